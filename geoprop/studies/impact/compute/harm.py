"""Each existing network's service before and after a proposal, and the proposal's own, at every pixel."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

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
    Change,
    exposed_networks,
    floors_of,
    line_up,
    networks_with,
    threats_to,
)
from geoprop.studies.impact.compute.programme_coverage import Balance, Whole, judge_wholes, line_up_wholes
from geoprop.studies.impact.compute.scenario import Pixels, Stage, Venue
from geoprop.studies.impact.compute.tolerance import Losses, losses_to
from geoprop.studies.impact.compute.unassessed import (
    OF_ANOTHER_SYSTEM,
    OFF_THE_MAP,
    WITHOUT_RESULT,
    any_reaches,
    gaps_of,
    unjudged_in_reach,
)
from geoprop.terrain.earth.grid import Grid
from geoprop.terrain.rasters.mosaic import Mask
from geoprop.terrain.sources.population import Population

UNTOUCHED, KEPT, GAINED, LOST, EXCHANGED, DOUBLED, GIVEN_UP = range(7)  # the layer "effect"
UNCOVERED, COVERED, OWN, OUTSHONE = range(4)  # the layer "own_service"; in the last, a fellow member is stronger
MOST_PIXELS_FOR_LIMITS = 1_000_000  # of a larger map's losses, only every so many are kept for finding a limit


class Stake(NamedTuple):
    """An existing network that the proposal can affect."""

    before: Exposure
    after: Exposure | None  # None if what is left of it does not reach the map
    holds_proposal: bool


@dataclass(frozen=True)
class Victim:
    name: str
    members: Sequence[Station]
    holds_proposal: bool  # so that what it loses is its own affair, and no limit applies
    before: Amount
    after: Amount
    lost: Amount
    gained: Amount
    harm_pct: float
    judged_by: str  # the measure of that share
    gaps: Amount  # the pixels without a result that it may serve


class OwnService(NamedTuple):
    """Where a proposed station is the strongest of its network, and that serves."""

    station: Station
    noise_limited: Amount
    interference_limited: Amount
    before: Amount | None  # the same, with interference, of the station that it replaces


@dataclass(frozen=True)
class Harm:
    """The tally's conditions are "lost", by any victim, and the proposal's "noise_limited", "interference_limited".

    If it alters something that exists, they are also "newly_served" and "no_longer_served", by any of the `balances`.
    """

    change: Change
    plan: Plan
    mapped: Mapped
    stats: ZonalStats
    exposures: Sequence[Exposure]  # all that were judged
    victims: list[Victim]  # numbered from 1 in the layer "victim"
    own: list[OwnService]
    losses: list[Losses]  # of the victims that a limit protects
    balances: list[Balance]
    unmapped: dict[str, str]  # those within the proposal's reach of whose service the map has nothing, and why

    @property
    def alters_existing(self) -> bool:
        return "newly_served" in self.stats.totals

    @property
    def protected(self) -> list[Victim]:
        return [victim for victim in self.victims if not victim.holds_proposal]

    def over(self, limit_pct: float) -> list[Victim]:
        return [victim for victim in self.protected if victim.harm_pct > limit_pct]

    def unassessed(self, limit_pct: float) -> dict[str, str]:
        """Return the stations that may lose more than the limit although the map does not show it, and why."""
        in_gaps = {
            victim.name: WITHOUT_RESULT
            for victim in self.protected
            if gaps_decide(victim.lost, victim.before, victim.gaps, self.stats.has_people, limit_pct)
        }
        return self.unmapped | in_gaps if limit_pct < 100 else {}

    def is_within(self, limit_pct: float) -> bool | None:
        """Tell whether the proposal keeps within the limit. None means that the map cannot tell."""
        if self.over(limit_pct):
            return False
        return None if self.unassessed(limit_pct) else True

    def criteria_read(self) -> set[str]:
        return set().union(*(multiplex.criteria_read(interferers) for multiplex, interferers in self.exposures))


def measure(amount: Amount, has_people: bool) -> float:
    """What a share of a service is a share of."""
    return amount.people if has_people else amount.area_km2


def assess(venue: Venue, change: Change) -> Harm:
    rules = venue.rules
    exposed = exposed_networks(rules, change, change.proposed, change.networks_before)
    names = [name for name in exposed if venue.may_serve(change.networks_before[name])]
    before = line_up(rules, {name: change.networks_before[name] for name in names}, change.existing)
    after = line_up(rules, {name: change.survivors[name] for name in names}, change.after)
    former = line_up(rules, networks_with(change.networks_before, change.replaced), change.existing)
    own = line_up(rules, networks_with(change.networks_after, change.proposed), change.after)
    wholes = line_up_wholes(venue, change)
    of_wholes = [lineup for whole in wholes for lineup in (*whole.before, *whole.after)]
    stage = venue.stage(floors_of(rules, [*before, *after, *former, *own, *of_wholes]))
    stakes = [
        Stake(exposure, stage.exposure(new), any(station in new.members for station in change.proposed))
        for old, new in zip(before, after, strict=True)
        if (exposure := stage.exposure(old))
    ]
    plan = stage.plan
    job = _Job(
        stakes=stakes,
        former=stage.exposures(former),
        own=stage.exposures(own),
        wholes=[Whole(whole.name, stage.exposures(whole.before), stage.exposures(whole.after)) for whole in wholes],
        names=[station.name for station in change.proposed],
        population=plan.counter.population,
        stride=math.ceil(plan.canvas.grid.box.size / MOST_PIXELS_FOR_LIMITS),
    )
    with plan.open() as mapper:
        mapped = mapper.run(job, "Impact", len(plan.sources))
        warn_of_clearance_on_map(
            mapper, {source.station.name: source.link for source in plan.sources_of(change.proposed)}
        )
    balances = [Balance.among(mapped.totals, whole) for whole in job.wholes]
    stats = plan.counter.count(mapped, _conditions(mapped, balances))
    victims = [_victim(stake, change, mapped.totals, stats.has_people) for stake in stakes]
    services = [_own_service(station, change, mapped.totals) for station in change.proposed]
    losses = _gathered_losses(mapped.totals)
    seen = {victim.name for victim in victims if victim.before.area_km2}
    unmapped = _unmapped(stage, change, [name for name in exposed if name not in seen])
    return Harm(change, plan, mapped, stats, job.exposures, victims, services, losses, balances, unmapped)


def _unmapped(stage: Stage, change: Change, unseen: Sequence[str]) -> dict[str, str]:
    """Find those of the `unseen` networks, and of the stations that are not judged, that the proposal can harm."""
    rules = stage.plan.rules
    found = {}
    for name in unseen:
        members = change.survivors[name]
        if any(station in members for station in change.proposed):
            continue
        if change.changes_members(name) or any_reaches(stage, threats_to(rules, members, change.proposed), members):
            found[name] = OFF_THE_MAP
    return found | dict.fromkeys(unjudged_in_reach(stage, change.unjudged, change.proposed), OF_ANOTHER_SYSTEM)


def _conditions(mapped: Mapped, balances: Sequence[Balance]) -> dict[str, Condition]:
    conditions: dict[str, Condition] = {}
    if not all(balance.is_new for balance in balances):
        conditions["newly_served"] = lambda here: mapped.layers["newly_served"][here] == 1
        conditions["no_longer_served"] = lambda here: mapped.layers["no_longer_served"][here] == 1
    return conditions | {
        "lost": lambda here: mapped.layers["victim"][here] > 0,
        "interference_limited": lambda here: mapped.layers["own_service"][here] == OWN,
        "noise_limited": lambda here: np.isin(mapped.layers["own_service"][here], (COVERED, OWN)),
    }


def _victim(stake: Stake, change: Change, totals: Totals, has_people: bool) -> Victim:
    name = stake.before.signal.name
    before, after, lost, gained = (Amount.among(totals, (part, name)) for part in ("before", "after", "lost", "gained"))
    share = harm_share(lost, before, has_people)
    gaps = gaps_in_service(totals.get(("gaps", name), NO_GAPS))
    return Victim(name, change.networks_before[name], stake.holds_proposal, before, after, lost, gained, *share, gaps)


def _own_service(station: Station, change: Change, totals: Totals) -> OwnService:
    covered, served, former = (Amount.among(totals, (part, station.name)) for part in ("covered", "served", "former"))
    is_change = any(old.name == station.name and old in change.judged for old in change.replaced)
    return OwnService(station, covered, served, former if is_change else None)


class _LossesKey(NamedTuple):
    """Totals are summed over the tiles, so each tile's losses have a key of their own."""

    victim: str
    corner: tuple[float, float]


