"""The public call `validate`, which compares models with measurements."""

from geoprop.results.result import Result
from geoprop.studies.common.publish import finish, study
from geoprop.studies.common.setup.checks import warn_of_idle
from geoprop.studies.validate.compute.assess import assess
from geoprop.studies.validate.compute.predictions import compare_with_measurements
from geoprop.studies.validate.present.product import present
from geoprop.studies.validate.settings import ValidateSettings
from geoprop.studies.validate.setup import set_up_validate


@study(ValidateSettings)
def validate(settings: ValidateSettings) -> Result:
    """Compare models with measurements, and fit a calibration that other studies can apply.

    Returns
    -------
    Result
        The table "errors" has each model's predicted less measured field, and "ranking" compares the models on the
        same points. "residuals" has each point, as a table and as a vector layer. The table "calibration" has the fit
        and its error on ground that was left out of it. Saving the result also writes calibration.toml.

    Examples
    --------
    >>> import geoprop
    >>> result = geoprop.validate(
    ...     measurements=geoprop.sample_path("jacksboro_measurements_synthetic.csv"),
    ...     dem=geoprop.sample_path("jacksboro_dem.tif"),
    ...     all_land=True,
    ...     tx=(36.5858, -84.2667),
    ...     tx_height_m=60,
    ...     frequency_mhz=602,
    ...     erp_kw=2,
    ... )
    >>> errors = result.table("errors")
    """
    inputs, resolved = set_up_validate(settings)
    comparison = compare_with_measurements(inputs)
    assessment = assess(comparison, inputs)
    if settings.average_m and not assessment.grouped.average_m:
        warn_of_idle(["average_m"], "some SG3 files give no positions")
    return Result(finish(present(comparison, assessment, inputs), resolved))
