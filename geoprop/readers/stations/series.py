"""Read values by azimuth, such as a pattern or effective heights: from a column for each azimuth, or from one cell."""

import re
from collections import defaultdict
from typing import Any

import numpy as np

from geoprop.errors import InputError
from geoprop.readers.numbers import parse_fraction, plain_number
from geoprop.readers.stations.columns import POLARIZATION_WORDS, SERIES_COLUMNS
from geoprop.readers.stations.powers import unit_of_peak
from geoprop.readers.tables.headings import has_words
from geoprop.readers.tables.table import Row, Table
from geoprop.readers.units import simplified
from geoprop.runtime import journal
from geoprop.runtime.compiled import Floats

WIDEST_GAP_DEG = 60
FEWEST_COLUMNS = 4
_NUMBERED = re.compile(r"(\D*)(\d{1,3})(?:_0)?(\D*)")
_AZIMUTH_WORDS = {"az", "azm", "azi", "azimuth", "bearing", "deg", "a", "d", "t", "o", "pattern", "ant", "diagr"}
_ATTENUATION_WORDS = {"att", "attn", "atten", "attenuation", "db"}
_UNLABELLED = ""


def gather_series(table: Table, unlabelled: str | None) -> None:
    """Give each row one cell of (azimuth, value) pairs for each run of columns like 0, 10 … 350.

    `unlabelled` is what a register holds under bare azimuths.
    """
    chosen = {index: column for column, index in table.indices.items() if column in SERIES_COLUMNS}
    for label, members in _runs(table, [*table.unread(), *chosen]).items():
        first = members[0][1]
        column = next((chosen[index] for _, index in members if index in chosen), None) or _meaning(label)
        if column == _UNLABELLED:
            column = unlabelled or _meaning_of_values(table, members)
        elif column is None and {"erp", "eirp"} & set(label.split("_")) and _peaks_at_power(table, members):
            column = "erp_by_azimuth"
        name = f"'{table.header[first]}' to '{table.header[members[-1][1]]}'"
        if column is None or table.indices.get(column, first) not in dict(members).values():
            raise InputError(
                f"{table.source}: the columns {name} hold values by azimuth, but it is not clear of what. Give "
                f"`column` NAME={table.header[first]}, where NAME is ignore or one of {', '.join(SERIES_COLUMNS)}."
            )
        table.indices[column] = first
        table.headings[column] = name.strip("'")
        table.uses |= {index: column for _, index in members}
        for row in table:
            pairs = [(azimuth, row.at(index)) for azimuth, index in members]
            row.cells[column] = pairs
            if all(cell in (None, "-") for _, cell in pairs):
                del row.cells[column]


def _runs(table: Table, indices: list[int]) -> dict[str, list[tuple[int, int]]]:
    """Return each run of numbered columns as (azimuth, index) pairs, under the words around the number.

    If the user ignores one column of a run, the whole run is ignored.
    """
    runs = defaultdict(list)
    ignored = [index for index, use in table.uses.items() if use == "ignored"]
    for index in sorted([*indices, *ignored]):
        if (match := _NUMBERED.fullmatch(simplified(plain_number(table.header[index])))) and int(match[2]) <= 360:
            runs[f"{match[1]}_{match[3]}"].append((int(match[2]), index))
    kept = {}
    for label, members in runs.items():
        azimuths = [azimuth for azimuth, _ in members]
        if (
            len(members) < FEWEST_COLUMNS
            or max(azimuths) < 90
            or (any(azimuth % 5 for azimuth in azimuths) and len(members) < 180)
        ):
            continue
        if any(index in ignored for _, index in members):
            table.uses |= {index: "ignored" for _, index in members}
        else:
            kept[label] = members
    return kept


def _meaning(label: str) -> str | None:
    """Return the column that a run's words name, _UNLABELLED if it has none, or None if they are unknown."""
    words = set(filter(None, label.split("_"))) - _AZIMUTH_WORDS
    if not words:
        return _UNLABELLED
    if has_words(words, {"heff", "eff", "effective", "haat"}, besides={"h", "hgt", "height", "m"}):
        return "effective_heights_m"
    if has_words(words, {"field", "fv", "rf"}, besides={"rel", "relative"}):
        return "relative_fields"
    if has_words(words, _ATTENUATION_WORDS):
        return "attenuations_db"
    for part, names in POLARIZATION_WORDS.items():
        if has_words(words, names, besides=_ATTENUATION_WORDS | {"pol"}):
            return f"attenuations_{part}_db"
    return None


