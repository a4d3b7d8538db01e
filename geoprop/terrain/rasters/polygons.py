"""Users' polygon files, and burning polygons into a grid."""

import math
import zipfile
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
from geoprop.terrain.earth.grid import Box, Grid, Projection
from geoprop.terrain.rasters.dependencies import subdataset_file

VECTOR_SUFFIXES = {".shp", ".gpkg", ".geojson", ".json", ".fgb", ".kml", ".gml", ".tab", ".sqlite"}
_AREA_TYPES = ("Polygon", "Surface", "Collection", "Unknown")


def is_vector_file(path: str | Path) -> bool:
    """A GeoPackage or a zip may hold rasters instead. One that holds both is refused."""
    table = subdataset_file(str(path))
    file = table or Path(path)
    if file.suffix.lower() not in VECTOR_SUFFIXES | {".zip"} or not file.is_file():
        return False
    if file.suffix.lower() not in (".gpkg", ".zip"):
        return True
    try:
        layers = [layer for _, layer in _polygon_layers(file)]
    except InputError:
        return False
    if table:
        return _table_name(path) in layers
    if layers and _holds_rasters(file):
        how = f"Name one, as GPKG:{file}:{layers[0]}" if file.suffix.lower() == ".gpkg" else "Unpack it, and give one"
        raise InputError(f"{file} holds both polygons and rasters. {how}.")
    return bool(layers)


def _table_name(path: str | Path) -> str:
    return str(path).rpartition(":")[2]


def _holds_rasters(file: Path) -> bool:
    if file.suffix.lower() == ".zip":
        with zipfile.ZipFile(file) as archive:
            return any(name.lower().endswith((".tif", ".tiff", ".img", ".asc", ".bil")) for name in archive.namelist())
    try:
        with rasterio.open(file):
            return True
    except RasterioError:
        return False


def vector_datasets(file: Path) -> list[str]:
    """GDAL itself sees only some of the files in a zip."""
    datasets = [str(file)]
    if zipfile.is_zipfile(file) and file.suffix.lower() == ".zip":
        with zipfile.ZipFile(file) as archive:
            members = [name for name in archive.namelist() if Path(name).suffix.lower() in VECTOR_SUFFIXES]
        members = [name for name in members if not name.startswith("__MACOSX")]
        datasets = [f"/vsizip/{{{file.absolute().as_posix()}}}/{name}" for name in members] or datasets
    return datasets


def _polygon_layers(file: Path) -> list[tuple[str, str]]:
    """Each one's dataset and name."""
    import pyogrio

    layers, readable = [], False
    for dataset in vector_datasets(file):
        try:
            kinds = pyogrio.list_layers(dataset)
        except pyogrio.errors.DataSourceError:
            continue
        readable = True
        layers += [(dataset, name) for name, kind in kinds if kind and any(word in kind for word in _AREA_TYPES)]
    if not readable:
        raise InputError("is not a vector file that GDAL can read")
    return layers


@dataclass(frozen=True)
class PolygonFile:
    path: str
    layer: str
    crs: CRS

    @classmethod
    def open(cls, path: str | Path, setting: str) -> "PolygonFile":
        """GPKG:file:layer names one layer of a GeoPackage."""
        import pyogrio

        table = subdataset_file(str(path))
        file = table or Path(path)
        if not file.exists():
            raise InputError(f"`{setting}` is {path}, which does not exist.")
        try:
            found = _polygon_layers(file)
            layers = [(dataset, name) for dataset, name in found if not table or name == _table_name(path)]
            if len(layers) != 1:
                raise InputError(_no_single_layer(file, [name for _, name in found]))
            crs = pyogrio.read_info(layers[0][0], layer=layers[0][1])["crs"]
        except InputError as error:
            raise InputError(f"`{setting}` is {path}, which {error}.") from None
        except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError):
            raise InputError(f"`{setting}` is {path}, which is not a vector file that GDAL can read.") from None
        if not crs:
            raise InputError(f"{path} has no coordinate system. Assign one in QGIS; a shapefile needs its .prj file.")
        return cls(*layers[0], CRS.from_user_input(crs))

    def read(self, bounds: tuple[float, ...] | None = None) -> tuple[Any, dict[str, Any]]:
        """The polygons that reach into `bounds`, in the file's CRS, and their attributes."""
        import pyogrio

        meta, _, shapes, values = pyogrio.raw.read(self.path, layer=self.layer, bbox=bounds, force_2d=True)
        polygons = shapely.from_wkb(shapes)
        keep = shapely.get_dimensions(polygons) == 2
        return polygons[keep], {name: column[keep] for name, column in zip(meta["fields"], values, strict=True)}

    def burn(self, grid: Grid) -> Any:
        """Which cells have their centre in a polygon."""
        inside = np.zeros(grid.shape, bool)
        projection = Projection(self.crs, grid.projection.near)
        for bounds in source_bounds(projection, grid):
            inside |= burn(in_pixels(self.read(bounds)[0], projection, bounds, grid), grid.box)
        return inside


def _no_single_layer(file: Path, names: list[str]) -> str:
    if not names:
        return "has no polygons; give a file with one layer of polygons"
    found = "several layers of polygons" if len(names) > 1 else "another layer of polygons"
    one = f"name one, as GPKG:{file}:{names[0]}" if file.suffix.lower() == ".gpkg" else "give a file with one"
    return f"has {found} ({listed(names)}); {one}"


def source_bounds(projection: Projection, grid: Grid) -> list[tuple[float, ...]]:
    """Boxes in another CRS that hold the grid: in degrees, one for each way of counting longitude."""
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


def in_pixels(polygons: Any, projection: Projection, bounds: tuple[float, ...], grid: Grid) -> Any:
    """The parts of polygons inside `bounds`, in the grid's pixel coordinates."""
    broken = ~shapely.is_valid(polygons)
    if broken.any():
        polygons = polygons.copy()
        polygons[broken] = shapely.make_valid(polygons[broken], method="structure", keep_collapsed=False)
    clipped = shapely.clip_by_rect(polygons, *bounds)
    # Straight edges bend in another CRS.
    clipped = shapely.segmentize(clipped, math.dist(bounds[:2], bounds[2:]) / 200)
    return shapely.transform(
        clipped, lambda xy: np.stack(grid.to_pixels(*projection.inverse(xy[:, 0], xy[:, 1])), axis=1)
    )


def burn(polygons_in_pixels: Any, box: Box) -> Any:
    shapes = [shape for shape in polygons_in_pixels if not shape.is_empty]
    if not shapes:
        return np.zeros((box.height, box.width), bool)
    corner = Affine.translation(box.column - 0.5, box.row - 0.5)
    return rasterize(shapes, out_shape=(box.height, box.width), transform=corner, dtype="uint8").astype(bool)
