"""What the commands print. Results go to standard output, and all else to standard error."""

import re
import sys
from collections.abc import Iterable, Sequence
from typing import Any

from geoprop import progress
from geoprop.cli.options import flag

MOST_ROWS = 12
MOST_COLUMNS = 8


def in_option_words(message: str) -> str:
    return re.sub(r"`([a-z][a-z0-9_]*)`", lambda found: flag(found[1]), message)


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def warn(lines: Iterable[str]) -> None:
    for line in lines:
        say(f"Warning: {in_option_words(line)}")


def print_table(title: str, header: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    widths = [max(len(row[index]) for row in (header, *rows)) for index in range(len(header))]
    numeric = [all(re.fullmatch(r"[-\d.,e+]*|yes|no", row[index]) for row in rows) for index in range(len(header))]
    print(f"\n{title}")
    for row in (header, *rows):
        cells = (
            cell.rjust(width) if right else cell.ljust(width)
            for cell, width, right in zip(row, widths, numeric, strict=True)
        )
        print("  " + "  ".join(cells).rstrip())


def print_result(result: Any) -> None:
    from geoprop.export.tables import heading, shown

    product = result._product
    print(f"{product.title}\n{product.subtitle}")
    for table in product.tables:
        if table.shown and table.printed and table.rows:
            names = list(table.rows[0])[:MOST_COLUMNS]
            rows = (
                table.rows
                if names == ["quantity", "value"] or len(table.rows) <= 3 * MOST_ROWS
                else table.rows[:MOST_ROWS]
            )
            title = table.title + (
                f" (the first {len(rows)} of {len(table.rows):,})" if len(rows) < len(table.rows) else ""
            )
            print_table(
                title, [heading(name) for name in names], [[shown(row.get(name)) for name in names] for row in rows]
            )
    if reused := product.summary.get("tiles", {}).get("reused"):
        print(f"\n{reused:,} tiles were reused, and {product.summary['tiles']['computed']:,} computed.")
    sys.stdout.flush()


class PlainProgress(progress.Reporter):
    """For logs, and for the QGIS plugin, which reads these lines."""

    def __init__(self) -> None:
        self._last = ("", -1)

    def advance(self, stage: str, done: int, total: int) -> None:
        step = 10 * done // max(total, 1)
        if total > 1 and not stage.startswith("Writing") and (stage, step) != self._last:
            self._last = (stage, step)
            say(f"{stage}: {100 * done // total} %")


class BarProgress(progress.Reporter):
    def __init__(self) -> None:
        from rich.console import Console
        from rich.progress import Progress

        self._bar = Progress(console=Console(stderr=True), transient=True, redirect_stdout=False)
        self._task = self._bar.add_task("")

    def announce(self, message: str) -> None:
        self._bar.console.print(message, markup=False, highlight=False)

    def advance(self, stage: str, done: int, total: int) -> None:
        if done == 0:
            self._bar.reset(self._task, description=stage, total=total)
            self._bar.start()
        self._bar.update(self._task, completed=done)
        if done >= total:
            self._bar.stop()

    def close(self) -> None:
        self._bar.stop()
