"""Measured signals: at places, or over time."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from geoprop import journal
from geoprop.compiled import Floats
from geoprop.errors import InputError, listed
from geoprop.readers.tables import POSITION, Row, RowLimit, Table, read_table
from geoprop.readers.tables.positions import bare_number
from geoprop.readers.times import parse_times
from geoprop.readers.units import FOOT_M, LENGTHS_M

POINT_LIMIT = RowLimit(200_000, "; average the measurements over 100 m or so first.")
HIGHEST_USUAL_RECEIVER_M = 100.0
_SIGNALS = {
    "field_dbuvm": "field field_strength field_strength_dbuvm field_strength_dbuv_m field_strength_db_uv_m "
    "field_dbuv_m field_db_uv_m "
    "e_dbuvm e_dbuv_m dbuvm dbuv_m measured_dbuvm напряженность",
    "power_dbm": "received_power_dbm rx_power_dbm rx_dbm rssi rssi_dbm rsl_dbm level_dbm signal_dbm dbm",
    "power_dbw": "received_power_dbw",
    "basic_loss_db": "basic_loss path_loss_db path_loss loss_db lb_db",
    "signal": "level power level_db signal_db value",
}
_TIME = {"time": "timestamp datetime date_time time_utc utc время", "date": "day дата"}
_POINT_COLUMNS = {
    **POSITION,
    **_SIGNALS,
    "name": "id point label",
    "rx_height_m": "rx_height height_m height antenna_height_m",
    "rx_height_ft": "height_ft antenna_height_ft",
    **_TIME,
}
_UNITS = {
    "field_dbuvm": ("dbuvm", "dbuv_m", "db_uv_m"),
    "power_dbm": ("dbm",),
    "power_dbw": ("dbw",),
    "basic_loss_db": ("db",),
}
_PLAUSIBLE = {"field_dbuvm": (-80, 200), "power_dbm": (-220, 60), "power_dbw": (-250, 30), "basic_loss_db": (10, 400)}


@dataclass(frozen=True)
class Log:
    """Every array has a value for each row with a position. A logger without a fix may write 0, 0."""

    quantity: str  # field_dbuvm, power_dbm or basic_loss_db
    names: NDArray[np.object_]
    lat: Floats
    lon: Floats
    values: Floats  # NaN where there is none, as in the next
    rx_height_m: Floats
    rows: Counter[str]  # the "total", and those that lack something, by reason


def read_log(path: str, encoding: str | None) -> Log:
    table = read_table(path, "measurements", _POINT_COLUMNS, encoding, POINT_LIMIT)
    column = _signal_column(table)
    table.require("lat", "lon")
    points, names, unfixed = [], [], []
    for row in table:
        position = table.positions.plain(row.cells) or (None if _lacks_position(row) else row.position())
        if position:
            names.append(row.text("name") or f"row {row.number}")
            points.append((*position, _signal(row, column), _rx_height_m(row)))
        if not position or position == (0, 0):
            unfixed.append(str(row.number))
    table.check()
    if len(unfixed) == len(table.rows):
        raise InputError(f"{path} has no row with a position; each is empty, or 0, 0.")
    if unfixed:
        journal.warn(
            f"{path}: {len(unfixed):,} of the {len(table.rows):,} rows have no GPS fix (no position, or 0, 0), and "
            f"take no part in the statistics: {listed(unfixed)}."
        )
    lat, lon, values, rx_height_m = np.array(points, float).T.copy()
    _question_heights(table, rx_height_m)
    rows = Counter(total=len(table.rows), no_fix=len(unfixed))
    table.rows.clear()  # they refer to the table, so that only a collection would free them
    return Log(column.replace("dbw", "dbm"), np.array(names, object), lat, lon, values, rx_height_m, rows)


def _lacks_position(row: Row) -> bool:
    cells = (cell for column, cell in row.cells.items() if column.startswith(("lat", "lon", "easting", "northing")))
    return all(str(cell).strip().lower() == "nan" for cell in cells)


def _rx_height_m(row: Row) -> float | None:
    column = "rx_height_m" if "rx_height_m" in row.cells else "rx_height_ft"
    if column not in row.cells:
        return None
    height_m = row.quantity(column, {"": 1.0 if column == "rx_height_m" else FOOT_M} | LENGTHS_M)
    if height_m is not None and not 0 < height_m <= 3000:
        row.fail(column, f"{height_m:g} m is not a height above the ground")
    return height_m


def _question_heights(table: Table, rx_height_m: Floats) -> None:
    if high_m := rx_height_m[rx_height_m > HIGHEST_USUAL_RECEIVER_M].tolist():
        heading = table.headings[str(table.first_of("rx_height_m", "rx_height_ft"))]
        journal.warn(
            f"{table.source}: the column '{heading}' puts the receiver up to {max(high_m):g} m above the ground, in "
            f"{len(high_m):,} of {rx_height_m.size:,} rows. If it is a GPS height above the sea, rename it and give "
            "`rx_height_m`."
        )


def read_series(path: str, encoding: str | None) -> tuple[str, NDArray[np.datetime64], Floats]:
    """The quantity, the times in order, and the values; an empty one is NaN."""
    table = read_table(path, "measurements", _TIME | _SIGNALS, encoding)
    column = _signal_column(table)
    table.require(("time", "date"))
    times, values = parse_times(table), np.array([_signal(row, column) for row in table])
    table.check()
    order = np.argsort(times, kind="stable")
    if (repeated := np.flatnonzero(np.diff(times[order]) == np.timedelta64(0))).size:
        first, second = (table.rows[index].number for index in order[repeated[0] : repeated[0] + 2])
        raise InputError(
            f"{path}: rows {first} and {second} have the same time. If the clocks went back, give the times in UTC."
        )
    if np.isfinite(values).sum() < 2:
        raise InputError(f"{path} has fewer than two measured values.")
    return column.replace("dbw", "dbm"), times[order], values[order]


def _signal_column(table: Table) -> str:
    if "signal" in table.headings and not table.first_of(*_UNITS):
        raise InputError(
            f"{table.source}: the column '{table.headings['signal']}' is ambiguous; call it {' or '.join(_UNITS)}."
        )
    table.require(("field_dbuvm", "power_dbm", "basic_loss_db", "power_dbw"))
    return str(table.first_of(*_UNITS))


def _signal(row: Row, column: str) -> float:
    low, high = _PLAUSIBLE[column]
    if (
        row.table.marks == "."
        and not row.table.unit_places
        and low <= (bare := bare_number(row.cells.get(column))) <= high
    ):
        return bare + 30 * (column == "power_dbw")
    if str(row.cells.get(column)).strip().lower() == "nan":  # how loggers write no value
        return np.nan
    value: Any = row.quantity(column, dict.fromkeys(("", *_UNITS[column]), 1.0))
    if value is not None and not low <= value <= high:
        row.fail(column, f"{value:g} is outside {low} to {high}; if it marks a missing value, leave the cell empty")
    return np.nan if value is None else value + 30 * (column == "power_dbw")
