"""The procedure of P.1812-8 Annex 1."""

import math
from typing import NamedTuple

from geoprop.models.clear_air.blending import Mechanisms, blend_db
from geoprop.models.clear_air.climate import find_climate
from geoprop.models.clear_air.constants import RadioConstants
from geoprop.models.clear_air.delta_bullington import ProfileAnalysis, ProfileSettings, delta_bullington
from geoprop.models.clear_air.ducting import ducting_loss_db, long_wave_loss_db
from geoprop.models.clear_air.line_of_sight import line_of_sight, slant_length_km
from geoprop.models.clear_air.troposcatter import troposcatter_loss_db
from geoprop.models.elementary import log10
from geoprop.models.path import BAD_LATITUDE, TOO_FAR, TOO_NEAR, VALID, Conditions
from geoprop.models.ranges import RANGES
from geoprop.models.stages import PREDICTORS
from geoprop.runtime.compiled import kernel

SHORTEST_KM, LONGEST_KM = RANGES["p1812"].distance_km
HIGHEST_LATITUDE_DEG = 80


class Settings(NamedTuple):
    profile_settings: ProfileSettings
    tx_height_m: float
    radio: RadioConstants
    time_pct: float
    location_deviate: float  # I(pL / 100)
    location_sigma_db: float  # σL
    indoors: bool
    entry_loss_db: float  # Lbe
    entry_sigma_db: float  # σbe


class Outcome(NamedTuple):
    cause: int
    basic_loss_db: float
    parts: Mechanisms
    median_location_loss_db: float
    building_entry_loss_db: float
    location_deviation_db: float


@PREDICTORS.register(Settings)
def p1812(settings: Settings, analysis: ProfileAnalysis, conditions: Conditions) -> Outcome:
    """Predict one path's loss from its profile analysis."""
    radio, sections, geometry = settings.radio, analysis.sections, analysis.geometry
    climate = find_climate(conditions, sections, settings.time_pct)
    free_space_db = 92.4 + 20 * radio.log_frequency + 20 * log10(slant_length_km(geometry))  # eq. (8)
    # A terminal at sea is on the coast, whatever distance was given.
    tx_coast_km = 0.0 if sections.tx_coast_km == 0 else radio.tx_coast_km
    rx_coast_km = 0.0 if sections.rx_coast_km == 0 else radio.rx_coast_km
    ducting_db = ducting_loss_db(radio, geometry, climate, sections, tx_coast_km, rx_coast_km)
    parts = Mechanisms(
        sections,
        climate,
        geometry,
        line_of_sight(free_space_db, geometry, climate),
        delta_bullington(radio, analysis, climate),
        troposcatter_loss_db(radio, geometry, conditions.n0, settings.time_pct, 190.1, 10.125),
        ducting_db + long_wave_loss_db(radio.frequency_ghz),
    )
    median_db = blend_db(parts, geometry.angular_distance_mrad - 0.3)
    entry_db, sigma_db = _location_terms(settings, analysis)
    # Eq. (69).
    loss_db = max(parts.sight.line_of_sight_loss_db, median_db + entry_db - settings.location_deviate * sigma_db)
    return Outcome(
        _range_cause(geometry.distance_km, conditions.latitude_deg), loss_db, parts, median_db, entry_db, sigma_db
    )


@kernel
def _location_terms(settings: Settings, analysis: ProfileAnalysis) -> tuple[float, float]:
    """Return the building entry loss Lloc and the standard deviation over locations σloc. §4.7 to §4.9."""
    if analysis.rx_at_sea:
        return 0.0, 0.0
    if settings.indoors:
        return settings.entry_loss_db, math.sqrt(settings.location_sigma_db**2 + settings.entry_sigma_db**2)
    height_factor = min(
        max(1 - (settings.profile_settings.rx_height_m - analysis.rx_clutter_m) / 10, 0.0), 1.0
    )  # eq. (65)
    return 0.0, height_factor * settings.location_sigma_db


@kernel
def _range_cause(length_km: float, latitude_deg: float) -> int:
    if length_km < SHORTEST_KM:
        return TOO_NEAR
    if length_km > LONGEST_KM:
        return TOO_FAR
    return VALID if abs(latitude_deg) <= HIGHEST_LATITUDE_DEG else BAD_LATITUDE
