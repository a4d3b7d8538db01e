"""What the engine's maps share with their pictures: the no-data values and the backdrop."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from geoprop.models.profile import SEA
from geoprop.runtime.compiled import Floats
from geoprop.terrain.earth.grid import Grid
from geoprop.terrain.reading.window import Window

NO_CATEGORY = 65535  # no data, in a uint16 layer
BACKDROP_PIXELS = 1500  # the most along the backdrop's longer side


@dataclass(frozen=True)
class Backdrop:
    """The ground under a map, perhaps on a coarser grid."""

    grid: Grid
    height_m: NDArray[np.float32]
    sea: NDArray[np.bool_]

    @classmethod
    def of(cls, window: Window, grid: Grid) -> "Backdrop":
        ground = window.sample_grid(grid)
        return cls(grid, ground.height_m.astype(np.float32), ground.zone == SEA)


def or_no_data(values: Floats) -> NDArray[np.float32]:
    """Convert values to a layer, in which the infinities that stand for an absent signal become no-data."""
    return np.where(np.isfinite(values), values, np.nan).astype(np.float32)
