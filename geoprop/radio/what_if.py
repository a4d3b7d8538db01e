"""Computing the weight of the places that would be served, for each value that one delay, channel or power might take.

The results only steer a search. Powers are linear. Weights are integers, so that sums do not depend on their order.

Delays. Member i of a single-frequency network has the wanted power P[i]. If it fell wholly outside the receiver's
window, it would add the nuisance N[i]. W[i] is its useful share (`sfn.useful_share`), and F is the power that is
needed against noise and other networks. A place is served if, for some window,

    Σ W[i] P[i] ≥ F + Σ (1 - W[i]) N[i],    that is,    Σ W[i] (P[i] + N[i]) ≥ F + Σ N[i].

Only W depends on the delays. P[i] + N[i] is the member's `contribution`, and F + Σ N[i] is the `threshold`. The
`shortfall` is the threshold less the terms of the left side that are already known.

Channels. A network serves a place if

    Σ load[j] ≤ allowed_load,

where the sum is over the other networks whose channels may change. If powers add, a load is the protection ratio times
the interferer's power over the wanted power. If probabilities are multiplied, it is -ln of the probability that the
wanted field overcomes that interferer. `allowed_load` is what remains after noise and the fixed stations.

Powers. With the linear gain g[s] of each station's power, a network serves a place if

    rest + Σ slopes[s] g[s] ≥ 0.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from geoprop.radio.sfn import ANCHORS, Times, Timing, useful_share
from geoprop.runtime.compiled import Floats, Singles, entry_point, kernel, scan

Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
NEGLIGIBLE = 1e-5  # a nuisance field 50 dB below the wanted one


class Echoes(NamedTuple):
    """The terms of the inequality for delays, for one network. Each array has a row for each place."""

    path_us: Floats
    contribution: Floats  # P + N, by member
    threshold: Floats
    leaders: Ints  # the members by which a receiver may set its window, and then -1


class ChannelCouplings(NamedTuple):
    """The terms of the inequality for channels.

    There is a row for each network at each place that it may serve. The rows of place p begin at `first[p]`.
    """

    first: Ints
    network: Ints
    allowed_load: Singles  # by channel, after noise and fixed stations; below 0 if it cannot serve
    tropospheric: Singles  # by row, traced frequency and interfering network: its power over the wanted
    steady: Singles
    lower: Ints  # by channel: the index of the traced frequency below it
    blend: Floats  # by channel: how far it lies towards the next traced frequency
    spread_db: float  # of the difference of two fields, if probabilities are multiplied; 0 if powers add


class ProtectionRatios(NamedTuple):
    """Linear protection ratios, by the wanted signal's slot and the interferer's. They are 0 where none applies."""

    tropospheric: Floats
    steady: Floats
    first_slot: Ints  # by network; its channel is added to this


class PowerBalances(NamedTuple):
    """The terms of the inequality for powers. The rows are as in `ChannelCouplings`."""

    first: Ints
    rest: Floats
    slopes: Floats


def scan_delays(
    timing: Timing, echoes: Echoes, weights: Ints, delays_us: Floats, member: int, tried_us: Floats
) -> tuple[Ints, Flags]:
    """Return the weight served for each delay that is tried for one member, and where the last of them serves.

    Places of no weight are skipped.
    """
    totals = np.zeros(tried_us.size, np.int64)
    served = np.zeros(weights.size, bool)
    receiver = _Receiver(timing.times, timing.equalizer_share is not None, timing.reference == "best")
    work = _Work(np.empty(delays_us.size), np.empty(delays_us.size), np.empty(tried_us.size, bool))
    _scan_delays(receiver, echoes, weights, delays_us, member, tried_us, work, totals, served)
    return totals, served


def scan_channels(
    couplings: ChannelCouplings, protection: ProtectionRatios, weights: Ints, channels: Ints, network: int, tried: Ints
) -> Ints:
    """Return the weight that any network serves, for each channel that is tried for one network."""
    totals = np.zeros(tried.size, np.int64)
    _scan_channels(couplings, protection, weights, channels, network, tried, np.empty(tried.size, bool), totals)
    return totals


def scan_gains(balances: PowerBalances, weights: Ints, gains: Floats, station: int, tried: Floats) -> Ints:
    """Return the weight served for each power gain that is tried for one station. The gains `tried` must ascend."""
    steps = np.zeros(tried.size + 1, np.int64)
    others = gains.copy()
    others[station] = 0
    _scan_gains(balances, weights, others, station, tried, steps)
    return steps[:-1].cumsum()


class _Receiver(NamedTuple):
    times: Times
    has_equalizer: bool
    seeks_best: bool  # If not, its window starts at the earliest of the leaders.


class _Work(NamedTuple):
    time_us: Floats
    contribution: Floats  # 0 for the member that is varied
    serves: Flags  # for each delay tried


@entry_point
def _scan_delays(
    receiver: _Receiver,
    echoes: Echoes,
    weights: Ints,
    delays_us: Floats,
    member: int,
    tried_us: Floats,
    work: _Work,
    totals: Ints,
    served: Flags,
) -> None:
    for place in range(weights.size):
        if weights[place] == 0:
            continue
        for index in range(delays_us.size):
            work.time_us[index] = echoes.path_us[place, index] + delays_us[index]
            work.contribution[index] = echoes.contribution[place, index]
        work.contribution[member] = 0.0
        work.serves[:] = False
        if not receiver.seeks_best:
            _try_fixed_windows(receiver, echoes, place, member, tried_us, work)
        elif _try_others_windows(receiver, echoes, place, member, tried_us, work):
            _try_own_windows(receiver, echoes, place, member, tried_us, work)
        for trial in range(tried_us.size):
            totals[trial] += weights[place] * work.serves[trial]
        served[place] = work.serves[tried_us.size - 1]


@kernel
def _try_others_windows(
    receiver: _Receiver, echoes: Echoes, place: int, member: int, tried_us: Floats, work: _Work
) -> bool:
    """Mark the delays that serve in a window set by another member, which stands still while this one moves.

    Return whether the member's own windows could add anything.
    """
    own, threshold, path_us = echoes.contribution[place, member], echoes.threshold[place], echoes.path_us[place, member]
    is_possible = own >= threshold
    leads = False
    for leader in echoes.leaders[place]:
        if leader < 0:
            break
        if leader == member:
            leads = True
            continue
        for choice in range(3 if receiver.has_equalizer else 2):
            start_us = work.time_us[leader] - ANCHORS[choice] * receiver.times.guard_us
            lead = ANCHORS[choice] if receiver.has_equalizer else 0.5
            shortfall = threshold - _useful_sum(receiver.times, work.time_us, work.contribution, start_us, lead)
            if shortfall <= 0:
                work.serves[:] = True
                return False
            if own >= shortfall:
                is_possible = True
                _mark_served(receiver.times, path_us - start_us, lead, shortfall / own, tried_us, work.serves)
    return is_possible and leads


@kernel
def _try_own_windows(
    receiver: _Receiver, echoes: Echoes, place: int, member: int, tried_us: Floats, work: _Work
) -> None:
    """Mark the delays that serve in a window that moves with the member."""
    shortfall = echoes.threshold[place] - echoes.contribution[place, member]
    for trial in range(tried_us.size):
        for choice in range(3 if receiver.has_equalizer else 2):
            if not work.serves[trial]:
                start_us = echoes.path_us[place, member] + tried_us[trial] - ANCHORS[choice] * receiver.times.guard_us
                lead = ANCHORS[choice] if receiver.has_equalizer else 0.5
                work.serves[trial] = (
                    _useful_sum(receiver.times, work.time_us, work.contribution, start_us, lead) >= shortfall
                )


@kernel
def _try_fixed_windows(
    receiver: _Receiver, echoes: Echoes, place: int, member: int, tried_us: Floats, work: _Work
) -> None:
    """Mark the delays that serve in the window that starts at the earliest of the leaders."""
    work.contribution[member] = echoes.contribution[place, member]
    for trial in range(tried_us.size):
        work.time_us[member] = echoes.path_us[place, member] + tried_us[trial]
        start_us = math.inf
        for leader in echoes.leaders[place]:
            if leader >= 0:
                start_us = min(start_us, work.time_us[leader])
        for choice in range(3 if receiver.has_equalizer else 1):
            if not work.serves[trial]:
                lead = ANCHORS[choice] if receiver.has_equalizer else 0.5
                inside = _useful_sum(receiver.times, work.time_us, work.contribution, start_us, lead)
                work.serves[trial] = inside >= echoes.threshold[place]


@scan
def _useful_sum(times: Times, time_us: Floats, contribution: Floats, start_us: float, lead: float) -> float:
    """Return the sum of W times the contribution, for one window."""
    total = 0.0
    for index in range(time_us.size):
        total += contribution[index] * useful_share(times, time_us[index] - start_us, lead)
    return total


@scan
def _mark_served(
    times: Times, offset_us: float, lead: float, least_share: float, tried_us: Floats, serves: Flags
) -> None:
    """Mark the delays at which the member's useful share is at least `least_share`."""
    for trial in range(tried_us.size):
        serves[trial] |= useful_share(times, offset_us + tried_us[trial], lead) >= least_share


