"""Read GIS layers of points as tables."""

from functools import cache, partial
from pathlib import Path

import numpy as np
import shapely
from pyproj import Transformer

from geoprop.errors import InputError
from geoprop.readers.sheets.sheet import POINT_COLUMNS, Line, Sheet
from geoprop.readers.text import check_file
from geoprop.terrain.vectors.files import file_of, open_layers
from geoprop.terrain.vectors.gdal_layers import refusing_damage
from geoprop.terrain.vectors.layer import VectorLayer

ORIGIN_TAG = "GEOPROP_PATHS_FROM"  # written by the QGIS plugin


def paths_start(path: str, setting: str) -> Path:
    """Return the folder from which a table's relative paths start.

    That is the table's own folder or, for a copy of a QGIS layer, the folder of the original.
    """
    named = file_of(path)
    if named.suffix.lower() != ".gpkg":
        return named.parent
    import pyogrio

    file = check_file(named, setting)
    with refusing_damage(file):
        tags = pyogrio.read_info(file, layer=0)["dataset_metadata"] or {}
    return Path(tags.get(ORIGIN_TAG, named.parent))


def point_layers(path: str | Path, setting: str, encoding: str | None, crs: str | None) -> list[Sheet]:
    """Return each layer of points, and each plain table, as a sheet. `crs` is for a layer that has none."""
    layers = [layer for layer in open_layers(path, setting, encoding) if layer.may_hold(0) or not layer.geometry_type]
    if not layers:
        raise InputError(f"`{setting}` is {path}, which has no layer of points. Give points, or a table of positions.")
    return [Sheet(cache(partial(_lines, layer, crs)), cache(layer.count), layer.name, typed=False) for layer in layers]


def _cell(value: object) -> object:
    """Return a field's value as a cell. A list, such as 36 heights, becomes one text."""
    return " ".join(map(str, value)) if isinstance(value, np.ndarray) else value


def _lines(layer: VectorLayer, crs: str | None) -> list[Line]:
    features = layer.read()
    header = list(features.columns)
    columns = [list(map(_cell, column.tolist())) for column in features.columns.values()]
    if layer.geometry_type:
        points = features.shapes()
        points[shapely.get_num_coordinates(points) != 1] = None  # reported with its row, as a missing position
        points = shapely.centroid(points)
        to_degrees = Transformer.from_crs(layer.crs(crs), 4326, always_xy=True)
        lon, lat = to_degrees.transform(shapely.get_x(points), shapely.get_y(points))
        header = [*POINT_COLUMNS, *header]
        columns = [list(lat), list(lon), *columns]
    return list(enumerate([header, *map(list, zip(*columns, strict=True))]))
