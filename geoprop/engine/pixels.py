"""The per-pixel loop: cut each pixel's own profile, and run the model on it."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from geoprop.compiled import Codes, Floats, entry_point
from geoprop.engine.features import Features, blank_features, write_features
from geoprop.engine.following import Workspace, cut, narrow, place_points
from geoprop.engine.link import Ends, pattern_gains_db, surroundings
from geoprop.models.path import NO_LAND_COVER, NO_TERRAIN, OUTSIDE_AREA, VALID, Conditions, Path, run_model, warnings_of
from geoprop.models.profile import SEA
from geoprop.models.registry import ModelSettings
from geoprop.terrain.earth.geodesy import interval_count
from geoprop.terrain.sampling.points import NO_COVER, Rasters, cover_at, sample_clutter

SHORTEST_M = 1e-6  # a pixel centred on the site still has a profile


class Paths(NamedTuple):
    """A tile's paths. All but the first three have a value for each pixel."""

    step_m: float
    ends_km: float  # only heights this near to an end are read
    tracks: Floats  # by power of u, power of v, and then raster, axis, piece and power of t, flattened
    length_m: Floats
    tx_azimuth_deg: Floats
    rx_azimuth_deg: Floats
    latitude_deg: Floats
    delta_n: Floats
    n0: Floats


class Traced(NamedTuple):
    cause: Codes  # on entry, VALID marks the pixels to compute
    basic_loss_db: NDArray[np.float32]
    tx_pattern_db: NDArray[np.float32]
    rx_pattern_db: NDArray[np.float32]


class Trace(NamedTuple):
    """All that is kept of one link over one tile."""

    traced: Traced
    warnings: NDArray[np.uint16]  # the sum of the model's flags
    features: Features  # empty unless they are asked for, and never stored

    @classmethod
    def blank(cls, wanted: NDArray[np.bool_], with_features: bool = False) -> "Trace":
        cause = np.where(wanted, np.uint8(VALID), np.uint8(OUTSIDE_AREA))
        loss_db, tx_db, rx_db = np.full((3, *wanted.shape), np.nan, np.float32)
        features = blank_features(wanted.shape, with_features)
        return cls(Traced(cause, loss_db, tx_db, rx_db), np.zeros(wanted.shape, np.uint16), features)

    @property
    def layers(self) -> list[NDArray]:
        return [*map(np.asarray, self.traced), self.warnings]


@entry_point
def trace_pixels(
    settings: ModelSettings,
    ends: Ends,
    path_clutter: bool,
    rasters: Rasters,
    paths: Paths,
    work: Workspace,
    traced: Traced,
) -> None:
    rows, columns = traced.cause.shape
    buffers, has_cover = work.buffers, len(rasters.cover_layout) > 0
    peak_gains_dbi = ends.tx_antenna.peak_gain_dbi + ends.rx_antenna.peak_gain_dbi
    for row in range(rows):
        for power in range(4):
            narrow(paths.tracks[power], row, rows, work.row_tracks[power])
        for column in range(columns):
            if traced.cause[row, column] != VALID:
                continue
            length_m = max(paths.length_m[row, column], SHORTEST_M)
            count = interval_count(length_m, paths.step_m) + 1
            narrow(work.row_tracks, column, columns, work.track)
            if not cut(rasters, work, length_m, count, paths.ends_km):
                traced.cause[row, column] = NO_TERRAIN
                continue

            at_sea, cover_environment, cover_height_m, cluttered = buffers.zone[count - 1] == SEA, -1, 0.0, 0
            if has_cover:
                place_points(
                    work, len(rasters.layout), len(rasters.cover_layout), 0 if path_clutter else count - 1, count
                )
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
                if work.warnings.size:
                    work.warnings[row, column] = warnings_of(outcome)
                if work.features.size:
                    write_features(path, ends, outcome, work.features[row, column])
