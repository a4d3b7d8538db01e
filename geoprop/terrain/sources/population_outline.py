"""Tell empty ground from ground without data, in a population that lists only inhabited places.

Ground has no data if a circle of RADIUS_M can cover it without covering a listed place. The other ground lies between
listed places, and is empty. This is a morphological closing. Wider holes are not filled, because they may be other
countries, and because a map's bounds would decide whether they are enclosed.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from geoprop.runtime import journal
from geoprop.terrain.earth.grid import Box, Grid, Projection
from geoprop.terrain.rasters.files import RasterFile
from geoprop.terrain.rasters.mosaic import Layer, Mask, Reader

RADIUS_M = 5000.0
BLOCK_M = 1000.0  # Smaller cells are joined into blocks of about this size, which keeps the outline cheap.
REACH_M = 4 * RADIUS_M  # No place that is further away affects the outline.
EQUATOR_M = 40_000_000.0
FEW_ZEROS = 0.01  # as a share of a raster's cells with data
SAMPLE_SIDE = 256  # in cells
SAMPLES_EACH_WAY = 6

Cells = tuple[NDArray[np.integer], NDArray[np.integer]]  # columns and rows


@dataclass(frozen=True)
class Outline:
    """The ground at and between the listed cells of a grid."""

    block: tuple[int, int]  # the columns and rows of cells in a block
    corner: tuple[int, int]  # the column and row of the first cell of the first block
    blocks: Mask

    @classmethod
    def around(cls, listed: Iterable[Cells], cells: Grid, box: Box, origin: tuple[int, int] = (0, 0)) -> "Outline":
        """Find the outline within a box, from batches of the cells that are listed within `reach_of` that box.

        A block starts at the cell `origin`, which must not depend on the map.
        """
        cell_m = _nominal_cell_m(cells)
        block = np.maximum(np.rint(BLOCK_M / cell_m), 1).astype(int)
        reach = reach_of(box, cells)
        corner = reach[:2] - np.subtract(reach[:2], origin) % block
        width, height = reach[2:] // block + 2
        blocks = np.zeros((height, width), bool)
        for columns, rows in listed:
            across = (columns - corner[0]) // block[0]
            down = (rows - corner[1]) // block[1]
            inside = (across >= 0) & (across < width) & (down >= 0) & (down < height)
            blocks[down[inside], across[inside]] = True
        journal.remark(
            f"`population` lists only inhabited places. Gaps between them of up to about {2 * RADIUS_M / 1000:g} km "
            "were taken as empty, and all other ground as having no data."
        )
        return cls(tuple(block.tolist()), tuple(corner.tolist()), _closed(blocks, RADIUS_M / (block * cell_m)))

    def holds(self, box: Box) -> Mask:
        """Return which cells of a box lie within the outline."""
        across = (box.column + np.arange(box.width) - self.corner[0]) // self.block[0]
        down = (box.row + np.arange(box.height) - self.corner[1]) // self.block[1]
        height, width = self.blocks.shape
        is_known = np.outer((down >= 0) & (down < height), (across >= 0) & (across < width))
        return self.blocks.take(down, axis=0, mode="clip").take(across, axis=1, mode="clip") & is_known


def reach_of(box: Box, cells: Grid) -> Box:
    """Return the cells that can affect the outline within a box."""
    return box.grown(int(np.ceil(REACH_M / _nominal_cell_m(cells).min())))


def nominal_unit_m(projection: Projection) -> float:
    """Return the length of a coordinate system's unit. A degree is taken at the equator, wherever the map lies."""
    return EQUATOR_M / projection.period if projection.period else projection.crs.axis_info[0].unit_conversion_factor


def _nominal_cell_m(cells: Grid) -> NDArray[np.float64]:
    matrix = cells.transform
    return np.hypot([matrix.a, matrix.b], [matrix.d, matrix.e]) * nominal_unit_m(cells.projection)


def _closed(blocks: Mask, radii: NDArray[np.float64]) -> Mask:
    """Close the gaps that cannot hold an ellipse with these radii, which are in columns and in rows."""
    from scipy.ndimage import binary_closing

    across, down = (np.arange(-int(radius), int(radius) + 1) / radius for radius in radii + 0.01)
    return blocks | binary_closing(blocks, np.hypot(across, down[:, None]) <= 1)


def raster_outline(layer: Layer, box: Box, reader: Reader) -> Outline | None:
    """Return the outline of the files that mark empty land as no data, or None if there are none near the box."""
    reach = reach_of(box, layer.grid)
    sparse = Layer(layer.grid, [placed for placed in layer.files_in(reach) if _omits_empty_land(placed.file, reader)])
    if not sparse.files:
        return None

    def listed(part: Box) -> Cells:
        rows, columns = np.nonzero(np.isfinite(sparse.read(part, reader)[0]))
        return columns + part.column, rows + part.row

    extent = sparse.extent_in(reach)
    return Outline.around(map(listed, extent.blocks(2048)), layer.grid, extent.overlap(box))


def _omits_empty_land(file: RasterFile, reader: Reader) -> bool:
    """Return whether a raster has no-data cells but hardly any zeros.

    The samples are spread over the whole file, so that the answer does not depend on the map.
    """
    whole = Box(0, 0, file.width, file.height)
    columns, rows = (
        SAMPLE_SIDE * np.unique(((np.arange(SAMPLES_EACH_WAY) + 0.5) / SAMPLES_EACH_WAY * count).astype(int))
        for count in np.ceil(np.array([file.width, file.height]) / SAMPLE_SIDE)
    )
    samples = [Box(column, row, SAMPLE_SIDE, SAMPLE_SIDE) for row in rows.tolist() for column in columns.tolist()]
    values = np.concatenate([reader(file, sample.overlap(whole)).ravel() for sample in samples])
    with_data = np.isfinite(values).sum()
    return bool(with_data < values.size and (values == 0).sum() < FEW_ZEROS * with_data)
