"""NSMA, EDX, Atoll and Planet: one lopsided antenna written in each, the cases from the field, and real files."""

import zipfile

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import geoprop
from geoprop import InputError
from geoprop.radio.antenna import relative_gain_db
from geoprop.readers.patterns import read_pattern
from geoprop.readers.stations import read_stations
from geoprop.runtime import journal
from tests.readers.patterns.support import across_db, antenna, down_db, lines, pairs
from tests.support import HILLS, RIDGE, warned, warning_codes

AROUND, UP = np.arange(-180, 180, 5), np.arange(-90, 91)


def nsma(units="DBD/DBR", written=lambda db: db, frequencies=(600,), polarizations=("V/V",)):
    """Each further frequency and polarisation doubles the horizontal cut's decibels."""
    text = f"REVNUM:,NSMA WG16.99.050\nMODNUM:,P1\nGUNITS:,{units}\nMDGAIN:,12.85\nELTILT:,1.0,0.5\n"
    text += f"NOFREQ:,{len(frequencies)}\n"
    for step, frequency in enumerate(frequencies):
        text += f"PATFRE:,{frequency}\nNUMCUT:,{2 * len(polarizations)}\n"
        for more, label in enumerate(polarizations):
            across = across_db(AROUND) * 2 ** (step + more)
            for plane, angles, gains in (("EL", UP, down_db(-UP)), ("AZ", AROUND, across)):
                text += f"PATCUT:,{plane}\nPOLARI:,{label}\nNUPOIN:,{angles.size}\n{pairs(angles, written(gains), ',')}"
    return text + "ENDFIL:,EOF\n"


def edx(unit=2, written=lambda db: db, azimuths=(180, 0)):
    slices = (f"{at}\n{pairs(UP[::-1], written(down_db(-UP[::-1]) * (at == 0)), ', ')}" for at in azimuths)
    across = pairs(AROUND, written(across_db(AROUND)), ", ")
    return f"'Panel, 2 bays', 15.0, {unit}\n{across}999\n{len(azimuths)}, {UP.size}\n{''.join(slices)}"


def atoll_rows(*names):
    circle = np.arange(360)
    across, down = (" ".join(pairs(circle, abs(cut(circle))).split()) for cut in (across_db, down_db))
    rows = [[name, 15 + more, "Acme", f"2 0 0 360 {across}  1 0 360 {down}  0", 1] for more, name in enumerate(names)]
    return [["Name", "Gain (dBi)", "Manufacturer", "Pattern", "Pattern Electrical Tilt (°)"], *rows]


def atoll(*names):
    return lines("\t".join(map(str, row)) for row in atoll_rows(*names))


def write_pafx(file, tilts=(1,), last_deg=179):
    def cut(tag, gain_db):
        gains = ";".join(f"{value:.2f}" for value in gain_db(np.arange(-180, last_deg + 1)))
        angles = "<StartAngle>-180</StartAngle><EndAngle>179</EndAngle><Step>1</Step>"
        return f"<{tag}s><{tag}>{angles}<Gains>{gains}</Gains></{tag}></{tag}s>"

    index = "".join(
        f"<Pattern><Name>P\\{tilt}T</Name><MeasurementFrequencyMHz>{600 + tilt}</MeasurementFrequencyMHz>"
        f"<ElectricalTiltDegrees>{tilt}</ElectricalTiltDegrees><BoresightGain>12.85</BoresightGain>"
        "<BoresightGainUnit>dBd</BoresightGainUnit><AntennaPatternsEntryName>a.pap</AntennaPatternsEntryName></Pattern>"
        for tilt in tilts
    )
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr("antenna.paf", f"<AntennaModel><Patterns>{index}</Patterns></AntennaModel>")
        cuts = cut("HorizontalPattern", across_db) + cut("VerticalPattern", down_db)
        archive.writestr("a.pap", f"<AntennaPatterns>{cuts}</AntennaPatterns>")
    return file


def field(db):
    return 0.98 * 10 ** (db / 20)


TEXTS = {
    "NSMA": nsma(),
    "NSMA in dBi": nsma("DBI/DBI", lambda db: db + 15),
    "NSMA in dBd": nsma("DBI/DBD", lambda db: db + 12.85),
    "NSMA in fields": nsma("DBD/LIN", field),
    "NSMA with cross-polar cuts": nsma(polarizations=("V/V", "V/H")),
    "NSMA with hyphens and last commas": nsma().replace("-", "‐").replace("\n", ",\n"),
    "EDX": edx(),
    "EDX in dBi": edx(2, lambda db: db + 15),
    "EDX in fields": edx(1, field),
    "EDX with spaces": edx().replace(",", ""),
    "EDX from a spreadsheet": edx().replace("'", "").replace(", ", ";").replace(".", ","),
    "Atoll": atoll("Panel"),
    "Atoll with units and a total": atoll("Panel").replace("\n", "\n\t-\t\t\t-\n", 1) + "Total\t15\t\t\t1\n",
    "Atoll with decimal commas": atoll("Panel").replace(".", ",").replace("\t", ";"),
}


