"""The Bullington construction: a whole profile as one equivalent knife edge. §4.3.1.

An edge is kept as its `scans.edge_measure`, which holds at any frequency.
"""

import math
from typing import NamedTuple

from geoprop.models.clear_air import scans
from geoprop.models.clear_air.climate import BETA0_RADIUS_KM
from geoprop.models.elementary import exp
from geoprop.models.formulas import count_up_to, knife_edge_db
from geoprop.runtime.compiled import LOWEST, Floats, kernel

BETA0_BULGE = 500 / BETA0_RADIUS_KM


class Sighting(NamedTuple):
    """A profile as seen from its two antennas. Slopes are in m/km, above the direct ray."""

    tx_excess: float  # Stim - Str
    rx_excess: float  # Srim + Str
    tx_point: int  # the horizons; both are the strongest edge of a line-of-sight path
    rx_point: int
    tx_flat_excess: float  # αobt
    rx_flat_excess: float  # αobr
    median_edge: float
    beta0_edge: float


@kernel
def sight(relief: scans.Relief, tx_m: float, rx_m: float, radius_km: float, first_counts: bool) -> Sighting:
    """Find the horizons, and the Bullington edge at the median radius and at that of β0. Eq. (13) to (19).

    If `first_counts`, the first of equal edges is taken. The product of slopes is eq. (18) and (19) with the edge's
    position eliminated, so that it has no 0/0 at grazing.
    """
    last = relief.distance_km.size - 1
    length_km = relief.distance_km[last]
    direct, bulge = (rx_m - tx_m) / length_km, 500 / radius_km
    from_tx = scans.find_horizon(relief, True, tx_m, bulge, BETA0_BULGE)
    tx_excess = from_tx.curved + bulge * length_km - direct
    tx_beta0_excess = from_tx.less_curved + BETA0_BULGE * length_km - direct
    from_rx = scans.HorizonSlopes(scans.NO_EDGE, scans.NO_EDGE, scans.NO_EDGE, 0)  # A clear path does not use it.
    if max(tx_excess, tx_beta0_excess) > 0:
        from_rx = scans.find_horizon(relief, False, rx_m, bulge, BETA0_BULGE)
    rx_excess = from_rx.curved + bulge * length_km + direct
    rx_beta0_excess = from_rx.less_curved + BETA0_BULGE * length_km + direct
    median_edge = max(tx_excess * rx_excess, 0.0)
    beta0_edge = max(tx_beta0_excess * rx_beta0_excess, 0.0)
    tx_point, rx_point = from_tx.point, from_rx.point
    if tx_excess <= 0:
        median_edge, tx_point = scans.strongest_edge(relief, 0, last, tx_m, rx_m, bulge, first_counts)
        rx_point = tx_point
    if tx_beta0_excess <= 0:
        beta0_edge = scans.strongest_edge(relief, 0, last, tx_m, rx_m, BETA0_BULGE, first_counts)[0]
    tx_flat, rx_flat = from_tx.flat - direct, from_rx.flat + direct
    return Sighting(tx_excess, rx_excess, tx_point, rx_point, tx_flat, rx_flat, median_edge, beta0_edge)


@kernel
def smooth_edge(distance_km: Floats, tx_m: float, rx_m: float, radius_km: float, lowest_km: float) -> float:
    """Return the Bullington edge of a profile with the same distances, and all heights 0.

    On a smooth Earth each maximum has a single peak, so it is at a point beside the horizon, or beside `lowest_km`.
    """
    last = distance_km.size - 1
    length_km = distance_km[last]
    bulge = 500 / radius_km
    direct = (rx_m - tx_m) / length_km
    beyond = count_up_to(distance_km, lowest_km)
    clearance = LOWEST
    for side in range(2):
        near_km = distance_km[min(max(beyond - side, 1), last - 1)]
        clearance = max(clearance, scans.edge_measure(near_km, length_km, -tx_m, direct, bulge))
    if clearance < 0:
        return clearance
    from_tx = from_rx = LOWEST
    beyond_tx_horizon = count_up_to(distance_km, math.sqrt(tx_m / bulge))
    beyond_rx_horizon = count_up_to(distance_km, length_km - math.sqrt(rx_m / bulge))
    for side in range(2):
        near_km = distance_km[min(max(beyond_tx_horizon - side, 1), last - 1)]
        from_tx = max(from_tx, bulge * (length_km - near_km) - tx_m / near_km)
        near_km = distance_km[min(max(beyond_rx_horizon - side, 1), last - 1)]
        from_rx = max(from_rx, bulge * near_km - rx_m / (length_km - near_km))
    return max((from_tx - direct) * (from_rx + direct), 0.0)


@kernel
def edge_loss_db(edge: float, length_km: float, wavelength_m: float) -> float:
    """Return the knife-edge loss J(ν) of an edge, with ν from eq. (15)."""
    return knife_edge_db(math.copysign(math.sqrt(0.002 * length_km * abs(edge) / wavelength_m), edge), -0.78)


@kernel
def bullington_loss_db(edge: float, length_km: float, wavelength_m: float) -> float:
    """Return the Bullington diffraction loss of a path with this edge."""
    edge_db = edge_loss_db(edge, length_km, wavelength_m)
    return edge_db + (1 - exp(edge_db * (-1 / 6))) * (10 + 0.02 * length_km)  # eq. (21)
