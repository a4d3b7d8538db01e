"""Run by QGIS's own Python: use the plugin as its dialogs, a model and the window do, and describe it as JSON.

Starting geoprop for each case would take minutes, so most commands are only recorded. The tests run them later.
"""

import ast
import contextlib
import enum
import importlib
import json
import operator
import os
import re
import shutil
import sys
from pathlib import Path
from unittest import mock

from osgeo import gdal
from qgis import core, gui
from qgis.PyQt import QtCore, QtWidgets

application = core.QgsApplication([], True)
application.initQgis()
sys.path += [
    f"{core.QgsApplication.pkgDataPath()}/python/plugins",
    f"{os.environ['XDG_DATA_HOME']}/QGIS/QGIS3/profiles/default/python/plugins",
]

import geoprop_qgis  # noqa: E402
import processing  # noqa: E402
from geoprop_qgis import command, loading  # noqa: E402
from processing.core.Processing import Processing  # noqa: E402
from processing.core.ProcessingConfig import ProcessingConfig  # noqa: E402
from processing.gui.Postprocessing import handleAlgorithmResults  # noqa: E402

folder = Path(sys.argv[1])
given = json.loads((folder / "given.json").read_text())
project = core.QgsProject.instance()
registry = core.QgsApplication.processingRegistry()


class Log(core.QgsProcessingFeedback):
    def __init__(self):
        super().__init__()
        self.warnings = []

    def pushWarning(self, text):
        self.warnings.append(text)


def recorded(name, algorithm, parameters):
    """The command's arguments, or why there are none."""
    with mock.patch.object(command, "run", return_value=True) as run:
        try:
            processing.run(algorithm, parameters | {"OUTPUT": str(folder / name)}, feedback=Log())
        except core.QgsProcessingException as error:
            return str(error)
    return run.call_args[0][0]


def added(layer):
    assert layer.isValid(), layer.source()
    return project.addMapLayer(layer)


def saved_as(layer, name, layer_name):
    options = core.QgsVectorFileWriter.SaveVectorOptions()
    options.driverName = core.QgsVectorFileWriter.driverForExtension(Path(name).suffix)
    options.layerName = layer_name
    if (file := folder / "lists" / name).exists():
        options.actionOnExistingFile = core.QgsVectorFileWriter.ActionOnExistingFile.CreateOrOverwriteLayer
    core.QgsVectorFileWriter.writeAsVectorFormatV3(layer, str(file), project.transformContext(), options)
    return f"{file}|layername={layer_name}"


def station_layers():
    """The list "all" has a station called Extra, which some layers leave out. The others are without it."""

    def text(name, options="xField=lon&yField=lat&crs=EPSG:4326"):
        source = f"{(folder / 'lists' / name).as_uri()}?type=csv&{options}"
        return added(core.QgsVectorLayer(source, name, "delimitedtext"))

    packaged = saved_as(text("two.csv"), "one.gpkg", "two")
    everything = saved_as(text("all.csv"), "all.gpkg", "all")
    saved_as(text("all.csv"), "several.gpkg", "all")
    among_others = saved_as(text("two.csv"), "several.gpkg", "two")
    filtered, selected = (added(core.QgsVectorLayer(everything)) for _ in range(2))
    edited = added(core.QgsVectorLayer(saved_as(text("all.csv"), "edited.gpkg", "all")))
    filtered.setSubsetString("name <> 'Extra'")
    selected.selectByExpression("name <> 'Extra'")
    edited.startEditing()
    edited.deleteFeatures([feature.id() for feature in edited.getFeatures("name = 'Extra'")])
    moved = added(core.QgsVectorLayer(saved_as(text("astray.csv"), "astray.gpkg", "astray")))
    moved.startEditing()
    for feature, true in zip(moved.getFeatures(), text("two.csv").getFeatures(), strict=True):
        moved.changeGeometry(feature.id(), true.geometry())
    in_memory = added(text("two.csv").materialize(core.QgsFeatureRequest()))
    sheet = added(core.QgsVectorLayer(f"{folder}/lists/book.xlsx|layername=all"))
    sheet.setSubsetString("name <> 'Extra'")
    return {
        "text": text("two.csv"),
        "text_without_shapes": text("two.csv", "geomType=none"),
        "text_on_a_grid": text("grid.csv", "xField=X&yField=Y&crs=EPSG:32616"),
        "package": packaged,
        "package_of_several": among_others,
        "filtered": filtered,
        "selected": core.QgsProcessingFeatureSourceDefinition(selected.id(), True),
        "edited": edited,
        "moved": moved,
        "memory": in_memory,
        "temporary": shutil.copy(folder / "lists/one.gpkg", core.QgsProcessingUtils.generateTempFilename("out.gpkg")),
        "sheet": f"{folder}/lists/book.xlsx|layername=two",
        "filtered_sheet": sheet,
    }


