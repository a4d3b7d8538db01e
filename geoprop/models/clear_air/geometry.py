"""Profile analysis on bare terrain: horizons, smooth surfaces and roughness. Attachment 1 to Annex 1."""

from typing import NamedTuple

from geoprop.models.clear_air import scans
from geoprop.models.clear_air.bullington import Sighting, sight
from geoprop.models.elementary import atan2
from geoprop.models.path import GROUND_TABLES_ROW, Path
from geoprop.models.profile import SEA
from geoprop.models.zones import Sections, measure_sections
from geoprop.runtime.compiled import kernel


class GroundAnalysis(NamedTuple):
    """The values of a profile that hold for antennas of any height."""

    relief: scans.Relief
    sections: Sections
    tx_line_m: float  # hst
    rx_line_m: float  # hsr
    rx_at_sea: bool


class Geometry(NamedTuple):
    """The horizons, smooth surfaces and roughness of a path between two antennas."""

    distance_km: float
    tx_altitude_m: float  # hts
    rx_altitude_m: float
    line_of_sight: bool
    tx_horizon_mrad: float  # θt
    rx_horizon_mrad: float
    angular_distance_mrad: float  # θ
    tx_horizon_km: float  # dlt
    rx_horizon_km: float
    tx_smooth_surface_m: float  # hstd
    rx_smooth_surface_m: float
    tx_effective_height_m: float  # hte
    rx_effective_height_m: float
    roughness_m: float  # hm
    tx_excess_slope: float  # Stim - Str, m/km


@kernel
def measure_ground(path: Path) -> GroundAnalysis:
    relief = scans.make_relief(path.distance_km, path.height_m, path.scratch[GROUND_TABLES_ROW], path.scratch[0])
    tx_line_m, rx_line_m = scans.fitted_line(path.distance_km, path.height_m, path.is_even)
    rx_at_sea = path.zone[path.zone.size - 1] == SEA
    return GroundAnalysis(relief, measure_sections(path.distance_km, path.zone), tx_line_m, rx_line_m, rx_at_sea)


@kernel
def analyse_profile(
    ground: GroundAnalysis, tx_height_m: float, rx_height_m: float, radius_km: float, edition13: bool
) -> tuple[Geometry, Sighting]:
    """Return a path's geometry, and the edges that its antennas see.

    With `edition13`, angles are slopes with no arctangent, and the first of equal edges counts.
    """
    relief = ground.relief
    distance_km = relief.distance_km
    last = relief.distance_km.size - 1
    length_km, tx_ground_m, rx_ground_m = distance_km[last], relief.height_m[0], relief.height_m[last]
    tx_m, rx_m = tx_ground_m + tx_height_m, rx_ground_m + rx_height_m
    seen = sight(relief, tx_m, rx_m, radius_km, edition13)

    line_of_sight = seen.tx_excess <= 0
    direct, drop = (rx_m - tx_m) / length_km, 500 * length_km / radius_km
    tx_mrad, rx_mrad = direct - drop, -direct - drop
    if not line_of_sight:
        tx_mrad, rx_mrad = tx_mrad + seen.tx_excess, rx_mrad + seen.rx_excess
    if not edition13:
        tx_mrad, rx_mrad = 1000 * atan2(tx_mrad, 1000.0), 1000 * atan2(rx_mrad, 1000.0)

    lowering = 0.0
    if seen.tx_flat_excess + seen.rx_flat_excess > 0:
        obstruction_m = scans.highest_above_line(relief, 1, last, tx_m, direct)  # hobs
        lowering = max(obstruction_m, 0.0) / (seen.tx_flat_excess + seen.rx_flat_excess)
    tx_base_m, rx_base_m = min(ground.tx_line_m, tx_ground_m), min(ground.rx_line_m, rx_ground_m)
    first = min(seen.tx_point, seen.rx_point)
    stop = max(seen.tx_point, seen.rx_point) + 1
    geometry = Geometry(
        length_km,
        tx_m,
        rx_m,
        line_of_sight,
        tx_mrad,
        rx_mrad,
        2 * drop + tx_mrad + rx_mrad,
        distance_km[seen.tx_point],
        length_km - distance_km[seen.rx_point],
        min(ground.tx_line_m - lowering * seen.tx_flat_excess, tx_ground_m),
        min(ground.rx_line_m - lowering * seen.rx_flat_excess, rx_ground_m),
        tx_m - tx_base_m,
        rx_m - rx_base_m,
        scans.highest_above_line(relief, first, stop, tx_base_m, (rx_base_m - tx_base_m) / length_km),
        seen.tx_excess,
    )
    return geometry, seen
