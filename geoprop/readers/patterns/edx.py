"""EDX (.pat): `'name', gain in dBi, unit`, the azimuths, 999, and slices of elevations, which are upward."""

import re
from functools import partial
from pathlib import Path

from geoprop.errors import InputError
from geoprop.radio.pattern import NO_CUT, Pattern
from geoprop.readers.numbers import split_numbers, tidy
from geoprop.readers.patterns.choice import PatternEntry
from geoprop.readers.patterns.cuts import azimuth_cut, choose_vertical_cut, elevation_cut, vendor_pattern
from geoprop.readers.patterns.values import check_gains, field_to_db, read_number, read_pairs, two_numbers
from geoprop.runtime.compiled import Floats

_QUOTED_HEAD = re.compile(r"['‘’](.*)['’][\s,;]*(\S+?)[\s,;]+([^\s,;]+)[\s,;]*")
_BARE_HEAD = re.compile(
    r"(.*?[^\d\s,;.+-].*?)[\s,;]+([-+.,\d]+?)[\s,;]+([12])[\s,;]*"
)  # A spreadsheet drops the quotes.
_END_OF_AZIMUTHS = re.compile(r"999(?:[.,]0*)?[\s,;]*")
_RELATIVE_FIELD, _DECIBELS = 1, 2


def recognises(lines: list[str]) -> bool:
    return bool(_heads([_plain(line) for line in lines]))


def entries(file: Path, lines: list[str]) -> list[PatternEntry]:
    lines = [_plain(line) for line in lines if not line.startswith("#")]
    heads = _heads(lines)
    ends = [*list(heads)[1:], len(lines)]
    return [
        PatternEntry(head[1], partial(_pattern, file, head, lines[start + 1 : end]), antenna=head[1])
        for (start, head), end in zip(heads.items(), ends, strict=True)
    ]


def _plain(line: str) -> str:
    return tidy(line.replace('"', ""))


def _heads(lines: list[str]) -> dict[int, re.Match[str]]:
    """Find the first line of each antenna, and return its match by the line's index."""
    has_end = any(map(_END_OF_AZIMUTHS.fullmatch, lines))
    heads = {}
    for index, line in enumerate(lines[:-1]):
        head = _QUOTED_HEAD.fullmatch(line) or (_BARE_HEAD.fullmatch(line) if has_end else None)
        if head and two_numbers(lines[index + 1]):
            heads[index] = head
    return heads


def _pattern(file: Path, head: re.Match[str], lines: list[str]) -> Pattern:
    peak_dbi = read_number(file, "its gain", head[2])
    unit = read_number(file, "the unit of its values", head[3])
    if unit not in (_RELATIVE_FIELD, _DECIBELS):
        raise InputError(f"{file}: its first line ends in {head[3]}; it must be 1 for relative fields or 2 for dB.")
    end = next((index for index, line in enumerate(lines) if _END_OF_AZIMUTHS.fullmatch(line)), None)
    if end is None:
        raise InputError(f"{file} has no line 999 after its azimuths; is it cut short?")

    def gains(rows: list[str], what: str) -> tuple[Floats, Floats]:
        angles, values = read_pairs(file, rows, what)
        gains_db = field_to_db(values, file) if unit == _RELATIVE_FIELD else values
        check_gains(file, angles, gains_db)
        return angles, gains_db

    horizontal = azimuth_cut(file, *gains(lines[:end], "the azimuths"))
    vertical = NO_CUT
    if slices := _slices(file, lines[end + 1 :]):
        rows = slices[choose_vertical_cut(file, list(slices), horizontal)]
        elevations_deg, gains_db = gains(rows, "a vertical slice")
        vertical = elevation_cut(file, -elevations_deg, gains_db)
    return vendor_pattern(file, horizontal, vertical, peak_dbi, None)


def _slices(file: Path, lines: list[str]) -> dict[float, list[str]]:
    """Return the rows of each vertical slice, by its azimuth."""
    if not lines or (len(lines) == 1 and split_numbers(lines[0]) == [0]):
        return {}
    counts = two_numbers(lines[0])
    if not counts or not all(count.is_integer() and count >= 0 for count in counts):
        raise InputError(f"{file}: {lines[0]!r}, after 999, is not the number of slices and of the points in each.")
    slices, points = map(int, counts)
    if len(lines) - 1 != slices * (points + 1):
        raise InputError(
            f"{file} announces {slices} slices of {points} points, each under its azimuth, but has {len(lines) - 1} "
            "lines for them; is it cut short?"
        )
    return {
        read_number(file, "a slice's azimuth", lines[start].strip(",;\t ")): lines[start + 1 : start + 1 + points]
        for start in range(1, len(lines), points + 1)
    }
