"""The user's own table of land-cover codes."""

from pathlib import Path

from geoprop.errors import InputError, nearest_hint
from geoprop.readers.tables import read_table, simplified
from geoprop.terrain.sources.land_cover import CATEGORIES, LARGEST_CODE, CoverClass, Table

COLUMNS = {
    "code": "value id class_code",
    "category": "environment class clutter type",
    "height_m": "height clutter_height clutter_height_m",
    "name": "label",
}
_SYNONYMS = {"rural": "open", "sea": "water", "trees": "forest"}


def read_cover_table(path: str | Path) -> Table:
    """Read the class of land cover for each code. A row may give its own clutter height."""
    table = read_table(path, "land_cover_table", COLUMNS)
    table.require("code", "category")
    classes: Table = {}
    for row in table:
        code = row.value("code", required=True)
        height_m = row.value("height_m", "m")
        category = row.parse("category", _category, required=True)
        if code is not None and not (code.is_integer() and 0 <= code <= LARGEST_CODE and code not in classes):
            row.fail("code", f"{code:g} must be a whole number from 0 to {LARGEST_CODE}, and stand once")
        elif height_m is not None and not 0 <= height_m <= 500:
            row.fail("height_m", f"{height_m:g} is not from 0 to 500")
        elif code is not None and category:
            classes[int(code)] = category if height_m is None else category._replace(height_m=height_m)
    table.check()
    return classes


def _category(cell: object) -> CoverClass:
    name = _SYNONYMS.get(simplified(cell), simplified(cell))
    if name not in CATEGORIES:
        raise InputError(f"{cell!r} is unknown{nearest_hint(name, CATEGORIES)}; choose from {', '.join(CATEGORIES)}")
    return CATEGORIES[name]
