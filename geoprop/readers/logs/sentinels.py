"""Recognise sentinels: the numbers that loggers write in place of a missing value."""

import math
import re
from typing import Any

import numpy as np

from geoprop.runtime.compiled import Floats

PLAUSIBLE = {"field_dbuvm": (-80, 200), "power_dbm": (-220, 60), "power_dbw": (-250, 30), "basic_loss_db": (10, 400)}
# These values could also be real, so the rest of the log decides whether they are sentinels.
_SUSPECTS = {
    "field_dbuvm": (-1, 0, 99, 99.9, 99.99, 127, 128, 199, 200),
    "power_dbm": (-199, -1, 0),
    "power_dbw": (-1, 0),
    "basic_loss_db": (99, 200, 255, 256),
}
_SENTINEL_DIGITS = re.compile(r"9{2,}(\.9+)?|10{3,}")
NEAR_DB = 3
APART_DB = 15
LEAST_REPEATS = 3
LEAST_VALUES = 20  # the fewest values that can show one to stand apart


def looks_like_sentinel(number: float) -> bool:
    """Return whether a number is all nines, 200, a power of ten from 1000, or the end of an integer type's range.

    That makes it a sentinel only if it is also outside its quantity's range.
    """
    size = abs(number)
    is_end = size > 100 and any(math.log2(size + beyond).is_integer() for beyond in (0, 1))
    return size == 200 or is_end or bool(_SENTINEL_DIGITS.fullmatch(f"{size:.12g}"))


def has_no_digits(cell: Any) -> bool:
    """Return whether a cell is blank or has no digit, like NaN, -inf, -- or "no fix". A spreadsheet's error counts."""
    return cell is None or cell == "#DIV/0!" or not any(map(str.isdigit, str(cell)))


def find_sentinels(values: Floats, quantity: str) -> tuple[np.ndarray, np.ndarray]:
    """Return two masks: the values that are sentinels, and the other values that no meter can have measured."""
    low, high = PLAUSIBLE[quantity]
    outside = (values < low) | (values > high)
    marks = [value for value in np.unique(values[outside]).tolist() if looks_like_sentinel(value)]
    if quantity.startswith("power"):
        marks.append(-200)
    real = values[~outside & ~np.isnan(values) & ~np.isin(values, marks)]
    suspects = _SUSPECTS[quantity]
    others = real[~np.isin(real, suspects)]
    marks += [value for value in suspects if _stands_out(value, int((real == value).sum()), others, quantity)]
    sentinel = np.isin(values, marks)
    return sentinel, outside & ~sentinel


def _stands_out(value: float, count: int, others: Floats, quantity: str) -> bool:
    """Return whether a value repeats far more often than its neighbours occur, or lies far from all other values."""
    if not count or not others.size:
        return False
    away_db = np.abs(others - value)
    if count >= LEAST_REPEATS and count > 2 * (away_db <= NEAR_DB).sum():
        return True
    return bool(away_db.min() >= APART_DB and (others.size >= LEAST_VALUES or quantity.startswith("power")))
