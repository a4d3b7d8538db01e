"""A census as a layer of polygons or points."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import shapely

from geoprop.readers.population.census_file import CensusFile
from geoprop.readers.population.counts import SAMPLE_ROWS, check_withheld, count_field, parse_counts
from geoprop.readers.population.grid_ids import id_field
from geoprop.readers.population.positions import MARGIN_M, CensusPositions, MapArea, population_at, population_in_cells
from geoprop.runtime import journal
from geoprop.runtime.compiled import Floats
from geoprop.runtime.notices import Notice
from geoprop.terrain.earth.grid import Grid, Projection
from geoprop.terrain.sources.population import Population
from geoprop.terrain.sources.population_outline import REACH_M
from geoprop.terrain.sources.population_shapes import PopulatedShapes, ShapePopulation
from geoprop.terrain.vectors.layer import Bounds, Shapes, VectorLayer, WkbFeatures
from geoprop.terrain.vectors.polygons import geodesic_area_km2, mended, without_lines

SHAPES_AT_ONCE = 20_000
LEAST_SQUARES = 100  # Without grid identifiers, it takes this many squares to make a grid.
SHAPES_TRIED_FOR_OVERLAP = 200


def read_layer(layer: VectorLayer, grid: Grid, census: CensusFile) -> Population:
    """Read the people in a layer. Only the shapes on the map, and one attribute, are loaded."""
    sample = layer.attributes(most=SAMPLE_ROWS)
    field = count_field(sample, census)
    if not (layer.declared_crs() or census.crs):
        raise census.without_crs()
    map_area = MapArea(grid, Projection(layer.crs(census.crs), grid.projection.near))
    boxes = map_area.boxes(0 if layer.may_hold(2) else MARGIN_M)
    features_by_box = [layer.read(bounds, [field]) for bounds in boxes]
    if not any(len(features.wkb) for features in features_by_box):
        raise census.off_the_map()
    wkb, people = _joined(features_by_box, field, census, sample[field])
    if all((shapely.get_dimensions(shapes) == 0).all() for shapes in _batches(wkb)):
        if layer.may_hold(2):  # Only the map itself was read, but the points around it shape the outline.
            around = [layer.read(bounds, [field]) for bounds in map_area.boxes(REACH_M)]
            wkb, people = _joined(around, field, census, sample[field])
        return population_at(CensusPositions(*_centres(wkb), people, field, layer.extent()), map_area, census, True)
    is_grid = id_field(sample) is not None
    side = _side_of_squares(wkb) if is_grid or len(wkb) >= LEAST_SQUARES else None
    empty_ground = None
    if is_grid or side:
        # The cells around the map help to tell which of its gaps are empty.
        around = [layer.read(bounds, [field]) for bounds in map_area.boxes(REACH_M)]
        cells, people_in_cells = _joined(around, field, census, sample[field])
        if side:
            west, south, east, north = layer.extent()
            extent = (west + side / 2, south + side / 2, east - side / 2, north - side / 2)
            centres = CensusPositions(*_centres(cells), people_in_cells, field, extent)
            return population_in_cells(centres, (side, side), map_area, census)
        empty_ground = map_area.empty_ground(*_centres(cells))
    check_withheld(people, "polygon", field, census)
    parts: list[PopulatedShapes] = []
    counts_by_box = np.split(people, np.cumsum([len(features.wkb) for features in features_by_box]))
    for bounds, features, counts in zip(boxes, features_by_box, counts_by_box, strict=False):
        for start in range(0, len(counts), SHAPES_AT_ONCE):
            batch = slice(start, start + SHAPES_AT_ONCE)
            parts += _place_on_map(_shapes(features.wkb[batch]), counts[batch], bounds, map_area, census)
    return ShapePopulation(PopulatedShapes.joined(parts), empty_ground)


def _joined(
    parts: list[WkbFeatures], field: str, census: CensusFile, sample: Sequence[Any] | np.ndarray
) -> tuple[np.ndarray, Floats]:
    """Return the well-known binary of all the features, and their people."""
    counts = np.concatenate([features.columns[field] for features in parts])
    return np.concatenate([features.wkb for features in parts]), parse_counts(counts, field, census, sample)


def _shapes(wkb: np.ndarray) -> Shapes:
    return WkbFeatures(wkb, {}).shapes()


def _batches(wkb: np.ndarray) -> Iterator[Shapes]:
    """Yield the shapes in batches, because they take several times the memory of their well-known binary."""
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


def _place_on_map(
    shapes: Shapes, counts: Floats, bounds: Bounds, map_area: MapArea, census: CensusFile
) -> list[PopulatedShapes]:
    """Put shapes on the map. A polygon that reaches beyond `bounds` keeps the share of its people that lies within."""
    is_counted = np.isfinite(counts) & (shapely.get_num_coordinates(shapes) > 0)
    shapes = shapes[is_counted]
    people = counts[is_counted]
    polygons = mended(without_lines(shapes))
    has_area = shapely.area(polygons) > 0
    if census.unit_km2:
        people = people * _areas_km2(polygons, map_area) / census.unit_km2
    points = shapely.get_coordinates(shapely.centroid(shapes[~has_area]))
    at_points = PopulatedShapes.at_points(
        *map_area.grid.projection.forward(*map_area.projection.inverse(*points.T)), people[~has_area]
    )

    polygons = polygons[has_area]
    people = people[has_area]
    _warn_if_overlapping(polygons[people > 0], census)
    box = shapely.box(*bounds)
    is_cut = ~shapely.contains(box, shapely.envelope(polygons))
    within = without_lines(shapely.intersection(polygons[is_cut], box))
    people[is_cut] *= _areas_km2(within, map_area) / _areas_km2(polygons[is_cut], map_area)
    polygons[is_cut] = within
    placed = map_area.on_map(polygons, bounds)
    is_placed = shapely.area(placed) > 0
    return [at_points, PopulatedShapes.in_polygons(placed[is_placed], people[is_placed])]


def _areas_km2(polygons: Shapes, map_area: MapArea) -> Floats:
    return np.array(
        [geodesic_area_km2(polygon, map_area.projection) if polygon.area else 0.0 for polygon in polygons], float
    )


def _warn_if_overlapping(polygons: Shapes, census: CensusFile) -> None:
    """Warn if polygons overlap, as when a layer holds both provinces and their parts."""
    tried = polygons[:: len(polygons) // SHAPES_TRIED_FOR_OVERLAP + 1]
    inner, _ = shapely.STRtree(polygons).query(shapely.point_on_surface(tried), "within")
    if len(inner) - len(tried) > 0.1 * len(tried):
        journal.warn(
            Notice(
                "population-polygons-overlap",
                f"{census.label} has polygons that overlap, and the people of each were counted.",
                remedy="If it holds totals together with their parts, or several years, keep one set.",
                values={"file": str(census.path)},
            )
        )
