"""The files on disk that one input stands for: sidecars, the sources of a VRT, and the contents of a folder."""

import os
from collections import Counter
from contextlib import suppress
from pathlib import Path

from geoprop.errors import InputError
from geoprop.terrain.rasters.dependencies import datasets_beneath, on_disk
from geoprop.terrain.rasters.files import RASTER_SUFFIXES
from geoprop.terrain.vectors.files import (
    TEXT_SUFFIXES,
    VECTOR_SUFFIXES,
    Member,
    file_of,
    layer_named,
    layers_of,
    members_of,
)
from geoprop.terrain.vectors.polygons import holds_rasters, holds_shapes

_RASTER_SIDECARS = (".hdr", ".prj", ".tfw", ".blw", ".wld")
_SIDECARS = {
    ".shp": (".shx", ".dbf", ".prj", ".cpg"),
    ".dbf": (".cpg",),
    ".tab": (".dat", ".map", ".id", ".ind"),
    ".mif": (".mid",),
    ".gml": (".xsd",),
    **dict.fromkeys(TEXT_SUFFIXES, (".prj",)),
    ".gpkg": (".gpkg-wal",),  # It holds the saved edits while the file is still open in QGIS.
    **dict.fromkeys((".tif", ".tiff", ".asc", ".bil", ".flt", ".img", ".dem", ".xyz"), _RASTER_SIDECARS),
}
_RASTERS = RASTER_SUFFIXES | {".adf", ".jp2", ".grd", ".xyz", ".bt", ".sdat"}
_CENSUSES = {*VECTOR_SUFFIXES, *TEXT_SUFFIXES, ".gdb", ".dbf", ".xlsx", ".xls", ".ods"}


def with_sidecars(file: Path) -> list[Path]:
    """Return a file, and those beside it that belong to it, such as a shapefile's .dbf."""
    files = [file]
    for suffix in _SIDECARS.get(file.suffix.lower(), ()):
        spellings = (file.with_name(file.stem + ending) for ending in (suffix, suffix.upper()))
        files += [sidecar for sidecar in spellings if sidecar.is_file() and sidecar.stat().st_size][:1]
    return files


def raster_parts(file: Path) -> list[Path]:
    """Return all the files of a raster, including the sources of a VRT at any depth."""
    sources = (on_disk(name) for name in datasets_beneath(str(file)))
    parts = [file, *(source for source in sources if source and source.is_file())]
    return [sidecar for part in parts for sidecar in with_sidecars(part) + _water_mask(part)]


def _water_mask(tile: Path) -> list[Path]:
    """Return the water mask of a Copernicus tile, if it has one."""
    if not tile.stem.endswith("_DEM"):
        return []
    places = (tile.parent / "AUXFILES", tile.parent.parent / "AUXFILES", tile.parent)
    return [mask for place in places if (mask := place / f"{tile.stem.removesuffix('_DEM')}_WBM.tif").is_file()][:1]


def rasters_under(folder: Path) -> list[Path]:
    """Return the files of all rasters in a folder and its subfolders. A file may be listed more than once."""
    files = files_under(folder)
    files_by_stem = Counter((file.parent, file.stem) for file in files)
    parts = []
    for file in files:
        if file.suffix.lower() in (".tif", ".hgt") and files_by_stem[file.parent, file.stem] == 1:
            parts += [file, *_water_mask(file)]  # The listing shows that it has no sidecar.
        elif file.suffix.lower() in _RASTERS:
            parts += raster_parts(file)
    return parts


def files_under(folder: Path) -> list[Path]:
    """Return the files in a folder and its subfolders, except hidden ones."""
    files = []
    for parent, subfolders, names in os.walk(folder):
        subfolders[:] = [name for name in subfolders if not name.startswith(".") and name != "__MACOSX"]
        files += [Path(parent, name) for name in names if not name.startswith(".")]
    return sorted(files)


def is_census(path: str | Path) -> bool:
    """Return whether a population is in shapes or a table. A file that also holds rasters is read for those."""
    file = file_of(path)
    suffix = file.suffix.lower()
    try:
        if suffix == ".gpkg":
            return holds_shapes(path) if layer_named(path) else not holds_rasters(file) and bool(layers_of(file))
        if suffix == ".zip":
            inside = {member.suffix for member in members_of(file)}
            return inside.isdisjoint(_RASTERS) and not inside.isdisjoint(_CENSUSES | {".gdbtable"})
        if suffix in TEXT_SUFFIXES:
            return not Member(file).content(100).lstrip().lower().startswith((b"ncols", b"north:"))  # ASCII grids
    except (InputError, OSError):  # The reader of rasters will say what is wrong.
        return False
    return suffix in _CENSUSES and file.exists()


def holds_polygons(file: Path) -> bool:
    """Return whether a file is a vector file and not a raster. An unreadable one is left for its reader to refuse."""
    with suppress(InputError):
        return holds_shapes(file)
    return True
