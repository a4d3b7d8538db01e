"""Open and check the user's terrain data, without reading the cells yet."""

import copy
import math
from dataclasses import dataclass

import numpy as np

from geoprop.errors import InputError
from geoprop.runtime import journal
from geoprop.runtime.compiled import Codes
from geoprop.terrain.earth.geodesy import Site
from geoprop.terrain.earth.grid import Box, Grid, parse_crs
from geoprop.terrain.rasters.dependencies import fingerprint
from geoprop.terrain.rasters.files import RasterFile
from geoprop.terrain.rasters.mosaic import Layer, build_layers
from geoprop.terrain.sources import coastline, products
from geoprop.terrain.sources.dem_files import open_dem
from geoprop.terrain.sources.lakes import Lakes
from geoprop.terrain.sources.land_cover import LandCover, Table
from geoprop.terrain.sources.masks import OCEAN, SeaMask


@dataclass(frozen=True)
class TerrainSources:
    """The settings that name the terrain's files and say how to interpret them."""

    dem: list[list[str]]  # in order of priority; the files or folders within an entry have equal priority
    dem_crs: str | None = None
    dem_height_unit: str | None = None
    sea_mask: str | None = None
    land_mask: str | None = None
    all_land: bool = False
    missing_as_sea: bool = False
    sea_level_m: float = 0.0
    land_cover: list[str] | None = None
    land_cover_scheme: str | None = None
    land_cover_table: Table | None = None
    below_sea_level: str | None = None  # "land" or "sea"; by default the names of the files decide
    mask_values: list[float] | None = None


class Terrain:
    """The opened DEM, masks and land cover.

    `near` is any place in the study, and longitudes are continuous around it.
    """

    def __init__(self, sources: TerrainSources, near: Site) -> None:
        self.sources = sources
        self.near = near
        crs = parse_crs("dem_crs", sources.dem_crs) if sources.dem_crs else None
        dems = [open_dem(paths, crs, sources.dem_height_unit) for paths in sources.dem]
        self.layers = build_layers([dem.heights for dem in dems], near)
        self.mask = self.water_masks = self.cover = None
        if path := sources.sea_mask or sources.land_mask:
            setting = "sea_mask" if sources.sea_mask else "land_mask"
            self.mask = SeaMask.open(setting, path, near, sources.mask_values or ())
        elif sources.mask_values:
            raise InputError("`mask_values` picks the classes of a `sea_mask` or a `land_mask`; give that too.")
        if not sources.all_land and (water_masks := [file for dem in dems for file in dem.water_masks]):
            self.water_masks = SeaMask.of_tiles(water_masks, near)
        if sources.land_cover:
            self.cover = LandCover.open(sources.land_cover, sources.land_cover_scheme, sources.land_cover_table, near)
        self.mask_distinguishes_lakes = bool(self.mask and self.mask.distinguishes_lakes)
        self.lakes = Lakes(
            self.layers,
            sources.dem_height_unit,
            self.mask if self.mask_distinguishes_lakes else self.water_masks,
            -math.inf if all(map(self.lacks_sea_bed, _files_of(self.layers))) else sources.sea_level_m,
            near,
        )
        for attribution in self._attributions():
            journal.credit(attribution)

    def _attributions(self) -> list[str]:
        """Return the attributions that the licences of the data require in every result."""
        cover = products.cover_attributions(_files_of(self.cover.layers), self.cover.scheme) if self.cover else []
        return products.dem_attributions(_files_of(self.layers)) + cover

    def own_water(self, grid: Grid) -> Codes | None:
        """Return the classes of land and water that come with the terrain, for where the user's mask has none."""
        return self.water_masks.classes(grid) if self.water_masks else None

    def lacks_sea_bed(self, file: RasterFile) -> bool:
        """Return whether a file shows the sea's surface, so that ground below sea level is land."""
        if self.sources.below_sea_level:
            return self.sources.below_sea_level == "land"
        return products.lacks_sea_bed(file)

    @property
    def sea_source(self) -> str:
        if self.sources.all_land:
            return "all_land"
        return self.mask.setting if self.mask else "derived"

    def fingerprint(self) -> list[object]:
        """Return a value that changes with the settings, the world coastline or any of the files."""
        others = [source for source in (self.cover, self.mask, self.water_masks) if source]
        files = _files_of(self.layers + [layer for source in others for layer in source.layers])
        names = [name for file in files for name in (file.name, *file.parts)]
        if self.mask and not self.mask.layers:
            names.append(self.mask.path)
        return [repr(self.sources), fingerprint(names), None if self.sources.all_land else coastline.fingerprint()]

    def without_cover(self) -> "Terrain":
        bare = copy.copy(self)
        bare.cover = None
        return bare

    def layer_at(self, site: Site) -> Layer | None:
        """Return the first DEM layer that has a file at a site."""
        for layer in self.layers:
            column, row = (float(position) for position in layer.grid.to_pixels(site.lon, site.lat))
            if math.isfinite(column + row) and layer.extent_in(Box(round(column), round(row), 1, 1)).size:
                return layer
        return None

    def cell_size_m(self, site: Site) -> float:
        """Return the north-south size of the DEM's cells at a site."""
        grid = (self.layer_at(site) or self.layers[0]).grid
        on_ground_m = grid.cell_size_m(site)[1]
        nominal_m = abs(grid.transform.e) * grid.crs.axis_info[0].unit_conversion_factor
        # Prefer the projection's round figure, unless its scale is far from true, as in Web Mercator.
        return nominal_m if grid.crs.is_projected and abs(nominal_m / on_ground_m - 1) < 0.01 else on_ground_m

    def may_cover(self, site: Site) -> bool:
        """Return whether a file covers a site, or a mask or `missing_as_sea` puts it at sea."""
        return bool(self.layer_at(site) or self.sources.missing_as_sea or self._mask_says_sea(site))

    def require(self, site: Site, label: str) -> None:
        """Refuse a site that no file covers, unless something else may say that it is at sea."""
        if self.layer_at(site):
            return
        swapped = abs(site.lon) <= 90 and self.layer_at(Site(site.lon, site.lat))
        if not swapped and self.may_cover(site):
            return
        if swapped:
            remedy = f"Latitude comes first, and the two look swapped: did you mean {Site(site.lon, site.lat)}?"
        elif self.layer_at(Site(site.lat, -site.lon)):
            remedy = f"West is negative: did you mean {Site(site.lat, -site.lon)}?"
        else:
            remedy = "Check the position (latitude first), or add terrain for it."
        raise InputError(f"{label} at {site} is outside the DEM, which covers {self._extent()}. {remedy}")

    def _mask_says_sea(self, site: Site) -> bool:
        grid = self.layers[-1].grid
        box = Box.around(*grid.to_pixels([site.lon], [site.lat]))
        return bool(self.mask and box.size and (self.mask.classes(grid.part(box)) == OCEAN).any())

    def _extent(self) -> str:
        grids: list[Grid] = [layer.grid.part(placed.box) for layer in self.layers for placed in layer.files]
        outlines = [grid.outline(3) for grid in grids]
        lon = np.concatenate([outline.lon for outline in outlines])
        lat = np.concatenate([outline.lat for outline in outlines])
        return f"latitudes {lat.min():.2f} to {lat.max():.2f} and longitudes {lon.min():.2f} to {lon.max():.2f}"


def _files_of(layers: list[Layer]) -> list[RasterFile]:
    return [placed.file for layer in layers for placed in layer.files]
