"""UKE's lists of broadcasting permits, Poland."""

import re
from collections import defaultdict
from collections.abc import Sequence

from geoprop.readers.numbers import parse_fraction
from geoprop.readers.registers.register import Register, keep_if, name_network
from geoprop.readers.tables.table import Row
from geoprop.runtime.notices import Notice

_DECIDED = "Data pozwolenia/decyzji"
_COMMON = {"Nazwa stacji": "name", "Lokalizacja stacji": "site", "ERP[kW]": "erp_kw", "ERP[dBW]": "erp_dbw"}


def _adapt(row: Row) -> None:
    if isinstance(latitude := row.cells.get("lat"), str):  # UKE writes E in place of N
        row.cells["lat"] = latitude.replace("E", "N")
    if "erp_dbw" in row.cells and (parse_fraction(str(row.cells.get("erp_kw"))) or 0) < 0.1:
        row.cells.pop("erp_kw", None)  # too coarsely rounded


def _adapt_fm(row: Row) -> None:
    _adapt(row)
    row.cells.setdefault("system", "fm")


def _adapt_digital(row: Row) -> None:
    _adapt(row)
    name_network(row, row.text("multiplex") or "")


def _superseded(rows: Sequence[Row]) -> dict[Row, str]:
    """Return the rows to leave out: all but the latest decision on each transmitter."""
    decisions = defaultdict(list)
    for row in rows:
        decisions[tuple(map(row.text, ("name", "frequency_mhz", "channel", "lat", "lon")))].append(row)
    earlier = (row for same_transmitter in decisions.values() for row in sorted(same_transmitter, key=_date)[:-1])
    return dict.fromkeys(earlier, "a later decision covers the same transmitter")


def _date(row: Row) -> list[int]:
    """Return the year, month and day of a row's decision, from 2024-07-17 or 17.07.2024."""
    parts = [int(part) for part in re.findall(r"\d+", row.under(_DECIDED))[:3]]
    return parts[::-1] if parts and parts[-1] > 31 else parts


def _other_datum(row: Row) -> Notice | None:
    if row.under("Układ wsp.") != "1942":
        return None
    return Notice(
        "datum-not-converted",
        "these positions are marked as in the system of 1942, but were taken as WGS 84, and may be 130 m off",
        remedy="`stations_crs` EPSG:4179 converts them, and only them.",
        values={"crs": "EPSG:4179"},
    )


_ROW_FILTERS = {
    "Status": keep_if("Status", lambda row: row.under("Status").lower() != "uchylenie"),
    _DECIDED: _superseded,
}

FM = Register(
    name="UKE's FM list",
    signature=["Nazwa stacji", "H ant."],
    columns={
        **_COMMON,
        "Program": "multiplex",
        "F [MHz]": "frequency_mhz",
        "Dł. geogr.": "lon",
        "Sz. geogr.": "lat",
        "H ter.": "site_altitude_m",
        "H ant.": "height_m",
        "Pol.": "polarization",
        "Char.": "directional",
    },
    adapt=_adapt_fm,
    consulted={"Układ wsp.": "the datum"},
    row_filters=_ROW_FILTERS,
    other_datum_warning=_other_datum,
)
DIGITAL = Register(
    name="UKE's DAB or TV list",
    signature=["Nazwa stacji", "Wysokość anteny [m. npt]"],
    columns={
        **_COMMON,
        "Nazwa multipleksu": "multiplex",
        "Częstotliwość środkowa [MHz]": "frequency_mhz",
        "Kanał/blok częstotliwościowy": "channel",
        "Dł.geogr. (WGS84)": "lon",
        "Sz.geogr. (WGS84)": "lat",
        "Wysokość lokalizacji [m. npm]": "site_altitude_m",
        "Wysokość anteny [m. npt]": "height_m",
        "Polaryzacja": "polarization",
        "Charakterystyka": "directional",
        "System emisji": "system",
    },
    adapt=_adapt_digital,
    row_filters=_ROW_FILTERS,
    channel_plan="europe",
)
