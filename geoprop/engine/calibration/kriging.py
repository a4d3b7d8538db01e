"""Kriging, which spreads the residuals of a calibration's trend over the ground near the measurements.

Another transmitter's signal comes over other obstacles, so each transmitter has a surface of its own. A surface is a
sum of one bump for each measured cell, and a bump is exactly 0 beyond the range.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from geoprop.engine.calibration.scope import SAME_SITE_M
from geoprop.engine.calibration.sites import MeasuredTransmitters, path_ends_km
from geoprop.runtime.compiled import Floats, entry_point, kernel, larger, scan
from geoprop.terrain.earth.geodesy import Site

_BAND_KM = 1e5  # This is longer than any path, so that one key sorts by band and then from west to east.


class Kriged(NamedTuple):
    """The kriged correction at some places."""

    gain_db: Floats
    unexplained: Floats  # the share of the trend's variance that remains


class _BandedCells(NamedTuple):
    """A surface's cells, sorted into bands from south to north. Each band is as wide as the range."""

    keys: Floats
    east_km: Floats
    north_km: Floats
    weight_db: Floats


@dataclass(frozen=True, eq=False)
class ResidualSurface:
    """The measured cells of one transmitter, on the plane that keeps distances and azimuths from its site."""

    site: Site
    frequency_mhz: float
    east_km: Floats
    north_km: Floats
    weight_db: Floats


@dataclass(frozen=True, eq=False)
class Kriging:
    """The residual surfaces of all measured transmitters. It is false if there are none."""

    range_km: float = 0.0
    explained: float = 0.0  # the share of the variance that a cell explains at its own place
    surfaces: tuple[ResidualSurface, ...] = ()

    def __bool__(self) -> bool:
        return bool(self.surfaces)

    def surface_of(self, site: Site, frequency_mhz: float) -> ResidualSurface | None:
        """Return the surface measured from this site that is nearest in frequency, if it is in the same band."""
        index = self._transmitters.index_of(site, frequency_mhz)
        return None if index is None else self.surfaces[index]

    def along(self, site: Site, frequency_mhz: float, length_km: Floats, azimuth_deg: Floats) -> Kriged:
        """Return the kriged correction at the ends of paths from a site."""
        surface = self.surface_of(site, frequency_mhz)
        if surface is None or length_km.min(initial=math.inf) > self.reach_km(surface):
            return Kriged(np.zeros(length_km.shape), np.ones(length_km.shape))
        return self.at(surface, *path_ends_km(surface.site, site, length_km, azimuth_deg))

    def at(self, surface: ResidualSurface, east_km: Floats, north_km: Floats) -> Kriged:
        """Return the kriged correction at places on the surface's plane."""
        gain_db, nearest = np.zeros((2, east_km.size))
        _sum_bumps(self._cells[surface], self.range_km, east_km.ravel(), north_km.ravel(), gain_db, nearest)
        return Kriged(gain_db.reshape(east_km.shape), 1 - self.explained * nearest.reshape(east_km.shape) ** 2)

    def reach_km(self, surface: ResidualSurface) -> float:
        """Return the length of the longest path from the surface's site that kriging can change."""
        return self._farthest_km[surface] + self.range_km + SAME_SITE_M / 1000

    @cached_property
    def _transmitters(self) -> MeasuredTransmitters:
        return MeasuredTransmitters((surface.site, surface.frequency_mhz) for surface in self.surfaces)

    @cached_property
    def _farthest_km(self) -> dict[ResidualSurface, float]:
        return {surface: float(np.hypot(surface.east_km, surface.north_km).max()) for surface in self.surfaces}

    @cached_property
    def _cells(self) -> dict[ResidualSurface, _BandedCells]:
        by_surface = {}
        for surface in self.surfaces:
            keys = np.floor(surface.north_km / self.range_km) * _BAND_KM + surface.east_km
            order = np.argsort(keys)
            columns = (keys, surface.east_km, surface.north_km, surface.weight_db)
            by_surface[surface] = _BandedCells(*(values[order] for values in columns))
        return by_surface


def correlation(apart_km: Floats, range_km: float) -> Floats:
    """Return the correlation of residuals that are `apart_km` apart, by Askey's function.

    Near 0 it falls like the exponential that shadowing follows, but it ends at the range.
    """
    return np.maximum(1 - apart_km / range_km, 0.0) ** 2


@entry_point
def _sum_bumps(
    cells: _BandedCells, range_km: float, east_km: Floats, north_km: Floats, gain_db: Floats, nearest: Floats
) -> None:
    """Add each place's bumps to `gain_db`, and write its correlation with the nearest cell to `nearest`."""
    for i in range(east_km.size):
        east, north = east_km[i], north_km[i]
        if math.isnan(east):
            continue
        own_band = math.floor(north / range_km)
        for band in range(own_band - 1, own_band + 2):
            first = _count_below(cells.keys, band * _BAND_KM + east - range_km)
            last_key = band * _BAND_KM + east + range_km
            if first == cells.keys.size or cells.keys[first] >= last_key:
                continue
            stop = _count_below(cells.keys, last_key)
            total_db, most = _bumps(
                cells.east_km[first:stop],
                cells.north_km[first:stop],
                cells.weight_db[first:stop],
                east,
                north,
                range_km,
            )
            gain_db[i] += total_db
            nearest[i] = max(nearest[i], most)


@kernel
def _count_below(keys: Floats, key: float) -> int:
    return int(np.searchsorted(keys, key))


@scan
def _bumps(
    east_km: Floats, north_km: Floats, weight_db: Floats, east: float, north: float, range_km: float
) -> tuple[float, float]:
    """Return the weighted sum of a place's `correlation` with some cells, and the largest correlation."""
    total_db = most = 0.0
    per_km = 1 / range_km
    for i in range(weight_db.size):
        closeness = larger(1 - per_km * math.sqrt((east_km[i] - east) ** 2 + (north_km[i] - north) ** 2), 0.0)
        total_db += weight_db[i] * closeness * closeness
        most = larger(most, closeness)
    return total_db, most * most
