"""From a file to its tables of stations: the format, the sheets, and the columns that the user names."""

from collections.abc import Sequence
from dataclasses import dataclass

from geoprop.errors import InputError, listed, nearest_hint
from geoprop.readers import registers
from geoprop.readers.registers.register import Register
from geoprop.readers.sheets import candidate_sheets
from geoprop.readers.sheets.sheet import Sheet
from geoprop.readers.stations.columns import NAMES, VOCABULARY, alternatives_to
from geoprop.readers.stations.heading_conflicts import warn_if_heading_conflicts
from geoprop.readers.stations.series import gather_series
from geoprop.readers.tables.body import TableOptions, build_table
from geoprop.readers.tables.header import Header, RowLimit, find_headers, fullest
from geoprop.readers.tables.headings import NAMED, Meaning, Vocabulary
from geoprop.readers.tables.table import Table
from geoprop.readers.tables.unknown_headers import first_aligned_row, not_understood
from geoprop.readers.units import simplified
from geoprop.runtime import journal

IGNORE = "ignore"
_REMEDY = " `column` NAME=HEADING says what a column is."


@dataclass(frozen=True)
class ListLayout:
    """What the user says of a file."""

    encoding: str | None = None
    sheets: Sequence[str] = ()
    columns: Sequence[str] = ()  # each NAME=HEADING
    crs: str | None = None


def station_tables(path: str, setting: str, layout: ListLayout, limit: RowLimit) -> list[tuple[Table, Register | None]]:
    named = [_named_column(text) for text in layout.columns]
    sheets = named_sheets(path, candidate_sheets(path, setting, layout.encoding, layout.crs), layout.sheets)
    if sheets and (own := registers.sheet_of_text(sheets[0].text, path)):
        sheets = [own]
    limit.check_unparsed(path, sheets)
    headers = find_headers(sheets, lambda headings: _Guided(headings, named))
    _refuse_fixed_width(path, sheets, headers)
    lacking = [sheet.name for sheet in sheets if all(header.sheet.name != sheet.name for header in headers)]
    if not headers or (layout.sheets and lacking):
        strange = [sheet for sheet in sheets if sheet.name == lacking[0]] if layout.sheets else sheets
        source = f"{path}, sheet {lacking[0]!r}," if layout.sheets else path
        raise InputError(
            f"{not_understood(source, strange)} Name its columns, with their units, from: {', '.join(NAMES[:8])}."
            f"{_REMEDY}"
        )
    tables = []
    for header in headers if layout.sheets else [_only_header(path, headers)]:
        limit.check_unparsed(path, [header.sheet])
        source = f"{path}, sheet {header.sheet.name!r}" if len(layout.sheets) > 1 else path
        register = registers.recognise(header.headings)
        options = _table_options(source, header, named, layout, register)
        table = build_table(source, header, options)
        gather_series(table, register.by_azimuth if register else None)
        table.uses |= {index: "chosen" for index in options.chosen.values() if index not in table.uses}
        tables.append((table, register))
    return tables


def _refuse_fixed_width(path: str, sheets: Sequence[Sheet], headers: Sequence[Header]) -> None:
    """Without a header row, a title or a legend would be taken for one, and `column` could not help."""
    if not sheets or not (first := first_aligned_row(sheets[0].text)):
        return
    if not any(header.lines[0][0] < first and len(header.columns) > 1 for header in headers):
        raise InputError(
            f"{path} has columns of fixed width, from row {first}, and no header row above them. Open it in a "
            "spreadsheet as fixed-width text, keep only the rows of stations, and save them as CSV under a row of "
            "headings such as name, lat, lon, height_m, frequency_mhz and erp_dbw. Longitudes that count west need "
            "the heading lon_west."
        )


