"""Counting the people within a contour, whether it is metres or hundreds of kilometres wide."""

from dataclasses import replace

import numpy as np
import shapely
from affine import Affine

from geoprop.service.zonal_stats import Amount
from geoprop.terrain.earth.grid import Grid, Projection
from geoprop.terrain.sources.population import CellPopulation, Population, subdivisions_per_cell
from geoprop.terrain.sources.population_shapes import ShapePopulation

_PIXELS = 200  # along the longer side of a shape


def people_within(population: Population, projection: Projection, shape: shapely.Geometry) -> Amount:
    """Count the people in a shape, on a grid of its own. The population must have been opened for that projection."""
    west, south, east, north = shape.bounds
    size = max(east - west, north - south) / _PIXELS
    grid = Grid(projection, Affine(size, 0, west, 0, -size, north), _PIXELS, _PIXELS)
    population = _divided_for(population, grid)
    is_inside = shapely.contains_xy(shape, *grid.to_xy(*np.meshgrid(np.arange(_PIXELS), np.arange(_PIXELS))))
    people = population.on(grid)
    areas_km2 = np.broadcast_to(grid.cell_areas_km2(), grid.shape)
    in_pixels = shapely.transform(shape, grid.from_xy, interleaved=False)
    exact_people = population.within(in_pixels, grid, grid.box)
    return Amount(
        area_km2=float(areas_km2[is_inside].sum()),
        people=float(np.nansum(people[is_inside] if exact_people is None else exact_people)),
        uncounted_km2=float(areas_km2[is_inside & np.isnan(people)].sum()),
    )


def _divided_for(population: Population, grid: Grid) -> Population:
    """Return the population with its cells divided finely enough for a grid."""
    if isinstance(population, CellPopulation):
        return replace(population, parts=subdivisions_per_cell(population.cells, grid))
    if isinstance(population, ShapePopulation) and population.empty_ground:
        return replace(population, empty_ground=_divided_for(population.empty_ground, grid))
    return population
