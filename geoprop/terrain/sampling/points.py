"""Sample heights, zones and land cover at points along a path.

Single paths and maps both use these kernels. The caller writes each point's column and row in every patch into
`Buffers`, and the kernels fill in the rest.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from geoprop.models.profile import SEA
from geoprop.runtime.compiled import Codes, Floats, entry_point, kernel, scan

# These are the zone codes of cells without a height.
HOLE, ABSENT = 3, 4  # HOLE is no-data inside a file, and ABSENT is outside every file.
NO_COVER = 0  # the class of a cell without land cover
BLOCK_SHIFT = 4  # blocks of 16 by 16 cells


class Rasters(NamedTuple):
    """The cells of all patches, packed end to end in order of priority. `patches.layout` makes the layouts."""

    height_m: NDArray[np.float32]
    zone: Codes
    layout: NDArray[np.int64]
    same_zone_cells: NDArray[np.int32]  # for each block of the first patch: how far around it the zone is the same
    cover: Codes
    cover_layout: NDArray[np.int64]
    class_environment: Codes
    class_height_m: Floats


class Buffers(NamedTuple):
    """One thread's working arrays, with a value for each point."""

    columns: Floats  # a row for each DEM patch, then one for each land-cover patch
    rows: Floats
    cell: NDArray[np.uint32]
    right: Floats  # the position between cell centres, 0 to 1
    down: Floats
    upper: NDArray[np.float32]  # the two pairs of heights around each point
    lower: NDArray[np.float32]
    height_m: Floats
    spare_m: Floats
    zone: Codes
    spare_zone: Codes
    clutter_m: Floats


def make_buffers(rasters: Rasters, points: int) -> Buffers:
    """Allocate the working arrays for paths of up to this many points."""
    positions = (len(rasters.layout) + len(rasters.cover_layout), points)
    return Buffers(
        *(np.empty(positions), np.empty(positions), np.empty(points, np.uint32), np.empty(points), np.empty(points)),
        *(np.empty(2 * points, np.float32), np.empty(2 * points, np.float32), np.empty(points), np.empty(points)),
        *(np.empty(points, np.uint8), np.empty(points, np.uint8), np.empty(points)),
    )


@entry_point
def sample_points(rasters: Rasters, buffers: Buffers, count: int, cover_class: Codes) -> None:
    """Sample every point, even if terrain is missing at some. The heights there are NaN."""
    sample_ground(rasters, buffers, count, False)
    for i in range(count):
        cover_class[i] = cover_at(rasters, buffers, i)


@kernel
def sample_ground(rasters: Rasters, buffers: Buffers, count: int, stop_at_gap: bool) -> bool:
    """Fill the buffers' heights and zones from their positions. Return whether every point has terrain."""
    height_m, zone = buffers.height_m[:count], buffers.zone[:count]
    for patch in range(len(rasters.layout)):
        first = patch == 0
        found_m, found_zone = (height_m, zone) if first else (buffers.spare_m[:count], buffers.spare_zone[:count])
        _sample_patch(rasters, patch, buffers, found_m, found_zone)
        if not first:
            for i in range(count):
                if math.isnan(height_m[i]):
                    height_m[i], zone[i] = found_m[i], found_zone[i]
        if not _any_nan(height_m):
            return True
    complete = True
    for i in range(count):
        if math.isnan(height_m[i]):
            height_m[i], zone[i] = _sample_edge(rasters, buffers, i)
            complete &= not math.isnan(height_m[i])
            if stop_at_gap and not complete:
                break
    return complete


@kernel
def _sample_patch(rasters: Rasters, patch: int, buffers: Buffers, height_m: Floats, zone: Codes) -> None:
    """Interpolate heights and pick zones in one patch.

    The work is done in separate passes, so that all of it except the fetching of cells is vectorised.
    """
    start, width, rows = rasters.layout[patch, 0], rasters.layout[patch, 1], rasters.layout[patch, 2]
    cell, right, down = buffers.cell[: height_m.size], buffers.right, buffers.down
    _locate(buffers.columns[patch], buffers.rows[patch], width, rows, cell, right, down)
    _fetch(rasters.height_m[start:], rasters.height_m[start + width :], cell, buffers.upper, buffers.lower)
    _blend(buffers.upper, buffers.lower, right, down, height_m)
    nearest_codes(rasters.zone[start:], width, cell, right, down, zone)


@scan
def _locate(
    columns: Floats, rows: Floats, width: int, height: int, cell: NDArray[np.uint32], right: Floats, down: Floats
) -> None:
    """Find the upper left of the four cells around each point, and the point's offsets from that cell."""
    last_column, last_row, stride = float(width - 2), float(height - 2), float(width)
    for i in range(cell.size):
        column, row = min(max(columns[i], 0.0), last_column), min(max(rows[i], 0.0), last_row)
        left, top = np.floor(column), np.floor(row)
        right[i], down[i] = column - left, row - top
        cell[i] = np.int32(top * stride + left)


