"""A fixed link's time series, reduced as P.311 asks, beside P.452."""

from geoprop.results.result import Result
from geoprop.studies.common.publish import finish, study
from geoprop.studies.series.compute import reduce_series
from geoprop.studies.series.present import present
from geoprop.studies.series.settings import SeriesSettings
from geoprop.studies.series.setup import set_up_series


@study(SeriesSettings)
def series(settings: SeriesSettings) -> Result:
    """Reduce a fixed link's time series to the annual and worst-month distributions of P.311 §3, beside P.452's."""
    question, resolved = set_up_series(settings)
    reduced = reduce_series(question)
    return Result(finish(present(reduced, question), resolved))
