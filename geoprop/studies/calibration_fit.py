"""Fitting a correction to a model's errors, and testing it on ground that the fit has not seen."""

from typing import Any

import numpy as np

from geoprop.compiled import Floats
from geoprop.engine.link import Calibration

LEAST_POINTS_FOR_SLOPE, LEAST_DISTANCE_RATIO = 10, 2.0
MOST_FOLDS = 25


def statistics(errors_db: Floats) -> dict[str, Any]:
    found: dict[str, Any] = {"mean_error_db": np.mean, "std_error_db": lambda e: np.std(e, ddof=1), "rms_error_db": rms}
    enough = {"mean_error_db": 1, "std_error_db": 2, "rms_error_db": 1}
    return {"count": errors_db.size} | {
        name: round(float(measure(errors_db)), 3) + 0.0 if errors_db.size >= enough[name] else None
        for name, measure in found.items()
    }


def rms(errors_db: Floats) -> float:
    return float(np.sqrt(np.mean(errors_db**2)))


def fit(distance_km: Floats, errors_db: Floats) -> Calibration:
    """By least squares. Too few points, or too narrow a span of distances, give an offset alone."""
    nearest_km, farthest_km = float(distance_km.min()), float(distance_km.max())
    slope, offset = 0.0, -errors_db.mean()
    if distance_km.size >= LEAST_POINTS_FOR_SLOPE and farthest_km >= LEAST_DISTANCE_RATIO * nearest_km:
        slope, offset = np.polyfit(np.log10(distance_km), -errors_db, 1)
    return Calibration(float(offset), float(slope), nearest_km, farthest_km)


def cross_validate(distance_km: Floats, errors_db: Floats, blocks: np.ndarray) -> dict[str, Any] | None:
    """Neighbours share their errors, so whole blocks are held out. None if there is only one."""
    names, block = np.unique(blocks, return_inverse=True)
    if names.size < 2:
        return None
    fold, left_db = block % MOST_FOLDS, np.empty_like(errors_db)
    for held_out in (fold == index for index in np.unique(fold)):
        left_db[held_out] = errors_db[held_out] + fit(distance_km[~held_out], errors_db[~held_out]).correction_db(
            distance_km[held_out]
        )
    before_db, after_db = rms(errors_db), rms(left_db)
    return {
        "blocks": names.size,
        "rms_before_db": round(before_db, 3),
        "rms_after_db": round(after_db, 3),
        "gain_db": round(before_db - after_db, 3),
    }
