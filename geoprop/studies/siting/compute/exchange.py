"""Choosing sites that help or harm one another: each set is judged whole, and bettered one site at a time."""

import math
import time
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from geoprop.runtime.compiled import Floats
from geoprop.studies.siting.compute.goal import Goal, Options

# The km² and people that each of some options, with a set of others, adds to the existing network.
Judge = Callable[[list[int], list[int]], Floats]


class Exchange:
    def __init__(self, goal: Goal, options: Options, judge: Judge, gains_alone: Floats, needed: float) -> None:
        """`needed` is the gain that is enough, or infinity."""
        self._goal = goal
        self._options = options
        self._judge = judge
        self._needed = needed
        self._gains = {frozenset([option]): gain for option, gain in enumerate(gains_alone)}
        self._gains[frozenset()] = np.zeros(2)

    def gain(self, chosen: Sequence[int]) -> Floats:
        self._learn(list(chosen[:-1]), chosen[-1:])
        return self._gains[frozenset(chosen)]

    def best(self, start: list[int], deadline: float) -> tuple[list[int], bool]:
        """From `start` or from nothing, and whether no exchange of one site would better it."""
        found = []
        settled = True
        for chosen in sorted([start, self._greedy(deadline)], key=self._score, reverse=True):
            while (in_time := time.monotonic() < deadline) and (better := self._bettered(chosen)) is not None:
                chosen = better
            found.append(chosen)
            settled &= in_time
        return max(found, key=self._score), settled

    def in_order(self, chosen: list[int]) -> list[int]:
        """Each adds the most to those before it."""
        ordered: list[int] = []
        while rest := [option for option in sorted(chosen) if option not in ordered]:
            self._learn(ordered, rest)
            ordered.append(max(rest, key=lambda option: self.gain([*ordered, option])[self._goal.measure]))
        return ordered

    def _score(self, chosen: list[int]) -> tuple[float, ...]:
        """The gain, up to what is needed; then the cheaper and the fewer."""
        gain = round(float(self.gain(chosen)[self._goal.measure]), 6)
        return min(gain, self._needed), -self._options.cost_of(chosen), -len(chosen), gain

    def _bettered(self, chosen: list[int]) -> list[int] | None:
        rests = [[option for option in chosen if option != leaving] for leaving in reversed(chosen)]
        for rest in (chosen, *rests):
            if self._score(found := self._with_best(rest)) > self._score(chosen):
                return found
        return None

    def _greedy(self, deadline: float) -> list[int]:
        chosen = self._with_best([])  # known already
        while time.monotonic() < deadline and len(found := self._with_best(chosen)) > len(chosen):
            chosen = found
        return chosen

    def _with_best(self, chosen: list[int]) -> list[int]:
        """With one more option, unless none betters it. Of equals, the lowest mast comes first."""
        if len(chosen) >= (self._goal.sites or math.inf) or self.gain(chosen)[self._goal.measure] >= self._needed:
            return chosen
        options = self._options
        free = options.allowed & ~np.isin(options.site, options.site[chosen])
        if options.costs is not None:
            free &= options.costs + options.cost_of(chosen) <= self._goal.most_cost
        self._learn(chosen, np.flatnonzero(free).tolist())
        return max([chosen, *([*chosen, option] for option in np.flatnonzero(free).tolist())], key=self._score)

    def _learn(self, chosen: list[int], options: Iterable[int]) -> None:
        if new := [option for option in options if frozenset([*chosen, option]) not in self._gains]:
            for option, gain in zip(new, self._judge(chosen, new), strict=True):
                self._gains[frozenset([*chosen, option])] = gain
