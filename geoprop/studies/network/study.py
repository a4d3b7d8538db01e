"""A network's best servers, overlaps and gaps."""

from geoprop.errors import counted
from geoprop.export.product import Product
from geoprop.results.result import Result
from geoprop.service.network import NetworkMap, map_network
from geoprop.service.plan import Plan
from geoprop.studies.common.present.criteria import add_criteria
from geoprop.studies.common.present.layers import site_layer
from geoprop.studies.common.present.network_map import network_product
from geoprop.studies.common.publish import finish, study
from geoprop.studies.network.present import add_network_answer
from geoprop.studies.network.settings import NetworkSettings
from geoprop.studies.network.setup import set_up_network


@study(NetworkSettings)
def network(settings: NetworkSettings) -> Result:
    """Map a network: best server, overlaps, gaps, and the gain and self-interference of single-frequency networks."""
    question, resolved = set_up_network(settings)
    with question.plan.open() as mapper:
        servers = map_network(mapper, question.plan.counter, question.wanted_signals)
    servers.warn_of_shared_channels()
    servers.warn_if_at_edge()
    return Result(finish(_present(servers, question.plan), resolved))


def _present(servers: NetworkMap, plan: Plan) -> Product:
    stations = [share.station for share in servers.shares]
    product = network_product(servers, plan.rules, f"Network of {counted(len(stations), 'station')}")
    product.vectors.insert(0, site_layer(plan.canvas.grid, transmitter=stations))
    add_criteria(product, plan.rules.criteria, servers.criteria_read())
    add_network_answer(product, servers)
    return product
