"""Lines and polygons in the pixels of the live map, with no more vertices than a browser draws at once."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from geoprop.export.product import Features, Landmark, Row, Vector
from geoprop.terrain.earth.grid import Grid, Projection

MOST_VERTICES = 200_000
FARTHEST_PIXELS = 2**22  # what lies beyond does not belong on this map
_FINEST_STEP = 1 / 64  # of a pixel


class Lines(NamedTuple):
    """Rings or lines, end to end, on a lattice."""

    points: NDArray[np.int64]  # in steps
    line: NDArray[np.int64]  # of each point
    step: float

    def coarsened(self, step: float) -> "Lines":
        """Without the lines that are then too small to see."""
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
    """A large map's contours are traced anew for each reader, so this can look on while they are written."""

    def __init__(self, vector: Vector, grid: Grid) -> None:
        self.vector = vector
        self.grid = grid
        self.lines = Lines(np.zeros((0, 2), np.int64), np.zeros(0, np.int64), _FINEST_STEP)
        self.owners: list[int] = []  # the feature of each line
        self.entries: list[int] = []  # of each feature
        self.rows: list[Row] = []  # of each feature, if they have names
        self._chunk_count = 0
        self._is_complete = False

    def watched(self) -> Vector:
        return self.vector if self.vector.kind == "Point" else replace(self.vector, chunks=self._passing)

    def complete(self) -> None:
        if not self._is_complete:
            for _ in self._passing():
                pass

    def _passing(self) -> Iterator[Features]:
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
    """From the map's top left corner."""
    if vector.crs == grid.crs:
        return np.stack(grid.from_xy(*xy.T), axis=1) + 0.5
    return np.stack(grid.to_pixels(*Projection(vector.crs, grid.projection.near).inverse(*xy.T)), axis=1) + 0.5


def entry_numbers(vector: Vector, chunk: Features) -> list[int]:
    """-1 for a feature that the legend does not have, and so no map shows."""
    if not vector.field:
        return [0] * len(chunk.geometry)
    numbers = {entry.value: number for number, entry in enumerate(vector.entries)}
    return [numbers.get(value, -1) for value in chunk.columns[vector.field].tolist()]


def rows_of(chunk: Features, chosen: NDArray) -> list[Row]:
    columns = {name: values[chosen].tolist() for name, values in chunk.columns.items()}
    return [{name: values[index] for name, values in columns.items()} for index in range(len(chosen))]


def _parts(shapes: NDArray, vector: Vector) -> tuple[NDArray, NDArray]:
    """The lines or rings, and the shape that each is of."""
    if isinstance(vector, Landmark) and vector.frame:
        borders = shapely.clip_by_rect(shapely.boundary(shapes), *vector.frame)
        lines, owners = shapely.get_parts(borders, return_index=True)
        return lines, owners
    parts, owners = shapely.get_parts(shapes, return_index=True)
    if vector.kind != "MultiPolygon":
        return parts, owners
    rings, polygons = shapely.get_rings(parts, return_index=True)
    return rings, owners[polygons]
