"""The share of a service that is lost. Where the population cannot tell, the area decides."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from geoprop.errors import listed
from geoprop.runtime.compiled import Floats
from geoprop.runtime.notices import Notice
from geoprop.service.zonal_stats import Amount

MEASURES = ("people", "land", "area")
_NOBODY = "nobody lives in its service"


class HarmShare(NamedTuple):
    """A lost share of a service, and the measure that it was taken in."""

    pct: float
    measure: str  # one of MEASURES


def measured(amounts: Amount | Floats) -> Floats:
    """Return the MEASURES of an amount, or of an array whose rows are the fields of amounts."""
    area_km2, people, sea_km2, _ = amounts
    return np.array([people, area_km2 - sea_km2, area_km2])


def binding_measures(lost: Amount, before: Amount, has_people: bool) -> list[str]:
    """Choose the measures in which a loss must keep within a limit.

    A loss on land without population data may hold any number of people, so the land then counts beside the people.
    """
    if not has_people:
        return ["area"]
    if not before.people:
        return ["land" if before.land_km2 > 1e-9 * before.area_km2 else "area"]
    return ["people", "land"] if lost.uncounted_km2 else ["people"]


def harm_share(lost: Amount, before: Amount, has_people: bool) -> HarmShare:
    """Return the greatest share of the service `before` that is lost, by the binding measures."""
    pairs = dict(zip(MEASURES, zip(measured(lost).tolist(), measured(before).tolist(), strict=True), strict=True))
    shares = []
    for measure in binding_measures(lost, before, has_people):
        part, whole = pairs[measure]
        shares.append(HarmShare(min(100 * part / whole, 100.0) if whole else 0.0, measure))
    return max(shares, key=lambda share: share.pct)


def allowed_losses(lost: Amount, before: Amount, has_people: bool, limit_pct: float) -> Floats:
    """Return the most that may be lost in each of the MEASURES. It is infinite for those that do not bind."""
    binds = np.isin(MEASURES, binding_measures(lost, before, has_people))
    return np.where(binds, limit_pct / 100 * measured(before), np.inf)


def why_by_area(lost: Amount, before: Amount) -> str | None:
    """Say why a population cannot judge this loss alone, or return None if it can."""
    if lost.uncounted_km2:
        return "the population has no data where it loses service"
    if before.people or not before.area_km2:
        return None
    return "the population has no data in its service" if before.uncounted_km2 else _NOBODY


def judged_by_area_notices(reasons: Mapping[str, str | None]) -> list[Notice]:
    """Return one warning for each reason. `reasons` has the result of `why_by_area` for each station."""
    notices = []
    for reason in dict.fromkeys(filter(None, reasons.values())):
        names = [name for name in reasons if reasons[name] == reason]
        text = f"Each of these is judged by area too, since {reason}: {listed(names)}."
        remedy = "" if reason == _NOBODY else "Give a `population` that covers it, with 0 where nobody lives."
        notices.append(Notice("judged-by-area", text, remedy=remedy, values={"stations": names}))
    return notices
