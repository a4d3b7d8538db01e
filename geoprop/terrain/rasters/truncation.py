"""Detect files that are cut short, in the formats whose missing end GDAL would read as zeros."""

import gzip
import math
import re
import tarfile
import zipfile
from pathlib import Path

import numpy as np
import rasterio

from geoprop.errors import InputError

_IN_ARCHIVE = re.compile(r"/vsi(zip|tar)/(?:\{(.+)\}|(.+?\.(?:zip|tar|tgz|tar\.gz)))/(.+)", re.IGNORECASE)
_CLASSIC_NETCDF = (b"CDF\x01", b"CDF\x02", b"CDF\x05")


def check_whole(dataset: rasterio.DatasetReader) -> None:
    """Refuse an ENVI or classic netCDF file that is shorter than its header says."""
    if dataset.driver not in ("ENVI", "netCDF") or not dataset.count:
        return
    name = dataset.files[0]
    needed_bytes = dataset.width * dataset.height * sum(np.dtype(dtype).itemsize for dtype in dataset.dtypes)
    header = {key.lower(): value for key, value in dataset.tags(ns="ENVI").items()}
    needed_bytes += int(header.get("header_offset", 0))
    if dataset.driver == "netCDF" and not _is_classic_netcdf(Path(name)):  # netCDF-4 checks its own length.
        return
    size_bytes = _size_bytes(name, compressed=header.get("file_compression") == "1")
    if size_bytes < needed_bytes:
        raise InputError(
            f"{name} is incomplete, so get it again: its header calls for {needed_bytes:,} bytes, and it has "
            f"{size_bytes:,.0f}."
        )


def _is_classic_netcdf(file: Path) -> bool:
    if not file.is_file():
        return False
    with file.open("rb") as stream:
        return stream.read(4) in _CLASSIC_NETCDF


def _size_bytes(name: str, compressed: bool) -> float:
    """Return the unpacked size of a file, or infinity if it cannot be known."""
    if Path(name).is_file():
        return _unpacked_bytes(name) if compressed else Path(name).stat().st_size
    if compressed or not (member := _IN_ARCHIVE.fullmatch(name)):
        return math.inf
    archive = member[2] or member[3]
    if member[1].lower() == "zip":
        with zipfile.ZipFile(archive) as zipped:
            sizes = {entry.filename: entry.file_size for entry in zipped.infolist()}
    else:
        with tarfile.open(archive) as tarred:
            sizes = {entry.name.removeprefix("./"): entry.size for entry in tarred}
    return sizes.get(member[4], math.inf)


def _unpacked_bytes(name: str) -> int:
    size_bytes = 0
    try:
        with gzip.open(name) as stream:
            while chunk := stream.read1(2**20):
                size_bytes += len(chunk)
    except (EOFError, gzip.BadGzipFile):
        pass
    return size_bytes
