"""Open, check and read one of a user's raster files."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np
import rasterio
from affine import Affine
from numpy.typing import NDArray
from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError
from rasterio.enums import ColorInterp
from rasterio.errors import NotGeoreferencedWarning, RasterioError
from rasterio.windows import Window

from geoprop.errors import InputError, listed
from geoprop.runtime.notices import Notice
from geoprop.terrain.earth.grid import Box
from geoprop.terrain.rasters.dependencies import datasets_beneath
from geoprop.terrain.rasters.truncation import check_whole

OUR_TAG = "GEOPROP_LAYER"  # This tag marks geoprop's own results, which are never terrain.
RASTER_SUFFIXES = {
    *(".tif", ".tiff", ".hgt", ".vrt", ".dt0", ".dt1", ".dt2", ".asc", ".bil", ".nc", ".img", ".dem", ".flt"),
    *(".zip", ".gz", ".tar", ".tgz"),
}
# Each encoding has the least and greatest red for heights from -500 to 9000 m, and its formula for metres.
_COLOUR_CODES = {
    "Terrain-RGB": (1, 2, "-10000 + 0.1 * (65536 * R + 256 * G + B)"),
    "Terrarium": (126, 163, "256 * R + G + B / 256 - 32768"),
}
_HEIGHT_VARIABLES = ("elevation", "elev", "z", "height", "dem", "topo", "altitude", "band1")
_PICTURE_DRIVERS = ("PNG", "JPEG", "GIF", "BMP", "WEBP")
_NOT_SELF_CONTAINED = ("VRT", "GTI", "AIG", "Zarr")


@dataclass(frozen=True)
class RasterFile:
    """One band of one file, presented with its rows running south and its columns east."""

    name: str  # as GDAL opens it
    source: Path  # the file on disk
    crs: CRS
    transform: Affine
    width: int
    height: int
    flips: tuple[int, int]  # the steps, 1 or -1, that turn the stored rows and columns that way
    dtype: str
    nodata: float | None
    scale: float
    offset: float
    unit: str
    parts: tuple[str, ...]  # every file that GDAL reads for it
    title: str  # what the file calls its band
    picture: bool  # It holds bytes for display. A raster of class codes may also be a picture.
    virtual: bool  # Its header depends on files other than its sidecars.
    alone: bool  # It has no sidecars, so GDAL need not list its folder.
    band_warning: Notice | None  # set if the file has other bands or images, which were not read
    masked: bool = True  # whether to honour the file's no-data

    def read(self, box: Box) -> NDArray[np.float32]:
        """Read the scaled values in a box, with NaN where the file declares no data."""
        row = box.row if self.flips[0] > 0 else self.height - box.row - box.height
        column = box.column if self.flips[1] > 0 else self.width - box.column - box.width
        try:
            with _open(self.name, self.alone) as dataset:
                stored = dataset.read(1, window=Window(column, row, box.width, box.height), masked=self.masked)
        except RasterioError as error:
            raise InputError(
                f"{self.source} is damaged or incomplete, so get it again: {error.__cause__ or error}"
            ) from None
        with np.errstate(over="ignore"):
            values = np.ma.getdata(stored)
            if (self.scale, self.offset) != (1, 0):
                values = values * np.float64(self.scale) + self.offset
            values = values.astype(np.float32, copy=False)
        if np.ma.is_masked(stored):
            values[stored.mask] = np.nan
        return values[:: self.flips[0], :: self.flips[1]]


class NotARasterError(InputError):
    """A file that may be passed over when it merely lies in a folder of tiles."""


class OwnResultError(NotARasterError):
    """The file is a result that geoprop wrote."""

    pass


@contextmanager
def _open(name: str, alone: bool = False) -> Iterator[rasterio.DatasetReader]:
    options: dict[str, object] = {
        "GDAL_CACHEMAX": 32 * 2**20,  # Each block is read once, and GDAL's default is 5% of all memory.
        "CPL_VSIL_GZIP_WRITE_PROPERTIES": False,  # GDAL would write them into the user's folder.
    }
    if alone:
        options["GDAL_DISABLE_READDIR_ON_OPEN"] = "EMPTY_DIR"
    with rasterio.Env(**options), rasterio.open(name) as dataset:
        yield dataset


def describe(name: str, source: Path, setting: str, fallback_crs: CRS | None, alone: bool = False) -> RasterFile:
    """Read and check a raster's header. `name` is GDAL's name for it, and `source` is the file on disk."""
    try:
        with warnings.catch_warnings(action="ignore", category=NotGeoreferencedWarning), _open(name, alone) as dataset:
            if dataset.count == 0 and dataset.subdatasets:
                return _describe_heights_among(dataset.subdatasets, source, setting, fallback_crs)
            _check_usable(dataset, source)
            check_whole(dataset)
            crs = _crs_of(dataset, source, setting, fallback_crs)
            transform, flips = _north_up(dataset.transform, dataset.width, dataset.height)
            _check_degrees(crs, transform, source)
            _check_position(crs, transform, dataset.width, dataset.height, source)
            beneath = datasets_beneath(name) if dataset.driver == "VRT" else []
            _check_beneath(beneath)
            band_tags = {key.lower(): value for key, value in dataset.tags(1).items()}
            return RasterFile(
                name=name,
                source=source,
                crs=crs,
                transform=transform,
                width=dataset.width,
                height=dataset.height,
                flips=flips,
                dtype=dataset.dtypes[0],
                nodata=dataset.nodata,
                scale=dataset.scales[0],
                offset=dataset.offsets[0],
                unit=dataset.units[0] or band_tags.get("units", ""),
                parts=tuple(dict.fromkeys([*dataset.files, *beneath])),
                title=dataset.descriptions[0] or band_tags.get("long_name", ""),
                picture=_is_picture(dataset),
                virtual=dataset.driver in _NOT_SELF_CONTAINED,
                alone=alone,
                band_warning=_band_warning(dataset, source),
            )
    except RasterioError:
        hint = " An SRTM tile must be whole and keep its name, like N43E006.hgt." if ".hgt" in name.lower() else ""
        raise NotARasterError(f"{source} is not a raster that GDAL can read.{hint}") from None


def _crs_of(dataset: rasterio.DatasetReader, source: Path, setting: str, fallback_crs: CRS | None) -> CRS:
    crs = parsed_crs(dataset.crs.to_wkt()) if dataset.crs else None
    if crs is not None and (crs.is_geographic or crs.is_projected):
        return crs
    if fallback_crs is not None:
        return parsed_crs(fallback_crs.srs)
    remedy = (
        "Name it with `dem_crs`, for example EPSG:4326" if setting == "dem" else "Assign one, in QGIS or with gdal_edit"
    )
    raise InputError(f"{source} has no coordinate system. {remedy}.")


def _is_picture(dataset: rasterio.DatasetReader) -> bool:
    coloured = dataset.colorinterp[0] == ColorInterp.palette
    return dataset.dtypes[0] == "uint8" and (coloured or dataset.driver in _PICTURE_DRIVERS)


def _band_warning(dataset: rasterio.DatasetReader, source: Path) -> Notice | None:
    bands = [colour for colour in dataset.colorinterp if colour != ColorInterp.alpha]
    if len(bands) > 1:
        first = f" ('{dataset.descriptions[0]}')" if dataset.descriptions[0] else ""
        return Notice(
            "raster-has-several-bands",
            f"{source} has {len(bands)} bands, and only the first{first} was read.",
            remedy="If another is meant, take it out with gdal_translate -b.",
            values={"file": str(source), "band_count": len(bands)},
        )
    if dataset.driver == "GTiff" and len(dataset.subdatasets) > 1:
        return Notice(
            "raster-has-several-images",
            f"{source} holds {len(dataset.subdatasets)} images, and only the first was read.",
            values={"file": str(source), "image_count": len(dataset.subdatasets)},
        )
    return None


def _check_beneath(names: list[str]) -> None:
    """Refuse a virtual raster's sources that are cut short, since it would pass on their zeros."""
    for name in names:
        if not name.lower().endswith((".tif", ".tiff", ".hgt", ".vrt")):
            with suppress(RasterioError), _open(name) as dataset:  # It is raw bytes, or fails when read.
                check_whole(dataset)


