"""The map under every procedure's contours."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

from geoprop.engine.area import Circle, lay_grid
from geoprop.engine.layers import Backdrop
from geoprop.export.product import Row, Vector, features
from geoprop.export.styles import Entry
from geoprop.runtime import journal
from geoprop.studies.coordinate.compute.surface import Surface
from geoprop.terrain.earth.geodesy import Site
from geoprop.terrain.earth.grid import Grid
from geoprop.terrain.plane import Plane
from geoprop.terrain.reading.land_and_sea import ASSUMED, WET
from geoprop.terrain.sources import coastline

_MAP_PIXELS = 500
_LEAST_RADIUS_KM = 5.0
_STRAIGHT_KM = 10.0  # a longer edge would bend on the map


class Area(NamedTuple):
    plane: Plane
    shape: shapely.Geometry
    row: Row  # with its kind, which is a value of the layer's entries


def grid_over(plane: Plane, shapes: Sequence[shapely.Geometry]) -> Grid:
    west, south, east, north = shapely.total_bounds(shapes)
    lon, lat = plane.to_lonlat((west + east) / 2, (south + north) / 2)
    radius_km = max(0.56 * max(east - west, north - south), _LEAST_RADIUS_KM)
    return lay_grid(Circle(Site(float(lat), float(lon)), radius_km), 2000 * radius_km / _MAP_PIXELS, None)


def land_and_sea(surface: Surface | None, grid: Grid) -> Backdrop | None:
    """Return a flat map of land and sea."""
    if surface is None or surface.is_all_land:
        return None
    columns, rows = grid.centres_in(surface.plane.grid(1.0, 1.0))
    kinds = surface.kinds(columns - 0.5, 0.5 - rows)
    if (kinds & ASSUMED).any() and not surface.coast.unknown_is_sea:
        journal.credit(coastline.CREDIT)
    return Backdrop(grid, np.zeros(grid.shape, np.float32), (kinds & WET).astype(bool))


def area_layer(name: str, title: str, grid: Grid, areas: Sequence[Area], entries: Sequence[Entry]) -> Vector:
    shapes = features([_on_grid(area, grid) for area in areas], [area.row for area in areas], ("name", "kind"))
    present = [entry for entry in entries if any(area.row["kind"] == entry.value for area in areas)]
    return Vector(name, title, "MultiPolygon", grid.crs, lambda: iter([shapes]), present, "kind", pictured=True)


def question_surface(surface: Surface | None) -> None:
    if surface:
        surface.report_uncovered()


def _on_grid(area: Area, grid: Grid) -> shapely.MultiPolygon:
    polygons = [part for part in shapely.get_parts(area.shape) if isinstance(part, shapely.Polygon)]
    dense = shapely.segmentize(shapely.MultiPolygon(polygons), _STRAIGHT_KM)
    return shapely.transform(dense, lambda xy: np.stack(grid.projection.forward(*area.plane.to_lonlat(*xy.T)), axis=1))
