"""Find the tables of stations in a file: its format, its sheets, and the columns that the user names."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

from geoprop.errors import InputError, listed
from geoprop.readers import registers
from geoprop.readers.registers.register import Register
from geoprop.readers.sheets import candidate_sheets, named_sheets
from geoprop.readers.sheets.sheet import Sheet
from geoprop.readers.stations.columns import NAMES, VOCABULARY, alternatives_to
from geoprop.readers.stations.heading_conflicts import warn_if_heading_conflicts
from geoprop.readers.stations.series import gather_series
from geoprop.readers.tables.body import TableOptions, build_table
from geoprop.readers.tables.column_mapping import ColumnChoice, ColumnMapper
from geoprop.readers.tables.header import Header, RowLimit, find_headers, fullest
from geoprop.readers.tables.headings import Vocabulary
from geoprop.readers.tables.table import Table
from geoprop.readers.tables.unknown_headers import first_aligned_row, not_understood
from geoprop.runtime import journal
from geoprop.runtime.notices import Notice

_MAPPER = ColumnMapper(
    table_kind="a station list",
    names=NAMES,
    examples=f"{', '.join(NAMES[:8])}, antenna_altitude_m, erp_w, erp_dbw",
    spellings=VOCABULARY,
    aliases={"polarisation": "polarization"},
)
_REMEDY = " `column` NAME=HEADING says what a column is."


@dataclass(frozen=True)
class ListLayout:
    """What the user says about the file of a station list."""

    encoding: str | None = None
    sheets: Sequence[str] = ()
    columns: Sequence[str] = ()  # each NAME=HEADING
    crs: str | None = None


def station_tables(path: str, setting: str, layout: ListLayout, limit: RowLimit) -> list[tuple[Table, Register | None]]:
    """Return the table of each sheet to read, with its register if it is in a known format."""
    choices = [_MAPPER.parse(text) for text in layout.columns]
    sheets = named_sheets(path, candidate_sheets(path, setting, layout.encoding, layout.crs), layout.sheets)
    if sheets and (register_sheet := registers.sheet_of_text(sheets[0].text, path)):
        sheets = [register_sheet]
    limit.check_unparsed(path, sheets)
    headers = find_headers(sheets, lambda headings: _vocabulary(headings, choices))
    _refuse_fixed_width(path, sheets, headers)
    lacking = [sheet.name for sheet in sheets if all(header.sheet.name != sheet.name for header in headers)]
    if not headers or (layout.sheets and lacking):
        unknown = [sheet for sheet in sheets if sheet.name == lacking[0]] if layout.sheets else sheets
        source = f"{path}, sheet {lacking[0]!r}," if layout.sheets else path
        raise InputError(
            f"{not_understood(source, unknown)} Name its columns, with their units, from: {', '.join(NAMES[:8])}."
            f"{_REMEDY}"
        )
    tables = []
    for header in headers if layout.sheets else [_only_header(path, headers)]:
        limit.check_unparsed(path, [header.sheet])
        source = f"{path}, sheet {header.sheet.name!r}" if len(layout.sheets) > 1 else path
        register = registers.recognise(header.headings)
        options = _table_options(source, header, choices, layout, register)
        table = build_table(source, header, options)
        gather_series(table, register.by_azimuth if register else None)
        table.uses |= {index: "chosen" for index in options.chosen.values() if index not in table.uses}
        tables.append((table, register))
    return tables


def _refuse_fixed_width(path: str, sheets: Sequence[Sheet], headers: Sequence[Header]) -> None:
    """Refuse a text with columns of fixed width and no header row.

    A title or a legend would be taken for its header, and `column` could not correct that.
    """
    if not sheets or not (first := first_aligned_row(sheets[0].text)):
        return
    if not any(header.lines[0][0] < first and len(header.columns) > 1 for header in headers):
        raise InputError(
            f"{path} has columns of fixed width, from row {first}, and no header row above them. Open it in a "
            "spreadsheet as fixed-width text, keep only the rows of stations, and save them as CSV under a row of "
            "headings such as name, lat, lon, height_m, frequency_mhz and erp_dbw. Longitudes that count west need "
            "the heading lon_west."
        )


def _only_header(path: str, headers: list[Header]) -> Header:
    """Choose the sheet to read when the user names none.

    If several have positions, the first is read, with a warning. If a later one has more known columns, the file is
    refused.
    """
    with_positions = [
        header for header in headers if any(column.startswith(("lat", "lon", "easting")) for column in header.columns)
    ]
    if len(with_positions) < 2:
        return with_positions[0] if with_positions else fullest(headers)
    best = fullest(with_positions)
    names = listed([repr(header.sheet.name) for header in with_positions], 20)
    several = f"{path} has several sheets or layers that would do: {names}."
    if best is not with_positions[0]:
        raise InputError(f"{several} Choose with `sheet`, which may be repeated.")
    journal.warn(
        Notice(
            "several-sheets",
            f"{several} Only the first was read",
            remedy="Choose with `sheet`, which may be repeated.",
            values={
                "file": path,
                "sheet": best.sheet.name,
                "other_sheets": [header.sheet.name for header in with_positions[1:]],
            },
        )
    )
    return best


def _vocabulary(headings: list[str], choices: Sequence[ColumnChoice]) -> Vocabulary:
    """Return the vocabulary for a row of headings: that of its register or the common one, with the user's choices."""
    register = registers.recognise(headings)
    meaning_of = partial(register.meaning, our_names=NAMES) if register else None
    return _MAPPER.vocabulary(choices, VOCABULARY, meaning_of)


def _table_options(
    source: str, header: Header, choices: Sequence[ColumnChoice], layout: ListLayout, register: Register | None
) -> TableOptions:
    indices, ignored = _MAPPER.locate(source, header.headings, choices)
    chosen = {name: index for name, (index,) in indices.items()}
    for name, index in chosen.items():
        warn_if_heading_conflicts(source, name, header.headings[index])
    # If a register marks the rows that have another datum, the user's system applies only to those rows.
    crs = None if register and register.other_datum_warning else layout.crs
    return TableOptions(chosen, ignored, alternatives_to(chosen), crs, bool(register and register.ragged), _REMEDY)
