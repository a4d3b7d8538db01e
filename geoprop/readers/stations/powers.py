"""Read a row's power and polarisation."""

import math
import re
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

from geoprop.errors import InputError
from geoprop.radio.power import DIPOLE_GAIN_DBI, erp_dbkw
from geoprop.readers.numbers import AMBIGUOUS_MARKS, GROUPED_FRACTION, decimal_marks
from geoprop.readers.stations.columns import ALL_POWER_COLUMNS, GAIN_COLUMNS, POWER_COLUMNS, TX_POWER_COLUMNS
from geoprop.readers.stations.row_warnings import RowWarnings
from geoprop.readers.tables.polarizations import polarization_named
from geoprop.readers.tables.table import Row, Table
from geoprop.readers.units import POWER_UNITS, SPELT_POWERS_W
from geoprop.runtime import journal
from geoprop.runtime.notices import Notice

AGREEMENT_DB = 0.5
PEAK_AGREEMENT_DB = 0.1
GAIN_RANGE_DBI = (-40, 80)
MOST_FEEDER_LOSS_DB = 60


@dataclass(frozen=True)
class RowPower:
    """The radiated power and the polarisation that a row gives."""

    sum_dbkw: float  # the e.r.p. of both polarisations together, each at its own peak
    polarization: str | None = None
    vertical_share: float = 0.5
    is_peak: bool = True  # the list gives the peak of the total, and not each polarisation's


def gain_dbi(row: Row) -> float | None:
    gain_dbd = row.quantity("gain_dbd", {"": 1.0, "db": 1.0})
    return row.value("gain_dbi", "db") if gain_dbd is None else gain_dbd + DIPOLE_GAIN_DBI


def derives_power(row: Row) -> bool:
    """Return whether the row gives its transmitter's power, and no radiated power."""
    return not row.cells.keys().isdisjoint(TX_POWER_COLUMNS) and row.cells.keys().isdisjoint(ALL_POWER_COLUMNS)


def can_derive_power(row: Row) -> bool:
    return derives_power(row) and not row.cells.keys().isdisjoint(GAIN_COLUMNS)


