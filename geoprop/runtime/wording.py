"""The names of settings, as each kind of reader knows them.

A message names a setting in backticks, by its Python keyword. The terminal shows the option in its place, and a report
shows a plain name.
"""

import re

_SETTING = re.compile(r"`([a-z][a-z0-9_]*)`")
# The unit that the last word of a setting's or a column's name stands for.
UNITS = {
    **{"km2": "km²", "dbuvm": "dB(µV/m)", "pct": "%", "deg": "°", "us": "µs", "mhz": "MHz", "mmh": "mm/h"},
    **{unit.lower(): unit for unit in ("dB", "dBi", "dBm", "dBW", "kW", "km", "m", "mrad", "arcsec")},
}
_SETTING_UNITS = UNITS | {"dbd": "dBd", "s": "s", "w": "W", "hpa": "hPa", "mb": "MB", "c": "°C", "k": "K"}
_SETTING_UNITS |= {"s_m": "S/m", "n_km": "N/km", "gm3": "g/m³", "per_m": "per m"}
_UNIT = re.compile(f"_({'|'.join(_SETTING_UNITS)})$")
_SHORT = {"tx": "transmitter", "rx": "receiver", "min": "minimum", "max": "greatest", "lon": "longitude"}
_SHORT |= {"dem": "terrain model", "crs": "coordinate system", "sfn": "SFN", "erp": "e.r.p.", "eirp": "e.i.r.p."}
_SHORT |= {"cn": "C/N", "sigma": "deviation", "itu": "ITU", "url": "address", "fcc": "FCC", "haat": "HAAT"}
_SHORT |= {"polarization": "polarisation", "lat": "latitude", "ft": "in feet", "khz": "in kHz", "sg3": "SG3"}
# The plain names of settings whose own words would not explain them.
_PHRASES = {
    "all_land": "option to take all as land",
    "at_sites": "option to test at the sites",
    "average_year": "option of an average year",
    "bounds": "map area",
    "candidates": "list of candidates",
    "column": "mapping of columns",
    "count_interference": "option to count interference",
    "curves_for": "choice of stations on the curves",
    "delta_n": "refractivity gradient ΔN",
    "equalizer_share": "equaliser's share of the symbol",
    "feed_from": "parent of the relays",
    "fill": "value for every row",
    "interferer_time_pct": "interferers' percentage of time",
    "join_sfn": "option to join an SFN",
    "location_pct": "share of locations",
    "lrp": "SPLAT! parameter file",
    "man_made_noise_db": "man-made noise",
    "max_harm_pct": "limit of harm",
    "max_interference_to_noise_db": "limit of I/N",
    "mirror_pattern": "option to mirror the pattern",
    "missing_as_sea": "option to take missing ground as sea",
    "n0": "surface refractivity N0",
    "points": "list of places",
    "population": "population map",
    "proposed": "list of proposed stations",
    "protection_table": "protection ratios by offset",
    "rx": "receiver's position",
    "rx_antenna": "receiving antenna",
    "scan_pixels": "sampled pixels",
    "situation_pct": "confidence",
    "skip_bad_rows": "option to skip bad rows",
    "step_m": "terrain step",
    "t_adm": "administration's code",
    "t_ctry": "country's code",
    "time_pct": "percentage of time",
    "tx": "transmitter's position",
    "us_land": "outline of US land",
    "vary": "quantity varied",
    "wanted": "wanted service",
    "where": "choice of rows",
    "worst_month": "option of the worst month",
}
# Messages name the columns of lists and results without backticks. These, and names that end in a unit, are columns.
_COLUMNS = ("fcc_class", "relative_field", "model_warnings", "expected_error", "t_adm", "t_ctry")
_COLUMN_ENDINGS = (*UNITS, "w", "ft", "khz", "dbd", "min", "sec", "lat", "lon", "hemisphere")
_NAMED = re.compile(
    r"(?:`(?P<setting>[a-z][a-z0-9_]*)`|(?<![\w-])--(?P<option>[a-z][a-z0-9-]*)"
    r"|(?<![\w'\"/.-])"
    rf"(?P<column>[a-z][a-z0-9_]*_(?:{'|'.join(_COLUMN_ENDINGS)})|{'|'.join(_COLUMNS)})(?![\w'\"]|\.\w))"
    r"(?: (?P<number>-?\d+(?:\.\d+)?)(?=[,.:;]?(?: |$)))?"
)
_MODEL_NAMES = {"itm": "Longley-Rice", "log_distance": "log-distance", "free_space": "free space"}
_MODEL = re.compile(r"(?<![\w.-])(?:p(1546|1812|452)|itm|log_distance|free_space)(?!\w|\.\w)")


def option_name(setting: str) -> str:
    return "--" + setting.replace("_", "-")


def in_option_words(message: str) -> str:
    """Word a message for the command line, with each setting as its option."""
    return _SETTING.sub(lambda match: option_name(match[1]), message)


def in_key_words(message: str) -> str:
    """Word a message about a TOML file, with each setting as its bare key."""
    return _SETTING.sub(r"\1", message)


def in_plain_words(message: str) -> str:
    """Word a message for a report, whose reader may never have run geoprop.

    Each name of a setting or a column is replaced by its plain name in quotation marks. No other word is changed.
    """

    def in_words(match: re.Match[str]) -> str:
        name = match["setting"] or match["column"] or match["option"].replace("-", "_")
        words = (
            capitalised(plain_name(name)) if match.start() == 0 and "." not in plain_name(name) else plain_name(name)
        )
        if match["number"]:
            return f"“{words}” of {match['number']} {unit_of(name)}".rstrip()
        return f"“{words}”"

    return model_names(_NAMED.sub(in_words, message))


def model_names(text: str) -> str:
    """Write the models' names in a text as their publishers do, such as P.1546 for p1546."""
    return _MODEL.sub(lambda match: f"P.{match[1]}" if match[1] else _MODEL_NAMES[match[0]], text)


def plain_name(setting: str) -> str:
    if setting in _PHRASES:
        return _PHRASES[setting]
    return " ".join(_SHORT.get(word, word) for word in _UNIT.sub("", setting).split("_"))


def unit_of(setting: str) -> str:
    match = _UNIT.search(setting)
    return _SETTING_UNITS[match[1]] if match else ""


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]
