"""People at positions: the cells of a grid if the positions form one, and points otherwise."""

import math
from typing import NamedTuple

import numpy as np
import shapely
from affine import Affine

from geoprop.errors import InputError
from geoprop.readers.population.census_file import CensusFile
from geoprop.readers.population.counts import check_withheld
from geoprop.runtime import journal
from geoprop.runtime.compiled import Floats
from geoprop.terrain.earth.geodesy import unwrap
from geoprop.terrain.earth.grid import Box, Grid, Projection
from geoprop.terrain.rasters.mosaic import Mask
from geoprop.terrain.sources.population import EmptyGround, Population, SparseCells, subdivisions_per_cell
from geoprop.terrain.sources.population_outline import BLOCK_M, Outline, nominal_unit_m
from geoprop.terrain.sources.population_shapes import PopulatedShapes, ShapePopulation
from geoprop.terrain.vectors.layer import Bounds, Shapes
from geoprop.terrain.vectors.polygons import in_pixels, source_bounds

MARGIN_M = 60_000  # The margin around the map, which is over half of the largest cell in use.
OFF_LATTICE = 0.1  # The share of a cell by which a rounded position may miss the lattice.
MOSTLY_REPEATED = 0.9


class MapArea(NamedTuple):
    """The area of the map, in the coordinate system of a census."""

    grid: Grid
    projection: Projection  # The coordinate system of the census.

    def boxes(self, margin_m: float = 0) -> list[Bounds]:
        """Return the boxes that hold the map. The first has continuous longitudes."""
        coarse = self.grid.coarsened(200)
        cells = math.ceil(margin_m / min(coarse.cell_size_m(self.projection.near)))
        wider = source_bounds(self.projection, coarse.part(coarse.box.grown(cells)))
        return wider or source_bounds(self.projection, coarse)

    def unwrapped(self, x: Floats) -> Floats:
        """Return longitudes that are continuous around the map. Projected coordinates stay as they are."""
        period = self.projection.period
        return unwrap(x, self.projection.near.lon * period / 360, period) if period else x

    def on_map(self, polygons: Shapes, bounds: Bounds) -> Shapes:
        """Return the parts of polygons within one of the boxes, in the coordinate system of the map."""
        pixels = in_pixels(polygons, self.projection, bounds, self.grid)
        return shapely.transform(pixels, self.grid.to_xy, interleaved=False)

    def empty_ground(self, x: Floats, y: Floats) -> EmptyGround:
        """Return the ground at and between the places that a census lists around the map."""
        side = BLOCK_M / nominal_unit_m(self.projection)
        cells = Grid(self.projection, Affine.scale(side, -side), 1, 1)
        is_placed = np.isfinite(x) & np.isfinite(y)
        columns, rows = np.floor(np.add(cells.from_xy(self.unwrapped(x[is_placed]), y[is_placed]), 0.5)).astype(
            np.int64
        )
        box = Box.around(columns, rows).overlap(cells.box_of(self.grid.outline(65)).grown(2))
        outline = Outline.around([(columns, rows)], cells, box)
        return EmptyGround(cells, subdivisions_per_cell(cells, self.grid), None, outline)

    def meets(self, extent: Bounds) -> bool:
        """Return whether a rectangle reaches the map."""
        return any(shapely.intersects(shapely.box(*extent), shapely.box(*bounds)) for bounds in self.boxes())


def within(boxes: list[Bounds], x: Floats, y: Floats) -> Mask:
    """Return which positions lie in any of the boxes."""
    inside = np.zeros(len(x), bool)
    for west, south, east, north in boxes:
        inside |= (x >= west) & (x <= east) & (y >= south) & (y <= north)
    return inside


class CensusPositions(NamedTuple):
    """The positions that a census lists near the map, and the people at each."""

    x: Floats
    y: Floats
    people: Floats
    field: str
    extent: Bounds  # The bounds of all the positions in the file.


def population_at(positions: CensusPositions, map_area: MapArea, census: CensusFile, are_centres: bool) -> Population:
    """Spread the people over cells if the positions form a grid. `are_centres` says that they are not corners."""
    size = _cell_size(map_area.unwrapped(positions.x), positions.y, is_square=not map_area.projection.period)
    if size is None:
        return _at_points(positions, map_area, census)
    is_round = max(abs(math.remainder(axis[0] / size[0], 1)) for axis in (positions.x, positions.y)) < 1e-6
    are_corners = is_round and not (are_centres or map_area.projection.period)
    anchor = "south-west corners" if are_corners else "centres"
    journal.remark(f"The positions of `population` were read as the {anchor} of cells of {size[0]:g} by {size[1]:g}.")
    return population_in_cells(centred(positions, size[0]) if are_corners else positions, size, map_area, census)


