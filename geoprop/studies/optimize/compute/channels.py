"""The search for the channels on which the wanted networks serve the most."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import product

import numpy as np
from scipy.special import log_ndtr

from geoprop.radio.summation import to_power
from geoprop.radio.what_if import ChannelCouplings, Ints, ProtectionRatios, Singles, scan_channels
from geoprop.runtime import progress
from geoprop.runtime.compiled import Floats
from geoprop.service.exposure import Exposure, Verdict
from geoprop.service.fields import Time
from geoprop.service.frequency_interpolation import position_among, traced_frequencies
from geoprop.service.wanted_signal import widest
from geoprop.studies.optimize.compute.channel_limits import ChannelLimits
from geoprop.studies.optimize.compute.evaluator import PlanEvaluator, SearchResult, Tuning, Tunings, rows_by_place
from geoprop.studies.optimize.compute.local_search import Effort, Generator, LocalSearch, refine

WIDEST_UNTRACED_RATIO = 1.12  # the largest ratio of two traced frequencies that have others between them
MOST_PLACES = 4000
MOST_VALUES = 50_000_000  # the values that the quick model may hold, at 4 bytes each
MOST_ENUMERATED = 1024  # With no more plans than this, all of them may be judged.
PERTURBATION_TRIES = 20


def traced_frequencies_mhz(allowed_mhz: Sequence[float]) -> list[float]:
    """Return the fewest of these ascending frequencies from which the others' fields can be interpolated."""
    traced = traced_frequencies(allowed_mhz, WIDEST_UNTRACED_RATIO)
    return list(allowed_mhz) if len(allowed_mhz) <= len(traced) + 2 else traced


