"""The tables of a choice of sites."""

import math

import numpy as np

from geoprop.export.product import Row
from geoprop.runtime.compiled import Floats
from geoprop.service.zonal_stats import Amount
from geoprop.studies.common.present.amounts import amount_columns
from geoprop.studies.common.present.layers import station_row
from geoprop.studies.siting.compute.goal import COST, FEED, HARM
from geoprop.studies.siting.compute.selection import Selection


def choice_row(selection: Selection, after_pct: float) -> Row:
    """Return the share served before and after, and how good the solver knows the choice to be."""
    row = {
        "served_before_pct": selection.served_pct(0),
        "served_after_pct": after_pct,
        **amount_columns({"target": selection.option_gains.target}, selection.goal.by_people),
        "solver": selection.method,
        "optimality_gap_pct": None if selection.gap_pct is None else round(selection.gap_pct, 3),
    }
    if selection.least_sites is not None:
        row["fewest_sites_possible"] = selection.least_sites
    if selection.options.costs is not None:
        row["cost"] = round(selection.options.cost_of(selection.chosen), 6)
    return row


def chosen_rows(selection: Selection) -> list[Row]:
    """Return a row for each chosen site, with what it adds to those before it."""
    rows = []
    before = np.zeros(2)
    for option, total in zip(selection.chosen, selection.gains, strict=True):
        station = selection.options.stations[option]
        row = {"name": station.name} | _amount(selection, "gain", total - before)
        row["target_served_pct"] = selection.served_pct(total[selection.goal.measure])
        rows.append(row | station_row(station) | _cost_and_feed(selection, option))
        before = total
    return rows


def ranking_rows(selection: Selection, with_losses: bool, with_harm: bool) -> list[Row]:
    """Return a row for each option, by descending gain."""
    rows = []
    options = selection.options
    gains = selection.option_gains.gains
    statuses = ["candidate" if is_allowed else "excluded" for is_allowed in options.allowed]
    for rank, option in enumerate(np.argsort(-gains[:, selection.goal.measure], kind="stable").tolist(), start=1):
        station = options.stations[option]
        status = "chosen" if option in selection.chosen else statuses[option]
        row: Row = {"rank": rank, "name": station.name, "height_m": None, "status": status}
        row |= _amount(selection, "gain", gains[option])
        harm_pct = selection.option_gains.harm_pct[option]
        is_unassessed = not options.victims[option] and options.unassessed_for([option])
        if with_harm or is_unassessed:
            row["harm_pct"] = None if is_unassessed else round(harm_pct.max(initial=0), 2)
        row |= station_row(station) | {"ground_m": round(station.site_altitude_m or 0, 1)}
        if with_harm:
            row["victim"] = ", ".join(name for name, _ in options.victims[option])
        if with_losses:
            row |= _amount(selection, "lost", selection.option_gains.losses[option])
        rows.append(row | _cost_and_feed(selection, option))
    return rows


def exclusion_rows(selection: Selection) -> list[Row]:
    """Return a row for each reason why an option is excluded. Each harmed station counts as a reason."""
    options = selection.options
    rows = []
    for option in np.flatnonzero(~options.allowed).tolist():
        station = options.stations[option]
        cost_and_feed = _cost_and_feed(selection, option)
        reasons = [{"reason": HARM, "victim": name, "harm_pct": round(pct, 2)} for name, pct in options.victims[option]]
        for reason, columns in {FEED: ("parent", "feed_margin_db"), COST: ("cost",)}.items():
            if reason in options.excluded and options.excluded[reason][option]:
                reasons.append({"reason": reason} | {column: cost_and_feed[column] for column in columns})
        rows += [{"name": station.name, "height_m": round(station.height_m, 2)} | reason for reason in reasons]
    columns = tuple(dict.fromkeys(column for row in rows for column in row))
    return [{column: row.get(column) for column in columns} for row in rows]


def _amount(selection: Selection, name: str, amount: Floats) -> Row:
    return amount_columns({name: Amount(*amount.tolist())}, selection.goal.by_people)


def _cost_and_feed(selection: Selection, option: int) -> Row:
    options = selection.options
    row: Row = {}
    if options.costs is not None:
        row["cost"] = round(options.cost_of([option]), 6)
    if options.feeds:
        margin_db = float(options.feeds.margin_db[option])
        row["parent"] = options.feeds.parent[option]
        row["feed_margin_db"] = round(margin_db, 2) if math.isfinite(margin_db) else None
    return row
