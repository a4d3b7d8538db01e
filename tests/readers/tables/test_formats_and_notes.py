"""What a sheet says outside its header and values: formats, group headings, notes, and rows set aside."""

from datetime import timedelta

import openpyxl
import pytest
from openpyxl.styles import Font

import geoprop
from geoprop import InputError
from geoprop.readers.sheets.formats import as_shown
from geoprop.readers.tables import read_table
from geoprop.runtime import journal
from tests.readers.stations.support import column, report
from tests.readers.tables.support import COLUMNS, rows, workbook
from tests.support import warned, warning_codes

HEAD = "Site,Lat,Lon,Antenna height,Frequency,ERP (kW)"
ROW = "A,36.5,84.2,300,98.1,1"


@pytest.mark.parametrize(
    ("lat", "lat_form", "lon", "lon_form", "expected"),
    [
        (33.9, '0.0000"°S"', 70.6, '0.0000"°W"', (-33.9, -70.6)),
        (33.9, '"S "0.00', 70.6, r"0.00\ \W", (-33.9, -70.6)),
        (-33.9, '0.0"N";[Red]0.0"S"', -70.6, '0.0"W";0.0"E"', (-33.9, 70.6)),
        (-33.9, '0.0" South"', -70.6, '0.0"°E"', (-33.9, -70.6)),
        (33.9, '[<0]0.0"S";0.0"N"', 70.6, "0.00E+00", (33.9, 70.6)),
        (335400, '00"°"00"\'"00"S"', 430, '0"°"00"\'"00\\"\\W', (-33.9, -0.075)),
        (timedelta(hours=33.9), '[h]"°"mm"\'"ss"S"', 70.6, '0.0"°"', (-33.9, 70.6)),
    ],
)
def test_a_position_is_what_its_format_shows(tmp_path, lat, lat_form, lon, lon_form, expected):
    file = workbook(tmp_path / "t.xlsx", [["lat", "lon"], [lat, lon]], formats={"A2": lat_form, "B2": lon_form})
    assert rows(file) == [(None, *expected, None, None)]


@pytest.mark.parametrize(
    ("number", "shown", "value", "unit"),
    [(33.9, "33,90°S", 33.9, "S"), (-7.5, "7.5 E", 7.5, "E"), (5, "5 kW", 5, "kW")],
)
def test_what_an_ods_cell_shows(number, shown, value, unit):
    found = as_shown(number, shown)
    assert (found, found.unit) == (value, unit)


def test_a_format_that_says_more_than_a_unit_is_not_dropped(tmp_path):
    file = workbook(tmp_path / "t.xlsx", [["lat", "lon", "height"], [43, 6, 900]], formats={"C2": '0" m ASL"'})
    with pytest.raises(InputError, match="unit that is clear"):
        rows(file)


def test_a_merged_group_heading_completes_those_under_it(tmp_path):
    lines = [
        [None, "Position", None, "Heights (ft)", None, "Transmitter"],
        ["Site", "Lat", "Lon", "Ground elevation", "Antenna height", "Frequency", "ERP (kW)"],
        ["A", 43, 7, 1000, 100, 98.1, 1],
    ]
    found = geoprop.stations(workbook(tmp_path / "t.xlsx", lines, ["B1:C1", "D1:E1", "F1:G1"]))
    assert column(found, "site_altitude_m") + column(found, "height_m") == pytest.approx([304.8, 30.48])
    assert found.warnings == []


@pytest.mark.parametrize(
    ("group", "name", "value", "is_warned"),
    [
        (",,,Above sea level,,", "antenna_altitude_m", 300, False),
        (",,,Feet AMSL,,", "antenna_altitude_m", 91.44, False),
        (",,,Heights in feet,,", "height_m", 91.44, False),
        (",,Degrees west,,,", "lon", -84.2, False),
        ("Units:,feet,,,,", "height_m", 91.44, True),
        (",,,,,Power (W)", "erp_kw", 1, True),
        (",,,,,Heights in feet", "height_m", 300, True),
        (",Ft Worth,,,,", "height_m", 300, False),
    ],
)
def test_a_group_heading_in_a_text(tmp_path, group, name, value, is_warned):
    found = report(tmp_path, f"{group}\n{HEAD}\n{ROW}\n")
    assert column(found, name) == pytest.approx([value])
    assert len(found.warnings) == is_warned


