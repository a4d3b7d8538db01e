"""The compiled arithmetic that stands in for the C library and for reading every point."""

import math

import numba
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from geoprop.models import elementary
from geoprop.models.clear_air import scans
from geoprop.models.path import make_scratch
from geoprop.models.profile import SEA
from geoprop.models.zones import measure_sections

seeded = settings(max_examples=60, derandomize=True, deadline=None)


def test_elementary_functions_equal_the_c_library():
    @numba.njit
    def compiled(x, y):
        return elementary.exp(x), elementary.log(abs(y)), elementary.atan2(y, x), elementary.sin(x * math.pi / 1400)

    random = np.random.default_rng(0)
    x = random.uniform(-1, 1, 4000) * 700 ** random.uniform(-3, 1, 4000)
    y = random.uniform(-1, 1, 4000) * 10 ** random.uniform(-12, 12, 4000)
    y[:1000] = x[:1000] * random.uniform(-3, 3, 1000)
    expected = np.transpose([np.exp(x), np.log(abs(y)), np.arctan2(y, x), np.sin(x * math.pi / 1400)])
    np.testing.assert_allclose([compiled(*pair) for pair in zip(x, y, strict=True)], expected, rtol=1e-13)
    assert compiled(0.0, 0.0) == (1, -math.inf, 0, 0)
    assert np.isnan(compiled(math.nan, math.nan)).all()


@st.composite
def profiles(draw):
    """Uneven steps; ground that is rough, terraced or flat; and lengths about the size of a block."""
    random = np.random.default_rng(draw(st.integers(0, 10**6)))
    count = draw(st.sampled_from([3, 4, 32, 33, 34, 35, 64, 65, 66, 200, 700]))
    distance_km = np.r_[0, random.uniform(0.01, 0.3, count - 1).cumsum()]
    height_m = random.normal(0, draw(st.sampled_from([0, 2, 30])), count).cumsum()
    return distance_km, height_m.round(draw(st.sampled_from([-1, 9])))


def relief_of(distance_km, height_m):
    scratch = make_scratch(distance_km.size)
    return scans.make_relief(distance_km, height_m, scratch[1], scratch[0])


@seeded
@given(profiles(), st.booleans(), st.sampled_from([1, 30, 800]))
def test_a_horizon_is_that_of_all_points(profile, at_start, mast_m):
    distance_km, height_m = profile
    antenna_m = height_m[0 if at_start else -1] + mast_m
    away_km = (distance_km if at_start else distance_km[-1] - distance_km)[1:-1]
    slopes = [(height_m[1:-1] - antenna_m) / away_km - bulge * away_km for bulge in (0.06, 0.026, 0)]
    found = scans.find_horizon(relief_of(*profile), at_start, antenna_m, 0.06, 0.026)
    assert found[:3] == pytest.approx(np.max(slopes, axis=1), rel=1e-12)
    assert found.point == 1 + slopes[0].argmax()


@seeded
@given(profiles(), st.data())
def test_the_strongest_edge_and_the_highest_point_are_those_of_all_points(profile, data):
    distance_km, height_m = profile
    start = data.draw(st.integers(0, distance_km.size - 3))
    end = data.draw(st.integers(start + 2, distance_km.size - 1))
    start_m, end_m = height_m[[start, end]] + data.draw(st.sampled_from([0, 10, 300]))
    near_km = distance_km[start + 1 : end] - distance_km[start]
    far_km = distance_km[end] - distance_km[start + 1 : end]
    ray_m = (start_m * far_km + end_m * near_km) / (near_km + far_km)
    above_m = height_m[start + 1 : end] + 0.06 * near_km * far_km - ray_m
    measures = above_m * abs(above_m) / (near_km * far_km)
    measure, point = scans.strongest_edge(relief_of(*profile), start, end, start_m, end_m, 0.06, True)
    assert [measure, measures[point - start - 1]] == pytest.approx([measures.max()] * 2, rel=1e-9, abs=1e-9)

    slope = data.draw(st.floats(-40, 40))
    highest_m = (height_m - 5 - slope * distance_km)[start + 1 : end].max()
    assert scans.highest_above_line(relief_of(*profile), start + 1, end, 5, slope) == pytest.approx(highest_m, abs=1e-9)


def test_even_steps_give_the_same_fitted_line():
    distance_km = np.linspace(0, 12, 90)
    height_m = np.random.default_rng(1).normal(0, 20, 90).cumsum()
    assert scans.fitted_line(distance_km, height_m, True) == pytest.approx(
        scans.fitted_line(distance_km, height_m, False), rel=1e-12
    )


@seeded
@given(st.lists(st.tuples(st.integers(0, 2), st.integers(1, 100)), min_size=2, max_size=6))
def test_the_share_of_sea_counts_every_point(runs):
    zone = np.repeat(*np.transpose(runs)).astype(np.uint8)
    at_sea = (zone == SEA).astype(float)
    found = measure_sections(np.arange(float(zone.size)), zone).sea_fraction
    assert found == pytest.approx((at_sea[1:] + at_sea[:-1]).mean() / 2)
