"""Which cells of a block are sea. The user's mask decides first, then the tiles' water masks, then the heights."""

from dataclasses import dataclass

import numpy as np
import scipy

from geoprop.runtime.compiled import Codes
from geoprop.terrain.earth.grid import Box, Grid
from geoprop.terrain.rasters.mosaic import Layer, Mask, Values, note_rival_layers
from geoprop.terrain.rasters.overlaps import Overlaps
from geoprop.terrain.reading.findings import Findings
from geoprop.terrain.sources.dataset import Terrain
from geoprop.terrain.sources.lakes import WAVES_M
from geoprop.terrain.sources.masks import LAKE, LAND, OCEAN, UNKNOWN
from geoprop.terrain.sources.sea import HALO_CELLS, derive_sea, touching

FRINGE_KM = 0.3  # by how much two drawings of one coast may differ


@dataclass(frozen=True)
class Block:
    """Heights with a halo around the cells to decide, so that no answer depends on where a block ends."""

    layer: Layer
    halo: Box
    core: Box  # within the halo
    wide_m: Values
    inside: Mask  # of any file
    cell_km2: float

    @property
    def grid(self) -> Grid:
        return self.layer.grid.part(self.halo)

    @property
    def height_m(self) -> Values:
        return self.wide_m[self.core.slices]

    def area_km2(self, cells: Mask) -> float:
        return self.cell_km2 * np.count_nonzero(cells)


@dataclass(frozen=True)
class Water:
    sea: Mask
    masked: Mask  # the user said whether these are land or sea
    own_level: Mask  # the DEM has the surface of any water here, and not its bed


def find_water(terrain: Terrain, block: Block, findings: Findings) -> Water:
    core, height_m = block.core.slices, block.height_m
    if terrain.sources.all_land:
        return Water(np.zeros(height_m.shape, bool), np.ones(height_m.shape, bool), np.zeros(height_m.shape, bool))
    unknown = np.full(block.wide_m.shape, UNKNOWN, np.uint8)
    given = terrain.mask.classes(block.grid) if terrain.mask else unknown
    own = terrain.own_water(block.grid)
    of_tiles = unknown if own is None else own
    masked = given[core] != UNKNOWN
    classes = np.where(given != UNKNOWN, given, of_tiles)
    bedless = _lacks_sea_bed(terrain, block)

    sea = classes[core] == OCEAN
    if terrain.mask:
        _judge_mask(block, given, terrain.sources.sea_level_m, findings)
        note_rival_layers(
            [(layer, layer.grid.box_of(block.grid.outline())) for layer in terrain.mask.layers],
            Overlaps(terrain.mask.setting, notices=findings.overlaps),
        )
        fringe = _fringe(block, given)
        findings.fringe_km2 += block.area_km2(fringe)
        sea |= fringe
    if ((of_tiles[core] != UNKNOWN) & ~masked).any():
        findings.water_masks_used |= bool(terrain.water_masks)
        findings.coastline_used |= not terrain.water_masks
    sea |= _derive(terrain, block, classes, bedless, findings)

    lakes = terrain.lakes.find(block.grid, block.core, block.wide_m, given if terrain.mask_tells_lakes else of_tiles)
    denied = lakes.cells & (given[core] == LAND)
    lake = lakes.cells & ~denied
    findings.lake_km2 += block.area_km2(lake)
    findings.lake_levels_m |= set(np.unique(np.round(height_m[lake])).astype(int).tolist())
    findings.lake_masked_as_land_km2 += block.area_km2(denied)
    if terrain.mask_tells_lakes or not masked.all():
        findings.possible_lake_km2 = max(findings.possible_lake_km2, lakes.doubtful_km2)
    return Water(sea | lake, masked, lake | (bedless[core] & (terrain.sources.sea_level_m == 0)))


def _lacks_sea_bed(terrain: Terrain, block: Block) -> Mask:
    bedless = np.zeros(block.wide_m.shape, bool)
    for placed in reversed(block.layer.files_in(block.halo)):
        bedless[placed.box.overlap(block.halo).within(block.halo).slices] = terrain.lacks_sea_bed(placed.file)
    return bedless


def _derive(terrain: Terrain, block: Block, classes: Codes, bedless: Mask, findings: Findings) -> Mask:
    """The sea that the heights show, where no mask says otherwise."""
    core, wide_m, level_m = block.core.slices, block.wide_m, terrain.sources.sea_level_m
    # A `sea_level_m` of the user's makes sea of the lake that lies at it.
    undecided = (classes == UNKNOWN) | ((classes == LAKE) & (level_m != 0))
    if not (undecided[core] & ~np.isnan(block.height_m)).any():
        return np.zeros(block.height_m.shape, bool)
    low = wide_m <= level_m
    if bedless.any():
        surface = (wide_m == 0) | (low & (wide_m >= level_m - WAVES_M) & (level_m != 0))
        low = np.where(bedless, surface, low)
    derived = (derive_sea(low, block.inside, block.cell_km2) & undecided)[core]
    findings.derived_km2 += block.area_km2(derived)
    findings.derived_below_level_km2 += block.area_km2(derived & ~bedless[core] & (block.height_m < level_m - 0.25))
    return derived


def _fringe(block: Block, given: Codes) -> Mask:
    """Where a DEM marks the sea as no-data, the strip of that sea which the mask's coast leaves on the land side."""
    void = np.isnan(block.wide_m) & block.inside
    sea = void & (given == OCEAN)
    if not sea.any():
        return sea[block.core.slices]
    cells = int(np.clip(FRINGE_KM / block.cell_km2**0.5, 2, HALO_CELLS))
    reached = scipy.ndimage.binary_dilation(sea, np.ones((3, 3)), iterations=cells, mask=void)
    return (reached & (given == LAND))[block.core.slices]


def _judge_mask(block: Block, given: Codes, level_m: float, findings: Findings) -> None:
    core, height_m = block.core.slices, block.height_m
    # Along any coast the mask and the DEM disagree by a cell.
    open_sea = ((given == OCEAN) & block.inside & ~touching(given == LAND))[core]
    sloping = np.abs(np.diff(height_m, axis=1, append=height_m[:, -1:])) > 0
    findings.masked_sea_km2 += block.area_km2(open_sea)
    findings.masked_high_sea_km2 += block.area_km2(open_sea & sloping & (height_m > level_m + 5))
    findings.outside_mask_km2 += block.area_km2((given[core] == UNKNOWN) & ~np.isnan(height_m))
