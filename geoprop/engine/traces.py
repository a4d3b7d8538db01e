"""The arrays that hold one link's results, for each pixel of a tile or each of some places."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from geoprop.engine.features import Features, blank_features
from geoprop.models.path import OUTSIDE_AREA, VALID
from geoprop.runtime.compiled import Codes


class Traced(NamedTuple):
    """The loss and the antennas' gains against their peaks, which studies read. They are NaN without a result."""

    cause: Codes  # why a pixel has no result; before tracing, VALID marks the pixels to compute
    basic_loss_db: NDArray[np.float32]
    tx_pattern_db: NDArray[np.float32]
    rx_pattern_db: NDArray[np.float32]


class Trace(NamedTuple):
    """A `Traced`, with the model's warnings and the features for a calibration."""

    traced: Traced
    warnings: NDArray[np.uint16]  # the sum of the model's flags
    features: Features  # empty unless they are asked for, and never stored

    @classmethod
    def blank(cls, requested: NDArray[np.bool_], with_features: bool = False) -> "Trace":
        """Return a trace without results, in which the `requested` pixels are marked to be computed."""
        cause = np.full(requested.shape, OUTSIDE_AREA, np.uint8)
        cause[requested] = VALID
        loss_db, tx_db, rx_db = np.full((3, *requested.shape), np.nan, np.float32)
        features = blank_features(requested.shape, with_features)
        return cls(Traced(cause, loss_db, tx_db, rx_db), np.zeros(requested.shape, np.uint16), features)

    @property
    def layers(self) -> list[NDArray]:
        """The arrays that the tile store keeps."""
        return [*map(np.asarray, self.traced), self.warnings]

    def shaped(self, *shape: int) -> "Trace":
        """Return views of the same arrays in another shape."""
        traced = Traced._make(np.asarray(layer).reshape(shape) for layer in self.traced)
        features = self.features.reshape(*traced.cause.shape, self.features.shape[-1])
        return Trace(traced, self.warnings.reshape(shape), features)
