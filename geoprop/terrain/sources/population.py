"""People on any grid, from a raster of counts or densities, with the total conserved."""

import math
from dataclasses import dataclass

import numpy as np
from affine import Affine

from geoprop.compiled import Floats
from geoprop.errors import InputError
from geoprop.terrain.earth.grid import Box, Grid
from geoprop.terrain.rasters.finding import find_rasters
from geoprop.terrain.rasters.mosaic import Layer, build_layers
from geoprop.terrain.sources.population_values import PeopleReader

PARTS_A_PIXEL = 4  # each way
DOUBTFUL_M = 0.25  # more than the error of `Grid.centres_in`


@dataclass(frozen=True)
class Population:
    """Each source cell is cut into equal parts, and each part's people go to the pixel that holds its centre."""

    layer: Layer
    parts: int  # each way; the same for every tile, so that no part is counted twice or missed
    reader: PeopleReader

    @classmethod
    def open(cls, path: str, grid: Grid, unit: str | None = None) -> "Population":
        """`unit` is people, per-km2 or per-hectare; by default what the file declares."""
        near = grid.projection.near
        layers = build_layers([find_rasters(path, "population")], near)
        layers = [layer for layer in layers if layer.extent_in(layer.grid.box_of(grid.outline())).size]
        if len(layers) != 1:
            problem = (
                "has rasters on different grids; give one, or tiles of one" if layers else "does not reach the map"
            )
            raise InputError(f"`population` {path} {problem}.")
        parts = math.ceil(PARTS_A_PIXEL * max(layers[0].grid.cell_size_m(near)) / min(grid.cell_size_m(near)))
        box = layers[0].grid.box_of(grid.outline()).grown(2)
        return cls(layers[0], parts, PeopleReader.for_area(layers[0], box, unit))

    def on(self, target: Grid) -> Floats:
        """Return the people in each pixel, or NaN where the raster has no data in any part of the pixel."""
        people, covered = np.zeros(target.box.size + 1), np.zeros(target.box.size + 1, bool)
        source = self.layer.grid
        fine = Grid(source.projection, source.transform @ Affine.scale(1 / self.parts), 1, 1)
        for block in fine.box_of(target.outline()).grown(2).blocks(1024):
            columns, rows = (
                np.arange(start, start + count) // self.parts for start, count in (block[::2], block[1::2])
            )
            cells = Box(columns[0], rows[0], columns[-1] - columns[0] + 1, rows[-1] - rows[0] + 1)
            stored, _ = self.layer.read(cells, self.reader)
            counts = np.fmax(stored, 0, dtype=float) / self.parts**2
            if self.reader.unit_km2:
                counts *= source.part(cells).cell_areas_km2() / self.reader.unit_km2
            spread = np.ix_(rows - rows[0], columns - columns[0])
            pixel = _pixel_numbers(fine.part(block), target)
            people += np.bincount(pixel.ravel(), counts[spread].ravel(), people.size)
            covered[pixel[np.isfinite(stored)[spread]]] = True
        return np.where(covered, people, np.nan)[:-1].reshape(target.shape)


def _pixel_numbers(parts: Grid, target: Grid) -> np.ndarray:
    """For each part its pixel, counted row by row; one past the last for parts outside.

    Those near a pixel's edge are placed exactly, so that they fall alike however the map is cut into tiles.
    """
    positions = np.array(np.broadcast_arrays(*parts.centres_in(target))) + 0.5
    if not parts.projection.same_as(target.projection):
        margin = DOUBTFUL_M / min(target.cell_size_m(target.projection.near))
        with np.errstate(invalid="ignore"):
            down, across = np.nonzero((np.abs(positions - np.rint(positions)) < margin).any(axis=0))
        positions[:, down, across] = np.add(target.to_pixels(*parts.to_lonlat(across, down)), 0.5)
    columns, rows = np.floor(positions + 1e-7)
    inside = (columns >= 0) & (columns < target.width) & (rows >= 0) & (rows < target.height)
    return np.where(inside, rows * target.width + columns, target.box.size).astype(np.intp)
