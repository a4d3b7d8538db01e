"""Find lakes of 7,800 km² or more, which P.452 counts as sea.

They are called great lakes here. Each lake is followed from chunk to chunk until it is known whether it is that large.
"""

from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import product

import numpy as np
import scipy
from numpy.typing import NDArray

from geoprop.terrain.earth.geodesy import Region, Site
from geoprop.terrain.earth.grid import LONLAT, Box, Grid, Projection
from geoprop.terrain.rasters.mosaic import Layer, Mask, Values, pick_nearest
from geoprop.terrain.sources.great_lakes import at_a_great_lake
from geoprop.terrain.sources.masks import LAKE, UNKNOWN, SeaMask
from geoprop.terrain.sources.still_water import (
    CHUNK_NODES,
    FLAT_M,
    NODES_PER_DEGREE,
    ChunkKey,
    Node,
    Piece,
    WaterChunk,
    WaterFinder,
    chunk_box,
    lattice,
)

GREAT_KM2 = 7800.0
KNOWN_KM2 = 1500.0  # No other lake beside a great lake, and at its level, is this large.
POSSIBLE_KM2 = 500.0
BEYOND_ANY_LAKE_KM2 = 500_000.0
FINEST_CELL_M = 9.0  # Following a lake through finer cells would take hours.
REACH_NODES = 2  # A lake's shallows and creeks lie this near to its open water.
PATCH_CELLS = 8
WAVES_M = 2.0


@dataclass
class WaterBody:
    """The part of a body of water that has been followed so far. Its fields are the totals of its pieces."""

    area_km2: float = 0.0
    in_mask: bool = False
    at_a_great_lake: bool = False
    edge_sides: int = 0
    shore_sides: int = 0
    beyond_dem: list[Node] = field(default_factory=list)

    def add(self, piece: Piece) -> None:
        self.area_km2 += piece.area_km2
        self.in_mask |= piece.in_mask
        self.at_a_great_lake |= piece.at_a_great_lake
        self.edge_sides += piece.edge_sides
        self.shore_sides += piece.shore_sides
        self.beyond_dem += piece.beyond_dem

    @property
    def surely_great(self) -> bool:
        """Whether it is a great lake, whatever the rest of it is like."""
        return (self.in_mask and self.area_km2 >= GREAT_KM2) or (self.at_a_great_lake and self.area_km2 >= KNOWN_KM2)

    @property
    def great(self) -> bool:
        """Whether it is taken as a great lake."""
        # A synthetic plain is flat too, but has no shore.
        basin = GREAT_KM2 <= self.area_km2 < BEYOND_ANY_LAKE_KM2 and self.shore_sides > self.edge_sides / 2
        return self.surely_great or basin or (self.at_a_great_lake and bool(self.beyond_dem))

    @property
    def possibly_great(self) -> bool:
        """Whether it may be a great lake, although it is not taken as one."""
        if self.great:
            return False
        if self.in_mask:
            return bool(self.beyond_dem) and self.area_km2 >= POSSIBLE_KM2
        return self.area_km2 >= GREAT_KM2 and self.shore_sides > 0


@dataclass
class LakeCells:
    """The cells that belong to great lakes."""

    cells: Mask
    possible_km2: float = 0.0  # the largest body that may be a great lake, and was not taken for one


