"""Patterns as bare numbers: Radio Mobile's gains, 36 attenuations or fields, or rows of azimuth and value."""

import re
from pathlib import Path

import numpy as np

from geoprop.errors import InputError
from geoprop.radio.pattern import Pattern
from geoprop.readers.numbers import split_numbers
from geoprop.readers.patterns.cuts import WIDEST_GAP_DEG, azimuth_cut, elevation_cut, unscaled_pattern, vendor_pattern
from geoprop.readers.patterns.values import unlabelled_to_db

_ANGLE = re.compile("azim|angle|bearing|elev", re.IGNORECASE)


def bare_lines(lines: list[str]) -> list[str]:
    """Return the lines below any title, or none if they are the rows of a table with a header."""
    lines = [line for line in lines if not line.startswith("#")]
    first = next((index for index, line in enumerate(lines) if split_numbers(line)), len(lines))
    title = lines[:first]
    if any(_ANGLE.search(line) and (line is title[-1] or re.search("[,;\t]", line)) for line in title):
        return []
    body = lines[first:]
    return [] if title and not all(map(split_numbers, body)) else body


def read_list(file: Path, lines: list[str]) -> Pattern:
    """Read a pattern from bare numbers, whose layout follows from how many there are."""
    if wrong := next((line for line in lines if not split_numbers(line)), None):
        raise InputError(f"{file} is a list of numbers, but has the line {wrong!r}.")
    for separated in (lines, [line.replace(",", " ") for line in lines]):
        rows = [split_numbers(line) or [] for line in separated]
        if {len(row) for row in rows} == {2} and np.ptp([row[0] for row in rows]) >= 360 - WIDEST_GAP_DEG:
            angles, values = np.array(rows).T
            return unscaled_pattern(file, azimuth_cut(file, angles, unlabelled_to_db(values, file)))
    values = np.array([number for line in lines for number in split_numbers(line) or []])
    if values.size in (36, 72, 360):
        angles = np.arange(0, 360, 360 / values.size)
        return unscaled_pattern(file, azimuth_cut(file, angles, unlabelled_to_db(values, file)))
    if values.size in (540, 541, 720):  # 360 azimuths come first, then the elevations from straight up.
        horizontal_db, vertical_db = np.split(unlabelled_to_db(values, file), [360])
        horizontal = azimuth_cut(file, np.arange(360.0), horizontal_db)
        vertical = elevation_cut(file, np.arange(vertical_db.size, dtype=float) - 90, vertical_db)
        return vendor_pattern(file, horizontal, vertical, None, None)
    raise InputError(
        f"{file} holds {values.size} numbers. A list has 36 attenuations, or Radio Mobile's 360, 541 or 720 gains; "
        "anything else needs a header, such as azimuth_deg,attenuation_db."
    )
