"""Grids of cells on the Earth. A cell's centre has whole pixel coordinates."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from affine import Affine
from numpy.typing import ArrayLike
from pyproj import CRS, Transformer
from pyproj.exceptions import CRSError, ProjError

from geoprop.errors import InputError
from geoprop.runtime.compiled import Floats
from geoprop.terrain.earth.geodesy import WGS84, Region, Site, bearings, earth_centred_m, unwrap

LONLAT = CRS.from_epsg(4326)


def parse_crs(name: str, text: Any) -> CRS:
    """Parse the geographic or projected coordinate system that the setting `name` gives."""
    try:
        crs = CRS.from_user_input(text)
    except CRSError:
        raise InputError(
            f"`{name}` is {text!r}, which is no known coordinate system; give one like EPSG:32632."
        ) from None
    if not (crs.is_geographic or crs.is_projected):
        raise InputError(f"`{name}` is {text!r}, which is neither geographic nor projected.")
    return crs


class Projection:
    """Converts between WGS 84 degrees and a CRS.

    The conversion is continuous around the site `near`, even across the antimeridian.
    """

    def __init__(self, crs: CRS, near: Site) -> None:
        self.crs = crs.to_2d() if len(crs.axis_info) > 2 else crs
        self.near = near
        self._transformer = None
        if not self.crs.equals(LONLAT, ignore_axis_order=True):
            self._transformer = _one_operation(self.crs, near)
        # The period is one turn of longitude in the CRS's own unit, or 0 if the CRS is projected.
        self.period = (
            round(2 * math.pi / self.crs.axis_info[0].unit_conversion_factor, 6) if self.crs.is_geographic else 0.0
        )

    def forward(self, lon: ArrayLike, lat: ArrayLike) -> tuple[Floats, Floats]:
        """Convert longitudes and latitudes to x and y."""
        x, y = self._transformer.transform(lon, lat) if self._transformer else (lon, lat)
        x, y = np.asarray(x, dtype=float), np.asarray(y, dtype=float)
        return (unwrap(x, self.near.lon * self.period / 360, self.period) if self.period else x), y

    def inverse(self, x: ArrayLike, y: ArrayLike) -> tuple[Floats, Floats]:
        """Convert x and y to longitudes and latitudes."""
        lon, lat = self._transformer.transform(x, y, direction="INVERSE") if self._transformer else (x, y)
        return np.asarray(lon, dtype=float), np.asarray(lat, dtype=float)

    def same_as(self, other: "Projection") -> bool:
        return self is other or self.crs.equals(other.crs, ignore_axis_order=True)


def _one_operation(crs: CRS, near: Site) -> Transformer:
    """Return a transformer that uses the datum shift of `near` everywhere.

    PROJ would otherwise choose a shift for each point, which puts steps into a path.
    """
    try:
        transformer = Transformer.from_crs(LONLAT, crs, always_xy=True)
    except ProjError:
        raise InputError(f"The coordinate system '{crs.name}' cannot be related to WGS 84.") from None
    if (
        transformer.definition.startswith("proj=pipeline")
        or not np.isfinite(transformer.transform(near.lon, near.lat)).all()
    ):
        return transformer
    try:
        return Transformer.from_pipeline(transformer.get_last_used_operation().definition)
    except ProjError:
        return transformer


class Box(NamedTuple):
    """A rectangle of cells, given by its upper left cell and its size."""

    column: int
    row: int
    width: int
    height: int

    @property
    def slices(self) -> tuple[slice, slice]:
        return slice(self.row, self.row + self.height), slice(self.column, self.column + self.width)

    @property
    def size(self) -> int:
        return self.width * self.height

    def grown(self, cells: int) -> "Box":
        """Return the box with a margin of `cells` added on each side."""
        return Box(self.column - cells, self.row - cells, self.width + 2 * cells, self.height + 2 * cells)

    def within(self, other: "Box") -> "Box":
        """Return the same cells, counted from the corner of `other`."""
        return Box(self.column - other.column, self.row - other.row, self.width, self.height)

    def overlap(self, other: "Box") -> "Box":
        column, row = max(self.column, other.column), max(self.row, other.row)
        width = min(self.column + self.width, other.column + other.width) - column
        height = min(self.row + self.height, other.row + other.height) - row
        return Box(column, row, max(width, 0), max(height, 0))

    def blocks(self, side: int) -> Iterator["Box"]:
        """Yield square blocks that cover the box. Those at its right and lower edges may be smaller."""
        for row in range(self.row, self.row + self.height, side):
            for column in range(self.column, self.column + self.width, side):
                yield Box(column, row, side, side).overlap(self)

    @classmethod
    def holding(cls, boxes: Iterable["Box"]) -> "Box":
        """Return the smallest box that holds all cells of these."""
        parts = [box for box in boxes if box.size]
        if not parts:
            return cls(0, 0, 0, 0)
        column, row = min(part.column for part in parts), min(part.row for part in parts)
        right = max(part.column + part.width for part in parts)
        bottom = max(part.row + part.height for part in parts)
        return cls(column, row, right - column, bottom - row)

    @classmethod
    def around(cls, columns: Floats, rows: Floats) -> "Box":
        """Return the cells that bilinear interpolation reads at these points, ignoring any that are not finite."""
        finite = np.isfinite(columns) & np.isfinite(rows)
        if not finite.any():
            return cls(0, 0, 0, 0)
        column, row = math.floor(columns[finite].min()), math.floor(rows[finite].min())
        return cls(
            column, row, math.floor(columns[finite].max()) + 2 - column, math.floor(rows[finite].max()) + 2 - row
        )


@dataclass(frozen=True)
class Grid:
    """The georeferencing and size of a raster. Its methods accept pixel coordinates beyond its edges too."""

    projection: Projection
    transform: Affine
    width: int
    height: int

    @property
    def crs(self) -> CRS:
        return self.projection.crs

    @property
    def shape(self) -> tuple[int, int]:
        return self.height, self.width

    @property
    def box(self) -> Box:
        return Box(0, 0, self.width, self.height)

    def part(self, box: Box) -> "Grid":
        """Return the grid of the cells in a box."""
        transform = self.transform @ Affine.translation(box.column, box.row)
        return replace(self, transform=transform, width=box.width, height=box.height)

    def coarsened(self, longest_side: int) -> "Grid":
        """Return a grid of the same extent with at most `longest_side` cells each way."""
        factor = max(self.width / longest_side, self.height / longest_side, 1)
        width = max(round(self.width / factor), 1)
        height = max(round(self.height / factor), 1)
        return Grid(
            self.projection, self.transform @ Affine.scale(self.width / width, self.height / height), width, height
        )

    def to_xy(self, columns: ArrayLike, rows: ArrayLike) -> tuple[Floats, Floats]:
        return _apply(self.transform, np.add(columns, 0.5), np.add(rows, 0.5))

    def from_xy(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        with np.errstate(invalid="ignore"):  # Points that do not project are infinite.
            columns, rows = _apply(~self.transform, x, y)
        return columns - 0.5, rows - 0.5

    def to_lonlat(self, columns: ArrayLike, rows: ArrayLike) -> tuple[Floats, Floats]:
        return self.projection.inverse(*self.to_xy(columns, rows))

    def centres(self) -> tuple[Floats, Floats]:
        """Return the longitude and latitude of every cell's centre."""
        return self.to_lonlat(np.arange(self.width)[None, :], np.arange(self.height)[:, None])

    def to_pixels(self, lon: ArrayLike, lat: ArrayLike) -> tuple[Floats, Floats]:
        return self.from_xy(*self.projection.forward(lon, lat))

    def box_of(self, region: Region) -> Box:
        """Return the box of cells that holds a region. It may reach beyond the grid."""
        return Box.around(*self.to_pixels(region.lon, region.lat))

    def outline(self, per_side: int = 17) -> Region:
        """Return points along the outer edge of the grid."""
        across = np.linspace(-0.5, self.width - 0.5, per_side)
        down = np.linspace(-0.5, self.height - 0.5, per_side)
        columns = np.concatenate([across, across, np.full(per_side, across[0]), np.full(per_side, across[-1])])
        rows = np.concatenate([np.full(per_side, down[0]), np.full(per_side, down[-1]), down, down])
        return Region(*self.to_lonlat(columns, rows))

    def span_from_m(self, site: Site) -> tuple[float, float]:
        """Return a lower and an upper bound on the distance from a site to the grid's cells."""
        lon, lat = self.to_lonlat((self.width - 1) / 2, (self.height - 1) / 2)
        edge = self.outline(3)
        lengths_m = bearings(Site(float(lat), float(lon)), np.r_[site.lon, edge.lon], np.r_[site.lat, edge.lat])[2]
        return float(lengths_m[0] - 1.01 * lengths_m[1:].max()), float(lengths_m[0] + 1.01 * lengths_m[1:].max())

    def cell_size_m(self, site: Site) -> tuple[float, float]:
        """Return a cell's size on the ground at a site, along a row and down a column."""
        column, row = self.to_pixels(site.lon, site.lat)
        lon, lat = self.to_lonlat(column + np.array([-0.5, 0.5, 0, 0]), row + np.array([0, 0, -0.5, 0.5]))
        return WGS84.inv(lon[0], lat[0], lon[1], lat[1])[2], WGS84.inv(lon[2], lat[2], lon[3], lat[3])[2]

    def cell_areas_km2(self) -> Floats:
        """Return the true area of each cell on the ellipsoid."""

        def exact(columns: Floats, rows: Floats) -> tuple[Floats]:
            def position(right: float, down: float) -> Floats:
                return earth_centred_m(*self.to_lonlat(columns + right, rows + down))

            normal = np.cross(position(0.5, 0) - position(-0.5, 0), position(0, 0.5) - position(0, -0.5))
            return (np.linalg.norm(normal, axis=-1) / 1e6,)

        return self._interpolated(exact, 32)[0]

    def centres_in(self, other: "Grid", spacing_m: float = 1000.0) -> tuple[Floats, Floats]:
        """Return the positions of this grid's cell centres in the pixel coordinates of another grid.

        They are interpolated between exact points `spacing_m` apart; by default that errs by a few centimetres.
        """
        if self.projection.same_as(other.projection):
            return other.from_xy(*self.to_xy(np.arange(self.width)[None, :], np.arange(self.height)[:, None]))
        spacing = int(np.clip(spacing_m / max(self.cell_size_m(self.projection.near)), 1, 64))
        columns, rows = self._interpolated(lambda across, down: other.to_pixels(*self.to_lonlat(across, down)), spacing)
        return columns, rows

    def _interpolated(self, exact: Any, spacing: int) -> list[Floats]:
        """Evaluate smooth functions of position every `spacing` cells, and interpolate them to every cell."""
        (column, right), (row, down) = (np.divmod(np.arange(count), spacing) for count in (self.width, self.height))
        nodes = np.meshgrid(spacing * np.arange(column[-1] + 2.0), spacing * np.arange(row[-1] + 2.0))
        filled = []
        with np.errstate(invalid="ignore"):
            for values in exact(*nodes):
                across = values[:, column] + np.diff(values, axis=1)[:, column] * (right / spacing)
                filled.append(across[row] + np.diff(across, axis=0)[row] * (down / spacing)[:, None])
        return filled


def _apply(matrix: Affine, x: Floats, y: Floats) -> tuple[Floats, Floats]:
    return matrix.a * x + matrix.b * y + matrix.c, matrix.d * x + matrix.e * y + matrix.f
