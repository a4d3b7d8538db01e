"""What `geoprop run` may change of a study."""

from geoprop.settings import File, Files, Outputs, Settings, option
from geoprop.studies.common.settings.groups import Running, TownSource


class Whereabouts(Settings):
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


class RunSettings(Running, Whereabouts):
    outputs: Outputs | None = option(None, "The kinds of file to write, in place of the study's own.", "KIND,...")
    towns: TownSource | None = option(None, "The towns, in place of the study's own choice.")
