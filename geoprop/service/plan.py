"""A plan: the stations that reach one map, and the rules by which they are judged."""

import math
from collections.abc import Iterable, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace

from geoprop.engine.link import Link
from geoprop.engine.mapping import Canvas, Mapper, open_mapper
from geoprop.errors import InputError, message_with
from geoprop.radio.protection import Ratios, co_channel_ratios
from geoprop.radio.sfn import Timing
from geoprop.radio.station import Station
from geoprop.runtime import journal
from geoprop.runtime.notices import Notice
from geoprop.service.criteria import Criteria
from geoprop.service.exposure import Exposure
from geoprop.service.fields import Source, Time
from geoprop.service.propagation import Propagation, site_of
from geoprop.service.reach import NUISANCE_FLOOR_DB, SERVER_FLOOR_DB, Floor, Reach, distance_km
from geoprop.service.wanted_signal import WantedSignal
from geoprop.service.zonal_stats import ZonalCounter
from geoprop.terrain.earth.geodesy import Region

Networks = Mapping[str, Sequence[Station]]  # the result of `by_network`


@dataclass(frozen=True)
class Rules:
    """The rules for predicting and judging fields. None of them depends on the map."""

    criteria: Criteria
    propagation: Propagation
    sfn_reference: str
    sfn_summation: str
    reach_km: float | None  # the reach that the user gave, in place of the ReachRule

    def server_floor(self, station: Station) -> Floor:
        """Return the field below which a station no longer matters as a server."""
        return Floor(self.criteria.min_field_dbuvm(station.frequency_mhz) - SERVER_FLOOR_DB, False)

    def nuisance_floor(self, wanted_mhz: float, ratios: Ratios | None = None) -> Floor:
        """Return the field below which an interferer no longer matters. By default it is on the wanted frequency."""
        ratios = ratios or co_channel_ratios(self.criteria.service, wanted_mhz)
        ratio_db = max(ratios.tropospheric_db, ratios.steady_db or -math.inf)
        reception = self.criteria.reception(wanted_mhz)
        return Floor(reception.min_field_dbuvm - max(ratio_db + reception.allowance_db, 0) - NUISANCE_FLOOR_DB, True)

    def floors(self, networks: Networks) -> dict[Station, Floor]:
        """Return the floors of stations that serve. The members of a single-frequency network may also interfere."""
        return {
            station: self.nuisance_floor(station.frequency_mhz) if len(members) > 1 else self.server_floor(station)
            for members in networks.values()
            for station in members
        }

    def source(self, station: Station, floor: Floor, reach: Reach, highest_m: float) -> Source:
        """Make a station's links, for a map whose ground rises to `highest_m`.

        The fields are medians over locations, because the criteria allow for the variation.
        """

        def link(time_pct: float, setting: str) -> Link:
            try:
                unlimited = replace(self.propagation, location_pct=50, time_pct=time_pct).link(station)
            except InputError as error:
                problem = message_with(error, "time_pct", f"`{setting}`")
                raise InputError(f"Station {station.name!r}: {problem}") from None
            return replace(unlimited, reach_km=float(reach.to_ground_km(highest_m)))

        links = {Time.WANTED: link(self.criteria.time_pct, "time_pct")}
        if floor.interferes:
            links[Time.STEADY] = links[Time.WANTED] if self.criteria.time_pct <= 50 else link(50.0, "time_pct")
            links[Time.TROPOSPHERIC] = link(self.criteria.interferer_time_pct, "interferer_time_pct")
        return Source(station, links, reach)

    def wanted_signal(self, name: str, members: Sequence[Source]) -> WantedSignal:
        timing = self._timing(name, members[0].station.frequency_mhz) if len(members) > 1 else None
        return WantedSignal(name, members, self.criteria, timing, self.sfn_summation == "log-normal")

    def _timing(self, name: str, frequency_mhz: float) -> Timing:
        service = self.criteria.service
        symbol_us = service.at("useful_symbol_us", frequency_mhz)
        guard_us = service.at("guard_interval_us", frequency_mhz)
        if symbol_us is None or guard_us is None:
            raise InputError(
                f"{name!r} is a single-frequency network. Give `guard_interval_us` and `useful_symbol_us`, or a "
                "digital `service`."
            )
        equalizer_share = service.at("equalizer_share", frequency_mhz)
        if guard_us > symbol_us * min(equalizer_share or 1, 0.25) * 1.001:
            is_within_a_quarter = guard_us <= symbol_us * 0.25 * 1.001
            limit = "what the pilots can equalise" if is_within_a_quarter else "a quarter of the symbol"
            journal.warn(
                Notice(
                    "guard-interval-too-long",
                    f"No receiver has this mode: a guard interval of {guard_us:g} µs is longer than {limit}, with a "
                    f"useful symbol of {symbol_us:g} µs. Signals inside it were still taken as useful.",
                    remedy="Give a `mode` whose FFT size and pilots suit the guard.",
                    values={"guard_interval_us": float(guard_us), "useful_symbol_us": float(symbol_us)},
                )
            )
        return Timing(symbol_us, guard_us, equalizer_share, self.sfn_reference)


@dataclass(frozen=True)
class Plan:
    """The stations that reach a map, with the rules that judge them and the people and regions to count."""

    rules: Rules
    canvas: Canvas
    counter: ZonalCounter
    sources: Mapping[Station, Source]  # those that reach the map, by the stations as they were listed

    def sources_of(self, stations: Iterable[Station]) -> list[Source]:
        return [self.sources[station] for station in stations if station in self.sources]

    def wanted_signals(self, networks: Networks) -> list[WantedSignal]:
        """Return the wanted signals of those networks that reach the map."""
        near = {name: self.sources_of(members) for name, members in networks.items()}
        return [self.rules.wanted_signal(name, members) for name, members in near.items() if members]

    def exposures(self, networks: Networks) -> list[Exposure]:
        """Return each network that reaches the map, with all the other stations that can interfere with it."""
        return [Exposure.among(signal, self.sources.values()) for signal in self.wanted_signals(networks)]

    def open(self) -> AbstractContextManager[Mapper]:
        """Open a mapper with the terrain that all the plan's links need."""
        links = [source.link for source in self.sources.values()]
        over_terrain = [station for station, source in self.sources.items() if source.link.model.follows_terrain]
        others = [
            link for source in self.sources.values() for time, link in source.links.items() if time != Time.WANTED
        ]
        return open_mapper(self.canvas, links, paths_region(self.canvas, over_terrain), others)


def paths_region(canvas: Canvas, stations: Iterable[Station]) -> Region:
    """Return the region that holds the map, and the paths to it from the stations outside."""
    outline = canvas.grid.outline()
    outside = {site_of(station) for station in stations if distance_km(station, canvas) > 0}
    return Region.of_paths([canvas.area.centre, *sorted(outside)], outline.lon, outline.lat)
