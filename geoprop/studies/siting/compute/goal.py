"""What the new sites are to serve and achieve, and the options that there are to choose from."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from geoprop.engine.mapping import Mapped
from geoprop.models.path import VALID
from geoprop.radio.station import Station
from geoprop.runtime.compiled import Floats
from geoprop.service.zonal_stats import BLOCK_PIXELS, area_and_people, share_pct
from geoprop.studies.siting.compute.feeds import Feeds
from geoprop.terrain.earth.grid import Grid
from geoprop.terrain.rasters.mosaic import Mask
from geoprop.terrain.sources.population import Population
from geoprop.terrain.vectors.polygons import PolygonFile

# The reasons for excluding an option, as the table of exclusions gives them.
HARM = "harm"
FEED = "feed"
COST = "cost"


@dataclass(frozen=True)
class Goal:
    """What the choice must achieve: a number of sites, or a share served. With a budget it may have neither."""

    sites: int | None
    target_share_pct: float | None
    budget: float | None
    by_people: bool  # If not, the area counts.
    max_harm_pct: float
    time_limit_s: float

    @property
    def measure(self) -> int:
        """The index, in a gain, of the figure that counts: 0 for km² and 1 for people."""
        return int(self.by_people)

    @property
    def max_cost(self) -> float:
        """The budget, with an allowance for the rounding of sums."""
        return math.inf if self.budget is None else self.budget * (1 + 1e-12)


@dataclass(frozen=True)
class SiteOptions:
    """The options to choose from. Each is one site with one mast height, and a site's options rise in height."""

    stations: Sequence[Station]
    site: np.ndarray  # the index of each option's site
    costs: Floats | None
    feeds: Feeds | None
    # For each option, the protected stations that lose too much and their losses in %, the worst first.
    victims: list[list[tuple[str, float]]]
    excluded: dict[str, Mask]  # the excluded options, for each reason that applies: HARM, FEED and COST
    # For each protected station, the options that may harm it where the map cannot show it.
    unassessed: dict[str, Mask] = field(default_factory=dict)

    @property
    def allowed(self) -> Mask:
        return ~np.any([np.zeros(self.site.size, bool), *self.excluded.values()], axis=0)

    def unassessed_for(self, chosen: Sequence[int]) -> list[str]:
        """Name the protected stations that these options may harm where the map cannot show it."""
        return [name for name, marked in self.unassessed.items() if marked[list(chosen)].any()]

    def cost_of(self, chosen: Sequence[int]) -> float:
        return 0.0 if self.costs is None else math.fsum(self.costs[list(chosen)])


@dataclass(frozen=True)
class Target:
    """The area, or the people, that the new sites are to serve."""

    polygons: PolygonFile | None  # None means all the land and all the people.
    population: Population | None

    @property
    def measure(self) -> int:
        """The index, in a gain, of the figure that counts: 0 for km² and 1 for people."""
        return int(self.population is not None)

    def weights(self, tile: Grid, sea: Mask) -> Floats:
        """Return the km² and the people of the target in each pixel.

        People on a shore count although their pixel's centre is at sea.
        """
        weights = np.nan_to_num(area_and_people(tile, self.population))
        if self.polygons:
            return weights * self.polygons.burn(tile)
        weights[0, sea] = 0
        return weights

    def served_pct(self, mapped: Mapped) -> float:
        """Return the share that a map's margin layer serves, of the part of the target that has a result."""
        grid = mapped.canvas.grid
        served = total = 0.0
        for block in grid.box.blocks(BLOCK_PIXELS):
            here = block.slices
            weight = self.weights(grid.part(block), mapped.sea[here])[self.measure] * (mapped.cause[here] == VALID)
            served += weight.sum(where=mapped.layers["margin"][here] >= 0)
            total += weight.sum()
        return share_pct(served, total)
