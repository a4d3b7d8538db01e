"""Choosing among sites: the best few, the best within a budget, or the fewest or cheapest that are enough."""

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy import sparse

from geoprop.engine.mapping import Mapper
from geoprop.errors import InputError
from geoprop.runtime import journal
from geoprop.runtime.compiled import Floats
from geoprop.service.fields import Source
from geoprop.service.plan import Networks
from geoprop.service.service_gaps import can_reach
from geoprop.service.wanted_signal import WantedSignal, ratios_between
from geoprop.service.zonal_stats import share_pct
from geoprop.studies.siting.compute.additions import Network
from geoprop.studies.siting.compute.exchange import Exchange
from geoprop.studies.siting.compute.feeds import Feeding
from geoprop.studies.siting.compute.goal import COST, FEED, HARM, Goal, Options
from geoprop.studies.siting.compute.max_coverage import Choice, Problem
from geoprop.studies.siting.compute.protection import caveats
from geoprop.studies.siting.compute.survey import Survey, SurveyJob, held_signals, survey
from geoprop.studies.siting.compute.target import Target
from geoprop.terrain.rasters.mosaic import Mask


@dataclass(frozen=True)
class Search:
    goal: Goal
    network: Network
    target: Target
    sources: Sequence[Source]  # of each option
    costs: Floats | None
    protected: Sequence[WantedSignal]
    feeding: Feeding | None
    protected_elsewhere: Networks = field(default_factory=dict)  # too far from the map to serve any of it

    @property
    def interacts(self) -> bool:
        """Whether what a site adds depends on more than what others serve."""
        return self.network.on_air is not None or any(source.station.sfn for source in self.sources)

    @cached_property
    def job(self) -> SurveyJob:
        return SurveyJob.of(self.network, [], self.sources, self.target, self.protected)

    @property
    def signals(self) -> int:
        return len(self.sources) // 16 + held_signals(self.network)


@dataclass(frozen=True)
class Selection:
    goal: Goal
    options: Options
    survey: Survey
    chosen: list[int]  # each adds the most to those before it
    gains: list[Floats]  # of each with those before it: km² and people
    method: str
    gap_pct: float | None  # None if there is no bound
    least_sites: int | None  # that could reach the share

    def served_pct(self, gain: float) -> float:
        """Of the target, with this much more than is served already."""
        measure = self.goal.measure
        return share_pct(self.survey.already[measure] + gain, self.survey.target[measure])


def select(mapper: Mapper, search: Search) -> Selection:
    goal = search.goal
    found = survey(mapper, search.job, "Candidates", search.signals)
    if not found.target[goal.measure]:
        lacking = (
            "nobody to serve: the map has no `population` on its"
            if goal.by_people
            else "nothing to serve: the map has no"
        )
        raise InputError(f"There is {lacking} land or `target`.")
    options = _screen(mapper, search, found)
    journal.warn(*caveats(found.protections))
    needed = math.inf
    if goal.target_share_pct:
        needed = goal.target_share_pct / 100 * found.target[goal.measure] - found.already[goal.measure]
    if search.interacts:
        with journal.recording():  # the solver's choice is only a start
            start = _cover(goal, options, found, needed).chosen
        selection = _exchange(mapper, search, options, found, needed, start)
    else:
        selection = _cover(goal, options, found, needed)
    _question_shortfall(selection, needed)
    return selection


def _screen(mapper: Mapper, search: Search, found: Survey) -> Options:
    goal = search.goal
    stations = [source.station for source in search.sources]
    names = [signal.name for signal in search.protected]
    victims = [
        sorted((harm for harm in zip(names, row, strict=True) if harm[1] > goal.max_harm_pct), key=lambda it: -it[1])
        for row in found.harm_pct.tolist()
    ]
    barred = {HARM: np.array([bool(harmed) for harmed in victims])}
    feeds = None
    if search.feeding:
        feeds = search.feeding.of(mapper, stations)
        barred[FEED] = feeds.margin_db < search.feeding.least_margin_db
    if search.costs is not None:
        barred[COST] = search.costs > goal.most_cost
    site = np.unique([station.name for station in stations], return_inverse=True)[1]
    options = Options(stations, site, search.costs, feeds, victims, barred, _unassessed(search, found))
    if not options.allowed.any():
        raise InputError(" ".join(_why_none(search, options, found)))
    return options


def _unassessed(search: Search, found: Survey) -> dict[str, Mask]:
    """Mark, for each protected station, the options that may harm it where the map cannot show it."""
    limit_pct = search.goal.max_harm_pct
    if limit_pct >= 100:
        return {}
    criteria = search.network.rules.criteria
    marked = {it.signal.name: it.unassessed(search.sources, limit_pct) for it in found.protections}
    for name, members in search.protected_elsewhere.items():
        marked[name] = np.array(
            [bool(ratios_between(criteria, members, it.station)) and can_reach(it, members) for it in search.sources]
        )
    return marked


