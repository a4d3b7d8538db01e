"""From a log's file to its table: the sheet, the header, and the columns that the user names."""

from collections.abc import Sequence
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
from geoprop.readers.sheets import candidate_sheets
from geoprop.readers.sheets.sheet import Sheet
from geoprop.readers.stations.layout import IGNORE, indices_of, named_sheets
from geoprop.readers.tables import best_header
from geoprop.readers.tables.body import TableOptions, build_table
from geoprop.readers.tables.header import Header, RowLimit, find_headers
from geoprop.readers.tables.headings import NAMED, Meaning, Vocabulary, words_of
from geoprop.readers.tables.table import Table
from geoprop.readers.tables.unknown_headers import not_understood, widest_row
from geoprop.readers.units import simplified
from geoprop.runtime import journal

REMEDY = " `column` NAME=HEADING says what a column is, as in power_dbm=Level; ignore=HEADING sets one aside."
_NEEDED = "It needs lat, lon and one of field_dbuvm, power_dbm or basic_loss_db."
_ALIASES = {
    **dict.fromkeys(("station", "tx", "tx_name", "sfn"), "transmitter"),
    "polarisation": "polarization",
    **{"latitude": "lat", "longitude": "lon", "rssi": "power_dbm", "path_loss_db": "basic_loss_db"},
}
# Of each group one column is read, so that a chosen one displaces the others.
_ALTERNATIVES = (tuple(SIGNALS), FREQUENCIES, POWERS, RX_HEIGHTS, TX_HEIGHTS)


@dataclass(frozen=True)
class LogLayout:
    """What the user says of a log."""

    encoding: str | None = None
    sheet: str | None = None
    columns: Sequence[str] = ()  # each NAME=HEADING
    where: Sequence[str] = ()
    skip_bad_rows: bool = False


@dataclass(frozen=True)
class LogTable:
    table: Table
    quantity: str  # one of QUANTITIES
    level_indices: list[int]  # several if each transmitter has a column of its own
    codes: dict[str, str]  # for "lat" and "lon": "e7" or "nmea", if they are not in degrees
    is_chosen: bool  # the user named the columns of levels


def open_log(path: str, layout: LogLayout, limit: RowLimit) -> LogTable:
    named = [_named_column(text) for text in layout.columns]
    sheets = candidate_sheets(path, "measurements", layout.encoding)
    sheets = named_sheets(path, sheets, [layout.sheet] if layout.sheet else [])
    limit.check_unparsed(path, sheets)
    header = _header(path, sheets, named)
    chosen, ignored = _places(path, header.headings, named)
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
    return LogTable(table, quantity, level_indices, _codes(table, named), quantity in chosen)


def signal_column(table: Table, remedy: str = "") -> str:
    if "signal" in table.headings and not table.first_of(*QUANTITIES):
        heading = table.headings["signal"]
        raise InputError(
            f"{table.source}: the column '{heading}' is ambiguous; {remedy.format(heading=heading)}call it "
            f"{' or '.join(QUANTITIES)}."
        )
    table.require(("field_dbuvm", "power_dbm", "basic_loss_db", "power_dbw"))
    return str(table.first_of(*QUANTITIES))


def _named_column(text: str) -> tuple[str, str]:
    given, _, heading = text.partition("=")
    name = _ALIASES.get(simplified(given), simplified(given))
    if name == "signal" or name not in (*COLUMNS, *CODED, IGNORE):
        swapped = f" Write {heading.strip()}={given.strip()}." if simplified(heading) in COLUMNS else ""
        raise InputError(
            f"`column` is {text!r}, but {given.strip()!r}{Vocabulary(COLUMNS).hint(given)} is no column of a log. Some "
            "that are: lat, lon, field_dbuvm, power_dbm, basic_loss_db, rx_height_m, transmitter, tx_lat, tx_lon, "
            f"tx_height_m, frequency_mhz, erp_w; or write ignore.{swapped}"
        )
    return name, " ".join(heading.split())


class _Guided(Vocabulary):
    """The common headings, and the user's, which may be all that marks the header row."""

    def __init__(self, headings: list[str], named: Sequence[tuple[str, str]]) -> None:
        super().__init__({})
        self._common = vocabulary_of(headings)
        self._named = {simplified(heading): _read_as(name) for name, heading in named if name != IGNORE}

    def meaning(self, heading: str) -> Meaning | None:
        name = self._named.get(simplified(heading)) if heading else None
        return self._common.meaning(heading) or (Meaning(name, NAMED) if name else None)

    def hint(self, heading: str) -> str:
        return self._common.hint(heading)


def _read_as(name: str) -> str:
    return name.partition("_")[0] if name in CODED else name


def _header(path: str, sheets: list[Sheet], named: Sequence[tuple[str, str]]) -> Header:
    headers = find_headers(sheets, lambda headings: _Guided(headings, named))
    header = best_header(path, headers, "Name another with `sheet`") if headers else None
    if header and len(header.columns) > 1:
        return header
    # One known word may be a title's.
    if not (named and (widest := widest_row(sheets))):
        raise InputError(f"{not_understood(path, sheets)} {_NEEDED}{REMEDY} A heading may be a number, such as #3.")
    sheet = widest.sheet
    if widest.is_mostly_text:
        return Header(sheet, _Guided(widest.texts, named), widest.texts, [widest.line], set())
    journal.remark(f"{path} has no header row, so its columns were taken by their numbers.")
    headings = [f"column {number}" for number in range(1, len(widest.texts) + 1)]
    line = 0, list(headings)
    numbered = replace(sheet, lines=lambda: chain([line], sheet.lines()))
    return Header(numbered, _Guided(headings, named), headings, [line], set())


def _places(path: str, headings: list[str], named: Sequence[tuple[str, str]]) -> tuple[dict[str, list[int]], list[int]]:
    """Of the chosen columns, and of those to ignore."""
    chosen: dict[str, list[int]] = {}
    ignored = []
    for name, heading in dict.fromkeys(named):
        indices = indices_of(path, headings, heading)
        if name == IGNORE:
            ignored += indices
        elif len(indices) > 1 or (_read_as(name) in chosen and name not in QUANTITIES):
            raise InputError(f"`column` gives {name} more than one column of {path}; keep one, or give its number.")
        else:
            chosen.setdefault(_read_as(name), []).extend(indices)
    for group in _ALTERNATIVES:
        if len(both := [name for name in group if name in chosen]) > 1:
            raise InputError(f"`column` gives both {both[0]} and {both[1]}; keep one.")
    return chosen, ignored


def _codes(table: Table, named: Sequence[tuple[str, str]]) -> dict[str, str]:
    codes = {}
    for axis in ("lat", "lon"):
        words = words_of(table.headings.get(axis, ""))
        if words & E7_WORDS:
            codes[axis] = "e7"
        elif "nmea" in words:
            codes[axis] = "nmea"
    return codes | {_read_as(name): name.partition("_")[2] for name, _ in named if name in CODED}
