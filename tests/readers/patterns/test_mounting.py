"""Nothing that is said of an antenna's mounting is ignored in silence."""

import math

import pytest

import geoprop
from geoprop.radio.pattern import NO_CUT, Pattern, horizontal_cut, mount, vertical_cut
from geoprop.readers.patterns import read_pattern
from geoprop.runtime import journal
from tests.support import HILLS, RIDGE, VALLEYS, notices, warned, warning_codes, write_rows

ACROSS = horizontal_cut([0, 90, 180, 270], [0, -10, -20, -10])
DOWN = vertical_cut([-10, 0, 10], [-10, 0, -10])
FLAT_DOWN = vertical_cut([-10, 10], [0, 0])


@pytest.mark.parametrize(
    ("pattern", "mounting", "code"),
    [
        (Pattern(ACROSS, NO_CUT, source="a"), {"tilt_deg": 3}, "tilt-without-vertical-pattern"),
        (Pattern(ACROSS, FLAT_DOWN), {"electrical_tilt_deg": 3}, "tilt-without-vertical-pattern"),
        (Pattern(ACROSS, NO_CUT, tilt_deg=3), {}, "tilt-without-vertical-pattern"),
        (Pattern(NO_CUT, DOWN), {"azimuth_deg": 40}, "azimuth-of-omnidirectional-pattern"),
        (Pattern(ACROSS, DOWN), {"azimuth_deg": math.nan}, "aimed-pattern-unused"),
        (None, {"tilt_deg": 3}, "angles-without-pattern"),
        (None, {"azimuth_deg": 40}, "angles-without-pattern"),
    ],
)
def test_what_does_nothing_is_warned_of(pattern, mounting, code):
    with journal.recording() as recorded:
        mount(pattern, **mounting)
    assert warning_codes(recorded) == [code]


@pytest.mark.parametrize(
    ("pattern", "mounting", "words"),
    [
        (Pattern(ACROSS, NO_CUT, source="a"), {"tilt_deg": 3}, "`tilt_deg` does"),
        (Pattern(ACROSS, NO_CUT, source="a"), {"tilt_deg": 3, "gain_setting": "rx_gain_dbi"}, "`rx_tilt_deg` does"),
        (Pattern(ACROSS, FLAT_DOWN), {"electrical_tilt_deg": 3}, "its tilt does"),
        (Pattern(ACROSS, NO_CUT, tilt_deg=3), {}, "its tilt does"),
        (Pattern(NO_CUT, DOWN), {"azimuth_deg": 40}, "`azimuth_deg` does"),
    ],
)
def test_the_wording_names_the_angle_that_does_nothing(pattern, mounting, words):
    with journal.recording() as recorded:
        mount(pattern, **mounting)
    (notice,) = recorded.warnings
    assert words in notice.text


def test_what_does_something_is_not():
    with journal.recording() as recorded:
        mount(Pattern(ACROSS, DOWN), azimuth_deg=40, tilt_deg=3, electrical_tilt_deg=1)
        mount(Pattern(NO_CUT, DOWN), azimuth_deg=40, tilt_deg=3)  # it says which way the mast leans
        mount(Pattern(ACROSS, NO_CUT), azimuth_deg=40, tilt_deg=0)
        mount(Pattern(ACROSS, DOWN, 12), azimuth_deg=math.nan)
        mount(None, azimuth_deg=math.nan)
        mount("s465", gain_dbi=40, azimuth_deg=40, tilt_deg=-30)
    assert recorded.warnings == []


def test_a_mirror_with_nothing_to_turn(tmp_path):
    (file := tmp_path / "a.csv").write_text("elevation_deg,attenuation_db\n-10,5\n0,0\n10,5\n")
    with journal.recording() as recorded:
        read_pattern(str(file), "pattern", mirror=True)
        read_pattern("s465", "pattern", mirror=True)
    assert warning_codes(recorded) == ["mirror-has-no-effect"] * 2


def test_a_tilt_without_a_vertical_pattern_in_an_option_and_in_a_list(tmp_path):
    (file := tmp_path / "a.txt").write_text(" ".join(map(str, range(36))))
    result = geoprop.path(**HILLS, **RIDGE, rx=(36.6, -84.2), pattern=file, tilt_deg=5)
    assert warned(result, "tilt-without-vertical-pattern")
    row = {"name": "A", "lat": 36.58, "lon": -84.26, "height_m": 60, "frequency_mhz": 602, "erp_kw": 1}
    stations = write_rows(tmp_path / "list.csv", [row | {"pattern": "a.txt", "tilt_deg": 5}])
    assert warned(
        geoprop.network(**HILLS, **VALLEYS, stations=stations, min_field_dbuvm=54), "tilt-without-vertical-pattern"
    )


@pytest.mark.parametrize(("rotation_deg", "azimuth_deg", "count"), [(150, 150, 1), (150, 0, 0), (0, 9, 0)])
def test_a_pattern_that_is_turned_twice_is_warned_of(rotation_deg, azimuth_deg, count):
    with journal.recording() as recorded:
        antenna = mount(Pattern(ACROSS, DOWN, rotation_deg=rotation_deg), azimuth_deg=azimuth_deg)
    assert antenna.azimuth_deg == rotation_deg + azimuth_deg
    assert len(notices(recorded, "pattern-rotated-twice", rotation_deg=rotation_deg)) == count
