import json
import zipfile

import numpy as np
import pytest
from affine import Affine

import geoprop
from geoprop import InputError
from geoprop.models import p452, p1546
from tests.support import GEOD, HILLS, RIDGE, SMALL, some_pixels, values, write_raster

PATH = HILLS | RIDGE | {"rx": (36.7, -84.1)}


def test_the_command_prints_only_json(cli):
    ran = cli("path", json=True, model="p452", **PATH)
    found, profile = json.loads(ran.out), geoprop.path(**PATH).profile
    assert found["basic_loss_db"] == pytest.approx(
        p452.predict(profile, frequency_mhz=602, tx_height_m=60, latitude_deg=36.64).basic_loss_db, abs=1e-3
    )
    assert {"diffraction_loss_db", "ducting_loss_db"} <= set(found["breakdown"])


def test_a_saved_profile_gives_the_same_loss(tmp_path):
    first = geoprop.path(**PATH)
    profile = first.save(tmp_path / "out", outputs="gpkg") / "profile.csv"
    assert geoprop.path(profile=profile, tx_height_m=60, frequency_mhz=602).basic_loss_db == pytest.approx(
        first.basic_loss_db
    )


def test_an_sg3_file_brings_its_settings(reference):
    assert geoprop.path(
        profile=reference / "validation/sg3/p1812/profiles/b2iseac.csv", model="p1812", case=2
    ).basic_loss_db == pytest.approx(138.635142, abs=1e-3)


@pytest.fixture
def maps(tmp_path):
    """Made-up planes, in the layout of ITU's files."""
    lat, lon = np.meshgrid(90 - 1.5 * np.arange(121), 1.5 * np.arange(241), indexing="ij")
    grids = {
        "DN50": 50 + 0.4 * lat,
        "N050": 300 + 0.2 * lon,
        "DNDZ_50": -60 + 0 * lat,
        "DNDZ_10": -200 + 0 * lat,
        "DNDZ_01": -400 + lat,
    }
    with zipfile.ZipFile(tmp_path / "maps.zip", "w") as archive:
        for name, grid in grids.items():
            archive.writestr(
                f"R-REC/{name}.txt", "\r\n".join(" ".join(f"{value:.4f}" for value in row) for row in grid)
            )
    return tmp_path / "maps.zip"


def test_itu_maps_follow_each_paths_centre(maps):
    result = geoprop.coverage(**SMALL, model="p452", itu_maps=maps)
    assert "ITU map" in result.summary["refractivity"]["delta_n"]["source"]
    assert geoprop.coverage(**SMALL, model="p452").summary["refractivity"]["n0"] == {"source": "default", "value": 325}
    for row, column, rx in some_pixels(result.raster("basic_loss"), 5):
        lon, lat = GEOD.npts(*RIDGE["tx"][::-1], *rx[::-1], 1)[0]
        path = geoprop.path(**PATH | {"rx": rx}, model="p452", delta_n=50 + 0.4 * lat, n0=300 + 0.2 * (lon % 360))
        assert values(result, "basic_loss")[row, column] == pytest.approx(path.basic_loss_db, abs=1e-3)


def test_gradient_maps_feed_annex_7(maps):
    given = geoprop.path(**PATH, time_pct=1, gradients_n_km=(-60, -200, -400 + RIDGE["tx"][0]))
    assert geoprop.path(**PATH, time_pct=1, itu_maps=maps).basic_loss_db == pytest.approx(given.basic_loss_db)
    assert given.basic_loss_db < geoprop.path(**PATH, time_pct=1).basic_loss_db


def test_effective_heights_and_their_contours(tmp_path):
    lat = 0.2 - 0.002 * (np.arange(200) + 0.5)
    slope = write_raster(
        tmp_path / "slope.tif", np.tile(500 + 1105.74 * lat[:, None], (1, 200)), Affine(0.002, 0, 9.8, 0, -0.002, 0.2)
    )  # 10 m a km
    result = geoprop.heights(
        dem=slope, all_land=True, tx=(0, 10), tx_height_m=150, frequency_mhz=200, erp_kw=10, levels=[55], step_m=100
    )
    table = result.table("heights")
    np.testing.assert_allclose(
        table.effective_height_m, 150 - 90 * np.cos(np.radians(np.arange(0, 360, 10))), atol=0.05
    )
    for row in table.itertuples():
        found = p1546.predict_without_terrain(
            distance_km=row.contour_55_km, effective_height_m=row.effective_height_m, frequency_mhz=200, tx_height_m=150
        )
        assert found.field_strength_dbuvm + 10 == pytest.approx(55, abs=0.002)
    assert result.vector("contours").is_valid.all()


def test_contours_reach_farther_over_sea():
    job = {
        "dem": geoprop.sample_path("salish_sea_dem.tif"),
        "tx": (49.26, -123.2),
        "tx_height_m": 80,
        "frequency_mhz": 600,
        "levels": [60],
        "azimuth_step_deg": 90,
    }
    land, mixed = (geoprop.heights(**job, sea_paths=sea).table("heights").contour_60_km for sea in (False, True))
    assert mixed[3] > 1.2 * land[3]


def test_the_guide_to_methods(cli):
    found = {
        row["method"]: row
        for row in geoprop.methods(frequency_mhz=600, distance_km=50, time_pct=0.1, application="interference")
    }
    assert [name for name, row in found.items() if row["fits"]] == ["P.452", "P.620", "P.2001", "Longley-Rice"]
    assert (len(found), found["P.1546"]["reasons"]) == (27, ["it covers 1 to 50 % of time"])
    assert "--model p1812" in cli("methods", frequency_mhz=5000).out


@pytest.mark.parametrize(
    "change", [{"warm_sea": True, "model": "p452"}, {"delta_n": 60}, {"location_pct": 95, "model": "p452"}]
)
def test_a_setting_that_the_model_ignores_is_refused(change):
    with pytest.raises(InputError, match="no effect"):
        geoprop.path(**PATH, **change)
