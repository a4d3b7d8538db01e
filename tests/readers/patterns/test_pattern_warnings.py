"""A pattern file that is ambiguous, or holds something that is not used, causes a warning."""

import numpy as np
import pytest

from geoprop import InputError
from geoprop.radio.antenna import relative_gain_db
from geoprop.readers.patterns import read_pattern
from geoprop.runtime import journal
from tests.readers.patterns.support import TENS, across_db, antenna, lines, pairs, write_msi
from tests.support import warned, warning_codes

QUARTERS = [0, 90, 180, 270]


def written(folder, text, name="a.txt"):
    (folder / name).write_text(text, "utf-8")
    return folder / name


def msi(head="", horizontal=(0, 10, 20, 10), vertical=(0, 20, 25, 20)):
    return f"{head}\nHORIZONTAL 4\n{pairs(QUARTERS, horizontal)}VERTICAL 4\n{pairs(QUARTERS, vertical)}"


def notice(name, **back_db):
    diagrams = (
        f"<ANT_DIAGR_{letter}>\n{lines(f't_attn@azm{a} = {value * (a == 180)}' for a in TENS)}</ANT_DIAGR_{letter}>\n"
        for letter, value in back_db.items()
    )
    return f"<NOTICE>\nt_site_name={name}\n{''.join(diagrams)}</NOTICE>\n"


def table(header, *rows):
    return lines([header, *(row.format(a=a, v=abs(across_db(a))) for a in TENS for row in rows)])


REFUSED = {
    "not a number": msi("GAIN unknown"),
    "'14-15'": msi("GAIN 14-15 dBi"),
    "holds 2 patterns: One, Two": msi("NAME One") + msi("NAME Two"),
    "holds 4 patterns": notice("A", H=3, V=4) + notice("B", H=5, V=6),
    "'20 x' in the notice": notice("A", H=3).replace("azm20 = 0", "azm20 = x"),
    "could be attenuations": lines(np.linspace(0, 0.993, 36)),
    "has the line 'x'": lines([*range(20), "x", *range(15)]),
    "neither horizontal nor vertical": table("plane,angle,attenuation", "top,{a},{v}"),
    "both an azimuth and an elevation": table("azimuth,elevation,attenuation", "{a},{a},{v}"),
    "angle of 3500": table("azimuth,attenuation", "{a}0,{v}"),
}
WARNED = {
    "pattern-tilt-not-in-cuts": (msi("ELECTRICAL_TILT 8"), {"stated_tilt_deg": 8}),
    "pattern-stronger-behind": (msi(vertical=(10, 20, 0, 20)), {}),
    "pattern-beam-vertical": (msi(vertical=(20, 0, 20, 20)), {}),
    "pattern-attenuations-of-both-signs": (msi(horizontal=(-8, 2, 12, 2)), {}),
    "pattern-angle-repeated": (pairs([*QUARTERS, 360], [0, 3, 9, 3, 6]), {"difference_db": 6}),
    "pattern-below-full-power": (lines(np.linspace(0.1, 0.7, 36)), {"peak_db": pytest.approx(-3.1, abs=0.05)}),
    "pattern-may-be-fields": (lines(np.linspace(0, 100, 36)), {}),
    "pattern-columns-unused": (table("azimuth,attenuation,gain_dbi", "{a},{v},3"), {"unused_columns": ["gain_dbi"]}),
}


@pytest.mark.parametrize("words", REFUSED)
def test_refused(tmp_path, words):
    with pytest.raises(InputError, match=words):
        antenna(written(tmp_path, REFUSED[words]))


@pytest.mark.parametrize("code", WARNED)
def test_warned_of(tmp_path, code):
    text, values = WARNED[code]
    with journal.recording() as recorded:
        antenna(written(tmp_path, text))
    assert warning_codes(recorded) == [code]
    assert warned(recorded, code, **values)


