"""Read workbooks as their users see them: a merged cell fills all that it covers, and a format may give a unit."""

import io
import re
import warnings
import zipfile
import zlib
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from datetime import timedelta
from functools import cache, partial
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree import ElementTree

from geoprop.errors import InputError
from geoprop.readers.sheets.formats import as_shown, formatted, hours_as_degrees
from geoprop.readers.sheets.sheet import HIDDEN, STRUCK, Line, Sheet, is_blank
from geoprop.readers.text import MOST_BYTES

MOST_UNPACKED_BYTES = 5 * MOST_BYTES
_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_MERGE = re.compile(rb'mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"')
_ROW_WITH_VALUE = re.compile(rb"[^>]</(?:\w+:)?[vt]>.*?</(?:\w+:)?row>", re.DOTALL)
_UNCALCULATED = re.compile(rb'<c r="([A-Z]+\d+)"(?: s="\d+")?(?: t="n")?><f>[^<]*</f>(?:<v ?/>|<v></v>)?</c>')
_HIDDEN_ROW = re.compile(rb'<(?:\w+:)?row(?=[^>]* hidden="(?:1|true)")[^>]* r="(\d+)"')
_OPEN_STYLE = "{urn:oasis:names:tc:opendocument:xmlns:style:1.0}"
_OPEN_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
Workbook = Path | zipfile.Path


class Merge(NamedTuple):
    """A range of merged cells. Rows and columns count from 1, and both ends are included."""

    left: int
    top: int
    right: int
    bottom: int


def is_workbook(file: Workbook) -> bool:
    """Return whether a file is a workbook. An .xls file is checked, as web sites often give that name to plain text."""
    suffix = file.suffix.lower()
    return _start(file) in (_ZIP, _OLE) if suffix == ".xls" else suffix in (".xlsx", ".xlsm", ".ods")


def worksheets(file: Workbook) -> list[Sheet]:
    """Return the worksheets of an XLSX, XLS or ODS file, including the hidden ones."""
    with _refusing_damage(file):
        if _start(file) == _OLE:
            return _calamine_sheets(file, ElementTree.Element("nothing"))
        archive = zipfile.ZipFile(io.BytesIO(file.read_bytes()))
        check_unpacked_size(file, archive)
        if "content.xml" in archive.namelist():
            return _calamine_sheets(file, ElementTree.parse(archive.open("content.xml")).getroot())
        return _excel_sheets(file, archive)


def check_unpacked_size(file: Workbook, archive: zipfile.ZipFile) -> None:
    if (size := sum(member.file_size for member in archive.infolist())) > MOST_UNPACKED_BYTES:
        raise InputError(
            f"{file} unpacks to {size / 2**20:,.0f} MB, and the limit is {MOST_UNPACKED_BYTES // 2**20} MB."
        )


def _start(file: Workbook) -> bytes:
    with file.open("rb") as stream:
        return stream.read(4)


@contextmanager
def _refusing_damage(file: Workbook) -> Iterator[None]:
    from python_calamine import CalamineError

    try:
        yield
    except (zipfile.BadZipFile, zlib.error, KeyError, SyntaxError, OSError, CalamineError):
        raise InputError(f"{file} is not a workbook, or is damaged or encrypted.") from None


def _excel_sheets(file: Workbook, archive: zipfile.ZipFile) -> list[Sheet]:
    """Return the sheets of an XLSX file. They are listed and counted without openpyxl, which is slow on large files."""

    @cache
    def workbook() -> Any:
        import openpyxl

        with warnings.catch_warnings(action="ignore", category=UserWarning):
            return openpyxl.load_workbook(io.BytesIO(file.read_bytes()), read_only=True, data_only=True)

    def count(member: str) -> int:
        with _refusing_damage(file):
            return sum(1 for _ in _ROW_WITH_VALUE.finditer(archive.read(member)))

    def lines(name: str, member: str, set_aside: dict[int, str]) -> Iterator[Line]:
        with _refusing_damage(file):
            yield from _excel_lines(workbook()[name], archive.read(member), set_aside)

    links = ElementTree.parse(archive.open("xl/_rels/workbook.xml.rels")).getroot()
    members = {
        link.get("Id"): "xl/" + link.get("Target", "").removeprefix("/").removeprefix("xl/")
        for link in links
        if link.get("Type", "").endswith("/worksheet")
    }
    sheets = []
    for listed in ElementTree.parse(archive.open("xl/workbook.xml")).iterfind(".//{*}sheet"):
        name = listed.get("name", "")
        hidden = listed.get("state", "visible") != "visible"
        for member in (members.get(value) for key, value in listed.items() if key.endswith("}id")):
            if member:
                set_aside: dict[int, str] = {}
                sheet_lines = partial(lines, name, member, set_aside)
                sheets.append(
                    Sheet(sheet_lines, cache(partial(count, member)), name, hidden=hidden, set_aside=set_aside)
                )
    return sheets


