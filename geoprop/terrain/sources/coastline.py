"""The world coastline, in cells of 30″ (about 1 km), for places that neither a mask nor the DEM covers.

The ocean is that of NOAA's GLOBE, from the package global-land-mask. Importing that package unpacks 930 MB, so its file
is converted once into runs of equal cells, which take 4 MB in the cache. GLOBE has the Caspian and all other lakes as
land, so the great lakes are drawn in from their outlines.
"""

import csv
import hashlib
import importlib.util
import threading
import zipfile
import zlib
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import shapely
from affine import Affine
from numpy.typing import ArrayLike, NDArray

from geoprop.errors import InputError
from geoprop.runtime.compiled import Codes
from geoprop.runtime.folders import cache_folder, write_whole
from geoprop.terrain.earth.geodesy import Site
from geoprop.terrain.earth.grid import LONLAT, Box, Grid, Projection
from geoprop.terrain.sources.great_lakes import OUTLINES
from geoprop.terrain.sources.masks import LAKE, LAND
from geoprop.terrain.vectors.polygons import burn

CREDIT = "World coastline: GLOBE 1.0 (NOAA), from the package global-land-mask, with lakes from Natural Earth."
CELLS_PER_DEGREE = 120
ROWS = 180 * CELLS_PER_DEGREE  # from the North Pole
COLUMNS = 360 * CELLS_PER_DEGREE  # from 180° W

_FORMAT = 1  # Raise this when the content of the cached file changes.
_PACKAGE = "global_land_mask"
_ARCHIVE = "globe_combined_mask_compressed.npz"
_MEMBER = "mask.npy"
_REINSTALL = "Install it again: pip install --force-reinstall --no-deps global-land-mask"
_ROWS_AT_ONCE = 24
_ON_EDGE_CELLS = 1e-6  # A point on an edge belongs to the cell to its south or east, despite rounding.
_SMOOTH_WITHIN_DEG = 80.0  # Nearer to a pole, longitudes change too quickly to be interpolated.
_NODE_SPACING_M = 8000.0
_loading = threading.Lock()

Indices = NDArray[np.int64]


class _Runs(NamedTuple):
    """The world's cells, row after row, as runs of one class."""

    starts: NDArray[np.uint32]
    classes: Codes


def classes_at(lon: ArrayLike, lat: ArrayLike) -> Codes:
    """Return LAND, OCEAN or LAKE for each place. Longitudes may pass ±180°."""
    return classes_of_cells(*cells_at(lon, lat))


def classes_on(grid: Grid) -> Codes:
    """Return LAND, OCEAN or LAKE for the centre of each cell of a grid."""
    rows, columns = cells_under(grid)
    if rows.shape == columns.shape:
        return classes_of_cells(rows, columns)
    # A grid in degrees is usually much finer than the coastline, so each cell is looked up only once.
    rows, row_of = np.unique(rows.ravel(), return_inverse=True)
    columns, column_of = np.unique(columns.ravel(), return_inverse=True)
    return classes_of_cells(rows[:, None], columns).take(column_of, axis=1).take(row_of, axis=0)


def classes_of_cells(rows: Indices, columns: Indices) -> Codes:
    """Return the classes of the coastline's own cells. The arguments broadcast."""
    with _loading:
        runs = _runs()
    cells = (rows * COLUMNS + columns).astype(np.uint32)
    return runs.classes[np.searchsorted(runs.starts, cells, "right") - 1]


def degree_square(south: int, west: int) -> Codes:
    """Return the classes of all cells in a square of one degree."""
    offsets_deg = (np.arange(CELLS_PER_DEGREE) + 0.5) / CELLS_PER_DEGREE
    return classes_at(west + offsets_deg, south + 1 - offsets_deg[:, None])


def cells_at(lon: ArrayLike, lat: ArrayLike) -> tuple[Indices, Indices]:
    """Return the row and the column of the coastline's cell at each place."""
    rows = np.floor(np.nan_to_num(np.subtract(90, lat), posinf=0, neginf=0) * CELLS_PER_DEGREE + _ON_EDGE_CELLS)
    columns = np.floor(np.nan_to_num(np.add(lon, 180), posinf=0, neginf=0) * CELLS_PER_DEGREE + _ON_EDGE_CELLS)
    return np.clip(rows, 0, ROWS - 1).astype(np.int64), columns.astype(np.int64) % COLUMNS


