"""Inputs that would not outlast QGIS are saved in the result's folder, so that its study.toml repeats."""

from __future__ import annotations

import shutil
from contextlib import suppress
from itertools import count
from pathlib import Path

from qgis import core

KEPT = "qgis_inputs"


def is_temporary(path: str | Path) -> bool:
    if str(path).replace("\\", "/").startswith("/vsimem/"):
        return True
    return Path(core.QgsProcessingUtils.tempFolder()).resolve() in Path(path).resolve().parents


class Keeper:
    """Each run has a numbered folder, so that one which fails leaves an earlier result's inputs alone."""

    def __init__(self, result: Path) -> None:
        self._folder = next(path for number in count(1) if not (path := result / KEPT / str(number)).exists())
        self._made = [folder for folder in self._folder.parents if not folder.exists()]

    def place(self, setting: str, name: str) -> Path:
        """For a new file. It keeps its `name`, which may say what it holds."""
        folders = (self._folder / (f"{setting}_{number}" if number > 1 else setting) for number in count(1))
        folder = next(folder for folder in folders if not folder.exists())
        folder.mkdir(parents=True)
        return folder / name

    def lasting(self, setting: str, text: str) -> str:
        """The file or folder itself, or a copy if it is temporary."""
        path = Path(text)
        if not (is_temporary(path) and path.exists()):
            return text
        copy = self.place(setting, path.name)
        if path.is_dir():
            shutil.copytree(path, copy)
        else:
            for part in path.parent.iterdir():
                if part.stem == path.stem and part.is_file():
                    shutil.copy(part, copy.parent)
        return str(copy)

    def discard(self) -> None:
        shutil.rmtree(self._folder, ignore_errors=True)
        with suppress(OSError):  # it holds something else by now
            for folder in self._made:
                if folder.exists():
                    folder.rmdir()
