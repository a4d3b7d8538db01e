"""The search for the delays with which single-frequency networks serve the most."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from geoprop.radio.sfn import METRES_PER_US
from geoprop.radio.station import Station
from geoprop.radio.summation import to_power
from geoprop.radio.what_if import Echoes, Flags, Ints, scan_delays
from geoprop.runtime.compiled import Floats
from geoprop.service.exposure import Exposure
from geoprop.service.fields import Time
from geoprop.service.propagation import site_of
from geoprop.studies.optimize.compute.evaluator import PlanEvaluator, SearchResult, Tuning, Tunings
from geoprop.studies.optimize.compute.local_search import Effort, Generator, LocalSearch, refine
from geoprop.studies.optimize.compute.sample import thin
from geoprop.terrain.earth.geodesy import bearings

MOST_PLACES = 4000  # The quick model keeps this many of the places whose service depends on the delays.
COARSE_OPTIONS = 32
NEAR_STEPS = np.array([-13, -8, -5, -3, -2, -1, 0, 1, 2, 3, 5, 8, 13])
# A signal that matters less than this share of a place's spare power never sets the receiver's window.
LEAST_LEADING_SHARE = 0.01


@dataclass(frozen=True)
class DelayLimits:
    """The step between the allowed delays, and the longest delay."""

    step_us: float
    most_us: float

    @property
    def most_steps(self) -> int:
        return int(self.most_us / self.step_us + 1e-9)


def longest_delay_us(members: Sequence[Station]) -> float:
    """Return the longest delay, counted from 0, or from the earliest delay if that is negative."""
    return float(np.ptp([0, *(member.delay_us for member in members)]))


def best_delays(evaluator: PlanEvaluator, limits: DelayLimits, effort: Effort) -> SearchResult:
    """Search for the delays that serve the most. The bound is what would be served with no late signals."""
    model = _DelayModel(evaluator, limits, effort.generator)
    bound = evaluator.weight_served_by(_without_echoes(evaluator.exposure(name, {})) for name in evaluator.networks)

    def judge(plan: Ints) -> int:
        return evaluator.served(model.tunings(plan))

    choices = model.listed
    if judge(choices) < bound:
        size = max(len(network.members) for network in model.networks)
        scans = effort.affords(model.weights.size * size * (size + 50) + 1e5, 0.8, 5 * choices.size)
        plans = [choices, *LocalSearch(model, scans, effort.generator, model.weights.sum()).run(choices)]
        judgements = effort.affords(evaluator.sample.weights.size * choices.size * 250 + 2e6, 0.2, 4)
        choices = refine(model, plans, model.listed, judge, judgements, effort.generator)
    unit = evaluator.sample.unit
    return SearchResult(model.tunings(choices), judge(choices) * unit, bound * unit, evaluator.sample.is_every_pixel)


def _without_echoes(exposure: Exposure) -> Exposure:
    """Return the exposure as if every signal came within the guard interval. No delays can do better."""
    if not (timing := exposure.signal.timing):
        return exposure
    endless = replace(timing, guard_interval_us=1e12, reference="best")
    return exposure._replace(signal=replace(exposure.signal, timing=endless))


class _SfnEchoes:
    """The signals of one single-frequency network, at the places where its delays decide the service."""

    def __init__(self, evaluator: PlanEvaluator, name: str, first_variable: int) -> None:
        self.members = evaluator.networks[name]
        self.variables = slice(first_variable, first_variable + len(self.members))
        exposure = evaluator.exposure(name, {})
        assert exposure.signal.timing
        self.timing = exposure.signal.timing
        self.places = evaluator.fields[name].places
        self.echoes, is_possible, is_certain = self._find_echoes(evaluator, exposure)
        self.certain = self.places[is_certain]
        self.keep(is_possible & ~is_certain)

    def keep(self, rows: Flags) -> None:
        self.places = self.places[rows]
        self.echoes = Echoes._make(np.ascontiguousarray(values[rows]) for values in self.echoes)

    def _find_echoes(self, evaluator: PlanEvaluator, exposure: Exposure) -> tuple[Echoes, Flags, Flags]:
        """Return the terms for `scan_delays`, the places that may be served, and those that always are.

        Late signals are added as powers to the noise and interference that the network has without them.
        """
        signal = exposure.signal
        fields = evaluator.fields[signal.name]
        ideal = evaluator.judge(_without_echoes(exposure))

        def received(time: Time, ratio_db: float) -> Floats:
            levels_dbuvm = [
                signal.discriminated_dbuvm(fields, ideal.wanted, member, fields.of(member, time) + ratio_db)
                for member in signal.members
            ]
            return to_power(np.array(levels_dbuvm)).T

        power = received(Time.WANTED, 0)
        nuisance = received(Time.TROPOSPHERIC, signal.co_channel_db + signal.reception.allowance_db)
        floor = power.sum(axis=1) * to_power(-np.maximum(ideal.margin_db, -100))
        contribution = power + nuisance
        threshold = floor + nuisance.sum(axis=1)
        is_strongest = np.arange(len(self.members)) == power.argmax(axis=1)[:, None]
        leads = {
            "best": contribution > LEAST_LEADING_SHARE * (power.sum(axis=1) - floor)[:, None],
            "first": nuisance > (power.max(axis=1) - to_power(signal.reception.min_field_dbuvm))[:, None],
            "strongest": is_strongest,
        }[self.timing.reference] | is_strongest
        order = np.argsort(-contribution * leads, axis=1, kind="stable")
        leaders = np.where(np.take_along_axis(leads, order, 1), order, -1)
        path_us = np.array([fields.geodesics(member).length_m for member in signal.members]).T / METRES_PER_US
        return (
            Echoes(path_us, contribution, threshold, leaders),
            ideal.margin_db >= 0,
            contribution[is_strongest] > threshold,
        )


class _DelayModel:
    """The quick model for delays. A choice is a member's delay, in steps.

    Only the differences count, so the search lets a whole network drift.
    """

    def __init__(self, evaluator: PlanEvaluator, limits: DelayLimits, generator: Generator) -> None:
        self.limits = limits
        self.networks: list[_SfnEchoes] = []
        weights = evaluator.sample.weights.copy()
        for name, members in evaluator.networks.items():
            places = evaluator.fields[name].places
            if len(members) == 1:
                weights[places[evaluator.serves(evaluator.exposure(name, {}))]] = 0
            else:
                self.networks.append(_SfnEchoes(evaluator, name, sum(len(known.members) for known in self.networks)))
                weights[self.networks[-1].certain] = 0
        is_undecided = np.isin(np.arange(weights.size), np.concatenate([network.places for network in self.networks]))
        kept, self.weights = thin(weights * is_undecided, MOST_PLACES, generator)
        for network in self.networks:
            network.keep(np.isin(network.places, kept))
            network.places = np.searchsorted(kept, network.places)
        self._network_of = [network for network in self.networks for _ in network.members]
        self._known: dict[_SfnEchoes, tuple[bytes, Flags]] = {}
        listed_us = np.array([member.delay_us for network in self.networks for member in network.members])
        self.listed = self._within_limits(np.round(listed_us / limits.step_us).astype(np.int64))

    def tunings(self, choices: Ints) -> Tunings:
        """Return the members' delays. A network that has changed is shifted so that its earliest delay is 0."""
        tunings = {}
        for network in self.networks:
            steps = choices[network.variables]
            if (
                steps != self.listed[network.variables]
            ).any() or not 0 <= steps.min() <= steps.max() <= self._most_steps:
                steps = steps - steps.min()
            for member, step in zip(network.members, steps.tolist(), strict=True):
                tunings[member.name] = Tuning.of(member)._replace(delay_us=round(step * self.limits.step_us, 6))
        return tunings

    def options(self, choices: Ints, variable: int, generator: Generator) -> Ints:
        network = self._network_of[variable]
        others = np.delete(choices[network.variables], variable - network.variables.start)
        least = others.max() - self._most_steps
        most = others.min() + self._most_steps
        stride = max((most - least) // COARSE_OPTIONS, 1)
        coarse = np.arange(least + generator.integers(stride), most + 1, stride)
        options = np.unique([*coarse, *(choices[variable] + NEAR_STEPS), self.listed[variable]])
        return options[(least <= options) & (options <= most)]

    def scores(self, choices: Ints, variable: int, options: Ints) -> Ints:
        network = self._network_of[variable]
        weights = self.weights.copy()
        for other in self.networks:
            if other is not network:
                weights[other.places[self._serves(other, choices)]] = 0
        own = self._scan(network, weights, choices, variable - network.variables.start, options)[0]
        return own + (self.weights.sum() - weights.sum())

    def perturbed(self, choices: Ints, generator: Generator) -> Ints:
        """Move a member and its neighbours together, because the area that they share holds back any one of them."""
        variable = int(generator.integers(choices.size))
        network = self._network_of[variable]
        centre = site_of(network.members[variable - network.variables.start])
        lon, lat = np.array([(member.lon, member.lat) for member in network.members]).T
        nearest = np.argsort(bearings(centre, lon, lat)[2].round(), kind="stable")
        moved = network.variables.start + nearest[: generator.integers(1, len(nearest))]
        reach = max(self._most_steps >> int(generator.integers(5)), 1)
        perturbed = choices.copy()
        perturbed[moved] += generator.integers(-reach, reach + 1, size=moved.size if generator.random() < 0.3 else 1)
        return self._within_limits(perturbed)

    @property
    def _most_steps(self) -> int:
        return self.limits.most_steps

    def _within_limits(self, choices: Ints) -> Ints:
        parts = [choices[network.variables] for network in self.networks]
        return np.concatenate([np.minimum(part, part.min() + self._most_steps) for part in parts])

    def _serves(self, network: _SfnEchoes, choices: Ints) -> Flags:
        own = choices[network.variables]
        if network not in self._known or self._known[network][0] != own.tobytes():
            self._known[network] = own.tobytes(), self._scan(network, self.weights, choices, 0, own[:1])[1]
        return self._known[network][1]

    def _scan(
        self, network: _SfnEchoes, weights: Ints, choices: Ints, member: int, options: Ints
    ) -> tuple[Ints, Flags]:
        delays_us = choices[network.variables].astype(float) * self.limits.step_us
        tried_us = options.astype(float) * self.limits.step_us
        return scan_delays(network.timing, network.echoes, weights[network.places], delays_us, member, tried_us)
