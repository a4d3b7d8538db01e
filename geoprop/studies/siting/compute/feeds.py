"""The signal that a relay would receive off the air, at the top of its mast."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from geoprop.engine.mapping import Mapper
from geoprop.engine.places import Places
from geoprop.radio.sfn import METRES_PER_US
from geoprop.radio.station import Station
from geoprop.runtime.compiled import Floats
from geoprop.service.fields import Source
from geoprop.service.point_query import PointQuery
from geoprop.service.propagation import site_of
from geoprop.service.reach import UNLIMITED, Floor
from geoprop.studies.siting.compute.additions import Network
from geoprop.terrain.earth.geodesy import bearings

RELAY_US = 10.0  # through a repeater's filters and echo canceller; a round figure, from memory


class Feeds(NamedTuple):
    parent: list[str]  # the best; empty where no signal arrives
    margin_db: Floats  # -inf there


@dataclass(frozen=True)
class Feeding:
    """Any of the `parents` will do."""

    parents: Network
    least_margin_db: float

    def of(self, mapper: Mapper, relays: Sequence[Station]) -> Feeds:
        places = Places(*np.array([(relay.lon, relay.lat) for relay in relays]).T.copy())
        heights_m = np.array([relay.height_m for relay in relays])
        parent = np.full(len(relays), "", object)
        margin_db = np.empty(len(relays))
        for height_m in np.unique(heights_m).tolist():
            alike = heights_m == height_m
            parent[alike], margin_db[alike] = self.at(mapper, places.part(alike), height_m)
        return Feeds(parent.tolist(), margin_db)

    def delays_us(self, mapper: Mapper, relays: Sequence[Station]) -> dict[tuple[str, float], float]:
        """By name and height. A relay cannot send before its parent's signal has reached it, and passed through it."""
        parents = {member.station.name: member.station for it in self.parents.wanted_signals for member in it.members}
        delays_us = {}
        for relay, name in zip(relays, self.of(mapper, relays).parent, strict=True):
            if parent := parents.get(name):
                travel_us = float(bearings(site_of(parent), relay.lon, relay.lat)[2]) / METRES_PER_US
                delays_us[relay.name, relay.height_m] = round(parent.delay_us + travel_us + RELAY_US, 1)
        return delays_us

    def at(self, mapper: Mapper, places: Places, height_m: float) -> Feeds:
        rules = self.parents.rules
        rules = replace(rules, propagation=replace(rules.propagation, rx_height_m=height_m))
        raised: dict[Station, Source] = {}

        def to_mast(source: Source) -> Source:
            """A parent's reach is for receivers near the ground, and says nothing of a mast's top."""
            if source.station not in raised:
                reach = UNLIMITED if source.station in own else replace(source.reach, rx_height_m=height_m)
                raised[source.station] = rules.source(source.station, Floor(0, source.can_interfere), reach, np.inf)
            return raised[source.station]

        own = {member.station for signal in self.parents.wanted_signals for member in signal.members}
        wanted_signals = [
            rules.wanted_signal(it.name, [*map(to_mast, it.members)]) for it in self.parents.wanted_signals
        ]
        exposures = Network(rules, wanted_signals, [*map(to_mast, self.parents.on_air or ())]).exposures
        outcomes, _ = PointQuery(exposures, list(raised.values())).run(mapper, places)
        names = [*(station.name for station in raised), ""]
        margin_db = np.where(outcomes.server >= 0, outcomes.margin_db, -np.inf)
        return Feeds([names[server] for server in outcomes.server.tolist()], margin_db)
