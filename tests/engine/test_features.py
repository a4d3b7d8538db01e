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
    predicted = predict_over(link, Profile(np.arange(heights_m.size) / 4, heights_m), Bearing(Site(0, 0)))
    return dict(zip(FEATURES, features_of(link, predicted.profile, predicted.conditions), strict=True)), predicted


def test_features_behind_a_ridge():
    heights_m = np.zeros(81)
    heights_m[[0, 76, 79, 80]] = 500, 130, 8, 20
    found, predicted = described(heights_m)
    slopes = [found[name] for name in ("clearance_slope", "tx_slope")]
    assert slopes == pytest.approx([100 / 1, 570 / 20])
    rises_m = [found[f"rise_{reach}_m"] for reach in (150, 500, 2000)]
    assert rises_m == pytest.approx([20 - 8, 20 - 8 / 2, 20 - 138 / 8])
    start_m = np.polyfit(np.linspace(0, 16, 65), heights_m[:65], 1)[1]
    assert found["effective_height_m"] == pytest.approx(600 - start_m)
    assert found["obstruction_loss_db"] == pytest.approx(-predicted.result.clearance_correction_db)


def test_features_read_no_height_that_p1546_leaves_uncut():
    heights_m = np.zeros(161)
    heights_m[80] = 900
    assert described(heights_m)[0] == described(0 * heights_m)[0]
