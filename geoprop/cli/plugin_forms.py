"""The QGIS plugin's dialogs, made from the settings. The tables here add only what a dialog needs beyond those."""

import inspect
from collections.abc import Iterator
from typing import Any, Literal, get_args, get_origin

from pydantic.fields import FieldInfo

from geoprop.readers.services import ALIASES, built_in_services
from geoprop.settings import Settings
from geoprop.studies.catalogue import STUDIES, settings_class

Field = dict[str, Any]

_MAP = "radius_km bounds resolution_m"
_SERVICE = "service min_field_dbuvm"
_PLAN = f"{_SERVICE} protection_ratio_db model {_MAP}"
_SITE = "tx tx_height_m frequency_mhz erp_kw"
# Each study's title, and the settings that are not among the advanced. A ! marks those that its set-up needs.
FORMS = {
    "coverage": ("Coverage of a transmitter", f"dem {_SITE} model {_MAP} service levels"),
    "path": ("Path between two points", "dem tx rx tx_height_m frequency_mhz erp_kw model"),
    "interference": ("Interference to a station", f"dem stations! wanted {_PLAN}"),
    "network": ("Network: best server, overlaps and gaps", f"dem stations! {_SERVICE} model {_MAP}"),
    "points": (
        "Reception at places and along routes",
        f"dem stations! points wanted {_SERVICE} protection_ratio_db model",
    ),
    "impact": ("Impact of a new or changed station", f"dem stations! proposed frequencies_mhz max_harm_pct {_PLAN}"),
    "optimize": ("Optimise delays, channels or powers", f"dem stations! wanted vary channels {_PLAN}"),
    "siting": (
        "Siting of new transmitters",
        f"dem target candidates allowed_land stations frequency_mhz erp_kw tx_height_m {_SERVICE} sites "
        f"target_share_pct model {_MAP}",
    ),
    "compare": ("Compare two results", "before after layer level population regions"),
    "protect": (
        "Protection of a receiver",
        f"dem rx frequency_mhz bandwidth_mhz noise_figure_db rx_height_m stations tx_height_m erp_kw model {_MAP}",
    ),
    "heights": ("Effective heights and contours", f"dem {_SITE} curves levels"),
    "coordinate": ("Coordination: GE84, GE06 or the FCC", "procedure stations! proposed dem service borders"),
    "satellite": ("Satellite reception", "bounds satellite_lon frequency_mhz dish_m eirp_dbw dem resolution_m"),
    "validate": ("Validate against measurements", f"measurements dem stations {_SITE} rx_height_m model fit"),
}
_TERRAIN_IS_OPTIONAL = ("coordinate", "satellite", "validate")
# The kind of layer that a setting's file is. Any other is chosen as a file.
LAYER_KINDS = {
    "raster": "dem land_cover",
    "census": "population",
    "mask": "sea_mask land_mask",
    "stations": "stations proposed candidates fixed_stations protected_stations",
    "features": "regions target allowed_land borders us_land points test_points measurements overlay",
    "folder": "before after",
}
LABELS = {
    "dem": "Terrain layers, the best first",
    "tx": "Transmitter",
    "rx": "Receiver",
    "tx_height_m": "Antenna height above the ground, m",
    "rx_height_m": "Receiver height, m",
    "erp_kw": "E.r.p., kW (1 if empty)",
    "radius_km": "Radius, km",
    "bounds": "Extent",
    "resolution_m": "Pixel size, m",
    "min_field_dbuvm": "Or the minimum field, dB(µV/m)",
    "protection_ratio_db": "Protection ratio, dB (the service's if empty)",
    "levels": "Levels to contour, with commas between",
    "stations": "Stations: name, height_m, frequency_mhz, erp_kw",
    "wanted": "Wanted station, network or multiplex",
    "points": "Places or routes",
    "proposed": "Proposed stations",
    "frequencies_mhz": "Frequencies to try, MHz, as FROM:TO:STEP",
    "target": "The area to serve",
    "candidates": "Candidate sites (sought if empty)",
    "allowed_land": "Land on which a site may stand",
    "sites": "Sites to choose (3 if empty)",
    "target_share_pct": "Share to serve, %",
    "overlay": "Borders, roads or places to draw on its pictures",
    "fit": "The kind of calibration to fit",
    "before": "The earlier result's folder",
    "after": "The later result's folder",
    "satellite_lon": "The satellite's longitude, degrees east",
    "dish_m": "The dish's diameter, m",
}
_UNITS = {"m": "m", "km": "km", "mhz": "MHz", "deg": "degrees", "pct": "%", "us": "µs", "dbuvm": "dB(µV/m)"}
_UNITS |= {unit.lower(): unit for unit in ("dB", "dBi", "dBm", "dBW", "kW", "W", "hPa", "MB")}
# A saved model may keep the number of its choice, so these keep their places.
_FIRST_SERVICES = (
    *("fm-stereo", "fm-mono", "dab-mobile", "dab-portable", "dab-indoor", "dvb-t-fixed", "dvb-t-portable"),
    *("dvb-t-indoor", "dvb-t2-fixed", "dvb-t2-portable", "atsc-fixed"),
    *("dab-fixed", "dvb-t-mobile", "dvb-t2-indoor", "dvb-t2-mobile"),
    *("atsc3-fixed", "atsc3-portable", "atsc3-indoor", "atsc3-mobile"),
)
_BY_METAVAR = {"LAT,LON": "point", "W,S,E,N": "extent", "CRS": "crs"}


