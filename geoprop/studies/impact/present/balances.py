"""Present what the proposal's multiplex gains and loses as a whole, in a table and in words."""

from geoprop.export.product import Table
from geoprop.service.zonal_stats import ZonalStats
from geoprop.studies.common.present.amounts import amount_columns, amount_text, is_nonzero, loss_text
from geoprop.studies.common.present.descriptions import joined
from geoprop.studies.impact.compute.harm import Harm
from geoprop.studies.impact.compute.programme_coverage import ProgrammeBalance

BALANCE_AREAS = {
    "newly_served": "Newly served by its multiplex or network",
    "no_longer_served": "No longer served by its multiplex or network",
}
_NOTE = "A place counts as served if any of its stations serves it, on any channel. Net is gained less lost."


def balance_table(harm: Harm) -> Table:
    """Return the table "multiplexes". It has no rows if the proposal alters no existing programme."""
    rows = []
    for balance in harm.balances if harm.alters_existing else ():
        amounts = {
            "net": balance.net,
            "gained": balance.gained,
            "lost": balance.lost,
            "before": balance.before,
            "after": balance.after,
        }
        land = {"net_land_km2": round(balance.net.land_km2, 3)}
        rows.append({"name": balance.name} | amount_columns(amounts, harm.stats.has_people) | land)
    unit = "population" if harm.stats.has_people else "km2"
    key_columns = ("name", *(f"{part}_{unit}" for part in ("net", "gained", "lost", "before", "after")), "net_land_km2")
    return Table(
        "multiplexes", "The proposal's multiplex or network as a whole", rows, note=_NOTE, key_columns=key_columns
    )


def balance_text(harm: Harm) -> str:
    """Describe each programme's net gain or loss, as a part of the answer."""
    return joined([_balance_phrase(balance, harm.stats) for balance in harm.balances])


def _balance_phrase(balance: ProgrammeBalance, stats: ZonalStats) -> str:
    net = "no net gain"
    if is_nonzero(balance.net, stats):
        net = f"a net gain of {amount_text(balance.net, stats)}"
    elif is_nonzero(loss := balance._replace(gained=balance.lost, lost=balance.gained).net, stats):
        net = f"a net loss of {amount_text(loss, stats)}"
    parts = f"{amount_text(balance.gained, stats)} gained, {loss_text(balance.lost, stats)} lost"
    return f"{balance.name} as a whole {net} ({parts})"
