"""The steps of `optimize`: map the listed plan, search over a sample of that map, and map the plan that was found."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from geoprop.errors import InputError, listed
from geoprop.models.path import VALID
from geoprop.radio.station import Station
from geoprop.runtime import journal
from geoprop.runtime.journal import Journal
from geoprop.runtime.notices import Notice
from geoprop.service.exposure import Exposure
from geoprop.service.interference import InterferenceMap, map_interference
from geoprop.service.plan import Networks, Plan
from geoprop.service.zonal_stats import share_pct
from geoprop.studies.optimize.compute.channel_limits import ChannelLimits
from geoprop.studies.optimize.compute.channels import best_channels
from geoprop.studies.optimize.compute.delays import DelayLimits, best_delays, longest_delay_us
from geoprop.studies.optimize.compute.evaluator import PlanEvaluator, SearchResult, Tuning, Tunings
from geoprop.studies.optimize.compute.local_search import Effort
from geoprop.studies.optimize.compute.powers import PowerLimits, PowerSearch
from geoprop.studies.optimize.compute.sample import take_sample

Limits = DelayLimits | ChannelLimits | PowerLimits
WriteList = Callable[[Sequence[Station]], dict[str, str]]  # It returns the texts of a list's files, by their paths.
ReadList = Callable[[Mapping[str, str]], list[Station]]

MOST_PLACES = {DelayLimits: 200_000, ChannelLimits: 40_000, PowerLimits: 40_000}
LEAST_PLACES = 4000
PIXELS_A_PLACE = 6  # A search for channels samples fewer places, because it traces several frequencies.
STEPS_A_FIELD = 12_000  # the search's steps for each station and pixel, which take as long as two or three maps
LEAST_STEPS = 1.5e9
MOST_STEPS = 1e11
MOST_CHECKS = 5  # the full maps that may be made to find powers that meet the target
ROUNDING = 1e-11  # the rounding error of a sum, as a share of it


@dataclass(frozen=True)
class OptimizeInputs:
    """The listed plan, and the limits within which its wanted stations may change."""

    name: str  # the title of the wanted networks
    stations: list[Station]  # all of them, as listed
    wanted: Networks
    limits: Limits
    target_share_pct: float | None
    seed: int
    sampled: Plan  # with the wanted stations at their greatest powers, or at each frequency that is traced
    plan: Plan
    exposures: list[Exposure]
    plan_of: Callable[[Sequence[Station]], tuple[Plan, list[Exposure]]]  # sets up another list as `interference` would


@dataclass(frozen=True)
class OptimizeOutcome:
    """The new plan, with the full maps before and after."""

    before: InterferenceMap
    after: InterferenceMap
    messages: Journal  # the warnings and remarks of the map after
    stations: list[Station]  # the whole list, in its order
    files: dict[str, str]  # the texts of the new list and its patterns
    result: SearchResult
    places: int  # the number of sampled pixels
    is_every_pixel: bool
    goal: float | None = None  # the people or km² that a search for power had to serve


def counted_amount(served: InterferenceMap, condition: str = "interference_limited") -> float:
    """Return the people in one of a map's totals, or its km² if there is no population."""
    total = served.stats.totals[condition]
    return total.people if served.stats.has_people else total.area_km2


def amount_in_words(served: InterferenceMap, value: float) -> str:
    return f"{value:,.0f} people" if served.stats.has_people else f"{value:,.1f} km²"


def improve(inputs: OptimizeInputs, write_list: WriteList, read_list: ReadList) -> OptimizeOutcome:
    """Search for a better plan, and map it.

    A new plan is written and read back before it is mapped, so its figures are those that any study of the written list
    gives. Only the final map's warnings are passed on, because the other maps would give much the same.
    """
    with journal.recording() as messages:
        before = _map(inputs.plan, inputs.exposures)
    outcome = _search(inputs, before, messages, write_list, read_list)
    journal.warn(*outcome.messages.warnings)
    for remark in outcome.messages.remarks:
        journal.remark(remark)
    return outcome


