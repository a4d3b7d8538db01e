"""What a clear-air prediction reports."""

import math
from dataclasses import dataclass
from typing import Any, TypeVar

from geoprop.errors import InputError
from geoprop.models.clear_air.constants import FIELD_CONSTANT_DB
from geoprop.models.outcome import as_result, evaluate
from geoprop.models.path import Path

LEAST_POINTS = 4


@dataclass(frozen=True, kw_only=True)
class ClearAirResult:
    """The values that P.452 and P.1812 both report, with their symbols in the Recommendations.

    Attributes
    ----------
    basic_loss_db : float
        Lb, the basic transmission loss.
    field_strength_dbuvm : float
        The field strength for 1 kW e.r.p., in dB(µV/m).
    distance_km, time_pct : float
        The path's length, and p, the percentage of an average year.
    line_of_sight : bool
        Whether the antennas see each other over the bare terrain.
    free_space_loss_db : float
        Lbfs. In P.452 it is Lbfsg, with gases.
    line_of_sight_loss_db, line_of_sight_beta0_loss_db : float
        Lb0p and Lb0β, the line-of-sight losses for p and for β0 % of time.
    median_diffraction_loss_db, diffraction_loss_db : float
        Ld50 and Ldp, the diffraction losses for 50 and for p % of time.
    spherical_earth_loss_db : float or None
        Ldsph for the median radius. P.452-13 has none.
    troposcatter_loss_db, ducting_loss_db : float
        Lbs and Lba.
    effective_radius_km, beta0_pct : float
        ae, and β0, the percentage of time with anomalous propagation.
    sea_fraction, longest_land_km, longest_inland_km : float
        ω, dtm and dlm.
    tx_altitude_m, rx_altitude_m : float
        hts and hrs, the antennas' heights above sea level.
    tx_horizon_mrad, rx_horizon_mrad, angular_distance_mrad : float
        θt, θr and θ.
    tx_horizon_km, rx_horizon_km : float
        dlt and dlr, the distances to the horizons.
    tx_smooth_surface_m, rx_smooth_surface_m : float
        hstd and hsrd, the heights of the smooth surface for diffraction.
    tx_effective_height_m, rx_effective_height_m, roughness_m : float
        hte, hre and hm, for ducting.
    """

    basic_loss_db: float
    field_strength_dbuvm: float
    distance_km: float
    time_pct: float
    line_of_sight: bool
    free_space_loss_db: float
    line_of_sight_loss_db: float
    line_of_sight_beta0_loss_db: float
    median_diffraction_loss_db: float
    diffraction_loss_db: float
    spherical_earth_loss_db: float | None
    troposcatter_loss_db: float
    ducting_loss_db: float
    effective_radius_km: float
    beta0_pct: float
    sea_fraction: float
    longest_land_km: float
    longest_inland_km: float
    tx_altitude_m: float
    rx_altitude_m: float
    tx_horizon_mrad: float
    rx_horizon_mrad: float
    angular_distance_mrad: float
    tx_horizon_km: float
    rx_horizon_km: float
    tx_smooth_surface_m: float
    rx_smooth_surface_m: float
    tx_effective_height_m: float
    rx_effective_height_m: float
    roughness_m: float


Result = TypeVar("Result", bound=ClearAirResult)


def clear_air_result(result_type: type[Result], settings: Any, path: Path, title: str) -> Result:
    """Run a clear-air model on one path, and return its public result."""
    if path.distance_km.size < LEAST_POINTS:
        raise InputError(f"The profile has {path.distance_km.size} points; {title} needs at least {LEAST_POINTS}.")
    outcome = evaluate(settings, path, title)
    field_dbuvm = FIELD_CONSTANT_DB + 20 * math.log10(1000 * settings.radio.frequency_ghz) - outcome.basic_loss_db
    return as_result(result_type, outcome, field_strength_dbuvm=field_dbuvm)
