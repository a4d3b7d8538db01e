"""Places and routes: a table or layer of points, or lines from a layer, KML or GPX."""

import zipfile
import zlib
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element
from xml.parsers import expat

import numpy as np
import shapely
from pyproj import Transformer

from geoprop import journal
from geoprop.compiled import Floats
from geoprop.errors import InputError, listed
from geoprop.readers.sheets.layers import refusing_damage
from geoprop.readers.sheets.placemarks import PLACEMARK_SUFFIXES, xml_roots
from geoprop.readers.sheets.sheet import is_blank
from geoprop.readers.tables import POSITION, RowLimit, read_table
from geoprop.readers.tables.table import as_text
from geoprop.readers.text import check_file, decode
from geoprop.terrain.rasters.polygons import VECTOR_SUFFIXES

PLACE_LIMIT = RowLimit(200_000, " places; split the file.")
NAME_FIELDS = ("name", "nom", "название", "ref", "route", "road", "label", "title", "place", "town", "address", "id")
_COLUMNS = {"name": "nom название label title place town address", "site": "site_name", "id": "point", **POSITION}


class Place(NamedTuple):
    name: str
    lat: float
    lon: float


class Route(NamedTuple):
    name: str
    parts: list[Floats]  # each a row of longitude and latitude for every vertex


class _Shape(NamedTuple):
    name: str
    geometry: shapely.Geometry  # of one part, in degrees


def read_places(path: str, encoding: str | None, skip_bad_rows: bool = False) -> tuple[list[Place], list[Route]]:
    """Lines of one name are one route."""
    file = check_file(path, "points")
    shapes: list[_Shape] = []
    if file.suffix.lower() in PLACEMARK_SUFFIXES:
        shapes = marked_shapes(file, only_with_lines=True)
    elif file.suffix.lower() in VECTOR_SUFFIXES | {".zip"}:
        with refusing_damage(file):
            shapes = list(_layer_shapes(file, encoding))
    by_dimension: dict[int, list[_Shape]] = defaultdict(list)
    for shape in shapes:
        by_dimension[int(shapely.get_dimensions(shape.geometry))].append(shape)
    if by_dimension[2] and not (by_dimension[0] or by_dimension[1]):
        raise InputError(f"`points` is {path}, which has only polygons. Give points or lines, or map it as `regions`.")
    if not by_dimension[1]:
        return table_places(path, "points", encoding, skip_bad_rows), []
    if areas := [repr(shape.name) for shape in by_dimension[2]]:
        journal.warn(f"{path}: only points and lines are read, and these are polygons: {listed(areas)}.")
    lon, lat = shapely.get_coordinates([shape.geometry for shape in shapes]).T
    if not ((np.abs(lat) <= 90) & (np.abs(lon) <= 360)).all():
        raise InputError(f"{path} has positions that are not on the Earth; check its coordinate system.")
    places = [
        Place(name or f"point {number}", point.y, point.x) for number, (name, point) in enumerate(by_dimension[0], 1)
    ]
    return places, _routes(by_dimension[1], file.stem)


def table_places(path: str, setting: str, encoding: str | None, skip_bad_rows: bool | None = None) -> list[Place]:
    """`skip_bad_rows` is None where there is no such setting."""
    table = read_table(path, setting, _COLUMNS, encoding, PLACE_LIMIT)
    table.require("lat", "lon")
    places = [
        Place(row.text("name") or row.text("site") or row.text("id") or f"row {row.number}", *position)
        for row in table
        if (position := row.position())
    ]
    if not (places and skip_bad_rows):
        table.check(
            *(["Give `skip_bad_rows` to go on without those rows."] if places and skip_bad_rows is False else [])
        )
    if table.errors:
        journal.warn(f"{path}: skipped these bad rows: {listed([str(number) for number in sorted(table.errors)], 40)}.")
    return places


def _routes(lines: list[_Shape], default_name: str) -> list[Route]:
    """A road is often stored in many pieces, which are joined where one starts at another's end."""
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


