"""The FCC's tables of TV stations: TVStudy's parameters, the auction's lists, and the white-space extract."""

from geoprop.readers.numbers import parse_fraction
from geoprop.readers.registers.register import Register, keep_if
from geoprop.readers.tables.table import Row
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


def _join_distributed(row: Row) -> None:
    """Put the numbered sites of one station into a single-frequency network."""
    if row.under("Site") not in ("", "0"):
        row.cells.setdefault("sfn", row.under("Call"))


def _adapt_tvstudy(row: Row) -> None:
    sign_position(row, packed=False)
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


TVSTUDY = Register(
    name="TVStudy's parameters",
    signature=["FacID", "SrcKey", "RCAMSL"],
    columns={"Lat83": "lat", "Lon83": "lon", **_TABLE, "Rot": "pattern_rotation_deg", "Tilt": None},
    adapt=_adapt_tvstudy,
    by_azimuth="relative_fields",
    # The rows without one are totals for other countries.
    row_filters={"Site": keep_if("Site", lambda row: bool(row.under("Site")))},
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
    adapt=_adapt_auction,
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
    channel_plan="us",
)
