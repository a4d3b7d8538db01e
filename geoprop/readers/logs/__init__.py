"""Read logs of a signal measured at places, as meters and apps write them."""

from collections import Counter
from collections.abc import Callable, Sequence

import numpy as np

from geoprop.errors import InputError, listed
from geoprop.readers.logs import cells
from geoprop.readers.logs.columns import RX_HEIGHTS, TX_HEIGHTS, LabelKind, label_kind
from geoprop.readers.logs.labels import Label, find_labels
from geoprop.readers.logs.layout import LogLayout, LogTable, open_log
from geoprop.readers.logs.level_checks import leave_out_cut_row, warn_if_last_level_is_cut, warn_if_unit_differs
from geoprop.readers.logs.log import Log, joined
from geoprop.readers.logs.sentinels import PLAUSIBLE, find_sentinels
from geoprop.readers.numbers import parse_fraction
from geoprop.readers.tables import Row, RowLimit, Table, warn_of_set_aside
from geoprop.readers.tables.column_checks import position_problems, refuse_columns
from geoprop.readers.tables.selection import Condition, NoRowError, Value, rows_where
from geoprop.readers.tables.table import MOST_VALUES
from geoprop.readers.units import simplified
from geoprop.runtime import journal
from geoprop.runtime.compiled import Floats
from geoprop.runtime.notices import Notice

__all__ = ["Log", "LogLayout", "read_log", "read_logs"]

POINT_LIMIT = RowLimit(200_000, "; average the measurements over 100 m or so first, or choose some with `where`.")
UNCHOSEN_LIMIT = RowLimit(600_000, " before `where`; split the file.")
HIGHEST_USUAL_RECEIVER_M = 100.0
HEADINGS = "the headings of its levels"  # the key of the label that names each point's column of levels
_BAD_ROWS = "`skip_bad_rows` goes on without those rows, and `column` ignore=HEADING without a column."
_CODED = (
    "For degrees times 10,000,000 give `column` lat_e7=HEADING and lon_e7=; for DDMM.MMMM, lat_nmea= and lon_nmea=."
)
# A position above this size is more likely to be coded than mistyped.
_LEAST_CODED = {
    **dict.fromkeys(("lat", "lat_deg", "lat_south", "tx_lat"), 90),
    **dict.fromkeys(("lon", "lon_deg", "lon_east", "lon_west"), 9999),
}


def read_logs(paths: Sequence[str], layout: LogLayout) -> Log:
    """Read several logs as one. A file in which `where` leaves no row is skipped, unless all are so."""
    logs = []
    unchosen = []
    for path in paths:
        try:
            logs.append(read_log(path, layout))
        except NoRowError as error:
            unchosen.append(str(error))
    if not logs:
        raise InputError(unchosen[0])
    for line in unchosen:
        journal.remark(line)
    return joined(logs)


def read_log(path: str, layout: LogLayout) -> Log:
    """Read one log. If several columns hold levels, each row gives a point for each of them."""
    opened = open_log(path, layout, UNCHOSEN_LIMIT if layout.where else POINT_LIMIT)
    table = opened.table
    row_counts = Counter(total=len(table.rows) + len(table.errors))
    row_counts["bad"] = leave_out_cut_row(table)
    if layout.where:
        _choose(table, layout.where)
        row_counts["not_chosen"] = row_counts["total"] - len(table.rows) - len(table.errors) - row_counts["bad"]
        POINT_LIMIT.check(path, len(table.rows))
    numbers = _numbers(opened)
    levels = [cells.levels(table, opened.quantity, index) for index in opened.level_indices]
    labels = find_labels(table)
    table.warn_of_unknown()
    warn_of_set_aside(table)
    row_numbers = np.array([row.number for row in table])
    is_good = ~np.isin(row_numbers, list(table.errors))
    row_counts["bad"] += _check(table, layout.skip_bad_rows and bool(is_good.any()))
    is_placed = is_good & ~np.isnan(numbers["lat"])
    has_fix = is_placed & ((numbers["lat"] != 0) | (numbers["lon"] != 0))
    row_counts["no_fix"] = _count_unfixed(path, row_numbers[is_good], has_fix[is_good])
    _check_receiver_heights(table, numbers.get("rx_height_m"))
    names = np.array([row.text("name") or f"row {row.number}" for row in table], object)
    quantity = np.array([opened.quantity.replace("dbw", "dbm")] * names.size, object)
    logs = []
    for index, values in zip(opened.level_indices, levels, strict=True):
        heading = table.header[index]
        values[has_fix] = _measured(f"{path}, column '{heading}'", values[has_fix], opened.quantity, row_counts)
        warn_if_unit_differs(table, opened.quantity, index, values[has_fix], opened.is_chosen)
        warn_if_last_level_is_cut(table, index, values)
        heading_label = Label(
            LabelKind.TRANSMITTER, np.array([heading] * names.size, object), is_chosen=len(levels) > 1
        )
        is_named = len(levels) > 1 or any(layout.columns)
        named = labels | {HEADINGS: heading_label} if is_named else labels
        logs.append(Log(path, names, quantity, numbers | {"value": values}, named, Counter()).part(is_placed))
    table.rows.clear()  # rows and table refer to each other, which would delay freeing them
    log = joined(logs)
    log.rows.update(row_counts)
    return log


