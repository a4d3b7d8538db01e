"""Contour lines, and the polygons in which a raster reaches a level, traced block by block."""

from collections.abc import Callable, Iterator, Sequence
from functools import cache
from typing import Any

import numpy as np
import shapely
from contourpy import contour_generator
from numpy.typing import NDArray

from geoprop.export.product import Features, Vector, features
from geoprop.export.styles import BLACK, VIRIDIS, Entry, ramp
from geoprop.terrain.earth.grid import Box, Grid
from geoprop.terrain.rasters.storage import release

BLOCK_PIXELS = 2048  # The features of a larger map are cut at the edges of these blocks.
_NUDGE = 1e-6  # With this, a value equal to the level reaches it, and no vertex falls on a pixel's centre.

Values = NDArray | Callable[[Box], NDArray]  # A raster, or a function that returns any block of one.


def contour_lines(name: str, title: str, grid: Grid, values: Values, levels: Sequence[float], unit: str) -> Vector:
    """Return a layer with the contour line of each level."""
    entries = [Entry(float(level), BLACK, f"{level:g} {unit}") for level in levels]
    chunks = _chunks(grid, values, levels, _lines)
    return Vector(name, title, "MultiLineString", grid.crs, chunks, entries, "level", "level", shown=False)


def level_areas(
    name: str, title: str, grid: Grid, values: Values, levels: Sequence[float], unit: str, colour: str | None = None
) -> Vector:
    """Return a layer with the area that reaches each level. With `colour`, its title is its only legend entry."""
    entries = [
        Entry(float(level), shade, f"≥ {level:g} {unit}")
        for level, shade in zip(levels, ramp(VIRIDIS[1:], len(levels)), strict=True)
    ]
    chunks = _chunks(grid, values, levels, _polygons)
    if colour:
        return Vector(name, title, "MultiPolygon", grid.crs, chunks, [Entry(None, colour, title)], shown=False)
    return Vector(name, title, "MultiPolygon", grid.crs, chunks, entries, "level", shown=False)


def _chunks(grid: Grid, values: Values, levels: Sequence[float], trace: Callable) -> Callable[[], Iterator[Features]]:
    """Return a function that traces the features of each block in turn. A map of one block is traced only once."""

    def block_features(block: Box) -> Features:
        # The nodes run from the pixel centres before the block to its last ones, or one further at the map's edge.
        nodes = Box(
            block.column - 1,
            block.row - 1,
            block.width + 1 + (block.column + block.width == grid.width),
            block.height + 1 + (block.row + block.height == grid.height),
        )
        wide = nodes.grown(1)
        known = wide.overlap(grid.box)
        z = np.full((wide.height, wide.width), np.nan)
        z[known.within(wide).slices] = values(known) if callable(values) else values[known.slices]
        if not callable(values):
            release(values)
        shapes = [
            (level, trace(z - level + _NUDGE, lambda xy: np.stack(grid.to_xy(*(xy + nodes[:2]).T), axis=1)))
            for level in levels
        ]
        kept = [(level, shape) for level, shape in shapes if shape is not None]
        return features([shape for _, shape in kept], [{"level": float(level)} for level, _ in kept], ("level",))

    blocks = list(grid.box.blocks(BLOCK_PIXELS))
    compute = cache(block_features) if len(blocks) == 1 else block_features
    return lambda: map(compute, blocks)


def _lines(excess: NDArray, to_map: Callable) -> shapely.Geometry | None:
    """Trace the lines where `excess`, the value minus the level, is zero."""
    generator = contour_generator(z=excess[1:-1, 1:-1], line_type="ChunkCombinedOffset", corner_mask=False)
    traced: Any = generator.lines(0)  # Its type depends on `line_type`.
    (points,), (starts,) = traced
    if points is None:
        return None
    offsets = (np.asarray(starts, np.int64), np.array([0, len(starts) - 1]))
    return shapely.from_ragged_array(shapely.GeometryType.MULTILINESTRING, to_map(points), offsets)[0]


def _polygons(excess: NDArray, to_map: Callable) -> shapely.Geometry | None:
    """Trace the area where `excess`, the value minus the level, is positive.

    A pixel without data takes the negative of its strongest neighbour. That puts the boundary at the pixel's edge, and
    never beyond it.
    """
    inner = excess[1:-1, 1:-1]
    rows, columns = np.nonzero(np.isnan(inner))
    if rows.size == inner.size:
        return None
    strongest = np.full(rows.size, _NUDGE)
    for down, right in ((0, 1), (2, 1), (1, 0), (1, 2)):
        strongest = np.fmax(strongest, excess[rows + down, columns + right])
    inner[rows, columns] = -strongest
    generator = contour_generator(z=inner, fill_type="ChunkCombinedOffsetOffset")
    traced: Any = generator.filled(0, np.inf)  # Its type depends on `fill_type`.
    (points,), (rings,), (outers,) = traced
    if points is None:
        return None
    offsets = (np.asarray(rings, np.int64), np.asarray(outers, np.int64), np.array([0, len(outers) - 1]))
    area = shapely.from_ragged_array(shapely.GeometryType.MULTIPOLYGON, to_map(points), offsets)[0]
    if not area.is_valid:
        area = shapely.multipolygons(
            shapely.get_parts(shapely.make_valid(area, method="structure", keep_collapsed=False))
        )
    return area