def best_channels(evaluator: PlanEvaluator, limits: ChannelLimits, start: Ints, effort: Effort) -> SearchResult:
    """Search for the channels that serve the most. If there are few plans, judge all of them."""
    allowed_mhz = limits.frequencies_mhz.tolist()
    traced_mhz = traced_frequencies_mhz(allowed_mhz)
    sample = evaluator.sample
    is_exact = sample.is_every_pixel and traced_mhz == allowed_mhz
    rows = sum(fields.places.size for fields in evaluator.fields.values())

    def tunings(choices: Ints) -> Tunings:
        chosen_mhz = dict(zip(limits.names, limits.frequencies_mhz[choices].tolist(), strict=True))
        return {
            member.name: Tuning.of(member)._replace(frequency_mhz=chosen_mhz[name])
            for name in limits.names
            for member in evaluator.wanted[name]
        }

    def judge(choices: Ints) -> int:
        return evaluator.served(tunings(choices))

    neighbours = 1 + len(sample.sources) * min(3 / len(allowed_mhz), 1)
    judgement_steps = neighbours * (150 * rows + 1e5 * len(sample.sources))
    if math.prod(limits.is_free.sum(axis=1).tolist()) <= min(effort.affords(judgement_steps, 1, 32), MOST_ENUMERATED):
        plans = list(filter(limits.admits, map(np.array, product(*map(np.flatnonzero, limits.is_free)))))
        plans.sort(key=lambda plan: np.count_nonzero(plan != limits.listed))
        best = max(progress.track(plans, "Judging plans", len(plans)), key=judge)
        return SearchResult(tunings(best), judge(best) * sample.unit, judge(best) * sample.unit, is_exact, True)

    values = rows * (len(allowed_mhz) + 2 * len(traced_mhz) * start.size)
    thinned = evaluator.thinned(min(MOST_PLACES, sample.weights.size * MOST_VALUES // values + 1), effort.generator)
    model = _ChannelModel(thinned, limits, traced_mhz)
    scan_steps = (
        model.couplings.network.size * (start.size + len(allowed_mhz)) * (6 if model.couplings.spread_db else 2)
    )
    scans = effort.affords(scan_steps + 1e5, 0.7, 5 * start.size)
    plans = LocalSearch(model, scans, effort.generator, model.ceiling).run(start)
    judgements = effort.affords(judgement_steps, 0.3, 4)
    best = refine(model, [start, *plans], limits.listed, judge, judgements, effort.generator)
    return SearchResult(
        tunings(best), judge(best) * sample.unit, model.ceiling * sample.unit, is_exact and thinned is evaluator
    )


class _ChannelModel:
    """The quick model for channels. A choice is the index of a network's frequency.

    Each interferer puts a load on a place, and the loads add. A place is served while their sum is within its allowed
    load.
    """

    def __init__(self, evaluator: PlanEvaluator, limits: ChannelLimits, traced_mhz: Sequence[float]) -> None:
        self.evaluator = evaluator
        self.limits = limits
        self.protection = self._protection()
        criteria = evaluator.rules.criteria
        multiplies = criteria.summation == "simplified-multiplication"
        self._spread_db = math.sqrt(2) * criteria.location_sigma_db if multiplies else 0.0
        self.couplings = self._all_couplings(traced_mhz)
        place = np.repeat(np.arange(evaluator.sample.weights.size), np.diff(self.couplings.first))
        # The ceiling assumes that the wanted networks never harm each other, and have their best channel at each place.
        self.ceiling = int(
            evaluator.sample.weights[np.unique(place[(self.couplings.allowed_load >= 0).any(axis=1)])].sum()
        )

    def options(self, choices: Ints, variable: int, generator: Generator) -> Ints:
        return np.flatnonzero(self.limits.allowed(choices, variable))

    def scores(self, choices: Ints, variable: int, options: Ints) -> Ints:
        return scan_channels(self.couplings, self.protection, self.evaluator.sample.weights, choices, variable, options)

    def perturbed(self, choices: Ints, generator: Generator) -> Ints:
        """Swap the users of two channels, rotate the channels of a few networks, or give a few random channels."""
        count = self.limits.frequencies_mhz.size
        for _ in range(PERTURBATION_TRIES):
            perturbed = choices.copy()
            some = generator.permutation(choices.size)[: generator.integers(2, 5)]
            kind = generator.integers(3)
            if kind == 0:
                one = choices[some[0]]
                other = generator.integers(count)
                perturbed[choices == one] = other
                perturbed[choices == other] = one
            else:
                perturbed[some] = np.roll(choices[some], 1) if kind == 1 else generator.integers(count, size=some.size)
            if (perturbed != choices).any() and self.limits.admits(perturbed):
                return perturbed
        return choices

    def _protection(self) -> ProtectionRatios:
        """Tabulate the protection ratios between all slots. A slot is one bandwidth on one allowed frequency."""
        stations = [widest(self.evaluator.wanted[name]) for name in self.limits.names]
        by_width = {station.bandwidth_mhz: station for station in stations}
        allowed_mhz = self.limits.frequencies_mhz.tolist()
        slots = [replace(station, frequency_mhz=mhz) for station in by_width.values() for mhz in allowed_mhz]
        ratios_db = np.full((2, len(slots), len(slots)), -np.inf)
        for row, wanted in enumerate(slots):
            # Ratios fall with the offset, so each row is filled outwards until none applies.
            for first in range(0, len(slots), len(allowed_mhz)):
                centre = first + row % len(allowed_mhz)
                for columns in (range(centre, first + len(allowed_mhz)), range(centre, first - 1, -1)):
                    for column in columns:
                        if not (ratios := self.evaluator.rules.criteria.ratios(wanted, slots[column])):
                            break
                        steady_db = -np.inf if ratios.steady_db is None else ratios.steady_db
                        ratios_db[:, row, column] = ratios.tropospheric_db, steady_db
        first_slot = np.array([list(by_width).index(station.bandwidth_mhz) for station in stations]) * len(allowed_mhz)
        return ProtectionRatios(to_power(ratios_db[0]), to_power(ratios_db[1]), first_slot)

    def _all_couplings(self, traced_mhz: Sequence[float]) -> ChannelCouplings:
        evaluator = self.evaluator
        near = list(evaluator.networks)
        places = [evaluator.fields[name].places for name in near]
        order, first = rows_by_place(places, evaluator.sample.weights.size)
        rows_of = np.split(np.argsort(order), np.cumsum([part.size for part in places])[:-1])
        network = np.empty(order.size, np.int64)
        allowed_load = np.empty((order.size, self.limits.frequencies_mhz.size), np.float32)
        tropospheric = np.empty((order.size, len(traced_mhz), len(self.limits.names)), np.float32)
        steady = np.empty_like(tropospheric) if self.protection.steady.any() else tropospheric
        for name, rows in progress.track(zip(near, rows_of, strict=True), "Trying channels", len(near)):
            network[rows] = self.limits.names.index(name)
            allowed_load[rows] = self._allowed_loads(name)
            tropospheric[rows] = self._couplings_to(name, traced_mhz, Time.TROPOSPHERIC)
            if steady is not tropospheric:
                steady[rows] = self._couplings_to(name, traced_mhz, Time.STEADY)
        positions = [position_among(traced_mhz, mhz) for mhz in self.limits.frequencies_mhz.tolist()]
        lower, blend = map(np.array, zip(*positions, strict=True))
        return ChannelCouplings(first, network, allowed_load, tropospheric, steady, lower, blend, self._spread_db)

    def _moved(self, name: str, frequency_mhz: float) -> Tunings:
        return {
            member.name: Tuning.of(member)._replace(frequency_mhz=frequency_mhz)
            for member in self.evaluator.networks[name]
        }

    def _allowed_loads(self, name: str) -> Singles:
        """Return a network's allowed load by place and channel, from judging it alone among the fixed stations."""
        evaluator = self.evaluator
        moving = {member.name for members in evaluator.wanted.values() for member in members}
        fixed = [station for station in evaluator.sample.sources if station not in moving]
        allowed_loads = np.full((evaluator.fields[name].places.size, self.limits.frequencies_mhz.size), -1, np.float32)
        for channel in np.flatnonzero(self.limits.is_free[self.limits.names.index(name)]):
            moved = self._moved(name, float(self.limits.frequencies_mhz[channel]))
            allowed_loads[:, channel] = self._allowed_load(evaluator.judge(evaluator.exposure(name, moved, fixed)))
        return allowed_loads

    def _allowed_load(self, verdict: Verdict) -> Floats:
        serves = verdict.margin_db >= 0
        if not self._spread_db:
            return np.where(serves, 1 - to_power(-verdict.margin_db), -1)
        clear = log_ndtr((np.where(serves, verdict.wanted.useful_dbuvm, 0) - verdict.nuisances) / self._spread_db)
        return np.where(serves, clear.sum(axis=0) - math.log(verdict.signal.reception.location_pct / 100), -1)

    def _couplings_to(self, name: str, traced_mhz: Sequence[float], time: Time) -> Floats:
        """Return each other network's nuisance power over this one's wanted power, at a protection ratio of 0 dB.

        The axes are the place, the traced frequency and the interfering network.
        """
        evaluator = self.evaluator
        fields = evaluator.fields[name]
        wanted_signals = [evaluator.wanted_signal(name, self._moved(name, mhz)) for mhz in traced_mhz]
        received = [Exposure(signal).receive(fields) for signal in wanted_signals]
        useful_dbuvm = np.maximum([wanted.useful_dbuvm for wanted in received], -100)
        middle = len(traced_mhz) // 2
        if not self._spread_db:
            useful_dbuvm -= wanted_signals[middle].reception.allowance_db
        couplings = np.zeros((len(self.limits.names), *useful_dbuvm.shape))
        for index, other in enumerate(self.limits.names):
            for member in evaluator.networks.get(other, ()) if other != name else ():
                source = evaluator.sample.sources[member.name]
                field_dbuvm = fields.at_traced_frequencies(source, time)
                nuisance_dbuvm = wanted_signals[middle].discriminated_dbuvm(
                    fields, received[middle], source, field_dbuvm
                )
                couplings[index] += to_power(nuisance_dbuvm - useful_dbuvm)
        return couplings.T
