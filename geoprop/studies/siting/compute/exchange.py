"""Choosing among sites that help or harm one another. Each set is judged whole, and improved one site at a time."""

import math
import time
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from geoprop.runtime.compiled import Floats
from geoprop.studies.siting.compute.goal import Goal, SiteOptions

# Given some chosen options and some to try, it returns what each tried option adds, together with the chosen ones, to
# the existing network, in km² and people.
Judge = Callable[[list[int], list[int]], Floats]


class ExchangeSearch:
    """A local search that adds, drops and exchanges sites. `needed` is the gain that is enough, or infinity."""

    def __init__(self, goal: Goal, options: SiteOptions, judge: Judge, gains_alone: Floats, needed: float) -> None:
        self._goal = goal
        self._options = options
        self._judge = judge
        self._needed = needed
        self._gains = {frozenset([option]): gain for option, gain in enumerate(gains_alone)}
        self._gains[frozenset()] = np.zeros(2)

    def gain(self, chosen: Sequence[int]) -> Floats:
        """Return the km² and people that a set of options adds."""
        self._judge_new_sets(list(chosen[:-1]), chosen[-1:])
        return self._gains[frozenset(chosen)]

    def best(self, start: list[int], deadline: float) -> tuple[list[int], bool]:
        """Search from `start` and from a greedy choice. Return the better result, and whether both finished in time.

        After a search that finished, no exchange of one site improves the choice.
        """
        optima = []
        finished = True
        for chosen in sorted([start, self._greedy(deadline)], key=self._score, reverse=True):
            while time.monotonic() < deadline:
                better = self._improved(chosen)
                if better is None:
                    break
                chosen = better
            else:
                finished = False
            optima.append(chosen)
        return max(optima, key=self._score), finished

    def in_order(self, chosen: list[int]) -> list[int]:
        """Order the options so that each adds the most to those before it."""
        ordered: list[int] = []
        while rest := [option for option in sorted(chosen) if option not in ordered]:
            self._judge_new_sets(ordered, rest)
            ordered.append(max(rest, key=lambda option: self.gain([*ordered, option])[self._goal.measure]))
        return ordered

    def _score(self, chosen: list[int]) -> tuple[float, ...]:
        """Rank a set by its gain up to what is needed, then by a lower cost, and then by fewer sites."""
        gain = round(float(self.gain(chosen)[self._goal.measure]), 6)
        return min(gain, self._needed), -self._options.cost_of(chosen), -len(chosen), gain

    def _improved(self, chosen: list[int]) -> list[int] | None:
        """Return a better set with one site added, dropped or exchanged, or None if there is none."""
        rests = [[option for option in chosen if option != leaving] for leaving in reversed(chosen)]
        for rest in (chosen, *rests):
            changed = self._with_best(rest)
            if self._score(changed) > self._score(chosen):
                return changed
        return None

    def _greedy(self, deadline: float) -> list[int]:
        chosen = self._with_best([])  # The gains of single options are known already.
        while time.monotonic() < deadline:
            larger = self._with_best(chosen)
            if len(larger) == len(chosen):
                break
            chosen = larger
        return chosen

    def _with_best(self, chosen: list[int]) -> list[int]:
        """Add the best further option, unless none improves the set. Among equals, take the lowest mast."""
        if len(chosen) >= (self._goal.sites or math.inf) or self.gain(chosen)[self._goal.measure] >= self._needed:
            return chosen
        options = self._options
        free = options.allowed & ~np.isin(options.site, options.site[chosen])
        if options.costs is not None:
            free &= options.costs + options.cost_of(chosen) <= self._goal.max_cost
        self._judge_new_sets(chosen, np.flatnonzero(free).tolist())
        return max([chosen, *([*chosen, option] for option in np.flatnonzero(free).tolist())], key=self._score)

    def _judge_new_sets(self, chosen: list[int], options: Iterable[int]) -> None:
        """Judge `chosen` with each of the `options`, except for the sets whose gains are known."""
        if new := [option for option in options if frozenset([*chosen, option]) not in self._gains]:
            for option, gain in zip(new, self._judge(chosen, new), strict=True):
                self._gains[frozenset([*chosen, option])] = gain
