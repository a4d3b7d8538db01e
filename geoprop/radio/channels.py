"""Channel numbers and their centre frequencies."""

import re
from contextlib import suppress

from geoprop.errors import InputError

# First and last channel, then a and b of the centre frequency a + b N, MHz.
_RASTERS = {
    "europe": ((5, 12, 142.5, 7.0), (21, 69, 306.0, 8.0)),
    "us": ((2, 4, 45.0, 6.0), (5, 6, 49.0, 6.0), (7, 13, 135.0, 6.0), (14, 69, 389.0, 6.0), (201, 300, 47.9, 0.2)),
}
_DAB_A_BLOCKS = {5: 174.928, 6: 181.936, 7: 188.928, 8: 195.936, 9: 202.928, 10: 209.936, 11: 216.928, 12: 223.936}
DAB_BLOCKS = {
    **{
        f"{number}{letter}": round(mhz + 1.712 * i, 3)
        for number, mhz in _DAB_A_BLOCKS.items()
        for i, letter in enumerate("ABCD")
    },
    **{"10N": 210.096, "11N": 217.088, "12N": 224.096},
    **{"13A": 230.784, "13B": 232.496, "13C": 234.208, "13D": 235.776, "13E": 237.488, "13F": 239.2},
}
PLANS = tuple(_RASTERS)


def channel_frequency_mhz(channel: str, plan: str | None) -> float:
    """Return the centre frequency of a DAB block such as 11D, or of a channel number in a plan.

    Without a plan, the number must exist in only one.
    """
    name = re.sub(r"^(CH|K|C)\W*", "", channel.strip().upper())
    if name in DAB_BLOCKS:
        return DAB_BLOCKS[name]
    if re.fullmatch(r"E\d+", name):
        name = name[1:]
        plan = "europe"
    by_plan = {
        key: round(a + b * int(name), 3)
        for key, raster in _RASTERS.items()
        for first, last, a, b in raster
        if name.isdecimal() and first <= int(name) <= last and plan in (None, key)
    }
    if len(by_plan) == 1:
        return next(iter(by_plan.values()))
    if by_plan:
        raise InputError(
            f"channel {name} is {by_plan['europe']:g} MHz in Europe and {by_plan['us']:g} MHz in the US; give "
            "`channel_plan` or `service`"
        )
    raise InputError(
        f"{channel!r} is not a channel{f' of the {plan} plan' if plan else ''}, nor a DAB block such as 11D"
    )


def channel_centres_mhz(channel: str) -> dict[str, float]:
    """Return a channel's centre frequency in each plan that has it."""
    centres_mhz = {}
    for plan in PLANS if channel else ():
        with suppress(InputError):
            centres_mhz[plan] = channel_frequency_mhz(channel, plan)
    return centres_mhz
