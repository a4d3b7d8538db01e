"""Headings and values that could be taken for something else."""

import numpy as np
import pytest
from pyproj import Transformer

from geoprop import InputError
from geoprop.readers.stations import ListLayout, Reading, read_listing
from geoprop.studies.common.setup.transmitter import set_up_transmitter
from geoprop.studies.coverage.settings import CoverageSettings
from tests.readers.stations.support import AZIMUTHS, column, erp_dbw_towards, report
from tests.support import notices, warning_codes

REST = "height_m,frequency_mhz,erp_kw"
BEAM_DB = np.repeat([0, -10, -20, -10], 9)


def positions(tmp_path, headings, *cells, **options):
    lines = [f"{headings},{REST}", *(f"{cell},30,98,1" for cell in cells)]
    found = report(tmp_path, "\n".join(lines), **options)
    return np.array([column(found, "lat"), column(found, "lon")]).T


def by_azimuth(heading, *rows):
    lines = [f"lat,lon,height_m,frequency_mhz,{heading},{','.join(map(str, AZIMUTHS))}"]
    return "\n".join(lines + [f"43,7,30,98,{power},{','.join(map(str, values))}" for power, values in rows])


@pytest.mark.parametrize(
    ("heading", "power", "values", "peak_dbw"),
    [
        ("ERP (dBW)", 20, 20 + BEAM_DB, 20),
        ("ERP (kW)", 0.1, 20 + BEAM_DB, 20),
        ("ERP (kW)", 1, 10 ** (BEAM_DB / 10), 30),
    ],
)
def test_powers_by_azimuth_that_could_be_a_pattern_are_asked_about(tmp_path, heading, power, values, peak_dbw):
    with pytest.raises(InputError, match="erp_by_azimuth=0 or"):
        report(tmp_path, by_azimuth(heading, (power, values)))
    reading = Reading(ListLayout(columns=["erp_by_azimuth=0"]))
    (station,) = read_listing(str(tmp_path / "list.csv"), "stations", reading).stations
    assert erp_dbw_towards(station, AZIMUTHS) == pytest.approx(peak_dbw + BEAM_DB)


def test_powers_by_azimuth_show_themselves_in_several_rows(tmp_path):
    report(tmp_path, by_azimuth("erp_dbw", (20, 20 + BEAM_DB), (22, 22 + BEAM_DB)))
    station = read_listing(str(tmp_path / "list.csv"), "stations", Reading()).stations[1]
    assert erp_dbw_towards(station, AZIMUTHS) == pytest.approx(22 + BEAM_DB)


def test_powers_by_azimuth_must_reach_the_row_s_own(tmp_path):
    with pytest.raises(InputError, match="largest value, 17, is not the row's power"):
        report(tmp_path, by_azimuth("erp_dbw", (20, 17 + BEAM_DB)), column="erp_by_azimuth=0")


def test_a_lettered_position_does_not_depend_on_other_rows(tmp_path):
    found = positions(tmp_path, "lat,lon", "512527,-000430", "513000,-100", "5124N,00006W")
    assert found[2] == pytest.approx([51.4, -0.1])


@pytest.mark.parametrize("cell", ["51.42,-0.07", "5125,-4", "512527,-0.075"])
def test_a_bare_position_unlike_the_packed_ones_is_refused(tmp_path, cell):
    with pytest.raises(InputError, match=r"row 4.*not packed DDMMSS"):
        positions(tmp_path, "lat,lon", "512527,-000430", "513000,-100", cell)


def test_packed_positions_near_the_equator_lose_their_zeros(tmp_path):
    assert positions(tmp_path, "lat,lon", "-21200,-795400", "10000,-780000", "-1200,-783000")[2] == pytest.approx(
        [-0.2, -78.5]
    )


def test_x_and_y_that_fit_either_way_are_asked_about(tmp_path):
    east, north = Transformer.from_crs(4326, 2180, always_xy=True).transform(21, 52.25)
    with pytest.raises(InputError, match="northing=X and easting=Y"):
        positions(tmp_path, "X,Y", f"{north},{east}", stations_crs=2180)
    found = positions(tmp_path, "X,Y", f"{north},{east}", stations_crs=2180, column=["northing=X", "easting=Y"])
    assert found[0] == pytest.approx([52.25, 21])


@pytest.mark.parametrize("order", [1, -1])
def test_x_and_y_that_fit_one_way_are_read_so(tmp_path, order):
    x, y = Transformer.from_crs(4326, 3006, always_xy=True).transform(18, 59)[::order]
    assert positions(tmp_path, "X,Y", f"{x},{y}", stations_crs=3006)[0] == pytest.approx([59, 18])


@pytest.mark.parametrize("choices", [None, ["lat=#1", "lon=#2"]])
def test_minutes_and_seconds_after_the_point(tmp_path, choices):
    found = positions(tmp_path, "Lat (DD.MMSS),Lon (DD.MMSS)", "43.4612,-0.3", "43.4612S,7.1536E", column=choices)
    assert found == pytest.approx(np.array([[43.77, -0.5], [-43.77, 7.26]]))


@pytest.mark.parametrize("heading", ["Lat (grades)", "Lat (DD.MM)"])
def test_naming_a_column_does_not_make_it_degrees(tmp_path, heading):
    with pytest.raises(InputError, match=r"not in degrees|after its point"):
        positions(tmp_path, f"{heading},lon", "48.3,5", column="lat=#1")


def test_a_datum_in_the_heading_converts(tmp_path):
    expected = Transformer.from_crs(4230, 4326).transform(43.7, 7.2)
    assert positions(tmp_path, "Lat (ED50),Lon (ED 1950)", "43.7,7.2")[0] == pytest.approx(expected, abs=1e-7)
    assert positions(tmp_path, "Lat (ED50),Lon (ED50),Lat (WGS84),Lon (WGS84)", "1,2,43,7")[0].tolist() == [43, 7]


