"""The share of a service that is lost. Where the population cannot tell, the area decides."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from geoprop.errors import listed
from geoprop.runtime.compiled import Floats
from geoprop.runtime.notices import Notice
from geoprop.service.zonal_stats import Amount

MEASURES = ("people", "uncounted land", "land", "area")
_NOBODY = "nobody lives in its service"


class HarmShare(NamedTuple):
    """A lost share of a service, and the measure that it was taken in."""

    pct: float
    measure: str  # "people", "people and land", "land" or "area"


def measured(amounts: Amount | Floats) -> Floats:
    """Return the MEASURES of an amount, or of an array whose rows are the fields of amounts."""
    area_km2, people, sea_km2, uncounted_km2 = amounts
    return np.array([people, uncounted_km2, area_km2 - sea_km2, area_km2])


def harm_pcts(lost: Floats, before: Amount, has_people: bool) -> Floats:
    """Return two shares of the service `before`, which must both keep within a limit. `lost` has the MEASURES as rows.

    The first is the share of the people who are counted. The second takes the land without population data to be as
    densely settled as the rest of the service, so such land counts by its share of the served land. Both shares add up
    over pixels. Where no people are counted, both are the share of the land or of the area.
    """
    people, uncounted_km2, land_km2, area_km2 = lost
    measure = _main_measure(before, has_people)
    if measure == "area":
        return np.array([_pct(area_km2, before.area_km2)] * 2)
    if measure == "land":
        return np.array([_pct(land_km2, before.land_km2)] * 2)
    people_pct = _pct(people, before.people)
    counted_share = 1 - _pct(before.uncounted_km2, before.land_km2) / 100
    return np.array([people_pct, counted_share * people_pct + _pct(uncounted_km2, before.land_km2)])


def harm_share(lost: Amount, before: Amount, has_people: bool) -> HarmShare:
    """Return the share of the service `before` that is lost, which is the greater of the `harm_pcts`."""
    main_pct, with_uncounted_pct = harm_pcts(measured(lost), before, has_people).tolist()
    if with_uncounted_pct > main_pct:
        return HarmShare(min(with_uncounted_pct, 100.0), "people and land" if lost.people else "land")
    return HarmShare(min(main_pct, 100.0), _main_measure(before, has_people))


def _main_measure(before: Amount, has_people: bool) -> str:
    if has_people and before.people:
        return "people"
    return "land" if has_people and before.land_km2 > 1e-9 * before.area_km2 else "area"


def _pct(part: Floats | float, whole: float) -> Floats:
    return 100 * np.asarray(part) / whole if whole else np.zeros_like(part)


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
        values = {"stations": names, "cause": "no_people" if reason == _NOBODY else "missing_population"}
        notices.append(Notice("harm-judged-by-area", text, remedy=remedy, values=values))
    return notices