@kernel
def _fetch(
    upper_row: NDArray[np.float32],
    lower_row: NDArray[np.float32],
    cell: NDArray[np.uint32],
    upper: NDArray[np.float32],
    lower: NDArray[np.float32],
) -> None:
    """Copy the four heights around each point into `upper` and `lower`."""
    for i in range(cell.size):
        at = np.uint64(cell[i])
        beside = at + np.uint64(1)
        a, b, c, d = upper_row[at], upper_row[beside], lower_row[at], lower_row[beside]
        upper[2 * i], upper[2 * i + 1], lower[2 * i], lower[2 * i + 1] = a, b, c, d


@kernel
def _blend(
    upper: NDArray[np.float32], lower: NDArray[np.float32], right: Floats, down: Floats, height_m: Floats
) -> None:
    """Interpolate bilinearly between the four heights around each point."""
    for i in range(height_m.size):
        a, b = np.float64(upper[2 * i]), np.float64(upper[2 * i + 1])
        c, d = np.float64(lower[2 * i]), np.float64(lower[2 * i + 1])
        above, below = a + (b - a) * right[i], c + (d - c) * right[i]
        height_m[i] = above + (below - above) * down[i]


@kernel
def nearest_codes(
    codes: Codes, width: int, cell: NDArray[np.uint32], right: NDArray, down: NDArray, found: Codes
) -> None:
    """Write the code of each point's nearest cell into `found`. This changes `cell` to that nearest cell."""
    half, stride = np.float32(0.5), np.uint32(width)
    for i in range(cell.size):
        cell[i] += np.uint32(right[i] >= half) + np.uint32(down[i] >= half) * stride
    for i in range(cell.size):
        found[i] = codes[cell[i]]


@kernel
def _any_nan(values: Floats) -> bool:
    found = False
    for i in range(values.size):
        found |= values[i] != values[i]
    return found


@kernel
def _sample_edge(rasters: Rasters, buffers: Buffers, i: int) -> tuple[float, int]:
    """Return the height and zone of a point with fewer than four cells around it, from its cells in all patches.

    That bridges the seam between two patches, and carries a DEM out to the edge of its last cells.
    """
    total_m = total_weight = 0.0
    zone = ABSENT
    for patch in range(len(rasters.layout)):
        start, width, rows = rasters.layout[patch, 0], rasters.layout[patch, 1], rasters.layout[patch, 2]
        column = min(max(buffers.columns[patch, i], 0.0), width - 2.0)
        row = min(max(buffers.rows[patch, i], 0.0), rows - 2.0)
        if zone > SEA:
            zone = min(zone, rasters.zone[start + int(row + 0.5) * width + int(column + 0.5)])
        patch_m = share = 0.0
        for cell_row in range(int(row), int(row) + 2):
            for cell_column in range(int(column), int(column) + 2):
                cell_m = rasters.height_m[start + cell_row * width + cell_column]
                if not math.isnan(cell_m):
                    weight = (1 - abs(row - cell_row)) * (1 - abs(column - cell_column))
                    patch_m, share = patch_m + weight * cell_m, share + weight
        if share > 0:  # A patch takes over as its share nears 1. Between two aligned patches, this is bilinear.
            weight = math.sqrt(share / max(1 - share, 1e-12))
            total_m, total_weight = total_m + weight * patch_m / share, total_weight + weight
    if zone > SEA:
        return math.nan, zone
    return total_m / total_weight, zone


@kernel
def cover_at(rasters: Rasters, buffers: Buffers, i: int) -> int:
    """Return the land-cover class of the cell nearest to point `i`, from the first patch that has one."""
    for patch in range(len(rasters.cover_layout)):
        start, width, rows = (
            rasters.cover_layout[patch, 0],
            rasters.cover_layout[patch, 1],
            rasters.cover_layout[patch, 2],
        )
        column = min(max(buffers.columns[len(rasters.layout) + patch, i], 0.0), width - 2.0)
        row = min(max(buffers.rows[len(rasters.layout) + patch, i], 0.0), rows - 2.0)
        found = rasters.cover[np.uint64(start + int(row + 0.5) * width + int(column + 0.5))]
        if found != NO_COVER:
            return found
    return NO_COVER


@kernel
def sample_clutter(rasters: Rasters, buffers: Buffers, count: int) -> bool:
    """Fill the buffers' clutter heights, after their zones. Return whether every point on land has land cover."""
    complete = True
    for i in range(count):
        on_land = buffers.zone[i] != SEA
        found = cover_at(rasters, buffers, i) if on_land else NO_COVER
        buffers.clutter_m[i] = rasters.class_height_m[found]
        complete &= found != NO_COVER or not on_land
    return complete
