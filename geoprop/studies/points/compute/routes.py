"""The legs of routes, cut into equal lengths. A sample in the middle of each length represents it."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from geoprop.engine.places import Places
from geoprop.runtime.compiled import Floats
from geoprop.terrain.earth.geodesy import WGS84, travel, unwrap


@dataclass(frozen=True)
class Leg:
    """An unbroken part of a route. It follows geodesics from vertex to vertex."""

    route: str
    vertices: Places
    start_m: float  # The distance along the route at which this leg starts.
    spacing_m: float

    @property
    def length_m(self) -> float:
        return float(self._vertices_m[-1])

    @property
    def count(self) -> int:
        """The number of samples."""
        return math.ceil(self.length_m / self.spacing_m)

    @cached_property
    def edges_m(self) -> Floats:
        """The distances from the leg's start at which the samples' lengths begin and end."""
        return np.linspace(0, self.length_m, self.count + 1)

    @property
    def middles_m(self) -> Floats:
        """The distances of the samples from the leg's start."""
        return (self.edges_m[:-1] + self.edges_m[1:]) / 2

    def at(self, along_m: Floats) -> Places:
        """Return the places at these distances from the leg's start."""
        azimuth_deg = self._segments[0]
        index = np.clip(np.searchsorted(self._vertices_m, along_m, "right") - 1, 0, azimuth_deg.size - 1)
        start = self.vertices.part(index)
        lon, lat = travel(start.lon, start.lat, azimuth_deg[index], along_m - self._vertices_m[index])
        return Places(unwrap(lon, self.vertices.lon[0]), lat)

    def between(self, first: int, stop: int) -> Places:
        """Return the line, with its bends, that the samples from `first` up to but not including `stop` represent."""
        edges_m = self.edges_m[first : stop + 1]
        low, high = np.searchsorted(self._vertices_m, edges_m[[0, -1]])
        return self.at(np.union1d(edges_m, self._vertices_m[low:high]))

    @cached_property
    def _segments(self) -> tuple[Floats, Floats]:
        """The azimuth in degrees and the length in metres of each segment between two vertices."""
        lon = self.vertices.lon
        lat = self.vertices.lat
        azimuth_deg, _, length_m = WGS84.inv(lon[:-1], lat[:-1], lon[1:], lat[1:])
        return np.asarray(azimuth_deg), np.asarray(length_m)

    @cached_property
    def _vertices_m(self) -> Floats:
        """The distances of the vertices from the leg's start."""
        return np.r_[0, np.cumsum(self._segments[1])]
