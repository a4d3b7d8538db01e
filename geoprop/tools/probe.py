"""The tool that lists each signal at one place of a saved result, with the profile to its server."""

import math
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import rasterio
from pyproj import Transformer

from geoprop.errors import InputError
from geoprop.export.formats.tables import plain
from geoprop.export.storage.manifest import STUDY
from geoprop.results.input_relocation import InputLocator
from geoprop.results.stored import StoredResult
from geoprop.runtime import journal
from geoprop.runtime.notices import Notice, summary_items
from geoprop.settings import Settings
from geoprop.studies.catalogue import STUDIES
from geoprop.studies.common.probe import Pixel
from geoprop.studies.common.result_folders import open_stored
from geoprop.studies.common.settings.maps import ZonalSettings
from geoprop.terrain.earth.geodesy import Site
from geoprop.tools.rerun import recorded_inputs

AGREEMENT_DB = 0.1
# These settings do not change any signal.
_WITHOUT_EFFECT = {"format", "study", "overlay", "towns", *ZonalSettings.model_fields}


def probe(folder: Path, place: Site) -> dict[str, Any]:
    """Recompute the signals at the centre of the pixel that holds `place`.

    The first of the "receptions" is the one that the map shows.
    """
    stored = open_stored(str(folder), "result")
    with_probe = [name for name, spec in STUDIES.items() if spec.has_probe]
    if stored.study not in with_probe:
        raise InputError(
            f"This is a result of '{stored.study}', which has no signals to list at a place. Those of these studies "
            f"have: {', '.join(with_probe)}."
        )
    # The study's warnings are dropped, since the result has them already.
    with journal.recording(), _reopened(stored) as settings:
        pixel, receptions = STUDIES[stored.study].probe()(settings, stored, place)
    return {
        "study": stored.study,
        "title": stored.summary.get("title", ""),
        "lat": pixel.centre.lat,
        "lon": pixel.centre.lon,
        "receptions": receptions,
        **summary_items(_compare_with_map(stored, pixel, receptions[0])),
    }


def _compare_with_map(stored: StoredResult, pixel: Pixel, reception: dict[str, Any]) -> list[Notice]:
    """Return a warning if the recomputed value is not the map's.

    A result keeps no copy of the terrain, so the terrain may have changed.
    """
    layer, key = ("field_strength", "wanted_dbuvm") if stored.study == "coverage" else ("margin", "margin_db")
    if layer not in stored.layer_names:
        text = f"The result has no {layer}.tif, so these numbers could not be checked against its map."
        return [Notice("probe-unchecked", text, values={"layer": layer})]
    with rasterio.open(stored.layer(layer).file) as dataset:
        point = Transformer.from_crs(4326, dataset.crs, always_xy=True).transform(pixel.centre.lon, pixel.centre.lat)
        if dataset.crs.is_geographic and not dataset.bounds.left <= point[0] <= dataset.bounds.right:
            point = (dataset.bounds.left + (point[0] - dataset.bounds.left) % 360, point[1])
        mapped = float(next(dataset.sample([point]))[0])
    recomputed = math.nan if reception[key] is None else reception[key]
    if abs(recomputed - mapped) <= AGREEMENT_DB or (math.isnan(recomputed) and math.isnan(mapped)):
        return []
    if math.isnan(mapped):
        text = f"These numbers are not the map's: {layer}.tif has no value here. The result's warnings may say why."
        return [Notice("probe-without-map-value", text, values={"layer": layer})]
    recomputed_text = "none" if math.isnan(recomputed) else f"{recomputed:.1f}"
    return [
        Notice(
            "probe-differs-from-map",
            f"These numbers are not the map's: {layer}.tif has {mapped:.1f} here, and its study gives "
            f"{recomputed_text} now. The terrain or geoprop has changed since.",
            remedy="Repeat the study with 'geoprop run'.",
            values=plain({"layer": layer, f"map_{key}": mapped, f"recomputed_{key}": recomputed}),
        )
    ]


@contextmanager
def _reopened(stored: StoredResult) -> Iterator[Settings]:
    """Yield a result's settings, with its inputs as they were.

    Unlike a rerun, this prefers the result's copies to the originals.
    """
    locator = InputLocator(stored.folder, recorded_inputs(stored.folder / STUDY))
    copies = {
        entry.path: copy for entry in locator.recorded if (copy := locator.copy_of(entry)) and entry.matches(copy)
    }

    def locate(setting: str, value: Any) -> Any:
        if isinstance(value, list):
            return [locate(setting, item) for item in value]
        if not (location := copies.get(value) or locator.locate(setting, value)):
            raise InputError(f"The result was made from {value}, which is gone. Put it back, or edit its {STUDY}.")
        return str(location)

    def redirect(file: Path, setting: str) -> Path:
        return copies.get(os.path.normpath(file.absolute())) or locator.redirect(file, setting)

    settings_class = STUDIES[stored.study].settings_class()
    values = {name: value for name, value in stored.settings.items() if name not in _WITHOUT_EFFECT}
    values |= {name: locate(name, values[name]) for name in settings_class.naming_files() if name in values}
    values |= settings_class.absolute_paths(values, stored.folder)
    with journal.watching(redirect):
        yield settings_class.parse(values | {"threads": 1, "fresh": True})
