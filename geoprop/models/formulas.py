"""Small formulas that more than one Recommendation uses."""

import math

from geoprop.models.elementary import log, log10
from geoprop.runtime.compiled import Floats, kernel, scan

EARTH_RADIUS_KM = 6371.0


@kernel
def knife_edge_db(nu: float, threshold: float) -> float:
    """Return the knife-edge diffraction loss J(ν), which is 0 up to a threshold.

    That is -0.78 in P.452-13 eq. (13) and P.1812 eq. (12), and -0.7806 in P.1546 eq. (12a).
    """
    if nu <= threshold:
        return 0.0
    return 6.9 + 20 * log10(math.sqrt((nu - 0.1) * (nu - 0.1) + 1) + nu - 0.1)


@kernel
def normal_deviate(share: float, c0: float) -> float:
    """Return the value that a standard normal variable exceeds with probability `share`.

    The approximation is that of P.1546 eq. (39) and P.452-13 eq. (158), which round the constant `c0` differently.
    """
    tail = max(min(share, 1 - share), 1e-6)
    t = math.sqrt(-2 * log(tail))
    deviate = t - ((0.010328 * t + 0.802853) * t + c0) / (((0.001308 * t + 0.189269) * t + 1.432788) * t + 1)
    return deviate if share <= 0.5 else -deviate


def location_sigma_db(frequency_mhz: float, area_width_m: float) -> float:
    """Return the standard deviation of the field over a square area. P.1546 eq. (34), P.1812 eq. (64)."""
    return float((0.024 * frequency_mhz / 1000 + 0.52) * area_width_m**0.28)


@kernel
def count_up_to(ascending: Floats, limit: float) -> int:
    """Return how many values are at or below `limit`. The first guess assumes even spacing, so a map needs one step."""
    size = ascending.size
    count = int(min(max(limit / ascending[size - 1], 0.0), 1.0) * (size - 1))
    while count < size and ascending[count] <= limit:
        count += 1
    while count > 0 and ascending[count - 1] > limit:
        count -= 1
    return count


@scan
def trapezoid_area(x: Floats, y: Floats) -> float:
    total = 0.0
    for i in range(x.size - 1):
        total += (x[i + 1] - x[i]) * (y[i + 1] + y[i])
    return total / 2


@scan
def mean(values: Floats) -> float:
    total = 0.0
    for i in range(values.size):
        total += values[i]
    return total / values.size
