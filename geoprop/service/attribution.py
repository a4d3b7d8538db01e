"""The attribution of lost service to the interferers that cause it."""

from collections.abc import Callable, Hashable
from typing import NamedTuple

import numpy as np

from geoprop.engine.mapping import Totals
from geoprop.engine.pixels import Pixels
from geoprop.runtime.compiled import Floats
from geoprop.service.exposure import Verdict
from geoprop.service.zonal_stats import Amount, totals_by
from geoprop.terrain.rasters.mosaic import Mask


class InterfererCost(NamedTuple):
    """The service that one interferer takes away, by three measures."""

    regained: Amount  # what would be served again without it
    lost_alone: Amount  # what would be lost even with no other interferer
    dominant: Amount  # where its nuisance field is the strongest

    @classmethod
    def among(cls, totals: Totals, number: int) -> "InterfererCost":
        return cls(*(Amount.among(totals, (name, number)) for name in cls._fields))


class Attribution:
    """The causes of a tile's lost pixels, gathered signal by signal. A pixel is lost only if no signal serves it."""

    def __init__(self, count: int) -> None:
        self._covering = np.zeros(count, np.uint16)  # how many signals beat the noise
        self._regained: dict[int, Mask] = {}
        self._jammed: dict[int, np.ndarray] = {}  # how many of those each interferer jams by itself
        self._best_db = np.full(count, -np.inf)
        self._dominant = np.zeros(count, int)

    def add(self, verdict: Verdict, numbers: np.ndarray, pixels: Pixels, unserved: Mask) -> None:
        """Add a signal's verdict at some pixels, of which only the `unserved` can still be lost.

        `numbers` identify the rows of its nuisance fields.
        """
        lost = verdict.beats_noise & unserved
        if not lost.any():
            return
        nearer = lost & (verdict.margin_db > self._best_db[pixels])
        self._best_db[pixels[nearer]] = verdict.margin_db[nearer]
        self._dominant[pixels[nearer]] = numbers[verdict.nuisances[:, nearer].argmax(axis=0)]
        pixels = pixels[lost]
        self._covering[pixels] += 1
        regained, jammed = _one_by_one(verdict, lost)
        for row in np.flatnonzero(regained.any(axis=1)):
            self._regained.setdefault(int(numbers[row]), np.zeros(self._covering.size, bool))[pixels] |= regained[row]
        for row in np.flatnonzero(jammed.any(axis=1)):
            self._jammed.setdefault(int(numbers[row]), np.zeros_like(self._covering))[pixels] += jammed[row]

    def totals(self, lost: Mask, weights: Floats) -> Totals:
        """Sum the weights of the lost pixels, for each interferer and each field of InterfererCost."""
        masks: dict[Hashable, Mask] = {("regained", number): mask for number, mask in self._regained.items()}
        masks |= {("lost_alone", number): count == self._covering for number, count in self._jammed.items()}
        totals: Totals = {key: weights[:, lost & mask].sum(axis=1) for key, mask in masks.items()}
        return totals | totals_by("dominant", self._dominant[lost], weights[:, lost])


def _one_by_one(verdict: Verdict, lost: Mask) -> tuple[Mask, Mask]:
    """Mark, by nuisance field and lost pixel, where removing that field restores service, and where it jams alone."""
    lost_pixels = np.flatnonzero(lost)
    nuisances = verdict.nuisances[:, lost]

    def serves_without(rows: np.ndarray, columns: np.ndarray) -> Mask:
        others = nuisances[:, columns]
        others[rows, np.arange(columns.size)] = -np.inf
        return verdict.margin_with_db(others, lost_pixels[columns]) >= 0

    def jams_alone(rows: np.ndarray, columns: np.ndarray) -> Mask:
        return verdict.margin_with_db(nuisances[rows, columns][None], lost_pixels[columns]) < 0

    return _mark_from_strongest(nuisances, serves_without), _mark_from_strongest(nuisances, jams_alone)


def _mark_from_strongest(nuisances: Floats, test: Callable[[np.ndarray, np.ndarray], Mask]) -> Mask:
    """Mark the nuisance fields that pass a test, which takes their rows and columns.

    What holds for one of a pixel's interferers holds for its stronger ones too, so the first failure ends its search.
    """
    marked = np.zeros(nuisances.shape, bool)
    untried = nuisances.T.copy()
    columns = np.arange(len(untried))
    for _ in range(len(nuisances)):
        rows = untried[columns].argmax(axis=1)
        passes = test(rows, columns) & np.isfinite(untried[columns, rows])
        untried[columns, rows] = -np.inf
        columns = columns[passes]
        marked[rows[passes], columns] = True
        if not columns.size:
            break
    return marked
