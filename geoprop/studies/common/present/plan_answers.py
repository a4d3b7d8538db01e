"""The answer and the transmitters of a study of many stations."""

from geoprop.errors import counted
from geoprop.export.product import Product
from geoprop.service.interference import Served
from geoprop.service.network import Servers
from geoprop.studies.common.present.answers import amount_text, is_some, share_text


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
