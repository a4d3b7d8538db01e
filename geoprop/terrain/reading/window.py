"""Read the terrain of one region into a window that the kernels can sample."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from geoprop.models.profile import COASTAL, INLAND, SEA
from geoprop.runtime.compiled import Codes, Floats
from geoprop.terrain.earth.geodesy import Region, earth_centred_m
from geoprop.terrain.earth.grid import Grid
from geoprop.terrain.rasters.mosaic import record_layer_overlaps
from geoprop.terrain.rasters.overlaps import Overlaps
from geoprop.terrain.rasters.storage import DEFAULT_MEMORY_MB, mapped_bytes, release
from geoprop.terrain.reading import beyond, coast
from geoprop.terrain.reading.findings import Findings
from geoprop.terrain.reading.ground import DemCells, dem_patches
from geoprop.terrain.reading.patches import MOST_CELLS, Patch, cell_count, check_size, layout, pack
from geoprop.terrain.sampling.points import BLOCK_SHIFT, NO_COVER, Rasters, make_buffers, sample_points
from geoprop.terrain.sources.dataset import Terrain

MOST_UNIFORM_CELLS = 2048  # A wider stretch of one zone would save the sampler little more time.
_BYTES_PER_DEM_CELL = 5  # four for the height and one for the zone


class Samples(NamedTuple):
    """The terrain at some points."""

    height_m: Floats  # NaN where terrain is missing
    zone: Codes  # HOLE or ABSENT where terrain is missing
    cover_class: Codes


@dataclass(frozen=True)
class Window:
    """The heights, zones and land cover of one region, in memory or in a temporary file."""

    grids: list[Grid]  # the grids of the DEM patches, then those of the land-cover patches
    rasters: Rasters
    findings: Findings
    most_mapped_bytes: float  # `trim` acts when the whole process has mapped more than this.

    def sample(self, lon: Floats, lat: Floats) -> Samples:
        return self._sample([grid.to_pixels(lon, lat) for grid in self.grids])

    def sample_grid(self, target: Grid) -> Samples:
        """Sample the terrain at the centres of another grid's cells."""
        samples = Samples(np.empty(target.shape), np.empty(target.shape, np.uint8), np.empty(target.shape, np.uint8))
        for block in target.box.blocks(256):
            block_samples = self._sample([target.part(block).centres_in(grid) for grid in self.grids])
            for whole, part in zip(samples, block_samples, strict=True):
                np.asarray(whole)[block.slices] = part
            self.trim()
        return samples

    @cached_property
    def highest_m(self) -> float:
        heights = self.rasters.height_m
        highest_m = 0.0
        for start in range(0, heights.size, 2**22):
            highest_m = float(np.fmax.reduce(heights[start : start + 2**22], initial=highest_m))
            self.trim()
        return highest_m

    def trim(self) -> None:
        """Release the memory of a window that is on disk, if the process has mapped too much.

        Reading it back is slow, so some is allowed to stay.
        """
        if not mapped_bytes() <= self.most_mapped_bytes:
            release(self.rasters.height_m, self.rasters.zone, self.rasters.cover)

    def _sample(self, positions: list[tuple[Floats, Floats]]) -> Samples:
        shape = positions[0][0].shape
        count = positions[0][0].size
        buffers = make_buffers(self.rasters, count)
        cover_class = np.empty(count, np.uint8)
        for index, (columns, rows) in enumerate(positions):
            buffers.columns[index] = np.nan_to_num(columns.ravel(), nan=-1, posinf=-1, neginf=-1)
            buffers.rows[index] = np.nan_to_num(rows.ravel(), nan=-1, posinf=-1, neginf=-1)
        sample_points(self.rasters, buffers, count, cover_class)
        return Samples(buffers.height_m.reshape(shape), buffers.zone.reshape(shape), cover_class.reshape(shape))


def plan_window(terrain: Terrain, region: Region) -> tuple[list[Patch], list[Patch]]:
    """Return the DEM patches and land-cover patches that a region needs, or refuse them if they are too large."""
    patches = dem_patches(terrain, region)
    check_size(patches, "dem")
    layers = terrain.cover.layers if terrain.cover else []
    cover = [Patch(layer, layer.extent_in(layer.grid.box_of(region).grown(2))) for layer in layers]
    cover = [patch for patch in cover if patch.box.size] or cover[:1]
    check_size(cover, "land_cover")
    return patches, cover


