"""The columns of a station list, and the headings that lists give them."""

from collections.abc import Collection

from geoprop.readers.tables.headings import Vocabulary, has_words
from geoprop.readers.tables.position_headings import POSITION, POSITION_FORMS, position_phrase
from geoprop.readers.units import FREQUENCIES_MHZ, LENGTHS_M, POWER_UNITS

NAME_COLUMNS = ("name", "callsign", "site", "id")  # the first that is filled names the station
HEIGHT_COLUMNS = ("height_m", "height_ft")
ANTENNA_ALTITUDE_COLUMNS = ("antenna_altitude_m", "antenna_altitude_ft")
SITE_ALTITUDE_COLUMNS = ("site_altitude_m", "site_altitude_ft")
FREQUENCY_COLUMNS = tuple(f"frequency_{unit}" for unit in FREQUENCIES_MHZ)
# The power columns for the total ("") and for each polarisation. One without a unit needs it in every cell.
POWER_COLUMNS = {
    part: tuple(
        "_".join(filter(None, (reference, part, unit))) for unit in (*POWER_UNITS, "") for reference in ("erp", "eirp")
    )
    for part in ("", "h", "v")
}
ALL_POWER_COLUMNS = ("erp_kw", "erp_w", "erp_dbw", *(name for names in POWER_COLUMNS.values() for name in names))
# These give the power at the transmitter's output, before the feeder and the antenna.
TX_POWER_COLUMNS = (*(f"tx_power_{unit}" for unit in POWER_UNITS), "tx_power")
GAIN_COLUMNS = ("gain_dbi", "gain_dbd")
PATTERN_VALUE_COLUMNS = (
    "attenuations_db",
    "attenuations_h_db",
    "attenuations_v_db",
    "relative_fields",
    "erp_by_azimuth",
)
SERIES_COLUMNS = (*PATTERN_VALUE_COLUMNS, "effective_heights_m")  # a value for each of many azimuths

_SYNONYMS = {
    "name": "station station_name nom название станция",
    **POSITION,
    "height_m": "height antenna_height antenna_height_m tx_height tx_height_m agl agl_m height_agl height_agl_m "
    "mast mast_m mast_height mast_height_m hagl высота высота_м",
    "frequency_mhz": "frequency freq freq_mhz f_mhz mhz частота частота_мгц",
    "erp_kw": "эим_квт",
    "channel": "ch chan block канал",
    "pattern": "antenna antenna_pattern pattern_file antenna_file",
    "callsign": "call_sign call",
    "site": "site_name transmitter tx_name tx label",
    "id": "",
    **POSITION_FORMS,
    "height_ft": "height_feet antenna_height_ft agl_ft",
    "antenna_altitude_m": "antenna_altitude",
    "site_altitude_m": "site_altitude altitude altitude_m site_elevation site_elevation_m elevation_m ground_m",
    "stands_on_dem": "",
    "frequency_khz": "freq_khz",
    "frequency_ghz": "freq_ghz",
    "frequency_hz": "freq_hz",
    **{name: "" for name in ALL_POWER_COLUMNS if name != "erp_kw"},
    "erp": "эим",
    "power": "power_kw power_w power_dbw power_dbm erp_db eirp_db",
    **dict.fromkeys(TX_POWER_COLUMNS, ""),
    "feeder_loss_db": "feeder_loss cable_loss cable_loss_db line_loss line_loss_db",
    "azimuth_deg": "azimuth bearing bearing_deg az азимут",
    "tilt_deg": "tilt downtilt downtilt_deg mechanical_tilt mechanical_tilt_deg",
    "uptilt_deg": "uptilt up_tilt mechanical_uptilt",
    "electrical_tilt_deg": "electrical_tilt etilt e_tilt",
    "pattern_rotation_deg": "pattern_rotation",
    "directional": "da ant_dir",
    **dict.fromkeys(SERIES_COLUMNS, ""),
    "gain_dbi": "antenna_gain_dbi",
    "gain_dbd": "antenna_gain_dbd",
    "gain_db": "gain antenna_gain antenna_gain_db",
    "polarization": "polarisation pol поляризация",
    "sfn": "sfn_id sfn_name",
    "multiplex": "mux ensemble",
    "delay_us": "delay sfn_delay sfn_delay_us",
    "delay_ms": "",
    "bandwidth_mhz": "bandwidth bw bw_mhz",
    "bandwidth_khz": "bw_khz",
    "system": "standard",
    "fcc_class": "class station_class",
    "haat_m": "haat",
    "haat_ft": "",
    "cost": "site_cost cost_eur cost_usd cost_gbp",
}
NAMES = tuple(
    name for name in (*_SYNONYMS, "antenna_altitude_ft", "site_altitude_ft") if name not in ("power", "gain_db")
)