def written(folder, text):
    (folder / "a.txt").write_text(text, "utf-8")
    return folder / "a.txt"


def assert_is_the_panel(file):
    with journal.recording() as recorded:
        found = antenna(file)
    assert recorded.warnings == []
    assert found.peak_gain_dbi == pytest.approx(15)
    for off_deg, elevation_deg in ((0, -1), (40, -1), (-40, 0), (125, -3), (0, 2)):
        expected_db = across_db(off_deg) + down_db(-elevation_deg)
        assert relative_gain_db(found, off_deg, elevation_deg) == pytest.approx(expected_db, abs=0.01)


@pytest.mark.parametrize("form", TEXTS)
def test_every_text_gives_the_same_antenna(tmp_path, form):
    assert_is_the_panel(written(tmp_path, TEXTS[form]))


def test_planet(tmp_path):
    assert_is_the_panel(write_pafx(tmp_path / "a.pafx"))
    write_pafx(tmp_path / "b.pafx", tilts=(4, 1))
    assert_is_the_panel(f"{tmp_path}/b.pafx#P/1T")
    with pytest.raises(InputError, match="holds 2 patterns"):
        read_pattern(str(tmp_path / "b.pafx"), "pattern", frequency_mhz=601)
    with pytest.raises(InputError, match="cut short"):
        antenna(write_pafx(tmp_path / "c.pafx", last_deg=170))
    with pytest.raises(InputError, match="not a Planet antenna"):
        antenna(written(tmp_path, "text").rename(tmp_path / "d.pafx"))


def test_an_atoll_table_of_several_antennas_and_sheets(tmp_path):
    with pytest.raises(InputError, match=r"2 patterns: P, P2\. .*'a\.txt#P'"):
        antenna(written(tmp_path, atoll("P", "P2")))
    assert_is_the_panel(f"{tmp_path}/a.txt#p")
    book = openpyxl.Workbook()
    for sheet, name in ((book.active, "Other"), (book.create_sheet(), "Panel")):
        for row in atoll_rows(name):
            sheet.append(row)
    book.save(tmp_path / "a.xlsx")
    assert_is_the_panel(f"{tmp_path}/a.xlsx#Panel")
    with pytest.raises(InputError, match="holds 2 patterns"):
        antenna(tmp_path / "a.xlsx")


@pytest.mark.parametrize(
    ("name", "asked", "back_db", "code", "values"),
    [
        ("", {"frequency_mhz": 490, "polarization": "vertical"}, -9, None, None),
        ("", {"frequency_mhz": 590}, -36, None, None),
        ("#700 V", {"frequency_mhz": 490}, -36, None, None),
        ("", {"frequency_mhz": 200}, -18, "pattern-frequency-far", {"frequency_mhz": 200}),
        ("", {}, -36, "pattern-frequency-assumed", {"taken_mhz": 600}),
    ],
)
def test_frequency_and_polarisation_choose(tmp_path, name, asked, back_db, code, values):
    file = written(tmp_path, nsma(frequencies=(500, 600, 700), polarizations=("V/V", "H/H")))
    with journal.recording() as recorded:
        pattern = read_pattern(f"{file}{name}", "pattern", **asked)
    assert np.interp(180, *pattern.horizontal) == back_db
    assert warning_codes(recorded) == ([code] if code else [])
    assert not code or warned(recorded, code, **values)
    assert "Of the 6 patterns" in recorded.remarks[0]


def test_a_study_takes_the_pattern_of_its_frequency(tmp_path):
    file = written(tmp_path, nsma(frequencies=(600, 700, 800)))
    result = geoprop.path(**HILLS, **RIDGE, rx=(36.6, -84.2), pattern=file)
    assert any("'P1 600 V' was taken" in line for line in result.summary["remarks"])


