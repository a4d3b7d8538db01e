"""What is received at scattered places: who serves each, and the part that every signal plays there."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from geoprop.engine.mapping import Mapper
from geoprop.engine.places import Places, PlaceScene
from geoprop.engine.scene import Scene, TraceLog
from geoprop.engine.tracks import Geodesics
from geoprop.models.path import VALID
from geoprop.radio.sfn import METRES_PER_US, Arrivals, Timing
from geoprop.runtime import progress
from geoprop.runtime.compiled import Codes, Floats
from geoprop.service.exposure import TOO_WEAK, Exposure, Verdict, best_outcome, field_keys_of
from geoprop.service.fields import Fields, PickedFields, Source
from geoprop.service.wanted_signal import WantedSignal, by_name
from geoprop.terrain.earth.geodesy import Region
from geoprop.terrain.earth.grid import Grid
from geoprop.terrain.reading.window import Samples

PLACES_A_TASK = 1024
_ROUNDING_DB = 1e-6
ROLES = ("server", "helping", "early", "late", "interferer", "alternative", "off-channel")
SERVER, HELPING, EARLY, LATE, INTERFERER, ALTERNATIVE, OFF_CHANNEL = range(len(ROLES))


class PlaceFields(Fields):
    """Stations' fields at places on or near a grid."""

    def __init__(self, scene: PlaceScene, grid: Grid, trace_log: TraceLog) -> None:
        self._places = scene
        around = grid.part(grid.box_of(Region(scene.places.lon, scene.places.lat)))
        super().__init__(scene, around, np.ones(len(scene.places), bool), trace_log, remembers=True)

    def geodesics(self, source: Source) -> Geodesics:
        return self._places.geodesics(source.usual.site)

    @cached_property
    def ground(self) -> Samples:
        return self.scene.window.sample(self._places.places.lon, self._places.places.lat)


class Outcomes(NamedTuple):
    """For each place, by the multiplex with the best margin. They mean nothing where `gap` is not VALID."""

    gap: Codes  # a cause of models.path
    outcome: np.ndarray  # SERVED, or why not
    server: np.ndarray  # an index of the sources; -1 if no wanted signal arrives
    margin_db: Floats
    wanted_dbuvm: Floats
    usable_dbuvm: Floats
    ground_m: Floats


class SignalsAtPlaces(NamedTuple):
    """For each source and place. The field is -inf beyond the source's reach."""

    field_dbuvm: Floats
    bearing_deg: Floats  # from the place
    distance_m: Floats
    delay_us: Floats  # after the server's signal
    role: np.ndarray  # an index of ROLES
    useful_share: Floats  # of a member of the server's network; else NaN
    nuisance_dbuvm: Floats  # of an interferer; else -inf


