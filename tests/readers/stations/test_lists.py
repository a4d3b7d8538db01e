"""Lists that are no known register: their columns, the user's choices, and what is questioned."""

import numpy as np
import pytest

import geoprop
from geoprop import InputError
from geoprop.readers.stations import listing
from geoprop.readers.tables import RowLimit
from geoprop.studies.common.setup.stations import read_list
from geoprop.studies.siting.settings import SitingSettings
from tests.readers.stations.support import AZIMUTHS, column, erp_dbw_towards, only_station, report
from tests.support import HILLS, RIDGE, notices, warned, warning_codes

RIDGE_ROW = {"lat": 36.5858, "lon": -84.2667, "height_m": 60, "frequency_mhz": 602, "erp_kw": 2}
HEAD = "name,lat,lon,height_m,frequency_mhz,erp_kw"
ROW = "A,43,6,60,602,2"
BEAM = [min(abs(azimuth - 90) / 5, 20) for azimuth in AZIMUTHS]


def with_columns(**more):
    return f"{HEAD},{','.join(more)}\n{ROW},{','.join(map(str, more.values()))}\n"


def by_azimuth(values, form="{}"):
    return {form.format(azimuth): value for azimuth, value in zip(AZIMUTHS, values, strict=True)}


@pytest.mark.parametrize(
    ("name", "options", "rows"),
    [
        *((f"{name}.csv", {}, [RIDGE_ROW]) for name in ("two_headers", "footer", "hdr_magl", "ddmmss", "commented")),
        ("easting.csv", {"stations_crs": 32616}, [RIDGE_ROW]),
        ("sheets_two_uneven.xlsx", {"sheet": "planned"}, [{"name": "B"}]),
        ("sheets_two_uneven.xlsx", {"sheet": ["Existing", "Planned"]}, [{"name": name} for name in "ACB"]),
        ("sheets_two_uneven.xlsx", {"sheet": ["Existing", "Planned"], "where": "name=B"}, [{"name": "B"}]),
        ("sfn_no.csv", {}, [{"sfn": None}] * 2),
        ("merged_sfn.xlsx", {}, [{"sfn": "MUX1"}] * 2),
        ("merged_site.xlsx", {}, [RIDGE_ROW, RIDGE_ROW | {"frequency_mhz": 610}]),
        ("freq_and_polar.csv", {}, [{"polarization": "mixed"}] * 4),
        ("height_feet_prime.csv", {}, [{"height_m": 60.96}]),
        ("format_unit_ft.xlsx", {}, [{"height_m": 60.96}]),
        ("dms_split_east.csv", {}, [{"lat": 43.58583, "lon": 6.76667}]),
        ("eirp_dbm.csv", {}, [{"erp_kw": 0.61}]),
        ("erp_dbk.csv", {}, [{"erp_kw": 100}]),
        ("station_and_site.csv", {}, [{"name": "WABC"}, {"name": "WDEF"}]),
        ("dup_names.csv", {}, [{"name": "Ridge (98.1 MHz)"}, {"name": "Ridge (101.3 MHz)"}]),
        ("erp_hv.csv", {}, [{"polarization": "mixed", "erp_h_dbw": 30, "erp_v_dbw": 33, "erp_kw": 1 + 10**0.3}]),
    ],
)
def test_lists_as_people_type_them(reference, name, options, rows):
    found = geoprop.stations(reference / "inputs/spreadsheets" / name, **options).summary["stations"]
    for row, expected in zip(found, rows, strict=True):
        assert {key: row.get(key) for key in expected} == pytest.approx(expected, abs=6e-4)


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("thousands_dot_semicolon.csv", "could be 1500 or 1.500"),
        ("th_dot_semicolon_dms_units.csv", "could be 1500 or 1.500"),
        ("sheets_two_uneven.xlsx", "'Existing', 'Planned'. Choose with `sheet`"),
        ("open_quote.csv", "row 2 opens a quote"),
        ("hashname.csv", r"2 \('# 1 Ridge'\), 3 \('#2'\)"),
        ("easting.csv", "`stations_crs`"),
    ],
)
def test_lists_that_need_a_word_from_their_user(reference, name, cause):
    with pytest.raises(InputError, match=cause):
        geoprop.stations(reference / "inputs/spreadsheets" / name)


def test_an_implausible_mast_and_power_are_questioned(reference):
    found = geoprop.stations(reference / "inputs/spreadsheets/alt.csv")
    assert warning_codes(found) == ["unlikely-mast-height", "unlikely-erp"]
    assert warned(found, "unlikely-mast-height", stations=["Ridge"], details=["1040 m"])
    assert warned(found, "unlikely-erp", stations=["HAAT"], details=["100,000 kW"])


