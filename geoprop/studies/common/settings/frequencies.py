"""The type of a setting that gives a band or a list of frequencies."""

import math
import re
from typing import Annotated

from pydantic import AfterValidator, BeforeValidator

MOST_FREQUENCIES = 2000
_FORMS = "write FROM:TO:STEP in MHz, such as 87.6:107.9:0.1, or frequencies with commas between"


def frequencies_in(text: str) -> list[float]:
    """Return the frequencies in MHz that a text names, each once and from the lowest."""
    parts = re.split(r"[,;\s]+", re.sub(r"\s*:\s*", ":", text.strip()))
    frequencies_mhz = sorted({round(mhz, 6) for part in parts for mhz in _expand_range(part)})
    _check_count(len(frequencies_mhz))
    return frequencies_mhz


def _expand_range(text: str) -> list[float]:
    """Return the frequencies of one item, which is a number or FROM:TO:STEP."""
    try:
        numbers = [float(part) for part in text.split(":")]
    except ValueError:
        raise ValueError(_FORMS) from None
    if len(numbers) not in (1, 3) or not all(1e-6 <= number < math.inf for number in numbers):
        raise ValueError(f"{_FORMS}, all above 0 and with decimal points")
    if len(numbers) == 1:
        return numbers
    first_mhz, last_mhz, step_mhz = numbers
    if last_mhz < first_mhz:
        raise ValueError("TO must not be less than FROM")
    if 0 < last_mhz - first_mhz < step_mhz - 1e-6:
        raise ValueError("STEP is wider than the band; it is in MHz too")
    count = math.floor((last_mhz - first_mhz) / step_mhz + 1e-6) + 1
    _check_count(count)
    return [first_mhz + index * step_mhz for index in range(count)]


def _check_count(count: int) -> None:
    if count > MOST_FREQUENCIES:
        raise ValueError(f"that makes {count:,} frequencies, and the limit is {MOST_FREQUENCIES:,}")


def _join_with_commas(value: object) -> object:
    return ",".join(map(str, value)) if hasattr(value, "__iter__") and not isinstance(value, str) else value


def _check_frequencies(text: str) -> str:
    frequencies_in(text)
    return text


Frequencies = Annotated[str, BeforeValidator(_join_with_commas), AfterValidator(_check_frequencies)]
