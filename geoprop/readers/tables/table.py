"""A table whose columns are known. It collects the errors of its rows, to report them all at once."""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

from geoprop.errors import InputError, listed
from geoprop.readers.numbers import parse_quantity
from geoprop.readers.sheets.sheet import is_blank
from geoprop.readers.tables.headings import Vocabulary
from geoprop.readers.tables.positions import PositionError, PositionReader
from geoprop.readers.units import simplified, unit_named
from geoprop.runtime import journal
from geoprop.runtime.notices import Notice

Value = TypeVar("Value")
MOST_ERRORS_LISTED = 40
MOST_VALUES = 40  # the longest list of rows or names in the values of a warning
_NO_VALUE = {"-", "n/a", "na", "null", "none", "#n/a"}
_BOOKKEEPING = {
    *("", "fid", "objectid", "ogc_fid", "unnamed_0", "folder", "point_z"),
    *("notes", "note", "comment", "comments", "remarks", "description"),
}


class RowError(NamedTuple):
    """One error in a row of a table."""

    column: str | None  # None if the error is in the row as a whole
    problem: str  # what is wrong
    message: str  # the problem, with its row and heading


@dataclass(eq=False)
class Row:
    """One row of a table. Its methods record a bad cell as an error of the table, and return None for it."""

    number: int
    cells: dict[str, Any]  # by column name; blank cells are absent
    table: "Table"
    written: list[Any]  # every cell, as in the file

    def at(self, index: int) -> Any:
        """Return the cell at an index of the header, or None if it is blank."""
        return None if index >= len(self.written) or is_blank(self.written[index]) else self.written[index]

    def has_value_at(self, index: int) -> bool:
        """Return whether the cell is neither blank nor a word for no value, such as NULL."""
        return index < len(self.written) and not lacks_value(self.written[index])

    def under(self, heading: str) -> str:
        """Return the text under one of the file's own headings, or "" if the cell or the heading is missing."""
        index = self.table.index_of(heading)
        return "" if index is None or self.at(index) is None else as_text(self.at(index))

    def fail(self, column: str, problem: str) -> None:
        """Record an error in one of this row's cells."""
        heading = self.table.headings.get(column, column)
        problem = problem.rstrip(".")
        self.table.fail(self.number, RowError(column, problem, f"row {self.number}, column '{heading}': {problem}"))

    def parse(self, column: str, parser: Callable[[Any], Value], required: bool = False) -> Value | None:
        """Return a parsed cell, or None if it is blank or wrong. `Table.check` reports the errors later."""
        if column not in self.cells:
            if required:
                self.fail(column, "it is empty")
            return None
        try:
            return parser(self.cells[column])
        except InputError as error:
            self.fail(column, str(error))
            return None

    def text(self, column: str, required: bool = False) -> str | None:
        return self.parse(column, as_text, required)

    def measure(self, column: str, cell: Any, marks: str | None = None) -> tuple[float, str]:
        """Return a cell's number, and the unit that the cell or its row's column of units gives."""
        number, unit = parse_quantity(cell, self.table.marks if marks is None else marks)
        if not unit and column in self.table.unit_indices:
            unit = self.at(self.table.unit_indices[column]) or ""
            if not unit:
                raise InputError(f"{cell!r} has no unit in '{self.table.header[self.table.unit_indices[column]]}'")
        return number, unit_named(str(unit))

    def quantity(self, column: str, units: Mapping[str, float], required: bool = False) -> float | None:
        """Return a cell's number in a common unit.

        `units` has the factor for each allowed unit, and under "" the factor for a bare number.
        """

        def convert(cell: Any) -> float:
            number, unit = self.measure(column, cell)
            if unit not in units and not column.endswith(f"_{unit}"):
                allowed = ", ".join(name for name in units if name)
                raise InputError(
                    f"{cell!r} needs a unit that is clear: {allowed}" if allowed else f"{cell!r} is not a number"
                )
            return number * units.get(unit, units.get("", 1.0))

        return self.parse(column, convert, required)

    def value(self, column: str, unit: str = "", required: bool = False) -> float | None:
        """Return a cell's number, which may be followed only by `unit` or by the unit in the column's name."""
        return self.quantity(column, {"": 1.0, unit: 1.0}, required)

    def position(self) -> tuple[float, float] | None:
        """Return the latitude and longitude in WGS 84, or None if they cannot be read."""
        try:
            return self.table.positions.read(self.cells)
        except PositionError as error:
            for column, problem in error.problems.items():
                self.fail(column, problem)
            return None


