"""A blocked path is called obstructed, whatever the model's own labels say."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.figure import Figure

import geoprop
from geoprop.models import p1812
from geoprop.models.profile import Profile
from geoprop.results.result import product_of
from geoprop.service.obstruction import find_obstacle
from geoprop.terrain.earth.geodesy import Site
from geoprop.tools.probe import probe
from tests.support import HILLS, RIDGE, SMALL, write_rows


@pytest.fixture
def over(tmp_path):
    def predict(model, hill_m=0, clutter_m=0):
        rows = [{"distance_km": step / 10, "height_m": 200, "clutter_height_m": 0} for step in range(121)]
        rows[60] |= {"height_m": 200 + hill_m, "clutter_height_m": clutter_m}
        link = {"tx_height_m": 40, "rx_height_m": 10, "frequency_mhz": 868, "model": model}
        link |= {"latitude_deg": 45} if model in ("p452", "p1812") else {}
        return geoprop.path(profile=write_rows(tmp_path / "profile.csv", rows), **link)

    return predict


@pytest.mark.parametrize("model", ["itm", "p1546", "p1812"])
def test_a_hill_obstructs_the_path(over, model):
    blocked = over(model, hill_m=600)
    # Halfway, the ray is 25 m above the plain, and the Earth's bulge is 6 km × 6 km / (2 × 8,500 km), or 2.1 m.
    assert blocked.summary["obstacle_above_ray_m"] == pytest.approx(600 - 25 + 2.1, abs=0.15)
    assert (blocked.summary["obstructed"], blocked.summary["obstacle_distance_km"]) == (True, 6)
    assert "The path is obstructed: terrain rises 577 m" in product_of(blocked).answer
    assert over(model).summary["obstructed"] is False


def test_the_region_of_longley_rice_is_kept_and_explained(over):
    result = over("itm", hill_m=600)
    assert result.summary["breakdown"]["region"] == "line_of_sight"
    assert "smooth Earth. It does not mean a clear view" in result.summary["breakdown_note"]
    assert product_of(result).tables[1].note == result.summary["breakdown_note"]
    figure = Figure()
    product_of(result).charts[0].draw(figure)
    assert any("obstructed" in text.get_text() and "smooth Earth" in text.get_text() for text in figure.axes[0].texts)


def test_line_of_sight_through_clutter_is_explained(over):
    result = over("p1812", clutter_m=30)
    assert result.summary["breakdown"]["line_of_sight"]
    assert "obstructed: clutter rises 7.0 m" in product_of(result).answer
    assert "bare terrain" in result.summary["breakdown_note"]


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.lists(st.integers(0, 60), min_size=5, max_size=30), st.integers(1, 60))
def test_terrain_obstructs_exactly_the_paths_that_p1812_calls_transhorizon(heights_m, length_km):
    profile = Profile(np.linspace(0, length_km, len(heights_m)), np.array(heights_m, float))
    result = p1812.predict(profile, frequency_mhz=600, tx_height_m=40, rx_height_m=10, latitude_deg=45, delta_n=45)
    assert (find_obstacle(profile, (40, 10), 6371 * 157 / (157 - 45)) is None) == result.line_of_sight


def test_probe_says_what_path_does(tmp_path):
    folder = geoprop.coverage(**SMALL, towns="none").save(tmp_path / "out", outputs="tif")
    verdicts = set()
    for place in (Site(36.589, -84.2667), Site(36.55, -84.3), Site(36.62, -84.3)):
        found = probe(folder, place)
        (reception,) = found["receptions"]
        is_obstructed = geoprop.path(**HILLS, **RIDGE, rx=(found["lat"], found["lon"])).summary["obstructed"]
        assert reception["profile"]["obstructed"] == is_obstructed
        assert any("obstructed" in note for note in reception["notes"]) == is_obstructed
        verdicts.add(is_obstructed)
    assert verdicts == {True, False}
