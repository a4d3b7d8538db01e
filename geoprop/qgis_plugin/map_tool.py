"""The map tool: click a place on a result, and see each signal there and the profile to its server."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis import core, gui
from qgis.PyQt import QtGui, QtWidgets
from qgis.PyQt.QtCore import Qt

from . import command
from .json_command import JsonCommand
from .panel import Panel

QAction = getattr(QtGui, "QAction", None) or QtWidgets.QAction  # Qt 6 moved it.
_MENU = "geoprop"
_TITLE = "Signals at a place"


def result_of(layer: Any) -> Path | None:
    """Return the folder of the result that a layer belongs to, if there is one."""
    if layer is None or layer.providerType() not in ("gdal", "ogr"):
        return None
    folder = Path(layer.source().split("|")[0]).parent
    return folder if (folder / "study.toml").is_file() and (folder / "summary.json").is_file() else None


class SignalsTool(gui.QgsMapToolEmitPoint):
    """The tool that runs `geoprop probe` for each click, and shows the answer in a dock."""

    def __init__(self, iface: Any) -> None:
        super().__init__(iface.mapCanvas())
        self.iface = iface
        self.degrees = core.QgsCoordinateReferenceSystem("EPSG:4326")
        self.folder = Path()
        self.place: Any = None  # The point last clicked, in degrees.
        self.panel = Panel()
        self.dock = QtWidgets.QDockWidget(f"geoprop: {_TITLE.lower()}")
        self.dock.setObjectName("geoprop_signals")
        self.dock.setWidget(self.panel)
        iface.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, self.dock)
        self.dock.hide()
        self.line = gui.QgsRubberBand(self.canvas())
        self.line.setColor(QtGui.QColor("black"))
        self.line.setWidth(2)
        self.marker = gui.QgsVertexMarker(self.canvas())
        self.marker.setPenWidth(2)
        self.marker.hide()
        self.json_command = JsonCommand()
        self.json_command.answered.connect(self._show_answer)
        self.json_command.failed.connect(self.panel.show_message)
        self.panel.server_shown.connect(self._draw)
        self.canvasClicked.connect(self._probe)
        self.deactivated.connect(self._clear_marks)
        self.canvas().destinationCrsChanged.connect(self._clear_marks)
        self.button = QAction(QtGui.QIcon(str(Path(__file__).with_name("icon.svg"))), _TITLE, iface.mainWindow())
        self.button.setToolTip(f"geoprop: {_TITLE.lower()}")
        self.button.setCheckable(True)
        self.button.triggered.connect(self._select_tool)
        self.setAction(self.button)
        iface.addToolBarIcon(self.button)
        iface.addPluginToMenu(_MENU, self.button)

    def remove(self) -> None:
        self.json_command.stop()
        self.canvas().unsetMapTool(self)
        self.canvas().destinationCrsChanged.disconnect(self._clear_marks)
        for item in (self.line, self.marker):
            self.canvas().scene().removeItem(item)
        self.iface.removeToolBarIcon(self.button)
        self.iface.removePluginMenu(_MENU, self.button)
        self.iface.removeDockWidget(self.dock)
        self.dock.deleteLater()
        self.button.deleteLater()

    def _select_tool(self) -> None:
        self.canvas().setMapTool(self)
        self.button.setChecked(True)
        self.dock.show()

    def _probe(self, point: Any, _button: Any) -> None:
        self.json_command.stop()
        self.dock.show()
        self.place = None
        try:
            folder = self._result_at(point)
            place = self._to_degrees().transform(point)
            program = command.find_command()
        except (core.QgsProcessingException, core.QgsCsException) as error:
            self.panel.show_message(str(error))
            return
        if folder is None:
            self.panel.show_message("No result is shown here. Click on one, or select one of its layers.")
            return
        self.folder = folder
        self.place = place
        self.panel.show_message(f"Computing the signals at {place.y():.5f}, {place.x():.5f}…")
        at = f"--at={place.y():.9f},{place.x():.9f}"
        self.json_command.start([program, "probe", str(folder), at, "--json"], command.environment())

    def _result_at(self, point: Any) -> Path | None:
        """Return the result of the selected layer if it is shown, or else that of the top raster at the point."""
        shown = self.canvas().layers()
        active = self.iface.activeLayer()
        if active in shown and (folder := result_of(active)):
            return folder
        for layer in shown:
            folder = result_of(layer) if isinstance(layer, core.QgsRasterLayer) else None
            if folder and layer.extent().contains(self.toLayerCoordinates(layer, point)):
                return folder
        return result_of(active)

    def _to_degrees(self) -> Any:
        crs = self.canvas().mapSettings().destinationCrs()
        return core.QgsCoordinateTransform(crs, self.degrees, core.QgsProject.instance())

    def _to_map_crs(self, place: Any) -> Any:
        crs = self.canvas().mapSettings().destinationCrs()
        return core.QgsCoordinateTransform(self.degrees, crs, core.QgsProject.instance()).transform(place)

    def _show_answer(self, answer: dict[str, Any]) -> None:
        self.place = core.QgsPointXY(answer["lon"], answer["lat"])
        self.panel.show_answer(answer, self.folder.name)

    def _clear_marks(self) -> None:
        self.line.reset()
        self.marker.hide()

    def _draw(self, server: dict[str, Any] | None) -> None:
        """Mark the place, and draw the line to its server."""
        self._clear_marks()
        if self.place is None:
            return
        self.marker.setCenter(self._to_map_crs(self.place))
        self.marker.show()
        if server:
            ends = [core.QgsPointXY(server["lon"], server["lat"]), self.place]
            self.line.setToGeometry(core.QgsGeometry.fromPolylineXY(ends), self.degrees)
