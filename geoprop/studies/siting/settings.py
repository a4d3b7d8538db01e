"""The settings of `siting`."""

from typing import ClassVar

from geoprop.settings import File, Groups, Numbers, option
from geoprop.studies.common.settings.plans import PlanSettings
from geoprop.studies.common.settings.stations import Texts
from geoprop.studies.common.settings.transmitter import PowerSettings, TxAntennaSettings


class SitingSettings(PlanSettings, TxAntennaSettings, PowerSettings):
    exclusive: ClassVar[Groups] = (("sites", "target_share_pct"),)

    resolution_m: float | None = option(
        None, "The pixel size. By default the DEM's, or 1/300 of the area's side if that is more.", gt=0, le=100_000
    )
    frequency_mhz: float | None = option(None, "The frequency of candidates that do not state theirs.", gt=0)
    tx_height_m: Numbers | None = option(
        None, "Mast heights to try at each candidate. By default its own, or 30.", "M,..."
    )
    candidates: File | None = option(
        None,
        "Sites to choose from, as a station list. By default they are sought where they reach the unserved.",
        "FILE",
    )
    candidate_count: int = option(50, "How many sites to seek.", ge=1, le=2000)
    allowed_land: File | None = option(None, "Polygons outside which no site may stand.", "FILE")
    target: File | None = option(None, "Polygons of the area to serve. By default all land on the map.", "FILE")
    sites: int | None = option(
        None, "Choose the best this many sites. By default 3, or any number within a `budget`.", ge=1
    )
    target_share_pct: float | None = option(
        None,
        "Or the fewest, or cheapest, that serve this share of the target's area, or of its `population`.",
        gt=0,
        le=100,
    )
    time_limit_s: float = option(20.0, "After this long, stop proving and take the best choice found.", ge=0)
    protected_stations: File | None = option(
        None, "Exclude candidates that would harm the service of these stations.", "FILE"
    )
    max_harm_pct: float = option(
        1.0, "The share of a protected station's service, within the map, that a site may take.", ge=0, le=100
    )
    count_interference: bool = option(False, "Count interference to and from the new sites, and among `stations`.")
    wanted: Texts | None = option(
        None,
        "Count interference, with only this station, network or multiplex of `stations` serving. May be repeated.",
        "NAME",
        json_schema_extra={"repeated": True},
    )
    join_sfn: str | None = option(
        None, "The single-frequency network that the new sites join, or form.", "NAME", min_length=1
    )
    site_cost: float | None = option(None, "The cost of a site that has none in `candidates`, in any unit.", ge=0)
    mast_cost_per_m: float | None = option(None, "The further cost of each metre of a mast.", ge=0)
    budget: float | None = option(None, "The most that the chosen sites may cost together.", gt=0)
    feed_from: Texts | None = option(
        None,
        "A site must receive this station, network or multiplex of `stations` off the air. Repeat it for a choice.",
        "NAME",
        json_schema_extra={"repeated": True},
    )
    feed_margin_db: float = option(0.0, "The margin that it needs for that, at the top of its mast.")
