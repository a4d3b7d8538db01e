"""The search for the inputs of an earlier result: the originals if they still exist, and otherwise its copies."""

import os
from dataclasses import replace
from pathlib import Path, PurePath
from typing import Any

from geoprop.export.product import Product
from geoprop.export.storage.inputs import InputFile
from geoprop.export.storage.manifest import COPIES, RecordedInput, on_any_system
from geoprop.runtime import journal


class InputLocator:
    """Finds where each recorded input of the result in `folder` can be read now."""

    def __init__(self, folder: Path, recorded: list[RecordedInput]) -> None:
        self.folder = Path(os.path.normpath(folder.absolute()))
        self.recorded = recorded
        self._replaced: dict[str, str] = {}  # The original path of each copy that replaced a setting's value.
        # The original path of each copy that replaced a file named inside another.
        self._redirected: dict[str, str] = {}
        self._copy_is_original = False

    def copy_of(self, entry: RecordedInput) -> Path | None:
        """Return the path of the result's copy of an input, or None if it keeps no copy."""
        return self.folder / entry.copy if entry.copy else None

    def neighbour_of(self, entry: RecordedInput) -> Path | None:
        """Return the path that an input has if it was moved together with the result."""
        return Path(os.path.normpath(self.folder / entry.relative)) if entry.relative else None

    def locate(self, setting: str, value: str) -> str | None:
        """Return the path to read for a file or folder that study.toml names, or None if it cannot be found."""
        named = on_any_system(value)
        entries = [
            entry
            for entry in self.recorded
            if entry.setting == setting and named.is_absolute() and on_any_system(entry.path).is_relative_to(named)
        ]
        if not entries or _exists(value):
            return value
        for entry in entries:
            neighbour = self.neighbour_of(entry)
            # Another file of the same name must not displace a copy. If there is no copy, that file is the best
            # choice, and any change in it is reported.
            if neighbour and neighbour.is_file() and (not entry.copy or self._moved_unchanged(setting)):
                location = _matching_ancestor(neighbour, entry, named)
                journal.remark(f"`{setting}` is no longer at {value}, and was found at {location}.")
                return str(location)
        for entry in entries:
            if (copy := self.copy_of(entry)) and copy.is_file():
                journal.remark(f"`{setting}` is no longer at {value}, so the result's copy was used.")
                location = _matching_ancestor(copy, entry, named)
                self._replaced[str(location)] = value
                return str(location)
        return None

    def note_chosen(self, path: str) -> None:
        """Take note of a setting's final path, in case the user has named one of the copies."""
        if path not in self._replaced and Path(path).is_relative_to(self.folder / COPIES):
            self._copy_is_original = True

    def redirect(self, file: Path, setting: str) -> Path:
        """Return the path to read for a file that another file names, such as a station list's antenna pattern.

        Pass this to `journal.watching`.
        """
        if os.path.lexists(file):
            return file
        asked = Path(os.path.normpath(file.absolute()))
        for entry in self.recorded:
            copy = self.copy_of(entry)
            if not (copy and copy.is_file()):
                continue
            if asked == copy:  # Its path led through a folder from which nothing was copied.
                return copy
            if asked == self.neighbour_of(entry) or _is_original_path(entry, asked):
                self._note_redirected(entry, asked)
                journal.remark(f"Some files of `{setting}` are gone, so the result's copies were used.")
                return copy
        return file

    def restore_names(self, product: Product) -> None:
        """Make the new result name the originals, so that they are used again when they are back.

        A copy that the user edited or chose is an input in its own right. It keeps its name, and so do the other
        copies.
        """
        entries = {str(self.copy_of(entry)): entry for entry in self.recorded if entry.copy}
        used = [(file, entries[file.original]) for file in product.inputs if file.original in entries]
        edited = any(file.fingerprint() != entry.fingerprint for file, entry in used)
        originals = dict(self._redirected)
        if not (edited or self._copy_is_original):
            originals = {copy: entry.path for copy, entry in entries.items()} | originals
            product.settings = {name: self._restored(value) for name, value in product.settings.items()}
        product.inputs = [_renamed(file, originals) for file in product.inputs]

    def _restored(self, value: Any) -> Any:
        if isinstance(value, list):
            return [self._restored(item) for item in value]
        return self._replaced.get(value, value) if isinstance(value, str) else value

    def _moved_unchanged(self, setting: str) -> bool:
        """Return whether all the files of a setting were moved with the result, and are unchanged."""
        entries = (entry for entry in self.recorded if entry.setting == setting)
        return all((neighbour := self.neighbour_of(entry)) and entry.matches(neighbour) for entry in entries)

    def _note_redirected(self, redirected: RecordedInput, asked: Path) -> None:
        """Record the original name of a copy, and of the sidecar files that the reader will find beside it."""
        stem = on_any_system(redirected.path).with_suffix("")
        for entry in self.recorded:
            original = on_any_system(entry.path)
            if entry.copy and original.with_suffix("") == stem:
                name = entry.path if _is_original_path(redirected, asked) else str(asked.with_name(original.name))
                self._redirected[str(self.copy_of(entry))] = name


def _renamed(file: InputFile, originals: dict[str, str]) -> InputFile:
    return replace(file, original=originals.get(file.original, file.original))


def _exists(path: str) -> bool:
    return Path(path).is_absolute() and os.path.exists(path)  # noqa: PTH110 - another user's home must not raise


def _matching_ancestor(file: Path, entry: RecordedInput, named: PurePath) -> Path:
    """Return `file`, or the folder that is as many levels above it as `named` is above the entry's original."""
    depth = len(on_any_system(entry.path).relative_to(named).parts)
    return file.parents[depth - 1] if depth else file


def _is_original_path(entry: RecordedInput, asked: Path) -> bool:
    """Return whether `asked` is the path that the entry recorded.

    An absolute path from another operating system is relative on this one, so it arrives with a folder in front.
    """
    if Path(entry.path).is_absolute():
        return asked == Path(entry.path)
    return asked.as_posix().endswith("/" + on_any_system(entry.path).as_posix().lstrip("/"))
