"""A result appears whole or not at all: it is written aside, and moved into place at the end."""

import ctypes
import os
import secrets
import shutil
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from geoprop.errors import InputError, ResultExistsError
from geoprop.export.storage.manifest import MANIFEST, STUDY, SUMMARY
from geoprop.export.storage.ownership import Destination
from geoprop.export.storage.replacement import NEW, OLD, replace_files, subfolders_of, undo_unfinished
from geoprop.export.write_errors import NO_SPACE, not_written

_PREFIX = ".geoprop-unfinished-"
_ABANDONED_AFTER_S = 3600


def check_destination(folder: Path, overwrite: bool) -> Destination:
    """Refuse now what would be refused after the work, whatever the study."""
    existing = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    if not existing.is_dir():
        raise InputError(f"The output folder cannot be {folder}: {existing} is a file.")
    if not _is_writable(existing):
        raise InputError(f"The output folder cannot be {folder}: {existing} is not writable.")
    _recover(folder.resolve())
    destination = Destination(folder)
    if destination.holds_result and not overwrite:
        raise ResultExistsError(
            f"{folder} already holds a result. Give `overwrite` to replace it, or choose another folder."
        )
    destination.refuse_clashes([SUMMARY, STUDY, MANIFEST])
    return destination


@contextmanager
def staged(destination: Destination, overwrite: bool) -> Iterator[Path]:
    """A folder to write into. Files in the destination that are no part of an earlier result are kept."""
    try:
        yield from _stage(destination, overwrite)
    except OSError as error:
        if error.errno in NO_SPACE:
            raise not_written(destination.folder, NO_SPACE[error.errno]) from error
        raise


def _stage(destination: Destination, overwrite: bool) -> Iterator[Path]:
    folder = destination.folder.resolve()
    folder.parent.mkdir(parents=True, exist_ok=True)
    whole = not folder.exists() or (_holds_only(folder, destination.written) and _can_be_renamed(folder))
    home = folder.parent if whole else folder
    _remove_abandoned(home)
    work = _new_folder(home)
    try:
        (new := work / NEW).mkdir()
        yield new
        destination = check_destination(destination.folder, overwrite)  # writing takes time, and others may write too
        coming = _files_in(new)
        destination.refuse_clashes(coming)
        _flush(new)
        if not folder.exists():
            new.rename(folder)
        elif not (whole and _holds_only(folder, destination.written) and _exchange(new, folder)):
            replace_files(work, folder, destination.written, coming)
    finally:
        if not (work / OLD).exists():
            shutil.rmtree(work, ignore_errors=True)


def _recover(folder: Path) -> None:
    """From a run that was killed while it moved its files in."""
    if folder.is_dir() and not (folder / SUMMARY).exists():
        for work in [*folder.glob(f"{_PREFIX}*"), *folder.parent.glob(f"{_PREFIX}*")]:
            undo_unfinished(work, folder)


def _new_folder(home: Path) -> Path:
    """Not by mkdtemp: on Windows, all that is made in its folders stays readable by the owner alone."""
    folder = home / f"{_PREFIX}{secrets.token_hex(4)}"
    folder.mkdir()
    return folder


def _is_writable(folder: Path) -> bool:
    """By trying, since os.access knows nothing of access control lists."""
    try:
        _new_folder(folder).rmdir()
    except OSError as error:
        if error.errno in NO_SPACE:
            raise not_written(folder, NO_SPACE[error.errno]) from error
        return False
    return True


def _files_in(folder: Path) -> set[str]:
    return {path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file()}


def _holds_only(folder: Path, names: set[str]) -> bool:
    known = names | subfolders_of(names)
    return all(path.relative_to(folder).as_posix() in known for path in folder.rglob("*"))


def _can_be_renamed(folder: Path) -> bool:
    return not (os.path.ismount(folder) or Path.cwd().is_relative_to(folder)) and _is_writable(folder.parent)


def _remove_abandoned(home: Path) -> None:
    """What killed runs left. One that holds earlier files, put aside at the moment of the kill, stays."""
    for work in home.glob(f"{_PREFIX}*"):
        with suppress(OSError):
            touched = max(path.stat().st_mtime for path in (work, *work.rglob("*")))
            if time.time() - touched > _ABANDONED_AFTER_S and not (work / OLD).exists():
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
