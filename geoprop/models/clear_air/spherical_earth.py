"""Diffraction over a smooth spherical Earth. §4.3.2 and §4.3.3."""

import math

from geoprop.compiled import kernel
from geoprop.models.clear_air.link import Link
from geoprop.models.formulas import log10


@kernel
def spherical_earth_loss_db(
    link: Link, length_km: float, tx_m: float, rx_m: float, radius_km: float, sea_fraction: float
) -> float:
    """Ldsph, for antennas `tx_m` and `rx_m` above the smooth surface."""
    roots = math.sqrt(tx_m) + math.sqrt(rx_m)
    share = 1.0
    if length_km < math.sqrt(0.002 * radius_km) * roots:  # eq. (22)
        share = 1 - _clearance_ratio(length_km, tx_m, rx_m, radius_km, link.wavelength_m)
        if share < 0:
            return 0.0
        radius_km = 500 * (length_km / roots) ** 2  # eq. (26)
        floor_db = 0.0  # eq. (27)
    else:
        floor_db = -math.inf
    radius_root = radius_km ** (1 / 3)
    loss_db = 0.0
    for admittance, weight in ((link.ground.land, 1 - sea_fraction), (link.ground.sea, sea_fraction)):  # eq. (28)
        if weight > 0:
            loss_db += weight * _first_term_db(link.cube_root_frequency, admittance, radius_root, length_km, tx_m, rx_m)
    return share * max(loss_db, floor_db)


@kernel
def _clearance_ratio(length_km: float, tx_m: float, rx_m: float, radius_km: float, wavelength_m: float) -> float:
    """hse / hreq: the ray's least height over the height that gives no loss."""
    c = (tx_m - rx_m) / (tx_m + rx_m)
    m = 250 * length_km * length_km / (radius_km * (tx_m + rx_m))
    # Eq. (24c), with cos(π/3 + acos(x)/3) as sin(asin(x)/3), which keeps its digits on short paths.
    x = min(max(1.5 * c * math.sqrt(3 * m / (m + 1) ** 3), -1.0), 1.0)
    b = 2 * math.sqrt((m + 1) / (3 * m)) * math.sin(math.asin(x) / 3)
    tx_km = length_km * (1 + b) / 2
    rx_km = length_km - tx_km
    bulge = 500 / radius_km
    clearance_m = (
        (tx_m - bulge * tx_km * tx_km) * rx_km + (rx_m - bulge * rx_km * rx_km) * tx_km
    ) / length_km  # eq. (23)
    return clearance_m / (17.456 * math.sqrt(tx_km * rx_km * wavelength_m / length_km))  # eq. (25)


@kernel
def _first_term_db(
    frequency_root: float, admittance: float, radius_root: float, length_km: float, tx_m: float, rx_m: float
) -> float:
    k = admittance / radius_root
    k2 = k * k
    beta = (1 + 1.6 * k2 + 0.67 * k2 * k2) / (1 + 4.5 * k2 + 1.53 * k2 * k2)  # eq. (30)
    x = 21.88 * beta * frequency_root / (radius_root * radius_root) * length_km  # eq. (31)
    distance_db = 11 + 10 * log10(x) - 17.6 * x if x >= 1.6 else -20 * log10(x) - 5.6488 * x**1.425  # eq. (33)
    per_metre = 0.9575 * beta * beta * frequency_root * frequency_root / radius_root  # eq. (32), (35)
    least_db = 2 + 20 * log10(k)
    return (
        -distance_db
        - max(_height_gain_db(per_metre * tx_m), least_db)
        - max(_height_gain_db(per_metre * rx_m), least_db)
    )


@kernel
def _height_gain_db(b: float) -> float:
    if b > 2:  # eq. (34)
        return 17.6 * math.sqrt(b - 1.1) - 5 * log10(b - 1.1) - 8
    return 20 * log10(b + 0.1 * b * b * b)
