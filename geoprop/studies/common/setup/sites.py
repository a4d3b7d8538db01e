"""The ground under a site."""

import copy
import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from geoprop.errors import InputError, listed
from geoprop.radio.station import Station
from geoprop.runtime import journal
from geoprop.service.propagation import site_of
from geoprop.terrain.earth.geodesy import Region, Site
from geoprop.terrain.reading.gaps import Gaps
from geoprop.terrain.reading.window import Samples, read_window
from geoprop.terrain.sources.dataset import Terrain
from geoprop.terrain.sources.no_dem import NoDem


def ground_height_m(terrain: Terrain, site: Site, label: str) -> float:
    """Refuses a site that has no terrain."""
    terrain.require(site, label)
    found = _ground(terrain, site)
    if gaps := Gaps.among(np.array([site.lon]), np.array([site.lat]), found.zone):
        raise InputError(f"{label} at {site} has no terrain under it. {gaps}")
    return float(found.height_m[0])


def known_ground_m(terrain: Terrain, site: Site) -> float | None:
    """None unless the DEM itself has ground there."""
    if isinstance(terrain, NoDem) or not terrain.layer_at(site) or is_assumed_sea(terrain, site):
        return None
    height_m = float(_ground(terrain, site).height_m[0])
    return None if math.isnan(height_m) else height_m


def end_height_m(terrain: Terrain, site: Site, label: str) -> float:
    """The ground under an end that the settings give."""
    height_m = ground_height_m(terrain, site, label)
    check_end(terrain, site, label)
    return height_m


def warn_of_assumed_sea_level(terrain: Terrain, stations: Iterable[Station]) -> None:
    """Warn of stations that have no altitude but that which `missing_as_sea` gives them."""
    if names := [
        station.name
        for station in stations
        if station.site_altitude_m is None
        and not math.isnan(station.height_m)
        and is_assumed_sea(terrain, site_of(station))
    ]:
        journal.warn(
            f"The DEM has no ground under {listed(list(dict.fromkeys(names)))}, so `missing_as_sea` puts the site at "
            "sea level. If it is on land, give its altitude in the column site_altitude_m, or add its terrain."
        )


def check_end(terrain: Terrain, site: Site, label: str) -> None:
    """The same for an end that the settings give, which is refused if it lies beyond the terrain."""
    terrain.require(site, label)
    if is_assumed_sea(terrain, site):
        journal.warn(
            f"The DEM has no ground under {label} at {site}, so `missing_as_sea` puts the site at sea level. If it is "
            "on land, add its terrain, or add its altitude to the antenna's height."
        )


def is_assumed_sea(terrain: Terrain, site: Site) -> bool:
    if not terrain.sources.missing_as_sea:
        return False
    strict = copy.copy(terrain)
    strict.sources = replace(terrain.sources, missing_as_sea=False)
    return not strict.may_cover(site) or math.isnan(_ground(strict, site).height_m[0])


def _ground(terrain: Terrain, site: Site) -> Samples:
    spot = Region(np.array([site.lon]), np.array([site.lat]))
    found = read_window(terrain.without_cover(), spot, with_coast=False).sample(spot.lon, spot.lat)
    if not math.isnan(found.height_m[0]):
        return found
    around = spot.widened(400 * terrain.cell_size_m(site))  # a wider look may show the no-data here to be sea
    return read_window(terrain.without_cover(), around, with_coast=False).sample(spot.lon, spot.lat)
