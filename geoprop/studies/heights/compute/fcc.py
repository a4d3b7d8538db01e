"""The FCC's way: heights above average terrain, and the contours of its curves."""

import math
from dataclasses import dataclass

import numpy as np
import shapely

from geoprop.engine.area import Circle
from geoprop.errors import InputError, listed
from geoprop.models.fcc import rules
from geoprop.models.profile import SEA
from geoprop.radio.antenna import relative_gain_db
from geoprop.radio.station import Station
from geoprop.runtime import journal
from geoprop.runtime.compiled import Floats
from geoprop.service.propagation import site_of
from geoprop.service.radials import ground_along, main_lobe_dbkw, stronger_polarization_dbkw, towards
from geoprop.studies.heights.setup import FccContouring, HeightsInputs
from geoprop.terrain.plane import offsets_km
from geoprop.terrain.reading.window import Samples, read_window

_NEAR_PEAK_DB = 20 * math.log10(0.9)  # 73.625(b)(2)
_FM_FRINGE_DBUVM = 34.0  # 73.313(d)(2)


@dataclass(frozen=True)
class AverageTerrain:
    haat_m: Floats  # of each radial of the study
    erp_dbkw: Floats
    cardinal_haat_m: Floats  # of the eight, as they count for the station: NaN if dropped
    distance_km: Floats  # by radial and level

    @property
    def station_haat_m(self) -> float:
        return rules.station_haat_m(self.cardinal_haat_m)


def over_average_terrain(question: HeightsInputs, fcc: FccContouring, azimuth_deg: Floats) -> AverageTerrain:
    station = question.station
    site = site_of(station)
    window = read_window(question.landscape.terrain, Circle(site, fcc.stretch_km[-1]).outline(), False)
    antenna_m = question.ground_m + station.height_m
    cardinal = ground_along(window, site, rules.CARDINALS_DEG, fcc.stretch_km)
    whole_m = antenna_m - cardinal.height_m.mean(axis=1)
    if fcc.every_radial:
        haat_m = antenna_m - ground_along(window, site, azimuth_deg, fcc.stretch_km).height_m.mean(axis=1)
    else:
        haat_m = towards(np.maximum(whole_m, rules.LEAST_TV_HAAT_M), azimuth_deg)
    counted_m = antenna_m - _counted_ground_m(station, fcc, cardinal, whole_m)
    distance_km = np.array([_reach_km(station, fcc, azimuth_deg, haat_m, level) for level in fcc.levels_dbuvm]).T
    if np.isinf(distance_km).any():
        journal.warn(
            f"Some contours lie beyond the {fcc.curve.farthest_km:g} km of {fcc.curve.title}, and were drawn there. "
            "`curves` p1546 reaches 1000 km."
        )
    erp_dbkw = _erp_dbkw(station, fcc, azimuth_deg, haat_m)
    return AverageTerrain(haat_m, erp_dbkw, counted_m, np.minimum(distance_km, fcc.curve.farthest_km))


def _reach_km(station: Station, fcc: FccContouring, azimuth_deg: Floats, haat_m: Floats, level_dbuvm: float) -> Floats:
    needed_dbuvm = level_dbuvm - _erp_dbkw(station, fcc, azimuth_deg, haat_m)
    return fcc.curve.distances_km(haat_m if fcc.is_fm else np.maximum(haat_m, rules.LEAST_TV_HAAT_M), needed_dbuvm)


def _erp_dbkw(station: Station, fcc: FccContouring, azimuth_deg: Floats, haat_m: Floats) -> Floats:
    """FM counts its main lobe. Television counts what goes to the radio horizon, unless that is nearly as much."""
    erp_dbkw = stronger_polarization_dbkw(station, azimuth_deg)
    if fcc.is_fm:
        return erp_dbkw
    to_horizon_db = [
        relative_gain_db(station.antenna, one_deg, -rules.depression_deg(one_m))
        for one_deg, one_m in zip(azimuth_deg, haat_m, strict=True)
    ]
    vertical_db = station.erp_dbkw + np.array(to_horizon_db) - main_lobe_dbkw(station, azimuth_deg)
    return erp_dbkw + np.where(vertical_db < _NEAR_PEAK_DB, vertical_db, 0)


def _counted_ground_m(station: Station, fcc: FccContouring, cardinal: Samples, whole_m: Floats) -> Floats:
    """The mean of each of the eight radials up to its last US land, or whole if the contour covers some beyond it."""
    if fcc.us_land is None:
        if at_sea := [f"{azimuth:g}°" for azimuth in rules.CARDINALS_DEG[cardinal.zone[:, -1] == SEA]]:
            journal.warn(
                f"The radials at {listed(at_sea)} end over water, and count whole in the station's HAAT. The FCC may "
                "shorten or drop them: give `us_land`."
            )
        return cardinal.height_m.mean(axis=1)
    fringe_dbuvm = _FM_FRINGE_DBUVM if fcc.is_fm else min(fcc.levels_dbuvm)
    fringes_km = np.minimum(_reach_km(station, fcc, rules.CARDINALS_DEG, whole_m, fringe_dbuvm), fcc.curve.farthest_km)
    means_m = np.full(whole_m.size, np.nan)
    for index, (azimuth_deg, fringe_km) in enumerate(zip(rules.CARDINALS_DEG, fringes_km, strict=True)):
        beyond = shapely.linestrings(*offsets_km(azimuth_deg, np.array([fcc.stretch_km[-1], fringe_km])))
        on_land = np.flatnonzero(shapely.intersects_xy(fcc.us_land, *offsets_km(azimuth_deg, fcc.stretch_km)))
        if fringe_km > fcc.stretch_km[-1] and fcc.us_land.intersects(beyond):
            means_m[index] = cardinal.height_m[index].mean()
        elif on_land.size:
            means_m[index] = cardinal.height_m[index, : on_land[-1] + 1].mean()
    if np.isnan(means_m).all():
        raise InputError(f"None of the eight radials from {site_of(station)} meets `us_land`; check its polygons.")
    return means_m