class Lakes:
    """Finds the great lakes of a DEM. It caches what it has read, but the cache is not sent to worker processes."""

    def __init__(
        self, layers: list[Layer], height_unit: str | None, mask: SeaMask | None, lowest_m: float, near: Site
    ) -> None:
        coarse = [layer for layer in layers if not _is_fine(layer.grid)]
        self._finder = WaterFinder(coarse, height_unit, mask, lowest_m, lattice(Projection(LONLAT, near)))
        self._chunks: dict[ChunkKey, WaterChunk | None] = {}
        self._bodies: dict[tuple[ChunkKey, int], WaterBody] = {}

    def __getstate__(self) -> dict[str, object]:
        return self.__dict__ | {"_chunks": {}, "_bodies": {}}

    def find(self, halo: Grid, core: Box, height_m: Values, classes: NDArray[np.uint8]) -> LakeCells:
        """Find the cells of `core` that belong to great lakes. The heights and classes cover the whole `halo`."""
        lakes = LakeCells(np.zeros((core.height, core.width), bool))
        rows, columns = self._water_like_squares(height_m, classes)
        if not rows.size:
            return lakes
        patches = Region(*halo.to_lonlat(columns, rows))
        core_m = height_m[core.slices]
        core_classes = classes[core.slices]
        if _is_fine(halo):
            patch_m = height_m[rows, columns]
            for level_m in np.unique(patch_m[at_a_great_lake(patches.lon, patches.lat, patch_m)]):
                lakes.cells |= np.abs(core_m - level_m) <= FLAT_M
        grid = halo.part(core)
        box = self._finder.lattice.box_of(grid.outline()).grown(REACH_NODES + 1)
        levels_m, lakes.possible_km2 = self._levels_m(box, self._keys_near(patches))
        if levels_m is not None:
            near_m = scipy.ndimage.maximum_filter(levels_m, 2 * REACH_NODES + 1)
            near_m = pick_nearest(near_m, *grid.centres_in(self._finder.lattice.part(box)), -np.inf)
            lakes.cells |= (core_classes == LAKE) & (core_m <= near_m + WAVES_M)
            lakes.cells |= (core_classes == UNKNOWN) & (np.abs(core_m - near_m) <= 2 * FLAT_M)
        return lakes

    def may_lie_in(self, region: Region) -> bool:
        """Return whether a great lake may lie in a region, by a quick look at the list and the water mask."""
        box = self._finder.lattice.box_of(region)
        if at_a_great_lake(*self._finder.lattice.part(box).coarsened(200).centres()).any():
            return True
        return any(body.great for body in self._masked_bodies(box))

    def squares_wanted(self, region: Region) -> set[tuple[int, int]]:
        """Return the squares of one degree that are needed to learn the size of the region's masked lakes.

        Each is given by its southern and western edges.
        """
        bodies = self._masked_bodies(self._finder.lattice.box_of(region))
        beyond_dem = {node for body in bodies if not body.surely_great for node in body.beyond_dem}
        return {
            (-1 - (row + down) // NODES_PER_DEGREE, ((column + right) // NODES_PER_DEGREE + 180) % 360 - 180)
            for column, row in beyond_dem
            for right, down in product((-REACH_NODES, REACH_NODES), repeat=2)  # Tiles are offset by half a cell.
        }

    def _masked_bodies(self, box: Box) -> list[WaterBody]:
        bodies = []
        for key in _keys(box) if self._finder.mask else ():
            if self._finder.chunk(key, include_flats=False) and (chunk := self._chunk(key)):
                labels = np.unique(chunk.labels[box.overlap(chunk_box(key)).within(chunk_box(key)).slices])
                bodies += [self._body(key, label) for label in labels[labels >= 0].tolist()]
        return [body for body in bodies if body.in_mask]

    def _water_like_squares(self, height_m: Values, classes: NDArray[np.uint8]) -> tuple[NDArray, NDArray]:
        """Return the rows and columns of small squares that look like water. Only there are lakes sought."""
        last = PATCH_CELLS - 1
        rows, columns = (size - size % PATCH_CELLS for size in height_m.shape)
        corner = np.s_[:rows:PATCH_CELLS, :columns:PATCH_CELLS]
        first_m = height_m[corner]
        flat = (classes[corner] == UNKNOWN) & (first_m > self._finder.lowest_m) & (first_m != 0)
        lake = classes[corner] == LAKE
        for row, column in product((0, last // 2, last), repeat=2):
            point = np.s_[row:rows:PATCH_CELLS, column:columns:PATCH_CELLS]
            flat &= np.abs(height_m[point] - first_m) <= FLAT_M
            lake &= classes[point] == LAKE
        indices = np.nonzero(flat | lake)
        return indices[0] * PATCH_CELLS + last // 2, indices[1] * PATCH_CELLS + last // 2

    def _keys_near(self, places: Region) -> set[ChunkKey]:
        nodes = np.stack(self._finder.lattice.to_pixels(places.lon, places.lat), axis=1)
        nodes = nodes[np.isfinite(nodes).all(axis=1)] + 0.5
        keys: set[ChunkKey] = set()
        for shift in product((-REACH_NODES, REACH_NODES), repeat=2):
            keys.update(map(tuple, ((nodes + shift) // CHUNK_NODES).astype(int).tolist()))
        return keys

    def _levels_m(self, box: Box, starts: set[ChunkKey]) -> tuple[Values | None, float]:
        """Return the level of each node of a great lake in a box, and the largest area of a possible one.

        Other nodes are -inf. The levels are None if there is no great lake.
        """
        levels_m = np.full((box.height, box.width), -np.inf, np.float32)
        possible_km2 = 0.0
        waiting = set(starts)
        done = set()
        while waiting:
            key = waiting.pop()
            done.add(key)
            part = chunk_box(key).overlap(box)
            if not part.size or not (chunk := self._chunk(key)):
                continue
            labels = chunk.labels[part.within(chunk_box(key)).slices]
            bodies = {label: self._body(key, label) for label in np.unique(labels[labels >= 0]).tolist()}
            possible_km2 = max([possible_km2, *(body.area_km2 for body in bodies.values() if body.possibly_great)])
            great = np.isin(labels, [label for label, body in bodies.items() if body.great])
            if great.any():
                levels_m[part.within(box).slices][great] = chunk.level_m[part.within(chunk_box(key)).slices][great]
                waiting |= set(_keys(chunk_box(key).grown(1))) - done
        return (levels_m if np.isfinite(levels_m).any() else None), possible_km2

    def _chunk(self, key: ChunkKey) -> WaterChunk | None:
        if key not in self._chunks:
            self._chunks[key] = self._finder.chunk(key, include_flats=True)
        return self._chunks[key]

    def _body(self, key: ChunkKey, label: int) -> WaterBody:
        """Follow a piece of water through the neighbouring chunks, until the size of its body is clear."""
        if (key, label) in self._bodies:
            return self._bodies[key, label]
        body = WaterBody()
        seen = {(key, label)}
        waiting = deque([(key, label)])
        while waiting and not body.surely_great and body.area_km2 < BEYOND_ANY_LAKE_KM2:
            place = waiting.popleft()
            if place in self._bodies:  # It was followed before, until its size was clear.
                body = self._bodies[place]
                break
            chunk = self._chunk(place[0])
            assert chunk
            piece = chunk.piece(place[1])
            body.add(piece)
            continuations = set(self._pieces_at(piece.continuations)) - seen
            seen |= continuations
            waiting += sorted(continuations)
        self._bodies.update(dict.fromkeys(seen, body))
        return body

    def _pieces_at(self, nodes: list[Node]) -> Iterable[tuple[ChunkKey, int]]:
        for column, row in nodes:
            key = (column // CHUNK_NODES, row // CHUNK_NODES)
            if (chunk := self._chunk(key)) and (label := chunk.labels[row % CHUNK_NODES, column % CHUNK_NODES]) >= 0:
                yield key, int(label)


def _keys(box: Box) -> Iterable[ChunkKey]:
    columns = range(box.column // CHUNK_NODES, (box.column + box.width - 1) // CHUNK_NODES + 1)
    rows = range(box.row // CHUNK_NODES, (box.row + box.height - 1) // CHUNK_NODES + 1)
    return product(columns, rows)


def _is_fine(grid: Grid) -> bool:
    return max(grid.cell_size_m(grid.projection.near)) < FINEST_CELL_M
