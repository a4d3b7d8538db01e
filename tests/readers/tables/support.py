"""What the tests of tables share."""

import openpyxl
import pytest

from geoprop.readers.tables import POSITION, read_table

COLUMNS = {"name": "", **POSITION, "height_m": "height", "height_ft": "", "sfn": ""}
LENGTHS = {"": 1, "m": 1, "ft": 0.3048}


def rows(file, text=None):
    if text is not None:
        file.write_text(text, encoding="utf-8")
    table = read_table(file, "table", COLUMNS)
    table.require("lat", "lon")
    found = [
        (row.text("name"), *(row.position() or ()), row.quantity("height_m", LENGTHS), row.text("sfn")) for row in table
    ]
    table.check()
    return [pytest.approx(row, abs=1e-5) for row in found]


def workbook(file, lines, merges=(), formats=None):
    book = openpyxl.Workbook()
    for line in lines:
        book.active.append(line)
    for box in merges:
        book.active.merge_cells(box)
    for place, form in (formats or {}).items():
        book.active[place].number_format = form
    book.save(file)
    return file
