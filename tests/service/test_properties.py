"""What a planner takes for granted, on random plans."""

import random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import geoprop
from tests.support import HILLS, PEOPLE, VALLEYS, list_field, notices, some_pixels, values, write_rows

MAP = HILLS | VALLEYS | {"resolution_m": 1500, "population": PEOPLE, "service": "dvb-t2"}
SHORT = {"mode": "8k,1/32,pp4"}  # a guard of 28 µs, which these hills can exceed
few = settings(max_examples=6)
seeds = st.integers(0, 10**6)
summations = st.sampled_from(["power-sum", "simplified-multiplication", "log-normal", "k-lnm", "each-alone"])


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("plans")


def plan(seed, network=3, others=2, most_delay_us=60):
    """The network "A", and other stations on or beside its channel."""
    draw = random.Random(seed)
    return [
        {
            "name": f"Site {number}",
            "lat": round(draw.uniform(36.5, 36.68), 4),
            "lon": round(draw.uniform(-84.36, -84.13), 4),
            "height_m": draw.choice([20, 60, 150]),
            "frequency_mhz": 602 if number < network else draw.choice([602, 602, 610]),
            "erp_kw": draw.choice([0.1, 1, 10]) / (1 if number < network else 1000),
            "polarization": draw.choice(["H", "V", "M", ""]),
            "sfn": "A" if number < network else "",
            "delay_us": round(draw.uniform(0, most_delay_us)),
        }
        for number in range(network + others)
    ]


def interference(folder, rows, **more):
    return geoprop.interference(**MAP | more, stations=write_rows(folder / "list.csv", rows), wanted="Site 0")


def network(folder, rows, **more):
    return geoprop.network(**MAP | more, stations=write_rows(folder / "list.csv", rows))


def assert_no_worse(after, before):
    assert np.nanmin(values(after, "margin") - values(before, "margin")) >= -1e-3


@few
@given(seeds, st.sampled_from(["best", "first"]), st.sampled_from(["power-sum", "log-normal"]))
def test_signals_inside_the_guard_interval_lose_nothing(folder, seed, reference, summation):
    result = network(folder, plan(seed, others=0), sfn_reference=reference, sfn_summation=summation)
    assert np.isnan(values(result, "self_interference")).all()
    assert np.nanmin(values(result, "network_gain")) >= -1e-3


@few
@given(seeds)
def test_a_longer_guard_never_serves_less(folder, seed):
    short, long = (network(folder, plan(seed, others=0), mode=f"8k,{guard},pp2") for guard in ("1/32", "1/16"))
    assert_no_worse(long, short)


@few
@given(seeds, summations)
def test_more_wanted_power_never_serves_less(folder, seed, summation):
    rows = plan(seed)
    stronger = [row | {"erp_kw": 3 * row["erp_kw"]} if row["sfn"] else row for row in rows]
    before, after = (interference(folder, found, summation=summation, **SHORT) for found in (rows, stronger))
    assert_no_worse(after, before)


@few
@given(seeds, summations)
def test_one_interferer_fewer_never_serves_less(folder, seed, summation):
    rows = plan(seed, others=3)
    before, after = (interference(folder, found, summation=summation, **SHORT) for found in (rows, rows[:-1]))
    assert_no_worse(after, before)


@few
@given(seeds, st.sampled_from([interference, network]))
def test_the_order_of_rows_changes_nothing(folder, seed, study):
    rows = plan(seed)
    rows.append(rows[-1] | {"name": "Twin"})  # which ties with the last everywhere
    first, second = (study(folder, found, step_m=None, **SHORT) for found in (rows, rows[::-1]))
    np.testing.assert_array_equal(values(first, "margin"), values(second, "margin"))
    table = "interferers" if study is interference else "stations"
    by_name = [{row["name"]: row | {"number": 0} for row in result.summary[table]} for result in (first, second)]
    assert by_name[0] == by_name[1]


@few
@given(seeds, st.sampled_from([interference, network]), st.floats(36.5, 36.6))
def test_a_larger_map_leaves_the_shared_pixels_as_they_were(folder, seed, study, south):
    boxes = VALLEYS["bounds"], [-84.3, south, -84.15, south + 0.09]
    large, small = (study(folder, plan(seed), bounds=box, step_m=None, **SHORT).raster("margin") for box in boxes)
    column, row = map(round, ~large.transform @ (small.transform.c, small.transform.f))
    shared = large.values[row:, column:][: small.values.shape[0], : small.values.shape[1]]
    np.testing.assert_allclose(np.where(np.isnan(small.values), np.nan, shared), small.values, atol=0.01)


