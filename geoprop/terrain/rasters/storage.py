"""Arrays that stay in memory while they are small, and lie in a temporary file when they are not."""

import math
import mmap
import os
import shutil
import tempfile
from pathlib import Path

import numpy as np
from numpy.typing import DTypeLike, NDArray

from geoprop.runtime.folders import cache_folder

DEFAULT_MEMORY_MB = 1500


def allocate(shape: tuple[int, ...], dtype: DTypeLike, in_memory: bool) -> NDArray:
    """Zeros. On disk, they go when the array does, or the process."""
    size = int(np.prod(shape)) * np.dtype(dtype).itemsize
    if in_memory or not size:
        return np.zeros(shape, dtype)
    folder = _spill_folder(size)
    no_room = OSError(
        f"There is no room for {math.ceil(size / 1e6):,} MB of working data in {folder}. "
        "Free some space, or set GEOPROP_CACHE to a folder on a larger disk."
    )
    if shutil.disk_usage(folder).free < size:
        raise no_room
    with tempfile.TemporaryFile(dir=folder) as file:
        try:
            _reserve(file.fileno(), size)
        except OSError as error:
            raise no_room from error
        return np.frombuffer(mmap.mmap(file.fileno(), size), dtype).reshape(shape)


def _reserve(descriptor: int, size: int) -> None:
    """Take a file's room on the disk now. A full disk is then an error here, and not a crash on a later write."""
    if hasattr(os, "posix_fallocate"):
        os.posix_fallocate(descriptor, 0, size)
        return
    while size:  # on macOS, a file that is only made longer takes no room
        size -= os.write(descriptor, bytes(min(size, 2**24)))


def release(*arrays: NDArray) -> None:
    """Give back the memory that file-backed arrays hold. Their contents stay, and return when read."""
    for array in arrays:
        owner = array
        while isinstance(owner, np.ndarray | memoryview):
            owner = owner.base if isinstance(owner, np.ndarray) else owner.obj  # type: ignore[assignment]
        if isinstance(owner, mmap.mmap) and hasattr(mmap, "MADV_DONTNEED"):
            owner.madvise(mmap.MADV_DONTNEED)


def _spill_folder(size: int) -> Path:
    """The cache comes first, since the system's temporary folder is often held in memory."""
    try:
        cache_folder().mkdir(parents=True, exist_ok=True)
    except OSError:
        return Path(tempfile.gettempdir())
    fits = os.access(cache_folder(), os.W_OK) and shutil.disk_usage(cache_folder()).free >= size
    return cache_folder() if fits else Path(tempfile.gettempdir())


def mapped_bytes() -> float:
    """How much of this process's memory holds files; NaN where the system does not say."""
    try:
        return int(Path("/proc/self/statm").read_text().split()[2]) * mmap.PAGESIZE
    except (OSError, ValueError, IndexError):
        return math.nan
