"""The record of what had to be assumed or repaired while terrain was read, and the warnings about it."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from geoprop.errors import listed
from geoprop.runtime import journal
from geoprop.runtime.notices import Notice
from geoprop.terrain.sources import coastline

_MASK_ADVICE = "Give `sea_mask` or `land_mask`"


@dataclass
class Findings:
    """What was assumed or repaired in one window. Areas are approximate, and cover the whole box around the study."""

    sea_source: str  # "derived", "sea_mask", "land_mask", "all_land"; without a DEM, "coastline" or "none"
    voids_filled: int = 0
    undeclared_nodata: dict[str, float] = field(default_factory=dict)  # the no-data value, by file
    suspected_hillshades: set[str] = field(default_factory=set)
    overlaps: list[Notice] = field(default_factory=list)
    water_masks_used: bool = False
    coastline_used: bool = False  # The world coastline took the place of a DEM.
    coastline_shores_used: bool = False
    ocean_tiles: set[str] = field(default_factory=set)  # the missing tiles that were taken as open ocean
    sea_km2: float = 0.0
    derived_km2: float = 0.0  # the sea that was derived from the heights
    derived_below_level_km2: float = 0.0
    lake_km2: float = 0.0
    lake_levels_m: set[int] = field(default_factory=set)
    lake_masked_as_land_km2: float = 0.0
    possible_lake_km2: float = 0.0  # the largest water that may be a great lake, but was taken as land
    holes_as_sea_km2: float = 0.0
    fringe_km2: float = 0.0  # no-data along the shore that the mask calls land, and that was taken as sea
    missing_as_sea_km2: float = 0.0
    missing_beside_hills: bool = False
    outside_mask_km2: float = 0.0
    sea_bed_on_land_km2: float = 0.0
    masked_sea_km2: float = 0.0
    masked_high_sea_km2: float = 0.0  # The mask calls this sea, but it is above sea level and is not flat like a lake.
    coast_search_skipped: bool = False

    def summary(self) -> dict[str, Any]:
        by_tiles = self.sea_source == "derived" and self.water_masks_used
        return {"sea": "water_masks" if by_tiles else self.sea_source, "voids_filled": self.voids_filled}

    def warnings(self) -> list[Notice]:
        """Return the warnings. Also write the routine facts to the journal, as remarks and credits."""
        for line in self._remarks():
            journal.remark(line)
        if self.coastline_used or self.coastline_shores_used or self.ocean_tiles:
            journal.credit(coastline.CREDIT)
        return [*self._file_warnings(), *self._sea_warnings(), *self._lake_warnings(), *self._mask_warnings()]

    def _remarks(self) -> list[str]:
        lines = []
        if self.voids_filled:
            cells = "cell" if self.voids_filled == 1 else "cells"
            lines.append(f"{self.voids_filled:,} void {cells} in the DEM filled by interpolation.")
        if self.water_masks_used:
            lines.append("Land and sea were taken from the water masks of the DEM's tiles.")
        if self.sea_source == "derived" and self.derived_km2:
            lines.append("Where there was no land/sea mask, sea was derived from the DEM.")
        elif self.sea_source == "derived" and not (self.water_masks_used or self.sea_km2):
            lines.append("No land/sea mask was given, so sea was derived from the DEM, which shows none here.")
        if self.fringe_km2:
            lines.append("Along the shore, no-data that the mask calls land was taken as part of the sea beside it.")
        if self.lake_km2:
            lines.append("A lake of 7,800 km² or more was taken as sea, at its own height.")
        if self.missing_as_sea_km2:
            lines.append("Ground that the DEM lacks was taken as sea, as `missing_as_sea` asks.")
        if self.ocean_tiles:
            lines.append(
                f"The DEM has no tile for {listed(sorted(self.ocean_tiles))}. The world coastline shows only ocean "
                "there, so it was taken as sea."
            )
        if self.coastline_shores_used:
            lines.append("Some land counts as coastal because the world coastline has a shore beyond the DEM.")
        return lines

    def _file_warnings(self) -> Iterator[Notice]:
        for file, value in self.undeclared_nodata.items():
            yield Notice(
                "dem-undeclared-nodata",
                f"{file} uses {value:g} for no data without declaring it; such cells were taken as missing.",
                values={"file": file, "nodata": f"{value:g}"},  # This is text, because it may be infinite.
            )
        yield from self.overlaps
        if self.suspected_hillshades:
            file = min(self.suspected_hillshades)
            yield Notice(
                "dem-looks-like-hillshade",
                f"`dem` {file} looks like a hillshade: its values swing around 180, within 0 to 255. They were taken "
                "as heights",
                remedy="Check that it is a DEM.",
                values={"file": file},
            )
        if self.sea_bed_on_land_km2:
            yield Notice(
                "sea-bed-on-land",
                "Some land lies over 500 m below sea level, so it is sea bed; it was taken as missing terrain.",
            )
        if self.coast_search_skipped:
            yield Notice(
                "coast-search-skipped",
                "The DEM is too fine to search 50 km around the study for sea; low land far from the sea in it is "
                "inland.",
            )

    def _sea_warnings(self) -> Iterator[Notice]:
        if self.derived_below_level_km2 > min(25, max(0.02 * self.sea_km2, 1)):
            yield Notice(
                "low-ground-taken-as-sea",
                f"Sea was derived from the DEM: about {self.derived_below_level_km2:,.0f} km² below sea level were "
                "taken as sea bed and raised to the water's surface. If some of it is land, such as polders, the map "
                "is wrong there.",
                remedy=f"{_MASK_ADVICE}, or `below_sea_level` land if the DEM has no sea bed.",
                values=_area(self.derived_below_level_km2),
            )
        if self.holes_as_sea_km2:
            yield Notice(
                "nodata-taken-as-sea",
                f"About {self.holes_as_sea_km2:,.0f} km² of no-data along a shore were taken as sea.",
                remedy=f"{_MASK_ADVICE} if wrong.",
                values=_area(self.holes_as_sea_km2),
            )
        if self.missing_beside_hills:
            yield Notice(
                "dem-ends-on-high-ground",
                "Ground that the DEM lacks was taken as sea, as `missing_as_sea` asks, but the DEM ends on high "
                "ground there.",
                remedy="Unless that is a cliff, add the terrain beyond it.",
            )

    def _lake_warnings(self) -> Iterator[Notice]:
        if self.possible_lake_km2:
            yield Notice(
                "possible-lake-taken-as-land",
                f"What may be a lake was taken as land: the DEM shows {self.possible_lake_km2:,.0f} km² of it, but not "
                "its whole shore. A lake of 7,800 km² or more counts as sea, and as land it understates interference.",
                remedy="If it is one, add terrain for the rest of it or give `sea_mask`; if not, give a mask or "
                "`all_land`.",
                values=_area(self.possible_lake_km2),
            )
        if self.lake_masked_as_land_km2 > max(5, 0.25 * self.lake_km2):
            yield Notice(
                "lake-masked-as-land",
                f"`{self.sea_source}` makes land of about {self.lake_masked_as_land_km2:,.0f} km² of a lake that is "
                "large enough to count as sea, which understates interference across it.",
                remedy="Mark the lake as sea.",
                values={"setting": self.sea_source, **_area(self.lake_masked_as_land_km2)},
            )

    def _mask_warnings(self) -> Iterator[Notice]:
        if self.outside_mask_km2 > 1 and not self.coastline_used:
            yield Notice(
                "mask-incomplete",
                f"`{self.sea_source}` does not cover all of the terrain; beyond it, sea was derived from the DEM.",
                values={"setting": self.sea_source},
            )
        if self.masked_high_sea_km2 > 0.5 * self.masked_sea_km2:
            other = "land_mask" if self.sea_source == "sea_mask" else "sea_mask"
            yield Notice(
                "mask-inverted",
                f"`{self.sea_source}` looks inverted: most of what it calls sea is sloping ground above sea level.",
                remedy=f"Did you mean `{other}`?",
                values={"setting": self.sea_source},
            )


def _area(area_km2: float) -> dict[str, float]:
    return {"area_km2": round(float(area_km2), 1)}
