"""A census as a table, with a grid identifier or a position in each row. It is streamed, since it may be very long."""

import csv
import io
import re
import sys
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain, islice
from typing import Any, NamedTuple

import numpy as np

from geoprop.errors import InputError, counted
from geoprop.readers.numbers import parse_fraction
from geoprop.readers.population.census_file import CensusFile
from geoprop.readers.population.counts import SAMPLE_ROWS, count_field, parse_counts
from geoprop.readers.population.grid_ids import IdScheme, id_field, id_scheme
from geoprop.readers.population.positions import (
    MARGIN_M,
    CensusPositions,
    MapArea,
    centred,
    population_at,
    population_in_cells,
    within,
)
from geoprop.readers.sheets.sheet import Sheet, is_blank
from geoprop.readers.tables.header import ROWS_SEARCHED_FOR_HEADER
from geoprop.readers.units import simplified
from geoprop.runtime import journal
from geoprop.runtime.compiled import Floats
from geoprop.runtime.decoding import codec_of
from geoprop.runtime.notices import Notice
from geoprop.terrain.earth.grid import Grid, Projection, parse_crs
from geoprop.terrain.sources.population import Population
from geoprop.terrain.vectors.files import Member
from geoprop.terrain.vectors.wkt_tables import START_BYTES

ROWS_AT_ONCE = 2000  # Larger batches keep the garbage collector busy.
_DEGREES = (r"(?:.+_)?(?:lon|long|lng|longitude)(?:_.+)?", r"(?:.+_)?(?:lat|latitude)(?:_.+)?")
_ANY_UNIT = (
    r"(?:.+_)?(?:x|xcoord|easting|rechtswert|e_koord)(?:_.+)?",
    r"(?:.+_)?(?:y|ycoord|northing|hochwert|n_koord)(?:_.+)?",
)
_OF_CENTRES = re.compile(r"cent|mid|(?:^|_)(?:mp|c)(?:_|$)")

Row = list[str]


class CensusTable(NamedTuple):
    """A table whose rows are read one by one."""

    header: Row
    rows: Iterator[Row]
    crs: str | None  # The text of a .prj file beside the table.


def text_table(member: Member, census: CensusFile) -> CensusTable | None:
    """Return the table in delimited text, or None if no row of it is the header of a census."""
    codec = codec_of(member.content(START_BYTES))
    start = list(islice(_lines(member, codec), 2 * ROWS_SEARCHED_FOR_HEADER))
    options = []
    for separator in ",;\t| ":
        rows = list(_rows(start, separator, census))
        if (index := _header_index(rows)) is not None:
            options.append((separator != " " and len(rows[index]) > 1, len(rows[index]), separator, index))
    if not options:
        return None
    *_, separator, index = max(options)
    header_and_rows = islice(_rows(_lines(member, codec), separator, census), index, None)
    return CensusTable(next(header_and_rows), header_and_rows, member.projection_text())


def sheet_table(sheet: Sheet) -> CensusTable | None:
    """Return the table in a worksheet, or None if no row of it is the header of a census."""
    rows = (["" if is_blank(cell) else _as_written(cell) for cell in cells] for _, cells in sheet.lines())
    start = list(islice(rows, 2 * ROWS_SEARCHED_FOR_HEADER))
    index = _header_index(start)
    return None if index is None else CensusTable(start[index], chain(start[index + 1 :], rows), None)


def _as_written(cell: Any) -> str:
    """Write a cell as text. A fraction gets so many decimals that its point cannot be a thousands separator."""
    return f"{cell:.9f}" if isinstance(cell, float) and not cell.is_integer() else str(cell)


def _lines(member: Member, codec: str) -> Iterator[str]:
    with member.open() as stream:
        yield from io.TextIOWrapper(stream, codec, errors="replace")


def _rows(lines: Iterable[str], separator: str, census: CensusFile) -> Iterator[Row]:
    try:
        yield from map(str.split, lines) if separator == " " else csv.reader(lines, delimiter=separator)
    except csv.Error:
        raise InputError(f"{census.label} has a quote that is not closed, or is not a table.") from None


def _header_index(rows: list[Row]) -> int | None:
    """Find the last row that names positions, or else the last row of words above the first grid identifier."""
    first_id = next((index for index, row in enumerate(rows) if any(map(id_scheme, row))), len(rows))
    above = list(enumerate(rows[:first_id]))[::-1]
    if first_id < len(rows):
        worded = [(sum(bool(re.search(r"[^\W\d]", cell)) for cell in row), index) for index, row in above]
        return max(worded)[1] if worded else None
    return next((index for index, row in above if _axes(row, _DEGREES) or _axes(row, _ANY_UNIT)), None)


def _axes(header: Row, patterns: tuple[str, str]) -> list[int]:
    """Return the indices of the columns of x and y, or an empty list."""
    matches = [
        [column for column, heading in enumerate(header) if re.fullmatch(pattern, simplified(heading))]
        for pattern in patterns
    ]
    return [columns[0] for columns in matches] if all(matches) and matches[0][0] != matches[1][0] else []


