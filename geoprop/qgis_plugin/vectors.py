"""The file that holds a vector layer as QGIS shows it, with its edits, joins, filter and selection."""

from __future__ import annotations

from pathlib import Path
from typing import Any, NamedTuple

from osgeo import gdal
from qgis import core

from . import enums
from .rasters import on_disk
from .saved_inputs import is_temporary

ORIGIN_TAG = "GEOPROP_PATHS_FROM"  # geoprop reads this tag to find where a saved list's relative paths start.
_WORKBOOKS = (".xlsx", ".xls", ".ods")
_TABLES = (".csv", ".tsv", ".txt", *_WORKBOOKS)
_LAYERS = (".gpkg", ".shp", ".geojson", ".kml", ".gpx")


class Original(NamedTuple):
    """A layer's own file, which geoprop can read in place of a copy."""

    file: Path
    sheet: str | None  # It is named only if the workbook has several.


def _source_of(layer: Any) -> dict[str, Any]:
    return dict(core.QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source()))


def title(layer: Any) -> str:
    """Return a name that tells a layer from the others in its file.

    QGIS names every layer that is given as file|layername=... after the file.
    """
    source = _source_of(layer)
    is_files_name = layer.name() == Path(source.get("path") or "").stem
    return str(source.get("layerName") if is_files_name and source.get("layerName") else layer.name())


def original(layer: Any, is_path: bool) -> Original | None:
    """Return the layer's own file, if that holds all that the layer does. geoprop finds more in a table than QGIS.

    A layer `is_path` if a file was named, and not one of its layers. QGIS then opens the first, and geoprop chooses.
    """
    if layer.providerType() != "ogr" or layer.isModified() or layer.subsetString():
        return None
    provider = layer.dataProvider()
    if layer.fields().names() != provider.fields().names() or layer.crs() != provider.crs():
        return None
    path, *parts = layer.source().split("|")
    file = Path(path).absolute()
    if file.suffix.lower() not in (_LAYERS if layer.isSpatial() else _TABLES) or not file.is_file():
        return None
    if Path(f"{file}-wal").exists():  # The latest edits are in that file.
        return None
    if is_temporary(file) or not all(part.startswith(("layername=", "layerid=")) for part in parts):
        return None
    if (is_path and not parts) or gdal.OpenEx(str(file), gdal.OF_VECTOR).GetLayerCount() == 1:
        return Original(file, None)
    sheet = _source_of(layer).get("layerName") if file.suffix.lower() in _WORKBOOKS else None
    return Original(file, sheet) if sheet else None


def own_folder(layer: Any) -> Path | None:
    """Return the folder of a layer's file, or None if it has no file or only another algorithm's temporary one."""
    source = _source_of(layer)
    path = source.get("path")
    file = on_disk(f"{source.get('vsiPrefix') or ''}{path}") if path and layer.providerType() != "memory" else None
    if file is None or (is_temporary(file) and not file.with_name("study.toml").exists()):
        return None
    return file.absolute().parent


def features_of(source: Any) -> Any:
    """Return all features, even invalid ones. geoprop checks the shapes itself, and repairs what it can."""
    request = core.QgsFeatureRequest()
    if isinstance(source, core.QgsProcessingFeatureSource):
        return source.getFeatures(request, enums.UNCHECKED)
    return source.getFeatures(request)


def save(source: Any, file: Path, paths_from: Path | None, context: Any) -> None:
    """Write a layer, or Processing's view of one, to a GeoPackage."""
    options = core.QgsVectorFileWriter.SaveVectorOptions()
    options.driverName = "GPKG"
    options.layerName = "features"
    options.fileEncoding = "UTF-8"
    # The user's own fid may repeat, or be text.
    options.layerOptions = ["FID=geoprop_fid", "GEOMETRY_NAME=geoprop_geometry"]
    writer = core.QgsVectorFileWriter.create(
        str(file), source.fields(), source.wkbType(), source.sourceCrs(), context.transformContext(), options
    )
    is_complete = not writer.errorMessage() and all(map(writer.addFeature, features_of(source)))
    problem = writer.errorMessage()
    del writer  # This closes the file.
    if not is_complete:
        raise core.QgsProcessingException(f"{source.sourceName()} could not be saved as {file}: {problem}")
    if paths_from:
        dataset = gdal.OpenEx(str(file), gdal.OF_VECTOR | gdal.OF_UPDATE)
        dataset.SetMetadataItem(ORIGIN_TAG, str(paths_from))
        del dataset
