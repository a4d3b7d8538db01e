"""Broadcast systems, and the width that a station's signal occupies."""

import re

from geoprop.errors import InputError
from geoprop.radio.channels import DAB_BLOCKS, channel_centres_mhz

FM_MHZ, DAB_MHZ, ATSC_MHZ = 0.2, 1.536, 5.38
DVB_SHARE = 7.61 / 8  # of its channel; 6.66 MHz of 7
# A system with a width of None is as wide as its channel.
_WIDTHS_MHZ = {
    "fm": FM_MHZ,
    "dab": DAB_MHZ,
    "drm": 0.096,
    "atsc": ATSC_MHZ,
    "atsc3": 5.83,
    "isdb-t": None,
    "dvb-t": None,
    "dvb-t2": None,
    "dtmb": None,
    "tv": None,  # analogue, or of no stated kind
}
SYSTEMS = tuple(_WIDTHS_MHZ)
_SPELLINGS = {
    **{system.replace("-", ""): system for system in SYSTEMS},
    **dict.fromkeys(("fmstereo", "fmmono", "vhffm", "ukw"), "fm"),
    **dict.fromkeys(("tdab", "dabplus", "dmb", "tdmb"), "dab"),
    **dict.fromkeys(("atsc1", "atsc10", "8vsb"), "atsc"),
    **dict.fromkeys(("pal", "secam", "ntsc", "dtt", "dtv", "tnt"), "tv"),
    "atsc30": "atsc3",
    "t2": "dvb-t2",
}


def system_named(text: str) -> str:
    """Return one of SYSTEMS, however a list spells it."""
    key = re.sub(r"[\W_]", "", text.lower())
    if key not in _SPELLINGS:
        raise InputError(f"{text!r} is not a known system; write one of {', '.join(SYSTEMS)}, or give bandwidth_mhz")
    return _SPELLINGS[key]


def implied_bandwidth_mhz(frequency_mhz: float, system: str | None, channel: str | None) -> float | None:
    """Return the width of a station that states none, from its system or channel. It is None if neither implies one."""
    if system and (own_mhz := _WIDTHS_MHZ[system]):
        return own_mhz
    if channel and (channel_mhz := _channel_bandwidth_mhz(channel, frequency_mhz)):
        return channel_mhz
    if system == "isdb-t":
        return 5.57
    return _european_mhz(frequency_mhz) if system else None


def _channel_bandwidth_mhz(channel: str, frequency_mhz: float) -> float | None:
    """Return the width of a signal in the plan that puts the channel nearest to the station's frequency."""
    centres_mhz = channel_centres_mhz(channel)
    if not centres_mhz:
        return None
    plan = min(centres_mhz, key=lambda name: abs(centres_mhz[name] - frequency_mhz))
    if centres_mhz[plan] in DAB_BLOCKS.values():
        return DAB_MHZ
    if plan == "europe":
        return _european_mhz(frequency_mhz)
    return FM_MHZ if 88 < centres_mhz[plan] < 108 else ATSC_MHZ


def _european_mhz(frequency_mhz: float) -> float:
    return round(DVB_SHARE * (7 if frequency_mhz < 300 else 8), 2)
