"""The simplifying of lines and polygons for the live map, to no more vertices than a browser draws quickly."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from geoprop.export.product import Features, Landmark, Row, Vector
from geoprop.terrain.earth.grid import Grid, Projection

MOST_VERTICES = 200_000
FARTHEST_PIXELS = 2**22  # Anything farther away does not belong on this map.
_FINEST_STEP = 1 / 64  # The unit is one pixel.


class Lines(NamedTuple):
    """The points of many rings or lines, one after another, rounded to a lattice with a spacing of `step` pixels."""

    points: NDArray[np.int64]  # The coordinates, in steps.
    line: NDArray[np.int64]  # The number of the line that each point belongs to.
    step: float

    def coarsened(self, step: float) -> "Lines":
        """Round the points to a coarser lattice, and drop the lines that are then too small to see."""
        if not self.line.size:
            return self._replace(step=step)
        # Halves go to the even side, so that repeating this shifts nothing.
        points = np.rint(self.points * (self.step / step)).astype(np.int64)
        moves = np.r_[True, (np.diff(points, axis=0) != 0).any(axis=1) | (np.diff(self.line) != 0)]
        points = points[moves]
        line = self.line[moves]
        starts = np.flatnonzero(np.r_[True, np.diff(line) != 0])
        spans = (np.maximum.reduceat(points, starts) - np.minimum.reduceat(points, starts)).max(axis=1)
        is_seen = np.repeat(spans >= (3 if step > 1 else 1), np.diff(np.r_[starts, line.size]))
        return Lines(points[is_seen], line[is_seen], step)


class Sketch:
    """A simplified copy of a vector layer, in the pixels of the live map.

    A large map's contours are traced again each time that they are read. To save one tracing, a sketch can collect them
    while they are written to files.
    """

    def __init__(self, vector: Vector, grid: Grid) -> None:
        self.vector = vector
        self.grid = grid
        self.lines = Lines(np.zeros((0, 2), np.int64), np.zeros(0, np.int64), _FINEST_STEP)
        self.owners: list[int] = []  # The feature that each line belongs to.
        self.entries: list[int] = []  # The legend entry of each feature.
        self.rows: list[Row] = []  # The attributes of each feature, if the features have names.
        self._chunk_count = 0
        self._is_complete = False

    def watched(self) -> Vector:
        """Return the layer, wrapped so that reading its chunks also fills this sketch."""
        return self.vector if self.vector.kind == "Point" else replace(self.vector, chunks=self._recording_chunks)

    def complete(self) -> None:
        """Read the layer now, unless it has been read to its end already."""
        if not self._is_complete:
            for _ in self._recording_chunks():
                pass

    def _recording_chunks(self) -> Iterator[Features]:
        for index, chunk in enumerate(self.vector.chunks()):
            if index == self._chunk_count:
                self._add(chunk)
                self._chunk_count += 1
            yield chunk
        self._is_complete = True

    def _add(self, chunk: Features) -> None:
        parts, features = _parts(chunk.geometry, self.vector)
        xy, line = shapely.get_coordinates(parts, return_index=True)
        places = in_pixels(xy, self.vector, self.grid)
        on_map = (np.abs(places) < FARTHEST_PIXELS).all(axis=1)
        old = self.lines
        points = np.concatenate([old.points, np.rint(places[on_map] / old.step).astype(np.int64)])
        self.lines = Lines(points, np.concatenate([old.line, line[on_map] + len(self.owners)]), old.step)
        while self.lines.line.size > MOST_VERTICES:
            self.lines = self.lines.coarsened(max(2 * self.lines.step, 0.5))
        self.owners += (features + len(self.entries)).tolist()
        self.entries += entry_numbers(self.vector, chunk)
        if "name" in chunk.columns:
            self.rows += rows_of(chunk, np.arange(len(chunk.geometry)))


def in_pixels(xy: NDArray, vector: Vector, grid: Grid) -> NDArray:
    """Convert a layer's coordinates to pixels from the map's top left corner."""
    if vector.crs == grid.crs:
        return np.stack(grid.from_xy(*xy.T), axis=1) + 0.5
    return np.stack(grid.to_pixels(*Projection(vector.crs, grid.projection.near).inverse(*xy.T)), axis=1) + 0.5


def entry_numbers(vector: Vector, chunk: Features) -> list[int]:
    """Return the index of each feature's legend entry. It is -1 for a feature without one, which no map shows."""
    if not vector.field:
        return [0] * len(chunk.geometry)
    numbers = {entry.value: number for number, entry in enumerate(vector.entries)}
    return [numbers.get(value, -1) for value in chunk.columns[vector.field].tolist()]


def rows_of(chunk: Features, chosen: NDArray) -> list[Row]:
    """Return the attributes of the features at the `chosen` indices, as rows."""
    columns = {name: values[chosen].tolist() for name, values in chunk.columns.items()}
    return [{name: values[index] for name, values in columns.items()} for index in range(len(chosen))]


def _parts(shapes: NDArray, vector: Vector) -> tuple[NDArray, NDArray]:
    """Return the lines or rings of the shapes, and the index of the shape that each belongs to."""
    if isinstance(vector, Landmark) and vector.frame:
        borders = shapely.clip_by_rect(shapely.boundary(shapes), *vector.frame)
        lines, owners = shapely.get_parts(borders, return_index=True)
        return lines, owners
    parts, owners = shapely.get_parts(shapes, return_index=True)
    if vector.kind != "MultiPolygon":
        return parts, owners
    rings, polygons = shapely.get_rings(parts, return_index=True)
    return rings, owners[polygons]
