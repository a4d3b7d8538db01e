"""The fit of a calibration, and its test on blocks that were left out of the fit.

Whole blocks are left out because neighbouring points share their errors.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from geoprop.engine.calibration.correction import Calibration, TerrainFit
from geoprop.engine.calibration.expected_error import LEAST_REMOTE_ERROR_DB
from geoprop.engine.calibration.kriging import Kriged, Kriging
from geoprop.engine.calibration.scope import Scope
from geoprop.engine.calibration.support import Support
from geoprop.engine.calibration.trend import Trend
from geoprop.runtime.compiled import Floats
from geoprop.studies.validate.compute.fitting.halves import HalvesTest, hold_out_halves
from geoprop.studies.validate.compute.fitting.line import fit_line, shortest_fitted_km
from geoprop.studies.validate.compute.fitting.observations import Emitter, Observations, folds_of
from geoprop.studies.validate.compute.fitting.regression import deviation_of
from geoprop.studies.validate.compute.fitting.trend import Regularization, fit_trend
from geoprop.terrain.rasters.mosaic import Mask

MOST_FOLDS = 25
LARGE_SURVEY = 10_000  # With more points than this, the terrain is fitted in fewer folds.
FOLDS_OF_LARGE_SURVEY = 5
LEAST_POINTS_FOR_TERRAIN = 20
LEAST_GAIN_OVER_LINE = 0.01  # A gain of a smaller share of the RMS error may be chance.


class BlocksTest(NamedTuple):
    """The RMS errors on held-out blocks, at the points above the noise floor."""

    blocks: int
    points: int
    before_db: float
    after_db: float
    line_db: float
    terrain_db: float | None  # None unless a fit to the terrain was tried.
    helps: bool  # This takes the points at the floor into account.


@dataclass(frozen=True)
class CalibrationFit:
    """A fitted calibration, and the results of its tests."""

    calibration: Calibration
    fitted: Mask  # True for all points but those with short paths.
    shortest_km: float
    held_out_db: Floats  # Each point's gain by a fit that did not see its block, or NaN if there is none.
    tested: BlocksTest | None  # None if all points lie in one block.
    regularization: Regularization | None = None  # Only a fit to the terrain has one.
    halves: HalvesTest | None = None


def calibrate(all_points: Observations, scope: Scope, with_terrain: bool = True) -> CalibrationFit:
    """Fit a calibration, test it, and record how far it holds. Some points must be above the floor.

    With `with_terrain` it is a fit to the terrain, unless the line is no worse.
    """
    fit = fit_and_test(all_points, scope if with_terrain else None)
    points = all_points.part(fit.fitted)
    halves = hold_out_halves(points, _terrain_gain_db if fit.calibration.needs_features else _line_gain_db)
    support = Support(scope, tuple(points.grounds().values()), site_reach_km=scope.farthest_km)
    if halves:
        site_reach_km = max(scope.farthest_km, halves.site_gap_km)
        support = replace(support, helps_elsewhere=halves.helps, site_reach_km=site_reach_km)
    terrain = fit.calibration.terrain
    if halves and terrain and fit.tested and fit.tested.points >= LEAST_POINTS_FOR_TERRAIN:
        remote_db = max(LEAST_REMOTE_ERROR_DB, terrain.error_db, halves.error_db)
        other_sites_db = None if halves.other_sites_db is None else max(remote_db, halves.other_sites_db)
        support = replace(support, remote_error_db=remote_db, other_sites_error_db=other_sites_db)
    return replace(fit, calibration=fit.calibration._replace(support=support), halves=halves)


def fit_and_test(all_points: Observations, scope: Scope | None = None) -> CalibrationFit:
    """Fit a line, or with a `scope` the better of a line and the terrain, and test it on held-out blocks."""
    shortest_km = shortest_fitted_km(all_points)
    fitted = all_points.distance_km >= shortest_km
    points = all_points.part(fitted)
    calibration = fit_line(points)
    held_out_db = np.full(len(all_points), np.nan)
    measured = ~points.censored
    if np.unique(points.block[measured]).size < 2:
        if scope:
            calibration = _with_expected_error(
                calibration, points, calibration.correction_db(points.distance_km), scope
            )
        return CalibrationFit(calibration, fitted, shortest_km, held_out_db, None)

    line_db = _held_out_line_db(points)
    best_db = line_db
    terrain = _held_out_terrain(points) if scope and measured.sum() >= LEAST_POINTS_FOR_TERRAIN else None
    regularization = None
    if scope and terrain and points.misfit_db(terrain.gain_db) < (1 - LEAST_GAIN_OVER_LINE) * points.misfit_db(line_db):
        best_db = terrain.gain_db
        trend, regularization, kriging = _fit_terrain(points)
        error_db = deviation_of(points.gain_db - best_db, points.censored) / math.sqrt(terrain.unexplained.mean())
        calibration = calibration._replace(terrain=TerrainFit(trend, kriging, error_db, scope))
    elif scope:
        calibration = _with_expected_error(calibration, points, line_db, scope)
    held_out_db[fitted] = best_db
    tested = BlocksTest(
        blocks=np.unique(points.block).size,
        points=int(measured.sum()),
        before_db=points.rms_error_db(np.zeros(len(points))),
        after_db=points.rms_error_db(best_db),
        line_db=points.rms_error_db(line_db),
        terrain_db=points.rms_error_db(terrain.gain_db) if terrain else None,
        helps=points.misfit_db(best_db) < points.misfit_db(np.zeros(len(points))),
    )
    return CalibrationFit(calibration, fitted, shortest_km, held_out_db, tested, regularization)


def _with_expected_error(line: Calibration, points: Observations, gain_db: Floats, scope: Scope) -> Calibration:
    """Return the line with the error of these gains, for use in place of a fit to the terrain."""
    error_db = deviation_of(points.gain_db - gain_db, points.censored)
    return line._replace(terrain=TerrainFit(None, Kriging(), error_db, scope))


def _folds(points: Observations, most: int) -> list[Mask]:
    """Return the folds to hold out. Each leaves some point above the noise floor to fit to."""
    folds = folds_of(points.block, most)
    if any(points.censored[~fold].all() for fold in folds):
        first = points.block == points.block[~points.censored][0]
        return [first, ~first]
    return folds


def _held_out_line_db(points: Observations) -> Floats:
    """Return each point's gain by a line that was fitted without its fold."""
    gain_db = np.empty(len(points))
    for fold in _folds(points, MOST_FOLDS):
        gain_db[fold] = _line_gain_db(points.part(~fold), points.part(fold))
    return gain_db


