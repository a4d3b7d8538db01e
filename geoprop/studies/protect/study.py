"""Protecting one receiver: the interference from listed stations, and where a new one would harm it."""

from geoprop.results.result import Result
from geoprop.studies.common.publish import finish, study
from geoprop.studies.protect.compute import exclusion_zone, find_arrivals, question_paths
from geoprop.studies.protect.present import present
from geoprop.studies.protect.settings import ProtectSettings
from geoprop.studies.protect.setup import set_up_protect


@study(ProtectSettings)
def protect(settings: ProtectSettings) -> Result:
    """Sum the interference at one receiver, and map where a new transmitter would break its criterion."""
    question, resolved = set_up_protect(settings)
    arrivals = find_arrivals(question)
    bases = question_paths(question, arrivals)
    zone = exclusion_zone(question, question.newcomer) if question.newcomer else None
    return Result(finish(present(arrivals, bases, zone, question), resolved))
