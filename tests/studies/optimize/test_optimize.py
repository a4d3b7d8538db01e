"""`optimize` as its users meet it: the list that it writes, the limits that it keeps, and its refusals."""

import shutil

import numpy as np
import pytest

import geoprop
from geoprop import InputError
from geoprop.results.result import product_of
from geoprop.studies.optimize.compute import optimization as compute
from geoprop.studies.optimize.compute.delays import DelayLimits
from geoprop.studies.optimize.compute.powers import PowerLimits
from geoprop.studies.optimize.setup.variations import _channels_mhz
from tests.support import HILLS, PEOPLE, STATIONS, VALLEYS, Including, read_rows, warned, write_rows

MAP = HILLS | VALLEYS | {"service": "dvb-t2", "population": PEOPLE, "resolution_m": 1500, "outputs": "tif"}
ROWS = [row | {"multiplex": "M", "sfn": "", "delay_us": 0, "pattern": ""} for row in read_rows(STATIONS)]
OTHER = ROWS[3] | {"multiplex": "Other"}


@pytest.fixture(autouse=True)
def brief_searches(monkeypatch):
    monkeypatch.setattr(compute, "LEAST_STEPS", 5e7)


def listing(folder, rows, name="stations.csv"):
    return write_rows(folder / name, rows)


def network(folder, delay_us=600):
    pair = [ROWS[0] | {"sfn": "Net"}, ROWS[1] | {"sfn": "Net", "delay_us": delay_us}]
    return listing(folder, [*pair, ROWS[2], OTHER | {"erp_kw": 0.001}])


@pytest.mark.parametrize(
    "search", [{"vary": "delays"}, {"vary": "channels", "channels": "36-37"}, {"vary": "power"}], ids=str
)
def test_the_figures_are_those_of_interference_on_the_list_wherever_it_is_taken(tmp_path, search):
    source = tmp_path / "source"
    source.mkdir()
    write_rows(source / "panel.csv", [{"azimuth_deg": 90 * n, "attenuation_db": 4 * n} for n in range(4)])
    rows = read_rows(network(source))
    stations = listing(source, [rows[0] | {"pattern": "panel.csv"}, *rows[1:]])
    study = MAP | {"wanted": "M", "polarization": "vertical"}
    before = geoprop.interference(**study, stations=stations)
    result = geoprop.optimize(**study, stations=stations, **search)
    result.save(tmp_path / "first")
    shutil.rmtree(source)
    moved = (tmp_path / "first").rename(tmp_path / "moved")
    after = geoprop.interference(**study, stations=moved / "optimized.csv")

    summary = result.summary
    assert summary["before"] == before.summary["interference_limited"]
    assert summary["after"] == after.summary["interference_limited"]
    assert summary["gain"]["population"] >= 0 and any(row["changed"] for row in summary["changes"])
    net = summary["newly_served"]["population"] - summary["no_longer_served"]["population"]
    assert summary["gain"]["population"] == pytest.approx(net, abs=0.21)
    layers = {
        name: {r.name: r for r in product_of(one).rasters} for name, one in {"old": before, "new": result}.items()
    }
    np.testing.assert_array_equal(layers["new"]["margin_before"].values, layers["old"]["margin"].values)
    np.testing.assert_array_equal(layers["new"]["margin"].values, product_of(after).rasters[0].values)
    legend = layers["new"]["change"].style.entries
    lost = (layers["old"]["margin"].values >= 0) & (layers["new"]["margin"].values < 0)
    np.testing.assert_array_equal(layers["new"]["change"].values == 1, lost)
    assert [entry.label for entry in legend][1:3] == ["Lost", "Gained"]
    written = read_rows(moved / "optimized.csv")
    assert [row["name"] for row in written] == [row["name"] for row in rows]
    assert [float(row["height_m"]) for row in written] == [float(row["height_m"]) for row in rows]
    assert not any(row.get("site_altitude_m") for row in written)
    assert float(written[-1]["erp_kw"]) == 0.001 and float(written[-1]["frequency_mhz"]) == 602


def test_a_sample_gives_one_plan_for_one_seed_and_still_meets_the_target(tmp_path, monkeypatch):
    monkeypatch.setitem(compute.MOST_PLACES, PowerLimits, 40)
    study = MAP | {"stations": network(tmp_path, 0), "wanted": "M", "vary": "power", "target_share_pct": 40, "seed": 3}
    one, other = (geoprop.optimize(**study, threads=threads).summary for threads in (1, 3))
    assert one["changes"] == other["changes"] and one["sampled_pixels"] <= 45
    assert one["after"]["population_pct"] >= 40 and one["total_erp_kw"] < one["before_total_erp_kw"]


