"""The FCC's heights above average terrain (HAAT), and the contours of its curves."""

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
from geoprop.runtime.notices import Notice
from geoprop.service.propagation import site_of
from geoprop.service.radials import ground_along, main_lobe_dbkw, stronger_polarization_dbkw, towards
from geoprop.studies.heights.compute.inputs import FccContouring, HeightsInputs
from geoprop.terrain.plane import offsets_km
from geoprop.terrain.reading.window import Samples, read_window

_NEAR_PEAK_DB = 20 * math.log10(0.9)  # A relative field of 0.9 or more counts as the peak: 73.625(b)(2).
_FM_FRINGE_DBUVM = 34.0  # A radial counts whole if this contour covers US land beyond it: 73.313(d)(2).


@dataclass(frozen=True)
class FccRadials:
    """The HAAT, the e.r.p. and the distances to the contours on each radial."""

    haat_m: Floats  # by radial
    erp_dbkw: Floats  # by radial
    cardinal_haat_m: Floats  # The eight radials that give the station's HAAT. One that is dropped is NaN.
    distance_km: Floats  # by radial and level

    @property
    def station_haat_m(self) -> float:
        return rules.station_haat_m(self.cardinal_haat_m)


def fcc_radials(inputs: HeightsInputs, fcc: FccContouring, azimuth_deg: Floats) -> FccRadials:
    """Find the HAAT and the distance to each contour at these azimuths (47 CFR 73.313 and 73.625)."""
    station = inputs.station
    site = site_of(station)
    window = read_window(inputs.landscape.terrain, Circle(site, fcc.stretch_km[-1]).outline(), False)
    antenna_altitude_m = inputs.ground_m + station.height_m
    cardinal = ground_along(window, site, rules.CARDINALS_DEG, fcc.stretch_km)
    uncut_haat_m = antenna_altitude_m - cardinal.height_m.mean(axis=1)
    if fcc.every_radial:
        haat_m = antenna_altitude_m - ground_along(window, site, azimuth_deg, fcc.stretch_km).height_m.mean(axis=1)
    else:
        haat_m = towards(np.maximum(uncut_haat_m, rules.LEAST_TV_HAAT_M), azimuth_deg)
    cardinal_haat_m = antenna_altitude_m - _counted_ground_m(station, fcc, cardinal, uncut_haat_m)
    distance_km = np.array([_reach_km(station, fcc, azimuth_deg, haat_m, level) for level in fcc.levels_dbuvm]).T
    if np.isinf(distance_km).any():
        journal.warn(
            Notice(
                "contour-beyond-curves",
                f"Some contours lie beyond the {fcc.curve.farthest_km:g} km of {fcc.curve.title}, and were drawn "
                "there.",
                remedy="`curves` p1546 reaches 1000 km.",
                values={"limit_km": fcc.curve.farthest_km},
            )
        )
    erp_dbkw = _erp_dbkw(station, fcc, azimuth_deg, haat_m)
    return FccRadials(haat_m, erp_dbkw, cardinal_haat_m, np.minimum(distance_km, fcc.curve.farthest_km))


def _reach_km(station: Station, fcc: FccContouring, azimuth_deg: Floats, haat_m: Floats, level_dbuvm: float) -> Floats:
    """Return the distance to a level on each radial, or infinity where it is beyond the range of the curves."""
    level_for_1_kw_dbuvm = level_dbuvm - _erp_dbkw(station, fcc, azimuth_deg, haat_m)
    return fcc.curve.distances_km(
        haat_m if fcc.is_fm else np.maximum(haat_m, rules.LEAST_TV_HAAT_M), level_for_1_kw_dbuvm
    )


def _erp_dbkw(station: Station, fcc: FccContouring, azimuth_deg: Floats, haat_m: Floats) -> Floats:
    """Return the e.r.p. that counts on each radial.

    For FM it is that of the main lobe. For television it is that towards the radio horizon, unless this is nearly as
    much as the main lobe's.
    """
    erp_dbkw = stronger_polarization_dbkw(station, azimuth_deg)
    if fcc.is_fm:
        return erp_dbkw
    to_horizon_db = [
        relative_gain_db(station.antenna, radial_deg, -rules.depression_deg(radial_haat_m))
        for radial_deg, radial_haat_m in zip(azimuth_deg, haat_m, strict=True)
    ]
    vertical_db = station.erp_dbkw + np.array(to_horizon_db) - main_lobe_dbkw(station, azimuth_deg)
    return erp_dbkw + np.where(vertical_db < _NEAR_PEAK_DB, vertical_db, 0)


def _counted_ground_m(station: Station, fcc: FccContouring, cardinal: Samples, uncut_haat_m: Floats) -> Floats:
    """Return the mean ground height of each of the eight radials, or NaN for one that has no US land.

    A radial is cut at its last US land, unless the contour covers US land beyond the radial's end.
    """
    if fcc.us_land is None:
        at_sea_deg = rules.CARDINALS_DEG[cardinal.zone[:, -1] == SEA].tolist()
        if at_sea_deg:
            azimuths = listed([f"{azimuth_deg:g}°" for azimuth_deg in at_sea_deg])
            journal.warn(
                Notice(
                    "haat-radials-over-water",
                    f"The radials at {azimuths} end over water, and count whole in the station's HAAT. The FCC may "
                    "shorten or drop them",
                    remedy="Give `us_land`.",
                    values={"azimuths_deg": at_sea_deg},
                )
            )
        return cardinal.height_m.mean(axis=1)
    fringe_dbuvm = _FM_FRINGE_DBUVM if fcc.is_fm else min(fcc.levels_dbuvm)
    fringes_km = np.minimum(
        _reach_km(station, fcc, rules.CARDINALS_DEG, uncut_haat_m, fringe_dbuvm), fcc.curve.farthest_km
    )
    means_m = np.full(uncut_haat_m.size, np.nan)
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
