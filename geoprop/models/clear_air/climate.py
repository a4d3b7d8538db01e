"""Radio-meteorology: how often the air bends rays anomalously, and by how much it usually does."""

import math
from typing import NamedTuple

from geoprop.models.elementary import LN_10, exp, log, power
from geoprop.models.formulas import EARTH_RADIUS_KM, normal_deviate
from geoprop.models.path import Conditions
from geoprop.models.zones import Sections
from geoprop.runtime.compiled import kernel

BETA0_RADIUS_KM = 3 * EARTH_RADIUS_KM  # eq. (7b)


class Climate(NamedTuple):
    """The radio-meteorological values of one path."""

    effective_radius_km: float  # ae
    beta0_pct: float
    inland_factor: float  # τ
    time_pct: float  # p, of an average year
    beta0_weight: float  # Fi: 0 at the median, 1 at or below β0


@kernel
def effective_radius_km(delta_n: float) -> float:
    """Return the median effective radius of the Earth for a refractivity lapse rate."""
    return EARTH_RADIUS_KM * 157 / (157 - delta_n)  # eq. (6), (7a)


@kernel
def deviate(share: float) -> float:
    """Return the inverse complementary normal distribution, I(x) of P.1812 Attachment 2."""
    return normal_deviate(share, 2.515516698)


@kernel
def find_climate(conditions: Conditions, sections: Sections, time_pct: float) -> Climate:
    """Compute β0, the percentage of time with anomalous propagation, and the values that go with it."""
    tau = 1 - exp(-4.12e-4 * power(sections.longest_inland_km, 2.41))  # eq. (3)
    land = exp(-LN_10 * sections.longest_land_km / (16 - 6.6 * tau))
    ln_mu1 = min(0.0, 0.2 * log(land + exp(-5 * LN_10 * (0.496 + 0.354 * tau))))  # eq. (2)
    latitude = abs(conditions.latitude_deg)
    if latitude <= 70:  # eq. (4), (5): μ4 is a power of μ1
        ln_beta0 = LN_10 * (1.67 - 0.015 * latitude) + ln_mu1 * (1 - 0.935 + 0.0176 * latitude)
    else:
        ln_beta0 = math.log(4.17) + ln_mu1 * 1.3
    beta0_pct = exp(ln_beta0)
    if time_pct >= 50:
        weight = 0.0
    elif time_pct > beta0_pct:
        weight = deviate(time_pct / 100) / deviate(beta0_pct / 100)  # eq. (40)
    else:
        weight = 1.0
    return Climate(effective_radius_km(conditions.delta_n), beta0_pct, tau, time_pct, weight)
