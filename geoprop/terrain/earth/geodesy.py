"""Points and geodesics on WGS 84."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from pyproj import Geod

from geoprop.runtime.compiled import Floats, kernel

WGS84 = Geod(ellps="WGS84")
LEAST_INTERVALS = 4


class Site(NamedTuple):
    """A position on WGS 84, in degrees."""

    lat: float
    lon: float

    def __str__(self) -> str:
        return f"{self.lat:.8g},{self.lon:.8g}"


@kernel
def interval_count(length_m: float, step_m: float) -> int:
    """Return the number of equal intervals, no longer than `step_m`, into which a path is divided."""
    return max(math.ceil(length_m / step_m), LEAST_INTERVALS)


def bearings(start: Site, lon: ArrayLike, lat: ArrayLike) -> tuple[Floats, Floats, Floats]:
    """Return the azimuth, the back azimuth and the length in metres of the geodesic from `start` to each point."""
    lon, lat = np.broadcast_arrays(np.asarray(lon, dtype=float), np.asarray(lat, dtype=float))
    solution = WGS84.inv(np.full(lon.shape, start.lon), np.full(lon.shape, start.lat), lon, lat)
    return np.asarray(solution[0]), np.asarray(solution[1]), np.asarray(solution[2])


def travel(lon: ArrayLike, lat: ArrayLike, azimuth_deg: ArrayLike, length_m: ArrayLike) -> tuple[Floats, Floats]:
    """Return the longitudes and latitudes that are reached along geodesics. The arguments broadcast."""
    arrays = np.broadcast_arrays(*(np.asarray(values, dtype=float) for values in (lon, lat, azimuth_deg, length_m)))
    solution = WGS84.fwd(arrays[0], arrays[1], arrays[2], arrays[3])
    return np.asarray(solution[0]), np.asarray(solution[1])


def unwrap(lon: ArrayLike, near_lon: float, period: float = 360.0) -> Floats:
    """Shift longitudes by whole turns, so that they lie within half a turn of `near_lon`."""
    lon = np.asarray(lon, dtype=float)
    return lon - period * np.round((lon - near_lon) / period)


def earth_centred_m(lon: Floats, lat: Floats) -> Floats:
    """Return the Cartesian positions of points at sea level, with x, y and z on the last axis."""
    phi, lam = np.radians(lat), np.radians(lon)
    normal_m = WGS84.a / np.sqrt(1 - WGS84.es * np.sin(phi) ** 2)
    across_m = normal_m * np.cos(phi)
    return np.stack([across_m * np.cos(lam), across_m * np.sin(lam), normal_m * (1 - WGS84.es) * np.sin(phi)], axis=-1)


def degree_tile_name(south: int, west: int) -> str:
    """Return the name of a square of one degree as SRTM writes it, such as N43E006."""
    west = (west + 180) % 360 - 180
    return f"{'S' if south < 0 else 'N'}{abs(south):02d}{'W' if west < 0 else 'E'}{abs(west):03d}"


@dataclass(frozen=True)
class Region:
    """A part of the Earth, given by enough points that a box around them holds it in any projection."""

    lon: Floats
    lat: Floats

    @classmethod
    def of_paths(cls, sites: list[Site], lon: Floats, lat: Floats) -> "Region":
        """Return the region that holds the paths from each site to each point."""
        lons, lats = [np.ravel(lon)], [np.ravel(lat)]
        for site in sites:
            azimuth, _, length_m = bearings(site, lons[0], lats[0])
            along = travel(site.lon, site.lat, azimuth, length_m * np.linspace(0, 1, 17)[:-1, None])
            outline = cls(along[0].ravel(), along[1].ravel())._outermost(site)
            lons.append(outline.lon)
            lats.append(outline.lat)
        return cls(np.concatenate(lons), np.concatenate(lats))

    def widened(self, margin_m: float) -> "Region":
        """Return the region with a margin added on all sides."""
        azimuths = np.arange(0, 360, 22.5)[:, None]
        lon, lat = travel(self.lon, self.lat, azimuths, margin_m / math.cos(math.radians(11.25)))
        return Region(lon.ravel(), lat.ravel())._outermost(Site(self.lat[0], self.lon[0]))

    def bounds(self, near_lon: float) -> tuple[float, float, float, float]:
        """Return west, south, east and north. East exceeds 180 if the region crosses the antimeridian."""
        lon = unwrap(self.lon, near_lon)
        return float(lon.min()), float(self.lat.min()), float(lon.max()), float(self.lat.max())

    def _outermost(self, near: Site) -> "Region":
        """Keep only the points that are extreme in some direction, in degrees or on the ground."""
        angles = np.radians(np.arange(0, 360, 5))
        directions = np.stack([np.sin(angles), np.cos(angles)])
        azimuth, _, length_m = bearings(near, self.lon, self.lat)
        on_ground = np.stack([length_m * np.sin(np.radians(azimuth)), length_m * np.cos(np.radians(azimuth))], axis=1)
        in_degrees = np.stack([unwrap(self.lon, near.lon), self.lat], axis=1)
        keep = np.unique(
            [np.einsum("pk,kd->dp", points, directions).argmax(axis=1) for points in (on_ground, in_degrees)]
        )
        return Region(self.lon[keep], self.lat[keep])
