"""Read users' polygon files, and rasterise polygons on a grid."""

import math
import zipfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
import shapely
from affine import Affine
from pyproj import CRS
from rasterio.errors import RasterioError
from rasterio.features import rasterize

from geoprop.errors import InputError, listed
from geoprop.terrain.earth.geodesy import WGS84
from geoprop.terrain.earth.grid import Box, Grid, Projection
from geoprop.terrain.vectors.files import file_of, is_vector_file, layer_named, layers_of, open_layers
from geoprop.terrain.vectors.gdal_layers import NotAVectorError
from geoprop.terrain.vectors.layer import Bounds, Columns, Shapes, VectorLayer


def holds_shapes(path: str | Path) -> bool:
    """Return whether a path names vector data and not a raster.

    A GeoPackage or a zip may be either, and one that holds both is refused.
    """
    file = file_of(path)
    if not (file.exists() and is_vector_file(path)):
        return False
    if file.suffix.lower() not in (".gpkg", ".zip"):
        return True
    try:
        layers = [layer for layer in layers_of(file) if layer.geometry_type]
    except NotAVectorError:
        return False
    if name := layer_named(path):
        return any(layer.name == name for layer in layers)
    if not (layers and holds_rasters(file)):
        return bool(layers)
    if areas := [layer.name for layer in layers if layer.may_hold(2)]:
        how = f"Name one, as GPKG:{file}:{areas[0]}" if file.suffix.lower() == ".gpkg" else "Unpack it, and give one"
        raise InputError(f"{file} holds both polygons and rasters. {how}.")
    return False


def holds_rasters(file: Path) -> bool:
    if file.suffix.lower() == ".zip":
        with zipfile.ZipFile(file) as archive:
            return any(name.lower().endswith((".tif", ".tiff", ".img", ".asc", ".bil")) for name in archive.namelist())
    try:
        with rasterio.open(file):
            return True
    except RasterioError:
        return False


@dataclass(frozen=True)
class PolygonFile:
    """One layer of polygons in a user's file."""

    layer: VectorLayer
    crs: CRS

    @classmethod
    def open(cls, path: str | Path, setting: str) -> "PolygonFile":
        """Open a file's only layer of polygons, or the layer that GPKG:file:layer names."""
        layers = [layer for layer in open_layers(path, setting) if layer.may_hold(2)]
        if not layers:
            raise InputError(f"`{setting}` is {path}, which has no polygons; give a file with one layer of polygons.")
        layer = only_layer(layers, path, setting, "polygons")
        return cls(layer, layer.crs())

    @property
    def path(self) -> str:
        return self.layer.source

    def read(self, bounds: Bounds | None = None, fields: Sequence[str] = ()) -> tuple[Shapes, Columns]:
        """Read the polygons that reach into `bounds`, in the file's CRS, and the attributes that `fields` names."""
        features = self.layer.read(bounds, fields)
        polygons = features.shapes()
        keep = shapely.get_dimensions(polygons) == 2
        return polygons[keep], {name: column[keep] for name, column in features.columns.items()}

    def burn(self, grid: Grid) -> Any:
        """Return which cells of a grid have their centre in a polygon."""
        inside = np.zeros(grid.shape, bool)
        projection = Projection(self.crs, grid.projection.near)
        for bounds in source_bounds(projection, grid):
            inside |= burn(in_pixels(self.read(bounds)[0], projection, bounds, grid), grid.box)
        return inside


def only_layer(layers: Sequence[VectorLayer], path: str | Path, setting: str, content: str) -> VectorLayer:
    """Return the only layer, or refuse a file that has several. `content` names their shapes in the message."""
    if len(layers) == 1:
        return layers[0]
    file = file_of(path)
    names = [layer.name for layer in layers]
    remedy = f"name one, as GPKG:{file}:{names[0]}" if file.suffix.lower() == ".gpkg" else "give a file with one"
    raise InputError(f"`{setting}` is {path}, which has several layers of {content} ({listed(names)}); {remedy}.")


def source_bounds(projection: Projection, grid: Grid) -> list[tuple[float, ...]]:
    """Return boxes in another CRS that hold the grid. In degrees, each way of counting longitude has one."""
    outline = grid.part(grid.box.grown(2)).outline()
    x, y = projection.forward(outline.lon, outline.lat)
    if not (np.isfinite(x).all() and np.isfinite(y).all()):
        return []
    shifts = (0, -projection.period, projection.period) if projection.period else (0,)
    boxes = [(x.min() + shift, y.min(), x.max() + shift, y.max()) for shift in shifts]
    return [
        box
        for box in boxes
        if not projection.period or (box[2] > -projection.period / 2 and box[0] < projection.period)
    ]


def mended(polygons: Shapes) -> Shapes:
    """Return the polygons with the invalid ones made valid. One without an area becomes empty."""
    broken = ~shapely.is_valid(polygons)
    if broken.any():
        polygons = polygons.copy()
        polygons[broken] = shapely.make_valid(polygons[broken], method="structure", keep_collapsed=False)
    return polygons


def without_lines(shapes: Shapes) -> Shapes:
    """Reduce each collection to its polygons."""
    shapes = shapes.copy()
    for index in np.flatnonzero(shapely.get_type_id(shapes) == shapely.GeometryType.GEOMETRYCOLLECTION):
        parts = shapely.get_parts(shapely.get_parts(shapes[index]))
        shapes[index] = shapely.MultiPolygon(list(parts[shapely.get_dimensions(parts) == 2]))
    return shapes


def geodesic_area_km2(polygon: shapely.Geometry, projection: Projection) -> float:
    """Return the area on the ellipsoid of a polygon whose edges are straight in its own coordinate system."""
    dense = shapely.segmentize(polygon, polygon.length / 400)
    in_degrees = shapely.orient_polygons(shapely.transform(dense, projection.inverse, interleaved=False))
    return abs(WGS84.geometry_area_perimeter(in_degrees)[0]) / 1e6


def in_pixels(polygons: Any, projection: Projection, bounds: tuple[float, ...], grid: Grid) -> Any:
    """Return the parts of polygons inside `bounds`, in the grid's pixel coordinates."""
    clipped = shapely.clip_by_rect(mended(polygons), *bounds)
    # Straight edges bend in another CRS.
    clipped = shapely.segmentize(clipped, math.dist(bounds[:2], bounds[2:]) / 200)
    return shapely.transform(
        clipped, lambda xy: np.stack(grid.to_pixels(*projection.inverse(xy[:, 0], xy[:, 1])), axis=1)
    )


def burn(polygons_in_pixels: Any, box: Box) -> Any:
    """Return which cells of a box have their centre in one of the polygons."""
    shapes = [shape for shape in polygons_in_pixels if not shape.is_empty]
    if not shapes:
        return np.zeros((box.height, box.width), bool)
    corner = Affine.translation(box.column - 0.5, box.row - 0.5)
    return rasterize(shapes, out_shape=(box.height, box.width), transform=corner, dtype="uint8").astype(bool)
