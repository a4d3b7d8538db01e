"""Split delimited text into cells."""

import csv
import re
from collections.abc import Iterator
from functools import cache, partial

from geoprop.errors import InputError
from geoprop.readers.numbers import parse_fraction
from geoprop.readers.sheets.sheet import Line, Sheet

_FILLED_LINE = re.compile(r"^[^\w\n#]*\w", re.MULTILINE)
_LINE = re.compile(r"[^\n]*\n|[^\n]+")


class UnclosedQuoteError(InputError):
    """A quote is never closed. This may only mean that the text was split at the wrong separator."""


def text_sheets(text: str, source: str) -> list[Sheet]:
    """Return a sheet for each separator that occurs in the text, and one for splitting it at spaces."""
    count = cache(lambda: sum(1 for _ in _FILLED_LINE.finditer(text)))
    separators = [separator for separator in ",;\t|" if separator in text]
    return [
        Sheet(partial(_lines, text, separator, source), count, separator=separator, text=text)
        for separator in (*separators, " ")
    ]


def _lines(text: str, separator: str, source: str) -> Iterator[Line]:
    texts = (match[0] for match in _LINE.finditer(text))
    if separator == " ":
        yield from enumerate((line.split() for line in texts), start=1)
        return
    reader = csv.reader(texts, delimiter=separator, skipinitialspace=True)
    number = 1
    try:
        for cells in reader:
            if reader.line_num > number and _swallows_a_row(cells, separator):
                raise csv.Error
            yield number, cells
            number = reader.line_num + 1
    except csv.Error:
        raise UnclosedQuoteError(
            f"{source}: row {number} opens a quote and does not close it, so that the rows below run into one cell. "
            "Close the quote, or remove it."
        ) from None


def _swallows_a_row(cells: list[str], separator: str) -> bool:
    """Return whether a quoted cell runs over lines that are rows of numbers. A real note of several lines does not."""
    for line in (line for cell in cells for line in cell.split("\n")[1:]):
        pieces = line.split(separator)
        numbers = sum(parse_fraction(piece) is not None for piece in pieces)
        if numbers >= 3 or (len(pieces) >= max(len(cells) - 1, 2) and numbers * 4 >= len(pieces)):
            return True
    return False
