"""The clear-air procedure of P.452-18."""

from typing import NamedTuple

from geoprop.models.clear_air.blending import Mechanisms, blend_db
from geoprop.models.clear_air.climate import find_climate
from geoprop.models.clear_air.constants import RadioConstants
from geoprop.models.clear_air.delta_bullington import ProfileAnalysis, ProfileSettings, delta_bullington
from geoprop.models.clear_air.ducting import ducting_loss_db, long_wave_loss_db
from geoprop.models.clear_air.line_of_sight import line_of_sight, slant_length_km
from geoprop.models.elementary import log10
from geoprop.models.p452.combination import Outcome, annual_time_pct, range_cause, scatter_loss_db
from geoprop.models.p452.gases import Gases, path_attenuation_db_km
from geoprop.models.path import Conditions
from geoprop.models.stages import PREDICTORS

BARE_ENDS_KM = 0.05


class Settings18(NamedTuple):
    profile_settings: ProfileSettings
    tx_height_m: float
    radio: RadioConstants
    gases: Gases
    time_pct: float
    worst_month: bool


@PREDICTORS.register(Settings18)
def edition18(settings: Settings18, analysis: ProfileAnalysis, conditions: Conditions) -> Outcome:
    """Predict one path's loss from its profile analysis."""
    radio, sections, geometry = settings.radio, analysis.sections, analysis.geometry
    time_pct = settings.time_pct
    if settings.worst_month:
        time_pct = annual_time_pct(time_pct, conditions.latitude_deg, sections.sea_fraction)
    climate = find_climate(conditions, sections, time_pct)
    gas_db_km = path_attenuation_db_km(settings.gases, sections.sea_fraction)
    slant_km = slant_length_km(geometry)
    free_space_db = 92.4 + 20 * radio.log_frequency + 20 * log10(slant_km) + gas_db_km * slant_km
    ducting_db = ducting_loss_db(
        radio, geometry, climate, sections, radio.tx_coast_km, radio.rx_coast_km
    ) + long_wave_loss_db(radio.frequency_ghz)
    parts = Mechanisms(
        sections,
        climate,
        geometry,
        line_of_sight(free_space_db, geometry, climate),
        delta_bullington(radio, analysis, climate),
        scatter_loss_db(radio, settings.gases, geometry, conditions, time_pct),
        ducting_db + gas_db_km * geometry.distance_km,
    )
    loss_db = blend_db(parts, geometry.tx_excess_slope)
    return Outcome(range_cause(geometry.distance_km, time_pct), loss_db, parts, gas_db_km, 0.0, 0.0)
