"""What coordination takes from the ground: heights for the stations that state none, and land and sea."""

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
from geoprop.studies.coordinate.compute.surface import Coast, Doubts
from geoprop.studies.coordinate.settings import CoordinateSettings
from geoprop.terrain.earth.geodesy import Region, Site
from geoprop.terrain.reading.window import Window, read_window
from geoprop.terrain.sources.dataset import Terrain, TerrainSources
from geoprop.terrain.sources.no_dem import NoDem

RADIALS_KM = 16.0
_OF_THE_DEM = ("dem_crs", "dem_height_unit", "sea_level_m", "below_sea_level", "step_m", "download_url")


@dataclass(frozen=True)
class Surveyed:
    """Stations as they stand on the DEM, with their heights over its radials; and why the others have none."""

    placed: dict[Station, Station]
    heights_m: dict[Station, Floats]
    failures: dict[Station, str]

    def refuse(self, stations: Sequence[Station], columns: str) -> None:
        if stations:
            causes = list(dict.fromkeys(self.failures[station] for station in stations))
            raise InputError(
                f"These stations may matter, and their heights over the terrain are not known: "
                f"{listed([station.name for station in stations])}. Give them {columns} in the list, or terrain for "
                f"{RADIALS_KM:g} km around in `dem`, or leave them out with `where` or `reach_km`.\n"
                + "\n".join(causes[:5])
            )


def open_ground(settings: CoordinateSettings, stations: Sequence[Station]) -> Terrain | None:
    """Public tiles are fetched for the box around these stations."""
    if not settings.dem:
        warn_of_idle(given(settings, _OF_THE_DEM), "no `dem` was given")
        return None
    lon, lat = np.transpose([(station.lon, station.lat) for station in stations])
    return open_terrain(settings, site_of(stations[0]), Region(lon, lat).widened(1000 * RADIALS_KM), with_coast=False)


def survey(
    terrain: Terrain | None, stations: Sequence[Station], mean_grounds_m: Callable[[Window, Site], Floats]
) -> Surveyed:
    found = Surveyed({}, {}, {})
    if terrain is None:
        found.failures.update(dict.fromkeys(stations, "No `dem` was given."))
        return found
    doubts = Doubts()
    grounds_m: dict[Site, Floats] = {}
    for station in stations:
        if math.isnan(station.altitude_over(0.0)):
            found.failures[station] = f"Station {station.name!r} has no height_m or antenna_altitude_m."
            continue
        try:
            (placed,) = place_stations(terrain, [station])
            if (site := site_of(station)) not in grounds_m:
                window = read_window(terrain, Circle(site, RADIALS_KM).outline(), with_coast=False)
                grounds_m[site] = mean_grounds_m(window, site)
                doubts.tell(window.findings)
        except InputError as error:
            found.failures[station] = str(error)
            continue
        found.placed[station] = placed
        found.heights_m[station] = placed.altitude_over(placed.site_altitude_m or 0.0) - grounds_m[site]
    warn_of_assumed_sea_level(terrain, found.placed)
    return found


def open_coast(settings: CoordinateSettings, terrain: Terrain | None, near: Site) -> Coast:
    if settings.all_land:
        return Coast()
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
    return Coast(terrain, terrain.sources.missing_as_sea)
