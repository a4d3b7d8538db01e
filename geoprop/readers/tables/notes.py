"""Apply what other rows say about a table's columns: group headings, titles and footnotes."""

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from geoprop.errors import InputError
from geoprop.readers.sheets.sheet import Line, is_blank
from geoprop.readers.tables.header import Header
from geoprop.readers.tables.headings import NAMED, words_of
from geoprop.readers.tables.languages import english_words
from geoprop.readers.tables.notations import datum_in, is_dotted
from geoprop.readers.tables.table import Table, as_text
from geoprop.readers.units import FREQUENCIES_MHZ, LENGTHS_M, POWER_UNITS, UNITS, simplified, unit_named
from geoprop.runtime import journal
from geoprop.runtime.notices import Notice

MOST_NOTES = 200
_SEA = {"asl", "amsl", "masl", "mamsl", "msl"}
_GROUND = {"agl", "magl", "mast"}
_EFFECTIVE = {"haat", "heff", "effective"}
_HEIGHTS = {"height", "heights", "antenna", "antennas"}
_ALTITUDES = {"elevation", "elevations", "altitude", "altitudes"}
_POWERS = {"erp", "eirp", "power", "powers"}
# For a column's name less its unit: its units, and the words by which a title or footnote speaks of it.
_QUANTITIES: dict[str, tuple[Collection[str], set[str]]] = {
    **dict.fromkeys(("height", "rx_height", "antenna_altitude"), (LENGTHS_M, _HEIGHTS | {"mast", "masts", "all"})),
    "site_altitude": (LENGTHS_M, _ALTITUDES | {"heights", "all"}),
    "frequency": (FREQUENCIES_MHZ, {"frequency", "frequencies", "freq"}),
    **{f"{kind}{part}": (POWER_UNITS, _POWERS) for kind in ("erp", "eirp") for part in ("", "_h", "_v")},
}
_NEGATIVE_SIDES = {
    "lat": ("south", {"lat", "latitude", "latitudes"}),
    "lon": ("west", {"lon", "long", "longitude", "longitudes"}),
}
_PHRASES = {"sea_level|above_(the_)?sea": "asl", "above_(the_)?ground": "agl", "average_terrain": "haat"}
_GROUP_WORDS = UNITS.union(
    _SEA, _GROUND, {"in", "above", "sea", "ground", "level"}, *(subjects for _, subjects in _QUANTITIES.values())
)
_UNIT_PHRASE = re.compile(r"(?i)(?:\bin |\bunits?\W+|[(\[:])\s*([^\W\d]+)|\b(feet)\b")


@dataclass(frozen=True)
class Note:
    """A text outside the header and the data that may describe columns."""

    row: int
    text: str
    index: int | None = None  # the column that it heads, or None if it may describe any column
    is_directly_above: bool = False  # False if it only stands to the left of that column

    @cached_property
    def words(self) -> set[str]:
        key = simplified(self.text)
        phrases = {word for phrase, word in _PHRASES.items() if re.search(phrase, key)}
        return words_of(" ".join(english_words(self.text))) | phrases | (words_of(self.text) & UNITS)

    @cached_property
    def units(self) -> set[str]:
        """The units that the note gives to columns. The kW of a sentence like "stations over 1 kW" is not one."""
        if self.index is not None and self.words <= _GROUP_WORDS:
            return self.words & UNITS
        return {unit_named(after or feet) for after, feet in _UNIT_PHRASE.findall(self.text)} & UNITS

    def quotation(self, table: Table) -> str:
        """Return the start of a message that quotes this note."""
        return f"{table.source}: row {self.row} says {self.text[:80]!r}"

    def speaks_of(self, subjects: set[str]) -> bool:
        return self.index is not None or bool(self.words & subjects)


