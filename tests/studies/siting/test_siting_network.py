"""Siting among stations on the air, against the ordinary studies of the lists that it could have chosen."""

import math
import time
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse

import geoprop
from geoprop import InputError
from geoprop.studies.siting.compute.max_coverage import MaxCoverage
from tests.studies.siting.support import SITES
from tests.support import GEOD, HILLS, PEOPLE, VALLEYS, read_rows, values, warned, write_rows

MAP = HILLS | VALLEYS | {"resolution_m": 1500, "service": "dvb-t2", "population": PEOPLE, "outputs": "tif"}
MAST = {"height_m": 30, "frequency_mhz": 602, "erp_kw": 0.02, "sfn": "", "multiplex": "M", "delay_us": 0}
OLD = [
    MAST | {"name": "Old", "lat": SITES[0][0], "lon": SITES[0][1], "sfn": "Net", "erp_kw": 0.005},
    MAST | {"name": "Foe", "lat": SITES[6][0], "lon": SITES[6][1], "multiplex": "", "erp_kw": 0.0001},
]
NEW = [MAST | {"name": f"Site {n}", "lat": SITES[n][0], "lon": SITES[n][1]} for n in (1, 2, 3, 7)]


@pytest.fixture
def job(tmp_path):
    return MAP | {
        "stations": write_rows(tmp_path / "old.csv", OLD),
        "candidates": write_rows(tmp_path / "new.csv", NEW),
    }


def names(result):
    return sorted(row["name"] for row in result.summary["chosen"])


def test_with_interference_the_choice_equals_brute_force(job, tmp_path):
    def served(rows):
        listed = write_rows(tmp_path / "trial.csv", [*OLD, *rows])
        return geoprop.interference(**MAP, stations=listed, wanted="M").summary["interference_limited"]

    sets = {tuple(row["name"] for row in rows): served(rows) for n in (0, 1, 2) for rows in combinations(NEW, n)}
    result = geoprop.siting(**job, wanted="M", sites=2)
    best = max(sets, key=lambda chosen: sets[chosen]["population"])
    summary = result.summary
    assert (tuple(names(result)), summary["optimality_gap_pct"]) == (best, None)
    assert summary["served_before_pct"] == sets[()]["population_pct"]
    assert summary["served_after_pct"] == summary["chosen"][-1]["target_served_pct"] == sets[best]["population_pct"]
    ranking = result.table("ranking")
    gains = [sets[name,]["population"] - sets[()]["population"] for name in ranking.name]
    assert ranking.gain_population.tolist() == pytest.approx(gains, abs=0.15)
    assert ranking.lost_population.max() > 0
    again = geoprop.interference(**MAP, stations=result.save(tmp_path / "out") / "network.csv", wanted="M")
    np.testing.assert_allclose(values(result, "margin"), values(again, "margin"), atol=1e-4)


def test_sites_that_join_a_network_gain_from_it_or_arrive_late(job, tmp_path):
    def served(rows):
        listed = write_rows(tmp_path / "trial.csv", [*OLD, *(row | {"sfn": "Net"} for row in rows)])
        return geoprop.network(**MAP, stations=listed).summary["served"]["population"]

    rows = [NEW[0], NEW[1] | {"delay_us": 900}, NEW[2]]
    result = geoprop.siting(**job | {"candidates": write_rows(tmp_path / "new.csv", rows)}, join_sfn="net", sites=2)
    ranking = result.table("ranking").set_index("name").loc[[row["name"] for row in rows]]
    before = served([])
    assert ranking.gain_population.tolist() == pytest.approx([served([row]) - before for row in rows], abs=0.15)
    assert (ranking.lost_population > 0).tolist() == [False, True, False]
    assert result.summary["served"]["population"] == max(map(served, combinations(rows, 2)))
    assert [row["sfn"] for row in read_rows(result.save(tmp_path / "out") / "network.csv")] == ["Net", "", "Net", "Net"]
    with pytest.raises(InputError, match="602 MHz"):
        geoprop.siting(**job | {"candidates": None}, join_sfn="Net", frequency_mhz=610)


