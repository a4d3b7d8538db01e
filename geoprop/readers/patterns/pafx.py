"""Planet's .pafx: a zip of XML, with an index and a .pap file for each pattern. Vertical angles grow downward."""

import zipfile
import zlib
from functools import partial
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np

from geoprop.errors import InputError
from geoprop.radio.pattern import NO_CUT, Pattern
from geoprop.readers.patterns.choice import PatternEntry
from geoprop.readers.patterns.cuts import (
    azimuth_cut,
    choose_horizontal_cut,
    choose_vertical_cut,
    elevation_cut,
    vendor_pattern,
)
from geoprop.readers.patterns.values import check_gains, gain_dbi, read_number
from geoprop.readers.text import MOST_BYTES
from geoprop.runtime import journal
from geoprop.runtime.compiled import Floats

INDEX = "antenna.paf"
_STEERING = ("ElectricalTiltDegrees", "ElectricalAzimuthDegrees", "ElectricalBeamwidthDegrees")
_DAMAGE_ERRORS = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    RuntimeError,
    ElementTree.ParseError,
    LookupError,
    ValueError,
)


def entries(file: Path) -> list[PatternEntry]:
    """List the co-polar patterns in a file's index."""
    patterns = []
    for description in _xml(file, INDEX).iterfind(".//{*}Pattern"):
        if _text(description, "PolarizationType").lower().startswith(("cross", "x")):
            journal.remark(f"The cross-polar cuts in {file} are not used.")
            continue
        polarization = _text(description, "Polarization").lower()
        patterns.append(
            PatternEntry(
                _text(description, "Name"),
                partial(_pattern, file, description),
                _number(file, description, "MeasurementFrequencyMHz"),
                polarization if polarization in ("horizontal", "vertical") else None,
                repr(
                    [_text(description, tag) for tag in _STEERING]
                ),  # Each steering setting counts as another antenna.
            )
        )
    return patterns


def _xml(file: Path, name: str) -> Element:
    try:
        with zipfile.ZipFile(file) as archive:
            member = next((info for info in archive.infolist() if info.filename.lower() == name.lower()), None)
            if member and member.file_size <= MOST_BYTES:
                return ElementTree.fromstring(archive.read(member))
    except _DAMAGE_ERRORS as error:
        raise InputError(f"{file} is not a Planet antenna, or is damaged: {error}.") from None
    if member:
        raise InputError(f"{file}: {name} unpacks to over {MOST_BYTES // 2**20} MB, which is the limit.")
    raise InputError(f"{file} is not a whole Planet antenna: it lacks {name!r}.")


def _text(element: Element, tag: str) -> str:
    return (element.findtext(f"{{*}}{tag}") or "").strip()


def _number(file: Path, element: Element, tag: str) -> float | None:
    return read_number(file, tag, text) if (text := _text(element, tag)) else None


def _pattern(file: Path, description: Element) -> Pattern:
    cuts = _xml(file, _text(description, "AntennaPatternsEntryName"))
    levels = {_number(file, cut, "Inclination") or 0: cut for cut in cuts.iterfind(".//{*}HorizontalPattern")}
    slices = {_number(file, cut, "Orientation") or 0: cut for cut in cuts.iterfind(".//{*}VerticalPattern")}
    if not levels and not slices:
        raise InputError(f"{file}: the pattern {_text(description, 'Name')!r} has no cuts.")
    horizontal = vertical = NO_CUT
    if levels:
        horizontal = azimuth_cut(file, *_gains(file, levels[choose_horizontal_cut(file, list(levels))]))
    if slices:
        vertical = elevation_cut(file, *_gains(file, slices[choose_vertical_cut(file, list(slices), horizontal)]))
    peak_dbi = None
    if gain := _text(description, "BoresightGain"):
        peak_dbi = gain_dbi(file, "BoresightGain", gain, _text(description, "BoresightGainUnit"))
    return vendor_pattern(file, horizontal, vertical, peak_dbi, _number(file, description, "ElectricalTiltDegrees"))


def _gains(file: Path, cut: Element) -> tuple[Floats, Floats]:
    start_deg, end_deg, step_deg = (
        read_number(file, tag, _text(cut, tag)) for tag in ("StartAngle", "EndAngle", "Step")
    )
    gains_db = np.array([read_number(file, "a gain", text) for text in _text(cut, "Gains").strip(";").split(";")])
    angles = start_deg + step_deg * np.arange(gains_db.size, dtype=float)
    if not abs(angles[-1] - end_deg) < abs(step_deg) / 2:
        raise InputError(
            f"{file} has {gains_db.size} gains for the angles from {start_deg:g}° to {end_deg:g}° in steps of "
            f"{step_deg:g}°; is it cut short?"
        )
    check_gains(file, angles, gains_db)
    return angles, gains_db
