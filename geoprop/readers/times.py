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
    """Return each row's time, from the column `time`, `date` or both.

    Times with a zone become UTC. A wrong cell is added to the table's errors.
    """
    texts = [_date_and_time_text(row) for row in table]
    day_first = _day_comes_first(table.source, texts)
    moments = []
    for row, text in zip(table, texts, strict=True):
        try:
            moments.append(_parse_time(text, day_first))
        except ValueError:
            row.fail(
                table.first_of("time", "date") or "time", f"{text!r} is not a time; write it like 2025-03-31 14:00"
            )
            moments.append(datetime.min)
    return np.array(moments, dtype="datetime64[ms]")


def _date_and_time_text(row: Row) -> str:
    day, clock = row.cells.get("date", ""), row.cells.get("time", "")
    if isinstance(day, datetime) and clock != "":  # A spreadsheet's date comes with the time 00:00.
        day = day.date()
    return " ".join(
        part.isoformat() if isinstance(part, date | time) else str(part).strip() for part in (day, clock)
    ).strip()


def _day_comes_first(source: str, texts: list[str]) -> bool:
    """Return whether dates that end in the year start with the day. Refuse them if nothing shows the order."""
    dates = [(int(match[1]), int(match[3]), match[2]) for match in map(_YEAR_LAST.fullmatch, texts) if match]
    if all(mark == "." for _, _, mark in dates) or any(first > 12 for first, _, _ in dates):
        return True
    if any(second > 12 for _, second, _ in dates):
        return False
    raise InputError(f"{source}: its dates may have the day or the month first; write them like 2025-03-31.")


def _parse_time(text: str, day_first: bool) -> datetime:
    if (match := _MONTH_NAMED.fullmatch(text)) and match[2].lower() in _MONTHS:
        text = f"{match[3]}-{_MONTHS.index(match[2].lower()) + 1}-{match[1]}{match[4]}"
    if match := _YEAR_LAST.fullmatch(text):
        first, second, year, rest = match.group(1, 3, 4, 5)
        day, month = (first, second) if day_first else (second, first)
    elif match := _YEAR_FIRST.fullmatch(text):
        year, month, day, rest = match.group(1, 3, 4, 5)
    else:
        raise ValueError(text)
    if not (clock := _CLOCK.fullmatch(rest or "0:00")):
        raise ValueError(text)
    hour = int(clock[1]) % 12 + 12 * (clock[3].upper() == "PM") if clock[3] else int(clock[1])
    zone = (clock[4] or "").upper().replace("UTC", "Z")
    moment = datetime.fromisoformat(f"{year}-{month:0>2}-{day:0>2}T{hour:02}{clock[2]}{zone}")
    return moment.astimezone(UTC).replace(tzinfo=None) if zone else moment