class PowerReader:
    """Reads the powers of one table's rows. `default_dbkw` is the e.r.p. of a row that gives none."""

    def __init__(self, table: Table, row_warnings: RowWarnings, default_dbkw: float | None) -> None:
        self._row_warnings = row_warnings
        self._default_dbkw = default_dbkw
        filled = {column for row in table for column in row.cells}
        self._marks = {column: _marks(table, column) for column in ALL_POWER_COLUMNS if column in filled}
        self._tx_marks = {column: _marks(table, column) for column in TX_POWER_COLUMNS if column in filled}

    def power(self, row: Row) -> RowPower | None:
        """Return a row's power, or None if it has errors."""
        stated = row.parse("polarization", polarization_named)
        if can_derive_power(row) or (derives_power(row) and self._default_dbkw is None):
            derived_dbkw = self._derived_dbkw(row)
            return None if derived_dbkw is None else RowPower(derived_dbkw, stated)
        if derives_power(row):
            self._row_warnings.add(
                row,
                Notice(
                    "power-without-gain",
                    "these stations take the study's power, since their own lacks the antenna's gain",
                ),
            )
        total, horizontal, vertical = (self._agreed_dbkw(row, group, self._marks) for group in POWER_COLUMNS.values())
        if row.number in row.table.errors and total is horizontal is vertical is None and self._filled(row):
            return None
        if horizontal is not None or vertical is not None:
            return self._from_parts(row, stated, total, horizontal, vertical)
        if total is None and (self._filled(row) or self._default_dbkw is None):
            column = row.table.first_of(*ALL_POWER_COLUMNS, *TX_POWER_COLUMNS) or "erp_kw"
            row.fail(column, "it is 0" if self._filled(row) else "it is empty")
            return None
        return RowPower((self._default_dbkw or 0.0) if total is None else total, stated)

    def _derived_dbkw(self, row: Row) -> float | None:
        """Return the e.r.p.: the transmitter's power, less the feeder's loss, plus the antenna's gain over a dipole."""
        tx_dbkw = self._agreed_dbkw(row, TX_POWER_COLUMNS, self._tx_marks)
        antenna_dbi = gain_dbi(row)
        loss_db = row.value("feeder_loss_db", "db")
        gain_column = next((column for column in reversed(GAIN_COLUMNS) if column in row.cells), None)
        if gain_column is None:
            problem = (
                "a transmitter's power needs the antenna's gain, in gain_dbi or gain_dbd, which `fill` can give; if "
                "this is a radiated power, `column` can name it erp_w or the like"
            )
            row.fail(next(column for column in TX_POWER_COLUMNS if column in row.cells), problem)
        elif antenna_dbi is not None and not GAIN_RANGE_DBI[0] <= antenna_dbi <= GAIN_RANGE_DBI[1]:
            row.fail(gain_column, f"{antenna_dbi:g} dBi is no antenna's gain")
        if loss_db is not None and not 0 <= loss_db <= MOST_FEEDER_LOSS_DB:
            row.fail("feeder_loss_db", f"{loss_db:g} dB is no feeder's loss, which is 0 to {MOST_FEEDER_LOSS_DB} dB")
        if tx_dbkw is None or antenna_dbi is None:
            return None
        if "feeder_loss_db" not in row.cells:
            self._row_warnings.add(
                row,
                Notice(
                    "feeder-loss-missing",
                    "the e.r.p. was derived with no feeder loss",
                    remedy="Give feeder_loss_db, even if it is 0.",
                ),
            )
        journal.remark(
            f"{row.table.source}: where a row has no e.r.p., it is the transmitter's power, less the feeder's loss, "
            "plus the antenna's gain over a dipole."
        )
        return tx_dbkw - (loss_db or 0.0) + antenna_dbi - DIPOLE_GAIN_DBI

    def _filled(self, row: Row) -> bool:
        return any(column in row.cells for column in self._marks)

    def _from_parts(
        self, row: Row, stated: str | None, total: float | None, horizontal: float | None, vertical: float | None
    ) -> RowPower | None:
        """Return the power of a row that gives it for each polarisation. The powers are in dBkW, or None if absent."""
        # In decibels an unused polarisation is often written as 0.
        if stated == "horizontal" and self._is_zero(row, "v"):
            vertical = None
        if stated == "vertical" and self._is_zero(row, "h"):
            horizontal = None
        horizontal_kw, vertical_kw = (0.0 if dbkw is None else 10 ** (dbkw / 10) for dbkw in (horizontal, vertical))
        if not vertical_kw:
            radiated = "horizontal"
        elif horizontal_kw:
            radiated = "mixed"
        else:
            radiated = "vertical"
        if stated not in (None, radiated) or not horizontal_kw + vertical_kw:
            if total is not None:
                return RowPower(total, stated)
            row.fail("polarization", f"it is {stated}, but the powers given are {radiated}")
            return None
        sum_dbkw = 10 * math.log10(horizontal_kw + vertical_kw)
        share = vertical_kw / (horizontal_kw + vertical_kw) if radiated == "mixed" else 0.5
        if total is None:
            return RowPower(sum_dbkw, radiated, share, is_peak=False)
        if abs(total - sum_dbkw) > AGREEMENT_DB:
            self._row_warnings.add(
                row,
                Notice("total-power-differs", "the total power was used, though it is not the sum of H and V"),
                f"{total - sum_dbkw:+.1f} dB",
            )
        return RowPower(total, radiated, share)

    def _is_zero(self, row: Row, part: str) -> bool:
        return any(re.fullmatch(r"0([.,]0*)?", str(row.cells.get(column))) for column in POWER_COLUMNS[part])

    def _agreed_dbkw(self, row: Row, group: Collection[str], marks: Mapping[str, str]) -> float | None:
        """Return the power in the first filled column of a group. It is an error if the group's columns disagree."""
        filled = (column for column in marks if column in row.cells and column in group)
        parsed = {column: row.parse(column, partial(self._dbkw, row, column, marks[column])) for column in filled}
        known = {column: dbkw for column, dbkw in parsed.items() if dbkw is not None}
        if known and (spread_db := max(known.values()) - min(known.values())) > AGREEMENT_DB:
            first, second, *_ = known
            row.fail(second, f"it disagrees with '{row.table.headings[first]}' by {spread_db:.1f} dB")
        return next(iter(known.values()), None)

    def _dbkw(self, row: Row, column: str, marks: str, cell: Any) -> float | None:
        """Return a cell's power in dBkW, or None for a polarisation that has no power."""
        number, reference, unit = _stated(row, column, marks)
        if GROUPED_FRACTION.fullmatch(str(cell)) and number >= 1:
            self._row_warnings.add(
                row,
                Notice("power-with-point-and-comma", "these powers have both a point and a comma"),
                f"{cell} was read as {number:g}",
            )
        if number == 0 and column not in (*POWER_COLUMNS[""], *TX_POWER_COLUMNS) and not unit.startswith("db"):
            return None
        try:
            return _erp_dbkw(number, reference, unit)
        except InputError:
            raise InputError(f"{cell!r} is no transmitter's power, which is above 0; check its unit") from None


