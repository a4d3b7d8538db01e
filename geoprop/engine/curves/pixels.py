"""The compiled loops of the curves, which find how much of each pixel's path is sea, and then its loss."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from geoprop.engine.curves.fields import read_path
from geoprop.engine.following import track_at_column
from geoprop.engine.link import Ends, surroundings
from geoprop.engine.pixels import SHORTEST_M
from geoprop.engine.traces import Traced
from geoprop.models.p1546.settings import Settings
from geoprop.models.path import VALID
from geoprop.radio.antenna import relative_gain_db
from geoprop.runtime.compiled import Codes, Floats, entry_point, kernel
from geoprop.terrain.earth.geodesy import interval_count
from geoprop.terrain.rasters.mosaic import Mask
from geoprop.terrain.reading.land_and_sea import WET

BLOCK_SHIFT = 9
BLOCK_CELLS = 2**BLOCK_SHIFT
# A cell's two lowest bits are its kind. The others are its clearance: the distance, in cells, to one that differs.
CLEARANCE_SHIFT = 2
UNREAD, NEEDED = -1, -2


class LandSeaBlocks(NamedTuple):
    """Land and sea in those blocks of a lattice that have been read."""

    cells: Codes  # by block, row and column
    blocks: NDArray[np.int64]  # by row and column: an index of `cells`, or UNREAD
    first_column: int  # where `blocks` starts, in cells of the lattice
    first_row: int


class Crossings(NamedTuple):
    """The sea on each pixel's path."""

    sea_fraction: Floats
    ends_at_sea: NDArray[np.bool_]


class CurvePaths(NamedTuple):
    """The inputs of the curves. Each array has a value for each pixel."""

    length_m: Floats
    effective_height_m: Floats  # NaN where the DEM lacks the ground for it
    crossings: Crossings
    cover_environment: NDArray[np.int64]  # below 0 without land cover
    cover_height_m: Floats
    tx_azimuth_deg: Floats
    rx_azimuth_deg: Floats


@entry_point
def cross_waters(
    land_sea: LandSeaBlocks,
    tracks: Floats,
    length_m: Floats,
    step_m: float,
    requested: Mask,
    track: Floats,
    crossings: Crossings,
) -> None:
    """Fill `crossings` for the `requested` pixels. `track` is working space.

    A block that a path enters, and that has not been read, is marked NEEDED. The caller reads it and calls again.
    """
    rows, columns = requested.shape
    for row in range(rows):
        for column in range(columns):
            if requested[row, column]:
                track_at_column(tracks[row], column, columns, track)
                intervals = interval_count(length_m[row, column], step_m)
                crossings.sea_fraction[row, column], crossings.ends_at_sea[row, column] = _cross(
                    land_sea, track, intervals
                )


@kernel
def _cross(land_sea: LandSeaBlocks, track: Floats, intervals: int) -> tuple[float, bool]:
    """Return the share of a path that is sea, and whether it ends at sea.

    The result is as if every point of the profile were looked up, but the loop skips the points that a cell's clearance
    shows to be of the same kind.
    """
    pieces = track.size // 8
    cells_a_step = 1e-9
    for at in range(0, track.size, 4):
        steepest = abs(track[at + 1]) + 2 * abs(track[at + 2]) + 3 * abs(track[at + 3])
        cells_a_step = max(cells_a_step, steepest * 2 * pieces / intervals)
    steps_a_cell = 1 / cells_a_step
    wet_steps = 0.0
    point = wet = 0
    while point <= intervals:
        cell = _cell_at(land_sea, track, point * pieces / intervals)
        wet = cell & WET
        alike = min(1 + int(((cell >> CLEARANCE_SHIFT) - 1) * steps_a_cell), intervals + 1 - point)
        wet_steps += wet * (alike - 0.5 if point == 0 else alike)
        point += alike
    return (wet_steps - wet / 2) / intervals, wet == WET


@kernel
def _cell_at(land_sea: LandSeaBlocks, track: Floats, along: float) -> int:
    """Return the cell at a point of a track. `along` runs from 0 to the number of pieces."""
    pieces = track.size // 8
    piece = min(int(along), pieces - 1)
    t = 2 * (along - piece) - 1
    column = _nearest(track[4 * piece :], t) - land_sea.first_column
    row = _nearest(track[4 * (pieces + piece) :], t) - land_sea.first_row
    down = min(max(row >> BLOCK_SHIFT, 0), land_sea.blocks.shape[0] - 1)
    across = min(max(column >> BLOCK_SHIFT, 0), land_sea.blocks.shape[1] - 1)
    block = land_sea.blocks[down, across]
    if block < 0:
        land_sea.blocks[down, across] = NEEDED
        return 16 << CLEARANCE_SHIFT
    return np.int64(land_sea.cells[block, row & (BLOCK_CELLS - 1), column & (BLOCK_CELLS - 1)])  # type: ignore[return-value]


@kernel
def _nearest(cubic: Floats, t: float) -> int:
    """Evaluate a cubic, and round to the nearest cell."""
    return math.floor(((cubic[3] * t + cubic[2]) * t + cubic[1]) * t + cubic[0] + 0.5)


@entry_point
def read_curves(settings: Settings, ends: Ends, paths: CurvePaths, traced: Traced) -> None:
    """Fill `traced` with the loss by the curves. Both antennas count with their gain on the horizontal."""
    rows, columns = traced.cause.shape
    for pixel in range(rows * columns):
        at = divmod(pixel, columns)
        if traced.cause[at] != VALID:
            continue
        distance_km = max(paths.length_m[at], SHORTEST_M) / 1000
        sea_fraction, effective_m = paths.crossings.sea_fraction[at], paths.effective_height_m[at]
        at_sea = paths.crossings.ends_at_sea[at]
        environment, clutter_m = surroundings(ends, at_sea, paths.cover_environment[at], paths.cover_height_m[at])
        reading = read_path(settings, distance_km, sea_fraction, effective_m, environment, clutter_m)
        traced.cause[at] = reading.cause
        if reading.cause == VALID:
            traced.basic_loss_db[at] = reading.basic_loss_db
            traced.tx_pattern_db[at] = relative_gain_db(ends.tx_antenna, paths.tx_azimuth_deg[at], 0.0)
            traced.rx_pattern_db[at] = relative_gain_db(ends.rx_antenna, paths.rx_azimuth_deg[at], 0.0)
