"""Diffraction of P.452-18 and P.1812: Bullington on the real profile, corrected on a smooth one. §4.3.4."""

from typing import NamedTuple

from geoprop.models.clear_air import scans
from geoprop.models.clear_air.bullington import bullington_loss_db, sight, smooth_edge
from geoprop.models.clear_air.climate import BETA0_RADIUS_KM, Climate, effective_radius_km
from geoprop.models.clear_air.constants import RadioConstants
from geoprop.models.clear_air.geometry import Geometry, GroundAnalysis, analyse_profile, measure_ground
from geoprop.models.clear_air.spherical_earth import is_surely_clear, lowest_point_km, spherical_earth_loss_db
from geoprop.models.path import SURFACE_ROW, SURFACE_TABLES_ROW, Path
from geoprop.models.stages import ANALYSERS, GROUND_READERS, TxAntenna
from geoprop.models.zones import Sections
from geoprop.runtime.compiled import Floats, kernel, scan


class ProfileSettings(NamedTuple):
    """The settings that the first two stages read."""

    rx_height_m: float
    bare_ends_km: float  # Clutter nearer than this to a terminal is left out.


class Obstacles(NamedTuple):
    """The edges of the real and the smooth profile, for one radius of the Earth."""

    real_edge: float
    smooth_edge: float
    lowest_km: float  # where the ray over the smooth Earth has the least clearance


class ProfileAnalysis(NamedTuple):
    """All that P.452-18 and P.1812 take from a profile."""

    sections: Sections
    geometry: Geometry
    median: Obstacles
    beta0: Obstacles
    rx_at_sea: bool
    rx_clutter_m: float


class Diffraction(NamedTuple):
    median_diffraction_loss_db: float  # Ld50
    diffraction_loss_db: float  # Ldp
    spherical_earth_loss_db: float  # Ldsph for the median radius


@GROUND_READERS.register(ProfileSettings)
def _read_ground(profile_settings: ProfileSettings, path: Path) -> tuple[GroundAnalysis, scans.Relief]:
    """Return the analysis of the bare ground, and the relief of its surface with clutter."""
    ground = measure_ground(path)
    if not path.clutter_m.size:
        return ground, ground.relief
    surface_m = path.scratch[SURFACE_ROW][: path.distance_km.size]
    _add_clutter(path.distance_km, path.height_m, path.clutter_m, profile_settings.bare_ends_km, surface_m)
    return ground, scans.make_relief(
        path.distance_km, surface_m, path.scratch[SURFACE_TABLES_ROW], ground.relief.values
    )


@ANALYSERS.register(ProfileSettings)
def _analyse(
    profile_settings: ProfileSettings, path: Path, read: tuple[GroundAnalysis, scans.Relief], antenna: TxAntenna
) -> ProfileAnalysis:
    """Find the path's geometry, and its obstacles at the median radius and at that of β0."""
    ground, surface = read
    radius_km = effective_radius_km(path.conditions.delta_n)
    geometry, seen = analyse_profile(ground, antenna.height_m, profile_settings.rx_height_m, radius_km, False)
    rx_clutter_m = 0.0
    if path.clutter_m.size:
        seen = sight(surface, geometry.tx_altitude_m, geometry.rx_altitude_m, radius_km, False)
        rx_clutter_m = path.clutter_m[path.clutter_m.size - 1]
    tx_m, rx_m = _smooth_heights_m(geometry)
    length_km = geometry.distance_km
    median = Obstacles(seen.median_edge, scans.NO_EDGE, length_km / 2)
    beta0 = Obstacles(seen.beta0_edge, scans.NO_EDGE, length_km / 2)
    if not is_surely_clear(length_km, tx_m, rx_m, min(radius_km, BETA0_RADIUS_KM), antenna.longest_wavelength_m):
        median_km = lowest_point_km(length_km, tx_m, rx_m, radius_km)
        beta0_km = lowest_point_km(length_km, tx_m, rx_m, BETA0_RADIUS_KM)
        median_edge = smooth_edge(path.distance_km, tx_m, rx_m, radius_km, median_km)
        beta0_edge = smooth_edge(path.distance_km, tx_m, rx_m, BETA0_RADIUS_KM, beta0_km)
        median = Obstacles(seen.median_edge, median_edge, median_km)
        beta0 = Obstacles(seen.beta0_edge, beta0_edge, beta0_km)
    return ProfileAnalysis(ground.sections, geometry, median, beta0, ground.rx_at_sea, rx_clutter_m)


@kernel
def delta_bullington(radio: RadioConstants, analysis: ProfileAnalysis, climate: Climate) -> Diffraction:
    """Return the diffraction loss for the median and for the required percentage of time."""
    median_db, sphere_db = _loss_db(radio, analysis, analysis.median, climate.effective_radius_km)
    beta0_db = _loss_db(radio, analysis, analysis.beta0, BETA0_RADIUS_KM)[0]
    return Diffraction(median_db, median_db + climate.beta0_weight * (beta0_db - median_db), sphere_db)  # eq. (41)


@kernel
def _smooth_heights_m(geometry: Geometry) -> tuple[float, float]:
    """Return the antennas' heights above the smooth surface. Eq. (37), (38)."""
    return geometry.tx_altitude_m - geometry.tx_smooth_surface_m, geometry.rx_altitude_m - geometry.rx_smooth_surface_m


@kernel
def _loss_db(
    radio: RadioConstants, analysis: ProfileAnalysis, obstacles: Obstacles, radius_km: float
) -> tuple[float, float]:
    """Return the diffraction loss Ld of eq. (39) for one radius, and the spherical-Earth loss Ldsph."""
    length_km = analysis.geometry.distance_km
    tx_m, rx_m = _smooth_heights_m(analysis.geometry)
    sphere_db = spherical_earth_loss_db(
        radio, length_km, tx_m, rx_m, radius_km, obstacles.lowest_km, analysis.sections.sea_fraction
    )
    real_db = bullington_loss_db(obstacles.real_edge, length_km, radio.wavelength_m)
    smooth_db = bullington_loss_db(obstacles.smooth_edge, length_km, radio.wavelength_m)
    return real_db + max(sphere_db - smooth_db, 0.0), sphere_db


@scan
def _add_clutter(
    distance_km: Floats, height_m: Floats, clutter_m: Floats, bare_ends_km: float, surface_m: Floats
) -> None:
    """Fill `surface_m` with the ground plus its clutter, except within `bare_ends_km` of either end."""
    length_km = distance_km[distance_km.size - 1]
    limit_km = bare_ends_km - 1e-9  # Clutter exactly at the limit stays, however the distances round.
    for i in range(distance_km.size):
        surface_m[i] = height_m[i] + clutter_m[i] * (min(distance_km[i], length_km - distance_km[i]) >= limit_km)
