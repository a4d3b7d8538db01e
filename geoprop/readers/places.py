"""Places and routes: a table or layer of points, or lines from a layer, KML or GPX."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import shapely
from pyproj import Transformer

from geoprop.errors import InputError, listed
from geoprop.readers.feature_names import SAMPLE_FEATURES, labels, likeliest_field, named_like_names
from geoprop.readers.sheets.archives import zipped_tables
from geoprop.readers.tables import POSITION, RowLimit, read_table, simplified
from geoprop.readers.text import check_file
from geoprop.runtime import journal
from geoprop.runtime.compiled import Floats
from geoprop.runtime.notices import Notice
from geoprop.terrain.vectors.files import file_of, is_vector_file, open_layers
from geoprop.terrain.vectors.layer import VectorLayer

PLACE_LIMIT = RowLimit(200_000, " places; split the file.")
_COLUMNS = {"name": "nom название label title place town address", "site": "site_name", "id": "point", **POSITION}


class Place(NamedTuple):
    name: str
    lat: float
    lon: float


class Route(NamedTuple):
    name: str
    parts: list[Floats]  # Each part has a row of longitude and latitude for every vertex.


class _Shape(NamedTuple):
    name: str
    geometry: shapely.Geometry  # A single part, in degrees.


def read_places(path: str, encoding: str | None, skip_bad_rows: bool = False) -> tuple[list[Place], list[Route]]:
    """Read the places and the routes in a file. Lines with the same name form one route."""
    file = check_file(file_of(path), "points")
    layers = open_layers(path, "points", encoding) if is_vector_file(path) and not zipped_tables(file) else []
    layers = [layer for layer in layers if layer.geometry_type]
    has_only_points = not any(layer.may_hold(1) or layer.may_hold(2) for layer in layers)
    shapes = [] if has_only_points else [shape for layer in layers for shape in _layer_shapes(layer)]
    by_dimension: dict[int, list[_Shape]] = defaultdict(list)
    for shape in shapes:
        by_dimension[int(shapely.get_dimensions(shape.geometry))].append(shape)
    if by_dimension[2] and not (by_dimension[0] or by_dimension[1]):
        raise InputError(f"`points` is {path}, which has only polygons. Give points or lines, or map it as `regions`.")
    if not by_dimension[1]:
        return table_places(path, "points", encoding, skip_bad_rows, _name_field(layers)), []
    if areas := [repr(shape.name) for shape in by_dimension[2]]:
        journal.warn(
            Notice(
                "polygons-not-read",
                f"{path}: only points and lines are read, and these are polygons: {listed(areas)}.",
                values={"file": str(path), "polygons": len(areas)},
            )
        )
    lon, lat = shapely.get_coordinates([shape.geometry for shape in shapes]).T
    if not ((np.abs(lat) <= 90) & (np.abs(lon) <= 360)).all():
        raise InputError(f"{path} has positions that are not on the Earth; check its coordinate system.")
    places = [
        Place(name or f"point {number}", point.y, point.x) for number, (name, point) in enumerate(by_dimension[0], 1)
    ]
    return places, _routes(by_dimension[1], file.stem)


def table_places(
    path: str, setting: str, encoding: str | None, skip_bad_rows: bool | None = None, name_field: str = ""
) -> list[Place]:
    """Read the places in a table.

    `skip_bad_rows` is None if the study has no such setting. `name_field` is one more heading for the names.
    """
    columns = _COLUMNS | {"name": f"{_COLUMNS['name']} {simplified(name_field)}"}
    table = read_table(path, setting, columns, encoding, PLACE_LIMIT)
    table.require("lat", "lon")
    places = [
        Place(row.text("name") or row.text("site") or row.text("id") or f"row {row.number}", *position)
        for row in table
        if (position := row.position())
    ]
    if not (places and skip_bad_rows):
        could_skip = places and skip_bad_rows is False
        remedies = ["Give `skip_bad_rows` to go on without those rows."] if could_skip else []
        table.check(*remedies)
    if table.errors:
        numbers = sorted(table.errors)
        journal.warn(
            Notice(
                "bad-rows-skipped",
                f"{path}: skipped these bad rows: {listed([str(number) for number in numbers], 40)}.",
                values={"file": str(path), "row_count": len(numbers), "rows": numbers[:40]},
                caveat="Places whose rows have errors were skipped, and are not counted.",
            )
        )
    return places


def _routes(lines: list[_Shape], default_name: str) -> list[Route]:
    """Group lines into routes by name. Pieces of a road are joined where one starts at the end of another."""
    by_name = defaultdict(list)
    for name, line in lines:
        by_name[name or default_name].append(line)
    routes = []
    for name, pieces in by_name.items():
        parts = pieces
        if len(pieces) > 1:
            joined = shapely.get_parts(shapely.line_merge(shapely.multilinestrings(pieces), directed=True))
            parts = list(joined) if len(joined) < len(pieces) else pieces
        routes.append(Route(name, [shapely.get_coordinates(part) for part in parts]))
    return routes


def _name_field(layers: list[VectorLayer]) -> str:
    """Find an attribute such as NAME_2 that names the points, unless they have a common name column."""
    name_headings = {"name", "site", *_COLUMNS["name"].split(), *_COLUMNS["site"].split()}
    for layer in layers:
        columns = layer.attributes(most=SAMPLE_FEATURES)
        if layer.may_hold(0) and name_headings.isdisjoint(map(simplified, columns)):
            return likeliest_field(named_like_names(columns)) or ""
    return ""


def _layer_shapes(layer: VectorLayer) -> Iterator[_Shape]:
    features = layer.read()
    to_degrees = Transformer.from_crs(layer.crs(), 4326, always_xy=True).transform
    geometries = shapely.transform(features.shapes(), to_degrees, interleaved=False)
    if shapeless_count := int((shapely.get_num_coordinates(geometries) == 0).sum()):
        journal.warn(
            Notice(
                "features-without-shape",
                f"{layer.source}: {shapeless_count:,} of the features of {layer.name!r} have no shape, and "
                "were left out.",
                values={"file": str(layer.source), "layer": layer.name, "features": shapeless_count},
            )
        )
    for name, geometry in zip(labels(features.columns, len(geometries), with_ids=True), geometries, strict=True):
        parts = shapely.get_parts(shapely.get_parts(geometry))  # A collection may hold a MultiLineString.
        yield from (_Shape(name, part) for part in parts if not part.is_empty)
