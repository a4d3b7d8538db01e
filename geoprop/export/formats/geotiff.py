"""The writer of Cloud Optimized GeoTIFFs."""

import ctypes
import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
import rasterio.shutil
from rasterio.errors import RasterioIOError
from rasterio.windows import Window

from geoprop.engine.layers import NO_CATEGORY
from geoprop.export.product import Raster
from geoprop.export.write_errors import IncompleteFileError
from geoprop.terrain.earth.grid import Grid
from geoprop.terrain.rasters.files import OUR_TAG
from geoprop.terrain.rasters.storage import release
from geoprop.version import __version__

_NODATA = {"float32": np.nan, "uint16": NO_CATEGORY, "uint8": 0}


def write_geotiff(file: Path, raster: Raster, grid: Grid, parameters: Mapping[str, Any]) -> None:
    """Write a layer and read it back, because GDAL may leave a cut file on a full disk without an error."""
    with rasterio.Env(GDAL_CACHEMAX=64 * 2**20), _silencing_libtiff():
        try:
            _write(file, raster, grid, parameters)
            is_whole = _reads_back(file, raster, grid)
        except SystemError as error:  # GDAL failed, and gave no reason
            raise IncompleteFileError(file) from error
    if not is_whole:
        raise IncompleteFileError(file)


def _reads_back(file: Path, raster: Raster, grid: Grid) -> bool:
    try:
        with rasterio.open(file) as dataset:
            for block in grid.box.blocks(2048):
                stored = dataset.read(1, window=Window(*block))
                if not np.array_equal(stored, raster.values[block.slices], equal_nan=stored.dtype.kind == "f"):
                    return False
                release(raster.values)
            return bool(dataset.tags().get(OUR_TAG) == raster.name)
    except RasterioIOError:
        return False


@contextmanager
def _silencing_libtiff() -> Iterator[None]:
    """Keep libtiff from printing a line to standard error for each write that fails, where its handler can be set."""
    try:
        # This also searches the libraries that the module links.
        set_handler = ctypes.CDLL(rasterio.shutil.__file__).TIFFSetErrorHandler
    except (OSError, AttributeError):
        set_handler = None
    if set_handler is None:
        yield
        return
    set_handler.argtypes = [ctypes.c_void_p]
    set_handler.restype = ctypes.c_void_p
    previous = set_handler(None)
    try:
        yield
    finally:
        set_handler(previous)


def _write(file: Path, raster: Raster, grid: Grid, parameters: Mapping[str, Any]) -> None:
    """Write by way of a plain GeoTIFF, which can be written a block at a time; the COG driver can only copy."""
    plain = file.with_suffix(".plain")
    dtype = raster.values.dtype.name
    tags = {
        name: value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
        for name, value in parameters.items()
    }
    if raster.style.categorical:
        tags["categories"] = json.dumps(
            {entry.value: entry.label for entry in raster.style.entries}, ensure_ascii=False
        )
    layout = {
        "width": grid.width,
        "height": grid.height,
        "count": 1,
        "dtype": dtype,
        "tiled": True,
        "bigtiff": "if_safer",
    }
    with rasterio.open(
        plain, "w", driver="GTiff", crs=grid.crs.to_wkt(), transform=grid.transform, nodata=_NODATA[dtype], **layout
    ) as dataset:
        dataset.update_tags(
            **tags | {OUR_TAG: raster.name, "unit": raster.unit, "TIFFTAG_SOFTWARE": f"geoprop {__version__}"}
        )
        dataset.set_band_description(1, raster.title)
        dataset.set_band_unit(1, raster.unit)
        for block in grid.box.blocks(2048):
            dataset.write(raster.values[block.slices], 1, window=Window(*block))
            release(raster.values)
    resampling = "nearest" if raster.style.categorical or raster.unit == "°" else "average"
    rasterio.shutil.copy(
        plain,
        file,
        driver="COG",
        compress="deflate",
        level=1,
        predictor="yes",
        resampling=resampling,
        bigtiff="if_safer",
        num_threads="all_cpus",
    )
    plain.unlink()
