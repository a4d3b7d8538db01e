"""Check for columns that were not understood, and that may change the meaning of one that was."""

import re
from collections.abc import Iterator

from geoprop.errors import InputError
from geoprop.readers.numbers import parse_fraction
from geoprop.readers.tables.headings import words_of
from geoprop.readers.tables.position_headings import PART_WORDS
from geoprop.readers.tables.table import Table

ColumnProblem = tuple[int, str]  # a column's index, and a clause that says what it may hold
# The words for the positive side, and for the negative one.
_NORTH_SOUTH = ({"n", "north", "nord", "+", "1"}, {"s", "south", "sud", "süd", "sur", "-1"})
_EAST_WEST = ({"e", "east", "o", "+", "1"}, {"w", "west", "ouest", "oeste", "-1"})


def refuse_columns(
    table: Table,
    problems: Iterator[ColumnProblem],
    remedy: str = "Rename it, or remove it.",
    outcome: str = "was not understood",
) -> None:
    """Refuse the table if any column has a problem. The error names all such columns, each with its first problem."""
    clauses: dict[int, str] = {}
    for index, problem in problems:
        heading = f"'{table.header[index]}'" if table.header[index] else f"number {index + 1}"
        clauses.setdefault(index, f"column {heading} {outcome}, and {problem}.")
    if clauses:
        raise InputError(f"{table.source}: the {' The '.join(clauses.values())} {remedy}")


def texts_in(table: Table, index: int) -> set[str]:
    """Return the distinct texts of a column's filled cells."""
    return {str(cell).strip() for row in table if (cell := row.at(index)) is not None}


def holds_numbers(table: Table, index: int) -> bool:
    """Return whether most of a column's distinct texts are numbers."""
    texts = texts_in(table, index)
    return 2 * sum(parse_fraction(text) is not None for text in texts) > len(texts)


def position_problems(table: Table) -> Iterator[ColumnProblem]:
    """Find the unread columns that may hold minutes, seconds, a hemisphere or a grid zone."""
    unread = table.unread()
    followers = [index for axis in ("lat", "lon") if (index := _index_after_whole_degrees(table, axis))]
    spare = [*unread, *(index for index, use in table.uses.items() if use == "replaced")]
    if len(followers) == 2 and all(index in spare and holds_numbers(table, index) for index in followers):
        yield followers[0], "may hold minutes or seconds of the latitude: lat_min or lat_sec"
    for axis, sides in (("lat", _NORTH_SOUTH), ("lon", _EAST_WEST)):
        degrees = table.first_of(axis, f"{axis}_deg")
        if not (unread and degrees) or any(
            re.search("[-NSEW]", text) for text in texts_in(table, table.indices[degrees])
        ):
            continue
        axis_indices = [index for column, index in table.indices.items() if column.partition("_")[0] == axis]
        for index in unread:
            if min(axis_indices) - 1 <= index <= max(axis_indices) + 1 or _named_side(table, index):
                letters = {text.lower() for text in texts_in(table, index)}
                if letters & sides[1] and letters <= sides[0] | sides[1]:
                    yield index, f"may be the hemisphere of '{table.headings[degrees]}': {axis}_hemisphere"
    if "easting" in table.indices and not table.first_of("lat", "lat_deg", "crs"):
        for index in unread:
            if "zone" in words_of(table.header[index]) and len(texts_in(table, index)) > 1:
                yield index, "puts the eastings in several zones; a column 'crs' can give each row's own system"


def _index_after_whole_degrees(table: Table, axis: str) -> int | None:
    """Return the index at which the next finer part would stand, if an axis ends in whole degrees or minutes."""
    last = table.first_of(f"{axis}_sec", f"{axis}_min", axis, f"{axis}_deg")
    if not last or last == f"{axis}_sec":
        return None
    numbers = map(parse_fraction, texts_in(table, table.indices[last]))
    whole = all(number is not None and number.is_integer() and abs(number) <= 180 for number in numbers)
    return table.indices[last] + 1 if whole else None


def _named_side(table: Table, index: int) -> bool:
    """Return whether a column's heading mentions an axis or a hemisphere."""
    return bool(
        words_of(table.header[index])
        & ({"lat", "lon", "long"} | PART_WORDS["hemisphere"] - {"dir", "direction", "ref"})
    )
