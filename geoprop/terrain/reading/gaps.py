"""Describe where terrain is missing."""

from dataclasses import dataclass, field

import numpy as np

from geoprop.errors import listed
from geoprop.runtime.compiled import Codes, Floats
from geoprop.terrain.earth.geodesy import Site, degree_tile_name, unwrap
from geoprop.terrain.sampling.points import ABSENT, HOLE

MOST_NAMED = 24
GAP_REMEDY = "If that is sea, give `missing_as_sea` or a `sea_mask`."


@dataclass
class Gaps:
    """The squares of one degree in which terrain is missing. Its text is a message for the user."""

    tiles: set[str] = field(default_factory=set)  # the degree squares in which the DEM ends
    holes: dict[str, Site] = field(default_factory=dict)  # one place for each degree square with a hole

    @classmethod
    def among(cls, lon: Floats, lat: Floats, zone: Codes) -> "Gaps":
        """Collect the gaps among sampled points, from their zone codes."""
        gaps = cls()
        for code in (ABSENT, HOLE):
            lons, lats = unwrap(lon[zone == code], 0), lat[zone == code]
            squares, first = np.unique(np.floor([lats, lons]).astype(int), axis=1, return_index=True)
            for (south, west), index in zip(squares.T, first, strict=True):
                if code == ABSENT:
                    gaps.tiles.add(degree_tile_name(south, west))
                else:
                    gaps.holes[degree_tile_name(south, west)] = Site(
                        round(float(lats[index]), 3), round(float(lons[index]), 3)
                    )
        return gaps

    def add(self, other: "Gaps") -> None:
        self.tiles |= other.tiles
        for tile, site in other.holes.items():
            self.holes[tile] = min(site, self.holes.get(tile, site))  # The order of the tiles must not matter.

    def __bool__(self) -> bool:
        return bool(self.tiles or self.holes)

    @property
    def description(self) -> str:
        """Where the terrain is missing, without the remedy."""
        parts = []
        if self.tiles:
            parts.append(f"The DEM ends too soon: add terrain for {listed(sorted(self.tiles), MOST_NAMED)}.")
        if self.holes:
            parts.append(
                "The DEM has holes in "
                f"{listed([f'{tile} (near {site})' for tile, site in sorted(self.holes.items())], MOST_NAMED)}."
            )
        return " ".join(parts)

    @property
    def notice_values(self) -> dict[str, list[str]]:
        """The tiles that `description` names, as the values of a warning."""
        return {"missing_tiles": sorted(self.tiles)[:MOST_NAMED], "tiles_with_holes": sorted(self.holes)[:MOST_NAMED]}

    def __str__(self) -> str:
        return f"{self.description} {GAP_REMEDY}".lstrip()
