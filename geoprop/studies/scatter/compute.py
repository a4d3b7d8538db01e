"""The loss for each rain rate and rain height."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import NamedTuple

from geoprop.engine.runners import available_threads
from geoprop.models.rain_scatter import rain
from geoprop.models.rain_scatter.loss import ScatterLink
from geoprop.runtime import progress


@dataclass(frozen=True)
class RainClimate:
    exceeded: list[tuple[float, float]]  # Percentages of time, each with the rain rate exceeded, in mm/h.
    median_height_km: float
    source: str  # Where the rates come from.


@dataclass(frozen=True)
class ScatterInputs:
    link: ScatterLink
    frequency_mhz: float
    distance_km: float
    rain: RainClimate


class RainEvent(NamedTuple):
    """One rain rate and rain height, the share of the year for which they occur, and the loss that they give."""

    rain_rate_mmh: float
    rain_height_km: float
    time_pct: float
    transmission_loss_db: float


def rain_events(inputs: ScatterInputs) -> list[RainEvent]:
    """Return the loss for each rain rate and height. The list is empty if the beams have no common volume."""
    link = inputs.link
    if not link.crossing.cells:
        return []
    rates = rain.rate_bins(inputs.rain.exceeded)
    heights = rain.height_bins(inputs.rain.median_height_km)
    with ThreadPoolExecutor(available_threads()) as pool:
        by_rate = pool.map(lambda rate: link.losses(rate[0], list(heights)), rates)
        losses = list(progress.track(by_rate, "Rain rates", len(rates)))
    return [
        RainEvent(rate_mmh, round(height_km, 4), rate_pct * share, loss.transmission_loss_db)
        for (rate_mmh, rate_pct), losses_by_height in zip(rates, losses, strict=True)
        for (height_km, share), loss in zip(heights.items(), losses_by_height, strict=True)
    ]
