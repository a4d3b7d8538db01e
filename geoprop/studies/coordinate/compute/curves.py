"""Fields from the P.1546 curves, without terrain, from a station's effective heights and pattern to many points."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from geoprop.engine.curves.fields import FARTHEST_KM as FARTHEST_KM
from geoprop.engine.curves.fields import HIGHEST_M, fill_fields
from geoprop.engine.tracks import Geodesics
from geoprop.models.p1546.settings import Settings, prepare
from geoprop.radio.station import Station
from geoprop.runtime.compiled import Floats
from geoprop.service.criteria import Criteria
from geoprop.service.fields import Fields, Source, Time
from geoprop.service.propagation import site_of
from geoprop.service.radials import main_lobe_dbkw, towards
from geoprop.service.reach import UNLIMITED
from geoprop.studies.coordinate.compute.land_sea import LandSeaRaster
from geoprop.studies.coordinate.compute.radials import PlanePoints
from geoprop.terrain.earth.geodesy import bearings
from geoprop.terrain.plane import Plane

TREATY_RX_HEIGHT_M = 10.0


class MixedPaths(NamedTuple):
    """The paths from one station to some points, with the share of each path that is over sea."""

    geodesics: Geodesics
    sea_fraction: Floats


@dataclass(frozen=True)
class P1546Curves:
    """A predictor of fields from the P.1546 curves, over the land and sea of one region."""

    land_sea: LandSeaRaster
    warm_sea: bool

    @property
    def plane(self) -> Plane:
        return self.land_sea.plane

    def paths(self, station: Station, points: PlanePoints) -> MixedPaths:
        site = site_of(station)
        azimuth_deg, back_deg, length_m = bearings(site, points.lon, points.lat)
        no_centre = np.full(length_m.shape, np.nan)
        geodesics = Geodesics(length_m, azimuth_deg, back_deg, no_centre, no_centre)
        return MixedPaths(geodesics, self.land_sea.sea_fractions(site, points.east_km, points.north_km, station.name))

    def field_dbuvm(
        self, station: Station, paths: MixedPaths, time_pct: float, rx_height_m: float = TREATY_RX_HEIGHT_M
    ) -> Floats:
        """Return the field at 50 % of locations in open country, or -inf beyond the range of the curves."""
        assert station.effective_heights_m
        azimuth_deg = paths.geodesics.site_azimuth_deg
        settings = _settings(station.frequency_mhz, time_pct, _mast_m(station), rx_height_m, self.warm_sea)
        heights_m = towards(station.effective_heights_m, azimuth_deg)
        field = _fields_dbuvm(settings, paths.geodesics.length_m / 1000, heights_m, paths.sea_fraction)
        return field + main_lobe_dbkw(station, azimuth_deg)

    def upper_bound_dbuvm(
        self, station: Station, distance_km: Floats, time_pct: float, rx_height_m: float = TREATY_RX_HEIGHT_M
    ) -> Floats:
        """Return a field that the station does not exceed in any direction, over land or sea.

        The station needs no effective heights. Without them, the greatest height of the curves is taken.
        """
        settings = _settings(station.frequency_mhz, time_pct, None, max(rx_height_m, TREATY_RX_HEIGHT_M), self.warm_sea)
        highest_m = max(*station.effective_heights_m or [HIGHEST_M], _mast_m(station) or 0)
        heights_m = np.full(distance_km.size, float(highest_m))
        fields = [
            _fields_dbuvm(settings, distance_km, heights_m, np.full(distance_km.size, sea_fraction))
            for sea_fraction in ([0.0] if self.land_sea.is_all_land else [0.0, 1.0])
        ]
        return np.max(fields, axis=0) + station.erp_dbkw


class CurveFields(Fields):
    """Fields from the curves at some points, by which a wanted signal is judged as it is over a tile."""

    def __init__(self, curves: P1546Curves, points: PlanePoints, criteria: Criteria) -> None:
        self._curves = curves
        self._points = points
        self._rx_height_m = criteria.rx_height_m
        self._times_pct = {
            Time.WANTED: criteria.time_pct,
            Time.STEADY: 50.0,
            Time.TROPOSPHERIC: criteria.interferer_time_pct,
        }
        self._paths: dict[Station, MixedPaths] = {}

    def of(self, source: Source, time: Time = Time.WANTED) -> Floats:
        time_pct = self._times_pct[time]
        return self._curves.field_dbuvm(source.station, self._paths_from(source.station), time_pct, self._rx_height_m)

    def reaches(self, source: Source) -> bool:
        return True

    def geodesics(self, source: Source) -> Geodesics:
        return self._paths_from(source.station).geodesics

    def _paths_from(self, station: Station) -> MixedPaths:
        if station not in self._paths:
            self._paths[station] = self._curves.paths(station, self._points)
        return self._paths[station]


def curve_source(station: Station) -> Source:
    """Return a station as a source for CurveFields, which traces no links."""
    return Source(station, {}, UNLIMITED)


def _mast_m(station: Station) -> float | None:
    """Return the antenna's height above the ground, at least 1 m, or None if it is not known."""
    return None if math.isnan(station.height_m) else max(station.height_m, 1.0)


@lru_cache(maxsize=4096)
def _settings(
    frequency_mhz: float, time_pct: float, mast_m: float | None, rx_height_m: float, warm_sea: bool
) -> Settings:
    return prepare(
        frequency_mhz=frequency_mhz,
        time_pct=time_pct,
        tx_height_m=mast_m,
        rx_height_m=rx_height_m,
        location_pct=50,
        area_width_m=500,
        warm_sea=warm_sea,
        tx_clutter_height_m=None,
        negative_h1_from_terrain=False,
        gradients_n_km=None,
    )


def _fields_dbuvm(settings: Settings, distance_km: Floats, effective_m: Floats, sea_fraction: Floats) -> Floats:
    fields = np.empty(distance_km.size)
    fill_fields(settings, distance_km, effective_m, sea_fraction, fields)
    return fields