@entry_point
def _scan_channels(
    couplings: ChannelCouplings,
    protection: ProtectionRatios,
    weights: Ints,
    channels: Ints,
    network: int,
    tried: Ints,
    serves: Flags,
    totals: Ints,
) -> None:
    for place in range(weights.size):
        serves[:] = False
        left = tried.size
        own_row = -1
        for row in range(couplings.first[place], couplings.first[place + 1]):
            if couplings.network[row] == network:
                own_row = row
            elif left:
                channel = channels[couplings.network[row]]
                allowed_load = _spare_load(couplings, protection, row, channel, channels, network)
                for trial in range(tried.size if allowed_load >= 0 else 0):
                    if (
                        not serves[trial]
                        and _load(couplings, protection, row, channel, network, tried[trial]) <= allowed_load
                    ):
                        serves[trial] = True
                        left -= 1
        for trial in range(tried.size):
            if own_row >= 0 and not serves[trial]:
                serves[trial] = _spare_load(couplings, protection, own_row, tried[trial], channels, network) >= 0
            totals[trial] += weights[place] * serves[trial]


@kernel
def _spare_load(
    couplings: ChannelCouplings, protection: ProtectionRatios, row: int, channel: int, channels: Ints, without: int
) -> float:
    """Return a row's allowed load, less the loads of all networks but `without`. It stops once it is below 0."""
    allowed_load = float(couplings.allowed_load[row, channel])
    for other in range(channels.size):
        if allowed_load < 0:
            break
        if other != without:
            allowed_load -= _load(couplings, protection, row, channel, other, channels[other])
    return allowed_load


