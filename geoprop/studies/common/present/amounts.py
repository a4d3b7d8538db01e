"""The sentence with which a report opens, and the transmitters that it is about."""

from collections.abc import Iterable, Mapping

from geoprop.export.product import Row, Table
from geoprop.export.readable import cell
from geoprop.service.zonal_stats import Amount, ZonalStats, share_pct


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


def is_nonzero(amount: Amount, stats: ZonalStats) -> bool:
    """Whether `amount_text` has anything to tell."""
    if stats.has_people:
        return round(amount.people) > 0
    return (amount.land_km2 if _has_land_and_sea(stats) else amount.area_km2) > 1e-9


def _has_land_and_sea(stats: ZonalStats) -> bool:
    whole = stats.totals["mapped"]
    return whole.sea_km2 > 0 and whole.land_km2 > 1e-9


_ANSWERS = ("after", "newly_served", "interference_limited", "served")  # the first that a tally has is its study's
_WHOLES = ("mapped", "no_data")
_MOST_BESIDE_ANSWER = 3


def amount_row(stats: ZonalStats, condition: str) -> Row:
    amount = stats.totals[condition]
    whole = stats.totals["mapped"]
    found = {"area_km2": round(amount.area_km2, 3), "area_pct": share_pct(amount.area_km2, whole.area_km2)}
    if stats.has_people:
        found |= {"population": round(amount.people, 1), "population_pct": share_pct(amount.people, whole.people)}
    return found | {
        "land_km2": round(amount.land_km2, 3),
        "land_pct": share_pct(amount.land_km2, whole.land_km2),
        "sea_km2": round(amount.sea_km2, 3),
    }


def amount_summary(stats: ZonalStats, conditions: Iterable[str] = ()) -> dict[str, Row]:
    wholes = {
        name: {key: value for key, value in amount_row(stats, name).items() if "pct" not in key} for name in _WHOLES
    }
    return {name: amount_row(stats, name) for name in conditions} | wholes


def amount_tables(stats: ZonalStats, titles: Mapping[str, str]) -> list[Table]:
    """A row for each condition named, and then the whole map and the regions."""
    rows = [{"where": title, **amount_row(stats, name)} for name, title in titles.items()]
    return [Table("areas", "Areas", rows), *map_and_region_tables(stats)]


def map_and_region_tables(stats: ZonalStats, answer: str | None = None) -> list[Table]:
    """`answer` is the condition that leads a region's row, if it is not the usual one."""
    wholes = amount_summary(stats)
    totals = [{"where": "With a result", **wholes["mapped"]}, {"where": "Without a result", **wholes["no_data"]}]
    return [
        Table("whole_map", "The whole map; percentages are of the part with a result", totals),
        *_region_tables(stats, answer),
    ]


def _region_tables(stats: ZonalStats, answer: str | None) -> list[Table]:
    rows = []
    for region, amounts in stats.by_region:
        row: Row = {"region": region.name, "whole_region_km2": round(region.area_km2, 3)}
        parts = {name: amount for name, amount in amounts.items() if name not in _WHOLES}
        shares = share_columns(parts, amounts["mapped"], stats.has_people)
        land = {f"{name}_land_km2": round(amount.land_km2, 3) for name, amount in amounts.items()}
        rows.append(row | amount_columns(amounts, stats.has_people) | land | shares)
    note = "A percentage is of the part of the region that is on the map and has a result."
    return [Table("regions", "By region", rows, note=note, key_columns=_telling(stats, answer))] if rows else []


def _telling(stats: ZonalStats, answer: str | None) -> tuple[str, ...]:
    conditions = [name for name in stats.totals if name not in _WHOLES]
    if not conditions:
        return ()
    answer = answer or next((name for name in _ANSWERS if name in conditions), conditions[0])
    others = [name for name in conditions if name != answer][:_MOST_BESIDE_ANSWER]
    amount = "population" if stats.has_people else "km2"
    share = "population_pct" if stats.has_people else "area_pct"
    return ("region", f"{answer}_{amount}", f"{answer}_{share}", *(f"{name}_{amount}" for name in (*others, "mapped")))


def amount_columns(amounts: Mapping[str, Amount], has_people: bool) -> Row:
    columns = {}
    for name, amount in amounts.items():
        columns[f"{name}_km2"] = round(amount.area_km2, 3)
        if has_people:
            columns[f"{name}_population"] = round(amount.people, 1)
    return columns


def _people_pct(amount: Amount, whole: Amount) -> float | None:
    is_unknown = not whole.people and (whole.uncounted_km2 or not whole.area_km2)
    return None if is_unknown else share_pct(amount.people, whole.people)


def share_columns(amounts: Mapping[str, Amount], whole: Amount, has_people: bool) -> Row:
    """Return each amount's shares of the whole. A share of a whole for which there are no data is None."""
    columns: Row = {}
    for name, amount in amounts.items():
        columns[f"{name}_area_pct"] = share_pct(amount.area_km2, whole.area_km2) if whole.area_km2 else None
        if has_people:
            columns[f"{name}_population_pct"] = _people_pct(amount, whole)
    return columns


ALL_MULTIPLEXES = "All at once"
