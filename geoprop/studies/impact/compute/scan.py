"""A proposal on every frequency of a band. The existing stations are traced and judged once for all of them."""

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
from geoprop.service.exposure import Exposure, Verdict
from geoprop.service.fields import Source
from geoprop.service.frequency_interpolation import position_among, traced_frequencies
from geoprop.service.plan import Rules
from geoprop.service.reach import distance_km
from geoprop.service.service_gaps import NO_GAPS, gaps_decide, gaps_in_service
from geoprop.service.wanted_signal import Interferer, by_network, wanted_band
from geoprop.service.zonal_stats import Amount, area_and_people
from geoprop.studies.impact.compute.change import Change, Lineup, Threat, floors_of, line_up, lowest_floor, threats_to
from geoprop.studies.impact.compute.ranking import NOTHING, Candidate, Ranking, candidate_of, ranked
from geoprop.studies.impact.compute.sampling import Sampling
from geoprop.studies.impact.compute.scenario import Pixels, Stage, Venue
from geoprop.studies.impact.compute.unassessed import any_reaches, gaps_of, unjudged_in_reach
from geoprop.terrain.earth.grid import Box, Grid
from geoprop.terrain.rasters.mosaic import Mask
from geoprop.terrain.sources.population import Population

WIDEST_RATIO = 1.03  # of two traced frequencies, between which the proposal's field is interpolated
NOTABLE_GAP_SHARE = 0.01

_Threats = Mapping[str, Mapping[int, list[Threat]]]  # to each existing network, by the index of the frequency


class _Neighbour(NamedTuple):
    """An existing network."""

    before: Exposure
    without: Exposure | None  # with the replaced stations gone and the proposed ones silent; None if nothing is left
    newcomers: dict[int, list[Interferer]]  # by the index of each frequency on which they can interfere with it


def rank_frequencies(
    venue: Venue, change: Change, frequencies_mhz: Sequence[float], sample_pixels: int | None, limit_pct: float
) -> Ranking:
    """The proposed stations move together, and share no network with an existing one."""
    tunings = {mhz: change.retuned(mhz).proposed for mhz in frequencies_mhz}
    threats = _threats_by_frequency(venue.rules, change, list(tunings.values()))
    stage, neighbours, own = _set_stage(venue, change, tunings, threats)
    plan = stage.plan
    grid = plan.canvas.grid
    existing = len(plan.sources_of(change.existing))
    sampling = Sampling.of(grid, plan.counter.population, existing, sample_pixels)
    task = _Task(neighbours, own, plan.canvas.area, grid, plan.counter.population, sampling)
    # A sample's tiles are larger, to spread what each costs however few of its pixels count.
    boxes = tiles_of(grid, len(plan.sources)) if sampling.is_whole else list(grid.box.blocks(sampling.tile_side))
    totals: Totals = {}
    with plan.open() as mapper:
        for of_tile in progress.track(mapper.runner.map(_scan_tile, task, boxes), "Frequencies", len(boxes)):
            add_totals(totals, of_tile)
    sampled, without_terrain = totals["pixels"].tolist()
    if without_terrain > NOTABLE_GAP_SHARE * sampled:
        journal.warn(
            f"Some station's path lacks terrain at {100 * without_terrain / sampled:.0f} % of the pixels. These count "
            "for no frequency that the station bears on, which may alter the ranking. Give more `dem`, or smaller "
            "`bounds`."
        )
    # Few hits, or none, say little of their own scatter, so one more is allowed for.
    totals["variance"] += np.square(sampling.heaviest((plan.canvas.resolution_m / 1000) ** 2))
    has_people = plan.counter.population is not None
    names = [neighbour.before.signal.name for neighbour in neighbours]
    candidates = [_candidate(mhz, index, names, totals, has_people) for index, mhz in enumerate(frequencies_mhz)]
    unassessed = _unassessed(stage, change, threats, names, totals, limit_pct)
    on_map = {name for name in names if any(not distance_km(it, plan.canvas) for it in change.survivors[name])}
    for index, proposed in enumerate(tunings.values() if limit_pct < 100 else ()):
        found = unassessed[index] + unjudged_in_reach(stage, change.unjudged, proposed)
        unsampled = [] if sampling.is_whole else [name for name in found if name in on_map]
        certain = [name for name in found if name not in unsampled]
        candidates[index] = replace(candidates[index], unassessed=certain, unsampled=unsampled)
    return Ranking(
        candidates=ranked(candidates, limit_pct, has_people),
        sampled_pixels=None if sampling.is_whole else round(sampled),
        traced_mhz=traced_frequencies(frequencies_mhz, WIDEST_RATIO),
    )


