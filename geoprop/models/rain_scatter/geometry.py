"""Where the two beams pass closest, and the frame of a rain cell that stands there. Eq. (70) to (95), (128)."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from geoprop.models.formulas import EARTH_RADIUS_KM
from geoprop.models.p452.dishes import Dish
from geoprop.runtime.compiled import Floats

RADIUS_KM = 1.33 * EARTH_RADIUS_KM  # eq. (71)
TOP_KM = 15.0
LEAST_ANGLE = 0.001


class ScatterTerminal(NamedTuple):
    """One station, and the direction of its beam."""

    altitude_km: float
    elevation_deg: float
    offset_deg: float  # clockwise from the direction of the other station
    horizon_deg: float
    dish: Dish  # of 0 wavelengths for a constant gain

    @property
    def beamwidth(self) -> float:
        """The half-power width of the beam, in radians."""
        return math.radians(69.28 / self.dish.wavelengths) if self.dish.wavelengths else math.inf


@dataclass(frozen=True)
class Cell:
    """A rain cell on one of the beams. Its frame has the origin at sea level on the cell's axis, and z up."""

    on_beam: int  # 0 or 1
    stations: Floats  # a row for each
    beams: Floats
    crossing_height_km: float  # hp
    lowest_km: float  # hmin


@dataclass(frozen=True)
class Crossing:
    """Where the two beams pass closest."""

    scatter_angle: float  # φS, radians
    ranges_km: tuple[float, float]  # r1, r2
    miss_km: float  # |rS|
    cells: list[Cell]  # empty if the beams have no common volume


def find_crossing(distance_km: float, first: ScatterTerminal, second: ScatterTerminal) -> Crossing:
    """Find where the beams pass closest, and place a rain cell on each of them there.

    The frame has its origin at the Earth's centre, z through the first station, and x towards the second.
    """
    sine, cosine = math.sin(distance_km / RADIUS_KM), math.cos(distance_km / RADIUS_KM)  # eq. (72)
    facing_back = np.array([[-cosine, 0, sine], [0, -1, 0], [sine, 0, cosine]])
    stations = np.array(
        [
            (RADIUS_KM + first.altitude_km) * np.array([0, 0, 1]),
            (RADIUS_KM + second.altitude_km) * np.array([sine, 0, cosine]),
        ]
    )
    beams = np.array([_boresight(first), facing_back @ _boresight(second)])  # eq. (79), (80)
    angle = math.acos(np.clip(-beams[0] @ beams[1], -1, 1))  # eq. (81)
    if math.sin(angle) < LEAST_ANGLE:
        return Crossing(angle, (math.nan, math.nan), math.nan, [])
    across = np.cross(beams[1], beams[0]) / math.sin(angle)  # eq. (83)
    r1, r2, miss_km = np.linalg.solve(np.array([beams[0], -beams[1], -across]).T, stations[1] - stations[0])  # eq. (82)
    # The text tries the second beam only after a wide miss; trying both always makes the loss reciprocal.
    placed = [
        _cell(end, stations, beams, range_km, (first, second)) for end, range_km in enumerate((r1, r2)) if range_km > 0
    ]
    return Crossing(
        angle, (float(r1), float(r2)), abs(float(miss_km)), [cell for cell in placed if cell.lowest_km < TOP_KM]
    )


def angle_between(first: Floats, second: Floats) -> float:
    return math.atan2(np.linalg.norm(np.cross(first, second)), first @ second)


def _boresight(terminal: ScatterTerminal) -> Floats:
    """Return the unit vector of a beam, in its station's frame: x towards the other station, and z up."""
    elevation, offset = math.radians(terminal.elevation_deg), math.radians(terminal.offset_deg)
    return np.array(
        [math.cos(elevation) * math.cos(offset), -math.cos(elevation) * math.sin(offset), math.sin(elevation)]
    )


def _cell(
    on_beam: int, stations: Floats, beams: Floats, range_km: float, terminals: tuple[ScatterTerminal, ScatterTerminal]
) -> Cell:
    point = stations[on_beam] + range_km * beams[on_beam]
    up = point / np.linalg.norm(point)
    left = np.cross(up, [1, 0, 0])
    left /= np.linalg.norm(left)
    axes = np.array([np.cross(left, up), left, up])
    lowest_km = 0.0
    for station, terminal in zip(stations, terminals, strict=True):  # eq. (128), on the sphere
        horizon = math.radians(terminal.horizon_deg)
        descent = math.cos(horizon + angle_between(station, up))
        seen_km = (
            (RADIUS_KM + terminal.altitude_km) * math.cos(horizon) / descent - RADIUS_KM if descent > 0 else math.inf
        )
        lowest_km = max(lowest_km, seen_km)
    return Cell(
        on_beam,
        (stations - RADIUS_KM * up) @ axes.T,
        beams @ axes.T,
        float(np.linalg.norm(point)) - RADIUS_KM,
        lowest_km,
    )
