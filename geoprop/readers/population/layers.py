"""A census as a layer of polygons or points."""

from collections.abc import Iterator

import numpy as np
import shapely

from geoprop.readers.population.census_file import CensusFile
from geoprop.readers.population.counts import ROWS_JUDGED, count_field, parse_counts, question_withheld
from geoprop.readers.population.grid_ids import id_field
from geoprop.readers.population.positions import MARGIN_M, Positions, Surroundings, population_at, population_in_cells
from geoprop.runtime import journal
from geoprop.runtime.compiled import Floats
from geoprop.terrain.earth.grid import Grid, Projection
from geoprop.terrain.sources.population import Population
from geoprop.terrain.sources.population_shapes import PopulatedShapes, ShapePopulation
from geoprop.terrain.vectors.layer import Bounds, Shapes, VectorLayer, WkbFeatures
from geoprop.terrain.vectors.polygons import geodesic_area_km2, mended, without_lines

SHAPES_AT_ONCE = 20_000
LEAST_SQUARES = 100  # that make a grid, if they have no identifiers of one
SHAPES_TRIED_FOR_OVERLAP = 200


def read_layer(layer: VectorLayer, grid: Grid, request: CensusFile) -> Population:
    """Only the shapes at the map, and one attribute, are read."""
    sample = layer.attributes(most=ROWS_JUDGED)
    field = count_field(sample, request)
    if not (layer.declared_crs() or request.crs):
        raise request.without_crs()
    around = Surroundings(grid, Projection(layer.crs(request.crs), grid.projection.near))
    boxes = around.boxes(0 if layer.may_hold(2) else MARGIN_M)
    found = [layer.read(bounds, [field]) for bounds in boxes]
    if not any(len(features.wkb) for features in found):
        raise request.off_the_map()
    wkb = np.concatenate([features.wkb for features in found])
    people = parse_counts(np.concatenate([it.columns[field] for it in found]), field, request, sample[field])
    if all((shapely.get_dimensions(shapes) == 0).all() for shapes in _batches(wkb)):
        return population_at(Positions(*_centres(wkb), people, field, layer.extent()), around, request, True)
    is_grid = id_field(sample) is not None
    if (is_grid or len(wkb) >= LEAST_SQUARES) and (side := _side_of_squares(wkb)):
        west, south, east, north = layer.extent()
        extent = (west + side / 2, south + side / 2, east - side / 2, north - side / 2)
        return population_in_cells(Positions(*_centres(wkb), people, field, extent), (side, side), around, request)
    question_withheld(people, "polygon", field, request)
    settled = around.empty_ground(layer.extent()) if is_grid else []
    counts_by_box = np.split(people, np.cumsum([len(features.wkb) for features in found]))
    for bounds, features, counts in zip(boxes, found, counts_by_box, strict=False):
        for start in range(0, len(counts), SHAPES_AT_ONCE):
            batch = slice(start, start + SHAPES_AT_ONCE)
            settled += _settle(_shapes(features.wkb[batch]), counts[batch], bounds, around, request)
    return ShapePopulation(PopulatedShapes.joined(settled))


def _shapes(wkb: np.ndarray) -> Shapes:
    return WkbFeatures(wkb, {}).shapes()


def _batches(wkb: np.ndarray) -> Iterator[Shapes]:
    """Shapes take several times the memory of their well-known binary, so few exist at a time."""
    return (_shapes(wkb[start : start + SHAPES_AT_ONCE]) for start in range(0, len(wkb), SHAPES_AT_ONCE))


def _centres(wkb: np.ndarray) -> tuple[Floats, Floats]:
    west, south, east, north = np.concatenate([shapely.bounds(shapes) for shapes in _batches(wkb)]).T
    return (west + east) / 2, (south + north) / 2


def _side_of_squares(wkb: np.ndarray) -> float | None:
    """Return the side of the shapes if they all are cells of one grid of squares."""
    origin = shapely.bounds(_shapes(wkb[:1]))[0]
    side = float(origin[2] - origin[0])
    if not side > 0:
        return None
    for shapes in _batches(wkb):
        offsets = (shapely.bounds(shapes) - origin) / side
        are_cells = np.allclose(offsets, np.rint(offsets[:, [0, 1, 0, 1]]), rtol=0, atol=1e-3)
        if not (are_cells and np.allclose(shapely.area(shapes) / side**2, 1, atol=1e-3)):
            return None
    return side


def _settle(
    shapes: Shapes, counts: Floats, bounds: Bounds, around: Surroundings, request: CensusFile
) -> list[PopulatedShapes]:
    """Put shapes on the map. A polygon that reaches beyond `bounds` keeps the share of its people that lies within."""
    is_counted = np.isfinite(counts) & (shapely.get_num_coordinates(shapes) > 0)
    shapes, people = shapes[is_counted], counts[is_counted]
    polygons = mended(without_lines(shapes))
    has_area = shapely.area(polygons) > 0
    if request.unit_km2:
        people = people * _areas_km2(polygons, around) / request.unit_km2
    spots = shapely.get_coordinates(shapely.centroid(shapes[~has_area]))
    at_points = PopulatedShapes.at_points(
        *around.grid.projection.forward(*around.projection.inverse(*spots.T)), people[~has_area]
    )

    polygons, people = polygons[has_area], people[has_area]
    _question_overlaps(polygons[people > 0], request)
    box = shapely.box(*bounds)
    is_cut = ~shapely.contains(box, shapely.envelope(polygons))
    within = without_lines(shapely.intersection(polygons[is_cut], box))
    people[is_cut] *= _areas_km2(within, around) / _areas_km2(polygons[is_cut], around)
    polygons[is_cut] = within
    placed = around.on_map(polygons, bounds)
    is_placed = shapely.area(placed) > 0
    return [at_points, PopulatedShapes.in_polygons(placed[is_placed], people[is_placed])]


def _areas_km2(polygons: Shapes, around: Surroundings) -> Floats:
    return np.array([geodesic_area_km2(it, around.projection) if it.area else 0.0 for it in polygons], float)


def _question_overlaps(polygons: Shapes, request: CensusFile) -> None:
    """A layer may hold districts together with the provinces that they make up."""
    tried = polygons[:: len(polygons) // SHAPES_TRIED_FOR_OVERLAP + 1]
    inner, _ = shapely.STRtree(polygons).query(shapely.point_on_surface(tried), "within")
    if len(inner) - len(tried) > 0.1 * len(tried):
        journal.warn(
            f"{request.label} has polygons that overlap, and the people of each were counted. If it holds totals "
            "together with their parts, or several years, keep one set."
        )
