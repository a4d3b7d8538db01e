"""Describe a table in which no heading is known, so that the user sees what stands in place of its header."""

import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from itertools import islice
from typing import NamedTuple

from geoprop.errors import listed
from geoprop.readers.sheets.delimited import UnclosedQuoteError
from geoprop.readers.sheets.sheet import Line, Sheet, is_blank
from geoprop.readers.tables.header import ROWS_SEARCHED_FOR_HEADER
from geoprop.readers.tables.table import as_text

_NUMBER = re.compile(r"[+-]?[.,]?\d[\d.,:/ eT+-]*Z?")
LONGEST_SHOWN = 40


class FirstRow(NamedTuple):
    """The row of a sheet that is most likely its header or its first row of data."""

    sheet: Sheet
    line: Line
    texts: list[str]

    @property
    def is_mostly_text(self) -> bool:
        filled = [text for text in self.texts if text]
        return 3 * sum(bool(_NUMBER.fullmatch(text)) for text in filled) < len(filled)


def widest_row(sheets: Sequence[Sheet]) -> FirstRow | None:
    """Return the first row that is as wide as most rows are, under the most likely separator."""
    rows = [row for sheet in sheets if (row := _first_row(sheet))]
    # Other separators are preferred, because commas and spaces also occur within numbers and texts.
    ranks = {" ": 0, ",": 1}
    return max(
        rows, key=lambda row: (len(row.texts) > 1, ranks.get(row.sheet.separator, 2), len(row.texts)), default=None
    )


def _first_row(sheet: Sheet) -> FirstRow | None:
    rows = []
    with suppress(UnclosedQuoteError):
        for line in islice(sheet.lines(), ROWS_SEARCHED_FOR_HEADER):
            texts = ["" if is_blank(cell) else as_text(cell) for cell in line[1]]
            if any(texts):
                rows.append(FirstRow(sheet, line, texts))
    if not rows:
        return None
    common_width = max(Counter(len(row.texts) for row in rows).items(), key=lambda item: (item[1], item[0]))[0]
    full = [row for row in rows if len(row.texts) >= common_width and 2 * sum(map(bool, row.texts)) > common_width]
    return (full or rows)[0]


def first_aligned_row(text: str) -> int | None:
    """Return the number of the first row of a text whose columns are lined up with spaces, and have no header."""
    above: list[str] = []
    for number, line in enumerate(text.split("\n", ROWS_SEARCHED_FOR_HEADER)[:-1], start=1):
        cells = line.split()
        if sum(bool(_NUMBER.fullmatch(cell)) for cell in cells) >= 3:
            is_aligned = "  " in line.strip() and not re.search(r"[;\t|]|,\D|\D,", line)
            return number if is_aligned and 2 * len(above) < len(cells) else None
        if re.search(r"[^\W_]", line):
            above = cells
    return None


def not_understood(source: str, sheets: Sequence[Sheet]) -> str:
    """Return a sentence that says what was found in place of a header. The caller adds its remedy."""
    row = widest_row(sheets)
    if not row:
        return f"{source} has no header row: it is empty."
    shown = listed([repr(text[:LONGEST_SHOWN]) for text in row.texts if text], 30)
    if row.is_mostly_text:
        return f"The header of {source} was not understood. Its headings are: {shown}."
    return f"{source} has no header row: row {row.line[0]} holds {shown}."
