"""Draw an even sample of a map's pixels, denser where people live, which estimates totals without bias."""

import math
from dataclasses import dataclass

import numpy as np

from geoprop.engine.area import MOST_VALUES_A_TILE, TILE_PIXELS
from geoprop.runtime.compiled import Floats
from geoprop.service.zonal_stats import BLOCK_PIXELS, Amount, area_and_people
from geoprop.terrain.earth.grid import Box, Grid
from geoprop.terrain.rasters.mosaic import Mask
from geoprop.terrain.sources.population import Population

DEFAULT_SHARE = 0.1  # of the pixels. About this share of a band's stations affects any one frequency.
# A small map needs more than that share. A short list can afford more, since one frequency involves much of it.
LEAST_PIXELS_BY_STATIONS = {15: 100_000, 25: 50_000, 50: 8000, 100: 2000}
_PLASTIC = 1.324717957244746  # The inverse powers of the plastic number spread a lattice's points evenly.


@dataclass(frozen=True)
class PixelSampling:
    """The rule by which pixels are drawn."""

    share: float  # the share of the pixels that is drawn
    mean_people: float  # the mean number of people in a pixel of the map
    tile_side: int  # in pixels

    @classmethod
    def of(cls, grid: Grid, population: Population | None, stations: int, pixels: int | None) -> "PixelSampling":
        """Choose the sampling for a map with this many stations. `pixels` is the sample's size, if the user gave it."""
        size = grid.box.size
        stations = max(stations, 1)
        least = np.interp(stations, list(LEAST_PIXELS_BY_STATIONS), list(LEAST_PIXELS_BY_STATIONS.values()))
        share = (pixels or max(DEFAULT_SHARE * size, float(least))) / size
        if share >= 1:
            return cls(1.0, 0.0, TILE_PIXELS)
        blocks = grid.box.blocks(BLOCK_PIXELS) if population else ()
        people = sum(np.nansum(area_and_people(grid.part(block), population)[1]) for block in blocks)
        side = min(math.sqrt(MOST_VALUES_A_TILE / stations / share), 2 * TILE_PIXELS)
        return cls(share, float(people) / size, math.ceil(side))

    @property
    def is_whole(self) -> bool:
        return self.share == 1

    def chances(self, people: Floats) -> Floats:
        """Return each pixel's chance of being drawn. Half of the sample goes by area, and half by people."""
        if not self.mean_people:
            return np.full(people.shape, self.share)
        return np.minimum(self.share * (1 + np.nan_to_num(people) / self.mean_people) / 2, 1)

    def heaviest(self, pixel_km2: float) -> Amount:
        """Return the most that one drawn pixel can stand for, unless it is sure to be drawn."""
        if self.is_whole:
            return Amount(0.0, 0.0)
        area_km2 = pixel_km2 / self.share * (2 if self.mean_people else 1)
        return Amount(area_km2, 2 * self.mean_people / self.share, area_km2)

    def drawn(self, box: Box, chances: Floats) -> Mask:
        """Return the drawn pixels of a box. They are the same in every run, and for every frequency."""
        rows, columns = np.ogrid[box.slices]
        return (columns / _PLASTIC + rows / _PLASTIC**2) % 1 < chances
