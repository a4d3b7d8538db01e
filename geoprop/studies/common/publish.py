"""From a function of settings to a public call, which records what it read, resolved and warned of."""

import functools
import inspect
from collections.abc import Callable, Mapping
from typing import TypeVar

from geoprop.export.folder import with_implied
from geoprop.export.product import Product
from geoprop.results.destination import refuse_clashes
from geoprop.results.input_record import Ledger
from geoprop.results.result import Result
from geoprop.runtime import journal
from geoprop.runtime.fingerprints import code_digest
from geoprop.settings import Settings
from geoprop.studies.catalogue import STUDIES
from geoprop.studies.common.landmarks import open_landmarks
from geoprop.studies.common.settings.groups import Running
from geoprop.studies.common.setup.level_units import question_level_units
from geoprop.studies.spec import Files, StudySpec
from geoprop.version import __version__

FORMAT = 1  # of study.toml and summary.json
_STATION_FACTS = (
    *("name", "lat", "lon", "height_m", "frequency_mhz", "erp_dbkw"),
    *("polarization", "directional", "multiplex", "sfn", "delay_us"),
)
Asked = TypeVar("Asked", bound=Settings)
Answer = TypeVar("Answer")


def _spec_of(settings_class: type[Settings]) -> StudySpec | None:
    """Find the study whose folder declares these settings. The settings of a tool belong to none."""
    *_, folder, _ = settings_class.__module__.split(".")
    return STUDIES.get(folder)


def finish(product: Product, settings: Settings) -> Product:
    """Record the settings as the study resolved them."""
    spec = _spec_of(type(settings))
    assert spec, "A study must be listed in studies/catalogue.py."
    name = spec.name
    kept = {key: value for key, value in settings if value is not None and key not in Running.model_fields}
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
    if product.grid and product.transmitters:  # for a comparison to show
        listed = (station for stations in product.transmitters.values() for station in stations)
        product.summary["transmitters"] = [{key: getattr(station, key) for key in _STATION_FACTS} for station in listed]
    return product


def study(settings_class: type[Asked]) -> Callable[[Callable[[Asked], Answer]], Callable[..., Answer]]:
    """Turn a function of parsed settings into the public call, which takes them as keywords."""

    def publish(function: Callable[[Asked], Answer]) -> Callable[..., Answer]:
        @functools.wraps(function)
        def call(**keywords: object) -> Answer:
            ledger = Ledger()
            with journal.recording() as recorded, journal.watching(ledger.note):
                settings = settings_class.parse(keywords)
                ledger.note_settings(settings)
                if spec := _spec_of(settings_class):
                    refuse_clashes(certain_files(spec.files, dict(settings)))
                question_level_units(settings)
                landmarks = open_landmarks(settings)
                result = function(settings)
                if landmarks and isinstance(result, Result):
                    landmarks.add_to(result._product)
                inputs = ledger.close()
            if isinstance(result, Result):
                result._product.inputs = inputs
                result._take_in(recorded)
            journal.raise_warnings(recorded.warnings)
            return result

        fields = settings_class.model_fields
        defaults = {
            name: inspect.Parameter.empty if field.is_required() else field.default for name, field in fields.items()
        }
        parameters = [
            inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=value) for name, value in defaults.items()
        ]
        call.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        described = "\n".join(f"{name}\n    {field.description}" for name, field in fields.items())
        call.__doc__ = f"{inspect.cleandoc(function.__doc__ or '')}\n\nParameters\n----------\n{described}"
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
