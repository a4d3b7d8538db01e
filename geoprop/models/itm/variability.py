"""From the reference attenuation to that for given percentages of time, locations and situations. §5."""

import math

from geoprop.models.itm.climates import ClimateCurve
from geoprop.models.itm.settings import ACCIDENTAL, MOBILE, SINGLE_MESSAGE, Settings, Variability
from geoprop.models.itm.terrain import TerrainParameters, irregularity_over_m
from geoprop.runtime.compiled import kernel


@kernel
def quantile_db(settings: Settings, terrain: TerrainParameters, reference_db: float) -> float:
    """Return the attenuation that is not exceeded for the percentages of the settings."""
    variability = settings.variability
    effective_km = _effective_distance_km(variability, terrain)
    time_db = _read_db(variability.time_spread, effective_km) * variability.time_factor  # eq. (5.7)
    location_db = situation_db = 0.0
    if variability.mode.with_locations:
        roughness = settings.wave_number * irregularity_over_m(terrain, terrain.length_m)
        location_db = 10 * roughness / (roughness + 13)  # eq. (5.9)
    if variability.mode.with_situations:
        situation_db = 5 + 3 * math.exp(-effective_km / 100)  # eq. (5.10)
    deviation_db = _deviation_db(variability, time_db, location_db, situation_db)
    attenuation_db = reference_db - _read_db(variability.median, effective_km) - deviation_db  # eq. (5.1)
    return (
        attenuation_db if attenuation_db >= 0 else attenuation_db * (29 - attenuation_db) / (29 - 10 * attenuation_db)
    )  # eq. (5.2)


@kernel
def _effective_distance_km(variability: Variability, terrain: TerrainParameters) -> float:
    """Return the effective distance, at which the climate's curves are read. Eq. (5.3), (5.4)."""
    horizons_m = math.sqrt(18e6 * terrain.tx.effective_height_m) + math.sqrt(18e6 * terrain.rx.effective_height_m)
    knee_m = horizons_m + variability.scatter_distance_m
    return 130 * terrain.length_m / knee_m if terrain.length_m < knee_m else 130 + (terrain.length_m - knee_m) / 1000


@kernel
def _read_db(curve: ClimateCurve, effective_km: float) -> float:
    peak_db = curve.c2_db / (1 + ((effective_km - curve.x2_km) / curve.x3_km) ** 2)
    return (curve.c1_db + peak_db) * effective_km**2 / (effective_km**2 + curve.x1_km**2)


@kernel
def _deviation_db(variability: Variability, time_db: float, location_db: float, situation_db: float) -> float:
    """Return the deviation Y from the median, from the three standard deviations."""
    z_time, z_location = variability.time_deviate, variability.location_deviate
    z_situation = variability.situation_deviate
    situation_variance = situation_db**2 + (time_db * z_time) ** 2 / (7.8 + z_situation**2)
    situation_variance += (location_db * z_location) ** 2 / (24 + z_situation**2)  # eq. (5.11)
    if variability.mode.kind == SINGLE_MESSAGE:
        return z_situation * math.sqrt(time_db**2 + location_db**2 + situation_variance)
    if variability.mode.kind == ACCIDENTAL:
        return z_time * time_db + z_situation * math.sqrt(location_db**2 + situation_variance)
    if variability.mode.kind == MOBILE:
        return z_time * math.sqrt(time_db**2 + location_db**2) + z_situation * math.sqrt(situation_variance)
    return z_time * time_db + z_location * location_db + z_situation * math.sqrt(situation_variance)
