"""A plan as a station list that stands by itself, with copies of its patterns."""

import contextvars
import os
import tempfile
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from itertools import count
from pathlib import Path

from geoprop.export.formats.station_lists import list_text
from geoprop.radio.station import Station
from geoprop.readers.patterns import dish_name
from geoprop.readers.stations import read_stations
from geoprop.readers.text import check_file
from geoprop.runtime import journal

_PAIRED = (".az", ".el")  # SPLAT! keeps a pattern's two cuts in two files


def list_files(name: str, stations: Sequence[Station], beside: Collection[str] = ()) -> dict[str, str]:
    """NAME.csv and the files of NAME_patterns/, by their paths. Bytes that are not UTF-8 are held as surrogates.

    The patterns named in `beside` are written into the same folder anyway, and are not copied.
    """
    files: dict[str, str] = {}
    places: dict[Path, str] = {}
    moved = []
    for station in stations:
        source = str(station.antenna_cells.get("pattern", ""))
        if source and source not in beside and not dish_name(source):
            path, mark, entry = _parted(source)
            if (file := check_file(path, "pattern")) not in places:
                places[file] = _copy(file, f"{name}_patterns", files)
            station = replace(station, antenna_cells={**station.antenna_cells, "pattern": places[file] + mark + entry})
        moved.append(station)
    # Without the mark, Excel garbles non-Latin names.
    return {f"{name}.csv": "\ufeff" + list_text(moved, Path.cwd()), **files}


def read_back(name: str, files: Mapping[str, str]) -> list[Station]:
    """As any other study will read them: rounded as written, and with a pattern chosen for the new frequency."""

    def read(folder: Path) -> list[Station]:
        with journal.recording():  # all was said of the original
            return read_stations(str(folder / f"{name}.csv"), "stations")

    with tempfile.TemporaryDirectory() as folder:
        Path(folder, f"{name}_patterns").mkdir()
        for path, text in files.items():
            Path(folder, path).write_bytes(text.encode(errors="surrogateescape"))
        return contextvars.Context().run(read, Path(folder))  # outside the study, since these are not its inputs


def _parted(source: str) -> tuple[str, str, str]:
    """FILE#NAME names one pattern of several."""
    return source.rpartition("#") if "#" in source and not os.path.lexists(source) else (source, "", "")


def _copy(file: Path, folder: str, files: dict[str, str]) -> str:
    parts = [file]
    if file.suffix.lower() in _PAIRED:
        alike = (other for other in file.parent.iterdir() if other.stem.casefold() == file.stem.casefold())
        parts = sorted(other for other in alike if other.suffix.lower() in _PAIRED)
    taken = {Path(name).stem.casefold() for name in files}
    prefixes = (f"{number}-" if number > 1 else "" for number in count(1))
    prefix = next(prefix for prefix in prefixes if (prefix + file.stem).casefold() not in taken)
    for part in parts:
        files[f"{folder}/{prefix}{part.name}"] = part.read_bytes().decode(errors="surrogateescape")
    return f"{folder}/{prefix}{file.name}"
