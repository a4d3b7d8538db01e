"""What `optimize` may change, and within which limits."""

import math
import re
from collections.abc import Sequence

import numpy as np

from geoprop.errors import InputError, listed
from geoprop.radio.channels import DAB_BLOCKS, channel_frequency_mhz
from geoprop.radio.sfn import METRES_PER_US
from geoprop.radio.station import Station
from geoprop.runtime import journal
from geoprop.service.plan import Networks, Plan, Rules
from geoprop.service.propagation import site_of
from geoprop.studies.common.settings.frequencies import frequencies_in
from geoprop.studies.common.setup.checks import given, warn_of_idle
from geoprop.studies.optimize.compute.channel_limits import ChannelLimits, find_channel_limits
from geoprop.studies.optimize.compute.delays import DelayLimits, longest_delay_us
from geoprop.studies.optimize.compute.powers import PowerLimits
from geoprop.studies.optimize.settings import OptimizeSettings
from geoprop.terrain.earth.geodesy import bearings

MOST_CHANNELS = 500
_SETTINGS = {
    "delays": ("delay_step_us", "max_delay_us"),
    "channels": ("channels", "frequencies_mhz", "min_separation_mhz"),
    "power": ("target_share_pct", "max_cut_db", "max_rise_db", "power_step_db"),
}


def warn_of_unused_limits(settings: OptimizeSettings) -> None:
    """Warn of settings that belong to another value of `vary`."""
    others = [name for kind, names in _SETTINGS.items() if kind != settings.vary for name in names]
    warn_of_idle(given(settings, others), f"`vary` is {settings.vary}")


def set_up_delays(settings: OptimizeSettings, plan: Plan, title: str, wanted: Networks) -> DelayLimits:
    """Return the limits of the delays. Refuse if no single-frequency network reaches the map."""
    needed_us = []
    for signal in plan.wanted_signals(wanted):
        if signal.timing:
            members = [member.station for member in signal.members]
            lon, lat = np.array([(member.lon, member.lat) for member in members]).T
            across_m = max(bearings(site_of(member), lon, lat)[2].max() for member in members)
            needed_us.append(signal.timing.guard_interval_us + across_m / METRES_PER_US)
            needed_us.append(longest_delay_us(members))
    if not needed_us:
        raise InputError(
            f"{title!r} has no single-frequency network of which two members reach the map, so it has no delays to "
            "vary. Give the members one name in the list's column sfn, or vary something else."
        )
    limits = DelayLimits(settings.delay_step_us, settings.max_delay_us or float(math.ceil(max(needed_us))))
    if not limits.most_steps:
        raise InputError(
            f"`delay_step_us` is {limits.step_us:g}, more than `max_delay_us`, {limits.most_us:g}; give a smaller step."
        )
    return limits


def set_up_powers(settings: OptimizeSettings) -> PowerLimits:
    """Return the limits of the powers. Refuse if they allow no change."""
    limits = PowerLimits(settings.power_step_db, settings.max_cut_db, settings.max_rise_db)
    if limits.changes_db.size == 1:
        raise InputError(
            f"`power_step_db` is {limits.step_db:g}, more than both `max_cut_db` and `max_rise_db`, so no power can "
            "change. Widen one of those, or give a smaller step."
        )
    return limits


def set_up_channels(
    settings: OptimizeSettings, rules: Rules, wanted: Networks, stations: Sequence[Station]
) -> ChannelLimits:
    """Return the allowed channels, and the separations that stations on one mast must keep."""
    frequencies_mhz = frequencies_in(settings.frequencies_mhz) if settings.frequencies_mhz else []
    if settings.channels:
        plan = settings.channel_plan or rules.criteria.service.get("channel_plan")
        frequencies_mhz = _channels_mhz(settings.channels, plan)
    if not frequencies_mhz:
        raise InputError("Say which are allowed, with `channels` (such as 21-48) or `frequencies_mhz` (FROM:TO:STEP).")
    allowed_mhz = sorted({round(mhz, 6) for mhz in frequencies_mhz})
    setting = "channels" if settings.channels else "frequencies_mhz"
    if len(allowed_mhz) > MOST_CHANNELS:
        raise InputError(f"`{setting}` allows {len(allowed_mhz):,}, and the limit is {MOST_CHANNELS}; give fewer.")
    for mhz in allowed_mhz:
        try:
            rules.nuisance_floor(mhz)
        except InputError as error:
            raise InputError(f"`{setting}` allows {mhz:g} MHz. {error}") from None
    limits = find_channel_limits(rules.criteria, wanted, stations, allowed_mhz, settings.min_separation_mhz)
    if settings.min_separation_mhz and limits.is_free.all() and not limits.apart_mhz.any():
        warn_of_idle(["min_separation_mhz"], "no wanted station shares its mast with one near the allowed channels")
    if outside := [name for name, index in zip(limits.names, limits.listed, strict=True) if index < 0]:
        journal.remark(f"These are listed on channels that are not allowed, and must move: {listed(outside)}.")
    return limits


def _channels_mhz(channels: Sequence[str], plan: str | None) -> list[float]:
    try:
        return [channel_frequency_mhz(name, plan) for part in channels for name in _channels_in(part)]
    except InputError as error:
        raise InputError(f"`channels`: {error}.") from None


def _channels_in(part: str) -> list[str]:
    """Return the names of the channels in one item, which is a channel or a range such as 21-30, E5-E9 or 11A-12D."""
    if not (ends := re.fullmatch(r"([A-Z]*)(\d+[A-Z]?)[-–:]\1?(\d+[A-Z]?)", part.upper())):
        return [part]
    prefix, first, last = ends.groups()
    if first in DAB_BLOCKS and last in DAB_BLOCKS:
        within = [name for name, mhz in DAB_BLOCKS.items() if DAB_BLOCKS[first] <= mhz <= DAB_BLOCKS[last]]
        names = [name for name in within if not name.endswith("N") or name in (first, last)]
    elif first.isdecimal() and last.isdecimal() and int(last) - int(first) < MOST_CHANNELS:
        names = [f"{prefix}{number}" for number in range(int(first), int(last) + 1)]
    else:
        names = []
    if not names:
        raise InputError(f"{part!r} is no range of channels; give the lower first, as in 21-30 or 11A-12D")
    return names
