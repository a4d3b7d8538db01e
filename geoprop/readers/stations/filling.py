"""Apply the `fill` setting, whose values go to every row that lacks its own."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path

from geoprop.errors import InputError
from geoprop.models.fcc.rules import class_named
from geoprop.radio.systems import system_named
from geoprop.readers.numbers import NumberWithUnit, parse_quantity
from geoprop.readers.patterns import dish_name
from geoprop.readers.stations import columns
from geoprop.readers.stations.antennas import is_marked_omnidirectional, pattern_exists
from geoprop.readers.stations.column_checks import NEEDED
from geoprop.readers.stations.columns import NAMES, VOCABULARY
from geoprop.readers.stations.powers import can_derive_power
from geoprop.readers.stations.rows import RowReader
from geoprop.readers.tables.position_headings import POSITION, POSITION_FORMS
from geoprop.readers.tables.table import Row, Table
from geoprop.readers.units import simplified
from geoprop.runtime import journal

_OF_ONE_ROW = {*columns.NAME_COLUMNS, *POSITION, *POSITION_FORMS}
_FLAGS = {"directional": ("yes", "no", "d", "nd"), "stands_on_dem": ("yes", "no")}
_TEXTS = {"pattern", "polarization", "sfn", "multiplex", "system", "channel", "fcc_class", *columns.SERIES_COLUMNS}
_POLARIZED_POWERS = (*columns.POWER_COLUMNS["h"], *columns.POWER_COLUMNS["v"])
# The columns that give one quantity in different ways.
_QUANTITIES = (
    *NEEDED.values(),
    columns.SITE_ALTITUDE_COLUMNS,
    columns.TX_POWER_COLUMNS,
    columns.GAIN_COLUMNS,
    ("pattern", *columns.PATTERN_VALUE_COLUMNS),
    ("azimuth_deg", "pattern_rotation_deg"),
    ("tilt_deg", "uptilt_deg"),
    ("delay_us", "delay_ms"),
    ("bandwidth_mhz", "bandwidth_khz"),
    ("haat_m", "haat_ft"),
)
# The columns that settle a quantity without giving it.
_IMPLIED_BY = {"polarization": _POLARIZED_POWERS, "azimuth_deg": columns.PATTERN_VALUE_COLUMNS}
_TRIAL_CELLS = {"lat": 1.0, "lon": 1.0, "gain_dbi": 0.0}
_TRIAL_DEFAULTS = {"height_m": 10.0, "frequency_mhz": 10_000.0, "erp_dbkw": 0.0}


@dataclass(frozen=True)
class Fill:
    """One NAME=VALUE of the `fill` setting."""

    column: str
    value: str

    @classmethod
    def parse(cls, text: str) -> "Fill":
        given, _, value = text.partition("=")
        column = simplified(given).replace("polarisation", "polarization")
        if column in _OF_ONE_ROW:
            raise InputError(f"`fill` is {text!r}, but each station needs its own name and position, from the list.")
        if column not in NAMES:
            meaning = VOCABULARY.meaning(given)
            is_synonym = meaning is not None and meaning.column in NAMES
            hint = f" (did you mean '{meaning.column}'?)" if meaning and is_synonym else VOCABULARY.hint(given)
            raise InputError(
                f"`fill` is {text!r}, but {given.strip()!r}{hint} is no column of a station list. Some that are: "
                "height_m, frequency_mhz, erp_w, erp_kw, tx_power_w, gain_dbi, feeder_loss_db, polarization, sfn."
            )
        if not value.strip():
            raise InputError(f"`fill` is {text!r}, which has no value after the equals sign.")
        return cls(column, value.strip())

    def __str__(self) -> str:
        return f"{self.column}={self.value}"

    @property
    def quantity(self) -> tuple[str, ...]:
        """The columns that give the same quantity as this one."""
        return next((group for group in _QUANTITIES if self.column in group), (self.column,))

    @property
    def needed(self) -> str | None:
        """The key of NEEDED that this gives, if it is a height, a frequency or a radiated power."""
        return next((key for key, group in NEEDED.items() if self.column in group), None)

    def supplies(self, key: str) -> bool:
        """Return whether a list can do without a column for this key of NEEDED."""
        return key == self.needed or (key == "erp_dbkw" and self.column in columns.TX_POWER_COLUMNS)

    def cell(self) -> str | float:
        """Return the value with its unit, so that a list's decimal mark and its column of units do not change it."""
        if self.column in _TEXTS or self.column in _FLAGS:
            return self.value
        number, unit = parse_quantity(self.value)
        _, has_unit, column_unit = self.column.rpartition("_")
        return NumberWithUnit(number, unit or (column_unit if has_unit else ""))

    def is_lacking_in(self, row: Row) -> bool:
        """Return whether a row has no value of its own for this quantity, and nothing that implies one."""
        own_columns = (*self.quantity, *_IMPLIED_BY.get(self.column, ()))
        if any(column in row.cells or _is_failed_look_up(row, column) for column in own_columns):
            return False
        if self.needed == "erp_dbkw":
            return not can_derive_power(row)
        return not ("pattern" in self.quantity and is_marked_omnidirectional(row))


