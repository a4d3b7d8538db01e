"""The paths that a calibration corrects, the measured transmitter that they match, and the plane around its site.

The plane keeps distances and azimuths from the site. Its axes point east and north, in km.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from geoprop.engine.calibration.scope import SAME_SITE_M, SIMILAR_RATIO
from geoprop.engine.features import Features, blank_features
from geoprop.runtime.compiled import Floats
from geoprop.terrain.earth.geodesy import Site, bearings


class SitePaths(NamedTuple):
    """Paths that share one end, the site. The arrays have the same shape."""

    site: Site
    site_receives: bool
    frequency_mhz: float
    length_km: Floats
    azimuth_deg: Floats  # at the site; NaN where a path has no position
    features: Features = blank_features((0,))  # with one more axis; used only if the calibration `needs_features`
    tx_height_m: float = math.nan  # NaN if it is not known
    rx_height_m: float = math.nan


class MeasuredTransmitters:
    """The transmitters that were measured. Each is a site and a frequency in MHz."""

    def __init__(self, transmitters: Iterable[tuple[Site, float]]) -> None:
        rows = [(*site, frequency_mhz) for site, frequency_mhz in transmitters]
        self._lat, self._lon, self._frequency_mhz = np.array(rows).reshape(-1, 3).T

    def index_of(self, site: Site, frequency_mhz: float) -> int | None:
        """Return the index of the transmitter at this site that is nearest in frequency, if it is in the same band."""
        if not self._lat.size or math.isnan(site.lat):
            return None
        apart = np.abs(np.log(self._frequency_mhz / frequency_mhz))
        apart_m = bearings(site, self._lon, self._lat)[2]
        suitable = np.flatnonzero((apart_m <= SAME_SITE_M) & (apart <= math.log(SIMILAR_RATIO)))
        return min(suitable.tolist(), key=lambda index: (apart[index], apart_m[index]), default=None)


def on_plane_km(length_km: Floats, azimuth_deg: Floats) -> tuple[Floats, Floats]:
    """Return how far east and north of its start each path ends."""
    azimuth = np.radians(azimuth_deg)
    return length_km * np.sin(azimuth), length_km * np.cos(azimuth)


def path_ends_km(origin: Site, site: Site, length_km: Floats, azimuth_deg: Floats) -> tuple[Floats, Floats]:
    """Return the ends of paths from `site`, on the plane around an `origin` that is close to it."""
    east_km, north_km = on_plane_km(length_km, azimuth_deg)
    off_deg, _, off_m = bearings(origin, site.lon, site.lat)
    off_east_km, off_north_km = on_plane_km(off_m / 1000, off_deg)
    return east_km + off_east_km, north_km + off_north_km
