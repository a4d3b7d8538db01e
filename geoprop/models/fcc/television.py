"""The classes of US television stations, and the contour that 47 CFR Parts 73 and 74 protect for each."""

import math
import re
from typing import NamedTuple

# The classes have the FCC's own codes for their services.
FULL_SERVICE = "DT"
CLASS_A = "DC"
LOW_POWER = "LD"  # Translators belong to it too.
ANALOGUE_CLASS_A = "CA"
ANALOGUE_LOW_POWER = "TX"

_BANDS_MHZ = ((54, 88), (174, 216), (470, 806))  # channels 2 to 6, 7 to 13, and 14 to 69
_DIPOLE_FACTOR_MHZ = 615.0  # A digital level in UHF holds at this frequency: OET Bulletin 69.
_CLASS_A_CALL_SIGN = re.compile(r"[KW]\w{2,4}-C[AD]\b")
_LOW_POWER_CALL_SIGN = re.compile(r"[KW](\w{2,4}-L[DP]|\d\d[A-Z]{2,3})\b")


class TvClass(NamedTuple):
    """A class of television station, with the levels of its protected contour."""

    title: str
    source: str
    levels_dbuvm: tuple[float, float, float]  # in low VHF, high VHF and UHF
    is_digital: bool = True

    @property
    def time_pct(self) -> int:
        return 90 if self.is_digital else 50

    def level_dbuvm(self, frequency_mhz: float) -> float | None:
        """Return the field of the contour, or None outside the television channels.

        A digital station in UHF has the dipole factor added, as in the FCC's program TVStudy.
        """
        for (low_mhz, high_mhz), level_dbuvm in zip(_BANDS_MHZ, self.levels_dbuvm, strict=True):
            if low_mhz <= frequency_mhz <= high_mhz:
                has_dipole_factor = self.is_digital and (low_mhz, high_mhz) == _BANDS_MHZ[-1]
                return level_dbuvm + (20 * math.log10(frequency_mhz / _DIPOLE_FACTOR_MHZ) if has_dipole_factor else 0)
        return None


TV_CLASSES = {
    FULL_SERVICE: TvClass("full-service digital television", "OET Bulletin 69", (28.0, 36.0, 41.0)),
    CLASS_A: TvClass("digital Class A television", "47 CFR 73.6010", (43.0, 48.0, 51.0)),
    LOW_POWER: TvClass("digital low-power television", "47 CFR 74.792", (43.0, 48.0, 51.0)),
    ANALOGUE_CLASS_A: TvClass("analogue Class A television", "47 CFR 73.6010", (62.0, 68.0, 74.0), is_digital=False),
    ANALOGUE_LOW_POWER: TvClass("analogue low-power television", "47 CFR 74.707", (62.0, 68.0, 74.0), is_digital=False),
}


def class_of_call_sign(name: str) -> str | None:
    """Return CLASS_A or LOW_POWER if a name starts with a call sign that only those classes have, and otherwise None.

    Such call signs are KMUM-CD, KQHD-LD and K24IQ-D. They do not show reliably whether a station is digital.
    """
    if _CLASS_A_CALL_SIGN.match(name):
        return CLASS_A
    return LOW_POWER if _LOW_POWER_CALL_SIGN.match(name) else None
