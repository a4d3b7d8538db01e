"""Find coastal land, which is zone A1 of P.452 and P.1812.

It is land within 50 km of the sea, and less than 100 m above the sea's surface.
"""

from typing import Any, NamedTuple

import numpy as np

from geoprop.models.profile import COASTAL, INLAND, SEA
from geoprop.runtime.compiled import Codes, Floats
from geoprop.terrain.earth.geodesy import earth_centred_m
from geoprop.terrain.earth.grid import Box, Grid
from geoprop.terrain.rasters.mosaic import Mask, Values
from geoprop.terrain.rasters.storage import release
from geoprop.terrain.reading.patches import BLOCK_CELLS
from geoprop.terrain.sources.lakes import WAVES_M
from geoprop.terrain.sources.sea import touching

REACH_M = 50_000.0
HIGHEST_M = 100.0
_CHORD_M = REACH_M - REACH_M**3 / (24 * 6.371e6**2)


class Marked(NamedTuple):
    """Whether `mark_coastal` marked any land, and whether it left any low land unmarked."""

    any_marked: bool
    low_land_left: bool


def shoreline(grid: Grid, height_m: Values, zone: Codes) -> Floats:
    """Return the Earth-centred x, y and z, and the height, of each sea cell beside a cell that is not sea."""
    points = [np.empty((0, 4))]
    for block in grid.box.blocks(BLOCK_CELLS):
        box = block.grown(1).overlap(grid.box)
        sea = zone[box.slices] == SEA
        if sea.any():
            rows, columns = np.nonzero(sea & touching(~sea))
            positions = earth_centred_m(*grid.to_lonlat(columns + box.column, rows + box.row))
            points.append(np.column_stack([positions, height_m[box.slices][rows, columns]]))
        release(height_m, zone)
    return np.concatenate(points)


def shores_by_level(shore: Floats, sea_level_m: float, lake_levels_m: set[int]) -> list[tuple[float, Floats]]:
    """Group the shore points by water level, with each great lake first and the sea last."""
    shores = []
    for level_m in sorted(lake_levels_m, reverse=True):
        on_lake = np.abs(shore[:, 3] - level_m) <= WAVES_M
        if on_lake.any():
            shores.append((float(np.median(shore[on_lake, 3])), shore[on_lake, :3]))
            shore = shore[~on_lake]
    return [*shores, (sea_level_m, shore[:, :3])]


def mark_coastal(grid: Grid, height_m: Values, zone: Codes, shore: Floats, level_m: float) -> Marked:
    """Mark the low land near `shore` as coastal."""
    tree = None
    if len(shore):
        from scipy.spatial import KDTree

        tree = KDTree(shore, leafsize=64, balanced_tree=False)
    any_marked = low_land_left = False
    for block in grid.box.blocks(BLOCK_CELLS):
        low = (zone[block.slices] == INLAND) & (height_m[block.slices] < level_m + HIGHEST_M)
        if tree is not None and low.any():
            near = _near_shore(grid.part(block), low, tree)
            zone[block.slices][near] = COASTAL
            any_marked |= bool(near.any())
            low &= ~near
        low_land_left |= bool(low.any())
        release(height_m, zone)
    return Marked(any_marked, low_land_left)


def _near_shore(grid: Grid, requested: Mask, tree: Any) -> Mask:
    """Return which `requested` cells are within 50 km of the shore.

    Whole squares of cells are decided at once, and those that the 50 km line may cross are divided into four.
    """
    side = 32
    near = np.zeros_like(requested)
    squares = np.array([(box.column, box.row) for box in grid.box.blocks(side) if requested[box.slices].any()])
    while len(squares):
        centre = earth_centred_m(*grid.to_lonlat(*(squares + (side - 1) / 2).T))
        corners = (earth_centred_m(*grid.to_lonlat(*(squares + offset).T)) for offset in ((0, 0), (side - 1, 0)))
        radius_m = 1.05 * np.max([np.linalg.norm(corner - centre, axis=1) for corner in corners], axis=0)
        distance_m = tree.query(centre, distance_upper_bound=_CHORD_M + radius_m.max() + 1)[0]
        inside = distance_m + radius_m <= _CHORD_M
        for column, row in squares[inside]:
            near[Box(column, row, side, side).slices] = True
        undecided = squares[~inside & (distance_m - radius_m <= _CHORD_M)]
        side //= 2
        squares = (undecided[:, None] + side * np.array([(0, 0), (1, 0), (0, 1), (1, 1)])).reshape(-1, 2)
    return near & requested
