"""A measured pattern as two cuts, and mounting it."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from geoprop.errors import InputError
from geoprop.models.p452.dishes import make_dish
from geoprop.radio.antenna import CUTS, DISH, Antenna
from geoprop.runtime import journal
from geoprop.runtime.compiled import Floats
from geoprop.runtime.notices import Notice

NO_CUT = np.zeros((2, 0))
FLAT_DB = 0.005
# The words for an antenna's azimuth and tilt, by the setting that holds its gain. A list's columns are no options.
_ANGLE_NAMES = {
    "tx_gain_dbi": ("`azimuth_deg`", "`tilt_deg`"),
    "rx_gain_dbi": ("`rx_azimuth_deg`", "`rx_tilt_deg`"),
}


@dataclass(frozen=True)
class Pattern:
    """An antenna pattern from a file, before it is mounted."""

    horizontal: Floats  # as in Antenna
    vertical: Floats
    peak_gain_dbi: float | None = None
    rotation_deg: float = 0.0  # A SPLAT! file says how its antenna is mounted.
    tilt_deg: float = 0.0
    tilt_direction_deg: float = 0.0
    source: str = ""  # its file, for messages


def horizontal_cut(azimuth_deg: ArrayLike, gain_db: ArrayLike) -> Floats:
    """Return a horizontal cut, sorted by azimuth and continued past both ends of the circle."""
    angles, first = np.unique(np.mod(azimuth_deg, 360.0), return_index=True)
    gains = np.asarray(gain_db, dtype=float)[first]
    return np.array([np.r_[angles[-1] - 360, angles, angles[0] + 360], np.r_[gains[-1], gains, gains[0]]])


def vertical_cut(down_deg: ArrayLike, gain_db: ArrayLike) -> Floats:
    """Return the front half of a vertical cut whose angles grow downward from the horizon."""
    angles, first = np.unique(np.mod(np.add(down_deg, 180.0), 360) - 180, return_index=True)
    front = np.abs(angles) <= 90
    return np.array([angles[front], np.asarray(gain_db, dtype=float)[first][front]])


def normalised(cut: Floats) -> Floats:
    """Return a cut relative to its own peak.

    A horizontal cut that was measured level includes the loss by downtilt, which must not count twice.
    """
    return np.array([cut[0], cut[1] - cut[1].max()]) if cut.size else cut


def is_flat(cut: Floats) -> bool:
    """Return whether a cut is the same in all directions, as an empty one is."""
    return not cut.size or bool(np.ptp(cut[1]) < FLAT_DB)


def mount(
    pattern: Pattern | str | None,
    *,
    gain_dbi: float | None = None,
    azimuth_deg: float = 0.0,
    tilt_deg: float | None = None,
    electrical_tilt_deg: float = 0.0,
    gain_setting: str = "tx_gain_dbi",
) -> Antenna:
    """Return the antenna that has this pattern, gain and direction, and warn of angles that do nothing.

    `pattern` is a measured one, a reference dish's name, or None. A gain or tilt that is given replaces the pattern's.
    """
    if electrical_tilt_deg and not (isinstance(pattern, Pattern) and pattern.vertical.size):
        raise InputError(
            "`electrical_tilt_deg` shifts a vertical pattern, and this antenna has none; give a `pattern` with one."
        )
    if pattern is None:
        if tilt_deg or (azimuth_deg and not math.isnan(azimuth_deg)):
            text = "An azimuth or a tilt does nothing to an antenna without a pattern, which radiates all round."
            journal.warn(Notice("angles-without-pattern", text))
        return Antenna(peak_gain_dbi=float(gain_dbi or 0))
    if isinstance(pattern, str):
        dish = make_dish(pattern, gain_dbi, gain_setting)
        return Antenna(DISH, dish.peak_dbi, float(azimuth_deg), float(tilt_deg or 0), dish=dish)
    antenna = Antenna(
        CUTS,
        float((pattern.peak_gain_dbi or 0) if gain_dbi is None else gain_dbi),
        float(azimuth_deg + pattern.rotation_deg),
        float(pattern.tilt_deg if tilt_deg is None else tilt_deg),
        pattern.tilt_direction_deg if tilt_deg is None else 0.0,
        float(electrical_tilt_deg),
        np.ascontiguousarray(pattern.horizontal),
        np.ascontiguousarray(pattern.vertical),
    )
    if not math.isnan(azimuth_deg):
        _warn_of_angles(pattern, antenna, azimuth_deg, tilt_deg, gain_setting)
    elif gain_dbi is None and pattern.peak_gain_dbi is None:
        journal.warn(
            Notice(
                "aimed-pattern-unused",
                f"{pattern.source} does nothing: the antenna is aimed along each path, where only its peak gain "
                "counts, and the file gives none.",
                remedy=f"Give `{gain_setting}`, or a fixed `rx_azimuth_deg`.",
                values={"pattern": pattern.source},
            )
        )
    return antenna


def _warn_of_angles(
    pattern: Pattern, antenna: Antenna, azimuth_deg: float, tilt_deg: float | None, gain_setting: str
) -> None:
    """Warn of an azimuth or a tilt that does nothing, or that adds to the pattern's own.

    The warnings leave out the angles, so that a list of many stations gives one warning for each pattern.
    """
    azimuth_name, tilt_name = _ANGLE_NAMES.get(gain_setting, ("an azimuth", "a tilt"))
    source = pattern.source or "An antenna"
    if (antenna.tilt_deg or antenna.electrical_tilt_deg) and is_flat(pattern.vertical):
        named = tilt_name if tilt_deg and pattern.source else "its tilt"
        journal.warn(
            Notice(
                "tilt-without-vertical-pattern",
                f"{source} has no vertical pattern, or a flat one, so {named} does next to nothing: the full power "
                "still goes to the horizon.",
                remedy="Give a pattern with a vertical cut.",
                values={"pattern": pattern.source},
            )
        )
    if azimuth_deg % 360 and is_flat(pattern.horizontal) and not antenna.tilt_deg:
        text = f"{source} is the same all round, so {azimuth_name} does nothing."
        journal.warn(Notice("azimuth-of-omnidirectional-pattern", text, values={"pattern": pattern.source}))
    if azimuth_deg % 360 and pattern.rotation_deg % 360 and not is_flat(pattern.horizontal):
        journal.warn(
            Notice(
                "pattern-rotated-twice",
                f"{source} is already turned by the {pattern.rotation_deg:g}° in its first line, and {azimuth_name} "
                "turns it further by as much as it says.",
                remedy="For a bearing from north, give only one of the two.",
                values={"pattern": pattern.source, "rotation_deg": float(pattern.rotation_deg)},
            )
        )
    if tilt_deg is not None and pattern.tilt_deg:
        journal.remark(f"The tilt given replaces the {pattern.tilt_deg:g}° in {source}.")
