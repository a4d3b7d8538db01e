"""Where a rerun finds the inputs of an earlier result: the originals if they are there, and else its copies."""

import os
from dataclasses import replace
from pathlib import Path, PurePath
from typing import Any

from geoprop.export.product import Product
from geoprop.export.storage.inputs import InputFile
from geoprop.export.storage.manifest import COPIES, RecordedInput, on_any_system
from geoprop.runtime import journal


class InputLocator:
    def __init__(self, folder: Path, recorded: list[RecordedInput]) -> None:
        self.folder = Path(os.path.normpath(folder.absolute()))
        self.recorded = recorded
        self._replaced: dict[str, str] = {}  # in the settings: each copy's original
        self._redirected: dict[str, str] = {}  # the same for what those files name
        self._copy_is_original = False

    def copy_of(self, entry: RecordedInput) -> Path | None:
        return self.folder / entry.copy if entry.copy else None

    def neighbour_of(self, entry: RecordedInput) -> Path | None:
        """Where the file lies if it was moved together with the result."""
        return Path(os.path.normpath(self.folder / entry.relative)) if entry.relative else None

    def locate(self, setting: str, value: str) -> str | None:
        """What to read for a file or a folder that study.toml names. None if it is nowhere."""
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
            # A namesake must not displace a copy. Without a copy it is the best there is, and a change is reported.
            if neighbour and neighbour.is_file() and (not entry.copy or self._moved_unchanged(setting)):
                found = _above(neighbour, entry, named)
                journal.remark(f"`{setting}` is no longer at {value}, and was found at {found}.")
                return str(found)
        for entry in entries:
            if (copy := self.copy_of(entry)) and copy.is_file():
                journal.remark(f"`{setting}` is no longer at {value}, so the result's copy was used.")
                found = _above(copy, entry, named)
                self._replaced[str(found)] = value
                return str(found)
        return None

    def note_chosen(self, path: str) -> None:
        """A setting's final value. The user may have named one of the copies."""
        if path not in self._replaced and Path(path).is_relative_to(self.folder / COPIES):
            self._copy_is_original = True

    def redirect(self, file: Path, setting: str) -> Path:
        """The journal's watcher, for a file that another names: a list's pattern, say."""
        if os.path.lexists(file):
            return file
        asked = Path(os.path.normpath(file.absolute()))
        for entry in self.recorded:
            copy = self.copy_of(entry)
            if not (copy and copy.is_file()):
                continue
            if asked == copy:  # named by way of a folder of which nothing was copied
                return copy
            if asked == self.neighbour_of(entry) or _is_named(entry, asked):
                self._note_redirected(entry, asked)
                journal.remark(f"Some files of `{setting}` are gone, so the result's copies were used.")
                return copy
        return file

    def restore_names(self, product: Product) -> None:
        """The new result goes on naming the originals, so that they count again whenever they are back.

        But a copy that was edited or chosen is an input in its own right, and the other copies belong with it.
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
        entries = (entry for entry in self.recorded if entry.setting == setting)
        return all((neighbour := self.neighbour_of(entry)) and entry.matches(neighbour) for entry in entries)

    def _note_redirected(self, found: RecordedInput, asked: Path) -> None:
        """With its siblings of the same name, which the reader then finds beside the copy."""
        stem = on_any_system(found.path).with_suffix("")
        for entry in self.recorded:
            original = on_any_system(entry.path)
            if entry.copy and original.with_suffix("") == stem:
                name = entry.path if _is_named(found, asked) else str(asked.with_name(original.name))
                self._redirected[str(self.copy_of(entry))] = name


def _renamed(file: InputFile, originals: dict[str, str]) -> InputFile:
    return replace(file, original=originals.get(file.original, file.original))


def _exists(path: str) -> bool:
    return Path(path).is_absolute() and os.path.exists(path)  # noqa: PTH110 - another user's home must not raise


def _above(file: Path, entry: RecordedInput, named: PurePath) -> Path:
    """What is to `file` as `named` is to the entry's original: the file itself, or a folder above it."""
    depth = len(on_any_system(entry.path).relative_to(named).parts)
    return file.parents[depth - 1] if depth else file


def _is_named(entry: RecordedInput, asked: Path) -> bool:
    """Another system's absolute path is a relative one here, and so arrives with a folder in front."""
    if Path(entry.path).is_absolute():
        return asked == Path(entry.path)
    return asked.as_posix().endswith("/" + on_any_system(entry.path).as_posix().lstrip("/"))
