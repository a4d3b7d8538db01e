import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from geoprop import InputError, Profile
from geoprop.models import p452, p1812
from geoprop.models.p452.dishes import dish_gain_dbi, make_dish
from geoprop.models.p452.gases import specific_attenuation
from tests.support import missing

HILLS = Profile(np.arange(0, 51, 5), [100, 120, 180, 150, 140, 260, 170, 150, 190, 130, 110])
LINK = {"frequency_mhz": 2000, "time_pct": 10, "tx_height_m": 20, "rx_height_m": 15, "latitude_deg": 45}
terrains = st.lists(st.floats(0, 600), min_size=5, max_size=60)


def test_the_worked_example_of_edition_13():
    result = p452.predict(HILLS, **LINK, edition=13)
    assert (result.beta0_pct, result.angular_distance_mrad, result.roughness_m) == pytest.approx(
        (1.8820, 16.9789, 155), abs=1e-4
    )
    assert result.median_diffraction_loss_db == pytest.approx(63.8203, abs=1e-4)
    # The example has P.676's older fit for gases, 4e-5 dB/km from the lines.
    assert (result.troposcatter_loss_db, result.ducting_loss_db, result.basic_loss_db) == pytest.approx(
        (185.0118, 222.6924, 184.9434), abs=0.003
    )
    urban = p452.predict(HILLS, **LINK, edition=13, rx_clutter="urban")
    assert (urban.rx_clutter_loss_db, urban.basic_loss_db) == pytest.approx((3.3357, 187.9586), abs=0.003)


@pytest.mark.parametrize(("frequency_ghz", "expected_db_km"), [(2, 0.0069173), (22, 0.1873625), (50, 0.3882663)])
def test_gases(frequency_ghz, expected_db_km):
    assert sum(specific_attenuation(frequency_ghz, 1013, 15, 7.5)) == pytest.approx(expected_db_km, abs=1e-7)


def test_a_clear_path_has_the_free_space_loss():
    flat, link = (
        Profile(np.linspace(0, 5, 51), np.zeros(51)),
        LINK | {"time_pct": 50, "tx_height_m": 200, "rx_height_m": 200},
    )
    free_space_db = 92.4 + 20 * math.log10(2 * 5)
    assert p1812.predict(flat, **link).basic_loss_db == pytest.approx(free_space_db, abs=1e-3)
    assert p452.predict(flat, **link).basic_loss_db == pytest.approx(free_space_db + 5 * 0.0069173, abs=1e-3)


@pytest.mark.parametrize("predict", [p452.predict, p1812.predict])
def test_a_grazed_edge_has_bullingtons_loss(predict):
    top_m = 1000 - 500 * 25 / (6371 * 157 / 112)
    edge = Profile([0, 2.5, 5, 7.5, 10], [0, 0, top_m, 0, 0])
    edge_db = 6.9 + 20 * math.log10(math.sqrt(1.01) - 0.1)
    result = predict(edge, **LINK | {"tx_height_m": 1000, "rx_height_m": 1000})
    assert result.median_diffraction_loss_db == pytest.approx(edge_db + (1 - math.exp(-edge_db / 6)) * 10.2, abs=1e-3)


@pytest.mark.parametrize("edition", [13, 18])
def test_worst_month(edition):
    annual_pct = 10 ** ((math.log10(1.0 * math.sqrt(1.1 - 0.5**0.7)) - 0.444) / 0.816)  # eq. (1), inland at 60°
    link = LINK | {"latitude_deg": 60, "edition": edition}
    result = p452.predict(HILLS, **link | {"time_pct": 1}, worst_month=True)
    assert result.time_pct == pytest.approx(annual_pct)
    assert result.basic_loss_db == pytest.approx(p452.predict(HILLS, **link | {"time_pct": annual_pct}).basic_loss_db)


def test_p1812_locations_and_buildings():
    def loss_db(**more):
        return p1812.predict(HILLS, **LINK | {"rx_height_m": 4}, **more).basic_loss_db

    assert loss_db(location_pct=95) - loss_db() == pytest.approx(1.6449 * 5.5 * 0.6, abs=0.01)
    assert loss_db(location_pct=95, building_entry_loss_db=11, building_entry_sigma_db=6) - loss_db() == pytest.approx(
        11 + 1.6449 * math.hypot(5.5, 6), abs=0.01
    )