def _candidate(frequency_mhz: float, index: int, names: Sequence[str], totals: Totals, has_people: bool) -> Candidate:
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
    stage: Stage, change: Change, threats: _Threats, names: Sequence[str], totals: Totals, limit_pct: float
) -> list[list[str]]:
    """List, for each frequency, the networks whose loss the pixels cannot show. `names` are those on the map."""
    has_people = stage.plan.counter.population is not None
    numbers = {name: number for number, name in enumerate(names)}
    found: list[list[str]] = [[] for _ in totals["lost"]]
    for name, by_frequency in threats.items():
        before = gaps = NOTHING
        if (number := numbers.get(name)) is not None:
            before = Amount(*totals["before"][number].tolist())
            gaps = gaps_in_service(totals["gaps"][number])
        for index, own in by_frequency.items():
            if gaps.area_km2:
                lost = Amount(*totals["lost"][index, number].tolist())
                is_open = gaps_decide(lost, before, gaps, has_people, limit_pct)
            else:
                is_open = not before.area_km2 and any_reaches(stage, own, change.survivors[name])
            if is_open:
                found[index].append(name)
    return found


def _threats_by_frequency(rules: Rules, change: Change, tunings: Sequence[Sequence[Station]]) -> _Threats:
    """Find the proposal's threats to each network. They are worked out once for networks on the same band."""
    by_band: dict[Hashable, dict[int, list[Threat]]] = {}
    threats = {}
    for name, members in change.survivors.items():
        if (band := wanted_band(rules.criteria, members)) not in by_band:
            on_each = (threats_to(rules, members, proposed) for proposed in tunings)
            by_band[band] = {index: found for index, found in enumerate(on_each) if found}
        threats[name] = by_band[band]
    return threats


def _set_stage(
    venue: Venue, change: Change, tunings: dict[float, Sequence[Station]], threatened: _Threats
) -> tuple[Stage, list[_Neighbour], list[list[Exposure]]]:
    """Also the existing networks that any frequency can affect, and the proposal's own on each."""
    rules = venue.rules
    own = [line_up(rules, by_network(proposed), [*change.kept, *proposed]) for proposed in tunings.values()]
    exposed = [name for name, threats in threatened.items() if threats or change.changes_members(name)]
    names = [name for name in exposed if venue.may_serve(change.networks_before[name])]
    before = line_up(rules, {name: change.networks_before[name] for name in names}, change.existing)
    without = line_up(rules, {name: change.survivors[name] for name in names}, change.kept)
    with_any = [
        lineup._replace(threats=[threat for threats in threatened[lineup.name].values() for threat in threats])
        for lineup in without
    ]
    stage = _stage_for(venue, [*before, *without, *with_any, *(lineup for each in own for lineup in each)], tunings)
    neighbours = []
    for old, new in zip(before, without, strict=True):
        if exposure := stage.exposure(old):
            is_same = old.threats == new.threats and not change.changes_members(old.name)
            newcomers = {index: stage.interferers(found) for index, found in threatened[old.name].items()}
            neighbours.append(_Neighbour(exposure, exposure if is_same else stage.exposure(new), newcomers))
    return stage, neighbours, [stage.exposures(lineups) for lineups in own]


def _stage_for(venue: Venue, lineups: Sequence[Lineup], tunings: dict[float, Sequence[Station]]) -> Stage:
    """Each proposed station stands on the traced frequencies alone, and reaches as far as it must on any."""
    floors = floors_of(venue.rules, lineups)
    traced_mhz = traced_frequencies(list(tunings), WIDEST_RATIO)
    blends: dict[Station, dict[Station, float]] = {}
    for versions in zip(*tunings.values(), strict=True):
        floor = lowest_floor([floors.pop(station) for station in versions])
        traced = [station for station in versions if station.frequency_mhz in traced_mhz]
        floors |= dict.fromkeys(traced, floor)
        blends |= {station: _blend(station.frequency_mhz, traced) for station in versions if station not in traced}
    return replace(venue.stage(floors), blends=blends)


