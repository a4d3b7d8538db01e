"""The grid, backdrop and polygon layers of the map, for all procedures."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

from geoprop.engine.area import Circle, lay_grid
from geoprop.engine.layers import Backdrop
from geoprop.export.product import Row, Vector, features
from geoprop.export.styles import Entry
from geoprop.runtime import journal
from geoprop.studies.coordinate.compute.land_sea import LandSeaRaster
from geoprop.terrain.earth.geodesy import Site
from geoprop.terrain.earth.grid import Grid
from geoprop.terrain.plane import Plane
from geoprop.terrain.reading.land_and_sea import ASSUMED, WET
from geoprop.terrain.sources import coastline

_MAP_PIXELS = 500
_LEAST_RADIUS_KM = 5.0
_MAX_EDGE_KM = 10.0  # A longer straight edge would be a curve in the map's projection.


class LayerPolygon(NamedTuple):
    """A shape on a local plane, with its attributes in a layer."""

    plane: Plane
    shape: shapely.Geometry
    row: Row  # Its "kind" is the value of one of the layer's legend entries.


def grid_over(plane: Plane, shapes: Sequence[shapely.Geometry]) -> Grid:
    """Return a square grid that holds all the shapes, with a margin."""
    west, south, east, north = shapely.total_bounds(shapes)
    lon, lat = plane.to_lonlat((west + east) / 2, (south + north) / 2)
    radius_km = max(0.56 * max(east - west, north - south), _LEAST_RADIUS_KM)
    return lay_grid(Circle(Site(float(lat), float(lon)), radius_km), 2000 * radius_km / _MAP_PIXELS, None)


def land_sea_backdrop(land_sea: LandSeaRaster | None, grid: Grid) -> Backdrop | None:
    """Return a flat backdrop of land and sea, or None if all is land."""
    if land_sea is None or land_sea.is_all_land:
        return None
    columns, rows = grid.centres_in(land_sea.plane.grid(1.0, 1.0))
    kinds = land_sea.kinds(columns - 0.5, 0.5 - rows)
    if (kinds & ASSUMED).any() and not land_sea.source.unknown_is_sea:
        journal.credit(coastline.CREDIT)
    return Backdrop(grid, np.zeros(grid.shape, np.float32), (kinds & WET).astype(bool))


def area_layer(name: str, title: str, grid: Grid, areas: Sequence[LayerPolygon], entries: Sequence[Entry]) -> Vector:
    """Return a layer of polygons. Its legend has only the entries that some polygon uses."""
    shapes = features([on_grid(area, grid) for area in areas], [area.row for area in areas], ("name", "kind"))
    used_entries = [entry for entry in entries if any(area.row["kind"] == entry.value for area in areas)]
    return Vector(name, title, "MultiPolygon", grid.crs, lambda: iter([shapes]), used_entries, "kind", pictured=True)


def on_grid(area: LayerPolygon, grid: Grid) -> shapely.MultiPolygon:
    """Return the polygons of a shape in the grid's coordinates."""
    polygons = [part for part in shapely.get_parts(area.shape) if isinstance(part, shapely.Polygon)]
    dense = shapely.segmentize(shapely.MultiPolygon(polygons), _MAX_EDGE_KM)
    return shapely.transform(dense, lambda xy: np.stack(grid.projection.forward(*area.plane.to_lonlat(*xy.T)), axis=1))
