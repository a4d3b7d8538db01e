"""An antenna that radiates both polarisations, each with a pattern of its own."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from geoprop.runtime.compiled import Floats

STEP_DEG = 0.5  # of the summed pattern, which is curved between the points of its two parts


@dataclass(frozen=True, eq=False)
class PolarizedCuts:
    """Azimuth cuts as in Antenna, each against its own polarisation's power. An empty one is omnidirectional."""

    horizontal: Floats
    vertical: Floats
    vertical_share: float  # of the two powers' sum

    def powers(self, across_deg: Floats) -> tuple[Floats, Floats]:
        """Horizontal and vertical, as shares of that sum, at angles clockwise from the boresight."""
        return (
            (1 - self.vertical_share) * 10 ** (gains_db(self.horizontal, across_deg) / 10),
            self.vertical_share * 10 ** (gains_db(self.vertical, across_deg) / 10),
        )

    def total_cut(self) -> Floats:
        """Against its own peak."""
        angles_deg, total_db = self._total
        return np.array([angles_deg, total_db - self.peak_db])

    @property
    def peak_db(self) -> float:
        """Of the total, against the sum: under 0 if the two beams point apart."""
        return float(self._total[1].max())

    @cached_property
    def _total(self) -> tuple[Floats, Floats]:
        points_deg = np.r_[self.horizontal[0], self.vertical[0]] % 360
        angles_deg = np.union1d(np.arange(0, 360 + STEP_DEG, STEP_DEG), points_deg)
        return angles_deg, 10 * np.log10(np.add(*self.powers(angles_deg)))


def gains_db(cut: Floats, across_deg: Floats) -> Floats:
    """Linear in dB, as the kernels read a cut."""
    return np.interp(np.mod(across_deg, 360), cut[0], cut[1]) if cut.size else np.zeros(np.shape(across_deg))
