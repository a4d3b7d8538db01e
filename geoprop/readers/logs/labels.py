"""Find the columns of a log that may say which transmitter or channel each row measured."""

import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from geoprop.readers.logs.columns import LabelKind, label_kind
from geoprop.readers.logs.sentinels import looks_like_sentinel
from geoprop.readers.numbers import parse_fraction
from geoprop.readers.tables.table import Table, as_text

MOST_GROUPS = 200  # the most distinct values in a label that is recognised only by its values
_NOTHING = {"-", "--", "n/a", "na", "nan", "null", "none", "unknown", "?", "-1"}


@dataclass(frozen=True)
class Label:
    """A column whose texts may divide a log's points into signals."""

    kind: LabelKind | None  # None if only its repeated words suggest it
    texts: NDArray[np.object_]  # the text of each row, or "" if it has none
    is_chosen: bool = False  # it is known to name the transmitter


def find_labels(table: Table) -> dict[str, Label]:
    """Return the labels by their headings. Those that name a transmitter or a channel no longer count as unread."""
    labels = {}
    if "transmitter" in table.indices:
        texts = _texts(table, table.indices["transmitter"])
        labels[table.headings["transmitter"]] = Label(LabelKind.TRANSMITTER, texts, is_chosen=True)
    for index in [*table.unread(), *([table.indices["name"]] if "name" in table.indices else [])]:
        heading = table.header[index] or f"#{index + 1}"
        kind = label_kind(heading)
        if kind or _has_groups(table, index):
            labels[heading] = Label(kind, _texts(table, index))
        if kind in (LabelKind.TRANSMITTER, LabelKind.CHANNEL):
            table.uses[index] = "label"
    return labels


def _texts(table: Table, index: int) -> NDArray[np.object_]:
    cells = [row.at(index) for row in table]
    texts = {cell: _text(cell) for cell in set(cells)}
    return np.array([texts[cell] for cell in cells], object)


def _text(cell: object) -> str:
    text = "" if cell is None else re.sub(r"^(\d+)\.0$", r"\1", as_text(cell))
    number = parse_fraction(text)
    is_sentinel = number is not None and (number < 0 or number > 60_000) and looks_like_sentinel(number)
    return "" if is_sentinel or text.casefold() in _NOTHING else text


def _has_groups(table: Table, index: int) -> bool:
    """Return whether a few words repeat down the column."""
    seen = set()
    for row in table:
        if (cell := row.at(index)) is not None and cell not in seen:
            seen.add(cell)
            if len(seen) > MOST_GROUPS:
                return False
    words = [cell for cell in seen if isinstance(cell, str) and parse_fraction(cell) is None and _text(cell)]
    return 2 * len(words) > len(seen) and 2 * len(seen) <= len(table.rows)
