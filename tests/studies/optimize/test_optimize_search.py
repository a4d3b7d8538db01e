"""The searches of `optimize`, against trying every plan by the ordinary arithmetic."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import geoprop
from geoprop import InputError
from geoprop.studies.optimize.compute import channels
from geoprop.studies.optimize.compute import optimization as compute
from geoprop.studies.optimize.compute.channel_limits import ChannelLimits
from geoprop.studies.optimize.compute.evaluator import PlanEvaluator, Tuning
from geoprop.studies.optimize.compute.sample import thin
from tests.support import HILLS, PEOPLE, VALLEYS, write_rows

MAP = HILLS | VALLEYS | {"population": PEOPLE, "resolution_m": 1200, "fresh": True, "threads": 1}
WITHIN = 0.995


def scattered(folder, seed, count, **columns):
    """Stations of the multiplex M, and one that is not wanted."""
    generator = np.random.default_rng(seed)
    places = generator.uniform([36.49, -84.37], [36.69, -84.12], (count + 1, 2)).round(4)
    rows = [
        {"name": f"S{number}", "lat": lat, "lon": lon, "height_m": 80, "erp_kw": round(generator.uniform(0.2, 2), 2)}
        | {"multiplex": "M", **columns}
        for number, (lat, lon) in enumerate(places)
    ]
    rows[-1] |= {"multiplex": "Other", "sfn": "", "erp_kw": 0.0005}
    return write_rows(folder / "stations.csv", [{"sfn": ""} | row for row in rows])


def optimized(monkeypatch, **options):
    """The summary, and a function of each station's new value that gives the people served."""
    evaluators = []
    monkeypatch.setattr(compute, "LEAST_STEPS", compute.LEAST_STEPS / 10)  # for speed; it only makes the task harder
    monkeypatch.setattr(
        compute, "PlanEvaluator", lambda *given: evaluators.append(PlanEvaluator(*given)) or evaluators[-1]
    )
    summary = geoprop.optimize(**MAP | options, wanted="M").summary
    evaluator = evaluators[0]
    stations = sorted((one for members in evaluator.wanted.values() for one in members), key=lambda one: one.name)

    def people(name, values):
        tunings = {one.name: Tuning.of(one)._replace(**{name: v}) for one, v in zip(stations, values, strict=True)}
        return evaluator.served(tunings) * evaluator.sample.unit

    answer = [row.get("delay_us", row.get("frequency_mhz")) for row in summary["changes"]]
    if options["vary"] == "delays":  # the yardstick itself agrees with the whole map
        assert people("delay_us", answer) == pytest.approx(summary["after"]["population"], abs=0.06)
    return summary, people, stations


DELAY_CASES = [
    {"service": "dvb-t2-portable"},
    {"service": "dvb-t2", "sfn_reference": "strongest"},
    {"service": "dvb-t2", "sfn_reference": "first", "summation": "k-lnm"},
]


@pytest.mark.parametrize(("seed", "criteria"), list(enumerate(DELAY_CASES)))
def test_delays_come_near_the_best_of_all(tmp_path, monkeypatch, seed, criteria):
    stations = scattered(tmp_path, seed, 3, frequency_mhz=602, sfn="Net")
    timing = {"guard_interval_us": 14, "useful_symbol_us": 224, "delay_step_us": 10, "max_delay_us": 80}
    summary, people, _ = optimized(monkeypatch, stations=stations, vary="delays", **timing, **criteria)
    best = max(people("delay_us", plan) for plan in product(range(0, 81, 10), repeat=3) if min(plan) == 0)
    assert summary["before"]["population"] < WITHIN * best <= summary["after"]["population"] <= best + 0.06
    assert summary["bound_is_proven"] and summary["bound_population"] >= best - 0.06


CHANNEL_CASES = [
    {"service": "dvb-t2", "frequencies_mhz": [594, 602, 610]},
    {"service": "fm", "frequencies_mhz": [98, 98.1, 98.3]},
    {"service": "dvb-t2", "frequencies_mhz": [474, 602, 690], "summation": "k-lnm"},
]


