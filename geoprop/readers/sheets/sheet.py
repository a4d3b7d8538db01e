"""The rows of cells that every kind of file is read into."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

Line = tuple[int, list[Any]]  # a row's number as its user sees it, and its cells
HIDDEN = "hidden"
STRUCK = "struck out"
POINT_COLUMNS = ("geometry_lat", "geometry_lon")


@dataclass(frozen=True)
class Sheet:
    """One way to see a file as rows of cells: a worksheet, a layer, or a text split at one separator."""

    lines: Callable[[], Iterable[Line]]  # yields the rows, and parses only as many as are taken
    count: Callable[[], int]  # returns quickly an upper bound on the number of filled rows
    name: str = ""  # the name of a worksheet or layer
    separator: str = ""  # the separator of a text file
    text: str = ""  # the whole of a text file, for the formats that are not tables
    typed: bool = True  # people may have typed it, and added titles, comments and footers
    hidden: bool = False
    set_aside: dict[int, str] = field(default_factory=dict)  # rows that are HIDDEN or STRUCK; filled in by `lines`


def sheet_of_records(records: Sequence[tuple[int, Mapping[str, Any]]], first: Sequence[str] = ()) -> Sheet:
    """Return a sheet of numbered records, with a column for every key. The `first` columns always exist."""
    header = list(dict.fromkeys([*first, *(key for _, record in records for key in record)]))

    def lines() -> Iterable[Line]:
        yield 0, header
        for number, record in records:
            yield number, [record.get(key) for key in header]

    return Sheet(lines, lambda: len(records), typed=False)


def is_blank(cell: Any) -> bool:
    """Return whether a cell is None, NaN or only white space."""
    return not cell.strip() if isinstance(cell, str) else cell is None or cell != cell
