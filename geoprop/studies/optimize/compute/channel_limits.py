"""The channels that the wanted networks may take, given the stations that share their masts."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from geoprop.errors import InputError, counted, listed
from geoprop.radio.protection import SAME_CHANNEL_SHARE
from geoprop.radio.station import Station
from geoprop.radio.what_if import Flags, Ints
from geoprop.runtime.compiled import Floats
from geoprop.runtime.solver import guarded
from geoprop.service.criteria import Criteria
from geoprop.service.plan import Networks
from geoprop.service.propagation import site_of
from geoprop.service.wanted_signal import wanted_band
from geoprop.terrain.earth.geodesy import bearings

ONE_MAST_M = 100.0
FM_SEPARATION_MHZ = 0.8
TOLERANCE_MHZ = 1e-6
MOST_NODES = 20_000
_INFEASIBLE = 2  # scipy's status


@dataclass(frozen=True)
class ChannelLimits:
    """The allowed channels of each wanted network. Rows follow `names`, and a choice is an index of a frequency."""

    frequencies_mhz: Floats  # ascending
    names: Sequence[str]
    is_free: Flags  # by network and frequency: clear of the fixed stations on its masts
    apart_mhz: Floats  # between two networks; 0 if they share no mast
    listed: Ints  # each network's listed choice, or -1 if its frequency is not allowed

    def allowed(self, choices: Ints, network: int) -> Flags:
        """Mark the frequencies that a network may take, given the other networks' choices."""
        mast_sharers = np.flatnonzero(self.apart_mhz[network])
        offsets_mhz = np.abs(self.frequencies_mhz[:, None] - self.frequencies_mhz[choices[mast_sharers]])
        return self.is_free[network] & (offsets_mhz >= self.apart_mhz[network, mast_sharers] - TOLERANCE_MHZ).all(
            axis=1
        )

    def admits(self, choices: Ints) -> bool:
        """Return whether a whole plan is within the limits."""
        if (choices < 0).any() or not self.is_free[np.arange(choices.size), choices].all():
            return False
        chosen_mhz = self.frequencies_mhz[choices]
        return bool((np.abs(chosen_mhz[:, None] - chosen_mhz) >= self.apart_mhz - TOLERANCE_MHZ).all())

    def nearest_allowed_plan(self) -> Ints:
        """Return the allowed plan with the fewest changes. Networks that no masts link are solved apart."""
        if self.admits(self.listed):
            return self.listed
        choices = self.listed.copy()
        count, group = sparse.csgraph.connected_components(sparse.csr_array(self.apart_mhz))
        for number in range(count):
            choices[group == number] = self._solve(np.flatnonzero(group == number))
        return choices

    def _solve(self, networks: Ints) -> Ints:
        size = self.frequencies_mhz.size
        costs = (np.arange(size) != self.listed[networks, None]).astype(float)
        if networks.size == 1:
            return np.where(self.is_free[networks], costs, np.inf).argmin(axis=1)
        each_has_one = sparse.kron(sparse.eye_array(networks.size), np.ones((1, size)))
        solution = guarded(milp)(
            costs.ravel(),
            constraints=[LinearConstraint(each_has_one, 1, 1), LinearConstraint(self._clashes(networks), ub=1)],
            integrality=np.ones(costs.size),
            bounds=Bounds(0, self.is_free[networks].ravel().astype(float)),
            options={"node_limit": MOST_NODES},
        )
        if solution.x is not None:
            return solution.x.reshape(costs.shape).argmax(axis=1)
        failure = "No choice of channels was found for"
        if solution.status == _INFEASIBLE:
            failure = "No choice of channels fits"
        raise InputError(
            f"{failure} {listed([self.names[network] for network in networks])}: they share masts, where they must be "
            f"up to {self.apart_mhz[networks].max():g} MHz apart, and are left only "
            f"{counted(int(self.is_free[networks].any(axis=0).sum()), 'channel')}. Allow more channels, or lower "
            "`min_separation_mhz`."
        )

    def _clashes(self, networks: Ints) -> sparse.csr_array:
        """Return the constraints that keep apart the networks which share masts.

        Of a group that all share masts, one at most may lie in any range of frequencies shorter than their separation.
        """
        apart_mhz = self.apart_mhz[np.ix_(networks, networks)]
        above_mhz = self.frequencies_mhz - self.frequencies_mhz[:, None]
        cliques = set()
        for pair in combinations(range(networks.size), 2):
            if least_mhz := apart_mhz[pair]:
                clique = list(pair)
                for other in range(networks.size):
                    if (apart_mhz[other, clique] >= least_mhz).all():
                        clique.append(other)
                cliques.add((least_mhz, *sorted(clique)))
        blocks = []
        for least_mhz, *members in sorted(cliques):
            stretches = sparse.csr_array((above_mhz >= 0) & (above_mhz < least_mhz - TOLERANCE_MHZ))
            blocks.append(sparse.kron(np.isin(np.arange(networks.size), members)[None].astype(float), stretches))
        return sparse.vstack(blocks, format="csr")


def find_channel_limits(
    criteria: Criteria,
    wanted: Networks,
    stations: Sequence[Station],
    frequencies_mhz: Sequence[float],
    given_mhz: float | None,
) -> ChannelLimits:
    """Find the limits that shared masts set. Refuse if the fixed stations leave a network no channel.

    `given_mhz` is the user's least separation.
    """
    names = sorted(wanted)
    allowed_mhz = np.array(sorted(frequencies_mhz))
    row_of = {member: row for row, name in enumerate(names) for member in wanted[name]}
    is_free = np.ones((len(names), allowed_mhz.size), bool)
    apart_mhz = np.zeros((len(names), len(names)))
    lon, lat = np.array([(station.lon, station.lat) for station in stations]).T
    for row, name in enumerate(names):
        blockers = []
        for member in wanted[name]:
            for index in np.flatnonzero(bearings(site_of(member), lon, lat)[2] <= ONE_MAST_M).tolist():
                other = stations[index]
                least_mhz = _default_separation_mhz(criteria, member, other) if given_mhz is None else given_mhz
                if other not in row_of:
                    is_clear = np.abs(allowed_mhz - other.frequency_mhz) >= least_mhz - TOLERANCE_MHZ
                    is_free[row] &= is_clear
                    if not is_clear.all():
                        blockers.append(f"{least_mhz:g} MHz from {other.name} on {other.frequency_mhz:g} MHz")
                elif row_of[other] != row:
                    apart_mhz[row, row_of[other]] = max(apart_mhz[row, row_of[other]], least_mhz)
        if not is_free[row].any():
            raise InputError(
                f"No channel fits {name!r}: on its masts it must keep {listed(blockers)}. Allow more channels, or "
                "lower `min_separation_mhz`."
            )
    offsets_mhz = np.abs(np.array([[wanted[name][0].frequency_mhz] for name in names]) - allowed_mhz)
    present = np.where(offsets_mhz.min(axis=1) <= TOLERANCE_MHZ, offsets_mhz.argmin(axis=1), -1)
    return ChannelLimits(allowed_mhz, names, is_free, np.maximum(apart_mhz, apart_mhz.T), present)


def _default_separation_mhz(criteria: Criteria, station: Station, other: Station) -> float:
    """Return the separation at which two stations' bands do not overlap, or the wider one that FM needs."""
    width_mhz = wanted_band(criteria, [station]).width_mhz or SAME_CHANNEL_SHARE * station.frequency_mhz
    least_mhz = FM_SEPARATION_MHZ if criteria.service.get("protection_table") else 0
    return max((width_mhz + (other.bandwidth_mhz or width_mhz)) / 2, least_mhz)
