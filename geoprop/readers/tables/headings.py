"""Find what the heading of a column means."""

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
# These columns hold words. They have no unit, and do not show the decimal mark.
LABELS = {"name", "callsign", "site", "id", "sfn", "multiplex", "system", "polarization", "pattern", "directional"}
# Words that a spelling hint must neither add nor take away.
_MEANINGFUL = UNITS | {
    *("erp", "eirp", "h", "v", "tx", "rx", "lat", "lon", "min", "max", "agl", "asl", "amsl", "haat", "eff"),
    *("db", "dbi", "dbd", "deg", "rad", "pct"),
}


class Meaning(NamedTuple):
    """The column that a heading stands for."""

    column: str
    rank: int  # if two headings stand for one column, the lower rank wins


# The ranks of a Meaning, by how the heading was recognised.
GEOMETRY = -1  # a layer's own point
LISTED = 0  # a name or a synonym
SPELT_OUT = 100  # a phrase
TRANSLATED = 200  # a heading in another language
NAMED = 300  # a heading that is known only from the `column` setting


class Vocabulary:
    """The headings of one kind of table.

    A heading is known if `columns` lists it, or if one of the `phrases` accounts for all its words.
    """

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
        """Return what a heading means, as it is written or else translated into English. Return None if unknown."""
        if match := self._meaning_as_written(heading):
            return match
        match = self._meaning_as_written(in_english(_with_milliwatts(heading)))
        return Meaning(match.column, TRANSLATED) if match else None

    def _meaning_as_written(self, heading: str) -> Meaning | None:
        if heading in POINT_COLUMNS:
            return Meaning(heading[-3:], GEOMETRY)
        key = simplified(heading)
        if match := self._listed.get(key) or self._joined.get(key):
            return match
        if len(heading) == SHAPEFILE_NAME_LENGTH and len(key) > SHAPEFILE_NAME_LENGTH - 2:
            cut_from = [meaning for synonym, meaning in self._listed.items() if synonym.startswith(key)]
            if len({meaning.column for meaning in cut_from}) == 1:
                return cut_from[0]
        words = words_of(heading)
        return next((Meaning(column, SPELT_OUT) for phrase in self._phrases if (column := phrase(words))), None)

    def hint(self, heading: str) -> str:
        """Return " (did you mean ...?)" for a misspelt heading, or "". It never suggests another unit or quantity."""
        key = simplified(heading)
        alike = [name for name in self._listed if _signature(name) == _signature(key)]
        close = get_close_matches(key, alike, n=1, cutoff=0.8)
        return f" (did you mean '{close[0]}'?)" if close else ""


def words_of(heading: str) -> set[str]:
    """Return the words of a heading in lower case, with each unit in its standard spelling."""
    heading = _with_milliwatts(heading)
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", re.sub(r"dB\W*(k?W)\b", r"dB\1", heading.replace("°", "° ")))
    spaced = re.sub(r"[(\[ ]['′][)\]]?$", " ft", spaced)
    return {unit_named(word) for word in simplified(spaced).split("_") if word}


def has_words(words: set[str], *needed: Iterable[str], besides: Iterable[str] = ()) -> bool:
    """Return whether `words` has a word of each `needed` group, and no other words but those in `besides`."""
    return all(not words.isdisjoint(group) for group in needed) and not words.difference(besides, *needed)


def _with_milliwatts(heading: str) -> str:
    """Spell out mW. Only that spelling is certain, because people write MW and mw for milliwatts too."""
    return re.sub(r"(?<![A-Za-z])mW(?![A-Za-z])", "milliwatt", heading)


def _signature(key: str) -> tuple[int, set[str]]:
    """Return what a spelling hint must keep: the number of words, and the words that change the meaning."""
    words = [unit_named(word) for word in key.split("_")]
    return len(words), {word for word in words if word in _MEANINGFUL or word.startswith(("db", "up")) or len(word) < 3}
