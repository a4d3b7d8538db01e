"""The name by which geoprop reads a raster layer, both now and after QGIS has closed."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

from osgeo import gdal
from qgis import core

from .saved_inputs import SavedInputs, is_temporary

_ARCHIVE = re.compile(r"/vsi(?:zip|gzip|tar)/")
_IN_ARCHIVE = re.compile(r"/vsi(?:zip|gzip|tar)/(?![{]?/vsi)(.+)")
_SUBDATASET = re.compile(r'(?i)(?:netcdf|gpkg):"?(.+?)"?:[^:]+')


def on_disk(name: str) -> Path | None:
    """Return the file that a GDAL name refers to, or the archive that holds it."""
    path = Path(re.sub(r"[{}]", "", _ARCHIVE.sub("", name)) if _ARCHIVE.match(name) else name)
    return path if path.exists() else next((parent for parent in path.parents if parent.is_file()), None)


def raster_name(layer: Any, setting: str, saved_inputs: SavedInputs, feedback: Any) -> str:
    """Return a name for the layer that geoprop can read.

    A temporary raster is copied. One with open options, an assigned coordinate system or an unusual name gets a virtual
    raster.
    """
    name, *options = layer.source().split("|")
    dataset = _open(name, options) if layer.providerType() == "gdal" else None
    files = (dataset.GetFileList() or []) if dataset else []
    if not any(on_disk(file) or is_temporary(file) for file in files):
        raise core.QgsProcessingException(
            f"{layer.name()}: give a raster that is a file, not a service. Export > Save As makes one."
        )
    if layer.dataProvider().userNoDataValues(1):
        feedback.pushWarning(
            f"{layer.name()}: the no-data value that is set in QGIS was not used. Write it into the file, with "
            "Raster > Conversion > Translate."
        )
    assigned = layer.crs().isValid() and layer.crs() != layer.dataProvider().crs()
    if assigned:
        feedback.pushWarning(f"{layer.name()} was read in {layer.crs().userFriendlyIdentifier()}, as QGIS has it.")
    wkt = layer.crs().toWkt() if assigned else None
    stem = Path(files[0]).stem
    if _draws_on_temporary(files):
        file = saved_inputs.new_path(setting, f"{stem}.tif")
        return _translate(dataset, file, "GTiff", wkt, ["COMPRESS=DEFLATE", "TILED=YES", "BIGTIFF=IF_SAFER"])
    if not (assigned or options) and (plain := _plain_name(name)):
        return plain
    return _translate(dataset, saved_inputs.new_path(setting, f"{stem}.vrt"), "VRT", wkt, [])


def _open(name: str, options: list[str]) -> Any:
    given = [option[len("option:") :] for option in options if option.startswith("option:")]
    try:
        return gdal.OpenEx(name, gdal.OF_RASTER, open_options=given)
    except RuntimeError:  # Whether GDAL raises is a setting of the whole process.
        return None


def _plain_name(name: str) -> str | None:
    """Return the name as geoprop takes it, or None for a GDAL name that needs a virtual raster."""
    if member := _IN_ARCHIVE.fullmatch(name):
        return str(Path(re.sub(r"[{}]", "", member[1])).absolute())
    if table := _SUBDATASET.fullmatch(name):
        return name if Path(table[1]).is_absolute() and Path(table[1]).is_file() else None
    return str(Path(name).absolute()) if Path(name).is_file() else None


def _draws_on_temporary(files: list[str]) -> bool:
    """Return whether any of a dataset's files is temporary, at any depth.

    A dataset's first file is its own, and a virtual raster's others may be virtual too.
    """
    if any(is_temporary(on_disk(file) or file) for file in files):
        return True
    beneath = (_open(file, []) for file in files[1:] if file.lower().endswith(".vrt"))
    return any(_draws_on_temporary(dataset.GetFileList()) for dataset in beneath if dataset)


def _translate(dataset: Any, file: Path, driver: str, wkt: str | None, options: list[str]) -> str:
    if gdal.Translate(str(file), dataset, format=driver, outputSRS=wkt, creationOptions=options) is None:
        raise core.QgsProcessingException(f"{file} could not be written: {gdal.GetLastErrorMsg()}")
    return str(file)
