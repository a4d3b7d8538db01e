"""Writing a plan as a self-contained station list, with copies of its antenna patterns."""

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

_PAIRED_SUFFIXES = (".az", ".el")  # SPLAT! keeps a pattern's two cuts in two files.


def list_files(name: str, stations: Sequence[Station], beside: Collection[str] = ()) -> dict[str, str]:
    """Return the text of NAME.csv and of each file in NAME_patterns/, by relative path.

    Bytes that are not UTF-8 are held as surrogates. The patterns named in `beside` are written into the same folder
    anyway, and are not copied.
    """
    files: dict[str, str] = {}
    copies: dict[Path, str] = {}
    moved = []
    for station in stations:
        source = str(station.antenna_cells.get("pattern", ""))
        if source and source not in beside and not dish_name(source):
            path, separator, pattern_name = _split_pattern_name(source)
            file = check_file(path, "pattern")
            if file not in copies:
                copies[file] = _copy_pattern(file, f"{name}_patterns", files)
            pattern = copies[file] + separator + pattern_name
            station = replace(station, antenna_cells={**station.antenna_cells, "pattern": pattern})
        moved.append(station)
    # Without the byte order mark, Excel garbles non-Latin names.
    return {f"{name}.csv": "\ufeff" + list_text(moved, Path.cwd()), **files}


def read_back(name: str, files: Mapping[str, str]) -> list[Station]:
    """Return the stations as another study would read them from the files of `list_files`.

    Their values are rounded as written, and each pattern is chosen for the station's new frequency.
    """

    def read(folder: Path) -> list[Station]:
        with journal.recording():  # Drop the warnings, which were already given for the original list.
            return read_stations(str(folder / f"{name}.csv"), "stations")

    with tempfile.TemporaryDirectory() as folder:
        Path(folder, f"{name}_patterns").mkdir()
        for path, text in files.items():
            Path(folder, path).write_bytes(text.encode(errors="surrogateescape"))
        # Read in an empty context, so that these files are not recorded as inputs of the study.
        return contextvars.Context().run(read, Path(folder))


def _split_pattern_name(source: str) -> tuple[str, str, str]:
    """Split FILE#NAME, which names one pattern of several, into the file, the "#" and the name."""
    return source.rpartition("#") if "#" in source and not os.path.lexists(source) else (source, "", "")


def _copy_pattern(file: Path, folder: str, files: dict[str, str]) -> str:
    """Add a pattern's file or pair of files to `files` under an unused name, and return the copy's path."""
    parts = [file]
    if file.suffix.lower() in _PAIRED_SUFFIXES:
        same_stem = (other for other in file.parent.iterdir() if other.stem.casefold() == file.stem.casefold())
        parts = sorted(other for other in same_stem if other.suffix.lower() in _PAIRED_SUFFIXES)
    taken = {Path(name).stem.casefold() for name in files}
    prefixes = (f"{number}-" if number > 1 else "" for number in count(1))
    prefix = next(prefix for prefix in prefixes if (prefix + file.stem).casefold() not in taken)
    for part in parts:
        files[f"{folder}/{prefix}{part.name}"] = part.read_bytes().decode(errors="surrogateescape")
    return f"{folder}/{prefix}{file.name}"
