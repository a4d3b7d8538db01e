"""The layout of tables for A4 paper. A wide table is split, or transposed if it has a single row."""

from collections.abc import Sequence
from typing import NamedTuple

from geoprop.export.product import Table
from geoprop.export.readable import Column, further_columns, readable_columns
from geoprop.export.report.prose import Prose

PAGE_CHARACTERS = 118  # The width of the page, in the font of a printed table.
_TIGHT_CHARACTERS = 134  # The width in the smaller font that saves a table from being split.
MOST_COLUMNS = 400
_PADDING = 2
_LETTER = 0.88  # The mean width of a letter, where a digit's is 1.
_CAPITAL = 1.12
_WRAPPED_AT = 18  # Longer text takes several lines.
_MOST_CHARACTERS = 600  # The limit is for each cell.
# These columns identify a row.
_IDENTIFYING = ("number", "rank", "name", "station", "region", "along_km", "azimuth_deg")


class TableLayout(NamedTuple):
    """A table ready for the page, in one or more parts that each fit its width."""

    title: str
    parts: list[list[Column]]
    note: str = ""  # How to read the table, and what is left out.


def lay_out(table: Table, most_rows: int, prose: Prose, splits: bool = True) -> TableLayout:
    """Format the first `most_rows` rows of a table for the page."""
    rows = table.rows[:most_rows]
    columns = readable_columns(rows, table.key_columns or None)
    left_out = [f"the first {len(rows):,} of {len(table.rows):,} rows"] if len(rows) < len(table.rows) else []
    if len(columns) > MOST_COLUMNS:
        left_out.append(f"the first {MOST_COLUMNS} of {len(columns):,} columns")
    note = f"These are {' and '.join(left_out)}; {table.name}.csv has all." if left_out else ""
    note = " ".join(filter(None, (prose.text(table.note), further_columns(table), note)))
    columns = tidied(columns[:MOST_COLUMNS], prose)
    parts = split(columns) if splits else [columns]
    if len(parts) > 1 and len(rows) == 1:
        parts = [_transposed(columns)]
    return TableLayout(prose.text(table.title), parts, note)


def tidied(columns: Sequence[Column], prose: Prose) -> list[Column]:
    """Remove the author's folders from the text cells, and shorten long ones."""
    has_settings = any(column.name == "setting" for column in columns)

    def tidy(cell: str) -> str:
        return prose.value(cell) if has_settings else prose.text(cell, _MOST_CHARACTERS)

    return [column if column.is_numeric else column._replace(cells=list(map(tidy, column.cells))) for column in columns]


def split(columns: Sequence[Column]) -> list[list[Column]]:
    """Split columns into parts of about equal width. Each part repeats the columns that identify the rows."""
    if sum(map(_width, columns)) <= _TIGHT_CHARACTERS:
        return [list(columns)]
    keys = [column for index, column in enumerate(columns[:3]) if index == 0 or column.name in _IDENTIFYING]
    others = [column for column in columns if column not in keys]
    available_width = PAGE_CHARACTERS - sum(map(_width, keys))
    fewest = len(_pack_columns(others, available_width))
    narrowest = next(
        width
        for width in range(available_width // 2, available_width + 1)
        if len(_pack_columns(others, width)) == fewest
    )
    return [[*keys, *part] for part in _pack_columns(others, narrowest)]


def is_tight(columns: Sequence[Column]) -> bool:
    """Return whether the columns need the smaller font."""
    return sum(map(_width, columns)) > PAGE_CHARACTERS


def _pack_columns(columns: Sequence[Column], available_width: int) -> list[list[Column]]:
    """Fill one part after another with columns, up to the available width."""
    parts: list[list[Column]] = []
    remaining_width = 0
    for column in columns:
        width = _width(column)
        if width > remaining_width:
            parts.append([])
            remaining_width = available_width
        parts[-1].append(column)
        remaining_width -= width
    return parts


def _width(column: Column) -> int:
    """Estimate a column's width, in digits."""
    longest = max(map(len, column.cells), default=0)
    heading_word = max(map(len, column.title.split()), default=0)
    letter = _CAPITAL if any(cell.isupper() and len(cell) > 4 for cell in column.cells) else _LETTER
    return _PADDING + max(heading_word, longest if column.is_numeric else round(letter * min(longest, _WRAPPED_AT)))


def _transposed(columns: Sequence[Column]) -> list[Column]:
    return [
        Column("quantity", "Quantity", [column.title for column in columns], False),
        Column("value", "Value", [column.cells[0] for column in columns], False),
    ]