@pytest.mark.parametrize(("seed", "criteria"), list(enumerate(CHANNEL_CASES)))
def test_channels_come_near_the_best_of_all(tmp_path, monkeypatch, seed, criteria):
    monkeypatch.setattr(channels, "MOST_ENUMERATED", 0)  # or it would try them all itself
    allowed = criteria["frequencies_mhz"]
    stations = scattered(tmp_path, seed, 4, frequency_mhz=allowed[1])
    summary, people, _ = optimized(monkeypatch, stations=stations, vary="channels", **criteria)
    best = max(people("frequency_mhz", plan) for plan in product(allowed, repeat=4))
    assert summary["before"]["population"] < WITHIN * best <= summary["after"]["population"] <= best + 0.06
    assert summary["bound_is_proven"] and summary["bound_population"] >= best - 0.06


POWER_CASES = [
    ({"frequency_mhz": 602, "sfn": "Net"}, {"service": "dvb-t2"}),
    ({"frequency_mhz": 98}, {"service": "fm"}),
]


@pytest.mark.parametrize(("seed", "case"), list(enumerate(POWER_CASES)))
def test_power_comes_near_the_least_of_all(tmp_path, monkeypatch, seed, case):
    columns, criteria = case
    stations = scattered(tmp_path, seed, 3, **columns)
    now_pct = geoprop.interference(**MAP, **criteria, stations=stations, wanted="M").summary["interference_limited"]
    limits = {"power_step_db": 2, "max_cut_db": 12, "target_share_pct": 0.9 * now_pct["population_pct"]}
    summary, people, listed = optimized(monkeypatch, stations=stations, vary="power", **limits, **criteria)
    plans = [np.add([one.erp_dbkw for one in listed], cuts) for cuts in product(range(-12, 1, 2), repeat=3)]
    plans.sort(key=lambda plan: (10 ** (plan / 10)).sum())
    least = next(plan for plan in plans if people("erp_dbkw", plan) >= summary["target_population"])
    assert summary["after"]["population"] >= summary["target_population"] - 0.06
    assert WITHIN * summary["total_erp_kw"] <= (10 ** (least / 10)).sum() < summary["before_total_erp_kw"]


@settings(max_examples=15, derandomize=True, deadline=None)
@given(st.integers(0, 10**6))
def test_the_first_plan_fits_with_the_fewest_changes_or_none_fits(seed):
    generator = np.random.default_rng(seed)
    frequencies = np.sort(generator.choice(np.arange(90.0, 97), 4, replace=False))
    apart = np.triu(generator.choice([0, 1, 2.5], (4, 4)), 1)
    is_free = generator.random((4, 4)) < 0.8
    is_free[np.arange(4), generator.integers(4, size=4)] = True
    listed = generator.integers(-1, 4, 4)
    fitting = [
        plan
        for plan in product(range(4), repeat=4)
        if all(is_free[a, plan[a]] for a in range(4))
        and all(abs(frequencies[plan[a]] - frequencies[plan[b]]) >= apart[a, b] for a in range(4) for b in range(4))
    ]
    limits = ChannelLimits(frequencies, list("ABCD"), is_free, apart + apart.T, listed)
    if not fitting:
        with pytest.raises(InputError, match="No choice of channels fits"):
            limits.nearest_allowed_plan()
        return
    found = limits.nearest_allowed_plan()
    assert tuple(found) in fitting
    assert (found != listed).sum() == min((plan != listed).sum() for plan in fitting)


@settings(max_examples=30, derandomize=True, deadline=None)
@given(st.integers(0, 10**6), st.integers(20, 400))
def test_a_sample_keeps_the_weight_of_every_stretch(seed, count):
    generator = np.random.default_rng(seed)
    weights = (generator.lognormal(12, 2, 300) * (generator.random(300) < 0.8)).astype(np.int64)
    kept, stands_for = thin(weights, count, generator)
    spread = np.bincount(kept, stands_for, 300)
    assert kept.size <= count + 1 and weights[kept].all()
    assert np.abs((spread - weights).cumsum()).max() <= stands_for.min()
