"""A result appears whole or not at all: it is written aside, and moved into place at the end."""

import ctypes
import json
import os
import shutil
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from geoprop.errors import InputError

SUMMARY = "summary.json"
_PREFIX = ".geoprop-unfinished-"
_ABANDONED_AFTER_S = 3600
# QGIS leaves these beside a layer, and they would describe the old one.
_SIDECARS = (".aux.xml", ".ovr", "-wal", "-shm")


def check_destination(folder: Path, overwrite: bool) -> None:
    """Refuse now what would be refused after the work."""
    existing = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    if not existing.is_dir():
        raise InputError(f"The output folder cannot be {folder}: {existing} is a file.")
    if not os.access(existing, os.W_OK):
        raise InputError(f"The output folder cannot be {folder}: {existing} is not writable.")
    if (folder / SUMMARY).exists() and not overwrite:
        raise InputError(f"{folder} already holds a result. Give `overwrite` to replace it, or choose another folder.")


@contextmanager
def staged(folder: Path, overwrite: bool) -> Iterator[Path]:
    """A folder to write into. Files in the destination that are no part of an earlier result are kept."""
    check_destination(folder, overwrite)
    folder = folder.resolve()
    folder.parent.mkdir(parents=True, exist_ok=True)
    earlier = _earlier_files(folder)
    whole = not folder.exists() or (_files_in(folder) <= earlier and _can_be_renamed(folder))
    home = folder.parent if whole else folder
    _remove_abandoned(home)
    work = Path(tempfile.mkdtemp(prefix=_PREFIX, dir=home))
    try:
        (new := work / "new").mkdir()
        yield new
        if not overwrite and (clashes := sorted(_files_in(new) & _files_in(folder))):
            raise InputError(
                f"{folder} already holds {clashes[0]}. Give `overwrite` to replace it, or choose another folder."
            )
        _flush(new)
        if not folder.exists():
            new.rename(folder)
        elif not (whole and _files_in(folder) <= earlier and _exchange(new, folder)):
            _replace_files(new, folder, earlier, work / "old")
    finally:
        if not (work / "old").exists():
            shutil.rmtree(work, ignore_errors=True)


def _files_in(folder: Path) -> set[str]:
    """Its entries: a subfolder counts as one."""
    return {path.name for path in folder.iterdir() if not path.name.startswith(_PREFIX)} if folder.is_dir() else set()


def _earlier_files(folder: Path) -> set[str]:
    try:
        listed = {str(name) for name in json.loads((folder / SUMMARY).read_text(encoding="utf-8"))["files"]}
    except (OSError, ValueError, KeyError, TypeError):
        return set()
    stems = {name.removesuffix(".shp") + ".qix" for name in listed}
    return (listed | stems | {name + ending for name in listed for ending in _SIDECARS}) & _files_in(folder)


def _can_be_renamed(folder: Path) -> bool:
    return not (os.path.ismount(folder) or Path.cwd().is_relative_to(folder)) and os.access(folder.parent, os.W_OK)


def _remove_abandoned(home: Path) -> None:
    """What killed runs left. One that holds earlier files, put aside at the moment of the kill, stays."""
    for work in home.glob(f"{_PREFIX}*"):
        with suppress(OSError):
            touched = max(path.stat().st_mtime for path in (work, *work.rglob("*")))
            if time.time() - touched > _ABANDONED_AFTER_S and not (work / "old").exists():
                shutil.rmtree(work)


def _flush(folder: Path) -> None:
    """Some file systems report a full disk only now."""
    for file in folder.rglob("*"):
        if file.is_file():
            with file.open("r+b") as stream:
                os.fsync(stream.fileno())


def _exchange(first: Path, second: Path) -> bool:
    """Swap two folders in one step, where the system can."""
    if sys.platform not in ("linux", "darwin"):
        return False
    shutil.copymode(second, first)
    library, paths = ctypes.CDLL(None), (os.fsencode(first), os.fsencode(second))
    if hasattr(library, "renameat2"):
        return bool(library.renameat2(-100, paths[0], -100, paths[1], 2) == 0)  # AT_FDCWD, RENAME_EXCHANGE
    return hasattr(library, "renamex_np") and bool(library.renamex_np(*paths, 2) == 0)  # RENAME_SWAP


def _replace_files(new: Path, folder: Path, earlier: set[str], old: Path) -> None:
    """One at a time, undone on any failure. The summary goes first and comes last, so it never vouches for a mix."""
    coming = _files_in(new)
    leaving = (earlier | coming) & _files_in(folder)
    moves = [(folder / name, old / name) for name in sorted(leaving, key=lambda name: name != SUMMARY)]
    moves += [(new / name, folder / name) for name in sorted(coming, key=lambda name: name == SUMMARY)]
    old.mkdir()
    done: list[tuple[Path, Path]] = []
    try:
        for source, target in moves:
            source.rename(target)
            done.append((source, target))
    except BaseException:
        for source, target in reversed(done):
            target.rename(source)
        old.rmdir()
        raise
    shutil.rmtree(old)
