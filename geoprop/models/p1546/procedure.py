"""The step-by-step procedure of Annex 6."""

import math
from typing import NamedTuple

from geoprop.models.elementary import log10
from geoprop.models.p1546 import corrections
from geoprop.models.p1546.curves import (
    TablePosition,
    between,
    climate_enhancement_db,
    free_space_dbuvm,
    locate,
    log_weight,
    sea_enhancement_db,
)
from geoprop.models.p1546.interpolation import curve_field_dbuvm, ln_basic_sea_weight
from geoprop.models.p1546.settings import FIELD_CONSTANT_DB, P1546ProfileSettings, Settings
from geoprop.models.p1546.terrain import GroundAnalysis, TerrainParameters, measure_ground, measure_terrain
from geoprop.models.path import (
    AT_SEA,
    RX_TOO_LOW,
    TOO_FAR,
    TOO_NEAR,
    TX_TOO_HIGH,
    TX_TOO_LOW,
    VALID,
    Conditions,
    Path,
)
from geoprop.models.stages import ANALYSERS, GROUND_READERS, PREDICTORS, TxAntenna
from geoprop.runtime.compiled import kernel

FREE_SPACE_KM = 0.04  # §15


class Outcome(NamedTuple):
    cause: int
    basic_loss_db: float
    field_strength_dbuvm: float
    terrain: TerrainParameters
    max_field_dbuvm: float
    curve_field_dbuvm: float
    clearance_correction_db: float
    troposcatter_field_dbuvm: float
    rx_height_correction_db: float
    tx_clutter_correction_db: float
    slope_correction_db: float
    short_path_correction_db: float
    location_correction_db: float


class ProfileAnalysis(NamedTuple):
    """A path's terrain parameters, and what follows from them at any frequency and percentage."""

    terrain: TerrainParameters
    position: TablePosition  # Steps 1 to 16 take a path under 1 km as 1 km.
    log_distance: float  # log10 of the position's distance
    free_space_dbuvm: float
    slope_db: float
    ln_sea_weight: float


@GROUND_READERS.register(P1546ProfileSettings)
def _read_ground(profile_settings: P1546ProfileSettings, path: Path) -> GroundAnalysis:
    return measure_ground(path, profile_settings.rx_height_m)


@ANALYSERS.register(P1546ProfileSettings)
def _analyse(
    profile_settings: P1546ProfileSettings, path: Path, ground: GroundAnalysis, antenna: TxAntenna
) -> ProfileAnalysis:
    return _analyse_terrain(measure_terrain(path, ground, antenna.height_m))


@kernel
def run_steps(settings: Settings, terrain: TerrainParameters, conditions: Conditions) -> Outcome:
    """Predict one path from its terrain parameters."""
    return _predict(settings, _analyse_terrain(terrain), conditions)


@kernel
def _analyse_terrain(terrain: TerrainParameters) -> ProfileAnalysis:
    distance_km = max(terrain.distance_km, 1.0)
    slant_km = _slant_km(terrain.distance_km, terrain)
    return ProfileAnalysis(
        terrain,
        locate(distance_km, terrain.h1_m),
        log10(distance_km),
        free_space_dbuvm(slant_km),
        20 * log10(distance_km / _slant_km(distance_km, terrain)),  # eq. (37)
        ln_basic_sea_weight(terrain.sea_fraction),
    )


@PREDICTORS.register(Settings)
def _predict(settings: Settings, analysis: ProfileAnalysis, conditions: Conditions) -> Outcome:
    """Run the steps of Annex 6 on an analysed profile."""
    terrain, environment = analysis.terrain, conditions.environment
    true_km, distance_km = terrain.distance_km, analysis.position.distance_km
    has_terrain = not math.isnan(terrain.rx_clearance_angle_deg)
    ceiling = analysis.free_space_dbuvm + climate_enhancement_db(true_km, settings.ceiling_scale_db)
    if terrain.sea_fraction > 0:
        ceiling += terrain.sea_fraction * sea_enhancement_db(true_km, settings.time_pct)  # eq. (42)

    # Up to step 11.
    field = from_curves = curve_field_dbuvm(settings, terrain, analysis.position, analysis.ln_sea_weight, ceiling)
    clearance_db = 0.0
    scatter = math.nan
    if has_terrain:
        clearance_db = corrections.clearance_correction_db(settings.constants, terrain.rx_clearance_angle_deg)
        angles_deg = terrain.tx_clearance_angle_deg + terrain.rx_clearance_angle_deg
        scatter = corrections.troposcatter_field_dbuvm(
            settings.constants, distance_km, analysis.log_distance, angles_deg
        )
        field = max(field + clearance_db, scatter)  # steps 12 and 13
    rx_db = corrections.rx_height_correction_db(
        settings.constants, distance_km, terrain.h1_m, environment, conditions.rx_clutter_height_m
    )
    tx_db = settings.constants.tx_clutter_db
    field += rx_db + tx_db + analysis.slope_db  # steps 14 to 16

    short_db = _short_path_dbuvm(terrain, field) - field if true_km < 1 else 0.0  # step 17
    sigma_db = settings.location_sigma_db if has_terrain else corrections.AREA_SIGMAS_DB[environment]
    location_db = 0.0 if environment == AT_SEA else settings.location_deviate * sigma_db  # step 18
    field = min(field + short_db + location_db, ceiling)  # step 19
    return Outcome(
        TOO_NEAR if true_km == 0 and terrain.rise_m == 0 else _range_cause(settings, terrain, environment),
        FIELD_CONSTANT_DB - field + 20 * settings.log_frequency,  # eq. (40)
        field,
        terrain,
        ceiling,
        from_curves,
        clearance_db,
        scatter,
        rx_db,
        tx_db,
        analysis.slope_db,
        short_db,
        location_db,
    )


@kernel
def _slant_km(distance_km: float, terrain: TerrainParameters) -> float:
    return math.sqrt(distance_km**2 + 1e-6 * terrain.rise_m**2)  # eq. (37a), (37b)


@kernel
def _short_path_dbuvm(terrain: TerrainParameters, at_1_km_dbuvm: float) -> float:
    """Return the field on a path under 1 km, between free space at 40 m and the field at 1 km. §15, eq. (38)."""
    slant_km = _slant_km(terrain.distance_km, terrain)
    if terrain.distance_km <= FREE_SPACE_KM:
        return free_space_dbuvm(slant_km)
    near_km = _slant_km(FREE_SPACE_KM, terrain)
    return between(free_space_dbuvm(near_km), at_1_km_dbuvm, log_weight(slant_km, near_km, _slant_km(1.0, terrain)))


@kernel
def _range_cause(settings: Settings, terrain: TerrainParameters, environment: int) -> int:
    """Return why the path is outside the limits of Table 4, or VALID."""
    if terrain.distance_km > 1000:
        return TOO_FAR
    if terrain.h1_m > 3000:
        return TX_TOO_HIGH
    if terrain.sea_fraction == 1 and terrain.h1_m < 1:
        return TX_TOO_LOW
    return RX_TOO_LOW if environment == AT_SEA and settings.profile_settings.rx_height_m < 3 else VALID
