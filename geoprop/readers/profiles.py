"""Terrain profiles in plain tables."""

from pathlib import Path

from geoprop.errors import InputError
from geoprop.models.profile import ZONES, Profile
from geoprop.readers.tables import read_table, simplified

COLUMNS = {
    "distance_km": "d_km dist_km range_km km",
    "height_m": "h_m h height elevation elevation_m altitude altitude_m ground_m terrain_m z z_m",
    "zone": "zone_a1_coastal_land_a2_inland_b_sea",
    "clutter_height_m": "clutter clutter_m clutter_height ground_cover_height ground_cover_height_m",
    "distance_m": "d_m dist_m range_m",
    "height_ft": "elevation_ft",
    "distance": "d dist",
    # Written by `geoprop path`, or found in the P.452 examples, and not needed.
    "lat": "latitude",
    "lon": "longitude",
    "zone_number": "zone_1_coastal_land_2_inland_3_sea",
}
_ZONES = {name: name for name in ZONES} | {
    "a2": "inland",
    "land": "inland",
    "a1": "coastal",
    "coastal_land": "coastal",
    "b": "sea",
}


def read_profile(path: str | Path, setting: str) -> Profile:
    """Read a terrain profile from a table of distances and heights, with optional zones and clutter heights."""
    table = read_table(path, setting, COLUMNS)
    if table.first_of("distance_km", "distance_m", "distance") == "distance":
        raise InputError(
            f"{path}: the column '{table.headings['distance']}' has no unit; call it distance_km or distance_m."
        )
    table.require(("distance_km", "distance_m"), ("height_m", "height_ft"))
    distance_column = table.first_of("distance_km", "distance_m") or ""
    height_column = table.first_of("height_m", "height_ft") or ""
    points = [
        (
            row.quantity(
                distance_column,
                {"": 1 if distance_column == "distance_km" else 1e-3, "km": 1, "m": 1e-3},
                required=True,
            ),
            row.quantity(
                height_column, {"": 1 if height_column == "height_m" else 0.3048, "m": 1, "ft": 0.3048}, required=True
            ),
            row.parse("zone", _zone, required="zone" in table.headings) or "inland",
            row.value("clutter_height_m", "m") or 0.0,
        )
        for row in table
    ]
    table.check()
    try:
        return Profile(*zip(*points, strict=True))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _zone(cell: object) -> str:
    if simplified(cell) not in _ZONES:
        raise InputError(
            f"{cell!r} is not a zone; write inland, coastal or sea (P.452 and P.1812 number them differently)"
        )
    return _ZONES[simplified(cell)]
