"""Diffraction loss of P.452-18 and P.1812: Bullington on the real profile, corrected on a smooth one. §4.3.4."""

import math
from typing import NamedTuple

from geoprop.compiled import Floats, kernel, scan
from geoprop.models.clear_air.bullington import bullington_loss_db, profile_loss_db, smooth_loss_db
from geoprop.models.clear_air.climate import BETA0_RADIUS_KM, Climate
from geoprop.models.clear_air.geometry import Geometry
from geoprop.models.clear_air.link import Link
from geoprop.models.clear_air.scans import slopes_at_radius, strongest_edge
from geoprop.models.clear_air.spherical_earth import spherical_earth_loss_db
from geoprop.models.path import Path


class Diffraction(NamedTuple):
    median_diffraction_loss_db: float  # Ld50
    diffraction_loss_db: float  # Ldp
    spherical_earth_loss_db: float  # Ldsph for the median radius


@kernel
def delta_bullington(
    link: Link, path: Path, geometry: Geometry, climate: Climate, sea_fraction: float, bare_ends_km: float
) -> Diffraction:
    """Clutter nearer than `bare_ends_km` to a terminal is left out."""
    distance_km, length_km, wavelength_m = path.distance_km, geometry.distance_km, link.wavelength_m
    tx_m, rx_m = geometry.tx_altitude_m, geometry.rx_altitude_m
    smooth_tx_m, smooth_rx_m = (
        tx_m - geometry.tx_smooth_surface_m,
        rx_m - geometry.rx_smooth_surface_m,
    )  # eq. (37), (38)
    bare = path.clutter_m.size == 0
    surface_m = path.height_m
    if not bare:
        surface_m = path.scratch[2][: distance_km.size]
        _add_clutter(distance_km, path.height_m, path.clutter_m, bare_ends_km, surface_m)

    median_db = loss_db = median_sphere_db = math.nan
    for case in range(2 if climate.beta0_weight > 0 else 1):
        median = case == 0
        radius_km = climate.effective_radius_km if median else BETA0_RADIUS_KM
        if bare:  # the profile analysis has done most of the work already
            from_tx, from_rx, clearance = geometry.tx_excess_slope, geometry.rx_excess_slope, geometry.clearance_measure
            if not median:
                from_tx, from_rx = slopes_at_radius(
                    distance_km, path.scratch[0], path.scratch[1], climate.effective_radius_km, radius_km
                )
                if from_tx < 0:
                    clearance = strongest_edge(distance_km, surface_m, tx_m, rx_m, radius_km, path.scratch[2])
            real_db = bullington_loss_db(from_tx, from_rx, clearance, length_km, wavelength_m)
        else:
            real_db = profile_loss_db(distance_km, surface_m, tx_m, rx_m, radius_km, wavelength_m, path.scratch[0])
        sphere_db = spherical_earth_loss_db(link, length_km, smooth_tx_m, smooth_rx_m, radius_km, sea_fraction)
        loss_db = real_db
        if sphere_db > 0:  # eq. (39)
            loss_db += max(
                sphere_db - smooth_loss_db(distance_km, smooth_tx_m, smooth_rx_m, radius_km, wavelength_m), 0.0
            )
        if median:
            median_db, median_sphere_db = loss_db, sphere_db
    return Diffraction(
        median_db, median_db + climate.beta0_weight * (loss_db - median_db), median_sphere_db
    )  # eq. (41)


@scan
def _add_clutter(
    distance_km: Floats, height_m: Floats, clutter_m: Floats, bare_ends_km: float, surface_m: Floats
) -> None:
    length_km = distance_km[distance_km.size - 1]
    limit_km = bare_ends_km - 1e-9  # clutter exactly at the limit stays, however the distances round
    for i in range(distance_km.size):
        surface_m[i] = height_m[i] + clutter_m[i] * (min(distance_km[i], length_km - distance_km[i]) >= limit_km)
