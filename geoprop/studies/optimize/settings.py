"""The settings of `optimize`."""

from typing import Annotated, ClassVar, Literal

from geoprop.settings import REQUIRED, Commas, File, Groups, Lower, option
from geoprop.studies.common.settings.frequencies import Frequencies
from geoprop.studies.common.settings.plans import PlanSettings, WantedSettings


class OptimizeSettings(WantedSettings, PlanSettings):
    panel = "Optimisation"
    exclusive: ClassVar[Groups] = (("channels", "frequencies_mhz"),)

    vary: Annotated[Literal["delays", "channels", "power"], Lower] = option(
        REQUIRED, "What to change of the wanted stations: delays, channels or power."
    )
    fixed_stations: File | None = option(
        None, "Another list, of stations that stay as they are. They interfere, and take room on masts.", "FILE"
    )
    seed: int = option(0, "Of the search. The same seed gives the same plan.", ge=0)
    delay_step_us: float = option(1.0, "Delays are multiples of this.", ge=0.001)
    max_delay_us: float | None = option(
        None,
        "The longest delay. By default the guard interval plus the time across the network.",
        gt=0,
        le=100_000,
    )
    channels: Annotated[list[str], Commas] | None = option(
        None, "The allowed channels, such as 21-30,39 or 11A-12D.", "LIST"
    )
    frequencies_mhz: Frequencies | None = option(
        None, "Or the allowed frequencies, as FROM:TO:STEP or a list with commas.", "FROM:TO:STEP"
    )
    min_separation_mhz: float | None = option(
        None,
        "Between the centre frequencies of stations on one mast. By default their bands must not overlap, and FM "
        "keeps 0.8 MHz.",
        ge=0,
    )
    target_share_pct: float | None = option(
        None,
        "The share of the map's area, or of its `population`, that the least power must serve. By default as much as "
        "is served now.",
        gt=0,
        le=100,
    )
    max_cut_db: float = option(20.0, "How far a station's power may fall.", ge=0, le=60)
    max_rise_db: float = option(0.0, "How far a station's power may rise.", ge=0, le=40)
    power_step_db: float = option(0.1, "Changes of power are multiples of this.", ge=0.01)
