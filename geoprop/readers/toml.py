"""Users' TOML files."""

import re
import tomllib
from pathlib import Path
from typing import Any

from geoprop.errors import InputError
from geoprop.readers.text import read_text

# A backslash in double quotes that starts none of TOML's escapes, as in "C:\Users".
_UNESCAPED_PATH = re.compile(r'"(?:[^"\\\n]|\\.)*?\\(?![btnfr"\\\n]|u[0-9A-Fa-f]{4}|U[0-9A-Fa-f]{8})')


def read_toml(path: str | Path, setting: str, newest_format: int = 1) -> dict[str, Any]:
    """Return a file's keys other than `format`, which may be absent but must not be newer than `newest_format`."""
    return parse_toml(read_text(path, setting), path, newest_format)[1]


def parse_toml(text: str, path: str | Path, newest_format: int, hint: str = "") -> tuple[int, dict[str, Any]]:
    """Return a file's format and its other keys. The hint ends the message if the text is not TOML."""
    try:
        values = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        if _UNESCAPED_PATH.search(text):
            hint = " Write a Windows path in 'single quotes'."
        raise InputError(f"{path} is not valid TOML: {error}.{hint}") from None
    version = values.pop("format", 1)
    if type(version) not in (int, float) or version < 1 or version % 1:
        hint = ", without quotes" if isinstance(version, str) else ""
        raise InputError(f"{path} has format = {version!r}. Write a whole number{hint}, as in format = 1.")
    if version > newest_format:
        raise InputError(
            f"{path} has format {version!r}, and this geoprop reads up to {newest_format}; upgrade geoprop."
        )
    return int(version), values
