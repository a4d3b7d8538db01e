"""The delays with which single-frequency networks serve the most."""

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
from geoprop.studies.optimize.compute.sample import thin
from geoprop.studies.optimize.compute.search import Effort, Generator, Search, settle
from geoprop.studies.optimize.compute.trial import Found, Trial, Tuning, Tunings
from geoprop.terrain.earth.geodesy import bearings

MOST_PLACES = 4000  # of those whose service depends on the delays
COARSE_OPTIONS = 32
NEAR_STEPS = np.array([-13, -8, -5, -3, -2, -1, 0, 1, 2, 3, 5, 8, 13])
LEAST_LEADING_SHARE = 0.01  # of a place's spare power; no window is set by a signal that matters less


@dataclass(frozen=True)
class DelayLimits:
    step_us: float
    most_us: float

    @property
    def most_steps(self) -> int:
        return int(self.most_us / self.step_us + 1e-9)


def longest_delay_us(members: Sequence[Station]) -> float:
    """From 0, or from the earliest if that is negative."""
    return float(np.ptp([0, *(member.delay_us for member in members)]))


def best_delays(trial: Trial, limits: DelayLimits, effort: Effort) -> Found:
    model = _Delays(trial, limits, effort.generator)
    bound = trial.weight_served_by(_without_echoes(trial.exposure(name, {})) for name in trial.networks)

    def judge(plan: Ints) -> int:
        return trial.served(model.tunings(plan))

    choices = model.listed
    if judge(choices) < bound:
        size = max(len(network.members) for network in model.networks)
        scans = effort.affords(model.weights.size * size * (size + 50) + 1e5, 0.8, 5 * choices.size)
        plans = [choices, *Search(model, scans, effort.generator, model.weights.sum()).run(choices)]
        judgements = effort.affords(trial.sample.weights.size * choices.size * 250 + 2e6, 0.2, 4)
        choices = settle(model, plans, model.listed, judge, judgements, effort.generator)
    unit = trial.sample.unit
    return Found(model.tunings(choices), judge(choices) * unit, bound * unit, trial.sample.is_whole)


def _without_echoes(exposure: Exposure) -> Exposure:
    """As if every signal came within the guard interval, which no delays can better."""
    if not (timing := exposure.signal.timing):
        return exposure
    endless = replace(timing, guard_interval_us=1e12, reference="best")
    return exposure._replace(signal=replace(exposure.signal, timing=endless))


class _Network:
    """One SFN, at the places where its delays decide."""

    def __init__(self, trial: Trial, name: str, first_variable: int) -> None:
        self.members = trial.networks[name]
        self.variables = slice(first_variable, first_variable + len(self.members))
        exposure = trial.exposure(name, {})
        assert exposure.signal.timing
        self.timing = exposure.signal.timing
        self.places = trial.fields[name].places
        self.echoes, is_possible, is_certain = self._listen(trial, exposure)
        self.certain = self.places[is_certain]
        self.keep(is_possible & ~is_certain)

    def keep(self, rows: Flags) -> None:
        self.places = self.places[rows]
        self.echoes = Echoes(*(np.ascontiguousarray(values[rows]) for values in self.echoes))  # type: ignore[arg-type]

    def _listen(self, trial: Trial, exposure: Exposure) -> tuple[Echoes, Flags, Flags]:
        """Late signals are added as powers, to whatever else the ordinary study finds against the network."""
        signal = exposure.signal
        fields = trial.fields[signal.name]
        ideal = trial.judge(_without_echoes(exposure))

        def received(time: Time, ratio_db: float) -> Floats:
            levels_dbuvm = [
                signal.discriminated_dbuvm(fields, ideal.wanted, member, fields.of(member, time) + ratio_db)
                for member in signal.members
            ]
            return to_power(np.array(levels_dbuvm)).T

        power = received(Time.WANTED, 0)
        nuisance = received(Time.TROPOSPHERIC, signal.co_channel_db + signal.reception.allowance_db)
        floor = power.sum(axis=1) * to_power(-np.maximum(ideal.margin_db, -100))
        swing = power + nuisance
        need = floor + nuisance.sum(axis=1)
        is_strongest = np.arange(len(self.members)) == power.argmax(axis=1)[:, None]
        leads = {
            "best": swing > LEAST_LEADING_SHARE * (power.sum(axis=1) - floor)[:, None],
            "first": nuisance > (power.max(axis=1) - to_power(signal.reception.min_field_dbuvm))[:, None],
            "strongest": is_strongest,
        }[self.timing.reference] | is_strongest
        order = np.argsort(-swing * leads, axis=1, kind="stable")
        leaders = np.where(np.take_along_axis(leads, order, 1), order, -1)
        path_us = np.array([fields.geodesics(member).length_m for member in signal.members]).T / METRES_PER_US
        return Echoes(path_us, swing, need, leaders), ideal.margin_db >= 0, swing[is_strongest] > need


