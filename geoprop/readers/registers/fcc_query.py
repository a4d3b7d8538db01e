"""The text output of the FCC's FM Query and TV Query: lines of fields between bars, without a header."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from geoprop.models.fcc import television
from geoprop.models.fcc.rules import FULL_FACILITIES
from geoprop.readers.numbers import parse_fraction
from geoprop.readers.registers.register import Register, keep_if
from geoprop.readers.sheets.sheet import Line, Sheet
from geoprop.readers.tables.table import Row

# geoprop gives the fields these headings, for `where` and for messages.
_FIELDS = [
    *("call sign", "frequency", "service", "channel", "antenna", "field 6", "class", "field 8", "status", "city"),
    *("state", "country", "file number", "ERP H", "ERP V", "HAAT H", "HAAT V", "facility"),
    *("N/S", "lat degrees", "lat minutes", "lat seconds", "E/W", "lon degrees", "lon minutes", "lon seconds"),
    *("licensee", "km", "miles", "bearing", "RCAMSL H", "RCAMSL V", "antenna id", "rotation", "tower", "RCAGL"),
]
_RECORD = re.compile(r"^[^|\n]*\|(?:[^|\n]*\|){18}\s*[NS]\s*\|(?:[\s\d.]*\|){3}\s*[EW]\s*\|", re.MULTILINE)
_NOTHING = re.compile(r"-*\s*(m|kW|MHz)?")
_NOT_ON_THE_AIR = {"FS", "FA", "FR", "DX", "TS", "TA", "DR"}  # standbys, allotments and petitions
_SECONDARY = {"FX": "FX", "FB": "FX", "FL": "LP100"}  # their class is that of their service
_DIGITAL_TV = {"DT", "DD", "DC", "LD", "DS", "DX"}
_ALLOTMENT_SERVICES = {"FA", "FR"}  # allotments, and petitions for them
_NO_CALL_SIGN = {"", "NEW", "VACANT"}
LICENCE = "licence"
PERMIT = "permit"
APPLICATION = "application"
ALLOTMENT = "allotment"


class Record(NamedTuple):
    """What a row says of a station's legal standing. One station may have both a licence and a permit."""

    standing: str = LICENCE
    call_sign: str | None = None
    facility_id: str | None = None
    is_foreign: bool = False


def record_of(row: Row) -> Record:
    """Return the legal standing of one of a query's rows."""
    if row.under("service") in _ALLOTMENT_SERVICES:
        standing = ALLOTMENT
    else:
        standing = {"LIC": LICENCE, "APP": APPLICATION}.get(row.under("status"), PERMIT)
    call_sign = row.under("call sign")
    return Record(
        standing=standing,
        call_sign=None if call_sign in _NO_CALL_SIGN else call_sign,
        facility_id=row.under("facility").lstrip("0") or None,
        is_foreign=row.under("country") not in ("US", ""),
    )


def query_sheet(text: str) -> Sheet | None:
    """Return the text as a sheet with a header, or None if it is not the output of a query."""
    if not _RECORD.search(text[:20_000]):
        return None

    def lines() -> Iterator[Line]:
        yield 0, _FIELDS
        for number, line in enumerate(text.split("\n"), start=1):
            if "|" in line:
                cells = (cell.strip() for cell in line.split("|")[1:])
                yield number, ["" if _NOTHING.fullmatch(cell) else cell for cell in cells]

    return Sheet(lines, lambda: text.count("\n|") + 1, typed=False)


def _adapt(row: Row) -> None:
    service = row.under("service")
    if service.startswith("F"):
        row.cells["system"] = "fm"
        _rate_by_the_stronger(row)
        if service in _SECONDARY:
            row.cells["fcc_class"] = _SECONDARY[service]
        _choose_haat(row)
        if row.under("RCAMSL V") and not re.search("[1-9]", row.under("RCAMSL H")):
            row.cells["antenna_altitude_m"] = row.under("RCAMSL V")
    else:
        row.cells["system"] = "atsc" if service in _DIGITAL_TV else "tv"
        if service in television.TV_CLASSES:
            row.cells["fcc_class"] = service
    if "antenna_altitude_m" in row.cells:  # it is more reliable than the height above the ground
        row.cells.pop("height_m", None)


