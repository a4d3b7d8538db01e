"""The scatter integral C of eq. (68), along each ray."""

import math
from typing import NamedTuple

from geoprop.models.p452.dishes import Dish, dish_gain_dbi
from geoprop.models.rain_scatter.geometry import TOP_KM
from geoprop.models.rain_scatter.rays import NODES, WEIGHTS, Rays
from geoprop.runtime.compiled import Floats, entry_point, kernel

Point = tuple[float, float, float]
NEPERS = math.log(10) / 10
_PANELS = 4
_ABOVE_RAIN_KM = (0.0, 1.0, 2.0, 4.0)
OWN_EDGES = _PANELS + 1 + len(_ABOVE_RAIN_KM)


class End(NamedTuple):
    """One station, in the cell's frame."""

    position: Point
    beam: Point
    dish: Dish
    rain_db_km: float  # γ


class Storm(NamedTuple):
    """The size of the rain cell, and its rain height."""

    radius_km: float
    lowest_km: float
    rain_height_km: float
    decay_length_km: float


@entry_point
def integrate(near: End, far: End, storm: Storm, rays: Rays, far_cuts: Floats, edges: Floats) -> float:
    """Return the scatter integral C, in 1/km. `edges` is working space for OWN_EDGES more values than `far_cuts`."""
    baseline = _from(near.position, far.position)
    baseline_km = math.sqrt(_dot(baseline, baseline))
    total = 0.0
    for ray in range(rays.angles.size):
        direction = (rays.directions[ray, 0], rays.directions[ray, 1], rays.directions[ray, 2])
        count = _panel_edges(near.position, direction, rays.angles[ray], baseline_km, storm, far_cuts, edges)
        along = 0.0
        for panel in range(count - 1):
            half = (edges[panel + 1] - edges[panel]) / 2
            for node in range(NODES.size):
                far_angle = edges[panel] + half * (1 + NODES[node])
                range_km = baseline_km * math.sin(far_angle) / math.sin(rays.angles[ray] + far_angle)
                x, y, z = near.position
                point = (x + range_km * direction[0], y + range_km * direction[1], z + range_km * direction[2])
                thinning_db = 6.5 * max(point[2] - storm.rain_height_km, 0.0)  # eq. (69)
                level_db = (
                    _gain_dbi(far, _from(far.position, point))
                    - thinning_db
                    - _rain_db(near, point, storm)
                    - _rain_db(far, point, storm)
                )
                along += half * WEIGHTS[node] * math.exp(NEPERS * level_db)
        total += rays.weights[ray] * math.exp(NEPERS * _gain_dbi(near, direction)) * along
    return total / baseline_km


@kernel
def _panel_edges(
    start: Point, direction: Point, angle: float, baseline_km: float, storm: Storm, far_cuts: Floats, edges: Floats
) -> int:
    """Fill `edges` with values of b2 over the part of a ray that is in the cell, ascending; return their number."""
    flat = max(direction[0] ** 2 + direction[1] ** 2, 1e-30)
    along = start[0] * direction[0] + start[1] * direction[1]
    square = along**2 - flat * (start[0] ** 2 + start[1] ** 2 - storm.radius_km**2)
    if square <= 0:
        return 0
    climb = direction[2] if direction[2] else 1e-30
    to_floor_km, to_top_km = (storm.lowest_km - start[2]) / climb, (TOP_KM - start[2]) / climb
    enters_km = max((-along - math.sqrt(square)) / flat, min(to_floor_km, to_top_km), 0.0)
    leaves_km = min((-along + math.sqrt(square)) / flat, max(to_floor_km, to_top_km))
    if leaves_km <= enters_km:
        return 0
    low, high = _far_angle(enters_km, angle, baseline_km), _far_angle(leaves_km, angle, baseline_km)
    count = _PANELS + 1
    for i in range(count):
        edges[i] = low + (high - low) * i / _PANELS
    for cut in far_cuts:
        if low < cut < high:
            count = _insert(edges, count, cut)
    for above_km in _ABOVE_RAIN_KM:
        range_km = (storm.rain_height_km + above_km - start[2]) / climb
        if enters_km < range_km < leaves_km:
            count = _insert(edges, count, _far_angle(range_km, angle, baseline_km))
    return count


@kernel
def _far_angle(range_km: float, angle: float, baseline_km: float) -> float:
    """Return b2, the angle off the baseline at the far station, of a point on a ray."""
    return math.atan2(range_km * math.sin(angle), baseline_km - range_km * math.cos(angle))


@kernel
def _insert(ascending: Floats, count: int, value: float) -> int:
    place = count
    while place > 0 and ascending[place - 1] > value:
        ascending[place] = ascending[place - 1]
        place -= 1
    ascending[place] = value
    return count + 1


@kernel
def _gain_dbi(end: End, towards: Point) -> float:
    """Return a station's gain in a direction. Eq. (96) to (109)."""
    cosine = _dot(end.beam, towards) / math.sqrt(_dot(towards, towards))
    return dish_gain_dbi(end.dish, math.degrees(math.acos(min(max(cosine, -1.0), 1.0))))


@kernel
def _rain_db(end: End, point: Point, storm: Storm) -> float:
    """Return the rain attenuation from a point in the cell to a station.

    The way runs through the cell below the rain height, and then through the rain beyond the cell's wall.
    """
    way = _from(point, end.position)
    flat = way[0] ** 2 + way[1] ** 2
    length_km = math.sqrt(_dot(way, way))
    inside = 1.0  # the share of the way that is in the cell, eq. (111) to (123)
    if end.position[0] ** 2 + end.position[1] ** 2 > storm.radius_km**2:
        along = point[0] * way[0] + point[1] * way[1]
        inside = (
            math.sqrt(max(along**2 + flat * (storm.radius_km**2 - point[0] ** 2 - point[1] ** 2), 0.0)) - along
        ) / flat
    bottom_km = point[2] + min(inside * way[2], 0.0)
    rise_km = abs(inside * way[2])
    if bottom_km >= storm.rain_height_km:
        return 0.0
    wet_km = inside * length_km * min((storm.rain_height_km - bottom_km) / max(rise_km, 1e-30), 1.0)
    if inside < 1:  # eq. (125)
        flat_km = math.sqrt(flat)
        wet_km += (
            storm.decay_length_km * (1 - math.exp((inside - 1) * flat_km / storm.decay_length_km)) * length_km / flat_km
        )
    return end.rain_db_km * wet_km


@kernel
def _from(start: Point, end: Point) -> Point:
    return end[0] - start[0], end[1] - start[1], end[2] - start[2]


@kernel
def _dot(first: Point, second: Point) -> float:
    return first[0] * second[0] + first[1] * second[1] + first[2] * second[2]
