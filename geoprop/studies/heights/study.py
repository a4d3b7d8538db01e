"""Effective heights by azimuth, and the terrain-free contours that regulators draw from them."""

from geoprop.results.result import Result
from geoprop.studies.common.publish import finish, study
from geoprop.studies.heights.compute.radials import effective_heights, find_contours
from geoprop.studies.heights.present import present
from geoprop.studies.heights.settings import HeightsSettings
from geoprop.studies.heights.setup import set_up_heights


@study(HeightsSettings)
def heights(settings: HeightsSettings) -> Result:
    """Tabulate effective heights by azimuth and, given a frequency, draw the contours of P.1546 or the FCC."""
    question, resolved = set_up_heights(settings)
    radials = effective_heights(question)
    contours = find_contours(question, question.contouring, radials) if question.contouring else None
    return Result(finish(present(radials, contours, question), resolved))
