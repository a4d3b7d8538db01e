"""Computing the measured and the predicted distributions of a link's loss."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from geoprop.errors import InputError
from geoprop.models import p311
from geoprop.runtime.compiled import Floats
from geoprop.service.fixed_link import FixedLink

PERIODS = ("annual", "worst_month")
LossesByPeriod = dict[str, list[float | None]]  # For each period, the loss in dB at each of p311.TIME_PCTS.


@dataclass(frozen=True)
class SeriesInputs:
    """A time series of losses, and the link on which it was measured."""

    times: NDArray[np.datetime64]
    basic_loss_db: Floats
    link: FixedLink | None  # It is None if the settings do not describe the link.


@dataclass(frozen=True)
class SeriesDistributions:
    """The statistics of a series, and its measured and predicted losses at P.311's percentages of time."""

    statistics: p311.Statistics
    measured: LossesByPeriod
    predicted: LossesByPeriod  # It is empty without a link.


def compute_distributions(inputs: SeriesInputs) -> SeriesDistributions:
    """Return the annual and worst-month distributions of the series, and those predicted for its link."""
    statistics = p311.analyse(inputs.times, inputs.basic_loss_db)
    measured = {period: [getattr(statistics, period).loss_at_db(pct) for pct in p311.TIME_PCTS] for period in PERIODS}
    link = inputs.link
    if not link:
        return SeriesDistributions(statistics, measured, {})
    link.predict()  # This raises any error in the link itself, so a later error concerns only one percentage.
    predicted = {period: [_predicted_db(link, pct, period) for pct in p311.TIME_PCTS] for period in PERIODS}
    return SeriesDistributions(statistics, measured, predicted)


def _predicted_db(link: FixedLink, time_pct: float, period: str) -> float | None:
    """Return the predicted loss, or None if the percentage is outside the model's range."""
    propagation = replace(link.propagation, time_pct=time_pct, worst_month=period == "worst_month")
    try:
        return replace(link, propagation=propagation).predict()[1].basic_loss_db
    except InputError:
        return None
