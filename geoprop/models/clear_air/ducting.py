"""Ducting and layer reflection, without gases. §4.5."""

import math

from geoprop.models.clear_air.climate import Climate
from geoprop.models.clear_air.constants import RadioConstants
from geoprop.models.clear_air.geometry import Geometry
from geoprop.models.elementary import LN_10, LOG10_E, exp, log, log10
from geoprop.models.zones import Sections
from geoprop.runtime.compiled import kernel


@kernel
def ducting_loss_db(
    radio: RadioConstants,
    geometry: Geometry,
    climate: Climate,
    sections: Sections,
    tx_coast_km: float,
    rx_coast_km: float,
) -> float:
    """Return the ducting loss Lba of eq. (46), without `long_wave_loss_db`, which P.452-13 lacks.

    Where a coast distance is NaN, that of the profile is taken.
    """
    tx_coast_km = sections.tx_coast_km if math.isnan(tx_coast_km) else tx_coast_km
    rx_coast_km = sections.rx_coast_km if math.isnan(rx_coast_km) else rx_coast_km
    # Eq. (47).
    coupling_db = 102.45 + 20 * radio.log_frequency + 20 * log10(geometry.tx_horizon_km + geometry.rx_horizon_km)
    coupling_db += _shielding_db(radio, geometry.tx_horizon_mrad, geometry.tx_horizon_km)
    coupling_db += _shielding_db(radio, geometry.rx_horizon_mrad, geometry.rx_horizon_km)
    if sections.sea_fraction >= 0.75:
        coupling_db += _sea_coupling_db(tx_coast_km, geometry.tx_horizon_km, geometry.tx_altitude_m)
        coupling_db += _sea_coupling_db(rx_coast_km, geometry.rx_horizon_km, geometry.rx_altitude_m)
    angle_mrad = 1000 * geometry.distance_km / climate.effective_radius_km  # eq. (52)
    angle_mrad += min(geometry.tx_horizon_mrad, 0.1 * geometry.tx_horizon_km)
    angle_mrad += min(geometry.rx_horizon_mrad, 0.1 * geometry.rx_horizon_km)
    db_per_mrad = 5e-5 * climate.effective_radius_km * radio.cube_root_frequency  # eq. (51)
    return coupling_db + db_per_mrad * angle_mrad + _time_variability_db(geometry, climate)


@kernel
def long_wave_loss_db(frequency_ghz: float) -> float:
    """Return Alf, the greater loss of long waves in ducts. Eq. (47a)."""
    return 45.375 - 137 * frequency_ghz + 92.5 * frequency_ghz**2 if frequency_ghz < 0.5 else 0.0


@kernel
def _shielding_db(radio: RadioConstants, horizon_mrad: float, horizon_km: float) -> float:
    """Return the site-shielding loss of one terminal. Eq. (48)."""
    excess_mrad = horizon_mrad - 0.1 * horizon_km
    if excess_mrad <= 0:
        return 0.0
    edge_db = 20 * log10(1 + 0.361 * excess_mrad * math.sqrt(radio.frequency_ghz * horizon_km))
    return edge_db + 0.264 * excess_mrad * radio.cube_root_frequency


@kernel
def _sea_coupling_db(coast_km: float, horizon_km: float, altitude_m: float) -> float:
    """Return one terminal's correction for coupling into ducts over the sea.

    This is eq. (49), with 1 + tanh x written as 2 / (1 + exp(-2 x)).
    """
    if coast_km > min(horizon_km, 5.0):
        return 0.0
    return -6 * exp(-0.25 * coast_km**2) / (1 + exp(-0.14 * (50 - altitude_m)))


@kernel
def _time_variability_db(geometry: Geometry, climate: Climate) -> float:
    """Return A(p), the part of the loss that varies with the percentage of time. Eq. (53).

    β stays a logarithm, since it underflows behind high mountains.
    """
    length_km = geometry.distance_km
    ln_length = log(length_km)
    alpha = max(-0.6 - 3.5e-9 * exp(3.1 * ln_length) * climate.inland_factor, -3.4)  # eq. (55a)
    roots = math.sqrt(geometry.tx_effective_height_m) + math.sqrt(geometry.rx_effective_height_m)
    log_mu2 = min(0.0, alpha * log10(500 * length_km**2 / (climate.effective_radius_km * roots**2)))  # eq. (55)
    between_km = min(length_km - geometry.tx_horizon_km - geometry.rx_horizon_km, 40.0)
    log_mu3 = -4.6e-5 * max(geometry.roughness_m - 10, 0.0) * (43 + 6 * between_km) * LOG10_E  # eq. (56)
    log_beta = log10(climate.beta0_pct) + log_mu2 + log_mu3  # eq. (54)
    decay = (9.51 - 4.8 * log_beta + 0.198 * log_beta**2) * 1e-6 * exp(1.13 * ln_length)
    gamma = 1.076 * exp(-1.012 * log(2.0058 - log_beta) - decay)  # eq. (53a)
    log_ratio = log10(climate.time_pct) - log_beta
    return -12 + (1.2 + 3.7e-3 * length_km) * log_ratio + 12 * exp(gamma * log_ratio * LN_10)
