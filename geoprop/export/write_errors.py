"""The one error message for every way in which writing can fail."""

import errno
import shutil
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from geoprop.runtime.folders import write_whole

_NEARLY_FULL_BYTES = 10**7
NO_SPACE = {
    errno.ENOSPC: "the disk is full",
    errno.EDQUOT: "your disk quota is used up",
    errno.EFBIG: "a file is larger than this disk or system allows",
}


class IncompleteFileError(OSError):
    """A library reported success, but the file does not hold what was written."""

    def __init__(self, file: Path) -> None:
        super().__init__(f"{file.name} came out incomplete, so the disk may be full")


def not_written(target: Path, cause: str) -> OSError:
    """Return the error that says why `target` could not be written."""
    return OSError(f"Could not write {target}: {cause.rstrip('.')}. Nothing there was changed.")


@contextmanager
def explaining_failures(target: Path, work: Path) -> Iterator[None]:
    """Turn a failure to write into the folder `work` into an OSError that names `target` and the cause."""
    try:
        yield
    except Exception as error:
        # GDAL and SQLite report a full disk in their own ways.
        from_gdal = type(error).__module__.startswith(("rasterio", "pyogrio"))
        if not (from_gdal or isinstance(error, OSError | sqlite3.Error)):
            raise
        raise not_written(target, _cause(error, work)) from error


def write_file(file: Path, data: bytes) -> None:
    """Write a single output file, whole or not at all."""
    with explaining_failures(file, file.parent):
        write_whole(file, data, flush=True)


def _cause(error: Exception, work: Path) -> str:
    if isinstance(error, OSError) and error.errno:
        return NO_SPACE.get(error.errno, str(error))
    if work.is_dir() and shutil.disk_usage(work).free < _NEARLY_FULL_BYTES:
        return NO_SPACE[errno.ENOSPC]
    return str(error if isinstance(error, IncompleteFileError) else error.__cause__ or error)
