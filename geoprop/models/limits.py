"""Checks of a model's inputs against its range."""

import math
from collections.abc import Iterable

from geoprop.errors import InputError, nearest_hint


def within(name: str, value: float, low: float, high: float, method: str, advice: str = "") -> float:
    """Return `value` as a float, or refuse it if it lies outside [low, high], the range of `method`."""
    number = finite(name, value)
    if not low <= number <= high:
        span = f"{low:g} or more" if high == math.inf else f"{low:g} to {high:g}"
        raise InputError(f"`{name}` is {number:g}, outside the range of {method}: {span}.{advice}")
    return number


def finite(name: str, value: float) -> float:
    """Return `value` as a float, or refuse it if it is not a finite number."""
    try:
        number = float(value)
    except (TypeError, ValueError):
        number = math.nan
    if not math.isfinite(number):
        raise InputError(f"`{name}` is {value!r}; give a finite number.")
    return number


def positive(name: str, value: float) -> float:
    """Return `value` as a float, or refuse it if it is not above 0."""
    number = finite(name, value)
    if number <= 0:
        raise InputError(f"`{name}` is {number:g}; it must be above 0.")
    return number


def one_of(name: str, value: str, choices: Iterable[str]) -> str:
    """Return `value`, or refuse it if it is not among the choices."""
    known = list(choices)
    if value not in known:
        raise InputError(f"`{name}` is {value!r}{nearest_hint(str(value), known)}; choose from {', '.join(known)}.")
    return value