@dataclass(eq=False)
class Table:
    """The rows under a header, and how each of its columns is used. `source` names the file in messages."""

    source: str
    header: list[str]
    vocabulary: Vocabulary
    indices: dict[str, int]  # the index in the header of each recognised column
    # The index of the units, for a column that has them apart.
    unit_indices: dict[str, int] = field(default_factory=dict)
    uses: dict[int, str] = field(default_factory=dict)  # by index: "ignored", "replaced", "chosen", or another use
    rows: list[Row] = field(default_factory=list)
    marks: str = ""  # the decimal marks that the cells use
    separator: str = ""
    crs: str | None = None  # the coordinate system that the user gives for the positions
    errors: dict[int, list[RowError]] = field(default_factory=dict)  # by row number
    remedy: str = ""  # the sentence that a message adds about a column that is not recognised
    set_aside: Mapping[int, str] = field(default_factory=dict)  # the rows that are hidden or struck out, by number
    notes: list[tuple[int, str]] = field(default_factory=list)  # titles, comments and footers, with their row numbers
    open_row: int | None = None  # the number of the last row, if the text ends without a line break
    cut_row: int | None = None  # the number of the last row, if it lacks cells that the others have

    def __iter__(self) -> Iterator[Row]:
        return iter(self.rows)

    @cached_property
    def headings(self) -> dict[str, str]:
        """The file's heading of each recognised column."""
        return {column: self.header[index] for column, index in self.indices.items()}

    @cached_property
    def positions(self) -> PositionReader:
        return PositionReader(self.source, self.headings, [row.cells for row in self.rows], self.crs)

    @cached_property
    def _indices_by_heading(self) -> dict[str, int]:
        simple = {simplified(heading): index for index, heading in reversed(list(enumerate(self.header)))}
        return simple | {heading: index for index, heading in reversed(list(enumerate(self.header)))}

    def index_of(self, heading: str) -> int | None:
        """Return the index of a heading, matched exactly or else in any case and punctuation."""
        by_heading = self._indices_by_heading
        return by_heading.get(heading, by_heading.get(simplified(heading) or heading))

    def unread(self) -> list[int]:
        """Return the indices of the columns that have no use so far."""
        taken = {*self.indices.values(), *self.unit_indices.values(), *self.uses}
        return [index for index in range(len(self.header)) if index not in taken]

    def read_as(self) -> list[tuple[str, str | None]]:
        """Return each heading with what its column was read as, or with None if it was not read."""
        names = {index: [use] for index, use in self.uses.items() if use not in ("ignored", "replaced", "chosen")}
        for column, index in self.indices.items():
            if column not in names.setdefault(index, []):
                names[index].append(column)
        for column, index in self.unit_indices.items():
            names.setdefault(index, []).append(f"the unit of {column}")
        return [
            (heading, ", ".join(names.get(index, ())) or None)
            for index, heading in enumerate(self.header)
            if heading or index in names
        ]

    def unknown_indices(self) -> list[int]:
        """Return the indices of the unread columns, other than notes and record numbers."""
        return [index for index in self.unread() if simplified(self.header[index]) not in _BOOKKEEPING]

    def unknown(self) -> list[str]:
        """Return the quoted headings of the unknown columns, each with a spelling hint if there is one."""
        headings = (self.header[index] for index in self.unknown_indices())
        return [f"'{heading}'{self.vocabulary.hint(heading)}" for heading in headings]

    def warn_of_unknown(self) -> None:
        if unknown := self.unknown():
            columns = "column" if len(unknown) == 1 else "columns"
            headings = [self.header[index] for index in self.unknown_indices()]
            journal.warn(
                Notice(
                    "unknown-columns",
                    f"{self.source}: ignored the unknown {columns} {listed(unknown, 20)}.",
                    values={"file": self.source, "headings": headings[:MOST_VALUES]},
                )
            )

    def first_of(self, *columns: str) -> str | None:
        """Return the first of these columns that the file has."""
        return next((column for column in columns if column in self.indices), None)

    def first_filled(self, *columns: str) -> str | None:
        """Return the first of these columns that the file has, and that is not empty throughout."""
        return next((column for column in columns if column in self._filled_columns), None)

    @cached_property
    def _filled_columns(self) -> set[str]:
        return {column for column, index in self.indices.items() if any(row.has_value_at(index) for row in self)}

    def require(self, *choices: str | tuple[str, ...], remedy: str = "") -> None:
        """Refuse the table if it lacks a column.

        Each choice is a column, or several of which any one is enough. Any form of position counts as lat and lon.
        """
        groups = [(choice,) if isinstance(choice, str) else choice for choice in choices]
        present = {*self.indices, *(self.positions.axes() if ("lat",) in groups else ())}
        if missing := [" or ".join(group[:3]) for group in groups if present.isdisjoint(group)]:
            unknown = f" Not recognised: {listed(self.unknown(), 30)}.{self.remedy}" if self.unknown() else ""
            raise InputError(f"{self.source} has no column for {'; '.join(missing)}.{unknown}{remedy}")

    def fail(self, row_number: int, error: RowError) -> None:
        errors = self.errors.setdefault(row_number, [])
        if all(error.message != earlier.message for earlier in errors):
            errors.append(error)

    def check(self, *remedy: str) -> None:
        """Raise one InputError that lists the errors of all rows, if there are any.

        Each `remedy` is a line after them.
        """
        if errors := [error.message for number in sorted(self.errors) for error in self.errors[number]]:
            lines = [f"{self.source} has {len(errors):,} {'error' if len(errors) == 1 else 'errors'}:"]
            lines += errors[:MOST_ERRORS_LISTED]
            if len(errors) > MOST_ERRORS_LISTED:
                lines.append(f"and {len(errors) - MOST_ERRORS_LISTED:,} more")
            raise InputError("\n".join(["\n  ".join(lines), *remedy]))


def lacks_value(cell: Any, column: str = "") -> bool:
    """Return whether a cell is blank, or has a word for no value. Such a word may still be a name."""
    if not isinstance(cell, str):
        return is_blank(cell)
    text = cell.strip()
    return not text or (text.lower() in _NO_VALUE and column not in ("name", "site", "callsign"))


def as_text(cell: Any) -> str:
    """Return a cell as text, with single spaces, and with a whole number written without its decimal point."""
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    # An apostrophe keeps a text from being a spreadsheet's formula, or a comment.
    return re.sub(r"^'(?='*[=+\-@#])", "", " ".join(str(cell).split()))
