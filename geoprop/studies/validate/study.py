"""Models against measurements."""

from geoprop.results.result import Result
from geoprop.studies.common.publish import finish, study
from geoprop.studies.validate.compute.assess import assess
from geoprop.studies.validate.compute.predictions import compare
from geoprop.studies.validate.present.product import present
from geoprop.studies.validate.settings import ValidateSettings
from geoprop.studies.validate.setup import set_up_validate
from geoprop.studies.validate.setup.fitting import set_up_fitting


@study(ValidateSettings)
def validate(settings: ValidateSettings) -> Result:
    """Compare models with measurements, and fit a calibration that other studies can apply."""
    plan = set_up_fitting(settings)
    question, resolved = set_up_validate(settings)
    comparison = compare(question)
    assessment = assess(comparison, question, plan)
    return Result(finish(present(comparison, assessment, question), resolved))
