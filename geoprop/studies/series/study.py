"""The public function of `series`."""

from geoprop.results.result import Result
from geoprop.studies.common.publish import finish, study
from geoprop.studies.series.compute import compute_distributions
from geoprop.studies.series.present import present
from geoprop.studies.series.settings import SeriesSettings
from geoprop.studies.series.setup import set_up_series


@study(SeriesSettings)
def series(settings: SeriesSettings) -> Result:
    """Reduce a fixed link's time series to the annual and worst-month distributions of P.311 §3, beside P.452's.

    Returns
    -------
    Result
        The table "distribution" has the loss at each percentage of time, and the prediction if the link was described.
        The table "criteria" says whether P.311 accepts the series, and "months" has each month's up-time.

    Examples
    --------
    >>> import geoprop
    >>> result = geoprop.series(measurements=geoprop.sample_path("jacksboro_series_synthetic.csv"))
    >>> distribution = result.table("distribution")
    >>> accepted = result.summary["accepted"]
    """
    inputs, resolved = set_up_series(settings)
    distributions = compute_distributions(inputs)
    return Result(finish(present(distributions, inputs), resolved))
