"""Run by QGIS's own Python: open projects, describe their layers as JSON, and render each, beside its folder."""

import json
import sys
from pathlib import Path

from qgis import core
from qgis.PyQt.QtCore import QSize


def describe(node):
    layer = node.layer()
    description = {
        "name": layer.name(),
        "valid": layer.isValid(),
        "crs": layer.crs().authid(),
        "source": layer.source(),
        "group": node.parent().name(),
    }
    renderer = layer.renderer()
    if isinstance(layer, core.QgsRasterLayer):
        return description | {
            "renderer": renderer.type(),
            "legend": [label for label, _ in renderer.legendSymbologyItems()],
        }
    description |= {
        "renderer": renderer.type(),
        "legend": [item.label() for item in renderer.legendSymbolItems()],
        "labelled": layer.labelsEnabled(),
    }
    context = core.QgsRenderContext()
    renderer.startRender(context, layer.fields())
    description["unstyled"] = sum(not renderer.symbolsForFeature(feature, context) for feature in layer.getFeatures())
    renderer.stopRender(context)
    return description


def render(project, file):
    settings, visible = core.QgsMapSettings(), project.layerTreeRoot().checkedLayers()
    settings.setLayers(visible)
    settings.setDestinationCrs(project.crs())
    settings.setExtent(project.viewSettings().defaultViewExtent())
    settings.setOutputSize(QSize(900, 800))
    job = core.QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    job.renderedImage().save(str(file))


def own_style(source):
    """The renderer that a layer gets when it is added by itself."""
    layer = core.QgsRasterLayer(source) if source.endswith(".tif") else core.QgsVectorLayer(source)
    return layer.renderer().type()


application = core.QgsApplication([], False)
application.initQgis()
for folder in map(Path, sys.argv[1:]):
    project = core.QgsProject.instance()
    assert project.read(str(folder / "project.qgz"))
    layers = [describe(node) for node in project.layerTreeRoot().findLayers()]
    layers = [layer | {"own_style": own_style(layer["source"])} for layer in layers]
    (folder.parent / f"{folder.name}.json").write_text(
        json.dumps({"title": project.title(), "crs": project.crs().authid(), "layers": layers})
    )
    render(project, folder.parent / f"{folder.name}.png")
    project.clear()
application.exitQgis()
