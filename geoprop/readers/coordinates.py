"""Latitudes and longitudes: decimal, or degrees, minutes and seconds, with or without N, S, E and W."""

import re

from geoprop.errors import InputError
from geoprop.readers.numbers import parse_fraction, tidy

_HEMISPHERES = {"N": ("latitude", 1), "S": ("latitude", -1), "E": ("longitude", 1), "W": ("longitude", -1)}
_RUSSIAN = {r"с\.?\s*ш\.?": "N", r"ю\.?\s*ш\.?": "S", r"в\.?\s*д\.?": "E", r"з\.?\s*д\.?": "W"}
_ITU = re.compile(r"(\d{1,3})([NSEW])(\d\d)(\d\d(?:[.,]\d+)?)?")  # 43N1648, as in notices
_ANGLE = re.compile(r"([NSEW]?)\s*([+-]?)\s*([\d.,\s]+?)\s*([NSEW]?)")
_EXAMPLE = '43.28,6.294 or "43 16 48 N, 6 17 38.4 E"'


def parse_angle(cell: object, axis: str) -> float:
    """`axis` is "latitude" or "longitude". Longitudes from 180 to 360 come back negative."""
    degrees, named = (float(cell), None) if isinstance(cell, int | float) else _read_angle(_clean(str(cell)))
    if degrees is None or degrees != degrees:
        raise InputError(f"{str(cell)!r} is not a {axis}")
    if named not in (None, axis):
        raise InputError(f"{str(cell)!r} is a {named}, where the {axis} belongs")
    if axis == "latitude" and abs(degrees) > 90:
        raise InputError(
            f"latitude {degrees:g} is beyond the pole; are latitude and longitude swapped, or not in degrees?"
        )
    if not -180 <= degrees <= 360:
        raise InputError(f"longitude {degrees:g} is outside -180 to 360")
    return degrees - 360 if degrees > 180 else degrees


def parse_position(given: object) -> tuple[float, float]:
    """Latitude and longitude from a pair or from one text, in that order unless letters say otherwise."""
    if not isinstance(given, str):
        pair = list(given) if hasattr(given, "__iter__") else []  # type: ignore[call-overload]
        if len(pair) != 2:
            raise InputError("give a latitude and a longitude")
        return parse_angle(pair[0], "latitude"), parse_angle(pair[1], "longitude")
    text = _clean(given.strip("()[] "))
    for pattern in (r"[;/]", r",\s+", r",", r"(?<=[NSEW])\s*(?=[\d])", r"\s*(?=[NSEW])", r"\s+"):
        halves = [half.strip(" ,") for half in re.split(pattern, text) if half.strip(" ,")]
        angles = [_read_angle(half) for half in halves]
        if len(halves) == 2 and all(degrees is not None for degrees, _ in angles):
            if angles[0][1] == "longitude" or angles[1][1] == "latitude":
                halves.reverse()
            return parse_angle(halves[0], "latitude"), parse_angle(halves[1], "longitude")
    raise InputError(f"write latitude then longitude, like {_EXAMPLE}")


def _clean(text: str) -> str:
    text = re.sub(r"(\d)\s*d\s*(\d+)\s*m\s*([\d.,]+)\s*s(?=\s*[NSEWnsew,;]|$)", r"\1 \2 \3 ", tidy(text))
    for pattern, letter in _RUSSIAN.items():
        text = re.sub(pattern, letter, text, flags=re.IGNORECASE)
    return re.sub(r"[°º˚:'′\"″”‘]|DEG|(?<=\d)[DM]|(?<=\d)-(?=\d)", " ", text.upper()).strip()


def _read_angle(text: str) -> tuple[float | None, str | None]:
    """The degrees, or None, and the axis that a letter names."""
    if (plain := parse_fraction(text)) is not None:
        return plain, None
    if notice := _ITU.fullmatch(text):
        text = f"{notice[1]} {notice[3]} {notice[4] or ''}{notice[2]}"
    found = _ANGLE.fullmatch(text)
    if not found or (found[1] and found[4]):
        return None, None
    axis, sign = _HEMISPHERES.get(found[1] or found[4], (None, 1))
    parts = [parse_fraction(part) for part in found[3].split()]
    numbers = [part for part in parts if part is not None]
    well_formed = 1 <= len(numbers) == len(parts) <= 3 and all(part.is_integer() for part in numbers[:-1])
    if not well_formed or any(part >= 60 for part in numbers[1:]) or (axis and found[2] == "-"):
        return None, None
    return (-1 if found[2] == "-" else sign) * sum(part / 60**place for place, part in enumerate(numbers)), axis
