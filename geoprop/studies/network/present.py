"""The tables, layers and answer of `network`."""

from geoprop.errors import counted
from geoprop.export.product import Product
from geoprop.service.network import NetworkMap
from geoprop.service.plan import Plan
from geoprop.studies.common.present.amounts import amount_text, share_text
from geoprop.studies.common.present.criteria import add_criteria
from geoprop.studies.common.present.layers import site_layer
from geoprop.studies.common.present.network_map import network_product


def present(network: NetworkMap, plan: Plan) -> Product:
    """Return the product of the study, with its sites, criteria and answer."""
    stations = [share.station for share in network.shares]
    product = network_product(network, plan.rules, f"Network of {counted(len(stations), 'station')}")
    product.vectors.insert(0, site_layer(plan.canvas.grid, transmitter=stations))
    add_criteria(product, plan.rules.criteria, network.criteria_read())
    product.answer = _answer(network)
    product.transmitters = {"transmitter": stations}
    return product


def _answer(network: NetworkMap) -> str:
    stats = network.stats
    ignored = "from outside each single-frequency network" if network.has_sfn else "between stations"
    return (
        f"The network of {counted(len(network.shares), 'station')} serves {share_text(stats, 'served')} and leaves "
        f"{amount_text(stats.totals['gaps'], stats)} unserved, not counting interference {ignored}."
    )
