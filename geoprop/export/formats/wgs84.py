"""The conversion of shapes to WGS 84 for KML and GeoJSON, whose longitudes must not pass or jump across ±180°."""

import math
from collections.abc import Iterator

import numpy as np
import shapely
import shapely.affinity
from numpy.typing import NDArray
from pyproj import CRS, Transformer

from geoprop.terrain.earth.geodesy import unwrap
from geoprop.terrain.earth.grid import LONLAT

Shapes = NDArray[np.object_]


def in_degrees(shapes: Shapes, crs: CRS) -> Shapes:
    """Transform shapes to longitude and latitude, and cut lines and polygons at the antimeridian."""
    shapes = shapely.transform(shapes, Transformer.from_crs(crs, LONLAT, always_xy=True).transform, interleaved=False)
    for index in np.flatnonzero(_may_cross(shapes)):
        shapes[index] = _cut(shapes[index])
    return shapes


def either_side(west: float, east: float) -> list[tuple[float, float, float]]:
    """Cut a span of longitudes at the antimeridian.

    Return each part's west and east within ±180°, and the shift in degrees that puts it back in the span.
    """
    turns = range(math.floor((west + 180) / 360), math.ceil((east + 180) / 360))
    return [(max(west - 360 * turn, -180), min(east - 360 * turn, 180), 360.0 * turn) for turn in turns]


def _may_cross(shapes: Shapes) -> NDArray[np.bool_]:
    west, _, east, _ = shapely.bounds(shapes).T
    return np.asarray((west < -180) | (east > 180) | (east - west > 180))


def _cut(shape: shapely.Geometry) -> shapely.Geometry:
    if shape.geom_type == "Point":
        return shapely.Point(float(unwrap(shape.x, 0)), shape.y)
    parts = shapely.get_parts(shape)
    crossing = _may_cross(parts)
    kept = list(parts[~crossing])
    if shapely.get_dimensions(shape) == 1:
        return shapely.MultiLineString(kept + [line for part in parts[crossing] for line in _cut_line(part)])
    for part in parts[crossing]:
        holes = shapely.union_all([_enclosed(ring) for ring in part.interiors])
        kept += _polygons_in(_enclosed(part.exterior).difference(holes))
    return shapely.MultiPolygon(kept)


def _continuous(line: shapely.Geometry) -> NDArray[np.float64]:
    """Return a line's points with longitudes that continue beyond ±180° instead of jumping."""
    points = shapely.get_coordinates(line)
    turns = np.cumsum(np.round(np.diff(points[:, 0], prepend=points[0, 0]) / 360))
    points[:, 0] -= 360 * turns
    return points


def _pieces(shape: shapely.Geometry) -> Iterator[shapely.Geometry]:
    """Cut a shape whose longitudes continue beyond ±180°, and shift each piece into that range."""
    west, _, east, _ = shape.bounds
    for _, _, shift in either_side(west, east) or [(west, east, 360.0 * round(west / 360))]:
        piece = shape.intersection(shapely.box(shift - 180, -90, shift + 180, 90))
        yield shapely.affinity.translate(piece, -shift)


def _cut_line(line: shapely.LineString) -> list[shapely.LineString]:
    parts = shapely.get_parts(list(_pieces(shapely.LineString(_continuous(line)))))
    return [part for part in parts if part.length]


def _enclosed(ring: shapely.LinearRing) -> shapely.Geometry:
    """Return the area inside a ring, cut at the antimeridian."""
    points = _continuous(ring)
    if abs(points[-1, 0] - points[0, 0]) > 180:  # The ring goes round a pole, so it is closed through the pole.
        pole = math.copysign(90, points[:, 1].mean())
        nearest = int(np.argmax(points[:, 1] * pole))  # From this point, a line to the pole crosses nothing.
        points = _continuous(shapely.LineString(np.concatenate([points[nearest:], points[1 : nearest + 1]])))
        points = np.concatenate([points, [(points[-1, 0], pole), (points[0, 0], pole)]])
    area = shapely.make_valid(shapely.Polygon(points), method="structure", keep_collapsed=False)
    if area.is_empty:
        return area
    return shapely.union_all([part for piece in _pieces(area) for part in _polygons_in(piece)])


def _polygons_in(shape: shapely.Geometry) -> list[shapely.Polygon]:
    return [part for part in shapely.get_parts(shape) if part.area]
