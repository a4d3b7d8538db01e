"""Layers of points, in the vector formats that GDAL reads."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache, partial
from pathlib import Path

import numpy as np

from geoprop.errors import InputError
from geoprop.readers.sheets.sheet import POINT_COLUMNS, Line, Sheet
from geoprop.readers.text import check_file, decode

ORIGIN_TAG = "GEOPROP_PATHS_FROM"  # written by the QGIS plugin


def paths_start(path: str, setting: str) -> Path:
    """The folder from which the paths in a table start: its own, or for a copy of a QGIS layer, the layer's."""
    if Path(path).suffix.lower() != ".gpkg":
        return Path(path).parent
    import pyogrio

    file = check_file(path, setting)
    with refusing_damage(file):
        tags = pyogrio.read_info(file, layer=0)["dataset_metadata"] or {}
    return Path(tags.get(ORIGIN_TAG, Path(path).parent))


def point_layers(file: Path, encoding: str | None, crs: str | None) -> list[Sheet]:
    import pyogrio

    def count(layer: str) -> int:
        with refusing_damage(file):
            return int(pyogrio.read_info(file, layer=layer, force_feature_count=True)["features"])

    def lines(layer: str) -> list[Line]:
        with refusing_damage(file):
            return _point_layer(file, layer, encoding, crs)

    with refusing_damage(file):
        layers = [name for name, kind in pyogrio.list_layers(file) if kind in (None, "Unknown") or "Point" in kind]
    return [Sheet(cache(partial(lines, name)), cache(partial(count, name)), name, typed=False) for name in layers]


@contextmanager
def refusing_damage(file: Path) -> Iterator[None]:
    from pyogrio.errors import DataLayerError, DataSourceError

    try:
        yield
    except (DataSourceError, DataLayerError, UnicodeDecodeError) as error:
        raise InputError(f"{file} is not a vector file that GDAL can read: {error}") from None


def _cell(value: object) -> object:
    """A field may hold a list, such as 36 heights."""
    return " ".join(map(str, value)) if isinstance(value, np.ndarray) else value


def _point_layer(file: Path, layer: str, encoding: str | None, crs: str | None) -> list[Line]:
    import pyogrio
    import shapely
    from pyproj import Transformer

    # A shapefile without a .cpg does not say its encoding: take its bytes as they are, and decode them as text is.
    unmarked = file.suffix.lower() == ".shp" and not any(file.with_suffix(s).exists() for s in (".cpg", ".CPG"))
    meta, _, shapes, fields = pyogrio.raw.read(
        file, layer=layer, force_2d=True, encoding="ISO-8859-1" if unmarked else None
    )
    header, columns = list(meta["fields"]), [list(map(_cell, column.tolist())) for column in fields]
    if unmarked:
        texts = [(column, i) for column in [header, *columns] for i, cell in enumerate(column) if isinstance(cell, str)]
        joined = "\x1f".join(column[i] for column, i in texts).encode("latin-1")
        for (column, i), text in zip(texts, decode(joined, str(file), encoding).split("\x1f"), strict=False):
            column[i] = text
    if shapes is not None:
        if not (crs := meta["crs"] or crs):
            raise InputError(f"{file} has no coordinate system. Assign one in QGIS; a shapefile needs its .prj file.")
        points = shapely.from_wkb(shapes)
        points[shapely.get_num_coordinates(points) != 1] = None  # reported with its row, as a missing position
        points = shapely.centroid(points)
        lon, lat = Transformer.from_crs(crs, 4326, always_xy=True).transform(
            shapely.get_x(points), shapely.get_y(points)
        )
        header, columns = [*POINT_COLUMNS, *header], [list(lat), list(lon), *columns]
    return list(enumerate([header, *map(list, zip(*columns, strict=True))]))