def forms() -> list[dict[str, Any]]:
    return [_form(study) for study in FORMS]


def _form(study: str) -> dict[str, Any]:
    title, listed = FORMS[study]
    settings = settings_class(study)
    main = [name.rstrip("!") for name in listed.split()] + ["overlay"]
    names = [name for name in dict.fromkeys([*main, *settings.model_fields]) if name in settings.model_fields]
    fields = [_field(settings, name, name in main, f"{name}!" in listed.split()) for name in names]
    downloads = "dem" in names and study not in _TERRAIN_IS_OPTIONAL
    for field in fields:
        field["positional"] = study == "compare" and field["setting"] in ("before", "after")
        field["names_sheet"] = field["setting"] == "stations" and "sheet" in names and "measurements" not in names
        if field["setting"] == "dem" and downloads:
            field["label"] += " (none: download Copernicus GLO-90)"
    return {"study": study, "title": title, "help": STUDIES[study], "downloads": downloads, "fields": fields}


def _field(settings: type[Settings], name: str, is_main: bool, is_needed: bool) -> Field:
    declared = settings.model_fields[name]
    parts = list(_parts(declared.annotation))
    is_list = any(get_origin(part) is list for part in parts)
    choices = [choice for part in parts if get_origin(part) is Literal for choice in get_args(part)]
    if name == "service":
        choices = list(dict.fromkeys([*_FIRST_SERVICES, *built_in_services(), *ALIASES]))
    is_file = name in settings.naming_files()
    required = is_needed or declared.is_required()
    return {
        "setting": name,
        "kind": "choice"
        if choices and not is_list
        else _file_kind(name)
        if is_file
        else _kind(declared, parts, is_list),
        "label": _label(settings, name, is_main or required),
        "help": _help(declared, choices if is_list else []),
        "choices": choices,
        "default": None if declared.is_required() else declared.default,
        "required": required,
        "advanced": not (is_main or required),
        "repeated": is_list and (is_file or declared.json_schema_extra == {"repeated": True}),
    }


def _parts(annotation: Any) -> Iterator[Any]:
    yield annotation
    for part in get_args(annotation):
        yield from _parts(part)


def _file_kind(name: str) -> str:
    return next((kind for kind, names in LAYER_KINDS.items() if name in names.split()), "file")


def _kind(declared: FieldInfo, parts: list[Any], is_list: bool) -> str:
    if declared.title in _BY_METAVAR:
        return _BY_METAVAR[declared.title]
    if is_list or str in parts:
        return "text"
    return "flag" if bool in parts else "number" if float in parts else "integer" if int in parts else "text"


def _label(settings: type[Settings], name: str, is_main: bool) -> str:
    """An advanced one stands under its panel's name, and has the setting's own words, as the manual does."""
    stem, _, last = name.rpartition("_")
    words = (f"{stem}, {_UNITS[last]}" if stem and last in _UNITS else name).replace("_", " ")
    if is_main:
        return LABELS.get(name, words[0].upper() + words[1:])
    owner = next(part for part in settings.__mro__ if name in inspect.get_annotations(part))
    return f"{vars(owner).get('panel', 'Study')}: {words}"


def _help(declared: FieldInfo, choices: list[str]) -> str:
    text = (declared.description or "").replace("`", "'")
    if choices:
        text += f" Some of {', '.join(choices)}, with commas between."
    default = declared.default
    if declared.is_required() or default is None or isinstance(default, bool):
        return text
    shown = ",".join(map(str, default)) if isinstance(default, list) else default
    return f"{text} By default {f'{shown:g}' if isinstance(shown, float) else shown}."
