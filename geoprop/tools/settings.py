"""The settings of the tools `run`, `terrain` and `methods`."""

from typing import Annotated, ClassVar, Literal

from geoprop.settings import BoundsDegrees, File, Files, Groups, Lower, Outputs, Position, Settings, option
from geoprop.studies.common.settings.maps import ResourceSettings, TownSource


class InputLocations(Settings):
    """The settings with which `run` is given the new location of an input."""

    panel = "Inputs that lie elsewhere now"

    dem: Files | None = option(None, "The terrain. Repeat in order of priority.", "PATH")
    sea_mask: File | None = option(None, "The sea mask.", "PATH")
    land_mask: File | None = option(None, "The land mask.", "PATH")
    land_cover: Files | None = option(None, "The land cover.", "PATH")
    population: File | None = option(None, "The population raster.", "PATH")
    itu_maps: File | None = option(None, "ITU's refractivity maps.", "PATH")
    regions: File | None = option(None, "The regions, in place of the result's copy.", "FILE")
    stations: File | None = option(None, "The station list, in place of the result's copy.", "FILE")
    overlay: Files | None = option(
        None, "Overlays, in place of the study's own.", "FILE", json_schema_extra={"repeated": True}
    )


class RunSettings(ResourceSettings, InputLocations):
    outputs: Outputs | None = option(None, "The kinds of file to write, in place of the study's own.", "KIND,...")
    towns: TownSource | None = option(None, "The towns, in place of the study's own choice.")


class TerrainSettings(Settings):
    exclusive: ClassVar[Groups] = (("tx", "bounds"), ("radius_km", "bounds"))

    tx: Position | None = option(None, "The centre of the area.", "LAT,LON")
    radius_km: float | None = option(None, "Its radius. By default 30.", gt=0, le=3000)
    bounds: BoundsDegrees | None = option(None, "Or a box, in degrees.", "W,S,E,N")
    dem: Annotated[Literal["copernicus90", "copernicus30", "none"], Lower] = option("copernicus90", "The DEM to fetch.")
    land_cover: Annotated[Literal["worldcover", "none"], Lower] = option("none", "The land cover to fetch.")
    download_url: str | None = option(
        None, "A mirror of the Copernicus and WorldCover tiles; GEOPROP_DOWNLOAD_URL sets it too.", "URL"
    )


class MethodsSettings(Settings):
    frequency_mhz: float | None = option(None, "The frequency.", gt=0)
    distance_km: float | None = option(None, "The path's length.", ge=0)
    time_pct: float | None = option(None, "The percentage of time.", ge=0, le=100)
    location_pct: float | None = option(None, "The percentage of locations.", ge=0, le=100)
    application: (
        Annotated[
            Literal[
                "broadcasting",
                "fixed",
                "mobile",
                "interference",
                "satellite",
                "aeronautical",
                "maritime",
                "indoor",
                "optical",
            ],
            Lower,
        ]
        | None
    ) = option(None, "The kind of service or problem.")
