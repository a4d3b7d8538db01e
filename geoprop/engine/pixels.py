"""The compiled loops that predict the links of one mast to many pixels, and the layout of their data.

A model runs in three stages (`models.stages`), so that the links of a mast can share the first two:

    stage           runs once for each      gives                         called by
    1. read_ground  profile                 what no transmitter changes   analyse_pixels
    2. analyse      profile and height      the profile analysis          analyse_pixels
    3. predict      profile and link        the loss                      predict_pixels

The first two stages search the points of one profile. The third is plain arithmetic on a few dozen numbers, so the
processor can run it on four or eight paths with each vector instruction. For that, each quantity must lie side by
side in memory for all those paths. So the stages pass their values through batches:

                               lane 0   lane 1   ...   lane 39
                             +--------+--------+-----+--------+
    Conditions  latitude_deg |  43.71 |  43.72 | ... |  43.75 |  written by analyse_pixels;
                delta_n      |     45 |     45 | ... |     45 |  aim_pixels adds gain_dbi
                ...          +--------+--------+-----+--------+
    elevations  at tx, at rx |        |        | ... |        |  read by aim_pixels
                             +--------+--------+-----+--------+
    LaneResult  cause, ...   |        |        | ... |        |  written by predict_pixels
                             +--------+--------+-----+--------+
    profile     the model's  |        |        | ... |        |  written by analyse_pixels,
    analysis    own numbers  |        |        | ... |        |  read by predict_pixels
                             +--------+--------+-----+--------+

- A batch is this table for BATCH paths and one antenna height. It is a flat array of float64, row after row.
- A lane is a column, which holds one path. Path number n is in lane n % BATCH of batch n // BATCH.
- A record is a named tuple of numbers, possibly nested, that is stored down a lane with one number in each row.
  `engine.records` writes and reads records, so the models see ordinary named tuples and know nothing of batches.

`engine.masts` calls `analyse_pixels` once for a few thousand pixels, and then `aim_pixels` and `predict_pixels` for
each link. The first two stages use vectors in another way, along the points of one profile: see `models.vectors`.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from geoprop.engine.features import OF_GEOMETRY, Features, model_features, write_geometry
from geoprop.engine.following import (
    PathGroup,
    Workspace,
    complete_profile,
    place_points,
    sample_together,
    track_at_column,
    workspace_of,
)
from geoprop.engine.link import Ends, path_elevations_deg, surroundings
from geoprop.engine.records import BATCH, field_count, read_analysis, record_reader, write_record
from geoprop.engine.traces import Traced
from geoprop.models.clear_air.scans import make_relief
from geoprop.models.path import (
    AIMING_TABLES_ROW,
    NO_LAND_COVER,
    NO_TERRAIN,
    VALID,
    Conditions,
    Path,
    warnings_of,
)
from geoprop.models.profile import SEA
from geoprop.models.registry import ModelSettings
from geoprop.models.stages import TxAntenna, analyse, predict, read_ground
from geoprop.radio.antenna import relative_gain_db
from geoprop.runtime.compiled import Codes, Floats, entry_point, kernel
from geoprop.terrain.earth.geodesy import interval_count
from geoprop.terrain.sampling.points import NO_COVER, Rasters, cover_at, sample_clutter

SHORTEST_M = 1e-6  # A pixel that is centred on the site still has a profile.

Pixels = NDArray[np.int64]  # indices into a tile's arrays, which all these loops take flattened


class TilePaths(NamedTuple):
    """The paths to a tile's pixels. `length_m` and the arrays after it have a value for each pixel."""

    step_m: float
    ends_km: float  # Only heights this near to an end are read.
    tracks: Floats  # by row, power of u, and then raster, axis, piece and power of t, flattened
    length_m: Floats
    latitude_deg: Floats
    delta_n: Floats
    n0: Floats


class AnalysisRequest(NamedTuple):
    """What to find from each profile, for each height of the transmitting antenna, and where to write it."""

    tx_heights_m: Floats
    longest_wavelength_m: float
    path_clutter: bool
    with_elevations: bool
    batches: Floats  # by height and batch; each batch is its rows, end to end
    features: Features  # by height and pixel, if they are asked for


class LaneResult(NamedTuple):
    """The record that the prediction writes for one path."""

    cause: int
    basic_loss_db: float
    warnings: int
    first_feature: float  # the first of the features OF_MODEL
    second_feature: float


