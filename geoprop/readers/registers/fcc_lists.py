"""The FCC's tables of TV stations: TVStudy's parameters, the auction's lists, and the white-space extract."""

from collections.abc import Iterator

from geoprop.models.fcc import television
from geoprop.readers.numbers import parse_fraction
from geoprop.readers.registers.register import Register, keep_if
from geoprop.readers.tables.table import Row, as_text
from geoprop.readers.units import simplified

_EAST_OF_GREENWICH = {"GU", "MP"}
_SOUTH_OF_THE_EQUATOR = {"AS"}
_COMMON = {
    "City": "site",
    "Lat": "lat",
    "Lon": "lon",
    "RCAMSL": "antenna_altitude_m",
    "ERP": "erp_kw",
    "DA": "directional",
}
# Site numbers the transmitters of one station, and Az is the turn of a pattern or the azimuth of one of its points.
_TABLE = {"Call": "callsign", "Ch": "channel", **_COMMON, "Site": None, "Az": None}
_DISTRIBUTED = "DD"  # the service of a full-service station that has several transmitters
_ANALOGUE_FULL_SERVICE = "TV"
_SERVICE_OF_TYPE = {  # TVStudy numbers the services.
    "1": television.FULL_SERVICE,
    "2": _ANALOGUE_FULL_SERVICE,
    "3": television.CLASS_A,
    "4": television.ANALOGUE_CLASS_A,
    "5": television.LOW_POWER,
    "6": television.ANALOGUE_LOW_POWER,
}
# The headings that TVStudy fills only in the first row of a distributed station, with the columns that they hold.
_INHERITED = {"Call": "callsign", "Ch": "channel", "City": "site", "St": None, "Country": None}
_REFERENCE_POINT = "it is the reference point of a distributed station, and no transmitter"
_REFERENCE_FACILITY = "it is the single transmitter that a distributed station's sites replace"


def sign_position(row: Row, packed: bool) -> None:
    """Add the hemisphere to a row's position, for a list whose longitudes are positive to the west.

    The Pacific territories may lack their signs, so the state decides for them. `packed` means DDMMSS.
    """
    state = row.under("St") or row.under("state")
    for axis in ("lat", "lon"):
        if (number := parse_fraction(str(row.cells.get(axis)))) is None:
            continue
        if packed and abs(number) < 10_000:  # this is not DDMMSS, so make the cell fail to parse
            row.cells[axis] = f"{row.cells[axis]}, where DDMMSS belongs"
            continue
        if axis == "lat":
            side = "S" if number < 0 or state in _SOUTH_OF_THE_EQUATOR else "N"
        else:
            side = "E" if number < 0 or state in _EAST_OF_GREENWICH else "W"
        row.cells[axis] = f"{abs(number):012.4f}{side}" if packed else f"{abs(number):.8f}{side}"


def _set_class(row: Row, service: str) -> None:
    """Give a row the class that the FCC's code for its service stands for."""
    if service == _DISTRIBUTED:
        service = television.FULL_SERVICE
    if service in television.TV_CLASSES:
        row.cells.setdefault("fcc_class", service)
    elif service == _ANALOGUE_FULL_SERVICE:
        row.cells.setdefault("system", "tv")


def _rows_with(row: Row, heading: str, text: str) -> Iterator[Row]:
    """Yield the rows of this row's table that have a text under a heading."""
    index = row.table.index_of(heading)
    if index is not None and text:
        yield from (other for other in row.table if as_text(other.at(index)) == text)


def _inherit_from_parent(row: Row) -> None:
    """Complete a site of one of TVStudy's distributed stations from the station's own row."""
    if not (parent := next(_rows_with(row, "SrcKey", row.under("DTSKey")), None)):
        return
    for heading, column in _INHERITED.items():
        index = row.table.index_of(heading)
        if index is not None and index < len(row.written) and not row.under(heading):
            row.written[index] = parent.under(heading)  # `where` reads these cells
            if column and parent.under(heading):
                row.cells.setdefault(column, parent.under(heading))
    if row.under("Site") not in ("", "0"):
        row.cells.setdefault("name", f"{row.under('Call')} site {row.under('Site')}")


