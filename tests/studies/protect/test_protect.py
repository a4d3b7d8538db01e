"""The ratios of interference to noise, against single paths."""

import math

import numpy as np
import pytest

import geoprop
from tests.support import (
    HILLS,
    STATIONS,
    add_db,
    read_rows,
    some_pixels,
    values,
)

ROWS = read_rows(STATIONS)
VICTIM = HILLS | {
    "rx": (36.6, -84.2),
    "rx_height_m": 25,
    "frequency_mhz": 602,
    "bandwidth_mhz": 8,
    "noise_figure_db": 6,
}
DISH = {"rx_pattern": "f699", "rx_gain_dbi": 20, "rx_azimuth_deg": 250, "rx_feeder_loss_db": 2}


def to_noise_db(tx, height_m, erp_kw):
    path = geoprop.path(
        **HILLS,
        **DISH,
        tx=tx,
        rx=VICTIM["rx"],
        tx_height_m=height_m,
        rx_height_m=25,
        frequency_mhz=602,
        model="p452",
        time_pct=20,
    ).summary
    return (
        10 * math.log10(1000 * float(erp_kw))
        + 2.15
        - path["transmission_loss_db"]
        - 2
        - (-204 + 10 * math.log10(8e6) + 6)
    )


def test_interference_to_a_receiver():
    summary = geoprop.protect(stations=STATIONS, **VICTIM, **DISH).summary
    expected = {row["name"]: to_noise_db((row["lat"], row["lon"]), row["height_m"], row["erp_kw"]) for row in ROWS}
    assert {row["name"]: row["interference_to_noise_db"] for row in summary["stations"]} == pytest.approx(
        expected, abs=0.002
    )
    assert summary["total"]["interference_to_noise_db"] == pytest.approx(add_db(*expected.values()), abs=0.002)


def test_the_exclusion_zone_is_the_path_from_each_pixel():
    result = geoprop.protect(tx_height_m=5, erp_w=0.1, radius_km=9, resolution_m=150, **VICTIM, **DISH)
    for row, column, place in some_pixels(result.raster("interference_to_noise"), 20):
        assert values(result, "interference_to_noise")[row, column] == pytest.approx(
            to_noise_db(place, 5, 1e-4), abs=0.01
        )
    assert result.vector("exclusion_zone").area.sum() / 1e6 == pytest.approx(
        result.summary["exclusion_zone"]["area_km2"], rel=0.05
    )
    np.testing.assert_allclose(values(result, "max_erp"), -10 - 10 - values(result, "interference_to_noise"), atol=1e-3)
