"""The set-up of `points`."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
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
from geoprop.service.plan import Plan, Rules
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
from geoprop.studies.points.compute.routes import Leg
from geoprop.studies.points.settings import PointsSettings
from geoprop.terrain.earth.geodesy import WGS84, Region, Site, bearings, earth_centred_m
from geoprop.terrain.sources.dataset import Terrain

DEFAULT_SPACING_M = 100.0
PIXELS_A_SIDE = 600  # of the picture's relief
PICTURED_M = 30_000  # a wanted station this near to a place is in the picture
MOST_PAIRS = 10_000_000  # of a place and a station


@dataclass(frozen=True)
class PointsInputs:
    name: str | None  # of what is wanted
    plan: Plan
    query: PointQuery
    names: list[str]  # of the single places
    legs: list[Leg]
    places: Places  # the single ones, and then each leg's samples
    gap: Codes  # VALID, or why a place cannot be computed


def set_up_points(settings: PointsSettings) -> tuple[PointsInputs, PointsSettings]:
    require(settings, "dem", "stations")
    idle = ("population", "population_unit", "population_field", "population_crs", "resolution_m")
    warn_of_idle(given(settings, idle), "each place is computed and counted by itself")
    mapping = settings.changed(**dict.fromkeys(idle))
    rules = set_up_rules(settings)
    stations = read_plan_stations(settings, rules, "stations")
    name, wanted = find_wanted(stations, settings.wanted) if settings.wanted else (None, by_network(stations))
    warn_if_several_multiplexes(wanted, ONE_WANTED)
    single, routes = read_places(settings.points, settings.encoding, settings.skip_bad_rows)
    if not routes:
        warn_of_idle(given(settings, ["spacing_m"]), "`points` has no lines")
    spacing_m = settings.spacing_m or DEFAULT_SPACING_M
    legs = _legs(routes, spacing_m)
    places = _all_places(single, legs)
    own = [station for members in wanted.values() for station in members]
    gap, area = _gaps_and_area(settings, places, own)
    side_km = max(lay_grid(area, 1000, settings.crs).shape)
    layout = lay_out_map(mapping, area, own, least_pixel_m=1000 * side_km / PIXELS_A_SIDE)
    if len(places) * len(stations) > MOST_PAIRS:  # refuse before the stations are placed, which is slow
        _check_pairs(len(places), _surely_heard(reach_rule(settings, rules), rules, layout, stations, set(own)))
    with journal.recording() as noted:  # its remark calls the bystanders left out, and here they are listed
        floors = interference_floors(rules, wanted, stations)
    journal.warn(*noted.warnings)
    bystanders = [station for station in stations if station not in floors]
    plan = make_plan(settings, rules, layout, floors | _bystander_floors(rules, layout.landscape.terrain, bystanders))
    _check_pairs(len(places), len(plan.sources))
    if not (exposures := plan.exposures(wanted)):
        raise InputError(f"No wanted station reaches any of {settings.points}; check their positions.")
    query = PointQuery(exposures, list(plan.sources.values()))
    question = PointsInputs(name, plan, query, [point.name for point in single], legs, places, gap)
    defaults = plan_defaults(settings, plan) | {"spacing_m": spacing_m if routes else settings.spacing_m}
    return question, settings.changed(**defaults | {"radius_km": settings.radius_km, "resolution_m": None})


def _check_pairs(place_count: int, station_count: int) -> None:
    if place_count * station_count > MOST_PAIRS:
        raise InputError(
            f"{place_count:,} places and {station_count:,} stations are too many: the limit is {MOST_PAIRS:,} "
            "pairs. Give a larger `spacing_m`, split `points`, or choose stations with `where`."
        )


def _surely_heard(
    rule: ReachRule, rules: Rules, layout: MapLayout, stations: Sequence[Station], wanted: Collection[Station]
) -> int:
    """Count the stations that would reach the places even from sea level, without reading their terrain."""

    def is_heard(station: Station) -> bool:
        if station not in wanted and not layout.landscape.terrain.may_cover(site_of(station)):
            return False
        try:
            floor = rules.server_floor(station)
        except InputError:  # it is outside the service's bands
            return False
        away_km = distance_km(station, layout.canvas)
        return not away_km or away_km <= rule.reach(station, floor, 0.0).least_km

    return sum(map(is_heard, stations))


def _legs(routes: Sequence[Route], spacing_m: float) -> list[Leg]:
    legs = []
    for route in routes:
        start_m = 0.0
        for part in route.parts:
            leg = Leg(route.name, Places(*part.T.copy()), start_m, spacing_m)
            start_m += leg.length_m
            if leg.length_m:
                legs.append(leg)
        if not start_m:
            journal.warn(f"The line {route.name!r} has no length, and was left out.")
    if (count := sum(leg.count for leg in legs)) > PLACE_LIMIT.most:
        raise InputError(
            f"At a `spacing_m` of {spacing_m:g} the lines have {count:,} samples, and the limit is "
            f"{PLACE_LIMIT.most:,}. Give a larger one."
        )
    return legs


def _all_places(single: Sequence[Place], legs: Sequence[Leg]) -> Places:
    samples = [leg.at(leg.middles_m) for leg in legs]
    lon = np.concatenate([[point.lon for point in single], *(sample.lon for sample in samples)])
    lat = np.concatenate([[point.lat for point in single], *(sample.lat for sample in samples)])
    return Places(lon, lat)


def _gaps_and_area(settings: PointsSettings, places: Places, wanted: Sequence[Station]) -> tuple[Codes, Area]:
    """A stray place is set aside first, so that it does not stretch the terrain that is read."""
    sites = sorted(set(map(site_of, wanted)))
    site_lat, site_lon = np.array(sites).T
    sites_m = earth_centred_m(site_lon, site_lat)
    places_m = earth_centred_m(places.lon, places.lat)
    closest = KDTree(sites_m).query(places_m)[1]
    nearest_m = np.asarray(WGS84.inv(site_lon[closest], site_lat[closest], places.lon, places.lat)[2])
    pictured = list(compress(sites, KDTree(places_m).query(sites_m)[0] < PICTURED_M))
    gap = np.where(nearest_m > 1000 * RANGES[settings.model].distance_km[1], np.uint8(TOO_FAR), np.uint8(VALID))
    asked = area_around(settings, sites) if settings.bounds or settings.radius_km else None
    if asked:
        gap[~_holds(asked, places)] = OUTSIDE_AREA
    if (near := np.flatnonzero(gap == VALID)).size:
        nearest = near[nearest_m[near].argmin()]
        centre = Site(float(places.lat[nearest]), float(places.lon[nearest]))
        terrain = open_terrain(settings, centre, Region(places.lon[near], places.lat[near]), with_coast=False)
        beyond = [index for index in near if not terrain.may_cover(Site(places.lat[index], places.lon[index]))]
        if settings.model != CURVES:
            gap[beyond] = NO_TERRAIN
    kept = places.part(gap == VALID)
    if not len(kept):
        within = " and within the `bounds` or `radius_km`" if asked else ""
        raise InputError(
            f"No place of {settings.points} is on the terrain, in the model's range of a wanted station{within}. "
            "Check the positions (latitude first), or add terrain for them."
        )
    lon = np.r_[kept.lon, [site.lon for site in pictured]]
    lat = np.r_[kept.lat, [site.lat for site in pictured]]
    return gap, asked or Bounds(*Region(lon, lat).widened(3000).bounds(lon[0]))


def _holds(area: Area, places: Places) -> np.ndarray:
    if isinstance(area, Circle):
        return bearings(area.centre, places.lon, places.lat)[2] <= 1000 * area.radius_km
    return area.holds(places.lon, places.lat)


def _bystander_floors(rules: Rules, terrain: Terrain, stations: Sequence[Station]) -> dict[Station, Floor]:
    """Stations off the wanted channels change no margin, so one that cannot be predicted stops nothing."""
    propagation = replace(rules.propagation, location_pct=50, time_pct=rules.criteria.time_pct)
    floors = {}
    for station in stations:
        try:
            with journal.recording():
                propagation.link(place_stations(terrain, [station])[0])
            floors[station] = rules.nuisance_floor(station.frequency_mhz)._replace(interferes=False)
        except InputError:
            continue
    if lacking := [station.name for station in stations if station not in floors]:
        journal.remark(
            f"Off the wanted channels, and beyond the terrain or the model, so not shown: {listed(lacking)}."
        )
    return floors
