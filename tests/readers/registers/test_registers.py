"""Regulators' registers, as they are published."""

import csv

import numpy as np
import pytest

import geoprop
from geoprop import InputError
from geoprop.readers.stations import read_stations
from geoprop.runtime import journal
from geoprop.studies.common.setup.placing import place_stations
from tests.readers.stations.support import (
    AZIMUTHS,
    column,
    erp_dbw_towards,
    notice,
    only_station,
    report,
    section,
    terrain_of,
)
from tests.support import GEOD, HILLS, warned, warning_codes, write_rows

FIELD_CASES = [
    *("erp-six-decimals/dab.csv", "erp-six-decimals-under-1kw/dab.csv", "fcc-query-text/list.txt"),
    *("itu-notice-as-station/notice.txt", "east-longitude-as-exponent", "east-longitude-first-minutes"),
    *("height-is-site-altitude", "split-degrees-minutes-seconds", "pattern-columns", "cp1250-names"),
    *("ofcom-as-published", "acma-as-published", "uke-as-published", "hemisphere-inside-with-separator"),
    "repeated-site-names",
]


@pytest.mark.parametrize("case", FIELD_CASES)
def test_a_list_from_the_field_reads_as_its_clean_twin(reference, case):
    file = reference / "inputs/field" / (case if "/" in case else f"{case}/list.csv")
    found, twins = (read_stations(str(name), "stations") for name in (file, file.with_name("clean.csv")))
    found = place_stations(terrain_of(file.with_name("dem.tif"), twins[0]), found)
    for station, twin in zip(found, twins, strict=True):
        assert (station.lat, station.lon) == pytest.approx((twin.lat, twin.lon), abs=1e-6)
        assert station.frequency_mhz == twin.frequency_mhz
        assert station.height_m == pytest.approx(twin.height_m)
        assert erp_dbw_towards(station, AZIMUTHS) == pytest.approx(erp_dbw_towards(twin, AZIMUTHS), abs=1e-6)
    if case == "cp1250-names":
        assert found[0].name == twins[0].name


def test_unsigned_packed_degrees_need_their_side(reference):
    file = reference / "inputs/field/packed-ddmmss/list.csv"
    with pytest.raises(InputError, match="lon_west"):
        geoprop.stations(file)
    found = geoprop.stations(file, column="lon_west=lon")
    assert (column(found, "lat"), column(found, "lon")) == ([39.5], [-95.25])


@pytest.mark.parametrize(
    ("name", "format_", "count", "first"),
    [
        (
            "uke/pozwolenie_ukf_r_excerpt.csv",
            "UKE's FM",
            2,
            {"lat": 49.383889, "lon": 22.494444, "height_m": 70, "site_altitude_m": 741, "erp_kw": 30, "system": "fm"},
        ),
        (
            "uke/pozwolenia_dab_r_excerpt.csv",
            "UKE's DAB",
            2,
            {"name": "Białogard Sławoborze", "height_m": 133, "erp_kw": 10, "sfn": "MUXR3 11B", "bandwidth_mhz": 1.536},
        ),
        (
            "acma/dtv_excerpt.csv",
            "ACMA",
            9,
            {"lat": -24.905833, "height_m": 65, "erp_kw": 0.18, "bandwidth_mhz": 6.66, "directional": "yes"},
        ),
        (
            "fcc/tvstudy_parameters_excerpt.csv",
            "TVStudy",
            12,
            {"name": "KOMI-CD", "lon": -99.449277, "antenna_altitude_m": 1015, "frequency_mhz": 593, "erp_kw": 15},
        ),
        (
            "fcc/post_auction_parameters_excerpt.csv",
            "auction",
            12,
            {"name": "KOMI-CD", "lat": 36.268333, "lon": -99.449167, "antenna_altitude_m": 1015, "directional": "yes"},
        ),
        ("fcc/tv_us_excerpt.csv", "white-space", 12, {"name": "KHMT", "height_m": 112.1, "erp_kw": 1000}),
    ],
)
def test_real_excerpts(reference, name, format_, count, first):
    summary = geoprop.stations(reference / "inputs/published" / name).summary
    assert format_ in summary["format"]
    assert format_ in summary["remarks"][0]
    assert summary["count"] == count
    assert {key: summary["stations"][0][key] for key in first} == pytest.approx(first, abs=1e-6)


