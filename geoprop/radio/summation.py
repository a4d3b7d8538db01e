"""Adding fields that vary log-normally from place to place.

Arrays hold one signal after another on their first axis, in dB(µV/m); -inf is a signal that is absent.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from geoprop.radio import sums
from geoprop.radio.sums import NEPERS
from geoprop.runtime.compiled import Floats

K_LNM = 0.6  # as in GE06


class Noise(NamedTuple):
    """The field outdoors that one location needs. Indoors it varies, with the building's loss."""

    median_dbuvm: float
    sigma_db: float


NO_NOISE = Noise(-math.inf, 0.0)


def to_power(level_db: Floats | float) -> Floats:
    """Convert decibels to linear power."""
    if np.ndim(level_db) == 0:
        return np.exp(NEPERS * np.asarray(level_db, dtype=float))
    return _each(sums.powers_of, np.asarray(level_db))


def to_db(power: Floats) -> Floats:
    """Convert linear power to decibels. A power of 0 gives -inf."""
    with np.errstate(divide="ignore"):
        return 10 * np.log10(power)


def power_sum(fields: Floats) -> Floats:
    """Return the sum of the fields' powers, in decibels."""
    return to_db(to_power(fields).sum(axis=0))


def k_lnm(fields: Floats, sigma_db: float, noise: Noise = NO_NOISE, k: float = K_LNM) -> tuple[Floats, Floats]:
    """Return the median and the standard deviation of the sum of fields and noise, by the k-LNM method."""
    variance = (NEPERS * sigma_db) ** 2
    noise_variance = (NEPERS * noise.sigma_db) ** 2
    means = to_power(fields) * math.exp(variance / 2)
    noise_mean = to_power(noise.median_dbuvm) * math.exp(noise_variance / 2)
    total = means.sum(axis=0) + noise_mean
    from_fields = k * math.expm1(variance) * ((means / total) ** 2).sum(axis=0)
    spread = np.log1p(from_fields + math.expm1(noise_variance) * (noise_mean / total) ** 2)
    return (np.log(total) - spread / 2) / NEPERS, np.sqrt(spread) / NEPERS


def schwartz_yeh(fields: Floats, sigma_db: float, noise: Noise = NO_NOISE) -> tuple[Floats, Floats]:
    """Return the median and the standard deviation of the sum of fields and noise, by Schwartz and Yeh's method.

    It adds the terms in pairs from the strongest down, each pair by its exact moments.
    """
    count = len(fields)
    shape = np.shape(fields)[1:]
    terms = np.full((math.prod(shape), count + 1), NEPERS * noise.median_dbuvm)
    terms[:, :count] = -np.sort(-NEPERS * np.reshape(fields, (count, len(terms))).T.copy(), axis=1)
    variances = (NEPERS * np.array([sigma_db] * count + [noise.sigma_db], float)) ** 2
    mean, variance = np.empty((2, len(terms)))
    sums.add_in_pairs(terms, variances, mean, variance)
    return mean.reshape(shape) / NEPERS, np.sqrt(variance).reshape(shape) / NEPERS


def simplified_multiplication(fields: Floats, sigma_db: Floats | float, probability: float = 0.5) -> Floats:
    """Return the usable field Eu, for which the product of Φ((Eu - En) / (σ √2)) is `probability`."""
    shape = fields.shape[1:]
    by_signal = np.ascontiguousarray(fields, float).reshape(len(fields), math.prod(shape))
    scale_db = np.full(shape, sigma_db * math.sqrt(2)).ravel()
    usable = by_signal.max(axis=0, initial=-np.inf) + scale_db * NormalDist().inv_cdf(probability)
    sums.multiply(by_signal, scale_db, float(probability), usable, np.empty((4, sums.PLACES_AT_ONCE)))
    return usable.reshape(shape)


def _normal_share(deviates: Floats) -> Floats:
    return _each(sums.normal_shares, deviates)


