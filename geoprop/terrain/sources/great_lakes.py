"""A list of the Earth's lakes of 7,800 km² or more, to recognise one when the DEM shows only a part of it."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from geoprop.terrain.earth.geodesy import unwrap
from geoprop.terrain.rasters.mosaic import Mask

LEVEL_TOLERANCE_M = 6.0  # Lakes rise and fall, and DEMs differ.
OUTLINES = Path(__file__).with_suffix(".csv")  # simplified from Natural Earth, which is in the public domain


class GreatLake(NamedTuple):
    """A lake's name, a generous box around it in degrees, and its normal level."""

    name: str
    west: float
    south: float
    east: float
    north: float
    level_m: float


GREAT_LAKES = (
    GreatLake("Caspian", 46.5, 36.4, 55.0, 47.3, -28),
    GreatLake("Superior", -92.3, 46.3, -84.2, 49.1, 183),
    GreatLake("Michigan and Huron", -88.2, 41.5, -79.5, 46.5, 176),
    GreatLake("Erie", -83.6, 41.3, -78.8, 43.0, 174),
    GreatLake("Ontario", -80.0, 43.1, -75.9, 44.4, 75),
    GreatLake("Winnipeg", -99.4, 50.2, -96.2, 54.0, 217),
    GreatLake("Athabasca", -111.4, 58.5, -105.9, 59.8, 211),
    GreatLake("Great Slave", -117.2, 60.7, -108.8, 63.1, 156),
    GreatLake("Great Bear", -125.3, 64.7, -117.3, 67.2, 156),
    GreatLake("Nicaragua", -86.0, 10.9, -84.7, 12.2, 32),
    GreatLake("Maracaibo", -72.2, 8.9, -70.9, 11.0, 0),
    GreatLake("Titicaca", -70.1, -16.7, -68.5, -15.1, 3810),
    GreatLake("Ladoga", 29.7, 59.8, 33.1, 61.9, 5),
    GreatLake("Onega", 34.1, 60.8, 36.6, 63.0, 33),
    GreatLake("Balkhash", 73.3, 44.8, 79.4, 46.9, 341),
    GreatLake("Baikal", 103.6, 51.4, 110.1, 55.9, 454),
    GreatLake("Victoria", 31.5, -3.1, 34.9, 0.6, 1134),
    GreatLake("Tanganyika", 29.0, -8.9, 31.3, -3.2, 770),
    GreatLake("Malawi", 33.8, -14.5, 35.4, -9.4, 474),
    GreatLake("Volta", -1.7, 6.2, 0.4, 9.2, 81),
)


def open_water_level_m(lon: float, lat: float) -> float:
    """Return the water level at a place far from any land, which is that of its lake or of the ocean."""
    around = (lake for lake in GREAT_LAKES if lake.west <= lon <= lake.east and lake.south <= lat <= lake.north)
    return next((lake.level_m for lake in around), 0)


def at_a_great_lake(lon: ArrayLike, lat: ArrayLike, level_m: ArrayLike | None = None) -> Mask:
    """Return whether each place lies in a great lake's box and, if `level_m` is given, at its level."""
    lon, lat = unwrap(lon, 0), np.asarray(lat)
    in_any = np.zeros(np.broadcast(lon, lat).shape, bool)
    for lake in GREAT_LAKES:
        inside = (lon >= lake.west) & (lon <= lake.east) & (lat >= lake.south) & (lat <= lake.north)
        if level_m is not None:
            inside &= np.abs(np.subtract(level_m, lake.level_m)) <= LEVEL_TOLERANCE_M
        in_any |= inside
    return in_any