def test_the_written_list_keeps_a_pattern(job, tmp_path):
    pattern = tmp_path / "panel.csv"
    pattern.write_text("azimuth_deg,gain_db\n0,0\n90,-10\n180,-20\n270,-10\n")
    result = geoprop.siting(**job, pattern=pattern, azimuth_deg=200, sites=1)
    listed = result.save(tmp_path / "out") / "network.csv"
    pattern.unlink()
    np.testing.assert_allclose(values(result, "margin"), values(geoprop.network(**MAP, stations=listed), "margin"))


def test_a_budget_buys_sites_and_heights(job, tmp_path):
    rows = [row | {"cost": cost} for row, cost in zip(NEW, (50, 900, "", 20), strict=True)]
    job |= {"candidates": write_rows(tmp_path / "new.csv", rows), "tx_height_m": [10, 60], "mast_cost_per_m": 2}
    result = geoprop.siting(**job, site_cost=30, budget=240)
    site_costs = {"Site 1": 50, "Site 2": 900, "Site 3": 30, "Site 7": 20}
    ranking = result.table("ranking")
    assert ranking.cost.tolist() == [site_costs[row.name] + 2 * row.height_m for row in ranking.itertuples()]
    assert 0 < result.summary["cost"] == result.table("chosen").cost.sum() <= 240
    assert result.table("exclusions")[["name", "reason"]].values.tolist() == [["Site 2", "cost"]] * 2
    assert warned(
        geoprop.siting(**job, site_cost=30, budget=60, target_share_pct=99),
        "target-share-not-reached",
        limited_by_budget=True,
    )
    with pytest.raises(InputError, match="cheapest of them costs 40"):
        geoprop.siting(**job, site_cost=30, budget=39)
    with pytest.raises(InputError, match=r"no cost.*Site 3"):
        geoprop.siting(**job, budget=240)


@settings(derandomize=True, max_examples=5, deadline=None)
@given(st.integers(0, 10**6))
def test_costs_are_solved_as_by_brute_force(seed):
    random = np.random.default_rng(seed)
    covers = random.random((40, 8)) < 0.25
    weights = random.random(40)
    costs = random.integers(1, 10, 8).astype(float)
    site = np.arange(8) // 2
    sets = [list(it) for n in range(5) for it in combinations(range(8), n) if len(set(site[list(it)])) == n]
    found = [(weights[covers[:, it].any(axis=1)].sum(), costs[it].sum()) for it in sets]
    matrix = sparse.csr_array(covers.astype(float))
    best = MaxCoverage(matrix, weights, site, costs, 12).best(8, time.monotonic() + 600)
    assert costs[best.options].sum() <= 12
    assert best.value == pytest.approx(max(value for value, cost in found if cost <= 12))
    enough = 0.7 * max(found)[0]
    cheapest, _, is_proven = MaxCoverage(matrix, weights, site, costs, math.inf).cheapest(
        enough, time.monotonic() + 600
    )
    assert (cheapest.value >= enough, is_proven) == (True, True)
    assert costs[cheapest.options].sum() == min(cost for value, cost in found if value >= enough)


def test_a_feed_is_judged_at_the_top_of_the_mast(job):
    old = {key: OLD[0][key] for key in ("frequency_mhz", "erp_kw")} | {"tx": SITES[0], "tx_height_m": 30}
    job |= {"feed_from": "Old", "min_field_dbuvm": 50}
    ranking = geoprop.siting(**job, tx_height_m=[5, 80], feed_margin_db=10, sites=1).table("ranking")
    for row in ranking.itertuples():
        path = geoprop.path(**HILLS, **old, rx=(row.lat, row.lon), rx_height_m=row.height_m)
        assert (row.parent, row.feed_margin_db) == ("Old", pytest.approx(path.field_strength_dbuvm - 50, abs=0.01))
        assert (row.status == "excluded") == (row.feed_margin_db < 10)
    assert {"chosen", "excluded"} <= set(ranking.status)
    with pytest.raises(InputError, match=r"lacks a feed.*the best has"):
        geoprop.siting(**job, feed_margin_db=90)
    with pytest.raises(InputError, match="`feed_from` is 'Olt'"):
        geoprop.siting(**job | {"feed_from": "Olt"})


