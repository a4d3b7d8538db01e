"""From a file's bytes to its text. Every reader of text starts here."""

import re
import unicodedata
from pathlib import Path

from geoprop import journal
from geoprop.decoding import decode
from geoprop.errors import InputError

MOST_BYTES = 100 * 2**20


def check_file(path: str | Path, setting: str) -> Path:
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
    """With Unix line ends."""
    try:
        data = check_file(path, setting).read_bytes()
    except PermissionError:
        raise InputError(f"{path} cannot be read: permission denied. Is it open in another program?") from None
    text = decode(data, str(path), encoding)
    if "\0" in text:
        raise InputError(f"`{setting}` is {path}, which is not a text file.")
    return unicodedata.normalize("NFC", re.sub(r"\r+\n?", "\n", text)).replace("\ufeff", "").rstrip("\x1a")
