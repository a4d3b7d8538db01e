"""The RMS error to expect of a calibrated field. It is NaN wherever the measurements cannot tell."""

import math
from functools import lru_cache

import numpy as np

from geoprop.engine.calibration.correction import Calibration, TerrainFit
from geoprop.engine.calibration.ground import MeasuredGround
from geoprop.engine.calibration.kriging import ResidualSurface
from geoprop.engine.calibration.scope import SIMILAR_RATIO, Span
from geoprop.engine.calibration.sites import SitePaths
from geoprop.engine.calibration.support import Support
from geoprop.runtime.compiled import Floats

# The halves of one survey can be more alike than the ground beyond it. So away from the measured ground, the error is
# never said to be smaller than is usual on the other half of a public campaign.
LEAST_REMOTE_ERROR_DB = 9.0
KNOWN_RATIO = 2.0  # the limit of a path's ratio to the longest measured; for another site, also to the shortest
KNOWN_REMOTENESS_OF_FORMAT_2 = 0.25
SLOPE_ERROR_DB_PER_DECADE = 10.0  # the error of the correction outside the distances measured
SAME_CONDITIONS_RATIO = 1.1  # Frequencies or heights within this ratio count as the same.


def expected_error_db(calibration: Calibration, paths: SitePaths) -> Floats:
    """Return the RMS error of each path's calibrated field. Only a fit with `--fit terrain` knows it."""
    fit = calibration.terrain
    unknown = np.full(paths.length_km.shape, np.nan)
    if not fit or paths.site_receives:
        return unknown
    if fit.scope.ratio_beyond(paths.frequency_mhz, paths.tx_height_m, paths.rx_height_m) > SIMILAR_RATIO:
        return unknown
    if calibration.support:
        variance = _variance(fit, calibration.support, paths, calibration.nearest_km)
    else:
        variance = _variance_without_support(fit, paths)
    measured_km = np.clip(paths.length_km, calibration.nearest_km, calibration.farthest_km)
    decades_outside = np.log10(np.maximum(paths.length_km, 1e-3) / measured_km)
    error_db = np.sqrt(variance + (SLOPE_ERROR_DB_PER_DECADE * decades_outside) ** 2)
    is_known = (paths.length_km >= calibration.shortest_km) & (paths.length_km <= longest_known_km(fit))
    return np.where(is_known, error_db, unknown)


def longest_known_km(fit: TerrainFit) -> float:
    """Return the length of the longest path that can have an expected error."""
    return KNOWN_RATIO * fit.scope.farthest_km


def _variance(fit: TerrainFit, support: Support, paths: SitePaths, nearest_km: float) -> Floats | float:
    """Return the variance of the error of each path.

    It goes from that on held-out squares to that on remote ground, as the place or the conditions depart from those
    measured.
    """
    ground = support.ground_of(paths)
    if ground is None:
        if support.other_sites_error_db is None or support.site_gap_km(paths) > support.site_reach_km:
            return math.nan
        return np.where(KNOWN_RATIO * paths.length_km >= nearest_km, support.other_sites_error_db**2, np.nan)
    if support.remote_error_db is None:
        return math.nan
    ratio = _ratio_to_measured(fit, ground, paths)
    departure = math.log(ratio / SAME_CONDITIONS_RATIO) / math.log(SIMILAR_RATIO / SAME_CONDITIONS_RATIO)
    remoteness = np.clip(support.remoteness(paths), max(departure, 0), 1)
    return _blended_variance(fit, paths, remoteness, support.remote_error_db)


def _variance_without_support(fit: TerrainFit, paths: SitePaths) -> Floats | float:
    """Return the variance of the error for a calibration of format 2.

    That format was tested only among its measurements, and only its kriged cells show where those were.
    """
    surface = fit.kriging.surface_of(paths.site, paths.frequency_mhz)
    if surface is None:
        return math.nan
    ground = _ground_under(surface)
    if _ratio_to_measured(fit, ground, paths) > SAME_CONDITIONS_RATIO:
        return math.nan
    remoteness = ground.remoteness_along(paths.site, paths.length_km, paths.azimuth_deg) / KNOWN_REMOTENESS_OF_FORMAT_2
    remoteness[remoteness >= 1] = np.nan
    return _blended_variance(fit, paths, remoteness, max(fit.error_db, LEAST_REMOTE_ERROR_DB))


def _blended_variance(fit: TerrainFit, paths: SitePaths, remoteness: Floats, remote_db: float) -> Floats:
    kriged = fit.kriging.along(paths.site, paths.frequency_mhz, paths.length_km, paths.azimuth_deg)
    return (1 - remoteness) * fit.error_db**2 * kriged.unexplained + remoteness * remote_db**2


def _ratio_to_measured(fit: TerrainFit, ground: MeasuredGround, paths: SitePaths) -> float:
    """Return the largest factor by which the frequency or a height differs from those measured on this ground."""
    scope = fit.scope._replace(frequency_mhz=Span(ground.frequency_mhz, ground.frequency_mhz))
    return scope.ratio_beyond(paths.frequency_mhz, paths.tx_height_m, paths.rx_height_m)


@lru_cache(maxsize=64)
def _ground_under(surface: ResidualSurface) -> MeasuredGround:
    return MeasuredGround.around(surface.site, surface.frequency_mhz, surface.east_km, surface.north_km)
