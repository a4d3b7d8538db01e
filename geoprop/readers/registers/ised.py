"""The FM stations of ISED's broadcasting database, Canada."""

from geoprop.readers.numbers import parse_fraction
from geoprop.readers.registers.fcc_lists import sign_position
from geoprop.readers.registers.register import Register, keep_if
from geoprop.readers.tables.table import Row


def _adapt(row: Row) -> None:
    sign_position(row, packed=True)
    row.cells.setdefault("system", "fm")
    if (row.text("directional") or "").upper() == "O":
        row.cells["directional"] = "omni"
    _rate_by_the_stronger(row)


def _rate_by_the_stronger(row: Row) -> None:
    """Rate a station with both polarisations as the FCC does: by the stronger one, with no stated polarisation."""
    powers_w = [parse_fraction(row.text(column) or "") for column in ("erp_h_w", "erp_v_w")]
    if all(powers_w):
        row.cells["erp_w"] = max(filter(None, powers_w))
        del row.cells["erp_h_w"], row.cells["erp_v_w"]


FM = Register(
    name="ISED's FM list",
    signature=["CALL_SIGN", "BANNER", "ERPHPK", "RAD_CENTER"],
    columns={
        "CALL_SIGN": "callsign",
        "CITY": "site",
        "FREQUENCY": "frequency_mhz",
        "LATITUDE": "lat",
        "LONGITUDE": "lon",
        "RAD_CENTER": "antenna_altitude_m",
        "ERPHPK": "erp_h_w",
        "ERPVPK": "erp_v_w",
        "ANT_MODE": "directional",
        # The channels follow no plan that geoprop has, and a tilt does nothing without a vertical pattern.
        **dict.fromkeys(("CHANNEL", "BEAM_TILT")),
    },
    adapt=_adapt,
    row_filters={"BANNER": keep_if("BANNER", lambda row: row.under("BANNER").upper() == "OP")},
)
