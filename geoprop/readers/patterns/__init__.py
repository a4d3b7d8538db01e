"""The reader of antenna pattern files, which recognises each format by its content. Each format has a module."""

import os
import re
from dataclasses import replace
from pathlib import Path

from geoprop.errors import InputError
from geoprop.models.p452.dishes import DISHES
from geoprop.radio.pattern import Pattern, horizontal_cut, is_flat
from geoprop.readers.patterns import atoll, edx, itu_notices, msi, nsma, number_lists, pafx, splat
from geoprop.readers.patterns.choice import PatternEntry, choose
from geoprop.readers.patterns.tables import read_pattern_table
from geoprop.readers.sheets import candidate_sheets
from geoprop.readers.sheets.workbooks import is_workbook
from geoprop.readers.text import check_file, read_text
from geoprop.runtime import journal
from geoprop.runtime.notices import Notice

__all__ = ["dish_name", "read_pattern"]

_TEXT_FORMATS = (nsma, msi, itu_notices, edx)
_WITH_NAME = re.compile(r"(.+\.\w{2,5})#(.+)")


def dish_name(name: str) -> str | None:
    """Return the key of a reference dish pattern, such as 's465' for 'S.465', or None for any other name."""
    key = re.sub(r"[^a-z0-9]", "", name.lower())
    return key if key in DISHES else None


def read_pattern(
    path: str, setting: str, polarization: str = "horizontal", mirror: bool = False, frequency_mhz: float | None = None
) -> Pattern | str:
    """Return a file's pattern, or the name of a reference dish. `mirror` is for azimuths that run anticlockwise.

    If a file holds several patterns, FILE#NAME names one. Otherwise the polarisation and the frequency choose.
    """
    if dish := dish_name(path):
        if mirror:
            journal.warn(
                Notice(
                    "mirror-has-no-effect",
                    f"`mirror_pattern` does nothing to the dish {dish}, which is symmetric.",
                    values={"pattern": dish},
                )
            )
        return dish
    named = None if os.path.lexists(path) else _WITH_NAME.fullmatch(path)
    file = check_file(named[1] if named else path, setting)
    entry = choose(file, _entries(file, setting), named[2] if named else None, polarization, frequency_mhz)
    pattern = replace(entry.load(), source=path)
    if not mirror:
        return pattern
    if is_flat(pattern.horizontal):
        journal.warn(
            Notice(
                "mirror-has-no-effect",
                f"{path} is the same all round, so `mirror_pattern` does nothing.",
                values={"pattern": str(path)},
            )
        )
        return pattern
    return replace(pattern, horizontal=horizontal_cut(-pattern.horizontal[0], pattern.horizontal[1]))


def _entries(file: Path, setting: str) -> list[PatternEntry]:
    """Recognise a file's format, and list the patterns that it holds."""
    suffix = file.suffix.lower()
    if suffix in (".az", ".el"):
        return [PatternEntry("", lambda: splat.read_beside(file, setting))]
    if suffix == ".pafx":
        return pafx.entries(file)
    if not is_workbook(file) and suffix not in (".zip", ".dbf"):
        lines = [text for line in read_text(file, setting).split("\n") if (text := line.strip()).strip(',;"\t ')]
        if not lines:
            raise InputError(f"`{setting}` is {file}, which is empty.")
        for module in _TEXT_FORMATS:
            if module.recognises(lines):
                return module.entries(file, lines)
        if numbers := number_lists.bare_lines(lines):
            return [PatternEntry("", lambda: number_lists.read_list(file, numbers))]
    antennas = atoll.entries(file, candidate_sheets(file, setting, None))
    return antennas or [PatternEntry("", lambda: read_pattern_table(file, setting))]
