"""Reception at scattered places: the server of each place, and the role of every station there."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from geoprop.engine.mapping import Mapper
from geoprop.engine.places import Places, PlaceScene
from geoprop.engine.scene import Scene, TraceLog
from geoprop.engine.tracks import Geodesics
from geoprop.models.path import VALID
from geoprop.radio.sfn import METRES_PER_US
from geoprop.runtime import progress
from geoprop.runtime.compiled import Codes, Floats
from geoprop.service.best_server import NO_SERVER, BestServer, ServerRule
from geoprop.service.exposure import TOO_WEAK, Exposure, Verdict, best_outcome, field_keys_of
from geoprop.service.fields import Fields, PickedFields, Source, TileFields, Time
from geoprop.terrain.earth.geodesy import Region
from geoprop.terrain.earth.grid import Grid
from geoprop.terrain.reading.window import Samples

PLACES_A_TASK = 1024
_ROUNDING_DB = 1e-6
ROLES = ("server", "helping", "early", "late", "interferer", "alternative", "off-channel")
NO_RESULT = 4  # The state of a place that was not computed. It follows the outcomes in service.exposure.
SERVER, HELPING, EARLY, LATE, INTERFERER, ALTERNATIVE, OFF_CHANNEL = range(len(ROLES))


class PlaceFields(TileFields):
    """Fields that are traced to places on or near a grid, in place of a tile's pixels."""

    def __init__(self, scene: PlaceScene, grid: Grid, trace_log: TraceLog) -> None:
        self._places = scene
        around = grid.part(grid.box_of(Region(scene.places.lon, scene.places.lat)))
        super().__init__(scene, around, np.ones(len(scene.places), bool), trace_log, remembers=True)

    def geodesics(self, source: Source) -> Geodesics:
        return self._places.geodesics(source.link.site)

    @cached_property
    def ground(self) -> Samples:
        return self.scene.window.sample(self._places.places.lon, self._places.places.lat)


class Outcomes(NamedTuple):
    """The reception at each place, of the signal with the best margin. It means nothing where `gap` is not VALID."""

    gap: Codes  # a cause of models.path
    outcome: np.ndarray  # SERVED, or the reason why not
    server: np.ndarray  # an index of the sources, by the query's rule; NO_SERVER if no wanted signal arrives
    best_margin_server: np.ndarray  # the same by ServerRule.BEST_MARGIN
    margin_db: Floats
    wanted_dbuvm: Floats
    usable_dbuvm: Floats
    ground_m: Floats


class SignalsAtPlaces(NamedTuple):
    """What arrives from each source at each place. The field is -inf beyond the source's reach."""

    field_dbuvm: Floats
    bearing_deg: Floats  # from the place
    distance_m: Floats
    delay_us: Floats  # after the signal of the server with the best margin
    role: np.ndarray  # an index of ROLES
    useful_share: Floats  # for a member of that server's network, and otherwise NaN
    nuisance_dbuvm: Floats  # for an interferer, and otherwise -inf


