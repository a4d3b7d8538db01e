"""From a file's angles and gains to cuts, saying what is wrong with them or is left out."""

from pathlib import Path

import numpy as np

from geoprop.errors import InputError
from geoprop.radio.pattern import NO_CUT, Pattern, horizontal_cut, normalised, vertical_cut
from geoprop.runtime import journal
from geoprop.runtime.compiled import Floats

WIDEST_GAP_DEG = 90
NOTABLE_DB = 1.0
HALF_POWER_DB = 3.0
STEEP_DEG = 80


def azimuth_cut(file: Path, azimuth_deg: Floats, gain_db: Floats) -> Floats:
    _check_angles(file, "horizontal", azimuth_deg, gain_db)
    cut = horizontal_cut(azimuth_deg, gain_db)
    if np.diff(cut[0]).max() > WIDEST_GAP_DEG:
        raise InputError(f"{file} leaves over {WIDEST_GAP_DEG}° of azimuth without a value; give the whole circle.")
    return cut


def elevation_cut(file: Path, down_deg: Floats, gain_db: Floats) -> Floats:
    """Only the half in front of the antenna is used."""
    _check_angles(file, "vertical", down_deg, gain_db)
    cut = vertical_cut(down_deg, gain_db)
    if cut.shape[1] < 2:
        raise InputError(f"{file} has fewer than two points of its vertical pattern in front of the antenna.")
    peak_deg, peak_db = cut[:, cut[1].argmax()]
    if gain_db.max() - peak_db > HALF_POWER_DB:
        journal.warn(
            f"{file}: the vertical cut is {gain_db.max() - peak_db:.1f} dB stronger behind the antenna than in "
            "front, and only its front half is used. Its 0° must be the horizon ahead."
        )
    elif abs(peak_deg) >= STEEP_DEG and peak_db - np.interp(0, *cut) > 2 * HALF_POWER_DB:
        journal.warn(f"{file}: the beam points straight up or down. The vertical cut's 0° must be the horizon.")
    return cut


def most_level(file: Path, inclinations_deg: list[float]) -> float:
    """Which of a file's horizontal cuts is used."""
    taken_deg = min(inclinations_deg, key=abs)
    if len(inclinations_deg) > 1:
        journal.warn(f"{file} has {len(inclinations_deg)} horizontal cuts, and only that at {taken_deg:g}° is used.")
    return taken_deg


def slice_towards_peak(file: Path, azimuths_deg: list[float], horizontal: Floats) -> float:
    """Which of a file's vertical cuts is used. One straight behind it is only its rear half, which never is."""
    strength_db = np.interp(np.mod(azimuths_deg, 360), *horizontal) if horizontal.size else np.zeros(len(azimuths_deg))
    taken_deg = azimuths_deg[int(strength_db.argmax())]
    if any((azimuth_deg - taken_deg) % 180 for azimuth_deg in azimuths_deg):
        journal.warn(
            f"{file} has vertical cuts at {len(azimuths_deg)} azimuths; that at {taken_deg:g}°, the strongest, is used "
            "all round."
        )
    elif len(azimuths_deg) > 1:
        journal.remark(f"Of the vertical cuts in {file}, that at {taken_deg:g}° is used all round.")
    return taken_deg


def measured(
    file: Path, horizontal: Floats, vertical: Floats, peak_gain_dbi: float | None, stated_tilt_deg: float | None
) -> Pattern:
    """A vendor's two cuts, each against its own peak. The tilt that the vendor states should be in them already."""
    pattern = Pattern(normalised(horizontal), normalised(vertical), peak_gain_dbi)
    if not stated_tilt_deg:
        return pattern
    down_deg = abs(stated_tilt_deg)  # vendors differ on its sign, but all tilt down
    if not vertical.size or np.interp(down_deg, *pattern.vertical) < -NOTABLE_DB:
        found = f"its beam is {vertical[0, vertical[1].argmax()]:g}° down" if vertical.size else "has no vertical cut"
        journal.warn(
            f"{file} states a tilt of {stated_tilt_deg:g}°, but {found}. Only the cuts count, not the stated tilt."
        )
    return pattern


def as_written(file: Path, horizontal: Floats, vertical: Floats = NO_CUT) -> Pattern:
    """Cuts whose 0 dB is the full power, which they need not reach: the peak may lie between two of their angles."""
    peak_db = sum(cut[1].max() for cut in (horizontal, vertical) if cut.size)
    if peak_db < -NOTABLE_DB:
        journal.warn(
            f"{file} peaks {-peak_db:.1f} dB under the full power, and is used as written. If the power given is "
            "that of its strongest direction, scale the pattern to a field of 1, or 0 dB."
        )
    return Pattern(horizontal, vertical)


def _check_angles(file: Path, plane: str, angle_deg: Floats, gain_db: Floats) -> None:
    if np.abs(angle_deg).max() > 360:
        raise InputError(f"{file} has an angle of {max(angle_deg, key=abs):g}° in its {plane} cut; 360 is the most.")
    directions, first, which = np.unique(np.mod(angle_deg, 360), return_index=True, return_inverse=True)
    apart_db = np.abs(gain_db - gain_db[first][which])
    if apart_db.max() > NOTABLE_DB:
        journal.warn(
            f"{file} gives {directions[which[apart_db.argmax()]]:g}° of its {plane} cut twice, {apart_db.max():.1f} dB "
            "apart; the first was taken."
        )