def _meaning_of_values(table: Table, members: list[tuple[int, int]]) -> str | None:
    """Return what an unlabelled run holds, judged by its values.

    Values that peak at each row's power are powers. If the list has only one power, that may be chance.
    """
    column = _relative_meaning([_numbers(row, members) for row in table])
    peaks = _peaks_at_power(table, members)
    first = table.header[members[0][1]]
    if column and len(peaks) == 1:
        raise InputError(
            f"{table.source}: the columns from '{first}' peak at their row's power, and so may be powers by azimuth, "
            f"or else {column}. Give `column` erp_by_azimuth={first} or {column}={first}."
        )
    if peaks:
        column = "erp_by_azimuth"
    if column:
        journal.remark(f"{table.source}: by their values, the columns from '{first}' are {column}.")
    return column


def _numbers(row: Row, members: list[tuple[int, int]]) -> list[float]:
    return [number for _, index in members if (number := parse_fraction(str(row.at(index)))) is not None]


def _peaks_at_power(table: Table, members: list[tuple[int, int]]) -> set[float]:
    """Return the rows' largest values, if most of them equal their row's power.

    A peak of 0 is left out, because in decibels it means the same as a power and as an attenuation.
    """
    peaks = [(row, peak) for row in table if (peak := max(_numbers(row, members), default=0))]
    matching = [peak for row, peak in peaks if unit_of_peak(row, peak)]
    return set(matching) if 2 * len(matching) > len(peaks) else set()


def _relative_meaning(rows: list[list[float]]) -> str | None:
    """Return whether the values are attenuations (down to about 0) or relative fields (up to about 1), or None."""
    known = [values for row in rows if any(values := [abs(value) for value in row])]
    negative = any(value < 0 for row in rows for value in row)
    if known and not negative and all(max(values) <= 1 for values in known):
        if not all(max(values) >= 0.8 and values.count(0) * 4 < len(values) for values in known):
            return None
        return "relative_fields"
    return "attenuations_db" if 10 * sum(min(values) > 3 for values in known) <= len(known) else None


def parse_series(cell: Any) -> tuple[Floats, Floats]:
    """Return the azimuths and values of a cell.

    The cell is a list of pairs, a text of AZIMUTH:VALUE pairs, or a text of values evenly spaced from north.
    """
    pairs = cell if isinstance(cell, list) else _pairs_in(str(cell))
    numbers = [(azimuth, parse_fraction(str(value))) for azimuth, value in pairs]
    for (azimuth, number), (_, value) in zip(numbers, pairs, strict=True):
        if number is None:
            raise InputError(f"at {azimuth:g}° it is {'empty' if value is None else f'{value!r}, which is no number'}")
    azimuths, values = np.array(numbers).T
    circle = np.sort(azimuths % 360)
    if np.diff(circle, append=circle[0] + 360).max() > WIDEST_GAP_DEG:
        raise InputError(f"it leaves over {WIDEST_GAP_DEG}° without a value; give the whole circle")
    if len(set(numbers)) > len(set(azimuths)):
        raise InputError("it has two values for one azimuth")
    return azimuths, values


def _pairs_in(text: str) -> list[tuple[float, str]]:
    pieces = [piece for piece in re.split(r",?[\s;|]+", text.strip("'[]() ")) if piece]
    if len(pieces) <= 1:
        pieces = text.strip("'[]() ").split(",")
    if ":" not in text:
        if len(pieces) not in (8, 12, 24, 36, 72, 360):
            raise InputError(f"it has {len(pieces)} values; give 36, one for every 10° from north")
        return [(360 * index / len(pieces), piece) for index, piece in enumerate(pieces)]
    pairs = []
    for piece in pieces:
        azimuth, _, value = piece.partition(":")
        if (azimuth_deg := parse_fraction(azimuth)) is None:
            raise InputError(f"{piece!r} is not an azimuth and a value, like 90:3.5")
        pairs.append((azimuth_deg, value))
    return pairs


def effective_heights_m(cell: Any) -> tuple[float, ...]:
    """Return the 36 effective heights in a cell, one for every 10° from north."""
    azimuths, heights_m = parse_series(cell)
    by_azimuth = dict(zip((azimuths % 360).tolist(), heights_m.tolist(), strict=True))
    if missing := [azimuth for azimuth in range(0, 360, 10) if azimuth not in by_azimuth]:
        raise InputError(f"it has no height for {missing[0]}°; give 36, one for every 10° from north")
    if np.abs(heights_m).max() > 9000:
        raise InputError(f"{np.abs(heights_m).max():g} m is no effective height")
    return tuple(by_azimuth[azimuth] for azimuth in range(0, 360, 10))
