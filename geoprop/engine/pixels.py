"""The loops over pixels: cut and survey each one's own profile; then, for each link, aim the antennas and predict."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from geoprop.engine.features import OF_GEOMETRY, Features, model_features, write_geometry
from geoprop.engine.following import Crew, Workspace, complete, narrow, place_points, sample_together, workspace_of
from geoprop.engine.link import Ends, path_elevations_deg, surroundings
from geoprop.engine.records import BATCH, field_count, put, take_survey, taking
from geoprop.engine.traces import Traced
from geoprop.models.clear_air.scans import outline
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
from geoprop.models.stages import Radiator, predict, read_ground, survey
from geoprop.radio.antenna import relative_gain_db
from geoprop.runtime.compiled import Codes, Floats, entry_point, kernel
from geoprop.terrain.earth.geodesy import interval_count
from geoprop.terrain.sampling.points import NO_COVER, Rasters, cover_at, sample_clutter

SHORTEST_M = 1e-6  # a pixel centred on the site still has a profile

Pixels = NDArray[np.int64]  # places in a tile's arrays, which all these loops take flattened


class Paths(NamedTuple):
    """A tile's paths. All but the first three have a value for each pixel."""

    step_m: float
    ends_km: float  # only heights this near to an end are read
    tracks: Floats  # by row, power of u, and then raster, axis, piece and power of t, flattened
    length_m: Floats
    latitude_deg: Floats
    delta_n: Floats
    n0: Floats


class Survey(NamedTuple):
    """What is asked of each profile, for each of some heights of the transmitting antenna."""

    tx_heights_m: Floats
    longest_wavelength_m: float
    path_clutter: bool
    with_elevations: bool
    batches: Floats  # by height and batch: the rows below, end to end
    features: Features  # by height and pixel, if they are asked for


class Answer(NamedTuple):
    cause: int
    basic_loss_db: float
    warnings: int
    first_feature: float  # of the model's own
    second_feature: float


# The rows of a batch.
_CONDITIONS = 0
_GAIN = _CONDITIONS + Conditions._fields.index("gain_dbi")
_ELEVATIONS = _CONDITIONS + field_count(Conditions)
_ANSWER = _ELEVATIONS + 2
SURVEY_ROW = _ANSWER + field_count(Answer)

_FIRST_OF_MODEL = len(OF_GEOMETRY)
_take_conditions = taking(Conditions)
_take_answer = taking(Answer)


@entry_point
def survey_pixels(
    stance: Any,
    ends: Ends,
    rasters: Rasters,
    paths: Paths,
    crew: Crew,
    pixels: Pixels,
    asked: Survey,
    cause: Codes,
) -> int:
    """Return how many of the `pixels` have a profile. Those move to the front, and the others get their `cause`."""
    columns = paths.length_m.size // len(paths.tracks)
    kept = 0
    for first in range(0, pixels.size, len(crew.tracks)):
        members = min(len(crew.tracks), pixels.size - first)
        for member in range(members):
            row, column = divmod(pixels[first + member], columns)
            narrow(paths.tracks[row], column, columns, crew.tracks[member])
            crew.length_m[member] = max(paths.length_m[pixels[first + member]], SHORTEST_M)
        sample_together(rasters, crew, members, paths.step_m, paths.ends_km)
        for member in range(members):
            pixel = pixels[first + member]
            cause[pixel], path = _path(ends, asked.path_clutter, rasters, paths, crew, member, pixel)
            if cause[pixel] == VALID:
                _survey_path(stance, ends, path, asked, pixel, kept)
                pixels[kept] = pixel
                kept += 1
    _fill_last_batch(asked.batches, kept)
    return kept


@kernel
def _path(
    ends: Ends, path_clutter: bool, rasters: Rasters, paths: Paths, crew: Crew, member: int, pixel: int
) -> tuple[int, Path]:
    """With the cause, if it lacks terrain or land cover."""
    work, length_m = workspace_of(crew, member), crew.length_m[member]
    count = interval_count(length_m, paths.step_m) + 1
    cause, cluttered, environment, clutter_m = NO_TERRAIN, 0, 0, 0.0
    if complete(rasters, work, crew.is_plain[member], length_m, count, paths.ends_km):
        is_known, cluttered, environment, clutter_m = _cover(ends, path_clutter, rasters, work, count)
        cause = VALID if is_known else NO_LAND_COVER
    conditions = Conditions(
        paths.latitude_deg[pixel], paths.delta_n[pixel], paths.n0[pixel], 0.0, environment, clutter_m
    )
    buffers = work.buffers
    profile = work.distance_km[:count], buffers.height_m[:count], buffers.zone[:count], buffers.clutter_m[:cluttered]
    return cause, Path(*profile, work.scratch, conditions, True)


