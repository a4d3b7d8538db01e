"""What coordination takes from the terrain: heights for the stations that state none, and land and sea."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from geoprop.engine.area import Circle
from geoprop.engine.curves.assumptions import point_region
from geoprop.errors import InputError, listed
from geoprop.radio.station import Station
from geoprop.runtime.compiled import Floats
from geoprop.service.propagation import site_of
from geoprop.studies.common.setup.checks import given, warn_of_idle
from geoprop.studies.common.setup.placing import place_stations
from geoprop.studies.common.setup.sites import warn_of_assumed_sea_level
from geoprop.studies.common.setup.terrain import open_terrain
from geoprop.studies.coordinate.compute.land_sea import LandSeaSource, TerrainWarnings
from geoprop.studies.coordinate.settings import CoordinateSettings
from geoprop.terrain.earth.geodesy import Region, Site
from geoprop.terrain.reading.window import Window, read_window
from geoprop.terrain.sources.dataset import Terrain, TerrainSources
from geoprop.terrain.sources.no_dem import NoDem

RADIAL_LENGTH_KM = 16.0
_DEM_SETTINGS = ("dem_crs", "dem_height_unit", "sea_level_m", "below_sea_level", "step_m", "download_url")


@dataclass(frozen=True)
class RadialHeights:
    """The heights of stations over their radials, as measured on the DEM."""

    placed: dict[Station, Station]  # each station as it stands on the DEM
    heights_m: dict[Station, Floats]  # the antenna's height over the mean ground of each radial
    failures: dict[Station, str]  # the reason why a station has no heights

    def refuse_missing(self, stations: Sequence[Station], columns: str) -> None:
        """Raise an InputError if there are any of these failed stations. It names the `columns` that would help."""
        if stations:
            causes = list(dict.fromkeys(self.failures[station] for station in stations))
            raise InputError(
                f"These stations may matter, and their heights over the terrain are not known: "
                f"{listed([station.name for station in stations])}. Give them {columns} in the list, or terrain for "
                f"{RADIAL_LENGTH_KM:g} km around in `dem`, or leave them out with `where` or `reach_km`.\n"
                + "\n".join(causes[:5])
            )


def open_dem(settings: CoordinateSettings, stations: Sequence[Station]) -> Terrain | None:
    """Open the DEM, if one was given. Public tiles are fetched for the box around these stations."""
    if not settings.dem:
        warn_of_idle(given(settings, _DEM_SETTINGS), "no `dem` was given")
        return None
    lon, lat = np.transpose([(station.lon, station.lat) for station in stations])
    return open_terrain(
        settings, site_of(stations[0]), Region(lon, lat).widened(1000 * RADIAL_LENGTH_KM), with_coast=False
    )


def measure_heights(
    terrain: Terrain | None, stations: Sequence[Station], mean_grounds_m: Callable[[Window, Site], Floats]
) -> RadialHeights:
    """Measure each antenna's height over the mean ground of its radials, or record why that is not possible."""
    measured = RadialHeights({}, {}, {})
    if terrain is None:
        measured.failures.update(dict.fromkeys(stations, "No `dem` was given."))
        return measured
    terrain_warnings = TerrainWarnings()
    grounds_m: dict[Site, Floats] = {}
    for station in stations:
        if math.isnan(station.altitude_over(0.0)):
            measured.failures[station] = f"Station {station.name!r} has no height_m or antenna_altitude_m."
            continue
        try:
            (placed,) = place_stations(terrain, [station])
            site = site_of(station)
            if site not in grounds_m:
                window = read_window(terrain, Circle(site, RADIAL_LENGTH_KM).outline(), with_coast=False)
                grounds_m[site] = mean_grounds_m(window, site)
                terrain_warnings.warn(window.findings)
        except InputError as error:
            measured.failures[station] = str(error)
            continue
        measured.placed[station] = placed
        measured.heights_m[station] = placed.altitude_over(placed.site_altitude_m or 0.0) - grounds_m[site]
    warn_of_assumed_sea_level(terrain, measured.placed)
    return measured


def open_land_sea(settings: CoordinateSettings, terrain: Terrain | None, near: Site) -> LandSeaSource:
    """Return the source of land and sea. Without a DEM, it is a mask or the world coastline."""
    if settings.all_land:
        return LandSeaSource()
    if not terrain:
        has_mask = settings.sea_mask or settings.land_mask
        if not has_mask:
            warn_of_idle(given(settings, ["mask_values"]), "there is no mask")
        sources = TerrainSources(
            dem=[],
            sea_mask=settings.sea_mask,
            land_mask=settings.land_mask,
            missing_as_sea=settings.missing_as_sea,
            mask_values=settings.mask_values if has_mask else None,
        )
        terrain = NoDem(sources, near, point_region(near))
    return LandSeaSource(terrain, terrain.sources.missing_as_sea)