def _why_none(search: Search, options: Options, found: Survey) -> list[str]:
    def share(reason: str) -> str:
        barred = options.barred[reason]
        return (
            "Every candidate" if barred.all() else f"Of the {barred.size:,} sites and heights, each of {barred.sum():,}"
        )

    lines = []
    if options.barred[HARM].any():
        name, harm_pct = min((harmed[0] for harmed in options.victims if harmed), key=lambda harm: harm[1])
        lines.append(
            f"{share(HARM)} takes over {search.goal.max_harm_pct:g} % of a protected station's service; the least "
            f"harmful takes {harm_pct:.1f} %, from {name!r}. Lower the power, or raise `max_harm_pct`."
        )
        lines += [notice.message for notice in caveats(found.protections)]
    if options.feeds and options.barred[FEED].any():
        best = int(np.where(options.barred[FEED], options.feeds.margin_db, -np.inf).argmax())
        margin_db = options.feeds.margin_db[best]
        nearest = f"the best has {margin_db:.1f} dB, at {options.stations[best].name!r}"
        lines.append(
            f"{share(FEED)} lacks a feed from `feed_from`; {nearest if math.isfinite(margin_db) else 'none arrives'}. "
            "Try taller masts, another parent, or a lower `feed_margin_db`."
        )
    if options.costs is not None and options.barred[COST].any():
        lines.append(
            f"{share(COST)} costs more than the `budget`; the cheapest of them costs "
            f"{options.costs[options.barred[COST]].min():,.10g}."
        )
    return lines


def _cover(goal: Goal, options: Options, found: Survey, needed: float) -> Selection:
    """Exact where sites do not interact."""
    covers = found.covers @ sparse.diags_array(options.allowed.astype(float))
    problem = Problem(covers, found.weights[:, goal.measure], options.site, options.costs, goal.most_cost)
    choice, least_sites = _solve(goal, problem, needed)
    chosen = problem.greedy(len(choice.options), among=_lowered(problem, options.allowed, choice.options))
    gains = [
        found.weights[found.covers[:, chosen[:count]].sum(axis=1) > 0].sum(axis=0)
        for count in range(1, len(chosen) + 1)
    ]
    return Selection(goal, options, found, chosen, gains, choice.method, choice.gap_pct, least_sites)


def _solve(goal: Goal, problem: Problem, needed: float) -> tuple[Choice, int | None]:
    deadline = time.monotonic() + goal.time_limit_s
    least = None
    if not goal.target_share_pct:
        choice = problem.best(goal.sites or problem.count, deadline)
    elif problem.costs is None:
        choice, least = problem.fewest(needed, deadline)
        if _reaches(choice.value, needed) and least < len(choice.options):
            journal.warn(f"At `time_limit_s`, as few as {least} sites had not been ruled out.")
    else:
        choice, least, is_cheapest = problem.cheapest(needed, deadline)
        if not is_cheapest:
            journal.warn("At `time_limit_s`, a cheaper choice had not been ruled out.")
    if choice.gap_pct > 0.005:
        journal.warn(f"The search stopped at `time_limit_s`. Another choice may add up to {choice.gap_pct:.2f} % more.")
    return choice, least


def _exchange(
    mapper: Mapper, search: Search, options: Options, found: Survey, needed: float, start: list[int]
) -> Selection:
    def judge(chosen: list[int], tried: list[int]) -> Floats:
        added, more = ([search.sources[option] for option in some] for some in (chosen, tried))
        job = SurveyJob.of(search.network, added, more, search.target)
        further = survey(mapper, job, "Sites together", search.signals)
        return further.gains + np.subtract(further.already[:2], found.already[:2])

    goal = search.goal
    exchange = Exchange(goal, options, judge, found.gains, needed * (1 - 1e-9))
    chosen, settled = exchange.best(start, time.monotonic() + goal.time_limit_s)
    is_exhaustive = goal.sites == 1
    if not (settled or is_exhaustive):
        journal.warn("The search stopped at `time_limit_s`, while an exchange of sites might still have added more.")
    chosen = exchange.in_order(chosen)
    gains = [exchange.gain(chosen[:count]) for count in range(1, len(chosen) + 1)]
    return Selection(goal, options, found, chosen, gains, "exchange", 0.0 if is_exhaustive else None, None)


def _question_shortfall(selection: Selection, needed: float) -> None:
    goal = selection.goal
    options = selection.options
    chosen = selection.chosen
    gain = selection.gains[-1][goal.measure] if chosen else 0.0
    others = options.allowed & ~np.isin(options.site, options.site[chosen])
    over_budget = options.costs is not None and (options.costs[others] + options.cost_of(chosen) > goal.most_cost).any()
    barred = (~options.allowed).sum()
    excluded = (
        f" Of the sites and heights, {barred:,} are excluded; the table of exclusions says why." if barred else ""
    )
    if goal.target_share_pct and not _reaches(gain, needed):
        sites = "the best sites within the `budget`" if over_budget else "all the useful sites together"
        journal.warn(f"`target_share_pct` was not reached: {sites} serve {selection.served_pct(gain):g} %.{excluded}")
    elif needed <= 0:
        journal.remark("The existing stations reach `target_share_pct` already, so no site is needed.")
    elif goal.sites and len(chosen) < goal.sites:
        fate = "are in the best choice within the `budget`" if over_budget else "add anything"
        journal.warn(f"Only {len(chosen)} of the {goal.sites} `sites` asked for {fate}.{excluded}")
    elif not (chosen or goal.target_share_pct):
        journal.warn(f"No site within the `budget` adds anything.{excluded}")
    elif not (goal.sites or goal.target_share_pct):
        journal.remark(
            f"The choice costs {options.cost_of(chosen):,.10g}; no further site within the `budget` adds to it."
        )


def _reaches(gain: float, needed: float) -> bool:
    return gain >= needed * (1 - 1e-6)


def _lowered(problem: Problem, allowed: Mask, options: list[int]) -> list[int]:
    """Each mast as low as it can be without a loss. A site's options rise in height."""
    options = list(options)
    value = problem.value(options)
    for place, option in enumerate(options):
        heights = np.flatnonzero((problem.site == problem.site[option]) & allowed).tolist()
        options[place] = next(
            lower for lower in heights if problem.value([*options[:place], lower, *options[place + 1 :]]) >= value
        )
    return options
