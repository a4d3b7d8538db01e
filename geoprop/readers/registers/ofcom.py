"""Ofcom's technical parameters of broadcast radio transmitters, United Kingdom."""

from geoprop.readers.numbers import GROUPED_FRACTION, parse_fraction
from geoprop.readers.registers.register import Register, keep_if, name_network
from geoprop.readers.tables.table import Row

_PLACE = {"Lat": "lat", "Long": "lon", "Longitude/Latitude": "lon_lat"}


def _fix_power_decimals(row: Row) -> None:
    """Read powers in kW that have six decimals, with a comma after the third: "2.000,000" is 2 kW."""
    for column in ("erp_kw", "erp_h_kw", "erp_v_kw"):
        text = str(row.cells.get(column, "")).strip()
        if GROUPED_FRACTION.fullmatch(text):
            row.cells[column] = float(text.replace(",", ""))


def _adapt_dab(row: Row) -> None:
    _fix_power_decimals(row)
    name_network(row, row.under("EID"))
    row.cells.setdefault("system", "dab")
    row.cells.setdefault("polarization", "V")
    if row.under("Dir Max ERP") not in ("", "0"):  # it often differs from the pattern's peak, so it is no azimuth
        row.cells.setdefault("directional", "yes")


def _adapt_vhf(row: Row) -> None:
    _fix_power_decimals(row)
    row.cells.setdefault("system", "fm")


def _is_in_vhf(row: Row) -> bool:
    """Return whether a row is in VHF. The sheet of medium waves has the same headings, but is in kHz."""
    return (parse_fraction(row.under("Frequency")) or 0) < 150


DAB = Register(
    name="Ofcom's DAB list",
    signature=["In-Use ERP Total", "In-Use Ae Ht"],
    columns={
        "Site": "name",
        "Transmitter Area": "site",
        "Ensemble": "multiplex",
        "Freq.": "frequency_mhz",
        "Block": "channel",
        **_PLACE,
        "Site Height": "site_altitude_m",
        "In-Use Ae Ht": "height_m",
        "In-Use ERP Total": "erp_kw",
    },
    adapt=_adapt_dab,
    consulted={"EID": "sfn", "Dir Max ERP": "directional"},
)
VHF = Register(
    name="Ofcom's VHF list",
    signature=["In-Use Aerial Ht", "In-Use ERP/VP"],
    columns={
        "Site": "name",
        "Station": "multiplex",
        "Area": "site",
        "Frequency": "frequency_mhz",
        **_PLACE,
        "Site Ht": "site_altitude_m",
        "In-Use Aerial Ht": "height_m",
        "In-Use ERP/HP": "erp_h_kw",
        "In-Use ERP/VP": "erp_v_kw",
    },
    adapt=_adapt_vhf,
    row_filters={"Frequency": keep_if("Frequency", _is_in_vhf)},
)
