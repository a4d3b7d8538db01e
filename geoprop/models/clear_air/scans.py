"""Searches of a profile's interior points for the steepest, the highest and the strongest edge.

One pass notes the top of each block of points. That bounds what a block can hold, so a search reads only the few
blocks that may hold its maximum, and finds what reading all would. It compares slopes or squares, and leaves
arctangents and roots to the caller.
"""

from typing import NamedTuple

import numpy as np

from geoprop.models.vectors import WIDTH, greatest, lowest_bit
from geoprop.runtime.compiled import LOWEST, Floats, kernel, larger, scan

BLOCK = WIDTH
NO_EDGE = -1e30  # the measure of a stretch without interior points
_BITS = 48
_SLACK = 1e-7  # so that rounding never rules out the block that set a bound


class Relief(NamedTuple):
    """A profile, and for each block of its interior points the greatest height and the first and last distances."""

    distance_km: Floats
    height_m: Floats
    top_m: Floats
    start_km: Floats
    end_km: Floats
    bounds: Floats  # working space, for each block
    values: Floats  # working space, for each point


class HorizonSlopes(NamedTuple):
    """The steepest slope from an antenna to the ground, in m/km above its horizontal, for three radii of the Earth."""

    curved: float
    less_curved: float
    flat: float
    point: int  # the horizon for `curved`; of equal ones, the nearest to the antenna


@scan
def make_relief(distance_km: Floats, height_m: Floats, tables: Floats, values: Floats) -> Relief:
    """Note the top of each block of a profile. `tables` and `values` are two rows of a path's scratch."""
    last = distance_km.size - 1
    count = (last + BLOCK - 1) // BLOCK
    top_m, start_km, end_km = tables[:count], tables[count : 2 * count], tables[2 * count : 3 * count]
    if last <= BLOCK:
        top_m[0] = _highest(distance_km[1:last], height_m[1:last], 0.0)
        start_km[0], end_km[0] = distance_km[1], distance_km[last - 1]
    else:
        for block in range(count):
            first = np.uint64(_whole_block(block, last)[0])  # unsigned, so that numba tests for no negative index
            top_m[block] = greatest(height_m, int(first))
            start_km[block] = distance_km[first]
            end_km[block] = distance_km[first + np.uint64(BLOCK - 1)]
    return Relief(distance_km, height_m, top_m, start_km, end_km, tables[3 * count : 4 * count], values)


@scan
def find_horizon(relief: Relief, at_start: bool, antenna_m: float, bulge: float, less_bulge: float) -> HorizonSlopes:
    """Find the horizon of the antenna at one end of a profile.

    A bulge is 500 over an Earth's radius in km. At a distance of d km, the ground falls by the bulge times d² metres.
    """
    last = relief.distance_km.size - 1
    count = relief.top_m.size
    antenna_km = 0.0 if at_start else relief.distance_km[last]
    nearest_km, farthest_km = (relief.start_km, relief.end_km) if at_start else (relief.end_km, relief.start_km)
    least_curved = least_less = least_flat = LOWEST
    for block in range(count):
        rise_m = relief.top_m[block] - antenna_m
        near_km, far_km = abs(nearest_km[block] - antenna_km), abs(farthest_km[block] - antenna_km)
        at_least = rise_m / (far_km if rise_m > 0 else near_km)
        least_curved = larger(least_curved, at_least - bulge * far_km)
        least_less = larger(least_less, at_least - less_bulge * far_km)
        least_flat = larger(least_flat, at_least)

    curved = less_curved = flat = LOWEST
    best_block = 0
    for first_block in range(0, count, _BITS):
        tops_m, nears_km, fars_km = relief.top_m[first_block:], nearest_km[first_block:], farthest_km[first_block:]
        candidates = 0  # a bit for each block that may hold one of the three maxima
        for i in range(min(tops_m.size, _BITS)):
            near_km, far_km = abs(nears_km[i] - antenna_km), abs(fars_km[i] - antenna_km)
            needed = -larger(larger(-least_curved - bulge * near_km, -least_less - less_bulge * near_km), -least_flat)
            candidates |= int(tops_m[i] - antenna_m + _SLACK > needed * (near_km if needed > 0 else far_km)) << i
        while candidates:
            block = first_block + lowest_bit(candidates)
            candidates &= candidates - 1
            first, stop = _whole_block(block, last)
            slopes = _slopes(relief, first, stop, antenna_km, antenna_m, bulge, less_bulge)
            if slopes[0] > curved or (slopes[0] == curved and not at_start):
                best_block = block
            curved = larger(curved, slopes[0])
            less_curved = larger(less_curved, slopes[1])
            flat = larger(flat, slopes[2])
    first, stop = _whole_block(best_block, last)
    return HorizonSlopes(curved, less_curved, flat, _point_holding(relief.values, first, stop, curved, at_start))


@scan
def _slopes(
    relief: Relief, first: int, stop: int, antenna_km: float, antenna_m: float, bulge: float, less_bulge: float
) -> tuple[float, float, float]:
    """Return the three steepest slopes of a range of points, and leave each point's curved slope in `values`."""
    distance_km, height_m, slopes = relief.distance_km[first:stop], relief.height_m[first:stop], relief.values[first:]
    curved = less_curved = flat = LOWEST
    for i in range(distance_km.size):
        away_km = abs(distance_km[i] - antenna_km)
        slope = (height_m[i] - antenna_m) / away_km
        slopes[i] = curved_slope = slope - bulge * away_km
        curved = larger(curved, curved_slope)
        less_curved = larger(less_curved, slope - less_bulge * away_km)
        flat = larger(flat, slope)
    return curved, less_curved, flat


