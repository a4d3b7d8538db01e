"""The conditions under which a calibration was measured, and what is doubtful under others."""

import math
from typing import NamedTuple

import numpy as np

from geoprop.terrain.earth.geodesy import Site, bearings

SAME_SITE_M = 100.0
SIMILAR_RATIO = 1.5  # of frequencies, heights and steps


class Span(NamedTuple):
    least: float
    most: float

    def __str__(self) -> str:
        return f"{self.least:.4g}" if self.least == self.most else f"{self.least:.4g} to {self.most:.4g}"

    def ratio_beyond(self, value: float) -> float:
        """Return the factor by which a value lies outside the span. It is 1 inside, and if either is not known."""
        if not (value > 0 and self.most > 0):
            return 1.0
        return max(self.least / value, value / self.most, 1.0)

    def is_far_from(self, value: float) -> bool:
        return self.ratio_beyond(value) > SIMILAR_RATIO


class Scope(NamedTuple):
    sites: tuple[Site, ...]  # none if the paths had no positions
    farthest_km: float
    frequency_mhz: Span
    tx_height_m: Span
    rx_height_m: Span
    step_m: float  # 0 over profiles from files
    clutter: str  # an environment, "land cover", or "" over profiles from files

    def ratio_beyond(self, frequency_mhz: float, tx_height_m: float, rx_height_m: float) -> float:
        """Return the largest factor by which the frequency or a height lies outside those measured."""
        return max(
            self.frequency_mhz.ratio_beyond(frequency_mhz),
            self.tx_height_m.ratio_beyond(tx_height_m),
            self.rx_height_m.ratio_beyond(rx_height_m),
        )

    def transmitter_notices(self, site: Site, frequency_mhz: float, height_m: float) -> list[str]:
        """NaN is what is not known. The words are the same for all stations, so that each doubt is told once."""
        doubts = []
        if self.frequency_mhz.is_far_from(frequency_mhz):
            doubts.append(f"The calibration was measured at {self.frequency_mhz} MHz, and is untested in this band.")
        if self.tx_height_m.is_far_from(height_m):
            doubts.append(
                f"The calibration was measured from an antenna at {self.tx_height_m} m, and is untested at this "
                "height. Compare heights without it."
            )
        if not self.sites or math.isnan(site.lat):
            return doubts
        lat, lon = np.array(self.sites).T
        apart_m = bearings(site, lon, lat)[2].min()
        if apart_m > 1000 * self.farthest_km:
            doubts.append(
                f"The calibration was measured within {self.farthest_km:.3g} km of {self._sites_in_words}, and is "
                "applied to a transmitter beyond that. A fit to one place can make another worse."
            )
        elif apart_m > SAME_SITE_M:
            doubts.append(
                f"The calibration was measured from {self._sites_in_words}. Other sites take its trend, but not its "
                "residuals, and their errors may be much larger."
            )
        return doubts

    def path_notices(self, rx_height_m: float, step_m: float, clutter: str) -> list[str]:
        doubts = []
        if self.rx_height_m.is_far_from(rx_height_m):
            doubts.append(
                f"The calibration was measured with the receiver at {self.rx_height_m} m, and is applied at "
                f"{rx_height_m:g} m, where it is untested. Give the `rx_height_m` of the measurements."
            )
        if self.step_m and step_m and Span(self.step_m, self.step_m).is_far_from(step_m):
            doubts.append(
                f"The calibration was fitted with a `step_m` of {self.step_m:g}, and is applied with {step_m:g}. Its "
                "terms depend on the step; give the same."
            )
        if self.clutter and step_m and clutter != self.clutter:
            doubts.append(
                f"The calibration was fitted with the clutter of '{self.clutter}', and is applied with that of "
                f"'{clutter}'. It already holds what the first lacked; give the same `environment` and `land_cover`."
            )
        return doubts

    @property
    def _sites_in_words(self) -> str:
        return str(self.sites[0]) if len(self.sites) == 1 else f"{len(self.sites):,} sites"
