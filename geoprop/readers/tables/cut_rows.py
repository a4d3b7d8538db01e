"""The last row of a text table whose writing or download may have stopped part of the way."""

from collections.abc import Sequence
from statistics import median_high

from geoprop.readers.sheets.sheet import Line
from geoprop.readers.tables.header import Header
from geoprop.readers.tables.table import Table
from geoprop.runtime import journal

LEAST_FULL_ROWS = 3  # to show that a short row is unusual, if the file ends with a line break


def warn_if_last_row_is_cut(table: Table, header: Header, lines: Sequence[Line]) -> None:
    """Warn if the last row has fewer cells than the rows above it. Set the table's `cut_row` and `open_row`.

    People who type a table often leave out the empty cells at the end of a row. So if the file ends with a line
    break, the last row is questioned only when it is the one short row.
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
        usual = median_high(widths or [len(header.headings)])
    else:
        usual = min(widths) if len(widths) >= LEAST_FULL_ROWS else 0
    if len(cells) >= usual:
        return
    table.cut_row = number
    journal.warn(
        f"{table.source}: the last row, {number}, has only {len(cells)} of {usual} cells, and ends with "
        f"{str(cells[-1])[:30]!r}. The file may have been cut short; complete that row, or delete it."
    )
