"""Positions, numbers and code pages, as registers and people write them."""

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from geoprop import InputError
from geoprop.readers.coordinates import parse_angle, parse_position
from geoprop.readers.numbers import parse_quantity
from geoprop.runtime.decoding import decode

# d: degrees, D: with leading zeros, m, s, and h: the hemisphere's letter.
SPELLINGS = [
    "{d}°{m}'{s}\"{h}",
    "{d} {m} {s} {h}",
    "{d} {m} {s}{h}",
    "{d}:{m}:{s}{h}",
    "{d}-{m:02}-{s:02}{h}",
    "{h} {d}° {m}′ {s}″",
    "{D}{h}{m:02}{s:02}",
    "{D}{h}{m:02} {s:02}",
    "{D}{h}{m:02} {s:02}.00",
    "{d}{h}{m:02}'{s:02}\"",
    "{D}{m:02}{s:02}{h}",
    "{h}{D}{m:02}{s:02}.0",
    "{sign}{D}{m:02}{s:02}",
    "{sign}{d} {m} {s}",
    "{D}{minutes:09.6f}{h}",
    "{d}° {minutes:.6f}' {h}",
    "{degrees:.8f}{h}",
    "{sign}{degrees:.8f}",
    "{sign}{degrees:.10e}",
]


def spelt(form, degrees, minutes, seconds, letter):
    return form.format(
        d=degrees,
        D=f"{degrees:0{2 if letter in 'NS' else 3}}",
        m=minutes,
        s=seconds,
        h=letter,
        sign="+" if letter in "NE" else "-",
        minutes=minutes + seconds / 60,
        degrees=degrees + minutes / 60 + seconds / 3600,
    )


@given(
    st.integers(0, 89),
    st.integers(0, 179),
    st.integers(0, 59),
    st.integers(0, 59),
    st.sampled_from("NS"),
    st.sampled_from("EW"),
)
@example(51, 0, 15, 0, "N", "E")
@example(0, 0, 1, 30, "S", "W")
@example(50, 9, 2, 15, "N", "E")
@example(31, 115, 30, 15, "S", "E")
def test_any_position_in_any_spelling_reads_back(lat, lon, minutes, seconds, north, east):
    part = minutes / 60 + seconds / 3600
    expected = ((lat + part) * (1 if north == "N" else -1), (lon + part) * (1 if east == "E" else -1))
    for form in SPELLINGS:
        pair = (spelt(form, lat, minutes, seconds, north), spelt(form, lon, minutes, seconds, east))
        assert parse_position(pair) == pytest.approx(expected, abs=1e-7), pair
        assert parse_position(", ".join(pair)) == pytest.approx(expected, abs=1e-7), pair
        if "{h}" in form:
            assert parse_position(" ".join(reversed(pair))) == pytest.approx(expected, abs=1e-7), pair


def test_seconds_may_have_a_fraction_or_be_sixty():
    assert parse_position("43°16'48.6\"N, 005E25 47.36") == pytest.approx((43.280167, 5.429822), abs=1e-6)
    assert parse_angle("30 29 60S", "latitude") == pytest.approx(-30.5)


@pytest.mark.parametrize("text", ["0000130", "951500", "11530E", "000E150", "009E7500", "6 61 0 E", "0847500W", True])
def test_a_doubtful_longitude_is_refused(text):
    with pytest.raises(InputError):
        parse_angle(text, "longitude")


@pytest.mark.parametrize(
    ("text", "marks", "expected"),
    [
        ("3.000,000", ".", (3, "")),
        ("3.000,000", ",", (3000, "")),
        ("0.350,000", "", (0.35, "")),
        ("1.500,5 W", ".", (1500.5, "W")),
        ("1,500.000", ".", (1500, "")),
        ("1'500", "", (1500, "")),
        ("200'", "", (200, "′")),
    ],
)
def test_grouped_digits(text, marks, expected):
    assert parse_quantity(text, marks) == expected


def test_six_decimals_are_ambiguous_where_nothing_shows_the_decimal_mark():
    with pytest.raises(InputError, match="3 or 3000"):
        parse_quantity("3.000,000", "")


@pytest.mark.parametrize(
    ("page", "text"),
    [
        ("cp1250", "Łąkowa Góra Świętosławice"),
        ("cp1250", "Białystok"),
        ("cp1250", "Ještěd, Černá hora, Plzeň"),
        ("cp1250", "Győr, Kékestető"),
        ("cp1252", "Genève, Zürich, Málaga, Tromsø, Forlì, Camões, Sacré-Cœur, £5, 3 m³, 6°"),
    ],
)
def test_code_pages(page, text):
    assert decode(text.encode(page), "list.csv") == text


def test_a_stray_byte_does_not_spoil_the_rest():
    assert decode("Łódź, Kraków, ".encode() + b"Cr\xeat", "list.csv") == "Łódź, Kraków, Crêt"
