"""The attenuations in ITU notices. ANT_DIAGR_H and ANT_DIAGR_V are both azimuth patterns, one for each polarisation."""

import re
from functools import partial
from pathlib import Path

import numpy as np

from geoprop.errors import InputError
from geoprop.radio.pattern import Pattern
from geoprop.readers.patterns.choice import POLARIZATIONS, PatternEntry
from geoprop.readers.patterns.cuts import azimuth_cut, unscaled_pattern
from geoprop.readers.patterns.values import attenuation_cuts_db, read_pairs

_VALUE = re.compile(r"t_attn@azm(\d+)[ \t]*=[ \t]*([^\s<]*)", re.IGNORECASE)
_DIAGRAM = re.compile(r"<ANT_DIAGR_([HV])>([^<]*)", re.IGNORECASE)


def recognises(lines: list[str]) -> bool:
    return any(_VALUE.search(line) for line in lines)


def entries(file: Path, lines: list[str]) -> list[PatternEntry]:
    """List the pattern of each ITU notice and polarisation. A notice without attenuations has none."""
    patterns = []
    itu_notices = [text for text in re.split("(?i)<NOTICE>", "\n".join(lines)) if _VALUE.search(text)]
    for number, itu_notice in enumerate(itu_notices, start=1):
        names = re.findall(r"(?im)^t_(?:site_name|adm_ref_id)[ \t]*=[ \t]*(.+)", itu_notice)
        antenna = " ".join(names) or f"notice {number}"
        diagrams = [(letter.upper(), text) for letter, text in _DIAGRAM.findall(itu_notice) if _VALUE.search(text)]
        for letter, text in diagrams or [("", itu_notice)]:
            load = partial(_pattern, file, text)
            patterns.append(PatternEntry(f"{antenna} {letter}".strip(), load, None, POLARIZATIONS.get(letter), antenna))
    return patterns


def _pattern(file: Path, text: str) -> Pattern:
    values = _VALUE.findall(text)
    if len({int(azimuth) for azimuth, _ in values}) != len(values):
        raise InputError(f"{file} repeats an azimuth: it holds the patterns of several notices. Keep one.")
    angles, attenuations = read_pairs(file, [" ".join(pair) for pair in values], "the notice")
    (gain_db,) = attenuation_cuts_db(file, [np.array([angles, attenuations])])
    return unscaled_pattern(file, azimuth_cut(file, angles, gain_db))
