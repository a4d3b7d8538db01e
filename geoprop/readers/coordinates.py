"""Latitudes and longitudes: decimal, or degrees, minutes and seconds, with or without N, S, E and W."""

import math
import re
from collections.abc import Iterable, Iterator

from geoprop.errors import InputError
from geoprop.readers.numbers import parse_fraction, tidy

_HEMISPHERES = {"N": ("latitude", 1), "S": ("latitude", -1), "E": ("longitude", 1), "W": ("longitude", -1)}
_RUSSIAN = {r"с\.?\s*ш\.?": "N", r"ю\.?\s*ш\.?": "S", r"в\.?\s*д\.?": "E", r"з\.?\s*д\.?": "W"}
_DECIMAL_DEGREES = re.compile(r"-?\d{1,3}\.\d+")
_DECIMALS = r"(?:[.,]\d+)?"
# The letter in place of the degree sign: 43N1648, 002W23 24, 19E19'41"
_LETTER_INSIDE = re.compile(
    rf"(\d{{1,3}}) *([NSEW]) *(?:(\d\d)(\d\d{_DECIMALS})|(\d\d?) +(\d\d?{_DECIMALS})|(\d\d{_DECIMALS}))"
)
_PACKED = re.compile(rf"([NSEW+-]?) *(\d+)({_DECIMALS}) *([NSEW]?)")
_PACKED_WIDTHS = {"latitude": 6, "longitude": 7}
_ANGLE = re.compile(r"([NSEW]?)\s*+([+-]?)([\d.,\s]+)([NSEW]?)")
_HEMISPHERE_O = re.compile(r"^O *\d|\d\W*O$")
_EXAMPLE = '43.28,6.294 or "43 16 48 N, 6 17 38.4 E"'


def parse_angle(cell: object, axis: str, packed: bool = False) -> float:
    """Return a latitude or a longitude in degrees. Longitudes from 180 to 360 come back negative.

    `axis` is "latitude" or "longitude". `packed` says that a bare number is DDMMSS. A number with a letter, or with a
    sign and all its digits, is recognised as packed without it.
    """
    degrees: float | None
    named_axis = None
    if isinstance(cell, int | float) and not isinstance(cell, bool) and not packed:
        degrees = float(cell)
    elif not packed and _DECIMAL_DEGREES.fullmatch(str(cell)):  # Most cells are like this, and the full parser is slow.
        degrees = float(str(cell))
    else:
        degrees, named_axis = _read_angle(_unpacked(_clean(str(cell)), axis, packed))
    if degrees is None or math.isnan(degrees):
        remedy = (
            "; O is east in some languages and west in others, so write E or W"
            if _HEMISPHERE_O.search(str(cell))
            else ""
        )
        raise InputError(f"{str(cell)!r} is not a {axis}{remedy}")
    if named_axis not in (None, axis):
        raise InputError(f"{str(cell)!r} is a {named_axis}, where the {axis} belongs")
    if axis == "latitude" and abs(degrees) > 90:
        raise InputError(
            f"latitude {degrees:g} is beyond the pole; are latitude and longitude swapped, or not in degrees?"
        )
    if not -180 <= degrees <= 360:
        raise InputError(f"longitude {degrees:g} is outside -180 to 360")
    return degrees - 360 if degrees > 180 else degrees


def parse_position(given: object) -> tuple[float, float]:
    """Return the latitude and longitude in a pair or a text. Latitude is first, unless letters say otherwise."""
    if not isinstance(given, str):
        pair = list(given) if isinstance(given, Iterable) else []
        if len(pair) != 2:
            raise InputError("give a latitude and a longitude")
        return parse_angle(pair[0], "latitude"), parse_angle(pair[1], "longitude")
    text = _clean(given.strip("()[] "))
    for halves in _splits_in_two(text):
        angles = [_read_angle(half) for half in halves]
        if len(halves) == 2 and all(degrees is not None for degrees, _ in angles):
            if angles[0][1] == "longitude" or angles[1][1] == "latitude":
                halves.reverse()
            return parse_angle(halves[0], "latitude"), parse_angle(halves[1], "longitude")
    raise InputError(f"write latitude then longitude, like {_EXAMPLE}")


