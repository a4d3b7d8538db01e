"""Each study with a map as a Processing algorithm. `geoprop qgis-plugin` writes forms.json from the settings."""

from __future__ import annotations

import html
import json
import shlex
from pathlib import Path
from typing import Any

from qgis import core

from . import command, fields, layer_fields
from .fields import Field, Run
from .loading import queue_layers
from .saved_inputs import SavedInputs, is_temporary

KINDS: dict[str, type[Field]] = {
    "text": Field,
    "flag": fields.Flag,
    "number": fields.Number,
    "integer": fields.Integer,
    "choice": fields.Choice,
    "file": fields.File,
    "folder": fields.Folder,
    "point": fields.Point,
    "extent": fields.Extent,
    "crs": fields.Crs,
    "raster": layer_fields.RasterLayers,
    "census": layer_fields.Census,
    "mask": layer_fields.Mask,
    "features": layer_fields.Layers,
    "stations": layer_fields.Stations,
}
# The settings that take a word or a file have a second field, which follows the first.
_SECOND_FIELDS = {
    "dem": fields.Choice(
        "dem", "Terrain: to download, beneath the layers", choices=["copernicus90", "copernicus30"], key="DOWNLOAD_DEM"
    ),
    "land_cover": fields.Choice(
        "land_cover", "Land cover: to download, beneath the layers", choices=["worldcover"], key="DOWNLOAD_LAND_COVER"
    ),
    "service": fields.File("service", "Service: your own TOML file", key="SERVICE_FILE"),
}
_PATTERN_FOLDER = fields.Folder(
    "pattern_folder",
    "Stations: where the paths of patterns start",
    "By default the folder of the layer's file, or the project's for a scratch layer.",
)
_OVERWRITE = fields.Flag("overwrite", "Replace an earlier result in the folder")
_MORE = Field("more", "More options of the command, such as --warm-sea")


def read_forms() -> list[dict[str, Any]]:
    """Read the description of each study's dialog."""
    return list(json.loads(Path(__file__).with_name("forms.json").read_text(encoding="utf-8")))


class StudyAlgorithm(core.QgsProcessingAlgorithm):
    """The Processing algorithm that runs one study, with a parameter for each field of its form."""

    def __init__(self, form: dict[str, Any]) -> None:
        super().__init__()
        self.form = form
        self.fields: list[Field] = []
        for described in form["fields"]:
            attributes = dict(described)
            self.fields.append(KINDS[attributes.pop("kind")](**attributes))
            if described["setting"] in _SECOND_FIELDS:
                self.fields.append(_SECOND_FIELDS[described["setting"]])
        self.fields.append(_OVERWRITE)

    def name(self) -> str:
        return str(self.form["study"])

    def displayName(self) -> str:
        return str(self.form["title"])

    def shortHelpString(self) -> str:
        return (
            f"{html.escape(self.form['help'])}\nRuns 'geoprop {self.name()}', and adds its styled layers to the map. "
            "The folder also gets a report and the study.toml that repeats it. Point at a field for its meaning."
        )

    def createInstance(self) -> StudyAlgorithm:
        return StudyAlgorithm(self.form)

    def initAlgorithm(self, config: Any = None) -> None:
        has_lists = any(isinstance(field, layer_fields.Stations) for field in self.fields)
        for field in (*self.fields, *([_PATTERN_FOLDER] if has_lists else []), _MORE):
            self.addParameter(field.parameter())
        self.addParameter(core.QgsProcessingParameterFolderDestination("OUTPUT", "Result folder"))
        self.addOutput(core.QgsProcessingOutputHtml("REPORT", "Report"))
        self.addOutput(core.QgsProcessingOutputMultipleLayers("LAYERS", "Layers"))

    def checkParameterValues(self, parameters: dict[str, Any], context: Any) -> Any:
        """Check all values but named layers, which are checked as they are read.

        QGIS would refuse a raster in a zip by its name, and a file of ITU notices.
        """
        layers = {field.key for field in self.fields if isinstance(field, layer_fields.Layers)}
        for definition in self.parameterDefinitions():
            value = parameters.get(definition.name())
            is_named = definition.name() in layers and isinstance(value, (str, list)) and bool(value)
            if not (is_named or definition.checkValueIsAcceptable(value, context)):
                return False, f"Incorrect parameter value for {definition.name()}"
        return True, ""

    def processAlgorithm(self, parameters: dict[str, Any], context: Any, feedback: Any) -> dict[str, Any]:
        folder = Path(self.parameterAsString(parameters, "OUTPUT", context)).absolute()
        run = Run(self, parameters, context, feedback, SavedInputs(folder), self._typed_options(parameters, context))
        is_done = False
        try:
            is_done = command.run([self.name(), *self.arguments(run), f"--out={folder}"], feedback)
        finally:
            if not is_done:
                run.saved_inputs.discard()
        if not is_done:
            return {}
        if is_temporary(folder):
            feedback.pushInfo(f"QGIS deletes {folder} when it closes. Copy it whole to keep it, and it still repeats.")
        layers = queue_layers(folder, context, feedback)
        return {"OUTPUT": str(folder), "REPORT": str(folder / "report.html"), "LAYERS": layers}

    def arguments(self, run: Run) -> list[str]:
        """Return the command's arguments for the values of one run."""
        if run.has("SERVICE") and run.has("SERVICE_FILE"):
            raise core.QgsProcessingException("Give a service or your own file of one, not both.")
        arguments = [argument for field in self.fields for argument in field.arguments(run)] + run.more
        options = {argument.split("=")[0] for argument in arguments}
        if self.form["downloads"] and not options & {"--dem", "--profile"}:
            arguments.append("--dem=copernicus90")
        return arguments

    def _typed_options(self, parameters: dict[str, Any], context: Any) -> list[str]:
        """Split the options that the user typed. A backslash stays, because Windows paths have them."""
        try:
            return shlex.split(self.parameterAsString(parameters, _MORE.key, context).replace("\\", "\\\\"))
        except ValueError as error:
            raise core.QgsProcessingException(f"{_MORE.key}: {error}.") from None
