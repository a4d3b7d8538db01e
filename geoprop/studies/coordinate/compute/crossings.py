"""Where, on each of 36 radials, a margin passes through 0 dB."""

from collections.abc import Callable

import numpy as np
from scipy.optimize.elementwise import find_root

from geoprop.runtime.compiled import Floats
from geoprop.service.radials import TENS_DEG

Margin = Callable[[Floats, Floats], Floats]  # of distances and azimuths that broadcast; it answers in one row


def crossing_km(margin_db: Margin, scan_km: Floats, outermost: bool) -> Floats:
    """The first fall under 0 going out, or the last. A radial that has none stops at an end of the scan."""
    is_met = margin_db(scan_km, TENS_DEG[:, None]).reshape(TENS_DEG.size, -1) >= 0
    if outermost:
        count = np.logical_or.accumulate(is_met[:, ::-1], axis=1).sum(axis=1)
    else:
        count = np.logical_and.accumulate(is_met, axis=1).sum(axis=1)
    found_km = scan_km[np.maximum(count - 1, 0)]
    crosses = (count > 0) & (count < scan_km.size)
    if crosses.any():
        bracket_km = found_km[crosses], scan_km[count[crosses]]
        found_km[crosses] = find_root(margin_db, bracket_km, args=(TENS_DEG[crosses],), tolerances={"xatol": 0.002}).x
    return found_km


def as_far_as(scan_km: Floats, may_be_met: np.ndarray) -> Floats:
    """Up to the first distance beyond all of those marked, so that no surface is read in vain."""
    return scan_km[: np.flatnonzero(may_be_met).max(initial=0) + 2]