def _line_gain_db(seen: Observations, unseen: Observations) -> Floats:
    return fit_line(seen).correction_db(unseen.distance_km)


def _held_out_terrain(points: Observations) -> Kriged:
    """Return each point's correction by a fit to the terrain that was made without its fold.

    Every choice is made anew for each fold: the regularization, and the range, share and cells of the kriging.
    """
    kriged = Kriged(np.zeros(len(points)), np.ones(len(points)))
    for fold in _folds(points, MOST_FOLDS if len(points) <= LARGE_SURVEY else FOLDS_OF_LARGE_SURVEY):
        kriged.gain_db[fold], kriged.unexplained[fold] = _predict_terrain(points.part(~fold), points.part(fold))
    return kriged


def _terrain_gain_db(seen: Observations, unseen: Observations) -> Floats:
    return _predict_terrain(seen, unseen).gain_db


def _predict_terrain(seen: Observations, unseen: Observations) -> Kriged:
    """Fit the terrain to the first points, and return the correction at the second."""
    trend, _, kriging = _fit_terrain(seen)
    remoteness = np.ones(len(unseen))
    for emitter, ground in seen.grounds().items():
        own = unseen.emitter == emitter
        remoteness[own] = ground.remoteness(unseen.east_km[own], unseen.north_km[own])
    gain_db = trend.gain_db(unseen.distance_km, unseen.frequency_mhz, unseen.features, remoteness)
    unexplained = np.ones(len(unseen))
    for surface in kriging.surfaces:
        own = unseen.emitter == unseen.emitters.index(Emitter(surface.site, surface.frequency_mhz))
        kriged = kriging.at(surface, unseen.east_km[own], unseen.north_km[own])
        gain_db[own] += kriged.gain_db
        unexplained[own] = kriged.unexplained
    return Kriged(gain_db, unexplained)


def _fit_terrain(points: Observations) -> tuple[Trend, Regularization, Kriging]:
    from geoprop.studies.validate.compute.fitting.residuals import krige  # It loads much of scipy.

    trend, regularization, residuals_db = fit_trend(points)
    return trend, regularization, krige(points, residuals_db)
