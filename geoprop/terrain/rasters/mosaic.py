"""Join raster files into layers. Files whose cells line up share a layer, and no file is resampled."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import combinations

import numpy as np
from affine import Affine
from numpy.typing import NDArray

from geoprop.terrain.earth.geodesy import Site
from geoprop.terrain.earth.grid import Box, Grid, Projection
from geoprop.terrain.rasters.files import RasterFile
from geoprop.terrain.rasters.overlaps import SHARED_EDGE_CELLS, Overlaps

Values = NDArray[np.float32]
Mask = NDArray[np.bool_]
Reader = Callable[[RasterFile, Box], Values]

ALIGNMENT_CELLS = 1e-3
MOST_CELLS_READ_AT_ONCE = 2**24


@dataclass(frozen=True)
class PlacedFile:
    """A file and its position in a layer."""

    file: RasterFile
    box: Box  # in the layer's cells
    priority: int  # which of the user's sources it came from


@dataclass
class Layer:
    """A mosaic of files whose cells line up, in order of priority."""

    grid: Grid  # the grid of its first file; boxes may reach beyond it
    files: list[PlacedFile] = field(default_factory=list)

    def files_in(self, box: Box) -> list[PlacedFile]:
        right, bottom = box.column + box.width, box.row + box.height
        return [
            placed
            for placed in (self.files if box.size else ())
            if box.column - placed.box.width < placed.box.column < right
            and box.row - placed.box.height < placed.box.row < bottom
        ]

    def extent_in(self, box: Box) -> Box:
        """Return the smallest part of `box` that holds all of the files there."""
        return Box.holding(placed.box.overlap(box) for placed in self.files_in(box))

    def read(self, box: Box, reader: Reader = RasterFile.read, overlaps: Overlaps | None = None) -> tuple[Values, Mask]:
        """Return the values, with NaN for no data, and which cells lie in a file. Earlier files have priority.

        `overlaps` compares the files of one source that cover the same cells.
        """
        values = np.full((box.height, box.width), np.nan, np.float32)
        inside = np.zeros((box.height, box.width), bool)
        earlier: list[PlacedFile] = []
        for placed in self.files_in(box):
            part = placed.box.overlap(box)
            new = reader(placed.file, part.within(placed.box))
            old = values[part.within(box).slices]
            overlapping = [other for other in earlier if other.box.overlap(part).size]
            for earlier_file in overlapping:
                if (
                    overlaps
                    and earlier_file.priority == placed.priority
                    and _overlap_beyond_edges(earlier_file.box, placed.box)
                ):
                    shared = earlier_file.box.overlap(part)
                    earlier_values = reader(earlier_file.file, shared.within(earlier_file.box))
                    overlaps.compare(earlier_file.file, placed.file, earlier_values, new[shared.within(part).slices])
            np.copyto(old, new, where=np.isnan(old) if overlapping else True)
            inside[part.within(box).slices] = True
            earlier.append(placed)
        return values, inside


def _overlap_beyond_edges(first: Box, second: Box) -> bool:
    """Return whether two files overlap by more than the edge cells that neighbouring tiles share."""
    shared = first.overlap(second)
    return min(shared.width, shared.height) > SHARED_EDGE_CELLS or shared in (first, second)


def record_layer_overlaps(parts: list[tuple[Layer, Box]], overlaps: Overlaps) -> None:
    """Record the files of one source that cover the same ground in these parts of different layers."""
    for (layer, box), (later, later_box) in combinations(parts, 2):
        for placed in later.files_in(later_box):
            core = placed.box.grown(-SHARED_EDGE_CELLS).overlap(later_box)
            if core.size:
                there = layer.files_in(layer.grid.box_of(later.grid.part(core).outline(3)).grown(-1).overlap(box))
                if earlier_file := next((other for other in there if other.priority == placed.priority), None):
                    overlaps.record_different_grids(earlier_file.file, placed.file)


def build_layers(sources: list[list[RasterFile]], near: Site) -> list[Layer]:
    """Return the layers in order of priority, which is source by source, and the finest first within each."""
    layers: list[Layer] = []
    projections: dict[int, Projection] = {}
    for priority, files in enumerate(sources):
        own = _Lattices()
        for file in files:
            if id(file.crs) not in projections:
                projections[id(file.crs)] = Projection(file.crs, near)
            for grid in _placements(file, projections[id(file.crs)]):
                own.add(grid, file, priority)
        for layer in sorted(own.layers, key=_cell_area_m2):
            if layers and _position(layers[-1].grid, layer.grid):
                for placed in layer.files:
                    box = _position(layers[-1].grid, layer.grid.part(placed.box)) or placed.box
                    layers[-1].files.append(PlacedFile(placed.file, box, priority))
            else:
                layers.append(layer)
    return layers


def _cell_area_m2(layer: Layer) -> float:
    area_m2 = float(np.prod(layer.grid.cell_size_m(layer.grid.projection.near)))
    return area_m2 if np.isfinite(area_m2) else np.inf


def _placements(file: RasterFile, projection: Projection) -> list[Grid]:
    """Return the grids at which a file lies.

    A geographic file is repeated at every whole turn of longitude that brings it within half a turn of the study.
    """
    period = projection.period
    turns = [0]
    if period:
        centre = projection.near.lon * period / 360
        west = file.transform.c - centre
        east = file.transform.c + file.transform.a * file.width - centre
        turns = [
            turn
            for turn in (0, -1, 1, -2, 2)
            if west + turn * period < period / 2 and east + turn * period > -period / 2
        ]
    transforms = [Affine.translation(turn * period, 0) @ file.transform if turn else file.transform for turn in turns]
    return [Grid(projection, transform, file.width, file.height) for transform in transforms]


class _Lattices:
    """The layers of one source. Thousands of files may each have their own, so all are tried at once."""

    def __init__(self) -> None:
        self.layers: list[Layer] = []
        self._inverses = np.empty((0, 2, 3))

    def add(self, grid: Grid, file: RasterFile, priority: int) -> None:
        for layer in self._candidate_layers(grid):
            if box := _position(layer.grid, grid):
                layer.files.append(PlacedFile(file, box, priority))
                return
        self.layers.append(Layer(grid, [PlacedFile(file, grid.box, priority)]))
        self._inverses = np.concatenate([self._inverses, np.reshape((~grid.transform)[:6], (1, 2, 3))])

    def _candidate_layers(self, grid: Grid) -> list[Layer]:
        """Return the layers on whose cell corners a grid's corner lies."""
        if len(self.layers) == 1:
            return self.layers
        corner = self._inverses @ (grid.transform.c, grid.transform.f, 1)
        on_lattice = (np.abs(corner - corner.round()) <= 2 * ALIGNMENT_CELLS).all(axis=1)
        return [self.layers[index] for index in np.flatnonzero(on_lattice)]


