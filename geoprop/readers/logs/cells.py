"""Read a log's columns as arrays. A wrong cell is an error of its row, and a cell without a value gives NaN."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from geoprop.errors import InputError, listed
from geoprop.radio.power import erp_dbkw
from geoprop.readers.coordinates import parse_angle
from geoprop.readers.logs.columns import FIELD_UNITS, FREQUENCIES, POWERS
from geoprop.readers.logs.sentinels import has_no_digits, looks_like_sentinel
from geoprop.readers.numbers import parse_fraction
from geoprop.readers.tables.polarizations import polarization_named
from geoprop.readers.tables.position_headings import AXES
from geoprop.readers.tables.positions import bare_number
from geoprop.readers.tables.table import Row, Table
from geoprop.readers.units import FOOT_M, FREQUENCIES_MHZ, LENGTHS_M, simplified
from geoprop.runtime import journal
from geoprop.runtime.compiled import Floats
from geoprop.runtime.notices import Notice

UNITS = {
    "field_dbuvm": FIELD_UNITS,
    "power_dbm": ("dbm",),
    "power_dbw": ("dbw",),
    "basic_loss_db": ("db",),
}
POLARIZATIONS = ("horizontal", "vertical")
HIGHEST_M = 3000
_NO_FIX = {"0", "0_0", "no", "none", "false", "v", "void", "invalid", "nofix", "no_fix"}
_NOWHERE = math.nan, math.nan
_MOST_DEG = {"lat": 90, "lon": 180}
_NMEA = re.compile(r"(-?)(\d{0,3})([0-5]\d(?:[.,]\d+)?) ?([NSEW]?)")
_NO_FREQUENCY = {9999, 99_999, 2**15 - 1, 2**16 - 1, 2**31 - 1, 2**32 - 1}
_SPANS = {"MHz": (20, 60_000), "kHz": (60_000, 2e7), "Hz": (2e7, 1e12)}


def decode_positions(table: Table, codes: Mapping[str, str]) -> None:
    """Replace coded positions with degrees. `codes` has "e7" or "nmea" for each coded axis."""
    for row in table if codes else ():
        _decode(row, codes)


def positions(table: Table) -> tuple[Floats, Floats]:
    """Return the latitudes and longitudes, with NaN where there is no GPS fix."""
    lat, lon = np.array([table.positions.plain(row.cells) or _position(row) for row in table]).T
    lost = (lat == -1) & (lon == -1)
    if "fix" in table.indices:
        lost |= [simplified(row.at(table.indices["fix"])) in _NO_FIX for row in table]
    return np.where(lost, np.nan, lat), np.where(lost, np.nan, lon)


def _position(row: Row) -> tuple[float, float]:
    indices = row.table.indices
    columns: list[str] = [
        name for name in ("lat", "lon", "lat_deg", "lon_deg", "lat_south", "lon_east", "lon_west") if name in indices
    ]
    columns = columns or [name for name in ("lat_lon", "lon_lat", "easting", "northing") if name in indices]
    if any(_lacks_degrees(row.cells.get(name), name[:3]) for name in columns):
        return _NOWHERE
    return row.position() or _NOWHERE


def _lacks_degrees(cell: Any, axis: str) -> bool:
    """Return whether a cell has no digits, or has a sentinel that is outside the range of its axis."""
    if has_no_digits(cell):
        return True
    number = parse_fraction(str(cell))
    most = _MOST_DEG.get(axis, math.inf)
    return number is not None and abs(number) > most and (looks_like_sentinel(number) or number == most + 1)


def _decode(row: Row, codes: Mapping[str, str]) -> None:
    """Decode one row's position. A cell that does not fit its code is left to be read as degrees."""
    for axis, code in codes.items():
        text = str(row.cells.get(axis, "")).strip()
        number = parse_fraction(text)
        if number is not None and abs(number) > 998 and looks_like_sentinel(number):
            del row.cells[axis]
        elif code == "e7" and number is not None and number.is_integer():
            row.cells[axis] = number / 1e7
        elif code == "nmea" and (match := _NMEA.fullmatch(text.upper().zfill(2))):
            degrees = int(match[2] or 0) + float(match[3].replace(",", ".")) / 60
            row.cells[axis] = -degrees if match[1] or match[4] in ("S", "W") else degrees


def levels(table: Table, quantity: str, index: int) -> Floats:
    """Return a column's levels as they are written, including any sentinels."""
    units = dict.fromkeys(("", *UNITS[quantity]), 1.0)
    is_plain = table.marks in ("", ".") and quantity not in table.unit_indices
    numbers = []
    for row in table:
        cell = row.at(index)
        number = bare_number(cell) if is_plain else math.nan
        if math.isnan(number) and not has_no_digits(cell):
            row.cells[quantity] = cell
            number = _or_nan(row.quantity(quantity, units))
        numbers.append(number)
    values = np.array(numbers)
    return np.where(np.isinf(values), np.nan, values)


