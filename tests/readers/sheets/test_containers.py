"""Tables in dBASE and zip files, and files that hold no table."""

import gzip
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pyogrio
import pytest

import geoprop
from geoprop import InputError
from geoprop.readers.patterns import read_pattern
from geoprop.readers.places import read_places
from tests.readers.stations.support import column
from tests.support import HILLS, warned

CANADA = Path(__file__).parents[1] / "data/canada-fm.dbf"
LIST = "name;lat;lon;height_m;frequency_mhz;erp_w\nA;44,21;-78,61;35;146,64;60\nB;44,35;-78,42;52;147,12;150\n"
APPLE_DOUBLE = b"\0\5\x16\7\0\2\0\0Mac OS X        " + bytes(40)


def zipped_on_a_mac(file, members):
    with zipfile.ZipFile(file, "w") as archive:
        for name, content in members.items():
            folder, slash, own = name.rpartition("/")
            archive.writestr(f"__MACOSX/{folder}{slash}._{own}", APPLE_DOUBLE)
            archive.writestr(f"{folder}{slash}._{own}", APPLE_DOUBLE)
            archive.writestr(name, content)
        archive.writestr(".DS_Store", bytes(8))
    return file


def write_dbase(file, name, encoding):
    cells = {"name": name, "lat": 44.2, "lon": -78.6, "height_m": 35.0, "freq_mhz": 98.1, "erp_w": 60.0}
    columns = [np.array([cell], object if isinstance(cell, str) else float) for cell in cells.values()]
    pyogrio.raw.write(file, None, columns, list(cells), driver="ESRI Shapefile", encoding=encoding)
    return file


def test_the_canadian_fm_list():
    found = geoprop.stations(CANADA)
    (station,) = found.summary["stations"]
    expected = {"lat": 44.21, "lon": -78.61, "antenna_altitude_m": 412, "erp_kw": 12, "directional": "yes"}
    assert {key: station[key] for key in expected} == pytest.approx(expected)
    assert found.summary["left_out"] == [{"row": 2, "reason": "BANNER is AL"}]
    allotment = geoprop.stations(CANADA, where="BANNER=AL")
    assert (column(allotment, "erp_kw"), allotment.warnings) == ([2.5], [])


@pytest.mark.parametrize("has_code_page_file", [True, False])
@pytest.mark.parametrize(("name", "encoding"), [("Łódź", "UTF-8"), ("Montréal", "CP1252"), ("Москва", "CP1251")])
def test_a_dbase_table_keeps_its_letters(tmp_path, name, encoding, has_code_page_file):
    file = write_dbase(tmp_path / "list.dbf", name, encoding)
    if not has_code_page_file:
        file.with_suffix(".cpg").unlink()
    assert column(geoprop.stations(file), "name") == [name]


@pytest.mark.parametrize("size", [0, 20, 1500, 2000])
def test_a_cut_dbase_table_is_refused(tmp_path, size):
    (file := tmp_path / "cut.dbf").write_bytes(CANADA.read_bytes()[:size])
    with pytest.raises(InputError, match="cut short"):
        geoprop.stations(file)


@pytest.mark.parametrize("name", ["list.csv", "My lists/list.CSV", "list.txt"])
def test_a_zip_made_on_a_mac(tmp_path, name):
    file = zipped_on_a_mac(tmp_path / "list.csv.zip", {name: LIST})
    found = geoprop.stations(file)
    assert (column(found, "lat"), column(found, "erp_kw"), found.warnings) == ([44.21, 44.35], [0.06, 0.15], [])
    assert [place.name for place in read_places(str(file), None)[0]] == ["A", "B"]


def test_a_zipped_workbook_dbase_table_and_pattern(tmp_path):
    book = openpyxl.Workbook()
    for line in LIST.splitlines():
        book.active.append(line.split(";"))
    book.save(tmp_path / "list.xlsx")
    for file, names in ((tmp_path / "list.xlsx", ["A", "B"]), (CANADA, ["VXA101-FM"])):
        archive = zipped_on_a_mac(tmp_path / "a.zip", {file.name: file.read_bytes(), "README.txt": "name of a site"})
        assert column(geoprop.stations(archive), "name") == names
    archive = zipped_on_a_mac(tmp_path / "b.zip", {"b.csv": "azimuth_deg,attenuation_db\n0,0\n90,9\n180,20\n270,9\n"})
    assert np.interp(180, *read_pattern(str(archive), "pattern").horizontal) == -20


def test_one_of_several_tables_in_a_zip_is_chosen_by_its_name(tmp_path):
    file = zipped_on_a_mac(tmp_path / "lists.zip", {"old.csv": LIST, "new.csv": LIST.replace("A;", "C;")})
    assert warned(geoprop.stations(file), "several-sheets", sheet="old", other_sheets=["new"])
    assert column(geoprop.stations(file, sheet="new"), "name") == ["C", "B"]


def test_a_damaged_zip_is_refused(tmp_path):
    file = zipped_on_a_mac(tmp_path / "list.zip", {"list.csv": LIST})
    file.write_bytes(file.read_bytes().replace(b"44,21", b"45,21"))
    with pytest.raises(InputError, match="damaged"):
        geoprop.stations(file)


def test_a_file_that_is_no_text_is_named_for_what_it_is(tmp_path):
    (packed := tmp_path / "list.csv.gz").write_bytes(gzip.compress(LIST.encode()))
    np.full(100, 70, ">i2").tofile(tile := tmp_path / "N43E007.hgt")
    for file, kind in ((HILLS["dem"], "a raster"), (packed, "a compressed file"), (tile, "a tile of terrain")):
        with pytest.raises(InputError, match=f"not a text file: it is {kind}"):
            geoprop.stations(file)
