"""Separate a DEM's height files from the other layers that are published with them."""

import re
from pathlib import Path
from typing import NamedTuple

from pyproj import CRS

from geoprop.errors import InputError, listed
from geoprop.runtime import journal
from geoprop.runtime.notices import Notice
from geoprop.terrain.rasters.files import RasterFile
from geoprop.terrain.rasters.finding import find_rasters
from geoprop.terrain.sources import products
from geoprop.terrain.sources.heights import metres_per_unit

_COPERNICUS_TILE = re.compile(r"(?i)(copernicus_dsm_.+)_dem\.\w+")
_BYTES = ("uint8", "int8")


class DemFiles(NamedTuple):
    heights: list[RasterFile]
    water_masks: list[RasterFile]


def open_dem(paths: list[str], crs: CRS | None, height_unit: str | None) -> DemFiles:
    """Open and check the height files and water masks of one DEM source. Its files have equal priority."""
    files = [file for path in paths for file in find_rasters(path, "dem", crs, products.not_heights)]
    masks = [file for file in files if products.water_codes(file.name)]
    mask_names = {file.name for file in masks}
    heights = _without_bytes([file for file in files if file.name not in mask_names])
    if not heights:
        raise InputError(f"`dem` is {paths[0]}, which is a water mask and holds no heights.")
    if others := products.not_heights([file.name for file in heights]):
        raise InputError(
            f"`dem` is {min(others)}, which by its name is a hillshade or a quality layer, and holds no heights. Give "
            "the tile's DEM file, or its folder."
        )
    for file in {(id(file.crs), file.unit): file for file in heights}.values():
        metres_per_unit(file, height_unit)
    _warn_of_ellipsoid(heights)
    beside = [mask for mask in _masks_beside(heights) if str(mask) not in mask_names]
    return DemFiles(heights, masks + [file for mask in beside for file in find_rasters(mask, "dem", crs)])


def _without_bytes(files: list[RasterFile]) -> list[RasterFile]:
    """Leave out the rasters of bytes, unless there are no others.

    Masks, hillshades and land cover often share a folder with the tiles. They hold bytes, and heights normally do not.
    """
    heights = [file for file in files if file.dtype not in _BYTES]
    if files and not heights:
        if picture := next((file for file in files if file.picture), None):
            raise InputError(f"`dem` {picture.source} is a picture, not a raster of heights. Give the DEM it shows.")
        journal.warn(
            Notice(
                "dem-holds-bytes",
                f"`dem` {files[0].source} holds bytes, as hillshades and pictures do, and they were taken as heights.",
                remedy="Check that it is a DEM; if so, convert it to 16 bits (gdal_translate -ot Int16).",
                values={"file": str(files[0].source)},
            )
        )
        return files
    if others := sorted({file.source.name for file in files if file.dtype in _BYTES}):
        journal.warn(
            Notice(
                "byte-rasters-skipped",
                f"Passed over as holding bytes, not heights: {listed(others, 5)}.",
                values={"file_count": len(others), "files": others[:5]},
            )
        )
    return heights


def _masks_beside(files: list[RasterFile]) -> list[Path]:
    """Find the water masks of Copernicus tiles that are named one by one or in a virtual raster."""
    masks = []
    for name in dict.fromkeys(name for file in files for name in (file.name, *file.parts)):
        if tile := _COPERNICUS_TILE.fullmatch(products.base_name(name)):
            folder = Path(name).parent
            places = (folder / "AUXFILES", folder.parent / "AUXFILES", folder)
            masks += [mask for place in places if (mask := place / f"{tile[1]}_WBM.tif").is_file()][:1]
    return masks


def _warn_of_ellipsoid(files: list[RasterFile]) -> None:
    systems = {id(file.crs): file.crs for file in files}
    ellipsoidal = {key for key, crs in systems.items() if _is_ellipsoidal(crs)}
    for file in files:
        if id(file.crs) in ellipsoidal:
            evidence = f"Its coordinate system says that the heights in {file.source} are"
        elif len(file.crs.axis_info) == 2 and products.ellipsoidal_by_name(file):
            evidence = f"By its name, the heights in {file.source} are"
        else:
            continue
        journal.warn(
            Notice(
                "dem-ellipsoidal-heights",
                f"{evidence} ellipsoidal, not above sea level. The sea then lies up to 100 m from 0, so it is missed "
                "or floods the land, and stated altitudes do not fit.",
                remedy="Convert them (gdalwarp -t_srs EPSG:4326+3855), or give a `sea_mask`, and the geoid's height "
                "there as `sea_level_m`.",
                values={"file": str(file.source)},
            )
        )
        return


def _is_ellipsoidal(crs: CRS) -> bool:
    if len(crs.axis_info) < 3:
        return False
    vertical_names = [part.name for part in crs.sub_crs_list[1:]]
    return any("ellips" in name.lower() for name in (crs.axis_info[2].name, *vertical_names))
