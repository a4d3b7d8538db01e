"""Registering the algorithms with Processing, and the map tool with the window."""

from typing import Any

from qgis.core import QgsApplication, QgsProcessingProvider

from .algorithms import Study, read_forms
from .command import SETTING


class Provider(QgsProcessingProvider):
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
            self.addAlgorithm(Study(form))


class Plugin:
    def __init__(self, iface: Any) -> None:
        self.iface = iface  # None without a window, as in qgis_process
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
