"""Absorption by oxygen and water vapour, line by line: ITU-R P.676-11 Annex 1."""

from functools import cache, lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from geoprop.runtime.compiled import Floats, kernel

_DEGREE = 6


class Gases(NamedTuple):
    """Specific attenuations, dB/km, for one frequency and atmosphere."""

    by_sea_fraction: tuple[float, ...]  # a polynomial in ω, highest power first, for 7.5 + 2.5 ω g/m³
    troposcatter: float  # for 3 g/m³


@lru_cache(maxsize=256)
def tabulate_gases(frequency_ghz: float, pressure_hpa: float, temperature_c: float) -> Gases:
    """Fit the specific attenuation as a polynomial in the share of sea.

    Summing 79 lines for each pixel would cost more than the rest of the model. The fit is good to 1e-11 dB/km.
    """

    def total(density_gm3: float) -> float:
        return sum(specific_attenuation(frequency_ghz, pressure_hpa, temperature_c, density_gm3))

    nodes = (np.polynomial.chebyshev.chebpts1(_DEGREE + 1) + 1) / 2
    polynomial = np.polyfit(nodes, [total(7.5 + 2.5 * sea_fraction) for sea_fraction in nodes], _DEGREE)
    return Gases(tuple(polynomial.tolist()), total(3.0))


@kernel
def path_attenuation_db_km(gases: Gases, sea_fraction: float) -> float:
    """Return the specific attenuation of a path with this share of sea."""
    value = 0.0
    for term in range(_DEGREE + 1):
        value = value * sea_fraction + gases.by_sea_fraction[term]
    return value


def specific_attenuation(
    frequency_ghz: float, pressure_hpa: float, temperature_c: float, density_gm3: float
) -> tuple[float, float]:
    """Return γo and γw, the attenuations by dry air and by water vapour in dB/km. The pressure is that of dry air."""
    f, p = frequency_ghz, pressure_hpa
    kelvin = temperature_c + 273.15
    theta, e = 300 / kelvin, density_gm3 * kelvin / 216.7

    line_ghz, a1, a2, a3, a4, a5, a6 = _lines("oxygen")
    strength = a1 * 1e-7 * p * theta**3 * np.exp(a2 * (1 - theta))
    width = np.sqrt((a3 * 1e-4 * (p * theta ** (0.8 - a4) + 1.1 * e * theta)) ** 2 + 2.25e-6)
    overlap = (a5 + a6 * theta) * 1e-4 * (p + e) * theta**0.8
    debye = 5.6e-4 * (p + e) * theta**0.8
    continuum = 6.14e-5 / (debye * (1 + (f / debye) ** 2)) + 1.4e-12 * p * theta**1.5 / (1 + 1.9e-5 * f**1.5)
    dry = strength @ _line_shape(f, line_ghz, width, overlap) + f * p * theta**2 * continuum

    line_ghz, b1, b2, b3, b4, b5, b6 = _lines("water")
    strength = b1 * 0.1 * e * theta**3.5 * np.exp(b2 * (1 - theta))
    width = b3 * 1e-4 * (p * theta**b4 + b5 * e * theta**b6)
    width = 0.535 * width + np.sqrt(0.217 * width**2 + 2.1316e-12 * line_ghz**2 / theta)
    wet = strength @ _line_shape(f, line_ghz, width, 0.0)
    return float(0.182 * f * dry), float(0.182 * f * wet)


def _line_shape(frequency_ghz: float, line_ghz: Floats, width: Floats, overlap: Floats | float) -> Floats:
    below, above = line_ghz - frequency_ghz, line_ghz + frequency_ghz
    wings = (width - overlap * below) / (below**2 + width**2) + (width - overlap * above) / (above**2 + width**2)
    return frequency_ghz / line_ghz * wings


@cache
def _lines(gas: str) -> Floats:
    return np.loadtxt(Path(__file__).with_name(f"{gas}_lines.csv"), delimiter=",").T
