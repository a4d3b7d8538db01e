"""With clutter along the path, the loss depends on the step, and so the step must not depend on the DEM."""

import numpy as np
import pytest
import rasterio
from affine import Affine

import geoprop
from geoprop.results.result import product_of
from tests.support import notices, warned, write_rows

LINK = {"tx": (50.01, 10.01), "tx_height_m": 30, "rx_height_m": 1.5, "frequency_mhz": 800, "all_land": True}
RX = (50.03, 10.04)
TOWN = {"model": "p1812", "environment": "urban"}


def flat(file, arcsec=1, value=100, dtype="int16"):
    side = 216 // arcsec
    cells = Affine(arcsec / 3600, 0, 10, 0, -arcsec / 3600, 50.06)
    with rasterio.open(file, "w", "GTiff", side, side, 1, "EPSG:4326", cells, dtype) as raster:
        raster.write(np.full((1, side, side), value, dtype))
    return file


def step_m(result):
    return product_of(result).settings.get("step_m")


def test_the_loss_is_the_same_over_a_fine_and_a_coarse_dem(tmp_path):
    fine, coarse = (geoprop.path(**LINK, **TOWN, rx=RX, dem=flat(tmp_path / f"{n}.tif", n)) for n in (1, 8))
    assert fine.basic_loss_db == pytest.approx(coarse.basic_loss_db, abs=1e-6)
    assert (step_m(fine), step_m(coarse), fine.warnings) == (100, 100, [])


@pytest.mark.parametrize("changes", [{"model": "p1546"}, {"environment": "rural"}])
def test_other_paths_keep_the_dems_cell(tmp_path, changes):
    assert step_m(geoprop.path(**LINK, **TOWN | changes, rx=RX, dem=flat(tmp_path / "dem.tif"))) == pytest.approx(30.9)


def test_land_cover_sets_the_step_of_a_plan(tmp_path):
    station = {"name": "A", "lat": 50.03, "lon": 10.03, "height_m": 30, "frequency_mhz": 602, "erp_kw": 1}
    result = geoprop.network(
        stations=write_rows(tmp_path / "list.csv", [station]),
        dem=flat(tmp_path / "dem.tif"),
        land_cover=flat(tmp_path / "worldcover.tif", value=10, dtype="uint8"),
        model="p1812",
        all_land=True,
        min_field_dbuvm=50,
        radius_km=1,
        resolution_m=500,
    )
    assert step_m(result) == 100


@pytest.mark.parametrize(("own_m", "word"), [(30, "weaker"), (90, None), (250, "stronger")])
def test_a_far_step_is_kept_and_warned_of(tmp_path, own_m, word):
    settings = LINK | TOWN | {"rx": RX, "dem": flat(tmp_path / "dem.tif")}
    own = geoprop.path(**settings, step_m=own_m)
    assert (step_m(own), bool(own.warnings)) == (own_m, bool(word))
    if word:
        (notice,) = notices(own, "unusual-clutter-step", step_m=own_m)
        assert word in notice["text"]
        assert (own.basic_loss_db > geoprop.path(**settings).basic_loss_db) == (word == "weaker")


def test_each_model_of_validate_has_the_step_of_its_paths(tmp_path):
    settings = LINK | {
        "dem": geoprop.sample_path("jacksboro_dem.tif"),
        "tx": (36.5858, -84.2667),
        "environment": "urban",
    }
    log = write_rows(tmp_path / "log.csv", [{"lat": 36.7, "lon": -84.1, "basic_loss_db": 150}])
    result = geoprop.validate(measurements=log, model="p1546,p1812", **settings)
    for model in ("p1546", "p1812"):
        loss_db = geoprop.path(**settings, rx=(36.7, -84.1), model=model).basic_loss_db
        assert result.summary["models"][model]["mean_error_db"] == pytest.approx(150 - loss_db, abs=0.002)


@pytest.mark.parametrize(
    ("name", "changes", "is_warned"),
    [
        ("ALPSMLC30_N050E010_DSM.tif", {}, True),
        ("ASTGTMV003_N50E010_dem.tif", {}, True),
        ("srtm_39_02.tif", {}, True),
        ("Copernicus_DSM_COG_10_N50_00_E010_00_DEM.tif", {}, True),
        ("N50E010_FABDEM_V1-2.tif", {}, False),
        ("lancaster.tif", {}, False),
        ("srtm_39_02.tif", {"environment": "rural"}, False),
        ("srtm_39_02.tif", {"model": "p1546"}, False),
    ],
)
def test_a_surface_model_under_clutter_is_named(tmp_path, name, changes, is_warned):
    result = geoprop.path(**LINK, **TOWN | changes, rx=RX, dem=flat(tmp_path / name))
    assert warned(result, "clutter-counted-twice") == is_warned


def test_the_users_own_clutter_heights_make_that_a_remark(tmp_path):
    result = geoprop.path(
        **LINK,
        rx=RX,
        model="p1812",
        dem=flat(tmp_path / "aw3d30.tif"),
        land_cover=flat(tmp_path / "cover.tif", value=7, dtype="uint8"),
        land_cover_table=write_rows(tmp_path / "codes.csv", [{"code": 7, "category": "forest", "height_m": 5}]),
    )
    assert not warned(result, "clutter-counted-twice")
    assert any("counts twice" in line for line in result.summary["remarks"])
