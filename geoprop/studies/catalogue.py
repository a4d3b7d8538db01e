"""The studies: each is a command, a Python call, and a value of `study` in study.toml."""

from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from geoprop.settings import Settings

_SHARED = "geoprop.studies.common.settings.combined"  # for a study whose settings have no module of their own
# Kept here, and not taken from docstrings, so that listing the commands imports none of them.
STUDIES = {
    "coverage": "Map one transmitter's field strength and service areas.",
    "path": "Predict one path, with the breakdown of its loss and a picture of its profile.",
    "interference": "Map who is served once other stations' interference counts.",
    "network": "Map a network: best server, overlaps, gaps and single-frequency gain.",
    "points": "Give each signal, the margin and what is served, at places or along routes.",
    "impact": "Find what a new or changed station costs the others, and its best frequency and power.",
    "optimize": "Find better delays, channels or powers, with interference counted.",
    "siting": "Rank candidate sites, and choose the best few.",
    "compare": "Map the difference of two results, and count the area and people gained and lost.",
    "protect": "Sum the interference at one receiver, and map where a new transmitter would harm it.",
    "heights": "Tabulate effective heights by azimuth, and draw the contours of P.1546 or the FCC.",
    "coordinate": "Estimate a regulator's examination of a new or changed station: GE84, GE06 or the FCC's.",
    "scatter": "Predict interference by rain scatter between two beams (P.452-13 §5).",
    "satellite": "Map look angles, terrain shadow and attenuation towards a geostationary satellite.",
    "validate": "Compare models with measurements, and fit a calibration.",
    "series": "Reduce a fixed link's time series to the distributions of P.311.",
}


def settings_class(study: str) -> "type[Settings]":
    if study == "stations":  # a tool, whose file is an argument and no option
        return import_module("geoprop.studies.common.settings.stations").ListReading
    return getattr(import_module(f"geoprop.studies.{study}.settings"), f"{study.title()}Settings")
