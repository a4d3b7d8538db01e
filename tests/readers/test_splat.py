"""SPLAT!'s files mean what they mean to SPLAT!."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from geoprop import InputError
from geoprop.radio.antenna import relative_gain_db
from geoprop.readers.splat import read_splat_sites
from geoprop.runtime import journal
from tests.readers.patterns.support import antenna, lines
from tests.support import warned, warning_codes

LRP = ["15.000 ; permittivity", "0.005", "301.000", "169.4 ; MHz", "5", "1", "0.50", "0.50", "100 ; W, not dBm"]
DEFAULTS = {"frequency_mhz": 600, "erp_dbkw": 0}


def site(folder, changes=None, stem="a", **files):
    (folder / f"{stem}.qth").write_text("Juniper\n44.0\n355.0\n20 meters\n")
    (folder / f"{stem}.lrp").write_text(lines((dict(enumerate(LRP)) | (changes or {})).values()))
    for suffix, text in files.items():
        (folder / f"{stem}.{suffix}").write_text(text)
    return folder


def read(folder):
    return read_splat_sites(folder, "stations", None, DEFAULTS)


@given(st.lists(st.integers(0, 1000), min_size=8, max_size=8), st.floats(0, 360), st.floats(-10, 10))
def test_fields_are_straight_between_their_angles(tmp_path, thousandths, azimuth_deg, down_deg):
    angles, field = np.arange(0, 360, 45), np.array([1000, *thousandths[1:]]) / 1000
    site(tmp_path, az=lines([30, *(f"{a} {f}" for a, f in zip(angles, field, strict=True))]))
    site(tmp_path, el="0 0\n-10 0.5\n0 1\n90 0.1\n")
    expected = np.interp(azimuth_deg - 30, angles, field, period=360) * np.interp(down_deg, [-10, 0, 90], [0.5, 1, 0.1])
    found_db = relative_gain_db(antenna(tmp_path / "a.el"), azimuth_deg, -down_deg)
    if expected > 0.02:  # above the floor of two cuts
        assert found_db == pytest.approx(20 * np.log10(expected), abs=0.05)
    else:
        assert found_db < -33.9


def test_fields_are_not_scaled_to_their_peak(tmp_path):
    site(tmp_path, az="0\n0 0.5\n90 0.25\n180 0.25\n270 0.25\n")
    with journal.recording() as recorded:
        assert relative_gain_db(antenna(tmp_path / "a.az"), 0, 0) == pytest.approx(-6.02, abs=0.01)
    assert warned(recorded, "pattern-below-full-power", peak_db=pytest.approx(-6, abs=0.05))


@pytest.mark.parametrize(("az", "el"), [("0  0", "0  0"), ("0  ", "0  0\n"), ("", ""), ("0.0 ; north\n\n", "0")])
def test_files_without_rows_are_omnidirectional(tmp_path, az, el):
    with journal.recording() as recorded:
        (station,) = read(site(tmp_path, az=az, el=el))
    assert relative_gain_db(station.antenna, 123, -4) == 0
    assert warning_codes(recorded) == ["pattern-empty"] * [az, el].count("")  # which may be a copy that failed


@pytest.mark.parametrize(
    ("power", "watts"),
    [("43 dBm ; power", 12.1899), ("0dbm", 0.000610942), ("-7.86 dBm", 1e-4), ("100 ; not dBm", 100), ("0", 1000)],
)
def test_power(tmp_path, power, watts):
    (station,) = read(site(tmp_path, {8: power}))
    assert 1000 * 10 ** (station.erp_dbkw / 10) == pytest.approx(watts, rel=1e-5)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({8: "high"}, "the power: 'high'"),
        ({8: "2 kW"}, "takes watts"),
        ({8: "1,000"}, "could be"),
        ({8: "-5"}, "no transmitter"),
        ({3: "VHF"}, "the frequency: 'VHF'"),
        ({3: "2.4 GHz"}, "takes MHz"),
        ({5: "2"}, "out of place"),
        ({1: ""}, "out of place"),
    ],
)
def test_an_unreadable_value_does_not_fall_to_the_default(tmp_path, changes, words):
    with pytest.raises(InputError, match=words):
        read(site(tmp_path, changes))


def test_fractions_that_are_not_used_are_warned_of(tmp_path):
    with journal.recording() as recorded:
        read(site(tmp_path, {7: "0.90"}))
    assert warned(recorded, "lrp-fractions-unused")


def test_the_folder_is_listed_once_and_namesakes_are_told_apart(tmp_path, monkeypatch):
    for stem in "abc":
        site(tmp_path, stem=stem, AZ="0\n0 1\n90 1\n180 0.1\n270 1\n", el="0 0")
    listings, iterdir = [], Path.iterdir
    monkeypatch.setattr(Path, "iterdir", lambda folder: listings.append(folder) or iterdir(folder))
    stations = read(tmp_path)
    assert [station.name for station in stations] == ["Juniper", "Juniper (b.qth)", "Juniper (c.qth)"]
    assert relative_gain_db(stations[2].antenna, 180, 0) == pytest.approx(-20)
    assert listings == [tmp_path]
