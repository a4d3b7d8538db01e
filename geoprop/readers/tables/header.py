"""Find the header of a table, in each of a file's sheets."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import groupby, islice, zip_longest
from typing import Any

from geoprop.errors import InputError
from geoprop.readers.sheets.delimited import UnclosedQuoteError
from geoprop.readers.sheets.sheet import Line, Sheet, is_blank
from geoprop.readers.tables.headings import LABELS, Vocabulary, words_of
from geoprop.readers.tables.position_headings import PART_WORDS
from geoprop.readers.tables.table import as_text
from geoprop.readers.units import UNITS

ROWS_SEARCHED_FOR_HEADER = 50
_FILLER_WORDS = {"deg", "dd", "dms", "decimal", "dec", "wgs84", "wgs", "84", "text", "unit", "units", "true"}
_ANGLE_PARTS = {
    **dict.fromkeys(("'", "′", "’", "´"), "min"),
    **dict.fromkeys(('"', "″", "”", "''"), "sec"),
    **dict.fromkeys(("N/S", "E/W", "W/E"), "hemisphere"),
}
_SECOND_ROW_WORDS = UNITS.union(_FILLER_WORDS, *PART_WORDS.values(), ("db", "dbi", "dbd", "h", "v", "agl", "pct"))


@dataclass(frozen=True)
class Header:
    """The header of one sheet."""

    sheet: Sheet
    vocabulary: Vocabulary
    headings: list[str]
    lines: list[Line]  # the header's row, and its row of units if it has one
    columns: set[str]  # the known columns that the headings name


@dataclass(frozen=True)
class RowLimit:
    """The most rows that a table may have. `remedy` ends the error's sentence, and starts with its punctuation."""

    most: int
    remedy: str

    def check(self, source: str, count: int) -> None:
        if count > self.most:
            raise InputError(f"{source} has {count:,} rows, and the limit is {self.most:,}{self.remedy}")

    def check_unparsed(self, source: str, sheets: Sequence[Sheet]) -> None:
        """Refuse a file before it is parsed, if all its sheets with a table are well over the limit.

        A file that is near the limit is left to the exact count.
        """
        most = self.most + ROWS_SEARCHED_FOR_HEADER
        counts = [sheet.count() for sheet in sheets if sheet.count() > 1]
        if counts and min(counts) > most and all(_has_more_rows(sheet, most) for sheet in sheets):
            self.check(source, min(counts) - 1 if sheets[0].typed else min(counts))


def _has_more_rows(sheet: Sheet, most: int) -> bool:
    """Return whether a sheet has more than `most` rows, given that a quoted cell may take several lines of text."""
    if '"' not in sheet.text or sheet.count() > 10 * most:
        return True
    with suppress(UnclosedQuoteError):
        return any(islice((True for _, cells in sheet.lines() if any(cells)), most, None))
    return True


def find_headers(sheets: Sequence[Sheet], vocabulary_of: Callable[[list[str]], Vocabulary]) -> list[Header]:
    """Return a header for each worksheet or layer that names a known column.

    A text file has one, under its best separator.
    """
    headers = [header for sheet in sheets if (header := _find_header(sheet, vocabulary_of))]
    by_name = groupby(headers, key=lambda header: header.sheet.name)
    return [header for _, same_sheet in by_name for header in _under_best_separator(list(same_sheet))]


def _under_best_separator(headers: list[Header]) -> list[Header]:
    if not headers[0].sheet.separator:
        return headers
    # Cut at its spaces, a header like "Site Name,Antenna Height" seems to name many columns.
    spaced_rows = {header.lines[0][0] for header in headers if header.sheet.separator == " "}
    separated = [
        header
        for header in headers
        if header.sheet.separator != " "
        and (len(header.columns) > 2 or (len(header.headings) > 1 and header.lines[0][0] in spaced_rows))
    ]
    return [fullest(separated or headers)]


def fullest(headers: Sequence[Header]) -> Header:
    """Return the header that names the most known columns."""
    return max(headers, key=lambda header: len(header.columns))


def _find_header(sheet: Sheet, vocabulary_of: Callable[[list[str]], Vocabulary]) -> Header | None:
    """Find the row that names the most known columns. Of equal rows, take the first that is not a comment."""
    lines: list[Line] = []
    with suppress(UnclosedQuoteError):  # it is raised again if this sheet is read
        for line in islice(sheet.lines(), ROWS_SEARCHED_FOR_HEADER + 1 if sheet.typed else 1):
            lines.append(line)
    scores = []
    for index, (_, cells) in enumerate(lines[:ROWS_SEARCHED_FOR_HEADER]):
        texts = _texts(cells)
        known = _named(texts, vocabulary_of(texts))
        scores.append((len(known), not "".join(texts[:1]).startswith("#"), -index))
    if not scores or not max(scores)[0]:
        return None
    index = -max(scores)[2]
    headings = _texts(lines[index][1])
    vocabulary = vocabulary_of(headings)
    header_lines = lines[index : index + 1]
    if lines[index + 1 :] and _is_second_row(headings, below := _texts(lines[index + 1][1])):
        headings = _joined(headings, below, vocabulary)
        header_lines.append(lines[index + 1])
    return Header(sheet, vocabulary, headings, header_lines, _named(headings, vocabulary))


def _texts(cells: list[Any]) -> list[str]:
    return ["" if is_blank(cell) else as_text(cell) for cell in cells]


def _named(texts: list[str], vocabulary: Vocabulary) -> set[str]:
    """Return the known columns that the texts name."""
    return {
        meaning.column for text in texts if text and not text[0].isdigit() and (meaning := vocabulary.meaning(text))
    }


def _is_second_row(headings: list[str], below: list[str]) -> bool:
    """Return whether the row below a header holds its units, or the parts of its headings."""
    additions = [text for heading, text in zip_longest(headings, below) if text and text != heading and text != "-"]
    unit_count = sum(text in _ANGLE_PARTS or bool(words_of(text) & _SECOND_ROW_WORDS) for text in additions)
    return (
        bool(additions)
        and 2 * unit_count >= len(additions)
        and not any(re.match(r"[NSEW+\-. ]*\d", text) for text in additions)
    )


def _joined(headings: list[str], below: list[str], vocabulary: Vocabulary) -> list[str]:
    """Join the two rows of a header into one heading for each column.

    A unit that does not fit its heading is kept, and makes that heading unknown.
    """
    joined = []
    above = ""
    for heading, text in zip_longest(headings, below, fillvalue=""):
        above = heading or (above if text else "")  # a merged heading is saved in its first column only
        alone = vocabulary.meaning(above)
        part = text.strip("()[]")
        if alone and alone.column in ("lat", "lon"):
            part = _ANGLE_PARTS.get(part, part)
        both = f"{above} ({part})"
        words = words_of(text) - _FILLER_WORDS
        if text in ("", "-", heading):
            joined.append(heading)
        elif vocabulary.meaning(both):
            joined.append(both)
        elif (
            alone
            and heading
            and (alone.column in LABELS | {"channel", "time", "date"} or words <= words_of(alone.column))
        ):
            joined.append(heading)
        else:
            joined.append(text if not heading and vocabulary.meaning(text) else both)
    return joined