@pytest.mark.parametrize(
    ("folder", "name", "count"), [("kml-folders", "sites.kml", 5), ("kmz-or-gpx-sites", "sites.kmz", 3)]
)
def test_sites_in_placemarks(reference, folder, name, count):
    assert geoprop.stations(reference / "inputs/field" / folder / name).summary["count"] == count


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("name,lat,lon,height,ant,frequency,erp_kw\nA,43,6,1180,55,602,2\n", "'ant' was not understood"),
        (with_columns(reference="AMSL"), "not every 'height_m' is above the ground"),
        (with_columns(kind="EIRP"), "some of 'erp_kw' is EIRP"),
        (with_columns(erp_vert_night=3), "power of one polarisation"),
        (with_columns(pattern="s465", gain_dbi=40, orientation=90), "'orientation' was not understood"),
        (with_columns(pattern="s465", gain_dbi=40, azimuth="#N/A"), "'#N/A' is not a number"),
        (with_columns(pattern_name="panel.msi"), "may hold the antenna's pattern"),
        (with_columns(**by_azimuth(BEAM, "erp{}")), "not clear of what"),
        (with_columns(**by_azimuth([20 + value for value in BEAM])), "not clear of what"),
        (with_columns(**dict(list(by_azimuth(BEAM).items())[:18])), "whole circle"),
        (with_columns(**by_azimuth(["", *BEAM[1:]])), "at 0° it is empty"),
        (with_columns(**by_azimuth(BEAM), azimuth=200), "not clear whether 'azimuth' turns"),
        (with_columns(pol="Hybrid"), "not a polarisation"),
        (with_columns(erp_dbm=33), "disagrees with 'erp_kw' by 30.0 dB"),
        (f"{HEAD}\nA,43,6,1040 m ASL,602,2\n", "unit that is clear"),
        ("name,lat,lon,height,frequency,erp_kw\n,,,m ASL,MHz,\nA,43,6,1040,602,2\n", "no column for height_m"),
    ],
)
def test_what_could_change_a_meaning_is_never_dropped(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        report(tmp_path, text)


@pytest.mark.parametrize("heading", ["uptilt_m", "eirp_kwh", "heff_m", "height_asl_m", "erp_v_kv", "power_dbk"])
def test_a_hint_never_changes_the_unit_or_the_quantity(tmp_path, heading):
    with pytest.raises(InputError, match=f"Not recognised: '{heading}'\\."):
        report(tmp_path, f"name,lat,lon,frequency_mhz,{heading}\nA,43,6,602,1\n")


@pytest.mark.parametrize(
    "more",
    [
        by_azimuth(BEAM),
        by_azimuth(BEAM, "{}°") | {"azimuth": 90},
        by_azimuth([-value for value in BEAM], "Az{:03}"),
        by_azimuth([10 ** (-value / 20) for value in BEAM]),
        by_azimuth(np.roll(BEAM, -9), "att_{}") | {"pattern_rotation_deg": 90},
        {"attenuations_db": " ".join(map(str, BEAM)), "pattern": "DA"},
    ],
)
def test_a_pattern_in_the_row(tmp_path, more):
    assert report(tmp_path, with_columns(**more)).warnings == []
    found_dbw = erp_dbw_towards(only_station(tmp_path / "list.csv"), AZIMUTHS)
    assert found_dbw == pytest.approx(10 * np.log10(2000) - np.array(BEAM))


def test_what_a_list_may_add_without_changing_its_stations(tmp_path):
    found = report(tmp_path, with_columns(standard="TETRA", antenna_altitude_m=900, erp_h_kw=2, active="N", label="x"))
    assert {key: column(found, key) for key in ("name", "height_m", "erp_kw", "system")} == {
        "name": ["A"],
        "height_m": [60],
        "erp_kw": [2],
        "system": [None],
    }
    assert warned(found, "unknown-system", details=["TETRA"])


def test_a_width_without_a_unit_and_a_mark_of_directivity_are_told_of(tmp_path):
    found = report(tmp_path, with_columns(Bandwidth=8000, system="DVB-T", Charakter="DA"))
    assert column(found, "bandwidth_mhz") == [7.61]
    assert sorted(warning_codes(found)) == ["bandwidth-not-in-mhz", "directional-without-pattern"]
    assert warned(found, "bandwidth-not-in-mhz", details=["8000"])


def test_the_user_names_the_columns(tmp_path, cli):
    (file := tmp_path / "list.csv").write_text(
        "Opstelpunt;OL;NB;Kanaal;Vermogen;Hoogte;erp_kw;ant\nLopik;005E03 13;52N00 36;11C;500;100;9;7\n"
    )
    names = [
        "name=Opstelpunt",
        "lon=ol",
        "lat=#3",
        "channel=Kanaal",
        "sfn=Kanaal",
        "erp_w=Vermogen",
        "height_ft=Hoogte",
    ]
    ran = cli("stations", file, *(f"--column={name}" for name in (*names, "ignore=ant")))
    assert (ran.status, ran.err) == (0, "")
    assert "Kanaal      channel, sfn" in ran.out
    assert ran.out.split("\n")[-3].split()[:7] == ["2", "Lopik", "52.01", "5.053611", "30.48", "220.352", "0.5"]


@pytest.mark.parametrize(
    ("where", "names"),
    [
        ("Region=north", "AB"),
        (["Region=North", "Region=West"], "ABD"),
        (["Region=North", "frequency_mhz=602"], "A"),
        (["Region!=South", "Region!=N*"], "D"),
        ({"lat": "43.2..44.5", "polarization": "vertical"}, "B"),
        ("erp_kw=..1", "BD"),
    ],
)
def test_where(tmp_path, where, names):
    """C is broken, but never chosen."""
    text = (
        "name,Region,Latitude,lon,height_m,channel,erp_w,pol\nA,North,43 30 N,6,60,E37,2000,H\n"
        "B,North,44,6,60,E38,1000,V\nC,South,41,6,tall,E37,5000,V\nD,West,45,6,60,E37,10,V\n"
    )
    assert column(report(tmp_path, text, where=where), "name") == list(names)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"where": "nmae=A"}, "did you mean 'name'"),
        ({"where": "name=Z"}, "leaves no row.*'A'"),
        ({"where": "name"}, "equals sign"),
        ({"column": "Power=erp_kw"}, "Write erp_kw=Power"),
        ({"column": "erp_kw=Power"}, "lacks"),
        ({"sheet": "FM"}, "no sheets"),
        ({"stations_crs": "nowhere"}, "not a known coordinate system"),
    ],
)
def test_a_wrong_choice_is_refused(tmp_path, options, cause):
    with pytest.raises(InputError, match=cause):
        report(tmp_path, f"{HEAD}\n{ROW}\n", **options)


