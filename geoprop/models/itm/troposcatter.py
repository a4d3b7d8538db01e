"""The troposcatter line, and where it takes over from diffraction. §4.3."""

import math

from geoprop.models.elementary import log10
from geoprop.models.itm.diffraction import Line
from geoprop.models.itm.settings import Settings
from geoprop.models.itm.terrain import TerrainParameters
from geoprop.runtime.compiled import kernel

SPACING_M = 200_000.0
ROOT_2 = math.sqrt(2)
# The coefficients of eq. (6.13), for a scattering efficiency of 1 to 5.
SQUARE_TERMS = (24.0, 45.0, 68.0, 80.0, 105.0)
FOURTH_POWER_TERMS = (25.0, 80.0, 177.0, 395.0, 705.0)


@kernel
def troposcatter_line(settings: Settings, terrain: TerrainParameters, line: Line) -> tuple[float, float]:
    """Return the distance dx at which troposcatter takes over, or infinity, and its slope ms in dB/m."""
    near_m = terrain.horizons_m + SPACING_M  # eq. (4.52)
    far_m = near_m + SPACING_M  # eq. (4.53)
    far_gain_db = _frequency_gain_db(settings, terrain, far_m)
    near_gain_db = far_gain_db if far_gain_db > 15 else _frequency_gain_db(settings, terrain, near_m)
    if near_gain_db > 15:
        near_gain_db = far_gain_db
    if math.isnan(near_gain_db + far_gain_db):  # eq. (4.56)
        return math.inf, 0.0
    near_db = _scatter_db(settings, terrain, near_m) + near_gain_db
    slope_db_m = (_scatter_db(settings, terrain, far_m) + far_gain_db - near_db) / SPACING_M  # eq. (4.57)
    crossing_m = (near_db - line.intercept_db - slope_db_m * near_m) / (line.slope_db_m - slope_db_m)
    least_m = terrain.horizons_m + 1.088 * line.scale_m * math.log(settings.frequency_mhz)
    return max(terrain.smooth_horizons_m, least_m, crossing_m), slope_db_m  # eq. (4.58)


@kernel
def _scatter_db(settings: Settings, terrain: TerrainParameters, distance_m: float) -> float:
    """Return the scatter attenuation without the frequency gain. Eq. (4.63), with eq. (6.8) and (6.9)."""
    angle_rad = terrain.angle_rad + distance_m / terrain.radius_m
    product_m = distance_m * angle_rad
    if product_m <= 10_000:
        standard_db = 133.4 + 0.332e-3 * product_m - 10 * log10(product_m)
    elif product_m <= 70_000:
        standard_db = 104.6 + 0.212e-3 * product_m - 2.5 * log10(product_m)
    else:
        standard_db = 71.8 + 0.157e-3 * product_m + 5 * log10(product_m)
    refractivity_db = 0.1 * (terrain.refractivity - 301) * math.exp(-product_m / 40_000)
    return 10 * settings.log_frequency + 40 * log10(angle_rad) + standard_db - refractivity_db


@kernel
def _frequency_gain_db(settings: Settings, terrain: TerrainParameters, distance_m: float) -> float:
    """Return the frequency gain H0, or NaN where both antennas are too low for it."""
    tx, rx = terrain.tx, terrain.rx
    angle_rad = tx.horizon_rad + rx.horizon_rad + distance_m / terrain.radius_m  # eq. (4.61)
    r1 = 2 * settings.wave_number * angle_rad * tx.effective_height_m  # eq. (4.62)
    r2 = 2 * settings.wave_number * angle_rad * rx.effective_height_m
    if r1 < 0.2 and r2 < 0.2:
        return math.nan
    offset_m = abs(tx.horizon_m - rx.horizon_m)
    asymmetry = (distance_m - offset_m) / (distance_m + offset_m)  # eq. (4.65)
    crossing_m = (distance_m**2 - offset_m**2) * angle_rad / (4 * distance_m)  # eq. (4.66)
    efficiency = _efficiency(crossing_m, terrain.refractivity)
    even_db = (_end_gain_db(r1, efficiency) + _end_gain_db(r2, efficiency)) / 2  # eq. (6.12)
    height_ratio = r2 / r1 if tx.horizon_m >= rx.horizon_m else r1 / r2
    skew = log10(max(asymmetry, 0.1)) * log10(min(max(height_ratio / asymmetry, 0.1), 10.0))
    uneven_db = 6 * (0.6 - log10(max(efficiency, 1.0))) * skew  # eq. (6.11)
    gain_db = max(0.0, even_db + min(even_db, uneven_db))  # eq. (6.10)
    if efficiency >= 1:
        return gain_db
    at_zero = ((1 + ROOT_2 / r1) * (1 + ROOT_2 / r2)) ** 2 * (r1 + r2) / (r1 + r2 + 2 * ROOT_2)  # eq. (6.14)
    return efficiency * gain_db + (1 - efficiency) * 10 * log10(at_zero)


@kernel
def _efficiency(crossing_m: float, refractivity: float) -> float:
    """Return the scattering efficiency ηs. Eq. (4.67)."""
    excess = 0.031 - 2.32e-3 * refractivity + 5.67e-6 * refractivity**2
    return crossing_m / 1755.6 * (1 + excess * math.exp(-(min(1.7, crossing_m / 8000) ** 6)))


@kernel
def _end_gain_db(r: float, efficiency: float) -> float:
    """Return one end's frequency gain H01, linear between the curves for whole efficiencies. Eq. (6.13)."""
    position = min(max(efficiency, 1.0), 5.0) - 1
    lower = min(int(position), 3)
    inverse = 1 / (r * r)
    lower_db = 10 * log10(1 + (SQUARE_TERMS[lower] + FOURTH_POWER_TERMS[lower] * inverse) * inverse)
    upper_db = 10 * log10(1 + (SQUARE_TERMS[lower + 1] + FOURTH_POWER_TERMS[lower + 1] * inverse) * inverse)
    return lower_db + (upper_db - lower_db) * (position - lower)