def _layer_shapes(file: Path, encoding: str | None) -> Iterator[_Shape]:
    """Nothing from a file that has only points, which is a table."""
    import pyogrio

    layers = [(name, kind) for name, kind in pyogrio.list_layers(file) if kind]
    if all("Point" in kind for _, kind in layers):
        return
    unmarked = file.suffix.lower() == ".shp" and not any(file.with_suffix(it).exists() for it in (".cpg", ".CPG"))
    for layer, _ in layers:
        meta, _, wkb, columns = pyogrio.raw.read(
            file, layer=layer, force_2d=True, encoding="ISO-8859-1" if unmarked else None
        )
        if not meta["crs"]:
            raise InputError(f"{file} has no coordinate system. Assign one in QGIS; a shapefile needs its .prj file.")
        fields = {name.lower(): column for name, column in zip(meta["fields"], columns, strict=True)}
        labels = [fields[name].tolist() for name in NAME_FIELDS if name in fields]
        names = [next((as_text(it[row]) for it in labels if not is_blank(it[row])), "") for row in range(len(wkb))]
        if unmarked and names:
            names = decode("\x1f".join(names).encode("latin-1"), str(file), encoding).split("\x1f")
        to_degrees = Transformer.from_crs(meta["crs"], 4326, always_xy=True).transform
        geometries = shapely.transform(shapely.from_wkb(wkb, on_invalid="ignore"), to_degrees, interleaved=False)
        if lacking := int((shapely.get_num_coordinates(geometries) == 0).sum()):
            journal.warn(f"{file}: {lacking:,} of the features of {layer!r} have no shape, and were left out.")
        for name, geometry in zip(names, geometries, strict=True):
            parts = shapely.get_parts(shapely.get_parts(geometry))  # a collection may hold multiple lines
            yield from (_Shape(name, part) for part in parts if not part.is_empty)


def marked_shapes(file: Path, only_with_lines: bool = False) -> list[_Shape]:
    try:
        roots = xml_roots(file)
        lines = (root.find(f".//{tag}") for root in roots for tag in ("trk", "rte", "LineString", "Track"))
        if only_with_lines and all(line is None for line in lines):
            return []
        return [shape for root in roots for shape in (*_gpx_shapes(root), *_kml_shapes(root))]
    except InputError:
        raise
    except (expat.ExpatError, zipfile.BadZipFile, zlib.error, ValueError) as error:
        raise InputError(f"{file} is damaged, or is not {file.suffix[1:].upper()}: {error}.") from None


def _shape(owner: Element, vertices: list[list[str]]) -> Iterator[_Shape]:
    """A line of one vertex is a point."""
    name = as_text(owner.findtext("name", ""))
    positions = [(float(lon), float(lat)) for lon, lat, *_ in vertices]
    if positions:
        yield _Shape(name, shapely.LineString(positions) if positions[1:] else shapely.Point(positions[0]))


def _gpx_shapes(root: Element) -> Iterator[_Shape]:
    runs = [(point, [point]) for point in root.iter("wpt")]
    runs += [(route, route.findall("rtept")) for route in root.iter("rte")]
    runs += [(track, segment.findall("trkpt")) for track in root.iter("trk") for segment in track.iter("trkseg")]
    for owner, points in runs:
        yield from _shape(owner, [[point.get("lon", ""), point.get("lat", "")] for point in points])


def _kml_shapes(root: Element) -> Iterator[_Shape]:
    for mark in root.iter("Placemark"):
        for element in (*mark.iter("Point"), *mark.iter("LineString")):
            yield from _shape(mark, _vertices(element))
        for track in mark.iter("Track"):
            yield from _shape(mark, [(vertex.text or "").split() for vertex in track.iter("coord")])
        for polygon in mark.iter("Polygon"):
            rings = [it.geometry.coords for ring in polygon.iter("LinearRing") for it in _shape(mark, _vertices(ring))]
            outer, *holes = [ring for ring in rings if len(ring) > 2] or [None]
            yield _Shape(as_text(mark.findtext("name", "")), shapely.Polygon(outer, holes))


def _vertices(element: Element) -> list[list[str]]:
    text = ",".join(part.strip() for part in element.findtext("coordinates", "").split(","))
    return [vertex.split(",") for vertex in text.split()]