@few
@given(seeds, st.sampled_from(["dvb-t2", "dvb-t2-indoor", "dvb-t-mobile", "atsc"]))
def test_studies_of_one_station_agree(folder, seed, service):
    (row,) = rows = plan(seed, network=1, others=0)
    job = {"service": service, "step_m": None}
    site = {"tx": (row["lat"], row["lon"]), "tx_height_m": row["height_m"], "erp_kw": row["erp_kw"]}
    alone, together = interference(folder, rows, **job), network(folder, rows, **job)
    coverage = geoprop.coverage(**MAP | job | site, frequency_mhz=602)
    np.testing.assert_array_equal(values(alone, "wanted"), values(coverage))
    assert alone.summary["interference_limited"] == together.summary["served"]
    assert together.summary["served"].items() <= coverage.summary["levels"][0].items()


@few
@given(seeds, st.sampled_from(["power-sum", "log-normal"]))
def test_studies_of_one_network_agree(folder, seed, summation):
    rows, job = plan(seed, others=0), SHORT | {"sfn_summation": summation}
    alone, together = interference(folder, rows, **job), network(folder, rows, **job)
    np.testing.assert_allclose(values(alone, "margin"), values(together, "margin"), atol=1e-4)
    sited = geoprop.siting(**MAP | job, stations=folder / "list.csv", frequency_mhz=602, candidate_count=1)
    assert sited.summary["served_before_pct"] == together.summary["served"]["population_pct"]


def test_atsc_wants_90_pct_of_time_and_takes_each_interferer_alone_at_10(folder):
    wanted, *others = rows = [row | {"frequency_mhz": 605, "sfn": ""} for row in plan(1, network=1)]
    result = interference(folder, rows, service="atsc", rx_antenna="omni")
    for row, column, place in some_pixels(result.raster("margin"), 5):
        median, enhanced = (list_field(wanted, place, time_pct=pct) for pct in (50, 10))
        assert values(result, "wanted")[row, column] == pytest.approx(2 * median - enhanced, abs=0.01)
        terms = 41 + 20 * np.log10(605 / 615), 15 + max(list_field(other, place, time_pct=10) for other in others)
        usable = 10 * np.log10(sum(10 ** (term / 10) for term in terms))
        assert values(result, "usable_field")[row, column] == pytest.approx(usable, abs=0.01)


def test_only_the_unconfirmed_values_that_were_used_are_warned_of(folder):
    def unconfirmed(rows):
        result = interference(folder, rows, mode="pp7")
        return [notice["values"]["criteria"] for notice in notices(result, "unconfirmed-criteria")]

    wanted, other = plan(1, network=1, others=1)
    assert not unconfirmed([wanted, other | {"frequency_mhz": 602}])
    assert unconfirmed([wanted, other | {"frequency_mhz": 610}]) == [["adjacent_ratios_db"]]


@pytest.mark.parametrize("service", ["dab", "dvb-t-indoor", "atsc"])
def test_a_service_repeats_from_its_study_file(service, tmp_path):
    site = {"tx": (36.5858, -84.2667), "tx_height_m": 60, "frequency_mhz": 200}
    first = geoprop.coverage(**MAP | site | {"service": service})
    again = geoprop.run(first.save(tmp_path, outputs="tif"))
    assert (again.summary["levels"], again.warnings) == (first.summary["levels"], first.warnings)


@few
@given(seeds)
def test_the_costs_and_causes_of_a_programme_are_those_of_studies_without_each_station(folder, seed):
    rows = plan(seed, network=2, others=3)
    rows[2] |= {"erp_kw": 1, "frequency_mhz": 610}

    def study(stations):
        return geoprop.interference(
            **MAP, stations=write_rows(folder / "list.csv", stations), wanted=["A", "Site 2"]
        ).summary

    whole, alone = study(rows), study(rows[:3])
    for cost in (cost for cost in whole["interferers"] if cost["name"] in ("Site 3", "Site 4")):
        without = study([row for row in rows if row["name"] != cost["name"]])
        assert cost["regained_km2"] == pytest.approx(whole["lost"]["area_km2"] - without["lost"]["area_km2"], abs=0.01)
    assert sum(cost["dominant_km2"] for cost in whole["interferers"]) == pytest.approx(
        whole["lost"]["area_km2"], abs=0.01
    )
    assert whole["too_weak"] == alone["too_weak"]
