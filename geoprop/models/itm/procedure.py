"""One path, from its profile to its loss and warnings."""

import math
from typing import NamedTuple

from geoprop.models.elementary import log10
from geoprop.models.itm import flags
from geoprop.models.itm.diffraction import Line, diffraction_line, on_line_db
from geoprop.models.itm.line_of_sight import line_of_sight_db
from geoprop.models.itm.settings import Settings
from geoprop.models.itm.terrain import Terminal, TerrainParameters
from geoprop.models.itm.troposcatter import troposcatter_line
from geoprop.models.itm.variability import quantile_db
from geoprop.models.path import BAD_GROUND, BAD_REFRACTIVITY, TOO_NEAR, VALID, Conditions
from geoprop.models.stages import PREDICTORS
from geoprop.runtime.compiled import kernel

REGIONS = ("line_of_sight", "diffraction", "troposcatter")
LINE_OF_SIGHT, DIFFRACTION, TROPOSCATTER = range(3)
SHORTEST_M = 0.001


class Outcome(NamedTuple):
    cause: int
    basic_loss_db: float
    warnings: int
    region: int
    terrain: TerrainParameters
    reference_attenuation_db: float
    free_space_loss_db: float


@PREDICTORS.register(Settings)
def longley_rice(settings: Settings, terrain: TerrainParameters, conditions: Conditions) -> Outcome:
    """Predict one path's loss and warnings from its terrain parameters."""
    line = diffraction_line(settings, terrain)
    region, reference_db = _reference_db(settings, terrain, line)
    reference_db = max(reference_db, 0.0)
    free_space_db = 32.45 + 20 * settings.log_frequency + 20 * log10(terrain.length_m / 1000)
    loss_db = free_space_db + quantile_db(settings, terrain, reference_db)
    warnings = settings.warnings + _path_warnings(terrain)
    return Outcome(_range_cause(terrain, line), loss_db, warnings, region, terrain, reference_db, free_space_db)


@kernel
def _reference_db(settings: Settings, terrain: TerrainParameters, line: Line) -> tuple[int, float]:
    """Return the path's region and its reference attenuation Aref. Eq. (4.1)."""
    if terrain.length_m < terrain.smooth_horizons_m:
        return LINE_OF_SIGHT, line_of_sight_db(settings, terrain, line)
    start_m, slope_db_m = troposcatter_line(settings, terrain, line)
    if terrain.length_m <= start_m:
        return DIFFRACTION, on_line_db(line, terrain.length_m)
    return TROPOSCATTER, on_line_db(line, start_m) + slope_db_m * (terrain.length_m - start_m)  # eq. (4.59)


@kernel
def _range_cause(terrain: TerrainParameters, line: Line) -> int:
    """Return why the path has no result, or VALID.

    Where the diffraction line has no solution, NTIA's program loses the NaN and answers with free space.
    """
    if terrain.length_m < SHORTEST_M:
        return TOO_NEAR
    if not 150 <= terrain.refractivity <= 400:
        return BAD_REFRACTIVITY
    return BAD_GROUND if math.isnan(line.intercept_db) else VALID


@kernel
def _path_warnings(terrain: TerrainParameters) -> int:
    """Return the sum of the flags that depend on the path."""
    warnings = _horizon_warnings(terrain.tx, flags.TX_ANGLE, flags.TX_NEAR, flags.TX_FAR)
    warnings += _horizon_warnings(terrain.rx, flags.RX_ANGLE, flags.RX_NEAR, flags.RX_FAR)
    if terrain.length_m > 1_000_000:
        warnings += flags.LONG_PATH
    if terrain.length_m > 2_000_000:
        warnings += flags.VERY_LONG_PATH
    if terrain.length_m < 5 * abs(terrain.tx.effective_height_m - terrain.rx.effective_height_m):
        warnings += flags.STEEP_PATH
    if terrain.length_m < 1000:
        warnings += flags.SHORT_PATH
    if terrain.refractivity < 250:
        warnings += flags.REFRACTIVITY
    return warnings


@kernel
def _horizon_warnings(end: Terminal, steep: int, near: int, far: int) -> int:
    """Return the sum of those of one terminal's three flags that hold."""
    warnings = steep if abs(end.horizon_rad) > 0.2 else 0
    if end.horizon_m < 0.1 * end.smooth_horizon_m:
        warnings += near
    if end.horizon_m > 3 * end.smooth_horizon_m:
        warnings += far
    return warnings
