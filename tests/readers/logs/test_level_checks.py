"""Logs whose levels may be in another unit, or whose last row was cut. All their rows are made up."""

import pytest

from geoprop.readers.logs import LogLayout, read_log
from geoprop.readers.stations import read_stations
from geoprop.readers.time_series import read_series
from geoprop.runtime import journal
from tests.support import notices, warned

POWERS = (-67, -66, -69, -83, -95, -101, -108)


@pytest.fixture
def read(tmp_path):
    def read_text(text, *columns):
        (tmp_path / "log.csv").write_text(text, encoding="utf-8")
        with journal.recording() as recorded:
            log = read_log(str(tmp_path / "log.csv"), LogLayout(columns=columns))
        return log, recorded.warnings

    return read_text


def rows(levels, end=""):
    return "".join(f"36.5{index},-84.28,{level}{end}\n" for index, level in enumerate(levels))


@pytest.mark.parametrize(
    ("text", "columns", "evidence", "unit"),
    [
        ("lat,lon,Field (dBuV)\n" + rows([62, 58]), (), "its heading", "dBµV"),
        ("lat,lon,field_dbuv\n" + rows([62, 58]), (), "its heading", "dBµV"),
        ("lat,lon,E [mV/m]\n" + rows([62, 58]), ["field_dbuvm=#3"], "its heading", "mV/m"),
        ("lat,lon,Level dBµV\n" + rows([-62, -58]), ["power_dbm=#3"], "its heading", "dBµV"),
        ("Drive test; all field strengths in mV/m\nlat,lon,Field strength\n" + rows([62, 58]), (), "row 1", "mV/m"),
        ("# unit: µV/m\nlat,lon,field\n" + rows([62, 58]), (), "row 1", "µV/m"),
        ("lat,lon,field\n" + rows([62, 58]) + "\nNote: levels in dB(µV)\n", (), "row 5", "dBµV"),
        ("Levels in dBW\nlat,lon,rssi\n" + rows([-62, -58]), (), "row 1", "dBW"),
        ("lat,lon,field_dbuvm\n" + rows([-62, -58]), (), "median of -60", "dBm"),
        ("lat,lon,rssi\n" + rows([42, 58]), (), "median of 50", "dB(µV/m)"),
    ],
)
def test_another_unit_is_questioned(read, text, columns, evidence, unit):
    (notice,) = notices(read(text, *columns)[1], "level-unit-differs", likely_unit=unit)
    assert f"{evidence} " in notice["text"]
    assert ("antenna factor" in notice["remedy"]) == (unit == "dBµV")


@pytest.mark.parametrize(
    ("top", "columns"),
    [
        ("lat,lon,Measured (dBuV/m)", ()),
        ("lat,lon,Measured field strength [dB(µV/m)]", ()),
        ("lat,lon,Field (dBuV)", ["field_dbuvm=Field (dBuV)"]),
        ("All field strengths in dBµV/m\nlat,lon,field", ()),
        ("Converted from mV/m\nlat,lon,field_dbuvm", ()),
        ("Beacon of 30 dBm; the 0.5 mV/m contour; ERP in dBW\nlat,lon,field", ()),
    ],
)
def test_a_plain_field_is_read_without_a_warning(read, top, columns):
    log, warnings = read(f"{top}\n{rows([62, 58])}", *columns)
    assert (log.column("value").tolist(), log.quantity[0], warnings) == ([62, 58], "field_dbuvm", [])


def test_a_german_log(read):
    log, warnings = read("Breite;Länge;Feldstärke (dBµV/m)\n36,56978;-84,28011;62,5\n")
    assert [log.column(name)[0] for name in ("lat", "lon", "value")] == [36.56978, -84.28011, 62.5]
    assert not warnings


def test_wherever_the_last_row_is_cut_no_wrong_level_is_read(read):
    last = "36.59,-84.27,-104,5"
    for length in range(1, len(last) + 1):
        log, warnings = read("lat,lon,rssi,snr\n" + rows(POWERS, ",5") + last[:length])
        is_whole = last[:length].count(",") == 3
        assert log.column("value").tolist() == [*POWERS, *[-104] * is_whole]
        assert (log.rows["bad"], log.rows["total"]) == (int(not is_whole), 8)
        assert warned(warnings, "last-row-cut") != is_whole
        assert not warned(warnings, "last-level-cut")


def test_a_cut_within_the_last_column_is_questioned(read):
    start = "lat,lon,rssi\n" + rows(POWERS)
    assert warned(read(start + "36.59,-84.27,-10")[1], "last-level-cut", level_db=-10)
    assert not read(start + "36.59,-84.27,-104")[1]
    assert not read(start + "36.59,-84.27,-10\n")[1]


def test_a_series_is_questioned_like_a_log(tmp_path):
    text = "time,Field (dBuV),note\n2024-01-01 00:00,62,\n2024-01-01 01:00,58,\n2024-01-01 02:00,5"
    (tmp_path / "series.csv").write_text(text, encoding="utf-8")
    with journal.recording() as recorded:
        assert read_series(str(tmp_path / "series.csv"), None)[2].tolist() == [62, 58]
    assert warned(recorded, "last-row-cut")
    assert warned(recorded, "level-unit-differs", likely_unit="dBµV")


@pytest.mark.parametrize(("end", "is_warned"), [("", True), ("\n", False)])
def test_a_short_last_station_is_kept(tmp_path, end, is_warned):
    text = "name,lat,lon,height_m,frequency_mhz,erp_kw,sfn\nA,36.5,-84.2,60,602,20,Net\nB,36.6,-84.2,60,602,2"
    (tmp_path / "list.csv").write_text(text + end, encoding="utf-8")
    with journal.recording() as recorded:
        assert len(read_stations(str(tmp_path / "list.csv"), "stations")) == 2
    assert warned(recorded, "last-row-cut") == is_warned
