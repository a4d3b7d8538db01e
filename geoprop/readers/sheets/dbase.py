"""Read dBASE (.dbf) tables."""

import struct
import tempfile
from functools import cache
from pathlib import Path

from geoprop.errors import InputError
from geoprop.readers.sheets.sheet import Line, Sheet
from geoprop.terrain.vectors.gdal_layers import gdal_layers

_HEADER = struct.Struct("<4xIHH17xB2x")  # the number of rows, the sizes of the header and of a row, and the code page
_UNSPECIFIC_CODE_PAGES = (0, 0x57)  # none, and that of whichever computer wrote the file


def dbase_sheet(data: bytes, source: str, encoding: str | None, code_page_file: bytes | None = None) -> Sheet:
    """Return the table in the bytes of a .dbf file. `code_page_file` is the content of its .cpg file, if it has one."""
    count, header_size, row_size, code_page = _HEADER.unpack_from(data.ljust(_HEADER.size, b"\0"))
    if header_size <= _HEADER.size or len(data) < header_size + count * row_size:
        raise InputError(f"{source} is not a dBASE table, or is cut short.")
    states_encoding = bool(code_page_file) or code_page not in _UNSPECIFIC_CODE_PAGES

    @cache
    def lines() -> list[Line]:
        # GDAL is given a copy, so that it does not open a shapefile of the same name.
        with tempfile.TemporaryDirectory() as folder:
            file = Path(folder, "table.dbf")
            file.write_bytes(data)
            if code_page_file:
                file.with_suffix(".cpg").write_bytes(code_page_file)
            (layer,) = gdal_layers(source, str(file), encoding, lacks_code_page=bool(encoding) or not states_encoding)
            columns = layer.attributes()
        rows = zip(*(column.tolist() for column in columns.values()), strict=True)
        return list(enumerate([list(columns), *map(list, rows)]))

    return Sheet(lines, lambda: count, typed=False)