def read_window(terrain: Terrain, region: Region, with_coast: bool, memory_mb: float = DEFAULT_MEMORY_MB) -> Window:
    """Read the terrain of a region.

    With `with_coast`, coastal land is told apart from inland, which may mean reading 50 km around the region.
    """
    patches, cover_patches = plan_window(terrain, region)
    budget_bytes = memory_mb * 1e6 / 4
    in_memory = _BYTES_PER_DEM_CELL * cell_count(patches) + cell_count(cover_patches) <= budget_bytes
    ground = DemCells.read(terrain, patches, in_memory)
    if with_coast and not terrain.sources.all_land:
        _mark_coast(terrain, region, ground, budget_bytes)

    cover, views = pack(cover_patches, np.uint8, NO_COVER, in_memory)
    environments, heights_m = np.zeros(1, np.uint8), np.zeros(1)
    if terrain.cover:
        environments = terrain.cover.class_environment
        heights_m = terrain.cover.class_height_m
        overlaps = Overlaps("land_cover", notices=ground.findings.overlaps)
        record_layer_overlaps([(patch.layer, patch.box) for patch in cover_patches], overlaps)
        for patch, view in zip(cover_patches, views, strict=True):
            for block, place in patch.blocks():
                view[place] = terrain.cover.read(patch.layer, block)
                release(cover)
    rasters = Rasters(
        height_m=ground.packed_m,
        zone=ground.packed_zone,
        layout=layout(patches),
        same_zone_cells=_same_zone_cells(ground.zones[0]),
        cover=cover,
        cover_layout=layout(cover_patches),
        class_environment=environments,
        class_height_m=heights_m,
    )
    return Window(
        [patch.grid for patch in patches + cover_patches], rasters, ground.findings, mapped_bytes() + budget_bytes
    )


def _mark_coast(terrain: Terrain, region: Region, ground: DemCells, budget_bytes: float) -> None:
    """Mark coastal land in `ground`, and look beyond the region for shores if that could matter."""

    def mark_from(source: DemCells) -> bool:
        """Mark the land near the shores in `source`. Return whether land near sea level is left unmarked."""
        parts = zip(source.patches, source.heights_m, source.zones, strict=True)
        shore = np.concatenate([coast.shoreline(patch.grid, height_m, zone) for patch, height_m, zone in parts])
        for level_m, points in coast.shores_by_level(shore, terrain.sources.sea_level_m, source.findings.lake_levels_m):
            parts = zip(ground.patches, ground.heights_m, ground.zones, strict=True)
            marks = [coast.mark_coastal(patch.grid, height_m, zone, points, level_m) for patch, height_m, zone in parts]
        return any(marked.low_land_left for marked in marks)

    wider = region.widened(coast.REACH_M)
    if not (mark_from(ground) or ground.findings.lake_km2 or terrain.lakes.may_lie_in(wider)):
        return
    # Some land may be coastal because of water outside the region.
    around = dem_patches(terrain, wider, beyond_files=not beyond.is_fine(terrain))
    if cell_count(around) > MOST_CELLS:
        ground.findings.coast_search_skipped = True
    elif [patch.box for patch in around] != [patch.box for patch in ground.patches]:
        mark_from(DemCells.read(terrain, around, _BYTES_PER_DEM_CELL * cell_count(around) <= budget_bytes))
    for level_m, shore in beyond.uncovered_shores(terrain, wider).items():
        for patch, height_m, zone in zip(ground.patches, ground.heights_m, ground.zones, strict=True):
            marked = coast.mark_coastal(patch.grid, height_m, zone, earth_centred_m(*shore), level_m)
            ground.findings.coastline_shores_used |= marked.any_marked


def _same_zone_cells(zone: Codes) -> NDArray[np.int32]:
    """Return, for each block, the distance in cells within which all cells have a height and its zone."""
    side, present = 2**BLOCK_SHIFT, []
    for row in range(0, len(zone), 16 * side):
        bits = 1 << zone[row : row + 16 * side]
        bits = np.pad(bits, [(0, -size % side) for size in bits.shape])
        by_row = np.bitwise_or.reduce(bits.reshape(-1, side, bits.shape[1]), axis=1)
        present.append(np.bitwise_or.reduce(by_row.reshape(len(by_row), -1, side), axis=2))
        release(zone)
    blocks = np.concatenate(present)
    # Start from the blocks of one zone whose neighbours have the same zone, and erode them one ring at a time.
    inner = np.isin(blocks, [1 << INLAND, 1 << COASTAL, 1 << SEA])
    inner &= _neighbourhood_extreme(blocks, np.maximum) == _neighbourhood_extreme(blocks, np.minimum)
    reach_cells = np.zeros(blocks.shape, np.int32)
    for _ in range(MOST_UNIFORM_CELLS // side):
        reach_cells += side * inner
        if not (inner := _neighbourhood_extreme(inner, np.minimum)).any():
            break
    return reach_cells


def _neighbourhood_extreme(values: NDArray, choose: np.ufunc) -> NDArray:
    """Return the least or the greatest of each value and its eight neighbours. Those beyond the edge are 0."""
    padded = np.pad(values, 1)
    by_row = choose(choose(padded[:-2], padded[1:-1]), padded[2:])
    return choose(choose(by_row[:, :-2], by_row[:, 1:-1]), by_row[:, 2:])
