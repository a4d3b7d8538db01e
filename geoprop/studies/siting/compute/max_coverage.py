"""Maximum coverage: choosing the few options that together cover the most weight.

One variable for each cell would swamp the solver. The cells are grouped instead, and each group's coverage is
bounded from above by planes that are added where the bound proves too loose (Benders' decomposition). Every bound holds
for the whole problem, so the gap that is reported is a proven one.
"""

import copy
import math
import time
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from geoprop.runtime.compiled import Floats
from geoprop.runtime.solver import guarded

GROUPS = 40
TOLERANCE = 1e-7  # as a share of the total weight
LEAST_SAVING = 1e-4  # as a share of a cost; well above the solver's tolerance


@dataclass(frozen=True)
class CoverSolution:
    """A choice of options, with the weight that it covers."""

    options: list[int]
    value: float
    bound: float  # no choice of this size covers more
    method: str  # "milp", or "greedy" if the solver neither improved nor proved that choice in time

    @property
    def gap_pct(self) -> float:
        return 100 * (1 - self.value / self.bound) if self.bound > self.value else 0.0


class MaxCoverage:
    """A maximum coverage problem and its solver.

    `covers` has a row for each cell and a column for each option. Of the options with one `site`, one at most is
    chosen. The `costs` of a choice stay within the `budget`.
    """

    def __init__(
        self,
        covers: sparse.csr_array,
        weights: Floats,
        site: np.ndarray,
        costs: Floats | None = None,
        budget: float = math.inf,
    ) -> None:
        self.costs = costs
        self.budget = budget
        self.covers = covers
        self.site = site
        self.total = float(weights.sum()) or 1.0
        self.weights = weights / self.total
        self.count = covers.shape[1]
        self._group = self._group_cells()
        self._planes: list[sparse.csr_array] = []
        self._plane_limits: list[np.ndarray] = []

    def value(self, options: list[int]) -> float:
        """Return the weight that these options cover."""
        return self.total * float(self.weights[self._times_covered(options) > 0].sum())

    def gains(self, options: list[int]) -> Floats:
        """Return the weight that each option would add to these."""
        return self.total * (self.weights * (self._times_covered(options) == 0)) @ self.covers

    def greedy(self, size: int, enough: float = math.inf, among: list[int] | None = None) -> list[int]:
        """Choose the option that adds most, up to `size` times. Stop early at `enough`, or when none adds anything."""
        chosen: list[int] = []
        allowed = np.ones(self.count, bool) if among is None else np.isin(np.arange(self.count), among)
        while len(chosen) < size and self.value(chosen) < enough:
            gains = self.gains(chosen) * allowed * self._may_join(chosen)
            if gains.max(initial=0) <= 0:
                break
            chosen.append(int(gains.argmax()))
        return chosen

    def best(self, size: int, deadline: float, enough: float = math.inf) -> CoverSolution:
        """Find the best choice of at most `size` options, by a `deadline` on the clock of time.monotonic().

        With `enough`, the search stops when it reaches that weight or shows that no choice can.
        """
        chosen = start = self._improved(self.greedy(size), deadline)
        value = self.value(chosen)
        # Coverage is submodular, so no choice adds more to any other than its options would one by one.
        bound = min(
            self.total, *(self.value(base) + np.sort(self.gains(base))[::-1][:size].sum() for base in ([], chosen))
        )
        self._add_planes(self._indicator(chosen))
        is_integer = False  # The linear relaxation is tightened first, because it is quicker to solve.
        solved = False
        while (
            bound - value > TOLERANCE * self.total
            and not (value >= enough or bound < enough < math.inf)
            and time.monotonic() < deadline
        ):
            point, limit = self._solve_relaxation(size, is_integer, deadline)
            bound = min(bound, limit * self.total)
            solved = True
            if point is None:
                break
            favoured = [
                option for option in np.argsort(-point)[:size].tolist() if self._has_no_budget or point[option] > 1e-4
            ]
            rounded = self._improved(self.greedy(size, among=favoured), deadline)
            if self.value(rounded) > value:
                chosen = rounded
                value = self.value(rounded)
            point = point.round() if is_integer else point
            if limit - self._add_planes(point) < (TOLERANCE if is_integer else 1e-4):
                if is_integer:
                    bound = value
                is_integer = True
        proven = bound - value <= TOLERANCE * self.total
        return CoverSolution(
            chosen,
            value,
            value if proven else bound,
            "milp" if solved and (proven or chosen is not start) else "greedy",
        )

    def fewest(self, enough: float, deadline: float) -> tuple[CoverSolution, int]:
        """Return the best of the smallest choices found to reach `enough`, and the least size not ruled out."""
        enough -= TOLERANCE * self.total
        size = len(self.greedy(self.count, enough))
        least = 0
        reaching = None
        for smaller in range(size - 1, -1, -1):
            solution = self.best(smaller, deadline, enough)
            if solution.value >= enough:
                size = smaller
                reaching = solution
            elif solution.bound < enough:
                least = smaller + 1
                break
        solution = self.best(size, deadline)
        return (reaching if reaching and reaching.value > solution.value else solution), least

    def cheapest(self, enough: float, deadline: float) -> tuple[CoverSolution, int, bool]:
        """Find the cheapest choice that reaches `enough`.

        Return it, the least size that was not ruled out, and whether it is proven to be the cheapest.
        """
        solution, least = self._within(math.inf).fewest(enough, deadline)
        enough -= TOLERANCE * self.total
        if solution.value < enough or self._cost(solution.options) > self.budget:
            solution = self.best(self.count, deadline, enough)
        while solution.value >= enough and (cost := self._cost(solution.options)):
            cheaper = self._within(cost * (1 - LEAST_SAVING)).best(self.count, deadline, enough)
            if cheaper.value < enough:
                return (
                    CoverSolution(solution.options, solution.value, solution.value, cheaper.method),
                    least,
                    cheaper.bound < enough,
                )
            solution = cheaper
        return (solution if solution.value >= enough else self.best(self.count, deadline)), least, True

    @property
    def _has_no_budget(self) -> bool:
        return self.costs is None or math.isinf(self.budget)

    def _within(self, budget: float) -> "MaxCoverage":
        """Return the problem with another budget. It shares the planes, which hold for any budget."""
        other = copy.copy(self)
        other.budget = budget
        return other

    def _cost(self, options: list[int]) -> float:
        return 0.0 if self.costs is None else math.fsum(self.costs[options])

    def _may_join(self, options: list[int]) -> np.ndarray:
        """Mark the options that are at other sites and still within the budget."""
        elsewhere = ~np.isin(self.site, self.site[options])
        return elsewhere if self.costs is None else elsewhere & (self.costs + self._cost(options) <= self.budget)

    def _improved(self, options: list[int], deadline: float) -> list[int]:
        """Swap one option at a time while that helps."""
        options = list(options)
        stable = 0
        while stable < len(options) and time.monotonic() < deadline:
            leaving = options.pop(0)
            gains = self.gains(options) * self._may_join(options)
            better = gains.max() > gains[leaving] + TOLERANCE * self.total
            options.append(int(gains.argmax()) if better else leaving)
            stable = 1 if better else stable + 1
        return options

    def _indicator(self, options: list[int]) -> Floats:
        return np.bincount(np.array(options, int), minlength=self.count).astype(float)

    def _times_covered(self, options: list[int]) -> Floats:
        return self.covers @ self._indicator(options)

    def _group_cells(self) -> np.ndarray:
        """Return each cell's group, so that cells which are covered by similar options share one.

        The heaviest group is split again and again, by the option that halves it most evenly.
        """
        group = np.zeros(self.weights.size, int)
        for new in range(1, GROUPS if self.weights.size else 0):
            can_split = np.bincount(group)[group] > 1
            heaviest = np.bincount(group, self.weights * can_split).argmax()
            inside = self.weights * (group == heaviest)
            option = int(np.abs(inside @ self.covers - inside.sum() / 2).argmin())
            group[(inside > 0) & (self._times_covered([option]) > 0)] = new
        return group

    def _add_planes(self, point: Floats) -> float:
        """Add the planes that touch each group's coverage at a point, and return the coverage there."""
        times = self.covers @ point
        full = times >= 1 - 1e-9
        # A cell covered exactly once may count as full or not; both planes are valid, and neither is the better.
        for is_full in (full, times > 1 + 1e-9):
            by_group = sparse.csr_array(
                (self.weights * ~is_full, (self._group, np.arange(self.weights.size))),
                shape=(GROUPS, self.weights.size),
            )
            self._planes.append(sparse.hstack([-(by_group @ self.covers), sparse.eye_array(GROUPS)], format="csr"))
            self._plane_limits.append(np.bincount(self._group, self.weights * is_full, GROUPS))
        return float(self.weights @ np.minimum(times, 1))

    def _solve_relaxation(self, size: int, is_integer: bool, deadline: float) -> tuple[Floats | None, float]:
        """Return the best point under the planes so far, and the bound that they give."""
        scale = 1e4  # The solver's tolerances are absolute.
        sites = sparse.csr_array(
            (np.ones(self.count), (self.site, np.arange(self.count))), shape=(self.site.max() + 1, self.count + GROUPS)
        )
        is_option = np.r_[np.ones(self.count), np.zeros(GROUPS)]
        planes = sparse.vstack(self._planes) @ sparse.diags_array(np.where(is_option, scale, 1))
        spending = []
        if self.costs is not None and not self._has_no_budget:
            spending.append(LinearConstraint(np.r_[scale * self.costs / self.budget, np.zeros(GROUPS)], ub=scale))
        solution = guarded(milp)(
            is_option - 1,
            constraints=[
                LinearConstraint(planes, ub=scale * np.concatenate(self._plane_limits)),
                LinearConstraint(sites, ub=1),
                LinearConstraint(is_option, ub=size),
                *spending,
            ],
            integrality=is_option * is_integer,
            bounds=Bounds(0, np.r_[np.ones(self.count), scale * np.bincount(self._group, self.weights, GROUPS)]),
            options={"time_limit": max(deadline - time.monotonic(), 0.01), "mip_rel_gap": 0},
        )
        if solution.status == 0:
            return solution.x[: self.count], -solution.fun / scale
        return (
            None,
            -solution.mip_dual_bound / scale if is_integer and solution.mip_dual_bound is not None else math.inf,
        )
