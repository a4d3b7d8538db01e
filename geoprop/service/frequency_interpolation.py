"""Interpolation of a station's field between a few traced frequencies, for studies that try many."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Sequence

STEP_AT_MHZ = 100.0  # Below it, P.1546 has another method for short sea paths, so nothing is interpolated across it.


def traced_frequencies(frequencies_mhz: Sequence[float], widest_ratio: float) -> list[float]:
    """Choose the fewest of these ascending frequencies from which the others can be interpolated.

    Each of the others lies between two chosen ones whose ratio is at most `widest_ratio`.
    """
    traced_mhz = [frequencies_mhz[0]]
    while traced_mhz[-1] < frequencies_mhz[-1]:
        following = bisect_right(frequencies_mhz, traced_mhz[-1])
        farthest = bisect_right(frequencies_mhz, traced_mhz[-1] * widest_ratio) - 1
        if traced_mhz[-1] < STEP_AT_MHZ:
            farthest = min(farthest, bisect_left(frequencies_mhz, STEP_AT_MHZ) - 1)
        traced_mhz.append(frequencies_mhz[max(following, farthest)])
    return traced_mhz


def position_among(traced_mhz: Sequence[float], frequency_mhz: float) -> tuple[int, float]:
    """Return the index of the traced frequency at or below this one, and the weight of the next traced frequency.

    A field in dB is taken as linear in the logarithm of the frequency.
    """
    lower = max(bisect_right(traced_mhz, frequency_mhz) - 1, 0)
    if lower + 1 == len(traced_mhz):
        return lower, 0.0
    return lower, math.log(frequency_mhz / traced_mhz[lower]) / math.log(traced_mhz[lower + 1] / traced_mhz[lower])
