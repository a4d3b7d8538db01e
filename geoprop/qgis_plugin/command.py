"""Finding and running the geoprop command."""

from __future__ import annotations

import os
import queue
import re
import shutil
import signal
import subprocess
import threading
from contextlib import suppress
from typing import Any

from qgis.core import QgsProcessingException, QgsSettings

SETTING = "GEOPROP_COMMAND"
# QGIS sets these for its own Python, GDAL and PROJ; they would break geoprop's.
_QGIS_ONLY = ("PYTHONHOME", "PYTHONPATH", "GDAL_DATA", "GDAL_DRIVER_PATH", "PROJ_LIB", "PROJ_DATA", "QT_PLUGIN_PATH")
_GRACE_S = 2
_PROGRESS = re.compile(r"(.+): (\d+) %")


def find_command() -> str:
    chosen = str(QgsSettings().value(f"Processing/Configuration/{SETTING}") or "")
    found = shutil.which(chosen or "geoprop")
    if not found:
        problem = f"{chosen} is not a program." if chosen else "The geoprop command was not found on PATH."
        raise QgsProcessingException(
            f"{problem} Install geoprop as its README says, then give the command's full path under "
            "Settings > Options > Processing > Providers > geoprop."
        )
    return found


def environment() -> dict[str, str]:
    return {**{name: value for name, value in os.environ.items() if name not in _QGIS_ONLY}, "PYTHONUTF8": "1"}


def run(arguments: list[str], feedback: Any) -> bool:
    """Return False if the user cancels; the finished tiles are kept for the next run."""
    feedback.pushCommandInfo(subprocess.list2cmdline(["geoprop", *arguments]))
    lines: queue.Queue[str | None] = queue.Queue()
    said: list[str] = []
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
            _show(line, said, feedback)
        else:
            _stop(process)
            return False
    if process.returncode:
        first = next((index for index, line in enumerate(said) if line.startswith("Error: ")), -10)
        raise QgsProcessingException("\n".join(said[first:]) or f"geoprop stopped with status {process.returncode}.")
    return True


def _stop(process: subprocess.Popen[str]) -> None:
    """As by Ctrl-C where there is such a thing, so that geoprop takes back what it has begun to write."""
    is_heard = signal.getsignal(signal.SIGINT) != signal.SIG_IGN  # a job in the background hands its deafness down
    if os.name == "posix" and is_heard:
        process.send_signal(signal.SIGINT)
        with suppress(subprocess.TimeoutExpired):
            process.wait(_GRACE_S)
    process.kill()


def _relay(stream: Any, lines: queue.Queue[str | None]) -> None:
    for line in stream:
        lines.put(line.rstrip())
    lines.put(None)


def _show(line: str, said: list[str], feedback: Any) -> None:
    progress = _PROGRESS.fullmatch(line)
    if progress:
        if progress[2] == "0":
            feedback.setProgressText(progress[1])
        feedback.setProgress(int(progress[2]))
        return
    said.append(line)
    (feedback.pushWarning if line.startswith("Warning: ") else feedback.pushConsoleInfo)(line)