class _Guided(Vocabulary):
    """A register's headings or the common ones, and the user's, which may be all that marks the header row."""

    def __init__(self, headings: list[str], named: Sequence[tuple[str, str]]) -> None:
        super().__init__({})
        self._register = registers.recognise(headings)
        self._named = {simplified(heading): name for name, heading in named if name != IGNORE}

    def meaning(self, heading: str) -> Meaning | None:
        known = self._register.meaning(heading, NAMES) if self._register else VOCABULARY.meaning(heading)
        name = self._named.get(simplified(heading)) if heading else None
        return known or (Meaning(name, NAMED) if name else None)

    def hint(self, heading: str) -> str:
        return VOCABULARY.hint(heading)


def _named_column(text: str) -> tuple[str, str]:
    given, _, heading = text.partition("=")
    name = simplified(given).replace("polarisation", "polarization")
    if name not in (*NAMES, IGNORE):
        swapped = f" Write {heading.strip()}={given.strip()}." if simplified(heading) in NAMES else ""
        raise InputError(
            f"`column` is {text!r}, but {given.strip()!r}{VOCABULARY.hint(given)} is no column of a station list. "
            f"Some that are: {', '.join(NAMES[:8])}, antenna_altitude_m, erp_w, erp_dbw; or write ignore.{swapped}"
        )
    return name, " ".join(heading.split())


def named_sheets(path: str, sheets: list[Sheet], names: Sequence[str]) -> list[Sheet]:
    if not names:
        return [sheet for sheet in sheets if not sheet.hidden]
    by_name = {sheet.name.strip().casefold(): sheet for sheet in sheets if sheet.name}
    for name in names:
        if name.strip().casefold() not in by_name:
            has = listed([repr(sheet.name) for sheet in by_name.values()], 20) or "no sheets or layers"
            raise InputError(f"`sheet` is {name!r}, but {path} has {has}.")
    keys = dict.fromkeys(name.strip().casefold() for name in names)
    return [sheet for key in keys for sheet in sheets if sheet.name == by_name[key].name]


def _only_header(path: str, headers: list[Header]) -> Header:
    """Of sheets that are alike the first is the natural one. Between others, nothing decides."""
    placed = [it for it in headers if any(column.startswith(("lat", "lon", "easting")) for column in it.columns)]
    if len(placed) < 2:
        return placed[0] if placed else fullest(headers)
    best = fullest(placed)
    names = listed([repr(header.sheet.name) for header in placed], 20)
    several = f"{path} has several sheets or layers that would do: {names}."
    if best is not placed[0]:
        raise InputError(f"{several} Choose with `sheet`, which may be repeated.")
    journal.warn(f"{several} Only the first was read; choose with `sheet`, which may be repeated.")
    return best


def _table_options(
    source: str, header: Header, named: Sequence[tuple[str, str]], layout: ListLayout, register: Register | None
) -> TableOptions:
    chosen: dict[str, int] = {}
    ignored = []
    for name, heading in named:
        indices = indices_of(source, header.headings, heading)
        if name == IGNORE:
            ignored += indices
        elif len(indices) > 1 or name in chosen:
            raise InputError(f"`column` gives {name} more than one column of {source}; keep one, or give its number.")
        else:
            chosen[name] = indices[0]
            warn_if_heading_conflicts(source, name, header.headings[indices[0]])
    crs = layout.crs if not (register and register.other_datum_warning) else None
    return TableOptions(chosen, ignored, alternatives_to(chosen), crs, bool(register and register.ragged), _REMEDY)


def indices_of(source: str, headings: list[str], wanted: str) -> list[int]:
    """By the heading as it is written, or in any case and punctuation, or by a number like #7."""
    if wanted[:1] == "#" and wanted[1:].isdecimal() and 1 <= int(wanted[1:]) <= len(headings):
        return [int(wanted[1:]) - 1]
    for key in (str, simplified):
        if indices := [index for index, heading in enumerate(headings) if key(heading) == key(wanted) and key(wanted)]:
            return indices
    known = [heading for heading in headings if heading]
    raise InputError(
        f"`column` names the heading '{wanted}'{nearest_hint(wanted, known)}, which {source} lacks. It has: "
        f"{listed(known, 40)}."
    )
