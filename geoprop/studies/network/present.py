"""The tables, layers and answer of `network`."""

from geoprop.errors import counted
from geoprop.export.product import Product
from geoprop.service.network import NetworkMap
from geoprop.studies.common.present.amounts import amount_text, share_text


def add_network_answer(product: Product, servers: NetworkMap) -> None:
    stats = servers.stats
    stations = [share.station for share in servers.shares]
    product.answer = (
        f"The network of {counted(len(stations), 'station')} serves {share_text(stats, 'served')} and leaves "
        f"{amount_text(stats.totals['gaps'], stats)} unserved, not counting interference "
        f"{'from outside each single-frequency network' if servers.has_sfn else 'between stations'}."
    )
    product.transmitters = {"transmitter": stations}
