"""dBASE (.dbf) tables."""

import struct
import tempfile
from functools import cache
from pathlib import Path

from geoprop.decoding import decode
from geoprop.errors import InputError
from geoprop.readers.sheets.sheet import Line, Sheet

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
        if states_encoding and not encoding:
            return list(enumerate(_rows(data, source, None, code_page_file)))
        rows = _rows(data, source, "ISO-8859-1", None)
        return list(enumerate(_decoded(rows, source, encoding)))

    return Sheet(lines, lambda: count, typed=False)


def _rows(data: bytes, source: str, encoding: str | None, code_page_file: bytes | None) -> list[list[object]]:
    """Return the header and the rows. GDAL is given a copy, so that it does not open a shapefile of the same name."""
    import pyogrio
    from pyogrio.errors import DataLayerError, DataSourceError

    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "table.dbf")
        file.write_bytes(data)
        if code_page_file:
            file.with_suffix(".cpg").write_bytes(code_page_file)
        try:
            meta, _, _, columns = pyogrio.raw.read(file, read_geometry=False, encoding=encoding)
        except (DataSourceError, DataLayerError):
            raise InputError(f"{source} is not a dBASE table, or is damaged.") from None
        except UnicodeDecodeError:
            raise InputError(f"{source} is not in the encoding that it states; give `encoding`.") from None
    rows = zip(*(column.tolist() for column in columns), strict=True)
    return [list(meta["fields"]), *map(list, rows)]


def _decoded(rows: list[list[object]], source: str, encoding: str | None) -> list[list[object]]:
    """Decode the texts that were read byte for byte. They are decoded together, since all have one encoding."""
    joined = "\x1f".join(cell.replace("\x1f", " ") for row in rows for cell in row if isinstance(cell, str))
    texts = iter(decode(joined.encode("latin-1"), source, encoding).split("\x1f"))
    return [[next(texts, "") if isinstance(cell, str) else cell for cell in row] for row in rows]
