"""The passes over a profile. They hold nearly all of a model's time, so each is one branch-free loop.

Maxima are over interior points. They compare slopes or squares, and leave arctangents and roots to the caller.
"""

import math

from geoprop.compiled import LOWEST, Floats, larger, scan

_BLOCK = 32


@scan
def steepest_slopes(
    distance_km: Floats, height_m: Floats, tx_m: float, rx_m: float, radius_km: float
) -> tuple[float, float]:
    """Stim and Srim, m/km: the steepest lines from each antenna to the bulged profile. Eq. (13), (17)."""
    length_km = distance_km[distance_km.size - 1]
    bulge = 500 / radius_km
    from_tx = from_rx = LOWEST
    for i in range(1, distance_km.size - 1):
        near_km, far_km = distance_km[i], length_km - distance_km[i]
        inverse = 1 / (near_km * far_km)
        from_tx = larger(from_tx, ((height_m[i] - tx_m) * inverse + bulge) * far_km)
        from_rx = larger(from_rx, ((height_m[i] - rx_m) * inverse + bulge) * near_km)
    return from_tx, from_rx


@scan
def horizon_slopes(
    distance_km: Floats,
    height_m: Floats,
    tx_m: float,
    rx_m: float,
    radius_km: float,
    tx_slopes: Floats,
    rx_slopes: Floats,
) -> tuple[float, float, float, float, float]:
    """The steepest slopes above the direct ray from each end, m/km, with each point's left in the buffers.

    Then the same two on a flat Earth (αobt and αobr), and the greatest height above the ray there (hobs).
    """
    length_km = distance_km[distance_km.size - 1]
    bulge = 500 / radius_km
    direct = (rx_m - tx_m) / length_km
    from_tx = from_rx = flat_from_tx = flat_from_rx = obstruction_m = LOWEST
    for i in range(1, distance_km.size - 1):
        near_km, far_km = distance_km[i], length_km - distance_km[i]
        above_ray_m = height_m[i] - tx_m - direct * near_km
        scaled = above_ray_m / (near_km * far_km)
        tx_slopes[i] = tx_slope = (scaled + bulge) * far_km
        rx_slopes[i] = rx_slope = (scaled + bulge) * near_km
        from_tx, from_rx = larger(from_tx, tx_slope), larger(from_rx, rx_slope)
        flat_from_tx, flat_from_rx = larger(flat_from_tx, scaled * far_km), larger(flat_from_rx, scaled * near_km)
        obstruction_m = larger(obstruction_m, above_ray_m)
    return from_tx, from_rx, flat_from_tx, flat_from_rx, obstruction_m


@scan
def slopes_at_radius(
    distance_km: Floats, tx_slopes: Floats, rx_slopes: Floats, old_radius_km: float, radius_km: float
) -> tuple[float, float]:
    """The first two values of `horizon_slopes` on another Earth, from what it left in the buffers."""
    length_km, more_bulge = distance_km[distance_km.size - 1], 500 / radius_km - 500 / old_radius_km
    from_tx = from_rx = LOWEST
    for i in range(1, distance_km.size - 1):
        from_tx = larger(from_tx, tx_slopes[i] - more_bulge * distance_km[i])
        from_rx = larger(from_rx, rx_slopes[i] + more_bulge * distance_km[i])
    return from_tx + more_bulge * length_km, from_rx


@scan
def strongest_edge(
    distance_km: Floats, height_m: Floats, start_m: float, end_m: float, radius_km: float, measures: Floats
) -> float:
    """The largest `edge_measure` between the two ends of a stretch, with each point's left in the buffer."""
    start_km = distance_km[0]
    length_km = distance_km[distance_km.size - 1] - start_km
    slope, bulge = (end_m - start_m) / length_km, 500 / radius_km
    largest = LOWEST
    for i in range(1, distance_km.size - 1):
        measures[i] = measure = edge_measure(distance_km[i] - start_km, length_km, height_m[i] - start_m, slope, bulge)
        largest = larger(largest, measure)
    return largest


@scan
def edge_measure(near_km: float, length_km: float, rise_m: float, slope: float, bulge: float) -> float:
    """H |H| / (d1 d2), for an edge H above the ray: it grows with ν, and needs no square root."""
    product = near_km * (length_km - near_km)
    above_ray_m = rise_m + bulge * product - slope * near_km
    return above_ray_m * abs(above_ray_m) / product


@scan
def edge_parameter(measure: float, length_km: float, wavelength_m: float) -> float:
    """ν from `edge_measure`. Eq. (15)."""
    return math.copysign(math.sqrt(0.002 * length_km * abs(measure) / wavelength_m), measure)


@scan
def first_reaching(values: Floats, count: int, largest: float) -> int:
    """The first interior point, of `count` points, that holds the maximum."""
    index = 1
    while index + _BLOCK < count and _maximum(values[index : index + _BLOCK]) < largest:
        index += _BLOCK
    while index < count - 2 and values[index] < largest:
        index += 1
    return index


@scan
def last_reaching(values: Floats, count: int, largest: float) -> int:
    index = count - 2
    while index > _BLOCK and _maximum(values[index - _BLOCK + 1 : index + 1]) < largest:
        index -= _BLOCK
    while index > 1 and values[index] < largest:
        index -= 1
    return index


@scan
def _maximum(values: Floats) -> float:
    largest = LOWEST
    for i in range(values.size):
        largest = larger(largest, values[i])
    return largest


@scan
def fitted_line(distance_km: Floats, height_m: Floats) -> tuple[float, float]:
    """hst and hsr: the ends of the least-squares line through the terrain."""
    x, last = distance_km, distance_km.size - 1
    length_km = x[last]
    # The sums of the text, gathered by height in place of by interval, which halves the work.
    first, final = height_m[0] * x[1], height_m[last] * (length_km - x[last - 1])
    v1, v2 = first + final, first * x[1] + final * (2 * length_km + x[last - 1])
    for i in range(last - 1):
        weighted = height_m[i + 1] * (x[i + 2] - x[i])
        v1 += weighted
        v2 += weighted * (x[i] + x[i + 1] + x[i + 2])
    return (2 * v1 * length_km - v2) / (length_km * length_km), (v2 - v1 * length_km) / (length_km * length_km)


@scan
def highest_above_line(distance_km: Floats, height_m: Floats, start_m: float, slope: float) -> float:
    """Over all the points given, ends included."""
    highest_m = LOWEST
    for i in range(distance_km.size):
        highest_m = larger(highest_m, height_m[i] - slope * distance_km[i])
    return highest_m - start_m
