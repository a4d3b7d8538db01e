"""Logs in the manner of meters and apps. All their rows are made up."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from geoprop import InputError
from geoprop.readers.logs import LogLayout, read_log
from geoprop.readers.logs.sentinels import find_sentinels
from geoprop.readers.stations import read_stations
from geoprop.readers.tables import POSITION, read_table
from geoprop.runtime import journal
from tests.support import notices


@pytest.fixture
def read(tmp_path):
    def read_text(text, *columns, **layout):
        (tmp_path / "log.csv").write_text(text, encoding="utf-8")
        with journal.recording() as recorded:
            log = read_log(str(tmp_path / "log.csv"), LogLayout(columns=columns, **layout))
        read_text.warnings = recorded.warnings
        return log

    return read_text


def points(log, *columns):
    return np.transpose([log.column(name) for name in columns or ("lat", "lon", "value")])


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        (
            "id, time, gwaddr, snr, rssi, freq, lat, lon, alt\n7, 20:07:23, AB12, 9, -81, 868.3, 45.5, -13.25, 9",
            (),
        ),
        ("Timestamp\tLongitude\tLatitude\tLevel\tQual\n2024.01.01_10.00.00\t-13.25\t45.5\t-81\t-", ["power_dbm=level"]),
        ("time,time_utc,rx lat,rx long,rx snr,rx rssi\n12:00:01,11:00:01,45.5,-13.25,4,-81", ()),
        ('"!0a1b","latitudeI","longitudeI"\n-81,"455000000","-132500000"', ["power_dbm=!0a1b"]),
        ("a,b,rssi\n455000000,-132500000,-81", ["lat_e7=a", "lon_e7=b"]),
        ("lat,ns,lon,ew,rssi\n4530.000,N,01315.000,W,-81", ["lat_nmea=lat", "lon_nmea=lon"]),
        ("Drive of 3 May\nGPS Lat;GPS Lon;RSRP (dBm)\n45,5;-13,25;-81,0", ()),
        ("Pegel;Nord;Ost\n-81;45,5;-13,25", ["power_dbm=Pegel", "lat=Nord", "lon=Ost"]),
        ("1700000000,45.5,-13.25,-81", ["lat=#2", "lon=#3", "power_dbm=#4"]),
        ("p,q,r\n45.5,-13.25,-81", ["lat=#1", "lon=#2", "power_dbm=#3"]),
        ("lat,lon,field_dbuvm,rssi,P\n45.5,-13.25,50,-3,-111", ["power_dbw=P"]),
    ],
)
def test_every_form_gives_the_same_point(read, text, columns):
    log = read(text, *columns)
    np.testing.assert_allclose(points(log), [[45.5, -13.25, -81]])
    assert log.quantity.tolist() == ["power_dbm"]


@pytest.mark.parametrize(
    "text",
    [
        "latitude,longitude,frequency,ht,hr,pathloss,tlatitude,tlongitude\n1,2,868,30,1.5,120,3,4",
        "Lat,Lon,Freq (kHz),Tx height (m),Rx height (m),Path loss (dB),Site Lat,Site Lon\n1,2,868000,30,1.5,120,3,4",
        "rx_lat,rx_lon,freq,tx_antenna_height,rx_height_m,loss_db,gateway_lat,gateway_lng\n1,2,868000000,30,1.5,120,3,4",
    ],
)
def test_a_transmitters_own_columns(read, text):
    columns = "lat", "lon", "frequency_mhz", "tx_height_m", "rx_height_m", "value", "tx_lat", "tx_lon"
    assert points(read(text), *columns).tolist() == [[1, 2, 868, 30, 1.5, 120, 3, 4]]


def test_rows_without_a_fix_or_a_value_are_counted_by_reason(read):
    unfixed = [",", "0,0", "NaN,NaN", "45.5,", "no fix,no fix", "-999,-999", "91,181", "NULL,NULL", "-1,-1"]
    sentinels = [-999, -200, 32767, -32768, 99, 255, 127, 0, 2147483647]
    rows = [f"{position},-80" for position in unfixed]
    rows += [f"45.5,13.25,{value}" for value in [*sentinels, "", "-inf", "#DIV/0!", 77, -81, -82, -83]]
    log = read("\n".join(["lat,lon,rssi", *rows]))
    assert +log.rows == {"total": 25, "no_fix": 9, "sentinel": 9, "no_value": 3, "implausible": 1}
    assert [value for lat, _, value in points(log) if lat and value == value] == [-81, -82, -83]
    (notice,) = notices(read.warnings, "sentinel-levels", row_count=9)
    assert "-999 in 1" in notice["text"]


def test_a_stale_position_is_no_fix(read):
    assert read("lat,lon,GPS fix,rssi\n45,13,3D,-80\n45,13,0,-90").rows["no_fix"] == 1


def test_99_is_a_field_unless_it_stands_out():
    spread = np.arange(80.0, 110)
    assert not find_sentinels(spread, "field_dbuvm")[0].any()
    assert not find_sentinels(np.array([99.0, 60]), "field_dbuvm")[0].any()
    assert find_sentinels(np.r_[spread - 50, 99], "field_dbuvm")[0].sum() == 1
    assert find_sentinels(np.r_[spread + 0.5, [99] * 20], "field_dbuvm")[0].sum() == 20


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.lists(st.integers(-140, -30), min_size=1), st.lists(st.sampled_from([-999, -200, 99, 255, 32767])))
def test_sentinels_never_take_a_measurement_with_them(real, marks):
    sentinel, implausible = find_sentinels(np.array(real + marks, float), "power_dbm")
    assert sentinel.tolist() == [False] * len(real) + [True] * len(marks)
    assert not implausible.any()


@pytest.mark.parametrize(
    ("text", "columns", "words"),
    [
        ("Pegel;Nord;Ost\n-81;45,5;13,2", (), "header of .* was not understood.*'Pegel', 'Nord', 'Ost'.*`column`"),
        ("45.5,13.2,-81\n45.6,13.2,-82", (), "no header row: row 1 holds '45.5'"),
        ("lat,lon,PLreal\n45,13,120", (), "no column for field_dbuvm.*'PLreal'.*`column`"),
        ("lat,lon,Level\n45,13,-80", (), "ambiguous.*power_dbm=Level"),
        ("lat,lon,rssi\n45,13,81\n45,13,82", (), "most values are outside"),
        ("lat,lon,rssi\n4530.1,1315.2,-81", (), "lat_nmea"),
        ("lat,lon,rssi\n45,13,-81\n45,13,-8x1", (), "(?s)row 3.*`skip_bad_rows`"),
        ("lat,lon,rssi,tx_lat\n45,13,-81,44", (), "no column for tx_lon"),
        ("lat,lon,x1\n45,13,-81", ["x1=power_dbm"], "Write power_dbm=x1"),
        ("lat,lon,x1\n45,13,-81", ["power_dbm=x2"], "lacks. It has: lat, lon, x1"),
    ],
)
def test_refusals_show_the_cause_and_the_remedy(read, text, columns, words):
    with pytest.raises(InputError, match=words):
        read(text, *columns)


def test_other_tables_show_a_strange_header_too(tmp_path):
    (tmp_path / "list.csv").write_text("Foo,Bar baz\n1,2\n")
    with pytest.raises(InputError, match=r"not understood.*'Foo', 'Bar baz'"):
        read_table(tmp_path / "list.csv", "table", POSITION)
    with pytest.raises(InputError, match=r"not understood.*'Foo', 'Bar baz'"):
        read_stations(str(tmp_path / "list.csv"), "stations")


def test_bad_rows_may_be_skipped(read):
    log = read("lat,lon,rssi\n45,13,-81\n45,13,-8x1\n45,13,-81,7\n45,13,-82", skip_bad_rows=True)
    assert (log.column("value").tolist(), +log.rows) == ([-81, -82], {"total": 4, "bad": 2})


@pytest.mark.parametrize("where", ["BTS_ID=b", "transmitter=B", "frequency_mhz=900..950", "hdop=..2", "rssi!=-81"])
def test_where(read, where):
    log = read("lat,lon,rssi,BTS_ID,freq,hdop\n45,13,-81,A,1.8e9,9\n45,13,-82,B,9.4e8,1", where=[where])
    assert (log.column("value").tolist(), log.rows["not_chosen"]) == ([-82], 1)
