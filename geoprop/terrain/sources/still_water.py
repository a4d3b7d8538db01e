"""Inland water, surveyed in chunks of a lattice that is fixed to the Earth, so that no study's window shapes it."""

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

NODES_A_DEGREE = 120
CHUNK_NODES = 60  # each way
SAMPLES_A_NODE = 3  # each way
FLAT_M = 0.01  # publishers flatten water; no ground is as level as this over a node

Key = tuple[int, int]  # a chunk's column and row, from 0° E 0° N
Node = tuple[int, int]  # likewise
_SIDES = ((0, 1), (1, 0), (0, -1), (-1, 0))


def lattice(lonlat: Projection) -> Grid:
    return Grid(lonlat, Affine.scale(1 / NODES_A_DEGREE, -1 / NODES_A_DEGREE), 1, 1)


def chunk_box(key: Key) -> Box:
    return Box(key[0] * CHUNK_NODES, key[1] * CHUNK_NODES, CHUNK_NODES, CHUNK_NODES)


class Piece(NamedTuple):
    """The part of one body of water that lies in one chunk."""

    area_km2: float
    in_mask: bool  # a water mask calls it a lake; otherwise it is only flat
    at_a_great_lake: bool
    rim: int  # how many sides of its nodes face something else
    shore: int  # how many of those face higher ground
    unseen: list[Node]  # beside it, and beyond the DEM
    onward: list[Node]  # its own, in other chunks


class _Nodes(NamedTuple):
    still: Mask  # water all over
    level_m: Values
    in_mask: Mask
    samples_m: Values  # rows, columns, samples; NaN without terrain
    lake_samples: Mask


@dataclass(frozen=True)
class Survey:
    layers: list[Layer]
    height_unit: str | None
    mask: SeaMask | None  # one that tells lakes from the ocean
    lowest_m: float  # flat ground at or below this is the sea's
    lattice: Grid

    def _nodes(self, box: Box, flats: bool) -> _Nodes | None:
        """None if there is no still water."""
        nodes = self.lattice.part(box)
        transform = nodes.transform @ Affine.scale(1 / SAMPLES_A_NODE)
        samples = Grid(nodes.projection, transform, box.width * SAMPLES_A_NODE, box.height * SAMPLES_A_NODE)
        classes = _by_node(self.mask.classes(samples) if self.mask else np.full(samples.shape, UNKNOWN))
        in_mask = (classes == LAKE).all(axis=2)
        unmasked = (classes == UNKNOWN).any(axis=2) & flats
        if not (in_mask | unmasked).any():
            return None
        samples_m = _by_node(resample_nearest(self.layers, samples, HeightReader(self.height_unit)))
        level_m = samples_m.max(axis=2)
        flat = (level_m - samples_m.min(axis=2) <= FLAT_M) & (level_m > self.lowest_m) & (level_m != 0)
        still = (in_mask & ~np.isnan(level_m)) | (unmasked & flat)
        return _Nodes(still, level_m, in_mask, samples_m, classes == LAKE) if still.any() else None

    def chunk(self, key: Key, flats: bool) -> "Chunk | None":
        """With `flats`, flat ground counts as water where no mask says what it is."""
        box = chunk_box(key).grown(1)
        nodes = self._nodes(box, flats)
        return Chunk(self.lattice.part(box), box, nodes) if nodes else None


def _by_node(samples: NDArray) -> NDArray:
    rows, columns = (size // SAMPLES_A_NODE for size in samples.shape)
    return samples.reshape(rows, SAMPLES_A_NODE, columns, SAMPLES_A_NODE).swapaxes(1, 2).reshape(rows, columns, -1)


class Chunk:
    """Its arrays have a margin of one node, which belongs to the chunks around it."""

    def __init__(self, grid: Grid, box: Box, nodes: _Nodes) -> None:
        self._box, self._nodes = box, nodes
        self._areas_km2: Floats = grid.cell_areas_km2()
        self._known = at_a_great_lake(*grid.centres(), nodes.level_m)
        self._own = np.pad(np.ones((CHUNK_NODES, CHUNK_NODES), bool), 1)
        self._labels = _label(nodes)
        self.labels = self._labels[1:-1, 1:-1]  # -1 where there is no still water
        self.level_m = nodes.level_m[1:-1, 1:-1]

    def piece(self, label: int) -> Piece:
        nodes, body = self._nodes, self._labels == label
        own = body & self._own
        rows, columns = np.nonzero(own)
        level_m = nodes.level_m[own].max()
        rim = np.zeros(body.shape, int)  # for each other node, how many of its sides face the piece
        for down, right in _SIDES:
            rim[rows + down, columns + right] += 1
        rim[body] = 0
        beside_m = nodes.samples_m[rim > 0]
        wet = nodes.lake_samples[rim > 0] | (np.abs(beside_m - level_m) <= FLAT_M)
        return Piece(
            area_km2=self._areas_km2[own].sum() + (self._areas_km2[rim > 0] * wet.mean(axis=1)).sum(),
            in_mask=bool(nodes.in_mask[own].any()),
            at_a_great_lake=bool(self._known[own].any()),
            rim=int(rim.sum()),
            shore=int(rim[nodes.level_m > level_m].sum()),
            unseen=self._positions((rim > 0) & np.isnan(nodes.level_m)),
            onward=self._positions(body & ~self._own),
        )

    def _positions(self, chosen: Mask) -> list[Node]:
        rows, columns = np.nonzero(chosen)
        return list(zip((columns + self._box.column).tolist(), (rows + self._box.row).tolist(), strict=True))


def _label(nodes: _Nodes) -> NDArray[np.int32]:
    """Neighbours are one body if a mask calls both lake, or if they lie at one level."""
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
