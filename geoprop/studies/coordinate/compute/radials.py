"""Points on radials, and the search along 36 radials for the distance at which a margin falls through 0 dB."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.optimize.elementwise import find_root

from geoprop.runtime.compiled import Floats
from geoprop.service.radials import TENS_DEG
from geoprop.terrain.earth.geodesy import Site, travel
from geoprop.terrain.plane import Plane

# It takes distances in km and azimuths in degrees that broadcast together, and returns a flat array of margins in dB.
MarginFunction = Callable[[Floats, Floats], Floats]


class PlanePoints(NamedTuple):
    """Points by longitude and latitude, and by their position on a local plane."""

    lon: Floats
    lat: Floats
    east_km: Floats
    north_km: Floats

    @classmethod
    def at(cls, plane: Plane, lon: Floats, lat: Floats) -> "PlanePoints":
        return cls(lon, lat, *plane.to_km(lon, lat))

    @classmethod
    def along(cls, plane: Plane, site: Site, azimuth_deg: Floats, distance_km: Floats) -> "PlanePoints":
        """Return points on radials from a site, as flat arrays. The azimuths and distances broadcast together."""
        lon, lat = travel(site.lon, site.lat, azimuth_deg, 1000 * distance_km)
        return cls.at(plane, lon.ravel(), lat.ravel())


def crossing_km(margin_db: MarginFunction, scan_km: Floats, outermost: bool) -> Floats:
    """Find the distance at which a margin falls below 0 dB, on a radial at every 10°.

    It is the first such distance from the centre, or the last one if `outermost`. A radial without one gets the first
    or the last distance of the scan.
    """
    is_met = margin_db(scan_km, TENS_DEG[:, None]).reshape(TENS_DEG.size, -1) >= 0
    if outermost:
        met_count = np.logical_or.accumulate(is_met[:, ::-1], axis=1).sum(axis=1)
    else:
        met_count = np.logical_and.accumulate(is_met, axis=1).sum(axis=1)
    distance_km = scan_km[np.maximum(met_count - 1, 0)]
    crosses = (met_count > 0) & (met_count < scan_km.size)
    if crosses.any():
        bracket_km = distance_km[crosses], scan_km[met_count[crosses]]
        distance_km[crosses] = find_root(
            margin_db, bracket_km, args=(TENS_DEG[crosses],), tolerances={"xatol": 0.002}
        ).x
    return distance_km


def shortened_scan_km(scan_km: Floats, may_be_met: np.ndarray) -> Floats:
    """Cut a scan off at the first distance beyond all those at which the margin may be met.

    This avoids reading land and sea where they cannot matter.
    """
    return scan_km[: np.flatnonzero(may_be_met).max(initial=0) + 2]
