"""A correction that is linear in a few terms of each path."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from geoprop.engine.features import FEATURES, Features
from geoprop.runtime.compiled import Floats

Inputs = dict[str, NDArray]  # the features by name, with length_km and frequency_mhz
_MOST_ENHANCEMENT_DB = 20.0  # No model gives a field so far above free space.
_DEG_PER_SLOPE = 0.0573  # converts a small slope from m/km to degrees


def _log(values: NDArray, least: float) -> NDArray:
    return np.log10(np.maximum(values, least))


# Stored calibrations name these, so a formula never changes. arcsinh keeps a rare cliff from dominating a fit.
TERMS: dict[str, Callable[[Inputs], NDArray]] = {
    "obstruction_loss_db": lambda path: path["obstruction_loss_db"],
    "log_distance": lambda path: _log(path["length_km"], 1e-3),
    "log_frequency": lambda path: _log(path["frequency_mhz"], 1.0),
    "clearance_angle": lambda path: np.arcsinh(_DEG_PER_SLOPE * path["clearance_slope"]),
    "line_of_sight": lambda path: (path["clearance_slope"] < path["tx_slope"]).astype(np.float32),
    "log_depression": lambda path: _log(_DEG_PER_SLOPE * path["tx_slope"], 0.1),
    "rise_150_m": lambda path: np.arcsinh(path["rise_150_m"] / 2),
    "rise_500_m": lambda path: np.arcsinh(path["rise_500_m"] / 5),
    "rise_2000_m": lambda path: np.arcsinh(path["rise_2000_m"] / 10),
    "ground_m": lambda path: path["ground_m"],
    "log_rx_height": lambda path: _log(path["rx_height_m"], 0.1),
    "clutter_m": lambda path: path["clutter_m"],
    "log_effective_height": lambda path: _log(path["effective_height_m"], 10.0),
}
# Away from the measured ground, the other terms keep only this share of their departure from their mean.
_GENERAL_TERMS = ("obstruction_loss_db", "log_frequency", "log_rx_height")
REMOTE_SHARE = 0.5


class Term(NamedTuple):
    """One of TERMS, with its fitted coefficient."""

    name: str
    db_per_unit: float
    least: float  # Outside the range measured, a term keeps its last value.
    most: float
    mean: float = 0.0  # over the points measured


class Trend(NamedTuple):
    """A correction that is an intercept plus a sum of terms."""

    intercept_db: float
    terms: tuple[Term, ...]
    headroom_db: float = math.inf  # The trend lifts no field farther than this above free space.

    def gain_db(
        self, length_km: Floats, frequency_mhz: Floats | float, features: Features, remoteness: Floats | float = 0.0
    ) -> Floats:
        """Return the correction of each path. `remoteness` is 0 on the measured ground, and 1 away from it."""
        inputs = inputs_of(length_km, frequency_mhz, features)
        gain_db = np.full(length_km.shape, self.intercept_db)
        local_db = np.zeros(length_km.shape)
        for term in self.terms:
            term_db = term.db_per_unit * np.clip(TERMS[term.name](inputs), term.least, term.most)
            gain_db += term_db
            if term.name not in _GENERAL_TERMS:
                local_db += term_db - term.db_per_unit * term.mean
        gain_db -= (1 - REMOTE_SHARE) * remoteness * local_db
        return np.fmin(gain_db, self.headroom_db + loss_over_free_space_db(inputs))


def loss_over_free_space_db(inputs: Inputs) -> Floats:
    """Return the model's loss over free space, at least 0. It is NaN for the curves, whose features are zeros."""
    excess_db = inputs["basic_loss_db"] - 32.45 - 20 * _log(inputs["frequency_mhz"] * inputs["length_km"], 1e-3)
    return np.where(excess_db > -_MOST_ENHANCEMENT_DB, np.maximum(excess_db, 0), np.nan)


def inputs_of(length_km: Floats, frequency_mhz: Floats | float, features: Features) -> Inputs:
    """Return what the functions of TERMS read, by name."""
    columns = np.ascontiguousarray(np.moveaxis(features, -1, 0))
    named = dict(zip(FEATURES, columns, strict=True))
    return named | {"length_km": length_km.astype(np.float32), "frequency_mhz": np.asarray(frequency_mhz)}
