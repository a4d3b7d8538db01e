"""Find by how much the proposed stations are too strong at each pixel that a victim loses."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from geoprop.runtime.compiled import Floats
from geoprop.service.exposure import Verdict
from geoprop.service.harm_shares import MEASURES
from geoprop.studies.impact.compute.scenario import ScenarioPixels

SEARCHED_DB = (-100.0, 28.0)  # the range searched for the tolerable nuisance field, relative to the wanted field
HALVINGS = 14  # This many narrow the range to 0.008 dB.


class LostPixels(NamedTuple):
    """Some of a victim's lost pixels, one in each column. The last two arrays have a row for each proposed station."""

    victim: str
    weights: Floats  # a row for each of the MEASURES
    # The nuisance field less the most that the pixel tolerates. It is inf if the pixel is lost without the proposal.
    excess_db: Floats
    azimuth_deg: Floats  # from the proposed station's site

    def packed(self) -> Floats:
        """Return the arrays stacked into one, which a tile's totals can hold."""
        return np.vstack([self.weights, self.excess_db, self.azimuth_deg])

    @classmethod
    def unpacked(cls, victim: str, packed: Floats) -> "LostPixels":
        weights, rest = np.split(packed, [len(MEASURES)])
        return cls(victim, weights, *np.split(rest, 2))


def find_lost_pixels(
    victim: str,
    proposed: Sequence[str],
    after: Verdict | None,
    pixels: ScenarioPixels,
    lost: np.ndarray,
    weights: Floats,
    stride: int,
) -> LostPixels:
    """Find each proposed station's excess field at the lost pixels, whose indices are `lost`.

    One pixel in every `stride` is kept, and carries the weights of them all.
    """
    starts = np.arange(0, lost.size, stride)
    weights = np.add.reduceat(weights, starts, axis=1)
    places = lost[starts]
    excess_db = np.full((len(proposed), places.size), np.inf)
    azimuth_deg = np.zeros(excess_db.shape)
    if after and places.size:
        rows = {source.station.name: row for row, (source, _) in enumerate(after.interferers)}
        nuisances = after.nuisances[:, places]
        others = np.delete(nuisances, [rows[name] for name in proposed if name in rows], axis=0)
        can_be_saved = after.margin_with_db(others, places) >= 0
        tolerable_dbuvm = _tolerable_dbuvm(after, places[can_be_saved], others[:, can_be_saved])
        for index, name in enumerate(proposed):
            if name not in rows:
                excess_db[index, can_be_saved] = -np.inf
                continue
            excess_db[index, can_be_saved] = nuisances[rows[name], can_be_saved] - tolerable_dbuvm
            azimuth_deg[index] = pixels.geodesics(after.interferers[rows[name]].source).site_azimuth_deg[places] % 360
    return LostPixels(victim, weights, excess_db, azimuth_deg)


def _tolerable_dbuvm(verdict: Verdict, places: np.ndarray, others: Floats) -> Floats:
    """Find the strongest nuisance field that can be added to the others. Bisection works for any summation."""
    low_dbuvm, high_dbuvm = (verdict.wanted.useful_dbuvm[places] + end_db for end_db in SEARCHED_DB)
    for _ in range(HALVINGS):
        middle_dbuvm = (low_dbuvm + high_dbuvm) / 2
        serves = verdict.margin_with_db(np.vstack([others, middle_dbuvm]), places) >= 0
        low_dbuvm = np.where(serves, middle_dbuvm, low_dbuvm)
        high_dbuvm = np.where(serves, high_dbuvm, middle_dbuvm)
    return low_dbuvm
