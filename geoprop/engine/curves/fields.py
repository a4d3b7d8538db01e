"""The curves of P.1546 on one path without terrain, and a loop over scattered points.

The maps and `coordinate` both read the curves through `read_path`.
"""

import math
from typing import NamedTuple

from geoprop.models.p1546.procedure import run_steps
from geoprop.models.p1546.settings import Settings
from geoprop.models.p1546.terrain import without_terrain
from geoprop.models.path import NO_TERRAIN, RURAL, TOO_NEAR, Conditions
from geoprop.runtime.compiled import Floats, entry_point, kernel

FARTHEST_KM = 1000.0
HIGHEST_M = 3000.0
_ROUNDING_KM = 1e-6  # the rounding error of a point that was placed at the curves' end


class CurveReading(NamedTuple):
    """What the curves give for one path."""

    cause: int  # VALID, or why the path is outside the range of the curves
    basic_loss_db: float
    field_dbuvm: float  # for 1 kW e.r.p.


@kernel
def read_path(
    settings: Settings,
    distance_km: float,
    sea_fraction: float,
    effective_m: float,
    environment: int,
    clutter_height_m: float,
) -> CurveReading:
    """Read the curves for one path. The environment and the clutter height are the receiver's."""
    terrain = without_terrain(
        distance_km, sea_fraction, effective_m, settings.tx_height_m, settings.profile_settings.rx_height_m
    )
    if math.isnan(terrain.h1_m):
        return CurveReading(NO_TERRAIN, math.nan, math.nan)
    outcome = run_steps(settings, terrain, Conditions(0.0, 0.0, 0.0, 0.0, environment, clutter_height_m))
    cause = TOO_NEAR if distance_km < 1 and math.isnan(settings.tx_height_m) else outcome.cause
    return CurveReading(cause, outcome.basic_loss_db, outcome.field_strength_dbuvm)


@entry_point
def fill_fields(
    settings: Settings, distance_km: Floats, effective_m: Floats, sea_fraction: Floats, fields: Floats
) -> None:
    """Fill `fields` with the field of 1 kW in open country, or with -inf beyond the end of the curves.

    A map leaves a gap where the effective height is outside the curves' range. An examination needs a field at every
    point, so here the height is held within that range.
    """
    for i in range(fields.size):
        if distance_km[i] > FARTHEST_KM + _ROUNDING_KM:
            fields[i] = -math.inf
            continue
        path_km = min(max(distance_km[i], 0.001), FARTHEST_KM)
        height_m = min(effective_m[i], HIGHEST_M)
        if sea_fraction[i] == 1:
            height_m = max(height_m, 1.0)
        fields[i] = read_path(settings, path_km, sea_fraction[i], height_m, RURAL, math.nan).field_dbuvm
