"""Recognise public DEM and land-cover products by their file names.

A name shows which layer a file holds, how it shows the sea, and which attribution it needs.
"""

import re
from collections.abc import Iterable
from typing import NamedTuple

from geoprop.terrain.rasters.files import RasterFile

_COPERNICUS = re.compile(
    r"(?i)copernicus[-_ ]?(?:dsm|dem|glo|30|90)|(?<![a-z])(?:cop[-_]?dem|(?:cop|glo)[-_]?[39]0(?!\d))"
)
_GLO_90 = re.compile(r"(?i)dsm_(?:cog_)?30_|(?:cop|glo|dem|copernicus)[-_ ]?90")
# These flatten the ocean to exactly 0. SRTM does too, but its names are also those of tiles that have a sea bed.
_WITHOUT_SEA_BED = re.compile(r"(?i)fabdem|astgtm|alpsmlc|aw3d")
_SURFACE_MODELS = {
    "Copernicus": _COPERNICUS,
    "AW3D30": re.compile(r"(?i)alpsmlc|aw3d"),
    "ASTER": re.compile(r"(?i)astgtm|(?<![a-z])aster(?![a-z])"),
    "SRTM": re.compile(r"(?i)srtm|nasadem|^[ns]\d\d[ew]\d{3}\.hgt|^[ns]\d\d_[ew]\d{3}_[13]arc"),
    "DSM": re.compile(r"(?i)(?<![a-z])dsm(?![a-z])|^tdm1_dem|^setsm_|arcticdem"),
}
_BARE_EARTH = re.compile(r"(?i)fabdem|(?<![a-z])(?:dtm|bare|merit)(?![a-z])")
_ELLIPSOIDAL = re.compile(r"(?i)ellips|_ellip(?![a-z])|^tdm1_dem|^setsm_|arcticdem")
_WORLDCOVER = re.compile(r"(?i)worldcover")
_HILLSHADE = re.compile(r"(?i)hill[-_ ]?shad|shaded[-_ ]?relief")
# These layers hold errors, counts of scenes, editing masks and previews, on the same grid as the heights.
_QUALITY_LAYER = re.compile(
    r"(?i)(.*)[_.](hem|edm|flm|acm|src|ql|num|swb|err|msk|stk|amp|am2|com|cov|lsm|wam|count|countmt|mad|matchtag"
    r"|bitmask|datamask|mindate|maxdate|browse)(?:\.\w+)?"
)
_HAS_QUALITY_LAYERS = re.compile(r"(?i)copernicus_dsm_|astgtm|alpsmlc|tdm1_|setsm_|[ns]\d\d[ew]\d{3}\.")
_HEIGHT_LAYER = re.compile(r"(?i)(.*)_(?:dem|dsm)\.\w+")


class WaterCodes(NamedTuple):
    """The values by which a product's water mask marks inland water."""

    lake: int
    river: int


_WATER_MASKS = {
    re.compile(r"(?i)(?<![a-z])wbm\.\w+$"): WaterCodes(lake=2, river=3),  # Copernicus; in both, 1 is the ocean
    re.compile(r"(?i)^astwbd.*_att\.\w+$"): WaterCodes(lake=3, river=2),
}


def base_name(name: str) -> str:
    return name.replace("\\", "/").rpartition("/")[2]


def _names(file: RasterFile) -> set[str]:
    """Return the names of a file, of its archive, and of the files beneath it if it is a virtual raster."""
    return {file.source.name, *map(base_name, {file.name, *file.parts})}


def surface_model(file: RasterFile) -> str | None:
    """Return the product's name if its heights include trees and buildings, and otherwise None."""
    names = _names(file)
    if any(map(_BARE_EARTH.search, names)):
        return None
    return next((product for product, pattern in _SURFACE_MODELS.items() if any(map(pattern.search, names))), None)


def lacks_sea_bed(file: RasterFile) -> bool:
    """Return whether a file is of a product without sea bed.

    A virtual raster counts only if its own name says so, or the names of all the rasters beneath it do.
    """
    beneath = [name for name in map(base_name, file.parts) if not name.lower().endswith((".vrt", ".xml", ".ovr"))]
    known = [bool(_COPERNICUS.search(name) or _WITHOUT_SEA_BED.search(name)) for name in beneath]
    own = f"{file.source.name} {base_name(file.name)}"
    return bool(_COPERNICUS.search(own) or _WITHOUT_SEA_BED.search(own) or (known and all(known)))


def ellipsoidal_by_name(file: RasterFile) -> bool:
    return bool(_ELLIPSOIDAL.search(base_name(file.name)))


def water_codes(name: str) -> WaterCodes | None:
    """Return how a water mask marks inland water, or None if the name is not that of a water mask."""
    return next((codes for pattern, codes in _WATER_MASKS.items() if pattern.search(base_name(name))), None)


def is_hillshade(name: str) -> bool:
    return bool(_HILLSHADE.search(base_name(name)))


def not_heights(names: list[str]) -> set[str]:
    """Return the names of a DEM's auxiliary layers, except its water masks.

    An ending alone is not enough, since it may be part of a place's name.
    """
    tiles = {match[1].lower() for name in names if (match := _HEIGHT_LAYER.fullmatch(base_name(name)))}
    others = set()
    for name in names:
        base = base_name(name)
        layer = _QUALITY_LAYER.fullmatch(base)
        of_a_tile = layer and (_HAS_QUALITY_LAYERS.match(base) or layer[1].lower() in tiles)
        water_levels = base.lower().startswith("astwbd") and not water_codes(base)
        if of_a_tile or water_levels or is_hillshade(base):
            others.add(name)
    return others


def not_water_masks(names: list[str]) -> set[str]:
    """Return the names that are not water masks, if any is one. The user may give a DEM's whole folder."""
    others = {name for name in names if not water_codes(name)}
    return others if len(others) < len(names) else set()


def not_land_cover(names: list[str]) -> set[str]:
    return {name for name in names if "inputquality" in base_name(name).lower()}


def dem_attributions(files: Iterable[RasterFile]) -> list[str]:
    """Return the attributions for a DEM, in the words that its licence sets for adapted data."""
    names = {name for file in files for name in _names(file) if _COPERNICUS.search(name)}
    products = sorted({f"Copernicus WorldDEM-{90 if _GLO_90.search(name) else 30}" for name in names})
    return [
        f"Terrain: produced using {product} © DLR e.V. 2010-2014 and © Airbus Defence and Space GmbH 2014-2018 "
        "provided under COPERNICUS by the European Union and ESA; all rights reserved. The organisations in charge of "
        f"the Copernicus programme by law or by delegation do not incur any liability for any use of the {product}."
        for product in products
    ]


def cover_attributions(files: Iterable[RasterFile], scheme: str) -> list[str]:
    names = [name for file in files for name in _names(file) if _WORLDCOVER.search(name)]
    if not names and scheme != "worldcover":
        return []
    return [
        f"Land cover: © ESA WorldCover project {year} / Contains modified Copernicus Sentinel data ({year}) processed "
        "by ESA WorldCover consortium. Licensed under CC BY 4.0."
        for year in sorted({2020 if "_2020_" in name else 2021 for name in names} or {2021})
    ]
