"""The coordination contour of a proposal, and the countries whose agreement is needed."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely

from geoprop.radio.station import Station
from geoprop.radio.summation import power_sum
from geoprop.runtime.compiled import Floats
from geoprop.service.propagation import site_of
from geoprop.service.radials import TENS_DEG
from geoprop.studies.coordinate.compute.curves import FARTHEST_KM, P1546Curves
from geoprop.studies.coordinate.compute.ge84_distances import BorderTest, DistanceRule
from geoprop.studies.coordinate.compute.radials import PlanePoints, crossing_km, shortened_scan_km
from geoprop.terrain.earth.geodesy import Site

TRIGGER_TIME_PCT = 1.0
_SCAN_KM = np.r_[0.1, 1.0, 2.0, np.arange(5, FARTHEST_KM + 1, 5)]
_DISTANCE_SCAN_STEP_KM = 10.0
_BORDER_STEP_KM = 1.0
_MOST_BORDER_POINTS = 5000
_COARSE_BORDER_KM = 20.0  # A coarse polygon may miss its country's coast by this much.


class Country(NamedTuple):
    name: str
    shape: shapely.Geometry  # on the local plane


class ProposedNetwork(NamedTuple):
    """One proposed station, with the other transmitters of its single-frequency network if it has one."""

    name: str
    members: Sequence[Station]
    trigger: float | DistanceRule  # the field of the contour in dB(µV/m), or GE84's tables of distances

    @property
    def trigger_dbuvm(self) -> float | None:
        """The field of the coordination contour, or None if the tables of distances apply."""
        return None if isinstance(self.trigger, DistanceRule) else self.trigger


@dataclass(frozen=True)
class NearbyCountry:
    """A country of `borders`, and where it lies in relation to a proposed network."""

    country: Country
    distance_km: float  # from the nearest transmitter
    is_home_country: bool  # whether it holds all the transmitters
    is_entered: bool  # by the coordination contour
    must_agree: bool
    border_test: BorderTest | None = None  # under GE84's tables of distances


@dataclass(frozen=True)
class CoordinationArea:
    """The area within a network's coordination contour, and the countries around it."""

    network: ProposedNetwork
    centre: Site
    distance_km: Floats  # from the centre to the contour, at every 10°
    contour: shapely.Polygon
    neighbours: list[NearbyCountry]  # the nearest first
    enters_unnamed_land: bool = False  # whether the contour enters land that is in none of the countries


def find_coordination_area(
    curves: P1546Curves, network: ProposedNetwork, countries: Sequence[Country]
) -> CoordinationArea:
    """Draw a network's coordination contour, and find which countries must agree."""
    plane = curves.plane
    sites = shapely.multipoints([plane.point(site_of(member)) for member in network.members])
    lon, lat = plane.to_lonlat(*shapely.get_coordinates(sites.centroid)[0])
    centre = Site(float(lat), float(lon))
    spread_km = shapely.hausdorff_distance(sites, sites.centroid)
    if isinstance(network.trigger, DistanceRule):
        distance_km = _tabulated_contour_km(curves, network.trigger, centre, spread_km)
    else:
        distance_km = _field_contour_km(curves, network.members, network.trigger, centre, spread_km)
    contour = plane.contour(centre, distance_km)
    home_countries = {country_at(countries, site) for site in sites.geoms}

    def nearby(country: Country) -> NearbyCountry:
        away_km = country.shape.distance(sites)
        is_home = home_countries == {country}
        is_entered = country.shape.intersects(contour)
        if not isinstance(network.trigger, DistanceRule):
            return NearbyCountry(country, away_km, is_home, is_entered, is_entered and not is_home)
        test = network.trigger.test_border(curves, country.shape)
        if test is None:
            return NearbyCountry(country, away_km, is_home, is_entered, must_agree=False)
        if len(network.members) == 1:
            away_km = test.distance_km
        return NearbyCountry(country, away_km, is_home, is_entered, test.clearance_km < 0, test)

    neighbours = [nearby(country) for country in countries]
    neighbours.sort(key=lambda neighbour: (not neighbour.is_home_country, neighbour.distance_km))
    if isinstance(network.trigger, DistanceRule) and network.trigger.is_all_exempt:
        return CoordinationArea(network, centre, distance_km, contour, neighbours)
    # If a site is in no polygon, the land outside the polygons may be the site's own country.
    enters_unnamed_land = None not in home_countries and _enters_unnamed_land(curves, centre, distance_km, countries)
    return CoordinationArea(network, centre, distance_km, contour, neighbours, enters_unnamed_land)


