"""Tell land from sea anywhere on the Earth, for predictions that need no heights.

The user's mask decides first, then the DEM. What neither covers is taken from the world coastline, or as sea if
`missing_as_sea` asks for that.
"""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from geoprop.errors import listed
from geoprop.models.profile import SEA
from geoprop.runtime import journal
from geoprop.runtime.compiled import Codes, Floats
from geoprop.runtime.notices import Notice
from geoprop.terrain.earth.grid import Grid
from geoprop.terrain.rasters.mosaic import pick_nearest
from geoprop.terrain.reading.findings import Findings
from geoprop.terrain.reading.ground import DemCells, dem_patches
from geoprop.terrain.reading.patches import cell_count, check_size
from geoprop.terrain.reading.water import FRINGE_KM
from geoprop.terrain.sampling.points import ABSENT
from geoprop.terrain.sources import coastline
from geoprop.terrain.sources.dataset import Terrain
from geoprop.terrain.sources.masks import LAKE, LAND, OCEAN, UNKNOWN
from geoprop.terrain.sources.no_dem import NoDem

# A cell's kind has two bits. WET means sea, and ASSUMED means that neither a mask nor the DEM covers the cell.
WET, ASSUMED = 1, 2
MOST_CELLS_IN_MEMORY = 2**25
_MOST_STATIONS_IN_VALUES = 10


class Uncovered(NamedTuple):
    """The greatest length of any one path that no mask or DEM covers, and the most sea in such a part."""

    length_km: float = 0.0
    sea_km: float = 0.0

    @classmethod
    def along(cls, kinds: Codes, length_km: Floats) -> "Uncovered":
        """Measure paths from the bits WET and ASSUMED at evenly spaced points, with a row for each path."""
        step_km = length_km / kinds.shape[1]
        assumed_km = step_km * np.count_nonzero(kinds >= ASSUMED, axis=1)
        sea_km = step_km * np.count_nonzero(kinds == ASSUMED | WET, axis=1)
        return cls(round(float(assumed_km.max(initial=0)), 1), round(float(sea_km.max(initial=0)), 1))

    def with_paths_of(self, other: "Uncovered") -> "Uncovered":
        """Return the figures for these paths and those of `other` together."""
        return Uncovered(max(self.length_km, other.length_km), max(self.sea_km, other.sea_km))


def read_kinds(terrain: Terrain, grid: Grid, on_findings: Callable[[Findings], None] | None = None) -> Codes:
    """Return the bits WET and ASSUMED for each cell of a grid. `on_findings` receives the DEM's findings."""
    if terrain.sources.all_land:
        return np.zeros(grid.shape, np.uint8)
    classes = terrain.mask.classes(grid) if terrain.mask else np.full(grid.shape, UNKNOWN, np.uint8)
    kinds = (classes == OCEAN).astype(np.uint8)
    uncovered = classes == UNKNOWN
    # A mask does not say how large a lake is, so the world coastline decides, unless the DEM does so below.
    if (lake := classes == LAKE).any():
        kinds[lake] = coastline.classes_on(grid)[lake] == LAKE
    # Under a mask, the DEM can still move the shore a little, which only fine cells show.
    is_fine = min(grid.cell_size_m(terrain.near)) < 1000 * FRINGE_KM
    if (is_fine or lake.any() or uncovered.any()) and (zone := _dem_zones(terrain, grid, on_findings)) is not None:
        np.copyto(kinds, zone == SEA, where=zone <= SEA)
        uncovered &= zone > SEA
    if uncovered.any():
        wet = True if terrain.sources.missing_as_sea else coastline.classes_on(grid) != LAND
        np.copyto(kinds, np.asarray(wet, np.uint8) | ASSUMED, where=uncovered)
    return kinds


def report_uncovered(by_station: Mapping[str, Uncovered], as_sea: bool) -> None:
    """Report which stations' paths leave the mask and the DEM, and what was assumed there."""
    stations = sorted(by_station.items(), key=lambda item: (-item[1].sea_km, -item[1].length_km))
    stations = [(name, part) for name, part in stations if part.length_km]
    if not stations:
        return
    if as_sea:
        names = listed([f"{name} (up to {_km(part.length_km)})" for name, part in stations])
        journal.warn(
            Notice(
                "uncovered-paths-taken-as-sea",
                f"No DEM or mask tells land from sea on part of the paths of {names}. It was taken as sea, as "
                "`missing_as_sea` asks, which overstates fields that cross land.",
                remedy="Leave out `missing_as_sea` to use the world coastline.",
                values={
                    "station_count": len(stations),
                    "stations": [name for name, _ in stations[:_MOST_STATIONS_IN_VALUES]],
                    "lengths_km": [float(part.length_km) for _, part in stations[:_MOST_STATIONS_IN_VALUES]],
                },
                caveat=f"Unknown ground was taken as sea on the paths of {names}. Where it is land, these fields are "
                "too strong.",
            )
        )
        return
    names = listed([f"{name} (up to {_km(part.length_km)}, with {_sea_text(part)})" for name, part in stations])
    has_sea = any(part.sea_km for _, part in stations)
    journal.remark(
        f"Where no DEM or mask covers them, the world coastline tells land from sea, to a few km, on the paths of "
        f"{names}." + (" The sea is cold unless `warm_sea` is given." if has_sea else "")
    )
    if has_sea:
        journal.assume(f"Land and sea come partly from a coarse world coastline, on the paths of {names}.")
    journal.credit(coastline.CREDIT)


def _km(length_km: float) -> str:
    return f"{length_km:.{0 if length_km >= 10 else 1}f} km"


def _sea_text(part: Uncovered) -> str:
    return f"up to {_km(part.sea_km)} of sea" if part.sea_km else "no sea"


def _dem_zones(terrain: Terrain, grid: Grid, on_findings: Callable[[Findings], None] | None) -> Codes | None:
    """Return the zones that the models over terrain would see, or None if the DEM has no file here."""
    if isinstance(terrain, NoDem):
        return None
    patches = dem_patches(terrain, grid.outline(), beyond_files=False)
    if not patches[0].box.size:
        return None
    check_size(patches, "dem")
    ground = DemCells.read(terrain, patches, cell_count(patches) <= MOST_CELLS_IN_MEMORY)
    if on_findings:
        on_findings(ground.findings)
    zone = np.full(grid.shape, ABSENT, np.uint8)
    for patch, patch_zone in zip(patches, ground.zones, strict=True):
        np.copyto(
            zone, pick_nearest(patch_zone, *grid.centres_in(patch.grid), ABSENT), where=zone > SEA, casting="unsafe"
        )
    return zone
