"""Lakes of 7,800 km² or more, which P.452 counts as sea. Each is followed as far as it takes to know its size."""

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
    NODES_A_DEGREE,
    Chunk,
    Key,
    Node,
    Piece,
    Survey,
    chunk_box,
    lattice,
)

GREAT_KM2 = 7800.0
KNOWN_KM2 = 1500.0  # more than any other lake that lies beside a great one, at its level
DOUBTFUL_KM2 = 500.0
BEYOND_ANY_LAKE_KM2 = 500_000.0
FINEST_CELL_M = 9.0  # following a lake through finer cells would take hours
REACH_NODES = 2  # a lake's shallows and creeks lie this near to its open water
PATCH_CELLS = 8
WAVES_M = 2.0


@dataclass
class Body:
    """As much of a body of water as had to be seen."""

    area_km2: float = 0.0
    in_mask: bool = False
    at_a_great_lake: bool = False
    rim: int = 0
    shore: int = 0
    unseen: list[Node] = field(default_factory=list)

    def add(self, piece: Piece) -> None:
        self.area_km2 += piece.area_km2
        self.in_mask |= piece.in_mask
        self.at_a_great_lake |= piece.at_a_great_lake
        self.rim += piece.rim
        self.shore += piece.shore
        self.unseen += piece.unseen

    @property
    def surely_great(self) -> bool:
        """However much more of it there is."""
        return (self.in_mask and self.area_km2 >= GREAT_KM2) or (self.at_a_great_lake and self.area_km2 >= KNOWN_KM2)

    @property
    def great(self) -> bool:
        # A made-up plain is flat too, but has no shore.
        basin = GREAT_KM2 <= self.area_km2 < BEYOND_ANY_LAKE_KM2 and self.shore > self.rim / 2
        return self.surely_great or basin or (self.at_a_great_lake and bool(self.unseen))

    @property
    def doubtful(self) -> bool:
        if self.great:
            return False
        if self.in_mask:
            return bool(self.unseen) and self.area_km2 >= DOUBTFUL_KM2
        return self.area_km2 >= GREAT_KM2 and self.shore > 0


@dataclass
class Found:
    cells: Mask
    doubtful_km2: float = 0.0  # the largest body that may be a great lake, and was not taken for one


