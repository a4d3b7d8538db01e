"""Atoll's table, which has a row for each antenna and both cuts under Pattern. Vertical angles grow downward."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import partial
from itertools import islice
from pathlib import Path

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
from geoprop.readers.patterns.values import attenuation_cuts_db, gain_dbi, read_number
from geoprop.readers.sheets.sheet import Line, Sheet, is_blank
from geoprop.readers.tables import simplified
from geoprop.runtime import journal
from geoprop.runtime.compiled import Floats
from geoprop.runtime.notices import Notice

ROWS_SEARCHED_FOR_HEADER = 50
_HORIZONTAL, _VERTICAL = 0, 1
_GAINS = {"gaindbi": "dBi", "gain": "dBi", "gaindbd": "dBd", "gaindb": "dB"}  # Atoll's own unit is dBi
_ANGLES = {"az", "azimuth", "azimuthdeg", "angle", "angledeg", "bearing", "elevation", "elevationdeg"}
_TILTS = ("patternelectricaltiltdeg", "patternelectricaltilt", "electricaltiltdeg", "electricaltilt")


def entries(file: Path, sheets: Iterable[Sheet]) -> list[PatternEntry]:
    """List the antennas of all visible worksheets. There are none if the file is not Atoll's table."""
    antennas = []
    for sheet in sheets:
        if sheet.hidden or not (header := _header(sheet)):
            continue
        header_number, headings = header
        for number, cells in sheet.lines():
            row = {key: str(cell).strip() for key, cell in zip(headings, cells, strict=False) if not is_blank(cell)}
            if number > header_number and _is_antenna(row):
                name = row.get("name", f"row {number}")
                antennas.append(PatternEntry(name, partial(_pattern, file, name, row), antenna=name))
    return antennas


def _is_antenna(row: dict[str, str]) -> bool:
    """Return whether a row is an antenna, and not a row of units, a repeated header, a total or a footer."""
    if any(map(str.isdigit, row.get("pattern", ""))):
        return True
    return len(row) > 1 and simplified(row.get("name")) not in ("", "name", "total")


def _header(sheet: Sheet) -> Line | None:
    with suppress(InputError):  # With the wrong separator, a quote may seem to be unclosed.
        for number, cells in islice(sheet.lines(), ROWS_SEARCHED_FOR_HEADER):
            headings = [simplified(cell).replace("_", "") for cell in cells]
            # A table with angles has a row for each direction, not for each antenna.
            if sheet.separator != " " and {"name", "pattern"} <= set(headings) and _ANGLES.isdisjoint(headings):
                return number, headings
    return None


def _pattern(file: Path, name: str, row: dict[str, str]) -> Pattern:
    what = f"the pattern of {name!r}"
    numbers = iter([read_number(file, f"a value in {what}", word) for word in row.get("pattern", "").split()])
    cuts = _cuts(file, what, numbers)
    if any(numbers):
        journal.remark(f"The cross-polar cuts in {file} are not used.")
    cut_keys = [(plane, angle_deg) for plane in cuts for angle_deg in cuts[plane]]
    gains_db = attenuation_cuts_db(file, [cuts[plane][angle_deg] for plane, angle_deg in cut_keys])
    for (plane, angle_deg), gain_db in zip(cut_keys, gains_db, strict=True):
        cuts[plane][angle_deg][1] = gain_db
    horizontal = vertical = NO_CUT
    if cuts[_HORIZONTAL]:
        horizontal = azimuth_cut(file, *cuts[_HORIZONTAL][choose_horizontal_cut(file, list(cuts[_HORIZONTAL]))])
    if cuts[_VERTICAL]:
        vertical = elevation_cut(file, *cuts[_VERTICAL][choose_vertical_cut(file, list(cuts[_VERTICAL]), horizontal)])
    peaks_dbi = [gain_dbi(file, f"the gain of {name!r}", row[key], unit) for key, unit in _GAINS.items() if key in row]
    if not peaks_dbi:
        journal.warn(
            Notice(
                "pattern-gain-missing",
                f"{file} has nothing under 'Gain (dBi)' for {name!r}, so its gain is 0 dBi unless one is given.",
                values={"file": str(file), "antenna": name},
            )
        )
    tilts_deg = [read_number(file, f"the tilt of {name!r}", row[key]) for key in _TILTS if key in row]
    return vendor_pattern(file, horizontal, vertical, next(iter(peaks_dbi), None), next(iter(tilts_deg), None))


def _cuts(file: Path, what: str, numbers: Iterator[float]) -> dict[int, dict[float, Floats]]:
    """Parse the cuts, by plane and by their angle to the other plane.

    The number of cuts comes first. Then each has its plane, its angle, its length, and its pairs of angle and value.
    """
    error = InputError(
        f"{file}: {what} is cut short, or is not Atoll's: '2 0 0 360' and 360 pairs of angle and attenuation, then "
        "'1 0 360' and 360 more."
    )
    cuts: dict[int, dict[float, Floats]] = {_HORIZONTAL: {}, _VERTICAL: {}}
    count = next(numbers, 0.0)
    if count < 1 or not count.is_integer():
        raise error
    for _ in range(int(count)):
        plane, angle_deg, length = (next(numbers, -1.0) for _ in range(3))
        if plane not in cuts or not 2 <= length <= 36_000:
            raise error
        pairs = list(islice(numbers, 2 * int(length)))
        if len(pairs) != 2 * length:
            raise error
        cuts[int(plane)][angle_deg] = np.reshape(pairs, (-1, 2)).T
    return cuts
