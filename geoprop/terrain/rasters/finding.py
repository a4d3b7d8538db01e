"""Find the rasters in a file, an archive or a folder."""

import os
import tarfile
import zipfile
from collections.abc import Callable, Iterator
from pathlib import Path

from pyproj import CRS

from geoprop.errors import InputError, listed
from geoprop.runtime import journal
from geoprop.runtime.notices import Notice
from geoprop.terrain.rasters.dependencies import archive_member, subdataset_file
from geoprop.terrain.rasters.files import RASTER_SUFFIXES, NotARasterError, OwnResultError, RasterFile, describe
from geoprop.terrain.rasters.index import FolderIndex

# These are sidecars, documents and tables, which GDAL would refuse or, worse, take for a raster.
IGNORED_SUFFIXES = (
    *(".aux", ".xml", ".ovr", ".msk", ".prj", ".hdr", ".tfw", ".blw", ".stx", ".rrd", ".qml", ".part", ".xsd"),
    *(".txt", ".md", ".pdf", ".html", ".json", ".csv", ".toml", ".log", ".kml", ".kmz", ".xlsx"),
    *(".jpg", ".jpeg", ".png"),
)
_TAR_SUFFIXES = (".tar", ".tar.gz", ".tgz")
MOST_NAMED = 5

NameFilter = Callable[[list[str]], set[str]]  # It picks the names of unwanted layers from those in a folder.


def find_rasters(
    source: str | Path, setting: str, fallback_crs: CRS | None = None, unwanted: NameFilter | None = None
) -> list[RasterFile]:
    """Return the rasters in a file, an archive, or a folder and its subfolders. A path may lead into an archive."""
    path, member = archive_member(str(source)) or (Path(source), "")
    if container := subdataset_file(str(source)):
        rasters = [describe(str(source), container, setting, fallback_crs)]
    elif not path.exists() or (member and not _is_archive(path)):
        raise InputError(f"`{setting}` is {source}, which does not exist.")
    elif member:
        rasters = [describe(_member_name(path, member, setting), path, setting, fallback_crs)]
    elif path.is_dir() or _is_archive(path):
        rasters = _search(path, setting, fallback_crs, unwanted)
    else:
        rasters = [describe(_gdal_name(str(path.absolute())), path, setting, fallback_crs)]
    journal.warn(*[file.band_warning for file in rasters if file.band_warning][:MOST_NAMED])
    return rasters


def _is_archive(file: Path) -> bool:
    return file.name.lower().endswith((".zip", *_TAR_SUFFIXES))


def _member_name(archive: Path, member: str, setting: str) -> str:
    damaged: list[Notice] = []
    names = {name.rpartition("}/")[2]: name for name, _ in _candidates(archive, damaged)}
    if member not in names:
        reason = damaged[0].message if damaged else f"It has: {listed(list(names), MOST_NAMED) or 'no raster'}."
        raise InputError(f"`{setting}` is {member} in {archive}, which holds no such raster. {reason}")
    return names[member]


def _search(path: Path, setting: str, fallback_crs: CRS | None, unwanted: NameFilter | None) -> list[RasterFile]:
    rasters: list[RasterFile] = []
    skipped: list[Notice] = []
    candidates = dict(_candidates(path, skipped))
    others = unwanted(list(candidates)) if unwanted else set()
    index = FolderIndex(path, setting, fallback_crs)
    for name, file in candidates.items():
        try:
            if name not in others:
                rasters.append(index.describe(name, file))
        except OwnResultError:
            continue
        except NotARasterError as error:
            if name != file and _is_archive(Path(name)):
                skipped.append(
                    _skip_notice(file, f"{file} has archives inside it.", "Unzip it once, and give the folder.")
                )
            elif Path(name).suffix.lower() in RASTER_SUFFIXES:
                skipped.append(_skip_notice(file, str(error)))
    index.save()
    if not rasters:
        reason = ""
        if skipped:
            reason = skipped[0].message
        elif others:
            reason = f"{Path(min(others)).name} is another kind of layer."
        raise InputError(f"`{setting}` is {path}, which holds no raster that can be read. {reason}".strip())
    if others:
        journal.remark(f"In `{setting}`, other kinds of layer were passed over, such as {Path(min(others)).name}.")
    journal.warn(*(notice.prefixed("Passed over a file: ") for notice in skipped))
    return rasters


def _skip_notice(file: str, reason: str, remedy: str = "") -> Notice:
    return Notice("raster-skipped", reason, remedy=remedy, values={"file": file})


def _candidates(path: Path, skipped: list[Notice]) -> Iterator[tuple[str, str]]:
    """Yield GDAL's name and the file on disk for each possible raster. Damaged archives go into `skipped`."""
    for file in _files_under(path.absolute()) if path.is_dir() else [str(path.absolute())]:
        try:
            members = _members(file)
        except (zipfile.BadZipFile, tarfile.TarError, EOFError):
            kind = "zip" if file.lower().endswith(".zip") else "tar"
            skipped.append(_skip_notice(file, f"{file} is a damaged {kind} file."))
            continue
        yield from ((name, file) for name in ([_gdal_name(file)] if members is None else members))


def _files_under(top: Path) -> list[str]:
    files = []
    for folder, subfolders, names in os.walk(top):
        subfolders[:] = [name for name in subfolders if not _hidden(name)]
        files += [f"{folder}{os.sep}{name}" for name in names if not _ignored(name)]
    return sorted(files, key=lambda file: file.split(os.sep))  # noqa: PTH206 - this sorts as Path does, but faster


def _members(file: str) -> list[str] | None:
    """Return GDAL's names for the possible rasters in an archive, or None if the file is not an archive."""
    if file.lower().endswith(".zip"):
        with zipfile.ZipFile(file) as zipped:
            system = "vsizip"
            names = [name for name in zipped.namelist() if not name.endswith("/")]
    elif file.lower().endswith(_TAR_SUFFIXES):
        with tarfile.open(file) as tarred:
            system = "vsitar"
            names = [member.name.removeprefix("./") for member in tarred if member.isfile()]
    else:
        return None
    wanted = [name for name in names if not (any(map(_hidden, name.split("/"))) or _ignored(name.split("/")[-1]))]
    return [f"/{system}/{{{Path(file).resolve().as_posix()}}}/{name}" for name in wanted]


def _hidden(name: str) -> bool:
    return name.startswith(".") or name in ("__MACOSX", "study_inputs", "earlier_inputs", "qgis_inputs")


def _ignored(name: str) -> bool:
    name = name.lower()
    esri_grid_part = name.endswith(".adf") and name != "hdr.adf"
    return _hidden(name) or esri_grid_part or name.endswith(IGNORED_SUFFIXES)


def _gdal_name(file: str) -> str:
    return f"/vsigzip/{Path(file).as_posix()}" if file.lower().endswith(".gz") else file