def _choose(table: Table, where: Sequence[str]) -> None:
    """Keep only the rows that match `where`, which names a column by its heading or by geoprop's name for it."""
    conditions = [Condition.parse(text) for text in where]
    derived_columns: dict[str, Callable[[Row], list[Value]]] = {}
    if any(simplified(condition.column) == "frequency_mhz" for condition in conditions):
        errors = dict(table.errors)
        frequencies_mhz = cells.frequencies_mhz(table)
        table.errors = errors  # the errors of the rows that are kept will be found again
        if frequencies_mhz is not None:
            by_row = dict(zip(table.rows, frequencies_mhz.tolist(), strict=True))
            derived_columns["frequency_mhz"] = lambda row: [by_row[row]]
    naming = [index for index in table.unread() if label_kind(table.header[index]) is LabelKind.TRANSMITTER]
    if naming and "transmitter" not in table.indices:
        derived_columns["transmitter"] = lambda row: [row.at(index) for index in naming]
    table.rows = rows_where(table, conditions, derived_columns)
    for index in (table.index_of(condition.column) for condition in conditions):
        if index in table.unread() and not label_kind(table.header[index]):
            table.uses[index] = "chosen"


def _numbers(opened: LogTable) -> dict[str, Floats]:
    """Return the log's positions and its other numeric columns, except the levels."""
    table = opened.table
    cells.decode_positions(table, opened.codes)
    table.require("lat", "lon")
    refuse_columns(
        table, position_problems(table), "Say what it is with `column`, or set it aside with ignore=HEADING."
    )
    if table.first_of("tx_lat", "tx_lon"):
        table.require("tx_lat", "tx_lon")
    lat, lon = cells.positions(table)
    numbers = {
        "lat": lat,
        "lon": lon,
        "rx_height_m": cells.heights_m(table, RX_HEIGHTS),
        "tx_lat": cells.tx_degrees(table, "lat"),
        "tx_lon": cells.tx_degrees(table, "lon"),
        "tx_height_m": cells.heights_m(table, TX_HEIGHTS),
        "frequency_mhz": cells.frequencies_mhz(table),
        "erp_dbkw": cells.erps_dbkw(table),
        "polarization": cells.polarizations(table),
    }
    return {name: values for name, values in numbers.items() if values is not None}


def _check(table: Table, skips: bool) -> int:
    """Refuse the table if it has bad rows. If `skips`, warn of them instead, and return their number."""
    if not table.errors:
        return 0
    first_row = min(table.errors)
    first = table.errors[first_row][0]
    if not skips:
        table.check(_CODED if _may_be_coded(table, first_row, first.column) else _BAD_ROWS)
    journal.warn(
        Notice(
            "bad-rows-skipped",
            f"{table.source}: these rows have errors, and were left out: {listed([*map(str, sorted(table.errors))])}. "
            f"The first is {first.message}.",
            values={"file": table.source, "rows": sorted(table.errors)[:MOST_VALUES], "row_count": len(table.errors)},
            caveat="Measurements whose rows have errors were skipped, and are not counted.",
        )
    )
    return len(table.errors)


