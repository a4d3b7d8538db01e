"""`compare`, against the two results' own layers and totals."""

import html
import json
import shutil

import numpy as np
import pytest
import shapely

import geoprop
from geoprop import InputError
from geoprop.results.result import product_of
from tests.conftest import ROOT
from tests.support import (
    HILLS,
    PEOPLE,
    SMALL,
    STATIONS,
    VALLEYS,
    Including,
    notices,
    read_rows,
    values,
    warned,
    write_polygons,
    write_rows,
)

WEAK = SMALL | {"erp_w": 1, "resolution_m": 500, "outputs": "tif"}
PLAN = HILLS | VALLEYS | {"resolution_m": 1000, "min_field_dbuvm": 54, "outputs": "tif"}


@pytest.fixture(scope="module")
def weak():
    return geoprop.coverage(**WEAK)


def test_ten_times_the_power_by_the_command_and_again_after_moving(cli, tmp_path):
    halves = [shapely.box(-85, 36, -84.27, 37), shapely.box(-84.27, 36, -84, 37)]
    census = {"population": PEOPLE, "regions": write_polygons(tmp_path / "r.geojson", halves, name=["W", "E"])}
    before, after = (geoprop.coverage(**WEAK | census | {"erp_w": watts}) for watts in (1, 10))
    work = tmp_path / "work"
    work.mkdir()
    folders = [before.save(work / "a"), after.save(work / "b")]
    census["regions"].unlink()  # the results keep a copy
    summary = json.loads(cli("compare", *folders, "-o", work / "out", json=True, outputs="tif").out)
    old, new = (result.summary["levels"] for result in (before, after))
    assert summary["gained"]["area_km2"] == pytest.approx(new[0]["area_km2"] - old[0]["area_km2"], abs=0.002)
    assert summary["gained"]["population"] == pytest.approx(new[0]["population"] - old[0]["population"], abs=0.2)
    assert summary["gained"]["land_km2"] > 0 == summary["lost"]["area_km2"]
    regions = read_rows(work / "out/regions.csv")
    assert sum(float(row["gained_km2"]) for row in regions) == pytest.approx(summary["gained"]["area_km2"], abs=0.002)
    assert [float(row["after_km2"]) for row in read_rows(work / "out/levels.csv")] == [row["area_km2"] for row in new]
    again = geoprop.run(shutil.move(work, tmp_path / "moved") / "out")
    assert again.summary["gained"] == summary["gained"]
    assert values(again, "difference")[np.isfinite(values(before))] == pytest.approx(10, abs=1e-4)


def test_results_in_memory_repeat_from_the_copies(weak, tmp_path):
    result = geoprop.compare(weak, geoprop.coverage(**WEAK | {"tx_height_m": 20}), outputs="tif")
    second = geoprop.run(result.save(tmp_path / "first")).save(tmp_path / "second")
    assert geoprop.run(second).summary["lost"] == result.summary["lost"]
    assert result.summary["lost"]["area_km2"] > 0


def test_a_network_gains_where_it_had_no_signal_at_all(tmp_path):
    rows = read_rows(STATIONS)
    lists = [write_rows(tmp_path / f"{count}.csv", rows[1:count]) for count in (2, 4)]
    before, after = (geoprop.network(**PLAN, stations=stations, reach_km=8) for stations in lists)
    result = geoprop.compare(before, after)
    assert result.summary["layer"] == "margin"
    np.testing.assert_array_equal(values(result, "difference"), values(after, "margin") - values(before, "margin"))
    assert np.isnan(values(before, "margin")[values(result, "change") == 2]).any()
    for name, own in {"before": before, "after": after}.items():
        assert result.summary[name] == own.summary["served"]


def test_folders_of_the_first_release():
    stored = ROOT / "tests/stored"
    summary = geoprop.run(stored / "format-1/compare.toml").summary
    for name in ("before", "after"):
        own = json.loads((stored / f"network-{name}/summary.json").read_text("utf-8"))["served"]
        assert {key: summary[name][key] for key in own} == pytest.approx(own)
    assert summary["gained"]["population"] > 0


def test_warnings_that_were_stored_without_codes_come_through(tmp_path):
    """The stored results have no warnings of their own, so their copies are given some in the old form."""
    stored_warnings = {"before": ["It is in both.", "It is old."], "after": ["It is in both.", "It is new."]}
    for name, messages in stored_warnings.items():
        file = shutil.copytree(ROOT / f"tests/stored/network-{name}", tmp_path / name) / "summary.json"
        summary = json.loads(file.read_text("utf-8"))
        assert "notices" not in summary
        file.write_text(json.dumps(summary | {"warnings": messages}), "utf-8")
    result = geoprop.compare(tmp_path / "before", tmp_path / "after")
    expected = ["Before and after: It is in both.", "After: It is new.", "Before: It is old."]
    assert [notice["text"] for notice in notices(result, "uncoded")] == expected
    assert set(expected) <= set(result.warnings)


def test_a_caveat_of_a_result_stands_beside_the_answer_of_the_comparison(weak, tmp_path):
    mistaken = geoprop.coverage(**WEAK | {"levels": [-80]})  # This is a power in dBm, given as a field.
    serious = [
        notice for notice in mistaken.summary["notices"] if notice["caveat"] and notice not in weak.summary["notices"]
    ]
    assert serious
    result = geoprop.compare(weak, mistaken.save(tmp_path / "after"))
    report = (result.save(tmp_path / "change", outputs="html") / "report.html").read_text("utf-8")
    for notice in serious:
        assert [repeated["caveat"] for repeated in notices(result, notice["code"])] == [notice["caveat"]]
        assert notice["caveat"] in html.unescape(report)


