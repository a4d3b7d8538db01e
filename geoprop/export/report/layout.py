"""Tables that fit the width of A4: a wide one is split, and a wide one of a single row is turned."""

from collections.abc import Sequence
from typing import NamedTuple

from geoprop.export.product import Table
from geoprop.export.readable import Column, further_columns, readable_columns
from geoprop.export.report.prose import Prose

PAGE_CHARACTERS = 118  # across the page, in the type of a printed table
_TIGHT_CHARACTERS = 134  # in the smaller type that saves a table from being split
MOST_COLUMNS = 400
_PADDING = 2
_LETTER = 0.88  # of a digit's width
_CAPITAL = 1.12
_WRAPPED_AT = 18  # longer text takes several lines
_MOST_CHARACTERS = 600  # of a cell
_NAMING = ("number", "rank", "name", "station", "region", "along_km", "azimuth_deg")  # say which row it is


class Laid(NamedTuple):
    title: str
    parts: list[list[Column]]
    note: str = ""  # how to read it, and what is left out


def lay_out(table: Table, most_rows: int, prose: Prose, splits: bool = True) -> Laid:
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
        parts = [_turned(columns)]
    return Laid(prose.text(table.title), parts, note)


def tidied(columns: Sequence[Column], prose: Prose) -> list[Column]:
    has_settings = any(column.name == "setting" for column in columns)

    def tidy(cell: str) -> str:
        return prose.value(cell) if has_settings else prose.text(cell, _MOST_CHARACTERS)

    return [column if column.is_numeric else column._replace(cells=list(map(tidy, column.cells))) for column in columns]


def split(columns: Sequence[Column]) -> list[list[Column]]:
    """Into parts of about equal width, each of which repeats the columns that name its rows."""
    if sum(map(_width, columns)) <= _TIGHT_CHARACTERS:
        return [list(columns)]
    keys = [column for index, column in enumerate(columns[:3]) if index == 0 or column.name in _NAMING]
    others = [column for column in columns if column not in keys]
    room = PAGE_CHARACTERS - sum(map(_width, keys))
    fewest = len(_filled(others, room))
    narrowest = next(width for width in range(room // 2, room + 1) if len(_filled(others, width)) == fewest)
    return [[*keys, *part] for part in _filled(others, narrowest)]


def is_tight(columns: Sequence[Column]) -> bool:
    return sum(map(_width, columns)) > PAGE_CHARACTERS


def _filled(columns: Sequence[Column], room: int) -> list[list[Column]]:
    parts: list[list[Column]] = []
    left = 0
    for column in columns:
        width = _width(column)
        if width > left:
            parts.append([])
            left = room
        parts[-1].append(column)
        left -= width
    return parts


def _width(column: Column) -> int:
    longest = max(map(len, column.cells), default=0)
    heading_word = max(map(len, column.title.split()), default=0)
    letter = _CAPITAL if any(cell.isupper() and len(cell) > 4 for cell in column.cells) else _LETTER
    return _PADDING + max(heading_word, longest if column.is_numeric else round(letter * min(longest, _WRAPPED_AT)))


def _turned(columns: Sequence[Column]) -> list[Column]:
    return [
        Column("quantity", "Quantity", [column.title for column in columns], False),
        Column("value", "Value", [column.cells[0] for column in columns], False),
    ]