def _choose_haat(row: Row) -> None:
    """Take the horizontal HAAT, or else the vertical one. The query writes 0.0 for a HAAT that is unknown."""
    if re.search("[1-9]", row.under("HAAT H")):
        return
    if re.search("[1-9]", row.under("HAAT V")):
        row.cells["haat_m"] = row.under("HAAT V")
    else:
        row.cells.pop("haat_m", None)


def _adapt_planned(row: Row) -> None:
    """Adapt a row, and give an allotment, which has no transmitter, the full facilities of its class."""
    _adapt(row)
    full = FULL_FACILITIES.get(row.under("class"))
    if full and row.under("service") in _ALLOTMENT_SERVICES:
        for column in ("erp_h_kw", "erp_v_kw", "antenna_altitude_m"):
            row.cells.pop(column, None)
        row.cells.update(erp_kw=full.erp_kw, haat_m=full.haat_m, height_m=full.haat_m)


def _name_planned(rows: Sequence[Row]) -> None:
    """Name the rows without a call sign, and add the status where a call sign repeats. A licence keeps its name."""
    uses = Counter(row.under("call sign") for row in rows)
    for row in rows:
        record = record_of(row)
        if not record.call_sign:
            row.cells["callsign"] = f"{row.under('city')} {row.under('channel')} {row.under('status')}".strip()
        elif uses[record.call_sign] > 1 and record.standing != LICENCE:
            row.cells["callsign"] = f"{record.call_sign} {row.under('status')}"


def _needs_protection(row: Row) -> bool:
    """Return whether a row is neither a deleted allotment nor one that a station uses, which has a row of its own."""
    return row.under("status") not in ("USE", "DEL")


def _rate_by_the_stronger(row: Row) -> None:
    """Rate a station with both polarisations by the stronger one, as the FCC does.

    No polarisation is then stated, so that no receiver discriminates against it.
    """
    powers_kw = [parse_fraction(row.under(heading).removesuffix("kW")) for heading in ("ERP H", "ERP V")]
    if all(powers_kw):
        row.cells["erp_kw"] = max(filter(None, powers_kw))
        del row.cells["erp_h_kw"], row.cells["erp_v_kw"]


def _is_licensed(row: Row) -> bool:
    """Return whether a station is licensed. Other countries' stations are only notified, and count unless vacant."""
    return row.under("status") == "LIC" or (row.under("country") != "US" and row.under("status") != "VAC")


_LICENSED = Register(
    name="the FCC's FM or TV Query",
    signature=["RCAMSL H", "lat degrees", "file number"],
    columns={
        "call sign": "callsign",
        "city": "site",
        "frequency": "frequency_mhz",
        "channel": "channel",
        "antenna": "directional",
        "class": "fcc_class",
        "HAAT H": "haat_m",
        "ERP H": "erp_h_kw",
        "ERP V": "erp_v_kw",
        "N/S": "lat_hemisphere",
        "lat degrees": "lat_deg",
        "lat minutes": "lat_min",
        "lat seconds": "lat_sec",
        "E/W": "lon_hemisphere",
        "lon degrees": "lon_deg",
        "lon minutes": "lon_min",
        "lon seconds": "lon_sec",
        "RCAMSL H": "antenna_altitude_m",
        "RCAGL": "height_m",
        "bearing": None,  # the bearing from the query's centre, not an antenna's azimuth
    },
    adapt=_adapt,
    row_filters={
        "status": keep_if("status", _is_licensed),
        "service": keep_if("service", lambda row: row.under("service") not in _NOT_ON_THE_AIR),
    },
    channel_plan="us",
    ragged=True,
)
_WITH_PLANNED = replace(
    _LICENSED,
    adapt=_adapt_planned,
    name_rows=_name_planned,
    row_filters={
        "status": keep_if("status", _needs_protection),
        "service": keep_if("service", lambda row: row.under("service") not in _NOT_ON_THE_AIR - _ALLOTMENT_SERVICES),
    },
)
QUERY = replace(_LICENSED, with_planned=_WITH_PLANNED)
