"""Read the DEM over a region, block by block, into heights and zones."""

import math
from dataclasses import dataclass

import numpy as np

from geoprop.models.profile import INLAND, LOWEST_GROUND_M, SEA
from geoprop.runtime.compiled import Codes
from geoprop.terrain.earth.geodesy import Region, degree_tile_name
from geoprop.terrain.earth.grid import Box, Grid
from geoprop.terrain.rasters.mosaic import Mask, Values, pick_nearest, record_layer_overlaps
from geoprop.terrain.rasters.overlaps import Overlaps
from geoprop.terrain.rasters.storage import release
from geoprop.terrain.reading import beyond
from geoprop.terrain.reading.findings import Findings
from geoprop.terrain.reading.patches import BORDER_CELLS, Patch, pack
from geoprop.terrain.reading.water import Block, find_water
from geoprop.terrain.sampling.points import ABSENT, HOLE
from geoprop.terrain.sources.dataset import Terrain
from geoprop.terrain.sources.heights import HeightReader, fill_voids
from geoprop.terrain.sources.masks import UNKNOWN
from geoprop.terrain.sources.sea import HALO_CELLS, holes_that_are_sea, touching

SAME_HEIGHT_M = 0.5
OVERLAP_TOLERANCE_M = 50.0  # Two real DEMs do not differ by this much over a tenth of their ground.
MOST_CELLS_LABELLED = 2**24
HILL_M = 100.0


def dem_patches(terrain: Terrain, region: Region, beyond_files: bool = True) -> list[Patch]:
    """Return the part of each DEM layer in a region. The last reaches beyond its files if sea may be there."""
    boxes = [(layer, layer.grid.box_of(region).grown(2)) for layer in terrain.layers]
    covered = [(layer, box) for layer, box in boxes if layer.extent_in(box).size] or boxes[-1:]
    patches = [Patch(layer, layer.extent_in(box)) for layer, box in covered]
    if beyond_files and (terrain.mask or terrain.sources.missing_as_sea):
        patches[-1] = Patch(*covered[-1])
    elif beyond_files and patches[-1].box != covered[-1][1]:
        patches[-1] = _with_open_ocean(patches[-1], covered[-1][1], beyond.open_ocean(terrain, region))
    return patches


def _with_open_ocean(patch: Patch, requested: Box, squares: list[beyond.Square]) -> Patch:
    """Grow a patch until it holds the `wanted` cells of these squares too."""
    grid = patch.layer.grid
    parts = [patch.box, *(grid.box_of(beyond.outline_of(square)).grown(2).overlap(requested) for square in squares)]
    return Patch(patch.layer, Box.holding(parts)) if squares else patch