@pytest.mark.parametrize(("cell", "is_warned"), [('"43.5, 7.25"', True), ("7.25E 43.5N", False)])
def test_one_column_of_coordinates(tmp_path, cell, is_warned):
    found = report(tmp_path, f"Coordinates,{REST}\n{cell},30,98,1\n")
    assert (column(found, "lat"), column(found, "lon")) == ([43.5], [7.25])
    assert warning_codes(found) == ["axis-order-assumed"] * is_warned


@pytest.mark.parametrize(
    ("name", "heading", "words"),
    [
        ("height_m", "HAAT (m)", "an effective height"),
        ("height_m", "Höhe ü. NN", "antenna_altitude_m"),
        ("antenna_altitude_m", "RCAGL", "height_m"),
        ("erp_kw", "EIRP day", "2.15 dB more"),
        ("erp_kw", "TX power (kW)", "antenna's gain"),
        ("lon", "Longitude (W)", "lon_west"),
        ("tilt_deg", "Uptilt", "uptilt_deg"),
    ],
)
def test_a_choice_against_its_heading_is_questioned(tmp_path, name, heading, words):
    found = report(tmp_path, f"lat,lon,{REST},{heading}\n43,7,30,98,1,50\n", column={name: heading})
    (notice,) = notices(found, "heading-contradicts-name", heading=heading, column=name)
    assert words in notice["text"] + notice["remedy"]


@pytest.mark.parametrize(("written", "name", "mhz"), [(98100, "frequency_khz", 98.1), (3.6, "frequency_ghz", 3600)])
def test_a_frequency_that_no_model_covers_is_questioned(tmp_path, written, name, mhz):
    text = f"lat,lon,height_m,Frequency,erp_kw\n43,7,30,{written},1\n"
    (notice,) = notices(report(tmp_path, text), "frequency-not-modelled")
    assert name in notice["remedy"]
    found = report(tmp_path, text, column={name: "Frequency"})
    assert (column(found, "frequency_mhz"), found.warnings) == (pytest.approx([mhz]), [])


def test_milliwatts_and_megawatts(tmp_path):
    text = "lat,lon,height_m,frequency_mhz,ERP ({})\n43,7,30,602,2\n"
    assert column(report(tmp_path, text.format("mW")), "erp_kw") == pytest.approx([2e-6])
    for unit in ("MW", "mw"):
        with pytest.raises(InputError, match="erp_milliwatt=ERP"):
            report(tmp_path, text.format(unit))
    found = report(tmp_path, text.format("MW"), column="erp_megawatt=ERP (MW)")
    assert (column(found, "erp_kw"), found.warnings) == (pytest.approx([2000]), [])


@pytest.mark.parametrize(
    "header",
    [
        "Standort;Geogr. Breite;Länge;Antennenhöhe ü. Grund [m];Frequenz [MHz];ERP [W]",
        "Émetteur;Latitude;Longitude;Hauteur de l'antenne (m);Fréquence;P.A.R. (W)",
        "Nombre;Latitud;Longitud;Altura de la antena;Frecuencia (MHz);PRA (W)",
        "Nome;Latitudine;Longitudine;Altezza antenna;Frequenza;ERP W",
        "Nazwa;Szerokość geograficzna;Długość geograficzna;Wysokość anteny [m n.p.t.];Częstotliwość;Moc ERP [W]",
    ],
)
def test_headings_in_other_languages(tmp_path, header):
    found = report(tmp_path, f"{header}\nA;43,5;7,25;30;98,1;500\n")
    values = [column(found, name)[0] for name in ("name", "lat", "lon", "height_m", "frequency_mhz", "erp_kw")]
    assert (values, found.warnings) == (pytest.approx(["A", 43.5, 7.25, 30, 98.1, 0.5]), [])


@pytest.mark.parametrize("heading", ["Höhe (m)", "Altura", "Wysokość n.p.m."])
def test_a_height_that_may_be_the_ground_s_is_not_read(tmp_path, heading):
    with pytest.raises(InputError, match="no column for height_m"):
        report(tmp_path, f"lat,lon,{heading},frequency_mhz,erp_kw\n43,7,300,98,1\n")


def test_a_translation_never_displaces_an_english_heading(tmp_path):
    found = report(tmp_path, f"lat,lon,Frequenz,Antenne,{REST}\n43,7,105,K52,30,98,1\n")
    assert column(found, "frequency_mhz") == [98]


def test_an_uptilt_is_a_negative_tilt(tmp_path):
    found = report(tmp_path, f"lat,lon,{REST},pattern,gain_dbi,Uptilt\n43,7,30,6000,1,s465,40,2\n")
    assert column(found, "tilt_deg") == [-2]
    (notice,) = notices(report(tmp_path, f"lat,lon,{REST},Electrical uptilt\n43,7,30,98,1,2\n"), "unknown-columns")
    assert "did you mean" not in notice["text"]


def test_settings_complete_a_list_of_bare_sites(tmp_path):
    (file := tmp_path / "sites.gpx").write_text('<gpx><wpt lat="43.77" lon="7.25"><name>A</name></wpt></gpx>')
    given = {"stations": file, "station": "A", "tx_height_m": 30, "frequency_mhz": 98, "erp_kw": 10}
    station = set_up_transmitter(CoverageSettings.parse(given), "horizontal")
    assert (station.lat, station.height_m, station.frequency_mhz, station.erp_dbkw) == (43.77, 30, 98, 10)