def _gathered_losses(totals: Totals) -> list[Losses]:
    return [Losses.unpacked(key.victim, packed) for key, packed in totals.items() if isinstance(key, _LossesKey)]


@dataclass(frozen=True)
class _Job:
    stakes: Sequence[Stake]
    former: Sequence[Exposure]  # the networks of the stations that are replaced
    own: Sequence[Exposure]  # and of those proposed
    wholes: Sequence[Whole]
    names: Sequence[str]  # of the proposed stations
    population: Population | None
    stride: int

    def __call__(self, scene: Scene, tile: Grid, wanted: Mask, trace_log: TraceLog) -> Tile:
        pixels = Pixels(scene, tile, wanted, trace_log)
        # All are traced first, since a pixel counts only if every station has a result there.
        pixels.gather(self.field_keys)
        for source, time in self.field_keys:
            if pixels.reaches(source):
                pixels.of(source, time)
        of_all = np.zeros((len(Amount._fields), 0))
        if pixels.count:
            of_all = pixels.amounts(area_and_people(tile, self.population))
        has_result = pixels.cause[wanted] == VALID
        amounts = of_all * has_result
        totals: Totals = {}
        layers = self._judge_victims(pixels, of_all, has_result, totals) | self._judge_own(pixels, amounts, totals)
        is_lost = layers["victim"] > 0
        is_own = layers["own_service"] == OWN
        shift = judge_wholes(self.wholes, pixels, amounts, totals)
        layers |= {"newly_served": shift.gained, "no_longer_served": shift.lost}
        effects = {
            EXCHANGED: is_lost & is_own,
            LOST: is_lost,
            GIVEN_UP: shift.lost,
            GAINED: shift.gained,
            DOUBLED: is_own,
            KEPT: shift.had | ~np.isnan(layers["margin_loss"]),
        }
        layers["effect"] = np.select(list(effects.values()), list(effects), UNTOUCHED)
        stored = {
            name: pixels.layer(or_no_data(values) if values.dtype == float else values.astype(np.uint16))
            for name, values in layers.items()
        }
        return Tile(pixels.cause, stored, totals)

    @property
    def exposures(self) -> list[Exposure]:
        of_victims = [exposure for stake in self.stakes for exposure in (stake.before, stake.after) if exposure]
        of_wholes = [exposure for whole in self.wholes for exposure in (*whole.before, *whole.after)]
        return [*of_victims, *self.former, *self.own, *of_wholes]

    @cached_property
    def field_keys(self) -> list[FieldKey]:
        return field_keys_of(self.exposures)

    def _judge_victims(self, pixels: Pixels, of_all: Floats, has_result: Mask, totals: Totals) -> dict[str, NDArray]:
        amounts = of_all * has_result
        victim = np.zeros(pixels.count, int)
        deepest_db = np.zeros(pixels.count)
        margin_loss_db = np.full(pixels.count, np.nan)
        for number, stake in enumerate(self.stakes, start=1):
            name = stake.before.signal.name
            before_db = _margin_db(_judged(stake.before, pixels), pixels)
            verdict = _judged(stake.after, pixels)
            after_db = _margin_db(verdict, pixels)
            was_served = before_db >= 0
            is_served = after_db >= 0
            lost = was_served & ~is_served
            parts = {"before": was_served, "after": is_served, "lost": lost, "gained": is_served & ~was_served}
            totals |= {(part, name): amounts[:, mask].sum(axis=1) for part, mask in parts.items()}
            if stake.before.reaches(pixels):
                totals["gaps", name] = gaps_of(stake.before, pixels, of_all, was_served, has_result)
            deeper = lost & (after_db < deepest_db)
            victim[deeper] = number
            deepest_db[deeper] = after_db[deeper]
            margin_loss_db[was_served] = np.fmax(
                margin_loss_db[was_served], before_db[was_served] - after_db[was_served]
            )
            if lost.any() and not stake.holds_proposal:
                places = np.flatnonzero(lost)
                weights = measured(amounts[:, places])
                losses = losses_to(name, self.names, verdict, pixels, places, weights, self.stride)
                totals[_LossesKey(name, (pixels.tile.transform.c, pixels.tile.transform.f))] = losses.packed()
        return {"victim": victim, "margin_loss": margin_loss_db}

    def _judge_own(self, pixels: Pixels, amounts: Floats, totals: Totals) -> dict[str, NDArray]:
        service = np.full(pixels.count, UNCOVERED)
        margin_db = np.full(pixels.count, -np.inf)
        outshone = np.zeros(pixels.count, bool)
        for verdict in filter(None, (_judged(exposure, pixels) for exposure in self.former)):
            for name, leads in _leading(verdict, self.names).items():
                totals["former", name] = amounts[:, leads & (verdict.margin_db >= 0)].sum(axis=1)
        for verdict in filter(None, (_judged(exposure, pixels) for exposure in self.own)):
            if any(member.station.name not in self.names for member in verdict.signal.members):
                outshone |= verdict.outcome != TOO_WEAK
            for name, leads in _leading(verdict, self.names).items():
                margin_db[leads] = np.maximum(margin_db, verdict.margin_db)[leads]
                covered = leads & verdict.beats_noise
                served = leads & (verdict.margin_db >= 0)
                totals["covered", name] = amounts[:, covered].sum(axis=1)
                totals["served", name] = amounts[:, served].sum(axis=1)
                service = np.maximum(service, np.select([served, covered], [OWN, COVERED], UNCOVERED))
        service[outshone & np.isneginf(margin_db)] = OUTSHONE
        return {"own_service": service, "margin": margin_db}


def _judged(exposure: Exposure | None, pixels: Pixels) -> Verdict | None:
    return pixels.verdict(exposure) if exposure and exposure.reaches(pixels) else None


def _margin_db(verdict: Verdict | None, pixels: Pixels) -> Floats:
    return verdict.margin_db if verdict else np.full(pixels.count, -np.inf)


def _leading(verdict: Verdict, names: Collection[str]) -> dict[str, Mask]:
    """Where each of the members named is the serving member."""
    members = [member.station.name for member in verdict.signal.members]
    return {name: verdict.wanted.serving == index for index, name in enumerate(members) if name in names}
