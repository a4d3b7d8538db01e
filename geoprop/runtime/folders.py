"""The folders of the cache and the sample data, and safe writing of one file."""

import os
import sys
import uuid
from pathlib import Path


def cache_folder() -> Path:
    """Return the user's cache of compiled kernels and downloads. GEOPROP_CACHE overrides the usual place."""
    if chosen := os.environ.get("GEOPROP_CACHE"):
        return Path(chosen).expanduser()
    if sys.platform == "win32":
        return Path(os.environ.get("LOCALAPPDATA", Path.home())) / "geoprop" / "cache"
    if sys.platform == "darwin":
        return Path.home() / "Library" / "Caches" / "geoprop"
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "geoprop"


def write_whole(file: Path, data: bytes, flush: bool = False) -> None:
    """Write a file so that other runs see all of it or none, and a full disk leaves no piece of it behind.

    `flush` waits for the disk, since some file systems report only then that they are full.
    """
    file.parent.mkdir(parents=True, exist_ok=True)
    part = file.with_suffix(f".{uuid.uuid4().hex[:12]}")
    try:
        part.write_bytes(data)
        if flush:
            with part.open("r+b") as stream:
                os.fsync(stream.fileno())
        part.replace(file)
    finally:
        part.unlink(missing_ok=True)


def sample_folder() -> Path:
    """Return the folder of sample data. It is beside the package in a checkout, and inside an installed package."""
    package = Path(__file__).parents[1]
    installed = package / "sample_data"
    return installed if installed.is_dir() else package.parent / "sample_data"
