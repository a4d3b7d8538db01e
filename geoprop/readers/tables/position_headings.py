"""The headings under which tables give positions."""

from geoprop.readers.tables.headings import has_words, words_of

POSITION = {
    "lat": "latitude y lat_dd breite широта",
    "lon": "longitude long lng x lon_dd laenge lange долгота",
}
AXES = {"lat": "latitude", "lon": "longitude"}
_AXIS_WORDS = {"lat": {"lat", "latitude", "breite", "широта"}, "lon": {"lon", "long", "lng", "longitude", "долгота"}}
PART_WORDS = {
    "min": {"min", "mins", "minute", "minutes", "m", "mm", "mn"},
    "sec": {"sec", "secs", "second", "seconds", "ss", "sc"},
    "hemisphere": {"hemisphere", "hemi", "hem", "dir", "direction", "ns", "ew", "ref"},
}
_FILLER_WORDS = {
    "wgs84",
    "wgs",
    "84",
    "etrs89",
    "nad83",
    "decimal",
    "dec",
    "dd",
    "dms",
    "deg",
    "d",
    "in",
    "gps",
    "site",
}
POSITION_FORMS = {
    "lat_deg": "latitude_deg",
    "lon_deg": "longitude_deg",
    **dict.fromkeys(("lat_south", "lon_east", "lon_west"), ""),
    **dict.fromkeys(("lat_min", "lon_min"), ""),
    "lat_sec": "lat_s",
    "lon_sec": "lon_s long_s",
    "lat_hemisphere": "ns n_s",
    "lon_hemisphere": "ew e_w",
    "lat_lon": "lat_long latitude_longitude",
    "lon_lat": "long_lat longitude_latitude",
    "easting": "eastings easting_m utm_e utm_x utm_easting rechtswert",
    "northing": "northings northing_m utm_n utm_y utm_northing hochwert",
    "crs": "epsg srid srs datum",
}


def position_phrase(words: set[str]) -> str | None:
    """Return the column of a position that a heading's words describe, if they describe one."""
    for axis, names in _AXIS_WORDS.items():
        if has_words(words, names, besides=_FILLER_WORDS | {"n", "north"} if axis == "lat" else _FILLER_WORDS):
            return f"{axis}_deg" if words & {"deg", "d"} and not words & {"decimal", "dec"} else axis
        for part, part_words in PART_WORDS.items():
            if has_words(words, names, part_words):
                return f"{axis}_{part}"
    if has_words(words, _AXIS_WORDS["lat"], {"south", "s"}, besides=_FILLER_WORDS):
        return "lat_south"
    for side in ("east", "west"):
        if has_words(words, _AXIS_WORDS["lon"], {side, side[0]}, besides=_FILLER_WORDS):
            return f"lon_{side}"
    return None


def neighbour_part(heading: str, before: str | None, shared: bool) -> str | None:
    """Return the column that a bare "Min" or "Sec" stands for, given the column `before` it.

    If the heading is `shared` by merged columns, it stands for the next finer part in any case.
    """
    axis, _, earlier = (before or "").partition("_")
    if axis not in AXES:
        return None
    words = words_of(heading) - _AXIS_WORDS[axis]
    if earlier == "min" and (heading in ('"', "″", "''") or words == {"s"}):
        return f"{axis}_sec"
    part = {"": "min", "deg": "min", "min": "sec", "sec": "hemisphere"}.get(earlier)
    if part and (shared or has_words(words, PART_WORDS[part]) or (part == "min" and heading in ("'", "′"))):
        return f"{axis}_{part}"
    return None
