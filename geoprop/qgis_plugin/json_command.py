"""A command that runs in the background and prints JSON. This module needs only Qt."""

from __future__ import annotations

import json
from typing import Any

from qgis.PyQt.QtCore import QObject, QProcess, QProcessEnvironment, pyqtSignal

from . import protocol

_CHARACTERS_OF_A_CRASH = 600  # How much of the output's end is shown if it holds no error message.


class JsonCommand(QObject):
    """A runner of one command at a time, which emits its JSON as `answered`, or a message as `failed`."""

    answered = pyqtSignal(object)
    failed = pyqtSignal(str)

    def __init__(self) -> None:
        super().__init__()
        self._process: Any = None

    def start(self, command: list[str], environment: dict[str, str]) -> None:
        """Start a command, and stop any earlier one that is still running."""
        self.stop()
        variables = QProcessEnvironment()
        for name, value in environment.items():
            variables.insert(name, value)
        self._process = QProcess(self)
        self._process.setProcessEnvironment(variables)
        self._process.finished.connect(self._on_finished)
        self._process.errorOccurred.connect(self._on_error)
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

    def _on_error(self, error: Any) -> None:
        if error == QProcess.ProcessError.FailedToStart:
            self.failed.emit(f"geoprop could not be started: {self._process.errorString()}")

    def _on_finished(self, status: int, *_: Any) -> None:
        stdout = bytes(self._process.readAllStandardOutput()).decode("utf-8", "replace")
        stderr = bytes(self._process.readAllStandardError()).decode("utf-8", "replace")
        try:
            answer = json.loads(stdout)
        except ValueError:
            self.failed.emit(_failure_message(status, stderr))
        else:
            self.answered.emit(answer)


def _failure_message(status: int, stderr: str) -> str:
    """Return the command's own error for bad input, or else the end of what it printed."""
    error = "\n".join(protocol.error_lines(stderr.splitlines()))
    reason = error[len(protocol.ERROR_PREFIX) :].strip() if status == protocol.BAD_INPUT_STATUS else ""
    return reason or stderr[-_CHARACTERS_OF_A_CRASH:].strip() or f"geoprop stopped with status {status}."
