"""Running a command for its JSON while the window goes on. It needs only Qt."""

from __future__ import annotations

import json
from typing import Any

from qgis.PyQt.QtCore import QObject, QProcess, QProcessEnvironment, pyqtSignal


class Asker(QObject):
    answered = pyqtSignal(object)
    failed = pyqtSignal(str)

    def __init__(self) -> None:
        super().__init__()
        self._process: Any = None

    def ask(self, command: list[str], environment: dict[str, str]) -> None:
        """An earlier question that is still open is dropped."""
        self.stop()
        variables = QProcessEnvironment()
        for name, value in environment.items():
            variables.insert(name, value)
        self._process = QProcess(self)
        self._process.setProcessEnvironment(variables)
        self._process.finished.connect(self._finished)
        self._process.errorOccurred.connect(self._broke)
        self._process.start(command[0], command[1:])

    def stop(self) -> None:
        if self._process is None:
            return
        process = self._process
        self._process = None
        process.blockSignals(True)
        process.kill()
        process.waitForFinished(1000)
        process.deleteLater()

    def _broke(self, error: Any) -> None:
        if error == QProcess.ProcessError.FailedToStart:
            self.failed.emit(f"geoprop could not be started: {self._process.errorString()}")

    def _finished(self, status: int, *_: Any) -> None:
        printed = bytes(self._process.readAllStandardOutput()).decode("utf-8", "replace")
        said = bytes(self._process.readAllStandardError()).decode("utf-8", "replace")
        try:
            answer = json.loads(printed)
        except ValueError:
            reason = said.partition("Error: ")[2] if status == 2 else ""
            self.failed.emit(reason.strip() or said[-600:].strip() or f"geoprop stopped with status {status}.")
        else:
            self.answered.emit(answer)
