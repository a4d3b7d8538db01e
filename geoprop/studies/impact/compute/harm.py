"""Compute each existing network's service before and after a proposal, and the proposal's own, at every pixel."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from geoprop.engine.area import Area
from geoprop.engine.layers import or_no_data
from geoprop.engine.mapping import Mapped, Tile, Totals
from geoprop.engine.scene import Scene, TraceLog
from geoprop.models.path import VALID
from geoprop.radio.station import Station
from geoprop.runtime.compiled import Floats
from geoprop.service.exposure import TOO_WEAK, Exposure, Verdict, field_keys_of
from geoprop.service.fields import FieldKey
from geoprop.service.harm_shares import harm_share, measured
from geoprop.service.plain_sight import warn_of_clearance_on_map
from geoprop.service.plan import Plan
from geoprop.service.service_gaps import NO_GAPS, gaps_decide, gaps_in_service
from geoprop.service.zonal_stats import Amount, Condition, ZonalStats, area_and_people
from geoprop.studies.impact.compute.change import (
    PlanChange,
    exposed_networks,
    floors_of,
    interferers_of,
    networks_with,
    with_interferers,
)
from geoprop.studies.impact.compute.lost_pixels import LostPixels, find_lost_pixels
from geoprop.studies.impact.compute.programme_coverage import (
    ProgrammeBalance,
    ProgrammeExposures,
    affected_programmes,
    judge_programmes,
)
from geoprop.studies.impact.compute.scenario import Scenario, ScenarioPixels, StudyMap
from geoprop.studies.impact.compute.unassessed import (
    BEYOND_THE_EDGE,
    OFF_THE_MAP,
    WITHOUT_RESULT,
    ServiceAtEdge,
    any_reaches,
    causes_off_map,
    edge_mask,
    gaps_of,
    has_site_off_map,
    uncomputed_in_reach,
)
from geoprop.terrain.earth.grid import Grid
from geoprop.terrain.rasters.mosaic import Mask
from geoprop.terrain.sources.population import Population

# The codes of the layer "effect". EXCHANGED is lost where the proposal serves, and DOUBLED is served twice.
UNTOUCHED, KEPT, GAINED, LOST, EXCHANGED, DOUBLED, GIVEN_UP = range(7)
# The codes of the layer "own_service". COVERED is strong enough but lost to interference, and OWN is served.
UNCOVERED, COVERED, OWN, OTHER_MEMBER_STRONGER = range(4)
MOST_PIXELS_FOR_LIMITS = 1_000_000  # On a larger map, the search for a power limit uses a sample of the lost pixels.


class _VictimExposures(NamedTuple):
    """The signal and interferers of an existing network that the proposal can affect, before and after."""

    before: Exposure
    after: Exposure | None  # None if what is left of it does not reach the map
    holds_proposal: bool


@dataclass(frozen=True)
class Victim:
    """An existing network that the proposal can affect, and what it loses and gains."""

    name: str
    members: Sequence[Station]
    holds_proposal: bool  # No limit applies to the loss of a network that the proposal is part of.
    before: Amount
    after: Amount
    lost: Amount
    gained: Amount
    harm_pct: float
    judged_by: str  # the measure in which harm_pct is taken
    gaps: Amount  # the pixels without a result that it may serve
    edge: ServiceAtEdge


class OwnService(NamedTuple):
    """What a proposed station serves, in the pixels where it is the serving member of its network."""

    station: Station
    noise_limited: Amount
    interference_limited: Amount
    before: Amount | None  # the interference-limited service of the station that it replaces


@dataclass(frozen=True)
class Harm:
    """The result of one exact run of a proposal.

    `stats` counts the conditions "lost" (by any victim), and the proposal's "noise_limited" and "interference_limited".
    If the proposal alters an existing programme, it also counts "newly_served" and "no_longer_served".
    """

    change: PlanChange
    plan: Plan
    mapped: Mapped
    stats: ZonalStats
    exposures: Sequence[Exposure]  # every exposure that was judged
    victims: list[Victim]  # numbered from 1 in the layer "victim"
    own: list[OwnService]
    losses: list[LostPixels]  # the lost pixels of the protected victims
    balances: list[ProgrammeBalance]
    unmapped: dict[str, str]  # The stations within the proposal's reach whose service is not on the map, and why.

    @property
    def alters_existing(self) -> bool:
        """Whether the proposal joins or changes a programme that is on the map already."""
        return "newly_served" in self.stats.totals

    @property
    def protected(self) -> list[Victim]:
        """The victims that the limit protects, which are all but the proposal's own networks."""
        return [victim for victim in self.victims if not victim.holds_proposal]

    def over(self, limit_pct: float) -> list[Victim]:
        """Return the protected victims that lose more than the limit."""
        return [victim for victim in self.protected if victim.harm_pct > limit_pct]

    def unassessed(self, limit_pct: float) -> dict[str, str]:
        """Return the stations that may lose more than the limit although the map does not show it, and why."""
        in_gaps = {
            victim.name: WITHOUT_RESULT
            for victim in self.protected
            if gaps_decide(victim.lost, victim.before, victim.gaps, self.stats.has_people, limit_pct)
        }
        beyond_edge = {
            victim.name: BEYOND_THE_EDGE
            for victim in self.protected
            if victim.before.area_km2 and victim.harm_pct <= limit_pct and victim.edge.hides_loss
        }
        return self.unmapped | in_gaps | beyond_edge if limit_pct < 100 else {}

    def is_within(self, limit_pct: float) -> bool | None:
        """Return whether the proposal keeps within the limit, or None if that is not known."""
        if self.over(limit_pct):
            return False
        return None if self.unassessed(limit_pct) else True

    def criteria_read(self) -> set[str]:
        """Return the keys of the criteria that the result depends on."""
        return set().union(*(signal.criteria_read(interferers) for signal, interferers in self.exposures))


