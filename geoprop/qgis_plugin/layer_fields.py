"""The fields that take layers."""

from __future__ import annotations

import os
import re
from pathlib import Path
from typing import Any

from qgis import core

from . import enums, vectors
from .fields import Field, Run
from .rasters import raster_name

PATTERN_FOLDER = "PATTERN_FOLDER"


def _holds_files(path: str) -> bool:
    """Return whether a path is a folder or an archive. QGIS would open one of its files, but geoprop reads all."""
    is_archive = path.lower().endswith((".zip", ".tar", ".tar.gz", ".tgz"))
    return os.path.isfile(path) if is_archive else os.path.isdir(path)  # noqa: PTH112, PTH113 - these accept any text


class Layers(Field):
    """A field for one layer, or for several if the setting is repeated."""

    kind = enums.TABLE

    def _parameter(self) -> Any:
        if self.repeated:
            return core.QgsProcessingParameterMultipleLayers(self.key, self.label, self.kind, None, not self.required)
        return self._single_layer_parameter()

    def _single_layer_parameter(self) -> Any:
        return core.QgsProcessingParameterFeatureSource(self.key, self.label, [self.kind], optional=not self.required)

    def _texts(self, run: Run) -> list[str]:
        return [self._name(run, item) for item in run.items(self.key)]

    def _layer(self, run: Run, item: Any) -> Any:
        """Open one item as a layer, or return None for a path that only geoprop can read.

        Items are opened one by one, because QGIS drops from a list what it cannot open.
        """
        named = item.source if isinstance(item, core.QgsProcessingFeatureSourceDefinition) else item
        is_text = isinstance(item, str)
        if is_text and Path(item).is_absolute() and _holds_files(item):
            return None
        layers = run.algorithm.parameterAsLayerList({self.key: named}, self.key, run.context)
        if len(layers) == 1 and layers[0].isValid():
            return layers[0]
        if is_text and os.path.exists(item):  # noqa: PTH110 - unlike Path.exists, it accepts any text
            return None
        if is_text and (raster := core.QgsRasterLayer(item, item)).isValid():  # It may be a GDAL dataset name.
            return raster
        raise core.QgsProcessingException(f"{self.key}: {named} is no layer or file that can be opened.")

    def _name(self, run: Run, item: Any) -> str:
        """Return the name by which geoprop reads an item. A layer that differs from its file is saved first."""
        layer = self._layer(run, item)
        if layer is None:
            return run.saved_inputs.lasting_path(self.setting, item)
        if isinstance(layer, core.QgsRasterLayer):
            return raster_name(layer, self.setting, run.saved_inputs, run.feedback)
        original = self._original(run, item, layer)
        if original and not original.sheet:
            return str(original.file)
        if layer.isSpatial() and not layer.crs().isValid():
            raise core.QgsProcessingException(f"{layer.name()} has no coordinate system; set one in its properties.")
        is_part = isinstance(item, core.QgsProcessingFeatureSourceDefinition)
        source = run.algorithm.parameterAsSource({self.key: item}, self.key, run.context) if is_part else layer
        stem = re.sub(r"[^\w-]+", "_", vectors.title(layer))[:50] or self.setting  # It may become a title.
        file = run.saved_inputs.new_path(self.setting, f"{stem}.gpkg")
        vectors.save(source, file, self._paths_from(run, layer), run.context)
        run.feedback.pushInfo(f"{layer.name()} was saved as {file}.")
        return str(file)

    def _original(self, run: Run, item: Any, layer: Any) -> vectors.Original | None:
        """Return the layer's own file, unless the user chose only some of its features or it differs from the file."""
        is_part = isinstance(item, core.QgsProcessingFeatureSourceDefinition) and (
            item.selectedFeaturesOnly or item.featureLimit >= 0 or getattr(item, "filterExpression", "")
        )
        if is_part or layer is None:
            return None
        return vectors.original(layer, is_path=isinstance(item, str) and "|" not in item and item != layer.id())

    def _paths_from(self, run: Run, layer: Any) -> Path | None:
        """Return the folder from which relative paths in the layer's cells start, if it may have any."""
        return None


class RasterLayers(Layers):
    kind = enums.RASTER

    def _single_layer_parameter(self) -> Any:
        return core.QgsProcessingParameterRasterLayer(self.key, self.label, optional=not self.required)


class Mask(Layers):
    """A field for a raster or polygons."""

    def _single_layer_parameter(self) -> Any:
        return core.QgsProcessingParameterMapLayer(self.key, self.label, None, True, [enums.RASTER, enums.POLYGONS])


class Census(Layers):
    """A field for a population, as a raster, a vector layer or a table."""

    def _single_layer_parameter(self) -> Any:
        return core.QgsProcessingParameterMapLayer(self.key, self.label, None, True, [enums.RASTER, enums.TABLE])


class Stations(Layers):
    """A field for a station list, which may name pattern files by relative paths."""

    def arguments(self, run: Run) -> list[str]:
        if self.names_sheet and run.has(self.key):
            item = run.values[self.key]
            original = self._original(run, item, self._layer(run, item))
            if original and original.sheet:
                is_named = run.has("SHEET") or any(word.split("=")[0] == "--sheet" for word in run.more)
                return [f"{self.option}={original.file}", *([] if is_named else [f"--sheet={original.sheet}"])]
        return super().arguments(run)

    def _original(self, run: Run, item: Any, layer: Any) -> vectors.Original | None:
        return None if run.has(PATTERN_FOLDER) else super()._original(run, item, layer)

    def _paths_from(self, run: Run, layer: Any) -> Path:
        if run.has(PATTERN_FOLDER):
            return Path(run.text(PATTERN_FOLDER)).absolute()
        if folder := vectors.own_folder(layer):
            return folder
        project = run.context.project()
        folder = Path(project.homePath() if project else "").absolute()
        run.feedback.pushInfo(
            f"{layer.name()} has no folder of its own, so paths of patterns start from {folder}. "
            f"{PATTERN_FOLDER} changes that."
        )
        return folder
