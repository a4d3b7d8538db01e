"""Run by a Python that has PyQt6 and no QGIS: show an answer in the plugin's panel, and print what it shows."""

import importlib
import json
import os
import sys
import types

from PyQt6 import QtCore, QtWidgets

plugin_folder, answer_file = sys.argv[1:]
sys.modules["qgis"] = types.ModuleType("qgis")
for part in ("", ".QtCore", ".QtGui", ".QtWidgets"):
    sys.modules[f"qgis.PyQt{part}"] = importlib.import_module(f"PyQt6{part}")
sys.path.append(os.path.dirname(plugin_folder))  # noqa: PTH120

from qgis_plugin.json_command import JsonCommand  # noqa: E402
from qgis_plugin.panel import Panel  # noqa: E402

application = QtWidgets.QApplication([])
panel = Panel()
json_command = JsonCommand()
failures = []
json_command.answered.connect(lambda answer: panel.show_answer(answer, "result"))
json_command.failed.connect(failures.append)
for program in ("/no/such/program", "cat"):
    waiting = QtCore.QEventLoop()
    for signal in (json_command.answered, json_command.failed):
        signal.connect(waiting.quit, QtCore.Qt.ConnectionType.QueuedConnection)
    json_command.start([program, answer_file], dict(os.environ))
    waiting.exec()
picture = panel.profile.grab().toImage()
shown = {
    "failures": failures,
    "stations": [panel.table.item(row, 0).text() for row in range(panel.table.rowCount())],
    "formats": sorted({label.textFormat().name for label in panel.findChildren(QtWidgets.QLabel)}),
    "has_ground": any(picture.pixelColor(picture.width() // 2, y).name() == "#cbb994" for y in range(picture.height())),
}
print(json.dumps(shown))
