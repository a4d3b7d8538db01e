"""Resample population counts or densities to any grid, and conserve the total."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
import shapely
from affine import Affine
from numpy.typing import NDArray

from geoprop.errors import InputError
from geoprop.runtime.compiled import Floats
from geoprop.terrain.earth.grid import Box, Grid
from geoprop.terrain.rasters.finding import find_rasters
from geoprop.terrain.rasters.mosaic import Layer, build_layers
from geoprop.terrain.sources.population_outline import Outline, raster_outline
from geoprop.terrain.sources.population_values import PeopleReader

PARTS_PER_PIXEL = 4  # each way
EDGE_MARGIN_M = 0.25  # This exceeds the error of `Grid.centres_in`.


class Population(ABC):
    """A source of population that can be counted on any grid."""

    @abstractmethod
    def on(self, target: Grid) -> Floats:
        """Return the people in each pixel, or NaN where no part of the pixel has data."""

    def within(self, region_in_pixels: shapely.Geometry, grid: Grid, box: Box) -> Floats | None:
        """Return the people of a region in each pixel of a box, or None if only whole pixels can be told apart."""
        return None

    @staticmethod
    def open(path: str, grid: Grid, unit: str | None = None) -> "Population":
        """Open a raster. `unit` is people, per-km2 or per-hectare; by default what the file declares."""
        near = grid.projection.near
        layers = build_layers([find_rasters(path, "population")], near)
        layers = [layer for layer in layers if layer.extent_in(layer.grid.box_of(grid.outline())).size]
        if len(layers) != 1:
            problem = (
                "has rasters on different grids; give one, or tiles of one" if layers else "does not reach the map"
            )
            raise InputError(f"`population` {path} {problem}.")
        cells = layers[0].grid
        box = cells.box_of(grid.outline()).grown(2)
        reader = PeopleReader.for_area(layers[0], box, unit)
        outline = raster_outline(layers[0], box, reader)
        return _RasterPopulation(cells, subdivisions_per_cell(cells, grid), reader.unit_km2, layers[0], reader, outline)


def subdivisions_per_cell(cells: Grid, grid: Grid) -> int:
    """Return the number of parts, each way, into which a cell is divided for a map."""
    near = grid.projection.near
    return math.ceil(PARTS_PER_PIXEL * max(cells.cell_size_m(near)) / min(grid.cell_size_m(near)))


@dataclass(frozen=True)
class CellPopulation(Population):
    """Population in cells.

    Each cell is divided into equal parts, and each part's people go to the pixel that holds the part's centre.
    """

    cells: Grid
    parts: int  # each way; the same for every tile, so that no part is counted twice or missed
    unit_km2: float | None  # the area that a density is of; None for counts

    @abstractmethod
    def values(self, box: Box) -> np.ndarray:
        """Return the values of some cells, with NaN for no data."""

    def on(self, target: Grid) -> Floats:
        people = np.zeros(target.box.size + 1)
        covered = np.zeros(target.box.size + 1, bool)
        source = self.cells
        fine = Grid(source.projection, source.transform @ Affine.scale(1 / self.parts), 1, 1)
        for block in fine.box_of(target.outline()).grown(2).blocks(1024):
            columns, rows = (
                np.arange(start, start + count) // self.parts for start, count in (block[::2], block[1::2])
            )
            cells = Box(columns[0], rows[0], columns[-1] - columns[0] + 1, rows[-1] - rows[0] + 1)
            stored = self.values(cells)
            counts = np.fmax(stored, 0, dtype=float) / self.parts**2
            if self.unit_km2:
                counts *= source.part(cells).cell_areas_km2() / self.unit_km2
            spread = np.ix_(rows - rows[0], columns - columns[0])
            pixel = _pixel_numbers(fine.part(block), target)
            people += np.bincount(pixel.ravel(), counts[spread].ravel(), people.size)
            covered[pixel[np.isfinite(stored)[spread]]] = True
        return np.where(covered, people, np.nan)[:-1].reshape(target.shape)


@dataclass(frozen=True)
class _RasterPopulation(CellPopulation):
    layer: Layer
    reader: PeopleReader
    outline: Outline | None  # None if the raster has zeros where nobody lives

    def values(self, box: Box) -> np.ndarray:
        values, in_a_file = self.layer.read(box, self.reader)
        if self.outline:
            values[np.isnan(values) & in_a_file & self.outline.holds(box)] = 0
        return values


@dataclass(frozen=True)
class EmptyGround(CellPopulation):
    """Nobody within an outline, and no data beyond it."""

    outline: Outline

    def values(self, box: Box) -> Floats:
        return np.where(self.outline.holds(box), 0.0, np.nan)


@dataclass(frozen=True)
class SparseCells(EmptyGround):
    """Population in a list of cells. Within their outline, a cell that is not listed is empty."""

    numbers: NDArray[np.int64]  # the numbers of the listed cells, counted row by row, in ascending order
    people: Floats  # the people in each listed cell; NaN where the count is withheld

    def values(self, box: Box) -> Floats:
        values = super().values(box)
        shared = box.overlap(self.cells.box)
        if not shared.size:
            return values
        for row in range(shared.row, shared.row + shared.height):
            first = row * self.cells.width + shared.column
            listed = slice(*np.searchsorted(self.numbers, (first, first + shared.width)))
            values[row - box.row, self.numbers[listed] - first + shared.column - box.column] = self.people[listed]
        return values


def _pixel_numbers(parts: Grid, target: Grid) -> np.ndarray:
    """Return the number of each part's pixel, counted row by row. Parts outside get one more than the last.

    Parts near a pixel's edge are placed exactly, so that they fall alike however the map is cut into tiles.
    """
    positions = np.array(np.broadcast_arrays(*parts.centres_in(target))) + 0.5
    if not parts.projection.same_as(target.projection):
        margin = EDGE_MARGIN_M / min(target.cell_size_m(target.projection.near))
        with np.errstate(invalid="ignore"):
            down, across = np.nonzero((np.abs(positions - np.rint(positions)) < margin).any(axis=0))
        positions[:, down, across] = np.add(target.to_pixels(*parts.to_lonlat(across, down)), 0.5)
    columns, rows = np.floor(positions + 1e-7)
    inside = (columns >= 0) & (columns < target.width) & (rows >= 0) & (rows < target.height)
    return np.where(inside, rows * target.width + columns, target.box.size).astype(np.intp)
