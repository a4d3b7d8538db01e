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
from geoprop.studies.siting.compute.network import Network
from geoprop.terrain.earth.geodesy import bearings

RELAY_DELAY_US = 10.0  # through a repeater's filters and echo canceller; a round figure, from memory


class Feeds(NamedTuple):
    """The best off-air feed at each of several places."""

    parent: list[str]  # the station's name, or "" where no signal arrives
    margin_db: Floats  # -inf where no signal arrives


@dataclass(frozen=True)
class FeedRequirement:
    """The rule that a new site must receive one of the `parents` with a least margin."""

    parents: Network
    least_margin_db: float

    def of(self, mapper: Mapper, relays: Sequence[Station]) -> Feeds:
        """Return the best feed at the top of each relay's mast."""
        places = Places(*np.array([(relay.lon, relay.lat) for relay in relays]).T.copy())
        heights_m = np.array([relay.height_m for relay in relays])
        parent = np.full(len(relays), "", object)
        margin_db = np.empty(len(relays))
        for height_m in np.unique(heights_m).tolist():
            at_height = heights_m == height_m
            parent[at_height], margin_db[at_height] = self.at(mapper, places.part(at_height), height_m)
        return Feeds(parent.tolist(), margin_db)

    def delays_us(self, mapper: Mapper, relays: Sequence[Station]) -> dict[tuple[str, float], float]:
        """Return the least delay of each relay, by its name and height.

        A relay cannot send before its parent's signal has reached it and passed through it.
        """
        parents = {
            member.station.name: member.station for signal in self.parents.wanted_signals for member in signal.members
        }
        delays_us = {}
        for relay, name in zip(relays, self.of(mapper, relays).parent, strict=True):
            if parent := parents.get(name):
                travel_us = float(bearings(site_of(parent), relay.lon, relay.lat)[2]) / METRES_PER_US
                delays_us[relay.name, relay.height_m] = round(parent.delay_us + travel_us + RELAY_DELAY_US, 1)
        return delays_us

    def at(self, mapper: Mapper, places: Places, height_m: float) -> Feeds:
        """Return the best feed at each place, for a receiving antenna at `height_m`."""
        rules = self.parents.rules
        rules = replace(rules, propagation=replace(rules.propagation, rx_height_m=height_m))
        raised: dict[Station, Source] = {}

        def to_mast(source: Source) -> Source:
            """Remake a source for the mast's top, because its reach was found for receivers near the ground."""
            if source.station not in raised:
                reach = UNLIMITED if source.station in parent_stations else replace(source.reach, rx_height_m=height_m)
                raised[source.station] = rules.source(source.station, Floor(0, source.can_interfere), reach, np.inf)
            return raised[source.station]

        parent_stations = {member.station for signal in self.parents.wanted_signals for member in signal.members}
        wanted_signals = [
            rules.wanted_signal(signal.name, [*map(to_mast, signal.members)]) for signal in self.parents.wanted_signals
        ]
        exposures = Network(rules, wanted_signals, [*map(to_mast, self.parents.on_air or ())]).exposures
        outcomes, _ = PointQuery(exposures, list(raised.values())).run(mapper, places)
        names = [*(station.name for station in raised), ""]
        margin_db = np.where(outcomes.server >= 0, outcomes.margin_db, -np.inf)
        return Feeds([names[server] for server in outcomes.server.tolist()], margin_db)
