"""The conversion of a pattern's numbers, which may be gains, attenuations or relative fields, to gains in dB."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from geoprop.errors import InputError
from geoprop.radio.power import DIPOLE_GAIN_DBI
from geoprop.readers.numbers import parse_fraction, split_numbers
from geoprop.runtime import journal
from geoprop.runtime.compiled import Floats
from geoprop.runtime.notices import Notice

DEEPEST_NULL = 1e-4  # A relative field of 0 is taken as -80 dB.
ROUNDING_DB = 0.5  # How far a measured cut may exceed its nominal peak.
_ADD_A_HEADER = "Give it a header: azimuth_deg, and attenuation_db, gain_dbi, gain_dbd or relative_field."


def two_numbers(line: str) -> list[float] | None:
    """Return the numbers on a line if there are exactly two."""
    numbers = split_numbers(line)
    if numbers and len(numbers) == 1:  # Here "10,3" must be two numbers.
        numbers = split_numbers(line.replace(",", " "))
    return numbers if numbers and len(numbers) == 2 else None


def read_pairs(file: Path, lines: list[str], what: str) -> Floats:
    """Return a row of angles and a row of values, from lines that have one of each."""
    pairs = []
    for line in lines:
        if not (numbers := two_numbers(line)):
            raise InputError(f"{file}: {line!r} in {what} is not an angle and a value.")
        pairs.append(numbers)
    if len(pairs) < 2:
        raise InputError(f"{file}: {what} has fewer than two rows.")
    return np.array(pairs).T


def read_number(file: Path, what: str, text: str) -> float:
    if (number := parse_fraction(text)) is None:
        raise InputError(f"{file} gives {what} as {text!r}, which is not a number.")
    return number


def gain_dbi(file: Path, what: str, number: str, unit: str) -> float:
    gain = read_number(file, what, number)
    if unit.lower() not in ("dbi", "dbd"):
        raise InputError(f"{file} gives {what} as {number} {unit}, which is ambiguous; its unit must be dBi or dBd.")
    return gain + (DIPOLE_GAIN_DBI if unit.lower() == "dbd" else 0)


def field_to_db(field: Floats, file: Path) -> Floats:
    if field.min() < 0 or not 0 < field.max() <= 1.01:
        raise InputError(f"{_range(file, 'relative fields', field)}; they must lie from 0 to 1.")
    return 20 * np.log10(np.maximum(field, DEEPEST_NULL))


def attenuation_to_db(values: Floats, file: Path) -> Floats:
    """Convert attenuations to gains. Some vendors write attenuations as negative numbers."""
    negative = -values.min() > values.max()
    if min(-values.min(), values.max()) > ROUNDING_DB:
        range_text = _range(file, "attenuations", values)
        journal.warn(
            Notice(
                "pattern-attenuations-of-both-signs",
                f"{range_text} dB, of both signs. The {'highest' if negative else 'lowest'} was taken for the peak",
                remedy="If they are gains in dBi, put them in a table under gain_dbi.",
                values=_range_values(file, values),
            )
        )
    return values if negative else -values


def attenuation_cuts_db(file: Path, cuts: Sequence[Floats]) -> list[Floats]:
    """Convert all of a file's cuts from attenuations to gains. Each cut is a row of angles and a row of values.

    Relative fields are looked for, because reading them as dB would make any antenna nearly omnidirectional.
    """
    directional = [cut for cut in cuts if np.ptp(cut[1])]
    for full_scale in (1, 100):
        if directional and all(
            values.min() >= 0 and 0.95 <= values.max() / full_scale <= 1.01 for _, values in directional
        ):
            all_values = np.concatenate([values for _, values in directional])
            range_text = _range(file, "attenuations", all_values)
            peaks_ahead = all(
                values[np.cos(np.radians(angles)).argmax()] > full_scale / 2 for angles, values in directional
            )
            if len(directional) > 1 and peaks_ahead:
                journal.warn(
                    Notice(
                        "pattern-taken-as-fields",
                        f"{range_text}, highest ahead, which cannot be dB and were taken for relative fields.",
                        remedy="If they are ratios of power, convert them to dB.",
                        values=_range_values(file, all_values),
                    )
                )
                return [field_to_db(values / full_scale, file) if np.ptp(values) else 0 * values for _, values in cuts]
            if full_scale == 1 or peaks_ahead:
                journal.warn(
                    Notice(
                        "pattern-may-be-fields",
                        f"{range_text}, which were read as dB but look like relative fields.",
                        remedy="If they are, put them in a table under relative_field, from 0 to 1.",
                        values=_range_values(file, all_values),
                    )
                )
    return [attenuation_to_db(values, file) for _, values in cuts]


def check_gains(file: Path, angle_deg: Floats, gain_db: Floats) -> None:
    """Refuse attenuations that are written where a format has gains. They would turn the antenna round."""
    ahead_db = gain_db[np.cos(np.radians(angle_deg)).argmax()]
    if gain_db.min() == 0 and gain_db.max() > 3 and ahead_db < gain_db.max() / 2:
        raise InputError(f"{_range(file, 'gains', gain_db)} dB, which look like attenuations; write those negative.")


def unlabelled_to_db(values: Floats, file: Path) -> Floats:
    """Convert to gains the numbers of a file that does not say whether they are gains, attenuations or fields."""
    least, most = values.min(), values.max()
    if most <= 0:
        return values
    if least > 0 and 0.5 <= most <= 1:  # Attenuations would come down to 0.
        journal.remark(f"{_range(file, 'values', values)}, which were taken for relative fields.")
        return field_to_db(values, file)
    if least != 0 or 0.9 < most <= 1:
        raise InputError(
            f"{_range(file, 'values', values)}, which could be attenuations, gains or relative fields. {_ADD_A_HEADER}"
        )
    if 0.5 < most < 1 or most == 100:
        journal.warn(
            Notice(
                "pattern-may-be-fields",
                f"{_range(file, 'values', values)}, which were taken for attenuations in dB but could be relative "
                "fields.",
                remedy=_ADD_A_HEADER,
                values=_range_values(file, values),
            )
        )
    return -values


def _range_values(file: Path, values: Floats) -> dict[str, str | float]:
    return {"file": str(file), "lowest": float(values.min()), "highest": float(values.max())}


def _range(file: Path, what: str, values: Floats) -> str:
    return f"{file} has {what} from {values.min():g} to {values.max():g}"
