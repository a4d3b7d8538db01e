"""Read the tables of a station list into a Listing."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from geoprop.errors import InputError, listed
from geoprop.radio.station import SkippedStation, Station
from geoprop.readers.registers.register import Register
from geoprop.readers.sheets.layers import paths_start
from geoprop.readers.stations.antennas import find_directivity
from geoprop.readers.stations.column_checks import (
    NEEDED,
    REMEDY,
    check_columns,
    check_unread_columns,
    has_only_sites,
    refuse_second_columns,
)
from geoprop.readers.stations.columns import TX_POWER_COLUMNS, VOCABULARY
from geoprop.readers.stations.filling import Fill, fill_rows, parse_fills, remark_on_fills
from geoprop.readers.stations.layout import ListLayout, station_tables
from geoprop.readers.stations.names import distinct_names
from geoprop.readers.stations.rows import RowReader, derived_columns
from geoprop.readers.stations.unread_columns import delay_problems
from geoprop.readers.tables.column_checks import refuse_columns
from geoprop.readers.tables.header import RowLimit
from geoprop.readers.tables.selection import Condition, NoRowError, rows_where
from geoprop.readers.tables.table import MOST_VALUES, Row, Table
from geoprop.runtime import journal
from geoprop.runtime.notices import Notice

STATION_LIMIT = RowLimit(20_000, " stations; choose a region or a band with `where`.")
SEARCHED_LIMIT = RowLimit(200_000, ", even with `where`; split it by region or band.")
PLAIN_FORMAT = "a plain list"


@dataclass(frozen=True)
class Reading:
    """The options for reading a station list."""

    layout: ListLayout = field(default_factory=ListLayout)
    where: Sequence[str] = ()
    channel_plan: str | None = None
    skip_bad_rows: bool = False
    # For rows without a height_m, a frequency_mhz or an erp_dbkw.
    defaults: Mapping[str, float | None] = field(default_factory=dict)
    sites_will_do: bool = False  # a list without frequencies and powers is read, with NaN for what it lacks
    fill: Sequence[str] = ()  # each NAME=VALUE, for the rows that lack that quantity; it comes before `defaults`
    keeps_planned: bool = False  # a register's permits, applications and allotments are read too

    @property
    def given_defaults(self) -> dict[str, float]:
        return {key: value for key, value in self.defaults.items() if value is not None}


@dataclass
class Listing:
    """A list as it was understood: its format, its tables, its stations, and the rows that were left out."""

    format: str
    stations: list[Station]
    rows: list[Row] = field(default_factory=list)  # the row of each station, if they come from tables
    tables: list[Table] = field(default_factory=list)
    # Row numbers and reasons, except for the rows that `where` rules out.
    left_out: list[tuple[int, str]] = field(default_factory=list)
    skipped: list[SkippedStation] = field(default_factory=list)  # the stations of the rows that have errors


def read_tables(path: str, setting: str, reading: Reading) -> Listing:
    """Read a station list that is a table, or several sheets of tables."""
    tables = station_tables(path, setting, reading.layout, SEARCHED_LIMIT if reading.where else STATION_LIMIT)
    if reading.keeps_planned:
        tables = [(table, register and (register.with_planned or register)) for table, register in tables]
    formats = dict.fromkeys(register.name if register else PLAIN_FORMAT for _, register in tables)
    listing = Listing(" and ".join(formats), [], tables=[table for table, _ in tables])
    row_stations: list[tuple[Row, Station]] = []
    readers = []
    for table, register in tables:
        reader, filled = _prepare(table, register, paths_start(path, setting), reading)
        try:
            rows = _wanted_rows(table, register, reader, reading, listing)
        except NoRowError as error:
            if not row_stations and table is tables[-1][0]:
                raise InputError(str(error)) from None
            journal.remark(str(error))
            continue
        STATION_LIMIT.check(path if not reading.where else f"The choice from {path}", len(row_stations) + len(rows))
        if register:
            register.name_rows(rows)
        table_stations = _stations(table, register, rows, reader, reading, listing)
        remark_on_fills(table.source, filled, [row for row, _ in table_stations])
        row_stations += table_stations
        readers.append((table.source, reader))
    names = distinct_names(path, row_stations)
    listing.rows = [row for row, _ in row_stations]
    listing.stations = [replace(station, name=name) for (_, station), name in zip(row_stations, names, strict=True)]
    for source, reader in readers:
        reader.row_warnings.warn(source, dict(zip(listing.rows, names, strict=True)))
    return listing


def _prepare(
    table: Table, register: Register | None, folder: Path, reading: Reading
) -> tuple[RowReader, dict[Fill, set[Row]]]:
    """Check a table's columns and complete its rows. Return its reader, and the rows that each `fill` completed."""
    if not table.rows:
        table.check()
        raise InputError(f"{table.source} has a header but no rows.")
    if register:
        journal.remark(f"{table.source} was read as {register.name}.")
        for row in table:
            register.adapt(row)
        for heading, use in (
            dict.fromkeys(register.row_filters, "which rows to keep") | dict(register.consulted)
        ).items():
            if (index := table.index_of(heading)) is not None and index in table.unread():
                table.uses[index] = use
    else:
        find_directivity(table)
    channel_plan = (register and register.channel_plan) or reading.channel_plan
    fills = parse_fills(reading.fill, folder, channel_plan)
    filled = fill_rows(table, fills)
    defaults = reading.given_defaults
    if reading.sites_will_do and has_only_sites(table):
        defaults = dict.fromkeys(NEEDED, math.nan)
        has_heights = any(not row.cells.keys().isdisjoint(NEEDED["height_m"]) for row in table)
        lacking = "frequency or power" if has_heights else "height, frequency or power"
        journal.warn(
            Notice(
                "list-has-only-sites",
                f"{table.source} has only sites, with no {lacking}. It will do as `candidates`.",
                values={"file": table.source, "has_heights": has_heights},
            )
        )
    supplied = [key for key in NEEDED if key in defaults or any(fill.supplies(key) for fill in fills)]
    check_columns(table, supplied)
    if register:
        _check_added_columns(table, register)
    else:
        check_unread_columns(table, supplied)
        table.warn_of_unknown()
    return RowReader(table, folder, channel_plan, defaults), filled


