"""Nothing in a list that bears on the result is dropped or assumed in silence."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from geoprop import InputError
from tests.readers.stations.support import column, erp_dbw_towards, only_station, report
from tests.support import warned, warning_codes

STATION = {"name": "A", "lat": 43, "lon": 6, "height_m": 60, "frequency_mhz": 11245, "erp_kw": 1}
DISH = {"pattern": "f699", "gain_dbi": 38}
BEAM = " ".join(["0"] * 9 + ["20"] * 27)
# For each column: a value, and headings that all mean it.
SPELLINGS = {
    "name": ("A", ["name", "station", "station_name"]),
    "lat": (43.5, ["lat", "Latitude", "Lat (WGS84)", "lat_deg"]),
    "height_m": (60, ["height_m", "Antenna height", "Tx antenna height above ground level (m)", "height_ft"]),
    "frequency_mhz": (11245, ["frequency_mhz", "Tx Frequency (MHz)", "Frequenz"]),
    "erp_kw": (2, ["erp_kw", "Max ERP (kW)"]),
    "azimuth_deg": (44, ["Azimuth (deg)", "Tx Antenna Azimuth (deg)", "bearing"]),
    "tilt_deg": (3, ["tilt", "Antenna downtilt"]),
    "polarization": ("vertical", ["pol", "Antenna polarisation"]),
    "sfn": ("Net", ["sfn", "sfn_id"]),
}


def text_of(*rows):
    headings = list(dict.fromkeys(heading for row in rows for heading in row))
    lines = [headings, *([row.get(heading, "") for heading in headings] for row in rows)]
    return "".join(",".join(map(str, line)) + "\n" for line in lines)


@settings(max_examples=25, derandomize=True, deadline=None)
@given(st.data())
def test_an_empty_column_never_hides_a_filled_one(tmp_path_factory, data):
    cells = {"lon": 6, **DISH}
    for value, headings in SPELLINGS.values():
        filled = data.draw(st.sampled_from([it for it in headings if it != "height_ft"]))
        empty = data.draw(st.lists(st.sampled_from(headings), unique=True))
        cells |= dict.fromkeys(empty, data.draw(st.sampled_from(["", "NULL"] if value != "A" else [""])))
        cells[filled] = value
    shuffled = dict(data.draw(st.permutations(list(cells.items()))))
    found = report(tmp_path_factory.mktemp("list"), text_of(shuffled))
    assert {name: column(found, name)[0] for name in SPELLINGS} == {name: it[0] for name, it in SPELLINGS.items()}
    assert found.warnings == []


@pytest.mark.parametrize("first", ["", 12])
def test_two_columns_that_differ_in_a_row_are_both_named(tmp_path, first):
    rows = [STATION | DISH | {"Azimuth (deg)": it, "Tx Antenna Azimuth (deg)": 44} for it in (44.0, first)]
    with pytest.raises(InputError, match=r"'Tx Antenna Azimuth \(deg\)'.*'Azimuth \(deg\)'"):
        report(tmp_path, text_of(*rows))
    found = report(tmp_path, text_of(*rows), column="azimuth_deg=Tx Antenna Azimuth (deg)")
    assert column(found, "azimuth_deg") == [44, 44]


def test_a_second_column_of_names_fills_the_gaps(tmp_path):
    found = report(tmp_path, text_of(STATION, STATION | {"name": "", "station": "B"}))
    assert column(found, "name") == ["A", "B"]


@pytest.mark.parametrize("antenna", [DISH, {"pattern": "beam.txt"}])
def test_a_directional_antenna_never_points_north_in_silence(tmp_path, antenna):
    (tmp_path / "beam.txt").write_text(BEAM)
    unknown = text_of(STATION | antenna | {"azimuth": "", "Hoofdstraalrichting": "44°"})
    with pytest.raises(InputError, match=r"would point north.*'Hoofdstraalrichting'"):
        report(tmp_path, unknown, skip_bad_rows=True)
    assert column(report(tmp_path, unknown, column="azimuth_deg=Hoofdstraalrichting"), "azimuth_deg") == [44]
    assert column(report(tmp_path, unknown, fill="azimuth_deg=0"), "azimuth_deg") == [0]
    one_lacks = text_of(STATION | antenna | {"azimuth": 0}, STATION | antenna | {"name": "B"})
    (notice,) = report(tmp_path, one_lacks).summary["notices"]
    assert (notice["code"], notice["values"]["stations"]) == ("azimuth-missing", ["B"])


def test_a_pattern_that_is_drawn_from_true_north_needs_no_azimuth(tmp_path):
    (tmp_path / "east.txt").write_text(" ".join(["20"] * 8 + ["0"] * 3 + ["20"] * 25))
    assert report(tmp_path, text_of(STATION | {"pattern": "east.txt"})).warnings == []
    assert warned(report(tmp_path, text_of(STATION | {"pattern": "east.txt", "HSR": 44})), "azimuth-column-unread")


def test_a_pattern_and_a_delay_are_refused_together_and_then_read(tmp_path):
    text = text_of(STATION | {"sfn": "S", "Static delay (us)": 40, "Attenuation (dB)": BEAM})
    with pytest.raises(InputError, match=r"'Attenuation \(dB\)'.*attenuations_db.*'Static delay \(us\)'.*delay_us"):
        report(tmp_path, text)
    found = report(tmp_path, text, column={"delay_us": "Static delay (us)", "attenuations_db": "Attenuation (dB)"})
    station = only_station(found.save(tmp_path / "clean.csv"))
    assert (station.delay_us, *erp_dbw_towards(station, [40, 180])) == pytest.approx((40, 30, 10))


@pytest.mark.parametrize(
    ("known", "heading", "cell", "neutral"),
    [
        ({}, "Time offset [µs]", 12, 0),
        ({}, "Retard", 12, ""),
        ({}, "SFN group", "North", "MFN"),
        ({"delay_us": 5}, "Network", "North", ""),
        ({}, "Mux name", "R1", ""),
        ({}, "Pol. type", "V", "-"),
        ({}, "Channel bandwidth", 8, ""),
        ({}, "Dämpfung", BEAM, ""),
        ({"pattern": "omni"}, "Antenna diagram", "panel.msi", "ND"),
        (DISH | {"azimuth": 9}, "Beam tilt", "2°", "0.00"),
        (DISH | {"azimuth": 9, "tilt": 1}, "RET", 2, 0),
    ],
)
def test_an_unknown_column_that_may_change_the_result_is_refused(tmp_path, known, heading, cell, neutral):
    with pytest.raises(InputError, match="was not understood, and may"):
        report(tmp_path, text_of(STATION | known | {heading: cell}))
    assert report(tmp_path, text_of(STATION | known | {heading: cell}), column={"ignore": heading}).warnings == []
    assert column(report(tmp_path, text_of(STATION | known | {heading: neutral})), "name") == ["A"]


def test_an_unknown_column_that_cannot_change_the_result_is_only_reported(tmp_path):
    more = {"Rx polarisation": "V", "Guard interval (us)": 224, "Network": "ABC", "Feeder attenuation (dB)": 2}
    assert warning_codes(report(tmp_path, text_of(STATION | more))) == ["unknown-columns"]


def test_the_name_of_an_antenna_model_is_no_pattern(tmp_path):
    text = text_of(STATION | {"antenna": "NULL"}, STATION | {"name": "B", "antenna": "ZX400"})
    with pytest.raises(InputError, match="`column` 'ignore=antenna'") as refusal:
        report(tmp_path, text)
    assert "`pattern`" not in str(refusal.value)
    assert column(report(tmp_path, text, column="ignore=antenna"), "name") == ["A", "B"]


@pytest.mark.parametrize(
    ("lat", "lon", "remarked"),
    [("33° 31’ 12", "70° 42’ 36", True), ("33d 31m 12s", "70d 42m 36s", True), ("33 31 12 S", "-70 42 36", False)],
)
def test_degrees_and_minutes_without_a_hemisphere(tmp_path, lat, lon, remarked):
    text = text_of(STATION | {"lat": lat, "lon": lon})
    remarks = report(tmp_path, text).summary["remarks"]
    assert ["lat_south or lon_west" in line for line in remarks] == [True] * remarked
    found = report(tmp_path, text, column={"lat_south": "lat", "lon_west": "lon"} if remarked else None)
    assert column(found, "lat") + column(found, "lon") == pytest.approx([-33.52, -70.71])


def test_fixed_width_text_without_a_header_is_refused_with_a_remedy_that_works(tmp_path):
    row = "  11245.000000 441236  783636       MADE UP HILL 1   44.0  27.0   35     VXA101\n"
    legend = "Latitude (ddmmss)      16 - 21\nCall Sign      70 - 79\n"
    for text in (f"Search results\n\n[DATA]\n{row}[/DATA]\n\n{legend}", row):
        with pytest.raises(InputError, match=r"fixed width.*lon_west"):
            report(tmp_path, text, "list.txt")
    found = report(tmp_path, "frequency_mhz,lat,lon_west,erp_dbw,height_m,name\n11245.0,441236,783636,27.0,35,VXA101\n")
    values = [column(found, name)[0] for name in ("lat", "lon", "height_m", "erp_kw")]
    assert values == pytest.approx([44.21, -78.61, 35, 0.501187], abs=1e-6)


@pytest.mark.parametrize(
    "cells",
    [
        {"Aerial": "yagi.csv"},
        {"Ant. file": "panels/K72.MSI"},
        {"sfn": "R1", "Décalage": 70},
        {"sfn": "R1", "Timing": 70},
    ],
)
def test_a_pattern_file_or_a_networks_timing_under_any_heading_is_not_dropped(tmp_path, cells):
    heading = list(cells)[-1]
    with pytest.raises(InputError, match=f"'{heading}'"):
        report(tmp_path, text_of(STATION | cells))
    assert column(report(tmp_path, text_of(STATION | cells), column=f"ignore={heading}"), "name") == ["A"]
