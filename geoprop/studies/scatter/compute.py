"""The loss for each rain rate and rain height."""

from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

from geoprop.engine.runners import available_threads
from geoprop.models.rain_scatter import rain
from geoprop.runtime import progress
from geoprop.studies.scatter.setup import ScatterInputs


class Event(NamedTuple):
    rain_rate_mmh: float
    rain_height_km: float
    time_pct: float
    transmission_loss_db: float


def rain_events(question: ScatterInputs) -> list[Event]:
    """None if the beams have no common volume."""
    link = question.link
    if not link.crossing.cells:
        return []
    rates = rain.rate_bins(question.rain.exceeded)
    heights = rain.height_bins(question.rain.median_height_km)
    with ThreadPoolExecutor(available_threads()) as pool:
        by_rate = pool.map(lambda rate: link.losses(rate[0], list(heights)), rates)
        losses = list(progress.track(by_rate, "Rain rates", len(rates)))
    return [
        Event(rate_mmh, round(height_km, 4), rate_pct * share, loss.transmission_loss_db)
        for (rate_mmh, rate_pct), found in zip(rates, losses, strict=True)
        for (height_km, share), loss in zip(heights.items(), found, strict=True)
    ]