# The first row of each record in a batch.
_CONDITIONS = 0
_GAIN = _CONDITIONS + Conditions._fields.index("gain_dbi")
_ELEVATIONS = _CONDITIONS + field_count(Conditions)
_RESULT = _ELEVATIONS + 2
ANALYSIS_ROW = _RESULT + field_count(LaneResult)

_FIRST_OF_MODEL = len(OF_GEOMETRY)
_read_conditions = record_reader(Conditions)
_read_result = record_reader(LaneResult)


@entry_point
def analyse_pixels(
    profile_settings: Any,
    ends: Ends,
    rasters: Rasters,
    paths: TilePaths,
    group: PathGroup,
    pixels: Pixels,
    request: AnalysisRequest,
    cause: Codes,
) -> int:
    """Sample and analyse each pixel's profile into the batches, and return how many pixels have a profile.

    Those pixels move to the front of `pixels`, in the order of their lanes. The others get their `cause`.
    """
    columns = paths.length_m.size // len(paths.tracks)
    kept = 0
    for first in range(0, pixels.size, len(group.tracks)):
        members = min(len(group.tracks), pixels.size - first)
        for member in range(members):
            row, column = divmod(pixels[first + member], columns)
            track_at_column(paths.tracks[row], column, columns, group.tracks[member])
            group.length_m[member] = max(paths.length_m[pixels[first + member]], SHORTEST_M)
        sample_together(rasters, group, members, paths.step_m, paths.ends_km)
        for member in range(members):
            pixel = pixels[first + member]
            cause[pixel], path = _finish_path(ends, request.path_clutter, rasters, paths, group, member, pixel)
            if cause[pixel] == VALID:
                _analyse_path(profile_settings, ends, path, request, pixel, kept)
                pixels[kept] = pixel
                kept += 1
    _fill_last_batch(request.batches, kept)
    return kept


@kernel
def _finish_path(
    ends: Ends, path_clutter: bool, rasters: Rasters, paths: TilePaths, group: PathGroup, member: int, pixel: int
) -> tuple[int, Path]:
    """Complete the profile of one member of a group. Return its cause, which says what it lacks, and its path."""
    work = workspace_of(group, member)
    length_m = group.length_m[member]
    count = interval_count(length_m, paths.step_m) + 1
    cause = NO_TERRAIN
    cluttered = 0
    environment = 0
    clutter_m = 0.0
    if complete_profile(rasters, work, group.is_plain[member], length_m, count, paths.ends_km):
        is_known, cluttered, environment, clutter_m = _read_cover(ends, path_clutter, rasters, work, count)
        cause = VALID if is_known else NO_LAND_COVER
    conditions = Conditions(
        paths.latitude_deg[pixel], paths.delta_n[pixel], paths.n0[pixel], 0.0, environment, clutter_m
    )
    buffers = work.buffers
    profile = work.distance_km[:count], buffers.height_m[:count], buffers.zone[:count], buffers.clutter_m[:cluttered]
    return cause, Path(*profile, work.scratch, conditions, True)


@kernel
def _read_cover(
    ends: Ends, path_clutter: bool, rasters: Rasters, work: Workspace, count: int
) -> tuple[bool, int, int, float]:
    """Read the land cover of a path, and fill in its clutter heights.

    Return whether all the land cover that is needed is known, the number of points with a clutter height, and the
    receiver's environment and clutter height.
    """
    buffers = work.buffers
    at_sea = buffers.zone[count - 1] == SEA
    is_known, cluttered, cover_environment, cover_height_m = True, 0, -1, 0.0
    if len(rasters.cover_layout):
        place_points(work, len(rasters.layout), len(rasters.cover_layout), 0 if path_clutter else count - 1, count)
        cover = cover_at(rasters, buffers, count - 1)
        is_known = (cover != NO_COVER or at_sea) and (not path_clutter or sample_clutter(rasters, buffers, count))
        cover_environment = int(rasters.class_environment[cover])
        cover_height_m = rasters.class_height_m[cover]
        cluttered = count if path_clutter else 0
    elif path_clutter and ends.land_clutter_m > 0:
        cluttered = count
        for i in range(count):
            buffers.clutter_m[i] = ends.land_clutter_m * (buffers.zone[i] != SEA)
    environment, clutter_m = surroundings(ends, at_sea, cover_environment, cover_height_m)
    return is_known, cluttered, environment, clutter_m


