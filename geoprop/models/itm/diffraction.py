"""The diffraction line, §4.1. Every path needs it."""

import math
from typing import NamedTuple

from geoprop.models.elementary import log10
from geoprop.models.itm.settings import Settings
from geoprop.models.itm.terrain import Terminal, TerrainParameters, irregularity_over_m, roughness_m
from geoprop.runtime.compiled import kernel


class Line(NamedTuple):
    """The attenuation as a linear function of distance. It is NaN where the rounded Earth has no solution."""

    intercept_db: float  # Aed
    slope_db_m: float  # md
    scale_m: float  # X


@kernel
def diffraction_line(settings: Settings, terrain: TerrainParameters) -> Line:
    """Return the line through the diffraction attenuation at two distances beyond the horizon."""
    scale_m = (terrain.radius_m**2 / settings.frequency_mhz) ** (1 / 3)  # eq. (4.2)
    near_m = max(terrain.smooth_horizons_m, terrain.horizons_m + 5 * scale_m)  # eq. (4.3)
    far_m = near_m + 10 * scale_m  # eq. (4.4)
    tx_arc, tx_gain_db = _terminal_arc(settings, terrain.tx)
    rx_arc, rx_gain_db = _terminal_arc(settings, terrain.rx)
    near_db = _diffraction_db(settings, terrain, near_m, tx_arc + rx_arc, tx_gain_db + rx_gain_db)
    far_db = _diffraction_db(settings, terrain, far_m, tx_arc + rx_arc, tx_gain_db + rx_gain_db)
    slope_db_m = (far_db - near_db) / (far_m - near_m)  # eq. (4.7)
    return Line(near_db + _clutter_db(settings, terrain) - slope_db_m * near_m, slope_db_m, scale_m)  # eq. (4.8)


@kernel
def on_line_db(line: Line, distance_m: float) -> float:
    return line.intercept_db + line.slope_db_m * distance_m


@kernel
def _clutter_db(settings: Settings, terrain: TerrainParameters) -> float:
    """Return the clutter factor Afo. Eq. (4.10)."""
    product = settings.tx_height_m * settings.profile_settings.rx_height_m * settings.frequency_mhz
    return min(15.0, 5 * log10(1 + 1e-5 * product * roughness_m(terrain, terrain.smooth_horizons_m)))


@kernel
def _diffraction_db(
    settings: Settings, terrain: TerrainParameters, distance_m: float, arcs: float, gains_db: float
) -> float:
    """Return the weighted mean of the attenuations by two knife edges and by a rounded Earth.

    This is eq. (4.11) without Afo. `arcs` and `gains_db` are the sums of `_terminal_arc` for both ends.
    """
    angle_rad = terrain.angle_rad + distance_m / terrain.radius_m  # eq. (4.12)
    between_m = distance_m - terrain.horizons_m
    edges_db = _knife_edge_db(settings, terrain.tx, angle_rad, between_m)
    edges_db += _knife_edge_db(settings, terrain.rx, angle_rad, between_m)  # eq. (4.14)
    whole_arc = arcs + _arc(settings, between_m, between_m / angle_rad)[0]  # eq. (4.19)
    if whole_arc <= 0:
        return math.nan
    rounded_db = 0.05751 * whole_arc - 10 * log10(whole_arc) - gains_db - 20  # eq. (4.20)
    weight = _rounded_weight(settings, terrain, distance_m)
    return (1 - weight) * edges_db + weight * rounded_db


@kernel
def _rounded_weight(settings: Settings, terrain: TerrainParameters, distance_m: float) -> float:
    """Return the weight of the rounded Earth against the knife edges. Eq. (4.9)."""
    effective_m2 = terrain.tx.effective_height_m * terrain.rx.effective_height_m
    heights = math.sqrt((effective_m2 + 10) / (settings.tx_height_m * settings.profile_settings.rx_height_m + 10))
    horizons = (terrain.horizons_m + terrain.radius_m * terrain.angle_rad) / distance_m
    roughness = min(settings.wave_number * irregularity_over_m(terrain, distance_m), 6283.2)
    return 25.1 / (25.1 + math.sqrt(roughness * (heights + horizons)))


@kernel
def _knife_edge_db(settings: Settings, end: Terminal, angle_rad: float, between_m: float) -> float:
    """Return the attenuation by one terminal's horizon as a knife edge. Eq. (4.13), (6.1)."""
    square = 0.0795775 * settings.wave_number * angle_rad**2 * end.horizon_m * between_m / (between_m + end.horizon_m)
    return 6.02 + 9.11 * math.sqrt(square) - 1.27 * square if square < 5.76 else 12.953 + 10 * log10(square)


@kernel
def _arc(settings: Settings, length_m: float, radius_m: float) -> tuple[float, float]:
    """Return an arc's normalised length x and its surface admittance K. Eq. (4.16) to (4.18), (6.2)."""
    curvature = (4 * 6_370_000 / (3 * radius_m)) ** (1 / 3)
    admittance = 0.017778 * curvature / (settings.frequency_cube_root * settings.impedance_modulus)
    return (1.607 - admittance) * curvature**2 * settings.frequency_cube_root * length_m / 1000, admittance


@kernel
def _terminal_arc(settings: Settings, end: Terminal) -> tuple[float, float]:
    """Return the normalised length from a terminal to its horizon, and its height gain."""
    x, admittance = _arc(settings, end.horizon_m, end.horizon_m**2 / (2 * end.effective_height_m))  # eq. (4.15)
    return x, _height_gain_db(x, admittance)


@kernel
def _height_gain_db(x: float, admittance: float) -> float:
    """Return the height gain F(x, K). Eq. (6.4) to (6.6)."""
    log_x = math.log(max(x, 1.0))
    low_db = 17.372 * log_x - 117
    if x < 200:
        log_admittance = math.log(admittance)
        if admittance < 1e-5 or -x * log_admittance**3 > 5495:
            return low_db
        return 2.5e-5 * x * x / admittance + 8.686 * log_admittance - 15
    high_db = 0.05751 * x - 4.343 * log_x
    return high_db + 0.0134 * x * math.exp(-0.005 * x) * (low_db - high_db) if x < 2000 else high_db
