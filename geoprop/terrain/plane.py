"""A flat map around one site, on which distances and azimuths from that site are true."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from affine import Affine
from numpy.typing import ArrayLike, NDArray
from pyproj import CRS

from geoprop.runtime.compiled import Floats
from geoprop.terrain.earth.geodesy import Site, bearings, travel
from geoprop.terrain.earth.grid import Grid, Projection
from geoprop.terrain.vectors.polygons import PolygonFile, in_pixels, source_bounds


@dataclass(frozen=True)
class Plane:
    """An azimuthal equidistant projection whose coordinates are kilometres east and north of its centre."""

    centre: Site

    def to_km(self, lon: ArrayLike, lat: ArrayLike) -> tuple[Floats, Floats]:
        azimuth_deg, _, length_m = bearings(self.centre, lon, lat)
        return offsets_km(azimuth_deg, length_m / 1000)

    def to_lonlat(self, east_km: Floats, north_km: Floats) -> tuple[Floats, Floats]:
        azimuth_deg = np.degrees(np.arctan2(east_km, north_km))
        return travel(self.centre.lon, self.centre.lat, azimuth_deg, 1000 * np.hypot(east_km, north_km))

    def point(self, site: Site) -> shapely.Point:
        return shapely.Point(*self.to_km(site.lon, site.lat))

    def contour(self, site: Site, distance_km: Floats) -> shapely.Polygon:
        """Return the polygon of a contour, from its distances at evenly spaced azimuths that start at north."""
        azimuth_deg = np.linspace(0, 360, distance_km.size, endpoint=False)
        return shapely.Polygon(np.transpose(self.to_km(*travel(site.lon, site.lat, azimuth_deg, 1000 * distance_km))))

    def grid(self, radius_km: float, cell_km: float) -> Grid:
        """Return a square grid that reaches at least `radius_km` from the centre."""
        cells = int(np.ceil(radius_km / cell_km))
        cell_m = 1000 * cell_km
        transform = Affine(cell_m, 0, -cells * cell_m, 0, -cell_m, cells * cell_m)
        return Grid(self._projection, transform, 2 * cells, 2 * cells)

    def read(
        self, file: PolygonFile, radius_km: float, fields: tuple[str, ...] = ()
    ) -> list[tuple[shapely.Geometry, dict[str, object]]]:
        """Read the polygons around the centre, each with its `fields`. They are clipped beyond the radius."""
        grid = self.grid(radius_km, 1.0)
        projection = Projection(file.crs, self.centre)
        features = []
        for bounds in source_bounds(projection, grid):
            polygons, columns = file.read(bounds, fields)
            shapes = shapely.transform(in_pixels(polygons, projection, bounds, grid), lambda xy: _in_km(grid, xy))
            for index, shape in enumerate(shapely.make_valid(shapes, method="structure", keep_collapsed=False)):
                if not shape.is_empty:
                    features.append((shape, {name: values[index] for name, values in columns.items()}))
        return features

    @cached_property
    def _projection(self) -> Projection:
        crs = CRS.from_dict({"proj": "aeqd", "lat_0": self.centre.lat, "lon_0": self.centre.lon, "datum": "WGS84"})
        return Projection(crs, self.centre)


def offsets_km(azimuth_deg: Floats | float, distance_km: Floats | float) -> tuple[Floats, Floats]:
    """Convert an azimuth and a distance to offsets east and north."""
    return distance_km * np.sin(np.radians(azimuth_deg)), distance_km * np.cos(np.radians(azimuth_deg))


def _in_km(grid: Grid, pixels: NDArray) -> Floats:
    return np.stack(grid.to_xy(pixels[:, 0], pixels[:, 1]), axis=1) / 1000
