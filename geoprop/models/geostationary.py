"""Looking at a geostationary satellite, and what ITU-R P.679-4 says of the way there. Angles are in degrees."""

import math
from typing import Any, NamedTuple

import numpy as np

from geoprop.runtime.compiled import Floats

ORBIT_RADIUS_KM = 42_164.17
_EQUATOR_KM, _ECCENTRICITY_SQUARED = 6378.137, 0.00669437999014  # WGS 84
MEDIUM_TEMPERATURE_K, COSMIC_TEMPERATURE_K = 275.0, 2.7
BOLTZMANN_DB = -228.6
# Worst cases at 1 GHz and about 30° of elevation, each with the power of the frequency by which it falls.
_IONOSPHERE = {
    "faraday_rotation_deg": (108, 2),
    "delay_us": (0.25, 2),
    "refraction_arcsec": (36, 2),
    "arrival_direction_rms_arcsec": (12, 2),
    "auroral_absorption_db": (0.05, 2),
    "mid_latitude_absorption_db": (0.01, 2),
    "dispersion_ps_per_hz": (0.0004, 3),
}
_SCINTILLATION = (
    "over 20 dB at 1 GHz, about 10 dB at 3 GHz and 4 dB at 10 GHz, peak to peak, at the geomagnetic equator"
)
VEHICLE_ENTRY = {
    "measured_at": "1600 MHz, 8 to 90° of elevation, windows down",
    "median_db": [3, 8],
    "90th_percentile_db": [4, 13],
    "90th_percentile_also_quoted_db": [15, 20],
}


class Look(NamedTuple):
    """The direction and distance from places on the ground to a satellite."""

    elevation_deg: Floats  # geometric
    azimuth_deg: Floats
    range_km: Floats


def look_angles(lon: Floats, lat: Floats, height_km: Floats | float, satellite_lon: float) -> Look:
    """Return the direction and distance of a geostationary satellite from places on the WGS 84 ellipsoid."""
    phi, apart = np.radians(lat), np.radians(satellite_lon - lon)
    normal_km = _EQUATOR_KM / np.sqrt(1 - _ECCENTRICITY_SQUARED * np.sin(phi) ** 2)
    outward = ORBIT_RADIUS_KM * np.cos(apart) - (normal_km + height_km) * np.cos(phi)  # in the site's meridian plane
    polar = -(normal_km * (1 - _ECCENTRICITY_SQUARED) + height_km) * np.sin(phi)
    east = ORBIT_RADIUS_KM * np.sin(apart)
    north = polar * np.cos(phi) - outward * np.sin(phi)
    up = outward * np.cos(phi) + polar * np.sin(phi)
    level = np.hypot(east, north)
    return Look(np.degrees(np.arctan2(up, level)), np.degrees(np.arctan2(east, north)) % 360, np.hypot(level, up))


def apparent_elevation_deg(elevation_deg: Floats, height_km: Floats | float) -> Floats:
    """Return the elevation as refraction raises it, by P.619. The fit holds down to about -1° and up to 3 km."""
    e = np.maximum(elevation_deg, -1)
    h = np.clip(height_km, 0, 3)
    return elevation_deg + 1 / (
        1.728
        + 0.5411 * e
        + 0.03723 * e**2
        + h * (0.1815 + 0.06272 * e + 0.0138 * e**2)
        + h**2 * (0.01727 + 0.008288 * e)
    )


def polarization_tilt_deg(lon: Floats, lat: Floats, satellite_lon: float, polarization: str) -> Floats:
    """Return the angle between the polarisation and the local horizontal. It is 45° for a circular one."""
    if polarization == "circular":
        return np.full(np.shape(lon), 45.0)
    skew_deg = np.degrees(np.arctan2(np.abs(np.sin(np.radians(satellite_lon - lon))), np.abs(np.tan(np.radians(lat)))))
    return skew_deg if polarization == "horizontal" else 90 - skew_deg


def annual_time_pct(worst_month_pct: float) -> float:
    """Convert a percentage of the worst month to one of the year, by P.841 with its global constants.

    It holds for results up to 3 %.
    """
    return float(0.3 * worst_month_pct**1.15)


def g_over_t_loss_db(absorbed_db: Floats, gas_db: Floats, system_temperature_k: float) -> Floats:
    """Return the rise in noise when the sky absorbs `absorbed_db` in place of a clear sky's `gas_db`."""
    rise_k = (MEDIUM_TEMPERATURE_K - COSMIC_TEMPERATURE_K) * (10 ** (-gas_db / 10) - 10 ** (-absorbed_db / 10))
    return 10 * np.log10(1 + rise_k / system_temperature_k)


def dish_gain_dbi(diameter_m: float, efficiency: float, frequency_ghz: float) -> float:
    return 10 * math.log10(efficiency * (math.pi * diameter_m * frequency_ghz / 0.299792458) ** 2)


def free_space_loss_db(frequency_ghz: float, range_km: Floats) -> Floats:
    return 92.45 + 20 * np.log10(frequency_ghz * range_km)


def ionospheric_effects(frequency_ghz: float, polarization: str) -> dict[str, Any]:
    """Return the worst-case effects of the ionosphere at a frequency, by their names in a summary."""
    effects: dict[str, Any] = {
        name: float(f"{value / frequency_ghz**power:.3g}") for name, (value, power) in _IONOSPHERE.items()
    }
    rotation_deg = 0 if polarization == "circular" else effects["faraday_rotation_deg"]
    # On its way to 90° or more, the rotation passes through a total loss.
    effects["faraday_loss_db"] = (
        round(-20 * math.log10(math.cos(math.radians(rotation_deg))), 3) + 0.0
        if rotation_deg < 90
        else "total, at times"
    )
    return effects | {"scintillation": _SCINTILLATION if frequency_ghz <= 10 else "negligible above 10 GHz"}
