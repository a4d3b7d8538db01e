"""The area that a study maps, and the grid laid over it."""

import math
from dataclasses import dataclass

import numpy as np
from affine import Affine
from pyproj import CRS

from geoprop.engine.tracks import tile_geodesics
from geoprop.errors import InputError
from geoprop.terrain.earth.geodesy import Region, Site, travel, unwrap
from geoprop.terrain.earth.grid import Box, Grid, Projection, parse_crs
from geoprop.terrain.rasters.mosaic import Mask

MOST_PIXELS = 1_000_000_000
TILE_PIXELS = 128
MOST_VALUES_A_TILE = 2**20  # Computing with a value takes about 80 bytes.
MOST_HELD_A_TILE = 2**26  # A field that is only kept takes 4 bytes.


@dataclass(frozen=True)
class Circle:
    """The area within a geodesic distance of a centre."""

    centre: Site
    radius_km: float

    def outline(self) -> Region:
        """Return the corners of a polygon that encloses the circle."""
        azimuths = np.arange(0, 360, 2.0)
        return Region(
            *travel(self.centre.lon, self.centre.lat, azimuths, 1000 * self.radius_km / math.cos(math.radians(1)))
        )

    def contains(self, tile: Grid) -> Mask:
        """Return which of a tile's pixels have their centre in the circle."""
        nearest_m, farthest_m = tile.span_from_m(self.centre)
        if not nearest_m <= 1000 * self.radius_km < farthest_m:
            return np.full(tile.shape, farthest_m <= 1000 * self.radius_km)
        return tile_geodesics(self.centre, tile).length_m <= 1000 * self.radius_km


@dataclass(frozen=True)
class Bounds:
    """A box of longitude and latitude, in degrees. East is less than west for a box across the antimeridian."""

    west: float
    south: float
    east: float
    north: float

    @property
    def span_deg(self) -> float:
        return self.east - self.west + (360 if self.east < self.west else 0)

    @property
    def centre(self) -> Site:
        return Site((self.south + self.north) / 2, float(unwrap(self.west + self.span_deg / 2, 0)))

    def outline(self) -> Region:
        """Return points along the four sides of the box."""
        across = self.west + np.linspace(0, self.span_deg, 33)
        up = np.linspace(self.south, self.north, 33)
        lon = np.concatenate([across, across, np.full(33, across[0]), np.full(33, across[-1])])
        return Region(lon, np.concatenate([np.full(33, self.south), np.full(33, self.north), up, up]))

    def contains(self, tile: Grid) -> Mask:
        """Return which of a tile's pixels have their centre in the box."""
        edge = tile.outline()
        if self.holds(edge.lon, edge.lat).all():
            return np.ones(tile.shape, bool)
        return self.holds(*tile.centres())

    def holds(self, lon: np.ndarray, lat: np.ndarray) -> Mask:
        """Return which points lie in the box."""
        return (np.mod(lon - self.west, 360) <= self.span_deg) & (lat >= self.south) & (lat <= self.north)


Area = Circle | Bounds


def local_crs(site: Site) -> CRS:
    """Return the site's UTM zone, or a polar stereographic system beyond the latitudes of UTM."""
    if not -80 <= site.lat <= 84:
        return CRS.from_epsg(5041 if site.lat > 0 else 5042)
    zone = int((site.lon + 180) % 360 // 6) + 1
    return CRS.from_epsg((32600 if site.lat >= 0 else 32700) + zone)


def lay_grid(area: Area, resolution_m: float, crs_name: str | None) -> Grid:
    """Return the grid that covers an area.

    Pixel edges fall on multiples of the resolution, so that the maps of different studies line up.
    """
    centre = area.centre
    projection = Projection(parse_crs("crs", crs_name) if crs_name else local_crs(centre), centre)
    outline = area.outline()
    x, y = projection.forward(outline.lon, outline.lat)
    if not (np.isfinite(x).all() and np.isfinite(y).all()):
        raise InputError(
            f"The area does not fit the coordinate system {projection.crs.name}; give another `crs` or a smaller area."
        )
    if projection.period:  # Pixels are square in degrees, and have the requested size from north to south.
        size = resolution_m / Grid(projection, Affine.scale(1e-3, -1e-3), 1, 1).cell_size_m(centre)[1] * 1e-3
    else:
        size = resolution_m / projection.crs.axis_info[0].unit_conversion_factor
    left = math.floor(x.min() / size)
    right = math.ceil(x.max() / size)
    bottom = math.floor(y.min() / size)
    top = math.ceil(y.max() / size)
    width, height = max(right - left, 1), max(top - bottom, 1)
    if width * height > MOST_PIXELS:
        enough_m = math.ceil(resolution_m * math.sqrt(width * height / MOST_PIXELS) * 1.01)
        raise InputError(
            f"At {resolution_m:g} m the map would have {width:,} × {height:,} pixels, and the limit is "
            f"{MOST_PIXELS:,}. "
            f"Give a `resolution_m` of {enough_m} or more, or a smaller area."
        )
    return Grid(projection, Affine(size, 0, left * size, 0, -size, top * size), width, height)


def tiles_of(grid: Grid, signals: int = 1, held: int = 0) -> list[Box]:
    """Divide a grid into tiles.

    Tiles lie at fixed places on the ground, so that a study over a larger area finds them in the store. They are
    smaller for a job that computes with many `signals` of each pixel at once, or keeps very many fields (`held`).
    """
    side = TILE_PIXELS
    while side > 8 and (signals * side**2 > MOST_VALUES_A_TILE or held * side**2 > MOST_HELD_A_TILE):
        side //= 2
    column, row = (
        round(position) % side
        for position in (grid.transform.c / grid.transform.a, grid.transform.f / grid.transform.e)
    )
    return [tile.overlap(grid.box) for tile in Box(-column, -row, grid.width + column, grid.height + row).blocks(side)]
