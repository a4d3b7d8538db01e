"""Find the least reductions of power, by azimuth, that keep each victim's loss within its budget.

Power rises in all directions together until some victim's budget is spent. It then rises in each direction for as long
as that costs no victim more than it has left. No direction rises far above the next, because such a narrow lobe would
fit between this map's pixels, and no antenna has one.
"""

from bisect import bisect_left
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from geoprop.radio.summation import to_power
from geoprop.runtime.compiled import Floats
from geoprop.service.radials import towards
from geoprop.studies.impact.compute.lost_pixels import LostPixels
from geoprop.terrain.rasters.mosaic import Mask

DEEPEST_DB = 60
AZIMUTHS_DEG = np.arange(0, 360, 10.0)
STEEPEST_DB = 5  # the greatest change from one azimuth to the next
_STEPS_A_DB = 10


class Reductions(NamedTuple):
    """The reductions of the proposed stations' e.r.p."""

    by_azimuth_db: Floats  # a row for each proposed station; linear between the AZIMUTHS_DEG
    bound_by: list[list[str | None]]  # for each station and azimuth, the victim that forbids more power
    all_round_db: float  # the least single reduction that is enough for every station in every direction

    @classmethod
    def none(cls, stations: int) -> "Reductions":
        return cls(np.zeros((stations, AZIMUTHS_DEG.size)), [[None] * AZIMUTHS_DEG.size for _ in range(stations)], 0.0)


class Budgets:
    """The lost pixels of all victims, and how much each victim may lose.

    The nuisance fields of several proposed stations add by power. Reductions are counted in steps of 0.1 dB.
    """

    def __init__(self, losses: Sequence[LostPixels], allowed: Mapping[str, Floats | float], safety_db: float) -> None:
        """Gather the lost pixels. `allowed` has each victim's budget for each row of their weights."""
        self._names = list(allowed)
        self._allowed = np.column_stack(list(allowed.values()))
        victim = np.concatenate([np.full(part.excess_db.shape[1], self._names.index(part.victim)) for part in losses])
        weights = np.hstack([np.atleast_2d(part.weights) for part in losses])
        counts = (weights * np.isfinite(self._allowed[:, victim])).any(axis=0)
        self._victim = victim[counts]
        self._weights = weights[:, counts]
        self._excess_db = np.hstack([part.excess_db for part in losses])[:, counts] + safety_db
        self._azimuth_deg = np.hstack([part.azimuth_deg for part in losses])[:, counts]

    def out_of_reach(self) -> list[str]:
        """Return the victims that lose too much however low the power is."""
        return self._overspent(self._spent(self._lost(self._all_round(DEEPEST_DB * _STEPS_A_DB))))

    def least_reductions(self, is_shapeable: Sequence[bool]) -> Reductions:
        """Find the least reductions. A station that is not shapeable gets one reduction for all directions."""
        all_round = bisect_left(
            range(DEEPEST_DB * _STEPS_A_DB),
            True,
            key=lambda steps: not self._overspent(self._spent(self._lost(self._all_round(steps)))),
        )
        steps = self._all_round(all_round)
        bound_by = np.full(steps.shape, None)
        sectors = [
            (station, nodes, self._towards(station, nodes))
            for station, shapeable in enumerate(is_shapeable)
            for nodes in np.arange(AZIMUTHS_DEG.size).reshape(-1, 1 if shapeable else AZIMUTHS_DEG.size)
        ]
        powers = self._powers(steps)
        lost = powers.sum(axis=0) > 1
        spent = self._spent(lost)
        for stride in (_STEPS_A_DB, 1):
            rising = sectors
            while rising := [sector for sector in rising if steps[sector[0], sector[1][0]] >= stride]:
                risen = []
                for station, nodes, places in rising:
                    tried = steps.copy()
                    tried[station, nodes] -= stride
                    beside = np.array([nodes[0] - 1, nodes[-1] + 1]) % AZIMUTHS_DEG.size
                    deeper = beside[tried[station, beside].argmax()]
                    if tried[station, deeper] - tried[station, nodes[0]] > STEEPEST_DB * _STEPS_A_DB:
                        bound_by[station, nodes] = bound_by[station, deeper]
                        continue
                    tried_powers = powers[:, places]
                    tried_powers[station] = self._power(station, tried[station], places)
                    tried_lost = tried_powers.sum(axis=0) > 1
                    tried_spent = spent + self._spent(tried_lost & ~lost[places], places)
                    if overspent := self._overspent(tried_spent):
                        bound_by[station, nodes] = overspent[0]
                        continue
                    steps = tried
                    spent = tried_spent
                    lost[places] = tried_lost
                    powers[station, places] = tried_powers[station]
                    risen.append((station, nodes, places))
                rising = risen
        return Reductions(steps / _STEPS_A_DB, bound_by.tolist(), all_round / _STEPS_A_DB)

    def _all_round(self, steps: int) -> np.ndarray:
        return np.full((len(self._excess_db), AZIMUTHS_DEG.size), steps)

    def _towards(self, station: int, nodes: np.ndarray) -> np.ndarray:
        """Return the indices of the pixels whose field depends on the power at these azimuths."""
        is_node = np.isin(np.arange(AZIMUTHS_DEG.size), nodes)
        is_towards = towards(is_node, self._azimuth_deg[station]) > 0
        return np.flatnonzero(is_towards & np.isfinite(self._excess_db[station]))

    def _lost(self, steps: np.ndarray) -> Mask:
        """Return the pixels that are still lost with these reductions."""
        return self._powers(steps).sum(axis=0) > 1

    def _powers(self, steps: np.ndarray) -> Floats:
        return np.array([self._power(station, own, slice(None)) for station, own in enumerate(steps)])

    def _power(self, station: int, steps: np.ndarray, places: np.ndarray | slice) -> Floats:
        """Return one station's nuisance power at these pixels, as a share of what each pixel tolerates."""
        reduction_db = towards(steps / _STEPS_A_DB, self._azimuth_deg[station, places])
        return to_power(self._excess_db[station, places] - reduction_db)

    def _spent(self, lost: Mask, places: np.ndarray | slice = slice(None)) -> Floats:
        """Sum the weights of the lost pixels, with a column for each victim."""
        victim = self._victim[places]
        return np.array([np.bincount(victim, row * lost, len(self._names)) for row in self._weights[:, places]], float)

    def _overspent(self, spent: Floats) -> list[str]:
        return [self._names[index] for index in np.flatnonzero((spent > self._allowed).any(axis=0))]
