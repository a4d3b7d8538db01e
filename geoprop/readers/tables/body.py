"""Build a table from its header: assign the columns, and separate the rows of data from comments and footers."""

import math
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from statistics import median_high
from typing import Any

from geoprop.errors import InputError, listed
from geoprop.readers.numbers import decimal_marks, parse_fraction
from geoprop.readers.sheets.sheet import Line, is_blank
from geoprop.readers.tables.header import Header
from geoprop.readers.tables.headings import GEOMETRY, LABELS, Meaning, words_of
from geoprop.readers.tables.notes import apply_notes
from geoprop.readers.tables.position_headings import neighbour_part
from geoprop.readers.tables.second_headers import has_numbers, is_repeated_header
from geoprop.readers.tables.table import MOST_VALUES, Row, RowError, Table, lacks_value
from geoprop.readers.units import UNITS, UNITS_OF, simplified, unit_named
from geoprop.runtime import journal
from geoprop.runtime.notices import Notice

# A short last row is unusual only after this many full rows, if the file ends with a line break.
LEAST_FULL_ROWS = 3
_SPREADSHEET_ERROR = re.compile(r"#(N/A|REF!|VALUE!|DIV/0!|NAME\?|NUM!|NULL!)")
_FOOTER = re.compile(r"(?i)((grand )?totals?|sum|summe|source|quelle|notes?|итого|источник)\b|[©*]")
_FRACTIONS = {
    **dict.fromkeys(("lat", "lon"), re.compile(r"\d([.,])\d")),
    "frequency_mhz": re.compile(r"^\s*\d{3}([.,])\d{3}\s*$"),
}
_RULE = re.compile(r"\s*[-=_`~:+]+\s*")
_POSITION_PREFIXES = ("lat", "lon", "easting", "northing")
_FORMS_OF_AXES = (
    ("lat", "lat_deg", "lat_south", "lat_lon", "lon_lat", "northing"),
    ("lon", "lon_deg", "lon_east", "lon_west", "lat_lon", "lon_lat", "easting"),
)
_UNIT_WORDS = {"unit", "units", "uom"}


@dataclass(frozen=True)
class TableOptions:
    """What the caller knows about a table besides its header."""

    chosen: Mapping[str, int] = field(default_factory=dict)  # the index of each column that the user names
    ignored: Sequence[int] = ()
    displaced: Collection[str] = ()  # columns that give the same quantity as a chosen one, and are not read
    crs: str | None = None
    ragged: bool = False  # rows may be longer than the header
    remedy: str = ""  # the sentence that a message adds about a column that is not recognised


def build_table(source: str, header: Header, options: TableOptions) -> Table:
    """Return the table under a header. A row with too many cells is recorded as an error, and is left out."""
    table = Table(source, header.headings, header.vocabulary, {}, crs=options.crs, remedy=options.remedy)
    table.separator = header.sheet.separator
    table.uses |= dict.fromkeys(options.ignored, "ignored")
    _assign_columns(table, header, options)
    table.set_aside = header.sheet.set_aside
    lines, others = _data_lines(table, header)
    if header.sheet.typed:
        text_lines = [line for line in lines if not has_numbers(table, line[1])]
        repeated = {line[0] for line in text_lines if is_repeated_header(table, line)}
        lines = [line for line in lines if line[0] not in repeated]
        captions = [line for line in text_lines if len(_filled_cells(line[1])) == 1]
        apply_notes(table, header, [*others, *captions], lines, options.chosen)
    _warn_if_last_row_is_cut(table, header, lines)
    width = len(header.headings)
    for number, cells in lines:
        if not options.ragged and len(cells) > width and not all(map(is_blank, cells[width:])):
            problem = "has more cells than the header: is a decimal comma or a name with a comma unquoted?"
            table.fail(number, RowError(None, problem, f"row {number} {problem}"))
            continue
        present = {
            column: cells[index]
            for column, index in table.indices.items()
            if index < len(cells) and not lacks_value(cells[index], column)
        }
        table.rows.append(Row(number, present, table, cells))
    _complete_names(table, options.chosen)
    _assign_unit_columns(table)
    table.marks = _decimal_marks(table)
    return table