def _tvstudy_non_transmitter(row: Row) -> str | None:
    """Return what a row of a distributed station is, unless it is one of the sites, which are numbered from 1."""
    if not row.under("DTSKey") or row.under("Site") != "0":
        return None
    return _REFERENCE_POINT if row.under("DTSKey") == row.under("SrcKey") else _REFERENCE_FACILITY


def _baseline_non_transmitter(row: Row) -> str | None:
    """Return what a row of a distributed station is, unless it is one of the sites.

    The reference point has no power. The sites share its application, and the transmitter that they replace does not.
    """
    if row.under("service") != _DISTRIBUTED:
        return None
    if _is_reference_point(row):
        return _REFERENCE_POINT
    parent = next(filter(_is_reference_point, _rows_with(row, "facility_id", row.under("facility_id"))), None)
    return _REFERENCE_FACILITY if parent and parent.under("app_id") != row.under("app_id") else None


def _is_reference_point(row: Row) -> bool:
    return not row.under("erp") and not row.under("rcamsl")


def _join_distributed(row: Row) -> None:
    """Put the numbered sites of one station into a single-frequency network."""
    if row.under("Site") not in ("", "0"):
        row.cells.setdefault("sfn", row.under("Call"))


def _adapt_tvstudy(row: Row) -> None:
    _inherit_from_parent(row)
    sign_position(row, packed=False)
    _set_class(row, _SERVICE_OF_TYPE.get(row.under("Type"), ""))
    _join_distributed(row)
    keys = [simplified(heading) for heading in row.table.header]
    if "az" in keys and isinstance(fields := row.cells.get("relative_fields"), list):
        # The row ends with any number of further azimuths and fields, for peaks and nulls.
        for index in range(keys.index("az"), len(row.written), 2):
            if (azimuth_deg := parse_fraction(str(row.at(index)))) is not None and azimuth_deg % 10:
                fields.append((azimuth_deg, row.at(index + 1)))


def _adapt_auction(row: Row) -> None:
    sign_position(row, packed=True)
    _join_distributed(row)


def _adapt_baseline(row: Row) -> None:
    sign_position(row, packed=True)
    _set_class(row, row.under("service"))
    if row.under("service") == _DISTRIBUTED:
        row.cells.setdefault("sfn", row.under("fac_callsign"))


TVSTUDY = Register(
    name="TVStudy's parameters",
    signature=["FacID", "SrcKey", "RCAMSL"],
    columns={"Lat83": "lat", "Lon83": "lon", **_TABLE, "Rot": "pattern_rotation_deg", "Tilt": None},
    adapt=_adapt_tvstudy,
    by_azimuth="relative_fields",
    # The rows without one are totals for other countries.
    row_filters={"Site": keep_if("Site", lambda row: bool(row.under("Site")))},
    non_transmitter=_tvstudy_non_transmitter,
    consulted={"Type": "fcc_class", "DTSKey": "sfn"},
    channel_plan="us",
    ragged=True,
)
AUCTION = Register(
    name="the FCC's auction list",
    signature=["FacID", "Call", "RCAMSL", "AntID"],
    columns=_TABLE,
    adapt=_adapt_auction,
    channel_plan="us",
)
BASELINE = Register(
    name="the FCC's auction baseline",
    signature=["fac_callsign", "rcamsl", "ref az"],
    columns={"fac_callsign": "callsign", "channel": "channel", **_COMMON},
    adapt=_adapt_baseline,
    non_transmitter=_baseline_non_transmitter,
    consulted={"service": "fcc_class"},
    channel_plan="us",
)
WHITE_SPACE = Register(
    name="the white-space extract of the FCC's TV stations",
    signature=["uid", "erp_watts", "rcamsl_meters"],
    columns={
        "uid": "callsign",
        "channel": "channel",
        "latitude": "lat",
        "longitude": "lon",
        "rcagl_meters": "height_m",
        "rcamsl_meters": "antenna_altitude_m",
        "erp_watts": "erp_w",
        "antenna_id": "directional",
        "azimuth": None,
    },
    adapt=lambda row: _set_class(row, row.under("tx_type")),
    consulted={"tx_type": "fcc_class"},
    channel_plan="us",
)