def dem_layers():
    dem = given["dem"]
    temporary = Path(core.QgsProcessingUtils.generateTempFilename("clipped.tif"))
    shutil.copy(dem, temporary)
    gdal.Translate("/vsimem/held.tif", dem)
    gdal.Translate(f"{folder}/dem.nc", dem, format="netCDF")
    for table, source in (("flat", f"{folder}/flat.tif"), ("hills", dem)):
        options = [f"RASTER_TABLE={table}", "APPEND_SUBDATASET=YES"]
        gdal.Translate(f"{folder}/dems.gpkg", source, format="GPKG", creationOptions=options)
    gdal.BuildVRT(f"{folder}/of_zip.vrt", [f"/vsizip/{folder}/dems.zip/in/hills.tif"])
    gdal.BuildVRT(f"{folder}/of_temporary.vrt", [str(temporary)])
    gdal.BuildVRT(f"{folder}/of_vrt.vrt", [f"{folder}/of_temporary.vrt"])
    assigned = added(core.QgsRasterLayer(f"{folder}/mislabelled.tif"))
    assigned.setCrs(core.QgsCoordinateReferenceSystem("EPSG:4326"))
    return {
        "zip": added(core.QgsRasterLayer(f"/vsizip/{folder}/dems.zip/in/hills.tif")).id(),
        "zip_by_name": f"/vsizip/{folder}/dems.zip/in/hills.tif",
        "folder": f"{folder}/tiles",
        "gzip": f"/vsigzip/{folder}/dem.tif.gz",
        "package": f"GPKG:{folder}/dems.gpkg:hills",
        "variable": f'NETCDF:"{folder}/dem.nc":Band1',
        "page": f"GTIFF_DIR:1:{dem}",
        "virtual": f"{folder}/of_zip.vrt",
        "virtual_of_temporary": f"{folder}/of_vrt.vrt",
        "temporary": str(temporary),
        "memory": "/vsimem/held.tif",
        "assigned": assigned,
        "several": [added(core.QgsRasterLayer(f"{folder}/west.tif")), dem, f"{folder}/flat.tif"],
    }


def from_a_model():
    """As the first release's models are: one raster layer for the terrain, and a choice by its number."""
    model = core.QgsProcessingModelAlgorithm()
    model.addModelParameter(core.QgsProcessingParameterRasterLayer("dem"), core.QgsProcessingModelParameter("dem"))
    child = core.QgsProcessingModelChildAlgorithm("geoprop:coverage")
    source = core.QgsProcessingModelChildParameterSource
    for name, value in (given["coverage"] | {"MODEL": 3, "SERVICE": "dvb-t2-fixed", "ERP_KW": 1}).items():
        child.addParameterSources(
            name, [source.fromModelParameter("dem") if name == "DEM" else source.fromStaticValue(value)]
        )
    model.addChildAlgorithm(child)
    return recorded("model", model, {"dem": given["dem"]})


def shown_layers():
    nodes = project.layerTreeRoot().findLayers()
    return {node.name(): [node.layer().renderer().type(), node.isVisible()] for node in nodes}


def loaded(result):
    project.clear()
    context = core.QgsProcessingContext()
    context.setProject(project)
    loading.queue_layers(Path(result), context, Log())
    handleAlgorithmResults(registry.algorithmById("geoprop:coverage"), context, Log(), False)
    return shown_layers()


def clicked(lat, lon):
    canvas.setLayers(project.layerTreeRoot().checkedLayers())
    canvas.setDestinationCrs(core.QgsCoordinateReferenceSystem("EPSG:3857"))
    tool = plugin.tool
    tool.button.trigger()
    to_map = core.QgsCoordinateTransform(tool.degrees, canvas.mapSettings().destinationCrs(), project)
    for point in (to_map.transform(lon + 0.02, lat), to_map.transform(lon, lat)):  # the second takes over
        canvas.mapTool().canvasClicked.emit(point, QtCore.Qt.MouseButton.LeftButton)
    panel = tool.panel
    meanwhile = panel.heading.text()
    if meanwhile.startswith("Computing"):
        waiting = QtCore.QEventLoop()
        tool.json_command.answered.connect(waiting.quit)
        tool.json_command.failed.connect(waiting.quit)
        waiting.exec()
    window.grab()  # paints it
    rows, columns = range(panel.table.rowCount()), range(panel.table.columnCount())
    return {
        "meanwhile": meanwhile,
        "verdict": panel.verdict.text(),
        "table": [[panel.table.item(row, column).text() for column in columns] for row in rows],
        "has_profile": not panel.profile.isHidden(),
        "vertices": tool.line.numberOfVertices(),
    }


