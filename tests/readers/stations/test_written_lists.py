"""Whatever `geoprop stations` writes reads back the same."""

import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import geoprop
from geoprop.readers.stations import read_stations
from tests.readers.stations.support import AZIMUTHS, erp_dbw_towards, notice, report
from tests.support import STATIONS, read_rows, warned, write_rows

WORDS = st.sampled_from(["A", "#1", "=SUM(A1)", "'-x", "Total", 'Łódź, "Górka"; 1,5', "<NOTICE>", "a | b", "007"])
PATTERNS = st.lists(st.integers(0, 300), min_size=36, max_size=36).map(lambda v: " ".join(str(x / 10) for x in v))
POWERS = st.one_of(
    st.fixed_dictionaries(
        {"erp_dbw": st.integers(-100, 600).map(lambda tenths: tenths / 10), "pol": st.sampled_from("HVM")},
        optional={"attenuations_db": PATTERNS},
    ),
    st.fixed_dictionaries(
        {"erp_h_w": st.integers(1, 99_999), "erp_v_w": st.integers(1, 99_999)},
        optional={"attenuations_h_db": PATTERNS, "attenuations_v_db": PATTERNS},
    ),
)
IN_NOTICES = {
    "name": WORDS,
    "lat": st.integers(-89 * 3600, 89 * 3600).map(lambda seconds: seconds / 3600),
    "lon": st.integers(-179 * 3600, 180 * 3600).map(lambda seconds: seconds / 3600),
    "height_m": st.integers(10, 6000).map(lambda tenths: tenths / 10),
    "frequency_khz": st.integers(30_000, 900_000),
    "system": st.sampled_from(["FM", "DAB+", "DVB-T", "PAL"]),
}
OPTIONAL = {
    "sfn": WORDS,
    "site_altitude_m": st.integers(-50, 3000),
    "effective_heights_m": PATTERNS,
    "da": st.just("D"),
}
ONLY_IN_LISTS = {
    "lat": st.floats(-90, 90),
    "lon": st.floats(-180, 180),
    "multiplex": WORDS,
    "delay_us": st.floats(-500, 500),
    "bandwidth_khz": st.integers(1, 7000),
    "pattern_rotation_deg": st.floats(0, 360),
}


def lists(optional):
    parts = st.tuples(st.fixed_dictionaries(IN_NOTICES), POWERS, st.fixed_dictionaries({}, optional=optional))
    return st.lists(parts.map(lambda own: own[0] | own[1] | own[2]), min_size=1, max_size=3)


def assert_same(first_file, second_file):
    azimuths = np.arange(0, 360, 2.5)
    pairs = zip(read_stations(str(first_file), "stations"), read_stations(str(second_file), "stations"), strict=True)
    for first, second in pairs:
        for name in ("name", "polarization", "system", "sfn", "multiplex", "effective_heights_m", "directional"):
            assert getattr(second, name) == getattr(first, name), name
        for name in ("lat", "lon", "height_m", "site_altitude_m", "frequency_mhz", "bandwidth_mhz", "delay_us"):
            assert getattr(second, name) == pytest.approx(getattr(first, name), abs=1e-9, nan_ok=True), name
        assert second.antenna_altitude_m == first.antenna_altitude_m
        assert np.array_equal(second.antenna.vertical, first.antenna.vertical)
        assert second.antenna.tilt_deg == first.antenna.tilt_deg
        assert np.allclose(erp_dbw_towards(second, azimuths), erp_dbw_towards(first, azimuths), atol=1e-5)
        assert np.allclose(second.vertical_share_towards(azimuths), first.vertical_share_towards(azimuths), atol=1e-6)


@given(lists(OPTIONAL | ONLY_IN_LISTS))
def test_any_clean_list(tmp_path, rows):
    file = write_rows(tmp_path / "list.csv", [{"id": 1} | row for row in rows])
    assert_same(file, geoprop.stations(file).save(tmp_path / "clean.csv", overwrite=True))
    assert not any(row["name"].startswith("=") for row in read_rows(tmp_path / "clean.csv"))


@given(lists(OPTIONAL))
def test_any_notices(tmp_path, rows):
    file = write_rows(tmp_path / "list.csv", [{"id": 1} | row for row in rows])
    assert_same(file, geoprop.stations(file).save(tmp_path / "notices.txt", overwrite=True))


def test_real_registers(reference, tmp_path):
    files = [file for name in ("uke", "acma", "fcc") for file in (reference / "inputs/published" / name).iterdir()]
    assert len(files) == 6
    for file in files:
        assert_same(file, geoprop.stations(file).save(tmp_path / file.name))


def test_pattern_files_are_found_from_the_new_list(tmp_path):
    (tmp_path / "a.az").write_text("30\n" + "".join(f"{azimuth} {1 - azimuth / 400}\n" for azimuth in AZIMUTHS))
    (tmp_path / "a.el").write_text("2 90\n-10 0.5\n0 1\n90 0.1\n")
    (tmp_path / "a.qth").write_text("A\n43.25\n6.5\n60m\n")
    (tmp_path / "._a.qth").write_bytes(b"\0\5")
    (tmp_path / "a.lrp").write_text("15\n0.005\n301\n602\n5\n0\n0.5\n0.5\n10000\n")
    text = "name,lat,lon,height_m,frequency_mhz,erp_kw,pattern,azimuth,tilt\nA,43,6,60,602,2,a.az,45,0\n"
    for source, found in (("list.csv", report(tmp_path, text)), (".", geoprop.stations(tmp_path))):
        assert_same(tmp_path / source, found.save(tmp_path / "elsewhere/clean.csv", overwrite=True))
    found.save(tmp_path / "notices.txt")
    assert warned(found, "itu-notice-differs", difference="the vertical pattern and the tilt are lost", stations=["A"])


def test_notices_keep_their_other_keys(tmp_path):
    body = notice("<COORD>", "t_adm=D", "t_adm=SUI", "</COORD>", t_erp_v_dbw=20, t_ctry="F", t_adm_ref_id="X1")
    found = report(tmp_path, f"<HEAD>\nt_adm=F\n</HEAD>\n{body}", "in.txt")
    text = found.save(tmp_path / "out.txt").read_text()
    assert set(body.split()) <= set(text.split())
    assert text.startswith("<HEAD>\nt_adm=F\n")
    assert found.warnings == []


def test_the_command(cli, tmp_path):
    ran = cli("stations", STATIONS, "--json", "-o", tmp_path / "clean.csv", "--where=name=Ridge", "--where=name=West")
    summary = json.loads(ran.out)
    assert [(row["row"], row["erp_kw"]) for row in summary["stations"]] == [(2, 2), (4, 0.01)]
    assert summary["columns"][0] == {"heading": "name", "read_as": "name"}
    assert [row["name"] for row in read_rows(tmp_path / "clean.csv")] == ["Ridge", "West"]
    for source, name, cause in [
        (STATIONS, "clean.csv", "--overwrite"),
        (STATIONS, "clean.xlsx", ".csv file"),
        (tmp_path / "clean.csv", "clean.csv", "the list that is read"),
    ]:
        ran = cli("stations", source, "-o", tmp_path / name)
        assert (ran.status, cause in ran.err) == (2, True)
