"""The search for the least total power with which the wanted stations serve a given amount.

Each round takes the useful and usable fields as linear in the stations' powers, which they nearly are, and searches
within a shrinking distance of the last plan. A plan is kept only if the `PlanEvaluator` finds that it serves enough.
"""

import math
from dataclasses import dataclass

import numpy as np

from geoprop.radio.summation import to_power
from geoprop.radio.what_if import Ints, PowerBalances, scan_gains
from geoprop.runtime import progress
from geoprop.runtime.compiled import Floats
from geoprop.service.exposure import Exposure
from geoprop.studies.optimize.compute.evaluator import PlanEvaluator, SearchResult, Tuning, Tunings, rows_by_place
from geoprop.studies.optimize.compute.local_search import Effort, Generator, LocalSearch, with_choice
from geoprop.studies.optimize.compute.sample import thin

MOST_PLACES = 4000  # A round keeps this many of the places whose service can change in it.
RADII_DB = (math.inf, math.inf, 6.0, 3.0, 1.5, 0.7, 0.3)  # how far a power may move in each round
LAST_ROUNDS = 3  # A later search only corrects a plan, and runs this many of the last rounds.
MOST_REPAIRS = 6
NUDGE_DB = 1e-4
TOTAL_COST = 2**40  # the cost of all the stations at their greatest powers
SHORTFALL_PENALTY = -(2**60)  # added to the score of a plan that serves too few
PRICE_HALVINGS = 12
TRIES_A_STATION = 60


@dataclass(frozen=True)
class PowerLimits:
    """The allowed changes from each station's listed power."""

    step_db: float
    most_cut_db: float
    most_rise_db: float

    @property
    def changes_db(self) -> Floats:
        down, up = (int(most_db / self.step_db + 1e-9) for most_db in (self.most_cut_db, self.most_rise_db))
        return np.arange(-down, up + 1, dtype=float) * self.step_db


