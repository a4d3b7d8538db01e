"""The record of the files that a study reads: those that its settings name, and those that its readers report."""

import os
from collections import Counter
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from geoprop.export.storage.inputs import InputFile
from geoprop.export.storage.manifest import COPIES
from geoprop.export.storage.ownership import Destination
from geoprop.readers import file_sets
from geoprop.results.destination import check_input
from geoprop.runtime import journal
from geoprop.settings import Settings
from geoprop.terrain.rasters.dependencies import on_disk

MOST_COPIED_BYTES = 50 * 2**20  # The limit is for all the files of one setting together.
# A copy of a raster would be taken for terrain, if the result lay in the DEM's folder.
_RASTERS = ("dem", "land_cover", "population")
_MASKS = ("sea_mask", "land_mask")
_LICENSED = ("itu_maps",)  # Users pass results on, and ITU's maps may not be passed on.


class InputRecorder:
    """Collects the input files of one study, with the content of those that the result will keep a copy of."""

    def __init__(self) -> None:
        self._files: dict[tuple[str, str], InputFile] = {}
        self._folders: list[tuple[str, Path]] = []
        self._results_in_folders: list[Destination] = []
        self._bytes: Counter[str] = Counter()

    def record_settings(self, settings: Settings) -> None:
        """Record the files that the settings name. Call this before the study, since GDAL does not report its reads."""
        for setting, value in settings.paths():
            path = on_disk(value)
            with suppress(OSError):  # The file's reader will report the cause.
                if path and path.is_dir():
                    self._record_folder(path, setting)
                elif path and path.is_file():
                    self._record_named_file(path, setting)

    def record(self, file: Path, setting: str) -> Path:
        """Record a file that a reader is about to open, and return it. Pass this to `journal.watching`."""
        # A reader that searches a folder also opens the files of a result there, but does not use them.
        searched = any(file.parent == result.folder and result.wrote(file) for result in self._results_in_folders)
        if file.is_file() and not searched:
            for part in file_sets.with_sidecars(file):
                self._add(part, setting, copied=setting not in _LICENSED)
        return file

    def close(self) -> list[InputFile]:
        """Return all the recorded files.

        If no reader took a file from a folder, such as a geodatabase, then every file in that folder is recorded.
        """
        for setting, folder in self._folders:
            taken = (file for file in self._files.values() if file.setting == setting)
            if not any(file.path.is_relative_to(folder) for file in taken):
                is_result = Destination(folder).holds_result
                for path in file_sets.files_under(folder):
                    self._add(path, setting, copied=not is_result)
        large = [setting for setting, size_bytes in self._bytes.items() if size_bytes > MOST_COPIED_BYTES]
        for setting in large:
            journal.remark(f"`{setting}` has over {MOST_COPIED_BYTES // 2**20} MB, so the result keeps no copy of it.")
        return [replace(file, content=None) if file.setting in large else file for file in self._files.values()]

    def _record_named_file(self, file: Path, setting: str) -> None:
        if setting == "population" and file_sets.is_census(file):
            self.record(file, setting)
        elif setting in _RASTERS or (setting in _MASKS and not file_sets.holds_polygons(file)):
            for part in file_sets.raster_parts(file):
                self._add(part, setting, copied=False)
        else:
            self.record(file, setting)

    def _record_folder(self, folder: Path, setting: str) -> None:
        is_geodatabase = setting in (*_MASKS, "population") and folder.suffix.lower() == ".gdb"
        if setting in _RASTERS + _MASKS and not is_geodatabase:
            files = _without_results(file_sets.rasters_under(folder), folder)
        elif setting in _LICENSED:  # The reader itself reports the maps that are not zipped.
            files = [file for file in file_sets.files_under(folder) if file.suffix.lower() == ".zip"]
        else:
            files = []
            self._folders.append((setting, folder))
            self._results_in_folders.append(Destination(folder))
        for file in files:
            self._add(file, setting, copied=False)

    def _add(self, file: Path, setting: str, copied: bool) -> None:
        file = file.absolute()
        original = os.path.normpath(file)
        if (setting, original) in self._files:
            return
        try:
            state = file.stat()
            if copied:
                self._bytes[setting] += state.st_size
            content = file.read_bytes() if copied and self._bytes[setting] <= MOST_COPIED_BYTES else None
        except OSError:  # The file's reader will report the cause.
            return
        check_input(file, setting, copied=content is not None)
        self._files[setting, original] = InputFile(setting, file, original, state.st_size, state.st_mtime_ns, content)


def _without_results(files: list[Path], top: Path) -> list[Path]:
    """Remove the layers and copies of any results that lie in a folder of tiles, since they are not tiles."""
    results = {folder: Destination(folder) for folder in {file.parent for file in files}}
    return [
        file for file in files if COPIES not in file.parts[len(top.parts) :] and not results[file.parent].wrote(file)
    ]
