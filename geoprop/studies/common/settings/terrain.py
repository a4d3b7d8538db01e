"""The settings that name and describe the terrain, the sea and the land cover."""

from typing import Annotated, ClassVar, Literal

from geoprop.settings import (
    Crs,
    File,
    Files,
    Groups,
    Lower,
    Numbers,
    Settings,
    option,
)


class DemSettings(Settings):
    """The digital elevation model (DEM), and how land is told from sea."""

    panel = "Terrain"
    exclusive: ClassVar[Groups] = (
        ("sea_mask", "land_mask", "all_land"),
        ("all_land", "missing_as_sea"),
        ("all_land", "below_sea_level"),
    )

    dem: Files | None = option(
        None,
        "A DEM file, zip or folder of tiles, or copernicus90 or copernicus30 to download one. Repeat in order of "
        "priority.",
        "PATH",
    )
    dem_crs: Crs | None = option(None, "The coordinate system of DEM files that name none.", "CRS")
    dem_height_unit: Annotated[Literal["m", "ft", "us-ft"], Lower] | None = option(
        None, "The unit of the DEM's heights. By default what it declares, or metres."
    )
    sea_mask: File | None = option(None, "A raster that is not 0 over the sea, or polygons of the sea.", "PATH")
    land_mask: File | None = option(None, "A raster that is not 0 over land, or polygons of the land.", "PATH")
    mask_values: Numbers | None = option(
        None, "In a mask raster with several classes, the values that mean sea, or land in a land mask.", "N,N"
    )
    all_land: bool = option(False, "There is no sea. Without this or a mask, sea is derived from the DEM.")
    missing_as_sea: bool = option(False, "Take missing tiles and holes in the DEM as sea.")
    sea_level_m: float = option(0.0, "The height of the sea's surface, such as -28 for the Caspian.", ge=-500, le=5000)
    below_sea_level: Annotated[Literal["land", "sea"], Lower] | None = option(
        None,
        "What ground below sea level is, where no mask says. By default land in Copernicus, ASTER and ALOS tiles, "
        "which have no sea bed, and sea in other DEMs.",
    )
    step_m: float | None = option(
        None,
        "The spacing of profile points. By default the DEM's cell size, within 30 to 1000 m; with clutter, 100 m.",
        ge=1,
        le=10_000,
    )
    download_url: str | None = option(
        None, "A mirror of the Copernicus and WorldCover tiles; GEOPROP_DOWNLOAD_URL sets it too.", "URL"
    )


class LandCoverSettings(Settings):
    """The land cover, as a raster or as one class for all land."""

    panel = "Land cover"
    exclusive: ClassVar[Groups] = (("land_cover", "environment"), ("land_cover_scheme", "land_cover_table"))

    land_cover: Files | None = option(
        None, "A WorldCover, CORINE or NLCD raster or folder, or worldcover to download one.", "PATH"
    )
    land_cover_scheme: Annotated[Literal["worldcover", "corine", "corine-index", "nlcd"], Lower] | None = option(
        None, "Its coding. By default detected."
    )
    land_cover_table: File | None = option(
        None, "Your own coding: columns code, category and, optionally, height_m.", "FILE"
    )
    environment: Annotated[Literal["rural", "suburban", "urban", "dense_urban", "sea"], Lower] = option(
        "rural", "One class for all land, in place of land cover."
    )