def _blend(frequency_mhz: float, traced: Sequence[Station]) -> dict[Station, float]:
    """Return the two traced stations between which a frequency lies, with their weights."""
    lower, weight = position_among([station.frequency_mhz for station in traced], frequency_mhz)
    return {traced[lower]: 1 - weight, traced[lower + 1]: weight}


@dataclass(frozen=True)
class _Task:
    neighbours: Sequence[_Neighbour]
    own: Sequence[Sequence[Exposure]]  # on each frequency
    area: Area
    grid: Grid
    population: Population | None
    sampling: Sampling


def _scan_tile(scene: Scene, task: _Task, box: Box) -> Totals:
    tile = task.grid.part(box)
    counted = area_and_people(tile, task.population)
    chance = task.sampling.chances(counted[1])
    pixels = Pixels(scene, tile, task.area.contains(tile) & task.sampling.drawn(box, chance), TraceLog())
    chance = chance[pixels.wanted]
    amounts = (pixels.amounts(counted) / chance).T
    spread = amounts**2 * (1 - chance)[:, None]  # what each pixel adds to a total's variance
    count = len(task.own)
    before = np.zeros((len(task.neighbours), len(Amount._fields)))
    gaps = np.zeros((len(task.neighbours), *NO_GAPS.shape))
    lost = np.zeros((count, *before.shape))
    losers = np.zeros((count, pixels.count), np.uint16)
    for number, neighbour in enumerate(task.neighbours):
        if not neighbour.before.reaches(pixels):
            continue
        verdict = neighbour.before.judge(pixels)
        was_served = verdict.margin_db >= 0
        has_result = _has_result(neighbour, pixels)
        gaps[number] = gaps_of(neighbour.before, pixels, amounts.T, was_served, has_result)
        served = np.flatnonzero(was_served & has_result)
        before[number] = amounts[served].sum(axis=0)
        for index, places in _losses(neighbour, verdict, pixels, served, count).items():
            lost[index, number] = amounts[places].sum(axis=0)
            losers[index, places] += 1
    covered, served_by_own = np.zeros((2, count, len(Amount._fields)))
    variance = np.zeros((2, *covered.shape))
    for index, exposures in enumerate(task.own):
        beats_noise, serves = _own_service(exposures, pixels)
        covered[index] = beats_noise @ amounts
        served_by_own[index] = serves @ amounts
        variance[:, index] = np.array([losers[index].astype(float) ** 2, serves**2]) @ spread
    return {
        "before": before,
        "lost": lost,
        "gaps": gaps,
        "covered": covered,
        "served": served_by_own,
        "variance": variance,
        "pixels": np.array([pixels.count, (pixels.cause == NO_TERRAIN).sum()], float),
    }


def _has_result(neighbour: _Neighbour, pixels: Pixels) -> Mask:
    """Find where its own stations, their interferers and the proposal all have a result."""
    newcomers = {source.station.name: source for found in neighbour.newcomers.values() for source, _ in found}
    return pixels.has_result([*_sources(neighbour.before), *newcomers.values()])


def _losses(
    neighbour: _Neighbour, verdict: Verdict, pixels: Pixels, served: np.ndarray, count: int
) -> dict[int, np.ndarray]:
    """Find, by frequency, which of the pixels that it `served` before it loses. Both are indices."""
    if not served.size:
        return {}
    if not (neighbour.without and neighbour.without.reaches(pixels)):
        return dict.fromkeys(range(count), served)
    if neighbour.without is not neighbour.before:
        verdict = neighbour.without.judge(pixels)
    lost_anyway = served[verdict.margin_db[served] < 0]
    losses = dict.fromkeys(range(count), lost_anyway) if lost_anyway.size else {}
    for index, newcomers in neighbour.newcomers.items():
        losses[index] = served[verdict.margin_adding_db(pixels, newcomers, served) < 0]
    return losses


def _own_service(exposures: Sequence[Exposure], pixels: Pixels) -> tuple[Floats, Floats]:
    """How many of the proposal's networks beat the noise at each pixel, and how many serve it."""
    beats_noise, serves = np.zeros((2, pixels.count))
    for exposure in (exposure for exposure in exposures if exposure.reaches(pixels)):
        verdict = exposure.judge(pixels)
        has_result = pixels.has_result(_sources(exposure))
        beats_noise += verdict.beats_noise & has_result
        serves += (verdict.margin_db >= 0) & has_result
    return beats_noise, serves


def _sources(exposure: Exposure) -> list[Source]:
    return [*exposure.signal.members, *(interferer.source for interferer in exposure.interferers)]
