"""Ridge regression in which some values are known only to lie below a bound: Tobit's model."""

import math
from typing import NamedTuple

import numpy as np

from geoprop.runtime.compiled import Floats
from geoprop.terrain.rasters.mosaic import Mask

MOST_ITERATIONS = 1000
TOLERANCE_DB = 1e-4
LEAST_DEVIATION_DB = 0.05


class Regression(NamedTuple):
    intercept: float
    slopes: Floats
    completed: Floats  # The values, with each bound replaced by the value that is expected below it.


def regress(columns: Floats, values: Floats, censored: Mask, weights: Floats, penalties: Floats) -> Regression:
    """Find the fit that minimises the weighted mean square error, plus each penalty times its slope squared.

    `columns` has a row for each value and a column for each slope. `censored` marks the values that are only upper
    bounds. If there are any, the result is the most likely fit, which is found by expectation and maximisation.
    """
    weights = weights / weights.sum()
    centre = weights @ columns
    centred = columns - centre
    weighted = centred.T * weights
    inverse = np.linalg.pinv(weighted @ centred + np.diag(penalties), hermitian=True)
    completed = values.copy()
    variances = np.zeros(values.size)
    for _ in range(MOST_ITERATIONS):
        mean = weights @ completed
        slopes = inverse @ (weighted @ completed)
        if not censored.any():
            break
        fitted = mean + centred @ slopes
        deviation = max(math.sqrt(weights @ ((completed - fitted) ** 2 + variances)), LEAST_DEVIATION_DB)
        expected, variances[censored] = moments_below(values[censored] - fitted[censored], deviation)
        change = np.abs(fitted[censored] + expected - completed[censored]).max()
        completed[censored] = fitted[censored] + expected
        if change < TOLERANCE_DB:
            break
    return Regression(float(mean - centre @ slopes), slopes, completed)


def moments_below(bounds: Floats, deviation: float) -> tuple[Floats, Floats]:
    """Return the mean and variance of a zero-mean normal variable that is known to lie below each bound."""
    from scipy.special import erfcx

    z = bounds / deviation
    mills = math.sqrt(2 / math.pi) / erfcx(-z / math.sqrt(2))
    return -deviation * mills, deviation**2 * np.maximum(1 - mills * (z + mills), 0.0)


def deviation_of(residuals: Floats, censored: Mask) -> float:
    """Return the RMS about 0 that the residuals would have if none were censored."""
    known_squares = np.sum(residuals[~censored] ** 2)
    deviation = math.sqrt(known_squares / np.sum(~censored))
    if not censored.any():
        return deviation
    for _ in range(MOST_ITERATIONS):
        mean, variance = moments_below(residuals[censored], max(deviation, LEAST_DEVIATION_DB))
        previous = deviation
        deviation = math.sqrt((known_squares + np.sum(mean**2 + variance)) / residuals.size)
        if abs(deviation - previous) < TOLERANCE_DB:
            break
    return deviation
