import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, stats

from geoprop.radio import summation


def column(*fields):
    return np.array(fields, dtype=float)[:, None]


@pytest.mark.parametrize(
    ("fields", "power", "k_lnm", "schwartz_yeh"),
    [((60, 60), 63.01, (64.79, 3.85), (64.37, 4.21)), ((60, 57, 54), 62.44, (64.39, 3.64), (64.16, 3.74))],
)
def test_sums(fields, power, k_lnm, schwartz_yeh):
    assert summation.power_sum(column(*fields)) == pytest.approx(power, abs=0.006)
    assert np.ravel(summation.k_lnm(column(*fields), 5.5)) == pytest.approx(k_lnm, abs=0.006)
    assert np.ravel(summation.schwartz_yeh(column(*fields), 5.5)) == pytest.approx(schwartz_yeh, abs=0.011)


@pytest.mark.parametrize(("fields", "usable"), [((64, 72, 60, 50, 45), 76.42), ((60, 60), 66.40), ((60, -np.inf), 60)])
def test_simplified_multiplication(fields, usable):
    assert summation.simplified_multiplication(column(*fields), 8.3) == pytest.approx(usable, abs=0.006)


@pytest.mark.parametrize(
    ("method", "tolerance_pct"), [("log-normal", 1), ("k-lnm", 2), ("simplified-multiplication", 0.5)]
)
@pytest.mark.parametrize("location_pct", [50, 70, 95])
def test_the_usable_field_serves_its_share_in_a_simulation(method, tolerance_pct, location_pct):
    generator, nuisances = np.random.default_rng(0), column(60, 57, 54)
    reception = summation.Reception(method, 40, location_pct, 5.5)
    usable = reception.usable_dbuvm(nuisances)
    others = generator.normal(nuisances, 5.5, (3, 200_000))
    if method == "simplified-multiplication":  # its premise: each interferer is overcome by itself, independently
        served = (generator.normal(usable, 5.5, others.shape) > others).all(axis=0)
    else:
        served = 10 ** (generator.normal(usable, 5.5, 200_000) / 10) > (10 ** (others / 10)).sum(axis=0) + 10 ** (
            reception.noise.median_dbuvm / 10
        )
    assert 100 * served.mean() == pytest.approx(location_pct, abs=tolerance_pct + (method == "k-lnm"))
    assert reception.probability_pct(usable, nuisances) == pytest.approx(location_pct, abs=0.01)


@pytest.mark.parametrize("method", ["power-sum", "log-normal", "k-lnm", "simplified-multiplication", "each-alone"])
@pytest.mark.parametrize("building_sigma_db", [0, 8])
def test_without_interferers_the_usable_field_is_the_minimum(method, building_sigma_db):
    assert summation.Reception(method, 54, 95, 5.5, building_sigma_db).usable_dbuvm(column(-np.inf)) == pytest.approx(
        54
    )


def test_a_building_varies_against_noise_but_not_against_interference():
    generator = np.random.default_rng(0)
    reception = summation.Reception("log-normal", 66, 95, 4, 8.2)
    wanted = generator.normal(reception.usable_dbuvm(column(55)), 4, 200_000)
    other = generator.normal(55, 4, wanted.size)
    noise = generator.normal(66 - 1.645 * math.hypot(4, 8.2), 8.2, wanted.size)
    assert 100 * np.mean(10 ** (wanted / 10) > 10 ** (other / 10) + 10 ** (noise / 10)) == pytest.approx(95, abs=1)
    jammed = summation.Reception("power-sum", 0, 95, 4, 8.2).usable_dbuvm(column(80))
    assert jammed == pytest.approx(80 + 1.645 * 4 * 2**0.5, abs=0.01)


@pytest.mark.parametrize(("location_pct", "sigma_db", "gain_db"), [(95, 5.5, 3.5), (99, 4, 3.1)])
def test_two_equal_signals_gain_more_than_their_power_sum(location_pct, sigma_db, gain_db):
    median, deviation = summation.schwartz_yeh(column(60, 60), sigma_db)
    reception = summation.Reception("power-sum", 50, location_pct, sigma_db)
    margin = median - reception.usable_dbuvm(column(-np.inf), deviation)
    assert margin - (63.01 - 50) == pytest.approx(gain_db, abs=0.06)


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.lists(st.floats(-50, 120), min_size=1, max_size=40), st.floats(1, 12), st.floats(0.01, 0.99))
def test_simplified_multiplication_finds_its_root(fields, sigma_db, probability):
    def excess(usable):
        return stats.norm.cdf(usable, fields, sigma_db * math.sqrt(2)).prod() - probability

    with_absent = np.array([*fields, -np.inf])[:, None]
    usable_dbuvm = summation.simplified_multiplication(with_absent, sigma_db, probability)
    assert usable_dbuvm == pytest.approx(optimize.brentq(excess, -200, 300), abs=1e-6)
