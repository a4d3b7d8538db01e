"""Sampling the terrain along pixels' tracks, to get the distances, heights and zones of their profiles.

`engine.tracks` explains what a track is.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from geoprop.models.path import make_scratch
from geoprop.models.zones import run_length
from geoprop.runtime.compiled import Codes, Floats, aligned, kernel, scan
from geoprop.terrain.earth.geodesy import interval_count
from geoprop.terrain.sampling.eight_heights import LANES
from geoprop.terrain.sampling.points import Buffers, Rasters, make_buffers, sample_ground
from geoprop.terrain.sampling.track_sampling import Chunk, Cubic, make_chunk, sample_track


class Workspace(NamedTuple):
    """The buffers for one path."""

    buffers: Buffers
    chunk: Chunk
    track: Floats  # by raster, axis, piece and power of t, flattened
    counting: Floats  # 0, 1, 2 ...
    distance_km: Floats
    scratch: Floats


class PathGroup(NamedTuple):
    """The buffers for a few paths, its members, that are sampled side by side, a piece of each at a time.

    A long path crosses more memory pages of the terrain than the processor keeps track of. Sampled together,
    neighbouring paths reuse those pages.
    """

    shared: Workspace
    tracks: Floats  # This and the following have a row or a value for each member.
    height_m: Floats
    zone: Codes
    length_m: Floats
    is_plain: NDArray[np.bool_]  # whether all its points so far had their four cells in the first DEM


def make_path_group(rasters: Rasters, points: int, terms: int, size: int) -> PathGroup:
    """Allocate a group of `size` paths, each of up to `points` points and with a track of `terms` coefficients."""
    counting = np.add(np.arange(points), 0, out=aligned((points,)))
    buffers = make_buffers(rasters, points)
    shared = Workspace(buffers, make_chunk(), np.empty(terms), counting, aligned((points,)), make_scratch(points))
    shape = (size, LANES * (points // LANES + 2))
    return PathGroup(
        shared, np.empty((size, terms)), aligned(shape), np.empty(shape, np.uint8), np.empty(size), np.empty(size, bool)
    )


@kernel
def workspace_of(group: PathGroup, member: int) -> Workspace:
    """Return the workspace of one member: its own track, heights and zones, and the buffers that all share."""
    work, other = group.shared, group.shared.buffers
    buffers = Buffers(
        other.columns,
        other.rows,
        other.cell,
        other.right,
        other.down,
        other.upper,
        other.lower,
        group.height_m[member],
        other.spare_m,
        group.zone[member],
        other.spare_zone,
        other.clutter_m,
    )
    return Workspace(buffers, work.chunk, group.tracks[member], work.counting, work.distance_km, work.scratch)


@scan
def track_at_column(coefficients: Floats, index: int, count: int, values: Floats) -> None:
    """Fill `values` with one pixel's track, from the coefficients of its row.

    The cubics are evaluated at column `index` of `count`. The columns run from -1 to 1.
    """
    x = 2 * index / max(count - 1, 1) - 1
    c0, c1, c2, c3 = coefficients[0], coefficients[1], coefficients[2], coefficients[3]
    for i in range(values.size):
        values[i] = ((c3[i] * x + c2[i]) * x + c1[i]) * x + c0[i]


@kernel
def sample_together(rasters: Rasters, group: PathGroup, members: int, step_m: float, ends_km: float) -> None:
    """Sample the heights and zones of the first `members` paths of a group.

    Heights farther than `ends_km` from both ends may be left out.
    """
    pieces = _piece_count(group.shared)
    for piece in range(pieces):
        for member in range(members):
            if piece == 0 or group.is_plain[member]:
                work = workspace_of(group, member)
                count = interval_count(group.length_m[member], step_m) + 1
                at_each_end = _points_within(ends_km, group.length_m[member], count)
                first, stop, start, step = _span(piece, pieces, count)
                group.is_plain[member] = sample_track(
                    rasters,
                    _cubic(work, 0, 0, piece),
                    _cubic(work, 0, 1, piece),
                    start,
                    step,
                    work.chunk,
                    work.buffers.height_m[first:stop],
                    work.buffers.zone[first:stop],
                    (at_each_end - first, count - at_each_end - first),
                )


@kernel
def complete_profile(
    rasters: Rasters, work: Workspace, is_plain: bool, length_m: float, count: int, ends_km: float
) -> bool:
    """Finish a profile that was sampled together. Return whether every point has terrain.

    Distances farther than `ends_km` from both ends may be left out, if all zones are alike.
    """
    if not is_plain:
        place_points(work, 0, len(rasters.layout), 0, count)
        if not sample_ground(rasters, work.buffers, count, True):
            return False
    interval_km = length_m / 1000 / (count - 1)
    at_each_end = _points_within(ends_km, length_m, count)
    resume = 0
    if count > 4 * at_each_end and run_length(work.buffers.zone[:count]) == count:
        resume = count - at_each_end
        _fill_distances(work.counting[:at_each_end], interval_km, work.distance_km)
    _fill_distances(work.counting[resume:count], interval_km, work.distance_km[resume:])
    return True


@kernel
def _fill_distances(counting: Floats, interval_km: float, distance_km: Floats) -> None:
    for i in range(counting.size):
        distance_km[i] = counting[i] * interval_km


@kernel
def _points_within(reach_km: float, length_m: float, count: int) -> int:
    """Return the number of points within `reach_km` of one end, with a few to spare."""
    return int(min(1000 * reach_km * (count - 1) / length_m, count)) + 3


@kernel
def place_points(work: Workspace, first_raster: int, raster_count: int, first_point: int, count: int) -> None:
    """Fill the buffers with the positions of the points from `first_point` on, in some of the rasters."""
    pieces = _piece_count(work)
    for piece in range(pieces):
        first, stop, start, step = _span(piece, pieces, count)
        skipped = max(first_point - first, 0)
        for raster in range(first_raster, first_raster + raster_count):
            columns = work.buffers.columns[raster][first + skipped : stop]
            rows = work.buffers.rows[raster][first + skipped : stop]
            _follow(_cubic(work, raster, 0, piece), work.counting, start + skipped * step, step, columns)
            _follow(_cubic(work, raster, 1, piece), work.counting, start + skipped * step, step, rows)


@kernel
def _piece_count(work: Workspace) -> int:
    return work.track.size // (8 * len(work.buffers.columns))


@kernel
def _span(piece: int, pieces: int, count: int) -> tuple[int, int, float, float]:
    """Return a piece's first point, the point after its last, t at the first point, and the step of t."""
    intervals = count - 1
    first = math.ceil(piece * intervals / pieces)
    stop = count if piece == pieces - 1 else math.ceil((piece + 1) * intervals / pieces)
    step = 2 * pieces / intervals
    return first, stop, first * step - 1 - 2 * piece, step


@kernel
def _cubic(work: Workspace, raster: int, axis: int, piece: int) -> Cubic:
    """Return the coefficients of one piece of the track, along one axis of one raster."""
    at = 4 * ((2 * raster + axis) * _piece_count(work) + piece)
    return work.track[at], work.track[at + 1], work.track[at + 2], work.track[at + 3]


@scan
def _follow(cubic: Cubic, counting: Floats, start: float, step: float, positions: Floats) -> None:
    """Fill `positions` with a cubic's values at equal steps of t."""
    c0, c1, c2, c3 = cubic
    for i in range(positions.size):
        t = start + counting[i] * step
        positions[i] = ((c3 * t + c2) * t + c1) * t + c0