@dataclass(frozen=True)
class PointQuery:
    """A query for the best of some wanted signals at places. `sources` are all the stations to report on."""

    exposures: Sequence[Exposure]
    sources: Sequence[Source]
    rule: ServerRule = ServerRule.BEST_MARGIN

    def run(self, mapper: Mapper, places: Places) -> tuple[Outcomes, SignalsAtPlaces]:
        """Answer the query at places that lie within the mapper's terrain window."""
        parts = np.array_split(np.arange(len(places)), -(-len(places) // PLACES_A_TASK))
        results = mapper.runner.map(_query_places, (self, mapper.canvas.grid), [places.part(part) for part in parts])
        outcomes, signals, trace_logs = zip(*progress.track(results, "Places", len(parts)), strict=True)
        for trace_log in trace_logs:
            mapper.trace_log.add(trace_log)
        joined_outcomes = Outcomes(*map(np.hstack, zip(*outcomes, strict=True)))
        joined_signals = SignalsAtPlaces(*map(np.hstack, zip(*signals, strict=True)))
        return joined_outcomes, joined_signals

    def rows_of(self, sources: Sequence[Source]) -> np.ndarray:
        """Return the indices of some sources among the query's own."""
        return np.array([self._rows[source.station.name] for source in sources], int)

    @cached_property
    def _rows(self) -> dict[str, int]:
        return {source.station.name: row for row, source in enumerate(self.sources)}


def _query_places(
    scene: Scene, shared: tuple[PointQuery, Grid], places: Places
) -> tuple[Outcomes, SignalsAtPlaces, TraceLog]:
    query, grid = shared
    trace_log = TraceLog()
    fields = PlaceFields(PlaceScene(scene, places), grid, trace_log)
    exposures = [exposure for exposure in query.exposures if exposure.reaches(fields)]
    keys = field_keys_of(exposures)
    fields.gather([*keys, *((source, Time.WANTED) for source in query.sources)])
    for source, time in keys:  # A place has a result only if all of these fields have one.
        fields.held(source, time)
    gap = fields.cause.copy()  # It is copied now, because a station that plays no part takes no result away.
    receiver = _PlaceReceiver(query, fields)
    for exposure in sorted(exposures, key=lambda exposure: exposure.signal.name):  # Ties go by name, as on a map.
        receiver.enter(exposure)
    return receiver.outcomes(gap), receiver.signals(), trace_log


class _PlaceReceiver:
    """The reception at some places, gathered one wanted signal at a time."""

    def __init__(self, query: PointQuery, fields: PlaceFields) -> None:
        self._query = query
        self._fields = fields
        count = fields.requested.size
        self._best = BestServer(count, query.rule)
        self._best_margin_server = np.full(count, NO_SERVER)
        self._outcome = np.full(count, TOO_WEAK)
        self._wanted_dbuvm = np.full(count, -np.inf)
        self._usable_dbuvm = np.full(count, -np.inf)
        by_source = (len(query.sources), count)
        self._role = np.full(by_source, OFF_CHANNEL, np.uint8)
        self._useful_share = np.full(by_source, np.nan)
        self._nuisance_dbuvm = np.full(by_source, -np.inf)
        self._would_serve = np.zeros(by_source, bool)

    def enter(self, exposure: Exposure) -> None:
        """Judge a wanted signal, and record the roles of all stations where its margin is the best so far."""
        places = _where_it_matters(exposure, self._fields, self._best.margin_db)
        if not places.size:
            return
        verdict = exposure.judge(PickedFields(self._fields, places), with_shares=True)
        self._outcome[places] = best_outcome([self._outcome[places], verdict.outcome])
        member_rows = self._query.rows_of(exposure.signal.members)
        serving_rows = member_rows[verdict.wanted.serving]
        self._would_serve[serving_rows, places] = verdict.margin_db >= 0
        leads = self._best.enter(verdict.wanted, verdict.margin_db, member_rows, places)
        self._record(verdict.at(leads), member_rows, places[leads])

    def _record(self, verdict: Verdict, member_rows: np.ndarray, places: np.ndarray) -> None:
        shares = verdict.wanted.useful_shares
        assert shares is not None
        members = np.ix_(member_rows[verdict.signal.members_in_reach(self._fields)], places)
        interferers = np.ix_(self._query.rows_of([interferer.source for interferer in verdict.interferers]), places)
        serving_rows = member_rows[verdict.wanted.serving]
        self._best_margin_server[places] = serving_rows
        self._wanted_dbuvm[places] = verdict.wanted.useful_dbuvm
        self._usable_dbuvm[places] = verdict.usable_dbuvm
        self._role[:, places] = OFF_CHANNEL
        self._role[members] = np.where(shares < 1, LATE, HELPING)
        self._role[interferers] = INTERFERER
        self._role[serving_rows, places] = ALTERNATIVE  # `signals` marks the one that the rule chose as the SERVER.
        self._useful_share[:, places] = np.nan
        self._useful_share[members] = shares
        self._nuisance_dbuvm[:, places] = -np.inf
        self._nuisance_dbuvm[interferers] = verdict.nuisances[:-1]

    @property
    def _server(self) -> np.ndarray:
        """The server by the query's rule, or else the one that comes nearest to serving."""
        return np.where(self._best.server == NO_SERVER, self._best_margin_server, self._best.server)

    def outcomes(self, gap: Codes) -> Outcomes:
        return Outcomes(
            gap=gap,
            outcome=self._outcome,
            server=np.where(gap == VALID, self._server, NO_SERVER),
            best_margin_server=np.where(gap == VALID, self._best_margin_server, NO_SERVER),
            margin_db=self._best.margin_db,
            wanted_dbuvm=self._wanted_dbuvm,
            usable_dbuvm=self._usable_dbuvm,
            ground_m=self._fields.ground.height_m,
        )

    def signals(self) -> SignalsAtPlaces:
        sources = self._query.sources
        field_dbuvm = np.array([self._fields.of(source) for source in sources])
        paths = [self._fields.geodesics(source) for source in sources]
        distance_m = np.array([path.length_m for path in paths])
        bearing_deg = np.array([path.pixel_azimuth_deg for path in paths]) % 360
        time_us = distance_m / METRES_PER_US + np.array([[source.station.delay_us] for source in sources])
        has_server = self._best_margin_server != NO_SERVER
        reference_us = time_us[self._best_margin_server, np.arange(has_server.size)]
        delay_us = np.where(has_server, time_us - reference_us, np.nan)
        role = self._role
        role[(role == LATE) & (delay_us < 0)] = EARLY
        role[(role == OFF_CHANNEL) & self._would_serve] = ALTERNATIVE
        role[self._server[has_server], np.flatnonzero(has_server)] = SERVER
        return SignalsAtPlaces(
            field_dbuvm, bearing_deg, distance_m, delay_us, role, self._useful_share, self._nuisance_dbuvm
        )


def _where_it_matters(exposure: Exposure, fields: Fields, best_margin_db: Floats) -> np.ndarray:
    """Find the places where a wanted signal beats the noise, or where its margin may be the best so far."""
    signal = exposure.signal
    wanted = exposure.receive(fields, among_others=False)
    ceiling_db = signal.against_noise_dbuvm(wanted) - signal.reception.min_field_dbuvm + _ROUNDING_DB
    return np.flatnonzero((ceiling_db > np.minimum(best_margin_db, 0)) | (wanted.server_count > 0))
