"""A harm that is a share of land is called so, and comes with the land's figures."""

import numpy as np
import pytest
import rasterio

import geoprop
from geoprop.results.result import product_of
from tests.studies.impact.support import MAP, station
from tests.support import PEOPLE, Dem, write_raster, write_rows


def test_a_share_of_land_is_shown_with_the_land_and_not_with_the_sea(tmp_path):
    dem = Dem.read(MAP["dem"])
    dem.heights[:, : dem.heights.shape[1] // 3] = 0
    with rasterio.open(PEOPLE) as people:
        nobody = write_raster(tmp_path / "nobody.tif", np.zeros(people.shape, "float32"), people.transform)
    coast = {"dem": dem.write(tmp_path / "coast.tif"), "all_land": False, "population": nobody, "resolution_m": 2000}
    result = geoprop.impact(
        **MAP | coast,
        stations=write_rows(tmp_path / "old.csv", [station("Ridge", 98.0, 1)]),
        proposed=write_rows(tmp_path / "new.csv", [station("South", 98.0, 0.05)]),
        service="fm",
    )
    (victim,) = result.summary["victims"]
    assert victim["before_land_km2"] < 0.9 * victim["before_km2"]
    assert victim["harm_pct"] == pytest.approx(100 * victim["lost_land_km2"] / victim["before_land_km2"], abs=0.01)
    assert victim["note"].startswith("judged by land")
    assert f"% of its land ({victim['lost_land_km2']:.1f} km² of {victim['before_land_km2']:.1f} km²)" in (
        product_of(result).answer
    )
