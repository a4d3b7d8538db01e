"""Data that list only inhabited places: the gaps between them are empty, and other ground has no data."""

import geopandas
import numpy as np
import pytest
import shapely
from affine import Affine
from pyproj import CRS

from geoprop.runtime import journal
from geoprop.studies.common.settings.maps import ZonalSettings
from geoprop.studies.common.setup.zonal_counter import set_up_counter
from geoprop.terrain.earth.geodesy import Site
from geoprop.terrain.earth.grid import Box, Grid, Projection
from tests.support import write_raster

WEST, NORTH = 4_080_000, 2_340_000
MAP = Grid(Projection(CRS(3035), Site(43.86, 7.39)), Affine(1000, 0, WEST, 0, -1000, NORTH), 60, 60)
# A country in the shape of an L. Its neighbour lies within its bounding rectangle.
SETTLED = np.random.default_rng(0).random(MAP.shape) < 0.5
SETTLED[30:, 30:] = False
SETTLED[5:21, 35:51] = False  # an enclave 16 km wide
SETTLED[10:16, 10:16] = False  # a forest 6 km wide
FORMS = ["table", "squares", "squares in degrees", "points", "raster", "fine raster"]


def write(folder, form):
    rows, columns = np.nonzero(SETTLED)
    x, y = MAP.to_xy(columns, rows)
    ids = [f"1kmN{north // 1000:.0f}E{east // 1000:.0f}" for east, north in zip(x, y, strict=True)]
    if form == "table":
        (folder / "grid.csv").write_text("GRD_ID,TOT_P\n" + "".join(f"{name},16\n" for name in ids))
        return folder / "grid.csv"
    if "raster" in form:
        parts = 4 if "fine" in form else 1
        people = np.kron(np.where(SETTLED, 16 / parts**2, -99999), np.ones((parts, parts))).astype("float32")
        transform = MAP.transform @ Affine.scale(1 / parts)
        return write_raster(folder / "people.tif", people, transform, crs="EPSG:3035", nodata=-99999)
    if form == "points":
        shapes = shapely.points(np.c_[x, y] + np.random.default_rng(1).uniform(-400, 400, (len(x), 2)))
    else:
        shapes = shapely.box(x - 500, y - 500, x + 500, y + 500)
    layer = geopandas.GeoDataFrame({"GRD_ID": ids, "TOT_P": 16}, geometry=shapes, crs=3035)
    layer.to_crs(4326 if "degrees" in form else 3035).to_file(folder / "layer.gpkg")
    return folder / "layer.gpkg"


def counted(file, grid):
    with journal.recording() as recorded:
        population = set_up_counter(ZonalSettings.parse({"population": file}), grid).population
    return population.on(grid), any("only inhabited places" in remark for remark in recorded.remarks)


@pytest.mark.parametrize("form", FORMS)
def test_gaps_between_places_are_empty_and_a_neighbour_has_no_data_on_any_map(tmp_path, form):
    file = write(tmp_path, form)
    people, is_remarked = counted(file, MAP)
    assert is_remarked
    assert np.nansum(people) == pytest.approx(16 * SETTLED.sum(), rel=1e-4)
    assert np.isfinite(people[3:57, 3:27]).all()
    assert (people[11:15, 11:15] == 0).all()
    assert np.isnan(people[34:, 34:]).all()
    assert np.isnan(people[9:17, 39:47]).all()
    for box in (Box(11, 11, 13, 12), Box(23, 25, 17, 14), Box(37, 7, 20, 17)):
        np.testing.assert_array_equal(np.isnan(counted(file, MAP.part(box))[0]), np.isnan(people[box.slices]))
    finer = Grid(MAP.projection, MAP.transform @ Affine.scale(0.5), 120, 120)
    has_no_data = np.isnan(counted(file, finer)[0]).reshape(60, 2, 60, 2).all(axis=(1, 3))
    assert "degrees" in form or (has_no_data == np.isnan(people)).all()  # Edges that were converted are not exact.


def test_a_raster_with_zeros_keeps_its_coverage_even_on_a_map_that_shows_none_of_them(tmp_path):
    values = np.where(SETTLED, 16, np.nan).astype("float32")
    values[55:, :30] = 0
    file = write_raster(tmp_path / "people.tif", values, MAP.transform, crs="EPSG:3035", nodata=np.nan)
    box = Box(5, 5, 15, 15)
    people, is_remarked = counted(file, MAP.part(box))
    np.testing.assert_allclose(people, values[box.slices])
    assert not is_remarked
