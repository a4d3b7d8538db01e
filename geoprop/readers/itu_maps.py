"""The user's copies of ITU's digital maps, from a folder or from the zip that ITU supplies."""

import io
import zipfile
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

import numpy as np

from geoprop.errors import InputError
from geoprop.readers.numbers import split_numbers
from geoprop.readers.text import MOST_BYTES, check_file
from geoprop.runtime.compiled import Floats
from geoprop.runtime.decoding import decode

GRADIENT_MAPS = ("DNDZ_50", "DNDZ_10", "DNDZ_01")
# What each map's values can be, which catches a file under the wrong name.
_RANGES = {"DN50": (1, 156), "N050": (200, 500), **dict.fromkeys(GRADIENT_MAPS, (-1500, 200))}
_DEEPEST_NESTING = 2


def read_itu_maps(source: str | Path, names: tuple[str, ...]) -> dict[str, Floats]:
    """Read the named maps, such as "DN50" for DN50.TXT. All of them must be there."""
    path = Path(source)
    files = sorted(path.rglob("*")) if path.is_dir() else [check_file(path, "itu_maps")]
    maps: dict[str, Floats] = {}
    for file in files:
        if file.is_file() and (_map_name(file.name) in names or file.suffix.lower() == ".zip"):
            for name, data in _contents(str(file), file, names, _DEEPEST_NESTING):
                maps.setdefault(_map_name(name), _parse(name, data))
    if missing := [f"{name}.TXT" for name in names if name not in maps]:
        raise InputError(
            f"`itu_maps` is {source}, which lacks {' and '.join(missing)}; this model needs {', '.join(names)}."
        )
    return maps


def _map_name(file_name: str) -> str:
    return PurePosixPath(file_name.replace("\\", "/")).name.upper().removesuffix(".TXT")


def _contents(name: str, file: Path | io.BytesIO, names: tuple[str, ...], depth: int) -> Iterator[tuple[str, bytes]]:
    """Yield the name and bytes of a map file, or of each wanted map in a zip, through `depth` nested zips."""
    if not name.lower().endswith(".zip"):
        yield name, check_file(file, "itu_maps").read_bytes() if isinstance(file, Path) else file.getvalue()
        return
    try:
        with zipfile.ZipFile(file) as archive:
            for member in archive.infolist():
                wanted = _map_name(member.filename) in names or (depth > 0 and member.filename.lower().endswith(".zip"))
                if wanted and member.file_size <= MOST_BYTES:
                    yield from _contents(
                        f"{name}/{member.filename}", io.BytesIO(archive.read(member)), names, depth - 1
                    )
    except zipfile.BadZipFile:
        raise InputError(f"{name} is a damaged zip file.") from None


def _parse(name: str, data: bytes) -> Floats:
    rows = [row for line in decode(data, name).splitlines() if (row := split_numbers(line))]
    widths = {len(row) for row in rows}
    if len(rows) < 3 or widths != {2 * len(rows) - 1}:
        raise InputError(
            f"{name} has {len(rows)} rows of up to {max(widths, default=0)} numbers; a world map has 121 of 241."
        )
    values = np.array(rows)
    low, high = _RANGES[_map_name(name)]
    if not low <= values.min() <= values.max() <= high:
        raise InputError(
            f"{name} has values from {values.min():g} to {values.max():g}; that map's lie from {low} to {high}."
        )
    return values
