"""Positions in other coordinate systems than WGS 84."""

import math
from functools import lru_cache

from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError

from geoprop.errors import InputError

BEYOND_AREA_DEG = 8  # Grids are often used well outside their zone.


@lru_cache(maxsize=256)
def coordinate_system(name: str) -> CRS:
    """Return the projected or geographic coordinate system of a name, or refuse the name."""
    try:
        crs = CRS.from_user_input(name)
    except ProjError:
        crs = None
    if crs is None or not (crs.is_projected or crs.is_geographic):
        raise InputError(f"{name!r} is not a known coordinate system; write a code like EPSG:32632")
    return crs


def to_wgs84(name: str, east: float, north: float) -> tuple[float, float]:
    """Return a position's latitude and longitude. Refuse a place far from where the system is used."""
    lon, lat = _transformer(name).transform(east, north)
    if not _is_near(name, lat, lon):
        raise InputError(
            f"{east:.10g}, {north:.10g} is far outside the area of {name}; is that the right system, and are the two "
            "swapped?"
        )
    return lat, lon


def may_call_northing_x(name: str) -> bool:
    """Return whether the users of a system may call the northing X.

    The surveyors of Poland, Germany, Russia and Scandinavia do so. A GIS calls the easting X even there.
    """
    first, second, *_ = coordinate_system(name).axis_info
    return first.name in ("Northing", "Southing") or second.abbrev.upper() == "X"


def is_in_area(name: str, east: float, north: float) -> bool:
    """Return whether a position lies in or near the area where the system is used."""
    lon, lat = _transformer(name).transform(east, north)
    return _is_near(name, lat, lon)


def _is_near(name: str, lat: float, lon: float) -> bool:
    area = coordinate_system(name).area_of_use
    if not (area and math.isfinite(lat)):
        return math.isfinite(lat)
    width_deg = (area.east - area.west) % 360 or 360
    between_sides = (lon - area.west + BEYOND_AREA_DEG) % 360 <= width_deg + 2 * BEYOND_AREA_DEG
    return between_sides and area.south - BEYOND_AREA_DEG <= lat <= area.north + BEYOND_AREA_DEG


@lru_cache(maxsize=256)
def _transformer(name: str) -> Transformer:
    return Transformer.from_crs(coordinate_system(name), 4326, always_xy=True)
