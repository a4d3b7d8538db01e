"""Diffraction in P.452-13 §4.2: a principal edge, one more on each side, and an empirical correction."""

import math

from geoprop.compiled import Floats, kernel
from geoprop.models.clear_air import scans
from geoprop.models.clear_air.climate import BETA0_RADIUS_KM, Climate
from geoprop.models.clear_air.delta_bullington import Diffraction
from geoprop.models.clear_air.geometry import Geometry
from geoprop.models.formulas import knife_edge_db
from geoprop.models.path import Path


@kernel
def deygout(path: Path, geometry: Geometry, climate: Climate, wavelength_m: float) -> Diffraction:
    x, h, buffer = path.distance_km, path.height_m, path.scratch[0]
    tx_m, rx_m, radius_km = geometry.tx_altitude_m, geometry.rx_altitude_m, climate.effective_radius_km
    top, main_db, main_beta_db = _edge(x, h, tx_m, rx_m, radius_km, wavelength_m, buffer)
    if main_db == 0:
        return Diffraction(0.0, 0.0, math.nan)
    _, tx_db, tx_beta_db = _edge(x[: top + 1], h[: top + 1], tx_m, h[top], radius_km, wavelength_m, buffer)
    _, rx_db, rx_beta_db = _edge(x[top:], h[top:], h[top], rx_m, radius_km, wavelength_m, buffer)
    correction_db = 10 + 0.04 * geometry.distance_km
    median_db = main_db + (1 - math.exp(-main_db / 6)) * (tx_db + rx_db + correction_db)  # eq. (23)
    beta_db = main_beta_db + (1 - math.exp(-main_beta_db / 6)) * (tx_beta_db + rx_beta_db + correction_db)  # eq. (30)
    return Diffraction(median_db, median_db + climate.beta0_weight * (beta_db - median_db), math.nan)  # eq. (31)


@kernel
def _edge(
    distance_km: Floats,
    height_m: Floats,
    start_m: float,
    end_m: float,
    radius_km: float,
    wavelength_m: float,
    buffer: Floats,
) -> tuple[int, float, float]:
    """The strongest edge of a stretch at the median radius, its loss there, and its loss at the β0 radius."""
    count = distance_km.size
    if count < 3:
        return 0, 0.0, 0.0
    length_km = distance_km[count - 1] - distance_km[0]
    slope = (end_m - start_m) / length_km
    zeta = 1 / math.sqrt(1 + (slope / 1000) ** 2)  # eq. (14)
    measure = scans.strongest_edge(distance_km, height_m, start_m, end_m, radius_km, buffer)
    index = scans.first_reaching(buffer, count, measure)
    median_db = knife_edge_db(zeta * scans.edge_parameter(measure, length_km, wavelength_m), -0.78)  # eq. (15), (16)
    if median_db == 0:
        return index, 0.0, 0.0
    near_km, rise_m = distance_km[index] - distance_km[0], height_m[index] - start_m
    measure = scans.edge_measure(near_km, length_km, rise_m, slope, 500 / BETA0_RADIUS_KM)  # eq. (24)
    return index, median_db, knife_edge_db(zeta * scans.edge_parameter(measure, length_km, wavelength_m), -0.78)
