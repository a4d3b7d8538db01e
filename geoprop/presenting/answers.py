"""The sentence with which a report opens, and the transmitters that it is about."""

from collections.abc import Sequence

from geoprop.errors import counted, listed
from geoprop.export.product import Product
from geoprop.export.readable import cell
from geoprop.planning.census import Amount, Tally
from geoprop.planning.interference import Served
from geoprop.planning.servers import Servers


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
    return "1 person" if round(people) == 1 else f"{people:,.0f} people"


def amount_text(amount: Amount, tally: Tally) -> str:
    """The people if they were counted; or else the area, without the sea."""
    if tally.has_people:
        return people_text(amount.people)
    if _has_land_and_sea(tally):
        return f"{area_text(amount.land_km2)} of land"
    return area_text(amount.area_km2)


def share_text(tally: Tally, condition: str) -> str:
    """Such as '5,210 people (52.1 % of those on the map)'."""
    amount = tally.totals[condition]
    whole = tally.totals["mapped"]
    if tally.has_people:
        part, total, of_what = amount.people, whole.people, "those on the map"
    elif _has_land_and_sea(tally):
        part, total, of_what = amount.land_km2, whole.land_km2, "the map's land"
    else:
        part, total, of_what = amount.area_km2, whole.area_km2, "the map"
    if not total:
        return amount_text(amount, tally)
    where = " where there is a result" if tally.totals["no_data"].area_km2 > 0.001 * whole.area_km2 else ""
    return f"{amount_text(amount, tally)} ({percent_text(min(100 * part / total, 100))} of {of_what}{where})"


def is_some(amount: Amount, tally: Tally) -> bool:
    """Whether `amount_text` has anything to tell."""
    if tally.has_people:
        return round(amount.people) > 0
    return (amount.land_km2 if _has_land_and_sea(tally) else amount.area_km2) > 1e-9


def _has_land_and_sea(tally: Tally) -> bool:
    whole = tally.totals["mapped"]
    return whole.sea_km2 > 0 and whole.land_km2 > 1e-9


def add_served_answer(product: Product, served: Served, name: str) -> None:
    tally = served.tally
    lost = tally.totals["lost"]
    cost = (
        f"interference costs it {amount_text(lost, tally)}" if is_some(lost, tally) else "interference costs it nothing"
    )
    product.answer = f"{name} serves {share_text(tally, 'interference_limited')}; {cost}."
    add_served_transmitters(product, served)


def add_served_transmitters(product: Product, served: Served) -> None:
    """The interferers that cost most come first."""
    wanted = [source.station for source in served.programme.servers]
    pairs = zip(served.programme.interferers, served.costs, strict=False)  # the networks' own costs follow
    by_cost = sorted(pairs, key=lambda pair: (-pair[1].regained.area_km2, -pair[1].dominant.area_km2))
    others = [found.source.station for found, _ in by_cost if found.source.station not in wanted]
    product.transmitters = {"wanted": wanted, "interferer": others}


def add_network_answer(product: Product, servers: Servers) -> None:
    tally = servers.tally
    stations = [share.station for share in servers.shares]
    product.answer = (
        f"The network of {counted(len(stations), 'station')} serves {share_text(tally, 'served')} and leaves "
        f"{amount_text(tally.totals['gaps'], tally)} unserved, not counting interference "
        f"{'from outside each single-frequency network' if servers.has_sfn else 'between stations'}."
    )
    product.transmitters = {"transmitter": stations}