def _check_added_columns(table: Table, register: Register) -> None:
    """Check the unread columns of a register. Most are of no interest, but a user may have added one that matters."""
    # If the register has two columns for one quantity, its description has already chosen one.
    register_columns = {column for column, heading in table.headings.items() if register.knows(heading)}
    refuse_second_columns(table, register_columns)
    refuse_columns(table, delay_problems(table), REMEDY)
    for heading in (table.header[index] for index in table.unread()):
        meaning = VOCABULARY.meaning(heading)
        if (
            meaning
            and meaning.column not in (*table.indices, "id", "fcc_class", "haat_m")
            and not register.knows(heading)
        ):
            journal.warn(
                Notice(
                    "added-column-ignored",
                    f"{table.source}: the column '{heading}' is no part of {register.name}, and was ignored",
                    remedy=f"Give `column` {meaning.column}={heading} to read it.",
                    values={"file": table.source, "heading": heading, "column": meaning.column},
                )
            )


def _wanted_rows(
    table: Table, register: Register | None, reader: RowReader, reading: Reading, listing: Listing
) -> list[Row]:
    """Return the rows that the user chooses, without those that their register marks as not on the air."""
    conditions = [Condition.parse(text) for text in reading.where]
    rows = rows_where(table, conditions, derived_columns(reader))
    if register:
        rows = _transmitter_rows(table, register, rows, listing)
    decided = {table.index_of(condition.column) for condition in conditions} - {None}
    for heading, row_filter in register.row_filters.items() if register else ():
        if table.index_of(heading) in decided or table.index_of(heading) is None:
            continue
        reasons = row_filter(rows)
        rows = [row for row in rows if row not in reasons]
        listing.left_out += [(row.number, reason) for row, reason in reasons.items()]
        numbers = defaultdict(list)
        for row, reason in reasons.items():
            numbers[reason].append(str(row.number))
        explanation = "; ".join(f"{reason} (row {listed(row_numbers)})" for reason, row_numbers in numbers.items())
        notice = Notice(
            "register-rows-left-out",
            f"{table.source}: left out {len(reasons):,} of its rows: {explanation}.",
            remedy=f"`where` '{heading}=*' keeps them.",
            values={"file": table.source, "heading": heading, "row_count": len(reasons)},
        )
        if reasons and not rows:
            raise InputError(notice.message)
        if reasons:
            journal.warn(notice)
    return rows