def parse_fills(texts: Sequence[str], folder: Path, channel_plan: str | None) -> list[Fill]:
    """Return the user's values. A bad one is refused even if no row needs it. Paths of patterns start at `folder`."""
    fills = [Fill.parse(text) for text in dict.fromkeys(texts)]
    for index, fill in enumerate(fills):
        try:
            _check_value(fill, folder, channel_plan)
        except InputError as error:
            raise InputError(f"`fill` is '{fill}': {str(error).rstrip('.')}.") from None
        for earlier in fills[:index]:
            if earlier.quantity == fill.quantity and not _are_two_polarizations(earlier.column, fill.column):
                raise InputError(f"`fill` gives one quantity twice, as {earlier} and as {fill}; keep one.")
    return fills


def fill_rows(table: Table, fills: Sequence[Fill]) -> dict[Fill, set[Row]]:
    """Write each value into the rows that lack its quantity, and return those rows."""
    filled: dict[Fill, set[Row]] = {}
    # A radiated power comes last, since the other values may let a row derive its own.
    powers = [fill for fill in fills if fill.needed == "erp_dbkw"]
    for group_of_fills in ([fill for fill in fills if fill not in powers], powers):
        filled |= {fill: {row for row in table if fill.is_lacking_in(row)} for fill in group_of_fills}
        for fill in group_of_fills:
            cell = fill.cell()
            for row in filled[fill]:
                row.cells[fill.column] = cell
    return filled


def remark_on_fills(source: str, filled: dict[Fill, set[Row]], stations: Collection[Row]) -> None:
    """Remark on how many stations took each value."""
    for fill, rows in filled.items():
        count = len(rows.intersection(stations))
        others = "" if count == len(stations) else "; a station that has its own value keeps it"
        journal.remark(f"{source}: `fill` gave {fill} to {count:,} of {len(stations):,} stations{others}.")


def _is_failed_look_up(row: Row, column: str) -> bool:
    return column in row.table.indices and str(row.at(row.table.indices[column])).strip() == "#N/A"


def _are_two_polarizations(*pair: str) -> bool:
    return all(any(column in columns.POWER_COLUMNS[part] for column in pair) for part in "hv")


def _check_value(fill: Fill, folder: Path, channel_plan: str | None) -> None:
    if fill.column == "pattern":
        if not (dish_name(fill.value) or simplified(fill.value) == "omni" or pattern_exists(folder / fill.value)):
            raise InputError(f"there is no file {folder / fill.value}; a pattern's path starts from the list's folder")
    elif fill.column == "system":
        system_named(fill.value)
    elif fill.column == "fcc_class" and not class_named(fill.value):
        raise InputError("it is no class of the FCC's")
    elif fill.column in _FLAGS and fill.value.lower() not in _FLAGS[fill.column]:
        raise InputError("write yes or no")
    elif fill.column != "erp_by_azimuth":  # only a row's own power can show whether that is right
        _try_in_a_row(fill, folder, channel_plan)


def _try_in_a_row(fill: Fill, folder: Path, channel_plan: str | None) -> None:
    """Read a made-up row that has the value, so that it meets the same checks as a cell."""
    table = Table("", ["lat", "lon"], VOCABULARY, {"lat": 0, "lon": 1})
    row = Row(0, _TRIAL_CELLS | {fill.column: fill.cell()}, table, [])
    if fill.column in (*columns.GAIN_COLUMNS, "feeder_loss_db"):
        row.cells["tx_power_w"] = 1.0
    table.rows.append(row)
    with journal.recording():
        RowReader(table, folder, channel_plan, _TRIAL_DEFAULTS).station(row)
    if table.errors:
        raise InputError(table.errors[row.number][0].problem)
