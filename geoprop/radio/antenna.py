"""An antenna as the kernels see it, and its gain in any direction."""

import math
from typing import NamedTuple

import numpy as np

from geoprop.models.p452.dishes import NO_DISH, Dish, dish_gain_dbi
from geoprop.runtime.compiled import Floats, kernel

ISOTROPIC, CUTS, DISH = range(3)
# Two cuts say little about the directions far from both; their sum is not taken below this.
FLOOR_DB = -40.0


class Antenna(NamedTuple):
    """A mounted antenna: isotropic, with two pattern cuts, or a reference dish."""

    kind: int = ISOTROPIC
    peak_gain_dbi: float = 0.0
    azimuth_deg: float = 0.0  # of the boresight, clockwise from true north; NaN: aimed at the other end of each path
    tilt_deg: float = 0.0  # mechanical, positive down
    tilt_direction_deg: float = 0.0  # clockwise from the boresight
    electrical_tilt_deg: float = 0.0
    horizontal: Floats = np.zeros((2, 0))  # rows: degrees clockwise from the boresight, covering 0 to 360; dB
    vertical: Floats = np.zeros((2, 0))  # rows: degrees below the horizon; dB
    dish: Dish = NO_DISH


@kernel
def needs_elevation(antenna: Antenna) -> bool:
    """Return whether the antenna's gain depends on the elevation of the path."""
    if antenna.kind == ISOTROPIC or math.isnan(antenna.azimuth_deg):
        return False
    return antenna.kind == DISH or antenna.vertical.size > 0 or antenna.tilt_deg != 0


@kernel
def relative_gain_db(antenna: Antenna, azimuth_deg: float, elevation_deg: float) -> float:
    """Return the gain against the peak, towards a true azimuth and an elevation above the horizontal."""
    if antenna.kind == ISOTROPIC or math.isnan(antenna.azimuth_deg):
        return 0.0
    across_deg = azimuth_deg - antenna.azimuth_deg
    down_deg = -elevation_deg
    if antenna.tilt_deg != 0:
        across_deg, down_deg = _in_tilted_frame(across_deg - antenna.tilt_direction_deg, down_deg, antenna.tilt_deg)
        across_deg += antenna.tilt_direction_deg
    if antenna.kind == DISH:  # P.452-13 eq. (60), (61)
        cosine = math.cos(math.radians(across_deg)) * math.cos(math.radians(down_deg))
        return dish_gain_dbi(antenna.dish, math.degrees(math.acos(cosine))) - antenna.peak_gain_dbi
    horizontal_db = read_cut(antenna.horizontal, across_deg % 360)
    vertical_db = read_cut(antenna.vertical, down_deg - antenna.electrical_tilt_deg)
    return max(horizontal_db + vertical_db, min(FLOOR_DB, horizontal_db, vertical_db))


@kernel
def _in_tilted_frame(across_deg: float, down_deg: float, tilt_deg: float) -> tuple[float, float]:
    """Rotate a direction into the frame of a tilted antenna, whose rear beam rises as the front one falls."""
    across, down, tilt = math.radians(across_deg), math.radians(down_deg), math.radians(tilt_deg)
    ahead = math.cos(down) * math.cos(across)
    aside = math.cos(down) * math.sin(across)
    below = math.sin(down)
    ahead, below = ahead * math.cos(tilt) + below * math.sin(tilt), below * math.cos(tilt) - ahead * math.sin(tilt)
    return math.degrees(math.atan2(aside, ahead)), math.degrees(math.asin(min(max(below, -1.0), 1.0)))


@kernel
def read_cut(cut: Floats, angle_deg: float) -> float:
    """Interpolate a cut, linearly in dB. Beyond its ends a cut keeps its last value, and an empty cut is 0."""
    last = cut.shape[1] - 1
    if last < 0:
        return 0.0
    angle_deg = min(max(angle_deg, cut[0, 0]), cut[0, last])
    low = 0
    high = last
    while high - low > 1:
        middle = (low + high) >> 1
        low, high = (middle, high) if cut[0, middle] <= angle_deg else (low, middle)
    return cut[1, low] + (cut[1, high] - cut[1, low]) * (angle_deg - cut[0, low]) / (cut[0, high] - cut[0, low])
