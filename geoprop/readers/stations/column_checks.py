"""Check that a list has the columns that it needs, and that no unread column may change what the others mean."""

import re
from collections.abc import Collection, Iterator
from itertools import chain

from geoprop.errors import InputError
from geoprop.readers.stations import columns
from geoprop.readers.stations.columns import ABOVE_GROUND_WORDS, ABOVE_SEA_WORDS, ANTENNA_WORDS, HEIGHT_WORDS
from geoprop.readers.stations.unread_columns import second_column_problems, unread_column_problems
from geoprop.readers.tables.column_checks import (
    ColumnProblem,
    holds_numbers,
    position_problems,
    refuse_columns,
    texts_in,
)
from geoprop.readers.tables.headings import has_words, words_of
from geoprop.readers.tables.table import Table
from geoprop.readers.units import simplified
from geoprop.runtime import journal
from geoprop.runtime.notices import Notice

NEEDED = {
    "height_m": (*columns.HEIGHT_COLUMNS, *columns.ANTENNA_ALTITUDE_COLUMNS),
    "frequency_mhz": ("frequency_mhz", "channel", *columns.FREQUENCY_COLUMNS[1:]),
    "erp_dbkw": columns.ALL_POWER_COLUMNS,
}
_WORDS_OF_NEEDED = {
    "height_m": HEIGHT_WORDS | ABOVE_GROUND_WORDS | {"mast", "tower", "haat", "heff"},
    "frequency_mhz": {"frequency", "freq", "mhz", "khz", "ghz", "channel"},
    "erp_dbkw": {"erp", "eirp", "power", "kw", "dbw", "dbm"},
}
_FILL_EXAMPLES = {"height_m": "height_m=30", "frequency_mhz": "frequency_mhz=98.1", "erp_dbkw": "erp_w=50"}
REMEDY = "Say what a column is with `column` NAME=HEADING, or that it does not matter with `column` ignore=HEADING."
_SIDES = set().union(*columns.POLARIZATION_WORDS.values())


def has_only_sites(table: Table) -> bool:
    """Return whether the list has no frequency or power, and no unknown column that may hold one. It may have masts."""
    radiating = {*NEEDED["frequency_mhz"], *NEEDED["erp_dbkw"], *columns.TX_POWER_COLUMNS, "power"}
    return not table.unknown() and all(radiating.isdisjoint(row.cells) for row in table)


def check_columns(table: Table, supplied: Collection[str]) -> None:
    """Refuse a list that lacks a needed column. `supplied` has the keys of NEEDED that the study or `fill` gives."""
    if table.first_filled("gain_db"):
        raise InputError(
            f"{table.source}: the column '{table.headings['gain_db']}' is ambiguous; call it gain_dbi or gain_dbd, "
            "or give it that name with `column`."
        )
    powers = (*columns.ALL_POWER_COLUMNS, *columns.TX_POWER_COLUMNS)
    if table.first_filled("power") and not table.first_filled(*powers):
        raise InputError(
            f"{table.source}: the column '{table.headings['power']}' does not say both its unit and whether it is "
            "e.r.p. or e.i.r.p. If it is a radiated power, call it erp or eirp with its unit (kw, w, dbw, dbm or "
            "dbk), or give it that name with `column`. If it is the transmitter's own, the name is tx_power_w or the "
            "like."
        )
    for heading in () if table.first_filled(*powers) else (table.header[index] for index in table.unread()):
        as_watts = table.vocabulary.meaning(re.sub(r"(?i)(?<![a-z])mw(?![a-z])", "W", heading))
        if as_watts and as_watts.column in powers:
            stem = as_watts.column.removesuffix("_w")
            raise InputError(
                f"{table.source}: the column '{heading}' may be in milliwatts or in megawatts. Give `column` "
                f"'{stem}_milliwatt={heading}' or '{stem}_megawatt={heading}'."
            )
    accepted = NEEDED | {"erp_dbkw": powers}
    lacking = [key for key, choices in accepted.items() if key not in supplied and not table.first_of(*choices)]
    examples = " and ".join(_FILL_EXAMPLES[key] for key in lacking)
    remedy = f" `fill` gives every row the same value, such as {examples}." if lacking else ""
    table.require("lat", "lon", *(accepted[key] for key in lacking), remedy=remedy)


def check_unread_columns(table: Table, supplied: Collection[str]) -> None:
    """Refuse a list with an unread column that may change the result.

    Also warn if such a column may hold a quantity that is `supplied` for all stations.
    """
    finders = (position_problems, _height_problems, _power_problems, unread_column_problems)
    refuse_columns(table, chain.from_iterable(find(table) for find in finders), REMEDY)
    refuse_second_columns(table)
    for key in supplied:
        for index in () if table.first_filled(*NEEDED[key]) else table.unread():
            if words_of(table.header[index]) & _WORDS_OF_NEEDED[key]:
                journal.warn(
                    Notice(
                        "default-hides-column",
                        f"{table.source}: every station takes the same {key.partition('_')[0]}, though the column "
                        f"'{table.header[index]}' may hold its own",
                        remedy="`column` can say so.",
                        values={"file": table.source, "heading": table.header[index], "quantity": key},
                    )
                )


def refuse_second_columns(table: Table, settled: Collection[str] = ()) -> None:
    """Refuse a list that has two columns for one quantity, unless they agree or that quantity is `settled`."""
    remedy = "Merge the two columns, or choose one with `column` NAME=HEADING."
    refuse_columns(table, second_column_problems(table, settled), remedy, outcome="would not be read")


def _values(table: Table, index: int) -> set[str]:
    return {simplified(text) for text in texts_in(table, index)}


def _height_problems(table: Table) -> Iterator[ColumnProblem]:
    """Find the unread columns which suggest that the heights are not the antennas' heights above the ground."""
    if not (column := table.first_filled(*columns.HEIGHT_COLUMNS)):
        return
    heading = table.headings[column]
    bare = has_words(words_of(heading), HEIGHT_WORDS, besides={"m", "ft"}) and heading not in columns.HEIGHT_COLUMNS
    others = {"haat", "heff", "effective"} | ABOVE_SEA_WORDS
    for index in table.unread():
        words = words_of(table.header[index])
        of_antenna = has_words(words, ANTENNA_WORDS | ABOVE_GROUND_WORDS, besides=HEIGHT_WORDS | {"h", "m", "ft"})
        if bare and of_antenna and table.uses.get(table.indices[column]) != "chosen" and holds_numbers(table, index):
            yield index, f"may be the antenna's height, which would make '{heading}' the ground's"
        values = {value.removeprefix("m_") for value in _values(table, index)}
        if values & (others - {"sea"}) and values <= others | ABOVE_GROUND_WORDS:
            yield index, f"says that not every '{heading}' is above the ground; `where` can choose the rows of one kind"


def _power_problems(table: Table) -> Iterator[ColumnProblem]:
    """Find the unread columns that may give one polarisation's power, or may mix e.r.p. with e.i.r.p."""
    if not (column := table.first_filled(*columns.ALL_POWER_COLUMNS)):
        return
    other_reference = "eirp" if column.startswith("erp") else "erp"
    for index in table.unread():
        words = words_of(table.header[index])
        if words & {"erp", "eirp"} and words & _SIDES and holds_numbers(table, index):
            yield index, "may be the power of one polarisation, such as erp_v_kw"
        values = _values(table, index)
        if other_reference in values and values <= {"erp", "eirp"}:
            yield index, f"says that some of '{table.headings[column]}' is {other_reference.upper()}"