@dataclass
class DemCells:
    """The heights and zones of some DEM patches.

    `heights_m` and `zones` hold each patch's view of the packed arrays.
    """

    patches: list[Patch]
    packed_m: Values
    packed_zone: Codes
    heights_m: list[Values]
    zones: list[Codes]
    findings: Findings
    overlaps: Overlaps

    @classmethod
    def read(cls, terrain: Terrain, patches: list[Patch], in_memory: bool) -> "DemCells":
        """Read the patches, fill small voids, and decide which cells are sea."""
        packed_m, heights_m = pack(patches, np.float32, np.nan, in_memory)
        packed_zone, zones = pack(patches, np.uint8, ABSENT, in_memory)
        reader = HeightReader(terrain.sources.dem_height_unit)
        findings = Findings(
            terrain.sea_source, undeclared_nodata=reader.undeclared, suspected_hillshades=reader.suspected_hillshades
        )
        overlaps = Overlaps("dem", SAME_HEIGHT_M, OVERLAP_TOLERANCE_M, wrong_share=0.1, notices=findings.overlaps)
        record_layer_overlaps([(patch.layer, patch.box) for patch in patches], overlaps)
        ground = cls(patches, packed_m, packed_zone, heights_m, zones, findings, overlaps)
        for index, patch in enumerate(patches):
            holes = False
            for block, place in patch.blocks():
                height_m, zone = ground._read_block(terrain, index, block, reader)
                heights_m[index][place] = height_m
                zones[index][place] = zone
                holes |= bool((zone == HOLE).any())
                release(packed_m, packed_zone)
            if holes and terrain.sea_source == "derived" and index == len(patches) - 1:
                ground._flood_shore_holes(terrain)
        ground._flood_open_ocean(terrain)
        return ground

    def _read_block(self, terrain: Terrain, index: int, block: Box, reader: HeightReader) -> tuple[Values, Codes]:
        """Return the heights and zones of one block of patch number `index`."""
        layer = self.patches[index].layer
        findings = self.findings
        level_m = terrain.sources.sea_level_m
        grid = layer.grid.part(block)
        cell_km2 = self._cell_km2(terrain, index)
        halo = block.grown(HALO_CELLS)
        core = block.within(halo).slices
        with_halo_m, inside = layer.read(halo, reader, self.overlaps)
        findings.voids_filled += int(fill_voids(with_halo_m, inside)[core].sum())
        water = find_water(terrain, Block(layer, halo, block.within(halo), with_halo_m, inside, cell_km2), findings)
        height_m = with_halo_m[core]
        sea = water.sea
        missing = np.isnan(height_m)
        if missing.any():
            # Missing cells can become sea only in the last layer, and only where no other layer has ground.
            uncovered = (
                missing & ~self._covered_earlier(grid, index) if index == len(self.patches) - 1 else np.zeros_like(sea)
            )
            sea &= ~missing | uncovered
            if terrain.sources.missing_as_sea:
                assumed = uncovered & ~water.masked
                findings.missing_as_sea_km2 += cell_km2 * np.count_nonzero(assumed)
                edge = touching(assumed & ~inside[core])  # No-data within a file may well lie under cliffs.
                findings.missing_beside_hills |= bool((edge & (height_m > level_m + HILL_M)).any())
                sea |= assumed

        # Raise the sea bed to the surface. Nothing is lowered, so a lake in the user's mask keeps its own level.
        np.fmax(height_m, level_m, out=height_m, where=sea & (missing | ~water.own_level))
        too_deep = height_m < LOWEST_GROUND_M
        height_m[too_deep] = np.nan
        findings.sea_bed_on_land_km2 += cell_km2 * np.count_nonzero(too_deep)
        findings.sea_km2 += cell_km2 * np.count_nonzero(sea)
        zone = np.full(height_m.shape, INLAND, np.uint8)
        zone[missing | too_deep] = HOLE
        zone[~inside[core]] = ABSENT
        zone[sea] = SEA
        return height_m, zone

    def _flood_open_ocean(self, terrain: Terrain) -> None:
        """Mark the squares of open ocean as sea, in the last patch."""
        index = len(self.patches) - 1
        patch = self.patches[index]
        height_m = self.heights_m[index]
        zone = self.zones[index]
        for block, place in patch.blocks():
            grid = patch.layer.grid.part(block)
            ocean = zone[place] == ABSENT
            if ocean.any() and (squares := beyond.open_ocean(terrain, grid.outline())):
                ocean &= beyond.cells_in(squares, grid) & ~self._covered_earlier(grid, index)
                if terrain.mask:
                    ocean &= terrain.mask.classes(grid) == UNKNOWN
                height_m[place][ocean] = terrain.sources.sea_level_m
                zone[place][ocean] = SEA
                self.findings.sea_km2 += self._cell_km2(terrain, index) * np.count_nonzero(ocean)
                if ocean.any():
                    self.findings.ocean_tiles.update(degree_tile_name(*square) for square in squares)
            release(self.packed_m, self.packed_zone)

    def _covered_earlier(self, grid: Grid, index: int) -> Mask:
        """Return the cells for which a patch before number `index` has a height."""
        has_height = np.zeros(grid.shape, bool)
        for patch, zone in zip(self.patches[:index], self.zones, strict=False):
            has_height |= pick_nearest(zone, *grid.centres_in(patch.grid), ABSENT) <= SEA
        return has_height

    def _flood_shore_holes(self, terrain: Terrain) -> None:
        """Mark as sea the holes in the last patch that have a shore.

        Each hole must be judged as a whole, so a large window is subsampled first.
        """
        index = len(self.patches) - 1
        level_m = terrain.sources.sea_level_m
        patch = self.patches[index]
        height_m = self.heights_m[index]
        zone = self.zones[index]
        stride = math.ceil(math.sqrt(zone.size / MOST_CELLS_LABELLED))
        cell_km2 = self._cell_km2(terrain, index)
        thinned = (slice(BORDER_CELLS, -BORDER_CELLS, stride),) * 2
        thin_zone = np.pad(zone[thinned], 1, constant_values=ABSENT)
        thin_m = np.pad(height_m[thinned], 1, constant_values=np.nan)
        sea = holes_that_are_sea(thin_m, thin_zone == HOLE, thin_zone == ABSENT, level_m, cell_km2 * stride**2)
        if stride > 1:
            sea = touching(sea)
        for block, place in patch.blocks():
            rows, columns = ((np.arange(span.start, span.stop) - BORDER_CELLS) // stride + 1 for span in place)
            flooded = (
                sea[np.ix_(rows, columns)]
                & (zone[place] == HOLE)
                & ~self._covered_earlier(patch.layer.grid.part(block), index)
            )
            height_m[place][flooded] = level_m
            zone[place][flooded] = SEA
            self.findings.holes_as_sea_km2 += cell_km2 * np.count_nonzero(flooded)
            release(self.packed_m, self.packed_zone)
        self.findings.sea_km2 += self.findings.holes_as_sea_km2

    def _cell_km2(self, terrain: Terrain, index: int) -> float:
        return math.prod(self.patches[index].layer.grid.cell_size_m(terrain.near)) / 1e6
