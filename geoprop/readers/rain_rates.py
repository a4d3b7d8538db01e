"""A table of rain rates and the percentages of the year for which they are exceeded."""

from itertools import pairwise

from geoprop.errors import InputError
from geoprop.readers.tables import read_table

MOST_RATES = 200
_COLUMNS = {
    "time_pct": "time pct p p_pct percent percentage time_percent exceeded_pct",
    "rain_rate_mmh": "rain_rate rain_rate_mm_h rate_mmh rate_mm_h rate r r_mmh r_mm_h",
}


def read_rain_rates(path: str) -> list[tuple[float, float]]:
    """Return pairs of a percentage of time and a rain rate in mm/h, in order of rising percentage."""
    table = read_table(path, "rain_rates", _COLUMNS)
    table.require(*_COLUMNS)
    if len(table.rows) > MOST_RATES:
        raise InputError(f"{path} has {len(table.rows):,} rows, and the limit is {MOST_RATES}; about 20 are enough.")
    rates = []
    for row in table:
        time_pct = row.value("time_pct", "pct", required=True)
        rate_mmh = row.value("rain_rate_mmh", "mm_h", required=True)
        if time_pct is not None and not 0 < time_pct <= 100:
            row.fail("time_pct", f"{time_pct:g} is not a percentage above 0")
        if rate_mmh is not None and not 0 <= rate_mmh <= 1000:
            row.fail("rain_rate_mmh", f"{rate_mmh:g} mm/h is not a rain rate")
        rates.append((time_pct or 0.0, rate_mmh or 0.0))
    table.check()
    for (low_pct, heavy_mmh), (high_pct, light_mmh) in pairwise(sorted(rates)):
        if light_mmh > heavy_mmh or low_pct == high_pct:
            raise InputError(
                f"{path} has {heavy_mmh:g} mm/h at {low_pct:g} % and {light_mmh:g} mm/h at {high_pct:g} %; the "
                "rate must fall as the percentage grows."
            )
    return sorted(rates)
