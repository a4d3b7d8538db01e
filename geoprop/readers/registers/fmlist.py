"""FMLIST's list of DAB transmitters."""

from geoprop.readers.registers.register import Register, name_network
from geoprop.readers.tables.table import Row


def _adapt(row: Row) -> None:
    row.cells.setdefault("system", "dab")
    if row.under("eid"):  # an ensemble's identifier is unique only within its country
        name_network(row, f"{row.under('country')} {row.under('eid')}".strip())
    if "directional" in row.cells:  # it holds a bearing or sectors, but no attenuations
        row.cells["directional"] = "yes"
    if row.text("site_altitude_m") == "0":
        del row.cells["site_altitude_m"]


DAB = Register(
    name="FMLIST's DAB list",
    signature=["height", "ant", "dirdeg"],
    columns={
        "location": "name",
        "ensemblelabel": "multiplex",
        "block": "channel",
        "frequency": "frequency_mhz",
        "latidec": "lat",
        "longidec": "lon",
        "height": "site_altitude_m",
        "ant": "height_m",
        "erp": "erp_kw",
        "pol": "polarization",
        "dirdeg": "directional",
    },
    adapt=_adapt,
    consulted={"eid": "sfn", "country": "sfn"},
)
