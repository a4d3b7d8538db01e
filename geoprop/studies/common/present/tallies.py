"""Areas and people, for summaries and tables."""

from collections.abc import Iterable, Mapping

from geoprop.export.product import Row, Table
from geoprop.service.zonal_stats import Amount, ZonalStats, share_pct

_ANSWERS = ("after", "newly_served", "interference_limited", "served")  # the first that a tally has is its study's
_WHOLES = ("mapped", "no_data")
_MOST_BESIDE_ANSWER = 3


def entry(stats: ZonalStats, condition: str) -> Row:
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


def tally_summary(stats: ZonalStats, conditions: Iterable[str] = ()) -> dict[str, Row]:
    wholes = {name: {key: value for key, value in entry(stats, name).items() if "pct" not in key} for name in _WHOLES}
    return {name: entry(stats, name) for name in conditions} | wholes


def tally_tables(stats: ZonalStats, titles: Mapping[str, str]) -> list[Table]:
    """A row for each condition named, and then the whole map and the regions."""
    rows = [{"where": title, **entry(stats, name)} for name, title in titles.items()]
    return [Table("areas", "Areas", rows), *whole_and_regions(stats)]


def whole_and_regions(stats: ZonalStats, answer: str | None = None) -> list[Table]:
    """`answer` is the condition that leads a region's row, if it is not the usual one."""
    wholes = tally_summary(stats)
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