class PowerSearch:
    """The search for powers. A choice is an index of `changes_db`, and the sample is at the greatest powers."""

    def __init__(self, evaluator: PlanEvaluator, limits: PowerLimits, effort: Effort) -> None:
        self.evaluator = evaluator
        self.limits = limits
        self.effort = effort
        self.stations = [member for members in evaluator.networks.values() for member in members]
        self.changes_db = limits.changes_db
        self.listed = np.full(len(self.stations), np.abs(self.changes_db).argmin())
        erps_kw = to_power(np.array([[station.erp_dbkw] for station in self.stations]) + self.changes_db)
        self.costs = np.ceil(TOTAL_COST * erps_kw / erps_kw[:, -1].sum()).astype(np.int64)
        self._served: dict[tuple[int, ...], int] = {}
        self._last: Ints | None = None

    @property
    def served_as_listed(self) -> float:
        return self.served(self.listed) * self.evaluator.sample.unit

    @property
    def saves_power(self) -> bool:
        """Whether the last plan that was found has less power than the listed one."""
        return self._last is not None and self.cost(self._last) < self.cost(self.listed)

    @property
    def ceiling(self) -> float:
        """The amount that the greatest powers would serve if nothing interfered."""
        served = np.zeros(self.evaluator.sample.weights.size, bool)
        for name, fields in self.evaluator.fields.items():
            served[fields.places[self.evaluator.judge(self.evaluator.exposure(name, {}, ())).beats_noise]] = True
        return float(self.evaluator.sample.weights[served].sum() * self.evaluator.sample.unit)

    def least_for(self, amount: float) -> SearchResult:
        """Find the least power that serves `amount`, or else the plan that comes nearest to it.

        Later calls start from the last plan that was found.
        """
        goal = round(amount / self.evaluator.sample.unit)
        choices = self.listed if self._last is None else self._last
        radii_db = RADII_DB if self._last is None else RADII_DB[-LAST_ROUNDS:]
        self.served(choices)
        for radius_db in progress.track(radii_db, "Searching", len(radii_db)):
            choices = self._round(choices, goal, radius_db)
        for repair in range(MOST_REPAIRS):
            shortfall = goal - self.served(choices)
            if shortfall <= 0:
                break
            choices = self._round(choices, goal + shortfall * repair, RADII_DB[-1] * (1 + repair))
        plans = [np.array(plan) for plan in self._served]
        best = max(plans, key=lambda plan: (min(self.served(plan), goal), -self.cost(plan)))
        self._last = self._trimmed(best, goal) if self.served(best) >= goal else best
        return SearchResult(self.tunings(self._last), self.served(self._last) * self.evaluator.sample.unit, None, False)

    def tunings(self, choices: Ints) -> Tunings:
        return {
            station.name: Tuning.of(station)._replace(erp_dbkw=station.erp_dbkw + change_db)
            for station, change_db in zip(self.stations, self.changes_db[choices].tolist(), strict=True)
        }

    def served(self, choices: Ints) -> int:
        if (key := tuple(choices.tolist())) not in self._served:
            self._served[key] = self.evaluator.served(self.tunings(choices))
        return self._served[key]

    def cost(self, choices: Ints) -> int:
        """Return a plan's total power, in the integer units of TOTAL_COST."""
        return int(self.costs[np.arange(choices.size), choices].sum())

    def _trimmed(self, best: Ints, goal: int) -> Ints:
        """Judge random plans that cost a little less in full, and keep those that meet the goal.

        The linear rounds miss these plans, because they do not see antennas turn or receivers' windows move.
        """
        generator = self.effort.generator
        sources = len(self.evaluator.sample.sources)
        rows = sum(fields.places.size for fields in self.evaluator.fields.values())
        tries = min(self.effort.affords(sources * (150 * rows + 1e5), 0.3, 0), TRIES_A_STATION * best.size)
        for _ in range(tries):
            balancing, *others = generator.permutation(best.size)[: generator.integers(2, 4)]
            reach = max(self.changes_db.size >> int(generator.integers(1, 8)), 1)
            plan = best.copy()
            plan[others] += generator.integers(-reach, reach + 1, len(others))
            plan = np.clip(plan, 0, self.changes_db.size - 1)
            spare_cost = self.cost(best) - self.cost(plan) + self.costs[balancing, plan[balancing]]
            plan[balancing] = np.searchsorted(self.costs[balancing], spare_cost) - 1
            if plan[balancing] >= 0 and self.served(plan) >= goal:
                best = plan
        return best

    def _round(self, centre: Ints, goal: int, radius_db: float) -> Ints:
        """Search a linear model within `radius_db` of the plan `centre`, and return its best plan."""
        radius = max(round(min(radius_db / self.limits.step_db, self.changes_db.size)), 1)
        model = _LinearPowerModel(self, centre, goal, radius)
        scan_steps = model.balances.slopes.size * 2 + model.weights.size * 20 + 1e5
        scans = self.effort.affords(scan_steps, 1 / len(RADII_DB), 20 * centre.size)
        search = LocalSearch(model, scans, self.effort.generator)
        start = max((search.descend(plan) for plan in (centre, model.priced())), key=lambda optimum: optimum[1])[0]
        plans = search.run(start, anneals=False)[:3]
        for plan in plans:
            self.served(plan)
        return plans[0]


