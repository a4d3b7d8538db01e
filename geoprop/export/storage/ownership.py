"""The rules for which files in a folder belong to an earlier result.

Only those may be replaced, and only if they are not inputs.
"""

import json
import os
import re
from collections.abc import Iterable
from functools import cached_property
from pathlib import Path, PurePosixPath

from geoprop.errors import InputError
from geoprop.export.storage import edits
from geoprop.export.storage.manifest import (
    COPIES,
    EARLIER_COPIES,
    MANIFEST,
    STUDY,
    SUMMARY,
    read_manifest,
    stays_inside,
)

# QGIS and GDAL leave these beside a layer. They derive from the old one, and would be shown in place of the new.
_DERIVED = {
    ".tif": (".tif.aux.xml", ".tif.ovr"),
    ".png": (".png.aux.xml", ".png.ovr"),
    ".gpkg": (".gpkg-wal", ".gpkg-shm", ".gpkg.aux.xml"),
    ".shp": (".qix",),
}
_SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")


class Destination:
    """A snapshot of the folder that a result will be saved to.

    Files are named by their paths within it, with forward slashes.
    """

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._listed = _listed_in_summary(folder)
        self.manifest = read_manifest(folder) if MANIFEST in self._listed else None
        self._checksums = self.manifest.written_sha256 if self.manifest else {}
        self._edited: dict[str, bool] = {}  # It is filled on demand, since layers can be large.

    @property
    def holds_result(self) -> bool:
        return bool(self._listed)

    @cached_property
    def written(self) -> set[str]:
        """The files that the earlier result wrote, except links and all parts of any layer that was edited since."""
        return {name for name in self._layers if self._is_written(name)}

    def is_users(self, name: str) -> bool:
        """Return whether something of this name exists and belongs to the user, not to the earlier result."""
        # The file system is asked, since it alone knows whether letter case counts.
        return os.path.lexists(self.folder / name) and not self._is_written(name)

    def wrote(self, file: Path) -> str | None:
        """Return a file's name in the earlier result, or None if it is not part of that result.

        The file is recognised under any name, link or letter case.
        """
        name = self._names_by_identity.get(_identity(file)) if self._layers else None
        return name if name and self._is_written(name) else None

    def copies_of(self, original: str) -> list[str]:
        """Return the names of the earlier result's copies of a file that lies elsewhere."""
        return self._copies_by_original.get(original, [])

    def refuse_clashes(self, names: Iterable[str]) -> None:
        """Raise an InputError if writing files of these names would replace anything of the user's."""
        for name in sorted(names):
            in_the_way = [str(parent) for parent in PurePosixPath(name).parents[:-1] if self._blocks(str(parent))]
            if in_the_way or self.is_users(name):
                raise InputError(self._clash_text(in_the_way[-1] if in_the_way else name))

    def refuse_input(self, file: Path, setting: str, copied: bool) -> None:
        """Raise an InputError if an input is part of the earlier result, and would be lost with it.

        One of the earlier result's copies may be read, provided that the new result keeps it too.
        """
        name = self.wrote(file)
        if name and not (copied and name.startswith(f"{COPIES}/")):
            raise InputError(
                f"`{setting}` reads {file}, which is part of the result in {self.folder} and would be lost with it. "
                "Choose another folder, or copy the file elsewhere first."
            )

    def _clash_text(self, name: str) -> str:
        edited = name in self._layers
        why = "was changed after the earlier result wrote it" if edited else "no earlier result wrote"
        return (
            f"{self.folder} already holds {name}, which {why}, and the result has its own of that name. "
            "Your files are never replaced: choose another folder, or move it away."
        )

    def _blocks(self, subfolder: str) -> bool:
        """Return whether something of the user's is in the way of this subfolder."""
        path = self.folder / subfolder
        if not os.path.lexists(path) or self._is_written(subfolder):
            return False
        return (
            path.is_symlink() or not path.is_dir() or subfolder.partition("/")[0] not in {*self._listed, EARLIER_COPIES}
        )

    def _is_plain_file(self, name: str) -> bool:
        steps = [PurePosixPath(name), *PurePosixPath(name).parents[:-1]]
        return (self.folder / name).is_file() and not any((self.folder / step).is_symlink() for step in steps)

    def _is_written(self, name: str) -> bool:
        return name in self._layers and not any(map(self._is_edited, self._layers[name]))

    def _is_edited(self, name: str) -> bool:
        if name not in self._checksums:
            return name in self._edited_by_date
        if name not in self._edited:
            self._edited[name] = edits.checksum(self.folder, name) != self._checksums[name]
        return self._edited[name]

    @cached_property
    def _edited_by_date(self) -> set[str]:
        unknown = self._listed - self._checksums.keys() - {SUMMARY, STUDY, MANIFEST}
        return edits.edited_without_checksums(self.folder, unknown)

    @cached_property
    def _layers(self) -> dict[str, list[str]]:
        """A map from each file of the earlier result to the files that must be unedited for it to be removed."""
        names = self._listed | {name for name in self._checksums if name.partition("/")[0] in self._listed}
        if "sg3" in self._listed and self.manifest is None:
            names |= _exported_profiles(self.folder)
        layers = {name: [name] for name in names}
        for name in names:
            suffix = PurePosixPath(name).suffix
            stem = name.removesuffix(suffix)
            parts = [stem + end for end in _SHAPEFILE_PARTS if stem + end in names] if suffix == ".shp" else [name]
            derived = [stem + end for end in _DERIVED.get(suffix, ())] if name in self._listed else []
            if suffix == ".shp" or derived:
                layers |= dict.fromkeys([*parts, *derived], parts)
        present = {name for name in layers if self._is_plain_file(name)}
        return {name: [part for part in layers[name] if part in present] for name in present}

    @cached_property
    def _copies_by_original(self) -> dict[str, list[str]]:
        entries = self.manifest.inputs if self.manifest else []
        return {entry.path: [entry.copy] for entry in entries if entry.copy and entry.relative != entry.copy}

    @cached_property
    def _names_by_identity(self) -> dict[object, str]:
        return {_identity(self.folder / name): name for name in self._layers}


def _identity(file: Path) -> object:
    """Return a key that is equal for all paths to the same file.

    Some network drives give their files no numbers, so the resolved path is used there.
    """
    try:
        state = file.stat()
    except OSError:
        return object()
    return (state.st_dev, state.st_ino) if state.st_ino else str(file.resolve()).casefold()


def _listed_in_summary(folder: Path) -> set[str]:
    """Return the names that the folder's summary lists, or none if geoprop did not write that summary."""
    try:
        summary = json.loads((folder / SUMMARY).read_bytes())
    except (OSError, ValueError):
        return set()
    if not (isinstance(summary, dict) and {"geoprop", "study"} <= summary.keys()):
        return set()
    names = summary.get("files")
    if not isinstance(names, list):  # This is the output of --json, which a user may have saved under this name.
        return set()
    return {name for name in names if isinstance(name, str) and stays_inside(name) and Path(name).name == name}


def _exported_profiles(folder: Path) -> set[str]:
    """Find the SG3 profiles that geoprop wrote, by their names and signature.

    A result without a manifest lists only their subfolder.
    """
    files = (file for file in (folder / "sg3").glob("*.csv") if re.fullmatch(r"\d{5}", file.stem) and file.is_file())
    return {f"sg3/{file.name}" for file in files if b"\nWritten by:,geoprop\n" in file.read_bytes()}
