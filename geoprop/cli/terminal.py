"""What the commands print. Results go to standard output, and all else to standard error."""

import re
import sys
import textwrap
import time
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from geoprop.errors import counted
from geoprop.export.plain_text import plain_line, plain_lines
from geoprop.runtime import progress
from geoprop.runtime.wording import in_option_words

if TYPE_CHECKING:
    from geoprop.export.product import Table
    from geoprop.results.result import Result

# The QGIS plugin reads the command's output by these four, and by no other words. qgis_plugin/protocol.py has the same
# names. An installed plugin may be older than the command, so their values must not change.
ERROR_PREFIX = "Error: "
WARNING_PREFIX = "Warning: "
PROGRESS_LINE = "{step}: {percent} %"
BAD_INPUT_STATUS = 2

MOST_ROWS = 12
MOST_COLUMNS = 8
MOST_REMARKS = 5
FOOTNOTE_WIDTH = 120
_NUMERIC = re.compile(r"([<>] )?[-\d.,e+]*|yes|no")


def print_status(message: str) -> None:
    """Print a message to standard error."""
    print(plain_lines(message), file=sys.stderr, flush=True)


def print_error(message: str) -> None:
    print_status(ERROR_PREFIX + message)


def print_warnings(lines: Iterable[str]) -> None:
    for line in lines:
        print_status(WARNING_PREFIX + plain_line(in_option_words(line)))


def print_remarks(lines: Sequence[str]) -> None:
    for line in lines[:MOST_REMARKS]:
        print_status(f"Note: {plain_line(in_option_words(line))}")
    if len(lines) > MOST_REMARKS:
        print_status(f"Note: {len(lines) - MOST_REMARKS:,} more are under 'remarks' in the summary.")


def print_table(title: str, header: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    """Print a table in aligned columns, with numbers to the right."""
    from rich.cells import cell_len  # A Chinese character takes two places, and an accent takes none.

    lines = [[plain_line(cell) for cell in row] for row in (header, *rows)]
    widths = [max(cell_len(row[index]) for row in lines) for index in range(len(header))]
    numeric = [all(_NUMERIC.fullmatch(row[index]) for row in rows) for index in range(len(header))]
    print(f"\n{plain_line(title)}")
    for row in lines:
        cells = []
        for cell, width, right in zip(row, widths, numeric, strict=True):
            padding = " " * (width - cell_len(cell))
            cells.append(padding + cell if right else cell + padding)
        print("  " + "  ".join(cells).rstrip())


def _main_columns(columns: list[str]) -> list[str]:
    """Choose the columns that fit a screen.

    They are the first few other than positions, and always those that show a wrong unit or band at a glance.
    """
    if len(columns) <= MOST_COLUMNS:
        return columns
    always = [name for name in columns if name in ("criterion_met", "in_band_pct", "erp_kw")]
    others = [name for name in columns if name not in ("lat", "lon", *always)][: MOST_COLUMNS - len(always)]
    return [name for name in columns if name in always or name in others]


def _print_excerpt(table: "Table") -> None:
    """Print as much of a table as a screen holds, and say what is left out."""
    from geoprop.export.formats.tables import column_names
    from geoprop.export.readable import further_columns, readable_columns

    columns = list(table.key_columns) or column_names(table.rows)
    names = _main_columns(columns)
    rows = table.rows
    title = table.title
    if names != ["quantity", "value"] and len(rows) > 3 * MOST_ROWS:
        rows = rows[:MOST_ROWS]
        title += f" (the first {len(rows)} of {len(table.rows):,})"
    kept = readable_columns(rows, names)
    print_table(title, [column.title for column in kept], list(zip(*(column.cells for column in kept), strict=True)))
    footnotes = [table.note, further_columns(table)]
    if dropped := [name for name in columns if name not in names]:
        footnotes.append(f"Columns not shown, but in the result's {table.name}.csv: {', '.join(dropped)}")
    for footnote in filter(None, footnotes):
        print(textwrap.fill(plain_line(footnote), FOOTNOTE_WIDTH, initial_indent="  ", subsequent_indent="    "))


def print_result(result: "Result") -> None:
    """Print a result's title, answer, main tables and remarks."""
    from geoprop.results.result import product_of  # Loading it would slow --help.

    product = product_of(result)
    print(plain_line(product.title))
    print(plain_line(product.subtitle))
    if product.answer:
        print(f"\n{plain_line(product.answer)}")
        for line in product.assumptions:
            print(plain_line(line))
    for table in product.tables:
        if table.shown and table.printed and table.rows:
            _print_excerpt(table)
    if reused := product.summary.get("tiles", {}).get("reused"):
        print(f"\n{reused:,} tiles were reused, and {product.summary['tiles']['computed']:,} computed.")
    sys.stdout.flush()
    print_remarks([*result._saving_remarks, *product.summary.get("remarks", [])])


class PlainProgress(progress.Reporter):
    """Progress as lines of text, for logs and for the QGIS plugin."""

    def __init__(self) -> None:
        self._step = ""
        self._done = 0
        self._time_s = 0.0

    def announce(self, message: str) -> None:
        print_status(message)

    def advance(self, step: str, done: int, total: int) -> None:
        """Print a line for each tenth and each minute. The time left follows the pace since the line before."""
        if total <= 1 or step in (progress.WRITING_RASTERS, progress.WRITING_VECTORS):
            return
        is_same_step = step == self._step and done > self._done
        elapsed_s = time.monotonic() - self._time_s
        if is_same_step and 10 * done // total == 10 * self._done // total and elapsed_s < 60:
            return
        print_status(PROGRESS_LINE.format(step=step, percent=100 * done // total))
        if is_same_step and (left_s := elapsed_s * (total - done) / (done - self._done)) > 60:
            print_status(f"About {counted(round(left_s / 60), 'minute')} left.")
        self._step = step
        self._done = done
        self._time_s += elapsed_s


class BarProgress(progress.Reporter):
    """Progress as a bar, for a terminal."""

    def __init__(self) -> None:
        from rich.console import Console
        from rich.progress import Progress

        self._bar = Progress(console=Console(stderr=True), transient=True, redirect_stdout=False)
        self._task = self._bar.add_task("")

    def announce(self, message: str) -> None:
        self._bar.console.print(plain_lines(message), markup=False, emoji=False, highlight=False)

    def advance(self, step: str, done: int, total: int) -> None:
        from rich.markup import escape

        if done == 0:
            self._bar.reset(self._task, description=escape(plain_line(step)), total=total)
            self._bar.start()
        self._bar.update(self._task, completed=done)
        if done >= total:
            self._bar.stop()

    def close(self) -> None:
        self._bar.stop()
