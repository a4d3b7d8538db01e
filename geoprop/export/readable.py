"""The formatting of tables for the report and the terminal. A column's name gives its unit and its precision."""

import math
import re
from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

from geoprop.export.formats.tables import column_names, heading, plain, shown
from geoprop.export.product import Row, Table
from geoprop.runtime.wording import UNITS, capitalised, model_names, plain_name, unit_of

# The first that matches a column's name gives its decimals. Treaties judge levels to 0.01 dB.
_DECIMALS = {
    r"(^|_)(population|people)$": 0,
    r"^(lat|lon)$": 5,
    r"^((allowed_)?rise|(deepest_)?cut|change)_db$": 2,
    r"^(before|after|limit|reference|proposed_erp|permitted.*)_db(uvm|w)$": 2,
    r"harm_pct$|up_time_pct$|elevation_deg$|_us$|^level$": 2,
    r"_mhz$": 5,
    r"_(db|dbi|dbm|dbw|dbuvm|pct|deg|m)$": 1,
}
_AS_GIVEN = re.compile(r"^(annual_|rain_)?time_pct$|^(location|max_harm)_pct$|^cost$")
_CODED = ("cause", "status", "role", "reason", "environment", "no_result", "kind", "effective_heights")
_TITLES = {
    "lat": "Latitude",
    "lon": "Longitude",
    "number": "No.",
    "population": "People",
    "population_pct": "People, %",
}
_ENDINGS = {"_population": "people", "_population_pct": "% of people", "_area_pct": "% of area"}
_ENDINGS |= {"_land_km2": "km² of land"}
_STEMS = {
    "noise_limited": "served_without_interference",
    "interference_limited": "served_with_interference",
    "self_interfered": "lost_to_self-interference",
    "no_data": "without_a_result",
    "mapped": "with_a_result",
    "best": "best_server",
    "sole": "only_server",
    "regained": "regained_without_it",
    "lost_alone": "lost_to_it_alone",
    "dominant": "worst_interferer",
}
_SIGNIFICANT_DIGITS = 4


class Column(NamedTuple):
    """A column whose title and cells are formatted for reading."""

    name: str
    title: str
    cells: list[str]
    is_numeric: bool


def readable_columns(rows: Sequence[Row], names: Sequence[str] | None = None) -> list[Column]:
    """Format the named columns of the rows, or all their columns."""
    columns = []
    for name in column_names(rows) if names is None else names:
        values = [plain(row.get(name)) for row in rows]
        if name == "value" and all("quantity" in row for row in rows):
            cells = [cell(_name_of(row["quantity"]), value) for row, value in zip(rows, values, strict=True)]
        else:
            cells = _cells(name, values)
        is_numeric = not any(isinstance(value, str | list | dict) for value in values)
        columns.append(Column(name, column_title(name), cells, is_numeric))
    return columns


def further_columns(table: Table) -> str:
    """Return a sentence that says where the other columns are, if a table shows only its key columns."""
    return f"{table.name}.csv has further columns." if table.key_columns else ""


def column_title(name: str) -> str:
    """Return the title of a column, with its unit."""
    if name in _TITLES:
        return _TITLES[name]
    name = re.sub(r"^from_(-?[\d.]+)_", rf"from_\1 {UNITS['dbuvm']}_", name)  # The name starts with a coverage's level.
    name = re.sub(r"^from_(-?[\d.]+)dbm_", r"from_\1 dBm_", name)
    for ending, unit in _ENDINGS.items():
        if name.endswith(ending):
            stem = name.removesuffix(ending)
            return f"{heading(_STEMS.get(stem, stem))}, {unit}"
    stem = name.removesuffix("_km2")
    title = heading(f"{_STEMS[stem]}_km2" if stem in _STEMS and stem != name else name)
    return re.sub(r"\b(haat|fcc)\b", lambda match: match[0].upper(), title, flags=re.IGNORECASE)


def cell(name: str, value: object) -> str:
    """Format a single value as it would appear in the column of this name."""
    return _cells(name, [plain(value)])[0]


def _name_of(quantity: str) -> str:
    """Turn a heading back into a column name, closely enough to find its precision."""
    words, _, unit = quantity.partition(", ")
    suffix = next((f"_{key}" for key, symbol in UNITS.items() if symbol == unit), "")
    return words.lower().replace(" ", "_") + suffix


def _cells(name: str, values: Sequence[object]) -> list[str]:
    numbers = [value for value in values if isinstance(value, float)]
    decimals = _decimals(name, numbers)
    return [
        _float_cell(name, value, decimals) if isinstance(value, float) else _non_float_cell(name, value)
        for value in values
    ]


def _non_float_cell(name: str, value: object) -> str:
    if isinstance(value, int) and not isinstance(value, bool):
        return f"{value:,}"
    if isinstance(value, str) and name == "setting":
        return ", ".join(filter(None, (capitalised(plain_name(value)), unit_of(value))))
    if isinstance(value, str) and name == "objective":
        return column_title(value)
    if isinstance(value, str) and name == "model":
        return model_names(value)
    if isinstance(value, str) and name in _CODED:
        return value.replace("_", " ")
    return shown(value)


def _decimals(name: str, numbers: Sequence[float]) -> int | None:
    """Return the number of decimals for a whole column, and no more than its numbers have.

    None means that each number is shown to its significant digits.
    """
    largest = max(map(abs, numbers), default=0.0)
    if _AS_GIVEN.search(name):
        return None
    if name.endswith("km2"):
        most = _area_decimals(largest)
    elif name.endswith("_km") and not name.endswith("_db_km"):
        most = 1 if largest >= 100 else 2
    elif matches := [decimals for pattern, decimals in _DECIMALS.items() if re.search(pattern, name)]:
        most = matches[0]
        if name.endswith(("_db", "_deg", "_us")) and 1e-9 < largest < 0.5 * 10.0**-most:
            return -math.floor(math.log10(largest))  # Show the first significant digit.
    else:
        return None
    return next((fewer for fewer in range(most) if all(round(number, fewer) == number for number in numbers)), most)


def _area_decimals(largest_km2: float) -> int:
    if largest_km2 >= 1000:
        return 0
    return 1 if largest_km2 >= 10 else 2


def _float_cell(name: str, value: float, decimals: int | None) -> str:
    if _AS_GIVEN.search(name):
        return shown(value) if name == "cost" else _significant(value)
    if decimals is None:
        return _significant(value)
    rounded = round(value, decimals) + 0.0
    step = 10.0**-decimals
    # Rounding must not turn some into none, nearly all into all, or a shortfall into enough.
    if value and not rounded and not name.endswith(("population", "people")):
        if value > 0 and name.endswith(("km2", "_km", "_pct")):
            return f"< {step:.{decimals}f}"
        if "margin" in name:
            return f"{value:.1g}"
    if name.endswith("_pct") and value < rounded == 100:
        return f"> {100 - step:.{decimals}f}"
    return f"{rounded:.{decimals}f}" if name.endswith("_mhz") else f"{rounded:,.{decimals}f}"


def _significant(value: float) -> str:
    if math.fabs(value) >= 10 ** (_SIGNIFICANT_DIGITS - 1):
        return f"{value:,.0f}"
    text = f"{value + 0.0:.{_SIGNIFICANT_DIGITS}g}"
    return f"{Decimal(text):f}" if abs(value) > 1e-7 else text
