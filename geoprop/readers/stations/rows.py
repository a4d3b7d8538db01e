"""Read a station from a row of a list."""

import math
import re
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from geoprop.errors import InputError
from geoprop.models.fcc.rules import class_named
from geoprop.radio.channels import channel_centres_mhz, channel_frequency_mhz
from geoprop.radio.station import TALLEST_MAST_M, SkippedStation, Station
from geoprop.radio.systems import SYSTEMS, implied_bandwidth_mhz, system_named
from geoprop.readers.numbers import AMBIGUOUS_MARKS, parse_quantity, plain_number
from geoprop.readers.stations import columns
from geoprop.readers.stations.antennas import AntennaReader
from geoprop.readers.stations.powers import PowerReader, RowPower
from geoprop.readers.stations.row_warnings import RowWarnings
from geoprop.readers.stations.series import effective_heights_m
from geoprop.readers.tables.headings import LISTED
from geoprop.readers.tables.selection import DerivedColumns, Value
from geoprop.readers.tables.table import Row, Table
from geoprop.readers.units import FREQUENCIES_MHZ, LENGTHS_M, simplified
from geoprop.runtime.notices import Notice

MODELLED_MHZ = (30, 50_000)  # by one model or another
_CURRENCY_SIGNS = " €$£¥₽"
_CURRENCY_CODES = {"€": "eur", "$": "usd", "£": "gbp"}
_CURRENCY = re.compile("[€$£¥₽]|eur|usd|gbp")
_NO_NETWORK = {"no", "n", "false", "mfn", "non", "nein", "nie", "нет"}
_YES = {"yes", "y", "true", "oui", "ja", "tak", "да"}
# In these columns, a spreadsheet's #N/A is an error. It must not take the default of an empty cell.
_COLUMNS_THAT_REFUSE_FAILED_LOOK_UPS = {
    *("pattern", "azimuth_deg", "tilt_deg", "electrical_tilt_deg", "delay_us", "polarization"),
    *("height_m", "frequency_mhz", "erp_kw", "erp_w", "erp_dbw"),
}


