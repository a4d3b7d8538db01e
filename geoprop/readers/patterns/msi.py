"""MSI / Planet: keys, then attenuations under HORIZONTAL and VERTICAL. Vertical angles grow downward."""

import re
from functools import partial
from pathlib import Path

from geoprop.errors import InputError
from geoprop.radio.pattern import NO_CUT, Pattern
from geoprop.readers.numbers import parse_fraction, tidy
from geoprop.readers.patterns.choice import PatternEntry
from geoprop.readers.patterns.cuts import azimuth_cut, elevation_cut, vendor_pattern
from geoprop.readers.patterns.values import attenuation_cuts_db, gain_dbi, read_pairs

_SECTION = re.compile(r'"?(horizontal|vertical)\b\W*(\d*)\W*', re.IGNORECASE)
_NAME = re.compile(r"name\b[\s:=;,]*(.*)", re.IGNORECASE)
_GAIN = re.compile(r"gain\b\s*(?:[(\[](\w+)[)\]])?[\s:=;,]*(.*?)[\s;,]*(db\w*)?[\s;,.]*", re.IGNORECASE)
_TILT = re.compile(r"(?:electrical[_ ])?tilt\b[^\d+-]*([+-]?\d+(?:[.,]\d+)?)\D*", re.IGNORECASE)


def recognises(lines: list[str]) -> bool:
    return any(_SECTION.fullmatch(line) for line in lines)


def entries(file: Path, lines: list[str]) -> list[PatternEntry]:
    antennas = []
    for number, block in enumerate(_antennas([tidy(line.replace('"', "")) for line in lines]), start=1):
        name = next((named[1] for line in block if (named := _NAME.fullmatch(line))), "") or f"antenna {number}"
        antennas.append(PatternEntry(name, partial(_pattern, file, block), antenna=name))
    return antennas


def _antennas(lines: list[str]) -> list[list[str]]:
    """Split the lines into antennas, since files are sometimes joined end to end.

    A section that comes again starts the next antenna, together with the keys above it.
    """
    starts = [0]
    seen: set[str] = set()
    after_rows = 0
    for index, line in enumerate(lines):
        if section := _SECTION.fullmatch(line):
            if section[1].lower() in seen:
                starts.append(after_rows)
                seen.clear()
            seen.add(section[1].lower())
        if section or _is_row(line):
            after_rows = index + 1
    return [lines[start:end] for start, end in zip(starts, [*starts[1:], len(lines)], strict=True)]


def _is_row(line: str) -> bool:
    return bool(line) and not line[0].isalpha() and line[0] not in "#;"


def _pattern(file: Path, lines: list[str]) -> Pattern:
    sections: dict[str, tuple[int, list[str]]] = {}
    peak_dbi = tilt_deg = None
    rows: list[str] | None = None
    for line in lines:
        if section := _SECTION.fullmatch(line):
            rows = []
            sections[section[1].lower()] = (int(section[2] or 0), rows)
        elif (gain := _GAIN.fullmatch(line)) and gain[2]:
            peak_dbi = gain_dbi(file, "its GAIN", gain[2], gain[3] or gain[1] or "dBd")
        elif tilt := _TILT.fullmatch(line):
            tilt_deg = parse_fraction(tilt[1]) or tilt_deg
        elif rows is not None and _is_row(line):
            rows.append(line)
    pairs = {}
    for plane, (count, rows) in sections.items():
        if count and len(rows) not in (count, count + 1):
            raise InputError(f"{file} announces {count} {plane} rows but has {len(rows)}; is it cut short?")
        pairs[plane] = read_pairs(file, rows, f"the {plane} pattern")
    cuts = {}
    for plane, gain_db in zip(pairs, attenuation_cuts_db(file, list(pairs.values())), strict=True):
        make_cut = azimuth_cut if plane == "horizontal" else elevation_cut
        cuts[plane] = make_cut(file, pairs[plane][0], gain_db)
    return vendor_pattern(file, cuts.get("horizontal", NO_CUT), cuts.get("vertical", NO_CUT), peak_dbi, tilt_deg)
