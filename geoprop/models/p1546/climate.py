"""Annex 7: the curves adjusted to another climate's refractivity gradients."""

from collections.abc import Sequence

import numpy as np

from geoprop.errors import InputError
from geoprop.models.limits import within
from geoprop.models.p1546 import curves as tables
from geoprop.runtime.compiled import Floats

REFERENCE_GRADIENTS = (-301.3, -141.9, -43.3)  # eq. (43), N-units/km at 1, 10 and 50 % of time


def check_gradients(gradients: Sequence[float]) -> tuple[float, ...]:
    """Take dN for 50, 10 and 1 % of time, and return them in the order of the tables."""
    values = [within("gradients_n_km", gradient, -1500, 200, "refractivity gradients") for gradient in gradients]
    if len(values) != 3 or not values[0] >= values[1] >= values[2]:
        raise InputError(
            f"`gradients_n_km` is {tuple(values)}; give three gradients, for 50, 10 and 1 % of time, each no greater "
            "than the one before, such as -43.3,-141.9,-301.3."
        )
    return tuple(reversed(values))


def ceiling_scale_db(gradient_n_km: float) -> float:
    """Return the factor of eq. (45), which raises the maximum field strength."""
    return 0.007 * max(REFERENCE_GRADIENTS[0] - gradient_n_km, 0.0)


def adjust_curves(curves: Floats, gradients_n_km: Sequence[float]) -> Floats:
    """Return the curves for other gradients, which are in the order of the tables."""
    adjusted = curves.copy()
    shape = np.array([tables.climate_enhancement_db(d, 1.0) for d in tables.DISTANCES_KM])[:, None]
    free_space = np.array([tables.free_space_dbuvm(d) for d in tables.DISTANCES_KM])[:, None]
    for time, (time_pct, gradient) in enumerate(zip(tables.TIMES_PCT, gradients_n_km, strict=True)):
        difference = REFERENCE_GRADIENTS[time] - gradient  # eq. (44)
        if difference == 0:
            continue
        scale_db = 14.94 - 6.693e-6 * (1494 - difference) ** 2 if difference > 0 else 0.08 * difference  # eq. (46)
        at_sea = np.array([tables.sea_enhancement_db(d, time_pct) for d in tables.DISTANCES_KM])[:, None]
        for surface, ceiling in ((tables.LAND, free_space), (tables.WATER, free_space + at_sea)):
            family = curves[surface, time]
            raised_db = ceiling_scale_db(gradient) * shape
            adjusted[surface, time] = _adjust_family(family, ceiling, raised_db, scale_db * shape, difference > 0)
    return adjusted


def _adjust_family(family: Floats, ceiling: Floats, raised_db: Floats, change_db: Floats, stronger: bool) -> Floats:
    """Move a family's 10 m curve by `change_db`, and keep the higher curves in proportion below the maximum."""
    lowest = family[..., :1]
    if stronger:  # The gap below the maximum may not widen.
        change_db = np.maximum(change_db, raised_db)
    new_ceiling = ceiling + raised_db
    new_lowest = np.minimum(lowest + change_db, new_ceiling)
    # Eq. (48). Where the 10 m curve is at the maximum, to the tables' rounding, all the curves are, and move as one.
    gap_db = ceiling - lowest
    position = np.divide(family - lowest, gap_db, out=np.zeros_like(family), where=gap_db > 1e-3)
    return new_lowest + position * (new_ceiling - new_lowest)
