"""The signals at one place of a result of `optimize`."""

from geoprop.results.stored import StoredResult
from geoprop.studies.common.probe import Pixel, ProbeResult, probe_with_interference, read_stored_stations
from geoprop.studies.optimize.settings import OptimizeSettings
from geoprop.studies.optimize.setup import set_up_optimize
from geoprop.terrain.earth.geodesy import Site


def probe(settings: OptimizeSettings, stored: StoredResult, place: Site) -> ProbeResult:
    """Return the signals at a place under the optimised plan, and under the plan before."""
    inputs, _ = set_up_optimize(settings)
    pixel = Pixel.at(inputs.plan.canvas, place)
    _, exposures = inputs.plan_of(read_stored_stations(stored, "optimized.csv"))
    return pixel, [
        probe_with_interference(pixel, "The optimised plan", exposures),
        probe_with_interference(pixel, "The plan before", inputs.exposures),
    ]
