"""The FCC's tests for overlap, on flat ground, where contours are circles."""

import math

import numpy as np
import pytest
import shapely

import geoprop
from geoprop import InputError
from geoprop.models import fcc
from tests.studies.coordinate.support import place, table
from tests.support import warned, write_polygons


def station(name, azimuth_deg=0, km=0, **more):
    class_a = {"frequency_mhz": 98.1, "erp_kw": 6, "haat_m": 100, "fcc_class": "A"}
    return {"name": name, **place(azimuth_deg, km), **class_a, **more}


def one_kw(time_pct, distance_km):
    return fcc.field_dbuvm(band="low_vhf", time_pct=time_pct, haat_m=100, erp_kw=1, distance_km=distance_km)


def contours(result):
    return {row["overlap"]: (row["proposed_contour"], row["its_contour"]) for row in result.summary["overlaps"]}


@pytest.mark.parametrize(("km", "objecting"), [(114.93, ["Old"]), (114.98, [])])
def test_two_class_a_stations_clear_at_114_96_km(examine, km, objecting):
    summary = examine([station("Old", 0, km)], [station("New")], "fcc-fm", fcc_rule="73.509").summary
    assert summary["may_object"] == objecting
    assert [row["prohibited"] for row in summary["overlaps"]] == [bool(objecting)] * 2
    assert summary["estimate"]


@pytest.mark.parametrize(
    ("fcc_class", "frequency_mhz", "interfering", "protected"),
    [
        *[("B", mhz, level, 54) for mhz, level in [(98.1, 34), (98.3, 48), (97.7, 94)]],
        *[("Class B1", mhz, level, 57) for mhz, level in [(97.9, 51)]],
        *[("c3", mhz, level, 60) for mhz, level in [(98.1, 40), (97.5, 100)]],
    ],
)
def test_the_levels_follow_the_protected_class(examine, fcc_class, frequency_mhz, interfering, protected):
    old = station("Old", 0, 40, fcc_class=fcc_class, frequency_mhz=frequency_mhz)
    assert contours(examine([old], [station("New")], "fcc-fm")) == {
        "caused": (f"{interfering} F(50,10)", f"{protected} F(50,50)"),
        "received": ("60 F(50,50)", f"{interfering - protected + 60} F(50,10)"),
    }


def test_only_73_215_gives_full_facilities_and_keeps_the_terrains_shape(examine):
    heights = " ".join(f"{height_m:.3f}" for height_m in 60 + 30 * np.cos(np.radians(range(0, 360, 10))))
    old = station("Old", 180, 170, fcc_class="B", erp_kw=2, effective_heights_m=heights)
    caused = next(
        row
        for row in examine([old], [station("New", erp_kw=1)], "fcc-fm").summary["overlaps"]
        if row["overlap"] == "caused"
    )
    reach = {"band": "low_vhf", "time_pct": 50, "haat_m": 180, "erp_kw": 50, "field_dbuvm": 54}
    own = {"band": "low_vhf", "time_pct": 10, "haat_m": 100, "erp_kw": 1, "field_dbuvm": 34}
    assert caused["clearance_km"] == pytest.approx(170 - fcc.distance_km(**reach) - fcc.distance_km(**own), abs=0.01)
    for more, level in [({"contour_protected": "old"}, 54), ({"fcc_rule": 73.509}, 60)]:
        result = examine([old], [station("New", erp_kw=1)], "fcc-fm", **more)
        assert {(row["erp_kw"], row["haat_m"]) for row in result.summary["overlaps"]} == {(2, 60)}
        assert contours(result)["caused"][1] == f"{level} F(50,50)"


def test_the_permitted_power_is_the_level_less_the_field_and_passes(examine, tmp_path):
    plan = [station("Old", 0, 100, frequency_mhz=90.1), station("Small", 133.5, 25, frequency_mhz=90.5, erp_kw=0.1)]
    result = examine(plan, [station("New", frequency_mhz=90.1)], "fcc-fm", outputs="geojson")
    assert result.summary["proposed"][0]["rule"] == "73.509"
    north, west = (table(result, "permitted")[radial] for radial in (0, 27))
    limits_dbkw = [40 - one_kw(10, 100 - 28.29), 60 - one_kw(50, 100 - 86.66)]
    assert 10 * np.log10([north["caused_limit_kw"], north["received_limit_kw"]]) == pytest.approx(limits_dbkw, abs=0.02)
    assert north["permitted_erp_dbw"] == pytest.approx(min(limits_dbkw) + 30, abs=0.05)
    assert (north["limited_by"], west["cut_db"]) == ("Old", 0)
    assert result.summary["permitted"][0]["second_pass_clear"]
    result.save(tmp_path / "out")
    again = examine(plan, tmp_path / "out" / "permitted_stations.csv", "fcc-fm").summary
    assert not again["may_object"]
    assert again["overlaps"][0]["clearance_km"] < 0.1


