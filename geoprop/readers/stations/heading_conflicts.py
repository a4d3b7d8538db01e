"""Whether the heading of a column that the user names says that it holds something else."""

from geoprop.readers.stations.columns import ABOVE_GROUND_WORDS, ABOVE_SEA_WORDS, ANTENNA_WORDS
from geoprop.readers.tables.headings import words_of
from geoprop.readers.tables.languages import english_words
from geoprop.readers.units import SPELT_POWERS_W, UNITS
from geoprop.runtime import journal

_EFFECTIVE = (
    {"haat", "heff", "eff", "effective", "effektive", "efectiva", "efficace"},
    "an effective height, which is over the terrain far around. Give the antenna's height above the ground at its "
    "site, or antenna_altitude_m above the sea",
)
_AT_THE_TRANSMITTER = (
    {"tpo", "output", "transmitter", "tx", "sendeleistung", "senderleistung"},
    "a transmitter's own power, which lacks the antenna's gain and the feeder's loss; name it tx_power_w or the like",
)
_OVER_THE_GROUND = ABOVE_GROUND_WORDS, "a height above the ground, which is height_m or height_ft"
# By the start of our name: words that contradict it, and what they say.
_CONTRADICTIONS = {
    "height_": [
        _EFFECTIVE,
        (
            ABOVE_SEA_WORDS | {"altitude", "elevation", "rcamsl"},
            "a height above the sea, which is antenna_altitude_m, or site_altitude_m for the ground's",
        ),
    ],
    "antenna_altitude_": [_EFFECTIVE, _OVER_THE_GROUND],
    "site_altitude_": [_EFFECTIVE, _OVER_THE_GROUND, (ANTENNA_WORDS | {"rcamsl"}, "the antenna, not the ground")],
    "erp": [({"eirp"}, "e.i.r.p., which is 2.15 dB more; start the name with eirp"), _AT_THE_TRANSMITTER],
    "eirp": [({"erp"}, "e.r.p., which is 2.15 dB less; start the name with erp"), _AT_THE_TRANSMITTER],
    "tx_power": [({"erp", "eirp"}, "a radiated power, which has the antenna's gain in it already")],
    "gain_dbi": [({"dbd"}, "dBd, which is gain_dbd")],
    "gain_dbd": [({"dbi"}, "dBi, which is gain_dbi")],
    "tilt_": [({"up", "uptilt", "elevation"}, "an angle upward, which is uptilt_deg")],
    "electrical_tilt_": [({"up", "uptilt", "elevation"}, "an angle upward; change its sign")],
    "azimuth_": [({"mag", "magnetic"}, "a magnetic bearing; add the declination")],
}
_NEGATIVE_SIDES = {"lat": ("south", "lat_south"), "lon": ("west", "lon_west")}


def warn_if_heading_conflicts(source: str, name: str, heading: str) -> None:
    if other := _other_meaning(name, words_of(heading) | set(english_words(heading))):
        journal.warn(f"{source}: `column` reads '{heading}' as {name}, though its heading names {other}.")


def _other_meaning(name: str, words: set[str]) -> str | None:
    own = words_of(name)
    if own & SPELT_POWERS_W.keys():
        own.add("mw")
    if own & UNITS and words & UNITS and not own & words & UNITS:
        return "another unit"
    if name in _NEGATIVE_SIDES:
        side, column = _NEGATIVE_SIDES[name]
        if words & {side, side[0]} and not words & {"n", "north", "e", "east"}:
            return f"degrees {side}, which are {column} unless they have a sign or a letter"
    if own & words & {"erp", "eirp"}:
        return None
    for start, contradictions in _CONTRADICTIONS.items():
        for indicators, meaning in contradictions if name.startswith(start) else ():
            if words & indicators:
                return meaning
    return None