def test_a_tilt_that_is_in_the_data_is_no_cause_for_a_warning(tmp_path):
    with journal.recording() as recorded:
        antenna(write_msi(tmp_path / "a.msi", "GAIN 15 dBi\nTILT ELECTRICAL 1"))
    assert recorded.warnings == []


def test_negative_attenuations_that_stray_past_zero_keep_their_sign(tmp_path):
    assert relative_gain_db(antenna(written(tmp_path, msi(horizontal=(0.01, -10, -20, -10)))), 180, 0) == -20.01


def test_the_plane_decides_where_both_angles_are_filled(tmp_path):
    text = table("plane,azimuth,elevation,attenuation", "H,{a},0,{v}") + "V,0,-10,0\nV,0,10,8\n"
    assert relative_gain_db(antenna(written(tmp_path, text)), 40, 0) == pytest.approx(-4 - 4)


def test_a_peak_of_0_dbi_is_a_peak(tmp_path):
    text = table("plane,angle,gain_dbi", "H,{a},-{v}") + "V,-10,-3\nV,10,-1\n"
    assert antenna(written(tmp_path, text)).peak_gain_dbi == 0


def test_one_of_several_is_chosen_by_name_and_polarisation(tmp_path):
    joined = written(tmp_path, msi("NAME +45\nGAIN 3 dBi") + msi("NAME -45\nGAIN 4 dBi"), "a#1.msi")
    assert [antenna(f"{joined}#{name}").peak_gain_dbi for name in ("+45", "-45")] == [3, 4]
    with pytest.raises(InputError, match="no pattern named 'Three'"):
        antenna(f"{joined}#Three")
    file = written(tmp_path, notice("Alder", H=3, V=4) + notice("Birch", H=5, V=6))
    with journal.recording() as recorded:
        pattern = read_pattern(f"{file}#birch", "pattern", "vertical")
    assert pattern.horizontal[1].min() == -6
    assert "'Birch V' was taken" in recorded.remarks[0]


@pytest.mark.parametrize("full", [1, 100])
def test_relative_fields_in_place_of_attenuations_are_read_as_fields(tmp_path, full):
    fields = full * np.array([1, 0.1, 0.01, 0.1])
    with journal.recording() as recorded:
        pattern = read_pattern(str(written(tmp_path, msi("", fields, fields))), "pattern")
    assert np.interp(QUARTERS, *pattern.horizontal) == pytest.approx([0, -20, -40, -20])
    assert warning_codes(recorded) == ["pattern-taken-as-fields"]


@pytest.mark.parametrize(("vertical", "is_warned"), [((0, 0, 0, 0), True), ((0, 20, 25, 20), False)])
def test_a_ripple_of_1_db_is_warned_of_only_if_no_cut_is_deeper(tmp_path, vertical, is_warned):
    with journal.recording() as recorded:
        pattern = read_pattern(str(written(tmp_path, msi("", (1, 0.5, 0, 0.5), vertical))), "pattern")
    assert np.interp(QUARTERS, *pattern.horizontal) == pytest.approx([-1, -0.5, 0, -0.5])
    assert warning_codes(recorded) == ["pattern-may-be-fields"] * is_warned


@pytest.mark.parametrize(
    ("heading", "cut", "angle_deg"),
    [("Azimuth angle", "horizontal", 10), ("Depression angle", "vertical", 10), ("Elevation angle", "vertical", -10)],
)
def test_headings_of_several_words(tmp_path, heading, cut, angle_deg):
    text = lines([f"{heading},Relative field", *(f"{a},{0.1 if a == 10 else 1}" for a in range(-180, 180, 10))])
    pattern = read_pattern(str(written(tmp_path, text, "a.csv")), "pattern")
    assert np.interp(angle_deg, *getattr(pattern, cut)) == pytest.approx(-20)


def test_a_header_with_commas_is_not_cut_at_its_spaces(tmp_path):
    with pytest.raises(InputError, match="Not recognised: 'Azimuth of the field'"):
        read_pattern(str(written(tmp_path, table("Azimuth of the field,Relative field", "{a},1"), "a.csv")), "pattern")
