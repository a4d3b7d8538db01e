"""The user's choice of rows: `where`."""

import math
import re
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase

from geoprop.errors import InputError, listed, nearest_hint
from geoprop.readers.numbers import parse_fraction
from geoprop.readers.tables.table import Row, Table, as_text
from geoprop.readers.units import simplified

Value = str | float | None
DerivedColumns = Mapping[str, Callable[[Row], list[Value]]]  # columns by our names, in whatever form a table has them


class NoRowError(InputError):
    """No matter, if another sheet has some."""


@dataclass(frozen=True)
class Condition:
    column: str
    value: str
    negated: bool

    @classmethod
    def parse(cls, text: str) -> "Condition":
        column, _, value = text.partition("=")
        return cls(column.removesuffix("!").strip(), " ".join(value.split()), column.endswith("!"))

    def matches(self, found: Value) -> bool:
        text = "" if found is None else as_text(found)
        number = parse_fraction(text)
        ends = self.value.split("..")
        if number is not None and len(ends) == 2:
            low, high = (parse_fraction(end) if end else open_end for end, open_end in zip(ends, _OPEN, strict=True))
            return low is not None and high is not None and low - 1e-9 <= number <= high + 1e-9
        wanted = parse_fraction(self.value)
        if number is not None and wanted is not None and not re.search("[eE]", text + self.value):  # 1E5 is a code
            return math.isclose(number, wanted, rel_tol=1e-9 if isinstance(found, float) else 0)
        return fnmatchcase(text.casefold(), re.sub(r"([\[?])", r"[\1]", self.value.casefold()))


_OPEN = (-math.inf, math.inf)


def rows_where(table: Table, conditions: Sequence[Condition], derived_columns: DerivedColumns) -> list[Row]:
    """A row must match one of the values given for each column, and none of those that are negated."""
    by_column = defaultdict(list)
    for condition in conditions:
        by_column[simplified(condition.column) or condition.column].append(condition)
    rows = table.rows
    for own in by_column.values():
        values_of = _getter(table, own[0].column, derived_columns)
        values = [values_of(row) for row in rows]
        rows = [row for row, found in zip(rows, values, strict=True) if found is None or _passes(own, found)]
        if values and not rows:
            seen = dict.fromkeys(repr(as_text(found[0])) for found in values if found and found[0] is not None)
            raise NoRowError(
                f"`where` leaves no row of {table.source}: '{own[0].column}' is {listed(list(seen), 12) or 'empty'}."
            )
    return rows


def _passes(conditions: Sequence[Condition], values: Sequence[Value]) -> bool:
    matched = [it for it in conditions if any(map(it.matches, values))]
    return not any(it.negated for it in matched) and (bool(matched) or all(it.negated for it in conditions))


def _getter(table: Table, column: str, derived_columns: DerivedColumns) -> Callable[[Row], list[Value] | None]:
    """What a row has in the column. None if that cannot be read: the row then stays, and its error is told."""
    key = simplified(column)
    index = table.index_of(column)
    if key in derived_columns and (column == key or index is None):

        def probe(row: Row) -> list[Value] | None:
            values = derived_columns[key](row)
            return None if table.errors.pop(row.number, None) else values

        return probe
    if index is not None:
        return lambda row: [row.at(index)]
    if key in table.indices or any(key in row.cells for row in table):
        return lambda row: [row.cells.get(key)]
    headings = [heading for heading in table.header if heading]
    raise InputError(
        f"`where` names the column '{column}'{nearest_hint(column, headings)}, which {table.source} lacks. It has: "
        f"{listed(headings, 40)}."
    )
