"""The signals at one place of a result of `optimize`."""

from geoprop.results.stored import StoredResult
from geoprop.studies.common.probe import Pixel, ProbeResult, probe_with_interference, read_stored_stations
from geoprop.studies.optimize.settings import OptimizeSettings
from geoprop.studies.optimize.setup import set_up_optimize
from geoprop.terrain.earth.geodesy import Site


def probe(settings: OptimizeSettings, stored: StoredResult, place: Site) -> ProbeResult:
    question, _ = set_up_optimize(settings)
    pixel = Pixel.at(question.plan.canvas, place)
    _, exposures = question.plan_of(read_stored_stations(stored, "optimized.csv"))
    return pixel, [
        probe_with_interference(pixel, "The optimised plan", exposures),
        probe_with_interference(pixel, "The plan before", question.exposures),
    ]
