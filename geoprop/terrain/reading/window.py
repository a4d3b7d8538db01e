"""The terrain of one region, read and ready to sample."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from geoprop.models.profile import COASTAL, INLAND, SEA
from geoprop.runtime.compiled import Codes, Floats
from geoprop.terrain.earth.geodesy import Region, earth_centred_m
from geoprop.terrain.earth.grid import Grid
from geoprop.terrain.rasters.mosaic import note_rival_layers
from geoprop.terrain.rasters.overlaps import Overlaps
from geoprop.terrain.rasters.storage import DEFAULT_MEMORY_MB, mapped_bytes, release
from geoprop.terrain.reading import beyond, coast
from geoprop.terrain.reading.findings import Findings
from geoprop.terrain.reading.ground import Ground, dem_patches
from geoprop.terrain.reading.patches import MOST_CELLS, Patch, cell_count, check_size, layout, pack
from geoprop.terrain.sampling.points import BLOCK_SHIFT, NO_COVER, Rasters, make_buffers, sample_points
from geoprop.terrain.sources.dataset import Terrain

MOST_PLAIN_CELLS = 2048  # a wider stretch of one zone spares the sampler little more


class Samples(NamedTuple):
    height_m: Floats  # NaN where terrain is missing
    zone: Codes  # HOLE or ABSENT there
    cover_class: Codes


@dataclass(frozen=True)
class Window:
    grids: list[Grid]  # of the DEM patches, then of the land-cover patches
    rasters: Rasters
    findings: Findings
    most_mapped_bytes: float  # of the whole process, before `trim` acts

    def sample(self, lon: Floats, lat: Floats) -> Samples:
        return self._sample([grid.to_pixels(lon, lat) for grid in self.grids])

    def sample_grid(self, target: Grid) -> Samples:
        """At the centres of another grid's cells."""
        found = Samples(np.empty(target.shape), np.empty(target.shape, np.uint8), np.empty(target.shape, np.uint8))
        for block in target.box.blocks(256):
            for whole, part in zip(
                found, self._sample([target.part(block).centres_in(grid) for grid in self.grids]), strict=True
            ):
                np.asarray(whole)[block.slices] = part
            self.trim()
        return found

    @cached_property
    def highest_m(self) -> float:
        heights, highest_m = self.rasters.height_m, 0.0
        for start in range(0, heights.size, 2**22):
            highest_m = float(np.fmax.reduce(heights[start : start + 2**22], initial=highest_m))
            self.trim()
        return highest_m

    def trim(self) -> None:
        """Keep a window that lies on disk from settling in memory. Bringing it back is slow, so some may stay."""
        if not mapped_bytes() <= self.most_mapped_bytes:
            release(self.rasters.height_m, self.rasters.zone, self.rasters.cover)

    def _sample(self, positions: list[tuple[Floats, Floats]]) -> Samples:
        shape, count = positions[0][0].shape, positions[0][0].size
        buffers, cover_class = make_buffers(self.rasters, count), np.empty(count, np.uint8)
        for index, (columns, rows) in enumerate(positions):
            buffers.columns[index] = np.nan_to_num(columns.ravel(), nan=-1, posinf=-1, neginf=-1)
            buffers.rows[index] = np.nan_to_num(rows.ravel(), nan=-1, posinf=-1, neginf=-1)
        sample_points(self.rasters, buffers, count, cover_class)
        return Samples(buffers.height_m.reshape(shape), buffers.zone.reshape(shape), cover_class.reshape(shape))


def plan_window(terrain: Terrain, region: Region) -> tuple[list[Patch], list[Patch]]:
    """The DEM and land-cover patches that a region needs; refused at once if they are too large."""
    patches = dem_patches(terrain, region)
    check_size(patches, "dem")
    layers = terrain.cover.layers if terrain.cover else []
    cover = [Patch(layer, layer.extent_in(layer.grid.box_of(region).grown(2))) for layer in layers]
    cover = [patch for patch in cover if patch.box.size] or cover[:1]
    check_size(cover, "land_cover")
    return patches, cover


