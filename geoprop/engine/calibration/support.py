"""How far the measurements support a correction on paths that are unlike those measured."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from geoprop.engine.calibration.ground import MeasuredGround, distances_to_nearest_km
from geoprop.engine.calibration.scope import Scope
from geoprop.engine.calibration.sites import MeasuredTransmitters, SitePaths, on_plane_km
from geoprop.runtime.compiled import Floats
from geoprop.terrain.earth.geodesy import bearings

SHORT_KM = 0.25  # The models err most on shorter paths, and a fit to longer ones says nothing about those.


class Fading(NamedTuple):
    """The rule by which a correction fades as the conditions depart from those measured.

    The correction is complete up to the ratio `whole`, and falls with the ratio's logarithm to nothing at `gone`.
    """

    whole: float
    gone: float

    def share(self, ratio: Floats | float) -> Floats:
        """Return the share of the correction that is kept. A ratio that is not known (NaN) keeps all."""
        bounded = np.minimum(np.fmax(ratio, self.whole), self.gone)
        return np.asarray(np.log(self.gone / bounded) / math.log(self.gone / self.whole))


OF_LONG_PATHS = Fading(3.0, 9.0)  # the path's length over the longest measured
OF_SHORT_PATHS = Fading(1.0, 2.0)  # the shortest length that is supported over the path's
OF_CONDITIONS = Fading(2.0, 6.0)  # the factor by which the frequency or a height differs
OF_SITES = Fading(1.0, 3.0)  # the transmitter's distance from a measured site over `site_reach_km`


@dataclass(frozen=True, eq=False)
class Support:
    """Where a calibration was measured, and what the test on halves of the survey showed."""

    scope: Scope
    grounds: tuple[MeasuredGround, ...]
    site_reach_km: float  # A transmitter within this distance of a measured site takes the whole correction.
    helps_elsewhere: bool = True  # False if a fit to one half of the survey did not improve the other half
    remote_error_db: float | None = None  # for a measured transmitter; None if too little was measured to tell
    other_sites_error_db: float | None = None  # None unless enough sites were left out of a fit

    def ground_of(self, paths: SitePaths) -> MeasuredGround | None:
        """Return the ground on which the paths' transmitter was measured, if it was."""
        index = None if paths.site_receives else self._transmitters.index_of(paths.site, paths.frequency_mhz)
        return None if index is None else self.grounds[index]

    def remoteness(self, paths: SitePaths) -> Floats:
        """Return 0 where the transmitter was measured, rising to 1 away from there. It is 1 for other transmitters."""
        ground = self.ground_of(paths)
        if ground is None:
            return np.ones(paths.length_km.shape)
        return ground.remoteness_along(paths.site, paths.length_km, paths.azimuth_deg)

    def share_kept(self, paths: SitePaths, shortest_km: float) -> Floats:
        """Return the share of the correction, from 0 to 1, that each path takes."""
        share = (
            OF_LONG_PATHS.share(paths.length_km / self.scope.farthest_km)
            * OF_SHORT_PATHS.share(shortest_km / np.maximum(paths.length_km, 1e-6))
            * OF_CONDITIONS.share(self.scope.ratio_beyond(paths.frequency_mhz, paths.tx_height_m, paths.rx_height_m))
            * OF_SITES.share(self.site_gap_km(paths) / self.site_reach_km)
        )
        return share if self.helps_elsewhere else share * (1 - self.remoteness(paths))

    def site_gap_km(self, paths: SitePaths) -> Floats | float:
        """Return the distance from each path's transmitter to the nearest measured site, or NaN without positions."""
        if not self.scope.sites or math.isnan(paths.site.lat):
            return math.nan
        lat, lon = np.array(self.scope.sites).T
        azimuth_deg, _, apart_m = bearings(paths.site, lon, lat)
        if not paths.site_receives:
            return float(apart_m.min()) / 1000
        sites_km = on_plane_km(apart_m / 1000, azimuth_deg)
        return distances_to_nearest_km(*sites_km, *on_plane_km(paths.length_km, paths.azimuth_deg))

    @cached_property
    def _transmitters(self) -> MeasuredTransmitters:
        return MeasuredTransmitters((ground.site, ground.frequency_mhz) for ground in self.grounds)
