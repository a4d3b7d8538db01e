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
from geoprop.runtime.notices import Notice
from geoprop.service.fields import Source
from geoprop.service.plan import Networks
from geoprop.service.service_gaps import can_reach
from geoprop.service.wanted_signal import WantedSignal, ratios_between
from geoprop.service.zonal_stats import share_pct
from geoprop.studies.siting.compute.exchange import ExchangeSearch
from geoprop.studies.siting.compute.feeds import FeedRequirement
from geoprop.studies.siting.compute.gains import GainsJob, OptionGains, held_field_count, map_gains
from geoprop.studies.siting.compute.goal import COST, FEED, HARM, Goal, SiteOptions, Target
from geoprop.studies.siting.compute.max_coverage import CoverSolution, MaxCoverage
from geoprop.studies.siting.compute.network import Network
from geoprop.studies.siting.compute.protection import missing_data_notices
from geoprop.terrain.rasters.mosaic import Mask


@dataclass(frozen=True)
class SitingProblem:
    """The options, the network that they would extend, and the rules for choosing among them."""

    goal: Goal
    network: Network
    target: Target
    sources: Sequence[Source]  # one for each option
    costs: Floats | None
    protected: Sequence[WantedSignal]
    feed: FeedRequirement | None
    protected_elsewhere: Networks = field(default_factory=dict)  # too far from the map to serve any of it
    protected_off_channel: Sequence[str] = ()  # the names of those too far in frequency for any option to harm
    # For each protected station whose row was skipped, the options that could harm it.
    protected_skipped: dict[str, Mask] = field(default_factory=dict)

    @property
    def interacts(self) -> bool:
        """Whether what a site adds depends on more than what others serve."""
        return self.network.on_air is not None or any(source.station.sfn for source in self.sources)

    @cached_property
    def job(self) -> GainsJob:
        return GainsJob.of(self.network, [], self.sources, self.target, self.protected)

    @property
    def field_count(self) -> int:
        """About how many fields of a tile are held in memory at once, which sets the size of the tiles."""
        return len(self.sources) // 16 + held_field_count(self.network)


@dataclass(frozen=True)
class Selection:
    """The chosen options, and what is known of how good the choice is."""

    goal: Goal
    options: SiteOptions
    option_gains: OptionGains
    chosen: list[int]  # in order, so that each adds the most to those before it
    gains: list[Floats]  # the km² and people that each adds together with those before it
    method: str
    gap_pct: float | None  # None if there is no bound
    least_sites: int | None  # the fewest sites that could reach the target share

    def served_pct(self, gain: float) -> float:
        """Return the share of the target that is served when `gain` is added to the existing service."""
        measure = self.goal.measure
        return share_pct(self.option_gains.already[measure] + gain, self.option_gains.target[measure])


def select(mapper: Mapper, problem: SitingProblem) -> Selection:
    """Judge every option, exclude those that break a rule, and choose among the rest."""
    goal = problem.goal
    option_gains = map_gains(mapper, problem.job, "Candidates", problem.field_count)
    if not option_gains.target[goal.measure]:
        if goal.by_people:
            raise InputError("There is nobody to serve: the map has no `population` on its land or `target`.")
        raise InputError("There is nothing to serve: the map has no land or `target`.")
    options = _screen(mapper, problem, option_gains)
    journal.warn(*missing_data_notices(option_gains.protected_services))
    needed = math.inf
    if goal.target_share_pct:
        needed = goal.target_share_pct / 100 * option_gains.target[goal.measure] - option_gains.already[goal.measure]
    if problem.interacts:
        with journal.recording():  # The solver's choice is only a start, so its warnings do not apply.
            start = _select_by_coverage(goal, options, option_gains, needed).chosen
        selection = _select_by_exchange(mapper, problem, options, option_gains, needed, start)
    else:
        selection = _select_by_coverage(goal, options, option_gains, needed)
    _warn_of_shortfall(selection, needed)
    return selection


def _screen(mapper: Mapper, problem: SitingProblem, option_gains: OptionGains) -> SiteOptions:
    """Exclude the options that do too much harm, have no feed or cost too much. Refuse if none is left."""
    goal = problem.goal
    stations = [source.station for source in problem.sources]
    names = [signal.name for signal in problem.protected]
    victims = [
        sorted(
            (harm for harm in zip(names, row, strict=True) if harm[1] > goal.max_harm_pct), key=lambda harm: -harm[1]
        )
        for row in option_gains.harm_pct.tolist()
    ]
    excluded = {HARM: np.array([bool(harmed) for harmed in victims])}
    feeds = None
    if problem.feed:
        feeds = problem.feed.of(mapper, stations)
        excluded[FEED] = feeds.margin_db < problem.feed.least_margin_db
    if problem.costs is not None:
        excluded[COST] = problem.costs > goal.max_cost
    site = np.unique([station.name for station in stations], return_inverse=True)[1]
    options = SiteOptions(stations, site, problem.costs, feeds, victims, excluded, _unassessed(problem, option_gains))
    if not options.allowed.any():
        raise InputError(" ".join(_why_none_is_allowed(problem, options, option_gains)))
    return options