def _search(
    inputs: OptimizeInputs, before: InterferenceMap, messages: Journal, write_list: WriteList, read_list: ReadList
) -> OptimizeOutcome:
    if not counted_amount(before, "mapped"):
        raise InputError("`population` has nobody on the map, so no plan is better than another. Leave it out.")
    limits = inputs.limits
    pixels = before.mapped.pixel_counts[VALID]
    places = MOST_PLACES[type(limits)]
    allowed_mhz = []
    if isinstance(limits, ChannelLimits):
        places = min(places, max(pixels // PIXELS_A_PLACE, LEAST_PLACES))
        allowed_mhz = limits.frequencies_mhz.tolist()
    cause = before.mapped.cause
    sample = take_sample(
        inputs.sampled, lambda here: cause[here] == VALID, counted_amount(before, "mapped"), places, inputs.seed
    )
    evaluator = PlanEvaluator(sample, inputs.plan.rules, inputs.wanted, allowed_mhz)
    steps = np.clip(STEPS_A_FIELD * pixels * len(inputs.plan.sources), LEAST_STEPS, MOST_STEPS)
    effort = Effort(float(steps), np.random.default_rng(inputs.seed))
    absent = [
        station.name for members in inputs.wanted.values() for station in members if station.name not in sample.sources
    ]
    if absent:
        text = f"These wanted stations do not reach the map, so their service was not counted: {listed(absent)}."
        remedy = "Take it in with `bounds`."
        journal.warn(Notice("wanted-stations-out-of-reach", text, remedy=remedy, values={"stations": absent}))
    checker = _FullMapChecker(inputs, before, messages, evaluator, write_list, read_list)
    if isinstance(limits, PowerLimits):
        return checker.least_power(PowerSearch(evaluator, limits, effort))
    if isinstance(limits, DelayLimits):
        is_allowed = all(
            longest_delay_us(members) <= limits.most_us for members in evaluator.networks.values() if len(members) > 1
        )
        return checker.most_served(best_delays(evaluator, limits, effort), is_allowed)
    result = best_channels(evaluator, limits, limits.nearest_allowed_plan(), effort)
    return checker.most_served(result, limits.admits(limits.listed))


def _map(plan: Plan, exposures: list[Exposure]) -> InterferenceMap:
    with plan.open() as mapper:
        return map_interference(mapper, plan.counter, exposures)


@dataclass(frozen=True)
class _FullMapChecker:
    """The check of a search's result on the full map, which decides whether the listed plan is kept."""

    inputs: OptimizeInputs
    before: InterferenceMap
    messages: Journal  # the warnings and remarks of the map before
    evaluator: PlanEvaluator
    write_list: WriteList
    read_list: ReadList

    def most_served(self, result: SearchResult, is_listed_allowed: bool) -> OptimizeOutcome:
        """Return the search's plan if it serves more, or if the listed plan is outside the limits."""
        outcome = self._map_plan(result, result.tunings)
        gain = counted_amount(outcome.after) - counted_amount(self.before)
        if gain > ROUNDING * counted_amount(self.before):
            return outcome
        if is_listed_allowed:
            journal.remark("No plan was found that serves more than the listed one, which is kept.")
            return self._map_plan(result, {})
        if gain < -ROUNDING * counted_amount(self.before):
            unit = "population" if self.before.stats.has_people else "area_km2"
            journal.warn(
                Notice(
                    "listed-plan-outside-limits",
                    "The listed plan is outside the limits that were given, and the best found within them serves "
                    f"{amount_in_words(self.before, -gain)} less.",
                    remedy="Widen the limits to take in the listed plan, if it may stay.",
                    values={f"lost_{unit}": float(-gain)},
                )
            )
        return outcome

    def least_power(self, search: PowerSearch) -> OptimizeOutcome:
        """Return the least powers that meet the goal on the full map.

        If a plan falls short there, the search runs again with a goal that is raised to cover the sample's error.
        """
        target_pct = self.inputs.target_share_pct
        served_now = counted_amount(self.before)
        goal = served_now if target_pct is None else counted_amount(self.before, "mapped") * target_pct / 100
        if not goal:
            raise InputError(
                f"{self.inputs.name!r} serves nobody on the map, so there is nothing to keep. Check `bounds`, or "
                "give `target_share_pct` and `max_rise_db`."
            )
        sample_goal = search.served_as_listed + (goal - served_now)
        is_met_now = served_now >= goal * (1 - ROUNDING)
        most_served_yet = served_now
        for check in range(MOST_CHECKS):
            result = search.least_for(sample_goal)
            if is_met_now and not search.saves_power:
                break
            outcome = self._map_plan(result, result.tunings, goal)
            most_served_yet = max(most_served_yet, counted_amount(outcome.after))
            shortfall = goal - counted_amount(outcome.after)
            if shortfall <= ROUNDING * goal:
                return outcome
            if result.served < sample_goal - shortfall / 2:  # The search itself fell short, and would again.
                break
            sample_goal = result.served + shortfall * 2**check
        if not is_met_now:
            raise InputError(self._out_of_reach_message(search, most_served_yet))
        journal.remark("No lower powers were found that serve enough, so the listed ones are kept.")
        return self._map_plan(result, {}, goal)

    def _out_of_reach_message(self, search: PowerSearch, most_served_yet: float) -> str:
        mapped_amount = counted_amount(self.before, "mapped")
        listed_pct = share_pct(counted_amount(self.before), mapped_amount)
        best_pct = share_pct(most_served_yet, mapped_amount)
        ceiling_pct = share_pct(search.ceiling, mapped_amount)
        target_pct = self.inputs.target_share_pct or 0
        cause = "The rest is too weak" if ceiling_pct < target_pct else "Interference takes the difference"
        return (
            f"`target_share_pct` is {target_pct:g}, which is out of reach: the list serves "
            f"{listed_pct:g} %, and the best powers found with a `max_rise_db` of "
            f"{search.limits.most_rise_db:g} serve {best_pct:g} %. With no interference the greatest "
            f"powers would serve about {ceiling_pct:g} %. {cause}; lower the target, or raise `max_rise_db`."
        )

    def _map_plan(self, result: SearchResult, tunings: Tunings, goal: float | None = None) -> OptimizeOutcome:
        """Apply the tunings to the list, and map it unless nothing has changed."""
        listed_stations = self.inputs.stations
        stations = [
            tunings[station.name].applied_to(station) if station.name in tunings else station
            for station in listed_stations
        ]
        files = self.write_list(stations)
        after = self.before
        messages = self.messages
        if list(map(Tuning.of, stations)) != list(map(Tuning.of, listed_stations)):
            with journal.recording() as messages:
                after = _map(*self.inputs.plan_of(self.read_list(files)))
        sample = self.evaluator.sample
        places = int(np.count_nonzero(sample.weights))
        return OptimizeOutcome(
            self.before, after, messages, stations, files, result, places, sample.is_every_pixel, goal
        )
