"""The set-up of `points`."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import compress

import numpy as np
from scipy.spatial import KDTree

from geoprop.engine.area import Area, Bounds, Circle, lay_grid
from geoprop.engine.places import Places
from geoprop.errors import InputError, listed
from geoprop.models.path import NO_TERRAIN, OUTSIDE_AREA, TOO_FAR, VALID
from geoprop.models.ranges import CURVES, RANGES
from geoprop.radio.station import Station
from geoprop.readers.places import PLACE_LIMIT, Place, Route, read_places
from geoprop.runtime import journal
from geoprop.runtime.compiled import Codes
from geoprop.runtime.notices import Notice
from geoprop.service.plan import Rules
from geoprop.service.point_query import PointQuery
from geoprop.service.propagation import site_of
from geoprop.service.reach import Floor, ReachRule, distance_km
from geoprop.service.wanted_signal import by_network
from geoprop.studies.common.setup.canvas import area_around
from geoprop.studies.common.setup.checks import given, require, warn_of_idle
from geoprop.studies.common.setup.placing import place_stations
from geoprop.studies.common.setup.plan import (
    MapLayout,
    lay_out_map,
    make_plan,
    plan_defaults,
    reach_rule,
    read_plan_stations,
    set_up_rules,
)
from geoprop.studies.common.setup.station_checks import warn_if_several_multiplexes
from geoprop.studies.common.setup.terrain import open_terrain
from geoprop.studies.common.setup.wanted import ONE_WANTED, find_wanted, interference_floors
from geoprop.studies.points.compute.places import PointsInputs
from geoprop.studies.points.compute.routes import Leg
from geoprop.studies.points.settings import PointsSettings
from geoprop.terrain.earth.geodesy import WGS84, Region, Site, bearings, earth_centred_m
from geoprop.terrain.sources.dataset import Terrain

DEFAULT_SPACING_M = 100.0
PIXELS_A_SIDE = 600  # The size of the picture's relief.
PICTURED_M = 30_000  # The picture includes each wanted station that is this near to a place.
MOST_PAIRS = 10_000_000  # The limit on the number of places times the number of stations.


def set_up_points(settings: PointsSettings) -> tuple[PointsInputs, PointsSettings]:
    """Read and check the inputs. Return them, and the settings with their defaults filled in."""
    require(settings, "dem", "stations")
    unused = ("population", "population_unit", "population_field", "population_crs", "resolution_m")
    warn_of_idle(given(settings, unused), "each place is computed and counted by itself")
    map_settings = settings.changed(**dict.fromkeys(unused))
    rules = set_up_rules(settings)
    stations = read_plan_stations(settings, rules, "stations")
    name, wanted = find_wanted(stations, settings.wanted) if settings.wanted else (None, by_network(stations))
    warn_if_several_multiplexes(wanted, ONE_WANTED)
    single_places, routes = read_places(settings.points, settings.encoding, settings.skip_bad_rows)
    if not routes:
        warn_of_idle(given(settings, ["spacing_m"]), "`points` has no lines")
    spacing_m = settings.spacing_m or DEFAULT_SPACING_M
    legs = _route_legs(routes, spacing_m)
    places = _all_places(single_places, legs)
    wanted_stations = [station for members in wanted.values() for station in members]
    gap, area = _gaps_and_area(settings, places, wanted_stations)
    side_km = max(lay_grid(area, 1000, settings.crs).shape)
    layout = lay_out_map(map_settings, area, wanted_stations, least_pixel_m=1000 * side_km / PIXELS_A_SIDE)
    if len(places) * len(stations) > MOST_PAIRS:  # Refuse before the stations are placed, which is slow.
        _check_pairs(
            len(places),
            _count_certain_to_reach(reach_rule(settings, rules), rules, layout, stations, set(wanted_stations)),
        )
    # Keep only the warnings. The remark says that off-channel stations are left out, but this study lists them.
    with journal.recording() as recorded:
        floors = interference_floors(rules, wanted, stations)
    journal.warn(*recorded.warnings)
    off_channel = [station for station in stations if station not in floors]
    plan = make_plan(
        settings, rules, layout, floors | _off_channel_floors(rules, layout.landscape.terrain, off_channel)
    )
    _check_pairs(len(places), len(plan.sources))
    exposures = plan.exposures(wanted)
    if not exposures:
        raise InputError(f"No wanted station reaches any of {settings.points}; check their positions.")
    query = PointQuery(exposures, list(plan.sources.values()))
    inputs = PointsInputs(name, plan, query, [point.name for point in single_places], legs, places, gap)
    defaults = plan_defaults(settings, plan) | {"spacing_m": spacing_m if routes else settings.spacing_m}
    return inputs, settings.changed(**defaults | {"radius_km": settings.radius_km, "resolution_m": None})


def _check_pairs(place_count: int, station_count: int) -> None:
    """Refuse a study with too many pairs of a place and a station."""
    if place_count * station_count > MOST_PAIRS:
        raise InputError(
            f"{place_count:,} places and {station_count:,} stations are too many: the limit is {MOST_PAIRS:,} "
            "pairs. Give a larger `spacing_m`, split `points`, or choose stations with `where`."
        )


def _count_certain_to_reach(
    rule: ReachRule, rules: Rules, layout: MapLayout, stations: Sequence[Station], wanted: Collection[Station]
) -> int:
    """Count the stations that would reach the places even from sea level, without reading their terrain."""

    def reaches(station: Station) -> bool:
        if station not in wanted and not layout.landscape.terrain.may_cover(site_of(station)):
            return False
        try:
            floor = rules.server_floor(station)
        except InputError:  # The station is outside the service's bands.
            return False
        away_km = distance_km(station, layout.canvas)
        return not away_km or away_km <= rule.reach(station, floor, 0.0).least_km

    return sum(map(reaches, stations))


def _route_legs(routes: Sequence[Route], spacing_m: float) -> list[Leg]:
    """Return the parts of the routes that have a length. Refuse routes with too many samples."""
    legs = []
    for route in routes:
        start_m = 0.0
        for part in route.parts:
            leg = Leg(route.name, Places(*part.T.copy()), start_m, spacing_m)
            start_m += leg.length_m
            if leg.length_m:
                legs.append(leg)
        if not start_m:
            text = f"The line {route.name!r} has no length, and was left out."
            journal.warn(Notice("route-without-length", text, values={"route": route.name}))
    count = sum(leg.count for leg in legs)
    if count > PLACE_LIMIT.most:
        raise InputError(
            f"At a `spacing_m` of {spacing_m:g} the lines have {count:,} samples, and the limit is "
            f"{PLACE_LIMIT.most:,}. Give a larger one."
        )
    return legs


def _all_places(single_places: Sequence[Place], legs: Sequence[Leg]) -> Places:
    """Return the single places, followed by the samples of each leg."""
    samples = [leg.at(leg.middles_m) for leg in legs]
    lon = np.concatenate([[point.lon for point in single_places], *(sample.lon for sample in samples)])
    lat = np.concatenate([[point.lat for point in single_places], *(sample.lat for sample in samples)])
    return Places(lon, lat)


def _gaps_and_area(settings: PointsSettings, places: Places, wanted: Sequence[Station]) -> tuple[Codes, Area]:
    """Return why each place cannot be computed, or VALID, and the area of the map.

    Places that cannot be computed are set aside first, so that a stray one does not enlarge the terrain that is read.
    """
    sites = sorted(set(map(site_of, wanted)))
    site_lat, site_lon = np.array(sites).T
    sites_m = earth_centred_m(site_lon, site_lat)
    places_m = earth_centred_m(places.lon, places.lat)
    closest = KDTree(sites_m).query(places_m)[1]
    nearest_m = np.asarray(WGS84.inv(site_lon[closest], site_lat[closest], places.lon, places.lat)[2])
    pictured = list(compress(sites, KDTree(places_m).query(sites_m)[0] < PICTURED_M))
    gap = np.where(nearest_m > 1000 * RANGES[settings.model].distance_km[1], np.uint8(TOO_FAR), np.uint8(VALID))
    given_area = area_around(settings, sites) if settings.bounds or settings.radius_km else None
    if given_area:
        gap[~_contains(given_area, places)] = OUTSIDE_AREA
    near = np.flatnonzero(gap == VALID)
    if near.size:
        nearest = near[nearest_m[near].argmin()]
        centre = Site(float(places.lat[nearest]), float(places.lon[nearest]))
        terrain = open_terrain(settings, centre, Region(places.lon[near], places.lat[near]), with_coast=False)
        beyond = [index for index in near if not terrain.may_cover(Site(places.lat[index], places.lon[index]))]
        if settings.model != CURVES:
            gap[beyond] = NO_TERRAIN
    kept = places.part(gap == VALID)
    if not len(kept):
        within = " and within the `bounds` or `radius_km`" if given_area else ""
        raise InputError(
            f"No place of {settings.points} is on the terrain, in the model's range of a wanted station{within}. "
            "Check the positions (latitude first), or add terrain for them."
        )
    lon = np.r_[kept.lon, [site.lon for site in pictured]]
    lat = np.r_[kept.lat, [site.lat for site in pictured]]
    return gap, given_area or Bounds(*Region(lon, lat).widened(3000).bounds(lon[0]))


def _contains(area: Area, places: Places) -> np.ndarray:
    if isinstance(area, Circle):
        return bearings(area.centre, places.lon, places.lat)[2] <= 1000 * area.radius_km
    return area.holds(places.lon, places.lat)


def _off_channel_floors(rules: Rules, terrain: Terrain, stations: Sequence[Station]) -> dict[Station, Floor]:
    """Return the field down to which each station off the wanted channels is computed.

    Such a station changes no margin, so one that cannot be predicted is left out and does not stop the study.
    """
    propagation = replace(rules.propagation, location_pct=50, time_pct=rules.criteria.time_pct)
    floors = {}
    for station in stations:
        try:
            with journal.recording():
                propagation.link(place_stations(terrain, [station])[0])
            floors[station] = rules.nuisance_floor(station.frequency_mhz)._replace(interferes=False)
        except InputError:
            continue
    if unpredictable := [station.name for station in stations if station not in floors]:
        journal.remark(
            f"Off the wanted channels, and beyond the terrain or the model, so not shown: {listed(unpredictable)}."
        )
    return floors
