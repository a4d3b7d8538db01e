"""`coordinate` and the maps of `p1546-curves` give the same field at the same place."""

import numpy as np
import pytest
from affine import Affine

import geoprop
from geoprop.results.result import product_of
from tests.studies.coordinate.support import LAT, LON, table
from tests.support import write_raster, write_rows

LAND, OCEAN, LAKE = 0, 1, 2
OLD = {
    "name": "Old",
    "lat": LAT,
    "lon": LON,
    "height_m": 60,
    "frequency_mhz": 100,
    "erp_kw": 10,
    "effective_heights_m": " ".join(str(40 + 5 * index) for index in range(36)),
}


@pytest.fixture
def fields_dbuvm(examine, tmp_path):
    """Return a function that gives a row of a map's pixels, and the wanted field of `coordinate` at their centres."""

    def run(water, all_land=False):
        codes = np.zeros((200, 400), "uint8")
        codes[90:110, 210:280] = water  # 50 by 22 km, east of the station
        mask = write_raster(tmp_path / f"{water}_WBM.tif", codes, Affine(0.01, 0, 8, 0, -0.01, 51))
        ground = {"all_land": True} if all_land else {"all_land": False, "sea_mask": mask}
        stations = write_rows(tmp_path / "old.csv", [OLD])
        area = {"bounds": [9.5, 49.96, 11.3, 50.04], "resolution_m": 6000, "crs": "EPSG:4326"}
        coverage = geoprop.coverage(stations=stations, model="p1546-curves", outputs="tif", **ground, **area)
        on_map = coverage.raster("field_strength").values[0]
        columns = np.flatnonzero(np.isfinite(on_map))
        lon, lat = product_of(coverage).grid.to_lonlat(columns, np.zeros_like(columns))
        points = write_rows(tmp_path / "points.csv", [{"lat": y, "lon": x} for x, y in zip(lon, lat, strict=True)])
        new = OLD | {"name": "New", "lat": LAT + 0.5, "erp_kw": 0.001}
        result = examine(stations, [new], test_points=points, trigger_dbuvm=60, **ground)
        return on_map[columns], np.array([row["wanted_dbuvm"] for row in table(result, "test_points")])

    return run


def test_the_field_is_the_maps_and_a_lake_is_land(fields_dbuvm):
    lake_on_map, lake = fields_dbuvm(LAKE)
    assert lake.size > 10
    assert lake == pytest.approx(lake_on_map, abs=0.006)
    assert lake == pytest.approx(fields_dbuvm(LAND, all_land=True)[1], abs=0.001)
    # The two sample the shore at different points, so their shares of sea differ slightly.
    sea_on_map, sea = fields_dbuvm(OCEAN)
    assert sea == pytest.approx(sea_on_map, abs=0.2)
    assert (sea - lake).max() > 2
