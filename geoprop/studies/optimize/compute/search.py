"""Local search over whole-number choices. It is bounded by counts, never by the clock, so a seed fixes its result."""

from collections.abc import Callable, Sequence
from typing import NamedTuple, Protocol

import numpy as np

from geoprop.radio.what_if import Ints
from geoprop.runtime import progress

Generator = np.random.Generator
MOST_SWEEPS_A_DESCENT = 5
MOST_SWEEPS_COOLING = 60
PATIENCE = 25  # kicks in vain, for each variable, that end a search
SHORTLIST = 12  # plans, or options of a variable, that are judged in full


class Model(Protocol):
    """A quick likeness of the ordinary arithmetic. Higher scores are better."""

    def options(self, choices: Ints, variable: int, generator: Generator) -> Ints:
        """Allowed beside the other choices, ascending, and with its present one."""

    def scores(self, choices: Ints, variable: int, options: Ints) -> Ints: ...

    def kicked(self, choices: Ints, generator: Generator) -> Ints:
        """Another allowed plan, some way off."""


class Effort(NamedTuple):
    """How much a search may do. The unit of `steps` is about one multiplication, for one signal at one place."""

    steps: float
    generator: Generator

    def affords(self, steps_each: float, share: float, least: int) -> int:
        return max(int(share * self.steps / steps_each), least)


class Search:
    def __init__(self, model: Model, scans: int, generator: Generator, ceiling: float = np.inf) -> None:
        """It ends after so many `scans` of one variable's options, or at a score of `ceiling`."""
        self.model = model
        self.generator = generator
        self.ceiling = ceiling
        self.scans = scans
        self.left = scans
        self._optima: dict[tuple[int, ...], int] = {}

    def best(self, count: int = SHORTLIST) -> list[Ints]:
        return [np.array(plan) for plan in sorted(self._optima, key=lambda plan: -self._optima[plan])[:count]]

    def run(self, start: Ints, cools: bool = True) -> list[Ints]:
        """The best local optima found, best first."""
        choices, score = self.descend(start)
        if cools and score < self.ceiling:
            choices, score = max((choices, score), self.descend(self._cooled(choices)), key=lambda found: found[1])
        in_vain = 0
        while self.left > 0 and score < self.ceiling and in_vain < PATIENCE * (start.size - 1):
            kicked = self.model.kicked(choices, self.generator)
            tried, tried_score = self.descend(kicked, last=kicked != choices)
            in_vain = 0 if tried_score > score else in_vain + 1
            if tried_score >= score:
                choices = tried
                score = tried_score
        return self.best()

    def descend(self, start: Ints, last: np.ndarray | None = None) -> tuple[Ints, int]:
        """Change one variable at a time while that helps. Those marked `last` wait, or a kick would just be undone."""
        choices = start.copy()
        order = self.generator.permutation(choices.size)
        if last is not None:
            order = order[np.argsort(last[order], kind="stable")]
        unchanged = score = 0
        for variable in np.tile(order, MOST_SWEEPS_A_DESCENT).tolist():
            options, scores = self._scan(choices, variable)
            score = int(scores.max())
            unchanged += 1
            if score > scores[options == choices[variable]][0]:
                tied = options[scores == score]
                choices[variable] = tied[tied.size // 2]  # the middle of a plateau leaves the others most room
                unchanged = 1
            if unchanged == choices.size or score >= self.ceiling:
                break
        self._optima[tuple(choices.tolist())] = score
        return choices, score

    def _cooled(self, start: Ints) -> Ints:
        """Simulated annealing, with half of the scans: each variable is drawn in turn, the better options likelier."""
        choices = start.copy()
        stakes = [np.ptp(self._scan(choices, variable)[1]) for variable in range(choices.size)]
        sweeps = min(self.left // (2 * choices.size), MOST_SWEEPS_COOLING)
        for temperature in np.mean(stakes) * np.geomspace(0.1, 0.002, max(sweeps, 0)):
            for variable in self.generator.permutation(choices.size).tolist():
                options, scores = self._scan(choices, variable)
                choices[variable] = options[np.argmax(scores + temperature * self.generator.gumbel(size=options.size))]
        return choices

    def _scan(self, choices: Ints, variable: int) -> tuple[Ints, Ints]:
        self.left -= 1
        options = self.model.options(choices, variable, self.generator)
        return options, self.model.scores(choices, variable, options)


def settle(
    model: Model, plans: Sequence[Ints], listed: Ints, judge: Callable[[Ints], int], count: int, generator: Generator
) -> Ints:
    """The best of these plans by the full arithmetic, bettered by about `count` more judgements of it.

    Changes that gain nothing are taken back to the `listed` choices.
    """
    known: dict[bytes, int] = {}

    def judged(plan: Ints) -> int:
        if (key := plan.tobytes()) not in known:
            known[key] = judge(plan)
        return known[key]

    best = max(progress.track(plans[:count], "Judging plans", len(plans[:count])), key=judged)
    tries = min(max((count - len(known)) // (2 * best.size), 1), 4 * SHORTLIST)
    for _ in range(MOST_SWEEPS_A_DESCENT):
        before = judged(best)
        for variable in range(best.size):
            if len(known) < count:
                options = model.options(best, variable, generator)
                likeliest = options[np.argsort(-model.scores(best, variable, options), kind="stable")[:tries]]
                best = max([best, *(with_choice(best, variable, option) for option in likeliest)], key=judged)
        if judged(best) == before:
            break
    for variable in np.flatnonzero(best != listed).tolist():
        if listed[variable] in model.options(best, variable, generator):
            present, former = model.scores(best, variable, np.array([best[variable], listed[variable]]))
            undone = with_choice(best, variable, listed[variable])
            if former >= present and judged(undone) >= judged(best):
                best = undone
    return best


def with_choice(choices: Ints, variable: int, option: int) -> Ints:
    changed = choices.copy()
    changed[variable] = option
    return changed
