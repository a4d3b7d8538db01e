"""Local search over whole-number choices. It is bounded by counts, never by the clock, so a seed fixes its result."""

from collections.abc import Callable, Sequence
from typing import NamedTuple, Protocol

import numpy as np

from geoprop.radio.what_if import Ints
from geoprop.runtime import progress

Generator = np.random.Generator
MOST_SWEEPS_A_DESCENT = 5
MOST_SWEEPS_ANNEALING = 60
PATIENCE = 25  # A search ends after this many failed perturbations in a row, for each variable.
SHORTLIST = 12  # the number of plans, or of a variable's options, that are judged in full


class QuickModel(Protocol):
    """A fast approximation of how good a plan is. A plan is an array with one choice for each variable."""

    def options(self, choices: Ints, variable: int, generator: Generator) -> Ints:
        """Return a variable's options that the other choices allow, ascending and including its present one."""

    def scores(self, choices: Ints, variable: int, options: Ints) -> Ints:
        """Return the plan's score with each of a variable's options. Higher scores are better."""

    def perturbed(self, choices: Ints, generator: Generator) -> Ints:
        """Return another allowed plan, some way from this one."""


class Effort(NamedTuple):
    """The work that a search may do. One step is about one multiplication, for one signal at one place."""

    steps: float
    generator: Generator

    def affords(self, steps_each: float, share: float, least: int) -> int:
        """Return how many operations of `steps_each` fit in a share of the steps, but at least `least`."""
        return max(int(share * self.steps / steps_each), least)


class LocalSearch:
    """An iterated local search. It ends after `scans` scans of a variable's options, or at a score of `ceiling`."""

    def __init__(self, model: QuickModel, scans: int, generator: Generator, ceiling: float = np.inf) -> None:
        self.model = model
        self.generator = generator
        self.ceiling = ceiling
        self.scans = scans
        self.scans_left = scans
        self._optima: dict[tuple[int, ...], int] = {}

    def best(self, count: int = SHORTLIST) -> list[Ints]:
        return [np.array(plan) for plan in sorted(self._optima, key=lambda plan: -self._optima[plan])[:count]]

    def run(self, start: Ints, anneals: bool = True) -> list[Ints]:
        """Search from `start`, and return the best local optima, the best first."""
        choices, score = self.descend(start)
        if anneals and score < self.ceiling:
            choices, score = max(
                (choices, score), self.descend(self._annealed(choices)), key=lambda optimum: optimum[1]
            )
        failures = 0
        while self.scans_left > 0 and score < self.ceiling and failures < PATIENCE * (start.size - 1):
            perturbed = self.model.perturbed(choices, self.generator)
            tried, tried_score = self.descend(perturbed, last=perturbed != choices)
            failures = 0 if tried_score > score else failures + 1
            if tried_score >= score:
                choices = tried
                score = tried_score
        return self.best()

    def descend(self, start: Ints, last: np.ndarray | None = None) -> tuple[Ints, int]:
        """Change one variable at a time while that helps, and return the plan and its score.

        The variables marked in `last` are changed last, or else a perturbation would just be undone.
        """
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
                choices[variable] = tied[tied.size // 2]  # The middle of a plateau leaves the others freest.
                unchanged = 1
            if unchanged == choices.size or score >= self.ceiling:
                break
        self._optima[tuple(choices.tolist())] = score
        return choices, score

    def _annealed(self, start: Ints) -> Ints:
        """Run simulated annealing with half of the scans. Each variable is drawn in turn, favouring better options."""
        choices = start.copy()
        score_ranges = [np.ptp(self._scan(choices, variable)[1]) for variable in range(choices.size)]
        sweeps = min(self.scans_left // (2 * choices.size), MOST_SWEEPS_ANNEALING)
        for temperature in np.mean(score_ranges) * np.geomspace(0.1, 0.002, max(sweeps, 0)):
            for variable in self.generator.permutation(choices.size).tolist():
                options, scores = self._scan(choices, variable)
                choices[variable] = options[np.argmax(scores + temperature * self.generator.gumbel(size=options.size))]
        return choices

    def _scan(self, choices: Ints, variable: int) -> tuple[Ints, Ints]:
        self.scans_left -= 1
        options = self.model.options(choices, variable, self.generator)
        return options, self.model.scores(choices, variable, options)


def refine(
    model: QuickModel,
    plans: Sequence[Ints],
    listed: Ints,
    judge: Callable[[Ints], int],
    count: int,
    generator: Generator,
) -> Ints:
    """Return the best of these plans by the exact `judge`, improved with about `count` calls of it.

    Changes that gain nothing are taken back to the `listed` choices.
    """
    known: dict[bytes, int] = {}

    def judged(plan: Ints) -> int:
        key = plan.tobytes()
        if key not in known:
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