def _warn_if_last_row_is_cut(table: Table, header: Header, lines: Sequence[Line]) -> None:
    """Warn if the last row has fewer cells than the rows above it. Set the table's `cut_row` and `open_row`.

    The writing or download of a text file may have stopped part of the way. But people who type a table often leave out
    the empty cells at the end of a row. So if the file ends with a line break, the warning is given only when the last
    row is the one short row.
    """
    if not (header.sheet.separator and lines):
        return
    number, cells = lines[-1]
    if not header.sheet.text.endswith(("\n", "\r")):
        table.open_row = number
    if len(cells) >= len(header.headings):
        return
    widths = [len(earlier) for _, earlier in lines[:-1]]
    if table.open_row:
        full_width = median_high(widths or [len(header.headings)])
    else:
        full_width = min(widths) if len(widths) >= LEAST_FULL_ROWS else 0
    if len(cells) >= full_width:
        return
    table.cut_row = number
    journal.warn(
        Notice(
            "last-row-cut",
            f"{table.source}: the last row, {number}, has only {len(cells)} of {full_width} cells, and ends with "
            f"{str(cells[-1])[:30]!r}. The file may have been cut short",
            remedy="Complete that row, or delete it.",
            values={"file": table.source, "row": number, "cells": len(cells), "expected_cells": full_width},
        )
    )


def _assign_columns(table: Table, header: Header, options: TableOptions) -> None:
    """Decide which heading gives each column, and refuse two equally good headings for one column."""
    # A column that the user chose as a label, such as a network's name, may still give the channel too.
    taken = {index for column, index in options.chosen.items() if column not in LABELS} | set(options.ignored)
    bounding_box = any(simplified(heading) == "lat_max" for heading in table.header)
    claims: dict[str, list[tuple[int, int]]] = {}
    before = None
    for index, heading in enumerate(table.header):
        # A heading that stands three times is merged over degrees, minutes and seconds. Two may be a duplicate.
        shared = bool(heading) and table.header.count(heading) > 2 and table.header[index - 1] == heading
        part = neighbour_part(heading, before, shared)
        meaning = Meaning(part, 0) if part else table.vocabulary.meaning(heading)
        before = meaning.column if meaning else None
        if meaning and index not in taken and not (bounding_box and meaning.column.endswith("_min")):
            claims.setdefault(meaning.column, []).append((meaning.rank, index))
    _withdraw_empty_claims(table, header, claims, options.chosen)
    for column, claimants in claims.items():
        (rank, index), *others = sorted(claimants)
        if column in options.chosen or column in options.displaced:
            table.uses |= {other: "replaced" for _, other in claimants if other not in options.chosen.values()}
            continue
        if others and others[0][0] == rank and column not in ("name", "site", "callsign"):
            parts = f", or name them {column}_deg and {column}_min if they are that" if column in ("lat", "lon") else ""
            raise InputError(
                f"{table.source}: the columns '{table.header[index]}' and '{table.header[others[0][1]]}' both mean "
                f"{column}; keep one{parts}.{table.remedy}"
            )
        table.indices[column] = index
        if rank == GEOMETRY or column in ("name", "site", "callsign"):
            table.uses |= {other: "replaced" for _, other in others}
    table.indices |= options.chosen


def _withdraw_empty_claims(
    table: Table, header: Header, claims: dict[str, list[tuple[int, int]]], chosen: Collection[str]
) -> None:
    """Of several columns for one quantity, set aside those that are empty throughout, if another is filled."""
    for group in [*([column] for column in claims), *_FORMS_OF_AXES]:
        indices = {index for column in group if column not in chosen for _, index in claims.get(column, ())}
        if len(indices) < 2 or (empty := _empty_indices(header, indices)) == indices:
            continue
        table.uses |= {index: "replaced" for index in empty if index not in table.uses}
        for column in claims.keys() & set(group):
            claims[column] = [claim for claim in claims[column] if claim[1] not in empty]
            if not claims[column]:
                del claims[column]


def _empty_indices(header: Header, indices: set[int]) -> set[int]:
    """Return those of the indices at which no row has a value. Footers and repeated headers do not count."""
    empty = set(indices)
    repeats = [cells for _, cells in header.lines]
    for number, cells in header.sheet.lines():
        filled = {index for index in empty if index < len(cells) and not lacks_value(cells[index])}
        if filled and number > header.lines[-1][0] and cells not in repeats and len(_filled_cells(cells)) > 1:
            empty -= filled
        if not empty:
            break
    return empty


