"""What 47 CFR Parts 73 and 74 fix besides the curves: average terrain, and the classes of FM stations."""

import math
from typing import NamedTuple

import numpy as np

from geoprop.models.fcc.prediction import distance_km, field_dbuvm
from geoprop.models.fcc.television import TV_CLASSES
from geoprop.runtime.compiled import Floats

CARDINALS_DEG = np.arange(0.0, 360.0, 45.0)  # the radials whose mean is a station's HAAT
FM_STRETCH_KM = np.linspace(3, 16, 51)  # 73.313(d)
TV_STRETCH_KM = np.linspace(3.2, 16.1, 130)  # 73.625(b)
LEAST_TV_HAAT_M = 30.5
FM_BAND_MHZ = (87.8, 108.0)
RESERVED_BELOW_MHZ = 92.0  # Channels up to 220 are for non-commercial stations.
FM_CHANNEL_MHZ = 0.2
TRANSLATOR = "FX"
LOW_POWER = "LP100"
SECONDARY = "D"
MOST_TRANSLATOR_KW = 0.25  # 74.1235


class Facilities(NamedTuple):
    """The greatest power of a class, and the height up to which it is allowed."""

    erp_kw: float
    haat_m: float


FULL_FACILITIES = {  # 73.211(b)
    "A": Facilities(6, 100),
    "B1": Facilities(25, 100),
    "B": Facilities(50, 150),
    "C3": Facilities(25, 100),
    "C2": Facilities(50, 150),
    "C1": Facilities(100, 299),
    "C0": Facilities(100, 450),
    "C": Facilities(100, 600),
}
CLASSES = (*FULL_FACILITIES, SECONDARY, TRANSLATOR, LOW_POWER, *TV_CLASSES)
_SPELLINGS = {"TRANSLATOR": TRANSLATOR, **dict.fromkeys(("LPFM", "FL", "L1", "LP1"), LOW_POWER)}
OVERLAP_RATIOS_DB = (20.0, 6.0, -40.0, -40.0)  # the protected level less the interfering, by channels apart
USUAL_PROTECTED_DBUVM = 60.0
_PROTECTED_DBUVM = {"B": 54.0, "B1": 57.0}


def class_named(text: str) -> str | None:
    """Return one of CLASSES, however a list spells it, or None if it is unknown."""
    key = text.upper().removeprefix("CLASS").replace(" ", "").replace("-", "")
    return key if key in CLASSES else _SPELLINGS.get(key)


def protected_dbuvm(fcc_class: str | None, frequency_mhz: float) -> float:
    """Return the field of a station's protected contour. 73.215(a)(1) and 74.1204(a)."""
    if frequency_mhz < RESERVED_BELOW_MHZ:
        return USUAL_PROTECTED_DBUVM
    return _PROTECTED_DBUVM.get(fcc_class or "", USUAL_PROTECTED_DBUVM)


def most_erp_kw(fcc_class: str | None, haat_m: float) -> float:
    """Return the greatest power that a class allows at a height. 73.211(b).

    Above the class's height, that is the power that keeps the 60 dB(µV/m) contour at the class's distance, as rounded.
    """
    if fcc_class not in FULL_FACILITIES:
        return MOST_TRANSLATOR_KW if fcc_class == TRANSLATOR else math.inf
    full = FULL_FACILITIES[fcc_class]
    level = USUAL_PROTECTED_DBUVM
    class_km = distance_km(band="low_vhf", time_pct=50, haat_m=full.haat_m, erp_kw=full.erp_kw, field_dbuvm=level)
    of_one_kw = field_dbuvm(band="low_vhf", time_pct=50, haat_m=haat_m, erp_kw=1, distance_km=round(class_km) + 0.5)
    return min(full.erp_kw, 10 ** ((level - of_one_kw) / 10))


def depression_deg(haat_m: float) -> float:
    """Return the depression angle of the radio horizon. 73.625(b)(2)."""
    return 0.0277 * math.sqrt(max(haat_m, LEAST_TV_HAAT_M))


def station_haat_m(cardinal_haat_m: Floats) -> float:
    """Return the mean of the radials' heights. Negative ones count, and NaN marks one that is dropped. 73.313(d)(2)."""
    return float(np.nanmean(cardinal_haat_m))
