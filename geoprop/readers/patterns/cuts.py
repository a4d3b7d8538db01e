"""The making of cuts from a file's angles and gains, with warnings of what is wrong or is left out."""

from pathlib import Path

import numpy as np

from geoprop.errors import InputError
from geoprop.radio.pattern import NO_CUT, Pattern, horizontal_cut, normalised, vertical_cut
from geoprop.runtime import journal
from geoprop.runtime.compiled import Floats
from geoprop.runtime.notices import Notice

WIDEST_GAP_DEG = 90
NOTABLE_DB = 1.0
HALF_POWER_DB = 3.0
STEEP_DEG = 80


def azimuth_cut(file: Path, azimuth_deg: Floats, gain_db: Floats) -> Floats:
    """Make a horizontal cut, which must cover the whole circle."""
    _check_angles(file, "horizontal", azimuth_deg, gain_db)
    cut = horizontal_cut(azimuth_deg, gain_db)
    if np.diff(cut[0]).max() > WIDEST_GAP_DEG:
        raise InputError(f"{file} leaves over {WIDEST_GAP_DEG}° of azimuth without a value; give the whole circle.")
    return cut


def elevation_cut(file: Path, down_deg: Floats, gain_db: Floats) -> Floats:
    """Make a vertical cut from the half that lies in front of the antenna."""
    _check_angles(file, "vertical", down_deg, gain_db)
    cut = vertical_cut(down_deg, gain_db)
    if cut.shape[1] < 2:
        raise InputError(f"{file} has fewer than two points of its vertical pattern in front of the antenna.")
    peak_deg, peak_db = cut[:, cut[1].argmax()]
    rear_excess_db = float(gain_db.max() - peak_db)
    if rear_excess_db > HALF_POWER_DB:
        journal.warn(
            Notice(
                "pattern-stronger-behind",
                f"{file}: the vertical cut is {rear_excess_db:.1f} dB stronger behind the antenna than in front, and "
                "only its front half is used. Its 0° must be the horizon ahead.",
                values={"file": str(file), "excess_db": rear_excess_db},
            )
        )
    elif abs(peak_deg) >= STEEP_DEG and peak_db - np.interp(0, *cut) > 2 * HALF_POWER_DB:
        journal.warn(
            Notice(
                "pattern-beam-vertical",
                f"{file}: the beam points straight up or down. The vertical cut's 0° must be the horizon.",
                values={"file": str(file)},
            )
        )
    return cut


def choose_horizontal_cut(file: Path, inclinations_deg: list[float]) -> float:
    """Choose the horizontal cut that is nearest to the horizon, and return its inclination."""
    taken_deg = min(inclinations_deg, key=abs)
    if len(inclinations_deg) > 1:
        journal.warn(
            Notice(
                "pattern-horizontal-cuts-unused",
                f"{file} has {len(inclinations_deg)} horizontal cuts, and only that at {taken_deg:g}° is used.",
                values={"file": str(file), "cuts": len(inclinations_deg), "taken_deg": taken_deg},
            )
        )
    return taken_deg


def choose_vertical_cut(file: Path, azimuths_deg: list[float], horizontal: Floats) -> float:
    """Choose the vertical cut in the strongest direction, and return its azimuth.

    A cut straight behind that one is only its rear half, which is never used, so it causes no warning.
    """
    strength_db = np.interp(np.mod(azimuths_deg, 360), *horizontal) if horizontal.size else np.zeros(len(azimuths_deg))
    taken_deg = azimuths_deg[int(strength_db.argmax())]
    if any((azimuth_deg - taken_deg) % 180 for azimuth_deg in azimuths_deg):
        journal.warn(
            Notice(
                "pattern-vertical-cuts-unused",
                f"{file} has vertical cuts at {len(azimuths_deg)} azimuths; that at {taken_deg:g}°, the strongest, is "
                "used all round.",
                values={"file": str(file), "cuts": len(azimuths_deg), "taken_deg": taken_deg},
            )
        )
    elif len(azimuths_deg) > 1:
        journal.remark(f"Of the vertical cuts in {file}, that at {taken_deg:g}° is used all round.")
    return taken_deg


def vendor_pattern(
    file: Path, horizontal: Floats, vertical: Floats, peak_gain_dbi: float | None, stated_tilt_deg: float | None
) -> Pattern:
    """Make a pattern from a vendor's two cuts, each relative to its own peak. Warn if they lack the stated tilt."""
    pattern = Pattern(normalised(horizontal), normalised(vertical), peak_gain_dbi)
    if not stated_tilt_deg:
        return pattern
    down_deg = abs(stated_tilt_deg)  # Vendors differ on its sign, but all tilt down.
    if not vertical.size or np.interp(down_deg, *pattern.vertical) < -NOTABLE_DB:
        values = {"file": str(file), "stated_tilt_deg": stated_tilt_deg}
        mismatch = "has no vertical cut"
        if vertical.size:
            beam_deg = float(vertical[0, vertical[1].argmax()])
            values["beam_down_deg"] = beam_deg
            mismatch = f"its beam is {beam_deg:g}° down"
        journal.warn(
            Notice(
                "pattern-tilt-not-in-cuts",
                f"{file} states a tilt of {stated_tilt_deg:g}°, but {mismatch}. Only the cuts count, not the "
                "stated tilt.",
                values=values,
            )
        )
    return pattern


def unscaled_pattern(file: Path, horizontal: Floats, vertical: Floats = NO_CUT) -> Pattern:
    """Make a pattern whose 0 dB is the full power. The cuts need not reach it: the peak may lie between two angles."""
    peak_db = sum(cut[1].max() for cut in (horizontal, vertical) if cut.size)
    if peak_db < -NOTABLE_DB:
        journal.warn(
            Notice(
                "pattern-below-full-power",
                f"{file} peaks {-peak_db:.1f} dB under the full power, and is used as written.",
                remedy="If the power given is that of its strongest direction, scale the pattern to a field of 1, or "
                "0 dB.",
                values={"file": str(file), "peak_db": float(peak_db)},
            )
        )
    return Pattern(horizontal, vertical)


def _check_angles(file: Path, plane: str, angle_deg: Floats, gain_db: Floats) -> None:
    """Refuse angles beyond 360°, and warn of a direction that has two different gains."""
    if np.abs(angle_deg).max() > 360:
        raise InputError(f"{file} has an angle of {max(angle_deg, key=abs):g}° in its {plane} cut; 360 is the most.")
    directions, first, direction_index = np.unique(np.mod(angle_deg, 360), return_index=True, return_inverse=True)
    difference_db = np.abs(gain_db - gain_db[first][direction_index])
    if difference_db.max() > NOTABLE_DB:
        repeated_deg = float(directions[direction_index[difference_db.argmax()]])
        journal.warn(
            Notice(
                "pattern-angle-repeated",
                f"{file} gives {repeated_deg:g}° of its {plane} cut twice, {difference_db.max():.1f} dB apart; "
                "the first was taken.",
                values={
                    "file": str(file),
                    "plane": plane,
                    "angle_deg": repeated_deg,
                    "difference_db": float(difference_db.max()),
                },
            )
        )
