"""Place many networks on one map, so that each station is traced once and each network is judged as if alone.

How far an interferer is counted depends on its victim. So a station is traced as far as any victim needs, and its field
is then cut back for the others.
"""

import math
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from geoprop.engine.link import Link
from geoprop.engine.scene import Scene, TraceLog
from geoprop.engine.tracks import Geodesics
from geoprop.models.profile import SEA
from geoprop.radio.station import Station
from geoprop.runtime.compiled import Floats
from geoprop.service.exposure import Exposure, Verdict
from geoprop.service.fields import FieldKey, PickedFields, Source, TileFields, Time
from geoprop.service.plan import Plan, Rules
from geoprop.service.reach import Floor, Reach, ReachRule
from geoprop.service.wanted_signal import Interferer
from geoprop.service.zonal_stats import pixel_amounts
from geoprop.studies.impact.compute.change import PotentialInterferer, WantedNetwork
from geoprop.terrain.earth.geodesy import Site
from geoprop.terrain.earth.grid import Grid
from geoprop.terrain.rasters.mosaic import Mask


@dataclass(frozen=True)
class BlendedSource(Source):
    """A source whose field is the weighted mean, in dB, of traced sources. It has the links of the first of them."""

    traced: tuple[tuple[Source, float], ...]


@dataclass(frozen=True)
class Scenario:
    """A set of stations placed on the map, from which each network's signal and interferers are built."""

    plan: Plan
    rule: ReachRule
    # A station on a frequency that is not traced maps to its copies on traced frequencies, with their weights.
    blends: Mapping[Station, Mapping[Station, float]] = field(default_factory=dict)
    _reaches: dict[tuple[Station, Floor], Reach] = field(default_factory=dict)

    def exposure(self, network: WantedNetwork) -> Exposure | None:
        """Return a network's signal and interferers on the map, or None if it does not reach the map."""
        floors = self.plan.rules.floors({network.name: network.members})
        sources = [self._source(station, floors[station] if len(floors) > 1 else None) for station in network.members]
        members = [source for source in sources if source]
        if not members:
            return None
        return Exposure(self.plan.rules.wanted_signal(network.name, members), self.interferers(network.interferers))

    def exposures(self, networks: Iterable[WantedNetwork]) -> list[Exposure]:
        """Return the exposures of those networks that reach the map."""
        return [exposure for network in networks if (exposure := self.exposure(network))]

    def interferers(self, interferers: Iterable[PotentialInterferer]) -> list[Interferer]:
        """Return those of the potential interferers that reach the map."""
        return [
            Interferer(source, interferer.ratios)
            for interferer in interferers
            if (source := self._source(interferer.station, interferer.floor))
        ]

    def _source(self, station: Station, floor: Floor | None) -> BlendedSource | None:
        """Return a station's source, or None if it does not reach the map.

        It is counted as far as its field may reach the floor. Without a floor, it is counted as far as it is traced.
        """
        weights = self.blends.get(station, {station: 1.0})
        if not all(part in self.plan.sources for part in weights):
            return None
        traced = tuple((self.plan.sources[part], weight) for part, weight in weights.items())
        first = traced[0][0]
        placed = first.station
        if station in self.blends:
            placed = replace(placed, frequency_mhz=station.frequency_mhz)
        reach = self._reach(first.station, floor) if floor else first.reach
        return BlendedSource(placed, first.links, reach, traced)

    def _reach(self, placed: Station, floor: Floor) -> Reach:
        if (placed, floor) not in self._reaches:
            self._reaches[placed, floor] = self.rule.reach(placed, floor, placed.site_altitude_m or 0)
        return self._reaches[placed, floor]


class StudyMap(Protocol):
    """The rules and the map, before any station is placed on it."""

    @property
    def rules(self) -> Rules: ...

    def may_serve(self, members: Iterable[Station]) -> bool:
        """Return False only if all these stations are too far from the map to serve it."""

    def scenario(self, floors: Mapping[Station, Floor]) -> Scenario: ...


