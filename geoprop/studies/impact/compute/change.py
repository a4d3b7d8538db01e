"""A station list before and after a proposal, and who can interfere with whom. Nothing here depends on the map."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial
from typing import NamedTuple

from geoprop.radio.protection import Ratios
from geoprop.radio.station import Station
from geoprop.service.plan import Networks, Rules
from geoprop.service.reach import Floor
from geoprop.service.wanted_signal import by_network, find_interferers, ratios_between


class Threat(NamedTuple):
    """A station that can interfere with some network."""

    station: Station
    ratios: Ratios
    floor: Floor


class Lineup(NamedTuple):
    """A station or a single-frequency network, and all that can interfere with it."""

    name: str
    members: Sequence[Station]
    threats: Sequence[Threat]


@dataclass(frozen=True)
class Change:
    existing: Sequence[Station]
    judged: Sequence[Station]  # those of them whose service the criteria describe; the others only interfere
    proposed: Sequence[Station]  # one that has an existing station's name takes its place

    @cached_property
    def replaced(self) -> list[Station]:
        names = {station.name for station in self.proposed}
        return [station for station in self.existing if station.name in names]

    @cached_property
    def kept(self) -> list[Station]:
        return [station for station in self.existing if station not in self.replaced]

    @cached_property
    def unjudged(self) -> list[Station]:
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
        """The networks that keep a station: by their names before, their members after."""
        network_of = {station: members for members in self.networks_after.values() for station in members}
        return {
            name: network_of[station]
            for name, members in self.networks_before.items()
            for station in members
            if station in network_of
        }

    def changes_members(self, name: str) -> bool:
        return set(self.networks_before[name]) != set(self.survivors[name])

    def retuned(self, frequency_mhz: float) -> "Change":
        return replace(self, proposed=[replace(station, frequency_mhz=frequency_mhz) for station in self.proposed])


def networks_with(networks: Networks, stations: Sequence[Station]) -> Networks:
    return {name: members for name, members in networks.items() if any(member in stations for member in members)}


def threats_to(rules: Rules, members: Sequence[Station], stations: Sequence[Station]) -> list[Threat]:
    frequency_mhz = members[0].frequency_mhz
    floor_for = cache(partial(rules.nuisance_floor, frequency_mhz))
    interfering = find_interferers(rules.criteria, members, stations)
    return [Threat(stations[index], ratios, floor_for(ratios)) for index, ratios in interfering.items()]


def threats_to_unjudged(rules: Rules, other: Station, stations: Iterable[Station]) -> list[Threat]:
    """Estimate the threats to a station that the criteria do not describe, as if each needed the same protection."""
    return [
        Threat(station, ratios, rules.nuisance_floor(station.frequency_mhz, ratios))
        for station in stations
        if (ratios := ratios_between(rules.criteria, [station], other))
    ]


def line_up(rules: Rules, networks: Networks, stations: Sequence[Station]) -> list[Lineup]:
    return [Lineup(name, members, threats_to(rules, members, stations)) for name, members in networks.items()]


def exposed_networks(rules: Rules, change: Change, proposed: Sequence[Station], names: Iterable[str]) -> list[str]:
    """Those of the networks named that survive, and whose service the change can alter with any of `proposed`."""
    moving = [*proposed, *change.replaced]
    return [
        name
        for name in names
        if name in change.survivors
        if change.changes_members(name) or threats_to(rules, change.survivors[name], moving)
    ]


def lowest_floor(floors: Sequence[Floor]) -> Floor:
    return Floor(min(floor.dbuvm for floor in floors), any(floor.interferes for floor in floors))


def floors_of(rules: Rules, lineups: Iterable[Lineup]) -> dict[Station, Floor]:
    """For each station, one that does for all of its parts."""
    found: dict[Station, list[Floor]] = {}
    for name, members, threats in lineups:
        own = rules.floors({name: members}).items()
        for station, floor in [*own, *((threat.station, threat.floor) for threat in threats)]:
            found.setdefault(station, []).append(floor)
    return {station: lowest_floor(floors) for station, floors in found.items()}
