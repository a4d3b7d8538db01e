"""Counts and densities, and numbers that are not people."""

import numpy as np
import pytest
import rasterio
from affine import Affine

from geoprop import InputError
from tests.support import GEOD, warned, write_raster
from tests.terrain.support import count_people

GRID = Affine(0.005, 0, 4, 0, -0.005, 52.1)
EVEN = np.full((20, 20), 100, "float32")
AREA_KM2 = GEOD.polygon_area_perimeter([4, 4.1, 4.1, 4], [52, 52, 52.1, 52.1])[0] / 1e6


@pytest.mark.parametrize(
    ("unit", "people"),
    [
        (None, 40_000),
        ("people per 1km pixel", 40_000),
        ("people/km2", 100 * AREA_KM2),
        ("Persons per square kilometer", 100 * AREA_KM2),
        ("inh km-2", 100 * AREA_KM2),
        ("people/ha", 10_000 * AREA_KM2),
    ],
)
def test_a_declared_unit_decides(tmp_path, unit, people):
    with rasterio.open(file := write_raster(tmp_path / "people.tif", EVEN, GRID), "r+") as dataset:
        dataset.set_band_unit(1, unit or "")
    assert count_people(file) == (pytest.approx(people, rel=1e-4), [])


@pytest.mark.parametrize("name", ["gbr_pd_2020_1km.tif", "Population Density.tif", "NLD_pph_v2b.tif", "popdens.tif"])
def test_a_name_that_suggests_a_density_is_asked_about(tmp_path, name):
    file = write_raster(tmp_path / name, EVEN, GRID)
    with pytest.raises(InputError, match="population_unit"):
        count_people(file)
    assert count_people(file, "per-km2")[0] == pytest.approx(100 * AREA_KM2, rel=1e-4)
    assert count_people(file, "people")[0] == pytest.approx(40_000)


def test_a_density_read_as_counts_is_warned_of_when_no_city_is_so_full(tmp_path):
    file = write_raster(tmp_path / "people.tif", 50 * EVEN, GRID @ Affine.scale(0.2))
    assert warned(count_people(file)[1], "population-too-dense")


@pytest.mark.parametrize(
    ("dtype", "marker"),
    [
        *(("uint8", 255), ("uint16", 65535), ("int16", 32767), ("int16", 9999), ("int32", 2**31 - 1)),
        *(("float32", 99999), ("float32", 3.4e38), ("float32", np.inf), ("float32", -200)),
    ],
)
def test_undeclared_no_data_is_nobody_and_is_warned_of(tmp_path, dtype, marker):
    people = EVEN.astype(dtype)
    people[:5] = marker
    counted, warnings = count_people(write_raster(tmp_path / "people.tif", people, GRID))
    assert counted == pytest.approx(30_000)
    assert warned(warnings, "population-undeclared-nodata")


def test_countries_that_share_a_box_are_joined(tmp_path):
    for name, abroad in (("west", np.s_[:, 10:]), ("east", np.s_[:, :10])):
        people = EVEN.copy()
        people[abroad] = -99999
        write_raster(tmp_path / f"{name}.tif", people, GRID, nodata=-99999)
    assert count_people(tmp_path) == (pytest.approx(40_000), [])


def test_a_picture_is_no_population(tmp_path):
    with pytest.raises(InputError, match="picture"):
        count_people(write_raster(tmp_path / "people.png", EVEN.astype("uint8"), GRID, driver="PNG"))
