"""A station as regulators describe it: by a height and a power on each radial."""

import numpy as np
from numpy.typing import ArrayLike

from geoprop.errors import InputError
from geoprop.models.p1546.terrain import TX_REACH_KM, mean_ground_m
from geoprop.radio.antenna import DISH, relative_gain_db
from geoprop.radio.polarization import gains_db
from geoprop.radio.station import Station
from geoprop.runtime.compiled import Floats
from geoprop.terrain.earth.geodesy import Site, interval_count, travel
from geoprop.terrain.reading.gaps import Gaps
from geoprop.terrain.reading.window import Samples, Window

TENS_DEG = np.arange(0.0, 360.0, 10.0)
DEGREES = np.arange(360.0)


def points_km(length_km: float, step_m: float) -> Floats:
    """Return evenly spaced distances along a radial, with both of its ends."""
    return np.linspace(0, length_km, interval_count(1000 * length_km, step_m) + 1)


def ground_along(window: Window, site: Site, azimuth_deg: Floats, distance_km: Floats) -> Samples:
    """Sample the ground by radial and distance. Refuse if any terrain is missing."""
    lon, lat = travel(site.lon, site.lat, azimuth_deg[:, None], 1000 * distance_km)
    ground = window.sample(lon, lat)
    if gaps := Gaps.among(lon.ravel(), lat.ravel(), ground.zone.ravel()):
        raise InputError(f"Effective heights need terrain for {distance_km[-1]:g} km around {site}. {gaps}")
    return ground


def mean_grounds_m(window: Window, site: Site, azimuth_deg: Floats, step_m: float) -> Floats:
    """Return the mean height of the ground from 3 to 15 km on each radial, as P.1546 takes it."""
    distance_km = points_km(TX_REACH_KM, step_m)
    ground = ground_along(window, site, azimuth_deg, distance_km)
    return np.array([mean_ground_m(distance_km, row) for row in ground.height_m])


def towards(values: ArrayLike, azimuth_deg: Floats) -> Floats:
    """Interpolate linearly between values that are evenly spaced round the circle, starting at north."""
    values = np.asarray(values, dtype=float)
    corners_deg = np.arange(values.size + 1) * (360 / values.size)
    return np.interp(np.mod(azimuth_deg, 360), corners_deg, np.concatenate([values, values[:1]]))


def main_lobe_dbkw(station: Station, azimuth_deg: Floats) -> Floats:
    """Return the e.r.p. along true azimuths, ignoring the tilt and the vertical pattern."""
    antenna = station.antenna
    if antenna.kind == DISH:
        level = antenna._replace(tilt_deg=0.0)
        return station.erp_dbkw + np.vectorize(lambda one_deg: relative_gain_db(level, one_deg, 0.0))(azimuth_deg)
    return station.erp_dbkw + gains_db(antenna.horizontal, azimuth_deg - antenna.azimuth_deg)


def stronger_polarization_dbkw(station: Station, azimuth_deg: Floats) -> Floats:
    """Return the main lobe's e.r.p. in the stronger polarisation, by which the FCC rates a station."""
    total_dbkw = main_lobe_dbkw(station, azimuth_deg)
    if station.polarization != "mixed":
        return total_dbkw
    vertical_share = station.vertical_share_towards(azimuth_deg)
    return total_dbkw + 10 * np.log10(np.maximum(vertical_share, 1 - vertical_share))
