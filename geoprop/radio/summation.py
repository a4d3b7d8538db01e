"""Adding fields that vary log-normally from place to place.

Arrays hold one signal after another on their first axis, in dB(µV/m); -inf is a signal that is absent.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import log_ndtr, ndtr, ndtri

from geoprop.compiled import Floats

NEPERS = math.log(10) / 10
K_LNM = 0.6  # as in GE06
_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(20)
_WEIGHTS = _WEIGHTS / _WEIGHTS.sum()


def to_power(level_db: Floats | float) -> Floats:
    return np.exp(NEPERS * np.asarray(level_db, dtype=float))


def to_db(power: Floats) -> Floats:
    with np.errstate(divide="ignore"):
        return 10 * np.log10(power)


def power_sum(fields: Floats) -> Floats:
    return to_db(to_power(fields).sum(axis=0))


def k_lnm(fields: Floats, sigma_db: float, steady_dbuvm: float = -math.inf, k: float = K_LNM) -> tuple[Floats, Floats]:
    """Median and deviation of the sum by the k-LNM method. `steady_dbuvm` is a further term that does not vary."""
    variance = (NEPERS * sigma_db) ** 2
    means = to_power(fields) * math.exp(variance / 2)
    total = means.sum(axis=0) + to_power(steady_dbuvm)
    spread = np.log1p(k * math.expm1(variance) * ((means / total) ** 2).sum(axis=0))
    return (np.log(total) - spread / 2) / NEPERS, np.sqrt(spread) / NEPERS


def schwartz_yeh(fields: Floats, sigma_db: float, steady_dbuvm: float = -math.inf) -> tuple[Floats, Floats]:
    """The same, adding the terms in pairs from the strongest down, each pair by its exact moments."""
    terms = -np.sort(-NEPERS * np.asarray(fields, dtype=float), axis=0)
    variance, steady = (NEPERS * sigma_db) ** 2, NEPERS * steady_dbuvm
    mean, spread = np.full(terms.shape[1:], -np.inf), np.zeros(terms.shape[1:])
    for term, own in (*((term, variance) for term in terms), (np.full(mean.shape, steady), 0.0)):
        first = np.isneginf(mean) & np.isfinite(term)
        matters = np.isfinite(mean) & (term > mean - NEPERS * 70)
        mean[matters], spread[matters] = _add_pair(mean[matters], spread[matters], term[matters], own)
        mean[first], spread[first] = term[first], own
    return mean / NEPERS, np.sqrt(spread) / NEPERS


def _add_pair(mean: Floats, variance: Floats, other_mean: Floats, other_variance: float) -> tuple[Floats, Floats]:
    width = np.sqrt(variance + other_variance)
    rise = np.logaddexp(0, (other_mean - mean)[:, None] + width[:, None] * _NODES)
    average, square, slope = (
        np.einsum("pn,n->p", values, weights)
        for values, weights in ((rise, _WEIGHTS), (rise * rise, _WEIGHTS), (rise, _WEIGHTS * _NODES))
    )
    return mean + average, np.maximum(variance + square - average**2 - 2 * variance * slope / width, 0)


def simplified_multiplication(fields: Floats, sigma_db: float, probability: float = 0.5) -> Floats:
    """The field Eu for which the product of Φ((Eu - En) / (σ √2)) is `probability`."""
    scale = sigma_db * math.sqrt(2)
    usable = np.max(fields, axis=0, initial=-np.inf).astype(float) + scale * ndtri(probability)
    present = np.isfinite(usable)
    terms, level = np.maximum(fields[:, present], -1e4) / scale, usable[present] / scale
    for _ in range(30):  # Newton's method; the function is concave, so it climbs to the root from below
        logs = log_ndtr(level - terms)
        step = (math.log(probability) - logs.sum(axis=0)) / (
            np.exp(-((level - terms) ** 2) / 2 - logs).sum(axis=0) / math.sqrt(2 * math.pi)
        )
        level = level + step
        if not (np.abs(step) > 1e-8).any():
            break
    usable[present] = level * scale
    return usable


@dataclass(frozen=True)
class Reception:
    """A way of adding nuisance fields, and the target that the wanted field must meet."""

    method: str
    min_field_dbuvm: float  # the median that serves `location_pct` of locations against noise alone
    location_pct: float
    sigma_db: float

    @property
    def deviate(self) -> float:
        return float(ndtri(self.location_pct / 100))

    @property
    def noise_dbuvm(self) -> float:
        """Emin: what one location needs."""
        return self.min_field_dbuvm - self.deviate * self.sigma_db

    @property
    def allowance_db(self) -> float:
        """For a wanted and an interfering field that both vary."""
        return self.deviate * self.sigma_db * math.sqrt(2)

    def usable_dbuvm(self, nuisances: Floats) -> Floats:
        if self.method == "power-sum":
            return to_db(to_power(self.min_field_dbuvm) + to_power(nuisances + self.allowance_db).sum(axis=0))
        if self.method == "simplified-multiplication":
            return np.maximum(
                simplified_multiplication(nuisances, self.sigma_db, self.location_pct / 100), self.min_field_dbuvm
            )
        median, sigma_db = self._log_normal(nuisances)
        return median + self.deviate * np.hypot(self.sigma_db, sigma_db)

    def probability_pct(self, wanted: Floats, nuisances: Floats) -> Floats:
        if self.method == "simplified-multiplication":
            clear = ndtr((wanted - nuisances) / (self.sigma_db * math.sqrt(2))).prod(axis=0)
            return 100 * clear * ndtr((wanted - self.noise_dbuvm) / self.sigma_db)
        median, sigma_db = self._log_normal(nuisances)
        return 100 * ndtr((wanted - median) / np.hypot(self.sigma_db, sigma_db))

    def _log_normal(self, nuisances: Floats) -> tuple[Floats, Floats]:
        return (k_lnm if self.method == "k-lnm" else schwartz_yeh)(nuisances, self.sigma_db, self.noise_dbuvm)
