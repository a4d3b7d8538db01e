"""Free-space loss, with the short-term enhancement by multipath and focusing. §4.2."""

import math
from typing import NamedTuple

from geoprop.models.clear_air.climate import Climate
from geoprop.models.clear_air.geometry import Geometry
from geoprop.models.elementary import exp, log10
from geoprop.runtime.compiled import kernel


class LineOfSight(NamedTuple):
    free_space_loss_db: float  # Lbfs, with gases in P.452
    line_of_sight_loss_db: float  # Lb0p
    line_of_sight_beta0_loss_db: float  # Lb0β


@kernel
def slant_length_km(geometry: Geometry) -> float:
    """Return the straight distance between the two antennas."""
    return math.sqrt(geometry.distance_km**2 + ((geometry.tx_altitude_m - geometry.rx_altitude_m) / 1000) ** 2)


@kernel
def line_of_sight(free_space_db: float, geometry: Geometry, climate: Climate) -> LineOfSight:
    """Return the line-of-sight losses that are not exceeded for p and for β0 % of the time."""
    scale_db = 2.6 * (1 - exp(-0.1 * (geometry.tx_horizon_km + geometry.rx_horizon_km)))  # eq. (9)
    return LineOfSight(
        free_space_db,
        free_space_db + scale_db * log10(climate.time_pct / 50),  # eq. (10)
        free_space_db + scale_db * log10(climate.beta0_pct / 50),  # eq. (11)
    )
