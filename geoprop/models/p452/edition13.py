"""The clear-air procedure of P.452-13 §4."""

from typing import NamedTuple

from geoprop.models.clear_air.blending import Mechanisms, blend_db
from geoprop.models.clear_air.climate import find_climate
from geoprop.models.clear_air.ducting import ducting_loss_db
from geoprop.models.clear_air.geometry import analyse_profile
from geoprop.models.clear_air.line_of_sight import line_of_sight
from geoprop.models.clear_air.link import Link
from geoprop.models.formulas import log10
from geoprop.models.p452.combination import Outcome, annual_time_pct, range_cause, scatter_loss_db
from geoprop.models.p452.deygout import deygout
from geoprop.models.p452.gases import Gases, path_attenuation_db_km
from geoprop.models.p452.terminal_clutter import Clutter, clutter_loss_db
from geoprop.models.path import Path, model_kernel
from geoprop.models.zones import measure_sections


class Settings13(NamedTuple):
    link: Link
    gases: Gases
    time_pct: float
    worst_month: bool
    tx_clutter: Clutter
    rx_clutter: tuple[Clutter, ...]  # by the receiver's environment


@model_kernel(Settings13)
def edition13(settings: Settings13, path: Path) -> Outcome:
    link, conditions, time_pct = settings.link, path.conditions, settings.time_pct
    sections = measure_sections(path.distance_km, path.zone)
    if settings.worst_month:
        time_pct = annual_time_pct(time_pct, conditions.latitude_deg, sections.sea_fraction)
    climate = find_climate(conditions, sections, time_pct)

    # §4.5.3: an antenna inside clutter is predicted at the clutter's top.
    tx_clutter, rx_clutter = settings.tx_clutter, settings.rx_clutter[conditions.environment]
    tx_height_m, rx_height_m = max(link.tx_height_m, tx_clutter.height_m), max(link.rx_height_m, rx_clutter.height_m)
    tx_clutter_db, rx_clutter_db = (
        clutter_loss_db(link.tx_height_m, tx_clutter),
        clutter_loss_db(link.rx_height_m, rx_clutter),
    )

    geometry = analyse_profile(path, tx_height_m, rx_height_m, climate.effective_radius_km, True)
    gas_db_km = path_attenuation_db_km(settings.gases, sections.sea_fraction)
    gas_db = gas_db_km * geometry.distance_km
    free_space_db = 92.5 + 20 * link.log_frequency + 20 * log10(geometry.distance_km) + gas_db  # eq. (8)
    parts = Mechanisms(
        sections,
        climate,
        geometry,
        line_of_sight(free_space_db, geometry, climate),
        deygout(path, geometry, climate, link.wavelength_m),
        scatter_loss_db(link, settings.gases, geometry, conditions, time_pct),
        ducting_loss_db(link, geometry, climate, sections, link.tx_coast_km, link.rx_coast_km) + gas_db,
    )
    loss_db = blend_db(parts, geometry.angular_distance_mrad - 0.3) + tx_clutter_db + rx_clutter_db  # eq. (48), (54)
    return Outcome(range_cause(geometry.distance_km, time_pct), loss_db, parts, gas_db_km, tx_clutter_db, rx_clutter_db)
