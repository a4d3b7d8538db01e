"""What new sites are to serve."""

from dataclasses import dataclass

import numpy as np

from geoprop.engine.mapping import Mapped
from geoprop.models.path import VALID
from geoprop.runtime.compiled import Floats
from geoprop.service.zonal_stats import BLOCK_PIXELS, area_and_people, share_pct
from geoprop.terrain.earth.grid import Grid
from geoprop.terrain.rasters.mosaic import Mask
from geoprop.terrain.sources.population import Population
from geoprop.terrain.vectors.polygons import PolygonFile


@dataclass(frozen=True)
class Target:
    polygons: PolygonFile | None  # None: all land, and everybody
    population: Population | None

    @property
    def measure(self) -> int:
        """The index of what counts, in an area and its people."""
        return int(self.population is not None)

    def weights(self, tile: Grid, sea: Mask) -> Floats:
        """Of each pixel: km², and then people. Those of a shore count though their pixel's centre is at sea."""
        weights = np.nan_to_num(area_and_people(tile, self.population))
        if self.polygons:
            return weights * self.polygons.burn(tile)
        weights[0, sea] = 0
        return weights

    def served_pct(self, mapped: Mapped) -> float:
        """In a map with a margin, of the part that has a result."""
        grid = mapped.canvas.grid
        served = whole = 0.0
        for block in grid.box.blocks(BLOCK_PIXELS):
            here = block.slices
            weight = self.weights(grid.part(block), mapped.sea[here])[self.measure] * (mapped.cause[here] == VALID)
            served += weight.sum(where=mapped.layers["margin"][here] >= 0)
            whole += weight.sum()
        return share_pct(served, whole)
