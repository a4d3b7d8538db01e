"""The per-pixel loop: cut each pixel's own profile, and run the model on it."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from geoprop.compiled import Codes, Floats, entry_point, kernel, scan
from geoprop.engine.link import Ends, pattern_gains_db, surroundings
from geoprop.models.path import NO_LAND_COVER, NO_TERRAIN, VALID, Conditions, Path, run_model
from geoprop.models.profile import SEA
from geoprop.terrain.geodesy import interval_count
from geoprop.terrain.sampling import NO_COVER, Buffers, Rasters, cover_at, sample_clutter, sample_ground

SHORTEST_M = 1e-6  # a pixel centred on the site still has a profile


class Paths(NamedTuple):
    """A tile's paths. All but the first two have a value for each pixel."""

    step_m: float
    tracks: Floats  # by power of v, power of u, and then raster, axis, piece and power of t, flattened
    length_m: Floats
    tx_azimuth_deg: Floats
    rx_azimuth_deg: Floats
    latitude_deg: Floats
    delta_n: Floats
    n0: Floats


class Workspace(NamedTuple):
    buffers: Buffers
    row_tracks: Floats  # `Paths.tracks` for one row, then for one pixel
    track: Floats
    counting: Floats  # 0, 1, 2 ...
    distance_km: Floats
    scratch: Floats


class Traced(NamedTuple):
    cause: Codes  # on entry, VALID marks the pixels to compute
    basic_loss_db: NDArray[np.float32]
    tx_pattern_db: NDArray[np.float32]
    rx_pattern_db: NDArray[np.float32]


@entry_point
def trace_pixels(
    settings: Any, ends: Ends, path_clutter: bool, rasters: Rasters, paths: Paths, work: Workspace, traced: Traced
) -> None:
    rows, columns = traced.cause.shape
    buffers, has_cover = work.buffers, len(rasters.cover_layout) > 0
    peak_gains_dbi = ends.tx_antenna.peak_gain_dbi + ends.rx_antenna.peak_gain_dbi
    for row in range(rows):
        for power in range(4):
            _cubics(
                paths.tracks[0, power],
                paths.tracks[1, power],
                paths.tracks[2, power],
                paths.tracks[3, power],
                _unit(row, rows),
                work.row_tracks[power],
            )
        for column in range(columns):
            if traced.cause[row, column] != VALID:
                continue
            length_m = max(paths.length_m[row, column], SHORTEST_M)
            count = interval_count(length_m, paths.step_m) + 1
            _place_points(work, _unit(column, columns), length_m, count)
            if not sample_ground(rasters, buffers, count, True):
                traced.cause[row, column] = NO_TERRAIN
                continue

            at_sea, cover_environment, cover_height_m, cluttered = buffers.zone[count - 1] == SEA, -1, 0.0, 0
            if has_cover:
                cover = cover_at(rasters, buffers, count - 1)
                if (cover == NO_COVER and not at_sea) or (path_clutter and not sample_clutter(rasters, buffers, count)):
                    traced.cause[row, column] = NO_LAND_COVER
                    continue
                cover_environment, cover_height_m = int(rasters.class_environment[cover]), rasters.class_height_m[cover]
                cluttered = count if path_clutter else 0
            elif path_clutter and ends.land_clutter_m > 0:
                cluttered = count
                for i in range(count):
                    buffers.clutter_m[i] = ends.land_clutter_m * (buffers.zone[i] != SEA)
            environment, clutter_m = surroundings(ends, at_sea, cover_environment, cover_height_m)

            distance_km, height_m, delta_n = (
                work.distance_km[:count],
                buffers.height_m[:count],
                paths.delta_n[row, column],
            )
            tx_db, rx_db = pattern_gains_db(
                ends,
                distance_km,
                height_m,
                delta_n,
                paths.tx_azimuth_deg[row, column],
                paths.rx_azimuth_deg[row, column],
            )
            gain_dbi = peak_gains_dbi + tx_db + rx_db
            conditions = Conditions(
                paths.latitude_deg[row, column], delta_n, paths.n0[row, column], gain_dbi, environment, clutter_m
            )
            path = Path(
                distance_km, height_m, buffers.zone[:count], buffers.clutter_m[:cluttered], work.scratch, conditions
            )
            outcome = run_model(settings, path)
            traced.cause[row, column] = outcome.cause
            if outcome.cause == VALID:
                traced.basic_loss_db[row, column] = outcome.basic_loss_db
                traced.tx_pattern_db[row, column], traced.rx_pattern_db[row, column] = tx_db, rx_db


@kernel
def _unit(index: int, count: int) -> float:
    return 2 * index / max(count - 1, 1) - 1


@scan
def _cubics(c0: Floats, c1: Floats, c2: Floats, c3: Floats, x: float, values: Floats) -> None:
    for i in range(values.size):
        values[i] = ((c3[i] * x + c2[i]) * x + c1[i]) * x + c0[i]


@kernel
def _place_points(work: Workspace, u: float, length_m: float, count: int) -> None:
    """Fill in each point's distance, and its position in each raster."""
    _cubics(work.row_tracks[0], work.row_tracks[1], work.row_tracks[2], work.row_tracks[3], u, work.track)
    intervals, raster_count = count - 1, len(work.buffers.columns)
    pieces = work.track.size // (8 * raster_count)
    for piece in range(pieces):
        first = math.ceil(piece * intervals / pieces)
        stop = count if piece == pieces - 1 else math.ceil((piece + 1) * intervals / pieces)
        for raster in range(raster_count):
            at = 4 * (2 * raster * pieces + piece)
            _follow(
                work.track[at:],
                work.track[at + 4 * pieces :],
                work.counting[first:stop],
                2 * pieces / intervals,
                -1.0 - 2 * piece,
                work.buffers.columns[raster][first:stop],
                work.buffers.rows[raster][first:stop],
            )
    interval_km = length_m / 1000 / intervals
    for i in range(count):
        work.distance_km[i] = work.counting[i] * interval_km


@scan
def _follow(
    across: Floats, down: Floats, counting: Floats, scale: float, offset: float, columns: Floats, rows: Floats
) -> None:
    a0, a1, a2, a3 = across[0], across[1], across[2], across[3]
    d0, d1, d2, d3 = down[0], down[1], down[2], down[3]
    for i in range(counting.size):
        t = counting[i] * scale + offset
        columns[i] = ((a3 * t + a2) * t + a1) * t + a0
        rows[i] = ((d3 * t + d2) * t + d1) * t + d0
