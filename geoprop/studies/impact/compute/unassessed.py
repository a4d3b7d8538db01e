"""Find the existing stations whose loss a map cannot show. The proposal is not cleared of harming them."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from geoprop.engine.area import Area, Bounds
from geoprop.radio.station import Station
from geoprop.runtime.compiled import Floats
from geoprop.service.exposure import Exposure
from geoprop.service.propagation import site_of
from geoprop.service.service_gaps import can_reach, gaps_by_ring
from geoprop.service.skipped_victims import reaches_site, skipped_in_reach
from geoprop.service.zonal_stats import Amount
from geoprop.studies.impact.compute.change import PlanChange, PotentialInterferer, interferers_of_unjudged
from geoprop.studies.impact.compute.scenario import Scenario, ScenarioPixels
from geoprop.terrain.earth.geodesy import bearings
from geoprop.terrain.earth.grid import Grid
from geoprop.terrain.rasters.mosaic import Mask

OFF_THE_MAP = "serves no pixel of the map"
WITHOUT_RESULT = "part of its service has no result"
OF_ANOTHER_SYSTEM = "of another band or system"
BEYOND_THE_EDGE = "it may be harmed beyond the edge of the map"
ROW_SKIPPED = "its row was skipped"


class ServiceAtEdge(NamedTuple):
    """What is known of a network's service at the edge of the map, and beyond it."""

    served: Amount  # the outermost pixels that it serves before the proposal
    lost: Amount  # those of them that it loses
    has_site_off_map: bool
    causes_off_map: Sequence[str]  # the names that `causes_off_map` returns

    @property
    def is_cut(self) -> bool:
        """Whether the service goes on beyond the map."""
        return bool(self.served.area_km2) or self.has_site_off_map

    @property
    def hides_loss(self) -> bool:
        """Whether the map may miss most of the loss, so that a small loss on the map clears nothing.

        That is so if the service goes on beyond the map, and either the cause of the harm stands there too, or most
        of the served land at the edge is lost.
        """
        if self.is_cut and self.causes_off_map:
            return True
        return self.lost.land_km2 > self.served.land_km2 / 2


def any_reaches(scenario: Scenario, interferers: Iterable[PotentialInterferer], members: Sequence[Station]) -> bool:
    """Return whether any of the interferers can matter at the site of any of these stations."""
    return any(_reaches(scenario, interferer, members) for interferer in interferers)


def _reaches(scenario: Scenario, interferer: PotentialInterferer, members: Sequence[Station]) -> bool:
    if placed := scenario.interferers([interferer]):
        return can_reach(placed[0].source, members)
    # A station that is too far from the map to be placed on it can still harm its own neighbours.
    return any(reaches_site(interferer.station, interferer.floor, site_of(member), scenario.rule) for member in members)


def edge_mask(area: Area, tile: Grid) -> Mask:
    """Return which of a tile's pixels are the outermost ones of the mapped area."""
    inside = area.contains(tile.part(tile.box.grown(1)))
    enclosed = inside[:-2, 1:-1] & inside[2:, 1:-1] & inside[1:-1, :-2] & inside[1:-1, 2:]
    return inside[1:-1, 1:-1] & ~enclosed


def has_site_off_map(scenario: Scenario, stations: Iterable[Station]) -> bool:
    return any(_is_off_map(station, scenario.plan.canvas.area) for station in stations)


def causes_off_map(
    scenario: Scenario, change: PlanChange, name: str, interferers: Iterable[PotentialInterferer]
) -> list[str]:
    """Name the stations off the map that can harm a network, so that the map misses where they harm it most.

    They are those of the proposed `interferers` that reach the map or the network's sites, and the members that the
    proposal takes away from it.
    """
    area = scenario.plan.canvas.area
    members = change.survivors[name]
    interfering = [
        interferer.station
        for interferer in interferers
        if _is_off_map(interferer.station, area)
        if scenario.interferers([interferer]) or _reaches(scenario, interferer, members)
    ]
    leaving = [member for member in change.networks_before[name] if member not in members and _is_off_map(member, area)]
    return list(dict.fromkeys(station.name for station in (*interfering, *leaving)))


def _is_off_map(station: Station, area: Area) -> bool:
    if isinstance(area, Bounds):
        return not area.holds(np.array(station.lon), np.array(station.lat))
    return bool(bearings(area.centre, station.lon, station.lat)[2] > 1000 * area.radius_km)


def uncomputed_in_reach(scenario: Scenario, change: PlanChange, proposed: Sequence[Station]) -> dict[str, str]:
    """Find the stations that `proposed` can reach but whose service cannot be computed, with the reason for each."""
    plan = scenario.plan
    unjudged = [
        other.name
        for other in change.unjudged
        if any_reaches(scenario, interferers_of_unjudged(plan.rules, other, proposed), [other])
    ]
    placed = [plan.sources[station].station if station in plan.sources else station for station in proposed]
    skipped = skipped_in_reach(change.skipped, placed, plan.rules, scenario.rule)
    return dict.fromkeys(unjudged, OF_ANOTHER_SYSTEM) | dict.fromkeys(skipped, ROW_SKIPPED)


def gaps_of(exposure: Exposure, pixels: ScenarioPixels, amounts: Floats, served: Mask, has_result: Mask) -> Floats:
    """Return `gaps_by_ring` for the pixels without a result in which a network serves, or its own field is unknown."""
    members = exposure.signal.members
    return gaps_by_ring(members, pixels, amounts, served, ~has_result & (served | ~pixels.has_result(members)))
