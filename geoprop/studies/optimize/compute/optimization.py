"""The ordinary study of the list, a search over a sample of the map, and the ordinary study of what that found."""

from dataclasses import dataclass

import numpy as np

from geoprop.errors import InputError, listed
from geoprop.models.path import VALID
from geoprop.radio.station import Station
from geoprop.runtime import journal
from geoprop.runtime.journal import Journal
from geoprop.service.exposure import Exposure
from geoprop.service.interference import InterferenceMap, map_interference
from geoprop.service.plan import Plan
from geoprop.service.zonal_stats import share_pct
from geoprop.studies.common.station_files import list_files, read_back
from geoprop.studies.optimize.compute.channels import best_channels
from geoprop.studies.optimize.compute.delays import DelayLimits, best_delays, longest_delay_us
from geoprop.studies.optimize.compute.masts import ChannelLimits
from geoprop.studies.optimize.compute.powers import PowerLimits, PowerSearch
from geoprop.studies.optimize.compute.sample import take_sample
from geoprop.studies.optimize.compute.search import Effort
from geoprop.studies.optimize.compute.trial import Found, Trial, Tuning, Tunings
from geoprop.studies.optimize.setup import OptimizeInputs

MOST_PLACES = {DelayLimits: 200_000, ChannelLimits: 40_000, PowerLimits: 40_000}
LEAST_PLACES = 4000
PIXELS_A_PLACE = 6  # where channels are traced at several frequencies
STEPS_A_FIELD = 12_000  # of the search, for each station at each pixel of the map: as long as two or three maps take
LEAST_STEPS = 1.5e9
MOST_STEPS = 1e11
MOST_CHECKS = 5  # whole maps, to find powers that meet the target
ROUNDING = 1e-11  # of a sum, as a share of it


@dataclass(frozen=True)
class Outcome:
    before: InterferenceMap
    after: InterferenceMap
    notes: Journal  # of that map
    stations: list[Station]  # the whole list, in its order
    files: dict[str, str]
    found: Found
    places: int
    is_every_pixel: bool
    goal: float | None = None  # of a search for power, in people or km²


def amount(served: InterferenceMap, condition: str = "interference_limited") -> float:
    """What is counted: people, or km² without a population."""
    total = served.stats.totals[condition]
    return total.people if served.stats.has_people else total.area_km2


def in_words(served: InterferenceMap, value: float) -> str:
    return f"{value:,.0f} people" if served.stats.has_people else f"{value:,.1f} km²"


def improve(question: OptimizeInputs) -> Outcome:
    """Of the maps that it makes, only that of the answer is heard; the others would say much the same."""
    with journal.recording() as notes:
        before = _study(question.plan, question.exposures)
    outcome = _search(question, before, notes)
    journal.warn(*outcome.notes.warnings)
    for remark in outcome.notes.remarks:
        journal.remark(remark)
    return outcome


