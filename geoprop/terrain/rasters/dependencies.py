"""Find every file on disk that a dataset is read from, and detect whether any has changed."""

import os
import re
import uuid
from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path
from xml.etree import ElementTree

import rasterio
from rasterio.errors import RasterioError

FileState = tuple[str, int, int, int]  # a file's path, its size, and when it was written and last changed

_ARCHIVE = re.compile(r"/vsi(?:zip|gzip|tar|7z|rar)/|[{}]")
_REMOTE = re.compile(r"(?i)/vsi(?:curl|s3|gs|az|adls|oss|swift|hdfs|webhdfs)|\b(?:https?|ftp)://")
_TILE_INDEX = re.compile(r"(?i)^gti:|\.gti(?:\.\w+)?$")  # It does not say which files it reads.
_PIECE = re.compile(r'(?:\b[A-Za-z]:[\\/])?[^":?,]+')  # a part of NETCDF:"file":z or vrt://file?bands=1
_SUBDATASET = re.compile(r'(?i)(?:netcdf|hdf5|gpkg):"?(.+?)"?:[^:]+')
_NEVER_VIRTUAL = (".tif", ".tiff", ".hgt")


def datasets_beneath(name: str) -> list[str]:
    """Return the datasets that a virtual raster reads, through any depth of other virtual rasters."""
    seen = {name: None}
    waiting = [name]
    while waiting:
        for source in _sources(waiting.pop()):
            if source not in seen:
                seen[source] = None
                waiting.append(source)
    return list(seen)[1:]


def _sources(name: str) -> list[str]:
    if name.lower().endswith(_NEVER_VIRTUAL):
        return []
    if _ARCHIVE.match(name) and name.lower().endswith((".vrt", ".vrt.gz")):
        try:
            with rasterio.open(name) as dataset:
                return list(dataset.files)
        except RasterioError:
            return []
    file = on_disk(name)
    if file is None or not _is_virtual(file):
        return []
    try:
        elements = ElementTree.parse(file).iter()
    except ElementTree.ParseError:  # GDAL's own parser forgives more
        with rasterio.open(file) as dataset:
            return list(dataset.files)
    return [
        _located(element, file.parent)
        for element in elements
        if element.tag.lower() in ("sourcefilename", "sourcedataset")
    ]


def _is_virtual(file: Path) -> bool:
    try:
        with file.open("rb") as stream:
            return b"<VRTDataset" in stream.read(1024)
    except OSError:
        return False


def _located(source: ElementTree.Element, folder: Path) -> str:
    """Return the name of a virtual raster's source, with the path in it made absolute."""
    name = (source.text or "").strip()
    if not any(key.lower() == "relativetovrt" and value != "0" for key, value in source.items()):
        return name
    for piece in _pieces(name):
        if _container(folder / piece):
            before, _, after = name.rpartition(piece)
            return f"{before}{os.path.realpath(folder)}/{piece}{after}" if not Path(piece).is_absolute() else name
    return name


def _pieces(name: str) -> Iterator[str]:
    """Yield the parts of a GDAL name that may be a path on disk."""
    yield name
    bare = _ARCHIVE.sub("", name)
    yield bare
    yield from _PIECE.findall(bare)
    if _ARCHIVE.match(name):
        yield f"/{bare}"  # /vsizip//folder loses a slash when it is tidied as a path


def _container(path: Path) -> Path | None:
    """Return the path if it exists, or else the archive that it leads into."""
    if os.path.exists(path):  # noqa: PTH110 - unlike Path.exists, it accepts any text
        return path
    return next((parent for parent in path.parents if os.path.isfile(parent)), None)  # noqa: PTH113


def on_disk(name: str) -> Path | None:
    """Return the file or folder that holds a dataset, however GDAL names it."""
    if _REMOTE.search(name):
        return None
    return next((file for piece in _pieces(name) if (file := _container(Path(piece)))), None)


def subdataset_file(name: str) -> Path | None:
    """Return the file, if the name is that of one variable or table in it."""
    match = _SUBDATASET.fullmatch(name)
    return Path(match[1]) if match and Path(match[1]).is_file() else None


def archive_member(name: str) -> tuple[Path, str] | None:
    """Split FILE/MEMBER, or GDAL's /vsizip/FILE/MEMBER, into the file and the member, which may be empty."""
    bare = _ARCHIVE.sub("", name) if _ARCHIVE.match(name) else name
    for path in (Path(bare), Path(f"/{bare}")) if bare != name else (Path(name),):
        if (file := _container(path)) and file.is_file():
            return file, "/".join(path.parts[len(file.parts) :])
    return None


class Families:
    """Finds a file's sidecars, which are the files in its folder that add endings to its stem.

    A file and its sidecars are called a family. Each folder is listed only once.
    """

    def __init__(self) -> None:
        self._by_folder: dict[str, dict[str, list[str]]] = {}

    def states(self, file: str | Path) -> list[FileState]:
        """Return the state of a file and of each of its sidecars."""
        folder, name = os.path.split(file)
        if folder not in self._by_folder:
            self._by_folder[folder] = _names_by_family(folder)
        names = self._by_folder[folder].get(name.lower().rpartition(".")[0] or name.lower()) or [name]
        return _states(f"{folder or '.'}{os.sep}{member}" for member in names)


def _names_by_family(folder: str) -> dict[str, list[str]]:
    names = defaultdict(list)
    try:
        with os.scandir(folder or ".") as entries:
            for name in sorted(entry.name for entry in entries if not entry.is_dir()):
                stem = name.lower()
                while stem:
                    names[stem].append(name)
                    stem = stem.rpartition(".")[0]
    except OSError:
        return {}
    return names


def _states(paths: Iterable[str]) -> list[FileState]:
    states = []
    for path in paths:
        try:
            status = os.stat(path)  # noqa: PTH116 - a Path for each of thousands of tiles costs more than this call
        except OSError:
            continue
        states.append((path, status.st_size, status.st_mtime_ns, status.st_ctime_ns))
    return states


def fingerprint(names: Iterable[str]) -> list[object]:
    """Return a value that changes with any file of these datasets.

    If a file cannot be checked, as on a server, the value is different every time.
    """
    families = Families()
    states: set[FileState] = set()
    for name in set(names):
        if name.lower().endswith(_NEVER_VIRTUAL) and (family := families.states(name)):  # This is the common case.
            states.update(family)
            continue
        file = None if _TILE_INDEX.search(name) else on_disk(name)
        if file is None:
            return [uuid.uuid4().hex]
        if file.suffix.lower() == ".adf":  # An Esri grid is its whole folder.
            file = file.parent
        states.update(_states(map(str, file.rglob("*"))) if file.is_dir() else families.states(file))
    return [*sorted(states)]
