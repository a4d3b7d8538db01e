"""Read tables with named columns: find the header, match its headings, and report all errors at once.

A *heading* is the text above a column in the user's file. A *column* is geoprop's name for what it holds, such as
height_m. An *index* is a column's position in the header, counted from 0.
"""

from collections.abc import Sequence
from pathlib import Path

from geoprop.errors import InputError, listed
from geoprop.readers.sheets import candidate_sheets
from geoprop.readers.tables.body import TableOptions, build_table
from geoprop.readers.tables.column_checks import position_problems, refuse_columns
from geoprop.readers.tables.header import Header, RowLimit, find_headers, fullest
from geoprop.readers.tables.headings import Columns, Vocabulary
from geoprop.readers.tables.position_headings import POSITION, POSITION_FORMS, position_phrase
from geoprop.readers.tables.table import MOST_VALUES, Row, Table
from geoprop.readers.tables.unknown_headers import not_understood
from geoprop.readers.units import simplified
from geoprop.runtime import journal
from geoprop.runtime.notices import Notice

__all__ = [
    "POSITION",
    "Columns",
    "Row",
    "RowLimit",
    "Table",
    "best_header",
    "read_table",
    "simplified",
    "warn_of_set_aside",
]


def read_table(
    path: str | Path, setting: str, columns: Columns, encoding: str | None = None, limit: RowLimit | None = None
) -> Table:
    """Read the table under the row that names the most known columns.

    If `columns` includes POSITION, every form of position is recognised. `setting` names the file in messages.
    """
    positioned = columns.get("lat") == POSITION["lat"]
    vocabulary = Vocabulary({**columns, **POSITION_FORMS}, [position_phrase]) if positioned else Vocabulary(columns)
    sheets = [sheet for sheet in candidate_sheets(path, setting, encoding) if not sheet.hidden]
    if limit:
        limit.check_unparsed(str(path), sheets)
    headers = find_headers(sheets, lambda _: vocabulary)
    if not headers:
        names = ", ".join(list(columns)[:8])
        raise InputError(f"{not_understood(str(path), sheets)} Name its columns, with their units, from: {names}.")
    table = build_table(str(path), best_header(str(path), headers), TableOptions())
    if limit:
        limit.check(str(path), len(table.rows))
    if not table.rows:
        table.check()
        raise InputError(f"{path} has a header but no rows.")
    if positioned:
        refuse_columns(table, position_problems(table))
    table.warn_of_unknown()
    warn_of_set_aside(table)
    return table


def warn_of_set_aside(table: Table) -> None:
    """Warn if rows that are hidden or struck out in a spreadsheet were read."""
    numbers = [row.number for row in table if row.number in table.set_aside]
    if numbers:
        aside = [f"{number} ({table.set_aside[number]})" for number in numbers]
        journal.warn(
            Notice(
                "hidden-rows-read",
                f"{table.source}: these rows were read like any other: {listed(aside)}.",
                remedy="Delete those that do not count.",
                values={"file": table.source, "rows": numbers[:MOST_VALUES]},
            )
        )


def best_header(source: str, headers: Sequence[Header], remedy: str = "Save another on its own") -> Header:
    """Return the header that names the most columns, and warn if other sheets could also have been read."""
    best = fullest(headers)
    least_columns = min(2, len(best.columns))
    others = [header.sheet.name for header in headers if header is not best and len(header.columns) >= least_columns]
    if others:
        journal.warn(
            Notice(
                "several-sheets",
                f"{source} has several sheets or layers that would do: {best.sheet.name!r} was read, and not "
                f"{listed([repr(name) for name in others])}.",
                remedy=f"{remedy} to read that.",
                values={"file": source, "sheet": best.sheet.name, "other_sheets": others},
            )
        )
    return best
