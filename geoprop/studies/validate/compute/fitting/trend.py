"""A ridge regression on each path's terms, with its penalty chosen on held-out blocks."""

import math
from typing import NamedTuple

import numpy as np

from geoprop.engine.calibration.scope import SIMILAR_RATIO
from geoprop.engine.calibration.trend import TERMS, Inputs, Term, Trend, inputs_of, loss_over_free_space_db
from geoprop.runtime.compiled import Floats
from geoprop.studies.validate.compute.fitting.observations import Observations, folds_of
from geoprop.studies.validate.compute.fitting.regression import regress
from geoprop.terrain.rasters.mosaic import Mask

INNER_FOLDS = 5
MOST_POINTS_FOR_CHOICE = 10_000
HEADROOM_QUANTILE = 0.95
NEIGHBOURHOOD_KM = 0.5
NEIGHBOURS_CORRELATION = 0.3
# A term that varies less than this is not scaled up to match the others, so that the penalty suppresses it.
_LEAST_SPREADS = {"obstruction_loss_db": 1.0, "ground_m": 1.0, "clutter_m": 1.0, "line_of_sight": 0.2}
_LEAST_SPREAD = 0.02
_NAMES = list(TERMS)
_FREQUENCY = _NAMES.index("log_frequency")


class Regularization(NamedTuple):
    """The prior values that the slopes are drawn towards, and how strongly."""

    penalty: float  # On the squared standardised slopes. If infinite, only distance and frequency have slopes.
    damping: float  # The share of the model's obstruction loss that is taken back unless the data say otherwise.


# In every public campaign the models' shadows are too deep, so the first does best where the data cannot choose.
REGULARIZATIONS = (
    Regularization(0.15, 0.85),
    Regularization(0.02, 0.85),
    Regularization(1.0, 0.85),
    Regularization(0.15, 0.0),
    Regularization(0.005, 0.0),
    Regularization(math.inf, 0.0),
)


class FittedTrend(NamedTuple):
    trend: Trend
    regularization: Regularization
    residuals_db: Floats  # A censored point has its expected residual.


class _Design(NamedTuple):
    """The data of the regression."""

    terms: Floats  # The values by point and term.
    gain_db: Floats
    censored: Mask
    weights: Floats

    def part(self, which: np.ndarray | slice) -> "_Design":
        return _Design(self.terms[which], self.gain_db[which], self.censored[which], self.weights[which])


class _Solution(NamedTuple):
    """The fitted slopes, and the range of each term that was measured."""

    intercept_db: float
    slopes: Floats
    least: Floats
    most: Floats
    completed_db: Floats

    def gain_db(self, terms: Floats) -> Floats:
        return self.intercept_db + np.clip(terms, self.least, self.most) @ self.slopes


def fit_trend(points: Observations) -> FittedTrend:
    """Fit the gain to the terms of each path, with the regularization that does best on held-out blocks."""
    inputs = inputs_of(points.distance_km, points.frequency_mhz, points.features)
    terms = np.stack([formula(inputs) for formula in TERMS.values()], axis=1, dtype=float)
    design = _Design(terms, points.gain_db, points.censored, _weights(points))
    sample = slice(None, None, math.ceil(len(points) / MOST_POINTS_FOR_CHOICE))
    regularization = _choose_regularization(design.part(sample), points.block[sample])
    solution = _solve(design, regularization)
    means = np.average(terms, axis=0, weights=design.weights)
    columns = zip(_NAMES, *np.array([solution.slopes, solution.least, solution.most, means]).tolist(), strict=True)
    trend = Trend(
        solution.intercept_db, tuple(Term(*column) for column in columns if column[1]), _headroom_db(points, inputs)
    )
    gain_db = trend.gain_db(points.distance_km, points.frequency_mhz, points.features)
    return FittedTrend(trend, regularization, solution.completed_db - gain_db)


def _headroom_db(points: Observations, inputs: Inputs) -> float:
    """Return how far above free space the trend may lift a field: only as far as was often measured."""
    over_db = (points.gain_db - loss_over_free_space_db(inputs))[~points.censored]
    over_db = over_db[np.isfinite(over_db)]
    return max(float(np.quantile(over_db, HEADROOM_QUANTILE)), 0.0) if over_db.size else math.inf


def _weights(points: Observations) -> Floats:
    """Return each point's weight in the fit.

    Neighbours share their errors, so a street with many measurements counts for little more than one with few.
    """
    cells = points.cells(NEIGHBOURHOOD_KM)
    return 1 / (1 + NEIGHBOURS_CORRELATION * (cells.counts[cells.of_point] - 1))


def _choose_regularization(design: _Design, block: np.ndarray) -> Regularization:
    """Return the first regularization, unless another does clearly better on held-out blocks.

    With few blocks another may win by chance, so it must then win by more.
    """
    blocks = np.unique(block).size
    if blocks < 2 or design.censored.all():
        return REGULARIZATIONS[0]
    weakest = min(REGULARIZATIONS)
    design = design._replace(gain_db=_solve(design, weakest).completed_db, censored=np.zeros(block.size, bool))
    squared_errors = np.zeros(len(REGULARIZATIONS))
    for fold in folds_of(block, INNER_FOLDS):
        seen = design.part(~fold)
        unseen = design.part(fold)
        for index, regularization in enumerate(REGULARIZATIONS):
            squared_errors[index] += (
                unseen.weights @ (unseen.gain_db - _solve(seen, regularization).gain_db(unseen.terms)) ** 2
            )
    squared_errors[0] /= 1 + 1 / math.sqrt(blocks)
    return REGULARIZATIONS[int(squared_errors.argmin())]


def _solve(design: _Design, regularization: Regularization) -> _Solution:
    """Fit the slopes with one regularization."""
    terms = design.terms
    least = terms.min(axis=0)
    most = terms.max(axis=0)
    free = most > least
    # Within a band, frequency only tells stations apart, and would apply one station's error to all.
    free[_FREQUENCY] &= most[_FREQUENCY] - least[_FREQUENCY] > math.log10(SIMILAR_RATIO)
    prior = np.zeros(len(_NAMES))
    prior[_NAMES.index("obstruction_loss_db")] = regularization.damping
    prior[~free] = 0.0
    penalty = regularization.penalty
    if math.isinf(penalty):
        free &= np.isin(_NAMES, ("log_distance", "log_frequency"))
        penalty = min(REGULARIZATIONS).penalty
    centre = np.average(terms, axis=0, weights=design.weights)
    spread = np.sqrt(np.average((terms - centre) ** 2, axis=0, weights=design.weights))
    spread = np.maximum(spread, [_LEAST_SPREADS.get(name, _LEAST_SPREAD) for name in _NAMES])[free]
    assumed_db = terms @ prior
    penalties = np.full(spread.size, penalty)
    fit = regress(terms[:, free] / spread, design.gain_db - assumed_db, design.censored, design.weights, penalties)
    slopes = prior.copy()
    slopes[free] += fit.slopes / spread
    return _Solution(fit.intercept, slopes, least, most, fit.completed + assumed_db)
