"""Patches are the parts of layers that are held for sampling.

They are packed end to end in one array, so that one kernel can read any number of them.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import DTypeLike, NDArray

from geoprop.errors import InputError
from geoprop.terrain.earth.grid import Box, Grid
from geoprop.terrain.rasters.mosaic import Layer
from geoprop.terrain.rasters.storage import allocate, release

MOST_CELLS = 2_000_000_000  # A cell's index is a 32-bit integer.
BLOCK_CELLS = 2048
# Every patch has a border without data. Positions beyond it are moved onto it, so the kernels need no bounds checks.
BORDER_CELLS = 2


@dataclass(frozen=True)
class Patch:
    """A box of cells of one layer. Its `grid` includes the border."""

    layer: Layer
    box: Box  # in the layer's cells, without the border

    @property
    def grid(self) -> Grid:
        return self.layer.grid.part(self.box.grown(BORDER_CELLS))

    def blocks(self) -> list[tuple[Box, tuple[slice, slice]]]:
        """Return each block as a box of the layer's cells, and as slices of the patch's array."""
        bordered = self.box.grown(BORDER_CELLS)
        return [(block, block.within(bordered).slices) for block in self.box.blocks(BLOCK_CELLS)]


def cell_count(patches: list[Patch]) -> int:
    return sum(patch.box.grown(BORDER_CELLS).size for patch in patches)


def check_size(patches: list[Patch], setting: str) -> None:
    """Refuse patches that have more cells than the kernels can index."""
    if (cells := cell_count(patches)) > MOST_CELLS:
        raise InputError(
            f"This study needs {cells / 1e9:,.1f} billion cells of `{setting}`, and the limit is {MOST_CELLS / 1e9:g} "
            "billion. Study a smaller area, or resample the raster to larger cells (gdalwarp -tr)."
        )


def layout(patches: list[Patch]) -> NDArray[np.int64]:
    """Return a row for each patch, with its start in the packed array, its width and its height."""
    shapes = np.array([(0, patch.grid.width, patch.grid.height) for patch in patches], np.int64).reshape(-1, 3)
    shapes[1:, 0] = np.cumsum(shapes[:, 1] * shapes[:, 2])[:-1]
    return shapes


def pack(patches: list[Patch], dtype: DTypeLike, border: float, in_memory: bool) -> tuple[NDArray, list[NDArray]]:
    """Allocate one array for all the patches and fill their borders. Return it, and each patch's view of it."""
    packed = allocate((cell_count(patches),), dtype, in_memory)
    views = [packed[start : start + width * height].reshape(height, width) for start, width, height in layout(patches)]
    for view in views:
        view[:BORDER_CELLS] = view[-BORDER_CELLS:] = border
        for row in range(0, len(view), 256):
            view[row : row + 256, :BORDER_CELLS] = view[row : row + 256, -BORDER_CELLS:] = border
            release(packed)
    return packed, views
