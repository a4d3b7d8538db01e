"""Decide which cells of a block are sea.

The user's mask decides first, then the water masks of the DEM's tiles, and then the heights.
"""

from dataclasses import dataclass

import numpy as np
import scipy

from geoprop.runtime.compiled import Codes
from geoprop.terrain.earth.grid import Box, Grid
from geoprop.terrain.rasters.mosaic import Layer, Mask, Values, record_layer_overlaps
from geoprop.terrain.rasters.overlaps import Overlaps
from geoprop.terrain.reading.findings import Findings
from geoprop.terrain.sources.dataset import Terrain
from geoprop.terrain.sources.lakes import WAVES_M
from geoprop.terrain.sources.masks import LAKE, LAND, OCEAN, UNKNOWN
from geoprop.terrain.sources.sea import HALO_CELLS, derive_sea, touching

FRINGE_KM = 0.3  # Two maps of one coast may differ by this much.


@dataclass(frozen=True)
class Block:
    """The heights of the cells to decide, with a halo around them so that no answer depends on where a block ends."""

    layer: Layer
    halo: Box
    core: Box  # counted from the corner of the halo
    with_halo_m: Values
    inside: Mask  # the cells that lie in a file
    cell_km2: float

    @property
    def grid(self) -> Grid:
        return self.layer.grid.part(self.halo)

    @property
    def height_m(self) -> Values:
        return self.with_halo_m[self.core.slices]

    def area_km2(self, cells: Mask) -> float:
        return self.cell_km2 * np.count_nonzero(cells)


@dataclass(frozen=True)
class Water:
    """What was decided for each cell of a block."""

    sea: Mask
    masked: Mask  # The user said whether these cells are land or sea.
    own_level: Mask  # The DEM has the surface of any water here, and not its bed.


def find_water(terrain: Terrain, block: Block, findings: Findings) -> Water:
    """Decide which cells of a block are sea, and add what was assumed to `findings`."""
    core = block.core.slices
    height_m = block.height_m
    if terrain.sources.all_land:
        return Water(np.zeros(height_m.shape, bool), np.ones(height_m.shape, bool), np.zeros(height_m.shape, bool))
    unknown = np.full(block.with_halo_m.shape, UNKNOWN, np.uint8)
    mask_classes = terrain.mask.classes(block.grid) if terrain.mask else unknown
    own_classes = terrain.own_water(block.grid)
    tile_classes = unknown if own_classes is None else own_classes
    masked = mask_classes[core] != UNKNOWN
    classes = np.where(mask_classes != UNKNOWN, mask_classes, tile_classes)
    without_sea_bed = _lacks_sea_bed(terrain, block)

    sea = classes[core] == OCEAN
    if terrain.mask:
        _measure_mask(block, mask_classes, terrain.sources.sea_level_m, findings)
        record_layer_overlaps(
            [(layer, layer.grid.box_of(block.grid.outline())) for layer in terrain.mask.layers],
            Overlaps(terrain.mask.setting, notices=findings.overlaps),
        )
        fringe = _fringe(block, mask_classes)
        findings.fringe_km2 += block.area_km2(fringe)
        sea |= fringe
    if ((tile_classes[core] != UNKNOWN) & ~masked).any():
        findings.water_masks_used |= bool(terrain.water_masks)
        findings.coastline_used |= not terrain.water_masks
    sea |= _sea_from_heights(terrain, block, classes, without_sea_bed, findings)

    lakes = terrain.lakes.find(
        block.grid, block.core, block.with_halo_m, mask_classes if terrain.mask_distinguishes_lakes else tile_classes
    )
    masked_as_land = lakes.cells & (mask_classes[core] == LAND)
    lake = lakes.cells & ~masked_as_land
    findings.lake_km2 += block.area_km2(lake)
    findings.lake_levels_m |= set(np.unique(np.round(height_m[lake])).astype(int).tolist())
    findings.lake_masked_as_land_km2 += block.area_km2(masked_as_land)
    if terrain.mask_distinguishes_lakes or not masked.all():
        findings.possible_lake_km2 = max(findings.possible_lake_km2, lakes.possible_km2)
    return Water(sea | lake, masked, lake | (without_sea_bed[core] & (terrain.sources.sea_level_m == 0)))


def _lacks_sea_bed(terrain: Terrain, block: Block) -> Mask:
    """Return which cells come from files that show the water's surface, and not the sea bed."""
    without_sea_bed = np.zeros(block.with_halo_m.shape, bool)
    for placed in reversed(block.layer.files_in(block.halo)):
        without_sea_bed[placed.box.overlap(block.halo).within(block.halo).slices] = terrain.lacks_sea_bed(placed.file)
    return without_sea_bed


def _sea_from_heights(
    terrain: Terrain, block: Block, classes: Codes, without_sea_bed: Mask, findings: Findings
) -> Mask:
    """Return the sea that the heights show, where no mask says otherwise."""
    core = block.core.slices
    with_halo_m = block.with_halo_m
    level_m = terrain.sources.sea_level_m
    # If the user gives `sea_level_m`, a lake at that level becomes sea.
    undecided = (classes == UNKNOWN) | ((classes == LAKE) & (level_m != 0))
    if not (undecided[core] & ~np.isnan(block.height_m)).any():
        return np.zeros(block.height_m.shape, bool)
    low = with_halo_m <= level_m
    if without_sea_bed.any():
        surface = (with_halo_m == 0) | (low & (with_halo_m >= level_m - WAVES_M) & (level_m != 0))
        low = np.where(without_sea_bed, surface, low)
    derived = (derive_sea(low, block.inside, block.cell_km2) & undecided)[core]
    findings.derived_km2 += block.area_km2(derived)
    findings.derived_below_level_km2 += block.area_km2(
        derived & ~without_sea_bed[core] & (block.height_m < level_m - 0.25)
    )
    return derived


def _fringe(block: Block, mask_classes: Codes) -> Mask:
    """Return the strip of no-data sea that the mask's coast leaves on the land side.

    This occurs where a DEM marks the sea as no-data.
    """
    void = np.isnan(block.with_halo_m) & block.inside
    sea = void & (mask_classes == OCEAN)
    if not sea.any():
        return sea[block.core.slices]
    cells = int(np.clip(FRINGE_KM / block.cell_km2**0.5, 2, HALO_CELLS))
    reached = scipy.ndimage.binary_dilation(sea, np.ones((3, 3)), iterations=cells, mask=void)
    return (reached & (mask_classes == LAND))[block.core.slices]


def _measure_mask(block: Block, mask_classes: Codes, level_m: float, findings: Findings) -> None:
    """Add to `findings` the areas that show whether the user's mask is inverted or incomplete."""
    core = block.core.slices
    height_m = block.height_m
    # Along any coast the mask and the DEM disagree by a cell.
    open_sea = ((mask_classes == OCEAN) & block.inside & ~touching(mask_classes == LAND))[core]
    sloping = np.abs(np.diff(height_m, axis=1, append=height_m[:, -1:])) > 0
    findings.masked_sea_km2 += block.area_km2(open_sea)
    findings.masked_high_sea_km2 += block.area_km2(open_sea & sloping & (height_m > level_m + 5))
    findings.outside_mask_km2 += block.area_km2((mask_classes[core] == UNKNOWN) & ~np.isnan(height_m))