def unscoped_enums():
    """Qt 6 has an enum's values only within the enum: Qt.AlignmentFlag.AlignRight, and no Qt.AlignRight."""
    names = []
    for file in Path(geoprop_qgis.__file__).parent.glob("*.py"):
        module = importlib.import_module(f"geoprop_qgis.{file.stem}")
        for node in ast.walk(ast.parse(file.read_text("utf-8"))):
            if isinstance(node, ast.Attribute) and re.fullmatch(r"(core|gui|Q\w+)(\.\w+)+", name := ast.unparse(node)):
                with contextlib.suppress(AttributeError):  # of a later QGIS
                    owner, value = (operator.attrgetter(it)(module) for it in (ast.unparse(node.value), name))
                    if isinstance(value, int | enum.Enum) and type(value) is not owner:
                        names.append(name)
    return names


def record_all():
    commands = {study: recorded(study, f"geoprop:{study}", values) for study, values in given["studies"].items()}
    project.setPresetHomePath(str(folder / "lists"))
    layers = {f"stations_{name}": {"STATIONS": layer} for name, layer in station_layers().items()}
    for name, layer in layers.items():
        commands[name] = recorded(name, "geoprop:network", given["network"] | layer)
    project.setPresetHomePath(str(folder))
    elsewhere = layers["stations_memory"] | {"PATTERN_FOLDER": str(folder / "lists")}
    commands["stations_elsewhere"] = recorded("stations_elsewhere", "geoprop:network", given["network"] | elsewhere)
    for name, layer in dem_layers().items():
        commands[f"dem_{name}"] = recorded(f"dem_{name}", "geoprop:path", given["studies"]["path"] | {"DEM": layer})
    commands["no_dem"] = recorded("no_dem", "geoprop:coverage", given["coverage"] | {"DEM": None})
    commands["lost_dem"] = recorded(
        "lost_dem", "geoprop:coverage", given["coverage"] | {"DEM": [given["dem"], "x.tif"]}
    )
    return commands | {"model": from_a_model()}


def run_for_real():
    project.clear()
    log = Log()
    parameters = given["coverage"] | {"OUTPUT": str(folder / "done"), "RX_FEEDER_LOSS_DB": 2, "OUTPUTS": "qgz"}
    processing.runAndLoadResults("geoprop:coverage", parameters, feedback=log)
    feedback = core.QgsProcessingFeedback()
    feedback.progressChanged.connect(lambda share: share and feedback.cancel())
    changes = {"OUTPUT": str(folder / "cancelled"), "RESOLUTION_M": 12, "DEM": core.QgsRasterLayer("/vsimem/held.tif")}
    processing.run("geoprop:coverage", parameters | changes, feedback=feedback)
    return {"layers": shown_layers(), "warnings": log.warnings, "cancelled_at_pct": feedback.progress()}


Processing.initialize()
window = QtWidgets.QMainWindow()
canvas = gui.QgsMapCanvas()
canvas.setRenderFlag(False)
window.setCentralWidget(canvas)
iface = mock.Mock(mapCanvas=lambda: canvas, mainWindow=lambda: window, activeLayer=lambda: None)
iface.addDockWidget = window.addDockWidget
plugin = geoprop_qgis.classFactory(iface)
plugin.initGui()
found = {"commands": record_all(), "unscoped_enums": unscoped_enums()}
found["parameters"] = {
    algorithm.name(): [it.name() for it in (*algorithm.parameterDefinitions(), *algorithm.outputDefinitions())]
    for algorithm in registry.providerById("geoprop").algorithms()
}
try:
    processing.run("geoprop:coverage", given["coverage"] | {"OUTPUT": str(folder / "absent")})
except core.QgsProcessingException as error:
    found["without_command"] = str(error)
ProcessingConfig.setSettingValue("GEOPROP_COMMAND", given["command"])
try:
    found |= run_for_real()
    found["loaded"] = {study: loaded(result) for study, result in given["results"].items()}
    loaded(given["results"]["interference"])
    found["beside"] = clicked(40, -80)
    found["clicked"] = clicked(*given["place"])
finally:
    ProcessingConfig.setSettingValue("GEOPROP_COMMAND", "")
found["temporary"] = core.QgsProcessingUtils.tempFolder()
(folder / "found.json").write_text(json.dumps(found))
plugin.unload()
project.clear()
application.exitQgis()
