"""Staging, by which a result appears whole or not at all: it is written aside, and then moved into place."""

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
    """Raise an error if no result could be saved to `folder`, and otherwise return its present state."""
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
    """Yield a folder to write into, and then move its files to the destination.

    Files in the destination that are not part of an earlier result are kept.
    """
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
        new = work / NEW
        new.mkdir()
        yield new
        destination = check_destination(destination.folder, overwrite)  # Others may have written there in the meantime.
        incoming = _files_in(new)
        destination.refuse_clashes(incoming)
        _flush(new)
        if not folder.exists():
            new.rename(folder)
        elif not (whole and _holds_only(folder, destination.written) and _exchange(new, folder)):
            replace_files(work, folder, destination.written, incoming)
    finally:
        if not (work / OLD).exists():
            shutil.rmtree(work, ignore_errors=True)


def _recover(folder: Path) -> None:
    """Restore the earlier result if a run was killed while it moved its files in."""
    if folder.is_dir() and not (folder / SUMMARY).exists():
        for work in [*folder.glob(f"{_PREFIX}*"), *folder.parent.glob(f"{_PREFIX}*")]:
            undo_unfinished(work, folder)


def _new_folder(home: Path) -> Path:
    """Create a work folder with a random name. mkdtemp is not used, because on Windows the files made in its folders
    stay readable only by their owner.
    """
    folder = home / f"{_PREFIX}{secrets.token_hex(4)}"
    folder.mkdir()
    return folder


def _is_writable(folder: Path) -> bool:
    """Test a folder by writing to it, since os.access ignores access control lists."""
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
    """Remove the work folders that killed runs left, except any that holds files of an earlier result."""
    for work in home.glob(f"{_PREFIX}*"):
        with suppress(OSError):
            touched = max(path.stat().st_mtime for path in (work, *work.rglob("*")))
            if time.time() - touched > _ABANDONED_AFTER_S and not (work / OLD).exists():
                shutil.rmtree(work)


def _flush(folder: Path) -> None:
    """Flush every file to the disk. Some file systems report a full disk only then."""
    for file in folder.rglob("*"):
        if file.is_file():
            with file.open("r+b") as stream:
                os.fsync(stream.fileno())


def _exchange(first: Path, second: Path) -> bool:
    """Swap two folders in one step if the system can, and return whether it did."""
    if sys.platform not in ("linux", "darwin"):
        return False
    shutil.copymode(second, first)
    library = ctypes.CDLL(None)
    paths = (os.fsencode(first), os.fsencode(second))
    if hasattr(library, "renameat2"):
        return bool(library.renameat2(-100, paths[0], -100, paths[1], 2) == 0)  # AT_FDCWD, RENAME_EXCHANGE
    return hasattr(library, "renamex_np") and bool(library.renamex_np(*paths, 2) == 0)  # RENAME_SWAP
