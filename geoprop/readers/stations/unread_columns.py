"""Find the columns that are not read, but that look as if they would change the result."""

import re
from collections.abc import Collection, Iterator

from geoprop.readers.numbers import parse_fraction
from geoprop.readers.stations import columns
from geoprop.readers.stations.powers import derives_power
from geoprop.readers.tables.column_checks import ColumnProblem, holds_numbers, texts_in
from geoprop.readers.tables.headings import words_of
from geoprop.readers.tables.languages import english_words
from geoprop.readers.tables.position_headings import POSITION, POSITION_FORMS
from geoprop.readers.tables.table import Table, as_text
from geoprop.readers.units import simplified

FEWEST_IN_SERIES = 8
_NEUTRAL = {"", "no", "n", "none", "null", "na", "n_a", "false", "omni", "nd", "od", "mfn"}
_RECEIVER_WORDS = {"rx", "receive", "receiver", "receiving"}
_TURNING_WORDS = {"azimuth", "azimut", "azi", "azm", "bearing", "direction", "dir", "orientation", "heading"}
_TURNING_WORDS |= {"rot", "rotation", "boresight"}
_TILT_WORDS = {"tilt", "downtilt", "uptilt", "beamtilt", "etilt", "mtilt", "ret", "depression", "absenkung"}
_PATTERN_WORDS = {"pattern", "diagram", "diagramm", "diagramme", "diagrama", "antennendiagramm", "hrp", "vrp"}
_PATTERN_WORDS |= {"attenuation", "attenuations", "atten", "attn"}
_DELAY_WORDS = {"delay", "delays", "retard", "retardo", "ritardo", "verzogerung", "opoznienie", "задержка"}
_DELAY_WORDS |= {"usec", "microsecond", "microseconds"}
_TIMING_WORDS = {"timing", "decalage", "laufzeit", "desfase", "sfasamento"}  # They mean a delay only in a network.
_PATTERN_FILE = re.compile(r"(?i).+\.(msi|pln|ant|az|el|adf|pat|pafx|csv|txt)")
_BUDGET_WORDS = {"gain", "loss", "losses", "attenuation", "efficiency", "db", "dbi", "dbd"}
# The words that suggest a quantity which the list does not give otherwise, and the columns that give it.
_SUGGESTIONS = {
    "name a single-frequency network": ({"sfn", "gleichwelle", "gleichwellennetz"}, ("sfn",)),
    "name the multiplex": ({"mux", "multiplex", "ensemble"}, ("multiplex",)),
    "give the polarisation": (
        {"pol", "polarization", "polarisation"},
        ("polarization", *columns.POWER_COLUMNS["h"], *columns.POWER_COLUMNS["v"]),
    ),
    "give the signal's width": ({"bandwidth", "bandbreite"}, ("bandwidth_mhz", "bandwidth_khz", "system")),
}
_NEVER_COMPARED = {*columns.NAME_COLUMNS, *POSITION, *POSITION_FORMS, "fcc_class"}


def unread_column_problems(table: Table) -> Iterator[ColumnProblem]:
    """Find the unread columns that may give an antenna's pattern or direction, a network, a gain or the like."""
    yield from _antenna_problems(table)
    yield from delay_problems(table)
    derives = any(map(derives_power, table))
    for index, words in _informative_columns(table):
        if derives and words & _BUDGET_WORDS and holds_numbers(table, index):
            yield index, "may change the radiated power: gain_dbi, gain_dbd, or feeder_loss_db for all losses together"
        if "network" in words and table.first_filled("delay_us", "delay_ms") and not table.first_filled("sfn"):
            yield index, "may name the single-frequency network that the delays belong to: sfn"
        for suggestion, (own_words, own_columns) in _SUGGESTIONS.items():
            if words & own_words and not table.first_filled(*own_columns):
                yield index, f"may {suggestion}: {own_columns[0]}"


def delay_problems(table: Table) -> Iterator[ColumnProblem]:
    """Find the unread columns that may hold a delay in a single-frequency network."""
    for index, words in _informative_columns(table):
        in_microseconds = re.search(r"[µμ]s\b|[(\[_]us\b", table.header[index])
        is_guard_interval = words & {"guard", "gi", "symbol", "emphasis", "preemphasis"}
        is_network_timing = words & _TIMING_WORDS and table.first_filled("sfn")
        if words & _DELAY_WORDS or is_network_timing or (in_microseconds and not is_guard_interval):
            yield index, "may hold a delay in a single-frequency network: delay_us or delay_ms"