def _data_lines(table: Table, header: Header) -> tuple[list[Line], list[Line]]:
    """Return the rows of data, and separately the titles, comments and footers.

    Empty rows and repeated headers are in neither list.
    """
    lines: list[Line] = []
    others: list[Line] = []
    comments = []
    like_data: dict[int, str] = {}  # the first text of each comment that looks like a row of data
    repeats = [cells for _, cells in header.lines]
    last_of_header = header.lines[-1][0]
    for number, cells in header.sheet.lines():
        if number > last_of_header and _starts_with_digit(cells) and cells not in repeats:  # the quick, common case
            lines.append((number, cells))
            continue
        first = next((cell for cell in cells if not is_blank(cell)), None)
        if first is None or cells in repeats or _is_rule(cells):
            continue
        if number <= last_of_header:
            others.append((number, cells))
        elif header.sheet.typed and _is_comment(first, header.headings[0]):
            others.append((number, cells))
            comments.append(str(number))
            if len(_filled_cells(cells)) > 1 and any(re.match(r"[+-]?\d", str(cell)) for cell in cells[1:]):
                like_data[number] = str(first)
        else:
            lines.append((number, cells))
    if like_data:
        skipped = Notice(
            "rows-skipped-as-comments",
            f"{table.source}: rows that start with # are comments, and these were skipped: {_listed_rows(like_data)}.",
            remedy="Put an apostrophe before a # that is part of a name.",
            values={"file": table.source, "rows": list(like_data)[:MOST_VALUES]},
        )
        if not lines:
            raise InputError(skipped.message)
        journal.warn(skipped)
    elif comments:
        journal.remark(f"{table.source}: skipped the comments in rows {listed(comments)}.")
    kept = _without_footer(table, lines) if header.sheet.typed else lines
    return kept, others + lines[len(kept) :]


def _listed_rows(first_texts: Mapping[int, str]) -> str:
    """List rows for a message, each by its number and the start of its first text."""
    return listed([f"{number} ({text[:30]!r})" for number, text in first_texts.items()])


def _starts_with_digit(cells: list[Any]) -> bool:
    return bool(cells) and isinstance(cells[0], str) and cells[0].lstrip("-")[:1].isdigit()


def _is_rule(cells: list[Any]) -> bool:
    """Return whether a row is only a line of dashes or similar characters."""
    return all(is_blank(cell) or (isinstance(cell, str) and _RULE.fullmatch(cell)) for cell in cells)


def _is_comment(first_cell: Any, first_heading: str) -> bool:
    text = str(first_cell).strip()
    return text.startswith("#") and not _SPREADSHEET_ERROR.fullmatch(text) and first_heading != "#"


def _filled_cells(cells: list[Any]) -> list[Any]:
    """Return the filled cells of a row. A text that is merged across several columns counts once."""
    filled = [cell for cell in cells if not is_blank(cell)]
    return filled[:1] if isinstance(filled[0], str) and len(set(filled)) == 1 else filled


def _without_footer(table: Table, lines: list[Line]) -> list[Line]:
    """Return the rows without their footer: the last rows, if they are totals, or words that fill few cells."""
    end = len(lines)
    while end > 1 and (_is_footer(table, lines[end - 1][1], lines[0][1]) or _is_total(table, lines, end - 1)):
        end -= 1
    if footer := lines[end:]:
        first_texts = {number: str(_filled_cells(cells)[0]) for number, cells in footer}
        message = f"{table.source}: skipped the footer, in row {_listed_rows(first_texts)}."
        first_number = footer[0][0]
        follows_gap = first_number > lines[end - 1][0] + 1
        if follows_gap or _FOOTER.match(first_texts[first_number]):
            journal.remark(message)
        else:
            values = {"file": table.source, "rows": list(first_texts)[:MOST_VALUES]}
            journal.warn(Notice("footer-skipped", message, values=values))
    return lines[:end]


