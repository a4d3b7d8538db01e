"""The map of reception from a satellite, and the area and people that have it."""

from collections.abc import Sequence
from dataclasses import dataclass

from geoprop.engine.mapping import Canvas, Mapped, open_mapper
from geoprop.errors import InputError
from geoprop.runtime import journal
from geoprop.runtime.notices import Notice
from geoprop.service.zonal_stats import Condition, ZonalCounter, ZonalStats, reaching
from geoprop.studies.satellite.compute.pixels import IN_SIGHT, SHADOWED, Downlink, SatelliteJob
from geoprop.terrain.earth.geodesy import Region


@dataclass(frozen=True)
class SatelliteInputs:
    downlink: Downlink
    time_pct: float
    average_year: bool
    levels_db: Sequence[float] | None
    vehicle_entry: bool
    canvas: Canvas
    counter: ZonalCounter
    horizon_region: Region  # The area, and the ground that could hide the satellite from it.


@dataclass(frozen=True)
class SatelliteMap:
    """The layers, and the counts for the conditions "in_sight", "shadowed" and, with a link margin, "served"."""

    mapped: Mapped
    stats: ZonalStats


def map_satellite(inputs: SatelliteInputs) -> SatelliteMap:
    """Map the look angles, shadows, attenuation and link margin, and count what is served."""
    landscape = inputs.canvas.landscape
    with open_mapper(inputs.canvas, [], inputs.horizon_region) as mapper:
        mapped = mapper.run(SatelliteJob(inputs.downlink, landscape.step_m if landscape else 0.0), "Satellite")
    _check_ranges(mapped, inputs.downlink)
    shadow = mapped.layers["shadow"]
    conditions: dict[str, Condition] = {
        "in_sight": lambda here: shadow[here] == IN_SIGHT,
        "shadowed": lambda here: shadow[here] == SHADOWED,
    }
    if "link_margin" in mapped.layers:
        conditions["served"] = reaching(mapped.layers["link_margin"], 0)
    return SatelliteMap(mapped, inputs.counter.count(mapped, conditions))


def _check_ranges(mapped: Mapped, downlink: Downlink) -> None:
    """Refuse a map from which the satellite cannot be seen, and warn where the methods do not hold."""
    layers = mapped.layers
    visible, low, high = mapped.totals["pixels"].tolist()
    if not visible:
        raise InputError(
            f"A satellite at `satellite_lon` {downlink.satellite_lon:g} is below the horizon all over `bounds`. "
            "East is positive."
        )
    if low and "attenuation" in layers:
        journal.warn(
            Notice(
                "satellite-too-low",
                f"{low:,} pixels see the satellite below 5°, where P.618 does not hold; they have no attenuation or "
                "margin.",
                values={"pixels": low},
            )
        )
    if high and "xpd" in layers:
        journal.warn(
            Notice(
                "satellite-too-high-for-xpd",
                f"{high:,} pixels see the satellite above 60°, where P.618 gives no cross-polar discrimination.",
                values={"pixels": high},
            )
        )
    if "attenuation" in layers and "xpd" not in layers:
        journal.warn(
            Notice(
                "xpd-out-of-range",
                "P.618 gives cross-polar discrimination from 4 GHz, and for up to 1 % of the year, so there is no such "
                "layer.",
            )
        )
    if "link_margin" in layers and downlink.polarization != "circular" and downlink.frequency_mhz < 3000:
        journal.warn(
            Notice(
                "faraday-rotation-ignored",
                "Below 3 GHz, Faraday rotation can fade a linear wave badly. The link margin does not allow for it.",
            )
        )