def second_column_problems(table: Table, settled: Collection[str]) -> Iterator[ColumnProblem]:
    """Find the unread columns that mean the same as one that is read, and have a value which that one lacks."""
    for index in table.unread():
        meaning = table.vocabulary.meaning(table.header[index])
        if not meaning or meaning.column not in table.indices or meaning.column in (*_NEVER_COMPARED, *settled):
            continue
        column = meaning.column
        heading = table.headings[column]
        for row in table:
            if not row.has_value_at(index):
                continue
            if not row.has_value_at(table.indices[column]):
                yield index, f"gives {column} in row {row.number}, where '{heading}' is empty"
                break
            # Our own name for a column shows that it is the one meant.
            if heading != column and _differ(row.at(index), row.at(table.indices[column])):
                yield index, f"gives another {column} than '{heading}' does, in row {row.number}"
                break


def possible_azimuths(table: Table) -> list[int]:
    """Return the unknown columns whose values could all be bearings, unless the list gives its azimuths."""
    if table.first_filled("azimuth_deg", "pattern_rotation_deg"):
        return []
    indices = []
    for index, _ in _informative_columns(table):
        numbers = [parse_fraction(re.sub(r"(?i)\s*([°º]|deg\w*)\s*T?$", "", text)) for text in _values(table, index)]
        if index in table.unknown_indices() and all(number is not None and abs(number) <= 360 for number in numbers):
            indices.append(index)
    return indices


def _antenna_problems(table: Table) -> Iterator[ColumnProblem]:
    """Find the unread columns that may hold a pattern, or may turn or tilt one."""
    patterned = any(name in row.cells for row in table for name in columns.PATTERN_VALUE_COLUMNS) or any(
        simplified(row.cells.get("pattern")) not in _NEUTRAL | {"d", "da", "directional"} for row in table
    )
    aimed = table.first_filled("azimuth_deg", "pattern_rotation_deg")
    for index, words in _informative_columns(table):
        if any(map(_is_series, _values(table, index))):
            yield index, f"may hold values by azimuth: {', '.join(columns.SERIES_COLUMNS)}"
        elif not patterned and _may_hold_pattern(words, _values(table, index)):
            yield index, "may hold the antenna's pattern: pattern for a file's name, or attenuations_db"
        elif patterned and any(re.match(r"[-+.]?\d", text) for text in _values(table, index)):
            if not aimed and (words & _TURNING_WORDS or "azimuth" in table.vocabulary.hint(table.header[index])):
                yield index, "may turn the pattern: azimuth_deg for a file's, pattern_rotation_deg for the row's"
            if words & _TILT_WORDS:
                yield index, "may tilt the pattern: tilt_deg or electrical_tilt_deg, both positive down, or uptilt_deg"


def _may_hold_pattern(words: set[str], values: set[str]) -> bool:
    """Return whether a column's heading speaks of a pattern, or its values name files of a pattern's format."""
    if words & _PATTERN_WORDS and not words & {"feeder", "cable", "line", "rain"}:
        return True
    return not words & {"source", "origin", "path"} and all(map(_PATTERN_FILE.fullmatch, values))


def _informative_columns(table: Table) -> Iterator[tuple[int, set[str]]]:
    """Yield each unread column that says something of the transmitter, with the words of its heading."""
    for index in table.unread():
        heading = table.header[index]
        words = words_of(heading) | set(english_words(heading))
        meaning = table.vocabulary.meaning(heading)
        is_second = meaning is not None and meaning.column in table.indices
        if not is_second and not words & _RECEIVER_WORDS and _values(table, index):
            yield index, words


def _values(table: Table, index: int) -> set[str]:
    """Return a column's texts, without those that mean the same as having no such column."""
    return {text for text in texts_in(table, index) if simplified(text) not in _NEUTRAL and parse_fraction(text) != 0}


def _is_series(text: str) -> bool:
    pieces = re.split(r"[\s;|:,]+", text.strip("'[]() "))
    return len(pieces) >= FEWEST_IN_SERIES and all(parse_fraction(piece) is not None for piece in pieces)


def _differ(first: object, second: object) -> bool:
    numbers = [parse_fraction(as_text(cell)) for cell in (first, second)]
    return simplified(first) != simplified(second) if None in numbers else numbers[0] != numbers[1]
