"""The curves of Annexes 2 to 4, and reading them at a distance and a height. Equations are those of Annex 5."""

import csv
import math
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from geoprop.models.elementary import atan2, exp, log, log10
from geoprop.runtime.compiled import Floats, kernel

FREQUENCIES_MHZ = (100.0, 600.0, 2000.0)
TIMES_PCT = (1.0, 10.0, 50.0)
HEIGHTS_M = np.array([10, 20, 37.5, 75, 150, 300, 600, 1200])
DISTANCES_KM = np.r_[1:20, 20:100:5, 100:200:10, 200:1001:25].astype(np.float64)  # Table 1
LAND, WATER = 0, 1

_LN_HEIGHTS = np.log(HEIGHTS_M)
_LN_DISTANCES = np.log(DISTANCES_KM)
_ROW_BY_WHOLE_KM = np.clip(np.searchsorted(DISTANCES_KM, np.arange(1001), side="right") - 1, 0, DISTANCES_KM.size - 2)


@cache
def load_curves(warm_sea: bool) -> Floats:
    """Return the tabulated field strengths by surface (LAND or WATER), time, frequency, distance and height."""
    lines = Path(__file__).with_name("curves.csv").read_text(encoding="ascii").splitlines()
    figures = np.array([row[5:] for row in csv.reader(lines[2:])], dtype=np.float64)
    # For each frequency the figures run: land 50, 10, 1 %; sea 50 %; cold sea 10, 1 %; warm sea 10, 1 %.
    by_frequency = figures.reshape(3, 8, DISTANCES_KM.size, HEIGHTS_M.size)
    chosen = by_frequency[:, [[2, 1, 0], [7, 6, 3] if warm_sea else [5, 4, 3]]]
    return np.ascontiguousarray(np.moveaxis(chosen, 0, 2))


class TablePosition(NamedTuple):
    """Where a distance and a height fall in the tables."""

    distance_km: float
    h1_m: float
    row: int
    row_weight: float
    column: int
    column_weight: float
    sunken_deg: float  # θeff2 of eq. (12), for a height below 0


@kernel
def locate(distance_km: float, h1_m: float) -> TablePosition:
    """Find a distance and a height in the tables. Below 10 m and above 1200 m, the column's weight extrapolates."""
    row = _ROW_BY_WHOLE_KM[int(min(distance_km, 1000.0))]
    row_weight = (log(distance_km) - _LN_DISTANCES[row]) / (_LN_DISTANCES[row + 1] - _LN_DISTANCES[row])
    column = 0
    for above in range(1, HEIGHTS_M.size - 1):
        column += h1_m >= HEIGHTS_M[above]
    ln_height = log(max(h1_m, 1.0))
    column_weight = (ln_height - _LN_HEIGHTS[column]) / (_LN_HEIGHTS[column + 1] - _LN_HEIGHTS[column])
    return TablePosition(
        distance_km, h1_m, row, row_weight, column, column_weight, sunken_deg(h1_m) if h1_m < 0 else 0.0
    )


@kernel
def sunken_deg(h1_m: float) -> float:
    """Return the clearance angle θeff2 that stands for a negative h1. Eq. (12)."""
    return math.degrees(atan2(-h1_m, 9000.0))


@kernel
def read_pair(figure: Floats, position: TablePosition) -> tuple[float, float]:
    """Return the fields on the two curves around the height, interpolated in distance. Eq. (13)."""
    row, column, weight = position.row, position.column, position.row_weight
    return (
        between(figure[row, column], figure[row + 1, column], weight),
        between(figure[row, column + 1], figure[row + 1, column + 1], weight),
    )


@kernel
def read_figure(figure: Floats, position: TablePosition) -> float:
    """Return a figure's field, interpolated in distance and height. Eq. (8)."""
    lower, upper = read_pair(figure, position)
    return between(lower, upper, position.column_weight)


@kernel
def between(first: float, second: float, weight: float) -> float:
    """Interpolate linearly. A weight of 0 gives `first`, and 1 gives `second`."""
    return first + (second - first) * weight


@kernel
def log_weight(value: float, low: float, high: float) -> float:
    """Return where a value lies between `low` (0) and `high` (1), on a logarithmic scale."""
    return math.log(value / low) / math.log(high / low)


@kernel
def free_space_dbuvm(distance_km: float) -> float:
    return 106.9 - 20 * log10(distance_km)  # eq. (2)


@kernel
def sea_enhancement_db(distance_km: float, time_pct: float) -> float:
    """Return the amount by which the maximum field over sea exceeds free space."""
    return 2.38 * (1 - exp(-distance_km / 8.94)) * log10(50 / time_pct) if time_pct < 50 else 0.0  # eq. (3)


@kernel
def climate_enhancement_db(distance_km: float, scale_db: float) -> float:
    """Return an adjustment of Annex 7 at a distance. Both vary with it in this way. Eq. (45), (47)."""
    return scale_db * (1 - math.exp(-distance_km / 50)) * math.exp(-distance_km / 6000) if scale_db else 0.0


@kernel
def fresnel_distance_km(frequency_mhz: float, h1_m: float, h2_m: float) -> float:
    """Return D06, the distance at which a smooth Earth just leaves 0.6 of the first Fresnel zone clear. Eq. (41)."""
    h1_m = max(h1_m, 0.0)
    by_frequency, by_horizon = 0.0000389 * frequency_mhz * h1_m * h2_m, 4.1 * (math.sqrt(h1_m) + math.sqrt(h2_m))
    return max(by_frequency * by_horizon / (by_frequency + by_horizon), 0.001)
