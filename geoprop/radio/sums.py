"""The compiled loops of `summation`. Fields have a row for each signal and a column for each place.

Inner loops run over places, so that they are vectorised. No place's result depends on another's.
"""

import math
from typing import Any

import numpy as np

from geoprop.models.elementary import exp, log, polynomial
from geoprop.runtime.compiled import Floats, entry_point, kernel, scan

NEPERS = math.log(10) / 10
NEGLIGIBLE_DB = 70.0  # A term this far below the sum so far is left out.
PLACES_AT_ONCE = 128
MOST_STEPS = 30

_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(20)
_WEIGHTS = _WEIGHTS / _WEIGHTS.sum()
_TAIL_SCALE = 4.0
_FARTHEST_TAIL = 36.0


def _fit_tail(degree: int) -> tuple[float, ...]:
    """Fit Q(z) / (φ(z) t) as a polynomial in 2 t - 1, where t = 4 / (4 + z). The relative error is 1e-12."""
    least = _TAIL_SCALE / (_TAIL_SCALE + _FARTHEST_TAIL)
    t = least + (1 - least) * (np.polynomial.chebyshev.chebpts1(degree + 1) + 1) / 2
    ratios = [math.erfc(z / math.sqrt(2)) * math.exp(z * z / 2) for z in _TAIL_SCALE / t - _TAIL_SCALE]
    values = math.sqrt(math.pi / 2) * np.array(ratios) / t
    return tuple(np.linalg.solve(np.vander(2 * t - 1, increasing=True), values).tolist())


_TAIL: Any = _fit_tail(16)


@kernel
def _normal(z: float) -> tuple[float, float]:
    """Return the standard normal distribution Φ(z) and its density φ(z)."""
    away = min(abs(z), _FARTHEST_TAIL)
    density = exp(-away * away / 2) * (1 / math.sqrt(2 * math.pi))
    t = _TAIL_SCALE / (_TAIL_SCALE + away)
    tail = density * t * polynomial(_TAIL, 2 * t - 1) if away < _FARTHEST_TAIL else 0.0
    share = 1 - tail if z > 0 else tail
    return (math.nan if math.isnan(z) else share), density


@entry_point
def normal_shares(deviates: Floats, shares: Floats) -> None:
    """Fill `shares` with Φ of each deviate."""
    for i in range(deviates.size):
        shares[i] = _normal(deviates[i])[0]


@entry_point
def powers_of(levels_db: Floats, powers: Floats) -> None:
    """Fill `powers` with the linear power of each level."""
    for i in range(levels_db.size):
        powers[i] = 0.0 if levels_db[i] < -3000 else exp(NEPERS * levels_db[i])


@entry_point
def multiply(fields_db: Floats, scale_db: Floats, probability: float, usable_db: Floats, work: Floats) -> None:
    """Raise each usable field until the product of Φ((usable - field) / scale) is `probability`.

    It uses Newton's method on the logarithm, which is concave, so that it climbs to the root from below. `work` has
    four rows of PLACES_AT_ONCE.
    """
    for first in range(0, usable_db.size, PLACES_AT_ONCE):
        usable = usable_db[first : first + PLACES_AT_ONCE]
        per_db, product, slope, is_open = work[0], work[1], work[2], work[3]
        for i in range(usable.size):
            per_db[i] = 1 / scale_db[first + i]
            is_open[i] = math.isfinite(usable[i])
        for _ in range(MOST_STEPS):
            for i in range(usable.size):
                product[i], slope[i] = 1.0, 0.0
            for signal in range(len(fields_db)):
                _multiply_in(fields_db[signal, first:], usable, per_db, product, slope)
            still_open = 0.0
            for i in range(usable.size):
                if is_open[i]:
                    step = math.log(probability / product[i]) / slope[i]
                    usable[i] += step / per_db[i]
                    is_open[i] = abs(step) > 1e-5  # The next step would be about its square.
                    still_open += is_open[i]
            if not still_open:
                break


@kernel
def _multiply_in(field_db: Floats, usable_db: Floats, per_db: Floats, product: Floats, slope: Floats) -> None:
    """Multiply one signal's Φ into each place's product, and add to the slope of the product's logarithm."""
    for i in range(usable_db.size):
        share, density = _normal((usable_db[i] - field_db[i]) * per_db[i])
        product[i] = max(product[i] * share, 1e-300)
        slope[i] += density / share


@entry_point
def add_in_pairs(terms: Floats, variances: Floats, mean: Floats, variance: Floats) -> None:
    """Fill `mean` and `variance` with Schwartz and Yeh's sum of each place's terms, in their order.

    The terms are in nepers. Here each row is a place.
    """
    for place in range(len(terms)):
        sum_mean = -math.inf
        sum_variance = 0.0
        for index in range(variances.size):
            term = terms[place, index]
            if sum_mean == -math.inf and math.isfinite(term):
                sum_mean = term
                sum_variance = variances[index]
            elif term > sum_mean - NEPERS * NEGLIGIBLE_DB:
                sum_mean, sum_variance = _add_pair(sum_mean, sum_variance, term, variances[index])
        mean[place], variance[place] = sum_mean, sum_variance


@scan
def _add_pair(mean: float, variance: float, other_mean: float, other_variance: float) -> tuple[float, float]:
    """Return the mean and variance of the sum of two terms, by the exact moments of ln(1 + exp(their difference))."""
    width = math.sqrt(variance + other_variance)
    average = square = slope = 0.0
    for node in range(_NODES.size):
        rise = _softplus(other_mean - mean + width * _NODES[node])
        average += _WEIGHTS[node] * rise
        square += _WEIGHTS[node] * rise * rise
        slope += _WEIGHTS[node] * rise * _NODES[node]
    return mean + average, max(variance + square - average**2 - 2 * variance * slope / max(width, 1e-300), 0.0)


@kernel
def _softplus(x: float) -> float:
    """Return ln(1 + exp(x)) without overflow."""
    return max(x, 0.0) + log(1 + exp(-abs(x)))
