"""Arrays that stay in memory while they are small, and lie in a temporary file when they are not."""

import errno
import math
import mmap
import os
import shutil
import tempfile
from pathlib import Path

import numpy as np
from numpy.typing import DTypeLike, NDArray

from geoprop.folders import cache_folder

DEFAULT_MEMORY_MB = 1500


def allocate(shape: tuple[int, ...], dtype: DTypeLike, in_memory: bool) -> NDArray:
    """Zeros. On disk, they go when the array does, or the process."""
    size = int(np.prod(shape)) * np.dtype(dtype).itemsize
    if in_memory or not size:
        return np.zeros(shape, dtype)
    folder = _spill_folder(size)
    if shutil.disk_usage(folder).free < size:
        raise OSError(
            errno.ENOSPC,
            f"No room for {size / 1e9:.1f} GB of working data; set GEOPROP_CACHE to a larger disk",
            str(folder),
        )
    with tempfile.TemporaryFile(dir=folder) as file:
        if hasattr(os, "posix_fallocate"):  # a full disk is then an error here, not a crash on a later write
            os.posix_fallocate(file.fileno(), 0, size)
        else:
            file.truncate(size)
        return np.frombuffer(mmap.mmap(file.fileno(), size), dtype).reshape(shape)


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
