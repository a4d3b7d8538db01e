"""Blending the losses of all the mechanisms into one. §4.6."""

from typing import NamedTuple

from geoprop.models.clear_air.climate import Climate
from geoprop.models.clear_air.delta_bullington import Diffraction
from geoprop.models.clear_air.geometry import Geometry
from geoprop.models.clear_air.line_of_sight import LineOfSight
from geoprop.models.elementary import LN_10, exp, log, log10
from geoprop.models.zones import Sections
from geoprop.runtime.compiled import kernel


class Mechanisms(NamedTuple):
    """The loss of each mechanism on one path, and the values that they were computed from."""

    sections: Sections
    climate: Climate
    geometry: Geometry
    sight: LineOfSight
    diffraction: Diffraction
    troposcatter_loss_db: float  # Lbs
    ducting_loss_db: float  # Lba


@kernel
def blend_db(parts: Mechanisms, obstruction_mrad: float) -> float:
    """Return the basic transmission loss of all the mechanisms together. Eq. (57) to (63).

    `obstruction_mrad` says how far from line of sight the path is. Each Recommendation measures it in its own way.
    """
    sight, diffraction, climate = parts.sight, parts.diffraction, parts.climate
    clear_weight = _falling_step(2.4 * obstruction_mrad / 0.3)  # Fj, eq. (57)
    near_weight = _falling_step(1.5 * (parts.geometry.distance_km - 20) / 20)  # Fk, eq. (58)

    over_land_db = (1 - parts.sections.sea_fraction) * diffraction.diffraction_loss_db
    if climate.time_pct < climate.beta0_pct:  # eq. (59)
        clear_db = sight.line_of_sight_loss_db + over_land_db
    else:
        median_db = sight.free_space_loss_db + diffraction.median_diffraction_loss_db
        clear_db = median_db + (sight.line_of_sight_beta0_loss_db + over_land_db - median_db) * climate.beta0_weight

    # Eq. (60) and (63) are rearranged about their larger term: as printed they overflow at 1775 dB.
    gap_db = abs(parts.ducting_loss_db - sight.line_of_sight_loss_db)
    enhanced_db = max(parts.ducting_loss_db, sight.line_of_sight_loss_db) + 2.5 * log(1 + exp(-gap_db / 2.5))
    loss_db = sight.line_of_sight_loss_db + diffraction.diffraction_loss_db
    if enhanced_db <= loss_db:  # eq. (61)
        loss_db = enhanced_db + (loss_db - enhanced_db) * near_weight
    loss_db += (clear_db - loss_db) * clear_weight  # eq. (62)
    gap_db = abs(parts.troposcatter_loss_db - loss_db)
    return min(parts.troposcatter_loss_db, loss_db) - 5 * log10(1 + exp(-0.2 * LN_10 * gap_db))


@kernel
def _falling_step(x: float) -> float:
    """Return 1 - (1 + tanh x) / 2."""
    return 1 / (1 + exp(min(2 * x, 700.0)))
