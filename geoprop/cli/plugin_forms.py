"""The QGIS plugin's dialogs, made from the settings. The tables here add only what a dialog needs beyond those."""

import inspect
from collections.abc import Iterator
from typing import Any, Literal, get_args, get_origin

from pydantic.fields import FieldInfo

from geoprop.cli.options import DEFAULT_PANEL, default_text
from geoprop.readers.services import ALIASES, built_in_services
from geoprop.settings import Settings
from geoprop.studies.catalogue import STUDIES
from geoprop.studies.spec import Dialog, StudySpec

Field = dict[str, Any]

# The kind of layer that a setting's file is. Any other is chosen as a file.
LAYER_KINDS = {
    "raster": ("dem", "land_cover"),
    "census": ("population",),
    "mask": ("sea_mask", "land_mask"),
    "stations": ("stations", "proposed", "candidates", "fixed_stations", "protected_stations"),
    "features": (
        "regions",
        "target",
        "allowed_land",
        "borders",
        "us_land",
        "points",
        "test_points",
        "measurements",
        "overlay",
    ),
    "folder": ("before", "after"),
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
_KINDS_BY_METAVAR = {"LAT,LON": "point", "W,S,E,N": "extent", "CRS": "crs"}


def forms() -> list[dict[str, Any]]:
    """Describe the dialog of each study that has one, as the plugin's forms.json holds them."""
    return [_form(spec, spec.dialog) for spec in STUDIES.values() if spec.dialog]


def _form(spec: StudySpec, dialog: Dialog) -> dict[str, Any]:
    settings = spec.settings_class()
    main = [*dialog.main, "overlay"]
    names = [name for name in dict.fromkeys([*main, *settings.model_fields]) if name in settings.model_fields]
    fields = [_field(settings, name, name in main, name in dialog.required) for name in names]
    downloads = "dem" in names and dialog.needs_terrain
    for field in fields:
        field["positional"] = field["setting"] in spec.arguments
        field["names_sheet"] = field["setting"] == "stations" and "sheet" in names and "measurements" not in names
        if field["setting"] == "dem" and downloads:
            field["label"] += " (none: download Copernicus GLO-90)"
    return {"study": spec.name, "title": dialog.title, "help": spec.summary, "downloads": downloads, "fields": fields}


def _field(settings: type[Settings], name: str, is_main: bool, is_required_by_dialog: bool) -> Field:
    """Describe one setting. The keys are "kind" and the attributes of the plugin's `Field`."""
    declared = settings.model_fields[name]
    parts = list(_nested_types(declared.annotation))
    is_list = any(get_origin(part) is list for part in parts)
    choices = [choice for part in parts if get_origin(part) is Literal for choice in get_args(part)]
    if name == "service":
        choices = list(dict.fromkeys([*_FIRST_SERVICES, *built_in_services(), *ALIASES]))
    is_file = name in settings.naming_files()
    required = is_required_by_dialog or declared.is_required()
    if choices and not is_list:
        kind = "choice"
    elif is_file:
        kind = _file_kind(name)
    else:
        kind = _value_kind(declared, parts, is_list)
    return {
        "setting": name,
        "kind": kind,
        "label": _label(settings, name, is_main or required),
        "help": _help(declared, choices if is_list else []),
        "choices": choices,
        "default": None if declared.is_required() else declared.default,
        "required": required,
        "advanced": not (is_main or required),
        "repeated": is_list and (is_file or declared.json_schema_extra == {"repeated": True}),
    }


def _nested_types(annotation: Any) -> Iterator[Any]:
    """Yield an annotation and every type within it."""
    yield annotation
    for part in get_args(annotation):
        yield from _nested_types(part)


def _file_kind(name: str) -> str:
    return next((kind for kind, names in LAYER_KINDS.items() if name in names), "file")


def _value_kind(declared: FieldInfo, parts: list[Any], is_list: bool) -> str:
    if declared.title in _KINDS_BY_METAVAR:
        return _KINDS_BY_METAVAR[declared.title]
    if is_list or str in parts:
        return "text"
    for value_type, kind in ((bool, "flag"), (float, "number"), (int, "integer")):
        if value_type in parts:
            return kind
    return "text"


def _label(settings: type[Settings], name: str, is_main: bool) -> str:
    """Return a field's label. An advanced field has its panel's name and the setting's own words, as in the manual."""
    stem, _, last = name.rpartition("_")
    words = (f"{stem}, {_UNITS[last]}" if stem and last in _UNITS else name).replace("_", " ")
    if is_main:
        return LABELS.get(name, words[0].upper() + words[1:])
    owner = next(part for part in settings.__mro__ if name in inspect.get_annotations(part))
    return f"{vars(owner).get('panel', DEFAULT_PANEL)}: {words}"


def _help(declared: FieldInfo, choices: list[str]) -> str:
    text = (declared.description or "").replace("`", "'")
    if choices:
        text += f" Some of {', '.join(choices)}, with commas between."
    default = declared.default
    if declared.is_required() or default is None or isinstance(default, bool):
        return text
    return f"{text} By default {default_text(default)}."
