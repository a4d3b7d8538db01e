"""The settings that say which area is mapped, what is counted in it, what is written and how the work runs."""

from typing import Annotated, ClassVar, Literal

from geoprop.settings import (
    BoundsDegrees,
    Crs,
    File,
    Files,
    Groups,
    Lower,
    Outputs,
    Settings,
    option,
)

TownSource = Annotated[Literal["geonames", "none"], Lower]
DEFAULT_RADIUS_KM = 30.0


class AreaSettings(Settings):
    """The area to map, and its grid."""

    panel = "Map"
    exclusive: ClassVar[Groups] = (("radius_km", "bounds"),)

    radius_km: float | None = option(None, "Map this far around the site, or the sites. By default 30.", gt=0, le=3000)
    bounds: BoundsDegrees | None = option(None, "Or map this box, in degrees.", "W,S,E,N")
    resolution_m: float | None = option(None, "The pixel size. By default the DEM's.", gt=0, le=100_000)
    crs: Crs | None = option(None, "The map's coordinate system. By default the local UTM zone.", "CRS")


class PopulationSettings(Settings):
    """The population to count."""

    panel = "Population and regions"

    population: File | None = option(
        None, "The people to count: a raster, census polygons or points, or a table of grid cells.", "PATH"
    )
    population_field: str | None = option(
        None, "Its attribute or column that counts them. By default the one named like 'population'.", "FIELD"
    )
    population_crs: Crs | None = option(None, "The coordinate system of a table or layer that names none.", "CRS")
    population_unit: Annotated[Literal["people", "per-km2", "per-hectare"], Lower] | None = option(
        None, "What its values are: a number of people, or a density. By default what it declares, or people."
    )


class ZonalSettings(PopulationSettings):
    """The population to count, and the regions to tabulate the result by."""

    panel = "Population and regions"

    regions: File | None = option(None, "Polygons to tabulate the result by.", "FILE")
    region_field: str | None = option(
        None, "Their attribute that names them. By default 'name', or the one that tells them apart.", "FIELD"
    )


class OutputSettings(Settings):
    """The kinds of file to write."""

    panel = "Output"

    outputs: Outputs = option(
        ["tif", "shp", "gpkg", "png", "qgz", "html"],
        "The kinds of file to write; there are also kmz and geojson.",
        "KIND,...",
    )


class MapOutputSettings(OutputSettings):
    """The output of a study that may have a map, with the overlays and towns to draw on it."""

    panel = "Output"

    overlay: Files | None = option(
        None,
        "Your borders, roads or places, to draw and name on the map. Repeat it for several.",
        "FILE",
        json_schema_extra={"repeated": True},
    )
    towns: TownSource | None = option(
        None,
        "The towns to draw and tabulate. By default geonames, if the extra 'towns' is installed and a map is drawn.",
    )


class ResourceSettings(Settings):
    """The processors, memory and tile store to use. They never change a result, so study.toml leaves them out."""

    panel = "Running"
    exclusive: ClassVar[Groups] = (("workers", "scheduler"),)

    threads: int | None = option(
        None, "Threads to use. By default one for each core, or one for each local worker.", ge=1, le=1024
    )
    workers: int | None = option(None, "Start a local Dask cluster with this many processes.", ge=1, le=1024)
    scheduler: str | None = option(None, "Run on the Dask cluster at this address.", "ADDRESS")
    memory_mb: float = option(1500.0, "The memory to stay within; larger terrain and results lie on disk.", ge=600)
    fresh: bool = option(False, "Neither use nor keep the tiles of earlier runs.")


class MapSettings(ResourceSettings, MapOutputSettings, ZonalSettings, AreaSettings):
    """Everything that a study takes to compute a map, count what is on it and write it."""