def _position(lattice: Grid, grid: Grid) -> Box | None:
    """Return where `grid` lies in `lattice`, or None if their cells do not line up."""
    if not lattice.projection.same_as(grid.projection):
        return None
    matrix = _inverse(lattice.transform) @ grid.transform
    column, row = round(matrix.c), round(matrix.f)
    drift = max(abs(matrix.a - 1), abs(matrix.e - 1), abs(matrix.b), abs(matrix.d)) * max(grid.width, grid.height)
    if max(abs(matrix.c - column), abs(matrix.f - row), drift) > ALIGNMENT_CELLS:
        return None
    return Box(column, row, grid.width, grid.height)


@lru_cache(64)
def _inverse(transform: Affine) -> Affine:
    return ~transform


def resample_nearest(
    layers: list[Layer], target: Grid, reader: Reader = RasterFile.read, overlaps: Overlaps | None = None
) -> Values:
    """Return the value at each cell centre of the target, from the first layer that has one, or else NaN."""
    values = np.full(target.shape, np.nan, np.float32)
    for layer in layers:
        needed = layer.grid.box_of(target.outline())
        if not layer.extent_in(needed).size:
            continue
        if aligned := _position(layer.grid, target):
            np.copyto(values, layer.read(aligned, reader, overlaps)[0], where=np.isnan(values))
            continue
        side = int(np.clip(np.sqrt(MOST_CELLS_READ_AT_ONCE * target.box.size / needed.size), 8, 1024))
        for block in target.box.blocks(side):
            columns, rows = target.part(block).centres_in(layer.grid)
            box = layer.extent_in(Box.around(columns, rows))
            if box.size:
                stored, _ = layer.read(box, reader, overlaps)
                nearest = pick_nearest(stored, columns - box.column, rows - box.row, np.nan)
                np.copyto(values[block.slices], nearest, where=np.isnan(values[block.slices]))
    return values


def pick_nearest(values: NDArray, columns: NDArray, rows: NDArray, outside: float) -> NDArray:
    """Return the value of the nearest cell at each position, or `outside` beyond the array."""
    height, width = values.shape
    inside = (columns >= -0.5) & (columns < width - 0.5) & (rows >= -0.5) & (rows < height - 0.5)
    row, column = (np.where(inside, position + 0.5, 0).astype(np.intp) for position in (rows, columns))
    return np.where(inside, values[row, column], values.dtype.type(outside))
