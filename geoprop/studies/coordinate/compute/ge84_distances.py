"""The coordination distances of GE84 (Annex 4, Chapter 1), and the test of a border against them (Article 4.2)."""

import csv
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from importlib.resources import files
from typing import NamedTuple

import numpy as np
import shapely
from scipy.interpolate import RegularGridInterpolator

from geoprop.radio.station import Station
from geoprop.runtime.compiled import Floats
from geoprop.service.propagation import site_of
from geoprop.service.radials import main_lobe_dbkw, towards
from geoprop.studies.coordinate.compute.curves import MixedPaths, P1546Curves
from geoprop.studies.coordinate.compute.radials import PlanePoints
from geoprop.terrain.earth.geodesy import bearings
from geoprop.terrain.plane import Plane

HIGHEST_ERP_DBW = 55.0
_HEIGHTS_M = (10.0, 37.5, 75.0, 150.0, 300.0, 600.0, 1200.0, 1800.0)
_BORDER_STEP_KM = 0.5
_PLANE_STRETCH = 1.1  # Within 4000 km of its centre, the local plane stretches no length by more than this.
_SAME_ERP_DB = 1e-6
_WARM_SEA_NORTH_DEG = 47.5  # The Mediterranean and the Black Sea lie south of this latitude.


class BorderTest(NamedTuple):
    """The path from a station to the nearest point of a border, and the coordination distance for that path."""

    distance_km: float
    coordination_distance_km: float
    azimuth_deg: float
    erp_dbw: float
    effective_height_m: float
    sea_fraction: float
    warm_sea_distance_km: float  # the coordination distance if the sea were warm, where it may be so

    @property
    def clearance_km(self) -> float:
        """How far the border lies beyond the coordination distance. If this is negative, its country must agree."""
        return self.distance_km - self.coordination_distance_km


@dataclass(frozen=True)
class DistanceRule:
    """GE84's tables of distances, as they apply to the proposed transmitters of one network."""

    stations: Sequence[Station]
    sea_table: str  # "cold_sea", "warm_sea" or "super_refractivity"
    exempt: Sequence[Station] = ()  # the changes that only reduce the e.r.p., and so need no agreement

    @property
    def is_all_exempt(self) -> bool:
        return len(self.exempt) == len(self.stations)

    def distance_km(self, station: Station, paths: MixedPaths) -> Floats:
        """Return the coordination distance of each path. Land and sea each count by their share of its length."""
        erp_dbw, height_m = _erp_and_height(station, paths.geodesics.site_azimuth_deg)
        land_km = tabulated_km("land", erp_dbw, height_m)
        sea_km = tabulated_km(self.sea_table, erp_dbw, height_m)
        return (1 - paths.sea_fraction) * land_km + paths.sea_fraction * sea_km

    def farthest_km(self, is_all_land: bool) -> float:
        """Return a distance that no coordination distance of these stations exceeds."""
        erp_dbw = np.array([station.erp_dbkw + 30 for station in self.stations])
        height_m = np.array([max(station.effective_heights_m or _HEIGHTS_M) for station in self.stations])
        tables = ["land"] if is_all_land else ["land", self.sea_table, "warm_sea"]
        return max(float(tabulated_km(table, erp_dbw, height_m).max()) for table in tables)

    def depth_km(self, curves: P1546Curves, points: PlanePoints) -> Floats:
        """Return how far each point lies within the coordination distance of any station. It is negative beyond."""
        depths_km = []
        for station in self.stations:
            paths = curves.paths(station, points)
            depths_km.append(self.distance_km(station, paths) - paths.geodesics.length_m / 1000)
        return np.asarray(np.max(depths_km, axis=0))

    def test_border(self, curves: P1546Curves, country: shapely.Geometry) -> BorderTest | None:
        """Return the worst test of a country's border, or None if every station is in that country or exempt."""
        tests = [
            self._test_station(curves, station, country)
            for station in self.stations
            if station not in self.exempt and not country.intersects(curves.plane.point(site_of(station)))
        ]
        return min(tests, key=lambda test: test.clearance_km, default=None)

    def _test_station(self, curves: P1546Curves, station: Station, country: shapely.Geometry) -> BorderTest:
        nearest = _nearest_point(curves.plane, station, country)
        paths = curves.paths(station, nearest)
        may_be_warm = self.sea_table == "cold_sea" and min(station.lat, nearest.lat[0]) < _WARM_SEA_NORTH_DEG
        if_warm = replace(self, sea_table="warm_sea") if may_be_warm else self
        azimuth_deg = paths.geodesics.site_azimuth_deg % 360
        columns = (
            paths.geodesics.length_m / 1000,
            self.distance_km(station, paths),
            azimuth_deg,
            *_erp_and_height(station, azimuth_deg),
            paths.sea_fraction,
            if_warm.distance_km(station, paths),
        )
        return BorderTest(*(float(column[0]) for column in columns))