def read_window(terrain: Terrain, region: Region, with_coast: bool, memory_mb: float = DEFAULT_MEMORY_MB) -> Window:
    """`with_coast` tells coastal land from inland, which may mean reading 50 km around the region."""
    patches, cover_patches = plan_window(terrain, region)
    room_bytes = memory_mb * 1e6 / 4
    ground = Ground.read(terrain, patches, 5 * cell_count(patches) + cell_count(cover_patches) <= room_bytes)
    if with_coast and not terrain.sources.all_land:
        _mark_coast(terrain, region, ground, room_bytes)

    cover, views = pack(
        cover_patches, np.uint8, NO_COVER, 5 * cell_count(patches) + cell_count(cover_patches) <= room_bytes
    )
    environments, heights_m = np.zeros(1, np.uint8), np.zeros(1)
    if terrain.cover:
        environments, heights_m = terrain.cover.class_environment, terrain.cover.class_height_m
        overlaps = Overlaps("land_cover", notices=ground.findings.overlaps)
        note_rival_layers([(patch.layer, patch.box) for patch in cover_patches], overlaps)
        for patch, view in zip(cover_patches, views, strict=True):
            for block, place in patch.blocks():
                view[place] = terrain.cover.read(patch.layer, block)
                release(cover)
    rasters = Rasters(
        *(ground.packed_m, ground.packed_zone, layout(patches), _same_zone_cells(ground.zones[0])),
        *(cover, layout(cover_patches), environments, heights_m),
    )
    return Window(
        [patch.grid for patch in patches + cover_patches], rasters, ground.findings, mapped_bytes() + room_bytes
    )


def _mark_coast(terrain: Terrain, region: Region, ground: Ground, room_bytes: float) -> None:
    def mark_from(source: Ground) -> bool:
        """Return whether land near sea level is left unmarked."""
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
        mark_from(Ground.read(terrain, around, 5 * cell_count(around) <= room_bytes))
    for level_m, shore in beyond.uncovered_shores(terrain, wider).items():
        for patch, height_m, zone in zip(ground.patches, ground.heights_m, ground.zones, strict=True):
            marked = coast.mark_coastal(patch.grid, height_m, zone, earth_centred_m(*shore), level_m)
            ground.findings.coastline_shores_used |= marked.some


def _same_zone_cells(zone: Codes) -> NDArray[np.int32]:
    """For each block: within how many cells of it all have a height, and its zone."""
    side, present = 2**BLOCK_SHIFT, []
    for row in range(0, len(zone), 16 * side):
        bits = 1 << zone[row : row + 16 * side]
        bits = np.pad(bits, [(0, -size % side) for size in bits.shape])
        by_row = np.bitwise_or.reduce(bits.reshape(-1, side, bits.shape[1]), axis=1)
        present.append(np.bitwise_or.reduce(by_row.reshape(len(by_row), -1, side), axis=2))
        release(zone)
    blocks = np.concatenate(present)
    # Blocks of one zone that touch only their like are peeled, layer by layer, up to a limit.
    inner = np.isin(blocks, [1 << INLAND, 1 << COASTAL, 1 << SEA])
    inner &= _around(blocks, np.maximum) == _around(blocks, np.minimum)
    reach = np.zeros(blocks.shape, np.int32)
    for _ in range(MOST_PLAIN_CELLS // side):
        reach += side * inner
        if not (inner := _around(inner, np.minimum)).any():
            break
    return reach


def _around(values: NDArray, choose: np.ufunc) -> NDArray:
    """The least or the greatest of each value and its eight neighbours, which beyond the edge are 0."""
    padded = np.pad(values, 1)
    by_row = choose(choose(padded[:-2], padded[1:-1]), padded[2:])
    return choose(choose(by_row[:, :-2], by_row[:, 1:-1]), by_row[:, 2:])