def heights_m(table: Table, columns: Sequence[str]) -> Floats | None:
    def height_m(row: Row, column: str) -> float | None:
        number = row.quantity(column, {"": FOOT_M if column.endswith("_ft") else 1.0} | LENGTHS_M)
        if number is None or 0 < number <= HIGHEST_M:
            return number
        if not looks_like_sentinel(parse_fraction(str(row.cells[column])) or 0.0):
            row.fail(column, f"{number:g} m is not a height above the ground")
        return None

    return _first_filled(table, columns, height_m)


def tx_degrees(table: Table, axis: str) -> Floats | None:
    def degrees(row: Row, column: str) -> float | None:
        if _lacks_degrees(row.cells[column], axis):
            return None
        return row.parse(column, partial(parse_angle, axis=AXES[axis]))

    return _first_filled(table, [f"tx_{axis}"], degrees)


def frequencies_mhz(table: Table) -> Floats | None:
    def frequency_mhz(row: Row, column: str) -> float | None:
        if (plain := parse_fraction(str(row.cells[column]))) is not None and (plain <= 0 or plain in _NO_FREQUENCY):
            return None
        unit = column.partition("_")[2]
        number = row.quantity(column, {"": FREQUENCIES_MHZ.get(unit, 1.0)} | FREQUENCIES_MHZ)
        if number and not unit and not row.measure(column, row.cells[column])[1]:
            return row.parse(column, lambda _: _by_size_mhz(table, number))
        return number

    values_mhz = _first_filled(table, FREQUENCIES, frequency_mhz)
    return None if values_mhz is None else values_mhz.round(6)


def _by_size_mhz(table: Table, number: float) -> float:
    """Convert a frequency without a unit to MHz. Its size shows the unit, as drive tests lie from 60 MHz to 20 GHz."""
    for unit, (low, high) in _SPANS.items():
        if low <= number < high:
            journal.remark(f"{table.source}: '{table.headings['frequency']}' names no unit, and was read as {unit}.")
            return number * FREQUENCIES_MHZ[unit.lower()]
    raise InputError(f"{number:g} has no unit; say which with `column`, such as frequency_ghz=HEADING")


def erps_dbkw(table: Table) -> Floats | None:
    def power(row: Row, column: str) -> float | None:
        number = row.value(column, column.partition("_")[2])
        if number is None or (number < -100 and looks_like_sentinel(number)):
            return None
        return row.parse(column, lambda _: erp_dbkw(column, number))

    return _first_filled(table, POWERS, power)


def polarizations(table: Table) -> Floats | None:
    """Return each row's index in POLARIZATIONS. It is NaN where the row states neither, as for a mixed one."""
    if "polarization" not in table.indices:
        return None
    texts = [row.text("polarization") for row in table]
    indices = {text: _polarization_index(text) for text in dict.fromkeys(texts) if text}
    if others := [repr(text[:20]) for text, index in indices.items() if math.isnan(index)]:
        journal.warn(
            Notice(
                "polarization-not-modelled",
                f"{table.source}: the models take only horizontal or vertical polarisation, so the rows that have "
                f"{listed(others)} in '{table.headings['polarization']}' were predicted with `polarization`.",
                values={"file": table.source, "heading": table.headings["polarization"]},
            )
        )
    return np.array([indices[text] if text else math.nan for text in texts], float)


def _polarization_index(text: str) -> float:
    with suppress(InputError):
        if (name := polarization_named(text)) in POLARIZATIONS:
            return POLARIZATIONS.index(name)
    return math.nan


def _first_filled(table: Table, columns: Sequence[str], read: Callable[[Row, str], float | None]) -> Floats | None:
    """Return each row's value in the first of the columns that it fills. Return None if the table has none of them."""
    if not (present := [column for column in columns if column in table.indices]):
        return None
    known: dict[tuple[str, Any], float] = {}  # these columns repeat a few values
    values = []
    for row in table:
        column = next((column for column in present if not has_no_digits(row.cells.get(column))), None)
        if column is None:
            values.append(math.nan)
            continue
        key = column, row.cells[column]
        if column in table.unit_indices or math.isnan(known.get(key, math.nan)):
            known[key] = _or_nan(read(row, column))
        values.append(known[key])
    return np.array(values)


def _or_nan(number: float | None) -> float:
    return math.nan if number is None else number