def test_slices_that_are_left_out_are_warned_of(tmp_path):
    with journal.recording() as recorded:
        assert relative_gain_db(antenna(written(tmp_path, edx(azimuths=(90, 0, 180)))), 0, 0) == -3
    assert warned(recorded, "pattern-vertical-cuts-unused", cuts=3)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (nsma("DB"), "GUNITS"),
        (nsma("DBR/DBR"), "ambiguous"),
        (nsma().replace("12.85", "high"), "MDGAIN as 'high'"),
        (nsma().replace("PATCUT:,AZ", "PATCUT:,45"), "PATCUT 45"),
        (nsma(polarizations=("V/H",)), "no co-polar"),
        (nsma(written=abs), "look like attenuations"),
        (nsma() + nsma().replace("P1", "P2"), "holds 2 patterns"),
        (edx(3), "must be 1"),
        (edx().replace("15.0,", "high,", 1), "gain as 'high'"),
        (edx(2, abs), "look like attenuations"),
        (edx() + edx().replace("2 bays", "4 bays"), "holds 2 patterns"),
        (atoll("P").replace("\t15\t", "\t?\t"), "gain of 'P'"),
        (atoll("P").replace("2 0 0 360", "2 0 0 359"), "not Atoll's"),
    ],
    ids=lambda value: value[:24],
)
def test_refused(tmp_path, text, words):
    with pytest.raises(InputError, match=words):
        antenna(written(tmp_path, text))


@given(st.sampled_from(["NSMA", "EDX", "Atoll"]), st.floats(0, 0.98))
def test_a_file_cut_short_is_refused(tmp_path, form, share):
    with pytest.raises(InputError):
        antenna(written(tmp_path, TEXTS[form][: int(share * len(TEXTS[form]))]))


@given(st.sampled_from(list(TEXTS)), st.integers(0, 400), st.integers(0, 9), st.text(",;'\"\n\t -.09e:x", max_size=4))
def test_a_damaged_file_is_read_or_refused(tmp_path, form, place, lost, noise):
    try:
        found = antenna(written(tmp_path, TEXTS[form][:place] + noise + TEXTS[form][place + lost :]))
    except InputError:
        return
    assert relative_gain_db(found, 10, -1) <= 0


@pytest.mark.parametrize(
    ("file", "expected_db"),
    [("nsma-adf/panel.adf", -24), ("edx-pat/panel.pat", -14), ("relative-fields-peak-under-1/fields.txt", -16.08)],
)
def test_patterns_from_the_field(reference, file, expected_db):
    pattern = reference / "inputs/field" / file
    link = {"tx": (45, 10), "rx": (44.97, 10), "tx_height_m": 40, "frequency_mhz": 220}
    result = geoprop.path(dem=pattern.parent / "dem.tif", all_land=True, **link, pattern=pattern)
    assert result.summary["tx_pattern_db"] == pytest.approx(expected_db, abs=0.005)


def test_a_result_reruns_from_its_copy_of_a_named_antenna(tmp_path):
    file = written(tmp_path, atoll("P", "P2"))
    first = geoprop.path(**HILLS, **RIDGE, rx=(36.6, -84.2), pattern=f"{file}#P2")
    first.save(tmp_path / "out", outputs="tif")
    file.unlink()
    assert geoprop.run(tmp_path / "out").field_strength_dbuvm == first.field_strength_dbuvm


def test_splat_sites_from_the_field(reference):
    cases = reference / "inputs/field"
    (station,) = read_stations(str(cases / "lrp-power-in-dbm/site"), "stations")
    assert 10 ** (station.erp_dbkw / 10) == pytest.approx(0.01219, abs=5e-6)
    study = {"all_land": True, "min_field_dbuvm": 70, "radius_km": 4, "resolution_m": 500}
    empty = cases / "splat-empty-pattern-files"
    site, clean = (geoprop.network(dem=empty / "dem.tif", stations=empty / name, **study) for name in ("site", "clean"))
    assert site.table("areas").equals(clean.table("areas"))


# The gain, and the change from 0° to 1° in each cut, as the files' own lines give them.
@pytest.mark.parametrize(
    ("name", "peak_dbi", "across_db", "down_db"),
    [
        ("LTE-R_1960MHz_P1.txt", 3.31, 1.643 - 1.580, 1.643 - 1.613),
        ("B800A065-18-4E.pln", 15.75, 0.2, 0.4),
        ("AMB4520R8v06_05T.msi", 19.1, 7.13 - 6.70, 6.76 - 4.24),
        ("SV460-SF2SNM.pafx", 17.15, -0.1, -0.1),
    ],
)
def test_vendors_own_files(reference, name, peak_dbi, across_db, down_db):
    with journal.recording() as recorded:
        pattern = read_pattern(str(reference / "inputs/published/antennas" / name), "pattern", frequency_mhz=895)
    assert recorded.warnings == []
    assert pattern.peak_gain_dbi == pytest.approx(peak_dbi)
    for cut, rise_db in ((pattern.horizontal, across_db), (pattern.vertical, down_db)):
        assert np.interp(1, *cut) - np.interp(0, *cut) == pytest.approx(rise_db)
        assert cut[1].max() == 0
