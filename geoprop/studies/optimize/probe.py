"""The signals at one place of a result of `optimize`."""

from geoprop.results.stored import StoredResult
from geoprop.studies.common.probe import Pixel, ProbeResult, among_interferers, written_list
from geoprop.studies.optimize.settings import OptimizeSettings
from geoprop.studies.optimize.setup import set_up_optimize
from geoprop.terrain.earth.geodesy import Site


def probe(settings: OptimizeSettings, stored: StoredResult, place: Site) -> ProbeResult:
    question, _ = set_up_optimize(settings)
    pixel = Pixel.at(question.plan.canvas, place)
    _, exposures = question.plan_of(written_list(stored, "optimized.csv"))
    return pixel, [
        among_interferers(pixel, "The optimised plan", exposures),
        among_interferers(pixel, "The plan before", question.exposures),
    ]
