"""Single-frequency networks: where a receiver puts its window, and how much of each signal then helps.

Arrays hold one transmitter after another on their first axis. Powers are linear, and 0 is a signal that is absent.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from geoprop.runtime.compiled import Floats, entry_point, kernel, larger, scan

METRES_PER_US = 299.792458
# Where a signal is tried in the window, from its start to its end. The equaliser's spare time is split likewise.
ANCHORS = (0.0, 1.0, 0.5)


class Arrivals(NamedTuple):
    """The signals of a network's transmitters at some places."""

    time_us: Floats
    power: Floats
    nuisance: Floats  # what its whole power would add to the usable field, if it fell outside the window


class Times(NamedTuple):
    """A receiver's times, in the form that kernels take."""

    symbol_us: float  # Tu
    guard_us: float  # Tg
    spare_us: float  # Tp - Tg


@dataclass(frozen=True)
class Timing:
    """A system's symbol times, and the rule by which its receivers place their window."""

    useful_symbol_us: float
    guard_interval_us: float
    equalizer_share: float | None  # Tp over the useful symbol; None if there is no such limit, as for DAB
    reference: str  # "best", "first" or "strongest"

    def loses_nothing(self, time_us: Floats, power: Floats) -> bool:
        """Return whether, at every place, the window can be put over all the signals, and would be."""
        return self.reference != "strongest" and bool(self._all_fit(time_us, power).all())

    def shares(self, arrivals: Arrivals, noise: float) -> Floats:
        """Return W, the useful share of each signal. `noise` is the minimum field, as a power."""
        count = len(arrivals.power)
        by_place = Arrivals(*(np.ascontiguousarray(values.reshape(count, -1).T) for values in arrivals))
        shares = np.empty_like(by_place.power)
        start_us = self._start_us(arrivals, noise).ravel()
        _fill_shares(self.times, self.equalizer_share is not None, by_place, noise, start_us, shares)
        return shares.T.reshape(arrivals.power.shape)

    @property
    def times(self) -> Times:
        window_us = self.useful_symbol_us * (self.equalizer_share or 0)
        spare_us = max(window_us - self.guard_interval_us, 0) if self.equalizer_share else 2 * self.useful_symbol_us
        return Times(float(self.useful_symbol_us), float(self.guard_interval_us), float(spare_us))

    def _all_fit(self, time_us: Floats, power: Floats) -> np.ndarray:
        """Return the places at which all the signals arrive within one guard interval."""
        last_us = time_us.max(axis=0, where=power > 0, initial=-np.inf)
        return last_us <= _earliest_us(time_us, power > 0) + self.guard_interval_us

    def _start_us(self, arrivals: Arrivals, noise: float) -> Floats:
        """Return the start of the guard interval at each place, or NaN where it is to be searched for."""
        time_us, power, _ = arrivals
        strongest_us = _earliest_us(time_us, power == power.max(axis=0))
        if self.reference == "strongest":
            return strongest_us
        otherwise_us = (
            np.minimum(_first_harmful_us(arrivals, noise), strongest_us) if self.reference == "first" else np.nan
        )
        first_us = np.minimum(_earliest_us(time_us, power > 0), strongest_us)
        return np.where(self._all_fit(time_us, power), first_us, otherwise_us)


def _earliest_us(time_us: Floats, among: np.ndarray) -> Floats:
    return time_us.min(axis=0, where=among, initial=np.inf)


def _first_harmful_us(arrivals: Arrivals, noise: float) -> Floats:
    """Return the time of the first signal that, with those before it and the noise, would overcome the strongest."""
    order = np.argsort(arrivals.time_us, axis=0)
    so_far = np.cumsum(np.take_along_axis(arrivals.nuisance, order, 0), axis=0)
    tolerable_nuisance = np.maximum(
        arrivals.power.max(axis=0) - noise, noise / 100
    )  # A hundredth of the noise is 0.04 dB.
    return _earliest_us(np.take_along_axis(arrivals.time_us, order, 0), so_far > tolerable_nuisance)


@entry_point
def _fill_shares(
    times: Times, has_equalizer: bool, arrivals: Arrivals, noise: float, start_us: Floats, shares: Floats
) -> None:
    """Fill `shares` for the window that has the best ratio to noise and interference. Here each row is a place."""
    for place in range(start_us.size):
        time_us, power, nuisance = arrivals.time_us[place], arrivals.power[place], arrivals.nuisance[place]
        is_free = math.isnan(start_us[place])
        best_ratio, best_start_us, best_anchor = -1.0, 0.0, 0.0
        for index in range(time_us.size if is_free else 1):
            # Without an equaliser W is convex between the guard's edges, so an optimum has a signal on one of them.
            for choice in range(3 if has_equalizer else 2):
                anchor = ANCHORS[choice]
                tried_us = time_us[index] - anchor * times.guard_us if is_free else start_us[place]
                lead = anchor if has_equalizer else 0.5
                ratio = _ratio(times, time_us, power, nuisance, tried_us, lead, noise)
                if ratio > best_ratio:
                    best_ratio, best_start_us, best_anchor = ratio, tried_us, lead
        for index in range(time_us.size):
            shares[place, index] = useful_share(times, time_us[index] - best_start_us, best_anchor)


@scan
def _ratio(
    times: Times, time_us: Floats, power: Floats, nuisance: Floats, start_us: float, lead: float, noise: float
) -> float:
    """Return the ratio of the useful power to noise and self-interference, for one window."""
    useful = 0.0
    harmful = noise
    for index in range(time_us.size):
        share = useful_share(times, time_us[index] - start_us, lead)
        useful += share * power[index]
        harmful += (1 - share) * nuisance[index]
    return useful / harmful


@kernel
def useful_share(times: Times, delay_us: float, lead: float) -> float:
    """Return W, the useful share of a signal that arrives `delay_us` after the start of the guard interval.

    `lead` is the share of the equaliser's spare time that lies before that start.
    """
    early_us = -delay_us - 1e-9  # A signal on an edge is inside, however it rounds.
    late_us = delay_us - times.guard_us - 1e-9
    is_equalized = (early_us <= lead * times.spare_us) & (late_us <= (1 - lead) * times.spare_us)
    outside_us = larger(larger(early_us, late_us), 0.0)
    return larger(1 - outside_us / times.symbol_us, 0.0) ** 2 * is_equalized
