"""Effective heights for the curves.

A site has 36 of them, every 10° from north, with linear interpolation between. A station's notified heights are
preferred to those of the DEM.
"""

import threading
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from geoprop.engine.area import Circle
from geoprop.engine.link import Link
from geoprop.errors import InputError
from geoprop.models.p1546.terrain import EDGE_KM, TX_REACH_KM
from geoprop.runtime.compiled import Floats
from geoprop.terrain.earth.geodesy import Site, interval_count, travel, unwrap
from geoprop.terrain.reading.window import Window, read_window
from geoprop.terrain.sources.dataset import Terrain
from geoprop.terrain.sources.no_dem import NoDem

SPACING_DEG = 10.0
AZIMUTHS_DEG = np.arange(0, 360, SPACING_DEG)
NEAREST_KM = 3.0
RADIALS_AT_ONCE = 1024
_NODES = np.linspace(0, 1, 4)


class SiteRises(NamedTuple):
    """The height of a site's ground over the mean ground from 3 to 15 km, along each of some radials."""

    rise_m: Floats  # over the part of the stretch that the DEM covers; NaN if it covers none
    is_whole: np.ndarray  # whether the DEM covers the whole stretch


_RADIALS: WeakKeyDictionary[Terrain, dict[tuple[Site, float], SiteRises]] = WeakKeyDictionary()
_reading = threading.Lock()


def towards_m(link: Link, terrain: Terrain, azimuth_deg: Floats | float) -> Floats:
    """Return the effective heights of the link's site in some directions."""
    heights_m = link.effective_heights_m or link.ends.tx_height_m + radials_of(link, terrain).rise_m
    return np.asarray(np.interp(azimuth_deg, AZIMUTHS_DEG, heights_m, period=360))


def radials_of(link: Link, terrain: Terrain) -> SiteRises:
    """Return the rises of the link's site along its 36 radials. They are read once for each terrain."""
    if isinstance(terrain, NoDem):
        raise InputError(
            f"The curves need the effective heights of {link.name or link.site}. Give `dem`, or a list of `stations` "
            "with the column effective_heights_m."
        )
    site = link.site
    with _reading:
        known = _RADIALS.setdefault(terrain, {})
        if (site, link.step_m) not in known:
            window = read_window(terrain.without_cover(), Circle(site, TX_REACH_KM).outline(), with_coast=False)
            lon, lat = (np.full(AZIMUTHS_DEG.size, degrees) for degrees in (site.lon, site.lat))
            known[site, link.step_m] = _radials(window, lon, lat, AZIMUTHS_DEG, link.step_m)
        return known[site, link.step_m]


def of_places_m(link: Link, window: Window, lon: Floats, lat: Floats, azimuth_deg: Floats) -> Floats:
    """Return the effective height that the link's mast would have at each place, in one direction from each."""
    before, share = np.divmod(azimuth_deg / SPACING_DEG, 1)
    heights_m = np.empty(lon.size)
    for start in range(0, lon.size, RADIALS_AT_ONCE):
        part = slice(start, start + RADIALS_AT_ONCE)
        left_m, right_m = (
            _radials(window, lon[part], lat[part], SPACING_DEG * (before[part] + side), link.step_m).rise_m
            for side in (0, 1)
        )
        heights_m[part] = link.ends.tx_height_m + left_m + (right_m - left_m) * share[part]
    return heights_m


def _radials(window: Window, lon: Floats, lat: Floats, azimuth_deg: Floats, step_m: float) -> SiteRises:
    """Measure the rise along one radial from each place. P.1546 Annex 5 §3. Each geodesic is followed as a cubic."""
    distance_km = np.linspace(0, TX_REACH_KM, interval_count(1000 * TX_REACH_KM, step_m) + 1)
    fractions = distance_km[distance_km >= NEAREST_KM - EDGE_KM] / TX_REACH_KM
    spread = np.linalg.solve(np.vander(_NODES).T, np.vander(fractions, _NODES.size).T)
    node_lon, node_lat = travel(lon[:, None], lat[:, None], azimuth_deg[:, None], 1000 * TX_REACH_KM * _NODES)
    ground_m = window.sample(unwrap(node_lon, lon[0]) @ spread, node_lat @ spread).height_m
    between_m = (ground_m[:, 1:] + ground_m[:, :-1]) / 2
    known = ~np.isnan(between_m)
    with np.errstate(invalid="ignore"):
        mean_m = between_m.sum(axis=1, where=known) / known.sum(axis=1)
    return SiteRises(window.sample(lon, lat).height_m - mean_m, np.asarray(known.all(axis=1)))