def _search(question: OptimizeInputs, before: InterferenceMap, notes: Journal) -> Outcome:
    if not amount(before, "mapped"):
        raise InputError("`population` has nobody on the map, so no plan is better than another. Leave it out.")
    limits = question.limits
    pixels = before.mapped.pixel_counts[VALID]
    places = MOST_PLACES[type(limits)]
    allowed_mhz = []
    if isinstance(limits, ChannelLimits):
        places = min(places, max(pixels // PIXELS_A_PLACE, LEAST_PLACES))
        allowed_mhz = limits.frequencies_mhz.tolist()
    cause = before.mapped.cause
    sample = take_sample(
        question.sampled, lambda here: cause[here] == VALID, amount(before, "mapped"), places, question.seed
    )
    trial = Trial(sample, question.plan.rules, question.wanted, allowed_mhz)
    steps = np.clip(STEPS_A_FIELD * pixels * len(question.plan.sources), LEAST_STEPS, MOST_STEPS)
    effort = Effort(float(steps), np.random.default_rng(question.seed))
    absent = [one.name for members in question.wanted.values() for one in members if one.name not in sample.sources]
    if absent:
        journal.warn(
            f"These wanted stations do not reach the map, so their service was not counted: {listed(absent)}. Take it "
            "in with `bounds`."
        )
    run = _Run(question, before, notes, trial)
    if isinstance(limits, PowerLimits):
        return run.least_power(PowerSearch(trial, limits, effort))
    if isinstance(limits, DelayLimits):
        is_allowed = all(longest_delay_us(one) <= limits.most_us for one in trial.networks.values() if len(one) > 1)
        return run.most_served(best_delays(trial, limits, effort), is_allowed)
    return run.most_served(best_channels(trial, limits, limits.first_plan(), effort), limits.admits(limits.listed))


def _study(plan: Plan, exposures: list[Exposure]) -> InterferenceMap:
    with plan.open() as mapper:
        return map_interference(mapper, plan.counter, exposures)


@dataclass(frozen=True)
class _Run:
    question: OptimizeInputs
    before: InterferenceMap
    notes: Journal  # of that map
    trial: Trial

    def most_served(self, found: Found, is_listed_allowed: bool) -> Outcome:
        outcome = self._checked(found, found.tunings)
        gain = amount(outcome.after) - amount(self.before)
        if gain > ROUNDING * amount(self.before):
            return outcome
        if is_listed_allowed:
            journal.remark("No plan was found that serves more than the listed one, which is kept.")
            return self._checked(found, {})
        if gain < -ROUNDING * amount(self.before):
            journal.warn(
                f"The listed plan is outside the limits that were given, and the best found within them serves "
                f"{in_words(self.before, -gain)} less. Widen the limits to take in the listed plan, if it may stay."
            )
        return outcome

    def least_power(self, search: PowerSearch) -> Outcome:
        """The sample's errors are learnt from whole maps, and the search asked again, until one meets the goal."""
        target_pct = self.question.target_share_pct
        now = amount(self.before)
        goal = now if target_pct is None else amount(self.before, "mapped") * target_pct / 100
        if not goal:
            raise InputError(
                f"{self.question.name!r} serves nobody on the map, so there is nothing to keep. Check `bounds`, or "
                "give `target_share_pct` and `max_rise_db`."
            )
        asked = search.served_as_listed + (goal - now)
        is_met_now = now >= goal * (1 - ROUNDING)
        most = now
        for check in range(MOST_CHECKS):
            found = search.least_for(asked)
            if is_met_now and not search.saves_power:
                break
            outcome = self._checked(found, found.tunings, goal)
            most = max(most, amount(outcome.after))
            if (lack := goal - amount(outcome.after)) <= ROUNDING * goal:
                return outcome
            if found.served < asked - lack / 2:  # the search itself fell short, and would again
                break
            asked = found.served + lack * 2**check
        if not is_met_now:
            raise InputError(self._out_of_reach(search, most))
        journal.remark("No lower powers were found that serve enough, so the listed ones are kept.")
        return self._checked(found, {}, goal)

    def _out_of_reach(self, search: PowerSearch, most: float) -> str:
        whole = amount(self.before, "mapped")
        ceiling_pct = share_pct(search.ceiling, whole)
        target_pct = self.question.target_share_pct or 0
        cause = "The rest is too weak" if ceiling_pct < target_pct else "Interference takes the difference"
        return (
            f"`target_share_pct` is {target_pct:g}, which is out of reach: the list serves "
            f"{share_pct(amount(self.before), whole):g} %, and the best powers found with a `max_rise_db` of "
            f"{search.limits.most_rise_db:g} serve {share_pct(most, whole):g} %. With no interference the greatest "
            f"powers would serve about {ceiling_pct:g} %. {cause}; lower the target, or raise `max_rise_db`."
        )

    def _checked(self, found: Found, tunings: Tunings, goal: float | None = None) -> Outcome:
        former = self.question.stations
        stations = [tunings[one.name].applied_to(one) if one.name in tunings else one for one in former]
        files = list_files("optimized", stations)
        after = self.before
        notes = self.notes
        if list(map(Tuning.of, stations)) != list(map(Tuning.of, former)):
            with journal.recording() as notes:
                after = _study(*self.question.plan_of(read_back("optimized", files)))
        sample = self.trial.sample
        places = int(np.count_nonzero(sample.weights))
        return Outcome(self.before, after, notes, stations, files, found, places, sample.is_whole, goal)