def _splits_in_two(text: str) -> Iterator[list[str]]:
    """Yield each way to split a text into its two angles, with the likeliest first."""
    for pattern in (r"[;/]", r",\s+", r",", r"(?<=[NSEW])\s*(?=[\d])", r"\s*(?=[NSEW])", r"\s+", r"\s(?=\d+[NSEW]\d)"):
        yield [half.strip(" ,") for half in re.split(pattern, text) if half.strip(" ,")]


def _clean(text: str) -> str:
    """Return the text in capitals, with Latin hemispheres, and with spaces for the signs of degrees and minutes."""
    text = re.sub(r"(\d)\s*d\s*(\d+)\s*m\s*([\d.,]+)\s*s(?=\s*[NSEWnsew,;]|$)", r"\1 \2 \3 ", tidy(text))
    if not text.isascii():
        for pattern, letter in _RUSSIAN.items():
            text = re.sub(pattern, letter, text, flags=re.IGNORECASE)
    return re.sub(r"[°º˚:'′\"″”‘]|DEG|(?<=\d)[DM]|(?<=\d)-(?=\d)", " ", text.upper()).strip()


def _unpacked(text: str, axis: str, packed: bool) -> str:
    """Put spaces between degrees, minutes and seconds, if they were run together."""
    match = _PACKED.fullmatch(text)
    if not match:
        return text
    before, digits, decimals, after = match.groups()
    lettered = before.isalpha() or after
    if (packed and not lettered) or (lettered and len(digits) > 5) or (before and len(digits) == _PACKED_WIDTHS[axis]):
        return _spaced(before, digits, decimals + after, parts=3)
    if lettered and len(digits) == 5 and digits[0] != "0" and len(decimals) < 4:  # GPS minutes have 4 decimals.
        with_seconds = _spaced(before, digits, decimals + after, parts=3)
        if int(digits[:3]) >= (180 if axis == "longitude" else 0):
            return with_seconds
        if _read_angle(with_seconds)[0] is not None:
            raise InputError(f"{text!r} could be DDDMM or DMMSS; put spaces between its parts")
    if lettered and len(digits) > 3:
        return _spaced(before, digits, decimals + after, parts=2)
    if len(digits) > 4 and digits[0] == "0":
        raise InputError(f"{text!r} looks like packed degrees, minutes and seconds; give it its sign or letter")
    return text


def _spaced(before: str, digits: str, after: str, parts: int) -> str:
    digits = digits.zfill(2 * parts)
    if parts == 2:
        return f"{before}{digits[:-2]} {digits[-2:]}{after}"
    return f"{before}{digits[:-4]} {digits[-4:-2]} {digits[-2:]}{after}"


def _read_angle(text: str) -> tuple[float | None, str | None]:
    """Return the degrees, or None if the text is no angle, and the axis that its letter names."""
    if inside := _LETTER_INSIDE.fullmatch(text):  # This comes first, because 000E1500 is also a valid float.
        degrees, letter, *rest = inside.groups("")
        text = " ".join([degrees, *rest, letter])
    elif (plain := parse_fraction(text)) is not None:
        return (None if re.fullmatch(r"\d+E\d{2,}", text) else plain), None
    match = _ANGLE.fullmatch(text)
    if not match or (match[1] and match[4]):
        return None, None
    axis, sign = _HEMISPHERES.get(match[1] or match[4], (None, 1))
    parts = [parse_fraction(part) for part in match[3].split()]
    numbers = [part for part in parts if part is not None]
    well_formed = 1 <= len(numbers) == len(parts) <= 3 and all(part.is_integer() for part in numbers[:-1])
    # 60 seconds are allowed, because 59.6 is often rounded to that.
    in_range = all(minutes < 60 for minutes in numbers[1:2]) and all(seconds <= 60 for seconds in numbers[2:])
    if not well_formed or not in_range or (axis and match[2] == "-"):
        return None, None
    return (-1 if match[2] == "-" else sign) * sum(part / 60**place for place, part in enumerate(numbers)), axis