def unit_of_peak(row: Row, peak: float) -> str | None:
    """Return the unit in which `peak` equals one of the row's powers, if any. That power's own unit is tried first."""
    for column in (column for column in row.cells if column in ALL_POWER_COLUMNS):
        with suppress(InputError):
            number, reference, own_unit = _stated(row, column, row.table.marks)
            stated_dbkw = _erp_dbkw(number, reference, own_unit)
            for unit in (own_unit, "dbw", "kw", "w"):
                with suppress(InputError):
                    if abs(_erp_dbkw(peak, reference, unit) - stated_dbkw) <= PEAK_AGREEMENT_DB:
                        return unit
    return None


def _stated(row: Row, column: str, marks: str) -> tuple[float, str, str]:
    """Return a cell's number, its reference ("erp", "eirp" or "tx") and its unit."""
    reference, *words = column.split("_")
    cell = row.cells[column]
    number, written = row.measure(column, cell, marks)
    column_unit = "".join(word for word in words if word in POWER_UNITS)
    unit = written.removesuffix(f"_{reference}") or column_unit
    if unit == "mw" and column_unit in SPELT_POWERS_W:
        unit = column_unit
    if unit not in POWER_UNITS:
        remedy = "write kW, W, dBW, dBm or dBk after it"
        raise InputError(f"{cell!r} is ambiguous; {remedy}, or end the heading with the unit")
    return number, reference, unit


def _erp_dbkw(number: float, reference: str, unit: str) -> float:
    if unit in SPELT_POWERS_W:
        return erp_dbkw(f"{reference}_w", number * SPELT_POWERS_W[unit])
    return erp_dbkw(f"{reference}_{unit}", number)


def _marks(table: Table, column: str) -> str:
    """Return the decimal marks with which to read a column of powers.

    1.500 is as likely a power as 1500, so a point counts as decimal only on stronger evidence than elsewhere.
    """
    if "_db" in column:
        return table.marks
    column_marks = decimal_marks(row.cells.get(column) for row in table)
    if column_marks == ".":
        return column_marks
    if table.marks == ",.":
        return table.marks if column.endswith("_kw") else column_marks or AMBIGUOUS_MARKS
    continental = table.separator == ";" or (table.separator != "," and column.endswith("_w"))
    return AMBIGUOUS_MARKS if continental and not table.marks else table.marks
