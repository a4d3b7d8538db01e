"""Read the tables in a zip file."""

import io
import zipfile
import zlib
from dataclasses import replace
from pathlib import Path, PurePosixPath

from geoprop.errors import InputError
from geoprop.readers.sheets.dbase import dbase_sheet
from geoprop.readers.sheets.delimited import text_sheets
from geoprop.readers.sheets.sheet import Sheet
from geoprop.readers.sheets.workbooks import check_unpacked_size, is_workbook, worksheets
from geoprop.readers.text import text_of
from geoprop.terrain.vectors.files import TEXT_SUFFIXES, VECTOR_SUFFIXES, Member, may_be_geojson, members_of
from geoprop.terrain.vectors.wkt_tables import START_BYTES, find_wkt_header

_TABLE_SUFFIXES = {".csv", ".tsv", ".dbf", ".xlsx", ".xlsm", ".xls", ".ods"}


def zipped_sheets(file: Path, setting: str, encoding: str | None) -> list[Sheet]:
    """Return the tables in a zip file, each named after its file. There are none if the zip holds a GIS layer."""
    if not (names := zipped_tables(file)):
        return []
    try:
        archive = zipfile.ZipFile(io.BytesIO(file.read_bytes()))
        archive.filename = str(file)  # for the messages about its members
        check_unpacked_size(file, archive)
        stems = [PurePosixPath(name).stem for name in names]
        sheets = []
        for name, stem in zip(names, stems, strict=True):
            member_sheets = _member_sheets(archive, name, setting, encoding)
            label = stem if stems.count(stem) == 1 else name
            sheets += [replace(sheet, name=_sheet_name(sheet, label, len(names))) for sheet in member_sheets]
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError):
        raise InputError(
            f"{file} is not a zip file that can be read: it is damaged or encrypted, or uses a rare compression. "
            "Unzip it, and give the table that it holds."
        ) from None
    return sheets


def zipped_tables(file: Path) -> list[str]:
    """Return the names of the tables in a zip file. There are none if it holds a GIS layer, or is no zip file."""
    members = [member for member in members_of(file) if member.inner]
    if any(map(_is_layer, members)):
        return []
    tables = [member.inner for member in members if member.suffix in _TABLE_SUFFIXES]
    # Beside other tables, a .txt file is taken to be their description.
    return tables or [member.inner for member in members if member.suffix == ".txt"]


def _is_layer(member: Member) -> bool:
    if member.suffix in TEXT_SUFFIXES:
        header = find_wkt_header(member.content(START_BYTES))
        return header is not None and not header.has_latitudes
    if member.suffix == ".json":  # it may only describe a download
        return may_be_geojson(member)
    return member.suffix in VECTOR_SUFFIXES or any(folder.suffix == ".gdb" for folder in member.name.parents)


def _member_sheets(archive: zipfile.ZipFile, name: str, setting: str, encoding: str | None) -> list[Sheet]:
    member = zipfile.Path(archive, name)
    source = str(member)
    if is_workbook(member):
        return worksheets(member)
    if member.suffix.lower() == ".dbf":
        wanted = f"{name.rpartition('.')[0]}.cpg".lower()
        code_page_file = next((archive.read(entry) for entry in archive.namelist() if entry.lower() == wanted), None)
        return [dbase_sheet(member.read_bytes(), source, encoding, code_page_file)]
    return text_sheets(text_of(member.read_bytes(), source, setting, encoding), source)


def _sheet_name(sheet: Sheet, file_label: str, file_count: int) -> str:
    """Return the name of a zipped sheet.

    A worksheet keeps its name, after its workbook's if there are several files.
    """
    if not sheet.name:
        return file_label
    return sheet.name if file_count == 1 else f"{file_label}/{sheet.name}"