ANTENNA_WORDS = {"antenna", "ant", "aerial", "ae"}
HEIGHT_WORDS = {"height", "ht", "hgt"}
ABOVE_GROUND_WORDS = {"agl", "magl", "hagl", "rcagl"}
ABOVE_SEA_WORDS = {"asl", "amsl", "masl", "mamsl", "msl", "sea"}
POLARIZATION_WORDS = {"h": {"h", "hp", "hor", "horiz", "horizontal"}, "v": {"v", "vp", "ver", "vert", "vertical"}}


def alternatives_to(chosen: Collection[str]) -> set[str]:
    """Return the columns that give the same quantities as the `chosen` ones."""
    degrees = {"lat": ("lat", "lat_deg", "lat_south"), "lon": ("lon", "lon_deg", "lon_east", "lon_west")}
    groups = [
        *degrees.values(),
        (*HEIGHT_COLUMNS, *ANTENNA_ALTITUDE_COLUMNS),
        SITE_ALTITUDE_COLUMNS,
        FREQUENCY_COLUMNS,
        TX_POWER_COLUMNS,
        GAIN_COLUMNS,
        (*POWER_COLUMNS[""], *POWER_COLUMNS["h"]),
        (*POWER_COLUMNS[""], *POWER_COLUMNS["v"]),
    ]
    alternatives = {name for group in groups if any(name in chosen for name in group) for name in group}
    if "tilt_deg" in chosen or "uptilt_deg" in chosen:
        alternatives.update(("tilt_deg", "uptilt_deg"))
    if any(name in chosen for name in ("easting", "lat_lon", "lon_lat")):
        alternatives.update(*degrees.values())
    return alternatives


def _height_phrase(words: set[str]) -> str | None:
    units = words & LENGTHS_M.keys()
    if len(units) > 1:
        return None
    unit = next(iter(units), "m")
    words = words - units - {"in", "tx", "above", "level", "of", "mean"}
    antenna = ANTENNA_WORDS | {"rc"}
    if has_words(words, ABOVE_GROUND_WORDS, besides=antenna | HEIGHT_WORDS):
        return f"height_{unit}"
    if has_words(words, HEIGHT_WORDS, antenna | {"mast"}, besides={"ground"}) or (
        units and has_words(words, HEIGHT_WORDS)
    ):
        return f"height_{unit}"
    above_sea = has_words(words, antenna, ABOVE_SEA_WORDS | {"altitude"}, besides=HEIGHT_WORDS | {"elevation"})
    if above_sea or words == {"rcamsl"}:
        return f"antenna_altitude_{unit}"
    if has_words(words, {"altitude", "elevation"}, {"site", "ground"}, besides=ABOVE_SEA_WORDS):
        return f"site_altitude_{unit}"
    return None


def _power_phrase(words: set[str]) -> str | None:
    words = {part for word in words for part in (("erp", word[3]) if word in ("erph", "erpv") else (word,))}
    references = words & {"erp", "eirp"}
    parts = [part for part, names in POLARIZATION_WORDS.items() if words & names]
    units = words.intersection(POWER_UNITS)
    filler_words = {"max", "maximum", "peak", "total", "power", "in", "tx", "pol"}.union(*POLARIZATION_WORDS.values())
    if (
        len(references) == 1
        and len(parts) < 2
        and len(units) < 2
        and has_words(words, references, besides=filler_words | units)
    ):
        return "_".join([*references, *parts, *units])
    return None


def _tx_power_phrase(words: set[str]) -> str | None:
    units = words.intersection(POWER_UNITS)
    rest = words - units - {"in"}
    if len(units) < 2 and (rest == {"tpo"} or has_words(rest, {"power"}, {"tx", "transmitter", "output"})):
        return "_".join(["tx_power", *units])
    return None


def _frequency_phrase(words: set[str]) -> str | None:
    units = words & FREQUENCIES_MHZ.keys()
    filler_words = {"centre", "center", "carrier", "assigned", "tx", "in"}
    if len(units) == 1 and has_words(words, {"frequency", "freq", "f"}, units, besides=filler_words):
        return f"frequency_{units.pop()}"
    return None


def _aiming_phrase(words: set[str]) -> str | None:
    filler_words = ANTENNA_WORDS | {"deg", "tx"}
    if has_words(words, {"azimuth", "az", "bearing"}, besides=filler_words | {"true"}):
        return "azimuth_deg"
    if has_words(words, {"tilt", "downtilt"}, {"electrical", "elec", "e"}, besides=filler_words):
        return "electrical_tilt_deg"
    if has_words(words, {"tilt", "downtilt"}, besides=filler_words | {"mechanical", "mech", "m"}):
        return "tilt_deg"
    if has_words(words, {"polarization", "polarisation", "pol", "polar"}, besides=filler_words | {"h", "v", "m"}):
        return "polarization"
    return None


VOCABULARY = Vocabulary(
    _SYNONYMS, [position_phrase, _height_phrase, _power_phrase, _tx_power_phrase, _frequency_phrase, _aiming_phrase]
)
