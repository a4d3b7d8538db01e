"""The measured and the predicted distributions."""

from dataclasses import dataclass, replace

from geoprop.errors import InputError
from geoprop.models import p311
from geoprop.service.fixed_link import FixedLink
from geoprop.studies.series.setup import SeriesInputs

PERIODS = ("annual", "worst_month")
Distributions = dict[str, list[float | None]]  # by period, the loss at each of p311.TIME_PCTS


@dataclass(frozen=True)
class Reduced:
    statistics: p311.Statistics
    measured: Distributions
    predicted: Distributions  # empty without a link


def reduce_series(question: SeriesInputs) -> Reduced:
    found = p311.analyse(question.times, question.basic_loss_db)
    measured = {period: [getattr(found, period).loss_at_db(pct) for pct in p311.TIME_PCTS] for period in PERIODS}
    if not (link := question.link):
        return Reduced(found, measured, {})
    link.predict()  # any later refusal is then of one percentage alone
    predicted = {period: [_predicted_db(link, pct, period) for pct in p311.TIME_PCTS] for period in PERIODS}
    return Reduced(found, measured, predicted)


def _predicted_db(link: FixedLink, time_pct: float, period: str) -> float | None:
    propagation = replace(link.propagation, time_pct=time_pct, worst_month=period == "worst_month")
    try:
        return replace(link, propagation=propagation).predict()[1].basic_loss_db
    except InputError:
        return None
