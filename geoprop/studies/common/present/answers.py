"""The sentence with which a report opens, and the transmitters that it is about."""

from collections.abc import Sequence

from geoprop.errors import listed
from geoprop.export.readable import cell
from geoprop.service.zonal_stats import Amount, ZonalStats


def joined(parts: Sequence[str], most: int = 4) -> str:
    """'A, B and C', as in a sentence."""
    if len(parts) > most:
        return listed(parts, most)
    return " and ".join(filter(None, (", ".join(parts[:-1]), *parts[-1:])))


def area_text(area_km2: float) -> str:
    return f"{cell('area_km2', float(area_km2))} km²".replace("<", "under")


def percent_text(share_pct: float, column: str = "share_pct") -> str:
    return f"{cell(column, float(share_pct))} %".replace("<", "under").replace(">", "over")


def people_text(people: float) -> str:
    whole = round(round(people, 1))  # by way of the tables' tenths, to agree with them
    return "1 person" if whole == 1 else f"{whole:,} people"


def amount_text(amount: Amount, stats: ZonalStats) -> str:
    """The people if they were counted; or else the area, without the sea."""
    if stats.has_people:
        return people_text(amount.people)
    if _has_land_and_sea(stats):
        return f"{area_text(amount.land_km2)} of land"
    return area_text(amount.area_km2)


def loss_text(amount: Amount, stats: ZonalStats) -> str:
    """Describe a loss as `amount_text` does, with the land on which its people could not be counted."""
    if not amount.uncounted_km2:
        return amount_text(amount, stats)
    return f"{amount_text(amount, stats)} and {area_text(amount.uncounted_km2)} without population data"


def share_text(stats: ZonalStats, condition: str) -> str:
    """Such as '5,210 people (52.1 % of those on the map)'."""
    amount = stats.totals[condition]
    whole = stats.totals["mapped"]
    if stats.has_people:
        part, total, of_what = amount.people, whole.people, "those on the map"
    elif _has_land_and_sea(stats):
        part, total, of_what = amount.land_km2, whole.land_km2, "the map's land"
    else:
        part, total, of_what = amount.area_km2, whole.area_km2, "the map"
    if not total:
        return amount_text(amount, stats)
    where = " where there is a result" if stats.totals["no_data"].area_km2 > 0.001 * whole.area_km2 else ""
    share_pct = min(100 * part / total, 100)
    if 1 < share_pct < 99:
        share_pct = round(share_pct, 2)  # as in the tables
    return f"{amount_text(amount, stats)} ({percent_text(share_pct)} of {of_what}{where})"


def is_some(amount: Amount, stats: ZonalStats) -> bool:
    """Whether `amount_text` has anything to tell."""
    if stats.has_people:
        return round(amount.people) > 0
    return (amount.land_km2 if _has_land_and_sea(stats) else amount.area_km2) > 1e-9


def _has_land_and_sea(stats: ZonalStats) -> bool:
    whole = stats.totals["mapped"]
    return whole.sea_km2 > 0 and whole.land_km2 > 1e-9
