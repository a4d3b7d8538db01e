"""Maximum coverage: choosing the few options that together cover the most weight.

One variable for each cell would swamp the solver. The cells are grouped instead, and each group's coverage is
bounded from above by planes that are added as they are found wanting (Benders' decomposition). Every bound holds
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
TOLERANCE = 1e-7  # of the total weight
LEAST_SAVING = 1e-4  # of a cost; well above the solver's tolerance


@dataclass(frozen=True)
class Choice:
    options: list[int]
    value: float
    bound: float  # no choice of this size covers more
    method: str  # "milp", or "greedy" if the solver neither bettered nor proved that choice in time

    @property
    def gap_pct(self) -> float:
        return 100 * (1 - self.value / self.bound) if self.bound > self.value else 0.0


class Problem:
    """`covers` has a row for each cell and a column for each option.

    Of options with one `site`, one at most is chosen. The `costs` of a choice stay within the `budget`.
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
        self.covers, self.site, self.total = covers, site, float(weights.sum()) or 1.0
        self.weights, self.count = weights / self.total, covers.shape[1]
        self._group = self._group_cells()
        self._planes: list[sparse.csr_array] = []
        self._heights: list[np.ndarray] = []

    def value(self, options: list[int]) -> float:
        return self.total * float(self.weights[self._times_covered(options) > 0].sum())

    def gains(self, options: list[int]) -> Floats:
        """What each option would add to these."""
        return self.total * (self.weights * (self._times_covered(options) == 0)) @ self.covers

    def greedy(self, size: int, enough: float = math.inf, among: list[int] | None = None) -> list[int]:
        """In the order chosen. It stops early when nothing adds anything, or at `enough`."""
        chosen: list[int] = []
        allowed = np.ones(self.count, bool) if among is None else np.isin(np.arange(self.count), among)
        while len(chosen) < size and self.value(chosen) < enough:
            gains = self.gains(chosen) * allowed * self._may_join(chosen)
            if gains.max(initial=0) <= 0:
                break
            chosen.append(int(gains.argmax()))
        return chosen

    def best(self, size: int, deadline: float, enough: float = math.inf) -> Choice:
        """`deadline` is a time.monotonic(). With `enough`, it is enough to reach that or to show that it cannot be."""
        chosen = start = self._improved(self.greedy(size), deadline)
        value = self.value(chosen)
        # Coverage is submodular, so no choice adds more to any other than its options would one by one.
        bound = min(
            self.total, *(self.value(base) + np.sort(self.gains(base))[::-1][:size].sum() for base in ([], chosen))
        )
        self._cut(self._indicator(chosen))
        whole, solved = False, False
        while (
            bound - value > TOLERANCE * self.total
            and not (value >= enough or bound < enough < math.inf)
            and time.monotonic() < deadline
        ):
            point, limit = self._relaxed(size, whole, deadline)
            bound, solved = min(bound, limit * self.total), True
            if point is None:
                break
            favoured = [
                option for option in np.argsort(-point)[:size].tolist() if self._is_free or point[option] > 1e-4
            ]
            rounded = self._improved(self.greedy(size, among=favoured), deadline)
            if self.value(rounded) > value:
                chosen, value = rounded, self.value(rounded)
            point = point.round() if whole else point
            if limit - self._cut(point) < (TOLERANCE if whole else 1e-4):
                if whole:
                    bound = value
                whole = True
        proven = bound - value <= TOLERANCE * self.total
        return Choice(
            chosen,
            value,
            value if proven else bound,
            "milp" if solved and (proven or chosen is not start) else "greedy",
        )

    def fewest(self, enough: float, deadline: float) -> tuple[Choice, int]:
        """The best of the smallest choices found to reach `enough`, and the least size that was not ruled out."""
        enough -= TOLERANCE * self.total
        size, least, reaching = len(self.greedy(self.count, enough)), 0, None
        for smaller in range(size - 1, -1, -1):
            found = self.best(smaller, deadline, enough)
            if found.value >= enough:
                size, reaching = smaller, found
            elif found.bound < enough:
                least = smaller + 1
                break
        found = self.best(size, deadline)
        return (reaching if reaching and reaching.value > found.value else found), least

    def cheapest(self, enough: float, deadline: float) -> tuple[Choice, int, bool]:
        """The cheapest choice found to reach `enough`, the least size not ruled out, and whether none is cheaper."""
        found, least = self._within(math.inf).fewest(enough, deadline)
        enough -= TOLERANCE * self.total
        if found.value < enough or self._cost(found.options) > self.budget:
            found = self.best(self.count, deadline, enough)
        while found.value >= enough and (cost := self._cost(found.options)):
            cheaper = self._within(cost * (1 - LEAST_SAVING)).best(self.count, deadline, enough)
            if cheaper.value < enough:
                return Choice(found.options, found.value, found.value, cheaper.method), least, cheaper.bound < enough
            found = cheaper
        return (found if found.value >= enough else self.best(self.count, deadline)), least, True

    @property
    def _is_free(self) -> bool:
        return self.costs is None or math.isinf(self.budget)

    def _within(self, budget: float) -> "Problem":
        """It shares the planes, which hold for any budget."""
        other = copy.copy(self)
        other.budget = budget
        return other

    def _cost(self, options: list[int]) -> float:
        return 0.0 if self.costs is None else math.fsum(self.costs[options])

    def _may_join(self, options: list[int]) -> np.ndarray:
        elsewhere = ~np.isin(self.site, self.site[options])
        return elsewhere if self.costs is None else elsewhere & (self.costs + self._cost(options) <= self.budget)

    def _improved(self, options: list[int], deadline: float) -> list[int]:
        """Swap one option at a time while that helps."""
        options, stable = list(options), 0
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
        """Cells that the same options cover should share a group: halve the heaviest group by its most even option."""
        group = np.zeros(self.weights.size, int)
        for new in range(1, GROUPS if self.weights.size else 0):
            inside = self.weights * (
                group == np.bincount(group, self.weights * (np.bincount(group)[group] > 1)).argmax()
            )
            option = int(np.abs(inside @ self.covers - inside.sum() / 2).argmin())
            group[(inside > 0) & (self._times_covered([option]) > 0)] = new
        return group

    def _cut(self, point: Floats) -> float:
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
            self._heights.append(np.bincount(self._group, self.weights * is_full, GROUPS))
        return float(self.weights @ np.minimum(times, 1))

    def _relaxed(self, size: int, whole: bool, deadline: float) -> tuple[Floats | None, float]:
        """The best point under the planes so far, and the bound that they give."""
        scale = 1e4  # the solver's tolerances are absolute
        sites = sparse.csr_array(
            (np.ones(self.count), (self.site, np.arange(self.count))), shape=(self.site.max() + 1, self.count + GROUPS)
        )
        is_option = np.r_[np.ones(self.count), np.zeros(GROUPS)]
        planes = sparse.vstack(self._planes) @ sparse.diags_array(np.where(is_option, scale, 1))
        spending = []
        if self.costs is not None and not self._is_free:
            spending.append(LinearConstraint(np.r_[scale * self.costs / self.budget, np.zeros(GROUPS)], ub=scale))
        found = guarded(milp)(
            is_option - 1,
            constraints=[
                LinearConstraint(planes, ub=scale * np.concatenate(self._heights)),
                LinearConstraint(sites, ub=1),
                LinearConstraint(is_option, ub=size),
                *spending,
            ],
            integrality=is_option * whole,
            bounds=Bounds(0, np.r_[np.ones(self.count), scale * np.bincount(self._group, self.weights, GROUPS)]),
            options={"time_limit": max(deadline - time.monotonic(), 0.01), "mip_rel_gap": 0},
        )
        if found.status == 0:
            return found.x[: self.count], -found.fun / scale
        return None, -found.mip_dual_bound / scale if whole and found.mip_dual_bound is not None else math.inf