@kernel
def _load(
    couplings: ChannelCouplings, protection: ProtectionRatios, row: int, channel: int, other: int, other_channel: int
) -> float:
    """Return the load that another network puts on a row, when the two are on these channels."""
    slot = protection.first_slot[couplings.network[row]] + channel
    other_slot = protection.first_slot[other] + other_channel
    if protection.tropospheric[slot, other_slot] == 0:
        return 0.0
    ratio = protection.tropospheric[slot, other_slot] * _between(couplings, couplings.tropospheric, row, channel, other)
    if protection.steady[slot, other_slot] > 0:
        ratio = max(
            ratio, protection.steady[slot, other_slot] * _between(couplings, couplings.steady, row, channel, other)
        )
    if couplings.spread_db == 0 or ratio < NEGLIGIBLE:
        return ratio
    return -math.log(math.erfc(10 * math.log10(ratio) / (couplings.spread_db * math.sqrt(2))) / 2 + 1e-300)


@kernel
def _between(couplings: ChannelCouplings, values: Singles, row: int, channel: int, other: int) -> float:
    """Interpolate a coupling between the two traced frequencies around a channel."""
    lower, blend = couplings.lower[channel], couplings.blend[channel]
    if blend == 0:
        return values[row, lower, other]
    return (1 - blend) * values[row, lower, other] + blend * values[row, lower + 1, other]


@entry_point
def _scan_gains(
    balances: PowerBalances, weights: Ints, others: Floats, station: int, tried: Floats, steps: Ints
) -> None:
    """Fill `steps` with the change in the weight served, from each gain tried to the next."""
    for place in range(weights.size):
        served_below, served_above = -math.inf, math.inf
        for row in range(balances.first[place], balances.first[place + 1]):
            rest = balances.rest[row]
            for other in range(others.size):
                rest += balances.slopes[row, other] * others[other]
            slope = balances.slopes[row, station]
            if slope > 0:
                served_above = min(served_above, -rest / slope)
            elif slope < 0:
                served_below = max(served_below, -rest / slope)
            elif rest >= 0:
                served_above = -math.inf
        steps[0] += weights[place]
        if served_below < served_above:
            steps[_count_below(tried, served_below)] -= weights[place]
            steps[_count_below(tried, served_above)] += weights[place]


@kernel
def _count_below(ascending: Floats, value: float) -> int:
    low = 0
    high = ascending.size
    if value > ascending[high - 1]:
        return high
    while low < high and value > ascending[low]:
        middle = (low + high) // 2
        if ascending[middle] < value:
            low = middle + 1
        else:
            high = middle
    return low
