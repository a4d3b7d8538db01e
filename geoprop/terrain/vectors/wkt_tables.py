"""Read delimited text with a column of shapes in well-known text (WKT), as QGIS and databases export it."""

import io
import re
from typing import NamedTuple

import numpy as np
import shapely

from geoprop.errors import InputError
from geoprop.runtime import journal
from geoprop.runtime.decoding import decode
from geoprop.terrain.vectors.layer import LoadedLayer

START_BYTES = 2**16  # The header and the first shape are sought in this many bytes.
_SHAPE = r"(?:SRID=\d+;)?(?:(?:MULTI)?(?:POINT|LINESTRING|POLYGON)|GEOMETRYCOLLECTION) ?Z?M? ?\(+ ?[-+.\dPLM]"
_CELL_WITH_SHAPE = re.compile(rf"(?i)(?:^|[,;\t|])[ \"]*{_SHAPE}")
_LATITUDE = re.compile(r"(?i)(?<![a-z])(?:lat(?![b-df-hj-z])|northing|hochwert|breite|широт)|^\W*y\W*$")


class WktHeader(NamedTuple):
    """The position and form of a table's header."""

    line: int  # counted from 0
    separator: str
    has_latitudes: bool  # The table has a column of latitudes beside the shapes.


def find_wkt_header(data: bytes) -> WktHeader | None:
    """Find the header of a table with WKT in the start of a file. Return None for any other file."""
    lines = re.split(r"\r*\n|\r", data[:START_BYTES].replace(b"\0", b"").decode("latin-1"))
    first_shape = next((number for number, line in enumerate(lines) if _CELL_WITH_SHAPE.search(line)), 0)
    above = {number: line for number, line in enumerate(lines[:first_shape]) if re.search("[A-Za-z]", line)}
    if not above:
        return None
    # A title has fewer cells than the header, and a row without a shape comes after it.
    cells = {
        (number, mark): re.sub('"[^"]*"', "", line).count(mark) for number, line in above.items() for mark in ",;\t|"
    }
    named = [place for place in cells if re.search(r"(?i)wkt|geom|shape", above[place[0]])]
    number, separator = max(named or cells, key=cells.__getitem__)
    if not cells[number, separator]:
        number, separator = max(named or cells)[0], "\t"  # There is one column, so commas do not separate cells.
    headings = above[number].encode("latin-1").decode(errors="replace").split(separator)
    return WktHeader(number, separator, any(_LATITUDE.search(heading) for heading in headings))


def wkt_layer(
    source: str, name: str, data: bytes, header: WktHeader, encoding: str | None, crs: str | None
) -> LoadedLayer:
    """Read the table. Without a `crs` or an SRID, coordinates that can be degrees are taken as those of WGS 84."""
    columns = _columns(source, decode(data, source, encoding), header)
    shape_field = next((field for field, cells in columns.items() if any(map(_is_shape, cells))), None)
    if shape_field is None:
        raise InputError(f"{source} has shapes in WKT, but they fill no column. Put each shape in double quotes.")
    texts = columns.pop(shape_field)
    shapes = shapely.from_wkt([text.rpartition(";")[2] or None for text in texts], on_invalid="fix")
    if damaged := [text for text, shape in zip(texts, shapes, strict=True) if shape is None and _is_shape(text)]:
        raise InputError(f"{source} has a shape that is not valid WKT, or is cut short: {damaged[0][:80]}")
    codes = {match[1] for text in texts if (match := re.match(r"(?i)SRID=(\d+)", text))}
    if len(codes) > 1:
        raise InputError(f"{source} mixes the coordinate systems {' and '.join(sorted(codes))}; export it in one.")
    crs = f"EPSG:{codes.pop()}" if codes else crs
    if not crs and (np.abs(shapely.get_coordinates(shapes)) <= (360, 90)).all():
        journal.remark(f"{source} names no coordinate system, and was read as longitude and latitude in WGS 84.")
        crs = "EPSG:4326"
    return LoadedLayer.of(source, name, shapes, columns, crs)


def _is_shape(cell: str) -> bool:
    return bool(re.match(_SHAPE, cell, re.IGNORECASE))


def _columns(source: str, text: str, header: WktHeader) -> dict[str, list[str]]:
    import pandas  # the standard library's reader refuses a cell as long as a detailed polygon

    table = re.sub(r"\r+\n?", "\n", text).rstrip("\x1a").split("\n", header.line)[-1]
    try:
        frame = pandas.read_csv(
            io.StringIO(table), sep=header.separator, header=None, dtype=str, na_filter=False, skipinitialspace=True
        )
    except pandas.errors.ParserError:
        raise InputError(
            f"{source} has a row with more cells than its header, or a quote that is not closed. Put each shape in "
            "double quotes."
        ) from None
    rows = [[cell.strip() for cell in row] for row in frame.to_numpy().tolist()]
    headings, *body = [row for row in rows if any(row)]
    return {heading: [row[place] for row in body] for place, heading in enumerate(headings) if heading}
