"""The QGIS Processing plugin. It runs in QGIS's Python, imports nothing of geoprop, and calls the geoprop command."""

from typing import Any


def classFactory(iface: Any) -> Any:
    """Return the plugin. QGIS calls this function by its name."""
    from .provider import Plugin

    return Plugin(iface)
