"""What reading the terrain had to assume or repair, told to the user."""

from dataclasses import dataclass, field
from typing import Any

from geoprop.errors import listed
from geoprop.runtime import journal
from geoprop.terrain.sources import coastline

_MASK_ADVICE = "Give `sea_mask` or `land_mask`"


@dataclass
class Findings:
    """Areas are approximate, and are those of the window read: a box around the study."""

    sea_source: str  # "derived", "sea_mask", "land_mask", "all_land"; without a DEM, "coastline" or "none"
    voids_filled: int = 0
    undeclared_nodata: dict[str, float] = field(default_factory=dict)
    like_hillshades: set[str] = field(default_factory=set)
    overlaps: list[str] = field(default_factory=list)
    water_masks_used: bool = False
    coastline_used: bool = False  # in place of a DEM
    coastline_shores_used: bool = False
    ocean_tiles: set[str] = field(default_factory=set)
    sea_km2: float = 0.0
    derived_km2: float = 0.0
    derived_below_level_km2: float = 0.0
    lake_km2: float = 0.0
    lake_levels_m: set[int] = field(default_factory=set)
    lake_masked_as_land_km2: float = 0.0
    doubtful_lake_km2: float = 0.0
    holes_as_sea_km2: float = 0.0
    fringe_km2: float = 0.0
    missing_as_sea_km2: float = 0.0
    missing_beside_hills: bool = False
    outside_mask_km2: float = 0.0
    sea_bed_on_land_km2: float = 0.0
    masked_sea_km2: float = 0.0
    masked_high_sea_km2: float = 0.0  # called sea, but above sea level and not flat as a lake is
    coast_unseen: bool = False

    def summary(self) -> dict[str, Any]:
        by_tiles = self.sea_source == "derived" and self.water_masks_used
        return {"sea": "water_masks" if by_tiles else self.sea_source, "voids_filled": self.voids_filled}

    def warnings(self) -> list[str]:
        """What the user should act on. The routine facts go to the journal's remarks meanwhile."""
        for line in self._remarks():
            journal.remark(line)
        if self.coastline_used or self.coastline_shores_used or self.ocean_tiles:
            journal.credit(coastline.CREDIT)
        return [*self._of_files(), *self._of_guessed_sea(), *self._of_lakes(), *self._of_mask()]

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

    def _of_files(self) -> list[str]:
        lines = [
            f"{file} uses {value:g} for no data without declaring it; such cells were taken as missing."
            for file, value in self.undeclared_nodata.items()
        ]
        lines += self.overlaps
        if self.like_hillshades:
            lines.append(
                f"`dem` {min(self.like_hillshades)} looks like a hillshade: its values swing around 180, within 0 to "
                "255. They were taken as heights; check that it is a DEM."
            )
        if self.sea_bed_on_land_km2:
            lines.append(
                "Some land lies over 500 m below sea level, so it is sea bed; it was taken as missing terrain."
            )
        if self.coast_unseen:
            lines.append(
                "The DEM is too fine to search 50 km around the study for sea; low land far from the sea in it is "
                "inland."
            )
        return lines

    def _of_guessed_sea(self) -> list[str]:
        lines = []
        if self.derived_below_level_km2 > min(25, max(0.02 * self.sea_km2, 1)):
            lines.append(
                f"Sea was derived from the DEM: about {self.derived_below_level_km2:,.0f} km² below sea level were "
                "taken as sea bed and raised to the water's surface. If some of it is land, such as polders, the map "
                f"is wrong there. {_MASK_ADVICE}, or `below_sea_level` land if the DEM has no sea bed."
            )
        if self.holes_as_sea_km2:
            lines.append(
                f"About {self.holes_as_sea_km2:,.0f} km² of no-data along a shore were taken as sea. {_MASK_ADVICE} "
                "if wrong."
            )
        if self.missing_beside_hills:
            lines.append(
                "Ground that the DEM lacks was taken as sea, as `missing_as_sea` asks, but the DEM ends on high "
                "ground there. Unless that is a cliff, add the terrain beyond it."
            )
        return lines

    def _of_lakes(self) -> list[str]:
        lines = []
        if self.doubtful_lake_km2:
            lines.append(
                f"What may be a lake was taken as land: the DEM shows {self.doubtful_lake_km2:,.0f} km² of it, but not "
                "its whole shore. A lake of 7,800 km² or more counts as sea, and as land it understates interference. "
                "If it is one, add terrain for the rest of it or give `sea_mask`; if not, give a mask or `all_land`."
            )
        if self.lake_masked_as_land_km2 > max(5, 0.25 * self.lake_km2):
            lines.append(
                f"`{self.sea_source}` makes land of about {self.lake_masked_as_land_km2:,.0f} km² of a lake that is "
                "large enough to count as sea, which understates interference across it. Mark the lake as sea."
            )
        return lines

    def _of_mask(self) -> list[str]:
        lines = []
        if self.outside_mask_km2 > 1 and not self.coastline_used:
            lines.append(
                f"`{self.sea_source}` does not cover all of the terrain; beyond it, sea was derived from the DEM."
            )
        if self.masked_high_sea_km2 > 0.5 * self.masked_sea_km2:
            other = "land_mask" if self.sea_source == "sea_mask" else "sea_mask"
            lines.append(
                f"`{self.sea_source}` looks inverted: most of what it calls sea is sloping ground above sea level. "
                f"Did you mean `{other}`?"
            )
        return lines