def people_or_area(amount: Amount, has_people: bool) -> float:
    """Return an amount's people if they were counted, and otherwise its area in km²."""
    return amount.people if has_people else amount.area_km2


def assess(study_map: StudyMap, change: PlanChange) -> Harm:
    """Map the service of every network that the change can affect, before and after it, and total the losses."""
    rules = study_map.rules
    exposed = exposed_networks(rules, change, change.proposed, change.networks_before)
    names = [name for name in exposed if study_map.may_serve(change.networks_before[name])]
    before = with_interferers(rules, {name: change.networks_before[name] for name in names}, change.existing)
    after = with_interferers(rules, {name: change.survivors[name] for name in names}, change.after)
    former = with_interferers(rules, networks_with(change.networks_before, change.replaced), change.existing)
    own = with_interferers(rules, networks_with(change.networks_after, change.proposed), change.after)
    programmes = affected_programmes(study_map, change)
    of_programmes = [network for programme in programmes for network in (*programme.before, *programme.after)]
    scenario = study_map.scenario(floors_of(rules, [*before, *after, *former, *own, *of_programmes]))
    victim_exposures = [
        _VictimExposures(exposure, scenario.exposure(new), any(station in new.members for station in change.proposed))
        for old, new in zip(before, after, strict=True)
        if (exposure := scenario.exposure(old))
    ]
    plan = scenario.plan
    job = _HarmJob(
        victim_exposures=victim_exposures,
        former=scenario.exposures(former),
        own=scenario.exposures(own),
        programmes=[
            ProgrammeExposures(
                programme.name, scenario.exposures(programme.before), scenario.exposures(programme.after)
            )
            for programme in programmes
        ],
        names=[station.name for station in change.proposed],
        area=plan.canvas.area,
        population=plan.counter.population,
        stride=math.ceil(plan.canvas.grid.box.size / MOST_PIXELS_FOR_LIMITS),
    )
    with plan.open() as mapper:
        mapped = mapper.run(job, "Impact", len(plan.sources))
        warn_of_clearance_on_map(
            mapper, {source.station.name: source.link for source in plan.sources_of(change.proposed)}
        )
    balances = [ProgrammeBalance.among(mapped.totals, programme) for programme in job.programmes]
    stats = plan.counter.count(mapped, _conditions(mapped, balances))
    victims = [_victim(victim, scenario, change, mapped.totals, stats.has_people) for victim in victim_exposures]
    services = [_own_service(station, change, mapped.totals) for station in change.proposed]
    losses = _gathered_losses(mapped.totals)
    seen = {victim.name for victim in victims if victim.before.area_km2}
    unmapped = _unmapped(scenario, change, [name for name in exposed if name not in seen])
    return Harm(change, plan, mapped, stats, job.exposures, victims, services, losses, balances, unmapped)


def _unmapped(scenario: Scenario, change: PlanChange, unseen: Sequence[str]) -> dict[str, str]:
    """Find the stations that the proposal can harm but the map does not show, with the reason for each.

    They are among the `unseen` networks, which serve no pixel, and the stations that cannot be computed.
    """
    rules = scenario.plan.rules
    reasons = {}
    for name in unseen:
        members = change.survivors[name]
        if any(station in members for station in change.proposed):
            continue
        if change.changes_members(name) or any_reaches(
            scenario, interferers_of(rules, members, change.proposed), members
        ):
            reasons[name] = OFF_THE_MAP
    return reasons | uncomputed_in_reach(scenario, change, change.proposed)


