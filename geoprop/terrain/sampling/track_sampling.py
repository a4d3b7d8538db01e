"""Sample points along a cubic curve, much faster than `points` does, if all have four cells in the first DEM patch.

Points are taken in chunks. Counted from a chunk's first cell, their positions fit single precision to a
millimetre or so, and twice as many go into each vector instruction.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from geoprop.runtime.compiled import Codes, Floats, aligned, kernel, scan
from geoprop.terrain.sampling.eight_heights import LANES, eight_heights
from geoprop.terrain.sampling.points import BLOCK_SHIFT, Rasters, nearest_codes

CHUNK = 256
Cubic = tuple[float, float, float, float]


class Chunk(NamedTuple):
    """One thread's working arrays, with a value for each point of a chunk."""

    counting: NDArray[np.float32]  # 0, 1, 2 ...
    cell: NDArray[np.uint32]  # the upper left of the four cells around the point
    right: NDArray[np.float32]
    down: NDArray[np.float32]


def make_chunk() -> Chunk:
    counting, right, down = aligned((3, CHUNK), np.float32)
    counting[:] = np.arange(CHUNK)
    return Chunk(counting, aligned((CHUNK,), np.uint32), right, down)


@kernel
def sample_track(
    rasters: Rasters,
    across: Cubic,
    down: Cubic,
    start: float,
    step: float,
    chunk: Chunk,
    height_m: Floats,
    zone: Codes,
    unread: tuple[int, int],
) -> bool:
    """Fill in the heights and zones along a track, and return False if any point lacks a cell.

    The cubics `across` and `down` give each point's column and row at start, start + step, and so on.
    `height_m` needs space for LANES more points after its end. Heights in the range `unread` may be left as they are.
    """
    width, rows = rasters.layout[0, 1], rasters.layout[0, 2]
    upper, lower = rasters.height_m, rasters.height_m[width:]
    first = 0
    while first < height_m.size:
        count, t = min(height_m.size - first, CHUNK), start + first * step
        column, by_column = _from_first_cell(across, t, step, width)
        row, by_row = _from_first_cell(down, t, step, rows)
        origin, target, lacking = row * width + column, height_m[first:], 0
        plain_cells = rasters.same_zone_cells[row >> BLOCK_SHIFT, column >> BLOCK_SHIFT]
        plain = _extent(by_column, by_row, count) < plain_cells
        if unread[0] <= first:  # Join whole chunks whose heights are not needed and whose zone is known.
            most = min(height_m.size, unread[1]) - first
            while count + CHUNK <= most and _extent(by_column, by_row, count + CHUNK) < plain_cells:
                count += CHUNK
        zones = zone[first : first + count]
        low, high = 0, count
        if plain and unread[0] <= first:
            low = max(unread[1] - first, 0) & -2 * LANES
        elif plain and first + count <= unread[1]:
            high = min(unread[0] - first, count)
        if low < high:
            _locate(by_column, by_row, np.int32(origin), np.int32(width), chunk, low, high)
            for point in range(low, high, LANES):
                lacking |= eight_heights(upper, lower, chunk.cell, chunk.right, chunk.down, target, point)
        if lacking:
            return False
        if plain:
            own = rasters.zone[origin]
            for i in range(count):
                zones[i] = own
        else:
            nearest_codes(rasters.zone, width, chunk.cell[:count], chunk.right, chunk.down, zones)
        first += count
    return True


@kernel
def _from_first_cell(cubic: Cubic, t: float, step: float, size: int) -> tuple[int, Any]:
    """Return the cell at `t`, and the cubic counted from there.

    The new cubic takes steps from `t` and gives cells from that cell. Its four coefficients are followed by its limits
    within the patch.
    """
    c0, c1, c2, c3 = cubic
    value = ((c3 * t + c2) * t + c1) * t + c0
    cell = int(min(max(value, 0.0), size - 2.0))
    slope, bend, twist = (
        ((3 * c3 * t + 2 * c2) * t + c1) * step,
        (3 * c3 * t + c2) * step * step,
        c3 * step * step * step,
    )
    single = np.float32
    return cell, (
        single(value - cell),
        single(slope),
        single(bend),
        single(twist),
        single(-cell),
        single(size - 2 - cell),
    )


@kernel
def _extent(by_column: Any, by_row: Any, count: int) -> float:
    """Return an upper bound on the distance, in cells, from the first cell to any cell around `count` points."""
    columns = (abs(by_column[3]) * count + abs(by_column[2])) * count + abs(by_column[1])
    rows = (abs(by_row[3]) * count + abs(by_row[2])) * count + abs(by_row[1])
    return max(columns, rows) * count + 3


@scan
def _locate(by_column: Any, by_row: Any, origin: Any, width: Any, chunk: Chunk, first: int, stop: int) -> None:
    """Find the upper left cell and the offsets of the points from `first` up to `stop` in a chunk."""
    a0, a1, a2, a3, least_column, most_column = by_column
    d0, d1, d2, d3, least_row, most_row = by_row
    counting, cell, right, down = chunk.counting[first:], chunk.cell[first:], chunk.right[first:], chunk.down[first:]
    last = np.float32(stop - 1)
    for i in range((stop - first + 15) & ~15):  # Fill whole vectors, by repeating the last point.
        k = min(counting[i], last)
        column = min(max(((a3 * k + a2) * k + a1) * k + a0, least_column), most_column)
        row = min(max(((d3 * k + d2) * k + d1) * k + d0, least_row), most_row)
        left, top = np.floor(column), np.floor(row)
        right[i], down[i] = column - left, row - top
        cell[i] = origin + np.int32(top) * width + np.int32(left)
