"""A table's dates and times."""

import re
from datetime import UTC, date, datetime, time

import numpy as np
from numpy.typing import NDArray

from geoprop.errors import InputError
from geoprop.readers.tables import Row, Table

_YEAR_LAST = re.compile(r"(\d{1,2})([./-])(\d{1,2})\2(\d{4})\b,?(.*)")
_YEAR_FIRST = re.compile(r"(\d{4})([./-])(\d{1,2})\2(\d{1,2})(.*)")
_MONTH_NAMED = re.compile(r"(\d{1,2})[ -]([A-Za-z]{3})[a-z]*[ -](\d{4})\b,?(.*)")
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_CLOCK = re.compile(r"(?i)[ T]*(\d{1,2})(:\d\d(?::\d\d(?:[.,]\d+)?)?) *([AP]M)? *(Z|UTC|[+-]\d\d:?\d\d)?")


def parse_times(table: Table) -> NDArray[np.datetime64]:
    """From a column `time`, `date`, or both. Times with a zone become UTC. Wrong cells go to the table's errors."""
    texts = [_joined(row) for row in table]
    day_first, moments = _day_comes_first(table.source, texts), []
    for row, text in zip(table, texts, strict=True):
        try:
            moments.append(_moment(text, day_first))
        except ValueError:
            row.fail(
                table.first_of("time", "date") or "time", f"{text!r} is not a time; write it like 2025-03-31 14:00"
            )
            moments.append(datetime.min)
    return np.array(moments, dtype="datetime64[ms]")


def _joined(row: Row) -> str:
    day, clock = row.cells.get("date", ""), row.cells.get("time", "")
    if isinstance(day, datetime) and clock != "":  # a spreadsheet's date carries a midnight
        day = day.date()
    return " ".join(
        part.isoformat() if isinstance(part, date | time) else str(part).strip() for part in (day, clock)
    ).strip()


def _day_comes_first(source: str, texts: list[str]) -> bool:
    found = [(int(match[1]), int(match[3]), match[2]) for match in map(_YEAR_LAST.fullmatch, texts) if match]
    if all(mark == "." for _, _, mark in found) or any(first > 12 for first, _, _ in found):
        return True
    if any(second > 12 for _, second, _ in found):
        return False
    raise InputError(f"{source}: its dates may have the day or the month first; write them like 2025-03-31.")


def _moment(text: str, day_first: bool) -> datetime:
    if (match := _MONTH_NAMED.fullmatch(text)) and match[2].lower() in _MONTHS:
        text = f"{match[3]}-{_MONTHS.index(match[2].lower()) + 1}-{match[1]}{match[4]}"
    if match := _YEAR_LAST.fullmatch(text):
        year, (day, month), rest = match[4], (match[1], match[3]) if day_first else (match[3], match[1]), match[5]
    elif match := _YEAR_FIRST.fullmatch(text):
        year, month, day, rest = match[1], match[3], match[4], match[5]
    else:
        raise ValueError(text)
    if not (clock := _CLOCK.fullmatch(rest or "0:00")):
        raise ValueError(text)
    hour = int(clock[1]) % 12 + 12 * (clock[3].upper() == "PM") if clock[3] else int(clock[1])
    zone = (clock[4] or "").upper().replace("UTC", "Z")
    moment = datetime.fromisoformat(f"{year}-{month:0>2}-{day:0>2}T{hour:02}{clock[2]}{zone}")
    return moment.astimezone(UTC).replace(tzinfo=None) if zone else moment
