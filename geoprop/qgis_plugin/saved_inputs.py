"""Inputs that would not outlast QGIS are saved in the result's folder, so that its study.toml repeats."""

from __future__ import annotations

import shutil
from contextlib import suppress
from itertools import count
from pathlib import Path

from qgis import core

INPUTS_FOLDER = "qgis_inputs"


def is_temporary(path: str | Path) -> bool:
    """Return whether a file lies in memory, or in the folder that QGIS deletes when it closes."""
    if str(path).replace("\\", "/").startswith("/vsimem/"):
        return True
    return Path(core.QgsProcessingUtils.tempFolder()).resolve() in Path(path).resolve().parents


class SavedInputs:
    """The folder for the saved inputs of one run.

    Each run has a numbered folder, so that one which fails leaves an earlier result's inputs alone.
    """

    def __init__(self, result: Path) -> None:
        numbered = (result / INPUTS_FOLDER / str(number) for number in count(1))
        self._folder = next(folder for folder in numbered if not folder.exists())
        self._new_parents = [folder for folder in self._folder.parents if not folder.exists()]

    def new_path(self, setting: str, name: str) -> Path:
        """Return the path for a new file. The file keeps its `name`, which may say what it holds."""
        folders = (self._folder / (f"{setting}_{number}" if number > 1 else setting) for number in count(1))
        folder = next(folder for folder in folders if not folder.exists())
        folder.mkdir(parents=True)
        return folder / name

    def lasting_path(self, setting: str, text: str) -> str:
        """Return the path as given, or that of a copy if the file or folder is temporary."""
        path = Path(text)
        if not (is_temporary(path) and path.exists()):
            return text
        copy = self.new_path(setting, path.name)
        if path.is_dir():
            shutil.copytree(path, copy)
        else:
            for part in path.parent.iterdir():
                if part.stem == path.stem and part.is_file():
                    shutil.copy(part, copy.parent)
        return str(copy)

    def discard(self) -> None:
        """Remove the saved inputs, and the folders that were made for them."""
        shutil.rmtree(self._folder, ignore_errors=True)
        with suppress(OSError):  # A folder that holds something else by now stays.
            for folder in self._new_parents:
                if folder.exists():
                    folder.rmdir()
