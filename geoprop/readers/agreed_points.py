"""The test points that administrations have agreed on."""

from dataclasses import dataclass

from geoprop.radio.power import looks_like_dbm
from geoprop.readers.tables import POSITION, RowLimit, read_table
from geoprop.runtime import journal
from geoprop.runtime.notices import Notice

POINT_LIMIT = RowLimit(100_000, "; keep those of the stations that are concerned.")
_COLUMNS = {
    "station": "station_name protected protected_station assignment",
    **POSITION,
    "name": "point id label test_point",
    "reference_dbuvm": "reference reference_field_dbuvm reference_dbuv_m eu_ref eu_ref_dbuvm",
}
# The other columns of a result's own table. They are accepted, so that the table can be given as an input.
_COMPUTED = (
    *("wanted_dbuvm", "nuisance_dbuvm", "before_dbuvm", "after_dbuvm", "rise_db", "limit_dbuvm"),
    *("objects", "permitted_dbuvm"),
)


@dataclass(frozen=True)
class AgreedPoint:
    station: str | None  # It is None if the table has no such column.
    name: str
    lat: float
    lon: float
    reference_dbuvm: float | None  # The usable field that was recorded when the station entered the plan.


def read_agreed_points(path: str, encoding: str | None) -> list[AgreedPoint]:
    """Read a table of test points, with their stations and reference fields where it has them."""
    table = read_table(path, "test_points", _COLUMNS | dict.fromkeys(_COMPUTED, ""), encoding, POINT_LIMIT)
    table.require("lat", "lon")
    points: list[AgreedPoint] = []
    for row in table:
        station = row.text("station", required="station" in table.indices)
        reference_dbuvm = row.quantity("reference_dbuvm", dict.fromkeys(("", "dbuvm", "dbuv_m", "db_uv_m"), 1.0))
        if reference_dbuvm is not None and not -200 <= reference_dbuvm <= 250:
            row.fail("reference_dbuvm", f"{reference_dbuvm:g} is no field in dB(µV/m); leave it empty if there is none")
        if position := row.position():
            points.append(
                AgreedPoint(station, row.text("name") or f"point {len(points) + 1}", *position, reference_dbuvm)
            )
    table.check()
    if any(looks_like_dbm(point.reference_dbuvm or 0.0) for point in points):
        journal.warn(
            Notice(
                "reference-field-like-dbm",
                f"{path}: '{table.headings['reference_dbuvm']}' has a value that looks like dBm, but was taken as a "
                "field strength in dB(µV/m).",
                remedy="Convert it, or leave the cell empty.",
                values={"file": str(path), "column": table.headings["reference_dbuvm"]},
            )
        )
    return points
