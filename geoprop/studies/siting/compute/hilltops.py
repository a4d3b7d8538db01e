"""Finding hilltops to use as candidate sites."""

import math

import numpy as np
import scipy

from geoprop.engine.places import Places
from geoprop.runtime.compiled import Floats
from geoprop.terrain.earth.geodesy import Site
from geoprop.terrain.earth.grid import Grid
from geoprop.terrain.rasters.mosaic import Mask

SURROUNDINGS_M = 10_000.0  # the side of the square above whose mean a hilltop is measured


def find_hilltops(grid: Grid, height_m: Floats, allowed: Mask, count: int) -> list[Site]:
    """Find the summits that stand highest above their surroundings, spread over the allowed land."""
    across_m, down_m = grid.cell_size_m(grid.projection.near)
    known = np.isfinite(height_m)
    size = [max(round(SURROUNDINGS_M / cell_m), 3) for cell_m in (down_m, across_m)]
    mean_m = scipy.ndimage.uniform_filter(np.nan_to_num(height_m), size) / np.maximum(
        scipy.ndimage.uniform_filter(known.astype(float), size), 1e-9
    )
    usable_m = np.where(allowed & known, height_m, -np.inf)
    rows, columns = np.nonzero((usable_m == scipy.ndimage.maximum_filter(usable_m, 3)) & allowed & known)
    order = np.argsort((mean_m - height_m)[rows, columns], kind="stable")
    rows = rows[order]
    columns = columns[order]
    apart_m = 0.6 * math.sqrt(np.count_nonzero(allowed) * across_m * down_m / count)
    sites: list[Site] = []
    while rows.size and len(sites) < count:
        lon, lat = grid.to_lonlat(columns[0], rows[0])
        sites.append(Site(round(float(lat), 6), round(float(lon), 6)))
        far = np.hypot((columns - columns[0]) * across_m, (rows - rows[0]) * down_m) > apart_m
        rows = rows[far]
        columns = columns[far]
    return sites


def highest_in_cells(grid: Grid, height_m: Floats, allowed: Mask, coarse: Grid) -> Places:
    """Return the highest allowed ground in each cell of `coarse`, or else its centre, by row and column."""
    column, row = (np.rint(positions[allowed]).astype(int) for positions in grid.centres_in(coarse))
    inside = (column >= 0) & (column < coarse.width) & (row >= 0) & (row < coarse.height)
    highest_first = np.flatnonzero(inside)[np.argsort(-height_m[allowed][inside], kind="stable")]
    cells, first = np.unique((row * coarse.width + column)[highest_first], return_index=True)
    rows, columns = (indices[highest_first[first]] for indices in np.nonzero(allowed))
    lon, lat = (degrees.copy() for degrees in coarse.centres())
    lon.flat[cells], lat.flat[cells] = grid.to_lonlat(columns, rows)
    return Places(lon, lat)
