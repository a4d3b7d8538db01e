"""Opening the terrain and the land cover that the settings name."""

from collections.abc import Collection

import numpy as np

from geoprop.engine.mapping import Landscape
from geoprop.errors import InputError
from geoprop.studies.common.settings.terrain import DemSettings, LandCoverSettings
from geoprop.studies.common.setup.checks import given, require, warn_of_idle
from geoprop.studies.common.setup.clutter import CLUTTER_STEP_M, check_path_clutter, cluttered_models
from geoprop.terrain.downloads import public_tiles
from geoprop.terrain.earth.geodesy import Region, Site
from geoprop.terrain.earth.grid import parse_crs
from geoprop.terrain.reading import coast
from geoprop.terrain.sources.dataset import Terrain, TerrainSources
from geoprop.terrain.sources.land_cover import Table
from geoprop.terrain.sources.no_dem import NoDem

STEP_LIMITS_M = (30.0, 1000.0)


def open_landscape(settings: DemSettings, near: Site, region: Region, with_coast: bool) -> Landscape:
    """Open the terrain, and choose the spacing of profile points from its cell size at `near`.

    `region` says which public tiles to fetch, if the settings ask for any.
    """
    terrain = open_terrain(settings, near, region, with_coast)
    return Landscape(terrain, step_at(settings, terrain, near))


def step_at(settings: DemSettings, terrain: Terrain, site: Site) -> float:
    """Return the spacing of profile points in metres: as given, or that for clutter, or the DEM's cell size."""
    if cluttered_models(settings):
        return settings.step_m or CLUTTER_STEP_M
    return settings.step_m or round(float(np.clip(terrain.cell_size_m(site), *STEP_LIMITS_M)), 2)


def open_terrain(
    settings: DemSettings, near: Site, region: Region, with_coast: bool, opened: Terrain | None = None
) -> Terrain:
    """Open the terrain for a region.

    Terrain that was already `opened` for a smaller region is used again, unless this region needs more tiles.
    """
    sources = _terrain_sources(settings, near, region, with_coast)
    if opened and opened.sources == sources:
        terrain = opened
    else:
        terrain = Terrain(sources, near) if sources.dem else NoDem(sources, near, region)
    if settings.dem_crs and not any(
        layer.grid.crs == parse_crs("dem_crs", settings.dem_crs) for layer in terrain.layers
    ):
        warn_of_idle(["dem_crs"], "the DEM's files name another coordinate system, and theirs was used")
    check_path_clutter(settings, terrain)
    return terrain


def landscape_defaults(landscape: Landscape) -> dict[str, object]:
    """Return the settings that followed from the terrain, for study.toml."""
    cover = landscape.terrain.cover
    scheme = {"land_cover_scheme": cover.scheme} if cover and cover.scheme != "table" else {}
    return {"step_m": landscape.step_m, **scheme}


def _land_cover_settings(settings: DemSettings) -> LandCoverSettings:
    """Return the land cover's settings, or their defaults for a study that takes no land cover."""
    return settings if isinstance(settings, LandCoverSettings) else LandCoverSettings.parse({})


def _terrain_sources(settings: DemSettings, near: Site, region: Region, with_coast: bool) -> TerrainSources:
    """Return the terrain's files and how to read them. Public tiles are downloaded here."""
    require(settings, "dem")
    tiles = public_tiles.TileSource(settings.download_url)

    def files_of(source: str, public: Collection[str], margin_m: float) -> list[str]:
        if source.lower() not in public:
            return [source]
        return [str(file) for file in tiles.files(source.lower(), region.widened(margin_m).bounds(near.lon))]

    cover = _land_cover_settings(settings)
    scheme: str | None = cover.land_cover_scheme
    if (cover.land_cover_table or scheme) and not cover.land_cover:
        raise InputError("`land_cover_table` and `land_cover_scheme` describe a `land_cover` raster; give that too.")
    if cover.land_cover == [public_tiles.LAND_COVER] and not cover.land_cover_table:
        scheme = public_tiles.LAND_COVER
    source_names = [*(settings.dem or ()), *(cover.land_cover or ())]
    if not any(source.lower() in (*public_tiles.DEMS, public_tiles.LAND_COVER) for source in source_names):
        warn_of_idle(given(settings, ["download_url"]), "this study downloads nothing")
    dem_margin_m = coast.REACH_M if with_coast else 500
    return TerrainSources(
        dem=[files_of(source, public_tiles.DEMS, dem_margin_m) for source in settings.dem or ()],
        dem_crs=settings.dem_crs,
        dem_height_unit=settings.dem_height_unit,
        sea_mask=settings.sea_mask,
        land_mask=settings.land_mask,
        all_land=settings.all_land,
        missing_as_sea=settings.missing_as_sea,
        sea_level_m=settings.sea_level_m,
        below_sea_level=settings.below_sea_level,
        mask_values=settings.mask_values,
        land_cover=[
            file for source in cover.land_cover or () for file in files_of(source, [public_tiles.LAND_COVER], 100)
        ],
        land_cover_scheme=scheme,
        land_cover_table=_cover_table(cover),
    )


def _cover_table(cover: LandCoverSettings) -> Table | None:
    if not cover.land_cover_table:
        return None
    from geoprop.readers.cover_tables import read_cover_table  # It is slow to import.

    return read_cover_table(cover.land_cover_table)