class _Delays:
    """A choice is a member's delay, in steps. Only differences count, so the search lets a whole network drift."""

    def __init__(self, trial: Trial, limits: DelayLimits, generator: Generator) -> None:
        self.limits = limits
        self.networks: list[_Network] = []
        weights = trial.sample.weights.copy()
        for name, members in trial.networks.items():
            places = trial.fields[name].places
            if len(members) == 1:
                weights[places[trial.serves(trial.exposure(name, {}))]] = 0
            else:
                self.networks.append(_Network(trial, name, sum(len(known.members) for known in self.networks)))
                weights[self.networks[-1].certain] = 0
        is_open = np.isin(np.arange(weights.size), np.concatenate([network.places for network in self.networks]))
        kept, self.weights = thin(weights * is_open, MOST_PLACES, generator)
        for network in self.networks:
            network.keep(np.isin(network.places, kept))
            network.places = np.searchsorted(kept, network.places)
        self._network_of = [network for network in self.networks for _ in network.members]
        self._known: dict[_Network, tuple[bytes, Flags]] = {}
        listed_us = np.array([member.delay_us for network in self.networks for member in network.members])
        self.listed = self._within_limits(np.round(listed_us / limits.step_us).astype(np.int64))

    def tunings(self, choices: Ints) -> Tunings:
        found = {}
        for network in self.networks:
            steps = choices[network.variables]
            if (steps != self.listed[network.variables]).any() or not 0 <= steps.min() <= steps.max() <= self._most:
                steps = steps - steps.min()
            for member, step in zip(network.members, steps.tolist(), strict=True):
                found[member.name] = Tuning.of(member)._replace(delay_us=round(step * self.limits.step_us, 6))
        return found

    def options(self, choices: Ints, variable: int, generator: Generator) -> Ints:
        network = self._network_of[variable]
        others = np.delete(choices[network.variables], variable - network.variables.start)
        least, most = others.max() - self._most, others.min() + self._most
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

    def kicked(self, choices: Ints, generator: Generator) -> Ints:
        """Neighbours move together, since what they share would hold back any one of them."""
        variable = int(generator.integers(choices.size))
        network = self._network_of[variable]
        centre = site_of(network.members[variable - network.variables.start])
        lon, lat = np.array([(member.lon, member.lat) for member in network.members]).T
        nearest = np.argsort(bearings(centre, lon, lat)[2].round(), kind="stable")
        moved = network.variables.start + nearest[: generator.integers(1, len(nearest))]
        reach = max(self._most >> int(generator.integers(5)), 1)
        kicked = choices.copy()
        kicked[moved] += generator.integers(-reach, reach + 1, size=moved.size if generator.random() < 0.3 else 1)
        return self._within_limits(kicked)

    @property
    def _most(self) -> int:
        return self.limits.most_steps

    def _within_limits(self, choices: Ints) -> Ints:
        parts = [choices[network.variables] for network in self.networks]
        return np.concatenate([np.minimum(part, part.min() + self._most) for part in parts])

    def _serves(self, network: _Network, choices: Ints) -> Flags:
        own = choices[network.variables]
        if network not in self._known or self._known[network][0] != own.tobytes():
            self._known[network] = own.tobytes(), self._scan(network, self.weights, choices, 0, own[:1])[1]
        return self._known[network][1]

    def _scan(self, network: _Network, weights: Ints, choices: Ints, member: int, options: Ints) -> tuple[Ints, Flags]:
        delays_us = choices[network.variables].astype(float) * self.limits.step_us
        tried_us = options.astype(float) * self.limits.step_us
        return scan_delays(network.timing, network.echoes, weights[network.places], delays_us, member, tried_us)