def _check_usable(dataset: rasterio.DatasetReader, source: Path) -> None:
    if dataset.count == 0 or dataset.transform.is_identity or dataset.transform.is_degenerate:
        raise NotARasterError(f"{source} is not georeferenced: it does not say where it lies.")
    if dataset.count >= 3 and (dataset.dtypes[0] == "uint8" or dataset.colorinterp[0] == ColorInterp.red):
        raise NotARasterError(f"{source} is a colour picture, not a raster of values.{_decoding_advice(dataset)}")
    if dataset.tags().get(OUR_TAG):
        raise OwnResultError(f"{source} is a result written by geoprop, not an input.")


def _decoding_advice(dataset: rasterio.DatasetReader) -> str:
    """Return advice on decoding a picture whose colours encode heights, or "" for another picture.

    The red byte of such a picture has few values, because the Earth's heights have a small range.
    """
    if dataset.dtypes[0] != "uint8":
        return ""
    rows, columns = min(dataset.height, 64), min(dataset.width, 64)
    red = dataset.read(1, window=Window((dataset.width - columns) // 2, (dataset.height - rows) // 2, columns, rows))
    for name, (least, most, formula) in _COLOUR_CODES.items():
        if red.any() and ((red == 0) | ((red >= least) & (red <= most))).all():
            return (
                f" It looks like heights encoded as {name}. If so, decode them in QGIS's raster calculator, as "
                f"{formula}, and give the result."
            )
    return ""


def _check_position(crs: CRS, transform: Affine, width: int, height: int, source: Path) -> None:
    """Refuse a raster whose coordinates are no place on the Earth in its projection."""
    if not crs.is_projected:
        return
    shares = (0, 0.25, 0.5, 0.75, 1)
    x, y = np.transpose([transform @ (across * width, down * height) for across in shares for down in shares])
    if (inverse := _inverse_projection(crs)) is None or np.isfinite(inverse.transform(x, y)).any():
        return
    zone = int(transform.c // 1e6)
    advice = "Find out which system it is in, and assign that."
    if 1 <= zone <= 60:
        example = ", such as EPSG:4647 for zone 32 of ETRS89" if zone == 32 else ""
        advice = f"Its eastings seem to begin with the zone number {zone}, which needs a system of that kind{example}."
    raise InputError(
        f"{source} starts at {transform.c:.0f}, {transform.f:.0f}, which is no place on the Earth in the coordinate "
        f"system {crs.name}. {advice}"
    )


@cache
def _inverse_projection(crs: CRS) -> Transformer | None:
    try:
        return Transformer.from_crs(crs, crs.geodetic_crs, always_xy=True)
    except ProjError:
        return None


def _check_degrees(crs: CRS, transform: Affine, source: Path) -> None:
    if crs.is_geographic and (abs(transform.f) > 101 or abs(transform.c) > 721):
        raise InputError(
            f"{source} starts at {transform.c:g}, {transform.f:g}, which cannot be degrees: "
            f"its coordinate system is not {crs.name}."
        )


def _describe_heights_among(names: list[str], source: Path, setting: str, fallback_crs: CRS | None) -> RasterFile:
    """Describe one of the variables or tables of a file, if it is clear which one is meant."""
    if len(names) == 1:
        return describe(names[0], source, setting, fallback_crs)
    variables = {name: re.split("[:/]", name)[-1] for name in names}
    heights = [name for name in names if variables[name].lower() in _HEIGHT_VARIABLES]
    if setting != "dem" or len(heights) != 1:
        raise InputError(f"{source} holds several rasters. Give one of them: {', '.join(names)}.")
    file = describe(heights[0], source, setting, fallback_crs)
    others = [name for name in names if name != heights[0]]
    text = f"{source} holds several rasters, and {heights[0]} was read."
    remedy = f"Name that one, or another: {listed(others, 3)}."
    if file.band_warning:
        text = f"{text} {file.band_warning.text}"
        remedy = f"{remedy} {file.band_warning.remedy}".strip()
    values = {"file": str(source), "subdataset": heights[0], "other_subdatasets": others[:3]}
    return replace(file, band_warning=Notice("raster-has-several-subdatasets", text, remedy=remedy, values=values))


def _north_up(transform: Affine, width: int, height: int) -> tuple[Affine, tuple[int, int]]:
    """Return the transform with rows running south and columns east, and the steps that flip the stored cells."""
    down, right = (-1 if transform.e > 0 else 1), (-1 if transform.a < 0 else 1)
    corner = Affine.translation(width if right < 0 else 0, height if down < 0 else 0)
    return transform @ corner @ Affine.scale(right, down), (down, right)


@cache
def parsed_crs(text: str) -> CRS:
    """Return one shared object for each CRS, so that thousands of tiles can be compared by identity."""
    return CRS.from_user_input(text)
