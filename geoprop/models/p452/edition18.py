"""The clear-air procedure of P.452-18."""

from typing import NamedTuple

from geoprop.models.clear_air.blending import Mechanisms, blend_db
from geoprop.models.clear_air.climate import find_climate
from geoprop.models.clear_air.delta_bullington import delta_bullington
from geoprop.models.clear_air.ducting import ducting_loss_db, long_wave_loss_db
from geoprop.models.clear_air.geometry import analyse_profile
from geoprop.models.clear_air.line_of_sight import line_of_sight, slant_length_km
from geoprop.models.clear_air.link import Link
from geoprop.models.formulas import log10
from geoprop.models.p452.combination import Outcome, annual_time_pct, range_cause, scatter_loss_db
from geoprop.models.p452.gases import Gases, path_attenuation_db_km
from geoprop.models.path import Path, model_kernel
from geoprop.models.zones import measure_sections

BARE_ENDS_KM = 0.05


class Settings18(NamedTuple):
    link: Link
    gases: Gases
    time_pct: float
    worst_month: bool


@model_kernel(Settings18)
def edition18(settings: Settings18, path: Path) -> Outcome:
    link, conditions, time_pct = settings.link, path.conditions, settings.time_pct
    sections = measure_sections(path.distance_km, path.zone)
    if settings.worst_month:
        time_pct = annual_time_pct(time_pct, conditions.latitude_deg, sections.sea_fraction)
    climate = find_climate(conditions, sections, time_pct)
    geometry = analyse_profile(path, link.tx_height_m, link.rx_height_m, climate.effective_radius_km, False)
    gas_db_km = path_attenuation_db_km(settings.gases, sections.sea_fraction)
    slant_km = slant_length_km(geometry)
    free_space_db = 92.4 + 20 * link.log_frequency + 20 * log10(slant_km) + gas_db_km * slant_km
    ducting_db = ducting_loss_db(
        link, geometry, climate, sections, link.tx_coast_km, link.rx_coast_km
    ) + long_wave_loss_db(link.frequency_ghz)
    parts = Mechanisms(
        sections,
        climate,
        geometry,
        line_of_sight(free_space_db, geometry, climate),
        delta_bullington(link, path, geometry, climate, sections.sea_fraction, BARE_ENDS_KM),
        scatter_loss_db(link, settings.gases, geometry, conditions, time_pct),
        ducting_db + gas_db_km * geometry.distance_km,
    )
    loss_db = blend_db(parts, geometry.tx_excess_slope)
    return Outcome(range_cause(geometry.distance_km, time_pct), loss_db, parts, gas_db_km, 0.0, 0.0)
