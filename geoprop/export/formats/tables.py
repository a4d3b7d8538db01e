"""The formatting of tables and values as CSV, JSON and plain text."""

import csv
import io
import json
import math
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from geoprop.export.product import Row, Table
from geoprop.runtime.wording import UNITS, capitalised


def column_names(rows: Sequence[Row]) -> list[str]:
    """Return the names of all the rows' columns, in the order in which they first appear."""
    return list(dict.fromkeys(name for row in rows for name in row))


def csv_text(table: Table) -> str:
    stream = io.StringIO()
    names = column_names(table.rows)
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerow(map(escape_formula, names))
    writer.writerows([_cell(row.get(name)) for name in names] for row in table.rows)
    return stream.getvalue()


def _cell(value: Any) -> Any:
    if type(value) is float:  # This is a shortcut for most cells of a long table.
        return value if math.isfinite(value) else None
    return escape_formula(value if type(value) is str else plain(value))


def escape_formula(value: Any) -> Any:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    return f"'{value}" if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")) else value


def plain(value: Any) -> Any:
    """Convert a value to the types that JSON has. NaN and infinity become None."""
    if isinstance(value, dict):
        return {str(name): plain(item) for name, item in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return [plain(item) for item in value]
    if isinstance(value, np.generic):
        value = value.item()
    return None if isinstance(value, float) and not math.isfinite(value) else value


def json_text(value: Any) -> str:
    return json.dumps(plain(value), indent=2, ensure_ascii=False) + "\n"


def shown(value: Any) -> str:
    """Format a value for people to read."""
    value = plain(value)
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:,.0f}" if abs(value) >= 1e5 else f"{value:.7g}"
    if isinstance(value, list):
        return ", ".join(map(shown, value))
    if isinstance(value, dict):
        return "; ".join(f"{name}: {shown(item)}" for name, item in value.items())
    return "" if value is None else str(value)


_SYMBOLS = {"erp": "e.r.p.", "rms": "r.m.s.", "sfn": "SFN", "db": "dB", "hata": "Hata", "n0": "N0", "hz": "Hz"}


def heading(name: str) -> str:
    """Turn a column's name into a heading: 'area_km2' gives 'Area, km²'."""
    per_km = ""
    if name.endswith("_db_km"):
        name = name.removesuffix("_km")
        per_km = "/km"
    stem, _, last = name.rpartition("_")
    text = f"{stem}, {UNITS[last]}{per_km}" if stem and last in UNITS else name
    words = (
        " ".join(_SYMBOLS.get(word, word) for word in re.split("[_ ]|(?=,)", text))
        .replace(" ,", ",")
        .replace("delta n", "ΔN")
    )
    return capitalised(words)


def quantities(values: dict[str, Any], digits: int | None = 3) -> list[dict[str, Any]]:
    """Turn named values into rows with the columns "quantity" and "value". Values of None are left out."""
    rounded = {
        name: round(value, digits) + 0.0 if digits and isinstance(value, float) else value
        for name, value in values.items()
    }
    return [{"quantity": heading(name), "value": value} for name, value in rounded.items() if value is not None]