class RowReader:
    """Reads the stations of one table's rows.

    `defaults` may give the height_m, frequency_mhz and erp_dbkw of stations that lack them. The paths of patterns start
    at `folder`.
    """

    def __init__(self, table: Table, folder: Path, channel_plan: str | None, defaults: Mapping[str, float]) -> None:
        self.row_warnings = RowWarnings()
        self.powers = PowerReader(table, self.row_warnings, defaults.get("erp_dbkw"))
        self._antennas = AntennaReader(folder, self.row_warnings)
        self._channel_plan = channel_plan
        self._defaults = defaults
        self._currencies: set[str] = set()
        self._altitude_is_from_user = _altitude_is_from_user(table)

    def station(self, row: Row) -> Station | None:
        """Return a row's station, or None if the row has errors, which its table collects."""
        for column in _COLUMNS_THAT_REFUSE_FAILED_LOOK_UPS.intersection(row.table.indices).difference(row.cells):
            if str(row.at(row.table.indices[column])).strip() == "#N/A":
                row.cells[column] = "#N/A"
        position = row.position()
        site_altitude_m = _length_m(row, columns.SITE_ALTITUDE_COLUMNS, "sea")
        height_m, antenna_altitude_m = self._heights_m(row, site_altitude_m)
        frequency_mhz = self.frequency_mhz(row)
        power = self.powers.power(row)
        row_antenna = self._antennas.row_antenna(row, power or RowPower(0.0), frequency_mhz)
        delay_us = _first(row, {"delay_us": 1.0, "delay_ms": 1000.0}, {"us": 1.0, "ms": 1000.0})
        bandwidth_mhz = self._bandwidth_mhz(row, frequency_mhz or math.inf)
        heights_m = row.parse("effective_heights_m", effective_heights_m)
        if position is None or frequency_mhz is None or power is None or row.number in row.table.errors:
            return None
        system = self.system(row)
        station = Station(
            name_of(row),
            *position,
            height_m,
            frequency_mhz,
            power.sum_dbkw + (row_antenna.cuts.peak_db if row_antenna.cuts and not power.is_peak else 0),
            row_antenna.antenna,
            power.polarization,
            site_altitude_m,
            sfn=self._network(row),
            delay_us=delay_us or 0.0,
            bandwidth_mhz=bandwidth_mhz or implied_bandwidth_mhz(frequency_mhz, system, _channel(row)),
            system=system,
            vertical_share=power.vertical_share,
            polarized_cuts=row_antenna.cuts,
            multiplex=row.text("multiplex"),
            antenna_altitude_m=antenna_altitude_m,
            stands_on_dem=site_altitude_m is not None and self._stands_on_dem(row),
            effective_heights_m=heights_m,
            fcc_class=self._fcc_class(row),
            haat_m=self._haat_m(row),
            directional=row_antenna.directional,
            antenna_cells=row_antenna.cells,
            cost=self._cost(row),
        )
        self._warn_of_unlikely_values(row, station)
        return station

    def skipped_station(self, row: Row) -> SkippedStation:
        """Return what can still be trusted in a row that has errors."""
        position = row.position()
        frequency_mhz = self.frequency_mhz(row)
        bandwidth_mhz = self._bandwidth_mhz(row, frequency_mhz or math.inf)
        bad_columns = {error.column for error in row.table.errors[row.number]}
        band_columns = (*columns.FREQUENCY_COLUMNS, "channel", "bandwidth_mhz", "bandwidth_khz")
        if position == (0, 0):
            position = None
        if frequency_mhz is None or not bad_columns.isdisjoint(band_columns):
            return SkippedStation(name_of(row), position)
        bandwidth_mhz = bandwidth_mhz or implied_bandwidth_mhz(frequency_mhz, self.system(row), _channel(row))
        return SkippedStation(name_of(row), position, frequency_mhz, bandwidth_mhz)

    def frequency_mhz(self, row: Row) -> float | None:
        """Return a row's frequency, from its own cell, its channel or the default."""
        channel = _channel(row)
        column = next((name for name in columns.FREQUENCY_COLUMNS if name in row.cells), None)
        if column is None and channel:
            return row.parse("channel", lambda _: channel_frequency_mhz(channel, self._channel_plan))
        if column is None:
            return self._default(row, "frequency_mhz", (*columns.FREQUENCY_COLUMNS, "channel"))
        mhz = row.quantity(column, {"": FREQUENCIES_MHZ[column.partition("_")[2]]} | FREQUENCIES_MHZ)
        centres_mhz = channel_centres_mhz(channel).values()
        if mhz is not None and not 1 <= mhz <= 1e5:
            row.fail(
                column,
                f"{mhz:g} MHz is outside every model's range; check its unit, and end the heading with it",
            )
        elif mhz and centres_mhz and min(abs(mhz - centre) for centre in centres_mhz) > 4:
            row.fail("channel", f"channel {channel} is not at {mhz:g} MHz")
        return mhz

    def system(self, row: Row) -> str | None:
        """Return a row's broadcasting system, or None if it names none that is known."""
        text = row.text("system")
        try:
            return system_named(text) if text else None
        except InputError:
            if not row.table.first_of("bandwidth_mhz", "bandwidth_khz"):
                notice = Notice(
                    "unknown-system",
                    f"the system is none of {', '.join(SYSTEMS)}, and so gives no width",
                    remedy="Add bandwidth_mhz.",
                )
                self.row_warnings.add(row, notice, text or "")
            return None

    def _default(self, row: Row, key: str, candidate_columns: tuple[str, ...]) -> float | None:
        if key not in self._defaults:
            row.fail(row.table.first_of(*candidate_columns) or candidate_columns[0], "it is empty")
        return self._defaults.get(key)

    def _heights_m(self, row: Row, site_altitude_m: float | None) -> tuple[float, float | None]:
        """Return the antenna's height above the ground, and None.

        If only the terrain can give that height, return NaN and the antenna's altitude above the sea.
        """
        candidate_columns = (*columns.HEIGHT_COLUMNS, *columns.ANTENNA_ALTITUDE_COLUMNS)
        column = next((name for name in candidate_columns if name in row.cells), "")
        if not column:
            return self._default(row, "height_m", candidate_columns) or math.nan, None
        if column in columns.HEIGHT_COLUMNS:
            height_m = _length_m(row, (column,), "ground")
        else:
            altitude_m = _length_m(row, (column,), "sea")
            if altitude_m is None or site_altitude_m is None:
                return math.nan, altitude_m
            height_m = altitude_m - site_altitude_m
        if height_m is not None and not 0 < height_m <= 3000:
            row.fail(column, f"{height_m:g} m is not a height above the ground, which is over 0 and up to 3000 m")
        return height_m or math.nan, None

    def _stands_on_dem(self, row: Row) -> bool:
        """Return whether the mast stands on the terrain model's ground, and not at the site's listed altitude."""
        if answer := row.text("stands_on_dem"):
            return simplified(answer) in _YES | {"1"}
        return not self._altitude_is_from_user and any(column in row.cells for column in columns.HEIGHT_COLUMNS)

    def _bandwidth_mhz(self, row: Row, frequency_mhz: float) -> float | None:
        """Return a row's bandwidth, or None if the system must give it.

        Under a heading without a unit, lists also have kilohertz and words. Those give a warning, and are not used.
        """
        widest_mhz = min(frequency_mhz / 2, 1000)
        if "bandwidth_mhz" in row.cells and simplified(row.table.headings.get("bandwidth_mhz")) in ("bandwidth", "bw"):
            try:
                number, unit = row.measure("bandwidth_mhz", row.cells["bandwidth_mhz"])
                readable = unit in FREQUENCIES_MHZ or (not unit and 0 < number <= widest_mhz)
            except InputError:
                readable = False
            if not readable:
                notice = Notice(
                    "bandwidth-not-in-mhz",
                    "these widths are not in MHz, and were not used",
                    remedy="Name their column bandwidth_khz if that fits.",
                )
                self.row_warnings.add(row, notice, row.text("bandwidth_mhz") or "")
                return None
        mhz = _first(row, {"bandwidth_mhz": 1.0, "bandwidth_khz": 1e-3}, FREQUENCIES_MHZ)
        if mhz is not None and not 0 < mhz <= widest_mhz:
            column = row.table.first_of("bandwidth_mhz", "bandwidth_khz") or ""
            row.fail(column, f"{mhz:g} MHz is no width for this station; check its unit")
        return mhz

    def _haat_m(self, row: Row) -> float | None:
        """Return the height above average terrain. A bad one is only a warning, as only the FCC's tests need it."""
        if not (column := next((name for name in ("haat_m", "haat_ft") if name in row.cells), None)):
            return None
        with suppress(InputError):
            number, unit = row.measure(column, row.cells[column])
            if factor := LENGTHS_M.get(unit or column.removeprefix("haat_")):
                return number * factor
        self.row_warnings.add(
            row,
            Notice("haat-unreadable", "these heights above average terrain are no lengths, and were not used"),
            row.text(column) or "",
        )
        return None

    def _fcc_class(self, row: Row) -> str | None:
        """Return the FCC class. Other registers have other classes, so only the heading fcc_class gives a warning."""
        text = row.text("fcc_class")
        fcc_class = class_named(text) if text else None
        if text and not fcc_class and simplified(row.table.headings.get("fcc_class")) == "fcc_class":
            self.row_warnings.add(
                row, Notice("unknown-fcc-class", "these are no classes of the FCC's, and were not used"), text
            )
        return fcc_class

    def _network(self, row: Row) -> str | None:
        """Return the name of a row's single-frequency network, or None if it has none."""
        name = row.text("sfn")
        if name == "0" or simplified(name) in _YES:
            self.row_warnings.add(
                row,
                Notice(
                    "unlikely-sfn-name",
                    f"{name!r} was taken for the name of one single-frequency network, which has",
                    values={"sfn": name},
                ),
            )
        return None if simplified(name) in _NO_NETWORK else name

    def _cost(self, row: Row) -> float | None:
        """Return a site's cost: None if it has none, and NaN if it cannot be read.

        A bad cost is only a warning, as only siting needs it. 12.500 is ambiguous even where the point is decimal.
        """
        if "cost" not in row.cells:
            return None
        cell = row.cells["cost"]
        if isinstance(cell, str):
            cell = cell.lstrip(_CURRENCY_SIGNS)
            if thousands := {".": ",", ",": "."}.get(row.table.marks):
                cell = re.sub(rf"(?<=\d)[{thousands}](?=\d{{3}}(?!\d))", "", cell)
        with suppress(InputError):
            amount, unit = parse_quantity(cell, AMBIGUOUS_MARKS)
            if amount >= 0 and unit.strip(_CURRENCY_SIGNS).lower() in ("", *_CURRENCY_CODES.values()):
                return amount if self._is_in_one_currency(row) else math.nan
        self.row_warnings.add(
            row, Notice("cost-unreadable", "these costs are not plain amounts, such as 12500"), row.text("cost") or ""
        )
        return math.nan

    def _is_in_one_currency(self, row: Row) -> bool:
        """Return whether a row's cost names no other currency than its heading and the rows above it do."""
        texts = (row.table.headings.get("cost", ""), row.text("cost") or "")
        named = {_CURRENCY_CODES.get(sign, sign) for sign in _CURRENCY.findall(" ".join(texts).lower())}
        if stated := row.under("currency").strip().lower():
            named.add(_CURRENCY_CODES.get(stated, stated))
        if len(self._currencies | named) > 1:
            notice = Notice(
                "mixed-currencies", "these costs are in another currency than the rest, and cannot be added to them"
            )
            self.row_warnings.add(row, notice, ", ".join(sorted(self._currencies | named)).upper())
            return False
        self._currencies |= named
        return True

    def _warn_of_unlikely_values(self, row: Row, station: Station) -> None:
        if station.height_m > TALLEST_MAST_M:
            notice = Notice(
                "unlikely-mast-height",
                "no mast is this tall",
                remedy="A height above the sea belongs in antenna_altitude_m, and feet in height_ft.",
            )
            self.row_warnings.add(row, notice, f"{station.height_m:g} m")
        erp_kw = 10 ** (station.erp_dbkw / 10)
        if erp_kw > (1001 if station.frequency_mhz < 300 else 5020) or erp_kw < 1e-7:
            self.row_warnings.add(
                row,
                Notice("unlikely-erp", "hardly any station has such an e.r.p.", remedy="Check its unit."),
                f"{erp_kw:,.7g} kW",
            )
        if station.frequency_mhz < MODELLED_MHZ[0] or station.frequency_mhz > MODELLED_MHZ[1]:
            likely = "frequency_ghz" if station.frequency_mhz < MODELLED_MHZ[0] else "frequency_khz"
            notice = Notice(
                "frequency-not-modelled",
                "no model covers these frequencies",
                remedy=f"`column` {likely}=HEADING reads them in that unit.",
            )
            self.row_warnings.add(row, notice, f"{station.frequency_mhz:g} MHz")
        if state := row.table.set_aside.get(row.number):
            self.row_warnings.add(
                row,
                Notice(
                    "hidden-rows-read",
                    f"rows that are {state} were read too",
                    remedy="Delete them, or leave them out with `where`.",
                    values={"state": state},
                ),
            )
        if (station.lat, station.lon) == (0, 0):
            self.row_warnings.add(row, Notice("position-is-zero", "the position 0, 0 usually means that there is none"))