def test_a_misled_search_leaves_the_list_as_it_was(tmp_path, monkeypatch):
    def misled(evaluator, limits: DelayLimits, effort):
        member = evaluator.wanted["Net"][0]
        return compute.SearchResult({member.name: compute.Tuning.of(member)._replace(delay_us=900)}, 1e9, None, False)

    monkeypatch.setattr(compute, "best_delays", misled)
    summary = geoprop.optimize(**MAP, stations=network(tmp_path, 0), wanted="M", vary="delays").summary
    assert summary["after"] == summary["before"] and not any(row["changed"] for row in summary["changes"])


def test_networks_move_whole_and_keep_clear_of_all_on_their_masts(tmp_path):
    mate = ROWS[0] | {"name": "Mate", "frequency_mhz": 650}
    rows = [ROWS[0] | {"sfn": "Net"}, ROWS[1] | {"sfn": "Net"}, mate]
    fixed = listing(tmp_path, [ROWS[1] | {"name": "Tenant", "multiplex": "", "frequency_mhz": 474}], "fixed.csv")
    search = {"vary": "channels", "frequencies_mhz": "474:490:8", "min_separation_mhz": 16, "fixed_stations": fixed}
    result = geoprop.optimize(**MAP, stations=listing(tmp_path, rows), wanted="M", **search)
    assert [row["frequency_mhz"] for row in result.summary["changes"]] == [490, 490, 474]
    assert "Tenant" in product_of(result).texts["optimized.csv"]
    assert warned(result, "harm-to-others-not-counted", stations=Including("Tenant"))


def test_a_forced_move_that_costs_service_says_so(tmp_path):
    stations = listing(tmp_path, [ROWS[0] | {"frequency_mhz": 474}, OTHER])
    result = geoprop.optimize(**MAP, stations=stations, wanted="M", vary="channels", channels=37, max_cut_db=3)
    assert result.summary["gain"]["population"] < 0
    assert warned(result, "listed-plan-outside-limits")
    assert warned(result, "setting-without-effect", settings=Including("max_cut_db"))


@pytest.mark.parametrize(
    ("search", "reason"),
    [
        ({"vary": "delays"}, "no single-frequency network"),
        ({"vary": "channels"}, "Say which are allowed"),
        ({"vary": "channels", "channels": "37"}, "No channel fits 'Mate'.*8 MHz from Tenant on 602"),
        ({"vary": "channels", "channels": "21"}, "No choice of channels fits Mate, Ridge"),
        ({"vary": "channels", "channels": "30-21"}, "no range of channels"),
        ({"vary": "channels", "frequencies_mhz": "474:690"}, "FROM:TO:STEP"),
        ({"vary": "channels", "frequencies_mhz": "474:690:0.2"}, "the limit is 500"),
        ({"vary": "power", "target_share_pct": 100}, "out of reach.*With no interference"),
        ({"vary": "power", "max_cut_db": 0}, "no power can change"),
    ],
)
def test_what_cannot_be_met_says_why(tmp_path, search, reason):
    rows = [ROWS[0], ROWS[0] | {"name": "Mate", "frequency_mhz": 650}, ROWS[0] | {"name": "Tenant", "multiplex": ""}]
    with pytest.raises(InputError, match=reason):
        geoprop.optimize(**MAP, stations=listing(tmp_path, rows), wanted="M", **search)


def test_the_ways_to_name_channels():
    assert _channels_mhz(["21-23", "E5", "k39"], "europe") == [474, 482, 490, 177.5, 618]
    assert _channels_mhz(["11c-12A"], None) == [220.352, 222.064, 223.936]


def test_two_multiplexes_are_no_substitutes(tmp_path):
    job = MAP | {"stations": listing(tmp_path, [ROWS[0], OTHER]), "wanted": ["M", "Other"]}
    with pytest.raises(InputError, match="different multiplexes, M, Other"):
        geoprop.optimize(**job, vary="power")
    assert warned(geoprop.network(**MAP, stations=job["stations"]), "several-multiplexes", multiplexes=["M", "Other"])


def test_a_station_off_the_map_is_named(tmp_path):
    job = MAP | {"stations": listing(tmp_path, ROWS[:1]), "bounds": [-84.2, 36.6, -84.12, 36.68]}
    assert warned(geoprop.optimize(**job, wanted="M", vary="power"), "wanted-stations-off-map")