@given(
    terrains, st.floats(0.1, 5), st.floats(100, 6000), st.floats(1, 50), st.sampled_from([p452.predict, p1812.predict])
)
def test_diffraction_and_scatter_are_reciprocal(heights_m, step_km, frequency_mhz, time_pct, predict):
    distance_km, link = (
        step_km * np.arange(len(heights_m)),
        LINK | {"frequency_mhz": frequency_mhz, "time_pct": time_pct},
    )
    there = predict(Profile(distance_km, heights_m), **link)
    back = predict(Profile(distance_km, heights_m[::-1]), **link | {"tx_height_m": 15, "rx_height_m": 20})
    assert (there.diffraction_loss_db, there.troposcatter_loss_db) == pytest.approx(
        (back.diffraction_loss_db, back.troposcatter_loss_db), abs=1e-6
    )


@given(terrains, st.floats(0.001, 50), st.sampled_from([13, 18]))
def test_rare_losses_are_no_greater_than_the_median(heights_m, time_pct, edition):
    rare, median = (
        p452.predict(Profile(np.arange(len(heights_m)), heights_m), **LINK | {"time_pct": p}, edition=edition)
        for p in (time_pct, 50)
    )
    assert 0 < rare.basic_loss_db <= median.basic_loss_db + 0.02


def test_edition_13_against_pycraf():
    """Its edition 14 is a valid oracle at 50 %, up to 2 GHz, under low horizons, with no edge at the last point."""
    try:
        from astropy import units as u
        from pycraf import conversions, pathprof
    except ImportError:
        missing("pycraf is not installed; it comes with the extra 'bench'")
    generator, compared = np.random.default_rng(4), 0
    for _ in range(60):
        distance_km = np.linspace(0, generator.uniform(10, 120), 101)
        height_m = 200 + np.convolve(generator.normal(0, 25, 109), np.hanning(9), "valid") * np.hanning(101)
        frequency_mhz, length_km = generator.uniform(700, 2000), distance_km[-1]
        ours = p452.predict(
            Profile(distance_km, height_m), **LINK | {"time_pct": 50, "frequency_mhz": frequency_mhz}, edition=13
        )
        if max(abs(ours.tx_horizon_mrad), abs(ours.rx_horizon_mrad)) > 20 or ours.rx_horizon_km < 0.015 * length_km:
            continue
        path = pathprof.PathProp(
            *(frequency_mhz * u.MHz, 288.15 * u.K, 1013 * u.hPa, 0 * u.deg, 44.9 * u.deg, 0 * u.deg, 45.1 * u.deg),
            *(20 * u.m, 15 * u.m, 100 * u.m, 50 * u.percent),
            **{
                "omega": 0 * u.percent,
                "d_tm": length_km * u.m,
                "d_lm": length_km * u.m,
                "d_ct": 500 * u.m,
                "d_cr": 500 * u.m,
                "version": 14,
            },
            **{"delta_N": 45 * conversions.dimless / u.km, "N0": 325 * conversions.dimless},
            **{
                "hprof_dists": distance_km * u.km,
                "hprof_heights": height_m * u.m,
                "hprof_bearing": 0 * u.deg,
                "hprof_backbearing": 180 * u.deg,
            },
        )
        assert ours.basic_loss_db == pytest.approx(pathprof.loss_complete(path)[5].value, abs=0.01 + 4e-5 * length_km)
        compared += 1
    assert compared >= 30


@pytest.mark.parametrize(
    ("name", "peak_dbi", "angle_deg", "expected_dbi"),
    [
        ("s465", 50, 0, 50),
        ("s465", 50, 10, 7),
        ("s465", 50, 90, -10),
        ("f699", 50, 10, 7),
        ("f699", 37.7, 1, 37.7 - 2.5),
        ("f699", 37.7, 3, 2 + 22.5),
        ("f699", 37.7, 10, 52 - 15 - 25),
        ("f699", 37.7, 100, -5),
        ("f1245", 50, 10, 4),
        ("f1245", 37.7, 10, 39 - 7.5 - 25),
        ("f1245", 37.7, 100, -10.5),
    ],
)
def test_reference_dishes(name, peak_dbi, angle_deg, expected_dbi):
    assert dish_gain_dbi(make_dish(name, peak_dbi, "gain"), angle_deg) == pytest.approx(expected_dbi)


def test_clutter_categories_belong_to_edition_13():
    with pytest.raises(InputError, match=r"P\.452-13"):
        p452.predict(HILLS, **LINK, rx_clutter="urban")