def name_of(row: Row) -> str:
    """Return a row's first filled name, or else "row" and its number."""
    return next(filter(None, map(row.text, columns.NAME_COLUMNS)), f"row {row.number}")


def _altitude_is_from_user(table: Table) -> bool:
    """Return whether the user meant the sites' altitudes to be used. A publisher's have unknown datum and accuracy."""
    if not (column := table.first_of(*columns.SITE_ALTITUDE_COLUMNS)):
        return True
    heading = table.headings[column]
    meaning = table.vocabulary.meaning(heading)
    named = table.uses.get(table.indices[column]) == "chosen" or simplified(heading) == column
    return named or meaning is None or meaning.rank == LISTED


def _channel(row: Row) -> str:
    return plain_number(row.text("channel") or "")


def _first(row: Row, factors: Mapping[str, float], units: Mapping[str, float]) -> float | None:
    """Return the quantity in the first filled of several columns. `factors` converts each column's own unit."""
    column = next((name for name in factors if name in row.cells), None)
    return row.quantity(column, {"": factors[column], **units}) if column else None


def _length_m(row: Row, candidate_columns: tuple[str, ...], above: str) -> float | None:
    """Return a height `above` the "ground" or the "sea". A cell may repeat that reference, but not contradict it."""
    words = ("agl",) if above == "ground" else ("asl", "amsl")
    units: dict[str, Any] = {f"{unit}_{word}": factor for unit, factor in LENGTHS_M.items() for word in words}
    length_m = _first(row, {name: LENGTHS_M[name.rpartition("_")[2]] for name in candidate_columns}, LENGTHS_M | units)
    if above == "sea" and length_m is not None and not -450 <= length_m <= 9000:
        row.fail(row.table.first_of(*candidate_columns) or "", f"{length_m:g} m is no height above the sea")
    return length_m


def derived_columns(reader: RowReader) -> DerivedColumns:
    """Return the columns that `where` can name in any station list, in whatever form the list gives them."""
    return {
        "name": lambda row: [name_of(row)],
        "lat": lambda row: [*(row.position() or ())][:1],
        "lon": lambda row: [*(row.position() or ())][1:],
        "frequency_mhz": lambda row: [reader.frequency_mhz(row)],
        "erp_kw": lambda row: [10 ** (power.sum_dbkw / 10)] if (power := reader.powers.power(row)) else [],
        "system": lambda row: [row.text("system"), reader.system(row) or row.text("system")],
        "polarization": lambda row: _polarizations(row, reader),
    }


def _polarizations(row: Row, reader: RowReader) -> list[Value]:
    """Return the spellings of a row's polarisation that `where` may match."""
    power = reader.powers.power(row)
    word = power.polarization if power else None
    return [word, word[0], row.text("polarization") or word] if word else [None]