def tabulated_km(table: str, erp_dbw: Floats, effective_height_m: Floats) -> Floats:
    """Interpolate one table linearly in dBW and in height, with the height held within 10 and 1800 m.

    GE84 does not say what holds outside 0 to 55 dBW. So that no country is missed, a lower e.r.p. counts as 0 dBW,
    and for a higher one the last step of the table is continued.
    """
    height_m = np.clip(effective_height_m, _HEIGHTS_M[0], _HEIGHTS_M[-1])
    return np.asarray(_interpolator(table)((np.maximum(erp_dbw, 0.0), height_m)))


def only_reduces_erp(old: Station, new: Station) -> bool:
    """Return whether a change lowers the e.r.p. somewhere, raises it nowhere, and leaves all else (GE84 4.2.4 a)."""

    def signal(station: Station) -> tuple[object, ...]:
        return station.frequency_mhz, station.polarization, station.effective_heights_m

    def position(station: Station) -> Floats:
        heights_m = station.height_m, station.site_altitude_m, station.antenna_altitude_m
        return np.array([station.lat, station.lon, *heights_m], dtype=float)

    if signal(old) != signal(new) or not np.array_equal(position(old), position(new), equal_nan=True):
        return False
    old_kw, new_kw = _polarized_erps_kw(old), _polarized_erps_kw(new)
    tolerance = 10 ** (_SAME_ERP_DB / 10)
    return bool((new_kw <= old_kw * tolerance).all() and (new_kw * tolerance < old_kw).any())


def _polarized_erps_kw(station: Station) -> Floats:
    """Return the e.r.p. at every degree, with a row for each polarisation if the signal is mixed."""
    azimuth_deg = np.arange(360.0)
    total_kw = 10 ** (main_lobe_dbkw(station, azimuth_deg) / 10)
    if station.polarization != "mixed":
        return total_kw
    vertical_share = station.vertical_share_towards(azimuth_deg)
    return np.array([total_kw * (1 - vertical_share), total_kw * vertical_share])


def _erp_and_height(station: Station, azimuth_deg: Floats) -> tuple[Floats, Floats]:
    """Return the e.r.p. in dBW and the effective height in metres along these azimuths."""
    assert station.effective_heights_m
    return main_lobe_dbkw(station, azimuth_deg) + 30, towards(station.effective_heights_m, azimuth_deg)


def _nearest_point(plane: Plane, station: Station, country: shapely.Geometry) -> PlanePoints:
    """Find the point of a country's border that is nearest to a station outside it.

    The plane is true only at its centre, so the points that are nearly the nearest on it are measured on the Earth.
    """
    site = plane.point(site_of(station))
    line = shapely.shortest_line(country, site)
    reach_km = _PLANE_STRETCH * line.length + _BORDER_STEP_KM
    near_border = shapely.clip_by_rect(country.boundary, *site.buffer(reach_km).bounds)
    along_border = shapely.get_coordinates(shapely.segmentize(near_border, _BORDER_STEP_KM))
    is_near = np.hypot(*(along_border - (site.x, site.y)).T) <= reach_km
    east_km, north_km = np.vstack([line.coords[0], along_border[is_near]]).T
    lon, lat = plane.to_lonlat(east_km, north_km)
    nearest = [np.argmin(bearings(site_of(station), lon, lat)[2])]
    return PlanePoints(lon[nearest], lat[nearest], east_km[nearest], north_km[nearest])


@cache
def _interpolator(table: str) -> RegularGridInterpolator:
    lines = files(__package__).joinpath("ge84_distances.csv").read_text(encoding="utf-8").splitlines()
    numbers = np.array([row[1:] for row in csv.reader(lines) if row[0] == table], dtype=float)
    return RegularGridInterpolator((numbers[:, 0], _HEIGHTS_M), numbers[:, 1:], bounds_error=False, fill_value=None)
