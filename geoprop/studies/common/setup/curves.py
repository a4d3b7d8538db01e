"""Choosing which stations take the P.1546 curves in a study over terrain, and what terrain the study then needs."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from geoprop.engine.curves.assumptions import point_region
from geoprop.errors import InputError, listed
from geoprop.models.p1546.terrain import TX_REACH_KM
from geoprop.models.profile import SEA
from geoprop.models.ranges import CURVES
from geoprop.radio.station import Station
from geoprop.runtime import journal
from geoprop.runtime.notices import Notice
from geoprop.service.propagation import Propagation, site_of
from geoprop.studies.common.settings.model import PredictionSettings
from geoprop.studies.common.setup.checks import given, name_values, warn_of_idle
from geoprop.studies.common.setup.placing import has_no_height, place_stations
from geoprop.studies.common.setup.sites import known_ground_m, warn_of_assumed_sea_level
from geoprop.terrain.earth.geodesy import Region, Site, bearings, travel
from geoprop.terrain.reading.window import Window, read_window
from geoprop.terrain.sources.dataset import Terrain

MOST_SAMPLED_ENDS = 48
POINTS_PER_PATH = 400


def terrain_region(
    settings: PredictionSettings, propagation: Propagation, stations: Sequence[Station], ends: Region
) -> Region:
    """Return the region in which the paths from the stations to the `ends` need terrain.

    It says which tiles to fetch, if the DEM is downloaded.
    """
    knows_sea = settings.all_land or settings.sea_mask or settings.land_mask
    path_sites = {
        site_of(station) for station in stations if not knows_sea or propagation.of(station).model.follows_terrain
    }
    regions = [Region.of_paths(sorted(path_sites), ends.lon, ends.lat)]
    if propagation.model_name == CURVES:
        effective_height_sites = {site_of(station) for station in stations if propagation.needs_terrain(station)}
        regions += [point_region(site).widened(1000 * TX_REACH_KM) for site in effective_height_sites]
    return Region(np.concatenate([part.lon for part in regions]), np.concatenate([part.lat for part in regions]))


def choose_models(
    settings: PredictionSettings, propagation: Propagation, terrain: Terrain, stations: Sequence[Station], ends: Region
) -> Propagation:
    """Return the propagation with its `curve_sites`: those that take the curves on their paths to the `ends`."""
    notified = [station for station in stations if station.effective_heights_m]
    if propagation.model_name == CURVES or not notified:
        reason = "every station takes the curves" if notified else "no station has notified effective heights"
        warn_of_idle(given(settings, ["curves_for"]), reason)
    if propagation.model_name == CURVES:
        return propagation
    sites = {site_of(station) for station in notified} if settings.curves_for != "none" else set()
    if settings.curves_for == "missing-terrain":
        sites = _sites_without_terrain(terrain, sites, ends) | set(map(site_of, filter(has_no_height, notified)))
    propagation = replace(propagation, curve_sites=frozenset(sites))
    _report_curve_stations(settings, propagation, stations)
    return propagation


def place_stations_by_model(propagation: Propagation, terrain: Terrain, stations: Sequence[Station]) -> list[Station]:
    """Place on the terrain the stations whose model needs it, and leave the others as they were notified.

    The others may have no terrain under them.
    """
    over_terrain = [station for station in stations if propagation.needs_terrain(station)]
    try:
        placed = dict(zip(over_terrain, place_stations(terrain, over_terrain), strict=True))
    except InputError as error:
        if not any(known_ground_m(terrain, site_of(station)) is None for station in over_terrain):
            raise
        raise InputError(
            f"{error}\nOnly a station with notified effective heights, in the column effective_heights_m, can do "
            "without terrain."
        ) from None
    warn_of_assumed_sea_level(terrain, over_terrain)
    return [placed.get(station) or _as_notified(terrain, station) for station in stations]


def _as_notified(terrain: Terrain, station: Station) -> Station:
    """Return a station on the curves with its site altitude and mast height filled in, where they can be known."""
    ground_m = station.site_altitude_m
    if ground_m is None:
        ground_m = known_ground_m(terrain, site_of(station))
    if ground_m is None or not math.isnan(station.height_m):
        return replace(station, site_altitude_m=ground_m)
    mast_m = station.altitude_over(ground_m) - ground_m
    return replace(station, site_altitude_m=ground_m, height_m=mast_m if 1 <= mast_m <= 3000 else math.nan)


def _report_curve_stations(settings: PredictionSettings, propagation: Propagation, stations: Sequence[Station]) -> None:
    """Say which stations take the curves and why, and warn of settings that do not apply to them."""
    names = list(dict.fromkeys(station.name for station in stations if not propagation.needs_terrain(station)))
    if not names:
        if propagation.model_name != "p1546":
            warn_of_idle(given(settings, ["warm_sea"]), "no station takes the P.1546 curves")
        return
    statement = f"These take the P.1546 curves, from their notified effective heights, not {propagation.model.title}"
    reason = "their paths lack terrain" + (" or their masts a height" if any(map(has_no_height, stations)) else "")
    if settings.curves_for == "notified":
        journal.remark(f"{statement}: {listed(names)}.")
    elif any(map(propagation.needs_terrain, stations)):
        journal.remark(f"{statement}, since {reason}: {listed(names)}.")
    else:
        journal.warn(
            Notice(
                "all-stations-on-curves",
                f"{statement}, since {reason}: {listed(names)}.",
                remedy=f"Add what is lacking, or give `model` {CURVES}.",
                values={**name_values("station", names), "model": propagation.model_name},
            )
        )
    journal.remark(
        "The curves know nothing of the ground at the receiver, so those fields are not shadowed in valleys."
    )
    if propagation.calibration:
        journal.warn(
            Notice(
                "curves-not-calibrated",
                f"The calibration is not applied to the stations on the curves: {listed(names)}.",
                values=name_values("station", names),
            )
        )
    if propagation.worst_month:
        journal.warn(
            Notice(
                "curves-without-worst-month",
                f"The curves are for an average year, so `worst_month` is not applied to {listed(names)}.",
                values=name_values("station", names),
            )
        )


def _sites_without_terrain(terrain: Terrain, sites: set[Site], ends: Region) -> set[Site]:
    """Return the sites that have no ground under them, or a gap in the terrain between them and the ends."""
    on_ground = sorted(site for site in sites if known_ground_m(terrain, site) is not None)
    if not on_ground:
        return sites
    sampled = np.unique(np.linspace(0, ends.lon.size - 1, MOST_SAMPLED_ENDS).astype(int))
    ends = Region(ends.lon[sampled], ends.lat[sampled])
    window = read_window(terrain.without_cover(), Region.of_paths(on_ground, ends.lon, ends.lat), with_coast=False)
    return sites - {site for site in on_ground if not _has_gap_on_paths(window, site, ends)}


def _has_gap_on_paths(window: Window, site: Site, ends: Region) -> bool:
    """Return whether the terrain has a gap on any path from a site to the ends.

    A gap among the ends themselves does not count. The map loses those pixels, whatever this station's model is.
    """
    azimuth_deg, _, length_m = bearings(site, ends.lon, ends.lat)
    lon, lat = travel(site.lon, site.lat, azimuth_deg[:, None], length_m[:, None] * np.linspace(0, 1, POINTS_PER_PATH))
    gaps = window.sample(lon, lat).zone > SEA
    if ends.lon.size == 1:
        return bool(gaps.any())
    west, south, east, north = ends.bounds(ends.lon[0])
    among_ends = ((lon - west) % 360 <= east - west) & (south <= lat) & (lat <= north)
    return bool((gaps & ~among_ends)[~gaps[:, -1] | gaps[:, -1].all()].any())
