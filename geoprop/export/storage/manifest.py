"""The file study_manifest.json, which lists a result's inputs and the checksums of the files that it wrote."""

import dataclasses
import json
import re
from dataclasses import dataclass
from pathlib import Path, PurePath, PurePosixPath, PureWindowsPath
from typing import Literal

from pydantic import TypeAdapter

from geoprop.export.storage import fingerprints
from geoprop.export.storage.fingerprints import Fingerprint

STUDY = "study.toml"
SUMMARY = "summary.json"
MANIFEST = "study_manifest.json"
COPIES = "study_inputs"  # It is not called "inputs", since users have folders of that name.
EARLIER_COPIES = "earlier_inputs"  # It holds the last copies from replaced results, which belong to the user.


@dataclass(frozen=True)
class RecordedInput:
    """An input file as the manifest records it."""

    setting: str
    path: str  # The path on the machine that first read it.
    relative: str | None  # The path relative to the result's folder.
    size_bytes: int
    sha256: str | None  # None if the file changed between the study and its saving
    sampled_blocks: int
    copy: str | None  # The path of its copy within the result's folder.

    @property
    def fingerprint(self) -> Fingerprint | None:
        return Fingerprint(self.size_bytes, self.sha256, self.sampled_blocks) if self.sha256 else None

    def matches(self, file: Path) -> bool:
        """Return whether a file has the recorded content."""
        if self.fingerprint is None or not file.is_file() or file.stat().st_size != self.size_bytes:
            return False
        return fingerprints.of_file(file, self.sampled_blocks) == self.fingerprint


@dataclass(frozen=True)
class Manifest:
    """The content of study_manifest.json."""

    inputs: list[RecordedInput]
    written_sha256: dict[str, str]  # The checksums, by each file's path within the folder.
    format: Literal[1] = 1

    def text(self) -> str:
        return json.dumps(dataclasses.asdict(self), indent=2) + "\n"


def read_manifest(folder: Path) -> Manifest | None:
    """Read a folder's manifest. Return None if there is none, or if it is damaged."""
    try:
        manifest = TypeAdapter(Manifest).validate_python(json.loads((folder / MANIFEST).read_bytes()))
    except (OSError, ValueError):
        return None
    names = [*manifest.written_sha256, *(entry.copy for entry in manifest.inputs if entry.copy)]
    return manifest if all(map(stays_inside, names)) else None


def stays_inside(name: str) -> bool:
    """Return whether a relative path stays inside its folder on every operating system."""
    path = PureWindowsPath(name)
    return bool(path.parts) and not path.anchor and ".." not in path.parts


def on_any_system(path: str) -> PurePath:
    """Parse an absolute path that either Windows or a POSIX system may have written."""
    return PureWindowsPath(path) if re.match(r"[A-Za-z]:[\\/]|\\\\", path) else PurePosixPath(path)