def test_a_site_inside_a_contour_gets_no_power(examine):
    result = examine(
        [station("Old", 0, 10, frequency_mhz=98.5)], [station("New", erp_kw=0.01, fcc_class="FX")], "fcc-fm"
    )
    assert result.summary["may_object"] == ["Old"]  # though the contours' lines do not cross
    assert result.summary["permitted"][0]["permitted_erp_kw"] == 0
    assert warned(result, "site-inside-contour")


def test_a_translator_may_receive_overlap_and_cause_it_over_water(examine, tmp_path):
    translator = [station("New", erp_kw=0.25, fcc_class="translator")]
    low_power = station("Low", 180, 5, frequency_mhz=98.5, erp_kw=0.1, fcc_class="LPFM")
    plan = [station("Old", 0, 65), low_power]
    on_land = examine(plan, translator, "fcc-fm").summary
    assert [(row["name"], row["overlap"], row["prohibited"]) for row in on_land["overlaps"]] == [
        ("Old", "caused", True)
    ]
    strait = write_polygons(tmp_path / "sea.geojson", [shapely.box(8, 50.1, 12, 50.5)], name=["Strait"])
    (at_sea,) = examine(plan, translator, "fcc-fm", all_land=False, sea_mask=strait).summary["overlaps"]
    assert at_sea["overlap_km2"] > 0
    assert not at_sea["prohibited"]
    assert at_sea["margin_db"] == pytest.approx(40 - one_kw(10, 55.6) - 10 * math.log10(0.25), abs=0.25)
    assert not examine(translator, [station("Full", 0, 65)], "fcc-fm").summary["overlaps"]


def test_the_fccs_query_gives_class_and_haat_and_a_clean_list_keeps_them(tmp_path):
    def line(call, service, fcc_class, haat):
        start = f"|{call}|98.1 MHz|{service}|251|ND|H|{fcc_class}|-|LIC|TOWN|KS|US|BLH-1|3. kW|3. kW|{haat}|70.0|1"
        return f"{start}|N|39|30|0.0|W|95|15|0.0|OWNER|0 km|0 mi|0 deg|195. m|195. m|-|-|-|m|9|\n"

    query = tmp_path / "query.txt"
    query.write_text(
        line("KAAA", "FM", "C3", "-12.0") + line("K251", "FX", "D", "0.0") + line("KLOW", "FL", "L1", "30")
    )
    clean = geoprop.stations(query).save(tmp_path / "clean.csv")
    classes_and_haats = [(row["fcc_class"], row["haat_m"]) for row in geoprop.stations(clean).summary["stations"]]
    assert classes_and_haats == [("C3", -12), ("FX", 70), ("LP100", 30)]


def test_what_is_missing_is_named(examine):
    assert warned(examine([station("Old", 0, 150, fcc_class="")], [station("New")], "fcc-fm"), "fcc-class-missing")
    for changes, words in [({"haat_m": "various"}, "Give them haat_m"), ({"frequency_mhz": 602}, "'heights' draws")]:
        with pytest.raises(InputError, match=words):
            examine(None, [station("New", **changes)], "fcc-fm")


@pytest.mark.parametrize(
    ("changes", "is_beyond"),
    [
        ({}, False),
        ({"erp_kw": 7, "haat_m": 50}, True),
        ({"erp_kw": 0.6, "haat_m": 300}, False),  # class A is licensed at about 0.7 kW there
        ({"erp_kw": 1, "haat_m": 300}, True),
        ({"erp_kw": 0.3, "fcc_class": "FX"}, True),
    ],
)
def test_a_proposal_beyond_its_class_is_warned_of(examine, changes, is_beyond):
    result = examine([station("Old", frequency_mhz=105.1)], [station("New", **changes)], "fcc-fm")
    assert warned(result, "erp-above-class-limit") == is_beyond


def test_class_d_yields_to_a_commercial_station_but_not_to_a_translator(examine):
    old = [station("Old", 0, 12, fcc_class="D", erp_kw=0.01)]
    assert not examine(old, [station("New")], "fcc-fm").summary["may_object"]
    assert examine(old, [station("New", fcc_class="FX", erp_kw=0.25)], "fcc-fm").summary["may_object"] == ["Old"]