class Lakes:
    """What it has surveyed is kept, but does not travel to workers."""

    def __init__(
        self, layers: list[Layer], height_unit: str | None, mask: SeaMask | None, lowest_m: float, near: Site
    ) -> None:
        coarse = [layer for layer in layers if not _is_fine(layer.grid)]
        self._survey = Survey(coarse, height_unit, mask, lowest_m, lattice(Projection(LONLAT, near)))
        self._chunks: dict[Key, Chunk | None] = {}
        self._bodies: dict[tuple[Key, int], Body] = {}

    def __getstate__(self) -> dict[str, object]:
        return self.__dict__ | {"_chunks": {}, "_bodies": {}}

    def find(self, halo: Grid, core: Box, height_m: Values, classes: NDArray[np.uint8]) -> Found:
        """The cells of `core` that belong to great lakes. The heights and classes are those of all the `halo`."""
        found = Found(np.zeros((core.height, core.width), bool))
        rows, columns = self._patches(height_m, classes)
        if not rows.size:
            return found
        patches = Region(*halo.to_lonlat(columns, rows))
        core_m, core_classes = height_m[core.slices], classes[core.slices]
        if _is_fine(halo):
            patch_m = height_m[rows, columns]
            for level_m in np.unique(patch_m[at_a_great_lake(patches.lon, patches.lat, patch_m)]):
                found.cells |= np.abs(core_m - level_m) <= FLAT_M
        grid = halo.part(core)
        box = self._survey.lattice.box_of(grid.outline()).grown(REACH_NODES + 1)
        levels_m, found.doubtful_km2 = self._levels_m(box, self._keys_near(patches))
        if levels_m is not None:
            near_m = scipy.ndimage.maximum_filter(levels_m, 2 * REACH_NODES + 1)
            near_m = pick_nearest(near_m, *grid.centres_in(self._survey.lattice.part(box)), -np.inf)
            found.cells |= (core_classes == LAKE) & (core_m <= near_m + WAVES_M)
            found.cells |= (core_classes == UNKNOWN) & (np.abs(core_m - near_m) <= 2 * FLAT_M)
        return found

    def may_lie_in(self, region: Region) -> bool:
        """By the list of great lakes and by the water mask, which are quick to ask."""
        box = self._survey.lattice.box_of(region)
        if at_a_great_lake(*self._survey.lattice.part(box).coarsened(200).centres()).any():
            return True
        return any(body.great for body in self._masked_bodies(box))

    def squares_wanted(self, region: Region) -> set[tuple[int, int]]:
        """South and west of the degree squares into which a masked lake of the region runs, with its size unknown."""
        bodies = self._masked_bodies(self._survey.lattice.box_of(region))
        unseen = {node for body in bodies if not body.surely_great for node in body.unseen}
        return {
            (-1 - (row + down) // NODES_A_DEGREE, ((column + right) // NODES_A_DEGREE + 180) % 360 - 180)
            for column, row in unseen
            for right, down in product((-REACH_NODES, REACH_NODES), repeat=2)  # tiles lie half a cell off their squares
        }

    def _masked_bodies(self, box: Box) -> list[Body]:
        bodies = []
        for key in _keys(box) if self._survey.mask else ():
            if self._survey.chunk(key, flats=False) and (chunk := self._chunk(key)):
                labels = np.unique(chunk.labels[box.overlap(chunk_box(key)).within(chunk_box(key)).slices])
                bodies += [self._body(key, label) for label in labels[labels >= 0].tolist()]
        return [body for body in bodies if body.in_mask]

    def _patches(self, height_m: Values, classes: NDArray[np.uint8]) -> tuple[NDArray, NDArray]:
        """Rows and columns of small squares that look like water: where there is none, nothing is surveyed."""
        last = PATCH_CELLS - 1
        rows, columns = (size - size % PATCH_CELLS for size in height_m.shape)
        corner = np.s_[:rows:PATCH_CELLS, :columns:PATCH_CELLS]
        first_m = height_m[corner]
        flat = (classes[corner] == UNKNOWN) & (first_m > self._survey.lowest_m) & (first_m != 0)
        lake = classes[corner] == LAKE
        for row, column in product((0, last // 2, last), repeat=2):
            point = np.s_[row:rows:PATCH_CELLS, column:columns:PATCH_CELLS]
            flat &= np.abs(height_m[point] - first_m) <= FLAT_M
            lake &= classes[point] == LAKE
        found = np.nonzero(flat | lake)
        return found[0] * PATCH_CELLS + last // 2, found[1] * PATCH_CELLS + last // 2

    def _keys_near(self, places: Region) -> set[Key]:
        nodes = np.stack(self._survey.lattice.to_pixels(places.lon, places.lat), axis=1)
        nodes = nodes[np.isfinite(nodes).all(axis=1)] + 0.5
        keys: set[Key] = set()
        for shift in product((-REACH_NODES, REACH_NODES), repeat=2):
            keys.update(map(tuple, ((nodes + shift) // CHUNK_NODES).astype(int).tolist()))
        return keys

    def _levels_m(self, box: Box, starts: set[Key]) -> tuple[Values | None, float]:
        """The level of each node of great lakes in a box, -inf for other nodes; and the largest doubtful area."""
        levels_m, doubtful_km2 = np.full((box.height, box.width), -np.inf, np.float32), 0.0
        waiting, done = set(starts), set()
        while waiting:
            done.add(key := waiting.pop())
            part = chunk_box(key).overlap(box)
            if not part.size or not (chunk := self._chunk(key)):
                continue
            labels = chunk.labels[part.within(chunk_box(key)).slices]
            bodies = {label: self._body(key, label) for label in np.unique(labels[labels >= 0]).tolist()}
            doubtful_km2 = max([doubtful_km2, *(body.area_km2 for body in bodies.values() if body.doubtful)])
            great = np.isin(labels, [label for label, body in bodies.items() if body.great])
            if great.any():
                levels_m[part.within(box).slices][great] = chunk.level_m[part.within(chunk_box(key)).slices][great]
                waiting |= set(_keys(chunk_box(key).grown(1))) - done
        return (levels_m if np.isfinite(levels_m).any() else None), doubtful_km2

    def _chunk(self, key: Key) -> Chunk | None:
        if key not in self._chunks:
            self._chunks[key] = self._survey.chunk(key, flats=True)
        return self._chunks[key]

    def _body(self, key: Key, label: int) -> Body:
        if (key, label) in self._bodies:
            return self._bodies[key, label]
        body, seen, waiting = Body(), {(key, label)}, deque([(key, label)])
        while waiting and not body.surely_great and body.area_km2 < BEYOND_ANY_LAKE_KM2:
            place = waiting.popleft()
            if place in self._bodies:  # followed before, and left off once its size was plain
                body = self._bodies[place]
                break
            chunk = self._chunk(place[0])
            assert chunk
            piece = chunk.piece(place[1])
            body.add(piece)
            onward = set(self._pieces_at(piece.onward)) - seen
            seen |= onward
            waiting += sorted(onward)
        self._bodies.update(dict.fromkeys(seen, body))
        return body

    def _pieces_at(self, nodes: list[Node]) -> Iterable[tuple[Key, int]]:
        for column, row in nodes:
            key = (column // CHUNK_NODES, row // CHUNK_NODES)
            if (chunk := self._chunk(key)) and (label := chunk.labels[row % CHUNK_NODES, column % CHUNK_NODES]) >= 0:
                yield key, int(label)


def _keys(box: Box) -> Iterable[Key]:
    columns = range(box.column // CHUNK_NODES, (box.column + box.width - 1) // CHUNK_NODES + 1)
    rows = range(box.row // CHUNK_NODES, (box.row + box.height - 1) // CHUNK_NODES + 1)
    return product(columns, rows)


def _is_fine(grid: Grid) -> bool:
    return max(grid.cell_size_m(grid.projection.near)) < FINEST_CELL_M
