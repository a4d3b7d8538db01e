"""Finding and running the geoprop command."""

from __future__ import annotations

import os
import queue
import shutil
import signal
import subprocess
import threading
from contextlib import suppress
from typing import Any

from qgis.core import QgsProcessingException, QgsSettings

from . import protocol

SETTING = "GEOPROP_COMMAND"
# QGIS sets these for its own Python, GDAL and PROJ; they would break geoprop's.
_QGIS_ONLY = ("PYTHONHOME", "PYTHONPATH", "GDAL_DATA", "GDAL_DRIVER_PATH", "PROJ_LIB", "PROJ_DATA", "QT_PLUGIN_PATH")
_GRACE_S = 2
_LINES_OF_A_CRASH = 10  # How much of the output's end is shown if it holds no error message.


def find_command() -> str:
    """Return the path of the geoprop command, from the provider's setting or else from PATH."""
    chosen = str(QgsSettings().value(f"Processing/Configuration/{SETTING}") or "")
    program = shutil.which(chosen or "geoprop")
    if not program:
        problem = f"{chosen} is not a program." if chosen else "The geoprop command was not found on PATH."
        raise QgsProcessingException(
            f"{problem} Install geoprop as its README says, then give the command's full path under "
            "Settings > Options > Processing > Providers > geoprop."
        )
    return program


def environment() -> dict[str, str]:
    """Return the environment variables for the command."""
    return {**{name: value for name, value in os.environ.items() if name not in _QGIS_ONLY}, "PYTHONUTF8": "1"}


def run(arguments: list[str], feedback: Any) -> bool:
    """Run the command and show its output. Return False if the user cancels, which keeps the finished tiles."""
    feedback.pushCommandInfo(subprocess.list2cmdline(["geoprop", *arguments]))
    lines: queue.Queue[str | None] = queue.Queue()
    output: list[str] = []
    with subprocess.Popen(
        [find_command(), *arguments],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        env=environment(),
        encoding="utf-8",
        errors="replace",
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
    ) as process:
        threading.Thread(target=_relay, args=(process.stdout, lines), daemon=True).start()
        while not feedback.isCanceled():
            try:
                line = lines.get(timeout=0.1)
            except queue.Empty:
                continue
            if line is None:
                break
            _show(line, output, feedback)
        else:
            _stop(process)
            return False
    if process.returncode:
        message = "\n".join(protocol.error_lines(output) or output[-_LINES_OF_A_CRASH:])
        raise QgsProcessingException(message or f"geoprop stopped with status {process.returncode}.")
    return True


def _stop(process: subprocess.Popen[str]) -> None:
    """Stop the command, as by Ctrl-C where that exists, so that it removes what it has begun to write."""
    # If QGIS ignores the signal, as a job in the background does, then so does the command.
    accepts_interrupt = signal.getsignal(signal.SIGINT) != signal.SIG_IGN
    if os.name == "posix" and accepts_interrupt:
        process.send_signal(signal.SIGINT)
        with suppress(subprocess.TimeoutExpired):
            process.wait(_GRACE_S)
    process.kill()


def _relay(stream: Any, lines: queue.Queue[str | None]) -> None:
    """Put each line of a stream in the queue, and then None."""
    for line in stream:
        lines.put(line.rstrip())
    lines.put(None)


def _show(line: str, output: list[str], feedback: Any) -> None:
    """Pass a line to the dialog. Any line but one of progress is also added to `output`."""
    if progress := protocol.parse_progress(line):
        step, percent = progress
        if percent == 0:
            feedback.setProgressText(step)
        feedback.setProgress(percent)
        return
    output.append(line)
    if protocol.is_warning(line):
        feedback.pushWarning(line)
    else:
        feedback.pushConsoleInfo(line)
