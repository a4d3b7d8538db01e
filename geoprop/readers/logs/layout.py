"""Find the table in a log's file: the sheet, the header, and the columns that the user names."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from itertools import chain

from geoprop.errors import InputError
from geoprop.readers.logs.columns import (
    CODED,
    COLUMNS,
    E7_WORDS,
    FREQUENCIES,
    POWERS,
    QUANTITIES,
    RX_HEIGHTS,
    SIGNALS,
    TX_HEIGHTS,
    is_time,
    vocabulary_of,
)
from geoprop.readers.sheets import candidate_sheets, named_sheets
from geoprop.readers.sheets.sheet import Sheet
from geoprop.readers.tables import best_header
from geoprop.readers.tables.body import TableOptions, build_table
from geoprop.readers.tables.column_mapping import ColumnChoice, ColumnMapper
from geoprop.readers.tables.header import Header, RowLimit, find_headers
from geoprop.readers.tables.headings import Vocabulary, words_of
from geoprop.readers.tables.table import Table
from geoprop.readers.tables.unknown_headers import not_understood, widest_row
from geoprop.runtime import journal

REMEDY = " `column` NAME=HEADING says what a column is, as in power_dbm=Level; ignore=HEADING sets one aside."
_NEEDED = "It needs lat, lon and one of field_dbuvm, power_dbm or basic_loss_db."
_ALIASES = {
    **dict.fromkeys(("station", "tx", "tx_name", "sfn"), "transmitter"),
    "polarisation": "polarization",
    **{"latitude": "lat", "longitude": "lon", "rssi": "power_dbm", "path_loss_db": "basic_loss_db"},
}
_MAPPER = ColumnMapper(
    table_kind="a log",
    names=[name for name in COLUMNS if name != "signal"],
    examples="lat, lon, field_dbuvm, power_dbm, basic_loss_db, rx_height_m, transmitter, tx_lat, tx_lon, tx_height_m, "
    "frequency_mhz, erp_w",
    spellings=Vocabulary(COLUMNS),
    aliases=_ALIASES,
    coded_names=CODED,
    repeatable_names=QUANTITIES,
)
# Only one column of each group is read, so a chosen one displaces the others.
_ALTERNATIVES = (tuple(SIGNALS), FREQUENCIES, POWERS, RX_HEIGHTS, TX_HEIGHTS)


@dataclass(frozen=True)
class LogLayout:
    """What the user says about the file of a log."""

    encoding: str | None = None
    sheet: str | None = None
    columns: Sequence[str] = ()  # each NAME=HEADING
    where: Sequence[str] = ()
    skip_bad_rows: bool = False


@dataclass(frozen=True)
class LogTable:
    """A log's table, and how its levels and positions are written."""

    table: Table
    quantity: str  # one of QUANTITIES
    level_indices: list[int]  # several if each transmitter has a column of its own
    codes: dict[str, str]  # for "lat" and "lon": "e7" or "nmea", if they are not in degrees
    is_chosen: bool  # the user named the columns of levels


def open_log(path: str, layout: LogLayout, limit: RowLimit) -> LogTable:
    """Return a log's table, with its columns assigned and its cells not yet parsed."""
    choices = [_MAPPER.parse(text) for text in layout.columns]
    sheets = candidate_sheets(path, "measurements", layout.encoding)
    sheets = named_sheets(path, sheets, [layout.sheet] if layout.sheet else [])
    limit.check_unparsed(path, sheets)
    header = _header(path, sheets, choices)
    chosen, ignored = _MAPPER.locate(path, header.headings, dict.fromkeys(choices))
    _refuse_alternatives(chosen)
    firsts = {name: indices[0] for name, indices in chosen.items()}
    further = [index for indices in chosen.values() for index in indices[1:]]
    displaced = {alternative for group in _ALTERNATIVES if not firsts.keys().isdisjoint(group) for alternative in group}
    table = build_table(path, header, TableOptions(firsts, [*ignored, *further], displaced, remedy=REMEDY))
    table.uses |= {index: "ignored" for index in table.unread() if is_time(table.header[index])}
    limit.check(path, len(table.rows))
    if not table.rows:
        table.check()
        raise InputError(f"{path} has a header but no rows.")
    quantity = signal_column(table, "say which with `column`, such as power_dbm={heading}, or ")
    level_indices = chosen.get(quantity) or [table.indices[quantity]]
    return LogTable(table, quantity, level_indices, _codes(table, choices), quantity in chosen)


def signal_column(table: Table, remedy: str = "") -> str:
    """Return the quantity that a table's levels are in, and refuse a table that does not say.

    `remedy` is advice for an ambiguous column, in which {heading} stands for its heading.
    """
    if "signal" in table.headings and not table.first_of(*QUANTITIES):
        heading = table.headings["signal"]
        raise InputError(
            f"{table.source}: the column '{heading}' is ambiguous; {remedy.format(heading=heading)}call it "
            f"{' or '.join(QUANTITIES)}."
        )
    table.require(("field_dbuvm", "power_dbm", "basic_loss_db", "power_dbw"))
    return str(table.first_of(*QUANTITIES))


def _header(path: str, sheets: list[Sheet], choices: Sequence[ColumnChoice]) -> Header:
    """Find a log's header. If it has none and the user names columns, make one of column numbers."""
    headers = find_headers(sheets, lambda headings: _vocabulary(headings, choices))
    header = best_header(path, headers, "Name another with `sheet`") if headers else None
    if header and len(header.columns) > 1:
        return header
    # A single known word may belong to a title, so it does not show a header.
    if not (choices and (widest := widest_row(sheets))):
        raise InputError(f"{not_understood(path, sheets)} {_NEEDED}{REMEDY} A heading may be a number, such as #3.")
    sheet = widest.sheet
    if widest.is_mostly_text:
        return Header(sheet, _vocabulary(widest.texts, choices), widest.texts, [widest.line], set())
    journal.remark(f"{path} has no header row, so its columns were taken by their numbers.")
    headings = [f"column {number}" for number in range(1, len(widest.texts) + 1)]
    line = 0, list(headings)
    numbered = replace(sheet, lines=lambda: chain([line], sheet.lines()))
    return Header(numbered, _vocabulary(headings, choices), headings, [line], set())


def _vocabulary(headings: list[str], choices: Sequence[ColumnChoice]) -> Vocabulary:
    return _MAPPER.vocabulary(choices, vocabulary_of(headings))


def _refuse_alternatives(chosen: Collection[str]) -> None:
    """Refuse two chosen columns that give the same quantity."""
    for group in _ALTERNATIVES:
        names = [name for name in group if name in chosen]
        if len(names) > 1:
            raise InputError(f"`column` gives both {names[0]} and {names[1]}; keep one.")


def _codes(table: Table, choices: Sequence[ColumnChoice]) -> dict[str, str]:
    """Return "e7" or "nmea" for each axis that is coded, according to its heading or to the user."""
    codes = {}
    for axis in ("lat", "lon"):
        words = words_of(table.headings.get(axis, ""))
        if words & E7_WORDS:
            codes[axis] = "e7"
        elif "nmea" in words:
            codes[axis] = "nmea"
    return codes | {CODED[name]: name.partition("_")[2] for name, _ in choices if name in CODED}
