"""ACMA's broadcast transmitter data, Australia."""

from geoprop.radio.systems import DVB_SHARE
from geoprop.readers.numbers import parse_fraction
from geoprop.readers.registers.register import Register, keep_if
from geoprop.readers.tables.table import Row

TV_CHANNEL_MHZ = 7  # in UHF too


def _adapt(row: Row) -> None:
    """Set the system. Each service has its own sheet, which only its headings and frequencies identify."""
    frequency_mhz = parse_fraction(str(row.cells.get("frequency_mhz"))) or 0
    if row.under("Frequency Block"):
        row.cells.setdefault("system", "dab")
    elif 87 <= frequency_mhz <= 108:
        row.cells.setdefault("system", "fm")
    elif frequency_mhz > 170:
        row.cells.setdefault("system", "dvb-t")
        row.cells.setdefault("bandwidth_mhz", round(DVB_SHARE * TV_CHANNEL_MHZ, 2))


TRANSMITTERS = Register(
    name="ACMA's transmitter data",
    signature=["Area Served", "Maximum ERP (W)"],
    columns={
        "Callsign": "callsign",
        "Area Served": "site",
        "Site Name": "site",
        "Frequency(MHz)": "frequency_mhz",
        "Frequency(kHz)": "frequency_khz",
        "Frequency Block": "channel",
        "Latitude": "lat",
        "Longitude": "lon",
        "Antenna Height": "height_m",
        "Antenna Height (m)": "height_m",
        "Maximum ERP (W)": "erp_w",
        "Polarisation": "polarization",
        "Antenna Pattern": "directional",
        # The channels follow no plan that geoprop has, and the eastings and northings are often 0.
        **dict.fromkeys(("Channel", "Easting", "Northing", "Latitude (deg)", "Longitude (deg)")),
    },
    adapt=_adapt,
    row_filters={"Status": keep_if("Status", lambda row: row.under("Status").lower() == "issued")},
)
