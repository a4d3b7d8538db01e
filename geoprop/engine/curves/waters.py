"""Land and sea anywhere, in cells of 3″, kept in the form that the per-pixel loop reads.

Blocks are read when a path first enters them, so that a station far away costs only its corridor.
"""

import threading
from collections.abc import Iterable
from weakref import WeakKeyDictionary

import numpy as np
import scipy
from affine import Affine

from geoprop.engine.curves.pixels import BLOCK_CELLS, BLOCK_SHIFT, CLEARANCE_SHIFT, NEEDED, UNREAD, LandSeaBlocks
from geoprop.runtime.compiled import Codes, Floats
from geoprop.terrain.earth.geodesy import Region
from geoprop.terrain.earth.grid import LONLAT, Box, Grid, Projection
from geoprop.terrain.reading.land_and_sea import ASSUMED, WET, read_kinds
from geoprop.terrain.sources.dataset import Terrain

CELL_DEG = 1 / 1200  # The cells are centred as SRTM's are.
MOST_CLEARANCE = 255 >> CLEARANCE_SHIFT

Block = tuple[int, int]  # its row and column


class Waters:
    """A cache of one terrain's land and sea, which threads share."""

    def __init__(self, terrain: Terrain) -> None:
        self._terrain = terrain.without_cover()
        corner = Affine(CELL_DEG, 0, -CELL_DEG / 2, 0, -CELL_DEG, 90 + CELL_DEG / 2)
        self.lattice = Grid(Projection(LONLAT, terrain.near), corner, 1, 1)
        self._cells = np.empty((0, BLOCK_CELLS, BLOCK_CELLS), np.uint8)
        self._indices: dict[Block, int] = {}  # each block's index in `_cells`
        self._plain: dict[int, int] = {}  # by kind: the index of the block that is all of that kind
        self._lock = threading.Lock()

    def at(self, lon: Floats, lat: Floats) -> Codes:
        """Return the bits WET and ASSUMED of the nearest cells."""
        column, row = (np.floor(position + 0.5).astype(int) for position in self.lattice.to_pixels(lon, lat))
        blocks, which = np.unique((row >> BLOCK_SHIFT) + 1j * (column >> BLOCK_SHIFT), return_inverse=True)
        indices = np.array(self._read([(int(block.real), int(block.imag)) for block in blocks]))
        return self._cells[indices[which.reshape(row.shape)], row % BLOCK_CELLS, column % BLOCK_CELLS] & (WET | ASSUMED)

    def blocks_in(self, region: Region) -> LandSeaBlocks:
        """Return the blocks of a region that have been read so far."""
        box = self.lattice.box_of(region).grown(BLOCK_CELLS)
        rows = range(box.row >> BLOCK_SHIFT, ((box.row + box.height) >> BLOCK_SHIFT) + 1)
        columns = range(box.column >> BLOCK_SHIFT, ((box.column + box.width) >> BLOCK_SHIFT) + 1)
        with self._lock:
            blocks = np.array([[self._indices.get((row, column), UNREAD) for column in columns] for row in rows])
            return LandSeaBlocks(self._cells, blocks, columns[0] * BLOCK_CELLS, rows[0] * BLOCK_CELLS)

    def read_needed(self, land_sea: LandSeaBlocks) -> bool:
        """Read the blocks that are marked NEEDED, and return whether there were any."""
        needed = (
            np.argwhere(land_sea.blocks == NEEDED)
            + np.array([land_sea.first_row, land_sea.first_column]) // BLOCK_CELLS
        )
        return bool(self._read((row, column) for row, column in needed.tolist()))

    def _read(self, blocks: Iterable[Block]) -> list[int]:
        """Return each block's index in `_cells`, reading those that are new."""
        indices = []
        for block in blocks:
            with self._lock:
                if block not in self._indices:
                    self._indices[block] = self._keep(self._kinds(block))
                indices.append(self._indices[block])
        return indices

    def _keep(self, kinds: Codes) -> int:
        """Store a block and return its index. Blocks that are all of one kind share an entry."""
        kind = int(kinds[0, 0]) if (kinds == kinds[0, 0]).all() else None
        if kind in self._plain:
            return self._plain[kind]
        index = max(self._indices.values(), default=-1) + 1
        if index == len(self._cells):  # Loops that are running keep the old array.
            self._cells = np.concatenate([self._cells, np.zeros((index + 1, *kinds.shape), np.uint8)])
        self._cells[index] = kinds | _clearance(kinds) << CLEARANCE_SHIFT
        if kind is not None:
            self._plain[kind] = index
        return index

    def _kinds(self, block: Block) -> Codes:
        box = Box(block[1] * BLOCK_CELLS, block[0] * BLOCK_CELLS, BLOCK_CELLS, BLOCK_CELLS)
        return read_kinds(self._terrain, self.lattice.part(box))


_WATERS: WeakKeyDictionary[Terrain, Waters] = WeakKeyDictionary()


def waters_of(terrain: Terrain) -> Waters:
    """Return the terrain's cache of land and sea. Each process has its own."""
    return _WATERS.get(terrain) or _WATERS.setdefault(terrain, Waters(terrain))


def _clearance(kinds: Codes) -> Codes:
    """Return the distance, in cells, from each cell to the nearest shore or to the outside of the block."""
    wet = (kinds & WET).astype(bool)
    cells = scipy.ndimage.distance_transform_cdt(np.pad(wet, 1)) + scipy.ndimage.distance_transform_cdt(np.pad(~wet, 1))
    return np.minimum(cells[1:-1, 1:-1], MOST_CLEARANCE).astype(np.uint8)