def centred(corners: CensusPositions, side: float) -> CensusPositions:
    """Move positions from the south-west corners of square cells to their centres."""
    extent = tuple(edge + side / 2 for edge in corners.extent)
    return corners._replace(x=corners.x + side / 2, y=corners.y + side / 2, extent=extent)


def population_in_cells(
    centres: CensusPositions, size: tuple[float, float], map_area: MapArea, census: CensusFile
) -> Population:
    """Return the population of a grid, from the centres of its cells and their width and height."""
    x = map_area.unwrapped(centres.x)
    west, south, east, north = _unwrapped_extent(centres.extent, map_area)
    corner = Affine.translation(x[0] - size[0] / 2, centres.y[0] + size[1] / 2)
    lattice = Grid(map_area.projection, corner @ Affine.scale(size[0], -size[1]), 1, 1)
    (left, right), (top, bottom) = np.rint(lattice.from_xy(np.array([west, east]), np.array([north, south])))
    extent = Box(int(left), int(top), int(right - left) + 1, int(bottom - top) + 1)
    window = extent.overlap(lattice.box_of(map_area.grid.outline(65)).grown(2))
    if not window.size:
        raise census.off_the_map()
    cells = lattice.part(window)
    columns, rows = np.rint(cells.from_xy(x, centres.y)).astype(np.int64)
    inside = (columns >= 0) & (columns < cells.width) & (rows >= 0) & (rows < cells.height)
    listed = centres.people[inside]
    check_withheld(listed, "cell", centres.field, census)
    numbers, cell, uses = np.unique((rows * cells.width + columns)[inside], return_inverse=True, return_counts=True)
    if len(numbers) > 1 and (uses > 1).mean() > MOSTLY_REPEATED:
        raise InputError(
            f"{census.label} lists nearly every cell several times, perhaps for each year, age or sex. Keep one row "
            "for each cell, with its total."
        )
    # A cell on a border is listed once for each country.
    people = np.where(np.bincount(cell, np.isfinite(listed)) > 0, np.bincount(cell, np.nan_to_num(listed)), np.nan)
    outline = Outline.around([(columns, rows)], cells, cells.box, origin=extent.within(window)[:2])
    return SparseCells(cells, subdivisions_per_cell(cells, map_area.grid), census.unit_km2, outline, numbers, people)


def _unwrapped_extent(extent: Bounds, map_area: MapArea) -> Bounds:
    west, south, east, north = extent
    middle = np.array([(west + east) / 2])
    shift = (map_area.unwrapped(middle) - middle)[0]
    if map_area.projection.period and east - west > 0.95 * map_area.projection.period:  # It spans the antimeridian.
        return west - map_area.projection.period, south, east + map_area.projection.period, north
    return west + shift, south, east + shift, north


def _at_points(positions: CensusPositions, map_area: MapArea, census: CensusFile) -> Population:
    if census.unit_km2:
        raise InputError(
            f"{census.label} is points that form no grid, so they have no area for a density. Give counts."
        )
    inside = within(map_area.boxes(), positions.x, positions.y)
    if not (inside.any() or map_area.meets(positions.extent)):
        raise census.off_the_map()
    check_withheld(positions.people[inside], "point", positions.field, census)
    journal.remark("`population` is points, and all the people of each were counted in the pixel that holds it.")
    inside &= np.isfinite(positions.people)
    x, y = map_area.grid.projection.forward(*map_area.projection.inverse(positions.x[inside], positions.y[inside]))
    points = PopulatedShapes.at_points(x, y, positions.people[inside])
    return ShapePopulation(points, map_area.empty_ground(positions.x, positions.y))


def _cell_size(x: Floats, y: Floats, is_square: bool) -> tuple[float, float] | None:
    """Return the spacing of positions that lie on a lattice, and of which many have a neighbour on it."""
    width, height = _spacing(x), _spacing(y)
    if not (width and height) or (is_square and not math.isclose(width, height, rel_tol=1e-3)):
        return None
    columns, rows = np.rint((x - x.min()) / width), np.rint((y - y.min()) / height)
    row_length = columns.max() + 2
    numbers = np.unique(rows * row_length + columns)
    neighbours = np.isin(numbers + 1, numbers).sum() + np.isin(numbers + row_length, numbers).sum()
    return (width, height) if neighbours >= max(len(numbers) / 4, 2) else None


def _spacing(values: Floats) -> float | None:
    """Return the step of which all differences are multiples, allowing for rounded values."""
    distinct = np.unique(values.round(7))
    if len(distinct) < 2:
        return None
    gaps = np.diff(distinct)
    steps = np.rint(gaps / gaps[gaps < 1.5 * gaps.min()].mean()).sum()
    step = float((distinct[-1] - distinct[0]) / steps)
    places = (distinct - distinct[0]) / step
    return step if np.abs(places - np.rint(places)).max() < OFF_LATTICE else None
