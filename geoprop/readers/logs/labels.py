"""The columns of a log that may say which transmitter, or which channel, each row is of."""

import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from geoprop.readers.logs.columns import Kind, label_kind
from geoprop.readers.logs.sentinels import is_mark
from geoprop.readers.numbers import parse_fraction
from geoprop.readers.tables.table import Table, as_text

MOST_GROUPS = 200  # in a column that has nothing but its values to suggest it
_NOTHING = {"-", "--", "n/a", "na", "nan", "null", "none", "unknown", "?", "-1"}


@dataclass(frozen=True)
class Label:
    kind: Kind | None  # None if only its repeated words suggest it
    texts: NDArray[np.object_]  # for each row; "" if it has none
    is_chosen: bool = False  # as the column "transmitter"


def find_labels(table: Table) -> dict[str, Label]:
    """By their headings. Those that are known for such columns no longer count as unread."""
    labels = {}
    if "transmitter" in table.places:
        texts = _texts(table, table.places["transmitter"])
        labels[table.headings["transmitter"]] = Label(Kind.TRANSMITTER, texts, is_chosen=True)
    for place in [*table.unread(), *([table.places["name"]] if "name" in table.places else [])]:
        heading = table.header[place] or f"#{place + 1}"
        kind = label_kind(heading)
        if kind or _has_groups(table, place):
            labels[heading] = Label(kind, _texts(table, place))
        if kind in (Kind.TRANSMITTER, Kind.CHANNEL):
            table.uses[place] = "label"
    return labels


def _texts(table: Table, place: int) -> NDArray[np.object_]:
    cells = [row.at(place) for row in table]
    texts = {cell: _text(cell) for cell in set(cells)}
    return np.array([texts[cell] for cell in cells], object)


def _text(cell: object) -> str:
    text = "" if cell is None else re.sub(r"^(\d+)\.0$", r"\1", as_text(cell))
    number = parse_fraction(text)
    is_sentinel = number is not None and (number < 0 or number > 60_000) and is_mark(number)
    return "" if is_sentinel or text.casefold() in _NOTHING else text


def _has_groups(table: Table, place: int) -> bool:
    """Whether a few words repeat down the column."""
    seen = set()
    for row in table:
        if (cell := row.at(place)) is not None and cell not in seen:
            seen.add(cell)
            if len(seen) > MOST_GROUPS:
                return False
    words = [cell for cell in seen if isinstance(cell, str) and parse_fraction(cell) is None and _text(cell)]
    return 2 * len(words) > len(seen) and 2 * len(seen) <= len(table.rows)
