"""The Bullington construction: a whole profile as one equivalent knife edge. §4.3.1."""

import math

from geoprop.compiled import LOWEST, Floats, kernel
from geoprop.models.clear_air import scans
from geoprop.models.formulas import count_up_to, knife_edge_db


@kernel
def bullington_loss_db(
    tx_excess: float, rx_excess: float, clearance: float, length_km: float, wavelength_m: float
) -> float:
    """From the steepest slopes above the direct ray, or from the strongest edge if the ray is clear.

    The product of slopes is eq. (18) and (19) with the edge's position eliminated: it has no 0/0 at grazing.
    """
    measure = clearance if tx_excess < 0 else max(tx_excess * rx_excess, 0.0)
    edge_db = knife_edge_db(scans.edge_parameter(measure, length_km, wavelength_m), -0.78)
    if edge_db == 0:
        return 0.0
    return edge_db + (1 - math.exp(-edge_db / 6)) * (10 + 0.02 * length_km)  # eq. (21)


@kernel
def profile_loss_db(
    distance_km: Floats,
    height_m: Floats,
    tx_m: float,
    rx_m: float,
    radius_km: float,
    wavelength_m: float,
    buffer: Floats,
) -> float:
    """Lbulla."""
    length_km = distance_km[distance_km.size - 1]
    direct = (rx_m - tx_m) / length_km
    from_tx, from_rx = scans.steepest_slopes(distance_km, height_m, tx_m, rx_m, radius_km)
    clearance = scans.strongest_edge(distance_km, height_m, tx_m, rx_m, radius_km, buffer) if from_tx < direct else 0.0
    return bullington_loss_db(from_tx - direct, from_rx + direct, clearance, length_km, wavelength_m)


@kernel
def smooth_loss_db(distance_km: Floats, tx_m: float, rx_m: float, radius_km: float, wavelength_m: float) -> float:
    """Lbulls: the same for zero heights at the profile's own distances.

    On a smooth Earth each of the three maxima has a single peak, so it is found without a scan.
    """
    last = distance_km.size - 1
    length_km, bulge = distance_km[last], 500 / radius_km
    direct = (rx_m - tx_m) / length_km
    from_tx = from_rx = LOWEST
    beyond_tx_horizon = count_up_to(distance_km, math.sqrt(tx_m / bulge))
    beyond_rx_horizon = count_up_to(distance_km, length_km - math.sqrt(rx_m / bulge))
    for side in range(2):
        near_km = distance_km[min(max(beyond_tx_horizon - side, 1), last - 1)]
        from_tx = max(from_tx, bulge * (length_km - near_km) - tx_m / near_km)
        near_km = distance_km[min(max(beyond_rx_horizon - side, 1), last - 1)]
        from_rx = max(from_rx, bulge * near_km - rx_m / (length_km - near_km))
    clearance = _smooth_clearance(distance_km, tx_m, direct, bulge) if from_tx < direct else 0.0
    return bullington_loss_db(from_tx - direct, from_rx + direct, clearance, length_km, wavelength_m)


@kernel
def _smooth_clearance(distance_km: Floats, tx_m: float, direct: float, bulge: float) -> float:
    length_km = distance_km[distance_km.size - 1]
    low, high = 1, distance_km.size - 2
    while low < high:
        middle = (low + high) >> 1
        here = scans.edge_measure(distance_km[middle], length_km, -tx_m, direct, bulge)
        if scans.edge_measure(distance_km[middle + 1], length_km, -tx_m, direct, bulge) > here:
            low = middle + 1
        else:
            high = middle
    return scans.edge_measure(distance_km[low], length_km, -tx_m, direct, bulge)
