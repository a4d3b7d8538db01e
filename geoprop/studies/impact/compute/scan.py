"""Estimate a proposal's harm on every frequency of a band. Existing stations are traced and judged only once."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from geoprop.engine.area import Area, tiles_of
from geoprop.engine.mapping import Totals, add_totals
from geoprop.engine.scene import Scene, TraceLog
from geoprop.models.path import NO_TERRAIN
from geoprop.radio.station import Station
from geoprop.runtime import journal, progress
from geoprop.runtime.compiled import Floats
from geoprop.runtime.notices import Notice
from geoprop.service.exposure import Exposure, Verdict
from geoprop.service.fields import Source
from geoprop.service.frequency_interpolation import position_among, traced_frequencies
from geoprop.service.plan import Rules
from geoprop.service.reach import distance_km
from geoprop.service.service_gaps import NO_GAPS, gaps_decide, gaps_in_service
from geoprop.service.wanted_signal import Interferer, by_network, wanted_band
from geoprop.service.zonal_stats import Amount, area_and_people
from geoprop.studies.impact.compute.change import (
    PlanChange,
    PotentialInterferer,
    WantedNetwork,
    floors_of,
    interferers_of,
    lowest_floor,
    with_interferers,
)
from geoprop.studies.impact.compute.ranking import NOTHING, FrequencyCandidate, FrequencyRanking, candidate_of, ranked
from geoprop.studies.impact.compute.sampling import PixelSampling
from geoprop.studies.impact.compute.scenario import Scenario, ScenarioPixels, StudyMap
from geoprop.studies.impact.compute.unassessed import (
    ServiceAtEdge,
    any_reaches,
    causes_off_map,
    edge_mask,
    gaps_of,
    has_site_off_map,
    uncomputed_in_reach,
)
from geoprop.terrain.earth.grid import Box, Grid
from geoprop.terrain.rasters.mosaic import Mask
from geoprop.terrain.sources.population import Population

WIDEST_RATIO = 1.03  # The proposal's field is interpolated between traced frequencies of at most this ratio.
NOTABLE_GAP_SHARE = 0.01

# The proposed stations that can interfere, by the existing network's name and then by the frequency's index.
_ProposedInterferers = Mapping[str, Mapping[int, list[PotentialInterferer]]]


class _ExistingNetwork(NamedTuple):
    """An existing network that the proposal can affect on some frequency."""

    before: Exposure
    without: Exposure | None  # without the replaced and the proposed stations; None if nothing is left of it
    proposed: dict[int, list[Interferer]]  # by the index of each frequency on which they can interfere


def rank_frequencies(
    study_map: StudyMap,
    change: PlanChange,
    frequencies_mhz: Sequence[float],
    sample_pixels: int | None,
    limit_pct: float,
) -> FrequencyRanking:
    """Estimate the proposal's harm and service on each frequency, and rank the frequencies.

    The proposed stations move together, and share no network with an existing station.
    """
    tunings = {mhz: change.retuned(mhz).proposed for mhz in frequencies_mhz}
    interferers = _interferers_by_frequency(study_map.rules, change, list(tunings.values()))
    scenario, existing_networks, own = _prepare_scan(study_map, change, tunings, interferers)
    plan = scenario.plan
    grid = plan.canvas.grid
    existing = len(plan.sources_of(change.existing))
    sampling = PixelSampling.of(grid, plan.counter.population, existing, sample_pixels)
    task = _ScanTask(existing_networks, own, plan.canvas.area, grid, plan.counter.population, sampling)
    # A sample's tiles are larger, because each tile has a fixed cost however few of its pixels are drawn.
    boxes = tiles_of(grid, len(plan.sources)) if sampling.is_whole else list(grid.box.blocks(sampling.tile_side))
    totals: Totals = {}
    with plan.open() as mapper:
        for of_tile in progress.track(mapper.runner.map(_scan_tile, task, boxes), "Frequencies", len(boxes)):
            add_totals(totals, of_tile)
    sampled, without_terrain = totals["pixels"].tolist()
    if without_terrain > NOTABLE_GAP_SHARE * sampled:
        share_pct = 100 * without_terrain / sampled
        journal.warn(
            Notice(
                "scan-lacks-terrain",
                f"Some station's path lacks terrain at {share_pct:.0f} % of the pixels. These count for no frequency "
                "that the station bears on, which may alter the ranking.",
                remedy="Give more `dem`, or smaller `bounds`.",
                values={"pixels_pct": round(share_pct, 1)},
            )
        )
    # A sample with few lost pixels, or none, understates its own variance, so one more pixel is allowed for.
    totals["variance"] += np.square(sampling.heaviest((plan.canvas.resolution_m / 1000) ** 2))
    has_people = plan.counter.population is not None
    names = [network.before.signal.name for network in existing_networks]
    candidates = [_candidate(mhz, index, names, totals, has_people) for index, mhz in enumerate(frequencies_mhz)]
    unassessed = _unassessed(scenario, change, interferers, names, totals, limit_pct)
    on_map = {name for name in names if any(not distance_km(member, plan.canvas) for member in change.survivors[name])}
    for index, proposed in enumerate(tunings.values() if limit_pct < 100 else ()):
        unknown = [*unassessed[index], *uncomputed_in_reach(scenario, change, proposed)]
        unsampled = [] if sampling.is_whole else [name for name in unknown if name in on_map]
        certain = [name for name in unknown if name not in unsampled]
        for name, edge in _services_at_edge(scenario, change, interferers, names, totals, index).items():
            if name in unknown:
                continue
            if edge.hides_loss and (sampling.is_whole or edge.causes_off_map):
                certain.append(name)
            elif not sampling.is_whole and (edge.hides_loss or edge.causes_off_map):
                unsampled.append(name)  # The sample has too few pixels at the edge to decide.
        candidates[index] = replace(candidates[index], unassessed=certain, unsampled=unsampled)
    return FrequencyRanking(
        candidates=ranked(candidates, limit_pct, has_people),
        sampled_pixels=None if sampling.is_whole else round(sampled),
        traced_mhz=traced_frequencies(frequencies_mhz, WIDEST_RATIO),
    )


def _candidate(
    frequency_mhz: float, index: int, names: Sequence[str], totals: Totals, has_people: bool
) -> FrequencyCandidate:
    """Sum up the frequency with this index. `names` are those of the existing networks in `totals`."""
    losses = {
        name: (Amount(*totals["lost"][index, number].tolist()), Amount(*totals["before"][number].tolist()))
        for number, name in enumerate(names)
        if totals["lost"][index, number].any()
    }
    covered, served = (Amount(*totals[part][index].tolist()) for part in ("covered", "served"))
    lost_error, served_error = (Amount(*(2 * np.sqrt(part[index])).tolist()) for part in totals["variance"])
    candidate = candidate_of(frequency_mhz, losses, covered, served, has_people)
    return replace(candidate, lost_error=lost_error, served_error=served_error)


def _unassessed(
    scenario: Scenario,
    change: PlanChange,
    interferers: _ProposedInterferers,
    names: Sequence[str],
    totals: Totals,
    limit_pct: float,
) -> list[list[str]]:
    """List, for each frequency, the networks whose loss the pixels cannot show. `names` are those on the map."""
    has_people = scenario.plan.counter.population is not None
    numbers = {name: number for number, name in enumerate(names)}
    unassessed: list[list[str]] = [[] for _ in totals["lost"]]
    for name, by_frequency in interferers.items():
        before = gaps = NOTHING
        if (number := numbers.get(name)) is not None:
            before = Amount(*totals["before"][number].tolist())
            gaps = gaps_in_service(totals["gaps"][number])
        for index, own in by_frequency.items():
            if gaps.area_km2:
                lost = Amount(*totals["lost"][index, number].tolist())
                is_unknown = gaps_decide(lost, before, gaps, has_people, limit_pct)
            else:
                is_unknown = not before.area_km2 and any_reaches(scenario, own, change.survivors[name])
            if is_unknown:
                unassessed[index].append(name)
    return unassessed


def _services_at_edge(
    scenario: Scenario,
    change: PlanChange,
    interferers: _ProposedInterferers,
    names: Sequence[str],
    totals: Totals,
    index: int,
) -> dict[str, ServiceAtEdge]:
    """Describe the edge of each network that serves on the map, and that the frequency with this index can affect."""
    return {
        name: ServiceAtEdge(
            served=Amount(*totals["served at edge"][number].tolist()),
            lost=Amount(*totals["lost at edge"][index, number].tolist()),
            has_site_off_map=has_site_off_map(scenario, change.networks_before[name]),
            causes_off_map=causes_off_map(scenario, change, name, interferers[name].get(index, ())),
        )
        for number, name in enumerate(names)
        if totals["before"][number].any() and (index in interferers[name] or change.changes_members(name))
    }


def _interferers_by_frequency(
    rules: Rules, change: PlanChange, tunings: Sequence[Sequence[Station]]
) -> _ProposedInterferers:
    """Find which proposed stations can interfere with each network. Networks on the same band share the work."""
    by_band: dict[Hashable, dict[int, list[PotentialInterferer]]] = {}
    interferers = {}
    for name, members in change.survivors.items():
        if (band := wanted_band(rules.criteria, members)) not in by_band:
            on_each = (interferers_of(rules, members, proposed) for proposed in tunings)
            by_band[band] = {index: stations for index, stations in enumerate(on_each) if stations}
        interferers[name] = by_band[band]
    return interferers


def _prepare_scan(
    study_map: StudyMap,
    change: PlanChange,
    tunings: dict[float, Sequence[Station]],
    proposed_interferers: _ProposedInterferers,
) -> tuple[Scenario, list[_ExistingNetwork], list[list[Exposure]]]:
    """Return the scenario, the existing networks that any frequency can affect, and the proposal's on each one."""
    rules = study_map.rules
    own = [with_interferers(rules, by_network(proposed), [*change.kept, *proposed]) for proposed in tunings.values()]
    exposed = [
        name for name, interferers in proposed_interferers.items() if interferers or change.changes_members(name)
    ]
    names = [name for name in exposed if study_map.may_serve(change.networks_before[name])]
    before = with_interferers(rules, {name: change.networks_before[name] for name in names}, change.existing)
    without = with_interferers(rules, {name: change.survivors[name] for name in names}, change.kept)
    with_any = [
        network._replace(
            interferers=[
                interferer for interferers in proposed_interferers[network.name].values() for interferer in interferers
            ]
        )
        for network in without
    ]
    scenario = _blended_scenario(
        study_map, [*before, *without, *with_any, *(network for each in own for network in each)], tunings
    )
    existing_networks = []
    for old, new in zip(before, without, strict=True):
        if exposure := scenario.exposure(old):
            is_same = old.interferers == new.interferers and not change.changes_members(old.name)
            proposed = {
                index: scenario.interferers(stations) for index, stations in proposed_interferers[old.name].items()
            }
            existing_networks.append(
                _ExistingNetwork(exposure, exposure if is_same else scenario.exposure(new), proposed)
            )
    return scenario, existing_networks, [scenario.exposures(networks) for networks in own]