@dataclass(frozen=True)
class _Locator:
    """How a table's rows give their positions."""

    columns: list[int]  # The column of the identifier, or those of the two coordinates.
    crs: str
    scheme: IdScheme | None = None

    @classmethod
    def of(cls, table: CensusTable, sample: dict[str, Row], census: CensusFile) -> "_Locator":
        named = (cells[0].strip() for field, cells in sample.items() if simplified(field) in ("crs", "epsg", "srid"))
        crs = census.crs or table.crs or next(named, None)
        if identifier := id_field(sample):
            field, scheme = identifier
            return cls([table.header.index(field)], scheme.crs or crs or "EPSG:3035", scheme)
        in_degrees, in_any_unit = _axes(table.header, _DEGREES), _axes(table.header, _ANY_UNIT)
        if crs and (in_any_unit or parse_crs("population_crs", crs).is_geographic):
            return cls(in_any_unit or in_degrees, crs)
        if in_degrees:
            return cls(in_degrees, "EPSG:4326")
        x, y = (_coordinates(sample[table.header[column]]) for column in in_any_unit)
        if (np.abs(x) > 360).any() or (np.abs(y) > 90).any():
            raise census.without_crs()
        return cls(in_any_unit, "EPSG:4326")

    def positions(self, rows: list[Row], census: CensusFile) -> Floats:
        """Return the x and the y of the rows, with NaN for a row that has none."""
        if not self.scheme:
            return np.array([_coordinates([row[column] for row in rows]) for column in self.columns])
        matches = [self.scheme.pattern.search(row[self.columns[0]]) for row in rows]
        sides = {match.group("side", "unit"): match[0] for match in matches if match}
        if any(other.side_m != self.scheme.side_m for other in filter(None, map(id_scheme, sides.values()))):
            raise InputError(f"{census.label} has cells of several sizes. Keep those of one size, or give polygons.")
        corners = [match.group("east", "north") if match else ("nan", "nan") for match in matches]
        return np.fromiter(map(float, chain.from_iterable(corners)), float).reshape(-1, 2).T * self.scheme.unit_m


def _coordinates(cells: Row) -> Floats:
    try:
        return np.array(cells, float)
    except ValueError:
        return np.array([parse_fraction(cell) for cell in cells], float)


def read_census_table(table: CensusTable, grid: Grid, census: CensusFile) -> Population:
    """Read the people near the map from a table."""
    table = table._replace(header=[heading.strip() for heading in table.header])
    batches = _batches(table, census)
    if not (first := next(batches, None)):
        raise InputError(f"{census.label} has a header but no rows.")
    sample = {field: [row[column] for row in first[:SAMPLE_ROWS]] for column, field in enumerate(table.header) if field}
    locator = _Locator.of(table, sample, census)
    position_headings = [table.header[column] for column in locator.columns]
    field = count_field({name: cells for name, cells in sample.items() if name not in position_headings}, census)
    if table.header.count(field) > 1:
        raise InputError(f"{census.label} has several columns called '{field}'; rename or remove all but one.")
    column = table.header.index(field)
    map_area = MapArea(grid, Projection(parse_crs("population_crs", locator.crs), grid.projection.near))

    boxes = map_area.boxes(MARGIN_M)
    near_xy = []
    corners = []
    unplaced = []
    counts: list[str] = []
    for rows in chain([first], batches):
        x, y = xy = locator.positions(rows, census)
        cells = np.array([row[column] for row in rows], object)
        is_placed = np.isfinite(xy).all(axis=0)
        is_near = is_placed & within(boxes, x, y)
        near_xy.append(xy[:, is_near])
        counts += map(sys.intern, cells[is_near])  # Few different counts occur, so each is held once.
        unplaced += cells[~is_placed].tolist()
        corners += [xy[:, is_placed].min(axis=1), xy[:, is_placed].max(axis=1)] if is_placed.any() else []
    if not counts:
        raise census.off_the_map()
    people = parse_counts(np.array(counts + unplaced, object), field, census, sample[field])
    if lost := np.nansum(people[len(counts) :]):
        journal.warn(
            Notice(
                "population-rows-without-position",
                f"{census.label}: {lost:,.0f} people were left out, in {counted(len(unplaced), 'row')} without a "
                "position.",
                values={"file": str(census.path), "people": float(lost), "rows": len(unplaced)},
            )
        )
    extent = (*np.min(corners, axis=0), *np.max(corners, axis=0))
    x, y = np.concatenate(near_xy, axis=1)
    positions = CensusPositions(x, y, people[: len(counts)], field, extent)
    if locator.scheme:
        side_m = locator.scheme.side_m
        return population_in_cells(centred(positions, side_m), (side_m, side_m), map_area, census)
    return population_at(positions, map_area, census, bool(_OF_CENTRES.search(simplified(position_headings[0]))))


def _batches(table: CensusTable, census: CensusFile) -> Iterator[list[Row]]:
    """Yield the rows that hold anything, each as long as the header."""
    width = len(table.header)
    while rows := list(islice(table.rows, ROWS_AT_ONCE)):
        for row in (row for row in rows if len(row) != width):
            if "".join(row[width:]).strip():
                raise InputError(
                    f"{census.label} has a row with more cells than its header: {' | '.join(row)[:200]}. Put quotes "
                    "around a number that holds the separator."
                )
            row += [""] * (width - len(row))
        if filled := [row for row in rows if any(row) and row[:width] != table.header]:
            yield filled
