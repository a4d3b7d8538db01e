"""The corrections of Annex 5 §9 to §13."""

import math
from typing import NamedTuple

from geoprop.models.elementary import log10, power
from geoprop.models.formulas import knife_edge_db
from geoprop.models.p1546.curves import fresnel_distance_km, log_weight
from geoprop.models.path import AT_SEA, RURAL
from geoprop.runtime.compiled import kernel

# In the order of models.path.ENVIRONMENTS; forest counts as urban.
RX_CLUTTER_HEIGHTS_M = (10.0, 10.0, 15.0, 20.0, 10.0, 15.0)  # §9
AREA_SIGMAS_DB = (12.0, 10.0, 8.0, 8.0, 0.0, 8.0)  # §12, without terrain information


@kernel
def edge_loss_db(nu: float) -> float:
    return knife_edge_db(nu, -0.7806)  # eq. (12a)


class Constants(NamedTuple):
    """The parts of the corrections that no path changes."""

    frequency_mhz: float
    rx_height_m: float
    open_edge_db: float  # J(ν') of eq. (32a)
    scatter_db: float  # eq. (36), but for its distance and angle
    per_decade_db: float  # Kh2, eq. (28f)
    open_db: float  # eq. (28b) at 10 m
    tx_clutter_db: float  # §10, eq. (30)


def find_constants(frequency_mhz: float, time_pct: float, rx_height_m: float, tx_depth_m: float) -> Constants:
    """Compute the constants.

    `tx_depth_m` is the transmitting antenna's depth below its clutter, or NaN if it has none.
    """
    log_frequency = log10(frequency_mhz)
    frequency_db = 5 * log_frequency - 2.5 * (log_frequency - 3.3) ** 2
    time_db = 10.1 * power(log10(50 / time_pct), 0.7)
    per_decade_db = 3.2 + 6.2 * log_frequency
    return Constants(
        frequency_mhz,
        rx_height_m,
        edge_loss_db(0.036 * math.sqrt(frequency_mhz)),
        24.4 - frequency_db + 0.15 * 325 + time_db,
        per_decade_db,
        per_decade_db * log10(rx_height_m / 10),
        0.0 if math.isnan(tx_depth_m) else 0.0 - _clutter_edge_db(frequency_mhz, tx_depth_m),
    )


@kernel
def clearance_correction_db(constants: Constants, angle_deg: float) -> float:
    """Return the correction for a terrain clearance angle. §11, eq. (32)."""
    nu = 0.065 * min(max(angle_deg, 0.55), 40.0) * math.sqrt(constants.frequency_mhz)
    return constants.open_edge_db - edge_loss_db(nu)


@kernel
def troposcatter_field_dbuvm(
    constants: Constants, distance_km: float, log_distance: float, clearance_angles_deg: float
) -> float:
    """Return the field by tropospheric scatter. §13."""
    angle_deg = max(math.degrees(distance_km * (3 / 4 / 6370)) + clearance_angles_deg, 0.0)  # eq. (35)
    return constants.scatter_db - 20 * log_distance - 10 * angle_deg  # eq. (36)


@kernel
def rx_height_correction_db(
    constants: Constants, distance_km: float, h1_m: float, environment: int, clutter_m: float
) -> float:
    """Return the correction for the receiving antenna's height. §9. A clutter height of NaN is the environment's."""
    frequency_mhz, h2_m = constants.frequency_mhz, constants.rx_height_m
    per_decade_db, open_db = constants.per_decade_db, constants.open_db
    if environment == RURAL or (environment == AT_SEA and h2_m >= 10):
        return open_db
    if environment == AT_SEA:  # eq. (29)
        clear_10_km = fresnel_distance_km(frequency_mhz, h1_m, 10.0)
        clear_km = fresnel_distance_km(frequency_mhz, h1_m, h2_m)
        if distance_km >= clear_10_km:
            return open_db
        return 0.0 if distance_km <= clear_km else open_db * log_weight(distance_km, clear_km, clear_10_km)
    if math.isnan(clutter_m):
        clutter_m = RX_CLUTTER_HEIGHTS_M[environment]
    clutter_m = max((1000 * distance_km * clutter_m - 15 * h1_m) / (1000 * distance_km - 15), 1.0)  # eq. (27)
    if h2_m < clutter_m:
        correction_db = 6.03 - _clutter_edge_db(frequency_mhz, clutter_m - h2_m)  # eq. (28a)
    else:
        correction_db = per_decade_db * log10(h2_m / clutter_m)  # eq. (28b)
    return correction_db - per_decade_db * log10(10 / clutter_m) if clutter_m < 10 else correction_db


@kernel
def _clutter_edge_db(frequency_mhz: float, depth_m: float) -> float:
    """Return the loss over clutter 27 m away whose top is `depth_m` above the antenna. Eq. (28c), (30b), (30c)."""
    nu = 0.0108 * math.sqrt(frequency_mhz * depth_m * math.degrees(math.atan(depth_m / 27)))
    return edge_loss_db(math.copysign(nu, depth_m))
