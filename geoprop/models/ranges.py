"""The frequencies and time percentages that each model covers, and advice on leaving them."""

from typing import NamedTuple

from geoprop.errors import InputError
from geoprop.models.limits import finite, within


class Range(NamedTuple):
    title: str
    frequency_mhz: tuple[float, float]
    time_pct: tuple[float, float]
    distance_km: tuple[float, float]


CURVES = "p1546-curves"
RANGES = {
    "p1546": Range("ITU-R P.1546-6", (30, 4000), (1, 50), (0, 1000)),
    "p452": Range("ITU-R P.452-18", (100, 50_000), (0.001, 50), (0.001, 10_000)),
    "p452-13": Range("ITU-R P.452-13", (700, 50_000), (0.001, 50), (0.001, 10_000)),
    "p1812": Range("ITU-R P.1812-8", (30, 6000), (1, 50), (0.25, 3000)),
    CURVES: Range("ITU-R P.1546-6 curves", (30, 4000), (1, 50), (0, 1000)),
    # Beyond these percentages and distances it warns, and still answers.
    "itm": Range("Longley-Rice (ITM 1.2.2)", (20, 20_000), (0.1, 99.9), (1, 2000)),
}


def frequency_range_mhz(model: str, time_pct: float) -> tuple[float, float]:
    """Return the lowest and the highest frequency that a model takes at a percentage of time."""
    low, high = RANGES[model].frequency_mhz
    # P.452-13 §1 expects the method to hold down to 50 MHz for 1 to 50 % of time.
    return (50 if model == "p452-13" and time_pct >= 1 else low), high


def check_range(model: str, frequency_mhz: float, time_pct: float) -> tuple[float, float]:
    """Return both values as floats, or raise with the names of the models that would take them."""
    frequency_mhz, time_pct = finite("frequency_mhz", frequency_mhz), finite("time_pct", time_pct)
    fitting = [name for name in RANGES if name != CURVES and _fits(name, frequency_mhz, time_pct)]
    advice = f" Use `model` {' or '.join(fitting)}." if fitting else " No model in geoprop covers that."
    title = RANGES[model].title
    if model != "itm":
        within("time_pct", time_pct, *RANGES[model].time_pct, title, advice)
    elif not 0 < time_pct < 100:
        raise InputError(f"`time_pct` is {time_pct:g}, outside the range of {title}: above 0 and below 100.")
    within("frequency_mhz", frequency_mhz, *frequency_range_mhz(model, time_pct), title, advice)
    return frequency_mhz, time_pct


def _fits(model: str, frequency_mhz: float, time_pct: float) -> bool:
    low_mhz, high_mhz = frequency_range_mhz(model, time_pct)
    low_pct, high_pct = RANGES[model].time_pct
    return low_mhz <= frequency_mhz <= high_mhz and low_pct <= time_pct <= high_pct
