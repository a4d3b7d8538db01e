"""Refractivity at a place: fixed values, or the user's copies of ITU's world maps."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from geoprop.models.p1144 import bilinear
from geoprop.runtime.compiled import Floats

DEFAULT_DELTA_N, DEFAULT_N0 = 45.0, 325.0


def read_world_map(values: Floats, lon: ArrayLike, lat: ArrayLike) -> Floats:
    """Interpolate a map whose rows run from 90° N to 90° S and whose columns run from 0° to 360° E, ends included."""
    rows, columns = values.shape
    return bilinear(values, np.subtract(90, lat) / 180 * (rows - 1), np.mod(lon, 360) / 360 * (columns - 1))


@dataclass(frozen=True)
class Refractivity:
    """The lapse rate ΔN and the sea-level refractivity N0. Each is one number, or a world map."""

    delta_n: float | Floats = DEFAULT_DELTA_N
    n0: float | Floats = DEFAULT_N0

    def at(self, lon: ArrayLike, lat: ArrayLike) -> tuple[Floats, Floats]:
        """Return ΔN and N0 at some places."""
        delta_n, n0 = (
            read_world_map(source, lon, lat) if isinstance(source, np.ndarray) else np.full(np.shape(lat), source)
            for source in (self.delta_n, self.n0)
        )
        return delta_n, n0
