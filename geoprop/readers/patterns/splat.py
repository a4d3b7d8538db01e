"""SPLAT!'s .az and .el files: a line on the mounting, then angles and relative fields."""

import math
import re
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from geoprop.errors import InputError
from geoprop.radio.pattern import NO_CUT, Pattern
from geoprop.readers.numbers import split_numbers
from geoprop.readers.patterns.cuts import azimuth_cut, elevation_cut, unscaled_pattern
from geoprop.readers.patterns.values import field_to_db, read_pairs, two_numbers
from geoprop.readers.text import read_text
from geoprop.runtime import journal
from geoprop.runtime.compiled import Floats
from geoprop.runtime.notices import Notice

RESAMPLING_DB = 0.5  # Over such a step, interpolation in dB is within 0.004 dB of interpolation in field.


def read_beside(file: Path, setting: str) -> Pattern:
    """Read an .az or .el file, with the other one of the same name if it exists.

    The folder is not listed, because it may hold thousands of files.
    """
    is_azimuth = file.suffix.lower() == ".az"
    suffix = ".el" if is_azimuth else ".az"
    others = (file.with_suffix(spelling) for spelling in (suffix, suffix.upper(), suffix.title()))
    other = next((path for path in others if path.is_file()), None)
    return read_pair(file, other, setting) if is_azimuth else read_pair(other, file, setting)


def read_pair(az_file: Path | None, el_file: Path | None, setting: str) -> Pattern:
    """Read both files as SPLAT! does. The fields are not scaled to their peak, and are linear between angles."""
    horizontal = vertical = NO_CUT
    rotation_deg = tilt_deg = tilt_azimuth_deg = 0.0
    if az_file and (lines := _lines(az_file, setting)):
        head = split_numbers(lines[0])
        if not head or len(head) > (1 if lines[1:] else 2):
            raise InputError(f"{az_file} must start with a line that holds only its rotation from north, in degrees.")
        rotation_deg = head[0]
        if lines[1:]:
            horizontal = _linear_in_field(azimuth_cut(az_file, *_gains(az_file, lines[1:])))
    if el_file and (lines := _lines(el_file, setting)):
        head = [0.0, 0.0] if split_numbers(lines[0]) == [0] else two_numbers(lines[0])
        if not head:
            raise InputError(
                f"{el_file} must start with a line that holds only its tilt and the azimuth of that tilt, in degrees."
            )
        tilt_deg, tilt_azimuth_deg = head
        if lines[1:]:
            vertical = _linear_in_field(elevation_cut(el_file, *_gains(el_file, lines[1:])))
    file = az_file or el_file
    assert file
    return replace(
        unscaled_pattern(file, horizontal, vertical),
        rotation_deg=rotation_deg,
        tilt_deg=tilt_deg,
        tilt_direction_deg=tilt_azimuth_deg - rotation_deg,
        source=str(file),
    )


def _lines(file: Path, setting: str) -> list[str]:
    uncommented = (re.sub(r"#.*|;(?!\s*[-+]?[\d.,]+\s*$).*", "", line) for line in read_text(file, setting).split("\n"))
    lines = [text for line in uncommented if (text := line.strip(', \t"'))]
    if not lines:
        journal.warn(
            Notice(
                "pattern-empty",
                f"{file} is wholly empty, and was taken for the same field in all directions.",
                values={"file": str(file)},
            )
        )
    elif len(lines) == 1:
        journal.remark("An .az or .el file without rows means, as in SPLAT!, the same field in all directions.")
    return lines


def _gains(file: Path, lines: list[str]) -> tuple[Floats, Floats]:
    angles, field = read_pairs(file, lines, "the pattern")
    return angles, field_to_db(field, file)


def _linear_in_field(cut: Floats) -> Floats:
    """Add points to a cut, so that the kernels' interpolation in dB follows a linear interpolation in field."""
    pieces = [cut[:, :1]]
    for (start_deg, start_db), (end_deg, end_db) in pairwise(cut.T.tolist()):
        if (steps := math.ceil(abs(end_db - start_db) / RESAMPLING_DB)) > 1:
            gain_db = np.linspace(start_db, end_db, steps + 1)
            field = 10 ** (gain_db / 20)
            angle_deg = start_deg + (end_deg - start_deg) * (field - field[0]) / (field[-1] - field[0])
            pieces.append(np.array([angle_deg, gain_db])[:, 1:-1])
        pieces.append(np.array([[end_deg], [end_db]]))
    return np.hstack(pieces)
