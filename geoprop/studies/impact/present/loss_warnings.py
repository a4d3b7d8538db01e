"""Warn of losses that the population or the map cannot show in full."""

from collections.abc import Mapping

from geoprop.errors import listed
from geoprop.runtime import journal
from geoprop.runtime.notices import Notice
from geoprop.service.edges import ENLARGE_THE_MAP, MAP_EDGE_CAVEAT, MapEdge
from geoprop.service.harm_shares import judged_by_area_notices, why_by_area
from geoprop.service.skipped_victims import skipped_victims_notice
from geoprop.studies.impact.compute.harm import (
    OWN,
    Harm,
)
from geoprop.studies.impact.compute.unassessed import BEYOND_THE_EDGE, OFF_THE_MAP, ROW_SKIPPED, WITHOUT_RESULT

UNKNOWN_LOSS_CAVEAT = "Some stations' losses lie where the map has no result, and are unknown."


def warn_if_judged_by_area(harm: Harm) -> None:
    if harm.stats.has_people:
        reasons = {
            victim.name: why_by_area(victim.lost, victim.before) for victim in harm.victims if victim.lost.area_km2
        }
        journal.warn(*judged_by_area_notices(reasons))


def warn_of_unassessed(unassessed: Mapping[str, str]) -> None:
    """Warn of the stations whose loss is not known. The set-up has warned of those of another system."""
    if names := [name for name, reason in unassessed.items() if reason == OFF_THE_MAP]:
        journal.warn(
            Notice(
                "victims-off-map",
                "The proposal can reach these stations, but they serve no pixel of the map, so their loss is not "
                f"known: {listed(names)}.",
                remedy="Take them in with `bounds` or a finer `resolution_m`, or leave them out with `where`.",
                values={"stations": names},
                caveat=UNKNOWN_LOSS_CAVEAT,
            )
        )
    if names := [name for name, reason in unassessed.items() if reason == BEYOND_THE_EDGE]:
        journal.warn(
            Notice(
                "victims-beyond-map-edge",
                "The service of these stations runs off the map to where the proposal can harm it, so their loss is "
                f"not known: {listed(names)}.",
                remedy=ENLARGE_THE_MAP,
                values={"stations": names},
                caveat=MAP_EDGE_CAVEAT,
            )
        )
    if names := [name for name, reason in unassessed.items() if reason == ROW_SKIPPED]:
        journal.warn(skipped_victims_notice(names))
    if names := [name for name, reason in unassessed.items() if reason == WITHOUT_RESULT]:
        journal.warn(
            Notice(
                "victims-without-result",
                f"These stations may lose more than `max_harm_pct` in pixels without a result: {listed(names)}.",
                remedy="Give more `dem`.",
                values={"stations": names},
                caveat=UNKNOWN_LOSS_CAVEAT,
            )
        )


def warn_of_map_edge(harm: Harm) -> None:
    """Warn if the proposal's service, or a victim's loss, reaches the edge of the map."""
    edge = MapEdge.of(harm.mapped)
    layers = harm.mapped.layers
    edge.warn_of_service(layers["own_service"][edge.pixels] == OWN, [station.name for station in harm.change.proposed])
    numbers = set(layers["victim"][edge.pixels][edge.on_land].tolist())
    if names := [victim.name for number, victim in enumerate(harm.victims, start=1) if number in numbers]:
        journal.warn(
            Notice(
                "harm-at-map-edge",
                f"The harm to {listed(names)} runs off the map, and is counted only on it.",
                remedy=ENLARGE_THE_MAP,
                values={"stations": names},
                caveat=MAP_EDGE_CAVEAT,
            )
        )
