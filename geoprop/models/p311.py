"""ITU-R P.311-17 §3: from a time series to cumulative distributions, and the criteria for accepting them."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from geoprop.runtime.compiled import Floats

TIME_PCTS = (*(round(factor * 10.0**power, 3) for power in range(-3, 2) for factor in (1, 2, 3, 5)),)
LEAST_UP_TIME_PCT, LEAST_MONTHLY_UP_TIME_PCT = 90.0, 75.0
GREATEST_RATIO = 1.25  # of the probabilities of two levels between which one may interpolate
_SECOND, _DAY = np.timedelta64(1, "s"), np.timedelta64(1, "D")


class Distribution(NamedTuple):
    """A cumulative distribution of the loss over time."""

    loss_db: Floats  # ascending: every value that was measured
    time_pct: Floats  # the percentage of time for which the loss is that or less

    def loss_at_db(self, time_pct: float) -> float | None:
        """Return the loss that is not exceeded for a percentage of the time.

        It is None where that would take extrapolation, or interpolation over too wide a step.
        """
        above = int(np.searchsorted(self.time_pct, time_pct * (1 - 1e-9)))
        if above < self.time_pct.size and math.isclose(self.time_pct[above], time_pct, rel_tol=1e-9):
            return float(self.loss_db[above])
        if not 0 < above < self.time_pct.size or self.time_pct[above] >= GREATEST_RATIO * self.time_pct[above - 1]:
            return None
        around = slice(above - 1, above + 1)
        return float(np.interp(math.log(time_pct), np.log(self.time_pct[around]), self.loss_db[around]))


@dataclass(frozen=True)
class Statistics:
    """The length and up-time of a series, and its distributions for the year and for the worst month."""

    interval_s: float
    years: float
    whole_years: bool
    up_time_pct: float
    monthly_up_time_pct: dict[str, float]
    annual: Distribution
    worst_month: Distribution


def analyse(times: NDArray[np.datetime64], loss_db: Floats) -> Statistics:
    """Return the statistics of a time series of losses.

    `times` must ascend strictly. A loss of NaN, or a gap of over 1.5 sampling intervals, is down-time.
    """
    steps_s = np.diff(times) / _SECOND
    interval_s = float(np.median(steps_s))
    held_s = np.r_[np.where(steps_s <= 1.5 * interval_s, steps_s, interval_s), interval_s] * np.isfinite(loss_db)
    first_month = times[0].astype("datetime64[M]")
    month = (times.astype("datetime64[M]") - first_month).astype(int)
    starts = first_month + np.arange(month[-1] + 2)
    lengths_s = np.diff(starts.astype("datetime64[s]")) / _SECOND
    if month[-1] and month[-1] % 12 == 0:  # a year from the middle of a month: its two ends make one month
        gone = times[0] - starts[0], times[-1] + round(interval_s) * _SECOND - starts[-2]
        if abs(gone[1] - gone[0]) <= _DAY:
            month = month % month[-1]
            lengths_s = lengths_s[:-1]
    up_s = np.bincount(month, held_s, lengths_s.size)

    measured = held_s > 0
    levels_db, level = np.unique(loss_db[measured], return_inverse=True)
    worst = []  # P.581: each year's highest monthly share at each level; then their mean
    for year in range(max(lengths_s.size // 12, 1)):
        highest = np.zeros(levels_db.size)
        for index in np.flatnonzero(up_s[12 * year : 12 * year + 12]) + 12 * year:
            within = month[measured] == index
            highest = np.maximum(
                highest, np.cumsum(np.bincount(level[within], held_s[measured][within], levels_db.size)) / up_s[index]
            )
        worst += [highest] if highest.any() else []
    shares, first = np.unique(np.mean(worst, axis=0), return_index=True)
    return Statistics(
        interval_s,
        lengths_s.size / 12,
        lengths_s.size % 12 == 0,
        min(100 * float(up_s.sum() / lengths_s.sum()), 100),
        {str(start): min(100 * float(share), 100) for start, share in zip(starts, up_s / lengths_s, strict=False)},
        Distribution(levels_db, 100 * np.cumsum(np.bincount(level, held_s[measured])) / up_s.sum()),
        Distribution(levels_db[first[shares > 0]], 100 * shares[shares > 0]),
    )
