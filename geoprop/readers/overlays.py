"""The user's own borders, roads and places, to draw on a map."""

import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import shapely
from numpy.typing import NDArray

from geoprop import journal
from geoprop.errors import InputError, listed
from geoprop.readers.overlay_layer import Overlay
from geoprop.readers.places import NAME_FIELDS, marked_shapes, table_places
from geoprop.readers.sheets.layers import refusing_damage
from geoprop.readers.sheets.placemarks import PLACEMARK_SUFFIXES
from geoprop.readers.sheets.sheet import is_blank
from geoprop.readers.tables.table import as_text
from geoprop.readers.text import check_file, decode
from geoprop.terrain.earth.geodesy import Site
from geoprop.terrain.earth.grid import LONLAT, Projection, parse_crs
from geoprop.terrain.rasters.dependencies import subdataset_file
from geoprop.terrain.rasters.files import RASTER_SUFFIXES
from geoprop.terrain.rasters.polygons import VECTOR_SUFFIXES, vector_datasets

MOST_FEATURES = 500_000  # in one file
_SETTING = "overlay"
_LIKE_A_NAME = re.compile("name|nom|naam|namn|navn|nazwa|назв|libell|label")


def read_overlays(path: str, encoding: str | None = None) -> list[Overlay]:
    """Every layer, or the one that GPKG:file:layer names."""
    package = subdataset_file(path)
    suffix = (package or Path(path)).suffix.lower()
    if suffix in PLACEMARK_SUFFIXES:
        marked = marked_shapes(check_file(path, _SETTING))
        overlays = [_in_degrees(path, [it.geometry for it in marked], [it.name for it in marked])]
    elif suffix in VECTOR_SUFFIXES | {".zip"}:
        file = journal.read(package or path, _SETTING)
        if not file.is_file():
            raise InputError(f"`{_SETTING}` is {path}, which does not exist.")
        with refusing_damage(file), _in_utf8(file, encoding) as readable:
            overlays = list(_layers(path, readable, path.rpartition(":")[2] if package else None, encoding))
    elif suffix in RASTER_SUFFIXES | {".png", ".jpg", ".jpeg"}:
        raise InputError(f"`{_SETTING}` is {path}, which is a raster. Give points, lines or polygons.")
    else:
        places = table_places(path, _SETTING, encoding)
        overlays = [_in_degrees(path, [shapely.Point(it.lon, it.lat) for it in places], [it.name for it in places])]
    overlays = [overlay for overlay in overlays if len(overlay.shapes)]
    if not overlays:
        raise InputError(f"`{_SETTING}` is {path}, which holds no point, line or polygon.")
    for overlay in overlays:
        _check_on_earth(overlay)
    return overlays


def _in_degrees(path: str, shapes: list[shapely.Geometry], names: list[str]) -> Overlay:
    return Overlay(path, Path(path).stem, LONLAT, np.array(shapes, object), np.array(names, object))


@contextmanager
def _in_utf8(file: Path, encoding: str | None) -> Iterator[Path]:
    """GDAL reads GeoJSON in no other encoding."""
    if file.suffix.lower() not in (".geojson", ".json") or _is_utf8(data := file.read_bytes()):
        yield file
        return
    with TemporaryDirectory() as folder:
        copy = Path(folder) / file.name
        copy.write_text(decode(data, str(file), encoding), encoding="utf-8")
        yield copy


def _is_utf8(data: bytes) -> bool:
    try:
        return "\0" not in data.decode()  # or it is UTF-16
    except UnicodeDecodeError:
        return False


def _layers(path: str, file: Path, only: str | None, encoding: str | None) -> Iterator[Overlay]:
    import pyogrio

    datasets = vector_datasets(file)
    found = [(dataset, name) for dataset in datasets for name, kind in pyogrio.list_layers(dataset) if kind]
    chosen = [(dataset, name) for dataset, name in found if only in (None, name)]
    if found and not chosen:
        raise InputError(f"`{_SETTING}` is {path}, but the file's layers are {listed([name for _, name in found])}.")
    count = sum(pyogrio.read_info(it, layer=name, force_feature_count=True)["features"] for it, name in chosen)
    if count > MOST_FEATURES:
        raise InputError(
            f"`{_SETTING}` is {path}, which has {count:,} features, and the limit is {MOST_FEATURES:,}. Save those "
            "near the map, or the main roads, in a file of their own."
        )
    for dataset, layer in chosen:
        unmarked = _lacks_code_page(file, dataset)
        meta, _, wkb, columns = pyogrio.raw.read(
            dataset, layer=layer, force_2d=True, encoding="ISO-8859-1" if unmarked else None
        )
        if not meta["crs"]:
            raise InputError(f"{path} has no coordinate system. Assign one in QGIS; a shapefile needs its .prj file.")
        names = _names(dict(zip(meta["fields"], columns, strict=True)), len(wkb))
        if unmarked and names:
            names = decode("\x1f".join(names).encode("latin-1"), path, encoding).split("\x1f")
        shapes = shapely.from_wkb(wkb, on_invalid="ignore")
        drawable = shapely.get_num_coordinates(shapes) > 0
        if lacking := int((~drawable).sum()):
            journal.warn(f"{path}: {lacking:,} of the features of {layer!r} have no shape, and were left out.")
        if drawable.any() and not any(names):
            journal.remark(f"`{_SETTING}` {layer!r} has no column of names, such as 'name', so it has no labels.")
        title = layer if len(found) > 1 else file.stem
        yield Overlay(
            path, title, parse_crs(_SETTING, meta["crs"]), shapes[drawable], np.array(names, object)[drawable]
        )


def _lacks_code_page(file: Path, dataset: str) -> bool:
    """A shapefile without a .cpg does not say its encoding."""
    if not dataset.lower().endswith(".shp"):
        return False
    if file.suffix.lower() == ".zip":
        with zipfile.ZipFile(file) as archive:
            beside = archive.namelist()
    else:
        beside = [str(file.with_suffix(it)) for it in (".cpg", ".CPG") if file.with_suffix(it).exists()]
    return f"{Path(dataset).stem}.cpg".lower() not in {Path(name).name.lower() for name in beside}


def _names(fields: dict[str, NDArray], count: int) -> list[str]:
    """From the usual columns; or else, of the likes of NAME_1 and NOM_COM, the one that tells most features apart."""
    lowered = {name.lower(): column.tolist() for name, column in fields.items()}
    columns = [lowered[name] for name in NAME_FIELDS if name in lowered and name != "id"]
    alike = [column for name, column in lowered.items() if _LIKE_A_NAME.search(name)]
    texts = [[cell if isinstance(cell, str) else None for cell in column] for column in alike]
    columns += [max(texts, key=lambda column: len(set(column) - {None}))] if texts else []
    return [next((as_text(it[row]) for it in columns if not is_blank(it[row])), "") for row in range(count)]


def _check_on_earth(overlay: Overlay) -> None:
    west, south, east, north = shapely.total_bounds(overlay.shapes)
    x, y = np.array([west, east]), np.array([south, north])
    if not overlay.crs.is_geographic:  # the corners of a world's box may lie off its projection
        x, y = x.mean(keepdims=True), y.mean(keepdims=True)
    lon, lat = Projection(overlay.crs, Site(0, 0)).inverse(x, y)
    is_finite = np.isfinite(shapely.get_coordinates(overlay.shapes)).all()
    if not (is_finite and ((np.abs(lat) <= 90.001) & (np.abs(lon) <= 360.001)).all()):
        raise InputError(f"{overlay.path} has positions that are not on the Earth; check its coordinate system.")
