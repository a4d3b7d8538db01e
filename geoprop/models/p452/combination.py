"""What the editions of P.452 have in common beyond the mechanisms shared with P.1812. Equations of P.452-13."""

import math
from typing import NamedTuple

from geoprop.models.clear_air.blending import Mechanisms
from geoprop.models.clear_air.constants import RadioConstants
from geoprop.models.clear_air.geometry import Geometry
from geoprop.models.clear_air.troposcatter import troposcatter_loss_db
from geoprop.models.elementary import LN_10, exp, log10, power, sin
from geoprop.models.p452.gases import Gases
from geoprop.models.path import BAD_TIME, TOO_FAR, TOO_NEAR, VALID, Conditions
from geoprop.models.ranges import RANGES
from geoprop.runtime.compiled import kernel

SHORTEST_KM, LONGEST_KM = RANGES["p452"].distance_km
LEAST_PCT, MOST_PCT = RANGES["p452"].time_pct


class Outcome(NamedTuple):
    cause: int
    basic_loss_db: float
    parts: Mechanisms
    gas_attenuation_db_km: float
    tx_clutter_loss_db: float
    rx_clutter_loss_db: float


@kernel
def annual_time_pct(worst_month_pct: float, latitude_deg: float, sea_fraction: float) -> float:
    """Convert a percentage of the worst month to one of an average year. Eq. (1)."""
    cosine_term = power(abs(sin(math.radians(90 - 2 * abs(latitude_deg)))), 0.7)  # |cos 2φ|^0.7
    latitude_factor = math.sqrt(1.1 + cosine_term if abs(latitude_deg) <= 45 else 1.1 - cosine_term)
    exponent = (log10(worst_month_pct * latitude_factor) - 0.186 * sea_fraction - 0.444) / (
        0.816 + 0.078 * sea_fraction
    )
    return max(exp(LN_10 * exponent), worst_month_pct / 12)


@kernel
def scatter_loss_db(
    radio: RadioConstants, gases: Gases, geometry: Geometry, conditions: Conditions, time_pct: float
) -> float:
    """Return the troposcatter loss, with gases and the antennas' coupling loss. Eq. (35)."""
    coupling_db = 0.051 * exp(0.055 * conditions.gain_dbi)
    scatter_db = troposcatter_loss_db(radio, geometry, conditions.n0, time_pct, 190.0, 10.1)
    return scatter_db + coupling_db + gases.troposcatter * geometry.distance_km


@kernel
def range_cause(length_km: float, time_pct: float) -> int:
    """Return why the path is outside the model's range, or VALID."""
    if length_km < SHORTEST_KM:
        return TOO_NEAR
    if length_km > LONGEST_KM:
        return TOO_FAR
    return VALID if LEAST_PCT <= time_pct <= MOST_PCT else BAD_TIME
