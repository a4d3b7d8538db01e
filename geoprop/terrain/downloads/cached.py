"""Check the files in the cache of tiles, and remember which files a server does not have."""

import time
from contextlib import suppress
from pathlib import Path

import rasterio
from rasterio.errors import RasterioError

from geoprop.runtime.folders import write_whole

ABSENCE_LIFETIME_S = 7 * 24 * 3600


class Absence:
    """A record that a server answered 404 for a file. It holds the URL, since another server may have the file."""

    def __init__(self, file: Path) -> None:
        self._marker_file = file.with_name(f".{file.name}.absent")

    def is_recent(self, url: str) -> bool:
        """Return whether this URL answered 404 so recently that it need not be requested again."""
        try:
            return (
                self._marker_file.read_bytes() == url.encode()
                and time.time() - self._marker_file.stat().st_mtime < ABSENCE_LIFETIME_S
            )
        except OSError:
            return False

    def exists(self) -> bool:
        return self._marker_file.is_file()

    def record(self, url: str) -> None:
        with suppress(OSError):  # The record only saves a request.
            write_whole(self._marker_file, url.encode())

    def forget(self) -> None:
        self._marker_file.unlink(missing_ok=True)


def is_geotiff(file: Path) -> bool:
    """Return whether a download is a complete GeoTIFF, and not a login page or a file that is cut short."""
    try:
        with rasterio.open(file, driver="GTiff") as dataset:
            dataset.read(1, window=((dataset.height - 1, dataset.height), (dataset.width - 1, dataset.width)))
    except RasterioError:
        return False
    return True


def is_cached_whole(file: Path) -> bool:
    """Return whether a GeoTIFF is in the cache with all of its length. Only its header is read."""
    if not file.is_file():
        return False
    try:
        with rasterio.Env(GDAL_DISABLE_READDIR_ON_OPEN="EMPTY_DIR"), rasterio.open(file, driver="GTiff") as dataset:
            rows, columns = dataset.block_shapes[0]
            last = f"{(dataset.width - 1) // columns}_{(dataset.height - 1) // rows}"
            offset, size = (dataset.get_tag_item(f"BLOCK_{tag}_{last}", "TIFF", 1) for tag in ("OFFSET", "SIZE"))
    except RasterioError:
        return False
    if not (offset and size):  # Either the index of blocks is cut short, or the last block is empty.
        return is_geotiff(file)
    return int(offset) + int(size) <= file.stat().st_size