def apply_notes(
    table: Table, header: Header, lines: Sequence[Line], data: Sequence[Line], chosen: Collection[str]
) -> None:
    """Apply the notes in `lines` to the table's columns.

    A group heading completes the headings under it. A title or a footnote changes nothing, and only gives a warning.
    """
    if not lines:
        return
    note_rows = {number for number, _ in lines}
    rows = [cells for number, cells in data if number not in note_rows]
    cells_by_index = {index: [cells[index] for cells in rows if index < len(cells)] for index in table.indices.values()}
    for note in _notes(header, lines[:MOST_NOTES]):
        table.notes.append((note.row, note.text))
        for column, index in list(table.indices.items()):
            if note.index not in (None, index):
                continue
            if column.partition("_")[0] == "lat":
                _check_notation(table, note, table.header[index])
            # If the user names a column that would be read anyway, that overrules the note.
            meaning = table.vocabulary.meaning(table.header[index])
            if column not in chosen or note.is_directly_above or meaning is None or meaning.rank == NAMED:
                _apply_note(table, note, column, cells_by_index[index], fixed=column in chosen)


def _check_notation(table: Table, note: Note, heading: str) -> None:
    """Warn if a note names a notation or a datum that the positions were not read in."""
    if is_dotted(note.text) and not is_dotted(heading):
        journal.warn(
            Notice(
                "note-on-angle-notation",
                f"{note.quotation(table)}, but plain numbers in positions were read as decimal degrees.",
                remedy="If it applies to them, write DD.MMSS in their own headings.",
                values={"file": table.source, "row": note.row},
            )
        )
    if (datum := datum_in(note.text)) and not (table.crs or "crs" in table.indices or datum_in(heading)):
        remedy = f"give `stations_crs` {datum}" if table.remedy else f"add a column crs with {datum}"
        journal.warn(
            Notice(
                "note-on-datum",
                f"{note.quotation(table)}, but positions were read as WGS 84.",
                remedy=f"If it applies to them, {remedy}.",
                values={"file": table.source, "row": note.row, "crs": datum},
            )
        )


def _notes(header: Header, lines: Sequence[Line]) -> Iterator[Note]:
    """Yield the notes in some lines, starting with those nearest to the header.

    A group heading extends to the right, because a text file keeps a merged heading only in its first column.
    """
    top = header.lines[0][0]
    for number, cells in sorted(lines, key=lambda line: abs(line[0] - top)):
        texts = ["" if is_blank(cell) else as_text(cell) for cell in cells]
        distinct = list(dict.fromkeys(filter(None, texts)))
        is_title = texts[0] and (len(distinct) == 1 or len(texts) != len(header.headings) or texts[0].startswith("#"))
        if not 0 < top - number <= 2 or is_title or header.sheet.separator == " ":
            yield Note(number, (", " if header.sheet.separator == "," else " ").join(distinct))
            continue
        group = ""
        for index in range(len(header.headings)):
            text = texts[index] if index < len(texts) else ""
            if group := text or group:
                yield Note(number, group, index, is_directly_above=bool(text))
        if len(distinct) == 1:  # it may be a title in the middle of its row
            yield Note(number, distinct[0])


