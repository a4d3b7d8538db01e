"""Use the world coastline to find open ocean and shores around the DEM, for the models that use terrain."""

import math
from itertools import product

import numpy as np

from geoprop.runtime.compiled import Floats
from geoprop.terrain.earth.geodesy import Region
from geoprop.terrain.earth.grid import Grid
from geoprop.terrain.rasters.mosaic import Mask
from geoprop.terrain.sources import coastline
from geoprop.terrain.sources.dataset import Terrain
from geoprop.terrain.sources.great_lakes import open_water_level_m
from geoprop.terrain.sources.masks import LAKE, LAND, OCEAN, UNKNOWN
from geoprop.terrain.sources.sea import touching

FINE_CELL_M = 10.0  # A finer grid is not extended far beyond its files.
OCEAN_REACH_DEG = 3  # Open ocean farther than this from the DEM more likely means a mistaken position.
_OVERLAP_DEG = 0.02  # The tiles of neighbouring squares may reach this far into a square.

Square = tuple[int, int]  # the southern and western edges of a square of one degree


def is_fine(terrain: Terrain) -> bool:
    """Return whether the DEM's cells are too small to extend its grid far beyond its files."""
    return min(terrain.layers[-1].grid.cell_size_m(terrain.near)) < FINE_CELL_M


def open_ocean(terrain: Terrain, region: Region) -> list[Square]:
    """Return the squares of a region that have no file and no land. DEMs are published without such tiles."""
    if terrain.sources.all_land or terrain.sources.missing_as_sea or is_fine(terrain):
        return []
    bounds = region.bounds(terrain.near.lon)
    if not np.isfinite(bounds).all():
        return []
    west, south, east, north = map(math.floor, bounds)
    squares = product(range(max(south, -90), min(north, 89) + 1), range(west, east + 1))
    return [
        square
        for square in squares
        if not _has_file(terrain, outline_of(square, -_OVERLAP_DEG))
        and _has_file(terrain, outline_of(square, OCEAN_REACH_DEG))
        and (coastline.degree_square(*square) == OCEAN).all()
    ]


def outline_of(square: Square, margin_deg: float = 0.0) -> Region:
    """Return a square as a region, with a margin around it."""
    south, west = square
    offsets_deg = np.linspace(-margin_deg, 1 + margin_deg, 5)
    lon, lat = np.meshgrid(west + offsets_deg, np.clip(south + offsets_deg, -90, 90))
    return Region(lon.ravel(), lat.ravel())


def cells_in(squares: list[Square], grid: Grid) -> Mask:
    """Return which cells of a grid lie in any of the squares."""
    chosen = np.zeros((180, 360), bool)
    for south, west in squares:
        chosen[89 - south, (west + 180) % 360] = True
    rows, columns = coastline.cells_under(grid)
    return chosen[rows // coastline.CELLS_PER_DEGREE, columns // coastline.CELLS_PER_DEGREE]


def uncovered_shores(terrain: Terrain, region: Region) -> dict[float, tuple[Floats, Floats]]:
    """Return the longitudes and latitudes of the shores that no file or mask covers, by the level of their water."""
    if terrain.sources.missing_as_sea:
        return {}
    lattice = coastline.lattice(terrain.near)
    grid = lattice.part(lattice.box_of(region).grown(1))
    classes = coastline.classes_on(grid)
    shore = (classes != LAND) & touching(classes == LAND)
    if terrain.mask and shore.any():
        shore &= terrain.mask.classes(grid) == UNKNOWN
    rows, columns = np.nonzero(shore)
    lon, lat = grid.to_lonlat(columns, rows)
    level_m = np.full(lon.size, terrain.sources.sea_level_m, float)
    in_lake = classes[shore] == LAKE
    level_m[in_lake] = list(map(open_water_level_m, (lon[in_lake] + 180) % 360 - 180, lat[in_lake]))
    level_m[_in_files(terrain, lon, lat)] = np.nan
    return {
        level: (lon[level_m == level], lat[level_m == level]) for level in set(level_m[~np.isnan(level_m)].tolist())
    }


def _has_file(terrain: Terrain, region: Region) -> bool:
    return any(layer.files_in(layer.grid.box_of(region)) for layer in terrain.layers)


def _in_files(terrain: Terrain, lon: Floats, lat: Floats) -> Mask:
    inside = np.zeros(lon.size, bool)
    for layer in terrain.layers:
        columns, rows = (position + 0.5 for position in layer.grid.to_pixels(lon, lat))
        for box in (placed.box for placed in layer.files_in(layer.grid.box_of(Region(lon, lat)))):
            across = (box.column <= columns) & (columns < box.column + box.width)
            inside |= across & (box.row <= rows) & (rows < box.row + box.height)
    return inside
