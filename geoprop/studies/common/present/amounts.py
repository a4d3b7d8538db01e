"""Areas and populations, as phrases, as items of a summary and as tables.

A condition is a named set of pixels that `ZonalStats` has counted, such as "served" or "lost".
"""

from collections.abc import Iterable, Mapping

from geoprop.export.product import Row, Table
from geoprop.export.readable import cell
from geoprop.service.zonal_stats import Amount, ZonalStats, share_pct

ALL_MULTIPLEXES = "All at once"  # The name of the row for the places that every multiplex serves.
_MAIN_CONDITIONS = ("after", "newly_served", "interference_limited", "served")  # The first one present is the answer.
_MAP_TOTALS = ("mapped", "no_data")  # The parts of the map with and without a result.
_MOST_OTHER_CONDITIONS = 3  # How many conditions stand beside the main one in the key columns.


def area_text(area_km2: float) -> str:
    """Return an area with its unit, rounded as in the tables."""
    return f"{cell('area_km2', float(area_km2))} km²".replace("<", "under")


def percent_text(share_pct: float, column: str = "share_pct") -> str:
    """Return a percentage, rounded as the named column of a table is."""
    return f"{cell(column, float(share_pct))} %".replace("<", "under").replace(">", "over")


def people_text(people: float) -> str:
    count = round(round(people, 1))  # Round to tenths first, as the tables do, so that the two agree.
    return "1 person" if count == 1 else f"{count:,} people"


def amount_text(amount: Amount, stats: ZonalStats) -> str:
    """Describe an amount by its people if they were counted, and otherwise by its area without the sea."""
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
    """Describe a condition's amount and its share of the map, as in '5,210 people (52.1 % of those on the map)'."""
    amount = stats.totals[condition]
    whole = stats.totals["mapped"]
    if stats.has_people:
        part = amount.people
        total = whole.people
        total_name = "those on the map"
    elif _has_land_and_sea(stats):
        part = amount.land_km2
        total = whole.land_km2
        total_name = "the map's land"
    else:
        part = amount.area_km2
        total = whole.area_km2
        total_name = "the map"
    if not total:
        return amount_text(amount, stats)
    where = " where there is a result" if stats.totals["no_data"].area_km2 > 0.001 * whole.area_km2 else ""
    percentage = min(100 * part / total, 100)
    if 1 < percentage < 99:
        percentage = round(percentage, 2)  # The tables round it in the same way.
    return f"{amount_text(amount, stats)} ({percent_text(percentage)} of {total_name}{where})"


def is_nonzero(amount: Amount, stats: ZonalStats) -> bool:
    """Return whether the quantity that `amount_text` states is more than zero."""
    if stats.has_people:
        return round(amount.people) > 0
    return (amount.land_km2 if _has_land_and_sea(stats) else amount.area_km2) > 1e-9


def _has_land_and_sea(stats: ZonalStats) -> bool:
    whole = stats.totals["mapped"]
    return whole.sea_km2 > 0 and whole.land_km2 > 1e-9


def amount_row(stats: ZonalStats, condition: str) -> Row:
    """Return a condition's area and population, with their shares of the part of the map that has a result."""
    amount = stats.totals[condition]
    whole = stats.totals["mapped"]
    row = {"area_km2": round(amount.area_km2, 3), "area_pct": share_pct(amount.area_km2, whole.area_km2)}
    if stats.has_people:
        row |= {"population": round(amount.people, 1), "population_pct": share_pct(amount.people, whole.people)}
    return row | {
        "land_km2": round(amount.land_km2, 3),
        "land_pct": share_pct(amount.land_km2, whole.land_km2),
        "sea_km2": round(amount.sea_km2, 3),
    }


def amount_summary(stats: ZonalStats, conditions: Iterable[str] = ()) -> dict[str, Row]:
    """Return the summary's items for the conditions, and for the parts of the map with and without a result."""
    map_totals = {
        name: {key: value for key, value in amount_row(stats, name).items() if "pct" not in key} for name in _MAP_TOTALS
    }
    return {name: amount_row(stats, name) for name in conditions} | map_totals


def amount_tables(stats: ZonalStats, titles: Mapping[str, str]) -> list[Table]:
    """Return a table with a row for each condition in `titles`, and the tables of the whole map and the regions."""
    rows = [{"where": title, **amount_row(stats, name)} for name, title in titles.items()]
    return [Table("areas", "Areas", rows), *map_and_region_tables(stats)]


def map_and_region_tables(stats: ZonalStats, answer: str | None = None) -> list[Table]:
    """Return the table of the whole map and, if there are regions, their table.

    `answer` is the condition that comes first in a region's row. By default it is the study's main condition.
    """
    map_totals = amount_summary(stats)
    totals = [
        {"where": "With a result", **map_totals["mapped"]},
        {"where": "Without a result", **map_totals["no_data"]},
    ]
    return [
        Table("whole_map", "The whole map; percentages are of the part with a result", totals),
        *_region_tables(stats, answer),
    ]


def _region_tables(stats: ZonalStats, answer: str | None) -> list[Table]:
    rows = []
    for region, amounts in stats.by_region:
        row: Row = {"region": region.name, "whole_region_km2": round(region.area_km2, 3)}
        parts = {name: amount for name, amount in amounts.items() if name not in _MAP_TOTALS}
        shares = share_columns(parts, amounts["mapped"], stats.has_people)
        land = {f"{name}_land_km2": round(amount.land_km2, 3) for name, amount in amounts.items()}
        rows.append(row | amount_columns(amounts, stats.has_people) | land | shares)
    note = "A percentage is of the part of the region that is on the map and has a result."
    note = f"{note} {stats.in_no_region_text}".strip()
    return [Table("regions", "By region", rows, note=note, key_columns=_key_columns(stats, answer))] if rows else []


def _key_columns(stats: ZonalStats, answer: str | None) -> tuple[str, ...]:
    """Choose the most important columns of the table of regions."""
    conditions = [name for name in stats.totals if name not in _MAP_TOTALS]
    if not conditions:
        return ()
    answer = answer or next((name for name in _MAIN_CONDITIONS if name in conditions), conditions[0])
    others = [name for name in conditions if name != answer][:_MOST_OTHER_CONDITIONS]
    amount = "population" if stats.has_people else "km2"
    share = "population_pct" if stats.has_people else "area_pct"
    return ("region", f"{answer}_{amount}", f"{answer}_{share}", *(f"{name}_{amount}" for name in (*others, "mapped")))


def amount_columns(amounts: Mapping[str, Amount], has_people: bool) -> Row:
    """Return the columns NAME_km2 and, if people were counted, NAME_population for each named amount."""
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
