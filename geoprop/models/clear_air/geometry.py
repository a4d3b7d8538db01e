"""Profile analysis on bare terrain: horizons, smooth surfaces and roughness. Attachment 1 to Annex 1."""

import math
from typing import NamedTuple

from geoprop.compiled import kernel
from geoprop.models.clear_air import scans
from geoprop.models.path import Path


class Geometry(NamedTuple):
    distance_km: float
    tx_altitude_m: float  # hts
    rx_altitude_m: float
    line_of_sight: bool
    tx_horizon_mrad: float  # θt
    rx_horizon_mrad: float
    angular_distance_mrad: float  # θ
    tx_horizon_km: float  # dlt
    rx_horizon_km: float
    tx_smooth_surface_m: float  # hstd
    rx_smooth_surface_m: float
    tx_effective_height_m: float  # hte
    rx_effective_height_m: float
    roughness_m: float  # hm
    tx_excess_slope: float  # Stim - Str, m/km
    rx_excess_slope: float  # Srim + Str
    clearance_measure: float  # the strongest edge of a line-of-sight path, as scans.edge_measure


@kernel
def analyse_profile(path: Path, tx_height_m: float, rx_height_m: float, radius_km: float, edition13: bool) -> Geometry:
    """With `edition13`, angles are slopes with no arctangent, and the first of equal edges counts.

    Each point's slopes stay in the first two rows of the path's scratch.
    """
    distance_km, height_m = path.distance_km, path.height_m
    count = distance_km.size
    length_km, tx_ground_m, rx_ground_m = distance_km[count - 1], height_m[0], height_m[count - 1]
    tx_m, rx_m = tx_ground_m + tx_height_m, rx_ground_m + rx_height_m
    tx_buffer, rx_buffer, edges = path.scratch[0], path.scratch[1], path.scratch[2]
    tx_excess, rx_excess, tx_share, rx_share, obstruction_m = scans.horizon_slopes(
        distance_km, height_m, tx_m, rx_m, radius_km, tx_buffer, rx_buffer
    )

    line_of_sight = tx_excess <= 0
    direct, drop = (rx_m - tx_m) / length_km, 500 * length_km / radius_km
    tx_mrad, rx_mrad, clearance = direct - drop, -direct - drop, 0.0
    if line_of_sight:
        clearance = scans.strongest_edge(distance_km, height_m, tx_m, rx_m, radius_km, edges)
        if edition13:
            tx_index = rx_index = scans.first_reaching(edges, count, clearance)
        else:
            tx_index = rx_index = scans.last_reaching(edges, count, clearance)
    else:
        tx_index = scans.first_reaching(tx_buffer, count, tx_excess)
        rx_index = scans.last_reaching(rx_buffer, count, rx_excess)
        tx_mrad, rx_mrad = tx_mrad + tx_excess, rx_mrad + rx_excess
    if not edition13:
        tx_mrad, rx_mrad = 1000 * math.atan(tx_mrad / 1000), 1000 * math.atan(rx_mrad / 1000)

    tx_line_m, rx_line_m = scans.fitted_line(distance_km, height_m)
    lowering = obstruction_m / (tx_share + rx_share) if obstruction_m > 0 else 0.0
    tx_base_m, rx_base_m = min(tx_line_m, tx_ground_m), min(rx_line_m, rx_ground_m)
    first, stop = min(tx_index, rx_index), max(tx_index, rx_index) + 1
    base_slope = (rx_base_m - tx_base_m) / length_km
    return Geometry(
        length_km,
        tx_m,
        rx_m,
        line_of_sight,
        tx_mrad,
        rx_mrad,
        2 * drop + tx_mrad + rx_mrad,
        distance_km[tx_index],
        length_km - distance_km[rx_index],
        min(tx_line_m - lowering * tx_share, tx_ground_m),
        min(rx_line_m - lowering * rx_share, rx_ground_m),
        tx_m - tx_base_m,
        rx_m - rx_base_m,
        scans.highest_above_line(distance_km[first:stop], height_m[first:stop], tx_base_m, base_slope),
        tx_excess,
        rx_excess,
        clearance,
    )
