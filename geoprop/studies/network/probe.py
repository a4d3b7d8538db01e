"""The signals at one place of a result of `network`."""

from geoprop.results.stored import StoredResult
from geoprop.studies.common.probe import Pixel, ProbeResult, probe_without_interference
from geoprop.studies.network.settings import NetworkSettings
from geoprop.studies.network.setup import set_up_network
from geoprop.terrain.earth.geodesy import Site


def probe(settings: NetworkSettings, stored: StoredResult, place: Site) -> ProbeResult:
    """Compute the reception again at the pixel that holds a place."""
    inputs, _ = set_up_network(settings)
    pixel = Pixel.at(inputs.plan.canvas, place)
    return pixel, [probe_without_interference(pixel, "The network", inputs.wanted_signals)]