@dataclass(frozen=True)
class PointQuery:
    """A receiver that takes the best of some multiplexes. `sources` are all that it hears."""

    exposures: Sequence[Exposure]
    sources: Sequence[Source]

    def listen(self, mapper: Mapper, places: Places) -> tuple[Outcomes, SignalsAtPlaces]:
        """The places must lie within the mapper's terrain window."""
        parts = np.array_split(np.arange(len(places)), -(-len(places) // PLACES_A_TASK))
        results = mapper.runner.map(_listen, (self, mapper.canvas.grid), [places.part(part) for part in parts])
        outcomes, signals, trace_logs = zip(*progress.track(results, "Places", len(parts)), strict=True)
        for trace_log in trace_logs:
            mapper.trace_log.add(trace_log)
        return Outcomes(*map(np.hstack, zip(*outcomes, strict=True))), SignalsAtPlaces(
            *map(np.hstack, zip(*signals, strict=True))
        )

    def rows_of(self, sources: Sequence[Source]) -> np.ndarray:
        return np.array([self._rows[source.station.name] for source in sources], int)

    @cached_property
    def _rows(self) -> dict[str, int]:
        return {source.station.name: row for row, source in enumerate(self.sources)}


@dataclass(frozen=True)
class _WatchedTiming(Timing):
    """It keeps the shares that the receiver's window gave."""

    seen: list[Floats] = field(default_factory=list)

    def shares(self, arrivals: Arrivals, noise: float) -> Floats:
        self.seen.append(super().shares(arrivals, noise))
        return self.seen[-1]


class _Judged(NamedTuple):
    verdict: Verdict
    members: list[Source]  # those in reach
    shares: Floats  # of each of those


def _judge(exposure: Exposure, fields: Fields) -> _Judged:
    signal = exposure.signal
    timing = _WatchedTiming(**vars(signal.timing)) if signal.timing else None
    verdict = Exposure(replace(signal, timing=timing), exposure.interferers).judge(fields)
    members = list(filter(fields.reaches, (signal.members[index] for index in by_name(signal.members))))
    shares = timing.seen[0] if timing and timing.seen else np.ones((len(members), *verdict.usable_dbuvm.shape))
    return _Judged(verdict, members, shares)


def _where_it_matters(signal: WantedSignal, fields: Fields, best_margin_db: Floats) -> np.ndarray:
    """Find the places where a multiplex beats the noise, or where its margin may be the best so far."""
    own = signal.receive(fields, among_others=False)
    ceiling_db = signal.against_noise_dbuvm(own) - signal.reception.min_field_dbuvm + _ROUNDING_DB
    return np.flatnonzero((ceiling_db > np.minimum(best_margin_db, 0)) | (own.servers > 0))


def _listen(
    scene: Scene, shared: tuple[PointQuery, Grid], places: Places
) -> tuple[Outcomes, SignalsAtPlaces, TraceLog]:
    query, grid = shared
    trace_log = TraceLog()
    fields = PlaceFields(PlaceScene(scene, places), grid, trace_log)
    exposures = [exposure for exposure in query.exposures if exposure.reaches(fields)]
    signals = field_keys_of(exposures)
    fields.gather([*signals, *((source, source.usual) for source in query.sources)])
    for source, link in signals:  # a place has a result only if all of these have one
        fields.held(source, link)
    count = len(places)
    outcome = np.full(count, TOO_WEAK)
    server = np.full(count, -1)
    margin_db, wanted_dbuvm, usable_dbuvm = np.full((3, count), -np.inf)
    role = np.full((len(query.sources), count), OFF_CHANNEL, np.uint8)
    share = np.full(role.shape, np.nan)
    nuisance_dbuvm = np.full(role.shape, -np.inf)
    would_serve = np.zeros(role.shape, bool)
    for exposure in sorted(exposures, key=lambda exposure: exposure.signal.name):  # ties fall as in a map
        if not (here := _where_it_matters(exposure.signal, fields, margin_db)).size:
            continue
        verdict, members, shares = _judge(exposure, PickedFields(fields, here))
        outcome[here] = best_outcome([outcome[here], verdict.outcome])
        own = query.rows_of(members)
        others = query.rows_of([interferer.source for interferer in verdict.near])
        strongest = query.rows_of(exposure.signal.members)[verdict.wanted.strongest]
        would_serve[strongest, here] = verdict.margin_db >= 0
        wins = verdict.margin_db > margin_db[here]
        better = here[wins]
        server[better] = strongest[wins]
        margin_db[better] = verdict.margin_db[wins]
        wanted_dbuvm[better] = verdict.wanted.useful_dbuvm[wins]
        usable_dbuvm[better] = verdict.usable_dbuvm[wins]
        role[:, better] = OFF_CHANNEL
        role[np.ix_(own, better)] = np.where(shares[:, wins] < 1, LATE, HELPING)
        role[np.ix_(others, better)] = INTERFERER
        role[strongest[wins], better] = SERVER
        share[:, better] = np.nan
        share[np.ix_(own, better)] = shares[:, wins]
        nuisance_dbuvm[:, better] = -np.inf
        nuisance_dbuvm[np.ix_(others, better)] = verdict.nuisances[:-1, wins]
    gap = fields.cause.copy()  # now, since a station that plays no part takes no result away
    field_dbuvm = np.array([fields.of(source) for source in query.sources])
    paths = [fields.geodesics(source) for source in query.sources]
    distance_m = np.array([path.length_m for path in paths])
    time_us = distance_m / METRES_PER_US + np.array([[source.station.delay_us] for source in query.sources])
    delay_us = np.where(server >= 0, time_us - time_us[server, np.arange(count)], np.nan)
    role[(role == LATE) & (delay_us < 0)] = EARLY
    role[(role == OFF_CHANNEL) & would_serve] = ALTERNATIVE
    bearing_deg = np.array([path.pixel_azimuth_deg for path in paths]) % 360
    server[gap != VALID] = -1
    return (
        Outcomes(gap, outcome, server, margin_db, wanted_dbuvm, usable_dbuvm, fields.ground.height_m),
        SignalsAtPlaces(field_dbuvm, bearing_deg, distance_m, delay_us, role, share, nuisance_dbuvm),
        trace_log,
    )