def _conditions(mapped: Mapped, balances: Sequence[ProgrammeBalance]) -> dict[str, Condition]:
    conditions: dict[str, Condition] = {}
    if not all(balance.is_new for balance in balances):
        conditions["newly_served"] = lambda here: mapped.layers["newly_served"][here] == 1
        conditions["no_longer_served"] = lambda here: mapped.layers["no_longer_served"][here] == 1
    return conditions | {
        "lost": lambda here: mapped.layers["victim"][here] > 0,
        "interference_limited": lambda here: mapped.layers["own_service"][here] == OWN,
        "noise_limited": lambda here: np.isin(mapped.layers["own_service"][here], (COVERED, OWN)),
    }


def _victim(
    victim: _VictimExposures, scenario: Scenario, change: PlanChange, totals: Totals, has_people: bool
) -> Victim:
    name = victim.before.signal.name
    before, after, lost, gained = (Amount.among(totals, (part, name)) for part in ("before", "after", "lost", "gained"))
    share = harm_share(lost, before, has_people)
    gaps = gaps_in_service(totals.get(("gaps", name), NO_GAPS))
    members = change.networks_before[name]
    interferers = interferers_of(scenario.plan.rules, change.survivors[name], change.proposed)
    return Victim(
        name=name,
        members=members,
        holds_proposal=victim.holds_proposal,
        before=before,
        after=after,
        lost=lost,
        gained=gained,
        harm_pct=share.pct,
        judged_by=share.measure,
        gaps=gaps,
        edge=ServiceAtEdge(
            served=Amount.among(totals, ("served at edge", name)),
            lost=Amount.among(totals, ("lost at edge", name)),
            has_site_off_map=has_site_off_map(scenario, members),
            causes_off_map=causes_off_map(scenario, change, name, interferers),
        ),
    )


def _own_service(station: Station, change: PlanChange, totals: Totals) -> OwnService:
    covered, served, former = (Amount.among(totals, (part, station.name)) for part in ("covered", "served", "former"))
    is_change = any(old.name == station.name and old in change.judged for old in change.replaced)
    return OwnService(station, covered, served, former if is_change else None)


class _LossesKey(NamedTuple):
    """The key of one tile's lost pixels. Totals with equal keys are summed, so each tile needs its own."""

    victim: str
    corner: tuple[float, float]


def _gathered_losses(totals: Totals) -> list[LostPixels]:
    return [LostPixels.unpacked(key.victim, packed) for key, packed in totals.items() if isinstance(key, _LossesKey)]