def _each(loop: Callable[[Floats, Floats], None], values: Floats) -> Floats:
    """Apply a compiled loop to each value of an array of any shape."""
    results = np.empty(values.shape)
    loop(np.require(values, float, ["C", "W"]).ravel(), results.ravel())
    return results


@dataclass(frozen=True)
class Reception:
    """A way of adding nuisance fields, and the target that the wanted field must meet.

    The wanted field varies by `sigma_db` as the others do, unless it is a sum with a `wanted_sigma_db` of its own.
    A building weakens all signals alike, so its deviation counts against noise alone.
    """

    method: str
    min_field_dbuvm: float  # the median that serves `location_pct` of locations against noise alone
    location_pct: float
    sigma_db: float
    building_sigma_db: float = 0.0

    @property
    def deviate(self) -> float:
        """The standard normal deviate of the required share of locations."""
        return NormalDist().inv_cdf(self.location_pct / 100)

    @property
    def noise(self) -> Noise:
        median_dbuvm = self.min_field_dbuvm - self.deviate * math.hypot(self.sigma_db, self.building_sigma_db)
        return Noise(median_dbuvm, self.building_sigma_db)

    @property
    def allowance_db(self) -> float:
        """The location correction for a wanted and an interfering field that both vary."""
        return self.deviate * self.sigma_db * math.sqrt(2)

    def statistical_gain_db(self, wanted_sigma_db: Floats | float) -> Floats:
        """Return how far a wanted field that varies less may lie below the minimum field."""
        total_sigma_db = np.hypot(self.sigma_db, self.building_sigma_db)
        return self.deviate * (total_sigma_db - np.hypot(wanted_sigma_db, self.building_sigma_db))

    def usable_dbuvm(self, nuisances: Floats, wanted_sigma_db: Floats | float | None = None) -> Floats:
        """Return the usable field: the median wanted field that serves `location_pct` of locations."""
        own_db = self.sigma_db if wanted_sigma_db is None else wanted_sigma_db
        least_dbuvm = self.min_field_dbuvm - self.statistical_gain_db(own_db)
        pair_db = np.hypot(own_db, self.sigma_db)
        nuisances = self._counted(nuisances)
        if self.method in ("power-sum", "each-alone"):
            usable = to_db(to_power(least_dbuvm) + to_power(nuisances + self.deviate * pair_db).sum(axis=0))
        elif self.method == "simplified-multiplication":
            usable = simplified_multiplication(nuisances, pair_db / math.sqrt(2), self.location_pct / 100)
        else:
            median, sigma_db = self._log_normal(nuisances)
            usable = median + self.deviate * np.hypot(own_db, sigma_db)
        return np.maximum(usable, least_dbuvm)

    def probability_pct(
        self, wanted: Floats, nuisances: Floats, wanted_sigma_db: Floats | float | None = None
    ) -> Floats:
        """Return the percentage of locations at which the wanted field overcomes noise and nuisance fields."""
        own_db = self.sigma_db if wanted_sigma_db is None else wanted_sigma_db
        if self.method == "simplified-multiplication":
            clear = _normal_share((wanted - nuisances) / np.hypot(own_db, self.sigma_db)).prod(axis=0)
            return (
                100
                * clear
                * _normal_share((wanted - self.noise.median_dbuvm) / np.hypot(own_db, self.building_sigma_db))
            )
        median, sigma_db = self._log_normal(self._counted(nuisances))
        return 100 * _normal_share((wanted - median) / np.hypot(own_db, sigma_db))

    def _counted(self, nuisances: Floats) -> Floats:
        """Return the nuisance fields that count: all, or only the strongest if each is judged alone."""
        return nuisances.max(axis=0, keepdims=True) if self.method == "each-alone" else nuisances

    def _log_normal(self, nuisances: Floats) -> tuple[Floats, Floats]:
        return (k_lnm if self.method == "k-lnm" else schwartz_yeh)(nuisances, self.sigma_db, self.noise)
