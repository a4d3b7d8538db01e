"""The few numbers that P.1546 takes from a terrain profile. Annex 5 §3, §4.3 and §11."""

import math
from typing import NamedTuple

from geoprop.models.elementary import atan2
from geoprop.models.formulas import count_up_to, trapezoid_area
from geoprop.models.p1546.curves import between
from geoprop.models.path import Path
from geoprop.models.zones import measure_sections
from geoprop.runtime.compiled import LOWEST, Floats, kernel, larger, scan

EDGE_KM = 1e-9  # A point on a window's edge is inside, however its distance rounds.
TX_REACH_KM = 15.0
RX_REACH_KM = 16.0


class TerrainParameters(NamedTuple):
    """All that P.1546 needs to know of a path."""

    distance_km: float
    sea_fraction: float
    h1_m: float
    rise_m: float  # the height of the transmitting antenna over the receiving one; 0 if unknown
    tx_clearance_angle_deg: float  # θeff; NaN without a profile
    rx_clearance_angle_deg: float  # θtca, not yet limited


class GroundAnalysis(NamedTuple):
    """The values of a profile that hold for a transmitting antenna of any height."""

    sea_fraction: float
    mean_m: float
    rx_altitude_m: float
    rx_clearance_angle_deg: float


@kernel
def measure_ground(path: Path, rx_height_m: float) -> GroundAnalysis:
    """Measure the sea, the mean ground near the transmitter, and the receiver's clearance angle."""
    x, z = path.distance_km, path.height_m
    last = x.size - 1
    length_km = x[last]
    rx_m = z[last] + rx_height_m
    start = count_up_to(x, length_km - RX_REACH_KM - EDGE_KM)
    if start < last:
        slope = _steepest_slope(x[start:last], z[start:last], length_km, rx_m)
    else:
        slope = (_height_at_m(x, z, length_km - RX_REACH_KM) - rx_m) / RX_REACH_KM
    sea_fraction = measure_sections(x, path.zone).sea_fraction
    return GroundAnalysis(sea_fraction, mean_ground_m(x, z), rx_m, math.degrees(atan2(slope, 1000.0)))


@kernel
def measure_terrain(path: Path, ground: GroundAnalysis, tx_height_m: float) -> TerrainParameters:
    """Find h1 and the transmitter's clearance angle for one antenna height."""
    x, z = path.distance_km, path.height_m
    tx_m = z[0] + tx_height_m
    stop = count_up_to(x, TX_REACH_KM + EDGE_KM)
    if stop > 1:
        slope = _steepest_slope(x[1:stop], z[1:stop], 0.0, tx_m)
    else:
        slope = (_height_at_m(x, z, TX_REACH_KM) - tx_m) / TX_REACH_KM
    return TerrainParameters(
        x[x.size - 1],
        ground.sea_fraction,
        tx_m - ground.mean_m,
        tx_m - ground.rx_altitude_m,
        math.degrees(atan2(slope, 1000.0)),
        ground.rx_clearance_angle_deg,
    )


@kernel
def without_terrain(
    distance_km: float, sea_fraction: float, effective_height_m: float, tx_height_m: float, rx_height_m: float
) -> TerrainParameters:
    """Return the parameters of a path that has no profile. `tx_height_m` is NaN if it is unknown."""
    if math.isnan(tx_height_m):
        return TerrainParameters(distance_km, sea_fraction, effective_height_m, 0.0, math.nan, math.nan)
    h1_m = effective_height_m
    if sea_fraction < 1 and distance_km <= 3:  # eq. (4)
        h1_m = tx_height_m
    elif sea_fraction < 1:  # eq. (5), (7)
        h1_m = between(tx_height_m, effective_height_m, min((distance_km - 3) / 12, 1.0))
    return TerrainParameters(distance_km, sea_fraction, h1_m, tx_height_m - rx_height_m, math.nan, math.nan)


@kernel
def mean_ground_m(x: Floats, z: Floats) -> float:
    """Return the mean height from 3 to 15 km, or over the last four fifths of a shorter path."""
    end_km = min(x[x.size - 1], TX_REACH_KM)
    start_km = 0.2 * end_km
    first, stop = count_up_to(x, start_km - EDGE_KM), count_up_to(x, end_km + EDGE_KM)
    if stop - first >= 2:  # as in the SG3 examples: between the points inside, not out to the window's edges
        return trapezoid_area(x[first:stop], z[first:stop]) / (x[stop - 1] - x[first])
    start_m, end_m = _height_at_m(x, z, start_km), _height_at_m(x, z, end_km)
    if stop == first:
        return (start_m + end_m) / 2
    area = (x[first] - start_km) * (start_m + z[first]) + (end_km - x[first]) * (z[first] + end_m)
    return area / (2 * (end_km - start_km))


@kernel
def _height_at_m(x: Floats, z: Floats, at_km: float) -> float:
    after = min(count_up_to(x, at_km), x.size - 1)
    return z[after - 1] + (z[after] - z[after - 1]) * (at_km - x[after - 1]) / (x[after] - x[after - 1])


@scan
def _steepest_slope(x: Floats, z: Floats, antenna_km: float, antenna_m: float) -> float:
    """Return the steepest slope from an antenna to the ground, in m/km over a flat Earth."""
    steepest = LOWEST
    for i in range(x.size):
        steepest = larger(steepest, (z[i] - antenna_m) / abs(x[i] - antenna_km))
    return steepest
