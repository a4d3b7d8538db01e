"""The clear-air procedure of P.452-13 §4."""

from typing import NamedTuple

from geoprop.models.clear_air.blending import Mechanisms, blend_db
from geoprop.models.clear_air.climate import effective_radius_km, find_climate
from geoprop.models.clear_air.constants import RadioConstants
from geoprop.models.clear_air.ducting import ducting_loss_db
from geoprop.models.clear_air.geometry import Geometry, GroundAnalysis, analyse_profile, measure_ground
from geoprop.models.clear_air.line_of_sight import line_of_sight
from geoprop.models.elementary import log10
from geoprop.models.p452.combination import Outcome, annual_time_pct, range_cause, scatter_loss_db
from geoprop.models.p452.deygout import Edges, deygout, find_edges
from geoprop.models.p452.gases import Gases, path_attenuation_db_km
from geoprop.models.p452.terminal_clutter import Clutter, clutter_loss_db
from geoprop.models.path import Conditions, Path
from geoprop.models.stages import ANALYSERS, GROUND_READERS, PREDICTORS, TxAntenna
from geoprop.models.zones import Sections


class ProfileSettings13(NamedTuple):
    """The settings that the first two stages read."""

    rx_height_m: float
    tx_clutter: Clutter
    rx_clutter: tuple[Clutter, ...]  # by the receiver's environment


class Settings13(NamedTuple):
    profile_settings: ProfileSettings13
    tx_height_m: float
    radio: RadioConstants
    gases: Gases
    time_pct: float
    worst_month: bool


class ProfileAnalysis13(NamedTuple):
    """All that P.452-13 takes from a profile."""

    sections: Sections
    geometry: Geometry
    edges: Edges
    tx_clutter_db: float
    rx_clutter_db: float


@GROUND_READERS.register(ProfileSettings13)
def _read_ground(profile_settings: ProfileSettings13, path: Path) -> GroundAnalysis:
    return measure_ground(path)


@ANALYSERS.register(ProfileSettings13)
def _analyse(
    profile_settings: ProfileSettings13, path: Path, ground: GroundAnalysis, antenna: TxAntenna
) -> ProfileAnalysis13:
    """Find the path's geometry, edges and clutter losses. An antenna inside clutter is put at its top, by §4.5.3."""
    tx_clutter = profile_settings.tx_clutter
    rx_clutter = profile_settings.rx_clutter[path.conditions.environment]
    tx_top_m, rx_top_m = (
        max(antenna.height_m, tx_clutter.height_m),
        max(profile_settings.rx_height_m, rx_clutter.height_m),
    )
    radius_km = effective_radius_km(path.conditions.delta_n)
    geometry = analyse_profile(ground, tx_top_m, rx_top_m, radius_km, True)[0]
    return ProfileAnalysis13(
        ground.sections,
        geometry,
        find_edges(ground.relief, geometry, radius_km),
        clutter_loss_db(antenna.height_m, tx_clutter),
        clutter_loss_db(profile_settings.rx_height_m, rx_clutter),
    )


@PREDICTORS.register(Settings13)
def edition13(settings: Settings13, analysis: ProfileAnalysis13, conditions: Conditions) -> Outcome:
    """Predict one path's loss from its profile analysis."""
    radio, sections, geometry = settings.radio, analysis.sections, analysis.geometry
    tx_clutter_db, rx_clutter_db = analysis.tx_clutter_db, analysis.rx_clutter_db
    time_pct = settings.time_pct
    if settings.worst_month:
        time_pct = annual_time_pct(time_pct, conditions.latitude_deg, sections.sea_fraction)
    climate = find_climate(conditions, sections, time_pct)
    gas_db_km = path_attenuation_db_km(settings.gases, sections.sea_fraction)
    gas_db = gas_db_km * geometry.distance_km
    free_space_db = 92.5 + 20 * radio.log_frequency + 20 * log10(geometry.distance_km) + gas_db  # eq. (8)
    parts = Mechanisms(
        sections,
        climate,
        geometry,
        line_of_sight(free_space_db, geometry, climate),
        deygout(analysis.edges, geometry.distance_km, climate, radio.wavelength_m),
        scatter_loss_db(radio, settings.gases, geometry, conditions, time_pct),
        ducting_loss_db(radio, geometry, climate, sections, radio.tx_coast_km, radio.rx_coast_km) + gas_db,
    )
    loss_db = blend_db(parts, geometry.angular_distance_mrad - 0.3) + tx_clutter_db + rx_clutter_db  # eq. (48), (54)
    return Outcome(range_cause(geometry.distance_km, time_pct), loss_db, parts, gas_db_km, tx_clutter_db, rx_clutter_db)