def test_bad_rows_are_skipped_only_if_asked_and_then_listed(tmp_path):
    text = f"{HEAD}\nB,43,6,0,602,2\nC,43,6,60,602,2,5\n{ROW}\n"
    with pytest.raises(InputError, match="`skip_bad_rows`"):
        report(tmp_path, text)
    found = report(tmp_path, text, skip_bad_rows=True)
    assert column(found, "name") == ["A"]
    assert [row["row"] for row in found.summary["left_out"]] == [2, 3]
    (notice,) = notices(found, "bad-rows-skipped", rows=[2, 3])
    assert all(words in notice["text"] for words in ("row 2, column 'height_m'", "row 3 has more cells"))


def test_where_cuts_a_list_down_to_the_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(listing, "STATION_LIMIT", RowLimit(3, "."))
    text = HEAD + "".join(f"\nS{number},43,6,60,602,2" for number in range(60))
    for options in ({}, {"where": "name=S1*"}):
        with pytest.raises(InputError, match="the limit is 3"):
            report(tmp_path, text, **options)
    assert column(report(tmp_path, text, where="name=S7"), "name") == ["S7"]


def test_the_choices_describe_a_study_s_main_list_alone(tmp_path):
    (first := tmp_path / "a.csv").write_text(f"{HEAD}\n{ROW}\nB,43,6,60,610,2\n")
    (second := tmp_path / "b.csv").write_text(f"{HEAD}\nC,43,6,60,602,2\n")
    both = SitingSettings.parse({"stations": first, "candidates": second, "where": "name=B"})
    assert [read_list(both, name)[0].name for name in ("stations", "candidates")] == ["B", "C"]
    assert read_list(SitingSettings.parse({"candidates": first, "where": "name=B"}), "candidates")[0].name == "B"
    with pytest.raises(InputError, match="`where` describes a list"):
        read_list(SitingSettings.parse({"where": "name=B"}), "stations")
    second.write_text("name,lat,lon,Leistung\nC,43,6,2\n")
    with pytest.raises(InputError, match="write a clean list for `candidates`"):
        read_list(both, "candidates")


def test_a_study_places_and_questions_heights_by_the_terrain(tmp_path):
    """The sample terrain is 981 m high on the ridge."""
    site = "36.5858,-84.2667"
    (file := tmp_path / "list.csv").write_text(
        f"name,lat,lon,height_m,antenna_altitude_m,frequency_mhz,Leistung\nMast,{site},60,,602,2\n"
        f"Sea,{site},,1041,602,2\nSite,{site},980,,602,2\nAbroad,0,0,60,,602,2\n"
    )
    result = geoprop.protect(
        **HILLS,
        stations=file,
        where="name!=Abroad",
        column={"erp_kw": "Leistung"},
        rx=(36.55, -84.2),
        frequency_mhz=RIDGE["frequency_mhz"],
        bandwidth_mhz=8,
        noise_figure_db=5,
        model="p1546",
    )
    heights_m = result.vector("sites").set_index("name")["height_m"]
    assert heights_m["Sea"] == pytest.approx(60, abs=1)
    assert [notice["values"]["station"] for notice in notices(result, "height-like-altitude")] == ["Site"]
