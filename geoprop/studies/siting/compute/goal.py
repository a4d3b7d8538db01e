"""What a choice of sites is to achieve, and what there is to choose from."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from geoprop.radio.station import Station
from geoprop.runtime.compiled import Floats
from geoprop.studies.siting.compute.feeds import Feeds
from geoprop.terrain.rasters.mosaic import Mask

HARM, FEED, COST = "harm", "feed", "cost"


@dataclass(frozen=True)
class Goal:
    """It has a number of sites or a share; with a budget it may have neither."""

    sites: int | None
    target_share_pct: float | None
    budget: float | None
    by_people: bool  # else by area
    max_harm_pct: float
    time_limit_s: float

    @property
    def measure(self) -> int:
        """The index of what counts, in an area and its people."""
        return int(self.by_people)

    @property
    def most_cost(self) -> float:
        """Clear of the rounding of sums."""
        return math.inf if self.budget is None else self.budget * (1 + 1e-12)


@dataclass(frozen=True)
class Options:
    """Each is one site with one mast height. A site's options rise in height."""

    stations: Sequence[Station]
    site: np.ndarray  # from 0
    costs: Floats | None
    feeds: Feeds | None
    victims: list[list[tuple[str, float]]]  # those that it takes too much from, and the percentage; the worst first
    barred: dict[str, Mask]  # by the reasons that apply: HARM, FEED and COST
    unassessed: dict[str, Mask] = field(default_factory=dict)  # by protected station: those that may harm it unseen

    @property
    def allowed(self) -> Mask:
        return ~np.any([np.zeros(self.site.size, bool), *self.barred.values()], axis=0)

    def unassessed_for(self, chosen: Sequence[int]) -> list[str]:
        """Name the protected stations that these options may harm where the map cannot show it."""
        return [name for name, marked in self.unassessed.items() if marked[list(chosen)].any()]

    def cost_of(self, chosen: Sequence[int]) -> float:
        return 0.0 if self.costs is None else math.fsum(self.costs[list(chosen)])