@kernel
def _analyse_path(
    profile_settings: Any, ends: Ends, path: Path, request: AnalysisRequest, pixel: int, slot: int
) -> None:
    """Run the model's first two stages on a path, and write its records to lane number `slot` of all the batches."""
    index, lane = divmod(slot, BATCH)
    heights_m = request.tx_heights_m
    ground = read_ground(profile_settings, path)
    for height in range(heights_m.size):
        batch = request.batches[height, index]
        write_record(batch, _CONDITIONS, lane, (path.conditions, 0.0, 0.0))
        antenna = TxAntenna(heights_m[height], request.longest_wavelength_m)
        write_record(batch, ANALYSIS_ROW, lane, analyse(profile_settings, path, ground, antenna))
        if request.features.size:
            write_geometry(path, heights_m[height], ends.rx_height_m, request.features[height, pixel])
    if request.with_elevations:
        relief = make_relief(path.distance_km, path.height_m, path.scratch[AIMING_TABLES_ROW], path.scratch[0])
        for height in range(heights_m.size):
            elevations_deg = path_elevations_deg(relief, heights_m[height], ends.rx_height_m, path.conditions.delta_n)
            write_record(request.batches[height, index], _ELEVATIONS, lane, elevations_deg)


@kernel
def _fill_last_batch(batches: Floats, count: int) -> None:
    """Copy the last batch's first path to its unused lanes, so that they hold numbers that the formulas can take."""
    index, used = divmod(count, BATCH)
    for height in range(len(batches) if used else 0):
        batch = batches[height, index]
        for start in range(0, batch.size, BATCH):
            for lane in range(used, BATCH):
                batch[start + lane] = batch[start]


@entry_point
def aim_pixels(
    ends: Ends, tx_azimuth_deg: Floats, rx_azimuth_deg: Floats, pixels: Pixels, batches: Floats, traced: Traced
) -> None:
    """Write each antenna's gain against its peak to `traced`, and the gain of both to each path's conditions."""
    peaks_dbi = ends.tx_antenna.peak_gain_dbi + ends.rx_antenna.peak_gain_dbi
    for first in range(0, pixels.size, BATCH):
        batch = batches[first // BATCH]
        for lane in range(min(pixels.size - first, BATCH)):
            pixel = pixels[first + lane]
            tx_db = relative_gain_db(ends.tx_antenna, tx_azimuth_deg[pixel], batch[_ELEVATIONS * BATCH + lane])
            rx_db = relative_gain_db(ends.rx_antenna, rx_azimuth_deg[pixel], batch[(_ELEVATIONS + 1) * BATCH + lane])
            write_record(batch, _GAIN, lane, peaks_dbi + tx_db + rx_db)
            traced.tx_pattern_db[pixel] = tx_db
            traced.rx_pattern_db[pixel] = rx_db


@entry_point
def predict_pixels(
    settings: ModelSettings,
    pixels: Pixels,
    batches: Floats,
    traced: Traced,
    warnings: NDArray[np.uint16],
    features: Features,
) -> None:
    """Run the model's third stage, and write the results of the pixels whose cause is VALID.

    The other pixels lose their pattern gains too.
    """
    for first in range(0, pixels.size, BATCH):
        batch = batches[first // BATCH]
        for lane in range(BATCH):  # LLVM vectorises this loop if the model's formulas have no loop or call.
            analysis = read_analysis(batch, ANALYSIS_ROW, lane, settings)
            outcome = predict(settings, analysis, _read_conditions(batch, _CONDITIONS, lane))
            result = outcome.cause, outcome.basic_loss_db, warnings_of(outcome), model_features(outcome)
            write_record(batch, _RESULT, lane, result)
        for lane in range(min(pixels.size - first, BATCH)):
            _store_result(_read_result(batch, _RESULT, lane), pixels[first + lane], traced, warnings, features)


@kernel
def _store_result(
    result: LaneResult, pixel: int, traced: Traced, warnings: NDArray[np.uint16], features: Features
) -> None:
    """Copy one lane's result to its pixel."""
    if traced.cause[pixel] == VALID:
        traced.cause[pixel] = result.cause
    if traced.cause[pixel] != VALID:
        traced.tx_pattern_db[pixel] = traced.rx_pattern_db[pixel] = math.nan
        return
    traced.basic_loss_db[pixel] = result.basic_loss_db
    warnings[pixel] = result.warnings
    if features.size:
        features[pixel, _FIRST_OF_MODEL] = result.first_feature
        features[pixel, _FIRST_OF_MODEL + 1] = result.second_feature
