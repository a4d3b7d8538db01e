"""The field at a distance, and the distance to a field, as the FCC's programs read the curves."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from geoprop.errors import InputError
from geoprop.models.fcc.tables import load_table
from geoprop.models.limits import finite, one_of, positive, within
from geoprop.runtime.compiled import Floats

BANDS_MHZ = {"low_vhf": (54.0, 108.0), "high_vhf": (174.0, 216.0), "uhf": (470.0, 890.0)}
LEAST_HAAT_M = 30.0
MOST_HAAT_M = 1600.0
FREE_SPACE_KM = 1.5
_FREE_SPACE_DBUVM = 106.92  # the field of 1 kW at 1 km
_VARIES_FROM_KM = 15.0  # Nearer than this, all percentages of time have the same field.
_SEARCH_STEP_KM = 0.5
_FARTHEST_KM = {50: 300.0, 10: 500.0, 90: 300.0}
_FARTHER = " P.1546 reaches 1000 km: use geoprop.models.p1546.predict_without_terrain."


@dataclass(frozen=True)
class CurveFamily:
    """One family of curves, for 1 kW and for arrays that broadcast."""

    band: str
    time_pct: int

    @classmethod
    def checked(cls, band: str, time_pct: float) -> "CurveFamily":
        """Return the family for a user's band and percentage, or refuse them."""
        if (time_pct := finite("time_pct", time_pct)) not in _FARTHEST_KM:
            raise InputError(
                f"`time_pct` is {time_pct:g}, but the FCC's curves are for 50, 10 or 90. P.1546 takes any from 1 to 50."
            )
        return cls(one_of("band", band, BANDS_MHZ), int(time_pct))

    @property
    def title(self) -> str:
        return f"F(50,{self.time_pct})"

    @property
    def farthest_km(self) -> float:
        return _FARTHEST_KM[self.time_pct]

    def fields_dbuvm(self, haat_m: ArrayLike, distance_km: ArrayLike) -> Floats:
        """Return the field of 1 kW. The height is held within the curves' range."""
        haat_m = np.clip(np.asarray(haat_m, dtype=float), LEAST_HAAT_M, MOST_HAAT_M)
        distance_km = np.asarray(distance_km, dtype=float)
        field = load_table(self.band, 50).field_dbuvm(haat_m, distance_km)
        if self.time_pct != 50:
            at_10_pct = load_table(self.band, 10).field_dbuvm(haat_m, distance_km)
            varied = at_10_pct if self.time_pct == 10 else 2 * field - at_10_pct  # 47 CFR 73.625(b)(1)
            field = np.where(distance_km < _VARIES_FROM_KM, field, varied)
        with np.errstate(divide="ignore"):
            return np.where(distance_km < FREE_SPACE_KM, _FREE_SPACE_DBUVM - 20 * np.log10(distance_km), field)

    def distances_km(self, haat_m: Floats, level_dbuvm: Floats) -> Floats:
        """Return the distance at which the field first falls below each level, or infinity if the curves end first."""
        samples_km = np.arange(FREE_SPACE_KM, self.farthest_km + _SEARCH_STEP_KM / 2, _SEARCH_STEP_KM)
        heights_m, own = np.unique(haat_m, return_inverse=True)
        excess_db = self.fields_dbuvm(heights_m[:, None], samples_km)[own] - level_dbuvm[:, None]
        is_under = excess_db < 0
        first = is_under.argmax(axis=1)
        before_db, after_db = (excess_db[np.arange(first.size), index] for index in (first - 1, first))
        contour_km = samples_km[first] - _SEARCH_STEP_KM * after_db / (after_db - before_db)
        contour_km = np.where(first == 0, 10 ** ((_FREE_SPACE_DBUVM - level_dbuvm) / 20), contour_km)
        return np.where(is_under.any(axis=1), contour_km, np.inf)


def band_of(frequency_mhz: float) -> str:
    """Return the name of the band that holds a frequency."""
    for band, (low_mhz, high_mhz) in BANDS_MHZ.items():
        if low_mhz <= frequency_mhz <= high_mhz:
            return band
    spans = ", ".join(f"{low_mhz:g} to {high_mhz:g}" for low_mhz, high_mhz in BANDS_MHZ.values())
    raise InputError(
        f"The frequency is {frequency_mhz:g} MHz, but the FCC's curves are for {spans} MHz. `curves` p1546 takes 30 to "
        "4000 MHz."
    )


def field_dbuvm(*, band: str, time_pct: float, haat_m: float, erp_kw: float, distance_km: float) -> float:
    """Return the field strength that is exceeded at 50 % of locations for `time_pct` of the time.

    Parameters
    ----------
    band : str
        "low_vhf" (FM, and channels 2 to 6), "high_vhf" (7 to 13) or "uhf".
    time_pct : float
        50, 10 or 90.
    haat_m : float
        The height above average terrain. As in the FCC's programs, it is held within 30 and 1600 m.
    erp_kw : float
        The effective radiated power.
    distance_km : float
        Up to 300 km, or 500 km for 10 % of time.

    Returns
    -------
    float
        The field strength, in dB(µV/m).

    Raises
    ------
    InputError
        If a value is outside the range of the method.

    References
    ----------
    47 CFR 73.333, 73.625 and 73.699.

    Examples
    --------
    >>> from geoprop.models import fcc
    >>> round(fcc.field_dbuvm(band="low_vhf", time_pct=50, haat_m=100, erp_kw=6, distance_km=28), 1)
    60.2
    """
    curve = CurveFamily.checked(band, time_pct)
    within("distance_km", positive("distance_km", distance_km), 0, curve.farthest_km, curve.title, _FARTHER)
    return float(curve.fields_dbuvm(finite("haat_m", haat_m), distance_km)) + _dbkw(erp_kw)


def distance_km(*, band: str, time_pct: float, haat_m: float, erp_kw: float, field_dbuvm: float) -> float:
    """Return the distance to the contour of a field strength.

    Parameters
    ----------
    band : str
        "low_vhf" (FM, and channels 2 to 6), "high_vhf" (7 to 13) or "uhf".
    time_pct : float
        50, 10 or 90.
    haat_m : float
        The height above average terrain. As in the FCC's programs, it is held within 30 and 1600 m.
    erp_kw : float
        The effective radiated power.
    field_dbuvm : float
        The contour's field strength, in dB(µV/m).

    Returns
    -------
    float
        The distance at which the field first falls below that level, in km.

    Raises
    ------
    InputError
        If a value is out of range, or the contour lies beyond the end of the curves.

    References
    ----------
    47 CFR 73.333, 73.625 and 73.699.

    Examples
    --------
    >>> from geoprop.models import fcc
    >>> round(fcc.distance_km(band="low_vhf", time_pct=50, haat_m=100, erp_kw=6, field_dbuvm=60), 1)
    28.3
    """
    curve = CurveFamily.checked(band, time_pct)
    level_dbuvm = finite("field_dbuvm", field_dbuvm)
    (contour_km,) = curve.distances_km(np.array([finite("haat_m", haat_m)]), np.array([level_dbuvm - _dbkw(erp_kw)]))
    if math.isinf(contour_km):
        raise InputError(
            f"`field_dbuvm` is {level_dbuvm:g}, whose contour lies beyond the {curve.farthest_km:g} km of "
            f"{curve.title}.{_FARTHER}"
        )
    return float(contour_km)


def _dbkw(erp_kw: float) -> float:
    return 10 * math.log10(positive("erp_kw", erp_kw))
