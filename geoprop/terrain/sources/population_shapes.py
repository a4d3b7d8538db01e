"""Count the population of polygons and points on a grid.

Each polygon's people are shared among pixels in proportion to its exact area in each.
"""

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
_ROUNDING = 1e-7  # in pixels; it puts a point on an edge into the same pixel in every tile
_POINT_SIZE = 1e-3  # in pixels; a shape that is narrower both ways counts as a point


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
    """Population in polygons and at points. Beyond them and the `empty_ground`, there are no data."""

    shapes: PopulatedShapes
    empty_ground: Population | None = None

    def on(self, target: Grid) -> Floats:
        """Return the people in each pixel. `target` must be north up, and in the map's coordinate system."""
        bounds = self.shapes.bounds
        near = self._near(target)
        first = np.array(target.from_xy(bounds[near, 0], bounds[near, 3])) + 0.5
        last = np.array(target.from_xy(bounds[near, 2], bounds[near, 1])) + 0.5
        in_one_pixel = (np.floor(first + _ROUNDING) >= np.floor(last - _ROUNDING)) | (last - first < _POINT_SIZE).all(
            axis=0
        )
        is_whole = in_one_pixel.all(axis=0)

        columns, rows = np.floor((first + last) / 2 + _ROUNDING).astype(np.intp)
        inside = is_whole & (columns >= 0) & (columns < target.width) & (rows >= 0) & (rows < target.height)
        whole = (rows * target.width + columns)[inside], self.shapes.people[near[inside]]
        people = np.zeros(target.box.size)
        covered = np.zeros(target.box.size, bool)
        for pixels, amounts in chain([whole], self._shared(near[~is_whole], target)):
            np.add.at(people, pixels, amounts)
            covered[pixels] = True
        if self.empty_ground:
            covered |= np.isfinite(self.empty_ground.on(target)).ravel()
        return np.where(covered, people, np.nan).reshape(target.shape)

    def within(self, region_in_pixels: shapely.Geometry, grid: Grid, box: Box) -> Floats:
        """Cut the shapes along the region's border, so that a census area keeps exactly its own people."""
        target = grid.part(box)
        (region,) = mended(shapely.transform([region_in_pixels], grid.to_xy, interleaved=False))
        shapely.prepare(region)
        near = self._near(target)
        points = near[self.shapes.areas[near] == 0]
        others = near[self.shapes.areas[near] > 0]
        points = points[shapely.intersects_xy(region, *self.shapes.bounds[points, :2].T)]
        parts = [self.shapes.chosen(points)]
        for start in range(0, len(others), POLYGONS_AT_ONCE):
            parts += _cut(self.shapes.chosen(others[start : start + POLYGONS_AT_ONCE]), region)
        return np.nan_to_num(ShapePopulation(PopulatedShapes.joined(parts)).on(target))

    def _near(self, target: Grid) -> NDArray[np.intp]:
        """Return the indices of the shapes whose bounds come within a pixel of a grid."""
        west, south, east, north = _extent(target.part(target.box.grown(1)))
        left, bottom, right, top = self.shapes.bounds.T
        return np.flatnonzero((left <= east) & (right >= west) & (bottom <= north) & (top >= south))

    def _shared(self, chosen: NDArray[np.intp], target: Grid) -> Iterator[tuple[NDArray[np.int64], Floats]]:
        """Yield the pixels that the chosen polygons reach, and the people that each polygon has in each."""
        pixel_area = abs(target.transform.determinant)
        for start in range(0, len(chosen), POLYGONS_AT_ONCE):
            batch = chosen[start : start + POLYGONS_AT_ONCE]
            coverages = _coverages(self.shapes.wkb[batch], target)
            owners = np.repeat(batch, [len(coverage["cell_id"]) for coverage in coverages])
            pixels = np.concatenate([coverage["cell_id"] for coverage in coverages])
            fractions = np.concatenate([coverage["coverage"] for coverage in coverages])
            shares = fractions * pixel_area / self.shapes.areas[owners]
            has_area = np.maximum(fractions, shares) > _ROUNDING  # Otherwise the polygon only touches the pixel.
            yield pixels[has_area], (shares * self.shapes.people[owners])[has_area]


def _cut(shapes: PopulatedShapes, region: shapely.Geometry) -> list[PopulatedShapes]:
    """Return the polygons that lie in the region, and the parts in it of those that cross its border."""
    polygons = shapely.from_wkb(shapes.wkb)
    is_inside = shapely.contains_properly(region, polygons)
    crossing = np.flatnonzero(~is_inside & shapely.intersects(region, polygons) & (shapes.people > 0))
    # A detailed region is slow to intersect, and quick to clip first.
    nearby = np.array([shapely.clip_by_rect(region, *shapes.bounds[index]) for index in crossing], object)
    pieces = without_lines(shapely.intersection(mended(polygons[crossing]), mended(nearby)))
    shares = shapely.area(pieces) / shapes.areas[crossing]
    has_area = shares > _ROUNDING
    people = shapes.people[crossing] * shares
    return [shapes.chosen(np.flatnonzero(is_inside)), PopulatedShapes.in_polygons(pieces[has_area], people[has_area])]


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