def _blended_scenario(
    study_map: StudyMap, networks: Sequence[WantedNetwork], tunings: dict[float, Sequence[Station]]
) -> Scenario:
    """Place each proposed station on the traced frequencies only, with the greatest reach that any frequency needs."""
    floors = floors_of(study_map.rules, networks)
    traced_mhz = traced_frequencies(list(tunings), WIDEST_RATIO)
    blends: dict[Station, dict[Station, float]] = {}
    for versions in zip(*tunings.values(), strict=True):
        floor = lowest_floor([floors.pop(station) for station in versions])
        traced = [station for station in versions if station.frequency_mhz in traced_mhz]
        floors |= dict.fromkeys(traced, floor)
        blends |= {station: _blend(station.frequency_mhz, traced) for station in versions if station not in traced}
    return replace(study_map.scenario(floors), blends=blends)


def _blend(frequency_mhz: float, traced: Sequence[Station]) -> dict[Station, float]:
    """Return the two traced stations between which a frequency lies, with their weights."""
    lower, weight = position_among([station.frequency_mhz for station in traced], frequency_mhz)
    return {traced[lower]: 1 - weight, traced[lower + 1]: weight}


@dataclass(frozen=True)
class _ScanTask:
    """What a worker needs to scan one tile."""

    existing_networks: Sequence[_ExistingNetwork]
    own: Sequence[Sequence[Exposure]]  # the proposal's networks on each frequency
    area: Area
    grid: Grid
    population: Population | None
    sampling: PixelSampling


