"""No ITU values exist. The closed forms follow from the physics; the worked cases were computed apart from geoprop."""

import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from geoprop.models.p452.dishes import Dish, make_dish
from geoprop.models.rain_scatter import rain
from geoprop.models.rain_scatter.air import Air, equivalent_heights_km
from geoprop.models.rain_scatter.geometry import ScatterTerminal
from geoprop.models.rain_scatter.loss import ScatterLink, cumulative


def terminal(altitude_km, elevation_deg, offset_deg, pattern, gain_dbi):
    size = 0 if pattern == "constant" else 10 ** ((gain_dbi - 7.7) / 20)
    dish = (
        Dish(float(gain_dbi), float(size), 181.0, 0.0, 0.0, 0.0, 0.0)
        if pattern in ("constant", "gaussian")
        else make_dish(pattern, gain_dbi, "gain")
    )
    return ScatterTerminal(altitude_km, elevation_deg, offset_deg, 0.0, dish)


@pytest.mark.parametrize(
    ("second", "expected_db"),
    [
        ((6.672, -28.102, "gaussian", 50), 27.98),
        ((6.972, -28.102, "gaussian", 50), 24.78),
        ((6.672, -28.102, "constant", 0), -9.11),
    ],
)
def test_closed_form_limits(second, expected_db):
    link = ScatterLink(6, 20, (terminal(0, 10, 45, "gaussian", 55), terminal(0, *second)))
    assert link.integrals_db(link.crossing.cells[0], 10, [5], [0, 0]) == [pytest.approx(expected_db, abs=0.1)]


CASES = [  # GHz, km, mm/h, rain height, tilt; the stations; scatter angle, 10 log C, gases, loss
    ((6, 50, 30, 3, 90), (0.1, 10, 0, "s465", 50), (0.1, 1, 0, "f699", 40), (11.34, 21.82, 0.42, 124.34)),
    ((14, 30, 50, 3.5, 0), (0.2, 20, 60, "s465", 55), (0.3, 3.2, -8.37, "f1245", 43), (71.01, 11.63, 0.55, 124.39)),
    ((12, 150, 20, 3, 90), (0.05, 5, -20, "f1245", 45), (0.05, 1.75, 8.08, "f1245", 45), (29.11, 10.63, 1.55, 133.13)),
    ((20, 10, 25, 4, 45), (0, 70, 120, "s465", 55), (0.05, 9.98, -3.28, "f699", 38), (110.41, 13.82, 0.95, 124.32)),
    ((11, 20, 40, 3, 90), (0.1, 25, 40, "s465", 50), (0.15, 1, -10, "f699", 42), (54.96, 3.57, 0.32, 135.50)),
    ((28, 5, 10, 2.5, 90), (0.03, 30, 30, "s465", 50), (0.03, 10, 0, "constant", 10), (49.35, 5.78, 0.50, 134.90)),
]


@pytest.mark.parametrize("swapped", [False, True])
@pytest.mark.parametrize(("path", "first", "second", "expected"), CASES)
def test_worked_cases_from_either_end(path, first, second, expected, swapped):
    frequency_ghz, distance_km, rate_mmh, height_km, tilt_deg = path
    link = ScatterLink(
        frequency_ghz, distance_km, (terminal(*first), terminal(*second))[:: -1 if swapped else 1], tilt_deg
    )
    (loss,) = link.losses(rate_mmh, [height_km])
    print(f"error {loss.transmission_loss_db - expected[3]:.3f} dB")
    assert (
        math.degrees(link.crossing.scatter_angle),
        loss.integral_db,
        loss.gas_loss_db,
        loss.transmission_loss_db,
    ) == pytest.approx(expected, abs=0.1)


@settings(max_examples=8)
@given(st.floats(5, 100), st.floats(3, 60), st.floats(5, 100), st.floats(1, 8), st.floats(-40, -2))
def test_reciprocity(distance_km, elevation_deg, offset_deg, other_elevation_deg, other_offset_deg):
    ends = (
        terminal(0.1, elevation_deg, offset_deg, "s465", 50),
        terminal(0.3, other_elevation_deg, other_offset_deg, "f699", 38),
    )
    there, back = (
        [loss.transmission_loss_db for loss in ScatterLink(11, distance_km, order).losses(20, [3])]
        for order in (ends, ends[::-1])
    )
    assert there == pytest.approx(back, abs=0.1)


@pytest.mark.parametrize("frequency_ghz", [1, 6, 14, 22, 35, 50])
def test_rain_and_gas_figures_equal_iturs(frequency_ghz):
    models = pytest.importorskip("itur").models
    assert rain.specific_attenuation_db_km(30, frequency_ghz, 20, 30) == pytest.approx(
        models.itu838.rain_specific_attenuation(30, frequency_ghz, 20, 30).value
    )
    expected = models.itu676.slant_inclined_path_equivalent_height(frequency_ghz, 1013.25, 8, 288.15).value
    assert equivalent_heights_km(Air(), frequency_ghz) == pytest.approx(tuple(expected), rel=0.002)


def test_bins_and_their_distribution():
    heights = rain.height_bins(3)
    assert (len(heights), min(heights), max(heights), heights[1.5], sum(heights.values())) == pytest.approx(
        (16, 1.5, 5.25, 0.009, 1)
    )
    assert rain.height_bins(0.25)[0] == pytest.approx(1 - 0.565)
    assert rain.rate_bins([(0.1, 10), (0.01, 30), (1, 0), (5, 0)]) == [(30, 0.01), (20, pytest.approx(0.09)), (5, 0.9)]
    assert cumulative([(130.2, 1), (120.5, 0.25), (131, 2)]) == [(121, 0.25), (131, 3.25)]


def test_rain_statistics_of_a_site():
    pytest.importorskip("itur")
    from geoprop.models.climate_maps import rain_statistics

    assert rain_statistics(51.5, -0.14, [0.1])[0] == [pytest.approx(8.99, abs=0.03)]  # ITU's example for London
