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
# A term that varies less than this is not scaled up to match the others, so that the penalty silences it.
_LEAST_SPREADS = {"obstruction_loss_db": 1.0, "ground_m": 1.0, "clutter_m": 1.0, "line_of_sight": 0.2}
_LEAST_SPREAD = 0.02
_NAMES = list(TERMS)
_FREQUENCY = _NAMES.index("log_frequency")


class Restraint(NamedTuple):
    """What the slopes are drawn to, and how hard."""

    penalty: float  # on the squares of the standardised slopes; infinite leaves only those of distance and frequency
    damping: float  # the share of the model's obstruction loss that is taken back unless the data say otherwise


# In every public campaign the models' shadows are too deep, so the first does best where the data cannot choose.
RESTRAINTS = (
    Restraint(0.15, 0.85),
    Restraint(0.02, 0.85),
    Restraint(1.0, 0.85),
    Restraint(0.15, 0.0),
    Restraint(0.005, 0.0),
    Restraint(math.inf, 0.0),
)


class FittedTrend(NamedTuple):
    trend: Trend
    restraint: Restraint
    residuals_db: Floats  # at a censored point, that which is expected


class _Design(NamedTuple):
    terms: Floats  # by point and term
    gain_db: Floats
    censored: Mask
    weights: Floats

    def part(self, which: np.ndarray | slice) -> "_Design":
        return _Design(self.terms[which], self.gain_db[which], self.censored[which], self.weights[which])


class _Solution(NamedTuple):
    intercept_db: float
    slopes: Floats
    least: Floats
    most: Floats
    completed_db: Floats

    def gain_db(self, terms: Floats) -> Floats:
        return self.intercept_db + np.clip(terms, self.least, self.most) @ self.slopes


def fit_trend(points: Observations) -> FittedTrend:
    inputs = inputs_of(points.distance_km, points.frequency_mhz, points.features)
    terms = np.stack([formula(inputs) for formula in TERMS.values()], axis=1, dtype=float)
    design = _Design(terms, points.gain_db, points.censored, _weights(points))
    some = slice(None, None, math.ceil(len(points) / MOST_POINTS_FOR_CHOICE))
    restraint = _choose(design.part(some), points.block[some])
    solution = _solve(design, restraint)
    means = np.average(terms, axis=0, weights=design.weights)
    columns = zip(_NAMES, *np.array([solution.slopes, solution.least, solution.most, means]).tolist(), strict=True)
    trend = Trend(
        solution.intercept_db, tuple(Term(*column) for column in columns if column[1]), _headroom_db(points, inputs)
    )
    gain_db = trend.gain_db(points.distance_km, points.frequency_mhz, points.features)
    return FittedTrend(trend, restraint, solution.completed_db - gain_db)


def _headroom_db(points: Observations, inputs: Inputs) -> float:
    """A median above free space is believed only as far as the meter has often shown it."""
    over_db = (points.gain_db - loss_over_free_space_db(inputs))[~points.censored]
    over_db = over_db[np.isfinite(over_db)]
    return max(float(np.quantile(over_db, HEADROOM_QUANTILE)), 0.0) if over_db.size else math.inf


def _weights(points: Observations) -> Floats:
    """Neighbours share their errors, so a street where the van stood still counts for little more than another."""
    cells = points.cells(NEIGHBOURHOOD_KM)
    return 1 / (1 + NEIGHBOURS_CORRELATION * (cells.counts[cells.of_point] - 1))


def _choose(design: _Design, block: np.ndarray) -> Restraint:
    """The first, unless another does clearly better on held-out blocks. Few blocks make for a lucky winner."""
    blocks = np.unique(block).size
    if blocks < 2 or design.censored.all():
        return RESTRAINTS[0]
    freest = min(RESTRAINTS)
    design = design._replace(gain_db=_solve(design, freest).completed_db, censored=np.zeros(block.size, bool))
    squares = np.zeros(len(RESTRAINTS))
    for fold in folds_of(block, INNER_FOLDS):
        seen, unseen = design.part(~fold), design.part(fold)
        for index, restraint in enumerate(RESTRAINTS):
            squares[index] += unseen.weights @ (unseen.gain_db - _solve(seen, restraint).gain_db(unseen.terms)) ** 2
    squares[0] /= 1 + 1 / math.sqrt(blocks)
    return RESTRAINTS[int(squares.argmin())]


def _solve(design: _Design, restraint: Restraint) -> _Solution:
    terms = design.terms
    least, most = terms.min(axis=0), terms.max(axis=0)
    free = most > least
    # Within a band, frequency only tells stations apart, and would turn one station's fault into a law.
    free[_FREQUENCY] &= most[_FREQUENCY] - least[_FREQUENCY] > math.log10(SIMILAR_RATIO)
    prior = np.zeros(len(_NAMES))
    prior[_NAMES.index("obstruction_loss_db")] = restraint.damping
    prior[~free] = 0.0
    penalty = restraint.penalty
    if math.isinf(penalty):
        free &= np.isin(_NAMES, ("log_distance", "log_frequency"))
        penalty = min(RESTRAINTS).penalty
    centre = np.average(terms, axis=0, weights=design.weights)
    spread = np.sqrt(np.average((terms - centre) ** 2, axis=0, weights=design.weights))
    spread = np.maximum(spread, [_LEAST_SPREADS.get(name, _LEAST_SPREAD) for name in _NAMES])[free]
    assumed_db = terms @ prior
    penalties = np.full(spread.size, penalty)
    fit = regress(terms[:, free] / spread, design.gain_db - assumed_db, design.censored, design.weights, penalties)
    slopes = prior.copy()
    slopes[free] += fit.slopes / spread
    return _Solution(fit.intercept, slopes, least, most, fit.completed + assumed_db)