def _transmitter_rows(table: Table, register: Register, rows: list[Row], listing: Listing) -> list[Row]:
    """Return the rows without those that describe no transmitter, such as the reference point of a network."""
    reasons = {row: reason for row in rows if (reason := register.non_transmitter(row))}
    if reasons:
        numbers = listed([str(row.number) for row in reasons])
        if len(reasons) == len(rows):
            raise InputError(f"{table.source}: none of the chosen rows is a transmitter: {numbers}.")
        journal.remark(f"{table.source}: these rows are not transmitters, and were left out: {numbers}.")
        listing.left_out += [(row.number, reason) for row, reason in reasons.items()]
    return [row for row in rows if row not in reasons]


def _stations(
    table: Table, register: Register | None, rows: list[Row], reader: RowReader, reading: Reading, listing: Listing
) -> list[tuple[Row, Station]]:
    """Return each good row with its station. Bad rows are refused, or skipped with a warning if the user allows it."""
    for row in rows:
        if register and register.other_datum_warning and (notice := register.other_datum_warning(row)):
            if reading.layout.crs:
                row.cells["crs"] = reading.layout.crs
            else:
                reader.row_warnings.add(row, notice)
    row_stations = [(row, station) for row in rows if (station := reader.station(row))]
    if not (row_stations and reading.skip_bad_rows):
        remedies = ["Give `skip_bad_rows` to go on without those rows."] if row_stations else []
        if any(_lacks_needed_value(row) for row in rows if row.number in table.errors):
            remedies.append("`fill` NAME=VALUE gives a height, a frequency or a power to the rows that have none.")
        table.check(*remedies)
    if table.errors:
        skipped = [
            (number, "; ".join(error.message for error in table.errors[number])) for number in sorted(table.errors)
        ]
        listing.left_out += skipped
        skipped_stations = _skipped_stations(table, reader, [station for _, station in row_stations])
        listing.skipped += skipped_stations
        names = [station.name for station in skipped_stations]
        reasons = "".join(f"\n  {reason}" for _, reason in skipped)
        journal.warn(
            Notice(
                "bad-rows-skipped",
                f"{table.source}: skipped {len(skipped):,} bad {'rows' if skipped[1:] else 'row'} "
                f"({listed(names)}):{reasons}",
                values={
                    "file": table.source,
                    "rows": sorted(table.errors)[:MOST_VALUES],
                    "row_count": len(skipped),
                    "stations": names[:MOST_VALUES],
                },
                caveat=f"Stations whose rows have errors were skipped, and are not counted: {listed(names)}.",
            )
        )
    return row_stations


def _skipped_stations(table: Table, reader: RowReader, stations: Sequence[Station]) -> list[SkippedStation]:
    """Return the station of each row with errors, under a name that no other station or network of the table has."""
    rows = {row.number: row for row in table.rows}
    # A line with more cells than the header is not among the rows, and none of its cells can be trusted.
    skipped = {
        number: reader.skipped_station(rows[number]) if number in rows else SkippedStation(f"row {number}")
        for number in sorted(table.errors)
    }
    uses = Counter(station.name for station in skipped.values())
    uses.update(name for station in stations for name in (station.name, station.sfn) if name)
    return [
        station if uses[station.name] == 1 else replace(station, name=f"{station.name} (row {number})")
        for number, station in skipped.items()
    ]


def _lacks_needed_value(row: Row) -> bool:
    groups = NEEDED | {"erp_dbkw": (*NEEDED["erp_dbkw"], *TX_POWER_COLUMNS)}
    return any(row.cells.keys().isdisjoint(group) for group in groups.values())