def test_a_relay_in_a_network_is_as_late_as_its_feed(job, tmp_path):
    job |= {"stations": write_rows(tmp_path / "old.csv", [OLD[0] | {"delay_us": 40}]), "min_field_dbuvm": 45}
    result = geoprop.siting(**job, join_sfn="Net", feed_from="Old", feed_margin_db=-40, sites=1)
    relay = read_rows(result.save(tmp_path / "out") / "network.csv")[-1]
    path_m = GEOD.inv(OLD[0]["lon"], OLD[0]["lat"], float(relay["lon"]), float(relay["lat"]))[2]
    assert float(relay["delay_us"]) == pytest.approx(40 + path_m / 299.792458 + 10, abs=0.06)


def test_each_victim_is_named(job, tmp_path):
    victims = [OLD[0], OLD[1] | {"frequency_mhz": 700, "erp_kw": 0.05}]
    job |= {"stations": None, "protected_stations": write_rows(tmp_path / "victims.csv", victims)}
    rows = [NEW[0], NEW[1] | {"frequency_mhz": 700}, NEW[2] | {"frequency_mhz": 500}]
    result = geoprop.siting(**job | {"candidates": write_rows(tmp_path / "some.csv", rows)}, sites=1)
    assert result.table("exclusions")[["name", "victim"]].values.tolist() == [["Site 1", "Net"], ["Site 2", "Foe"]]
    with pytest.raises(InputError, match="from 'Net'"):
        geoprop.siting(**job)


def test_sought_sites_beat_the_listed_ones_on_the_riviera(reference):
    plans = reference / "inputs/plans"
    job = {"dem": reference / "terrain", "bounds": [7.2, 43.74, 7.55, 43.95], "resolution_m": 300, "service": "dvb-t2"}
    job |= {"population": plans / "pop.tif", "stations": plans / "r1_fr.csv"}
    new = {"frequency_mhz": 530, "erp_w": 20, "sites": 3}
    sought = geoprop.siting(**job, **new)
    listed = geoprop.siting(**job, **new, candidates=plans / "cands.csv")
    assert sought.summary["served"]["population"] >= listed.summary["served"]["population"]
    assert sought.table("ranking").gain_population[0] >= listed.table("ranking").gain_population[0]  # the best one
    assert sought.summary["served_after_pct"] == sought.summary["served"]["population_pct"]
    assert warned(sought, "new-sites-share-frequency")


def test_before_is_what_network_finds_with_the_sea_too(reference):
    plans = reference / "inputs/plans"
    job = {"dem": reference / "terrain", "bounds": [7.2, 43.68, 7.55, 43.85], "resolution_m": 900, "service": "dvb-t2"}
    job["stations"] = plans / "r1_fr.csv"
    for population, key in {plans / "pop.tif": "population_pct", None: "land_pct"}.items():
        sited = geoprop.siting(**job, population=population, frequency_mhz=530, candidate_count=1).summary
        assert sited["served_before_pct"] == geoprop.network(**job, population=population).summary["served"][key]


def test_a_protected_station_that_no_candidate_can_harm_needs_no_terrain(job, tmp_path):
    def ranking(*protected, **changes):
        listed = write_rows(tmp_path / "protected.csv", protected)
        return geoprop.siting(**job | changes, protected_stations=listed, max_harm_pct=100, sites=1).table("ranking")

    beyond_terrain = OLD[1] | {"name": "Far", "lat": 36.6, "lon": -84.6, "erp_kw": 100}
    off_channel = beyond_terrain | {"frequency_mhz": 700}
    with_harm = ranking(OLD[0])
    assert with_harm.harm_pct.max() > 0
    assert ranking(OLD[0], off_channel).equals(with_harm)
    assert ranking(off_channel).harm_pct.tolist() == [0] * len(NEW)
    searched = ranking(off_channel, candidates=None, candidate_count=1, frequency_mhz=602)
    assert searched.harm_pct.tolist() == [0]
    for frequency_mhz in (602, 610):  # A station on the same or the next channel can be harmed.
        with pytest.raises(InputError, match="needs terrain"):
            ranking(beyond_terrain | {"frequency_mhz": frequency_mhz})