class _LinearPowerModel:
    """The quick model for powers, which is linear around one plan.

    A plan that reaches the goal scores by the power that it saves. Other plans score far less, by what they serve.
    """

    def __init__(self, search: PowerSearch, centre: Ints, goal: int, radius: int) -> None:
        self.search = search
        self.centre = centre
        self.least = np.maximum(centre - radius, 0)
        self.most = np.minimum(centre + radius, search.changes_db.size - 1)
        self._gains = to_power(search.changes_db - search.changes_db[centre, None])
        self.balances, self.weights = self._linearise()
        # The goal is counted from the centre, whose exact service is known, so that the errors of thinning cancel.
        self.goal = goal - search.served(centre) + int(self._served(centre, 0, centre[:1])[0])

    def options(self, choices: Ints, variable: int, generator: Generator | None = None) -> Ints:
        return np.arange(self.least[variable], self.most[variable] + 1)

    def scores(self, choices: Ints, variable: int, options: Ints) -> Ints:
        served = self._served(choices, variable, options)
        costs = self.search.costs[variable]
        totals = self.search.cost(choices) - costs[choices[variable]] + costs[options]
        return np.where(served >= self.goal, -totals, SHORTFALL_PENALTY + served)

    def perturbed(self, choices: Ints, generator: Generator) -> Ints:
        some = generator.permutation(choices.size)[: generator.integers(1, 4)]
        reach = max(int((self.most - self.least).max()) >> int(generator.integers(7)), 1)
        perturbed = choices.copy()
        perturbed[some] += generator.integers(-reach, reach + 1, some.size)
        return np.clip(perturbed, self.least, self.most)

    def priced(self) -> Ints:
        """Return a starting plan, found by putting a price on power.

        Each station raises its power while that serves more than it costs. The price is the highest that meets the
        goal.
        """
        best = self.centre
        low, high = -20.0, 20.0
        for _ in range(PRICE_HALVINGS):
            exponent = (low + high) / 2
            choices = best
            for variable in list(range(best.size)) * 2:
                options = self.options(choices, variable)
                served = self._served(choices, variable, options)
                index = int(np.argmax(served - 2**exponent * self.search.costs[variable, options]))
                choices = with_choice(choices, variable, options[index])
            if served[index] >= self.goal:
                best = choices
                low = exponent
            else:
                high = exponent
        return best

    def _served(self, choices: Ints, variable: int, options: Ints) -> Ints:
        return scan_gains(self.balances, self.weights, self._at(choices), variable, self._gains[variable, options])

    def _at(self, choices: Ints) -> Floats:
        return self._gains[np.arange(choices.size), choices]

    def _linearise(self) -> tuple[PowerBalances, Ints]:
        """Return the linear terms and the weights of the places whose service can change in this round."""
        evaluator = self.search.evaluator
        weights = evaluator.sample.weights.copy()
        parts = []
        for name, fields in evaluator.fields.items():
            rest, slopes = self._balance(name)
            ends = slopes * self._at(self.least), slopes * self._at(self.most)
            weights[fields.places[rest + np.minimum(*ends).sum(axis=1) >= 0]] = 0
            may_serve = rest + np.maximum(*ends).sum(axis=1) >= 0
            may_serve &= weights[fields.places] > 0
            parts.append((fields.places[may_serve], rest[may_serve], slopes[may_serve]))
        places, rest, slopes = map(np.concatenate, zip(*parts, strict=True))
        is_undecided = np.isin(np.arange(weights.size), places)
        kept, weights = thin(weights * is_undecided, MOST_PLACES, self.search.effort.generator)
        rows = np.flatnonzero(np.isin(places, kept))
        order, first = rows_by_place([np.searchsorted(kept, places[rows])], kept.size)
        return PowerBalances(first, rest[rows[order]], slopes[rows[order]]), weights

    def _balance(self, network: str) -> tuple[Floats, Floats]:
        """Linearise a network's useful power less its usable power, by nudging each station's power in turn.

        Return the constant term, and the slope against each station's gain.
        """
        evaluator = self.search.evaluator
        tunings = self.search.tunings(self.centre)

        def surplus(exposure: Exposure) -> Floats:
            verdict = evaluator.judge(exposure)
            return to_power(verdict.wanted.useful_dbuvm) - to_power(verdict.usable_dbuvm)

        exposure = evaluator.exposure(network, tunings)
        sources = [*exposure.signal.members, *(interferer.source for interferer in exposure.interferers)]
        involved = {source.station.name for source in sources}
        present = surplus(exposure)
        slopes = np.zeros((present.size, len(tunings)))
        for index, (name, tuning) in enumerate(tunings.items()):
            if name in involved:
                nudged = {**tunings, name: tuning._replace(erp_dbkw=tuning.erp_dbkw + NUDGE_DB)}
                slopes[:, index] = (surplus(evaluator.exposure(network, nudged)) - present) / (to_power(NUDGE_DB) - 1)
        return present - slopes.sum(axis=1), slopes
