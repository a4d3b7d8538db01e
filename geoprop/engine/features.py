"""The features of a path that a calibration may use: a few numbers from its profile, and from the model."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numba.extending import overload
from numpy.typing import NDArray

from geoprop.models.formulas import count_up_to, mean
from geoprop.models.outcome import evaluate
from geoprop.models.p1546.terrain import EDGE_KM, RX_REACH_KM
from geoprop.models.path import Path
from geoprop.models.registry import ModelSettings
from geoprop.runtime.compiled import LOWEST, OPTIONS, Floats, entry_point, kernel, larger, scan

Features = NDArray[np.float32]  # the last axis follows FEATURES

# Stored calibrations are made of these, so their meanings are fixed.
OF_GEOMETRY = (
    "clearance_slope",  # from the receiving antenna to its horizon, m/km
    "tx_slope",  # from the receiving antenna to the transmitting antenna, m/km
    "rise_150_m",  # the height of the receiver's ground over the mean of the path's last 150 m
    "rise_500_m",
    "rise_2000_m",
    "ground_m",
    "rx_height_m",
    "clutter_m",
    "effective_height_m",  # of the transmitting antenna, over a line fitted to the first 16 km
)
OF_MODEL = ("basic_loss_db", "obstruction_loss_db")
FEATURES = (*OF_GEOMETRY, *OF_MODEL)
_FIRST_OF_MODEL = len(OF_GEOMETRY)


def blank_features(shape: tuple[int, ...], requested: bool = True) -> Features:
    """Return features of zeros. Unless they are `requested`, the array is empty, and the loop over pixels skips it."""
    return np.zeros((*shape, len(FEATURES) if requested else 0), np.float32)


def describe_path(settings: ModelSettings, path: Path, tx_height_m: float, rx_height_m: float, row: Features) -> None:
    """Fill `row` with the features of one path, as the loops over pixels do."""
    _write_geometry(path, tx_height_m, rx_height_m, row)
    row[_FIRST_OF_MODEL:] = model_features(evaluate(settings, path, "the model"))


@entry_point
def _write_geometry(path: Path, tx_height_m: float, rx_height_m: float, row: Features) -> None:
    write_geometry(path, tx_height_m, rx_height_m, row)


@kernel
def write_geometry(path: Path, tx_height_m: float, rx_height_m: float, row: Features) -> None:
    """Fill in the features OF_GEOMETRY. It reads only the 16 km at each end, which is all that P.1546 samples."""
    distance_km, height_m = path.distance_km, path.height_m
    last = distance_km.size - 1
    length_km = distance_km[last]
    rx_m = height_m[last] + rx_height_m
    first = _first_from(distance_km, length_km - RX_REACH_KM)
    clutter_m = path.conditions.rx_clutter_height_m
    row[0] = _steepest(distance_km[first:last], height_m[first:last], length_km, rx_m)
    row[1] = (height_m[0] + tx_height_m - rx_m) / length_km
    row[2] = _rise_m(path, 0.15)
    row[3] = _rise_m(path, 0.5)
    row[4] = _rise_m(path, 2.0)
    row[5] = height_m[last]
    row[6] = rx_height_m
    row[7] = 0.0 if math.isnan(clutter_m) else clutter_m
    stop = max(_first_from(distance_km, RX_REACH_KM), 1) + 1
    row[8] = tx_height_m + max(height_m[0] - _fitted_start_m(distance_km[:stop], height_m[:stop]), 0.0)


def model_features(outcome: Any) -> tuple[float, float]:
    """Return the loss, and the part of it that the model attributes to obstacles.

    That part is the same for every percentage, so a fit that scales it leaves the effect of the percentages unchanged.
    """
    return _reader_for(outcome._fields)(outcome)


@overload(model_features, jit_options=OPTIONS, strict=False)
def _choose_model_features(outcome: Any) -> Callable[..., Any]:
    return _reader_for(outcome.fields)


def _reader_for(fields: tuple[str, ...]) -> Callable[[Any], tuple[float, float]]:
    if "parts" in fields:
        return _of_clear_air
    return _of_p1546 if "clearance_correction_db" in fields else _of_longley_rice


def _of_clear_air(outcome: Any) -> tuple[float, float]:
    return outcome.basic_loss_db, outcome.parts.diffraction.median_diffraction_loss_db


def _of_p1546(outcome: Any) -> tuple[float, float]:
    return outcome.basic_loss_db, -outcome.clearance_correction_db - outcome.short_path_correction_db


def _of_longley_rice(outcome: Any) -> tuple[float, float]:
    return outcome.basic_loss_db, outcome.reference_attenuation_db


@kernel
def _first_from(distance_km: Floats, from_km: float) -> int:
    """Return the first point at or beyond `from_km`, or the last before the receiver if there is none."""
    return min(count_up_to(distance_km, from_km - EDGE_KM), distance_km.size - 2)


@kernel
def _rise_m(path: Path, reach_km: float) -> float:
    """Return the height of the receiver's ground over the mean of the path's last `reach_km`."""
    last = path.distance_km.size - 1
    first = _first_from(path.distance_km, path.distance_km[last] - reach_km)
    return path.height_m[last] - mean(path.height_m[first:last])


@scan
def _steepest(distance_km: Floats, height_m: Floats, length_km: float, rx_m: float) -> float:
    """Return the steepest slope from the receiving antenna to the ground, in m/km."""
    slope = LOWEST
    for i in range(distance_km.size):
        slope = larger(slope, (height_m[i] - rx_m) / (length_km - distance_km[i]))
    return slope


@scan
def _fitted_start_m(distance_km: Floats, height_m: Floats) -> float:
    """Return the height of the least-squares line at distance 0."""
    x = z = xx = xz = 0.0
    for i in range(distance_km.size):
        x += distance_km[i]
        z += height_m[i]
        xx += distance_km[i] * distance_km[i]
        xz += distance_km[i] * height_m[i]
    return (z * xx - x * xz) / (distance_km.size * xx - x * x)
