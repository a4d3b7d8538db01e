"""What a calibration is told of a path."""

import math

import numpy as np
import pytest

from geoprop.engine.features import FEATURES
from geoprop.engine.link import Ends, Link
from geoprop.engine.single import Bearing, features_of, predict_over
from geoprop.models.profile import Profile
from geoprop.models.registry import MODELS
from geoprop.radio.antenna import Antenna
from geoprop.terrain.earth.geodesy import Site


def described(heights_m):
    usual = {"time_pct": 50, "location_pct": 50, "area_width_m": 500}
    settings = MODELS["p1546"].settings_from(usual | {"frequency_mhz": 600, "tx_height_m": 100, "rx_height_m": 10})
    link = Link(Site(0, 0), "p1546", settings, 600, Ends(100.0, 10.0, Antenna(), Antenna(), 0, math.nan, 0.0), 250)
    predicted = predict_over(link, Profile(np.linspace(0, 20, 81), heights_m), Bearing(Site(0, 0)))
    return dict(zip(FEATURES, features_of(link, predicted.profile, predicted.conditions), strict=True)), predicted


def test_features_behind_a_ridge():
    heights_m = np.zeros(81)
    heights_m[[0, 76, 79, 80]] = 500, 130, 8, 20
    found, predicted = described(heights_m)
    assert found["clearance_angle_deg"] == pytest.approx(math.degrees(math.atan(100 / 1000)))
    assert found["log_depression"] == pytest.approx(math.log10(math.degrees(math.atan(570 / 20_000))))
    assert (found["line_of_sight"], found["prominence_m"], found["log_rx_height"]) == (0, 16, 1)
    free_space_db = 32.4 + 20 * math.log10(600 * 20)
    assert found["excess_loss_db"] == pytest.approx(predicted.basic_loss_db - free_space_db, abs=0.02)


def test_features_read_no_height_that_p1546_leaves_uncut():
    heights_m = np.zeros(81)
    heights_m[10] = 900
    assert described(heights_m)[0]["line_of_sight"] == 1
