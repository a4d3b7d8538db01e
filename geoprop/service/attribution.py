"""What each interferer costs, over the pixels that interference takes."""

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from geoprop.engine.mapping import Totals
from geoprop.engine.pixels import Pixels
from geoprop.runtime.compiled import Floats
from geoprop.service.exposure import Verdict
from geoprop.service.zonal_stats import Amount, totals_by
from geoprop.terrain.rasters.mosaic import Mask


class InterfererCost(NamedTuple):
    """Of one interferer."""

    regained: Amount  # without it
    lost_alone: Amount  # with no other
    dominant: Amount  # where its nuisance field is the strongest

    @classmethod
    def among(cls, totals: Totals, number: int) -> "InterfererCost":
        return cls(*(Amount.among(totals, (name, number)) for name in cls._fields))


class Attribution:
    """Gathers one tile's verdicts, of one multiplex after another. A pixel is lost only if all of them lose it."""

    def __init__(self, count: int) -> None:
        self._hopefuls = np.zeros(count, np.uint16)  # how many multiplexes beat the noise
        self._regained: dict[int, Mask] = {}
        self._stopped: dict[int, np.ndarray] = {}  # how many of those each interferer stops by itself
        self._best_db = np.full(count, -np.inf)
        self._dominant = np.zeros(count, int)

    def add(self, verdict: Verdict, numbers: np.ndarray, pixels: Pixels, unserved: Mask) -> None:
        """`numbers` are those of its nuisance fields. Of its `pixels`, only the `unserved` can still be lost."""
        lost = verdict.beats_noise & unserved
        if not lost.any():
            return
        nearer = lost & (verdict.margin_db > self._best_db[pixels])
        self._best_db[pixels[nearer]] = verdict.margin_db[nearer]
        self._dominant[pixels[nearer]] = numbers[verdict.nuisances[:, nearer].argmax(axis=0)]
        pixels = pixels[lost]
        self._hopefuls[pixels] += 1
        regained, stopped = _one_by_one(verdict, lost)
        for row in np.flatnonzero(regained.any(axis=1)):
            self._regained.setdefault(int(numbers[row]), np.zeros(self._hopefuls.size, bool))[pixels] |= regained[row]
        for row in np.flatnonzero(stopped.any(axis=1)):
            self._stopped.setdefault(int(numbers[row]), np.zeros_like(self._hopefuls))[pixels] += stopped[row]

    def totals(self, lost: Mask, weights: Floats) -> Totals:
        masks: dict[Hashable, Mask] = {("regained", number): mask for number, mask in self._regained.items()}
        masks |= {("lost_alone", number): count == self._hopefuls for number, count in self._stopped.items()}
        totals: Totals = {key: weights[:, lost & mask].sum(axis=1) for key, mask in masks.items()}
        return totals | totals_by("dominant", self._dominant[lost], weights[:, lost])


def _one_by_one(verdict: Verdict, lost: Mask) -> tuple[Mask, Mask]:
    """For each nuisance field and `lost` pixel: whether it is served without that field, and lost with that alone."""
    reception = verdict.signal.reception
    field = verdict.wanted.useful_dbuvm[lost]
    sigma_db = np.broadcast_to(
        reception.sigma_db if verdict.wanted.sigma_db is None else verdict.wanted.sigma_db, lost.shape
    )[lost]
    nuisances = verdict.nuisances[:, lost]
    # What holds for a pixel's interferer holds for its stronger ones too, so each search ends at the first failure.
    regained, stopped = np.zeros((2, *nuisances.shape), bool)
    for mask in (regained, stopped):
        untried = nuisances.T.copy()
        pixels = np.arange(field.size)
        for _ in range(len(nuisances)):
            strongest = untried[pixels].argmax(axis=1)
            tried_dbuvm = untried[pixels, strongest]
            untried[pixels, strongest] = -np.inf
            if mask is regained:
                others = nuisances[:, pixels]
                others[strongest, np.arange(pixels.size)] = -np.inf
                holds = field[pixels] >= reception.usable_dbuvm(others, sigma_db[pixels])
            else:
                holds = field[pixels] < reception.usable_dbuvm(tried_dbuvm[None], sigma_db[pixels])
            holds &= np.isfinite(tried_dbuvm)
            pixels = pixels[holds]
            mask[strongest[holds], pixels] = True
            if not pixels.size:
                break
    return regained, stopped