def _excel_lines(worksheet: Any, xml: bytes, set_aside: dict[int, str]) -> Iterator[Line]:
    from openpyxl.utils import range_boundaries

    uncalculated = {coordinate.decode() for coordinate in _UNCALCULATED.findall(xml)}
    set_aside |= {int(number): HIDDEN for number in _HIDDEN_ROW.findall(xml)}

    def value(cell: Any) -> Any:
        if cell.value is None:
            unknown = uncalculated and getattr(cell, "coordinate", None) in uncalculated
            return "a formula that was saved without its value" if unknown else None
        if not cell.has_style:
            return cell.value
        if cell.font.strike:
            set_aside.setdefault(cell.row, STRUCK)
        if type(cell.value) in (int, float):
            return formatted(cell.value, cell.number_format)
        if isinstance(cell.value, timedelta):
            return hours_as_degrees(cell.value / timedelta(hours=1), cell.number_format) or cell.value
        return cell.value

    worksheet.reset_dimensions()  # some programs record too small a size
    merges = [Merge(*range_boundaries(box.decode())) for box in _MERGE.findall(xml)]
    return _with_merges(enumerate(([value(cell) for cell in row] for row in worksheet.rows), start=1), merges)


def _calamine_sheets(file: Workbook, content: ElementTree.Element) -> list[Sheet]:
    """Return the sheets of an XLS or ODS file.

    `content` is the XML of an ODS file, which alone gives its merged cells, units, errors and hidden rows.
    """
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    workbook = CalamineWorkbook.from_filelike(io.BytesIO(file.read_bytes()))
    sheet_named: Callable[[str], Any] = cache(workbook.get_sheet_by_name)
    open_tables = {table.get(f"{_OPEN_TABLE}name", ""): table for table in content.iter(f"{_OPEN_TABLE}table")}
    struck_styles = _struck_styles(content)
    set_aside: dict[str, dict[int, str]] = defaultdict(dict)

    def lines(name: str) -> Iterator[Line]:
        with _refusing_damage(file):
            rows = sheet_named(name).to_python(skip_empty_area=False)
        boxes = sheet_named(name).merged_cell_ranges or ()
        merges = [Merge(left + 1, top + 1, right + 1, bottom + 1) for (top, left), (bottom, right) in boxes]
        for row, column, cell, visible in _open_cells(open_tables[name], rows) if name in open_tables else ():
            if not visible:
                set_aside[name][row + 1] = HIDDEN
            elif cell.get(f"{_OPEN_TABLE}style-name") in struck_styles and not is_blank(rows[row][column]):
                set_aside[name][row + 1] = STRUCK
            rows[row][column] = _as_shown(rows[row][column], "".join(cell.itertext()).strip())
            down, across = (int(cell.get(f"{_OPEN_TABLE}number-{axis}-spanned", 1)) for axis in ("rows", "columns"))
            if down * across > 1:
                merges.append(Merge(column + 1, row + 1, column + across, row + down))
        return _with_merges(enumerate(rows, start=1), merges)

    def count(name: str) -> int:
        with _refusing_damage(file):
            return int(sheet_named(name).height)

    return [
        Sheet(
            partial(lines, metadata.name),
            partial(count, metadata.name),
            metadata.name,
            hidden=metadata.visible != SheetVisibleEnum.Visible,
            set_aside=set_aside[metadata.name],
        )
        for metadata in workbook.sheets_metadata
        if metadata.typ == SheetTypeEnum.WorkSheet
    ]


def _struck_styles(content: ElementTree.Element) -> set[str]:
    return {
        style.get(f"{_OPEN_STYLE}name", "")
        for style in content.iter(f"{_OPEN_STYLE}style")
        if any(part.get(f"{_OPEN_STYLE}text-line-through-style", "none") != "none" for part in style)
    }


def _open_cells(
    table: ElementTree.Element, rows: list[list[Any]]
) -> Iterator[tuple[int, int, ElementTree.Element, bool]]:
    """Yield the row and column of each ODS cell, counted from 0, with its element and whether its row is visible."""
    for row, row_element in _repeated(table.iter(f"{_OPEN_TABLE}table-row"), "rows", len(rows)):
        for column, cell in _repeated(row_element, "columns", len(rows[row])):
            yield row, column, cell, row_element.get(f"{_OPEN_TABLE}visibility", "visible") == "visible"


def _repeated(
    elements: Iterable[ElementTree.Element], axis: str, most: int
) -> Iterator[tuple[int, ElementTree.Element]]:
    """Yield each index below `most` with its element. In ODS, one element may stand for many rows or columns."""
    start = 0
    for element in elements:
        end = start + int(element.get(f"{_OPEN_TABLE}number-{axis}-repeated", 1))
        yield from ((index, element) for index in range(start, min(end, most)))
        start = end


def _as_shown(value: Any, shown: str) -> Any:
    """Return an ODS cell's error text if it shows one, and otherwise its value with any unit that it shows."""
    if shown.startswith(("#", "Err:")) and not shown.startswith("##"):
        return shown
    return as_shown(value, shown) if type(value) in (int, float) else value


def _with_merges(lines: Iterable[Line], merges: list[Merge]) -> Iterator[Line]:
    """Copy each merged value into all the cells that it covers.

    A row that has no value of its own stays empty, so that it does not become a copy of the row above.
    """
    starting = defaultdict(list)
    for merge in merges:
        starting[merge.top].append(merge)
    values: dict[Merge, Any] = {}
    for number, cells in lines:
        values = {merge: value for merge, value in values.items() if merge.bottom >= number}
        values |= {merge: cells[merge.left - 1] for merge in starting.get(number, ()) if merge.left <= len(cells)}
        if values and not all(map(is_blank, cells)):
            for merge, value in values.items():
                cells.extend([None] * (merge.right - len(cells)))
                cells[merge.left - 1 : merge.right] = [value] * (merge.right - merge.left + 1)
        yield number, cells
