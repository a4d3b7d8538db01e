"""The studies take the refractivity from ITU's maps."""

import zipfile

import numpy as np
import pytest

import geoprop
from tests.support import GEOD, HILLS, RIDGE, SMALL, some_pixels, values

PATH = HILLS | RIDGE | {"rx": (36.7, -84.1)}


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
