"""Find the existing stations whose loss a map cannot show. The proposal is not cleared of harming them."""

from collections.abc import Iterable, Sequence

from geoprop.radio.station import Station
from geoprop.runtime.compiled import Floats
from geoprop.service.exposure import Exposure
from geoprop.service.service_gaps import can_reach, gaps_by_ring
from geoprop.service.skipped_victims import skipped_in_reach
from geoprop.studies.impact.compute.change import PlanChange, PotentialInterferer, interferers_of_unjudged
from geoprop.studies.impact.compute.scenario import Scenario, ScenarioPixels
from geoprop.terrain.rasters.mosaic import Mask

OFF_THE_MAP = "serves no pixel of the map"
WITHOUT_RESULT = "part of its service has no result"
OF_ANOTHER_SYSTEM = "of another band or system"
ROW_SKIPPED = "its row was skipped"


def any_reaches(scenario: Scenario, interferers: Iterable[PotentialInterferer], members: Sequence[Station]) -> bool:
    """Return whether any of the interferers can matter at the site of any of these stations."""
    return any(can_reach(source, members) for source, _ in scenario.interferers(interferers))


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