def test_ofcom_s_real_rows(reference, tmp_path):
    """The excerpt is in two halves; Ofcom's own file is one."""
    halves = [
        csv.DictReader((reference / f"inputs/published/ofcom/Tx{half}DAB_excerpt.csv").read_text("cp1252").splitlines())
        for half in ("Params", "Antenna")
    ]
    file = write_rows(tmp_path / "dab.csv", [left | right for left, right in zip(*halves, strict=True)])
    durris, *others = read_stations(str(file), "stations")
    assert (durris.name, durris.height_m, durris.site_altitude_m, durris.multiplex) == ("Durris", 230, 325, "Aberdeen")
    assert erp_dbw_towards(durris, [0, 220, 320]) == pytest.approx(10 * np.log10(2000) - np.array([1.1, 28.6, 0]))
    assert [station.sfn == durris.sfn for station in others] == [True] * 3 + [False] * 9
    assert geoprop.stations(file).warnings == []


def test_tvstudy_s_pattern_is_turned_and_keeps_the_points_between_the_tens(reference, tmp_path):
    header, first = (reference / "inputs/published/fcc/tvstudy_parameters_excerpt.csv").read_text().split("\n")[:2]
    cells = first.split(",")
    cells[header.split(",").index("Az") :] = ["15", "0.1"]
    totals = "87,2112,,,,,US,1,1,KOMI-CD,34"
    found = report(tmp_path, "\n".join(["tvstudy v2", "", ",,Coverage", header, ",".join(cells), totals]))
    assert found.summary["left_out"] == [{"row": 6, "reason": "Site is empty"}]
    gains_db = erp_dbw_towards(only_station(tmp_path / "list.csv"), [120, 135, 240]) - 10 * np.log10(15_000)
    assert gains_db == pytest.approx(20 * np.log10([1, 0.1, 0.602]))


def test_uke_s_decisions_and_its_old_datum(tmp_path):
    head = "Status;Data pozwolenia/decyzji;Nazwa stacji;F [MHz];Dł. geogr.;Sz. geogr.;Układ wsp.;H ant.;ERP[kW]\n"
    text = head + "".join(
        f"{status};{day};{name};90,7;21E00'00;52E00'00;{datum};70;{power}\n"
        for status, day, name, datum, power in [
            ("Zmiana", "01.02.2025", "A", "WGS84", 2),
            ("Pozwolenie", "31.12.2024", "A", "WGS84", 1),
            ("Uchylenie", "01.02.2025", "B", "WGS84", 1),
            ("Pozwolenie", "01.02.2025", "C", "1942", 3),
        ]
    )
    found = report(tmp_path, text)
    assert column(found, "erp_kw") == [2, 3]
    assert warned(found, "datum-not-converted", crs="EPSG:4179", stations=["C"])
    assert column(report(tmp_path, text, where="Status=*"), "name") == ["A", "B", "C"]
    moved = report(tmp_path, text, stations_crs=4179).summary["stations"]
    assert [GEOD.inv(21, 52, row["lon"], row["lat"])[2] for row in moved] == pytest.approx([0, 128], abs=10)


def test_ofcom_s_vhf_list(tmp_path):
    found = report(
        tmp_path,
        "Station,Site,Licence ,Frequency,Site Ht,In-Use Aerial Ht,In-UseERP/HP,In-Use ERP/VP,Lat,Long,\n"
        'One,Hill,1,98.1,100,40,"1.000,000","3.000,000",52.1,-1.2,\nTwo,Dale,2,99.1,100,40,"0.000,000","0.500,000",52,-1,\n',
    )
    assert (column(found, "erp_kw"), column(found, "polarization")) == ([4, 0.5], ["mixed", "vertical"])


def test_fmlist(tmp_path):
    found = report(
        tmp_path,
        "id;country;block;ensemblelabel;eid;tii;location;latidec;longidec;height;ant;pol;frequency;erp;dirdeg\n"
        "1;AUT;7C;Alpen;A101;0101;Kogel;47.3;12.2;1180;55;v;192.352;0.05;10-20 170-260;\n",
    )
    (row,) = found.summary["stations"]
    assert (row["height_m"], row["site_altitude_m"], row["sfn"]) == (55, 1180, "AUT A101 7C")
    assert warned(found, "directional-without-pattern")


