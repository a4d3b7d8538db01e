"""A calibration, and how it does on blocks that were left out of its fit. Neighbours share their errors."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from geoprop.compiled import Floats
from geoprop.engine.calibration import Calibration, TerrainFit
from geoprop.engine.calibration.kriging import Kriged, Kriging
from geoprop.engine.calibration.scope import Scope
from geoprop.engine.calibration.trend import Trend
from geoprop.planning.fitting.line import fit_line, shortest_fitted_km
from geoprop.planning.fitting.observations import Emitter, Observations, folds_of
from geoprop.planning.fitting.regression import deviation_of
from geoprop.planning.fitting.trend import Restraint, fit_trend
from geoprop.terrain.rasters.mosaic import Mask

MOST_FOLDS = 25
LARGE_SURVEY = 10_000  # points, beyond which the terrain is fitted fewer times
FOLDS_OF_LARGE_SURVEY = 5
LEAST_POINTS_FOR_TERRAIN = 20
LEAST_GAIN_OVER_LINE = 0.01  # a smaller share of the RMS is luck


class Tested(NamedTuple):
    """RMS errors at the points above the floor."""

    blocks: int
    points: int
    before_db: float
    after_db: float
    line_db: float
    terrain_db: float | None  # None unless it was tried
    helps: bool  # with the points at the floor taken into account


@dataclass(frozen=True)
class Fit:
    calibration: Calibration
    fitted: Mask  # all but the short paths
    shortest_km: float
    held_out_db: Floats  # each point's gain, from a fit that did not see its block; NaN if there is none
    tested: Tested | None  # None if all lie in one block
    restraint: Restraint | None = None  # of a fit to the terrain


def calibrate(all_points: Observations, scope: Scope | None = None) -> Fit:
    """With a `scope` it is a fit to the terrain, unless the line is no worse. Some points must be above the floor."""
    shortest_km = shortest_fitted_km(all_points)
    fitted = all_points.distance_km >= shortest_km
    points = all_points.part(fitted)
    calibration = fit_line(points)
    held_out_db = np.full(len(all_points), np.nan)
    measured = ~points.censored
    if np.unique(points.block[measured]).size < 2:
        if scope:
            calibration = _with_error(calibration, points, calibration.correction_db(points.distance_km), scope)
        return Fit(calibration, fitted, shortest_km, held_out_db, None)

    best_db = line_db = _held_out_line_db(points)
    terrain = _held_out_terrain(points) if scope and measured.sum() >= LEAST_POINTS_FOR_TERRAIN else None
    restraint = None
    if scope and terrain and _misfit(points, terrain.gain_db) < (1 - LEAST_GAIN_OVER_LINE) * _misfit(points, line_db):
        best_db = terrain.gain_db
        trend, restraint, kriging = _fit_terrain(points)
        error_db = deviation_of(points.gain_db - best_db, points.censored) / math.sqrt(terrain.unexplained.mean())
        calibration = calibration._replace(terrain=TerrainFit(trend, kriging, error_db, scope))
    elif scope:
        calibration = _with_error(calibration, points, line_db, scope)
    held_out_db[fitted] = best_db
    tested = Tested(
        blocks=np.unique(points.block).size,
        points=int(measured.sum()),
        before_db=rms(points.gain_db[measured]),
        after_db=rms((points.gain_db - best_db)[measured]),
        line_db=rms((points.gain_db - line_db)[measured]),
        terrain_db=rms((points.gain_db - terrain.gain_db)[measured]) if terrain else None,
        helps=_misfit(points, best_db) < _misfit(points, np.zeros(len(points))),
    )
    return Fit(calibration, fitted, shortest_km, held_out_db, tested, restraint)


def rms(errors_db: Floats) -> float:
    return float(np.sqrt(np.mean(errors_db**2)))


def _with_error(line: Calibration, points: Observations, gain_db: Floats, scope: Scope) -> Calibration:
    error_db = deviation_of(points.gain_db - gain_db, points.censored)
    return line._replace(terrain=TerrainFit(None, Kriging(), error_db, scope))


def _misfit(points: Observations, gain_db: Floats) -> float:
    """Against what the meter would have read. The points above the floor alone would favour a hopeful fit."""
    return rms(points.gain_db - np.maximum(gain_db, points.floor_db))


def _folds(points: Observations, most: int) -> list[Mask]:
    """Each leaves some point above the floor to fit to."""
    folds = folds_of(points.block, most)
    if any(points.censored[~fold].all() for fold in folds):
        first = points.block == points.block[~points.censored][0]
        return [first, ~first]
    return folds


def _held_out_line_db(points: Observations) -> Floats:
    gain_db = np.empty(len(points))
    for fold in _folds(points, MOST_FOLDS):
        gain_db[fold] = fit_line(points.part(~fold)).correction_db(points.distance_km[fold])
    return gain_db


def _held_out_terrain(points: Observations) -> Kriged:
    """Every choice is made anew without the fold: the restraint, the range, the share and the cells."""
    found = Kriged(np.zeros(len(points)), np.ones(len(points)))
    for fold in _folds(points, MOST_FOLDS if len(points) <= LARGE_SURVEY else FOLDS_OF_LARGE_SURVEY):
        trend, _, kriging = _fit_terrain(points.part(~fold))
        found.gain_db[fold] = trend.gain_db(points.distance_km[fold], points.frequency_mhz[fold], points.features[fold])
        for surface in kriging.surfaces:
            own = fold & (points.emitter == points.emitters.index(Emitter(surface.site, surface.frequency_mhz)))
            kriged = kriging.at(surface, points.east_km[own], points.north_km[own])
            found.gain_db[own] += kriged.gain_db
            found.unexplained[own] = kriged.unexplained
    return found


def _fit_terrain(points: Observations) -> tuple[Trend, Restraint, Kriging]:
    from geoprop.planning.fitting.residuals import krige  # it loads much of scipy

    trend, restraint, residuals_db = fit_trend(points)
    return trend, restraint, krige(points, residuals_db)