@dataclass(frozen=True)
class _HarmJob:
    """The computation of one tile: its layers, and the totals of each victim, programme and proposed station."""

    victim_exposures: Sequence[_VictimExposures]
    former: Sequence[Exposure]  # the networks of the stations that are replaced
    own: Sequence[Exposure]  # the networks of the proposed stations
    programmes: Sequence[ProgrammeExposures]
    names: Sequence[str]  # the names of the proposed stations
    area: Area
    population: Population | None
    stride: int  # One in this many lost pixels is kept for the search for a power limit.

    def __call__(self, scene: Scene, tile: Grid, requested: Mask, trace_log: TraceLog) -> Tile:
        pixels = ScenarioPixels(scene, tile, requested, trace_log)
        # All fields are traced first, since a pixel counts only if every station has a result there.
        pixels.gather(self.field_keys)
        for source, time in self.field_keys:
            if pixels.reaches(source):
                pixels.of(source, time)
        all_amounts = np.zeros((len(Amount._fields), 0))
        if pixels.count:
            all_amounts = pixels.amounts(area_and_people(tile, self.population))
        has_result = pixels.cause[requested] == VALID
        amounts = all_amounts * has_result
        totals: Totals = {}
        layers = self._judge_victims(pixels, all_amounts, has_result, totals) | self._judge_own(pixels, amounts, totals)
        is_lost = layers["victim"] > 0
        is_own = layers["own_service"] == OWN
        programme_pixels = judge_programmes(self.programmes, pixels, amounts, totals)
        layers |= {"newly_served": programme_pixels.gained, "no_longer_served": programme_pixels.lost}
        effects = {
            EXCHANGED: is_lost & is_own,
            LOST: is_lost,
            GIVEN_UP: programme_pixels.lost,
            GAINED: programme_pixels.gained,
            DOUBLED: is_own,
            KEPT: programme_pixels.had | ~np.isnan(layers["margin_loss"]),
        }
        layers["effect"] = np.select(list(effects.values()), list(effects), UNTOUCHED)
        stored = {
            name: pixels.layer(or_no_data(values) if values.dtype == float else values.astype(np.uint16))
            for name, values in layers.items()
        }
        return Tile(pixels.cause, stored, totals)

    @property
    def exposures(self) -> list[Exposure]:
        of_victims = [
            exposure for victim in self.victim_exposures for exposure in (victim.before, victim.after) if exposure
        ]
        of_programmes = [
            exposure for programme in self.programmes for exposure in (*programme.before, *programme.after)
        ]
        return [*of_victims, *self.former, *self.own, *of_programmes]

    @cached_property
    def field_keys(self) -> list[FieldKey]:
        return field_keys_of(self.exposures)

    def _judge_victims(
        self, pixels: ScenarioPixels, all_amounts: Floats, has_result: Mask, totals: Totals
    ) -> dict[str, NDArray]:
        """Add each victim's amounts to `totals`, and return the layers "victim" and "margin_loss"."""
        amounts = all_amounts * has_result
        is_edge = edge_mask(self.area, pixels.tile)[pixels.requested]
        victim_numbers = np.zeros(pixels.count, int)
        deepest_db = np.zeros(pixels.count)
        margin_loss_db = np.full(pixels.count, np.nan)
        for number, victim in enumerate(self.victim_exposures, start=1):
            name = victim.before.signal.name
            before_db = _margin_db(_verdict(victim.before, pixels), pixels)
            verdict = _verdict(victim.after, pixels)
            after_db = _margin_db(verdict, pixels)
            was_served = before_db >= 0
            is_served = after_db >= 0
            lost = was_served & ~is_served
            parts = {"before": was_served, "after": is_served, "lost": lost, "gained": is_served & ~was_served}
            totals |= {(part, name): amounts[:, mask].sum(axis=1) for part, mask in parts.items()}
            totals["served at edge", name] = all_amounts[:, was_served & is_edge].sum(axis=1)
            totals["lost at edge", name] = all_amounts[:, lost & is_edge].sum(axis=1)
            if victim.before.reaches(pixels):
                totals["gaps", name] = gaps_of(victim.before, pixels, all_amounts, was_served, has_result)
            deeper = lost & (after_db < deepest_db)
            victim_numbers[deeper] = number
            deepest_db[deeper] = after_db[deeper]
            margin_loss_db[was_served] = np.fmax(
                margin_loss_db[was_served], before_db[was_served] - after_db[was_served]
            )
            if lost.any() and not victim.holds_proposal:
                places = np.flatnonzero(lost)
                weights = measured(amounts[:, places])
                losses = find_lost_pixels(name, self.names, verdict, pixels, places, weights, self.stride)
                totals[_LossesKey(name, (pixels.tile.transform.c, pixels.tile.transform.f))] = losses.packed()
        return {"victim": victim_numbers, "margin_loss": margin_loss_db}

    def _judge_own(self, pixels: ScenarioPixels, amounts: Floats, totals: Totals) -> dict[str, NDArray]:
        """Add each proposed station's amounts to `totals`, and return the layers "own_service" and "margin"."""
        service = np.full(pixels.count, UNCOVERED)
        margin_db = np.full(pixels.count, -np.inf)
        other_member_covers = np.zeros(pixels.count, bool)
        for verdict in filter(None, (_verdict(exposure, pixels) for exposure in self.former)):
            for name, is_serving in _serving_masks(verdict, self.names).items():
                totals["former", name] = amounts[:, is_serving & (verdict.margin_db >= 0)].sum(axis=1)
        for verdict in filter(None, (_verdict(exposure, pixels) for exposure in self.own)):
            if any(member.station.name not in self.names for member in verdict.signal.members):
                other_member_covers |= verdict.outcome != TOO_WEAK
            for name, is_serving in _serving_masks(verdict, self.names).items():
                margin_db[is_serving] = np.maximum(margin_db, verdict.margin_db)[is_serving]
                covered = is_serving & verdict.beats_noise
                served = is_serving & (verdict.margin_db >= 0)
                totals["covered", name] = amounts[:, covered].sum(axis=1)
                totals["served", name] = amounts[:, served].sum(axis=1)
                service = np.maximum(service, np.select([served, covered], [OWN, COVERED], UNCOVERED))
        service[other_member_covers & np.isneginf(margin_db)] = OTHER_MEMBER_STRONGER
        return {"own_service": service, "margin": margin_db}


def _verdict(exposure: Exposure | None, pixels: ScenarioPixels) -> Verdict | None:
    """Judge a network, or return None if it does not reach these pixels."""
    return pixels.verdict(exposure) if exposure and exposure.reaches(pixels) else None


def _margin_db(verdict: Verdict | None, pixels: ScenarioPixels) -> Floats:
    return verdict.margin_db if verdict else np.full(pixels.count, -np.inf)


def _serving_masks(verdict: Verdict, names: Collection[str]) -> dict[str, Mask]:
    """Return where each of the named members is the serving member."""
    members = [member.station.name for member in verdict.signal.members]
    return {name: verdict.wanted.serving == index for index, name in enumerate(members) if name in names}
