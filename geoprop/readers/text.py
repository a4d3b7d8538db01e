"""The decoding of a file's bytes into text. Every reader of text starts here."""

import re
import unicodedata
from pathlib import Path

from geoprop.errors import InputError
from geoprop.runtime import journal
from geoprop.runtime.decoding import decode

MOST_BYTES = 100 * 2**20
_BINARY_STARTS = {
    "a raster (GeoTIFF or TIFF)": (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"),
    "a picture": (b"\x89PNG", b"\xff\xd8\xff", b"GIF87a", b"GIF89a"),
    "a PDF document": (b"%PDF-",),
    "a zip file or a workbook": (b"PK\x03\x04",),
    "an Office document": (b"\xd0\xcf\x11\xe0",),
    "a compressed file, which must be unpacked first": (b"\x1f\x8b", b"7z\xbc\xaf", b"Rar!\x1a", b"\xfd7zXZ"),
    "a database or a GeoPackage": (b"SQLite format 3\0",),
}


def check_file(path: str | Path, setting: str) -> Path:
    """Record that a file is read, and return the path to open. Refuse a file that is missing or too large."""
    file = journal.read(path, setting)
    if not file.is_file():
        raise InputError(
            f"`{setting}` is {path}, which {'is a folder, not a file' if file.is_dir() else 'does not exist'}."
        )
    if (size := file.stat().st_size) > MOST_BYTES:
        raise InputError(
            f"{path} has {size / 2**20:,.0f} MB, and the limit is {MOST_BYTES // 2**20} MB. Is it the right file?"
        )
    return file


def read_text(path: str | Path, setting: str, encoding: str | None = None) -> str:
    """Return the text of a file, with Unix line ends."""
    try:
        data = check_file(path, setting).read_bytes()
    except PermissionError:
        raise InputError(f"{path} cannot be read: permission denied. Is it open in another program?") from None
    return text_of(data, str(path), setting, encoding)


def text_of(data: bytes, source: str, setting: str, encoding: str | None = None) -> str:
    """Return the text in a file's bytes, with Unix line ends. A file that is not text is refused as such."""
    not_text = f"`{setting}` is {source}, which is not a text file"
    if kind := _binary_kind(data, source):
        raise InputError(f"{not_text}: it is {kind}. Is it the right file?")
    text = decode(data, source, encoding)
    if "\0" in text:
        raise InputError(f"{not_text}.")
    return unicodedata.normalize("NFC", re.sub(r"\r+\n?", "\n", text)).replace("\ufeff", "").rstrip("\x1a")


def _binary_kind(data: bytes, source: str) -> str | None:
    if source.lower().endswith(".hgt"):  # Such a file has no signature, and looks like UTF-16.
        return "a tile of terrain"
    return next((kind for kind, starts in _BINARY_STARTS.items() if data.startswith(starts)), None)
