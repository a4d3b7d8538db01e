"""The ground on which one transmitter was measured, and how far other places are from it."""

import math
from dataclasses import dataclass

import numpy as np

from geoprop.engine.calibration.scope import SAME_SITE_M
from geoprop.engine.calibration.sites import path_ends_km
from geoprop.runtime.compiled import LOWEST, Floats, entry_point, larger, scan
from geoprop.terrain.earth.geodesy import Site

MARGIN_SHARE = 0.3  # the margin, as a share of the RMS distance of the measured points from their centre
LEAST_MARGIN_KM = 0.1
CELLS_PER_MARGIN = 3
MOST_CELLS = 600  # The time that a map takes grows with the number of cells.


@dataclass(frozen=True, eq=False)
class MeasuredGround:
    """The measured points, gathered into cells on the plane around the transmitter's site."""

    site: Site
    frequency_mhz: float
    cell_km: float
    margin_km: float  # A place that is this far from every cell is remote.
    east_km: Floats
    north_km: Floats

    @classmethod
    def around(cls, site: Site, frequency_mhz: float, east_km: Floats, north_km: Floats) -> "MeasuredGround":
        """Gather measured points into cells. Each cell lies at the mean of its points."""
        radius_km = math.sqrt(east_km.var() + north_km.var())
        margin_km = round(max(MARGIN_SHARE * radius_km, LEAST_MARGIN_KM), 4)
        cell_km = margin_km / CELLS_PER_MARGIN
        while True:
            corners = east_km // cell_km + 1j * (north_km // cell_km)
            _, cell, counts = np.unique(corners, return_inverse=True, return_counts=True)
            if counts.size <= MOST_CELLS:
                break
            cell_km *= 1.25
        centres_km = ((np.bincount(cell, values) / counts).round(4) for values in (east_km, north_km))
        return cls(site, frequency_mhz, round(cell_km, 4), margin_km, *centres_km)

    def remoteness(self, east_km: Floats, north_km: Floats) -> Floats:
        """Return 0 on the measured ground, rising to 1 across the margin. A place without a position has 1."""
        gap_km = distances_to_nearest_km(self.east_km, self.north_km, east_km, north_km)
        return np.nan_to_num(np.clip((gap_km - self.cell_km / 2) / self.margin_km, 0, 1), nan=1.0)

    def remoteness_along(self, site: Site, length_km: Floats, azimuth_deg: Floats) -> Floats:
        """Return the remoteness of the ends of paths from the measured site."""
        reach_km = np.hypot(self.east_km, self.north_km).max() + self.cell_km + self.margin_km + SAME_SITE_M / 1000
        if length_km.min(initial=math.inf) > reach_km:
            return np.ones(length_km.shape)
        return self.remoteness(*path_ends_km(self.site, site, length_km, azimuth_deg))


def distances_to_nearest_km(to_east_km: Floats, to_north_km: Floats, east_km: Floats, north_km: Floats) -> Floats:
    """Return each place's distance to the nearest of some points, or NaN if the place has no position."""
    distance_km = np.full(east_km.size, np.nan)
    _find_nearest(to_east_km, to_north_km, east_km.ravel(), north_km.ravel(), distance_km)
    return distance_km.reshape(east_km.shape)


@entry_point
def _find_nearest(
    to_east_km: Floats, to_north_km: Floats, east_km: Floats, north_km: Floats, distance_km: Floats
) -> None:
    """Fill `distance_km` for `distances_to_nearest_km`."""
    for i in range(east_km.size):
        if not math.isnan(east_km[i]):
            distance_km[i] = _nearest_km(to_east_km, to_north_km, east_km[i], north_km[i])


@scan
def _nearest_km(to_east_km: Floats, to_north_km: Floats, east_km: float, north_km: float) -> float:
    negated_square = LOWEST
    for i in range(to_east_km.size):
        negated_square = larger(negated_square, -((to_east_km[i] - east_km) ** 2) - (to_north_km[i] - north_km) ** 2)
    return math.sqrt(-negated_square)
