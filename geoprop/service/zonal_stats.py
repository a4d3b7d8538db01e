"""Zonal statistics: the area and the people for which a map's conditions hold, in all and by region."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from geoprop.engine.mapping import Mapped, Totals
from geoprop.models.path import OUTSIDE_AREA, VALID
from geoprop.runtime import journal
from geoprop.runtime.compiled import Floats
from geoprop.runtime.notices import Notice
from geoprop.terrain.earth.grid import Box, Grid
from geoprop.terrain.rasters.mosaic import Mask
from geoprop.terrain.rasters.storage import release
from geoprop.terrain.sources.population import Population
from geoprop.terrain.vectors.polygons import burn

Condition = Callable[[tuple[slice, slice]], Mask]
BLOCK_PIXELS = 1024
NOTABLE_PCT = 0.1


class Amount(NamedTuple):
    """An area, and the people who live in it."""

    area_km2: float
    people: float
    sea_km2: float = 0.0  # the part of the area that is sea, if that was counted
    uncounted_km2: float = 0.0  # the land for which the population has no data, if that was counted

    @property
    def land_km2(self) -> float:
        return self.area_km2 - self.sea_km2

    @classmethod
    def among(cls, totals: Totals, key: Hashable) -> "Amount":
        """Return the amount that a job summed under a key, or nothing if the key is absent."""
        return cls(*totals.get(key, np.zeros(2)).tolist())


@dataclass(frozen=True)
class NamedRegion:
    """One of the user's regions."""

    name: str
    area_km2: float
    in_pixels: shapely.Geometry


@dataclass(frozen=True)
class ZonalStats:
    """The amount for which each condition holds. The conditions "mapped" and "no_data" are always there."""

    totals: dict[str, Amount]
    by_region: list[tuple[NamedRegion, dict[str, Amount]]]
    has_people: bool
    in_no_region: Amount | None = None  # the part of "mapped" that the regions leave out, if it is notable

    @property
    def in_no_region_text(self) -> str:
        """A sentence that says what the regions leave out, or nothing."""
        if not self.in_no_region:
            return ""
        people = f"{self.in_no_region.people:,.0f} people and " if self.has_people else ""
        return (
            f"The regions leave out {people}{self.in_no_region.land_km2:,.1f} km² of land, which are in the map's "
            "totals. A pixel on a coast or a border is in no region if its centre is in none."
        )


@dataclass(frozen=True)
class ZonalCounter:
    """The population and the regions over which a map is counted."""

    population: Population | None
    regions: Sequence[NamedRegion]

    def count(self, mapped: Mapped, conditions: Mapping[str, Condition]) -> ZonalStats:
        """Sum the area and the people under each condition, and warn of people who could not be counted."""
        grid = mapped.canvas.grid
        names = ["mapped", "no_data", *conditions]
        sums = np.zeros((1 + len(self.regions), len(names), len(Amount._fields)))
        in_no_region = np.zeros(len(Amount._fields))
        boxes = [Box.around(*shapely.bounds(region.in_pixels).reshape(2, 2).T) for region in self.regions]
        for block in grid.box.blocks(BLOCK_PIXELS):
            here = block.slices
            weights = pixel_amounts(area_and_people(grid.part(block), self.population), mapped.sea[here])
            valid = mapped.cause[here] == VALID
            masks = [valid, mapped.cause[here] > OUTSIDE_AREA, *(holds(here) & valid for holds in conditions.values())]
            sums[0] += [weights.sum(axis=(1, 2), where=mask) for mask in masks]
            weights_left = weights.copy() if self.regions else weights
            for index, (region, box) in enumerate(zip(self.regions, boxes, strict=True), start=1):
                if (shared := box.overlap(block)).size:
                    window = shared.within(block).slices
                    own = self._own_amounts(region, weights[:, *window], grid, shared)
                    sums[index] += [own.sum(axis=(1, 2), where=mask[window]) for mask in masks]
                    weights_left[:, *window] -= own
            if self.regions:
                in_no_region += np.maximum(weights_left, 0).sum(axis=(1, 2), where=valid)
            release(mapped.cause, mapped.sea, *mapped.layers.values())
        totals, *parts = (
            {name: Amount(*amount) for name, amount in zip(names, row, strict=True)} for row in sums.tolist()
        )
        by_region = [
            (region, amounts)
            for region, amounts in zip(self.regions, parts, strict=True)
            if any(amounts["mapped"]) or any(amounts["no_data"])
        ]
        _warn_of_uncounted_people(totals["mapped"], totals["no_data"])
        left_out = _if_notable(Amount(*in_no_region.tolist()), totals["mapped"])
        stats = ZonalStats(totals, by_region, self.population is not None, left_out)
        if left_out:
            journal.remark(stats.in_no_region_text)
        return stats

    def _own_amounts(self, region: NamedRegion, amounts: Floats, grid: Grid, box: Box) -> Floats:
        """Keep the amounts of the pixels whose centre is in the region. A census of shapes divides people exactly."""
        own = np.where(burn([region.in_pixels], box), amounts, 0)
        if self.population and (people := self.population.within(region.in_pixels, grid, box)) is not None:
            own[Amount._fields.index("people")] = people
        return own


def _if_notable(part: Amount, whole: Amount) -> Amount | None:
    greatest_pct = max(share_pct(part.people, whole.people), share_pct(part.land_km2, whole.land_km2))
    return part if greatest_pct >= NOTABLE_PCT else None


def _warn_of_uncounted_people(mapped: Amount, no_data: Amount) -> None:
    if mapped.uncounted_km2 > 0.005 * mapped.land_km2:
        journal.warn(
            Notice(
                "population-incomplete",
                f"`population` does not cover {mapped.uncounted_km2:,.0f} km² of the map; nobody was counted there.",
                values={"area_km2": round(mapped.uncounted_km2)},
                caveat="The population map lacks part of the area, where nobody is counted.",
            )
        )
    people_pct = share_pct(no_data.people, no_data.people + mapped.people)
    if people_pct >= NOTABLE_PCT:
        journal.warn(
            Notice(
                "people-without-result",
                f"{no_data.people:,.0f} people ({people_pct:g} % of those on the map) live in pixels without a result. "
                "They are in no total or percentage.",
                values={"people": round(no_data.people), "people_pct": people_pct},
                caveat=f"{no_data.people:,.0f} people live where there is no result, uncounted.",
            )
        )


def area_and_people(grid: Grid, population: Population | None) -> Floats:
    """Stack each pixel's area in km² and its people, which are NaN where the population has no data."""
    return np.stack([grid.cell_areas_km2(), population.on(grid) if population else np.zeros(grid.shape)])


def pixel_amounts(counted: Floats, sea: Mask) -> Floats:
    """Stack the fields of an Amount for each pixel, from the result of `area_and_people`. Nobody lives at sea."""
    area_km2, people = counted
    uncounted = np.isnan(people) & ~sea
    return np.stack([area_km2, np.nan_to_num(people), area_km2 * sea, area_km2 * uncounted])


def totals_by(name: str, numbers: NDArray, weights: Floats) -> Totals:
    """Sum each row of weights for each number that occurs, under the key (name, number)."""
    sums = np.array([np.bincount(numbers, row) for row in weights], float)
    return {(name, number): sums[:, number] for number in np.flatnonzero(np.bincount(numbers)).tolist()}


def reaching(values: NDArray, level: float) -> Condition:
    """Return the condition that a layer is at least at a level."""
    return lambda here: values[here] >= level


def share_pct(part: float, whole: float) -> float:
    return round(100 * part / whole, 2) if whole else 0.0
