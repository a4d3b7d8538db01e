"""Opening a result's folder, and writing the part of a result in memory that a comparison reads."""

import json
from pathlib import Path
from typing import Any

import tomli_w

from geoprop.errors import InputError
from geoprop.export.formats.geotiff import write_geotiff
from geoprop.export.formats.tables import json_text, plain
from geoprop.export.storage.manifest import STUDY, SUMMARY, read_manifest
from geoprop.readers.toml import read_toml
from geoprop.results.input_relocation import InputLocator
from geoprop.results.result import Result, product_of
from geoprop.results.stored import EXTENT_LAYERS, MAIN_LAYERS, SERVICE_LAYERS, StoredResult
from geoprop.runtime import journal
from geoprop.studies.common.publish import FORMAT
from geoprop.studies.common.settings.maps import MapOutputSettings, ZonalSettings
from geoprop.studies.common.settings.terrain import DemSettings


def open_stored(path: str, setting: str) -> StoredResult:
    """Open the result in a folder. `setting` names the argument that gave the path, for messages."""
    folder = Path(path)
    if not folder.is_dir():
        problem = "a file; give the folder of a result" if folder.exists() else "not there"
        raise InputError(f"{setting.upper()} is {path}, which is {problem}.")
    summary = _read_summary(folder, setting)
    if not (folder / STUDY).is_file():
        raise InputError(f"{setting.upper()} {folder} lacks its {STUDY}, which says how it was made.")
    settings = read_toml(journal.read(folder / STUDY, setting), setting, FORMAT)
    # The folder may hold the user's own rasters too.
    files = (file for file in folder.glob("*.tif") if file.name in summary.get("files", [file.name]))
    names = sorted(file.stem for file in files if file.stem != "hillshade")
    return StoredResult(setting, folder, summary, settings, names, _locate_inputs(folder, settings))


def leave_for_comparison(result: Result, folder: Path, with_all_layers: bool) -> Path:
    """Write a result's summary, settings and main layers to a new folder, and return that folder.

    The summary lists no files, so the folder counts as plain input, of which the comparison keeps a copy.
    """
    product = product_of(result)
    folder.mkdir()
    (folder / SUMMARY).write_text(json_text(result.summary), encoding="utf-8")
    (folder / STUDY).write_text(tomli_w.dumps(plain(product.settings)), encoding="utf-8")
    for raster in product.rasters:
        if product.grid and (with_all_layers or raster.name in (*MAIN_LAYERS, *EXTENT_LAYERS, *SERVICE_LAYERS)):
            write_geotiff(folder / f"{raster.name}.tif", raster, product.grid, {})
    return folder


def _read_summary(folder: Path, setting: str) -> dict[str, Any]:
    try:
        summary = json.loads(journal.read(folder / SUMMARY, setting).read_bytes())
    except (OSError, ValueError):
        summary = None
    if not (isinstance(summary, dict) and {"geoprop", "study"} <= summary.keys()):
        raise InputError(f"{setting.upper()} is {folder}, which holds no result: it has no {SUMMARY} of geoprop's.")
    return summary


def _locate_inputs(folder: Path, settings: dict[str, Any]) -> dict[str, Any]:
    """Return a result's terrain, population and overlay settings, with the paths where their files are now.

    A setting is None if one of its files cannot be found.
    """
    manifest = read_manifest(folder)
    locator = InputLocator(folder, manifest.inputs if manifest else [])
    names = {*DemSettings.model_fields, *ZonalSettings.model_fields, "overlay"}
    inputs = {name: value for name, value in settings.items() if name in names}
    with journal.recording():  # The locator's remarks are worded for a rerun, so they are dropped.
        for name in inputs.keys() & {*DemSettings.naming_files(), *ZonalSettings.naming_files(), "overlay"}:
            if isinstance(inputs[name], list):
                places = [locator.locate(name, path) for path in inputs[name]]
                inputs[name] = None if None in places else places
            else:
                inputs[name] = locator.locate(name, inputs[name])
    for group in (DemSettings, ZonalSettings, MapOutputSettings):
        inputs |= group.absolute_paths(inputs, folder)
    return inputs