class ScenarioPixels(PickedFields):
    """The fields of blended sources at a tile's wanted pixels, as flat arrays. Each field is computed once."""

    def __init__(self, scene: Scene, tile: Grid, requested: Mask, trace_log: TraceLog) -> None:
        super().__init__(TileFields(scene, tile, requested, trace_log), np.flatnonzero(requested))
        self.tile = tile
        self.requested = requested
        self.cause = self.tile_fields.cause
        self.count = int(requested.sum())
        self._fields: dict[Link, Floats] = {}
        self._paths: dict[Site, Geodesics] = {}
        self._within: dict[tuple[Site, Reach], Mask] = {}
        self._reaching: dict[Link, bool] = {}
        self._served: dict[Hashable, Mask] = {}

    def gather(self, keys: Iterable[FieldKey]) -> None:
        traced = [(part, time) for source, time in keys for part, _ in _traced_parts(source)]
        self.tile_fields.gather((part, time) for part, time in traced if part.link_at(time) not in self._fields)

    def of(self, source: Source, time: Time = Time.WANTED) -> Floats:
        parts = _traced_parts(source)
        if len(parts) == 1:
            field_dbuvm = self._traced(parts[0][0], time)
        else:
            field_dbuvm = np.sum([weight * self._traced(part, time) for part, weight in parts], axis=0)
        within = self._is_within(source)
        return field_dbuvm if within.all() else np.where(within, field_dbuvm, -math.inf)

    def reaches(self, source: Source) -> bool:
        if source.link not in self._reaching:
            self._reaching[source.link] = super().reaches(source)
        return self._reaching[source.link]

    def geodesics(self, source: Source) -> Geodesics:
        if (site := source.link.site) not in self._paths:
            self._paths[site] = super().geodesics(source)
        return self._paths[site]

    def serves(self, exposure: Exposure) -> Mask:
        """Return where a network serves. One that was judged already among the same stations is not judged again."""
        if _key(exposure) not in self._served:
            self.verdict(exposure)
        return self._served[_key(exposure)]

    def verdict(self, exposure: Exposure) -> Verdict:
        """Judge a network, and remember where it serves."""
        verdict = exposure.judge(self)
        self._served[_key(exposure)] = verdict.margin_db >= 0
        return verdict

    def has_result(self, sources: Iterable[Source]) -> Mask:
        """Return the pixels at which all these sources have a result."""
        has_result = np.ones(self.count, bool)
        for source in filter(self.reaches, sources):
            has_result &= np.isfinite(self.of(source, Time.TROPOSPHERIC)) | ~self._is_within(source)
        return has_result

    def amounts(self, area_and_people_of_tile: Floats) -> Floats:
        """Return the amounts of each pixel, with one row for each field of an Amount."""
        return pixel_amounts(
            area_and_people_of_tile[:, self.requested], self.tile_fields.ground.zone[self.requested] == SEA
        )

    def layer(self, values: NDArray) -> NDArray:
        """Spread the wanted pixels' values over an array of the tile's shape."""
        spread = np.zeros(self.tile.shape, values.dtype)
        spread[self.requested] = values
        return spread

    @cached_property
    def _ground_m(self) -> Floats:
        return np.nan_to_num(self.tile_fields.ground.height_m[self.requested])

    def _traced(self, source: Source, time: Time) -> Floats:
        link = source.link_at(time)
        if link not in self._fields:
            self._fields[link] = super().of(source, time)
        return self._fields[link]

    def _is_within(self, source: Source) -> Mask:
        if (key := (source.link.site, source.reach)) not in self._within:
            self._within[key] = self.geodesics(source).length_m <= 1000 * source.reach.to_ground_km(self._ground_m)
        return self._within[key]


def _key(exposure: Exposure) -> Hashable:
    """Return a key that is equal for exposures with the same members and interferers."""
    members = tuple(member.station for member in exposure.signal.members)
    return members, tuple(interferer.source.station for interferer in exposure.interferers)


def _traced_parts(source: Source) -> tuple[tuple[Source, float], ...]:
    """Return the sources from which a derived source is blended, with their weights."""
    assert isinstance(source, BlendedSource)
    return source.traced
