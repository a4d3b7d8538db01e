"""Reading the height of the ground under a site."""

import copy
import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from geoprop.errors import InputError, listed
from geoprop.radio.station import Station
from geoprop.runtime import journal
from geoprop.runtime.notices import Notice
from geoprop.service.propagation import site_of
from geoprop.studies.common.setup.checks import name_values
from geoprop.terrain.earth.geodesy import Region, Site
from geoprop.terrain.reading.gaps import Gaps
from geoprop.terrain.reading.window import Samples, read_window
from geoprop.terrain.sources.dataset import Terrain
from geoprop.terrain.sources.no_dem import NoDem


def ground_height_m(terrain: Terrain, site: Site, label: str) -> float:
    """Return the height of the ground at a site. If it has no terrain, raise an InputError that calls it `label`."""
    terrain.require(site, label)
    samples = _sample_ground(terrain, site)
    if gaps := Gaps.among(np.array([site.lon]), np.array([site.lat]), samples.zone):
        raise InputError(f"{label} at {site} has no terrain under it. {gaps}")
    return float(samples.height_m[0])


def known_ground_m(terrain: Terrain, site: Site) -> float | None:
    """Return the height of the ground at a site, or None if the DEM itself has no ground there."""
    if isinstance(terrain, NoDem) or not terrain.layer_at(site) or is_assumed_sea(terrain, site):
        return None
    height_m = float(_sample_ground(terrain, site).height_m[0])
    return None if math.isnan(height_m) else height_m


def end_height_m(terrain: Terrain, site: Site, label: str) -> float:
    """Return the height of the ground under an end of a path that the settings give, and check that end."""
    height_m = ground_height_m(terrain, site, label)
    check_end(terrain, site, label)
    return height_m


def warn_of_assumed_sea_level(terrain: Terrain, stations: Iterable[Station]) -> None:
    """Warn of stations whose only altitude is the sea level that `missing_as_sea` assumes."""
    names = [
        station.name
        for station in stations
        if station.site_altitude_m is None
        and not math.isnan(station.height_m)
        and is_assumed_sea(terrain, site_of(station))
    ]
    names = list(dict.fromkeys(names))
    if names:
        journal.warn(
            Notice(
                "site-assumed-at-sea-level",
                f"The DEM has no ground under {listed(names)}, so `missing_as_sea` puts the site at sea level.",
                remedy="If it is on land, give its altitude in the column site_altitude_m, or add its terrain.",
                values=name_values("station", names),
            )
        )


def check_end(terrain: Terrain, site: Site, label: str) -> None:
    """Refuse an end of a path that lies beyond the terrain, and warn if `missing_as_sea` puts it at sea level."""
    terrain.require(site, label)
    if is_assumed_sea(terrain, site):
        journal.warn(
            Notice(
                "site-assumed-at-sea-level",
                f"The DEM has no ground under {label} at {site}, so `missing_as_sea` puts the site at sea level.",
                remedy="If it is on land, add its terrain, or add its altitude to the antenna's height.",
                values={"lat": float(site.lat), "lon": float(site.lon)},
            )
        )


def is_assumed_sea(terrain: Terrain, site: Site) -> bool:
    """Return whether a site is taken as sea only because of `missing_as_sea`."""
    if not terrain.sources.missing_as_sea:
        return False
    strict = copy.copy(terrain)
    strict.sources = replace(terrain.sources, missing_as_sea=False)
    return not strict.may_cover(site) or math.isnan(_sample_ground(strict, site).height_m[0])


def _sample_ground(terrain: Terrain, site: Site) -> Samples:
    spot = Region(np.array([site.lon]), np.array([site.lat]))
    samples = read_window(terrain.without_cover(), spot, with_coast=False).sample(spot.lon, spot.lat)
    if not math.isnan(samples.height_m[0]):
        return samples
    # A wider window may show that the missing data here is sea.
    around = spot.widened(400 * terrain.cell_size_m(site))
    return read_window(terrain.without_cover(), around, with_coast=False).sample(spot.lon, spot.lat)
