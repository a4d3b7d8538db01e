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
    """The values common to P.452 and P.1812, with their symbols in the Recommendations."""

    basic_loss_db: float  # Lb
    field_strength_dbuvm: float  # for 1 kW e.r.p.
    distance_km: float
    time_pct: float  # p, of an average year
    line_of_sight: bool
    free_space_loss_db: float  # Lbfs; in P.452 Lbfsg, with gases
    line_of_sight_loss_db: float  # Lb0p
    line_of_sight_beta0_loss_db: float  # Lb0β
    median_diffraction_loss_db: float  # Ld50
    diffraction_loss_db: float  # Ldp
    spherical_earth_loss_db: float | None  # Ldsph for the median radius; P.452-13 has none
    troposcatter_loss_db: float  # Lbs
    ducting_loss_db: float  # Lba
    effective_radius_km: float  # ae
    beta0_pct: float
    sea_fraction: float  # ω
    longest_land_km: float  # dtm
    longest_inland_km: float  # dlm
    tx_altitude_m: float  # hts
    rx_altitude_m: float  # hrs
    tx_horizon_mrad: float  # θt
    rx_horizon_mrad: float  # θr
    angular_distance_mrad: float  # θ
    tx_horizon_km: float  # dlt
    rx_horizon_km: float  # dlr
    tx_smooth_surface_m: float  # hstd
    rx_smooth_surface_m: float  # hsrd
    tx_effective_height_m: float  # hte
    rx_effective_height_m: float  # hre
    roughness_m: float  # hm


Result = TypeVar("Result", bound=ClearAirResult)


def clear_air_result(result_type: type[Result], settings: Any, path: Path, title: str) -> Result:
    """Run a clear-air model on one path, and return its public result."""
    if path.distance_km.size < LEAST_POINTS:
        raise InputError(f"The profile has {path.distance_km.size} points; {title} needs at least {LEAST_POINTS}.")
    outcome = evaluate(settings, path, title)
    field_dbuvm = FIELD_CONSTANT_DB + 20 * math.log10(1000 * settings.radio.frequency_ghz) - outcome.basic_loss_db
    return as_result(result_type, outcome, field_strength_dbuvm=field_dbuvm)
