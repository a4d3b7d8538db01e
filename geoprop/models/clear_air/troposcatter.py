"""Tropospheric scatter. §4.4."""

from geoprop.models.clear_air.constants import RadioConstants
from geoprop.models.clear_air.geometry import Geometry
from geoprop.models.elementary import log10, power
from geoprop.runtime.compiled import kernel

LOG_2 = 0.30102999566398120


@kernel
def troposcatter_loss_db(
    radio: RadioConstants, geometry: Geometry, n0: float, time_pct: float, constant_db: float, time_scale_db: float
) -> float:
    """Return the troposcatter loss Lbs. Eq. (44).

    The two Recommendations differ in its two constants, and P.452 adds gases and antenna coupling.
    """
    frequency_db = 25 * radio.log_frequency - 2.5 * (radio.log_frequency - LOG_2) ** 2  # eq. (45)
    time_db = time_scale_db * power(log10(50 / time_pct), 0.7)
    path_db = 20 * log10(geometry.distance_km) + 0.573 * geometry.angular_distance_mrad
    return constant_db + frequency_db + path_db - 0.15 * n0 - time_db