def _may_be_coded(table: Table, row_number: int, column: str | None) -> bool:
    """Return whether a cell with an error is a position whose number is too large to be in degrees."""
    if column is None or column not in _LEAST_CODED:
        return False
    cell = next((row.cells.get(column) for row in table if row.number == row_number), None)
    number = parse_fraction(str(cell))
    return number is not None and abs(number) > _LEAST_CODED[column]


def _count_unfixed(path: str, row_numbers: np.ndarray, has_fix: np.ndarray) -> int:
    """Warn of the rows without a GPS fix, and return their number. Refuse a log in which no row has one."""
    if not has_fix.any():
        raise InputError(f"{path} has no row with a position; each is empty, or 0, 0.")
    if unfixed := row_numbers[~has_fix].astype(str).tolist():
        journal.warn(
            Notice(
                "no-gps-fix",
                f"{path}: {len(unfixed):,} of the {has_fix.size:,} rows have no GPS fix (no position, a sentinel, "
                f"or 0, 0), and take no part in the statistics: {listed(unfixed)}.",
                values={"file": path, "row_count": len(unfixed), "total_count": has_fix.size},
            )
        )
    return len(unfixed)


def _measured(source: str, values: Floats, quantity: str, row_counts: Counter[str]) -> Floats:
    """Return the levels with NaN for sentinels and implausible values, and count those in `row_counts`.

    Levels in dBW are returned in dBm.
    """
    sentinel, implausible = find_sentinels(values, quantity)
    low, high = PLAUSIBLE[quantity]
    outside = f"outside {low} to {high} ({_commonest(values[implausible])})"
    if 2 * implausible.sum() > (~np.isnan(values) & ~sentinel).sum():
        raise InputError(f"{source}: most values are {outside}, and so are not {quantity}. Check its unit and sign.")
    if sentinel.any():
        journal.warn(
            Notice(
                "sentinel-levels",
                f"{source}: {sentinel.sum():,} of the {values.size:,} values are sentinels, which mark a missing "
                f"value: {_commonest(values[sentinel])}. If the signal was too weak there, the rest are biased upward.",
                values={"source": source, "row_count": int(sentinel.sum()), "total_count": values.size},
            )
        )
    if implausible.any():
        journal.warn(
            Notice(
                "implausible-levels",
                f"{source}: {implausible.sum():,} of the {values.size:,} values are {outside}, and were left out.",
                values={"source": source, "row_count": int(implausible.sum()), "total_count": values.size},
            )
        )
    counts = {"no_value": np.isnan(values), "sentinel": sentinel, "implausible": implausible}
    row_counts.update({reason: int(which.sum()) for reason, which in counts.items()})
    return np.where(sentinel | implausible, np.nan, values + (30 if quantity == "power_dbw" else 0))


def _commonest(values: Floats) -> str:
    return listed([f"{value:.10g} in {count:,}" for value, count in Counter(values.tolist()).most_common()], 6)


def _check_receiver_heights(table: Table, rx_height_m: Floats | None) -> None:
    """Warn of receiver heights that may be altitudes above the sea, and remark on missing ones."""
    if rx_height_m is None:
        return
    heading = table.headings[str(table.first_of(*RX_HEIGHTS))]
    if (high_m := rx_height_m[rx_height_m > HIGHEST_USUAL_RECEIVER_M]).size:
        journal.warn(
            Notice(
                "unlikely-receiver-height",
                f"{table.source}: the column '{heading}' puts the receiver up to {high_m.max():g} m above the ground, "
                f"in {high_m.size:,} of {rx_height_m.size:,} rows.",
                remedy=f"If it is a GPS height above the sea, give `column` ignore={heading}, and `rx_height_m`.",
                values={
                    "file": table.source,
                    "heading": heading,
                    "highest_m": float(high_m.max()),
                    "row_count": high_m.size,
                    "total": rx_height_m.size,
                },
            )
        )
    if lacking := np.isnan(rx_height_m).sum():
        journal.remark(f"{table.source}: {lacking:,} rows have no '{heading}', and take `rx_height_m`.")
