"""Reading the DEM over a region, block by block, into heights and zones."""

import math
from dataclasses import dataclass

import numpy as np

from geoprop.models.profile import INLAND, LOWEST_GROUND_M, SEA
from geoprop.runtime.compiled import Codes
from geoprop.terrain.earth.geodesy import Region, degree_tile_name
from geoprop.terrain.earth.grid import Box, Grid
from geoprop.terrain.rasters.mosaic import Mask, Values, note_rival_layers, pick_nearest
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
OVERLAP_TOLERANCE_M = 50.0  # more than two real DEMs differ by, over a tenth of their ground
MOST_CELLS_LABELLED = 2**24
HILL_M = 100.0


def dem_patches(terrain: Terrain, region: Region, beyond_files: bool = True) -> list[Patch]:
    """The part of each layer in a region. The last reaches beyond its files if the sea may be there."""
    boxes = [(layer, layer.grid.box_of(region).grown(2)) for layer in terrain.layers]
    found = [(layer, box) for layer, box in boxes if layer.extent_in(box).size] or boxes[-1:]
    patches = [Patch(layer, layer.extent_in(box)) for layer, box in found]
    if beyond_files and (terrain.mask or terrain.sources.missing_as_sea):
        patches[-1] = Patch(*found[-1])
    elif beyond_files and patches[-1].box != found[-1][1]:
        patches[-1] = _with_open_ocean(patches[-1], found[-1][1], beyond.open_ocean(terrain, region))
    return patches


def _with_open_ocean(patch: Patch, wanted: Box, squares: list[beyond.Square]) -> Patch:
    """Grow a patch until it holds the `wanted` cells of these squares too."""
    grid = patch.layer.grid
    parts = [patch.box, *(grid.box_of(beyond.outline_of(square)).grown(2).overlap(wanted) for square in squares)]
    return Patch(patch.layer, Box.holding(parts)) if squares else patch


