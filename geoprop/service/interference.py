"""The map of where a programme is served, by one wanted signal or several, among all interferers."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from geoprop.engine.layers import or_no_data
from geoprop.engine.mapping import Mapped, Mapper, Tile, Totals
from geoprop.engine.scene import Scene, TraceLog
from geoprop.models.path import VALID
from geoprop.radio.station import Station
from geoprop.radio.summation import power_sum
from geoprop.runtime.compiled import Floats
from geoprop.service.attribution import Attribution, InterfererCost
from geoprop.service.best_server import BestMarginSearch
from geoprop.service.edges import MapEdge
from geoprop.service.exposure import JAMMED, SELF_INTERFERED, SERVED, TOO_WEAK, Exposure, Verdict, field_keys_of
from geoprop.service.fields import Source, TileFields
from geoprop.service.plain_sight import warn_of_clearance_on_map
from geoprop.service.wanted_signal import Interferer, WantedSignal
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

CAUSES = {"too_weak": TOO_WEAK, "jammed": JAMMED, "self_interfered": SELF_INTERFERED}
_LAYERS = (
    "wanted",
    "nuisance",
    "usable_field",
    "margin",
    "carrier_to_interference",
    "location_probability",
    "dominant_interferer",
)


@dataclass(frozen=True)
class Programme:
    """Wanted signals of which any will do for a receiver. Its servers and its interferers are numbered from 1."""

    exposures: Sequence[Exposure]

    @cached_property
    def servers(self) -> list[Source]:
        return [member for exposure in self.exposures for member in exposure.signal.members]

    @cached_property
    def interferers(self) -> list[Interferer]:
        """Each interfering station once, with the highest protection ratio that any signal has against it."""
        by_station: dict[Station, Interferer] = {}
        for interferer in (interferer for exposure in self.exposures for interferer in exposure.interferers):
            known = by_station.setdefault(interferer.source.station, interferer)
            if interferer.ratios.tropospheric_db > known.ratios.tropospheric_db:
                by_station[interferer.source.station] = interferer
        return list(by_station.values())

    @cached_property
    def networks(self) -> list[WantedSignal]:
        """The signals that may interfere with themselves. Their numbers follow those of the interferers."""
        return [exposure.signal for exposure in self.exposures if exposure.signal.timing]

    @cached_property
    def labels(self) -> list[str | None]:
        """The multiplexes that the signals carry, according to the station list."""
        return sorted({exposure.signal.label for exposure in self.exposures}, key=lambda label: label or "")

    def criteria_read(self) -> set[str]:
        return set().union(*(signal.criteria_read(interferers) for signal, interferers in self.exposures))

    def nuisance_numbers(self, verdict: Verdict) -> np.ndarray:
        """Return the number of each row of a verdict's nuisance fields. A lone transmitter's last row gets 0."""
        others = [self._numbers[interferer.source.station] for interferer in verdict.interferers]
        return np.array([*others, self._numbers.get(verdict.signal.name, 0)])

    def member_numbers(self, signal: WantedSignal) -> np.ndarray:
        """Return the numbers of a signal's members among the servers."""
        return self._first_numbers[signal.name] + np.arange(len(signal.members))

    @cached_property
    def _numbers(self) -> dict[Station | str, int]:
        keys: list[Station | str] = [interferer.source.station for interferer in self.interferers]
        keys += [network.name for network in self.networks]
        return {key: number for number, key in enumerate(keys, start=1)}

    @cached_property
    def _first_numbers(self) -> dict[str, int]:
        wanted_signals = [exposure.signal for exposure in self.exposures]
        firsts = np.cumsum([1, *(len(signal.members) for signal in wanted_signals)]).tolist()
        return {signal.name: first for signal, first in zip(wanted_signals, firsts, strict=False)}


class Coverage(NamedTuple):
    """What is served against noise alone, and what is served among the interferers."""

    noise_limited: Amount
    interference_limited: Amount


@dataclass(frozen=True)
class InterferenceMap:
    """The map of a programme among its interferers, with its totals.

    The conditions of `stats` are "noise_limited", "interference_limited", "lost" and the CAUSES. Each layer is that of
    the signal with the best margin, except "over_noise", which is the best of any signal.
    """

    programme: Programme
    mapped: Mapped
    stats: ZonalStats
    shares: list[Amount]  # for each server, where it is the best
    costs: list[InterfererCost]  # for each interferer, and then for each network's own late signals

    def by_label(self) -> dict[str | None, Coverage]:
        """Return the coverage of each multiplex, as if it alone were wanted."""
        totals = self.mapped.totals
        return {
            label: Coverage(Amount.among(totals, ("covered by", label)), Amount.among(totals, ("served by", label)))
            for label in self.programme.labels
        }

    def by_all_labels(self) -> Coverage:
        """Return the coverage of the places that get every multiplex."""
        return Coverage(*(Amount.among(self.mapped.totals, key) for key in ("covered by all", "served by all")))

    def warn_if_at_edge(self) -> None:
        names = [source.station.name for source in self.programme.servers]
        MapEdge.of(self.mapped).warn_of_servers(self.mapped.layers["best_server"], names)


