"""Recognise a header among the rows, as where two tables stand one under the other."""

import re
from collections.abc import Iterator
from typing import Any

from geoprop.errors import InputError
from geoprop.readers.sheets.sheet import Line, is_blank
from geoprop.readers.tables.headings import LABELS, words_of
from geoprop.readers.tables.table import Table, as_text
from geoprop.readers.units import UNITS, unit_named

_NUMBER = re.compile(r"\W*[NSEW]?\W*\d")


def has_numbers(table: Table, cells: list[Any]) -> bool:
    """Return whether a row has a number in any column of a quantity."""
    return any(_NUMBER.match(str(cell)) for _, cell in _quantities(table, cells))


def is_repeated_header(table: Table, line: Line) -> bool:
    """Return whether a row without numbers repeats the header.

    A header that differs from the first is refused, because the rows under it would be misread.
    """
    number, cells = line
    texts = {column: as_text(cell) for column, cell in _quantities(table, cells)}
    meanings = {column: meaning.column for column, text in texts.items() if (meaning := table.vocabulary.meaning(text))}
    units = {column: unit_named(text) for column, text in texts.items() if unit_named(text) in UNITS}
    if len(set(meanings.values())) < 2 and not units:
        return False
    for column, text in texts.items():
        heading = table.header[table.indices[column]]
        same_unit = units.get(column) in words_of(column)
        if not (meanings.get(column) == column or same_unit or words_of(text) <= words_of(heading) | {"deg"}):
            raise InputError(
                f"{table.source}: row {number} is a second header, with '{text}' where the first has '{heading}'. "
                "Put the rows under it in a sheet or file of their own, or convert them and delete it."
            )
    return True


def _quantities(table: Table, cells: list[Any]) -> Iterator[tuple[str, Any]]:
    """Yield a row's filled cells in the columns that should hold numbers, each with its column."""
    for column, index in table.indices.items():
        holds_words = column in LABELS or column.endswith("hemisphere")
        if index < len(cells) and not holds_words and not is_blank(cells[index]):
            yield column, cells[index]
