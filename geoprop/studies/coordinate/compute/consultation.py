"""Who must be asked: the coordination contour, and the countries that it enters."""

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
from geoprop.studies.coordinate.compute.crossings import as_far_as, crossing_km
from geoprop.studies.coordinate.compute.curves import FARTHEST_KM, Curves, Points
from geoprop.terrain.earth.geodesy import Site

TRIGGER_TIME_PCT = 1.0
_SCAN_KM = np.r_[0.1, 1.0, 2.0, np.arange(5, FARTHEST_KM + 1, 5)]
_BORDER_STEP_KM = 1.0
_MOST_BORDER_POINTS = 5000
_COARSE_BORDER_KM = 20.0  # by which a coarse polygon may miss its country's coast


class Country(NamedTuple):
    name: str
    shape: shapely.Geometry  # on the plane


class Network(NamedTuple):
    """One station, or all the transmitters of a single-frequency network."""

    name: str
    members: Sequence[Station]
    trigger_dbuvm: float


@dataclass(frozen=True)
class Neighbour:
    country: Country
    distance_km: float  # from the nearest transmitter
    is_home: bool  # to every one of them
    is_entered: bool


@dataclass(frozen=True)
class Consultation:
    network: Network
    centre: Site
    distance_km: Floats  # every 10°
    contour: shapely.Polygon
    neighbours: list[Neighbour]  # the nearest first
    enters_unnamed_land: bool = False  # abroad, and in none of the countries


def consult(curves: Curves, network: Network, countries: Sequence[Country]) -> Consultation:
    plane = curves.plane
    sites = shapely.multipoints([plane.point(site_of(member)) for member in network.members])
    lon, lat = plane.to_lonlat(*shapely.get_coordinates(sites.centroid)[0])
    centre = Site(float(lat), float(lon))

    def margin_db(distance_km: Floats, azimuth_deg: Floats) -> Floats:
        points = Points.along(plane, centre, azimuth_deg, distance_km)
        return np.maximum(rare_field_dbuvm(curves, network.members, points), -200) - network.trigger_dbuvm

    nearest_km = np.maximum(_SCAN_KM - shapely.hausdorff_distance(sites, sites.centroid), 0)
    most_dbuvm = power_sum(np.array([curves.most_dbuvm(it, nearest_km, TRIGGER_TIME_PCT) for it in network.members]))
    distance_km = crossing_km(margin_db, as_far_as(_SCAN_KM, most_dbuvm >= network.trigger_dbuvm), outermost=True)
    contour = plane.contour(centre, distance_km)
    homes = {home_of(countries, site) for site in sites.geoms}
    neighbours = [
        Neighbour(country, country.shape.distance(sites), homes == {country}, country.shape.intersects(contour))
        for country in countries
    ]
    neighbours.sort(key=lambda neighbour: (not neighbour.is_home, neighbour.distance_km))
    # Without the country of the sites, the land that no polygon holds may be that country.
    is_unnamed = None not in homes and _enters_unnamed_land(curves, centre, distance_km, countries)
    return Consultation(network, centre, distance_km, contour, neighbours, is_unnamed)


def _enters_unnamed_land(curves: Curves, centre: Site, distance_km: Floats, countries: Sequence[Country]) -> bool:
    """Tell whether a contour holds land that is clearly outside all of the countries."""
    points = Points.along(curves.plane, centre, TENS_DEG[:, None], np.outer(distance_km, np.linspace(0.1, 1, 10)))
    on_land = ~curves.surface.is_sea(points.east_km, points.north_km)
    places = shapely.points(points.east_km[on_land], points.north_km[on_land])
    tree = shapely.STRtree([country.shape for country in countries])
    return np.unique(tree.query(places, "dwithin", _COARSE_BORDER_KM)[0]).size < places.size


def rare_field_dbuvm(curves: Curves, members: Sequence[Station], points: Points) -> Floats:
    fields = [curves.field_dbuvm(member, curves.paths(member, points), TRIGGER_TIME_PCT) for member in members]
    return power_sum(np.array(fields))


def home_of(countries: Sequence[Country], site: shapely.Point) -> Country | None:
    """The one that holds the site. The nearest will not do: the borders may be those of the neighbours alone."""
    return next((country for country in countries if country.shape.intersects(site)), None)


def border_points(curves: Curves, country: Country, members: Sequence[Station]) -> Points:
    """Along its borders and coasts within the curves' reach, and the point nearest each transmitter."""
    sites = [curves.plane.point(site_of(member)) for member in members]
    border = country.shape.boundary.intersection(sites[0].buffer(FARTHEST_KM))
    nearest = shapely.get_point(shapely.shortest_line(country.shape.boundary, sites), 0)
    every = shapely.get_coordinates(shapely.segmentize(border, _BORDER_STEP_KM))
    some = every[:: len(every) // _MOST_BORDER_POINTS + 1]
    east_km, north_km = np.vstack([shapely.get_coordinates(nearest), some]).T
    return Points(*curves.plane.to_lonlat(east_km, north_km), east_km, north_km)
