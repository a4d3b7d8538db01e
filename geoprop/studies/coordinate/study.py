"""An estimate of how a regulator would examine new or changed stations."""

from geoprop.results.result import Result
from geoprop.studies.common.publish import finish, study
from geoprop.studies.coordinate.compute.examination import examine
from geoprop.studies.coordinate.compute.overlap import rule_on
from geoprop.studies.coordinate.present.fcc import present_rulings
from geoprop.studies.coordinate.present.geneva import present_examination
from geoprop.studies.coordinate.settings import CoordinateSettings
from geoprop.studies.coordinate.setup.fcc import set_up_fcc
from geoprop.studies.coordinate.setup.geneva import set_up_geneva


@study(CoordinateSettings)
def coordinate(settings: CoordinateSettings) -> Result:
    """Estimate a regulator's examination of proposed stations: who may object, and the e.r.p. that is permitted."""
    if settings.procedure == "fcc-fm":
        filing = set_up_fcc(settings)
        product = present_rulings([rule_on(application) for application in filing.applications], filing)
    else:
        question = set_up_geneva(settings)
        product = present_examination(examine(question.proposal), question)
    return Result(finish(product, settings))
