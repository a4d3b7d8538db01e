"""A substitute for the terrain, in a study that needs only land and sea."""

import math

import numpy as np
from affine import Affine
from numpy.typing import NDArray

from geoprop.runtime.compiled import Codes
from geoprop.terrain.earth.geodesy import Region, Site
from geoprop.terrain.earth.grid import LONLAT, Box, Grid, Projection
from geoprop.terrain.rasters.mosaic import Layer, Mask, Values
from geoprop.terrain.sources import coastline
from geoprop.terrain.sources.dataset import Terrain, TerrainSources
from geoprop.terrain.sources.lakes import LakeCells, Lakes
from geoprop.terrain.sources.masks import LAKE, LAND, OCEAN

NOMINAL_CELL_M = 90.0
MOST_CELLS_PER_SIDE = 2000


class NoDem(Terrain):
    """Level ground under the user's mask and land cover, or else the world coastline.

    Its heights mean nothing, and no model may read them.
    """

    def __init__(self, sources: TerrainSources, near: Site, region: Region) -> None:
        super().__init__(sources, near)
        west, south, east, north = region.bounds(near.lon)
        cell_deg = max(math.ceil(1200 * max(east - west, north - south) / MOST_CELLS_PER_SIDE), 1) / 1200
        grid = Grid(Projection(LONLAT, near), Affine(cell_deg, 0, -cell_deg / 2, 0, -cell_deg, 90 + cell_deg / 2), 1, 1)
        # Where no mask has data, ground at sea level is taken as sea, and higher ground as land.
        self.layers = [_FlatLayer(grid, sources.sea_level_m + (0 if sources.missing_as_sea else 1))]
        self.lakes = _MaskedLakes([], None, None, sources.sea_level_m, near)

    @property
    def sea_source(self) -> str:
        if self.mask or self.sources.all_land:
            return super().sea_source
        return "none" if self.sources.missing_as_sea else "coastline"

    def own_water(self, grid: Grid) -> Codes | None:
        if self.sources.missing_as_sea or (self.mask and not self.mask.layers):  # Polygons cover the whole Earth.
            return None
        return np.where(coastline.classes_on(grid) == LAND, LAND, OCEAN).astype(np.uint8)

    def cell_size_m(self, site: Site) -> float:
        return NOMINAL_CELL_M


class _FlatLayer(Layer):
    """A layer that has one height everywhere."""

    def __init__(self, grid: Grid, height_m: float) -> None:
        super().__init__(grid)
        self._height_m = height_m

    def extent_in(self, box: Box) -> Box:
        return box

    def read(self, box: Box, reader: object = None, overlaps: object = None) -> tuple[Values, Mask]:
        shape = box.height, box.width
        return np.full(shape, self._height_m, np.float32), np.ones(shape, bool)


class _MaskedLakes(Lakes):
    """The lakes of a mask, where the world coastline has a great lake."""

    def find(self, halo: Grid, core: Box, height_m: Values, classes: NDArray[np.uint8]) -> LakeCells:
        lake = classes[core.slices] == LAKE
        return LakeCells(lake & (coastline.classes_on(halo.part(core)) == LAKE) if lake.any() else lake)
