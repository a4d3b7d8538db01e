"""Models against measurements."""

from geoprop.results.publish import finish, study
from geoprop.results.result import Result
from geoprop.settings.validate import ValidateSettings
from geoprop.setup.fitting import set_up_fitting
from geoprop.setup.validate import set_up_validate
from geoprop.studies.validate.assess import assess
from geoprop.studies.validate.compare import compare
from geoprop.studies.validate.present import present


@study(ValidateSettings)
def validate(settings: ValidateSettings) -> Result:
    """Compare models with measurements, and fit a calibration that other studies can apply."""
    plan = set_up_fitting(settings)
    question, resolved = set_up_validate(settings)
    comparison = compare(question)
    assessment = assess(comparison, question, plan)
    return Result(finish(present(comparison, assessment, question), resolved))