@pytest.mark.parametrize("above", [",,,Heights (ft),,", ",,,Höhe (ft),,", "All heights in feet"])
def test_naming_an_unknown_column_does_not_drop_what_stands_above_it(tmp_path, above):
    found = report(tmp_path, f"{above}\n{HEAD.replace('Antenna height', 'C/L')}\n{ROW}\n", column="height_m=C/L")
    assert column(found, "height_m") == [300]
    assert warned(found, "note-not-applied", heading="C/L", implied_column="height_ft")


def test_a_group_of_effective_heights_is_refused(tmp_path):
    with pytest.raises(InputError, match="not a mast's"):
        report(tmp_path, f",,,Above average terrain,,\n{HEAD}\n{ROW}\n")


@pytest.mark.parametrize("form", ["{note}\n{table}", "{table}\nNote: {note}\n", "# {note}\n{table}"])
@pytest.mark.parametrize(
    ("note", "choice", "name", "value"),
    [
        ("All heights in feet", "height_ft=Antenna height", "height_m", 91.44),
        ("heights are in feet above sea level", "antenna_altitude_ft=Antenna height", "antenna_altitude_m", 91.44),
        ("Longitudes are west", "lon_west=Lon", "lon", -84.2),
    ],
)
def test_a_note_is_questioned_with_a_remedy_that_works(tmp_path, form, note, choice, name, value):
    text = form.format(note=note, table=f"{HEAD}\n{ROW}\n")
    (notice,) = report(tmp_path, text).summary["notices"]
    assert notice["code"] == "note-not-applied"
    assert f"'{choice}'" in notice["remedy"]
    found = report(tmp_path, text, column=choice)
    assert (column(found, name), found.warnings) == (pytest.approx([value]), [])


@pytest.mark.parametrize(
    ("title", "code", "values"),
    [("Positions in ED50", "note-on-datum", {"crs": "EPSG:4230"}), ("As DD.MMSS", "note-on-angle-notation", {})],
)
def test_a_note_on_positions_is_questioned(tmp_path, title, code, values):
    found = report(tmp_path, f"{title}\n{HEAD}\n{ROW}\n")
    assert warning_codes(found) == [code]
    assert warned(found, code, **values)


@pytest.mark.parametrize("title", ["Stations of the South West", "All powers over 100 W", "Ft Worth", "Heights in m"])
def test_other_titles_are_not(tmp_path, title):
    assert report(tmp_path, f"{title}\n{HEAD}\n{ROW}\n").warnings == []


@pytest.mark.parametrize(
    "second", [HEAD.replace("kW", "W"), HEAD.replace("Lat,Lon", "Lon,Lat"), ",,,ft,MHz,kW", HEAD.replace("kW", "MW")]
)
def test_a_second_header_that_differs_is_never_skipped(tmp_path, second):
    with pytest.raises(InputError, match="row 3 is a second header"):
        report(tmp_path, f"{HEAD}\n{ROW}\n{second}\nB,36,84,20,99,50\n", skip_bad_rows=True)


def test_a_second_header_that_means_the_same_is(tmp_path):
    text = f"{HEAD}\n{ROW}\nname,lat,lon,height_m,frequency_mhz,erp_kw\nB,36,84,20,99,50\n"
    assert column(report(tmp_path, text), "erp_kw") == pytest.approx([1, 50])


def test_hidden_and_struck_rows_are_told_of(tmp_path):
    lines = [HEAD.split(","), *([name, 43, 7, 30, 98.1, 1] for name in "ABC")]
    book = openpyxl.load_workbook(file := workbook(tmp_path / "t.xlsx", lines))
    book.active.row_dimensions[3].hidden = True
    book.active["A4"].font = Font(strike=True)
    book.save(file)
    found = geoprop.stations(file)
    assert warning_codes(found) == ["hidden-rows-read"] * 2
    assert warned(found, "hidden-rows-read", state="hidden", stations=["B"])
    assert warned(found, "hidden-rows-read", state="struck out", stations=["C"])
    assert geoprop.stations(file, where="name=A").warnings == []
    with journal.recording() as recorded:
        read_table(file, "table", COLUMNS)
    assert warned(recorded, "hidden-rows-read", rows=[3, 4])


@pytest.mark.parametrize("second", [[[None, "°", "'", '"', "°", "′", "″"]], []])
def test_a_heading_merged_over_degrees_minutes_and_seconds(tmp_path, second):
    lines = [["name", "Latitude", None, None, "Longitude"], *second, ["A", 43, 46, 12, 7, 15, 36]]
    assert rows(workbook(tmp_path / "t.xlsx", lines, ["B1:D1", "E1:G1"])) == [("A", 43.77, 7.26, None, None)]