def _scan_tile(scene: Scene, task: _ScanTask, box: Box) -> Totals:
    """Estimate one tile's totals on every frequency, from its sample of pixels."""
    tile = task.grid.part(box)
    counted = area_and_people(tile, task.population)
    chance = task.sampling.chances(counted[1])
    pixels = ScenarioPixels(scene, tile, task.area.contains(tile) & task.sampling.drawn(box, chance), TraceLog())
    chance = chance[pixels.requested]
    amounts = (pixels.amounts(counted) / chance).T
    variances = amounts**2 * (1 - chance)[:, None]  # what each pixel adds to a total's variance
    count = len(task.own)
    before = np.zeros((len(task.existing_networks), len(Amount._fields)))
    gaps = np.zeros((len(task.existing_networks), *NO_GAPS.shape))
    lost = np.zeros((count, *before.shape))
    served_at_edge = np.zeros_like(before)
    lost_at_edge = np.zeros_like(lost)
    is_edge = edge_mask(task.area, tile)[pixels.requested]
    victim_counts = np.zeros((count, pixels.count), np.uint16)
    for number, network in enumerate(task.existing_networks):
        if not network.before.reaches(pixels):
            continue
        verdict = network.before.judge(pixels)
        was_served = verdict.margin_db >= 0
        has_result = _has_result(network, pixels)
        gaps[number] = gaps_of(network.before, pixels, amounts.T, was_served, has_result)
        served = np.flatnonzero(was_served & has_result)
        before[number] = amounts[served].sum(axis=0)
        served_at_edge[number] = amounts[was_served & is_edge].sum(axis=0)
        for index, places in _losses(network, verdict, pixels, served, count).items():
            lost[index, number] = amounts[places].sum(axis=0)
            lost_at_edge[index, number] = amounts[places[is_edge[places]]].sum(axis=0)
            victim_counts[index, places] += 1
    covered, served_by_own = np.zeros((2, count, len(Amount._fields)))
    variance = np.zeros((2, *covered.shape))
    for index, exposures in enumerate(task.own):
        beats_noise, serves = _own_service(exposures, pixels)
        covered[index] = beats_noise @ amounts
        served_by_own[index] = serves @ amounts
        variance[:, index] = np.array([victim_counts[index].astype(float) ** 2, serves**2]) @ variances
    return {
        "before": before,
        "lost": lost,
        "gaps": gaps,
        "served at edge": served_at_edge,
        "lost at edge": lost_at_edge,
        "covered": covered,
        "served": served_by_own,
        "variance": variance,
        "pixels": np.array([pixels.count, (pixels.cause == NO_TERRAIN).sum()], float),
    }


