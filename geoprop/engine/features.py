"""What a calibration may know of a path: a few numbers from its profile, and from the model's own workings."""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
from numba.extending import overload
from numpy.typing import NDArray

from geoprop.compiled import LOWEST, OPTIONS, Floats, entry_point, kernel, larger, scan
from geoprop.models.outcome import evaluate
from geoprop.models.p1546.terrain import RX_REACH_KM
from geoprop.models.path import Path
from geoprop.models.registry import ModelSettings

if TYPE_CHECKING:
    from geoprop.engine.link import Ends

Features = NDArray[np.float32]  # the last axis follows FEATURES

OF_GEOMETRY = ("clearance_angle_deg", "line_of_sight", "log_depression", "prominence_m", "log_rx_height", "clutter_m")
OF_MODEL = ("excess_loss_db", "obstruction_loss_db")
FEATURES = (*OF_GEOMETRY, *OF_MODEL)
SURROUNDINGS_KM = 0.5
LEAST_DEPRESSION_DEG = 0.1
_FIRST_OF_MODEL = len(OF_GEOMETRY)


def blank_features(shape: tuple[int, ...], wanted: bool = True) -> Features:
    """Unless they are `wanted`, the array is empty, and the loop over pixels skips them."""
    return np.zeros((*shape, len(FEATURES) if wanted else 0), np.float32)


@kernel
def write_features(path: Path, ends: "Ends", outcome: Any, row: Features) -> None:
    write_geometry(path, ends, row)
    row[_FIRST_OF_MODEL], row[_FIRST_OF_MODEL + 1] = model_features(outcome)


def describe_path(settings: ModelSettings, ends: "Ends", path: Path, row: Features) -> None:
    """As `write_features`, from Python, and without compiling the model once more."""
    _write_geometry(path, ends, row)
    row[_FIRST_OF_MODEL:] = model_features(evaluate(settings, path, "the model"))


@entry_point
def _write_geometry(path: Path, ends: "Ends", row: Features) -> None:
    write_geometry(path, ends, row)


@kernel
def write_geometry(path: Path, ends: "Ends", row: Features) -> None:
    """It reads no height between the transmitter's own and the last 16 km, which is all that P.1546 cuts."""
    distance_km, height_m = path.distance_km, path.height_m
    last = distance_km.size - 1
    length_km = distance_km[last]
    rx_m = height_m[last] + ends.rx_height_m
    to_tx = (height_m[0] + ends.tx_height_m - rx_m) / length_km
    first = _first_within(distance_km, RX_REACH_KM)
    to_horizon = _steepest(distance_km[first:last], height_m[first:last], length_km, rx_m)
    clutter_m = path.conditions.rx_clutter_height_m
    row[0] = _degrees(to_horizon)
    row[1] = 1.0 if to_horizon < to_tx else 0.0
    row[2] = math.log10(max(_degrees(to_tx), LEAST_DEPRESSION_DEG))
    row[3] = height_m[last] - _mean(height_m[_first_within(distance_km, SURROUNDINGS_KM) : last])
    row[4] = math.log10(ends.rx_height_m)
    row[5] = 0.0 if math.isnan(clutter_m) else clutter_m


def model_features(outcome: Any) -> tuple[float, float]:
    """The loss over free space, and the part of it that the model puts down to obstacles."""
    return _reader_for(outcome._fields)(outcome)


@overload(model_features, jit_options=OPTIONS, strict=False)
def _choose_model_features(outcome: Any) -> Callable[..., Any]:
    return _reader_for(outcome.fields)


def _reader_for(fields: tuple[str, ...]) -> Callable[[Any], tuple[float, float]]:
    if "parts" in fields:
        return _of_clear_air
    return _of_p1546 if "clearance_correction_db" in fields else _of_longley_rice


def _of_clear_air(outcome: Any) -> tuple[float, float]:
    parts = outcome.parts
    return outcome.basic_loss_db - parts.sight.free_space_loss_db, parts.diffraction.median_diffraction_loss_db


def _of_p1546(outcome: Any) -> tuple[float, float]:
    return outcome.max_field_dbuvm - outcome.field_strength_dbuvm, -outcome.clearance_correction_db


def _of_longley_rice(outcome: Any) -> tuple[float, float]:
    return outcome.basic_loss_db - outcome.free_space_loss_db, outcome.reference_attenuation_db


@kernel
def _first_within(distance_km: Floats, reach_km: float) -> int:
    """The first point that near to the receiver; or the last before it, if none is."""
    low, high = 0, distance_km.size - 2
    from_km = distance_km[high + 1] - reach_km
    while low < high:
        middle = (low + high) // 2
        if distance_km[middle] < from_km:
            low = middle + 1
        else:
            high = middle
    return low


@scan
def _steepest(distance_km: Floats, height_m: Floats, length_km: float, rx_m: float) -> float:
    """In m/km, from the receiving antenna."""
    slope = LOWEST
    for i in range(distance_km.size):
        slope = larger(slope, (height_m[i] - rx_m) / (length_km - distance_km[i]))
    return slope


@scan
def _mean(values: Floats) -> float:
    total = 0.0
    for i in range(values.size):
        total += values[i]
    return total / values.size


@kernel
def _degrees(slope_m_km: float) -> float:
    return math.degrees(math.atan(slope_m_km / 1000))
