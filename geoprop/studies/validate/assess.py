"""Each model's errors, and a correction fitted to them and tested on ground that the fit has not seen."""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from geoprop import journal
from geoprop.compiled import Floats
from geoprop.engine.calibration import Calibration
from geoprop.studies.validate.compare import OUT_OF_RANGE, USED, Comparison
from geoprop.terrain.earth.geodesy import Site, bearings

LEAST_POINTS_FOR_SLOPE = 10
LEAST_DISTANCE_RATIO = 2.0
MOST_FOLDS = 25
_DISTANCES_KM = (0, 1, 2, 5, 10, 20, 50, 100, 200, 500, math.inf)


class Errors(NamedTuple):
    points: int
    mean_error_db: float | None
    std_error_db: float | None
    rms_error_db: float | None


class HeldOut(NamedTuple):
    blocks: int
    rms_before_db: float
    rms_after_db: float
    gain_db: float


@dataclass(frozen=True)
class Performance:
    """Of one model."""

    errors: Errors
    no_prediction: int
    by_distance: dict[tuple[float, float], Errors]  # from and to, km
    by_land_cover: dict[str, Errors]
    calibration: Calibration | None
    frequency_mhz: float | None  # if all points share one
    held_out: HeldOut | None


@dataclass(frozen=True)
class Assessment:
    by_model: dict[str, Performance]
    block_km: float | None


def assess(comparison: Comparison, block_km: float | None) -> Assessment:
    blocks, block_km = _blocks(comparison, block_km)
    return Assessment({model: _performance(model, comparison, blocks) for model in comparison.by_model}, block_km)


def _blocks(comparison: Comparison, block_km: float | None) -> tuple[np.ndarray, float | None]:
    """A square's name for each point. SG3 files without positions are a block each."""
    lat = comparison.lat
    lon = comparison.lon
    used = comparison.status == USED
    if np.isnan(lat[used]).any():
        return np.array([name.rpartition(" ")[0] for name in comparison.names]), None
    azimuth_deg, _, length_m = bearings(Site(lat[used][0], lon[used][0]), np.nan_to_num(lon), np.nan_to_num(lat))
    places_km = length_m / 1000 * np.array([np.sin(np.radians(azimuth_deg)), np.cos(np.radians(azimuth_deg))])
    block_km = block_km or max(float(f"{np.ptp(places_km[:, used], axis=1).max() / 4.9:.2g}"), 0.1)
    columns, rows = (places_km - places_km[:, used].min(axis=1, keepdims=True)) // block_km
    return np.array(
        [f"{column:g} {row:g}" for column, row in zip(columns.tolist(), rows.tolist(), strict=True)]
    ), block_km


def _performance(model: str, comparison: Comparison, blocks: np.ndarray) -> Performance:
    has_result = ~np.isnan(comparison.errors_db(model))
    own = int(has_result.sum())
    errors_db = comparison.errors_db(model)[has_result]
    distance_km = comparison.distance_km[has_result]
    environments = comparison.environment[has_result].astype(str)
    bands = {band: (distance_km >= band[0]) & (distance_km < band[1]) for band in pairwise(_DISTANCES_KM)}
    frequencies = set(comparison.frequency_mhz[has_result].tolist())
    # A calibration replaces the last, and does not add to it.
    plain_db = errors_db - comparison.by_model[model].correction_db[has_result]
    held_out = _cross_validate(distance_km, plain_db, blocks[has_result])
    if own and (not held_out or held_out.gain_db <= 0):
        flaw = "does not help on blocks left out of its fit" if held_out else "is untested: all points lie in one block"
        journal.warn(f"The calibration of {model} {flaw}; do not rely on it.")
    return Performance(
        errors=_statistics(errors_db),
        no_prediction=comparison.counts[USED] + comparison.counts[OUT_OF_RANGE] - own,
        by_distance={band: _statistics(errors_db[inside]) for band, inside in bands.items() if inside.any()},
        by_land_cover={str(name): _statistics(errors_db[environments == name]) for name in np.unique(environments)},
        calibration=_fit(distance_km, plain_db) if own else None,
        frequency_mhz=frequencies.pop() if len(frequencies) == 1 else None,
        held_out=held_out,
    )


def _statistics(errors_db: Floats) -> Errors:
    def rounded(value: float) -> float:
        return round(float(value), 3) + 0.0  # never -0.0

    if not errors_db.size:
        return Errors(0, None, None, None)
    deviation_db = rounded(errors_db.std(ddof=1)) if errors_db.size > 1 else None
    return Errors(errors_db.size, rounded(errors_db.mean()), deviation_db, rounded(_rms(errors_db)))


def _rms(errors_db: Floats) -> float:
    return float(np.sqrt(np.mean(errors_db**2)))


def _fit(distance_km: Floats, errors_db: Floats) -> Calibration:
    """By least squares. Too few points, or too narrow a span of distances, give an offset alone."""
    nearest_km = float(distance_km.min())
    farthest_km = float(distance_km.max())
    if distance_km.size < LEAST_POINTS_FOR_SLOPE or farthest_km < LEAST_DISTANCE_RATIO * nearest_km:
        return Calibration(float(-errors_db.mean()), 0.0, nearest_km, farthest_km)
    slope, offset = np.polyfit(np.log10(distance_km), -errors_db, 1)
    return Calibration(float(offset), float(slope), nearest_km, farthest_km)


def _cross_validate(distance_km: Floats, errors_db: Floats, blocks: np.ndarray) -> HeldOut | None:
    """Neighbours share their errors, so whole blocks are held out. None if there is only one."""
    names, block = np.unique(blocks, return_inverse=True)
    if names.size < 2:
        return None
    fold = block % MOST_FOLDS
    left_db = np.empty_like(errors_db)
    for held_out in (fold == index for index in np.unique(fold)):
        calibration = _fit(distance_km[~held_out], errors_db[~held_out])
        left_db[held_out] = errors_db[held_out] + calibration.correction_db(distance_km[held_out])
    before_db = _rms(errors_db)
    after_db = _rms(left_db)
    return HeldOut(names.size, round(before_db, 3), round(after_db, 3), round(before_db - after_db, 3))