@kernel
def _cover(
    ends: Ends, path_clutter: bool, rasters: Rasters, work: Workspace, count: int
) -> tuple[bool, int, int, float]:
    """Whether all land cover that is needed is known, how many points have clutter, and the receiver's surroundings."""
    buffers = work.buffers
    at_sea = buffers.zone[count - 1] == SEA
    is_known, cluttered, cover_environment, cover_height_m = True, 0, -1, 0.0
    if len(rasters.cover_layout):
        place_points(work, len(rasters.layout), len(rasters.cover_layout), 0 if path_clutter else count - 1, count)
        cover = cover_at(rasters, buffers, count - 1)
        is_known = (cover != NO_COVER or at_sea) and (not path_clutter or sample_clutter(rasters, buffers, count))
        cover_environment, cover_height_m = int(rasters.class_environment[cover]), rasters.class_height_m[cover]
        cluttered = count if path_clutter else 0
    elif path_clutter and ends.land_clutter_m > 0:
        cluttered = count
        for i in range(count):
            buffers.clutter_m[i] = ends.land_clutter_m * (buffers.zone[i] != SEA)
    environment, clutter_m = surroundings(ends, at_sea, cover_environment, cover_height_m)
    return is_known, cluttered, environment, clutter_m


@kernel
def _survey_path(stance: Any, ends: Ends, path: Path, asked: Survey, pixel: int, slot: int) -> None:
    index, lane = divmod(slot, BATCH)
    heights_m = asked.tx_heights_m
    ground = read_ground(stance, path)
    for height in range(heights_m.size):
        batch = asked.batches[height, index]
        put(batch, _CONDITIONS, lane, (path.conditions, 0.0, 0.0))
        antenna = Radiator(heights_m[height], asked.longest_wavelength_m)
        put(batch, SURVEY_ROW, lane, survey(stance, path, ground, antenna))
        if asked.features.size:
            write_geometry(path, heights_m[height], ends.rx_height_m, asked.features[height, pixel])
    if asked.with_elevations:
        relief = outline(path.distance_km, path.height_m, path.scratch[AIMING_TABLES_ROW], path.scratch[0])
        for height in range(heights_m.size):
            elevations_deg = path_elevations_deg(relief, heights_m[height], ends.rx_height_m, path.conditions.delta_n)
            put(asked.batches[height, index], _ELEVATIONS, lane, elevations_deg)


@kernel
def _fill_last_batch(batches: Floats, count: int) -> None:
    """With copies of its first path, so that no lane holds numbers that the formulas could not take."""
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
    """Each antenna's gain against its peak. The gain of both together joins the conditions of each path."""
    peaks_dbi = ends.tx_antenna.peak_gain_dbi + ends.rx_antenna.peak_gain_dbi
    for first in range(0, pixels.size, BATCH):
        batch = batches[first // BATCH]
        for lane in range(min(pixels.size - first, BATCH)):
            pixel = pixels[first + lane]
            tx_db = relative_gain_db(ends.tx_antenna, tx_azimuth_deg[pixel], batch[_ELEVATIONS * BATCH + lane])
            rx_db = relative_gain_db(ends.rx_antenna, rx_azimuth_deg[pixel], batch[(_ELEVATIONS + 1) * BATCH + lane])
            put(batch, _GAIN, lane, peaks_dbi + tx_db + rx_db)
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
    """Of those `pixels` whose cause is VALID; the others get no pattern gains either."""
    for first in range(0, pixels.size, BATCH):
        batch = batches[first // BATCH]
        for lane in range(BATCH):  # LLVM vectorises this loop, where the model's formulas have no loop or call
            surveyed = take_survey(batch, SURVEY_ROW, lane, settings)
            outcome = predict(settings, surveyed, _take_conditions(batch, _CONDITIONS, lane))
            answer = outcome.cause, outcome.basic_loss_db, warnings_of(outcome), model_features(outcome)
            put(batch, _ANSWER, lane, answer)
        for lane in range(min(pixels.size - first, BATCH)):
            _note(_take_answer(batch, _ANSWER, lane), pixels[first + lane], traced, warnings, features)


@kernel
def _note(answer: Answer, pixel: int, traced: Traced, warnings: NDArray[np.uint16], features: Features) -> None:
    if traced.cause[pixel] == VALID:
        traced.cause[pixel] = answer.cause
    if traced.cause[pixel] != VALID:
        traced.tx_pattern_db[pixel] = traced.rx_pattern_db[pixel] = math.nan
        return
    traced.basic_loss_db[pixel] = answer.basic_loss_db
    warnings[pixel] = answer.warnings
    if features.size:
        features[pixel, _FIRST_OF_MODEL] = answer.first_feature
        features[pixel, _FIRST_OF_MODEL + 1] = answer.second_feature