@dataclass
class Ground:
    patches: list[Patch]
    packed_m: Values
    packed_zone: Codes
    heights_m: list[Values]
    zones: list[Codes]
    findings: Findings
    overlaps: Overlaps

    @classmethod
    def read(cls, terrain: Terrain, patches: list[Patch], in_memory: bool) -> "Ground":
        packed_m, heights_m = pack(patches, np.float32, np.nan, in_memory)
        packed_zone, zones = pack(patches, np.uint8, ABSENT, in_memory)
        reader = HeightReader(terrain.sources.dem_height_unit)
        findings = Findings(
            terrain.sea_source, undeclared_nodata=reader.undeclared, suspected_hillshades=reader.suspected_hillshades
        )
        overlaps = Overlaps("dem", SAME_HEIGHT_M, OVERLAP_TOLERANCE_M, wrong_share=0.1, notices=findings.overlaps)
        note_rival_layers([(patch.layer, patch.box) for patch in patches], overlaps)
        ground = cls(patches, packed_m, packed_zone, heights_m, zones, findings, overlaps)
        for index, patch in enumerate(patches):
            holes = False
            for block, place in patch.blocks():
                height_m, zone = ground._read_block(terrain, index, block, reader)
                heights_m[index][place], zones[index][place] = height_m, zone
                holes |= bool((zone == HOLE).any())
                release(packed_m, packed_zone)
            if holes and terrain.sea_source == "derived" and index == len(patches) - 1:
                ground._flood_shore_holes(terrain)
        ground._flood_open_ocean(terrain)
        return ground

    def _read_block(self, terrain: Terrain, index: int, block: Box, reader: HeightReader) -> tuple[Values, Codes]:
        layer, findings, level_m = self.patches[index].layer, self.findings, terrain.sources.sea_level_m
        grid, cell_km2 = layer.grid.part(block), self._cell_km2(terrain, index)
        halo = block.grown(HALO_CELLS)
        core = block.within(halo).slices
        wide_m, inside = layer.read(halo, reader, self.overlaps)
        findings.voids_filled += int(fill_voids(wide_m, inside)[core].sum())
        water = find_water(terrain, Block(layer, halo, block.within(halo), wide_m, inside, cell_km2), findings)
        height_m, sea = wide_m[core], water.sea
        missing = np.isnan(height_m)
        if missing.any():
            # Only the last layer makes sea of what it lacks, and only where no other has ground.
            unclaimed = missing & ~self._claimed(grid, index) if index == len(self.patches) - 1 else np.zeros_like(sea)
            sea &= ~missing | unclaimed
            if terrain.sources.missing_as_sea:
                assumed = unclaimed & ~water.masked
                findings.missing_as_sea_km2 += cell_km2 * np.count_nonzero(assumed)
                edge = touching(assumed & ~inside[core])  # no-data within a file may well lie under cliffs
                findings.missing_beside_hills |= bool((edge & (height_m > level_m + HILL_M)).any())
                sea |= assumed

        # A lake in the user's mask keeps its own level too, since this only raises.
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
        """Make sea of the squares of open ocean, in the last patch."""
        index = len(self.patches) - 1
        patch, height_m, zone = self.patches[index], self.heights_m[index], self.zones[index]
        for block, place in patch.blocks():
            grid = patch.layer.grid.part(block)
            ocean = zone[place] == ABSENT
            if ocean.any() and (squares := beyond.open_ocean(terrain, grid.outline())):
                ocean &= beyond.cells_in(squares, grid) & ~self._claimed(grid, index)
                if terrain.mask:
                    ocean &= terrain.mask.classes(grid) == UNKNOWN
                height_m[place][ocean] = terrain.sources.sea_level_m
                zone[place][ocean] = SEA
                self.findings.sea_km2 += self._cell_km2(terrain, index) * np.count_nonzero(ocean)
                if ocean.any():
                    self.findings.ocean_tiles.update(degree_tile_name(*square) for square in squares)
            release(self.packed_m, self.packed_zone)

    def _claimed(self, grid: Grid, index: int) -> Mask:
        """The cells that a patch before number `index` has a height for."""
        claimed = np.zeros(grid.shape, bool)
        for patch, zone in zip(self.patches[:index], self.zones, strict=False):
            claimed |= pick_nearest(zone, *grid.centres_in(patch.grid), ABSENT) <= SEA
        return claimed

    def _flood_shore_holes(self, terrain: Terrain) -> None:
        """Holes are judged whole, so a large window is thinned to do it."""
        index, level_m = len(self.patches) - 1, terrain.sources.sea_level_m
        patch, height_m, zone = self.patches[index], self.heights_m[index], self.zones[index]
        stride, cell_km2 = math.ceil(math.sqrt(zone.size / MOST_CELLS_LABELLED)), self._cell_km2(terrain, index)
        thinned = (slice(BORDER_CELLS, -BORDER_CELLS, stride),) * 2
        thin_zone, thin_m = (
            np.pad(zone[thinned], 1, constant_values=ABSENT),
            np.pad(height_m[thinned], 1, constant_values=np.nan),
        )
        sea = holes_that_are_sea(thin_m, thin_zone == HOLE, thin_zone == ABSENT, level_m, cell_km2 * stride**2)
        if stride > 1:
            sea = touching(sea)
        for block, place in patch.blocks():
            rows, columns = ((np.arange(span.start, span.stop) - BORDER_CELLS) // stride + 1 for span in place)
            flooded = (
                sea[np.ix_(rows, columns)] & (zone[place] == HOLE) & ~self._claimed(patch.layer.grid.part(block), index)
            )
            height_m[place][flooded], zone[place][flooded] = level_m, SEA
            self.findings.holes_as_sea_km2 += cell_km2 * np.count_nonzero(flooded)
            release(self.packed_m, self.packed_zone)
        self.findings.sea_km2 += self.findings.holes_as_sea_km2

    def _cell_km2(self, terrain: Terrain, index: int) -> float:
        return math.prod(self.patches[index].layer.grid.cell_size_m(terrain.near)) / 1e6