def _is_total(table: Table, lines: list[Line], row_index: int) -> bool:
    """Return whether a row sums the rows above it. It may look like a station, but even its position is a sum."""
    indices = [index for column, index in table.indices.items() if column.startswith(_POSITION_PREFIXES)]
    if not indices or not _FOOTER.match(str(_filled_cells(lines[row_index][1])[0])):
        return False
    for index in indices:
        *above, total = (
            parse_fraction(str(cells[index])) if index < len(cells) else None for _, cells in lines[: row_index + 1]
        )
        if total is None or not math.isclose(total, sum(filter(None, above)), rel_tol=1e-6):
            return False
    return True


def _is_footer(table: Table, cells: list[Any], first_row: list[Any]) -> bool:
    filled = _filled_cells(cells)
    text = str(filled[0]).strip()
    indices = [index for column, index in table.indices.items() if column.startswith(_POSITION_PREFIXES)]
    if (
        len(filled) > 1
        and sum(bool(re.search(r"\d", str(cells[index]))) for index in indices if index < len(cells)) > 1
    ):
        return False
    if _FOOTER.match(text):
        return len(filled) == 1 or len(filled) < len(_filled_cells(first_row))
    words = not any(parse_fraction(str(cell)) is not None for cell in filled) and re.search(r"[^\W\d]{4}", text)
    return bool(words) and 2 * len(filled) < max(len(table.indices), 3 if " " in text else 0)


def _complete_names(table: Table, chosen: Collection[str]) -> None:
    """Give a row whose name is empty the one that it has in a second column of names."""
    for index in sorted(index for index, use in table.uses.items() if use == "replaced"):
        meaning = table.vocabulary.meaning(table.header[index])
        if meaning and meaning.column in ("name", "site", "callsign") and meaning.column not in chosen:
            for row in table:
                if row.has_value_at(index):
                    row.cells.setdefault(meaning.column, row.at(index))


def _assign_unit_columns(table: Table) -> None:
    """Find the columns of units, and the column that each belongs to.

    The owner is found by the heading, or else as the column to the left, or else by the kind of unit.
    """
    for index in table.unread():
        words = words_of(table.header[index])
        if not (units := _units_in(table, index, headed=bool(words & _UNIT_WORDS))):
            continue
        fitting = [name for name in table.indices if units.intersection(_units_of(name))]
        stem = "_".join(word for word in simplified(table.header[index]).split("_") if word not in _UNIT_WORDS)
        named = [name for name in fitting if stem and simplified(table.headings[name]).startswith(stem)]
        owners = named or [name for name in fitting if table.indices[name] == index - 1]
        if not owners and words & _UNIT_WORDS and index - 1 not in table.unread():
            owners = fitting
        if len(owners) > 1 and not named:
            raise InputError(
                f"{table.source}: the column '{table.header[index]}' holds units, but does not say whose. Put it "
                "right after the column that it belongs to."
            )
        table.unit_indices |= dict.fromkeys(owners, index)


def _units_of(column: str) -> tuple[str, ...]:
    quantity = "power" if column.startswith("tx_power") else column.partition("_")[0]
    return UNITS_OF.get(quantity, ())


def _units_in(table: Table, index: int, headed: bool) -> set[str]:
    """Return the units in a column, or nothing if it is not a column of units.

    `headed` means that its heading mentions units. Without that, W and M alone do not count, because they may mean west
    and mixed.
    """
    units = set()
    for row in table:
        if (cell := row.at(index)) is not None:
            units.add(unit_named(str(cell)))
            if not headed and not units <= UNITS:
                return set()
    return units if headed or units - {"w", "m", "us"} else set()


def _decimal_marks(table: Table) -> str:
    """Return the decimal marks that the table uses: a comma, a point, both or neither.

    Degrees and megahertz have no thousands separator, so any mark in them is decimal.
    """
    return "".join(mark for mark in ",." if _shows_mark(table, mark))


def _shows_mark(table: Table, mark: str) -> bool:
    for row in table:
        for column, cell in row.cells.items():
            if isinstance(cell, str) and mark in cell and column not in LABELS:
                fraction = _FRACTIONS[column].search(cell) if column in _FRACTIONS else None
                if (fraction and fraction[1] == mark) or mark in decimal_marks([cell]):
                    return True
    return False