@scan
def strongest_edge(
    relief: Relief, start: int, end: int, start_m: float, end_m: float, bulge: float, first_counts: bool
) -> tuple[float, int]:
    """Return the largest `edge_measure` between two points with antennas at these altitudes, and its point."""
    origin_km = relief.distance_km[start]
    length_km = relief.distance_km[end] - origin_km
    slope = (end_m - start_m) / length_km
    blocks = range((start + 1) // BLOCK, (end - 1) // BLOCK + 1)
    least = LOWEST
    for block in range(blocks.start + 1, blocks.stop - 1):
        near_km, far_km = relief.start_km[block] - origin_km, relief.end_km[block] - origin_km
        rise_m = relief.top_m[block] - start_m
        least_product, most_product = near_km * (length_km - far_km), far_km * (length_km - near_km)
        low_m = rise_m + bulge * least_product - larger(slope * near_km, slope * far_km)
        high_m = rise_m + bulge * most_product + larger(-slope * near_km, -slope * far_km)
        scale = 1 / (least_product * most_product)
        least = larger(least, low_m * abs(low_m) * scale * (least_product if low_m > 0 else most_product))
        relief.bounds[block] = high_m * abs(high_m) * scale * (most_product if high_m > 0 else least_product) + _SLACK
    relief.bounds[blocks.start] = relief.bounds[blocks.stop - 1] = -LOWEST  # The stretch may end inside these.

    largest, best_block = LOWEST, blocks.start
    for block in blocks:
        if relief.bounds[block] < larger(least, largest):
            continue
        first, stop = _points_of(block, start + 1, end)
        distance_km, height_m = relief.distance_km[first:stop], relief.height_m[first:stop]
        measures = relief.values[first:]
        largest_in_block = LOWEST
        for i in range(distance_km.size):
            measure = edge_measure(distance_km[i] - origin_km, length_km, height_m[i] - start_m, slope, bulge)
            measures[i] = measure
            largest_in_block = larger(largest_in_block, measure)
        if largest_in_block > largest or (largest_in_block == largest and not first_counts):
            largest, best_block = largest_in_block, block
    first, stop = _points_of(best_block, start + 1, end)
    return largest, _point_holding(relief.values, first, stop, largest, first_counts)


@scan
def edge_measure(near_km: float, length_km: float, rise_m: float, slope: float, bulge: float) -> float:
    """Return H |H| / (d1 d2) for an edge that is H above the ray. It grows with ν, and needs no square root."""
    product = near_km * (length_km - near_km)
    above_ray_m = rise_m + bulge * product - slope * near_km
    return above_ray_m * abs(above_ray_m) / product


@scan
def highest_above_line(relief: Relief, first: int, stop: int, start_m: float, slope: float) -> float:
    """Return the greatest height of a range of interior points above a line from the profile's start."""
    blocks = range(first // BLOCK, (stop - 1) // BLOCK + 1)
    lowest_km, highest_km = (relief.start_km, relief.end_km) if slope > 0 else (relief.end_km, relief.start_km)
    inner = slice(blocks.start + 1, blocks.stop - 1)
    highest_m = _highest(highest_km[inner], relief.top_m[inner], slope) - _SLACK
    for block in blocks:
        if relief.top_m[block] - slope * lowest_km[block] > highest_m:
            low, high = _points_of(block, first, stop)
            highest_m = larger(highest_m, _highest(relief.distance_km[low:high], relief.height_m[low:high], slope))
    return highest_m - start_m


@scan
def fitted_line(distance_km: Floats, height_m: Floats, is_even: bool) -> tuple[float, float]:
    """Return hst and hsr, the heights at both ends of the least-squares line through the terrain."""
    x = distance_km
    last = distance_km.size - 1
    length_km = x[last]
    # The sums of the text, gathered by height in place of by interval, which halves the work.
    first, final = height_m[0] * x[1], height_m[last] * (length_km - x[last - 1])
    v1, v2 = first + final, first * x[1] + final * (2 * length_km + x[last - 1])
    if is_even:  # each interior point then spans two steps, and its three distances add up to thrice its own
        total = moment = 0.0
        for i in range(last):
            total += height_m[i]
            moment += height_m[i] * x[i]
        v1 += 2 * x[1] * (total - height_m[0])
        v2 += 6 * x[1] * moment
    else:
        for i in range(last - 1):
            weighted = height_m[i + 1] * (x[i + 2] - x[i])
            v1 += weighted
            v2 += weighted * (x[i] + x[i + 1] + x[i + 2])
    return (2 * v1 * length_km - v2) / (length_km * length_km), (v2 - v1 * length_km) / (length_km * length_km)


@kernel
def _whole_block(block: int, last: int) -> tuple[int, int]:
    """Return a block's range of points.

    The blocks at the ends overlap their neighbours, so that all are full if the profile is long enough.
    """
    first = max(min(block * BLOCK, last - BLOCK), 1)
    return first, min(first + BLOCK, last)


@kernel
def _points_of(block: int, first: int, stop: int) -> tuple[int, int]:
    """Return the part of a range of points that lies in a block."""
    return max(block * BLOCK, first), min((block + 1) * BLOCK, stop)


@scan
def _highest(distance_km: Floats, height_m: Floats, slope: float) -> float:
    highest_m = LOWEST
    for i in range(distance_km.size):
        highest_m = larger(highest_m, height_m[i] - slope * distance_km[i])
    return highest_m


@scan
def _point_holding(values: Floats, first: int, stop: int, largest: float, from_first: bool) -> int:
    """Return the first or the last point of a range whose value is `largest`."""
    point, step = (first, 1) if from_first else (stop - 1, -1)
    for _ in range(stop - first - 1):
        if values[point] >= largest:
            break
        point += step
    return point