def _unassessed(problem: SitingProblem, option_gains: OptionGains) -> dict[str, Mask]:
    """Mark, for each protected station, the options that may harm it where the map cannot show it."""
    limit_pct = problem.goal.max_harm_pct
    if limit_pct >= 100:
        return {}
    criteria = problem.network.rules.criteria
    marked = {
        service.signal.name: service.unassessed(problem.sources, limit_pct)
        for service in option_gains.protected_services
    }
    for name, members in problem.protected_elsewhere.items():
        marked[name] = np.array(
            [
                bool(ratios_between(criteria, members, source.station)) and can_reach(source, members)
                for source in problem.sources
            ]
        )
    return marked | problem.protected_skipped


def _why_none_is_allowed(problem: SitingProblem, options: SiteOptions, option_gains: OptionGains) -> list[str]:
    def subject(reason: str) -> str:
        excluded = options.excluded[reason]
        return (
            "Every candidate"
            if excluded.all()
            else f"Of the {excluded.size:,} sites and heights, each of {excluded.sum():,}"
        )

    lines = []
    if options.excluded[HARM].any():
        name, harm_pct = min((harmed[0] for harmed in options.victims if harmed), key=lambda harm: harm[1])
        lines.append(
            f"{subject(HARM)} takes over {problem.goal.max_harm_pct:g} % of a protected station's service; the least "
            f"harmful takes {harm_pct:.1f} %, from {name!r}. Lower the power, or raise `max_harm_pct`."
        )
        lines += [notice.message for notice in missing_data_notices(option_gains.protected_services)]
    if options.feeds and options.excluded[FEED].any():
        best = int(np.where(options.excluded[FEED], options.feeds.margin_db, -np.inf).argmax())
        margin_db = options.feeds.margin_db[best]
        best_feed = "none arrives"
        if math.isfinite(margin_db):
            best_feed = f"the best has {margin_db:.1f} dB, at {options.stations[best].name!r}"
        lines.append(
            f"{subject(FEED)} lacks a feed from `feed_from`; {best_feed}. "
            "Try taller masts, another parent, or a lower `feed_margin_db`."
        )
    if options.costs is not None and options.excluded[COST].any():
        lines.append(
            f"{subject(COST)} costs more than the `budget`; the cheapest of them costs "
            f"{options.costs[options.excluded[COST]].min():,.10g}."
        )
    return lines


def _select_by_coverage(goal: Goal, options: SiteOptions, option_gains: OptionGains, needed: float) -> Selection:
    """Choose by maximum coverage, which is exact if the sites do not interact."""
    covers = option_gains.covers @ sparse.diags_array(options.allowed.astype(float))
    coverage = MaxCoverage(covers, option_gains.weights[:, goal.measure], options.site, options.costs, goal.max_cost)
    choice, least_sites = _solve(goal, coverage, needed)
    chosen = coverage.greedy(len(choice.options), among=_with_lowest_masts(coverage, options.allowed, choice.options))
    gains = [
        option_gains.weights[option_gains.covers[:, chosen[:count]].sum(axis=1) > 0].sum(axis=0)
        for count in range(1, len(chosen) + 1)
    ]
    return Selection(goal, options, option_gains, chosen, gains, choice.method, choice.gap_pct, least_sites)


def _solve(goal: Goal, coverage: MaxCoverage, needed: float) -> tuple[CoverSolution, int | None]:
    """Return the choice that meets the goal, and the fewest sites that could reach a target share."""
    deadline = time.monotonic() + goal.time_limit_s
    least = None
    if not goal.target_share_pct:
        choice = coverage.best(goal.sites or coverage.count, deadline)
    elif coverage.costs is None:
        choice, least = coverage.fewest(needed, deadline)
        if _reaches(choice.value, needed) and least < len(choice.options):
            text = f"At `time_limit_s`, as few as {least} sites had not been ruled out."
            journal.warn(Notice("fewest-sites-unproven", text, values={"fewest_sites_possible": least}))
    else:
        choice, least, is_cheapest = coverage.cheapest(needed, deadline)
        if not is_cheapest:
            journal.warn(
                Notice("cheapest-sites-unproven", "At `time_limit_s`, a cheaper choice had not been ruled out.")
            )
    if choice.gap_pct > 0.005:
        text = f"The search stopped at `time_limit_s`. Another choice may add up to {choice.gap_pct:.2f} % more."
        journal.warn(Notice("best-sites-unproven", text, values={"optimality_gap_pct": float(choice.gap_pct)}))
    return choice, least