def _has_result(network: _ExistingNetwork, pixels: ScenarioPixels) -> Mask:
    """Find where a network's stations, their interferers and the proposal all have a result."""
    proposed = {source.station.name: source for stations in network.proposed.values() for source, _ in stations}
    return pixels.has_result([*_sources(network.before), *proposed.values()])


def _losses(
    network: _ExistingNetwork, verdict: Verdict, pixels: ScenarioPixels, served: np.ndarray, count: int
) -> dict[int, np.ndarray]:
    """Return the pixels that a network loses, by the index of the frequency. Like `served`, they are indices."""
    if not served.size:
        return {}
    if not (network.without and network.without.reaches(pixels)):
        return dict.fromkeys(range(count), served)
    if network.without is not network.before:
        verdict = network.without.judge(pixels)
    lost_anyway = served[verdict.margin_db[served] < 0]
    losses = dict.fromkeys(range(count), lost_anyway) if lost_anyway.size else {}
    for index, proposed in network.proposed.items():
        losses[index] = served[verdict.margin_adding_db(pixels, proposed, served) < 0]
    return losses


def _own_service(exposures: Sequence[Exposure], pixels: ScenarioPixels) -> tuple[Floats, Floats]:
    """Count, at each pixel, the proposal's networks that beat the noise, and those that serve."""
    beats_noise, serves = np.zeros((2, pixels.count))
    for exposure in (exposure for exposure in exposures if exposure.reaches(pixels)):
        verdict = exposure.judge(pixels)
        has_result = pixels.has_result(_sources(exposure))
        beats_noise += verdict.beats_noise & has_result
        serves += (verdict.margin_db >= 0) & has_result
    return beats_noise, serves


def _sources(exposure: Exposure) -> list[Source]:
    return [*exposure.signal.members, *(interferer.source for interferer in exposure.interferers)]
