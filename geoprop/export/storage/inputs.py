"""The keeping of a study's inputs in its result: copies of the small files, and fingerprints of all."""

import os
import re
import shutil
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import count, takewhile
from pathlib import Path, PurePosixPath

from geoprop.errors import listed
from geoprop.export.storage import fingerprints
from geoprop.export.storage.fingerprints import Fingerprint
from geoprop.export.storage.manifest import COPIES, EARLIER_COPIES, RecordedInput, on_any_system
from geoprop.export.storage.ownership import Destination


@dataclass(frozen=True)
class InputFile:
    """A file that a study read."""

    setting: str
    path: Path  # The path at which it was read.
    original: str  # The same path, unless a copy was read in place of the original.
    size_bytes: int
    modified_ns: int
    content: bytes | None = field(repr=False)  # The bytes that were read, or None if no copy is kept.

    def fingerprint(self, sampled_blocks: int = 0) -> Fingerprint | None:
        """Return the fingerprint of the file as it was read, or None if that can no longer be known."""
        if self.content is not None and not sampled_blocks:
            return fingerprints.of_bytes(self.content)
        try:
            state = self.path.stat()
        except OSError:
            return None
        untouched = (state.st_size, state.st_mtime_ns) == (self.size_bytes, self.modified_ns)
        return fingerprints.of_file(self.path, sampled_blocks) if untouched else None


def keep_inputs(inputs: Sequence[InputFile], work: Path, destination: Destination) -> list[RecordedInput]:
    """Write the copies into `work`, which will become the destination. Return the record of each input."""
    places = _copy_paths([file for file in inputs if file.content is not None], destination)
    by_setting = defaultdict(list)
    for file in inputs:
        by_setting[file.setting].append(file)
    recorded = []
    for files in by_setting.values():
        for file, blocks in zip(files, fingerprints.blocks_to_sample([f.size_bytes for f in files]), strict=True):
            place = None
            if file.content is not None:
                place = places[file.original]
                if not (destination.is_users(place) and _path_among_copies(file.path, destination) == place):
                    (work / place).parent.mkdir(parents=True, exist_ok=True)
                    (work / place).write_bytes(file.content)
            recorded.append(_record(file, file.fingerprint(blocks), place, destination.folder))
    return recorded


def keep_last_copies(inputs: Sequence[RecordedInput], work: Path, destination: Destination) -> list[str]:
    """Carry over the earlier result's copies of inputs that exist nowhere else. Return a remark if there are any.

    `inputs` are those of the new result in `work`.
    """
    earlier = destination.manifest.inputs if destination.manifest else []
    replaced = {entry.copy: entry for entry in earlier if entry.copy and entry.copy in destination.written}
    kept = {entry.sha256 for entry in inputs if entry.copy}
    last = [
        copy for copy, entry in replaced.items() if entry.sha256 not in kept and not _has_original(entry, destination)
    ]
    if not last:
        return []
    places = (f"{EARLIER_COPIES}/{number}" for number in count(1))
    place = next(place for place in places if not os.path.lexists(destination.folder / place))
    stems = {PurePosixPath(copy).with_suffix("") for copy in last}  # One part of a shapefile is of no use alone.
    for copy in replaced:
        if PurePosixPath(copy).with_suffix("") in stems:
            target = work / place / copy.removeprefix(f"{COPIES}/")
            target.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(destination.folder / copy, target)
    names = listed([PurePosixPath(copy).name for copy in last], 4)
    return [f"The replaced result's inputs have changed or are gone, so {place} keeps its copy of {names}."]


def _has_original(entry: RecordedInput, destination: Destination) -> bool:
    """Return whether an input still exists unchanged, other than as a file of the result that is being replaced."""
    places = [Path(entry.path)] if Path(entry.path).is_absolute() else []
    if entry.relative:
        places.append(Path(os.path.normpath(destination.folder.absolute() / entry.relative)))
    # Path.is_file would raise in a folder that this user may not read.
    return any(os.path.isfile(file) and entry.matches(file) and not destination.wrote(file) for file in places)  # noqa: PTH113


def _record(file: InputFile, fingerprint: Fingerprint | None, copy: str | None, folder: Path) -> RecordedInput:
    relative = None
    original = Path(file.original)
    if original.is_absolute() and original.anchor == folder.absolute().anchor:
        relative = Path(os.path.relpath(original, folder)).as_posix()
    if fingerprint is None:
        return RecordedInput(file.setting, file.original, relative, file.size_bytes, None, 0, copy)
    return RecordedInput(file.setting, file.original, relative, *fingerprint, copy)


def _copy_paths(files: Sequence[InputFile], destination: Destination) -> dict[str, str]:
    """Return the path of each file's copy within the result, by the path of its original.

    The copies keep the relative positions of the originals, so that a station list finds its patterns. An original that
    is itself among the destination's copies stays where it is, since study.toml names it.
    """
    staying = {
        file.original: place for file in files if (place := _path_among_copies(Path(file.original), destination))
    }
    parts = {file.original: _path_parts(file.original) for file in files if file.original not in staying}
    levels = zip(*(names[:-1] for names in parts.values()), strict=False)
    shared = len(list(takewhile(lambda folders: len(set(folders)) == 1, levels)))
    taken = set(staying.values())
    root = PurePosixPath(COPIES)
    number = 1
    while True:
        places = {original: str(root.joinpath(*names[shared:])) for original, names in parts.items()}
        if taken.isdisjoint(places.values()):
            return places | staying
        number += 1
        root = PurePosixPath(COPIES, str(number))


def _path_among_copies(file: Path, destination: Destination) -> str | None:
    """Return a file's path within the destination if it is among the copies there, and otherwise None."""
    folder = destination.folder.resolve()
    if file.is_absolute() and (real := file.resolve()).is_relative_to(folder / COPIES):
        return real.relative_to(folder).as_posix()
    return None


def _path_parts(original: str) -> tuple[str, ...]:
    """Split a path into names. A drive or a server becomes the name of a folder."""
    path = on_any_system(original)
    return (*re.findall(r"[^\\/:?]+", path.anchor), *path.parts[1:])
