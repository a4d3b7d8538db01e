"""Field strengths from the curves of P.1546 at scattered points."""

import math

from geoprop.models.p1546.procedure import run_steps
from geoprop.models.p1546.settings import Settings
from geoprop.models.p1546.terrain import without_terrain
from geoprop.models.path import Conditions
from geoprop.runtime.compiled import Floats, entry_point

FARTHEST_KM = 1000.0
HIGHEST_M = 3000.0
_ROUNDING_KM = 1e-6  # the rounding error of a point that was placed at the curves' end


@entry_point
def fill_fields(
    settings: Settings,
    conditions: Conditions,
    distance_km: Floats,
    effective_m: Floats,
    sea_fraction: Floats,
    fields: Floats,
) -> None:
    """Fill `fields` as `predict_without_terrain` would, but with h1 held within the curves' range.

    The field is -inf beyond the end of the curves.
    """
    for i in range(fields.size):
        path_km = max(distance_km[i], 0.001)
        height_m = min(effective_m[i], HIGHEST_M)
        if sea_fraction[i] == 1:
            height_m = max(height_m, 1.0)
        terrain = without_terrain(
            min(path_km, FARTHEST_KM),
            sea_fraction[i],
            height_m,
            settings.tx_height_m,
            settings.profile_settings.rx_height_m,
        )
        field = run_steps(settings, terrain, conditions).field_strength_dbuvm
        fields[i] = field if path_km <= FARTHEST_KM + _ROUNDING_KM else -math.inf
