"""Rain: its statistics, its cell, and its attenuation."""

import math
from collections.abc import Sequence

import numpy as np

# Table 6: the percentage of time for which the rain height exceeds its median by -1.625, -1.375 ... 2.375 km.
_HEIGHT_EXCEEDED_PCT = (100, 99.1, 96.9, 91, 80, 68.5, 56.5, 44.2, 33.5, 24, 16.3, 10.2, 6.1, 3.4, 1.8, 0.9, 0)
# ITU-R P.838-3, Tables 1 to 4: a, b and c of each Gaussian term, then the line's slope and intercept.
_LOG_K_HORIZONTAL = (
    (-5.33980, -0.35351, -0.23789, -0.94158),
    (-0.10008, 1.2697, 0.86036, 0.64552),
    (1.13098, 0.454, 0.15354, 0.16817),
    -0.18961,
    0.71147,
)
_LOG_K_VERTICAL = (
    (-3.80595, -3.44965, -0.39902, 0.50167),
    (0.56934, -0.22911, 0.73042, 1.07319),
    (0.81061, 0.51059, 0.11899, 0.27195),
    -0.16398,
    0.63297,
)
_ALPHA_HORIZONTAL = (
    (-0.14318, 0.29591, 0.32177, -5.37610, 16.1721),
    (1.82442, 0.77564, 0.63773, -0.96230, -3.29980),
    (-0.55187, 0.19822, 0.13164, 1.47828, 3.4399),
    0.67849,
    -1.95537,
)
_ALPHA_VERTICAL = (
    (-0.07771, 0.56727, -0.20238, -48.2991, 48.5833),
    (2.3384, 0.95545, 1.1452, 0.791669, 0.791459),
    (-0.76284, 0.54039, 0.26809, 0.116226, 0.116479),
    -0.053739,
    0.83433,
)


def specific_attenuation_db_km(rate_mmh: float, frequency_ghz: float, elevation_deg: float, tilt_deg: float) -> float:
    """Return the specific attenuation of rain. Eq. (110), by P.838-3."""
    log_f = math.log10(frequency_ghz)
    log_kh, log_kv, alpha_h, alpha_v = (
        float(np.dot(a, np.exp(-(((log_f - np.array(b)) / c) ** 2)))) + slope * log_f + intercept
        for a, b, c, slope, intercept in (_LOG_K_HORIZONTAL, _LOG_K_VERTICAL, _ALPHA_HORIZONTAL, _ALPHA_VERTICAL)
    )
    leaning = math.cos(math.radians(elevation_deg)) ** 2 * math.cos(math.radians(2 * tilt_deg))
    horizontal, vertical = 10**log_kh * (1 + leaning) / 2, 10**log_kv * (1 - leaning) / 2
    k = horizontal + vertical
    return float(k * rate_mmh ** ((horizontal * alpha_h + vertical * alpha_v) / k))


def reflectivity_db(rate_mmh: float) -> float:
    return 10 * math.log10(400 * rate_mmh**1.4)  # eq. (65)


def non_rayleigh_db(rate_mmh: float, frequency_ghz: float, scatter_angle: float) -> float:
    """Return 10 log S, the correction for the departure from Rayleigh scattering. Eq. (66)."""
    above_ghz = max(frequency_ghz - 10, 0)
    cosine = math.cos(scatter_angle)
    return float(
        0.001 * rate_mmh**0.4 * (4 * above_ghz**1.6 * (1 + cosine) / 2 + 5 * above_ghz**1.7 * (1 - cosine) / 2)
    )


def cell_diameter_km(rate_mmh: float) -> float:
    return float(3.3 * rate_mmh**-0.08)  # eq. (67)


def decay_length_km(rate_mmh: float) -> float:
    """Return rm, the distance over which the rain dies away outside the cell. Eq. (124)."""
    return float(600 * rate_mmh**-0.5 * 10 ** -((rate_mmh + 1) ** 0.19))


def height_bins(median_km: float) -> dict[float, float]:
    """Return rain heights, each with its share of the time. Those below sea level merge at 0 km."""
    bins: dict[float, float] = {}
    for index, share_pct in enumerate(-np.diff(_HEIGHT_EXCEEDED_PCT)):
        height_km = max(median_km - 1.5 + 0.25 * index, 0.0)
        bins[height_km] = bins.get(height_km, 0.0) + float(share_pct) / 100
    return bins


def rate_bins(exceeded: Sequence[tuple[float, float]]) -> list[tuple[float, float]]:
    """Return rain rates, each with its percentage of the time, from percentages and the rates exceeded for them."""
    time_pct, rate_mmh = np.array(sorted(exceeded)).T
    rates = np.r_[rate_mmh[0], (rate_mmh[:-1] + rate_mmh[1:]) / 2]
    shares = np.diff(time_pct, prepend=0)
    return [(float(rate), float(share)) for rate, share in zip(rates, shares, strict=True) if rate > 0]
