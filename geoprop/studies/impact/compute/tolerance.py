"""By how much the proposed stations are too strong at each pixel that a victim loses."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from geoprop.runtime.compiled import Floats
from geoprop.service.exposure import Verdict
from geoprop.service.harm_shares import MEASURES
from geoprop.studies.impact.compute.scenario import Pixels

SEARCHED_DB = (-100.0, 28.0)  # a tolerable nuisance field, against the wanted one
HALVINGS = 14  # to 0.008 dB


class Losses(NamedTuple):
    """Some of a victim's lost pixels. The last two arrays have a row for each proposed station."""

    victim: str
    weights: Floats  # a row for each of the MEASURES
    excess_db: Floats  # of its nuisance field over the most that the pixel bears; inf if that is lost without it too
    azimuth_deg: Floats  # from its site

    def packed(self) -> Floats:
        return np.vstack([self.weights, self.excess_db, self.azimuth_deg])

    @classmethod
    def unpacked(cls, victim: str, packed: Floats) -> "Losses":
        weights, rest = np.split(packed, [len(MEASURES)])
        return cls(victim, weights, *np.split(rest, 2))


def losses_to(
    victim: str,
    proposed: Sequence[str],
    after: Verdict | None,
    pixels: Pixels,
    lost: np.ndarray,
    weights: Floats,
    stride: int,
) -> Losses:
    """`lost` are indices of the pixels. One of every `stride` is kept, with the weight of all."""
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
        borne_dbuvm = _borne_dbuvm(after, places[can_be_saved], others[:, can_be_saved])
        for index, name in enumerate(proposed):
            if name not in rows:
                excess_db[index, can_be_saved] = -np.inf
                continue
            excess_db[index, can_be_saved] = nuisances[rows[name], can_be_saved] - borne_dbuvm
            azimuth_deg[index] = pixels.geodesics(after.interferers[rows[name]].source).site_azimuth_deg[places] % 360
    return Losses(victim, weights, excess_db, azimuth_deg)


def _borne_dbuvm(verdict: Verdict, places: np.ndarray, others: Floats) -> Floats:
    """The strongest nuisance field that can be added to the others, by bisection: any summation will do."""
    low_dbuvm, high_dbuvm = (verdict.wanted.useful_dbuvm[places] + end_db for end_db in SEARCHED_DB)
    for _ in range(HALVINGS):
        middle_dbuvm = (low_dbuvm + high_dbuvm) / 2
        serves = verdict.margin_with_db(np.vstack([others, middle_dbuvm]), places) >= 0
        low_dbuvm = np.where(serves, middle_dbuvm, low_dbuvm)
        high_dbuvm = np.where(serves, high_dbuvm, middle_dbuvm)
    return low_dbuvm