def _apply_note(table: Table, note: Note, column: str, cells: list[Any], fixed: bool) -> None:
    """Read a column as the note implies, or warn that it was not. A `fixed` column is one that the user named."""
    heading = table.header[table.indices[column]]
    heading_words = Note(0, heading, 0).words
    quoted = note.quotation(table)
    values = {"file": table.source, "row": note.row, "heading": heading, "column": column}
    if column.startswith("height_") and note.words & _EFFECTIVE and not (heading_words | note.words) & _GROUND:
        reason = "An effective height is not a mast's"
        remedy = "give the antenna's height above the ground or the sea."
        if note.is_directly_above:
            raise InputError(f"{quoted} over '{heading}'. {reason}: {remedy}")
        if note.words & (_HEIGHTS | {"haat"}):
            journal.warn(
                Notice(
                    "note-on-effective-height",
                    f"{quoted}, but '{heading}' was read as {column}. {reason}",
                    remedy=remedy.capitalize(),
                    values=values,
                )
            )
    implied = _implied_side(note, column, cells) or _implied_height(table, note, column, heading_words)
    implied = _implied_unit(note, implied or column, heading_words, cells) or implied
    if not implied:
        return
    meaning = table.vocabulary.meaning(implied)
    known = meaning is not None and meaning.column == implied
    # A note does not overrule a heading's unit. A note on the sea that only stands to the left is not applied, because
    # the antenna height beside the ground's altitude is usually above the ground.
    applies = note.is_directly_above or (note.index is not None and not note.words & _SEA)
    free = not heading_words & UNITS or implied.rpartition("_")[2] in heading_words or column in _NEGATIVE_SIDES
    if fixed or not (applies and known and free) or implied in table.indices:
        remedy = _naming(table, heading, implied) if known else "convert it"
        journal.warn(
            Notice(
                "note-not-applied",
                f"{quoted}, but '{heading}' was read as {column}.",
                remedy=f"If that applies to it, {remedy}.",
                values=values | {"implied_column": implied},
            )
        )
        return
    table.indices[implied] = table.indices.pop(column)
    if note.is_directly_above:
        journal.remark(f"{quoted}, so '{heading}' was read as {implied}.")
    else:
        journal.warn(
            Notice(
                "note-applied",
                f"{quoted}, so '{heading}' was read as {implied}.",
                remedy=f"If not meant, {_naming(table, heading, column)}.",
                values=values | {"column": implied},
            )
        )


def _naming(table: Table, heading: str, column: str) -> str:
    """Return the advice on how to make a heading be read as a column."""
    return f"give `column` '{column}={heading}'" if table.remedy else f"call it {column}"


def _implied_side(note: Note, column: str, cells: list[Any]) -> str | None:
    """Return lat_south or lon_west if a note implies it, and the numbers have no sign or letter.

    A title must also mention the axis or degrees, because "South West" may be a region.
    """
    if column not in _NEGATIVE_SIDES:
        return None
    side, subjects = _NEGATIVE_SIDES[column]
    words = note.words
    if note.index is None:
        is_implied = side in words and bool(words & (subjects | {"deg", "positive"}))
    else:
        allowed = subjects | {side, side[0], "deg", "positive", "in", "position"}
        is_implied = bool(words & {side, side[0]}) and words <= allowed
    if not is_implied or "negative" in words:
        return None
    signed = any(re.search("[-−NSEW]", f"{cell or ''}{getattr(cell, 'unit', '')}") for cell in cells)
    return None if signed else f"{column}_{side}"


def _implied_height(table: Table, note: Note, column: str, heading_words: set[str]) -> str | None:
    """Return the column of the antenna's altitude, if a note says that a height is above the sea."""
    stem, _, unit = column.rpartition("_")
    words = note.words
    if stem not in ("height", "rx_height") or heading_words & (_GROUND | {"ground"}) or words & _GROUND:
        return None
    of_the_sites = words & (_ALTITUDES | {"site", "ground"}) and not words & {"antenna", "antennas"}
    if note.index is None and of_the_sites and table.first_of("site_altitude_m", "site_altitude_ft"):
        return None
    return f"antenna_altitude_{unit}" if words & _SEA else None


def _implied_unit(note: Note, column: str, heading_words: set[str], cells: list[Any]) -> str | None:
    """Return the column with the unit that a note gives, if that is another unit.

    A title does not contradict a heading's own unit of length, because the column was most likely converted.
    """
    stem, _, unit = (column, "", "") if column in _QUANTITIES else column.rpartition("_")
    if stem not in _QUANTITIES:
        return None
    units, subjects = _QUANTITIES[stem]
    note_units = note.units.intersection(units)
    if len(note_units) != 1 or unit in note_units or not (note.speaks_of(subjects) or "feet" in note.text.lower()):
        return None
    if heading_words.intersection(units) and not note.is_directly_above and units is LENGTHS_M:
        return None
    if all(is_blank(cell) or hasattr(cell, "unit") or re.search(r"\d\s*[^\W\d]+$", str(cell)) for cell in cells):
        return None
    return f"{stem}_{note_units.pop()}"
