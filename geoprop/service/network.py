"""The map of several wanted signals against noise: the best server of each pixel, and how many serve it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from geoprop.engine.layers import or_no_data
from geoprop.engine.mapping import Mapped, Mapper, Tile, Totals
from geoprop.engine.scene import Scene, TraceLog
from geoprop.errors import listed
from geoprop.models.path import VALID
from geoprop.radio.station import Station
from geoprop.runtime import journal
from geoprop.runtime.notices import Notice
from geoprop.service.best_server import BestServer, ServerRule
from geoprop.service.criteria import NOISE_KEYS
from geoprop.service.edges import MapEdge
from geoprop.service.exposure import Exposure
from geoprop.service.fields import TileFields
from geoprop.service.plain_sight import warn_of_clearance_on_map
from geoprop.service.wanted_signal import WantedSignal
from geoprop.service.zonal_stats import (
    Amount,
    Condition,
    ZonalCounter,
    ZonalStats,
    area_and_people,
    reaching,
    totals_by,
)
from geoprop.terrain.earth.grid import Grid
from geoprop.terrain.rasters.mosaic import Mask
from geoprop.terrain.sources.population import Population


class ServerShare(NamedTuple):
    """The part of a network's service that one station gives."""

    station: Station
    best: Amount  # where it is the best server
    sole: Amount  # where it is the only server


@dataclass(frozen=True)
class NetworkMap:
    """The map of a network, with its totals.

    Each condition marks the pixels that one total counts: "served", "overlap" (served, and two or more stations would
    serve alone) and "gaps". With a single-frequency network, there are also "gained" (served, but by no station alone)
    and "self_interfered" (not served, although a station would serve alone).
    """

    wanted_signals: Sequence[WantedSignal]
    mapped: Mapped
    conditions: dict[str, Condition]
    stats: ZonalStats
    shares: list[ServerShare]  # in the order of the numbers in the layer "best_server"

    @property
    def has_sfn(self) -> bool:
        return "network_gain" in self.mapped.layers

    def warn_if_at_edge(self) -> None:
        """Warn if the service continues beyond the edge of the map."""
        names = [share.station.name for share in self.shares]
        MapEdge.of(self.mapped).warn_of_servers(self.mapped.layers["best_server"], names)

    def warn_of_shared_channels(self) -> None:
        """Warn if servers share a frequency but no network, since this map leaves their interference out."""
        serving = {share.station for share in self.shares if share.best.area_km2}
        names: dict[float, list[str]] = {}
        for signal in self.wanted_signals:
            if any(member.station in serving for member in signal.members):
                names.setdefault(signal.frequency_mhz, []).append(signal.name)
        shared = {mhz: sorted(on_channel) for mhz, on_channel in sorted(names.items()) if len(on_channel) > 1}
        if not shared:
            return
        channels = [f"{mhz:g} MHz ({listed(on_channel, 3)})" for mhz, on_channel in shared.items()]
        sharing = [name for on_channel in shared.values() for name in on_channel]
        journal.warn(
            Notice(
                "interference-not-counted",
                f"Stations that are not one network share {listed(channels, 3)}, and their interference is not counted "
                "here.",
                remedy="The study 'interference' counts it; if they are one network, give them the same sfn in the "
                "list.",
                values={"frequencies_mhz": [float(mhz) for mhz in shared], "stations": sharing[:8]},
            )
        )

    def criteria_read(self) -> set[str]:
        """Return the keys of the criteria that this map depends on."""
        return set(NOISE_KEYS).union(*(signal.criteria_read() for signal in self.wanted_signals))


def map_network(mapper: Mapper, counter: ZonalCounter, wanted_signals: Sequence[WantedSignal]) -> NetworkMap:
    """Map the service of wanted signals without the interference between them, and count what each serves."""
    most_members = max((len(signal.members) for signal in wanted_signals), default=1)
    field_count = sum(len(signal.field_keys) for signal in wanted_signals)
    mapped = mapper.run(_NetworkJob(wanted_signals, counter.population), "Network", most_members, field_count)
    served = reaching(mapped.layers["margin"], 0)
    count = mapped.layers["server_count"]
    conditions: dict[str, Condition] = {
        "served": served,
        "overlap": lambda here: served(here) & (count[here] >= 2),
        "gaps": lambda here: ~served(here),
    }
    if "network_gain" in mapped.layers:
        conditions["gained"] = lambda here: served(here) & (count[here] == 0)
        conditions["self_interfered"] = lambda here: ~served(here) & (count[here] > 0)
    sources = [member for signal in wanted_signals for member in signal.members]
    warn_of_clearance_on_map(mapper, {source.station.name: source.link for source in sources})
    stations = [source.station for source in sources]
    shares = [
        ServerShare(
            station, Amount.among(mapped.totals, ("best", number)), Amount.among(mapped.totals, ("sole", number))
        )
        for number, station in enumerate(stations, start=1)
    ]
    return NetworkMap(wanted_signals, mapped, conditions, counter.count(mapped, conditions), shares)


@dataclass(frozen=True)
class _NetworkJob:
    wanted_signals: Sequence[WantedSignal]
    population: Population | None

    def __call__(self, scene: Scene, tile: Grid, requested: Mask, trace_log: TraceLog) -> Tile:
        fields = TileFields(scene, tile, requested, trace_log)
        fields.gather(key for signal in self.wanted_signals for key in signal.field_keys)
        best = BestServer(tile.shape, ServerRule.STRONGEST_SERVING)
        strongest_dbuvm, gain_db, late_dbuvm = np.full((3, *tile.shape), -np.inf)
        count = np.zeros(tile.shape, np.uint16)
        has_sfn = any(signal.timing for signal in self.wanted_signals)
        first_numbers = np.cumsum([1, *(len(signal.members) for signal in self.wanted_signals)])
        numbered = zip(self.wanted_signals, first_numbers, strict=False)
        for signal, first in sorted(numbered, key=lambda pair: pair[0].name):  # Ties go by name.
            exposure = Exposure(signal)
            if not exposure.reaches(fields):
                continue
            received = exposure.receive(fields, among_others=False)
            count += received.server_count
            strongest_dbuvm = np.maximum(strongest_dbuvm, received.strongest_dbuvm)
            leads = best.enter(received, signal.margin_alone_db(received), first + np.arange(len(signal.members)))
            if has_sfn:
                late_dbuvm[leads] = received.late_dbuvm[leads]
                gain_db[leads] = signal.against_noise_dbuvm(received)[leads] - received.strongest_dbuvm[leads]
        server = np.maximum(best.server, 0).astype(np.uint16)
        layers: dict[str, np.ndarray] = {
            "best_field": or_no_data(strongest_dbuvm),
            "margin": or_no_data(best.margin_db),
            "best_server": server,
            "server_count": count,
        }
        if has_sfn:
            layers |= {"network_gain": or_no_data(gain_db), "self_interference": or_no_data(late_dbuvm)}
        return Tile(fields.cause, layers, self._shares(tile, np.where(fields.cause == VALID, server, 0), count))

    def _shares(self, tile: Grid, server: np.ndarray, count: np.ndarray) -> Totals:
        totals: Totals = {}
        if (served := server > 0).any():
            weights = np.nan_to_num(area_and_people(tile, self.population)[:, served])
            numbers = server[served]
            alone = count[served] <= 1
            totals = totals_by("best", numbers, weights) | totals_by("sole", numbers[alone], weights[:, alone])
        return totals
