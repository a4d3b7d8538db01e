"""The region within the smooth-Earth horizon, §4.2. An obstructed path often lies in it."""

import math

from geoprop.models.elementary import log10
from geoprop.models.itm.diffraction import Line, on_line_db
from geoprop.models.itm.settings import Settings
from geoprop.models.itm.terrain import TerrainParameters, roughness_m
from geoprop.runtime.compiled import kernel


@kernel
def line_of_sight_db(settings: Settings, terrain: TerrainParameters, line: Line) -> float:
    """Return the reference attenuation within the smooth-Earth horizon. Eq. (4.1), (4.42).

    It is read from a curve through two or three points, the last of which is on the diffraction line.
    """
    d2 = terrain.smooth_horizons_m
    linear, logarithmic = _coefficients(settings, terrain, line)
    return on_line_db(line, d2) + linear * (terrain.length_m - d2) + logarithmic * math.log(terrain.length_m / d2)


@kernel
def _coefficients(settings: Settings, terrain: TerrainParameters, line: Line) -> tuple[float, float]:
    """Return K1 and K2, the coefficients of the curve's linear and logarithmic terms."""
    d0 = 0.04 * settings.frequency_mhz * terrain.tx.effective_height_m * terrain.rx.effective_height_m  # eq. (4.38)
    if line.intercept_db >= 0:
        d0 = min(d0, terrain.horizons_m / 2)  # eq. (4.28)
        d1 = d0 + (terrain.horizons_m - d0) / 4  # eq. (4.29)
    else:
        d1 = max(-line.intercept_db / line.slope_db_m, terrain.horizons_m / 4)  # eq. (4.39)
    d2 = terrain.smooth_horizons_m
    a1 = _mixed_db(settings, terrain, line, d1)
    a2 = on_line_db(line, d2)
    if d0 < d1:
        a0 = _mixed_db(settings, terrain, line, d0)
        span = math.log(d2 / d0)
        bend = (d2 - d0) * (a1 - a0) - (d1 - d0) * (a2 - a0)
        logarithmic = max(0.0, bend / ((d2 - d0) * math.log(d1 / d0) - (d1 - d0) * span))  # eq. (4.32)
        if line.intercept_db > 0 or logarithmic > 0:
            linear = (a2 - a0 - logarithmic * span) / (d2 - d0)  # eq. (4.33)
            if linear >= 0:
                return linear, logarithmic
            return (0.0, (a2 - a0) / span) if a2 > a0 else (line.slope_db_m, 0.0)  # eq. (4.35) to (4.37)
    return (a2 - a1) / (d2 - d1) if a2 > a1 else line.slope_db_m, 0.0  # eq. (4.40), (4.41)


@kernel
def _mixed_db(settings: Settings, terrain: TerrainParameters, line: Line, distance_m: float) -> float:
    """Return Alos, the weighted mean of the two-ray attenuation and the diffraction line. Eq. (4.43) to (4.45)."""
    weight = 1 / (1 + settings.frequency_mhz * terrain.irregularity_m / max(10_000.0, terrain.smooth_horizons_m))
    return (1 - weight) * on_line_db(line, distance_m) + weight * _two_ray_db(settings, terrain, distance_m)


@kernel
def _two_ray_db(settings: Settings, terrain: TerrainParameters, distance_m: float) -> float:
    """Return the attenuation of the direct and the ground-reflected ray together."""
    tx_m, rx_m = terrain.tx.effective_height_m, terrain.rx.effective_height_m
    sine = (tx_m + rx_m) / math.sqrt(distance_m**2 + (tx_m + rx_m) ** 2)  # eq. (4.46)
    scattering = math.exp(-min(10.0, settings.wave_number * roughness_m(terrain, distance_m) * sine))
    reflection = scattering * (sine - settings.impedance) / (sine + settings.impedance)  # eq. (4.47)
    if _power(reflection) < max(0.25, sine):
        reflection *= math.sqrt(sine / _power(reflection))  # eq. (4.48)
    phase = 2 * settings.wave_number * tx_m * rx_m / distance_m  # eq. (4.49)
    if phase > math.pi / 2:
        phase = math.pi - (math.pi / 2) ** 2 / phase  # eq. (4.50)
    return -10 * log10(_power(1 + reflection * complex(math.cos(phase), math.sin(phase))))  # eq. (4.51)


@kernel
def _power(amplitude: complex) -> float:
    return amplitude.real**2 + amplitude.imag**2
