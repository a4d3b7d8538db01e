"""The coordination contour of a proposal, and the countries that it enters, whose agreement is needed."""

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
from geoprop.studies.coordinate.compute.radials import PlanePoints, crossing_km, shortened_scan_km
from geoprop.terrain.earth.geodesy import Site

TRIGGER_TIME_PCT = 1.0
_SCAN_KM = np.r_[0.1, 1.0, 2.0, np.arange(5, FARTHEST_KM + 1, 5)]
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
    trigger_dbuvm: float


@dataclass(frozen=True)
class NearbyCountry:
    """A country of `borders`, and where it lies in relation to a proposed network."""

    country: Country
    distance_km: float  # from the nearest transmitter
    is_home_country: bool  # whether it holds all the transmitters
    is_entered: bool  # by the coordination contour


@dataclass(frozen=True)
class CoordinationArea:
    """The area in which a network's field at 1 % of time reaches the trigger, and the countries around it."""

    network: ProposedNetwork
    centre: Site
    distance_km: Floats  # from the centre to the contour, at every 10°
    contour: shapely.Polygon
    neighbours: list[NearbyCountry]  # the nearest first
    enters_unnamed_land: bool = False  # whether the contour enters land that is in none of the countries


def find_coordination_area(
    curves: P1546Curves, network: ProposedNetwork, countries: Sequence[Country]
) -> CoordinationArea:
    """Draw a network's coordination contour, and find which countries it enters."""
    plane = curves.plane
    sites = shapely.multipoints([plane.point(site_of(member)) for member in network.members])
    lon, lat = plane.to_lonlat(*shapely.get_coordinates(sites.centroid)[0])
    centre = Site(float(lat), float(lon))

    def margin_db(distance_km: Floats, azimuth_deg: Floats) -> Floats:
        points = PlanePoints.along(plane, centre, azimuth_deg, distance_km)
        return np.maximum(tropospheric_field_dbuvm(curves, network.members, points), -200) - network.trigger_dbuvm

    nearest_km = np.maximum(_SCAN_KM - shapely.hausdorff_distance(sites, sites.centroid), 0)
    upper_bound_dbuvm = power_sum(
        np.array([curves.upper_bound_dbuvm(member, nearest_km, TRIGGER_TIME_PCT) for member in network.members])
    )
    distance_km = crossing_km(
        margin_db, shortened_scan_km(_SCAN_KM, upper_bound_dbuvm >= network.trigger_dbuvm), outermost=True
    )
    contour = plane.contour(centre, distance_km)
    home_countries = {country_at(countries, site) for site in sites.geoms}
    neighbours = [
        NearbyCountry(
            country, country.shape.distance(sites), home_countries == {country}, country.shape.intersects(contour)
        )
        for country in countries
    ]
    neighbours.sort(key=lambda neighbour: (not neighbour.is_home_country, neighbour.distance_km))
    # If a site is in no polygon, the land outside the polygons may be the site's own country.
    enters_unnamed_land = None not in home_countries and _enters_unnamed_land(curves, centre, distance_km, countries)
    return CoordinationArea(network, centre, distance_km, contour, neighbours, enters_unnamed_land)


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
