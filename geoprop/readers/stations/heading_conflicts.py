"""Warn if the user names a column whose heading says that it holds something else."""

from typing import NamedTuple

from geoprop.readers.stations.columns import ABOVE_GROUND_WORDS, ABOVE_SEA_WORDS, ANTENNA_WORDS
from geoprop.readers.tables.headings import words_of
from geoprop.readers.tables.languages import english_words
from geoprop.readers.units import SPELT_POWERS_W, UNITS
from geoprop.runtime import journal
from geoprop.runtime.notices import Notice


class _Conflict(NamedTuple):
    """What a heading says that its column holds, if that differs from the name that the user gave."""

    words: set[str]  # any of these in a heading shows the conflict
    meaning: str  # the end of the warning's text, which has no full stop if the remedy continues its sentence
    remedy: str = ""


_EFFECTIVE = _Conflict(
    {"haat", "heff", "eff", "effective", "effektive", "efectiva", "efficace"},
    "an effective height, which is over the terrain far around.",
    "Give the antenna's height above the ground at its site, or antenna_altitude_m above the sea.",
)
_AT_THE_TRANSMITTER = _Conflict(
    {"tpo", "output", "transmitter", "tx", "sendeleistung", "senderleistung"},
    "a transmitter's own power, which lacks the antenna's gain and the feeder's loss",
    "Name it tx_power_w or the like.",
)
_OVER_THE_GROUND = _Conflict(ABOVE_GROUND_WORDS, "a height above the ground, which is height_m or height_ft.")
# The possible conflicts, by the start of the name that the user gave.
_CONFLICTS = {
    "height_": [
        _EFFECTIVE,
        _Conflict(
            ABOVE_SEA_WORDS | {"altitude", "elevation", "rcamsl"},
            "a height above the sea, which is antenna_altitude_m, or site_altitude_m for the ground's.",
        ),
    ],
    "antenna_altitude_": [_EFFECTIVE, _OVER_THE_GROUND],
    "site_altitude_": [
        _EFFECTIVE,
        _OVER_THE_GROUND,
        _Conflict(ANTENNA_WORDS | {"rcamsl"}, "the antenna, not the ground."),
    ],
    "erp": [_Conflict({"eirp"}, "e.i.r.p., which is 2.15 dB more", "Start the name with eirp."), _AT_THE_TRANSMITTER],
    "eirp": [_Conflict({"erp"}, "e.r.p., which is 2.15 dB less", "Start the name with erp."), _AT_THE_TRANSMITTER],
    "tx_power": [_Conflict({"erp", "eirp"}, "a radiated power, which has the antenna's gain in it already.")],
    "gain_dbi": [_Conflict({"dbd"}, "dBd, which is gain_dbd.")],
    "gain_dbd": [_Conflict({"dbi"}, "dBi, which is gain_dbi.")],
    "tilt_": [_Conflict({"up", "uptilt", "elevation"}, "an angle upward, which is uptilt_deg.")],
    "electrical_tilt_": [_Conflict({"up", "uptilt", "elevation"}, "an angle upward", "Change its sign.")],
    "azimuth_": [_Conflict({"mag", "magnetic"}, "a magnetic bearing", "Add the declination.")],
}
_NEGATIVE_SIDES = {"lat": ("south", "lat_south"), "lon": ("west", "lon_west")}


def warn_if_heading_conflicts(source: str, name: str, heading: str) -> None:
    """Warn if `column` reads a heading as `name`, although the heading names another unit or quantity."""
    if conflict := _find_conflict(name, words_of(heading) | set(english_words(heading))):
        journal.warn(
            Notice(
                "heading-contradicts-name",
                f"{source}: `column` reads '{heading}' as {name}, though its heading names {conflict.meaning}",
                remedy=conflict.remedy,
                values={"file": source, "heading": heading, "column": name},
            )
        )


def _find_conflict(name: str, words: set[str]) -> _Conflict | None:
    name_words = words_of(name)
    if name_words & SPELT_POWERS_W.keys():
        name_words.add("mw")
    if name_words & UNITS and words & UNITS and not name_words & words & UNITS:
        return _Conflict(words & UNITS, "another unit.")
    if name in _NEGATIVE_SIDES:
        side, column = _NEGATIVE_SIDES[name]
        if words & {side, side[0]} and not words & {"n", "north", "e", "east"}:
            meaning = f"degrees {side}, which are {column} unless they have a sign or a letter."
            return _Conflict({side, side[0]}, meaning)
    if name_words & words & {"erp", "eirp"}:
        return None
    candidates = (
        conflict for start, conflicts in _CONFLICTS.items() if name.startswith(start) for conflict in conflicts
    )
    return next((conflict for conflict in candidates if words & conflict.words), None)
