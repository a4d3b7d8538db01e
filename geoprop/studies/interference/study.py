"""Who is served once other stations' interference counts."""

from geoprop.results.result import Result
from geoprop.service.interference import map_interference
from geoprop.studies.common.present.interference_map import interference_product
from geoprop.studies.common.publish import finish, study
from geoprop.studies.interference.present import add_multiplexes, add_served_answer
from geoprop.studies.interference.settings import InterferenceSettings
from geoprop.studies.interference.setup import set_up_interference


@study(InterferenceSettings)
def interference(settings: InterferenceSettings) -> Result:
    """Map who is served by a station, a network or a whole multiplex, once the others' interference counts."""
    question, resolved = set_up_interference(settings)
    with question.plan.open() as mapper:
        served = map_interference(mapper, question.plan.counter, question.exposures)
    served.warn_if_at_edge()
    product = interference_product(served, question.plan.rules, f"Interference to {question.name}")
    add_served_answer(product, served, question.name)
    if question.multiplexes:
        add_multiplexes(product, served, question.multiplexes)
    return Result(finish(product, resolved))
