"""Which column of a census counts the people, and the numbers in it."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from geoprop.errors import InputError, counted, listed
from geoprop.readers.feature_names import field_among
from geoprop.readers.numbers import decimal_marks, parse_quantity, tidy
from geoprop.readers.population.census_file import CensusFile
from geoprop.readers.units import simplified
from geoprop.runtime import journal
from geoprop.runtime.compiled import Floats
from geoprop.runtime.notices import Notice
from geoprop.terrain.sources.population_values import BEYOND_ANY_COUNT, suggests_density

SAMPLE_ROWS = 2000
_PEOPLE = re.compile(
    r"(?:tot|total|n|nb|num)?(?:pop|popn|popul|popula(?:tions?|cao|cja|tie)|pobl?|poblacion|popolazione|people|persons?|personen|pers|"
    r"inhabitants?|inhab|residents?|residenti|hab|habitant[a-z]*|abitanti|einwohner(?:zahl)?|ew|ewz|bev|bevolkerung|"
    r"bevolking|inwoners|inw|befolkning|vaesto|ludnosc|obyvatel[a-z]*|население)(?:tot|total|est|count)?"
)
# The total in the censuses of the EU, France, the United States and Switzerland.
_KNOWN_TOTALS = re.compile(r"tot_p(?:_\d{4})?|t|ind|pmun\d*|p0010001|p1_001n|b01003_?001e|b(?:\d\d|b)btot")
_GENERIC_WORDS = {
    *("tot", "total", "totale", "all", "count", "sum", "n", "nb", "num", "number", "no", "of", "aantal", "aant"),
    *("anzahl", "est", "estimate", "usual", "census", "size", "value", "obs", "z"),
}
_NO_COUNT = re.compile(
    r"(?:^|_)(?:[a-z]?id|gid|objectid|geoid|cd|fips|zip|key|yr|ha|sq|x|y|lat|lon|lng|crs|epsg|per|rate|len)(?:\d|_|$)|"
    r"code|year|jahr|annee|date|area|surf|flache|aland|awater|km2|sqkm|shape|perim|itude|[hs]ting|pct|perc|share|ratio(?!n)|rank"
)
_PEOPLE_PER_AREA = re.compile(r"(?:pop|hab|ew|inw|people|p)_?(?:sq_?)?(?:km|ha$|mi$)")
_IN_THOUSANDS = re.compile(r"[1-9]\d{0,2}([.,])\d{3}")


def count_field(sample: Mapping[str, Sequence[Any] | NDArray], census: CensusFile) -> str:
    """Choose the column of people by its heading. A column that merely holds numbers is never taken."""
    if census.field:
        field = field_among(list(sample), census.field, "population_field", census.path)
    else:
        field = _evident_field(sample, census)
        journal.remark(f"The people of `population` are those in its column '{field}'.")
    is_generic = _words(field) <= _GENERIC_WORDS
    hints = [field, Path(census.path).stem] if is_generic else [field]
    if not census.unit and (hint := next(filter(_names_a_density, hints), None)):
        raise InputError(
            f"{census.label}: '{hint}' suggests a density. Give `population_unit`: per-km2, per-hectare, or people if "
            f"'{field}' counts them."
        )
    return field


def _evident_field(sample: Mapping[str, Sequence[Any] | NDArray], census: CensusFile) -> str:
    """Return the only column whose heading suggests the people, or refuse the file."""
    numeric = [field for field, cells in sample.items() if any(map(_is_number, cells)) or _is_total(field)]
    densities = [field for field in numeric if _names_a_density(field)]
    counts = [field for field in numeric if field not in densities and not _NO_COUNT.search(_spaced(field))]
    totals = [field for field in counts if _is_total(field)]
    generic = [field for field in counts if _words(field) and _words(field) <= _GENERIC_WORDS and len(counts) == 1]
    candidates = densities if census.unit_km2 and densities else totals or generic
    if len(candidates) == 1:
        return candidates[0]
    if not numeric:
        raise InputError(f"{census.label} has no column of numbers, but only {listed(list(sample), 20) or 'shapes'}.")
    problem = "has several columns that may count the people" if candidates else "has no column named like 'population'"
    raise InputError(
        f"{census.label} {problem}. Give `population_field`, as one of: {listed(candidates or counts or numeric, 30)}."
    )


def _spaced(field: str) -> str:
    return simplified(re.sub(r"(?<=[a-z])(?=[A-Z])", "_", field))


def _words(field: str) -> set[str]:
    """Return the words of a heading, without a year such as that of POP2020, POP20 or P21_POP."""
    words = re.sub(r"(?:19|20)\d\d|(?<=[a-z])[012]\d(?=_|$)(?!_\d)", "_", re.sub(r"^p\d\d_", "", _spaced(field)))
    return set(words.split("_")) - {""}


def _is_total(field: str) -> bool:
    """Return whether a heading names the whole population, and not a part such as POP_MALE or POP_65."""
    specific = _words(field) - _GENERIC_WORDS
    return bool(_KNOWN_TOTALS.fullmatch(simplified(field)) or (specific and all(map(_PEOPLE.fullmatch, specific))))


def _names_a_density(text: str) -> bool:
    return suggests_density(text) or bool(_PEOPLE_PER_AREA.search(_spaced(text)))


def _is_number(cell: Any) -> bool:
    if isinstance(cell, str):
        return bool(re.fullmatch(r"-?\d[\d.,' ]*(?:[eE][+-]?\d+)?", tidy(cell)))
    return isinstance(cell, int | float | np.number) and not isinstance(cell, bool) and cell == cell


def parse_counts(cells: NDArray, field: str, census: CensusFile, others: Sequence[Any] | NDArray = ()) -> Floats:
    """Return the numbers in a column, with NaN for a count that is empty, withheld or negative.

    `others` are more cells of the column, which help to tell a decimal mark from a thousands separator.
    """
    if cells.dtype == object:
        distinct = set(cells.tolist())
        texts = {tidy(cell) for cell in (*distinct, *others) if isinstance(cell, str) and _is_number(cell)}
        separator = _thousands_separator(texts, field, census)
        marks = decimal_marks(texts)
        if not (marks or separator):
            marks = "," if any("," in text for text in texts) else "."
        numbers = {cell: _number(cell, separator, marks) for cell in distinct}
        cells = np.array([numbers[cell] for cell in cells.tolist()], float)
    counts = cells.astype(float)
    return np.where((counts >= 0) & (counts < 10 * BEYOND_ANY_COUNT), counts, np.nan)


def _thousands_separator(texts: set[str], field: str, census: CensusFile) -> str:
    """Return the mark that groups thousands in numbers such as 1,234 or 1.234, or nothing."""
    ambiguous = {match[1]: text for text in sorted(texts) if (match := _IN_THOUSANDS.fullmatch(text))}
    decimal = decimal_marks(texts)
    marks = [mark for mark in ambiguous if mark not in decimal]
    if not marks:
        return ""
    mark = marks[0]
    whole = [int(text) for text in texts if text.isdecimal() and int(text)]
    is_proven = bool(decimal) or any(text.count(mark) > 1 for text in texts)
    # People are whole numbers. So 1.200 means 1200 in a column that has 540, but is ambiguous beside 1540.
    is_likely = not census.unit_km2 and max(whole, default=0) < 1000 and (bool(whole) or mark == ",")
    if len(marks) > 1 or not (is_proven or is_likely):
        raise InputError(
            f"{census.label}: in '{field}', {ambiguous[mark]} could be {ambiguous[mark].replace(mark, '')} or a "
            "fraction. Save the column without thousands separators, or with another number of decimals."
        )
    journal.remark(f"In '{field}' of `population`, {ambiguous[mark]} was read as {ambiguous[mark].replace(mark, '')}.")
    return mark


def _number(cell: Any, separator: str, marks: str) -> float:
    if not _is_number(cell):
        return np.nan
    try:
        return parse_quantity(cell.replace(separator, "") if isinstance(cell, str) else float(cell), marks)[0]
    except InputError:
        return np.nan


def check_withheld(people: Floats, noun: str, field: str, census: CensusFile) -> None:
    """Warn of the shapes or cells on the map that have no count. Refuse the file if none has one."""
    withheld = int(np.isnan(people).sum())
    if withheld and withheld == len(people):
        raise InputError(
            f"{census.label} has no number in '{field}' at the map. If another column counts the people, give "
            "`population_field`."
        )
    if withheld:
        journal.warn(
            Notice(
                "population-counts-withheld",
                f"{census.label}: '{field}' is empty, withheld or negative for {counted(withheld, noun)} at the map. "
                "Their people are in no total.",
                values={"file": str(census.path), "column": field, "withheld_count": withheld, "kind": noun},
            )
        )
