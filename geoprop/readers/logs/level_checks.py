"""Check for signs that a log's levels are not what they were read as."""

import re
from collections.abc import Iterator

import numpy as np

from geoprop.radio.power import looks_like_dbm, looks_like_dbuvm
from geoprop.readers.logs.sentinels import APART_DB
from geoprop.readers.tables.headings import SHAPEFILE_NAME_LENGTH, words_of
from geoprop.readers.tables.table import Table
from geoprop.readers.units import simplified
from geoprop.runtime import journal
from geoprop.runtime.compiled import Floats
from geoprop.runtime.notices import Notice

FIELD = "dB(µV/m)"
VOLTAGE = "dBµV"
LEAST_VALUES = 5  # the fewest values that can show the last one to stand apart
_READ_AS = {"field_dbuvm": FIELD, "power_dbm": "dBm", "power_dbw": "dBW", "basic_loss_db": "dB of loss"}
# Each unit in the spelling of `simplified`. Where several match at one place, the first wins.
_SPELLINGS = {
    FIELD: r"db_?uv_?(?:per_)?m|dbu",
    "dB(mV/m)": r"db_?mv_?m",
    "dB(V/m)": r"db_?v_m",
    VOLTAGE: r"db_?uv",
    "dBmV": r"db_?mv",
    "dB(W/m²)": r"db_?w_m_?2",
    "dBm": r"dbm",
    "dBW": r"dbw",
    "mV/m": r"mv_(?:per_)?m|millivolts?",
    "µV/m": r"uv_(?:per_)?m|microvolts?",
    "V/m": r"v_(?:per_)?m",
}
_UNIT = re.compile(rf"(?<![^_])(?:{'|'.join(f'({spelling})' for spelling in _SPELLINGS.values())})(?![^_])")
_REMEDIES = {
    FIELD: "read the column as field_dbuvm",
    "dBm": "read the column as power_dbm",
    "dBW": "read the column as power_dbw",
    VOLTAGE: "add the antenna factor and the cable's loss for a field, or subtract 107 dB (at 50 Ω) for power_dbm",
    "dBmV": "subtract 47 dB (at 50 Ω) or 48.75 dB (at 75 Ω) for power_dbm",
    "dB(mV/m)": "add 60 dB for field_dbuvm",
    "dB(V/m)": "add 120 dB for field_dbuvm",
    "dB(W/m²)": "add 145.8 dB for field_dbuvm",
    "µV/m": "convert them to field_dbuvm, as 20 log10(value)",
    "mV/m": "convert them to field_dbuvm, as 60 + 20 log10(value)",
    "V/m": "convert them to field_dbuvm, as 120 + 20 log10(value)",
}
_OF_TRANSMITTER = {"erp", "eirp", "tx", "transmit", "transmitter", "noise", "sensitivity"}


def warn_if_unit_differs(table: Table, quantity: str, index: int, values: Floats, is_chosen: bool = False) -> None:
    """Warn if the heading, a title or the size of the values points to another unit than that of `quantity`.

    If the user named the column (`is_chosen`), titles do not count, and a heading counts only if it plainly disagrees.
    """
    heading = table.header[index]
    read_as = _READ_AS[quantity]
    stated = _units_in(heading)
    if stated == [VOLTAGE] and read_as == FIELD and (is_chosen or _is_cut_name(table.source, heading)):
        stated = [FIELD]
    other_units = [] if read_as in stated else [("its heading says", unit) for unit in stated]
    if not stated and not is_chosen:
        other_units += _of_notes(table, read_as)
    other_units += _of_size(values, quantity)
    if not other_units:
        return
    evidence, unit = other_units[0]
    remedy = _REMEDIES[unit]
    answer = f" If they are in {read_as}, say so in the heading." if read_as not in stated else ""
    journal.warn(
        Notice(
            "level-unit-differs",
            f"{table.source}: the levels of '{heading}' were read as {read_as}, but {evidence} {unit}. If they are in "
            f"{unit}, the result is wrong",
            remedy=f"{remedy[0].upper()}{remedy[1:]}.{answer}",
            values={"file": table.source, "heading": heading, "read_as": read_as, "likely_unit": unit},
            caveat="The measurements may be in another unit than they were read in. If so, these figures are wrong.",
        )
    )


def _units_in(text: str) -> list[str]:
    names = list(_SPELLINGS)
    return [names[(match.lastindex or 1) - 1] for match in _UNIT.finditer(simplified(text))]


def _is_cut_name(source: str, heading: str) -> bool:
    """Return whether a shapefile may have cut field_dbuvm down to this heading."""
    return len(heading) == SHAPEFILE_NAME_LENGTH and source.lower().endswith((".shp", ".dbf", ".zip"))


def _of_notes(table: Table, read_as: str) -> Iterator[tuple[str, str]]:
    """Yield the units that titles and footnotes give. The dBm of "e.r.p. 30 dBm" is not the unit of a column."""
    stated = []
    for number, text in table.notes:
        for clause in re.split(r"[;,]", re.sub(r"\d\s*[^\W\d][\w/()]*", "", text)):
            if not words_of(clause) & _OF_TRANSMITTER:
                stated += [(f"row {number} says", unit) for unit in _units_in(clause)]
    if all(unit != read_as for _, unit in stated):
        yield from stated


def _of_size(values: Floats, quantity: str) -> Iterator[tuple[str, str]]:
    """Yield the evidence and the unit, if the median of the values is typical of another unit."""
    measured = values[~np.isnan(values)]
    if not measured.size:
        return
    median = float(np.median(measured))
    evidence = f"their median of {median:g} looks like"
    if quantity == "field_dbuvm" and looks_like_dbm(median):
        yield evidence, "dBm"
    if quantity.startswith("power") and looks_like_dbuvm(median):
        yield evidence, FIELD


def leave_out_cut_row(table: Table) -> int:
    """Leave out a last row that may have been cut, and return the number of rows left out."""
    if len(table.rows) < 2 or table.rows[-1].number != table.cut_row:
        return 0
    journal.remark(f"{table.source}: row {table.cut_row} is incomplete, and was left out.")
    table.rows.pop()
    return 1


def warn_if_last_level_is_cut(table: Table, index: int, values: Floats) -> None:
    """Warn if the file may end within its last level, as when -108 is cut to -10. Such a row has all its cells."""
    row = table.rows[-1]
    others = values[:-1][~np.isnan(values[:-1])]
    is_open = table.open_row == row.number and index == len(row.written) - 1
    if is_open and others.size >= LEAST_VALUES and abs(values[-1]) <= np.abs(others).min() - APART_DB:
        journal.warn(
            Notice(
                "last-level-cut",
                f"{table.source} ends without a line break, and its last level, {values[-1]:g}, is far from all "
                "others. The file may have been cut short",
                remedy=f"Check row {row.number}.",
                values={"file": table.source, "row": row.number, "level_db": float(values[-1])},
            )
        )
