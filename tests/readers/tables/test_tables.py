"""What every table may do: workbooks, placemarks, second header rows, comments, footers and measurements."""

import zipfile
from pathlib import Path

import pytest

from geoprop import InputError
from geoprop.readers.logs import LogLayout, read_log
from geoprop.readers.tables import RowLimit, read_table
from geoprop.runtime import journal
from tests.readers.tables.support import COLUMNS, rows, workbook
from tests.support import warned, warning_codes

MERGED = [("A", 43.25, -6.5, 60, "One"), ("B", 43.25, -6.5, 20, "One")]


@pytest.mark.parametrize(
    "text",
    [
        "name,lat,lon,height\n,deg,deg,m\nA,43.25,-6.5,60\n",
        "name,lat,lon,height,unit\nA,43.25,-6.5,196.85039,ft\n",
        "name,height,Einheit,lat,lon\nA,196.85039,feet,43.25,-6.5\n",
        "name,lat,lon,height\nA,43.25,-6.5,196.85039'\n",
        "name,lat,lon,height\nA,43.25,-6.5,60\nTotal,,,60\n\nSource: a register, 2026\n",
        "name,lat,lon,height\n-,-,-,-\nA,43.25,-6.5,60\nTotal,43.25,-6.5,60\n```\n",
        "name\tlat\tlon\theight\tsfn height_ft height\nA\t４３．２５\t-6.5\t60\n",
        'name,lat,lon,height,notes\nA,43.25,-6.5,60,"two lines,\nof words"\n',
        "name,Lat (WGS84),Longitude (°W),height\nA,43.25,6.5,60\n",
        "name,lat,NS,lon,EW,height\nA,43.25,N,6.5,W,60\n",
        "name,Lat,Min,Sec,Lon,Min,Sec,Dir,height\nA,43,15,0,6,30,0,W,60\n",
        "name,Latitude,,,Longitude,,,height\n,deg,min,sec,deg,min,sec,m\nA,43,15,0,-6,30,0,60\n",
        "name,lat_d,lat_m,lat_s,lon_d,lon_m,lon_s,height\nA,43,15,0,-6,30,0,60\n",
        "name,lat_d,lon_d,lat_m,lon_m,lat_s,lon_s,height\nA,43,-6,14,29,60,60,60\n",
        "name,lat,lon,height\nA,431500,-63000,60\n",
        "name,lat,lon_west,height\nA,431500,63000,60\n",
        "name,Longitude/Latitude,height\nA,006W30 00 43N15 00,60\n",
        'name,lon_lat,height\nA,"-6.5,43.25",60\n',
        "name,lat,lon,height,Datum\nA,43.25,-6.5,60,31.12.2020\n",
        # Web Mercator is x = R λ, y = R ln tan(45° + φ/2).
        "name,easting,northing,epsg,height\nA,-723576.69,5350102.14,3857,60\n",
    ],
)
def test_forms_of_one_row(tmp_path, text):
    assert rows(tmp_path / "t.csv", text) == [("A", 43.25, -6.5, 60, None)]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("lat,lat_min,lon,lon_min\n43,,6,30\n", "'lat_min' is empty"),
        ("lat,Minuten,lon,Minuten\n43,15,6,30\n", "'Minuten' was not understood"),
        ("lat,lon,Seite\n43.25,6.5,W\n", "hemisphere"),
        ("lat,lon,name,lon_sign\n43.25,6.5,A,-1\n", "hemisphere"),
        ("lat,lon,lat_sec\n43,6,30\n", "none holds the minutes"),
        ("lat,lon (W)\n43.25,-6.5\n", "sign of its own"),
        ("lat,lon\n431500,63000\n", "lon_west or lon_east"),
        ("easting,northing\n744550,4052400\n", "coordinate system"),
        ("easting,northing,crs\n4052400,744550,EPSG:32616\n", "swapped"),
        ("lat,lon,datum\n43.25,6.5,local\n", "not a known coordinate system"),
        ("lat,lon,height\n43.25,6.5,60″\n", "unit that is clear"),
        ("lat,lon,height,unit\n43.25,6.5,60,ft\n43.25,6.5,60,\n", "no unit"),
        ("name,lat,lon,height\nA,43.25,6.5,60\nBravo,43.2\n", "row 3"),
        ('name,lat,lon,notes\nA,1,2,"new\nB,3,4,ok\nC,5,6,"old"\n', "row 2 opens a quote"),
    ],
)
def test_what_cannot_be_told_is_refused(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        rows(tmp_path / "t.csv", text)


def test_comments_are_skipped_and_named(tmp_path):
    with journal.recording() as recorded:
        found = rows(tmp_path / "t.csv", "name,lat,lon\n#A,1,2\n# B,1,2\n'#3,1,2\n# a remark\n")
    assert found == [("#3", 1, 2, None, None)]
    assert warned(recorded, "rows-skipped-as-comments", rows=[2, 3])


def test_merged_cells_and_units_in_formats(tmp_path):
    lines = [("name", "lat", "lon", "height", "sfn"), ("A", 43.25, -6.5, 60 / 0.3048, "One"), ("B", None, None, 20)]
    file = workbook(tmp_path / "t.xlsx", lines, ["B2:B3", "C2:C3", "E2:E4"], {"D2": '0.0" ft"', "D3": "0\\ \\m"})
    assert rows(file) == MERGED


@pytest.mark.parametrize("cell", ["=1+2", "#REF!"])
def test_a_formula_without_a_value_is_not_an_empty_cell(tmp_path, cell):
    with pytest.raises(InputError, match="row 2, column 'height'"):
        rows(workbook(tmp_path / "t.xlsx", [("lat", "lon", "height"), (1, 2, cell)]))


def test_xls_and_text_by_that_name(tmp_path):
    assert rows(Path(__file__).parents[1] / "data" / "merged.xls") == MERGED
    assert rows(tmp_path / "t.xls", "lat\tlon\n1\t2\n") == [(None, 1, 2, None, None)]


def test_ods(tmp_path):
    def cell(value, shown=None, rows=1):
        kind = '"string"' if isinstance(value, str) else f'"float" office:value="{value}"'
        opening = f'table:table-cell table:number-rows-spanned="{rows}" office:value-type={kind}'
        return f"<{opening}><text:p>{shown or value}</text:p></table:table-cell>"

    covered = '<table:covered-table-cell table:number-columns-repeated="2"/>'
    lines = [
        "".join(map(cell, ("name", "lat", "lon", "height", "sfn"))),
        cell("A") + cell(43.25, rows=2) + cell(-6.5, rows=2) + cell(60 / 0.3048, "197 ft") + cell("One", rows=2),
        cell("B") + covered + cell(20),
    ]
    spaces = " ".join(f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"' for n in ("office", "table", "text"))
    body = "".join(f"<table:table-row>{line}</table:table-row>" for line in lines)
    with zipfile.ZipFile(tmp_path / "t.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f'<office:document-content {spaces}><office:body><office:spreadsheet><table:table table:name="s">'
            f'<table:table-row table:number-rows-repeated="2"><table:table-cell/></table:table-row>{body}'
            "</table:table></office:spreadsheet></office:body></office:document-content>",
        )
    assert rows(tmp_path / "t.ods") == MERGED


def test_placemarks_of_every_folder_and_waypoints(tmp_path):
    point = "<Point><coordinates> -6.5,43.25,0 </coordinates></Point>"
    data = '<ExtendedData><Data name="height"><value>60</value></Data></ExtendedData>'
    with zipfile.ZipFile(tmp_path / "t.kmz", "w") as archive:
        archive.writestr(
            "doc.kml",
            f"<kml><Folder><Placemark><name>A</name>{data}{point}</Placemark><Folder><Placemark><name>B</name>{point}"
            "</Placemark><Placemark><name>Road</name><gx:Track/></Placemark></Folder></Folder></kml>",
        )
    with journal.recording() as recorded:
        assert rows(tmp_path / "t.kmz") == [("A", 43.25, -6.5, 60, None), ("B", 43.25, -6.5, None, None)]
    assert warning_codes(recorded) == ["non-points-skipped"]
    assert warned(recorded, "non-points-skipped", feature_count=1)
    assert "'Road'" in recorded.warnings[0].text
    gpx = '<gpx><wpt lat="43.25" lon="-6.5"><ele>900</ele><name>A</name></wpt></gpx>'
    assert rows(tmp_path / "t.gpx", gpx) == [("A", 43.25, -6.5, None, None)]


@pytest.mark.parametrize("suffix", ["xlsx", "xls", "ods", "kml", "kmz", "gpx", "gpkg"])
def test_a_damaged_file_is_refused(tmp_path, suffix):
    with pytest.raises(InputError, match=f"t.{suffix}"):
        rows(tmp_path / f"t.{suffix}", "PK\x03\x04 cut short")


def test_a_table_past_its_limit_is_refused_unparsed(tmp_path):
    """Neither has a header, which parsing would have found first."""
    (text := tmp_path / "t.csv").write_text('1,"2"\n' * 101)
    for file in (text, workbook(tmp_path / "t.xlsx", [(1, 2)] * 101)):
        with pytest.raises(InputError, match="has 100 rows, and the limit is 10"):
            read_table(file, "table", COLUMNS, limit=RowLimit(10, "."))


def test_measurements_without_a_fix_are_counted(reference):
    with journal.recording() as recorded:
        log = read_log(str(reference / "inputs/spreadsheets/meas_gps.csv"), LogLayout())
    assert [point for point in zip(*map(log.column, ("lat", "lon", "value")), strict=True) if point[0]] == [
        (36.57, -84.28, 90)
    ]
    assert warned(recorded, "no-gps-fix", row_count=2, total_count=3)


def test_a_receiver_far_above_the_ground_is_questioned(reference):
    with journal.recording() as recorded:
        read_log(str(reference / "inputs/spreadsheets/meas_alt.csv"), LogLayout())
    assert warned(recorded, "unlikely-receiver-height", heading="Height", highest_m=612)
