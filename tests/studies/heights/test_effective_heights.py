"""Effective heights, and the contours that follow from them."""

import numpy as np
import pytest
from affine import Affine

import geoprop
from geoprop.models import p1546
from tests.support import write_raster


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
        predicted = p1546.predict_without_terrain(
            distance_km=row.contour_55_km, effective_height_m=row.effective_height_m, frequency_mhz=200, tx_height_m=150
        )
        assert predicted.field_strength_dbuvm + 10 == pytest.approx(55, abs=0.002)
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
