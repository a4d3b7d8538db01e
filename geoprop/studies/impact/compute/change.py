"""A station list before and after a proposal, and which stations can interfere. Nothing here depends on the map."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial
from typing import NamedTuple

from geoprop.radio.protection import Ratios
from geoprop.radio.station import SkippedStation, Station
from geoprop.service.plan import Networks, Rules
from geoprop.service.reach import Floor
from geoprop.service.wanted_signal import by_network, find_interferers, ratios_between


class PotentialInterferer(NamedTuple):
    """A station that is close enough in frequency to interfere with some network."""

    station: Station
    ratios: Ratios
    floor: Floor


class WantedNetwork(NamedTuple):
    """A station or a single-frequency network, with its potential interferers."""

    name: str
    members: Sequence[Station]
    interferers: Sequence[PotentialInterferer]


@dataclass(frozen=True)
class PlanChange:
    """The existing stations, and those that are proposed to join or replace them."""

    existing: Sequence[Station]
    judged: Sequence[Station]  # The existing stations that the criteria describe. The others only interfere.
    proposed: Sequence[Station]  # A proposed station with the name of an existing one replaces it.
    skipped: Sequence[SkippedStation] = ()  # the existing stations whose rows were skipped, unless they are replaced

    @cached_property
    def replaced(self) -> list[Station]:
        names = {station.name for station in self.proposed}
        return [station for station in self.existing if station.name in names]

    @cached_property
    def kept(self) -> list[Station]:
        return [station for station in self.existing if station not in self.replaced]

    @cached_property
    def unjudged(self) -> list[Station]:
        """The kept stations whose service the criteria do not describe."""
        judged = set(self.judged)
        return [station for station in self.kept if station not in judged]

    @property
    def after(self) -> list[Station]:
        return [*self.kept, *self.proposed]

    @cached_property
    def networks_before(self) -> Networks:
        return by_network(self.judged)

    @cached_property
    def networks_after(self) -> Networks:
        return by_network([*(station for station in self.judged if station not in self.replaced), *self.proposed])

    @cached_property
    def survivors(self) -> Networks:
        """The networks that keep a station. The keys are their names before, and the values their members after."""
        network_of = {station: members for members in self.networks_after.values() for station in members}
        return {
            name: network_of[station]
            for name, members in self.networks_before.items()
            for station in members
            if station in network_of
        }

    def changes_members(self, name: str) -> bool:
        """Return whether a station joins or leaves a surviving network, or is replaced in it."""
        return set(self.networks_before[name]) != set(self.survivors[name])

    def retuned(self, frequency_mhz: float) -> "PlanChange":
        """Return the same change with all proposed stations on this frequency."""
        return replace(self, proposed=[replace(station, frequency_mhz=frequency_mhz) for station in self.proposed])


def networks_with(networks: Networks, stations: Sequence[Station]) -> Networks:
    """Return the networks that have any of these stations as a member."""
    return {name: members for name, members in networks.items() if any(member in stations for member in members)}


def interferers_of(rules: Rules, members: Sequence[Station], stations: Sequence[Station]) -> list[PotentialInterferer]:
    """Find which of the stations can interfere with the network that has these members."""
    frequency_mhz = members[0].frequency_mhz
    floor_for = cache(partial(rules.nuisance_floor, frequency_mhz))
    interfering = find_interferers(rules.criteria, members, stations)
    return [PotentialInterferer(stations[index], ratios, floor_for(ratios)) for index, ratios in interfering.items()]


def interferers_of_unjudged(rules: Rules, other: Station, stations: Iterable[Station]) -> list[PotentialInterferer]:
    """Find which of the stations can interfere with a station that the criteria do not describe.

    This is an estimate, which assumes that it needs the same protection as they do.
    """
    return [
        PotentialInterferer(station, ratios, rules.nuisance_floor(station.frequency_mhz, ratios))
        for station in stations
        if (ratios := ratios_between(rules.criteria, [station], other))
    ]


def with_interferers(rules: Rules, networks: Networks, stations: Sequence[Station]) -> list[WantedNetwork]:
    """Return each network with those of the stations that can interfere with it."""
    return [
        WantedNetwork(name, members, interferers_of(rules, members, stations)) for name, members in networks.items()
    ]


def exposed_networks(rules: Rules, change: PlanChange, proposed: Sequence[Station], names: Iterable[str]) -> list[str]:
    """Return the names of the surviving networks whose service the change can alter with any of `proposed`."""
    changed = [*proposed, *change.replaced]
    return [
        name
        for name in names
        if name in change.survivors
        if change.changes_members(name) or interferers_of(rules, change.survivors[name], changed)
    ]


def lowest_floor(floors: Sequence[Floor]) -> Floor:
    """Return a floor that is low enough to stand for all of these."""
    return Floor(min(floor.dbuvm for floor in floors), any(floor.interferes for floor in floors))


def floors_of(rules: Rules, networks: Iterable[WantedNetwork]) -> dict[Station, Floor]:
    """Return the lowest floor that each station needs, as a member or as an interferer of these networks."""
    needed: dict[Station, list[Floor]] = {}
    for name, members, interferers in networks:
        own = rules.floors({name: members}).items()
        for station, floor in [*own, *((interferer.station, interferer.floor) for interferer in interferers)]:
            needed.setdefault(station, []).append(floor)
    return {station: lowest_floor(floors) for station, floors in needed.items()}
