"""The reference patterns that P.452 uses for an antenna whose own is unknown: S.465, F.699 and F.1245."""

import math
from typing import NamedTuple

from geoprop.errors import InputError
from geoprop.models.elementary import log10
from geoprop.runtime.compiled import kernel

DISHES = ("s465", "f699", "f1245")
GAINS_DBI = (15.0, 80.0)


class Dish(NamedTuple):
    """A reference pattern of a dish.

    All three have a parabolic main lobe, a plateau, side lobes that fall as 25 log φ up to 48°, and a flat back.
    """

    peak_dbi: float
    wavelengths: float  # the diameter, D / λ
    main_lobe_end_deg: float
    plateau_dbi: float
    plateau_end_deg: float
    side_lobe_dbi: float  # at 1°
    back_dbi: float


NO_DISH = Dish(0.0, 0.0, 180.0, 0.0, 180.0, 0.0, 0.0)


def make_dish(name: str, peak_dbi: float | None, setting: str) -> Dish:
    """Return a reference pattern. The diameter follows from the gain: 20 log (D / λ) = G - 7.7.

    `setting` names the gain in the error for one that is missing or out of range.
    """
    if peak_dbi is None or not GAINS_DBI[0] <= peak_dbi <= GAINS_DBI[1]:
        raise InputError(
            f"The reference pattern {name} needs the dish's gain: give `{setting}`, {GAINS_DBI[0]:g} to "
            f"{GAINS_DBI[1]:g}."
        )
    size = 10 ** ((peak_dbi - 7.7) / 20)
    log_size = math.log10(size)
    plateau_dbi = 2 + 15 * math.log10(size)
    if name == "s465":  # S.465 defines no main lobe, so F.699's is used, down to where the envelope starts.
        end_deg = max(1, 100 / size) if size >= 50 else max(2, 114 * size**-1.09)
        plateau_dbi, side_dbi, back_dbi = 32 - 25 * math.log10(end_deg), 32.0, -10.0
    elif name == "f699" and size > 100:
        end_deg, side_dbi, back_dbi = 15.85 * size**-0.6, 32.0, -10.0
    elif name == "f699":
        end_deg, side_dbi, back_dbi = 100 / size, 52 - 10 * log_size, 10 - 10 * log_size
    elif size > 100:
        end_deg, side_dbi, back_dbi = 12.02 * size**-0.6, 29.0, -13.0
    else:
        end_deg, side_dbi, back_dbi = 0.0, 39 - 5 * log_size, -3 - 5 * log_size
    main_lobe_end_deg = 20 / size * math.sqrt(peak_dbi - plateau_dbi)
    if name == "s465":
        main_lobe_end_deg = min(main_lobe_end_deg, end_deg)
    return Dish(float(peak_dbi), size, float(main_lobe_end_deg), plateau_dbi, float(end_deg), side_dbi, back_dbi)


@kernel
def dish_gain_dbi(dish: Dish, off_axis_deg: float) -> float:
    if off_axis_deg < dish.main_lobe_end_deg:
        return dish.peak_dbi - 0.0025 * (dish.wavelengths * off_axis_deg) ** 2
    if off_axis_deg < dish.plateau_end_deg:
        return dish.plateau_dbi
    return dish.side_lobe_dbi - 25 * log10(off_axis_deg) if off_axis_deg < 48 else dish.back_dbi
