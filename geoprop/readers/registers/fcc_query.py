"""The text output of the FCC's FM Query and TV Query: lines of fields between bars, without a header."""

import re
from collections.abc import Iterator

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
        if row.under("HAAT V") and not re.search("[1-9]", row.under("HAAT H")):
            row.cells["haat_m"] = row.under("HAAT V")
        if row.under("RCAMSL V") and not re.search("[1-9]", row.under("RCAMSL H")):
            row.cells["antenna_altitude_m"] = row.under("RCAMSL V")
    else:
        row.cells["system"] = "atsc" if service in _DIGITAL_TV else "tv"
    if "antenna_altitude_m" in row.cells:  # it is more reliable than the height above the ground
        row.cells.pop("height_m", None)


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


QUERY = Register(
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