def map_interference(mapper: Mapper, counter: ZonalCounter, exposures: Sequence[Exposure]) -> InterferenceMap:
    """Map the service of wanted signals that carry one programme, and count what they serve and lose."""
    programme = Programme(exposures)
    mapped = mapper.run(
        _InterferenceJob(programme, counter.population), "Interference", held=len(field_keys_of(exposures))
    )
    sources = [*programme.servers, *(interferer.source for interferer in programme.interferers)]
    warn_of_clearance_on_map(mapper, {source.station.name: source.link for source in sources})

    def has_cause(cause: int) -> Condition:
        return lambda here: mapped.layers["cause"][here] == cause

    covered = reaching(mapped.layers["over_noise"], 0)
    served = has_cause(SERVED)
    conditions = {
        "noise_limited": covered,
        "interference_limited": served,
        "lost": lambda here: covered(here) & ~served(here),
        **{name: has_cause(cause) for name, cause in CAUSES.items()},
    }
    shares = [Amount.among(mapped.totals, ("best", number + 1)) for number in range(len(programme.servers))]
    cost_count = len(programme.interferers) + len(programme.networks)
    costs = [InterfererCost.among(mapped.totals, number + 1) for number in range(cost_count)]
    return InterferenceMap(programme, mapped, counter.count(mapped, conditions), shares, costs)


@dataclass(frozen=True)
class _InterferenceJob:
    programme: Programme
    population: Population | None

    def __call__(self, scene: Scene, tile: Grid, requested: Mask, trace_log: TraceLog) -> Tile:
        fields = TileFields(scene, tile, requested, trace_log, remembers=True)
        exposures = sorted(self.programme.exposures, key=lambda exposure: exposure.signal.name)  # Ties go by name.
        exposures = [exposure for exposure in exposures if exposure.reaches(fields)] or exposures[:1]
        keys = field_keys_of(exposures)
        fields.gather(keys)
        for source, time in keys:  # A pixel counts only if all fields have a result there, even those never judged.
            fields.held(source, time)
        search = BestMarginSearch(fields, exposures, self.programme.member_numbers)
        attribution = Attribution(requested.size)
        best = {
            name: np.zeros(requested.size, np.uint16 if name == "dominant_interferer" else float) for name in _LAYERS
        }
        for pixels, verdict, leads in search.verdicts():
            numbers = self.programme.nuisance_numbers(verdict)
            attribution.add(verdict, numbers, pixels, search.best.margin_db[pixels] < 0)
            for name, values in self._layers(verdict.at(leads), numbers).items():
                best[name][pixels[leads]] = values
        best["best_server"] = np.where(search.best.margin_db >= 0, search.best.server, 0).astype(np.uint16)
        best |= {"over_noise": search.over_noise_db, "cause": search.outcome.astype(np.uint16)}
        layers = {
            name: (or_no_data(values) if values.dtype == float else values).reshape(tile.shape)
            for name, values in best.items()
        }
        valid = (fields.cause == VALID).ravel()
        return Tile(fields.cause, layers, self._totals(tile, valid, best["best_server"], search, attribution))

    def _layers(self, verdict: Verdict, numbers: np.ndarray) -> dict[str, NDArray]:
        signal = verdict.signal
        field = verdict.wanted.useful_dbuvm
        nuisances = verdict.nuisances
        total = power_sum(nuisances)
        with np.errstate(invalid="ignore"):  # Both fields may be -inf.
            ratio_db = field - total + signal.co_channel_db
        share_pct = signal.reception.probability_pct(np.maximum(field, -1e3), nuisances, verdict.wanted.sigma_db)
        return {
            "wanted": field,
            "nuisance": total,
            "usable_field": verdict.usable_dbuvm,
            "margin": verdict.margin_db,
            "carrier_to_interference": ratio_db,
            "location_probability": share_pct,
            "dominant_interferer": np.where(np.isfinite(total), numbers[nuisances.argmax(axis=0)], 0),
        }

    def _totals(
        self, tile: Grid, valid: Mask, server: NDArray, search: BestMarginSearch, attribution: Attribution
    ) -> Totals:
        covered = valid & (search.over_noise_db >= 0)
        if not covered.any():
            return {}
        weights: Floats = np.nan_to_num(area_and_people(tile, self.population)).reshape(2, -1)
        served = valid & (server > 0)
        totals = attribution.totals(covered & ~served, weights) | totals_by("best", server[served], weights[:, served])
        for label, mask in search.served.items():
            totals["covered by", label] = weights[:, valid & search.covered[label]].sum(axis=1)
            totals["served by", label] = weights[:, valid & mask].sum(axis=1)
        named = list(filter(None, self.programme.labels))
        if set(named) <= set(search.served):
            for name, masks in (("covered by all", search.covered), ("served by all", search.served)):
                by_all = np.logical_and.reduce([valid, *(masks[label] for label in named)])
                totals[name] = weights[:, by_all].sum(axis=1)
        return totals
