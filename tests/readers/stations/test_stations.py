import geopandas
import pandas
import pytest
from hypothesis import given
from hypothesis import strategies as st

from geoprop import InputError
from geoprop.readers.stations import read_stations
from geoprop.runtime import journal
from tests.support import notices, write_rows

HEADER = "name,lat,lon,height_m,frequency_mhz,erp_kw\n"
EXPECTED = (43.25, -6.5, 60, 602, 10)


def read(file, **options):
    stations = read_stations(str(file), "stations", **options)
    return {s.name: pytest.approx((s.lat, s.lon, s.height_m, s.frequency_mhz, s.erp_dbkw), abs=1e-3) for s in stations}


@pytest.mark.parametrize(
    "text",
    [
        HEADER + "A,43.25,-6.5,60,602,10\n",
        "Name;Latitude;Longitude;Height (m);Frequency (MHz);ERP (kW)\r\nA;43,25;-6,5;60;602;10\r\n",
        "Stations, spring plan\n\nSITE\tLAT\tLON\tAGL\tFREQ\tERP_DBW\n\nA\t43.25\t-6.5\t60\t602\t40\n\t\t\t\t\t\n",
        "name,lat,lon,height_ft,channel,eirp_w\nA,43°15'N,6 30 00 W,196.85,E37,16406\n",
        "name,lat,lon,height,frequency,erp\nA,N43.25,6.5W,60 m,0.602 GHz,10 kW\n",
    ],
)
def test_ordinary_tables(tmp_path, text):
    (file := tmp_path / "list.csv").write_text(text, encoding="utf-8", newline="")
    assert read(file) == {"A": EXPECTED}


@pytest.mark.parametrize(
    ("encoding", "name"),
    [("utf-8-sig", "東京"), ("utf-16", "Ελλάς"), ("cp1252", "Besançon Crêt"), ("cp1251", "Останкино")],
)
def test_encodings(tmp_path, encoding, name):
    (file := tmp_path / "list.csv").write_text(f"{HEADER}{name},43.25,-6.5,60,602,10\n", encoding=encoding)
    assert read(file) == {name: EXPECTED}


@pytest.mark.parametrize("suffix", ["xlsx", "gpkg", "shp", "geojson"])
def test_spreadsheets_and_layers(tmp_path, suffix):
    file, columns = (
        tmp_path / f"list.{suffix}",
        {"name": ["Тверь"], "height_m": [60], "frequency_mhz": [602], "erp_kw": [10]},
    )
    if suffix == "xlsx":
        pandas.DataFrame(columns | {"lat": [43.25], "lon": [-6.5]}).to_excel(file, index=False, startrow=2)
    else:
        geopandas.GeoDataFrame(columns, geometry=geopandas.points_from_xy([-6.5], [43.25]), crs=4326).to_crs(
            32629
        ).to_file(file)
    assert read(file) == {"Тверь": EXPECTED}


@pytest.mark.parametrize(("lon", "height"), [("6 30 0", "196.85"), ("6.5", "60 Meters"), ("6.5", "60m")])
def test_splat_sites_are_west_positive_and_in_feet(tmp_path, lon, height):
    (file := tmp_path / "a.qth").write_text(f"A\n43.25\n{lon}\n{height}\n")
    (tmp_path / "a.lrp").write_text("15 ; permittivity\n0.005\n301\n602 ; MHz\n5\n0\n0.5\n0.5\n10000 ; W\n")
    assert read(file) == {"A": EXPECTED}


def test_all_errors_come_at_once_with_row_and_column(tmp_path):
    (file := tmp_path / "list.csv").write_text(HEADER + "A,95,6,60,602,1\nB,43,6,tall,602,1\nB,43,6,60,602,\n")
    with pytest.raises(InputError) as error:
        read(file)
    assert all(
        place in str(error.value)
        for place in (
            "row 2, column 'lat'",
            "row 3, column 'height_m'",
            "row 4, column 'erp_kw'",
        )
    )


def test_an_unknown_column_is_reported_with_the_nearest(tmp_path):
    (file := tmp_path / "list.csv").write_text(HEADER.strip() + ",azimth_deg\nA,43.25,-6.5,60,602,10,90\n")
    with journal.recording() as recorded:
        assert read(file) == {"A": EXPECTED}
    (notice,) = notices(recorded, "unknown-columns", headings=["azimth_deg"])
    assert "did you mean 'azimuth_deg'?" in notice["text"]


@pytest.mark.parametrize(
    "columns", ["erp\nA,43,6,60,602,10", "erp_kw,gain_db\nA,43,6,60,602,1,10", "power\nA,43,6,60,602,10"]
)
def test_ambiguous_power_and_gain_are_refused(tmp_path, columns):
    (file := tmp_path / "list.csv").write_text(f"name,lat,lon,height_m,frequency_mhz,{columns}\n")
    with pytest.raises(InputError, match=r"ambiguous|its unit"):
        read(file)


@given(st.binary(max_size=200) | st.text(max_size=80).map(lambda text: (HEADER + text).encode()))
def test_any_file_is_read_or_refused_plainly(tmp_path, content):
    (file := tmp_path / "list.csv").write_bytes(content)
    try:
        assert read(file)
    except InputError as error:
        assert "list.csv" in str(error)


@pytest.mark.parametrize(
    ("columns", "width_mhz"),
    [
        ({"frequency_mhz": 530}, None),
        ({"frequency_mhz": 530, "bandwidth_mhz": "200 kHz", "system": "DVB-T"}, 0.2),
        ({"frequency_mhz": 530, "system": "DVB-T2"}, 7.61),
        ({"frequency_mhz": 216.928, "system": "DAB+"}, 1.536),
        ({"channel": "E11"}, 6.66),
        ({"channel": "11A"}, 1.536),
        ({"channel": 28.0, "frequency_mhz": 557}, 5.38),
    ],
)
def test_a_station_has_the_width_that_it_states_or_implies(tmp_path, columns, width_mhz):
    file = write_rows(tmp_path / "list.csv", [{"lat": 1, "lon": 2, "height_m": 30, "erp_kw": 1} | columns])
    assert read_stations(str(file), "stations")[0].bandwidth_mhz == width_mhz
