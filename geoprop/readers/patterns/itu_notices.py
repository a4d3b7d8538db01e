"""The attenuations in ITU notices. ANT_DIAGR_H and ANT_DIAGR_V are both azimuth patterns, one for each polarisation."""

import re
from functools import partial
from pathlib import Path

import numpy as np

from geoprop.errors import InputError
from geoprop.radio.pattern import Pattern
from geoprop.readers.patterns.choice import POLARIZATIONS, Entry
from geoprop.readers.patterns.cuts import as_written, azimuth_cut
from geoprop.readers.patterns.values import attenuation_cuts_db, read_pairs

_VALUE = re.compile(r"t_attn@azm(\d+)[ \t]*=[ \t]*([^\s<]*)", re.IGNORECASE)
_DIAGRAM = re.compile(r"<ANT_DIAGR_([HV])>([^<]*)", re.IGNORECASE)


def recognises(lines: list[str]) -> bool:
    return any(_VALUE.search(line) for line in lines)


def entries(file: Path, lines: list[str]) -> list[Entry]:
    """A notice without attenuations has no pattern, and no entry."""
    found = []
    notices = [text for text in re.split("(?i)<NOTICE>", "\n".join(lines)) if _VALUE.search(text)]
    for number, notice in enumerate(notices, start=1):
        names = re.findall(r"(?im)^t_(?:site_name|adm_ref_id)[ \t]*=[ \t]*(.+)", notice)
        antenna = " ".join(names) or f"notice {number}"
        diagrams = [(letter.upper(), text) for letter, text in _DIAGRAM.findall(notice) if _VALUE.search(text)]
        for letter, text in diagrams or [("", notice)]:
            load = partial(_pattern, file, text)
            found.append(Entry(f"{antenna} {letter}".strip(), load, None, POLARIZATIONS.get(letter), antenna))
    return found


def _pattern(file: Path, text: str) -> Pattern:
    values = _VALUE.findall(text)
    if len({int(azimuth) for azimuth, _ in values}) != len(values):
        raise InputError(f"{file} repeats an azimuth: it holds the patterns of several notices. Keep one.")
    angles, attenuations = read_pairs(file, [" ".join(pair) for pair in values], "the notice")
    (gain_db,) = attenuation_cuts_db(file, [np.array([angles, attenuations])])
    return as_written(file, azimuth_cut(file, angles, gain_db))
