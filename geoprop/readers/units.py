"""The form in which headings and words are compared, and the units that users write."""

import re
import unicodedata
from functools import lru_cache

FOOT_M = 0.3048
LENGTHS_M = {"m": 1.0, "ft": FOOT_M}
FREQUENCIES_MHZ = {"mhz": 1.0, "khz": 1e-3, "ghz": 1e3, "hz": 1e-6}
SPELT_POWERS_W = {"milliwatt": 1e-3, "megawatt": 1e6}  # In most files, mW and MW look the same.
POWER_UNITS = ("kw", "w", "dbw", "dbm", "dbk", *SPELT_POWERS_W)
_SPELLINGS = {
    **dict.fromkeys(("м", "meter", "meters", "metre", "metres"), "m"),
    **dict.fromkeys(("feet", "foot"), "ft"),
    **dict.fromkeys(("вт", "watt", "watts"), "w"),
    **dict.fromkeys(("квт", "kilowatt", "kilowatts"), "kw"),
    **{"milliwatts": "milliwatt", "megawatts": "megawatt"},
    **dict.fromkeys(("degree", "degrees", "o"), "deg"),  # º is often typed for °
    **{"мгц": "mhz", "кгц": "khz", "дбвт": "dbw", "dbkw": "dbk", "db_kw": "dbk", "db_w": "dbw"},
}
# The units of each quantity, under the first word of the names of its columns.
UNITS_OF = {
    **dict.fromkeys(("height", "rx", "site", "antenna"), (*LENGTHS_M, "km")),
    **dict.fromkeys(("frequency", "bandwidth"), tuple(FREQUENCIES_MHZ)),
    **dict.fromkeys(("erp", "eirp", "power"), (*POWER_UNITS, "mw")),
    **dict.fromkeys(("field", "signal"), ("dbuvm", "dbuv_m", "db_uv_m", "dbuv", "mv_m", "uv_m", "dbm", "dbw")),
    "delay": ("us", "ms"),
}
UNITS = frozenset(unit for units in UNITS_OF.values() for unit in units)


def simplified(name: object) -> str:
    """Return a name in the form that is compared: 'Height (m)' gives 'height_m', and 'E.R.P.' gives 'erp'."""
    return _simplified("" if name is None else str(name))


@lru_cache(maxsize=4096)
def _simplified(name: str) -> str:
    text = unicodedata.normalize(
        "NFKD", name.replace("µ", "u").replace("μ", "u").replace("°", " deg").replace("%", " pct")
    )
    letters = "".join(c for c in text.casefold() if not unicodedata.combining(c))
    return re.sub(r"[\W_]+", "_", re.sub(r"(?<=\b\w)\.(?=\w\b)", "", letters)).strip("_")


def unit_named(text: str) -> str:
    """Return the standard spelling of a unit. A sign that is not a unit stays as it is, and so matches none."""
    text = text.strip("*()[] ")  # A star points to a footnote.
    if text in ("′", "'", "’", "´"):
        return "ft"
    word = simplified(text)
    return _SPELLINGS.get(word, word or text)
