"""The reader of a signal that was measured over time."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from geoprop.errors import InputError
from geoprop.readers.logs.cells import UNITS
from geoprop.readers.logs.columns import SIGNALS
from geoprop.readers.logs.layout import signal_column
from geoprop.readers.logs.level_checks import leave_out_cut_row, warn_if_last_level_is_cut, warn_if_unit_differs
from geoprop.readers.logs.sentinels import PLAUSIBLE
from geoprop.readers.tables import Row, read_table
from geoprop.readers.times import parse_times
from geoprop.runtime.compiled import Floats

_TIME = {"time": "timestamp datetime date_time time_utc utc время", "date": "day дата"}


def read_series(path: str, encoding: str | None) -> tuple[str, NDArray[np.datetime64], Floats]:
    """Return the name of the measured quantity, the times in order, and the values. An empty value is NaN."""
    table = read_table(path, "measurements", _TIME | SIGNALS, encoding)
    column = signal_column(table)
    table.require(("time", "date"))
    leave_out_cut_row(table)
    times = parse_times(table)
    values = np.array([_signal(row, column) for row in table])
    table.check()
    warn_if_unit_differs(table, column, table.indices[column], values)
    warn_if_last_level_is_cut(table, table.indices[column], values)
    order = np.argsort(times, kind="stable")
    if (repeated := np.flatnonzero(np.diff(times[order]) == np.timedelta64(0))).size:
        first, second = (table.rows[index].number for index in order[repeated[0] : repeated[0] + 2])
        raise InputError(
            f"{path}: rows {first} and {second} have the same time. If the clocks went back, give the times in UTC."
        )
    if np.isfinite(values).sum() < 2:
        raise InputError(f"{path} has fewer than two measured values.")
    return column.replace("dbw", "dbm"), times[order], values[order]


def _signal(row: Row, column: str) -> float:
    if str(row.cells.get(column)).strip().lower() == "nan":  # Loggers write this for a missing value.
        return np.nan
    value: Any = row.quantity(column, dict.fromkeys(("", *UNITS[column]), 1.0))
    low, high = PLAUSIBLE[column]
    if value is not None and not low <= value <= high:
        row.fail(column, f"{value:g} is outside {low} to {high}; if it marks a missing value, leave the cell empty")
    return np.nan if value is None else value + 30 * (column == "power_dbw")
