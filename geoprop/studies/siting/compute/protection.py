"""How much service each option would take from the protected stations."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from geoprop.engine.mapping import Totals
from geoprop.errors import listed
from geoprop.models.path import OUTSIDE_AREA, VALID
from geoprop.models.profile import SEA
from geoprop.runtime.compiled import Floats
from geoprop.runtime.notices import Notice
from geoprop.service.exposure import Exposure
from geoprop.service.fields import Source, TileFields
from geoprop.service.harm_shares import harm_share, judged_by_area_notices, why_by_area
from geoprop.service.service_gaps import NO_GAPS, can_reach, gaps_by_ring, gaps_decide, gaps_in_service
from geoprop.service.wanted_signal import WantedSignal
from geoprop.service.zonal_stats import Amount, area_and_people, pixel_amounts
from geoprop.terrain.rasters.mosaic import Mask
from geoprop.terrain.sources.population import Population


class ProtectedService(NamedTuple):
    """The service of one protected station or network on the map, and what each option takes of it."""

    signal: WantedSignal
    before: Amount
    lost: list[Amount]
    gaps: Amount  # the pixels without a result that it may serve
    assumed_km2: float  # the area taken as lost because an option has no result, summed over the options
    has_people: bool

    @classmethod
    def among(cls, totals: Totals, signal: WantedSignal, option_count: int, has_people: bool) -> "ProtectedService":
        """Read one protected signal's figures from the sums of `protection_totals`."""
        name = signal.name
        lost = totals.get(("lost", name), np.zeros((option_count, len(Amount._fields))))
        return cls(
            signal=signal,
            before=Amount.among(totals, ("before", name)),
            lost=[Amount(*row) for row in lost.tolist()],
            gaps=gaps_in_service(totals.get(("gaps", name), NO_GAPS)),
            assumed_km2=Amount.among(totals, ("assumed", name)).area_km2,
            has_people=has_people,
        )

    @property
    def harm_pct(self) -> list[float]:
        return [harm_share(lost, self.before, self.has_people).pct for lost in self.lost]

    @property
    def why_by_area(self) -> str | None:
        """The reason why the worst loss was judged by area although people are counted, if it was."""
        worst = max(self.lost, key=lambda lost: (lost.uncounted_km2, lost.area_km2))
        return why_by_area(worst, self.before) if self.has_people and worst.area_km2 else None

    def unassessed(self, options: Sequence[Source], limit_pct: float) -> Mask:
        """Mark the options that may take more than the limit although the map does not show it."""
        members = [member.station for member in self.signal.members]

        def may_harm_unseen(option: Source, lost: Amount) -> bool:
            if self.before.area_km2 and not gaps_decide(lost, self.before, self.gaps, self.has_people, limit_pct):
                return False
            return bool(self.signal.exposed_to(option)) and bool(self.before.area_km2 or can_reach(option, members))

        return np.array(list(map(may_harm_unseen, options, self.lost)))


def missing_data_notices(protected_services: Sequence[ProtectedService]) -> list[Notice]:
    """Return warnings of where missing data decided how a protected station was judged."""
    notices = judged_by_area_notices({service.signal.name: service.why_by_area for service in protected_services})
    if names := [service.signal.name for service in protected_services if service.assumed_km2]:
        text = f"Some sites have no result in part of the service of {listed(names)}, and were taken to harm it there."
        notices.append(
            Notice("harm-assumed-without-terrain", text, remedy="Give more `dem`.", values={"stations": names})
        )
    for name in (service.signal.name for service in protected_services if not service.before.area_km2):
        text = f"The protected station {name!r} serves nothing within the map, so it excludes no site."
        notices.append(Notice("protected-station-off-map", text, values={"station": name}))
    return notices


def protection_totals(
    fields: TileFields, signal: WantedSignal, options: Sequence[Source], population: Population | None
) -> Totals:
    """Sum a protected service and its losses over a tile. Where an option has no result, the service counts as lost."""
    if not any(map(fields.reaches, signal.members)):
        return {}
    amounts = pixel_amounts(area_and_people(fields.tile, population), fields.ground.zone == SEA)
    verdict = Exposure(signal).judge(fields)
    own_cause = fields.cause.copy()
    served = (signal.margin_alone_db(verdict.wanted) >= 0) & (own_cause == VALID)
    lost = np.zeros((len(options), len(amounts)))
    assumed: Floats = np.zeros(len(amounts))
    for index, option in enumerate(options if served.any() else ()):
        if interferer := signal.exposed_to(option):
            fields.cause = own_cause.copy()
            margin_db = verdict.margin_adding_db(fields, [interferer])
            unknown = served & (fields.cause != VALID)
            lost[index] = amounts[:, unknown | (served & (margin_db < 0))].sum(axis=1)
            assumed += amounts[:, unknown].sum(axis=1)
    return {
        ("before", signal.name): amounts[:, served].sum(axis=1),
        ("lost", signal.name): lost,
        ("assumed", signal.name): assumed,
        ("gaps", signal.name): gaps_by_ring(signal.members, fields, amounts, served, own_cause > OUTSIDE_AREA),
    }