def _field_contour_km(
    curves: P1546Curves, members: Sequence[Station], trigger_dbuvm: float, centre: Site, spread_km: float
) -> Floats:
    """Find the outermost point at every 10° where the field at 1 % of time reaches the trigger.

    `spread_km` is the distance from the centre to the farthest transmitter.
    """

    def margin_db(distance_km: Floats, azimuth_deg: Floats) -> Floats:
        points = PlanePoints.along(curves.plane, centre, azimuth_deg, distance_km)
        return np.maximum(tropospheric_field_dbuvm(curves, members, points), -200) - trigger_dbuvm

    nearest_km = np.maximum(_SCAN_KM - spread_km, 0)
    upper_bound_dbuvm = power_sum(
        np.array([curves.upper_bound_dbuvm(member, nearest_km, TRIGGER_TIME_PCT) for member in members])
    )
    return crossing_km(margin_db, shortened_scan_km(_SCAN_KM, upper_bound_dbuvm >= trigger_dbuvm), outermost=True)


def _tabulated_contour_km(curves: P1546Curves, rule: DistanceRule, centre: Site, spread_km: float) -> Floats:
    """Find the outermost point at every 10° that is within the coordination distance of the path to it."""

    def depth_km(distance_km: Floats, azimuth_deg: Floats) -> Floats:
        return rule.depth_km(curves, PlanePoints.along(curves.plane, centre, azimuth_deg, distance_km))

    farthest_km = spread_km + rule.farthest_km(curves.land_sea.is_all_land)
    scan_km = np.arange(0.1, farthest_km + _DISTANCE_SCAN_STEP_KM, _DISTANCE_SCAN_STEP_KM)
    return crossing_km(depth_km, scan_km, outermost=True)


def _enters_unnamed_land(curves: P1546Curves, centre: Site, distance_km: Floats, countries: Sequence[Country]) -> bool:
    """Return whether a contour holds land that is clearly outside all of the countries."""
    points = PlanePoints.along(curves.plane, centre, TENS_DEG[:, None], np.outer(distance_km, np.linspace(0.1, 1, 10)))
    on_land = ~curves.land_sea.is_sea(points.east_km, points.north_km)
    land_points = shapely.points(points.east_km[on_land], points.north_km[on_land])
    tree = shapely.STRtree([country.shape for country in countries])
    return np.unique(tree.query(land_points, "dwithin", _COARSE_BORDER_KM)[0]).size < land_points.size


def tropospheric_field_dbuvm(curves: P1546Curves, members: Sequence[Station], points: PlanePoints) -> Floats:
    """Return the power sum of the transmitters' fields at 1 % of time."""
    fields_dbuvm = [curves.field_dbuvm(member, curves.paths(member, points), TRIGGER_TIME_PCT) for member in members]
    return power_sum(np.array(fields_dbuvm))


def country_at(countries: Sequence[Country], site: shapely.Point) -> Country | None:
    """Return the country that holds a site, if any.

    The nearest country would be the wrong answer, because `borders` may hold only the neighbours.
    """
    return next((country for country in countries if country.shape.intersects(site)), None)


def border_points(curves: P1546Curves, country: Country, members: Sequence[Station]) -> PlanePoints:
    """Return points on a country's borders and coasts, within the range of the curves.

    They include the nearest point to each transmitter.
    """
    sites = [curves.plane.point(site_of(member)) for member in members]
    border = country.shape.boundary.intersection(sites[0].buffer(FARTHEST_KM))
    nearest = shapely.get_point(shapely.shortest_line(country.shape.boundary, sites), 0)
    all_points = shapely.get_coordinates(shapely.segmentize(border, _BORDER_STEP_KM))
    thinned = all_points[:: len(all_points) // _MOST_BORDER_POINTS + 1]
    east_km, north_km = np.vstack([shapely.get_coordinates(nearest), thinned]).T
    return PlanePoints(*curves.plane.to_lonlat(east_km, north_km), east_km, north_km)
