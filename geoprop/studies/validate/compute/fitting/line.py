"""The simplest calibration: an offset, and a slope with the logarithm of the distance."""

import numpy as np

from geoprop.engine.calibration.correction import Calibration
from geoprop.engine.calibration.support import SHORT_KM
from geoprop.studies.validate.compute.fitting.observations import Observations
from geoprop.studies.validate.compute.fitting.regression import regress

LEAST_POINTS_FOR_SLOPE = 10
LEAST_DISTANCE_RATIO = 2.0
LONGEST_SHORT_KM = 1.0
LEAST_SHARE_KEPT = 0.25
MOST_DEVIATIONS = 2.0


def fit_line(points: Observations) -> Calibration:
    """Fit an offset and a slope.

    With too few points above the floor, or too narrow a span of their distances, only the offset is fitted.
    """
    measured_km = points.distance_km[~points.censored]
    span_km = float(points.distance_km.min()), float(points.distance_km.max())
    has_slope = measured_km.size >= LEAST_POINTS_FOR_SLOPE and (
        measured_km.max() >= LEAST_DISTANCE_RATIO * measured_km.min()
    )
    decades = np.log10(points.distance_km) if has_slope else np.zeros(len(points))
    fit = regress(decades[:, None], points.gain_db, points.censored, np.ones(len(points)), np.zeros(1))
    return Calibration(fit.intercept, float(fit.slopes[0]), *span_km)


def shortest_fitted_km(points: Observations) -> float:
    """Return the length below which paths are left out of a fit.

    Short paths have too much leverage on a slope: on a log scale they lie far out, and the models are at their worst
    there. Paths under 250 m are left out, unless the survey consists mostly of them. So are paths under 1 km that lie
    beyond Tukey's outer fence and off the line of the rest.
    """
    measured = points.part(~points.censored)
    shortest_km = SHORT_KM if np.mean(measured.distance_km >= SHORT_KM) >= LEAST_SHARE_KEPT else 0.0
    measured = measured.part(measured.distance_km >= shortest_km)
    low, high = np.quantile(np.log10(measured.distance_km), [0.25, 0.75])
    fence_km = min(float(10 ** (low - 3 * max(high - low, 0.1))), LONGEST_SHORT_KM)
    outlying = measured.distance_km < fence_km
    if not outlying.any():
        return shortest_km
    line_of_rest = fit_line(measured.part(~outlying))._replace(nearest_km=0.0)
    residuals_db = measured.gain_db - line_of_rest.correction_db(measured.distance_km)
    return (
        fence_km
        if abs(residuals_db[outlying].mean()) > MOST_DEVIATIONS * residuals_db[~outlying].std()
        else shortest_km
    )
