"""The map of the satellite's view, and how much of the area has it."""

from dataclasses import dataclass

from geoprop.engine.mapping import Mapped, open_mapper
from geoprop.errors import InputError
from geoprop.runtime import journal
from geoprop.service.zonal_stats import Condition, ZonalStats, reaching
from geoprop.studies.satellite.compute.pixels import IN_SIGHT, SHADOWED, SatelliteJob
from geoprop.studies.satellite.setup import Downlink, SatelliteInputs


@dataclass(frozen=True)
class View:
    """The tally's conditions are "in_sight", "shadowed" and, with a link margin, "served"."""

    mapped: Mapped
    stats: ZonalStats


def map_sky(question: SatelliteInputs) -> View:
    landscape = question.canvas.landscape
    with open_mapper(question.canvas, [], question.sky) as mapper:
        mapped = mapper.run(SatelliteJob(question.downlink, landscape.step_m if landscape else 0.0), "Satellite")
    _check_ranges(mapped, question.downlink)
    shadow = mapped.layers["shadow"]
    conditions: dict[str, Condition] = {
        "in_sight": lambda here: shadow[here] == IN_SIGHT,
        "shadowed": lambda here: shadow[here] == SHADOWED,
    }
    if "link_margin" in mapped.layers:
        conditions["served"] = reaching(mapped.layers["link_margin"], 0)
    return View(mapped, question.counter.count(mapped, conditions))


def _check_ranges(mapped: Mapped, downlink: Downlink) -> None:
    layers = mapped.layers
    visible, low, high = mapped.totals["pixels"].tolist()
    if not visible:
        raise InputError(
            f"A satellite at `satellite_lon` {downlink.satellite_lon:g} is below the horizon all over `bounds`. "
            "East is positive."
        )
    if low and "attenuation" in layers:
        journal.warn(
            f"{low:,} pixels see the satellite below 5°, where P.618 does not hold; they have no attenuation or margin."
        )
    if high and "xpd" in layers:
        journal.warn(f"{high:,} pixels see the satellite above 60°, where P.618 gives no cross-polar discrimination.")
    if "attenuation" in layers and "xpd" not in layers:
        journal.warn(
            "P.618 gives cross-polar discrimination from 4 GHz, and for up to 1 % of the year, so there is no such "
            "layer."
        )
    if "link_margin" in layers and downlink.polarization != "circular" and downlink.frequency_mhz < 3000:
        journal.warn(
            "Below 3 GHz, Faraday rotation can fade a linear wave badly. The link margin does not allow for it."
        )
