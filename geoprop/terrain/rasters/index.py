"""Cache the headers of a large folder's rasters, so that a later run opens only the files that it reads."""

import hashlib
import json
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any

import rasterio
from affine import Affine
from pyproj import CRS

from geoprop.runtime.fingerprints import prediction_digest
from geoprop.runtime.folders import cache_folder, write_whole
from geoprop.runtime.notices import Notice
from geoprop.terrain.rasters.dependencies import Families
from geoprop.terrain.rasters.files import RasterFile, describe, parsed_crs

FORMAT = 1  # Raise this when `describe` changes what it returns for a file.
LEAST_FILES = 50
_SELF_CONTAINED = (".tif", ".tiff", ".hgt")


class FolderIndex:
    """The cached headers of one folder.

    An entry is valid while its file and that file's sidecars are unchanged. A damaged index is made again.
    """

    def __init__(self, folder: Path, setting: str, fallback_crs: CRS | None) -> None:
        self._setting = setting
        self._fallback_crs = fallback_crs
        self._families = Families()
        readers = [prediction_digest(), rasterio.__gdal_version__]
        key = [FORMAT, *readers, str(folder.absolute()), setting, str(fallback_crs)]
        self._file = cache_folder() / "folders" / f"{_digest(json.dumps(key).encode())}.json"
        self._systems: list[str] = []  # Each CRS is stored once, since it is most of a header.
        self._stored: dict[str, list[Any]] = {}
        self._current: dict[str, list[Any]] = {}
        with suppress(OSError):
            digest, _, content = self._file.read_bytes().partition(b"\n")
            if digest == _digest(content).encode():
                self._systems, self._stored = json.loads(content)

    def describe(self, name: str, file: str) -> RasterFile:
        """Return a raster's header, from the index if its entry is still valid."""
        family = self._families.states(file)
        state = repr(family)
        if (entry := self._stored.get(name)) and entry[0] == state:
            self._current[name] = entry
            return self._unpacked(entry[1], file)
        alone = len(family) == 1 and name == file and name.lower().endswith(_SELF_CONTAINED)
        raster = describe(name, Path(file), self._setting, self._fallback_crs, alone)
        if not raster.virtual:
            self._current[name] = [state, self._packed(raster)]
        return raster

    def save(self) -> None:
        """Write the index, if the folder is large and anything has changed."""
        if len(self._current) >= LEAST_FILES and self._current != self._stored:
            content = json.dumps([self._systems, self._current]).encode()
            with suppress(OSError):  # The index only saves time.
                write_whole(self._file, _digest(content).encode() + b"\n" + content)

    def _packed(self, file: RasterFile) -> dict[str, Any]:
        if file.crs.srs not in self._systems:
            self._systems.append(file.crs.srs)
        return vars(file) | {
            "source": None,
            "crs": self._systems.index(file.crs.srs),
            "transform": file.transform[:6],
            "band_warning": asdict(file.band_warning) if file.band_warning else None,
        }

    def _unpacked(self, fields: dict[str, Any], file: str) -> RasterFile:
        rebuilt: dict[str, Any] = {
            "source": Path(file),
            "crs": parsed_crs(self._systems[fields["crs"]]),
            "transform": Affine(*fields["transform"]),
            "flips": tuple(fields["flips"]),
            "parts": tuple(fields["parts"]),
            "band_warning": Notice(**fields["band_warning"]) if fields["band_warning"] else None,
        }
        return RasterFile(**fields | rebuilt)


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:32]
