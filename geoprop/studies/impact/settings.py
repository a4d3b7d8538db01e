"""The settings of `impact`."""

from geoprop.settings import REQUIRED, File, option
from geoprop.studies.common.settings.frequencies import Frequencies
from geoprop.studies.common.settings.plans import PlanSettings


class ImpactSettings(PlanSettings):
    proposed: File = option(
        REQUIRED, "The new stations, as a list. One that has the name of an existing station replaces it.", "FILE"
    )
    frequencies_mhz: Frequencies | None = option(
        None, "Rank these frequencies for the proposal, and map the best. Also a list, with commas.", "FROM:TO:STEP"
    )
    scan_pixels: int | None = option(
        None,
        "Rank them on a sample of about this many pixels. By default a tenth of a large map, and all of a small one.",
        ge=100,
    )
    max_harm_pct: float = option(
        1.0, "The share of an existing station's service, within the map, that the proposal may take.", ge=0, le=100
    )
    radius_km: float | None = option(
        None,
        "Map this far around the proposed sites. By default 30 around them and the sites that they may harm.",
        gt=0,
        le=3000,
    )
    resolution_m: float | None = option(
        None, "The pixel size. By default the DEM's, or 1/500 of the area's side if that is more.", gt=0, le=100_000
    )
