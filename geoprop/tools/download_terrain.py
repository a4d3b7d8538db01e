"""The tool that downloads public terrain into the cache before any study needs it."""

from pathlib import Path

from geoprop.errors import InputError
from geoprop.studies.common.publish import study
from geoprop.studies.common.setup.canvas import area_around
from geoprop.terrain.downloads.public_tiles import TileSource
from geoprop.terrain.earth.geodesy import Site
from geoprop.terrain.reading import coast
from geoprop.tools.settings import TerrainSettings


@study(TerrainSettings)
def download_terrain(settings: TerrainSettings) -> list[Path]:
    """Download the tiles that any study of an area needs, unless they are in the cache already.

    Returns
    -------
    list of pathlib.Path
        The files of the tiles in the cache.

    Examples
    --------
    >>> import geoprop
    >>> files = geoprop.download_terrain(tx=(36.5858, -84.2667), radius_km=20)  # doctest: +SKIP
    """
    if not (settings.tx or settings.bounds):
        raise InputError("Say where: give `tx`, with `radius_km`, or `bounds`.")
    area = area_around(settings, [Site(*settings.tx)] if settings.tx else [])
    files: list[Path] = []
    # The clear-air models look for the coast beyond the area.
    for product, margin_m in ((settings.dem, coast.REACH_M), (settings.land_cover, 100)):
        if product != "none":
            files += TileSource(settings.download_url).files(
                product, area.outline().widened(margin_m).bounds(area.centre.lon)
            )
    return files
