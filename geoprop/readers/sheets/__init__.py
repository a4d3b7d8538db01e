"""Read the cells of a table from any kind of file: text, a workbook, a dBASE file, a zip, or a layer of points."""

from collections.abc import Sequence
from pathlib import Path

from geoprop.errors import InputError, listed
from geoprop.readers.file_sets import with_sidecars
from geoprop.readers.sheets.archives import zipped_sheets
from geoprop.readers.sheets.dbase import dbase_sheet
from geoprop.readers.sheets.delimited import text_sheets
from geoprop.readers.sheets.layers import point_layers
from geoprop.readers.sheets.placemarks import placemarks
from geoprop.readers.sheets.sheet import Sheet
from geoprop.readers.sheets.workbooks import is_workbook, worksheets
from geoprop.readers.text import check_file, read_text
from geoprop.terrain.vectors.files import MARKUP_SUFFIXES, file_of, is_vector_file


def candidate_sheets(path: str | Path, setting: str, encoding: str | None, crs: str | None = None) -> list[Sheet]:
    """Return each way to see a file as a table: its worksheets, its layers, or its text split at each separator.

    `crs` is the coordinate system of a layer that states none.
    """
    file = check_file(file_of(path), setting)
    suffix = file.suffix.lower()
    if is_workbook(file):
        return worksheets(file)
    if suffix == ".dbf":
        code_page_file = next((sidecar.read_bytes() for sidecar in with_sidecars(file)[1:]), None)
        return [dbase_sheet(file.read_bytes(), str(path), encoding, code_page_file)]
    if suffix == ".zip" and (sheets := zipped_sheets(file, setting, encoding)):
        return sheets
    if suffix in MARKUP_SUFFIXES:
        return [placemarks(file)]
    if is_vector_file(file):
        return point_layers(path, setting, encoding, crs)
    return text_sheets(read_text(path, setting, encoding), str(path))


def named_sheets(path: str, sheets: list[Sheet], names: Sequence[str]) -> list[Sheet]:
    """Return the sheets with these names, in any letter case. Without names, return all that are not hidden."""
    if not names:
        return [sheet for sheet in sheets if not sheet.hidden]
    by_name = {sheet.name.strip().casefold(): sheet for sheet in sheets if sheet.name}
    for name in names:
        if name.strip().casefold() not in by_name:
            has = listed([repr(sheet.name) for sheet in by_name.values()], 20) or "no sheets or layers"
            raise InputError(f"`sheet` is {name!r}, but {path} has {has}.")
    keys = dict.fromkeys(name.strip().casefold() for name in names)
    return [sheet for key in keys for sheet in sheets if sheet.name == by_name[key].name]
