"""What is odd about single rows, told once for the whole list."""

from collections import defaultdict
from collections.abc import Mapping

from geoprop.errors import listed
from geoprop.readers.tables.table import Row
from geoprop.runtime import journal


class RowWarnings:
    def __init__(self) -> None:
        self._details: dict[str, dict[Row, str]] = defaultdict(dict)

    def add(self, row: Row, concern: str, detail: str = "") -> None:
        self._details[concern][row] = detail

    def tell(self, source: str, names: Mapping[Row, str]) -> None:
        """Of the rows that became stations, and so have `names`."""
        for concern, details in self._details.items():
            cases = [f"{names[row]!r}{f' ({text})' if text else ''}" for row, text in details.items() if row in names]
            if cases:
                journal.warn(f"{source}: {concern}: {listed(cases)}.")
