"""The `column` setting, with which the user says what the columns of a table are: NAME=HEADING."""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from geoprop.errors import InputError, listed, nearest_hint
from geoprop.readers.tables.headings import NAMED, Meaning, Vocabulary
from geoprop.readers.units import simplified

IGNORE = "ignore"  # The NAME of a column that the user wants left out.


class ColumnChoice(NamedTuple):
    """One NAME=HEADING of the `column` setting."""

    name: str
    heading: str


@dataclass(frozen=True)
class ColumnMapper:
    """The rules of the `column` setting for one kind of table.

    Attributes
    ----------
    table_kind
        The kind of table as a message names it, such as "a log".
    names
        The column names that the user may give.
    examples
        The names that a message suggests.
    spellings
        The vocabulary from which a message suggests a correction for a misspelt name.
    aliases
        Other words that the user may write for a name.
    coded_names
        Further names, which also say how a column is written, each with the column that it is read as.
    repeatable_names
        The names that the user may give to several columns.
    """

    table_kind: str
    names: Collection[str]
    examples: str
    spellings: Vocabulary
    aliases: Mapping[str, str]
    coded_names: Mapping[str, str] = field(default_factory=dict)
    repeatable_names: Collection[str] = ()

    def parse(self, text: str) -> ColumnChoice:
        """Parse one NAME=HEADING, and refuse a name that this kind of table does not have."""
        given, _, heading = text.partition("=")
        name = self.aliases.get(simplified(given), simplified(given))
        if name not in (*self.names, *self.coded_names, IGNORE):
            swapped = f" Write {heading.strip()}={given.strip()}." if simplified(heading) in self.names else ""
            raise InputError(
                f"`column` is {text!r}, but {given.strip()!r}{self.spellings.hint(given)} is no column of "
                f"{self.table_kind}. Some that are: {self.examples}; or write ignore.{swapped}"
            )
        return ColumnChoice(name, " ".join(heading.split()))

    def vocabulary(
        self,
        choices: Iterable[ColumnChoice],
        common: Vocabulary,
        meaning_of: Callable[[str], Meaning | None] | None = None,
    ) -> Vocabulary:
        """Return the `common` vocabulary with the user's headings added, since only they may mark the header row.

        If `meaning_of` is given, it replaces the common meanings, and `common` gives only the spelling hints.
        """
        columns = {simplified(heading): self._column(name) for name, heading in choices if name != IGNORE}
        return _ExtendedVocabulary(meaning_of or common.meaning, common, columns)

    def locate(
        self, source: str, headings: list[str], choices: Iterable[ColumnChoice]
    ) -> tuple[dict[str, list[int]], list[int]]:
        """Return the indices that the user gives to each column, and the indices of the columns to ignore."""
        chosen: dict[str, list[int]] = {}
        ignored = []
        for name, heading in choices:
            indices = _indices_of(source, headings, heading)
            if name == IGNORE:
                ignored += indices
            elif len(indices) > 1 or (self._column(name) in chosen and name not in self.repeatable_names):
                raise InputError(
                    f"`column` gives {name} more than one column of {source}; keep one, or give its number."
                )
            else:
                chosen.setdefault(self._column(name), []).extend(indices)
        return chosen, ignored

    def _column(self, name: str) -> str:
        return self.coded_names.get(name, name)


class _ExtendedVocabulary(Vocabulary):
    """A vocabulary that falls back on the headings that the user names."""

    def __init__(
        self, meaning_of: Callable[[str], Meaning | None], common: Vocabulary, user_columns: Mapping[str, str]
    ) -> None:
        super().__init__({})
        self._meaning_of = meaning_of
        self._common = common
        self._user_columns = user_columns

    def meaning(self, heading: str) -> Meaning | None:
        column = self._user_columns.get(simplified(heading)) if heading else None
        return self._meaning_of(heading) or (Meaning(column, NAMED) if column else None)

    def hint(self, heading: str) -> str:
        return self._common.hint(heading)


def _indices_of(source: str, headings: list[str], wanted: str) -> list[int]:
    """By the heading as it is written, or in any case and punctuation, or by a number like #7."""
    if wanted[:1] == "#" and wanted[1:].isdecimal() and 1 <= int(wanted[1:]) <= len(headings):
        return [int(wanted[1:]) - 1]
    for key in (str, simplified):
        if indices := [index for index, heading in enumerate(headings) if key(heading) == key(wanted) and key(wanted)]:
            return indices
    known = [heading for heading in headings if heading]
    raise InputError(
        f"`column` names the heading '{wanted}'{nearest_hint(wanted, known)}, which {source} lacks. It has: "
        f"{listed(known, 40)}."
    )
