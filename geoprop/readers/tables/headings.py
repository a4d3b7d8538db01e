"""What a column's heading means."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from difflib import get_close_matches
from typing import NamedTuple

from geoprop.readers.sheets.sheet import POINT_COLUMNS
from geoprop.readers.tables.languages import in_english
from geoprop.readers.units import UNITS, simplified, unit_named

Columns = Mapping[str, str]  # each column's name, and its synonyms with spaces between
Phrase = Callable[[set[str]], str | None]  # the column that a heading's words spell out, if any

SHAPEFILE_NAME_LENGTH = 10
# Columns of words: they have no unit, and say nothing of the decimal mark.
LABELS = {"name", "callsign", "site", "id", "sfn", "multiplex", "system", "polarization", "pattern", "directional"}
# Words that a spelling hint must neither add nor take away.
_MEANINGFUL = UNITS | {
    *("erp", "eirp", "h", "v", "tx", "rx", "lat", "lon", "min", "max", "agl", "asl", "amsl", "haat", "eff"),
    *("db", "dbi", "dbd", "deg", "rad", "pct"),
}


class Meaning(NamedTuple):
    column: str
    rank: int  # of two headings for one column, the lower wins


GEOMETRY, LISTED, SPELT_OUT, TRANSLATED, NAMED = -1, 0, 100, 200, 300


class Vocabulary:
    """Headings that are listed, and those whose every word one of the `phrases` accounts for."""

    def __init__(self, columns: Columns, phrases: Sequence[Phrase] = ()) -> None:
        self.columns = columns
        self._phrases = phrases
        self._listed = {
            # Lists often have two columns of names, and that is no conflict.
            simplified(synonym): Meaning(name, index if name in ("name", "site", "callsign") else LISTED)
            for name, synonyms in columns.items()
            for index, synonym in enumerate((name, *synonyms.split()))
        }
        self._joined = {synonym.replace("_", ""): meaning for synonym, meaning in self._listed.items()}

    def meaning(self, heading: str) -> Meaning | None:
        if found := self._meaning_as_written(heading):
            return found
        found = self._meaning_as_written(in_english(_with_milliwatts(heading)))
        return Meaning(found.column, TRANSLATED) if found else None

    def _meaning_as_written(self, heading: str) -> Meaning | None:
        if heading in POINT_COLUMNS:
            return Meaning(heading[-3:], GEOMETRY)
        key = simplified(heading)
        if found := self._listed.get(key) or self._joined.get(key):
            return found
        if len(heading) == SHAPEFILE_NAME_LENGTH and len(key) > SHAPEFILE_NAME_LENGTH - 2:
            cut_from = [meaning for synonym, meaning in self._listed.items() if synonym.startswith(key)]
            if len({meaning.column for meaning in cut_from}) == 1:
                return cut_from[0]
        words = words_of(heading)
        return next((Meaning(column, SPELT_OUT) for phrase in self._phrases if (column := phrase(words))), None)

    def hint(self, heading: str) -> str:
        """For a slip of the pen. It never names another unit or quantity."""
        key = simplified(heading)
        alike = [name for name in self._listed if _signature(name) == _signature(key)]
        close = get_close_matches(key, alike, n=1, cutoff=0.8)
        return f" (did you mean '{close[0]}'?)" if close else ""


def words_of(heading: str) -> set[str]:
    """With each unit in one spelling."""
    heading = _with_milliwatts(heading)
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", re.sub(r"dB\W*(k?W)\b", r"dB\1", heading.replace("°", "° ")))
    spaced = re.sub(r"[(\[ ]['′][)\]]?$", " ft", spaced)
    return {unit_named(word) for word in simplified(spaced).split("_") if word}


def has_words(words: set[str], *needed: Iterable[str], besides: Iterable[str] = ()) -> bool:
    """Whether the words have one of each `needed` group, and none that is not accounted for."""
    return all(not words.isdisjoint(group) for group in needed) and not words.difference(besides, *needed)


def _with_milliwatts(heading: str) -> str:
    """Only this spelling is beyond doubt: MW and mw are often milliwatts too."""
    return re.sub(r"(?<![A-Za-z])mW(?![A-Za-z])", "milliwatt", heading)


def _signature(key: str) -> tuple[int, set[str]]:
    words = [unit_named(word) for word in key.split("_")]
    return len(words), {word for word in words if word in _MEANINGFUL or word.startswith(("db", "up")) or len(word) < 3}
