"""Absorption by gases on the way from each station to the cell. Eq. (129) to (136)."""

import math
from typing import NamedTuple

import numpy as np

from geoprop.models.p452.gases import specific_attenuation
from geoprop.models.rain_scatter.geometry import RADIUS_KM, Cell

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(16)


class Air(NamedTuple):
    pressure_hpa: float = 1013.25
    temperature_c: float = 15.0
    density_gm3: float = 8.0  # at sea level


def gas_loss_db(air: Air, frequency_ghz: float, cell: Cell) -> float:
    """Return the absorption on both ways to the cell.

    It is integrated along the rays. Unlike the text's closed forms, that also holds below the horizontal.
    """
    layers = list(
        zip(specific_attenuation(frequency_ghz, *air), equivalent_heights_km(air, frequency_ghz), strict=True)
    )
    loss_db = 0.0
    for station in cell.stations:
        way = np.array([0, 0, cell.crossing_height_km]) - station
        height_km = (
            np.linalg.norm(station + np.array([0, 0, RADIUS_KM]) + np.outer((1 + _NODES) / 2, way), axis=1) - RADIUS_KM
        )
        mean_db_km = sum(
            db_km * _WEIGHTS @ np.exp(-np.maximum(height_km, 0) / scale_km) / 2 for db_km, scale_km in layers
        )
        loss_db += float(mean_db_km * np.linalg.norm(way))
    return loss_db


def equivalent_heights_km(air: Air, frequency_ghz: float) -> tuple[float, float]:
    """Return the equivalent heights of dry air and of water vapour.

    They are those of P.676-12 Annex 2, with the lines that count below 50 GHz.
    """
    f, celsius = max(frequency_ghz, 1.0), air.temperature_c  # The fit starts at 1 GHz, and has a pole below it.
    rp = (air.pressure_hpa + air.density_gm3 * (celsius + 273.15) / 216.7) / 1013.25
    t1 = 5.104 / (1 + 0.066 * rp**-2.3) * math.exp(-(((f - 59.7) / (2.87 + 12.4 * math.exp(-7.9 * rp))) ** 2))
    t2 = 0.1597 * math.exp(2.12 * rp) / ((f - 118.750334) ** 2 + 0.025 * math.exp(2.2 * rp))
    t3 = (
        0.0114
        * f
        / (1 + 0.14 * rp**-2.6)
        * (15.02 * f**2 - 1353 * f + 5.333e4)
        / (f**3 - 151.3 * f**2 + 9629 * f - 6803)
    )
    dry_km = 6.1 * (0.7832 + 0.00709 * celsius) / (1 + 0.17 * rp**-1.1) * (1 + t1 + t2 + t3)
    sigma = 1.013 / (1 + math.exp(-8.6 * (rp - 0.57)))
    lines = sum(
        a * sigma / ((f - line_ghz) ** 2 + b * sigma)
        for line_ghz, a, b in ((22.23508, 1.52, 2.56), (183.310087, 7.62, 10.2))
    )
    wet_km = (
        1.9298
        - 0.04166 * celsius
        + 0.0517 * air.density_gm3
        + (1.1674 - 0.00622 * celsius + 0.0063 * air.density_gm3) * lines
    )
    return min(dry_km, 10.7 * rp**0.3), max(wet_km, 0.1)
