"""Find bodies of inland water, in chunks of a lattice that is fixed to the Earth.

The result therefore does not depend on a study's window. The cells of the lattice are called nodes, to tell them from
the DEM's cells.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from affine import Affine
from numpy.typing import NDArray

from geoprop.runtime.compiled import Floats
from geoprop.terrain.earth.grid import Box, Grid, Projection
from geoprop.terrain.rasters.mosaic import Layer, Mask, Values, resample_nearest
from geoprop.terrain.sources.great_lakes import at_a_great_lake
from geoprop.terrain.sources.heights import HeightReader
from geoprop.terrain.sources.masks import LAKE, UNKNOWN, SeaMask

NODES_PER_DEGREE = 120
CHUNK_NODES = 60  # each way
SAMPLES_PER_NODE = 3  # each way
FLAT_M = 0.01  # Publishers flatten water, and no ground is as level as this over a node.

ChunkKey = tuple[int, int]  # a chunk's column and row, from 0° E 0° N
Node = tuple[int, int]  # a node's column and row, from 0° E 0° N
_SIDES = ((0, 1), (1, 0), (0, -1), (-1, 0))


def lattice(lonlat: Projection) -> Grid:
    """Return the grid of nodes, whose origin is at 0° E 0° N."""
    return Grid(lonlat, Affine.scale(1 / NODES_PER_DEGREE, -1 / NODES_PER_DEGREE), 1, 1)


def chunk_box(key: ChunkKey) -> Box:
    return Box(key[0] * CHUNK_NODES, key[1] * CHUNK_NODES, CHUNK_NODES, CHUNK_NODES)


class Piece(NamedTuple):
    """The part of one body of water that lies in one chunk."""

    area_km2: float
    in_mask: bool  # A water mask calls it a lake. Otherwise it is only flat.
    at_a_great_lake: bool
    edge_sides: int  # how many sides of its nodes face something else
    shore_sides: int  # how many of those face higher ground
    beyond_dem: list[Node]  # the nodes beside it that have no terrain
    continuations: list[Node]  # the nodes of the same body in neighbouring chunks


class _Nodes(NamedTuple):
    """What the DEM and the water mask show at each node of a box."""

    still: Mask  # The whole node is water.
    level_m: Values
    in_mask: Mask
    samples_m: Values  # rows, columns, samples; NaN without terrain
    lake_samples: Mask


@dataclass(frozen=True)
class WaterFinder:
    """Finds still water in the DEM and its water mask, one chunk at a time."""

    layers: list[Layer]
    height_unit: str | None
    mask: SeaMask | None  # only a mask that distinguishes lakes from the ocean
    lowest_m: float  # Flat ground at or below this height belongs to the sea.
    lattice: Grid

    def _nodes(self, box: Box, include_flats: bool) -> _Nodes | None:
        """Sample the nodes of a box, or return None if it has no still water."""
        nodes = self.lattice.part(box)
        transform = nodes.transform @ Affine.scale(1 / SAMPLES_PER_NODE)
        samples = Grid(nodes.projection, transform, box.width * SAMPLES_PER_NODE, box.height * SAMPLES_PER_NODE)
        classes = _by_node(self.mask.classes(samples) if self.mask else np.full(samples.shape, UNKNOWN))
        in_mask = (classes == LAKE).all(axis=2)
        unmasked = (classes == UNKNOWN).any(axis=2) & include_flats
        if not (in_mask | unmasked).any():
            return None
        samples_m = _by_node(resample_nearest(self.layers, samples, HeightReader(self.height_unit)))
        level_m = samples_m.max(axis=2)
        flat = (level_m - samples_m.min(axis=2) <= FLAT_M) & (level_m > self.lowest_m) & (level_m != 0)
        still = (in_mask & ~np.isnan(level_m)) | (unmasked & flat)
        return _Nodes(still, level_m, in_mask, samples_m, classes == LAKE) if still.any() else None

    def chunk(self, key: ChunkKey, include_flats: bool) -> "WaterChunk | None":
        """Return a chunk, or None if it has no still water.

        With `include_flats`, flat ground counts as water where no mask says what it is.
        """
        box = chunk_box(key).grown(1)
        nodes = self._nodes(box, include_flats)
        return WaterChunk(self.lattice.part(box), box, nodes) if nodes else None


def _by_node(samples: NDArray) -> NDArray:
    """Rearrange a raster of samples by the row and column of their node, with a node's samples on the last axis."""
    rows, columns = (size // SAMPLES_PER_NODE for size in samples.shape)
    return samples.reshape(rows, SAMPLES_PER_NODE, columns, SAMPLES_PER_NODE).swapaxes(1, 2).reshape(rows, columns, -1)


class WaterChunk:
    """The labelled bodies of water in one chunk.

    Its private arrays have a margin of one node, which belongs to the chunks around it.
    """

    def __init__(self, grid: Grid, box: Box, nodes: _Nodes) -> None:
        self._box = box
        self._nodes = nodes
        self._areas_km2: Floats = grid.cell_areas_km2()
        self._at_great_lake = at_a_great_lake(*grid.centres(), nodes.level_m)
        self._own = np.pad(np.ones((CHUNK_NODES, CHUNK_NODES), bool), 1)
        self._labels = _label(nodes)
        self.labels = self._labels[1:-1, 1:-1]  # -1 where there is no still water
        self.level_m = nodes.level_m[1:-1, 1:-1]

    def piece(self, label: int) -> Piece:
        """Measure the part of a body of water that has this label."""
        nodes = self._nodes
        body = self._labels == label
        own = body & self._own
        rows, columns = np.nonzero(own)
        level_m = nodes.level_m[own].max()
        edge_sides = np.zeros(body.shape, int)  # for each other node, how many of its sides face the piece
        for down, right in _SIDES:
            edge_sides[rows + down, columns + right] += 1
        edge_sides[body] = 0
        beside_m = nodes.samples_m[edge_sides > 0]
        wet = nodes.lake_samples[edge_sides > 0] | (np.abs(beside_m - level_m) <= FLAT_M)
        return Piece(
            area_km2=self._areas_km2[own].sum() + (self._areas_km2[edge_sides > 0] * wet.mean(axis=1)).sum(),
            in_mask=bool(nodes.in_mask[own].any()),
            at_a_great_lake=bool(self._at_great_lake[own].any()),
            edge_sides=int(edge_sides.sum()),
            shore_sides=int(edge_sides[nodes.level_m > level_m].sum()),
            beyond_dem=self._positions((edge_sides > 0) & np.isnan(nodes.level_m)),
            continuations=self._positions(body & ~self._own),
        )

    def _positions(self, chosen: Mask) -> list[Node]:
        rows, columns = np.nonzero(chosen)
        return list(zip((columns + self._box.column).tolist(), (rows + self._box.row).tolist(), strict=True))


def _label(nodes: _Nodes) -> NDArray[np.int32]:
    """Number the bodies of water. Neighbouring nodes are joined if a mask calls both lake, or if they are level."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    number = np.arange(nodes.still.size).reshape(nodes.still.shape)
    pairs = []
    for first, second in ((np.s_[:-1], np.s_[1:]), (np.s_[:, :-1], np.s_[:, 1:])):
        level = np.abs(nodes.level_m[first] - nodes.level_m[second]) <= FLAT_M
        joined = nodes.still[first] & nodes.still[second] & (level | (nodes.in_mask[first] & nodes.in_mask[second]))
        pairs.append([number[first][joined], number[second][joined]])
    starts, ends = np.concatenate(pairs, axis=1)
    graph = coo_array((np.ones(starts.size), (starts, ends)), shape=(number.size, number.size))
    labels = connected_components(graph, directed=False)[1].reshape(number.shape)
    return np.where(nodes.still, labels, -1)
