"""Steps 5 to 11 of Annex 6: the curves' field for any height, frequency, time and mix of land and sea."""

from geoprop.models.elementary import exp, log, power
from geoprop.models.p1546.corrections import clearance_correction_db, edge_loss_db
from geoprop.models.p1546.curves import (
    FREQUENCIES_MHZ,
    LAND,
    WATER,
    TablePosition,
    between,
    free_space_dbuvm,
    fresnel_distance_km,
    locate,
    log_weight,
    read_figure,
    read_pair,
    sea_enhancement_db,
    sunken_deg,
)
from geoprop.models.p1546.settings import Settings
from geoprop.models.p1546.terrain import TerrainParameters
from geoprop.runtime.compiled import Floats, kernel

K_NU = (1.35, 3.31, 6.0)  # eq. (12c), by nominal frequency
LEAST_MIXED_SEA_H1_M = 3.0


@kernel
def curve_field_dbuvm(
    settings: Settings, terrain: TerrainParameters, position: TablePosition, ln_sea_weight: float, ceiling: float
) -> float:
    """Return the curves' field over a path of land, sea or both. §8. `position` is that of the terrain's own h1."""
    sea_fraction, h1_m = terrain.sea_fraction, terrain.h1_m
    from_terrain = h1_m < 0 and settings.negative_h1_from_terrain
    land = sea = 0.0
    for surface in range(LAND if sea_fraction < 1 else WATER, WATER + 1 if sea_fraction > 0 else WATER):
        if surface == LAND:
            own_m = 0.0 if from_terrain else h1_m
        else:
            own_m = h1_m if sea_fraction == 1 else max(h1_m, LEAST_MIXED_SEA_H1_M)
        sea = _surface_field(
            settings, surface, position if own_m == h1_m else locate(position.distance_km, own_m), ceiling
        )
        land = sea if surface == LAND else land
    if from_terrain:  # §4.3 a)
        land += clearance_correction_db(settings.constants, terrain.tx_clearance_angle_deg)
    return mixed_path_dbuvm(land, sea, sea_fraction, ln_sea_weight)


@kernel
def mixed_path_dbuvm(land_dbuvm: float, sea_dbuvm: float, sea_fraction: float, ln_sea_weight: float) -> float:
    """Combine the fields of an all-land and an all-sea path into that of a mixed one."""
    if sea_fraction <= 0:
        return land_dbuvm
    if sea_fraction >= 1:
        return sea_dbuvm
    exponent = max(1.0, 1 + (sea_dbuvm - land_dbuvm) / 40)  # eq. (20)
    return between(land_dbuvm, sea_dbuvm, exp(ln_sea_weight * exponent))  # eq. (17), (18)


@kernel
def ln_basic_sea_weight(sea_fraction: float) -> float:
    """Return the logarithm of A0, the basic weight of the sea on a mixed path. Eq. (19)."""
    return log(max(1 - power(1 - sea_fraction, 2 / 3), 1e-300)) if 0 < sea_fraction < 1 else 0.0


@kernel
def _surface_field(settings: Settings, surface: int, position: TablePosition, ceiling: float) -> float:
    """Return the field over land or over sea, interpolated in the percentage of time. §7, eq. (16)."""
    field = 0.0
    for upper in range(2):
        weight = settings.time_weight if upper else 1 - settings.time_weight
        if weight != 0:
            figures = settings.curves[surface, settings.lower_time + upper]
            field += weight * _frequency_field(settings, figures, surface, position, ceiling)
    return field


@kernel
def _frequency_field(
    settings: Settings, figures: Floats, surface: int, position: TablePosition, ceiling: float
) -> float:
    """Return the field for one nominal percentage of time, interpolated in frequency. §6."""
    distance_km, time_pct = position.distance_km, settings.time_pct
    clear_km = clear_600_km = 0.0
    if surface == WATER and settings.frequency_mhz < 100:
        clear_km = fresnel_distance_km(settings.frequency_mhz, position.h1_m, 10.0)
        clear_600_km = fresnel_distance_km(600.0, position.h1_m, 10.0)
    if distance_km < clear_600_km:
        if distance_km <= clear_km:
            return _sea_maximum(distance_km, time_pct)  # eq. (15a)
        position = locate(clear_600_km, position.h1_m)
    field = 0.0
    for upper in range(2):  # eq. (14)
        weight = settings.frequency_weight if upper else 1 - settings.frequency_weight
        nominal = settings.lower_frequency + upper
        field += weight * _height_field(figures[nominal], nominal, surface, position, time_pct, ceiling)
    if distance_km < clear_600_km:  # eq. (15b)
        return between(_sea_maximum(clear_km, time_pct), field, log_weight(distance_km, clear_km, clear_600_km))
    return min(field, ceiling) if settings.frequency_mhz > 2000 else field


@kernel
def _height_field(
    figure: Floats, nominal: int, surface: int, position: TablePosition, time_pct: float, ceiling: float
) -> float:
    """Return the field of one figure at the height h1. §4."""
    if position.h1_m >= 10:
        return min(read_figure(figure, position), ceiling)
    if surface == LAND:
        return _low_field(figure, nominal, position)
    distance_km = position.distance_km
    clear_km = fresnel_distance_km(FREQUENCIES_MHZ[nominal], position.h1_m, 10.0)  # eq. (10a)
    clear_20_km = fresnel_distance_km(FREQUENCIES_MHZ[nominal], 20.0, 10.0)
    if distance_km <= clear_km:
        return _sea_maximum(distance_km, time_pct)  # eq. (11a)
    if distance_km < clear_20_km:  # eq. (11b)
        far = read_figure(figure, locate(clear_20_km, position.h1_m))
        return between(_sea_maximum(clear_km, time_pct), far, log_weight(distance_km, clear_km, clear_20_km))
    far_weight = (distance_km - clear_20_km) / distance_km
    return between(read_figure(figure, position), _low_field(figure, nominal, position), far_weight)  # eq. (11c)


@kernel
def _low_field(figure: Floats, nominal: int, position: TablePosition) -> float:
    """Return the field over land for an h1 below 10 m. Eq. (9), and §4.3 b) below 0 m."""
    at_10, at_20 = read_pair(figure, position)
    at_zero = at_10 + 0.5 * (at_10 - at_20 + _AT_MINUS_10_M_DB[nominal])
    if position.h1_m < 0:
        return at_zero + _negative_height_db(nominal, position.sunken_deg)
    return between(at_zero, at_10, 0.1 * position.h1_m)


@kernel
def _negative_height_db(nominal: int, angle_deg: float) -> float:
    return 6.03 - edge_loss_db(K_NU[nominal] * angle_deg)  # eq. (12)


_AT_MINUS_10_M_DB = tuple(_negative_height_db(nominal, sunken_deg(-10.0)) for nominal in range(len(K_NU)))


@kernel
def _sea_maximum(distance_km: float, time_pct: float) -> float:
    return free_space_dbuvm(distance_km) + sea_enhancement_db(distance_km, time_pct)  # eq. (1b)
