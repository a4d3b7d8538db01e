"""The plugin, which registers the algorithms with Processing and the map tool with the window."""

from typing import Any

from qgis.core import QgsApplication, QgsProcessingProvider

from .algorithms import StudyAlgorithm, read_forms
from .command import SETTING


class Provider(QgsProcessingProvider):
    """The group of geoprop's algorithms in the Processing toolbox, and the setting that locates the command."""

    def id(self) -> str:
        return "geoprop"

    def name(self) -> str:
        return "geoprop"

    def load(self) -> bool:
        from processing.core.ProcessingConfig import ProcessingConfig, Setting

        ProcessingConfig.settingIcons[self.name()] = self.icon()
        ProcessingConfig.addSetting(
            Setting(self.name(), SETTING, "The geoprop command, if it is not on PATH", "", valuetype=Setting.FILE)
        )
        ProcessingConfig.readSettings()
        self.refreshAlgorithms()
        return True

    def unload(self) -> None:
        from processing.core.ProcessingConfig import ProcessingConfig

        ProcessingConfig.removeSetting(SETTING)

    def loadAlgorithms(self) -> None:
        for form in read_forms():
            self.addAlgorithm(StudyAlgorithm(form))


class Plugin:
    """The object that QGIS loads and unloads."""

    def __init__(self, iface: Any) -> None:
        self.iface = iface  # It is None without a window, as in qgis_process.
        self.provider: Any = None
        self.tool: Any = None

    def initProcessing(self) -> None:
        if self.provider is None:
            self.provider = Provider()
            QgsApplication.processingRegistry().addProvider(self.provider)

    def initGui(self) -> None:
        self.initProcessing()
        if self.iface is not None:
            from .map_tool import SignalsTool

            self.tool = SignalsTool(self.iface)

    def unload(self) -> None:
        if self.tool is not None:
            self.tool.remove()
            self.tool = None
        QgsApplication.processingRegistry().removeProvider(self.provider)
        self.provider = None
