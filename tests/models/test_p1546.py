import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from geoprop import InputError, Profile
from geoprop.models import p1546

URBAN = {"environment": "urban", "rx_clutter_height_m": 15, "rx_height_m": 1.5, "tx_height_m": 30}


def field(distance_km, frequency_mhz, time_pct, effective_height_m, **more):
    return p1546.predict_without_terrain(
        distance_km=distance_km,
        frequency_mhz=frequency_mhz,
        time_pct=time_pct,
        effective_height_m=effective_height_m,
        **more,
    ).field_strength_dbuvm


@pytest.mark.parametrize(
    ("path", "more", "expected"),
    [  # the first four are confirmed by ITU's reference software; the rest are worked from the text
        ((200, 900, 5, 100), {"sea_fraction": 1, "warm_sea": True}, 45.85807),
        ((120, 3500, 50, 2000), {}, 41.02613),
        ((8, 900, 50, 100), URBAN | {"location_pct": 95}, 32.91385),
        ((8, 50, 10, 100), {"sea_fraction": 1}, 77.69847),
        ((3, 900, 10, 5), {"sea_fraction": 1}, 92.80603),
        ((30, 900, 10, 2), {"sea_fraction": 1}, 57.32630),
        ((30, 900, 10, -20), {"sea_fraction": 2 / 3}, 29.62940),
        (
            (1.5, 80, 10, 300),
            {"sea_fraction": 1, "rx_height_m": 5, "tx_height_m": 300, "tx_clutter_height_m": 290},
            103.47033,
        ),
        ((0.2, 900, 50, 100), URBAN, 105.54514),
    ],
)
def test_check_values(path, more, expected):
    assert field(*path, **more) == pytest.approx(expected, abs=1e-4)


def test_the_first_point_of_figure_1():
    assert field(1, 100, 50, 10) == pytest.approx(89.9759, abs=1e-4)


def test_the_reference_gradients_change_nothing():
    assert field(150, 600, 5, 75, gradients_n_km=(-43.3, -141.9, -301.3)) == field(150, 600, 5, 75)


@pytest.mark.parametrize(("gradient", "scale_db"), [(-100, 14.94 - 6.693e-6 * (1494 - 56.7) ** 2), (-20, 0.08 * -23.3)])
def test_annex_7_moves_the_lowest_curve_by_equation_47(gradient, scale_db):
    change_db = field(200, 600, 50, 10, gradients_n_km=(gradient, -141.9, -301.3)) - field(200, 600, 50, 10)
    assert change_db == pytest.approx(scale_db * (1 - math.exp(-4)) * math.exp(-200 / 6000))


def test_annex_7_keeps_higher_curves_in_proportion():
    maximum, more = 106.9 - 20 * math.log10(200), {"gradients_n_km": (-100, -141.9, -301.3)}
    before, after = (
        (field(200, 600, 50, 300, **k) - field(200, 600, 50, 10, **k)) / (maximum - field(200, 600, 50, 10, **k))
        for k in ({}, more)
    )
    assert after == pytest.approx(before)


def test_negative_height_from_the_clearance_angle():
    profile = Profile(np.arange(31.0), np.r_[0, 0, np.full(29, 200)])
    result = p1546.predict(profile, frequency_mhz=600, tx_height_m=20, negative_h1_from_terrain=True)

    def edge_db(nu):
        return 6.9 + 20 * math.log10(math.hypot(nu - 0.1, 1) + nu - 0.1)

    correction_db = edge_db(0.036 * 600**0.5) - edge_db(0.065 * math.degrees(math.atan(180 / 2000)) * 600**0.5)
    assert result.h1_m == pytest.approx(-180)
    assert result.curve_field_dbuvm == pytest.approx(field(30, 600, 50, 0) + correction_db)


def test_rrc06_zones():
    assert p1546.multi_zone_dbuvm(land=[(30, 40), (10, 48)]) == pytest.approx(42)  # eq. (22)
    weight = (1 - 0.4 ** (2 / 3)) ** (1 + (60 - 42) / 40)
    assert p1546.multi_zone_dbuvm(land=[(30, 40), (10, 48)], sea=[(20, 64), (40, 58)]) == pytest.approx(
        42 + 18 * weight
    )
    with pytest.raises(InputError):
        p1546.multi_zone_dbuvm()


def test_okumura_hata_agrees_with_hatas_own_loss_formula():
    f, h1, h2, d = 900, 50, 1.5, 10
    lf = math.log10(f)
    loss_db = (
        69.55
        + 26.16 * lf
        - 13.82 * math.log10(h1)
        - ((1.1 * lf - 0.7) * h2 - 1.56 * lf + 0.8)
        + (44.9 - 6.55 * math.log10(h1)) * math.log10(d)
    )
    hata = p1546.okumura_hata_dbuvm(distance_km=d, frequency_mhz=f, effective_height_m=h1)
    assert hata == pytest.approx(139.37 + 20 * lf - loss_db)
    assert hata == pytest.approx(field(d, f, 50, h1, **URBAN | {"tx_height_m": h1}), abs=3)  # as Annex 8 says


def test_okumura_hata_beyond_20_km():
    at_20, at_60 = (
        p1546.okumura_hata_dbuvm(distance_km=d, frequency_mhz=450, effective_height_m=100) for d in (20, 60)
    )
    exponent = 1 + (0.14 + 0.08415 + 0.107 / 1.07**0.5) * math.log10(3) ** 0.8
    assert at_20 - at_60 == pytest.approx(31.8 * (math.log10(60) ** exponent - math.log10(20)))


@given(st.floats(1, 1000), st.floats(30, 4000), st.floats(1, 50), st.floats(-200, 3000))
def test_over_land_the_field_never_exceeds_free_space(distance_km, frequency_mhz, time_pct, height_m):
    assert -200 < field(distance_km, frequency_mhz, time_pct, height_m) <= 106.9 - 20 * math.log10(distance_km) + 1e-9


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"frequency_mhz": 5000}, "p452"),
        ({"time_pct": 0.1}, "p452"),
        ({"frequency_mhz": math.nan}, "finite"),
        ({"environment": "urbn"}, "urban"),
        ({"rx_height_m": 0.5}, "rx_height_m"),
    ],
)
def test_values_outside_the_range_are_refused(change, message):
    with pytest.raises(InputError, match=message):
        p1546.predict(Profile([0, 5, 10], [0, 0, 0]), **{"frequency_mhz": 600, "tx_height_m": 50} | change)


@pytest.mark.parametrize(
    "columns",
    [
        ([0, 1, 1], [0, 0, 0]),
        ([1, 2], [0, 0]),
        ([0, 1], [0, math.nan]),
        ([0, 1], [0, -32768]),
        ([0, 1], [0]),
        ([0, 1], [0, 0], "lake"),
    ],
)
def test_bad_profiles_are_refused(columns):
    with pytest.raises(InputError, match="profile"):
        Profile(*columns)
