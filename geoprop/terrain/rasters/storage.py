"""Allocate arrays in memory while they are small, and in a temporary file when they are large."""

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
    """Return an array of zeros. If it is on disk, its file is removed when the array or the process ends."""
    size_bytes = int(np.prod(shape)) * np.dtype(dtype).itemsize
    if in_memory or not size_bytes:
        return np.zeros(shape, dtype)
    folder = _spill_folder(size_bytes)
    disk_full = OSError(
        f"There is no room for {math.ceil(size_bytes / 1e6):,} MB of working data in {folder}. "
        "Free some space, or set GEOPROP_CACHE to a folder on a larger disk."
    )
    if shutil.disk_usage(folder).free < size_bytes:
        raise disk_full
    with tempfile.TemporaryFile(dir=folder) as file:
        try:
            _reserve(file.fileno(), size_bytes)
        except OSError as error:
            raise disk_full from error
        return np.frombuffer(mmap.mmap(file.fileno(), size_bytes), dtype).reshape(shape)


def _reserve(descriptor: int, size_bytes: int) -> None:
    """Reserve a file's space on the disk. A full disk is then an error here, and not a crash on a later write."""
    if hasattr(os, "posix_fallocate"):
        os.posix_fallocate(descriptor, 0, size_bytes)
        return
    while size_bytes:  # On macOS, a file that is only made longer takes no space.
        size_bytes -= os.write(descriptor, bytes(min(size_bytes, 2**24)))


def release(*arrays: NDArray) -> None:
    """Give back the memory that file-backed arrays hold. Their contents stay, and return when read."""
    for array in arrays:
        owner: object = array
        while isinstance(owner, np.ndarray | memoryview):
            owner = owner.base if isinstance(owner, np.ndarray) else owner.obj
        if isinstance(owner, mmap.mmap) and hasattr(mmap, "MADV_DONTNEED"):
            owner.madvise(mmap.MADV_DONTNEED)


def _spill_folder(size_bytes: int) -> Path:
    """Return the folder for temporary arrays.

    The cache is preferred, since the system's temporary folder is often held in memory.
    """
    try:
        cache_folder().mkdir(parents=True, exist_ok=True)
    except OSError:
        return Path(tempfile.gettempdir())
    fits = os.access(cache_folder(), os.W_OK) and shutil.disk_usage(cache_folder()).free >= size_bytes
    return cache_folder() if fits else Path(tempfile.gettempdir())


def mapped_bytes() -> float:
    """Return how much of this process's memory holds mapped files, or NaN if the system does not say."""
    try:
        return int(Path("/proc/self/statm").read_text().split()[2]) * mmap.PAGESIZE
    except (OSError, ValueError, IndexError):
        return math.nan