def _select_by_exchange(
    mapper: Mapper,
    problem: SitingProblem,
    options: SiteOptions,
    option_gains: OptionGains,
    needed: float,
    start: list[int],
) -> Selection:
    """Choose among sites that interact, by judging whole sets of them."""

    def judge(chosen: list[int], tried: list[int]) -> Floats:
        added = [problem.sources[option] for option in chosen]
        more = [problem.sources[option] for option in tried]
        job = GainsJob.of(problem.network, added, more, problem.target)
        further = map_gains(mapper, job, "Sites together", problem.field_count)
        return further.gains + np.subtract(further.already[:2], option_gains.already[:2])

    goal = problem.goal
    exchange = ExchangeSearch(goal, options, judge, option_gains.gains, needed * (1 - 1e-9))
    chosen, finished = exchange.best(start, time.monotonic() + goal.time_limit_s)
    is_exhaustive = goal.sites == 1
    if not (finished or is_exhaustive):
        text = "The search stopped at `time_limit_s`, while an exchange of sites might still have added more."
        journal.warn(Notice("site-exchange-unfinished", text))
    chosen = exchange.in_order(chosen)
    gains = [exchange.gain(chosen[:count]) for count in range(1, len(chosen) + 1)]
    return Selection(goal, options, option_gains, chosen, gains, "exchange", 0.0 if is_exhaustive else None, None)


def _warn_of_shortfall(selection: Selection, needed: float) -> None:
    """Warn if the choice does not reach the share, or has fewer sites than were asked for."""
    goal = selection.goal
    options = selection.options
    chosen = selection.chosen
    gain = selection.gains[-1][goal.measure] if chosen else 0.0
    others = options.allowed & ~np.isin(options.site, options.site[chosen])
    over_budget = options.costs is not None and (options.costs[others] + options.cost_of(chosen) > goal.max_cost).any()
    excluded_count = int((~options.allowed).sum())
    values = {"excluded": excluded_count}
    exclusions = ""
    if excluded_count:
        exclusions = f" Of the sites and heights, {excluded_count:,} are excluded; the table of exclusions says why."
    if goal.target_share_pct and not _reaches(gain, needed):
        sites = "the best sites within the `budget`" if over_budget else "all the useful sites together"
        served_pct = float(selection.served_pct(gain))
        text = f"`target_share_pct` was not reached: {sites} serve {served_pct:g} %.{exclusions}"
        shortfall = {"served_pct": served_pct, "limited_by_budget": bool(over_budget), **values}
        journal.warn(Notice("target-share-not-reached", text, values=shortfall))
    elif needed <= 0:
        journal.remark("The existing stations reach `target_share_pct` already, so no site is needed.")
    elif goal.sites and len(chosen) < goal.sites:
        reason = "are in the best choice within the `budget`" if over_budget else "add anything"
        text = f"Only {len(chosen)} of the {goal.sites} `sites` asked for {reason}.{exclusions}"
        journal.warn(Notice("fewer-sites-chosen", text, values={"chosen": len(chosen), "sites": goal.sites, **values}))
    elif not (chosen or goal.target_share_pct):
        text = f"No site within the `budget` adds anything.{exclusions}"
        journal.warn(Notice("no-useful-site-in-budget", text, values=values))
    elif not (goal.sites or goal.target_share_pct):
        journal.remark(
            f"The choice costs {options.cost_of(chosen):,.10g}; no further site within the `budget` adds to it."
        )


def _reaches(gain: float, needed: float) -> bool:
    return gain >= needed * (1 - 1e-6)


def _with_lowest_masts(coverage: MaxCoverage, allowed: Mask, options: list[int]) -> list[int]:
    """Lower each chosen mast as far as possible without a loss. A site's options rise in height."""
    options = list(options)
    value = coverage.value(options)
    for position, option in enumerate(options):
        heights = np.flatnonzero((coverage.site == coverage.site[option]) & allowed).tolist()
        options[position] = next(
            lower
            for lower in heights
            if coverage.value([*options[:position], lower, *options[position + 1 :]]) >= value
        )
    return options
