"""Run by QGIS's own Python: use the plugin as its dialog does, with the command set in the options."""

import json
import os
import sys
from pathlib import Path

from qgis import core

application = core.QgsApplication([], False)
application.initQgis()
sys.path += [
    f"{core.QgsApplication.pkgDataPath()}/python/plugins",
    f"{os.environ['XDG_DATA_HOME']}/QGIS/QGIS3/profiles/default/python/plugins",
]

import geoprop_qgis  # noqa: E402
import processing  # noqa: E402
from processing.core.Processing import Processing  # noqa: E402
from processing.core.ProcessingConfig import ProcessingConfig  # noqa: E402

Processing.initialize()
plugin = geoprop_qgis.classFactory(None)
plugin.initGui()
parameters, folder = json.loads(sys.argv[1]), Path(sys.argv[2])
ProcessingConfig.setSettingValue("GEOPROP_COMMAND", sys.argv[3])
try:
    processing.runAndLoadResults("geoprop:coverage", parameters | {"OUTPUT": str(folder / "done")})
    feedback = core.QgsProcessingFeedback()
    feedback.progressChanged.connect(lambda share: share and feedback.cancel())
    processing.run(
        "geoprop:coverage", parameters | {"OUTPUT": str(folder / "cancelled"), "RESOLUTION_M": 4}, feedback=feedback
    )
finally:
    ProcessingConfig.setSettingValue("GEOPROP_COMMAND", "")
layers = {
    node.name(): [node.layer().renderer().type(), node.isVisible()]
    for node in core.QgsProject.instance().layerTreeRoot().findLayers()
}
print(
    json.dumps(
        {"layers": layers, "cancelled_at_pct": feedback.progress(), "services": geoprop_qgis.algorithms.SERVICES}
    )
)
plugin.unload()
core.QgsProject.instance().clear()
application.exitQgis()