def test_maps_of_different_extent_are_aligned(weak):
    larger = geoprop.coverage(**WEAK | {"radius_km": 8})
    for pair in ((weak, larger), (larger, weak)):
        result = geoprop.compare(*pair)
        assert np.nanmax(np.abs(values(result, "difference"))) < 0.01
        assert result.summary["mapped"] == weak.summary["mapped"]
        assert warned(result, "compared-extents-differ")


def test_unlike_studies_and_criteria_are_warned_of(tmp_path):
    ridge = write_rows(tmp_path / "ridge.csv", read_rows(STATIONS)[:1])
    alone = geoprop.coverage(**PLAN, stations=ridge, station="Ridge", levels=[40])
    result = geoprop.compare(alone, geoprop.network(**PLAN | {"min_field_dbuvm": 60}, stations=ridge))
    assert np.nanmean(values(result, "difference")) == pytest.approx(-6, abs=0.01)
    assert warned(result, "compared-studies-differ", before="coverage", after="network")
    assert warned(result, "compared-criteria-differ", differences=Including("min_field_dbuvm (54, then 60)"))


def test_an_optimised_plan_is_like_its_interference_map():
    job = PLAN | {"stations": STATIONS, "wanted": "Ridge", "protection_ratio_db": 20, "resolution_m": 3000}
    better = geoprop.optimize(**job, vary="channels", frequencies_mhz="602,650")
    alike = geoprop.compare(geoprop.interference(**job), better)
    assert not any(warned(alike, f"compared-{what}-differ") for what in ("studies", "criteria", "extents"))
    unlike = geoprop.compare(geoprop.interference(**job, rx_antenna="bt419"), better)
    (notice,) = notices(unlike, "compared-criteria-differ")
    assert any(difference.startswith("rx_antenna") for difference in notice["values"]["differences"])


def test_land_is_told_from_sea_only_while_the_terrain_is_there(tmp_path):
    dem = shutil.copy(geoprop.sample_path("salish_sea_dem.tif"), tmp_path / "dem.tif")
    coast = {"dem": dem, "tx": (49.36, -122.96), "tx_height_m": 80, "frequency_mhz": 98.1, "resolution_m": 4000}
    before, after = (
        geoprop.coverage(**coast, erp_w=watts).save(tmp_path / f"{watts}", outputs="tif") for watts in (1, 99)
    )
    own = json.loads((after / "summary.json").read_text("utf-8"))["levels"][0]
    assert geoprop.compare(before, after).summary["after"]["sea_km2"] == own["sea_km2"] > 0
    dem.unlink()
    assert set(geoprop.compare(before, after).summary["after"]) == {"area_km2", "area_pct"}


def test_another_layer_and_level(weak):
    result = geoprop.compare(weak, weak, layer="basic_loss", level=110)
    assert np.array_equal(values(result, "change") == 1, values(weak, "basic_loss") >= 110)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"resolution_m": 1000}, "differ in size: 500 and 1000"),
        ({"crs": "EPSG:32617"}, "zone 16N, and AFTER in"),
        ({"tx": (36.7, -84.12), "radius_km": 1}, "do not overlap"),
    ],
)
def test_grids_that_do_not_line_up_are_refused(changes, words, weak):
    with pytest.raises(InputError, match=words):
        geoprop.compare(weak, geoprop.coverage(**WEAK | changes))


def test_what_is_no_whole_result_is_refused(weak, tmp_path):
    damaged = weak.save(tmp_path / "damaged")
    (damaged / "field_strength.tif").write_bytes(b"II*\0")
    faults = {
        tmp_path / "absent": "not there",
        damaged / "summary.json": "give the folder",
        tmp_path: "holds no result",
        damaged: "is damaged",
        weak.save(tmp_path / "bare", outputs="geojson"): "lacks its rasters",
    }
    for after, words in faults.items():
        with pytest.raises(InputError, match=words):
            geoprop.compare(weak, after)


def test_it_carries_over_the_results_stations_criteria_warnings_and_overlay(tmp_path):
    rows = [row | {"polarization": "V", "sfn": "A", "frequency_mhz": 602} for row in read_rows(STATIONS)[:2]]
    farm = write_rows(tmp_path / "farm.csv", [{"name": "Farm", "lat": 36.61, "lon": -84.3}])
    job = HILLS | VALLEYS | {"resolution_m": 3000, "outputs": "tif", "service": "dvb-t2", "wanted": "A"}
    before = geoprop.interference(**job, stations=write_rows(tmp_path / "1.csv", rows[:1]), overlay=farm)
    after = geoprop.interference(**job, stations=write_rows(tmp_path / "2.csv", rows))
    result = geoprop.compare(before, after, outputs="tif")
    product = product_of(result)
    for notice in before.summary["notices"] + after.summary["notices"]:
        assert any(repeated["text"].endswith(notice["text"]) for repeated in notices(result, notice["code"]))
    assert warned(result, "unconfirmed-criteria")
    assert after.summary["method"] in product.subtitle
    assert all(row in product_of(after).criteria[0].rows for row in product.criteria[-1].rows)
    assert "Minimum field" in [row["criterion"] for row in product.criteria[-1].rows]
    assert (product.title, product.pictured_raster.name) == ("Service gained and lost", "change")
    assert result.vector("sites").set_index("name").role.to_dict() == {"North": "After", "Ridge": "Both"}
    assert product.transmitters["after"][0].polarization == "vertical"
    assert {"change", "difference_db"} <= set(result.table("places").dropna(axis=1))