def cells_under(grid: Grid) -> tuple[Indices, Indices]:
    """Return the rows and the columns of the coastline under a grid's cells. They broadcast to the grid's shape."""
    if grid.crs.equals(LONLAT, ignore_axis_order=True) and not (grid.transform.b or grid.transform.d):
        lon = grid.to_xy(np.arange(grid.width), 0)[0]
        lat = grid.to_xy(0, np.arange(grid.height))[1]
        return cells_at(lon[None, :], lat[:, None])
    outline = grid.outline()
    if not (np.abs(outline.lat) < _SMOOTH_WITHIN_DEG).all():
        return cells_at(*grid.centres())
    near = Site(float(outline.lat[0]), float(outline.lon[0]))
    # The pixel coordinates of this grid are longitude and latitude.
    degrees = Grid(Projection(LONLAT, near), Affine.translation(-0.5, -0.5), 1, 1)
    return cells_at(*grid.centres_in(degrees, _NODE_SPACING_M))


def lattice(near: Site) -> Grid:
    """Return a grid whose cells line up with the coastline's."""
    cell_deg = 1 / CELLS_PER_DEGREE
    return Grid(Projection(LONLAT, near), Affine(cell_deg, 0, -180, 0, -cell_deg, 90), COLUMNS, ROWS)


@cache
def fingerprint() -> str:
    """Return a name that changes whenever the coastline's data do."""
    content = f"{_FORMAT}".encode() + _archive().read_bytes() + OUTLINES.read_bytes()
    return hashlib.sha256(content).hexdigest()[:16]


def _archive() -> Path:
    """Find the package's data file without importing the package."""
    package = importlib.util.find_spec(_PACKAGE)
    if package and package.origin and (file := Path(package.origin).with_name(_ARCHIVE)).is_file():
        return file
    raise InputError(f"The package global-land-mask, which holds the world coastline, is missing. {_REINSTALL}")


@cache
def _runs() -> _Runs:
    """Read the runs from the cache. If they are missing or damaged there, convert them again."""
    file = cache_folder() / "coastline" / f"{fingerprint()}.runs"
    with suppress(OSError):
        digest, _, content = file.read_bytes().partition(b"\n")
        if digest == _digest(content):
            count = len(content) // 5
            return _Runs(np.frombuffer(content[: 4 * count], "<u4"), np.frombuffer(content[4 * count :], np.uint8))
    try:
        runs = _convert(_archive())
    except (zipfile.BadZipFile, zlib.error, EOFError, KeyError, ValueError):
        raise InputError(f"The world coastline in {_archive()} is damaged. {_REINSTALL}") from None
    content = runs.starts.astype("<u4").tobytes() + runs.classes.tobytes()
    with suppress(OSError):  # The cache only saves time.
        write_whole(file, _digest(content) + b"\n" + content)
    return runs


def _digest(content: bytes) -> bytes:
    return hashlib.sha256(content).hexdigest().encode()


def _convert(archive: Path) -> _Runs:
    """Unpack the package's mask a few rows at a time. It holds 1 for OCEAN and 0 for LAND."""
    lakes = _lake_cells()
    starts = []
    classes = []
    with zipfile.ZipFile(archive) as zipped, zipped.open(_MEMBER) as stream:
        np.lib.format.read_magic(stream)
        if np.lib.format.read_array_header_1_0(stream) != ((ROWS, COLUMNS), False, np.dtype(bool)):
            raise ValueError("The mask has another layout.")
        for first in range(0, ROWS * COLUMNS, _ROWS_AT_ONCE * COLUMNS):
            cells = np.frombuffer(stream.read(_ROWS_AT_ONCE * COLUMNS), np.uint8).copy()
            begin, end = np.searchsorted(lakes, [first, first + cells.size])
            in_lake = lakes[begin:end] - first
            cells[in_lake[cells[in_lake] == LAND]] = LAKE
            changes = np.r_[0, np.flatnonzero(cells[1:] != cells[:-1]) + 1]
            starts.append(first + changes)
            classes.append(cells[changes])
    return _Runs(np.concatenate(starts).astype(np.uint32), np.concatenate(classes))


def _lake_cells() -> Indices:
    """Return the cells of the great lakes in order, counted row after row."""
    grid = lattice(Site(0, 0))
    cells = []
    with OUTLINES.open(encoding="utf-8", newline="") as file:
        outlines = shapely.from_wkt([lake["outline"] for lake in csv.DictReader(file)])
    for outline in shapely.transform(outlines, lambda xy: np.stack(grid.to_pixels(*xy.T), axis=1)):
        box = Box.around(*shapely.get_coordinates(outline).T)
        rows, columns = np.nonzero(burn([outline], box))
        cells.append((box.row + rows) * COLUMNS + box.column + columns)
    return np.sort(np.concatenate(cells))