def test_a_register_s_altitude_is_only_a_check_until_the_user_names_it(tmp_path):
    """The sample terrain is 981 m high on the ridge."""
    text = "location;latidec;longidec;height;ant;frequency;erp;dirdeg\nRidge;36.5858;-84.2667;1081;55;192.352;1;\n"
    for options, height_m in (({}, 55), ({"column": "site_altitude_m=height"}, 155)):
        station = only_station(report(tmp_path, text, **options).save(tmp_path / "clean.csv", overwrite=True))
        with journal.recording() as recorded:
            (placed,) = place_stations(terrain_of(HILLS["dem"], station), [station])
        assert placed.height_m == pytest.approx(height_m, abs=1)
        assert warning_codes(recorded) == ["site-altitude-differs" if options else "listed-altitude-unused"]
        assert "1081 m" in recorded.warnings[0].text


def test_the_fcc_s_query(tmp_path):
    def line(call, mhz, service, channel, status, erp_h, erp_v, sea_h, sea_v, ground):
        return (
            f"|{call} |{mhz} |{service} |{channel} |ND |H |A |- |{status} |TOWN |GU |US |B-1 |{erp_h} kW |{erp_v} kW "
            "|80 |80 |1 |N |13 |30 |0.0 |E |144 |45 |0.0 |A, B |0 km |0 mi |9 deg "
            f"|{sea_h} m|{sea_v} m|- |- |- |{ground} m|\n"
        )

    text = (
        line("KAAA", "92.1 MHz", "FM", 221, "LIC", "-", "0.25", "", "195.", "")
        + line("KAAA", "92.1 MHz", "FM", 221, "CP", "6.", "6.", "195.", "195.", "")
        + line("KAAA", "92.1 MHz", "FS", 221, "LIC", "1.", "1.", "150.", "150.", "")
        + line("KBBB", "-", "DT", 20, "LIC", "1000.", "-", "", "H", "300.")
    )
    radio, television = report(tmp_path, text, "query.txt").summary["stations"]
    assert (radio["lon"], radio["antenna_altitude_m"], radio["polarization"]) == (144.75, 195, "vertical")
    assert (television["frequency_mhz"], television["height_m"], television["system"]) == (509, 300, "atsc")
    assert column(report(tmp_path, text, "query.txt", where="status=CP"), "erp_kw") == [6]


def test_a_notice_with_both_polarisations(tmp_path):
    horizontal_db = [abs(azimuth - 180) / 10 for azimuth in AZIMUTHS]
    vertical_db = [18 - value for value in horizontal_db]
    text = notice(
        section("ANT_DIAGR_H", "t_attn", horizontal_db),
        section("ANT_DIAGR_V", "t_attn", vertical_db),
        section("ANT_HGT", "t_eff_hgt", range(-5, 31)),
        t_erp_h_dbw=30,
        t_erp_v_dbw=33,
        t_polar="M",
        t_trg_lat="+100000",
    )
    found = report(tmp_path, text + notice(t_notice_type="GS2"), "notices.txt")
    assert [row["reason"] for row in found.summary["left_out"]] == ["t_notice_type is GS2"]
    station = only_station(tmp_path / "notices.txt")
    assert (station.lat, station.lon, station.effective_heights_m) == (45.5, -0.25, tuple(range(-5, 31)))
    azimuths = np.arange(0.3, 360, 7)
    horizontal_w = 10 ** ((30 - np.abs(azimuths - 180) / 10) / 10)
    vertical_w = 10 ** ((15 + np.abs(azimuths - 180) / 10) / 10)
    assert erp_dbw_towards(station, azimuths) == pytest.approx(10 * np.log10(horizontal_w + vertical_w), abs=1e-3)
    assert station.vertical_share_towards(azimuths) == pytest.approx(vertical_w / (horizontal_w + vertical_w))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (notice(t_erp_v_dbw=20)[:-12], "cut short"),
        (notice(t_erp_v_dbw=20) + "<TAIL>\nt_num_notices=2\n</TAIL>", "announces 2"),
        (notice("t_erp_v_dbw=30", t_erp_v_dbw=20), "t_erp_v_dbw"),
        (notice(t_erp_v_dbw=20, t_polar="M"), "it is mixed, but the powers given are vertical"),
        (notice("<ANT_DIAGR_V>", "t_attn@azm0=3", "</ANT_DIAGR_V>", t_erp_v_dbw=20), "whole circle"),
    ],
)
def test_a_broken_notice_is_refused(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        report(tmp_path, text, "notices.txt")
