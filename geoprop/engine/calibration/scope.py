"""The conditions under which a calibration was measured, and the warnings about using it under others."""

import math
from typing import NamedTuple

import numpy as np

from geoprop.runtime.notices import Notice
from geoprop.terrain.earth.geodesy import Site, bearings

SAME_SITE_M = 100.0
SIMILAR_RATIO = 1.5  # Frequencies, heights or steps within this ratio count as similar.


class Span(NamedTuple):
    """The range of the values that were measured."""

    least: float
    most: float

    def __str__(self) -> str:
        return f"{self.least:.4g}" if self.least == self.most else f"{self.least:.4g} to {self.most:.4g}"

    def as_list(self) -> list[float]:
        return [float(self.least), float(self.most)]

    def ratio_beyond(self, value: float) -> float:
        """Return the factor by which a value lies outside the span. It is 1 inside, and if either is not known."""
        if not (value > 0 and self.most > 0):
            return 1.0
        return max(self.least / value, value / self.most, 1.0)

    def is_far_from(self, value: float) -> bool:
        return self.ratio_beyond(value) > SIMILAR_RATIO


class Scope(NamedTuple):
    """The sites, distances, frequencies, heights and settings of a calibration's measurements."""

    sites: tuple[Site, ...]  # empty if the paths had no positions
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

    def transmitter_notices(self, site: Site, frequency_mhz: float, height_m: float) -> list[Notice]:
        """Return warnings about the ways in which a transmitter differs from those measured.

        A value of NaN is unknown. The words are the same for all stations, so that each warning appears once.
        """
        notices = []
        if self.frequency_mhz.is_far_from(frequency_mhz):
            text = f"The calibration was measured at {self.frequency_mhz} MHz, and is untested in this band."
            notices.append(
                Notice("calibration-other-band", text, values={"measured_mhz": self.frequency_mhz.as_list()})
            )
        if self.tx_height_m.is_far_from(height_m):
            notices.append(
                Notice(
                    "calibration-other-tx-height",
                    f"The calibration was measured from an antenna at {self.tx_height_m} m, and is untested at this "
                    "height.",
                    remedy="Compare heights without it.",
                    values={"measured_height_m": self.tx_height_m.as_list()},
                )
            )
        if not self.sites or math.isnan(site.lat):
            return notices
        lat, lon = np.array(self.sites).T
        apart_m = bearings(site, lon, lat)[2].min()
        if apart_m > 1000 * self.farthest_km:
            notices.append(
                Notice(
                    "calibration-other-region",
                    f"The calibration was measured within {self.farthest_km:.3g} km of {self._sites_in_words}, and is "
                    "applied to a transmitter beyond that. A fit to one place can make another worse.",
                    values={"measured_within_km": float(self.farthest_km), "measured_from": self._sites_in_words},
                )
            )
        elif apart_m > SAME_SITE_M:
            notices.append(
                Notice(
                    "calibration-other-site",
                    f"The calibration was measured from {self._sites_in_words}. Other sites take its trend, but not "
                    "its residuals, and their errors may be much larger.",
                    values={"measured_from": self._sites_in_words},
                )
            )
        return notices

    def path_notices(self, rx_height_m: float, step_m: float, clutter: str) -> list[Notice]:
        """Return warnings about the ways in which the receiver, step or clutter differ from those of the fit."""
        notices = []
        if self.rx_height_m.is_far_from(rx_height_m):
            notices.append(
                Notice(
                    "calibration-other-rx-height",
                    f"The calibration was measured with the receiver at {self.rx_height_m} m, and is applied at "
                    f"{rx_height_m:g} m, where it is untested.",
                    remedy="Give the `rx_height_m` of the measurements.",
                    values={"measured_height_m": self.rx_height_m.as_list(), "rx_height_m": float(rx_height_m)},
                )
            )
        if self.step_m and step_m and Span(self.step_m, self.step_m).is_far_from(step_m):
            notices.append(
                Notice(
                    "calibration-other-step",
                    f"The calibration was fitted with a `step_m` of {self.step_m:g}, and is applied with {step_m:g}. "
                    "Its terms depend on the step",
                    remedy="Give the same.",
                    values={"fitted_step_m": float(self.step_m), "step_m": float(step_m)},
                )
            )
        if self.clutter and step_m and clutter != self.clutter:
            notices.append(
                Notice(
                    "calibration-other-clutter",
                    f"The calibration was fitted with the clutter of '{self.clutter}', and is applied with that of "
                    f"'{clutter}'. It already holds what the first lacked",
                    remedy="Give the same `environment` and `land_cover`.",
                    values={"fitted_clutter": self.clutter, "clutter": clutter},
                )
            )
        return notices

    @property
    def _sites_in_words(self) -> str:
        return str(self.sites[0]) if len(self.sites) == 1 else f"{len(self.sites):,} sites"
