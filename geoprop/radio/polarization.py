"""An antenna that radiates both polarisations, each with a pattern of its own."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from geoprop.runtime.compiled import Floats

STEP_DEG = 0.5  # the step of the summed pattern, which is curved between the points of its two parts


@dataclass(frozen=True, eq=False)
class PolarizedCuts:
    """The azimuth cuts of both polarisations, each relative to its own power.

    They have the form of those in Antenna. An empty one is omnidirectional.
    """

    horizontal: Floats
    vertical: Floats
    vertical_share: float  # the vertical share of the sum of the two peak powers

    def powers(self, across_deg: Floats) -> tuple[Floats, Floats]:
        """Return the horizontal and the vertical power at angles clockwise from the boresight.

        Both are shares of the sum of the two peak powers.
        """
        return (
            (1 - self.vertical_share) * 10 ** (gains_db(self.horizontal, across_deg) / 10),
            self.vertical_share * 10 ** (gains_db(self.vertical, across_deg) / 10),
        )

    def total_cut(self) -> Floats:
        """Return the cut of both polarisations together, relative to its own peak."""
        angles_deg, total_db = self._total
        return np.array([angles_deg, total_db - self.peak_db])

    @property
    def peak_db(self) -> float:
        """The total's peak, relative to the sum of the two peak powers. It is below 0 if the beams point apart."""
        return float(self._total[1].max())

    @cached_property
    def _total(self) -> tuple[Floats, Floats]:
        points_deg = np.r_[self.horizontal[0], self.vertical[0]] % 360
        angles_deg = np.union1d(np.arange(0, 360 + STEP_DEG, STEP_DEG), points_deg)
        return angles_deg, 10 * np.log10(np.add(*self.powers(angles_deg)))


def gains_db(cut: Floats, across_deg: Floats) -> Floats:
    """Interpolate a cut linearly in dB, as the kernels do."""
    return np.interp(np.mod(across_deg, 360), cut[0], cut[1]) if cut.size else np.zeros(np.shape(across_deg))
