"""Adding a result's layers to the map, as its own project has them."""

from __future__ import annotations

import zipfile
from pathlib import Path
from typing import Any, ClassVar
from xml.etree import ElementTree

from qgis import core
from qgis.PyQt.QtCore import QTimer

_QGIS_SORTS = hasattr(core.QgsProcessingContext.LayerDetails(), "layerSortKey")


class _Styler(core.QgsProcessingLayerPostProcessorInterface):
    """A step that gives a loaded layer its stored style, and hides it if the study's own project does."""

    kept: ClassVar[list[_Styler]] = []  # QGIS does not keep the Python object alive.

    def __init__(self, shown: bool, order: int, orders: dict[str, int]) -> None:
        """Keep a layer's `order`, counted from the bottom. A result's layers share `orders`, of those loaded so far."""
        super().__init__()
        self.shown = shown
        self.order = order
        self.orders = orders
        self.kept.append(self)

    def postProcessLayer(self, layer: Any, context: Any, feedback: Any) -> None:
        layer.loadDefaultStyle()
        layer.triggerRepaint()
        project = context.project()
        layer_id = layer.id()
        self.orders[layer_id] = self.order
        if not _QGIS_SORTS and (added := project.layerTreeRoot().findLayer(layer_id)):
            self._put_in_order(added)

        def show() -> None:
            node = project.layerTreeRoot().findLayer(layer_id)
            if node is not None:
                node.setItemVisibilityChecked(self.shown)
                node.setExpanded(self.shown)

        show()
        QTimer.singleShot(0, show)  # Later versions add the layer to the tree after this call.

    def _put_in_order(self, node: Any) -> None:
        """Move a layer to its place in the tree, so that no raster hides the sites and outlines."""
        group = node.parent()
        orders = [
            self.orders.get(child.layerId()) if core.QgsLayerTree.isLayer(child) else None for child in group.children()
        ]
        places = {index: order for index, order in enumerate(orders) if order is not None}
        higher = [index for index, order in places.items() if order > self.order]
        group.insertChildNode(max(higher) + 1 if higher else min(places), node.clone())
        group.removeChildNode(node)


def queue_layers(folder: Path, context: Any, feedback: Any) -> list[str]:
    """Have QGIS load the layers of the result's project, except the hillshade, and return their sources."""
    if not (folder / "project.qgz").exists():
        feedback.pushWarning("The result has no project.qgz, so no layer was added to the map.")
        return []
    with zipfile.ZipFile(folder / "project.qgz") as archive:
        nodes = list(ElementTree.fromstring(archive.read("project.qgs")).iter("layer-tree-layer"))
    sources = []
    orders: dict[str, int] = {}
    for order, node in enumerate(reversed(nodes)):
        if node.attrib["source"] != "./hillshade.tif":
            sources.append(str(folder / node.attrib["source"][2:]))
            details = core.QgsProcessingContext.LayerDetails(node.attrib["name"], context.project(), "LAYERS")
            details.forceName = True
            details.layerSortKey = order
            details.setPostProcessor(_Styler(node.attrib["checked"] == "Qt::Checked", order, orders))
            context.addLayerToLoadOnCompletion(sources[-1], details)
    return sources
