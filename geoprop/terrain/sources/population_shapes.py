"""People in polygons and at points. Each polygon's people are shared among pixels by the exact area in each."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from geoprop.runtime.compiled import Floats
from geoprop.terrain.earth.grid import Box, Grid
from geoprop.terrain.sources.population import Population
from geoprop.terrain.vectors.layer import Shapes
from geoprop.terrain.vectors.polygons import mended, without_lines

POLYGONS_AT_ONCE = 2000
_ROUNDING = 1e-7  # of a pixel's side; what lies on an edge then falls alike in every tile
_SPECK = 1e-3  # of a pixel's side; anything narrower both ways is a point


class PopulatedShapes(NamedTuple):
    """Shapes with their people, in the coordinate system of the map."""

    bounds: Floats  # a row of west, south, east and north for each
    people: Floats
    areas: Floats
    wkb: NDArray[np.object_]  # None for a point

    @classmethod
    def in_polygons(cls, polygons: Shapes, people: Floats) -> "PopulatedShapes":
        return cls(shapely.bounds(polygons), people, shapely.area(polygons), shapely.to_wkb(polygons))

    @classmethod
    def at_points(cls, x: Floats, y: Floats, people: Floats) -> "PopulatedShapes":
        return cls(np.stack([x, y, x, y], axis=1), people, np.zeros(len(x)), np.full(len(x), None))

    def chosen(self, indices: NDArray[np.intp]) -> "PopulatedShapes":
        return PopulatedShapes(self.bounds[indices], self.people[indices], self.areas[indices], self.wkb[indices])

    @classmethod
    def joined(cls, parts: Sequence["PopulatedShapes"]) -> "PopulatedShapes":
        return cls(*(np.concatenate(columns) for columns in zip(*parts, strict=True)))


@dataclass(frozen=True)
class ShapePopulation(Population):
    """Ground that no shape reaches has no data."""

    settled: PopulatedShapes

    def on(self, target: Grid) -> Floats:
        """`target` is north up, and in the coordinate system of the map."""
        bounds = self.settled.bounds
        near = self._near(target)
        first = np.array(target.from_xy(bounds[near, 0], bounds[near, 3])) + 0.5
        last = np.array(target.from_xy(bounds[near, 2], bounds[near, 1])) + 0.5
        in_one_pixel = (np.floor(first + _ROUNDING) >= np.floor(last - _ROUNDING)) | (last - first < _SPECK).all(axis=0)
        is_whole = in_one_pixel.all(axis=0)

        columns, rows = np.floor((first + last) / 2 + _ROUNDING).astype(np.intp)
        inside = is_whole & (columns >= 0) & (columns < target.width) & (rows >= 0) & (rows < target.height)
        whole = (rows * target.width + columns)[inside], self.settled.people[near[inside]]
        people = np.zeros(target.box.size)
        covered = np.zeros(target.box.size, bool)
        for pixels, amounts in chain([whole], self._shared(near[~is_whole], target)):
            np.add.at(people, pixels, amounts)
            covered[pixels] = True
        return np.where(covered, people, np.nan).reshape(target.shape)

    def within(self, region_in_pixels: shapely.Geometry, grid: Grid, box: Box) -> Floats:
        """Cut the shapes along the region's border, so that a census district keeps exactly its own people."""
        target = grid.part(box)
        (region,) = mended(shapely.transform([region_in_pixels], grid.to_xy, interleaved=False))
        shapely.prepare(region)
        near = self._near(target)
        points, others = near[self.settled.areas[near] == 0], near[self.settled.areas[near] > 0]
        points = points[shapely.intersects_xy(region, *self.settled.bounds[points, :2].T)]
        parts = [self.settled.chosen(points)]
        for start in range(0, len(others), POLYGONS_AT_ONCE):
            parts += _cut(self.settled.chosen(others[start : start + POLYGONS_AT_ONCE]), region)
        return np.nan_to_num(ShapePopulation(PopulatedShapes.joined(parts)).on(target))

    def _near(self, target: Grid) -> NDArray[np.intp]:
        west, south, east, north = _extent(target.part(target.box.grown(1)))
        left, bottom, right, top = self.settled.bounds.T
        return np.flatnonzero((left <= east) & (right >= west) & (bottom <= north) & (top >= south))

    def _shared(self, chosen: NDArray[np.intp], target: Grid) -> Iterator[tuple[NDArray[np.int64], Floats]]:
        """Yield the pixels that the chosen polygons reach, and the people that each polygon has in each."""
        pixel_area = abs(target.transform.determinant)
        for start in range(0, len(chosen), POLYGONS_AT_ONCE):
            batch = chosen[start : start + POLYGONS_AT_ONCE]
            found = _coverages(self.settled.wkb[batch], target)
            owners = np.repeat(batch, [len(it["cell_id"]) for it in found])
            pixels = np.concatenate([it["cell_id"] for it in found])
            fractions = np.concatenate([it["coverage"] for it in found])
            shares = fractions * pixel_area / self.settled.areas[owners]
            is_real = np.maximum(fractions, shares) > _ROUNDING  # or the polygon only touches the pixel
            yield pixels[is_real], (shares * self.settled.people[owners])[is_real]


def _cut(settled: PopulatedShapes, region: shapely.Geometry) -> list[PopulatedShapes]:
    """Return the polygons that lie in the region, and the parts in it of those that cross its border."""
    polygons = shapely.from_wkb(settled.wkb)
    is_inside = shapely.contains_properly(region, polygons)
    crossing = np.flatnonzero(~is_inside & shapely.intersects(region, polygons) & (settled.people > 0))
    # A detailed region is slow to intersect, and quick to clip first.
    nearby = np.array([shapely.clip_by_rect(region, *settled.bounds[index]) for index in crossing], object)
    pieces = without_lines(shapely.intersection(mended(polygons[crossing]), mended(nearby)))
    shares = shapely.area(pieces) / settled.areas[crossing]
    is_real = shares > _ROUNDING
    people = settled.people[crossing] * shares
    return [settled.chosen(np.flatnonzero(is_inside)), PopulatedShapes.in_polygons(pieces[is_real], people[is_real])]


def _extent(grid: Grid) -> Floats:
    west, north = grid.to_xy(-0.5, -0.5)
    east, south = grid.to_xy(grid.width - 0.5, grid.height - 0.5)
    return np.array([west, south, east, north])


def _coverages(wkb: NDArray[np.object_], target: Grid) -> list[dict[str, Any]]:
    """Return for each polygon the `cell_id` of the pixels that it reaches, and its `coverage` of each."""
    from exactextract import exact_extract
    from exactextract.raster import NumPyRasterSource

    from geoprop.terrain.vectors.extracting import WkbSource

    pixels = NumPyRasterSource(np.zeros(target.shape, np.float32), *_extent(target))
    return [feature["properties"] for feature in exact_extract(pixels, WkbSource(wkb), ["cell_id", "coverage"])]
