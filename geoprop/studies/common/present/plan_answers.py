"""The answer and the transmitters of a study of many stations."""

from geoprop.errors import counted
from geoprop.export.product import Product
from geoprop.service.interference import InterferenceMap
from geoprop.service.network import NetworkMap
from geoprop.studies.common.present.answers import amount_text, is_some, share_text


def add_served_answer(product: Product, served: InterferenceMap, name: str) -> None:
    stats = served.stats
    lost = stats.totals["lost"]
    cost = (
        f"interference costs it {amount_text(lost, stats)}" if is_some(lost, stats) else "interference costs it nothing"
    )
    product.answer = f"{name} serves {share_text(stats, 'interference_limited')}; {cost}."
    add_served_transmitters(product, served)


def add_served_transmitters(product: Product, served: InterferenceMap) -> None:
    """The interferers that cost most come first."""
    wanted = [source.station for source in served.programme.servers]
    pairs = zip(served.programme.interferers, served.costs, strict=False)  # the networks' own costs follow
    by_cost = sorted(pairs, key=lambda pair: (-pair[1].regained.area_km2, -pair[1].dominant.area_km2))
    others = [found.source.station for found, _ in by_cost if found.source.station not in wanted]
    product.transmitters = {"wanted": wanted, "interferer": others}


def add_network_answer(product: Product, servers: NetworkMap) -> None:
    stats = servers.stats
    stations = [share.station for share in servers.shares]
    product.answer = (
        f"The network of {counted(len(stations), 'station')} serves {share_text(stats, 'served')} and leaves "
        f"{amount_text(stats.totals['gaps'], stats)} unserved, not counting interference "
        f"{'from outside each single-frequency network' if servers.has_sfn else 'between stations'}."
    )
    product.transmitters = {"transmitter": stations}
