"""Diffraction over a smooth spherical Earth, for antennas `tx_m` and `rx_m` above it. §4.3.2 and §4.3.3."""

import math

from geoprop.models.clear_air.constants import RadioConstants
from geoprop.models.elementary import LOG10_E, atan2, exp, log, log10, sin
from geoprop.runtime.compiled import kernel


@kernel
def lowest_point_km(length_km: float, tx_m: float, rx_m: float, radius_km: float) -> float:
    """Return the distance at which the ray has the least clearance, in Fresnel zones. dse1 of eq. (24)."""
    c = (tx_m - rx_m) / (tx_m + rx_m)
    m = 250 * length_km * length_km / (radius_km * (tx_m + rx_m))
    root = math.sqrt((m + 1) / (3 * m))
    # Eq. (24c), with cos(π/3 + acos(x)/3) as sin(asin(x)/3), which keeps its digits on short paths.
    x = min(max(1.5 * c / ((m + 1) * root), -1.0), 1.0)
    b = 2 * root * sin(atan2(x, math.sqrt((1 - x) * (1 + x))) * (1 / 3))
    return length_km * (1 + b) / 2


@kernel
def _clearance_ratio(
    length_km: float, tx_m: float, rx_m: float, radius_km: float, tx_km: float, wavelength_m: float
) -> float:
    """Return hse / hreq: the ray's height at `tx_km`, over the height that gives no loss."""
    rx_km = length_km - tx_km
    bulge = 500 / radius_km
    clearance_m_km = (tx_m - bulge * tx_km * tx_km) * rx_km + (rx_m - bulge * rx_km * rx_km) * tx_km  # eq. (23)
    return clearance_m_km / (17.456 * math.sqrt(tx_km * rx_km * length_km * wavelength_m))  # eq. (25)


@kernel
def is_surely_clear(length_km: float, tx_m: float, rx_m: float, radius_km: float, wavelength_m: float) -> bool:
    """Return whether hse exceeds hreq all along the path, so that Ldsph is 0 at this and all shorter wavelengths.

    With u the share of the way, hse / √(u (1 - u)) is at least 2 √(hte hre), less twice the bulge at the middle.
    """
    needed_m = 250 * length_km * length_km / radius_km + 17.456 * math.sqrt(length_km * wavelength_m)
    return 4 * tx_m * rx_m > needed_m * needed_m


@kernel
def spherical_earth_loss_db(
    radio: RadioConstants,
    length_km: float,
    tx_m: float,
    rx_m: float,
    radius_km: float,
    lowest_km: float,
    sea_fraction: float,
) -> float:
    """Return the spherical-Earth diffraction loss Ldsph."""
    roots = math.sqrt(tx_m) + math.sqrt(rx_m)
    share = 1.0
    floor_db = -math.inf
    if length_km < math.sqrt(0.002 * radius_km) * roots:  # eq. (22)
        share = 1 - _clearance_ratio(length_km, tx_m, rx_m, radius_km, lowest_km, radio.wavelength_m)
        radius_km = 500 * (length_km / roots) ** 2  # eq. (26)
        floor_db = 0.0  # eq. (27)
    per_radius_root = exp(log(radius_km) * (-1 / 3))
    land_db = _first_term_db(radio.cube_root_frequency, radio.ground.land, per_radius_root, length_km, tx_m, rx_m)
    sea_db = _first_term_db(radio.cube_root_frequency, radio.ground.sea, per_radius_root, length_km, tx_m, rx_m)
    loss_db = (1 - sea_fraction) * land_db + sea_fraction * sea_db  # eq. (28)
    return share * max(loss_db, floor_db) if share > 0 else 0.0


@kernel
def _first_term_db(
    frequency_root: float, admittance: float, per_radius_root: float, length_km: float, tx_m: float, rx_m: float
) -> float:
    """Return the first term of the diffraction loss over one kind of ground. §4.3.3."""
    k = admittance * per_radius_root
    k2 = k * k
    beta = (1 + 1.6 * k2 + 0.67 * k2 * k2) / (1 + 4.5 * k2 + 1.53 * k2 * k2)  # eq. (30)
    x = 21.88 * beta * frequency_root * per_radius_root * per_radius_root * length_km  # eq. (31)
    ln_x = log(x)
    far_db = 11 + 10 * LOG10_E * ln_x - 17.6 * x
    distance_db = far_db if x >= 1.6 else -20 * LOG10_E * ln_x - 5.6488 * exp(1.425 * ln_x)  # eq. (33)
    per_metre = 0.9575 * beta * beta * frequency_root * frequency_root * per_radius_root  # eq. (32), (35)
    least_db = 2 + 20 * log10(k)
    return (
        -distance_db
        - max(_height_gain_db(per_metre * tx_m), least_db)
        - max(_height_gain_db(per_metre * rx_m), least_db)
    )


@kernel
def _height_gain_db(b: float) -> float:
    """Return an antenna's height gain G(Y). This is eq. (34), with one logarithm for both its cases."""
    logarithm = log10(b - 1.1 if b > 2 else b + 0.1 * b * b * b)
    return 17.6 * math.sqrt(b - 1.1) - 5 * logarithm - 8 if b > 2 else 20 * logarithm
