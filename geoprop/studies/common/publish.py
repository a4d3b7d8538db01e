"""Turn a study into a public call, which records its inputs, its resolved settings and its warnings."""

import functools
from collections.abc import Callable, Mapping
from typing import TypeVar

from geoprop.export.folder import with_implied
from geoprop.export.product import Product
from geoprop.results.destination import refuse_clashes
from geoprop.results.input_record import InputRecorder
from geoprop.results.result import Result, product_of
from geoprop.runtime import journal
from geoprop.runtime.fingerprints import code_digest
from geoprop.settings import Settings
from geoprop.studies.catalogue import STUDIES
from geoprop.studies.common.landmarks import open_landmarks
from geoprop.studies.common.settings.maps import ResourceSettings
from geoprop.studies.common.setup.level_units import check_level_units
from geoprop.studies.common.signatures import signature_of, with_parameters
from geoprop.studies.spec import Files, StudySpec
from geoprop.version import __version__

FORMAT = 1  # The format of study.toml and summary.json.
_STATION_FACTS = (
    *("name", "lat", "lon", "height_m", "frequency_mhz", "erp_dbkw"),
    *("polarization", "directional", "multiplex", "sfn", "delay_us"),
)
StudySettings = TypeVar("StudySettings", bound=Settings)
Returned = TypeVar("Returned")


def _spec_of(settings_class: type[Settings]) -> StudySpec | None:
    """Find the study whose folder declares these settings. The settings of a tool belong to none."""
    folder, *_ = settings_class.__module__.removeprefix("geoprop.studies.").split(".")
    return STUDIES.get(folder)


def finish(product: Product, settings: Settings) -> Product:
    """Complete a study's product with its resolved settings and with the summary keys that all studies have."""
    spec = _spec_of(type(settings))
    assert spec, "A study must be listed in studies/catalogue.py."
    name = spec.name
    kept = {key: value for key, value in settings if value is not None and key not in ResourceSettings.model_fields}
    product.settings = {"format": FORMAT, "study": name, **kept}
    product.rasters = [*product.rasters, *product.model_rasters]
    product.tables = [*product.tables, *product.model_tables]
    product.summary = {
        "format": FORMAT,
        "study": name,
        "geoprop": __version__,
        "geoprop_code": code_digest(),
        "title": product.title,
        **product.summary,
    }
    if product.grid and product.transmitters:  # `compare` shows them.
        listed = (station for stations in product.transmitters.values() for station in stations)
        product.summary["transmitters"] = [{key: getattr(station, key) for key in _STATION_FACTS} for station in listed]
    return product


def study(
    settings_class: type[StudySettings],
) -> Callable[[Callable[[StudySettings], Returned]], Callable[..., Returned]]:
    """Turn a function of parsed settings into the public call, which takes them as keywords."""

    def publish(function: Callable[[StudySettings], Returned]) -> Callable[..., Returned]:
        @functools.wraps(function)
        def call(**keywords: object) -> Returned:
            recorder = InputRecorder()
            with journal.recording() as recorded, journal.watching(recorder.record):
                settings = settings_class.parse(keywords)
                recorder.record_settings(settings)
                if spec := _spec_of(settings_class):
                    refuse_clashes(certain_files(spec.files, dict(settings)))
                check_level_units(settings)
                landmarks = open_landmarks(settings)
                result = function(settings)
                if landmarks and isinstance(result, Result):
                    landmarks.add_to(product_of(result))
                inputs = recorder.close()
            if isinstance(result, Result):
                product_of(result).inputs = inputs
                product_of(result).prepend_messages(recorded)
            journal.raise_warnings(recorded.warnings)
            return result

        vars(call)["__signature__"] = signature_of(settings_class)
        call.__doc__ = with_parameters(function.__doc__ or "", settings_class)
        return call

    return publish


def certain_files(files: Files, settings: Mapping[str, object]) -> set[str]:
    """Return the names of the files that a study with these settings writes, whatever it finds."""
    chosen = settings.get("outputs")
    outputs = with_implied(chosen if isinstance(chosen, list) else ())
    names = {f"{name}.csv" for name in files.tables}
    layers = {"tif": files.rasters, "shp": files.vectors, "geojson": files.vectors, "png": files.pictures}
    names |= {f"{name}.{kind}" for kind in outputs & layers.keys() for name in layers[kind]}
    styled = outputs & {"tif", "shp", "geojson"}
    names |= {f"{name}.qml" for kind in styled for name in layers[kind]}
    if "html" in outputs:
        names.add("report.html")
    if files.vectors:
        whole = {"gpkg": "layers.gpkg", "qgz": "project.qgz", "kmz": "map.kmz"}
        names |= {whole[kind] for kind in outputs & whole.keys()}
    for setting, written in files.with_setting.items():
        if settings.get(setting):
            names.update(written)
    return names | set(files.others)
