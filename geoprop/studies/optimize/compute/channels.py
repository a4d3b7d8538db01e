"""The channels on which the wanted networks serve the most."""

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
from geoprop.studies.optimize.compute.masts import ChannelLimits
from geoprop.studies.optimize.compute.search import Effort, Generator, Search, settle
from geoprop.studies.optimize.compute.trial import Found, Trial, Tuning, Tunings, rows_by_place

WIDEST_UNTRACED_RATIO = 1.12  # of two traced frequencies that have others between them
MOST_PLACES = 4000
MOST_VALUES = 50_000_000  # of the quick model, 4 bytes each
MOST_ENUMERATED = 1024
KICK_TRIES = 20


def traced_frequencies_mhz(allowed_mhz: Sequence[float]) -> list[float]:
    """The fewest of these ascending ones between which the others' fields can be interpolated."""
    traced = traced_frequencies(allowed_mhz, WIDEST_UNTRACED_RATIO)
    return list(allowed_mhz) if len(allowed_mhz) <= len(traced) + 2 else traced


def best_channels(trial: Trial, limits: ChannelLimits, start: Ints, effort: Effort) -> Found:
    allowed_mhz = limits.frequencies_mhz.tolist()
    traced_mhz = traced_frequencies_mhz(allowed_mhz)
    sample = trial.sample
    is_exact = sample.is_whole and traced_mhz == allowed_mhz
    rows = sum(fields.places.size for fields in trial.fields.values())

    def tunings(choices: Ints) -> Tunings:
        chosen_mhz = dict(zip(limits.names, limits.frequencies_mhz[choices].tolist(), strict=True))
        return {
            member.name: Tuning.of(member)._replace(frequency_mhz=chosen_mhz[name])
            for name in limits.names
            for member in trial.wanted[name]
        }

    def judge(choices: Ints) -> int:
        return trial.served(tunings(choices))

    neighbours = 1 + len(sample.sources) * min(3 / len(allowed_mhz), 1)
    judgement_steps = neighbours * (150 * rows + 1e5 * len(sample.sources))
    if math.prod(limits.is_free.sum(axis=1).tolist()) <= min(effort.affords(judgement_steps, 1, 32), MOST_ENUMERATED):
        plans = list(filter(limits.admits, map(np.array, product(*map(np.flatnonzero, limits.is_free)))))
        plans.sort(key=lambda plan: np.count_nonzero(plan != limits.listed))
        best = max(progress.track(plans, "Judging plans", len(plans)), key=judge)
        return Found(tunings(best), judge(best) * sample.unit, judge(best) * sample.unit, is_exact, True)

    values = rows * (len(allowed_mhz) + 2 * len(traced_mhz) * start.size)
    thinned = trial.thinned(min(MOST_PLACES, sample.weights.size * MOST_VALUES // values + 1), effort.generator)
    model = _Channels(thinned, limits, traced_mhz)
    scan_steps = model.rivals.network.size * (start.size + len(allowed_mhz)) * (6 if model.rivals.spread_db else 2)
    scans = effort.affords(scan_steps + 1e5, 0.7, 5 * start.size)
    plans = Search(model, scans, effort.generator, model.ceiling).run(start)
    judgements = effort.affords(judgement_steps, 0.3, 4)
    best = settle(model, [start, *plans], limits.listed, judge, judgements, effort.generator)
    return Found(tunings(best), judge(best) * sample.unit, model.ceiling * sample.unit, is_exact and thinned is trial)


class _Channels:
    """Each interferer takes its share of what a place can bear, so that loads add."""

    def __init__(self, trial: Trial, limits: ChannelLimits, traced_mhz: Sequence[float]) -> None:
        self.trial = trial
        self.limits = limits
        self.protection = self._protection()
        criteria = trial.rules.criteria
        multiplies = criteria.summation == "simplified-multiplication"
        self._spread_db = math.sqrt(2) * criteria.location_sigma_db if multiplies else 0.0
        self.rivals = self._rivals(traced_mhz)
        place = np.repeat(np.arange(trial.sample.weights.size), np.diff(self.rivals.first))
        # As if the wanted networks spared each other, and each could have another channel at every place.
        self.ceiling = int(trial.sample.weights[np.unique(place[(self.rivals.allowed_load >= 0).any(axis=1)])].sum())

    def options(self, choices: Ints, variable: int, generator: Generator) -> Ints:
        return np.flatnonzero(self.limits.allowed(choices, variable))

    def scores(self, choices: Ints, variable: int, options: Ints) -> Ints:
        return scan_channels(self.rivals, self.protection, self.trial.sample.weights, choices, variable, options)

    def kicked(self, choices: Ints, generator: Generator) -> Ints:
        """Two channels change users, a few networks pass theirs round, or a few take any."""
        count = self.limits.frequencies_mhz.size
        for _ in range(KICK_TRIES):
            kicked = choices.copy()
            some = generator.permutation(choices.size)[: generator.integers(2, 5)]
            kind = generator.integers(3)
            if kind == 0:
                one, other = choices[some[0]], generator.integers(count)
                kicked[choices == one] = other
                kicked[choices == other] = one
            else:
                kicked[some] = np.roll(choices[some], 1) if kind == 1 else generator.integers(count, size=some.size)
            if (kicked != choices).any() and self.limits.admits(kicked):
                return kicked
        return choices

    def _protection(self) -> ProtectionRatios:
        stations = [widest(self.trial.wanted[name]) for name in self.limits.names]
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
                        if not (ratios := self.trial.rules.criteria.ratios(wanted, slots[column])):
                            break
                        steady_db = -np.inf if ratios.steady_db is None else ratios.steady_db
                        ratios_db[:, row, column] = ratios.tropospheric_db, steady_db
        first_slot = np.array([list(by_width).index(station.bandwidth_mhz) for station in stations]) * len(allowed_mhz)
        return ProtectionRatios(to_power(ratios_db[0]), to_power(ratios_db[1]), first_slot)

    def _rivals(self, traced_mhz: Sequence[float]) -> ChannelCouplings:
        trial = self.trial
        near = list(trial.networks)
        places = [trial.fields[name].places for name in near]
        order, first = rows_by_place(places, trial.sample.weights.size)
        rows_of = np.split(np.argsort(order), np.cumsum([part.size for part in places])[:-1])
        network = np.empty(order.size, np.int64)
        room = np.empty((order.size, self.limits.frequencies_mhz.size), np.float32)
        tropospheric = np.empty((order.size, len(traced_mhz), len(self.limits.names)), np.float32)
        steady = np.empty_like(tropospheric) if self.protection.steady.any() else tropospheric
        for name, rows in progress.track(zip(near, rows_of, strict=True), "Trying channels", len(near)):
            network[rows] = self.limits.names.index(name)
            room[rows] = self._rooms(name)
            tropospheric[rows] = self._couplings(name, traced_mhz, Time.TROPOSPHERIC)
            if steady is not tropospheric:
                steady[rows] = self._couplings(name, traced_mhz, Time.STEADY)
        positions = [position_among(traced_mhz, mhz) for mhz in self.limits.frequencies_mhz.tolist()]
        lower, blend = map(np.array, zip(*positions, strict=True))
        return ChannelCouplings(first, network, room, tropospheric, steady, lower, blend, self._spread_db)

    def _moved(self, name: str, frequency_mhz: float) -> Tunings:
        return {one.name: Tuning.of(one)._replace(frequency_mhz=frequency_mhz) for one in self.trial.networks[name]}

    def _rooms(self, name: str) -> Singles:
        """By the ordinary study of this network alone among the fixed stations, on each channel."""
        trial = self.trial
        moving = {member.name for members in trial.wanted.values() for member in members}
        fixed = [station for station in trial.sample.sources if station not in moving]
        rooms = np.full((trial.fields[name].places.size, self.limits.frequencies_mhz.size), -1, np.float32)
        for channel in np.flatnonzero(self.limits.is_free[self.limits.names.index(name)]):
            moved = self._moved(name, float(self.limits.frequencies_mhz[channel]))
            rooms[:, channel] = self._room(trial.judge(trial.exposure(name, moved, fixed)))
        return rooms

    def _room(self, verdict: Verdict) -> Floats:
        serves = verdict.margin_db >= 0
        if not self._spread_db:
            return np.where(serves, 1 - to_power(-verdict.margin_db), -1)
        clear = log_ndtr((np.where(serves, verdict.wanted.useful_dbuvm, 0) - verdict.nuisances) / self._spread_db)
        return np.where(serves, clear.sum(axis=0) - math.log(verdict.signal.reception.location_pct / 100), -1)

    def _couplings(self, name: str, traced_mhz: Sequence[float], time: Time) -> Floats:
        """By place, traced frequency and network: its nuisance over the wanted field, at a ratio of 0 dB."""
        trial = self.trial
        fields = trial.fields[name]
        wanted_signals = [trial.wanted_signal(name, self._moved(name, mhz)) for mhz in traced_mhz]
        received = [Exposure(signal).receive(fields) for signal in wanted_signals]
        useful_dbuvm = np.maximum([wanted.useful_dbuvm for wanted in received], -100)
        middle = len(traced_mhz) // 2
        if not self._spread_db:
            useful_dbuvm -= wanted_signals[middle].reception.allowance_db
        found = np.zeros((len(self.limits.names), *useful_dbuvm.shape))
        for index, other in enumerate(self.limits.names):
            for member in trial.networks.get(other, ()) if other != name else ():
                source = trial.sample.sources[member.name]
                field_dbuvm = fields.at_traced_frequencies(source, time)
                nuisance_dbuvm = wanted_signals[middle].discriminated_dbuvm(
                    fields, received[middle], source, field_dbuvm
                )
                found[index] += to_power(nuisance_dbuvm - useful_dbuvm)
        return found.T
