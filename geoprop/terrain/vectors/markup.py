"""Read the shapes and attributes of KML and GPX documents, from all their folders, as one layer."""

import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

import shapely

from geoprop.errors import InputError
from geoprop.runtime.decoding import decode
from geoprop.terrain.vectors.layer import LoadedLayer

Record = dict[str, str | None]


def parse_markup(document: bytes, source: str) -> Element:
    """Parse XML without its namespaces, which real files often use and do not declare."""
    declared = re.match(rb"""\s*<\?xml[^>]*encoding=["'](?!(?i:utf))([\w-]+)""", document)
    text = decode(document, source, declared[1].decode() if declared else None)
    builder = TreeBuilder()
    parser = expat.ParserCreate()
    parser.StartElementHandler = lambda tag, attributes: builder.start(tag.rpartition(":")[2], attributes)
    parser.EndElementHandler = lambda tag: builder.end(tag.rpartition(":")[2])
    parser.CharacterDataHandler = builder.data
    try:
        parser.Parse(text.lstrip(), True)
    except expat.ExpatError as error:
        raise _damaged(source, error) from None
    return builder.close()


def markup_layer(source: str, name: str, roots: list[Element]) -> LoadedLayer:
    """Return the features of some parsed KML or GPX documents as one layer."""
    try:
        features = [feature for root in roots for feature in (*_gpx_features(root), *_kml_features(root))]
    except ValueError as error:
        raise _damaged(source, error) from None
    fields = dict.fromkeys(field for record, _ in features for field in record)
    columns = {field: [record.get(field) for record, _ in features] for field in fields}
    return LoadedLayer.of(source, name, [shape for _, shape in features], columns, "EPSG:4326")


def extended_data(placemark: Element) -> Record:
    """Return the attributes of a KML placemark."""
    data: Record = {item.get("name", ""): item.findtext("value") for item in placemark.iter("Data")}
    return data | {item.get("name", ""): item.text for item in placemark.iter("SimpleData")}


def _damaged(source: str, error: Exception) -> InputError:
    return InputError(f"{source} is damaged, or is not {'GPX' if source.lower().endswith('.gpx') else 'KML'}: {error}.")


def _gpx_features(root: Element) -> Iterator[tuple[Record, shapely.Geometry]]:
    runs = [(point, [point]) for point in root.iter("wpt")]
    runs += [(route, route.findall("rtept")) for route in root.iter("rte")]
    runs += [(track, segment.findall("trkpt")) for track in root.iter("trk") for segment in track.iter("trkseg")]
    for owner, points in runs:
        for shape in _line_or_point([[point.get("lon", ""), point.get("lat", "")] for point in points]):
            yield {"name": owner.findtext("name")}, shape


def _kml_features(root: Element) -> Iterator[tuple[Record, shapely.Geometry]]:
    """Yield a feature for each kind of shape in each placemark. An area with a label point gives two."""
    for placemark in root.iter("Placemark"):
        runs = [_vertices(element) for element in (*placemark.iter("Point"), *placemark.iter("LineString"))]
        runs += [[(vertex.text or "").split() for vertex in track.iter("coord")] for track in placemark.iter("Track")]
        parts = [shape for run in runs for shape in _line_or_point(run)]
        parts += [shape for polygon in placemark.iter("Polygon") for shape in _polygon(polygon)]
        record = {"name": placemark.findtext("name"), **extended_data(placemark)}
        for dimension, joined in enumerate((shapely.MultiPoint, shapely.MultiLineString, shapely.MultiPolygon)):
            if alike := [part for part in parts if shapely.get_dimensions(part) == dimension]:
                yield record, joined(alike) if len(alike) > 1 else alike[0]


def _line_or_point(vertices: list[list[str]]) -> Iterator[shapely.Geometry]:
    positions = [(float(lon), float(lat)) for lon, lat, *_ in vertices]
    if positions:
        yield shapely.LineString(positions) if positions[1:] else shapely.Point(positions[0])


def _polygon(element: Element) -> Iterator[shapely.Polygon]:
    lines = (line for ring in element.iter("LinearRing") for line in _line_or_point(_vertices(ring)))
    if rings := [line.coords for line in lines if len(line.coords) > 2]:
        yield shapely.Polygon(rings[0], rings[1:])


def _vertices(element: Element) -> list[list[str]]:
    text = ",".join(part.strip() for part in element.findtext("coordinates", "").split(","))
    return [vertex.split(",") for vertex in text.split()]
