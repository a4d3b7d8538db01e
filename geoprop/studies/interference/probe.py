"""The signals at one place of a result of `interference`."""

from geoprop.results.stored import StoredResult
from geoprop.studies.common.probe import Pixel, ProbeResult, probe_with_interference
from geoprop.studies.interference.settings import InterferenceSettings
from geoprop.studies.interference.setup import set_up_interference
from geoprop.terrain.earth.geodesy import Site


def probe(settings: InterferenceSettings, stored: StoredResult, place: Site) -> ProbeResult:
    """Compute the reception again at the pixel that holds a place."""
    inputs, _ = set_up_interference(settings)
    pixel = Pixel.at(inputs.plan.canvas, place)
    return pixel, [probe_with_interference(pixel, inputs.name, inputs.exposures)]
