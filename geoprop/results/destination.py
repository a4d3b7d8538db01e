"""Refusing, before the computation, a result that could not be saved after it. Saving checks again, and in full."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import NamedTuple

from geoprop.export.folder import with_implied
from geoprop.export.manifest import COPIES
from geoprop.export.ownership import Destination
from geoprop.export.staging import check_destination
from geoprop.settings import Settings


class _Certain(NamedTuple):
    """What a study writes whatever it finds, each as names with spaces between."""

    tables: str = ""
    rasters: str = ""
    vectors: str = ""
    pictures: str = "map"


_CERTAIN = {
    "coverage": _Certain("areas whole_map", "field_strength basic_loss", "sites contours service_areas"),
    "path": _Certain("result breakdown profile", pictures="profile"),
    "interference": _Certain(
        "areas whole_map causes servers",
        "margin cause best_server wanted nuisance",
        "sites interference_limited noise_limited",
    ),
    "network": _Certain(
        "areas whole_map stations", "best_server best_field margin", "sites overlaps gaps service_area"
    ),
    "siting": _Certain("choice ranking areas whole_map", "best_server best_field margin", "sites ranking"),
    "points": _Certain("points", vectors="sites"),
    "impact": _Certain(
        "own_service areas whole_map",
        "effect victim margin_loss own_service margin",
        "sites lost interference_limited",
        "map victims",
    ),
    "compare": _Certain("areas whole_map", "difference"),
    "optimize": _Certain(
        "optimized before_after changes search areas whole_map causes servers",
        "change margin cause best_server wanted nuisance margin_before cause_before",
        "sites interference_limited noise_limited",
    ),
    "heights": _Certain("heights", vectors="sites", pictures="heights"),
    "coordinate": _Certain("proposed permitted permits", vectors="sites contours", pictures="map permitted"),
    "satellite": _Certain("areas whole_map", "elevation azimuth"),
    "validate": _Certain("errors residuals", pictures="errors"),
    "series": _Certain("criteria distribution", pictures="distribution"),
}

_destination: ContextVar[Destination | None] = ContextVar("destination", default=None)


@contextmanager
def bound_for(folder: Path, overwrite: bool) -> Iterator[None]:
    """The study run within will be saved to `folder`."""
    token = _destination.set(check_destination(folder, overwrite))
    try:
        yield
    finally:
        _destination.reset(token)


def check_ahead(study: str, settings: Settings) -> None:
    if destination := _destination.get():
        destination.refuse_clashes(certain_files(study, dict(settings)))


def check_input(file: Path, setting: str, copied: bool) -> None:
    """As soon as a file is read."""
    destination = _destination.get()
    if destination is None:
        return
    destination.refuse_input(file, setting, copied)
    if copied and destination.holds_result:
        destination.refuse_clashes(destination.copies_of(os.path.normpath(file)))
    if copied and not destination.holds_result:
        destination.refuse_clashes([COPIES])


def certain_files(study: str, settings: dict[str, object]) -> set[str]:
    certain = _CERTAIN.get(study, _Certain(pictures=""))
    chosen = settings.get("outputs")
    outputs = with_implied(chosen if isinstance(chosen, list) else ())
    names = {f"{name}.csv" for name in certain.tables.split()}
    layers = {"tif": certain.rasters, "shp": certain.vectors, "geojson": certain.vectors, "png": certain.pictures}
    names |= {f"{name}.{kind}" for kind in outputs & layers.keys() for name in layers[kind].split()}
    styled = outputs & {"tif", "shp", "geojson"}
    names |= {f"{name}.qml" for kind in styled for name in layers[kind].split()}
    if "html" in outputs:
        names.add("report.html")
    if certain.vectors:
        whole = {"gpkg": "layers.gpkg", "qgz": "project.qgz", "kmz": "map.kmz"}
        names |= {whole[kind] for kind in outputs & whole.keys()}
    if study in ("protect", "siting") and settings.get("stations"):
        names.add("stations.csv")
    if study == "siting" and settings.get("stations"):
        names.add("network.csv")
    if study == "validate":
        names.add("calibration.toml")
    if settings.get("export_sg3"):
        names.add("sg3/00001.csv")
    return names
