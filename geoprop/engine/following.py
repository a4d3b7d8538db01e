"""Following one pixel's track: the distances, heights and zones of its profile."""

import math
from typing import NamedTuple

import numpy as np

from geoprop.compiled import Floats, aligned, kernel, scan
from geoprop.models.path import make_scratch
from geoprop.models.zones import run_length
from geoprop.terrain.sampling.eight_heights import LANES
from geoprop.terrain.sampling.points import Buffers, Rasters, make_buffers, sample_ground
from geoprop.terrain.sampling.track_sampling import Chunk, Cubic, make_chunk, sample_track


class Workspace(NamedTuple):
    buffers: Buffers
    chunk: Chunk
    track: Floats  # by raster, axis, piece and power of t, flattened
    counting: Floats  # 0, 1, 2 ...
    distance_km: Floats
    scratch: Floats


def make_workspace(rasters: Rasters, points: int, terms: int) -> Workspace:
    return Workspace(
        make_buffers(rasters, points + LANES),
        make_chunk(),
        np.empty(terms),
        np.add(np.arange(points), 0, out=aligned((points,))),
        aligned((points,)),
        make_scratch(points),
    )


@scan
def narrow(coefficients: Floats, index: int, count: int, values: Floats) -> None:
    """Evaluate cubics at column `index` of `count`, which run from -1 to 1."""
    x = 2 * index / max(count - 1, 1) - 1
    c0, c1, c2, c3 = coefficients[0], coefficients[1], coefficients[2], coefficients[3]
    for i in range(values.size):
        values[i] = ((c3[i] * x + c2[i]) * x + c1[i]) * x + c0[i]


@kernel
def cut(rasters: Rasters, work: Workspace, length_m: float, count: int, ends_km: float) -> bool:
    """Fill in the profile of `work.track`. Return whether every point has terrain.

    Heights farther than `ends_km` from both ends may be left out, and so may their distances if all zones are alike.
    """
    interval_km = length_m / 1000 / (count - 1)
    at_each_end = int(min(ends_km / interval_km, count)) + 3
    if not _sample(rasters, work, count, at_each_end):
        return False
    resume = 0
    if count > 4 * at_each_end and run_length(work.buffers.zone[:count]) == count:
        resume = count - at_each_end
        _count_out(work.counting[:at_each_end], interval_km, work.distance_km)
    _count_out(work.counting[resume:count], interval_km, work.distance_km[resume:])
    return True


@kernel
def _count_out(counting: Floats, interval_km: float, distance_km: Floats) -> None:
    for i in range(counting.size):
        distance_km[i] = counting[i] * interval_km


@kernel
def _sample(rasters: Rasters, work: Workspace, count: int, at_each_end: int) -> bool:
    pieces, buffers = _piece_count(work), work.buffers
    for piece in range(pieces):
        first, stop, start, step = _span(piece, pieces, count)
        across, down = _cubic(work, 0, 0, piece), _cubic(work, 0, 1, piece)
        if not sample_track(
            rasters,
            across,
            down,
            start,
            step,
            work.chunk,
            buffers.height_m[first:stop],
            buffers.zone[first:stop],
            (at_each_end - first, count - at_each_end - first),
        ):
            place_points(work, 0, len(rasters.layout), 0, count)
            return sample_ground(rasters, buffers, count, True)
    return True


@kernel
def place_points(work: Workspace, first_raster: int, raster_count: int, first_point: int, count: int) -> None:
    """Fill in the buffers' positions in some of the rasters, from one point on."""
    pieces = _piece_count(work)
    for piece in range(pieces):
        first, stop, start, step = _span(piece, pieces, count)
        skipped = max(first_point - first, 0)
        for raster in range(first_raster, first_raster + raster_count):
            columns, rows = (
                work.buffers.columns[raster][first + skipped : stop],
                work.buffers.rows[raster][first + skipped : stop],
            )
            _follow(_cubic(work, raster, 0, piece), work.counting, start + skipped * step, step, columns)
            _follow(_cubic(work, raster, 1, piece), work.counting, start + skipped * step, step, rows)


@kernel
def _piece_count(work: Workspace) -> int:
    return work.track.size // (8 * len(work.buffers.columns))


@kernel
def _span(piece: int, pieces: int, count: int) -> tuple[int, int, float, float]:
    """A piece's first point and the one after its last; then t at the first, and its step."""
    intervals = count - 1
    first = math.ceil(piece * intervals / pieces)
    stop = count if piece == pieces - 1 else math.ceil((piece + 1) * intervals / pieces)
    step = 2 * pieces / intervals
    return first, stop, first * step - 1 - 2 * piece, step


@kernel
def _cubic(work: Workspace, raster: int, axis: int, piece: int) -> Cubic:
    at = 4 * ((2 * raster + axis) * _piece_count(work) + piece)
    return work.track[at], work.track[at + 1], work.track[at + 2], work.track[at + 3]


@scan
def _follow(cubic: Cubic, counting: Floats, start: float, step: float, positions: Floats) -> None:
    c0, c1, c2, c3 = cubic
    for i in range(positions.size):
        t = start + counting[i] * step
        positions[i] = ((c3 * t + c2) * t + c1) * t + c0
