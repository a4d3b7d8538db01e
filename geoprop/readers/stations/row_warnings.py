"""Warnings about single rows of a station list, which are collected so that each is given once for the whole list."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace

from geoprop.errors import listed
from geoprop.readers.tables.table import MOST_VALUES, Row
from geoprop.runtime import journal
from geoprop.runtime.notices import Notice


class RowWarnings:
    """The warnings about the rows of one table, each with the rows that it applies to."""

    def __init__(self) -> None:
        self._details: dict[Notice, dict[Row, str]] = defaultdict(dict)

    def add(self, row: Row, notice: Notice, detail: str = "") -> None:
        """Record that a warning applies to a row.

        The text of `notice` is a clause without a full stop, because the names of the stations will follow it.
        `detail` will stand in brackets after this row's name.
        """
        self._details[notice][row] = detail

    def warn(self, source: str, names: Mapping[Row, str]) -> None:
        """Give each warning once, for the rows that became stations. `names` has the station name of those rows."""
        for notice, details in self._details.items():
            rows = [row for row in details if row in names]
            if not rows:
                continue
            cases = [f"{names[row]!r} ({details[row]})" if details[row] else repr(names[row]) for row in rows]
            full_stop = "" if notice.remedy else "."
            text = f"{source}: {notice.text}: {listed(cases)}{full_stop}"
            stations = [names[row] for row in rows[:MOST_VALUES]]
            values = {"file": source, "stations": stations, "station_count": len(rows), **notice.values}
            if any(details[row] for row in rows):
                values["details"] = [details[row] for row in rows[:MOST_VALUES]]
            journal.warn(replace(notice, text=text, values=values))
