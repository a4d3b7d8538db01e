"""Choose the rows of a table with the `where` setting."""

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
# Columns that `where` can name although the table gives them in another form, each with a function that returns the
# values of a row that may match.
DerivedColumns = Mapping[str, Callable[[Row], list[Value]]]


class NoRowError(InputError):
    """No row of a table matches. The caller may go on if another sheet or file has matching rows."""


@dataclass(frozen=True)
class Condition:
    """One COLUMN=VALUE or COLUMN!=VALUE. The value is a number, a range LOW..HIGH, or a text with * as wildcard."""

    column: str
    value: str
    negated: bool

    @classmethod
    def parse(cls, text: str) -> "Condition":
        column, _, value = text.partition("=")
        return cls(column.removesuffix("!").strip(), " ".join(value.split()), column.endswith("!"))

    def matches(self, cell: Value) -> bool:
        """Return whether a cell matches the value, whether or not the condition is negated."""
        text = "" if cell is None else as_text(cell)
        number = parse_fraction(text)
        ends = self.value.split("..")
        if number is not None and len(ends) == 2:
            low, high = (parse_fraction(end) if end else open_end for end, open_end in zip(ends, _OPEN, strict=True))
            return low is not None and high is not None and low - 1e-9 <= number <= high + 1e-9
        wanted = parse_fraction(self.value)
        if number is not None and wanted is not None and not re.search("[eE]", text + self.value):  # 1E5 is a code
            return math.isclose(number, wanted, rel_tol=1e-9 if isinstance(cell, float) else 0)
        return fnmatchcase(text.casefold(), re.sub(r"([\[?])", r"[\1]", self.value.casefold()))


_OPEN = (-math.inf, math.inf)


def rows_where(table: Table, conditions: Sequence[Condition], derived_columns: DerivedColumns) -> list[Row]:
    """Return the rows that match one of the values given for each column, and none of the negated values."""
    by_column = defaultdict(list)
    for condition in conditions:
        by_column[simplified(condition.column) or condition.column].append(condition)
    rows = table.rows
    for group in by_column.values():
        values_of = _getter(table, group[0].column, derived_columns)
        values = [values_of(row) for row in rows]
        rows = [
            row
            for row, row_values in zip(rows, values, strict=True)
            if row_values is None or _passes(group, row_values)
        ]
        if values and not rows:
            seen = dict.fromkeys(
                repr(as_text(row_values[0])) for row_values in values if row_values and row_values[0] is not None
            )
            raise NoRowError(
                f"`where` leaves no row of {table.source}: '{group[0].column}' is {listed(list(seen), 12) or 'empty'}."
            )
    return rows


def _passes(conditions: Sequence[Condition], values: Sequence[Value]) -> bool:
    matched = [condition for condition in conditions if any(map(condition.matches, values))]
    return not any(condition.negated for condition in matched) and (
        bool(matched) or all(condition.negated for condition in conditions)
    )


def _getter(table: Table, column: str, derived_columns: DerivedColumns) -> Callable[[Row], list[Value] | None]:
    """Return a function that gives a row's values in a column.

    The function returns None if they cannot be read. The row is then kept, so that its error is reported later.
    """
    key = simplified(column)
    index = table.index_of(column)
    if key in derived_columns and (column == key or index is None):

        def derived_values(row: Row) -> list[Value] | None:
            values = derived_columns[key](row)
            return None if table.errors.pop(row.number, None) else values

        return derived_values
    if index is not None:
        return lambda row: [row.at(index)]
    if key in table.indices or any(key in row.cells for row in table):
        return lambda row: [row.cells.get(key)]
    headings = [heading for heading in table.header if heading]
    raise InputError(
        f"`where` names the column '{column}'{nearest_hint(column, headings)}, which {table.source} lacks. It has: "
        f"{listed(headings, 40)}."
    )
