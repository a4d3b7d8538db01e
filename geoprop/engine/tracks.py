"""Fitting the paths to a tile's pixels by polynomials, so that no sample needs a geodesic of its own.

A track is the position of a path in a raster's columns and rows, as a function of t, which runs along the path. It is
smooth in t, and in the column u and the row v of the path's pixel. So it is fitted by a cubic in each of the three,
piecewise in t, through a few exact geodesics. The fit is then checked against other geodesics. u and v run from -1 to 1
across the tile, and t does so across each piece.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from geoprop.models.elementary import atan2
from geoprop.runtime.compiled import Floats, entry_point
from geoprop.terrain.earth.geodesy import Site, bearings, travel
from geoprop.terrain.earth.grid import Grid

TARGET_ERROR_M = 0.001
WORST_ERROR_M = 0.05  # Datum shifts from grid files are not quite smooth.
MOST_PIECES = 256

_NODES = np.polynomial.chebyshev.chebpts1(4)
_CHECKS = np.array([-1.0, -0.7, 0.0, 0.7, 1.0])  # where a cubic through those nodes errs most
_FIT = np.linalg.inv(np.vander(_NODES, 4, increasing=True))


def _powers(points: Floats) -> Floats:
    return np.vander(points, 4, increasing=True)


@dataclass(frozen=True)
class Geodesics:
    """The geodesics from one site to each pixel of a tile."""

    length_m: Floats
    site_azimuth_deg: Floats  # at the site, towards the pixel
    pixel_azimuth_deg: Floats  # at the pixel, towards the site
    centre_lon: Floats
    centre_lat: Floats

    def at_ends(self, pick: Callable[[Floats], Floats]) -> "Geodesics":
        """Return the geodesics without their centres, and with `pick` applied to each other array."""
        none = np.empty(0)
        return Geodesics(pick(self.length_m), pick(self.site_azimuth_deg), pick(self.pixel_azimuth_deg), none, none)


class Fan:
    """The exact geodesics from a site to a few points spread over a tile."""

    def __init__(self, site: Site, tile: Grid) -> None:
        self.site, self.tile = site, tile
        self._fitted, self._checked = self._exact(_NODES), self._exact(_CHECKS)
        self._fitted_parts = self._smooth_parts(*self._fitted)

    def geodesics(self) -> Geodesics:
        """Return the fitted geodesic to every pixel."""
        across, down = (_powers(np.linspace(-1, 1, count)) for count in (self.tile.width, self.tile.height))
        parts = down @ (_FIT @ self._fitted_parts @ _FIT.T) @ across.T
        fields = np.empty((5, self.tile.height * self.tile.width))
        _to_angles(parts.reshape(len(parts), -1), fields)
        return Geodesics(*fields.reshape(5, *self.tile.shape))

    def by_row(self, tracks: Floats) -> Floats:
        """Evaluate `tracks` at each row's v. The result is by row, power of u, and all the other axes flattened."""
        down = _powers(np.linspace(-1, 1, self.tile.height))
        return (down @ tracks.reshape(4, -1)).reshape(self.tile.height, 4, -1)

    def geodesic_error_m(self) -> float:
        """Return the largest error of the fitted geodesics at the check points."""
        at_checks = _powers(_CHECKS) @ _FIT
        fitted, exact = self._fitted_parts[:4], self._smooth_parts(*self._checked)[:4]
        return float(np.abs(at_checks @ fitted @ at_checks.T - exact).max())

    def tracks(self, rasters: list[Grid], towards_site: bool) -> tuple[Floats, float]:
        """Fit the tracks, and return their coefficients and their largest error in metres.

        The coefficients are by power of v, power of u, raster, axis, piece and power of t.
        """
        cell_m = np.array([grid.cell_size_m(self.site) for grid in rasters])[:, :, None, None]
        best: tuple[Floats, float] = (np.empty(0), np.inf)
        pieces = 1
        at_checks = _powers(_CHECKS) @ _FIT
        while pieces <= MOST_PIECES:
            positions = self._positions(self._fitted, rasters, _NODES, pieces, towards_site)
            exact = self._positions(self._checked, rasters, _CHECKS, pieces, towards_site)
            with np.errstate(invalid="ignore"):
                error_m = float(np.abs((_each_axis(at_checks, positions) - exact) * cell_m).max())
            if not error_m < best[1] / 2:  # More pieces have stopped helping.
                break
            best = np.ascontiguousarray(_each_axis(_FIT, positions)), error_m
            if error_m <= TARGET_ERROR_M:
                break
            pieces *= 2
        return best

    def _exact(self, points: Floats) -> tuple[Floats, Floats, Floats]:
        columns, rows = np.meshgrid((points + 1) / 2 * (self.tile.width - 1), (points + 1) / 2 * (self.tile.height - 1))
        return bearings(self.site, *self.tile.to_lonlat(columns, rows))

    def _smooth_parts(self, azimuth_deg: Floats, back_deg: Floats, length_m: Floats) -> Floats:
        """Return Cartesian components of the geodesics, which can be fitted.

        Angles and lengths have a corner at the site, and longitude has one at the pole. These components have none.
        """
        azimuth, back = np.radians(azimuth_deg), np.radians(back_deg)
        lon, lat = np.radians(travel(self.site.lon, self.site.lat, azimuth_deg, length_m / 2))
        offsets = length_m * np.array([np.sin(azimuth), np.cos(azimuth), np.sin(back), np.cos(back)])
        return np.concatenate([offsets, [np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)]])

    def _positions(
        self,
        geodesics: tuple[Floats, Floats, Floats],
        rasters: list[Grid],
        points: Floats,
        pieces: int,
        towards_site: bool,
    ) -> Floats:
        """Return exact raster positions by v, u, raster, axis, piece and t."""
        fraction = (np.arange(pieces)[:, None] + (points + 1) / 2) / pieces
        azimuth_deg, _, length_m = (values[:, :, None, None] for values in geodesics)
        lon, lat = travel(
            self.site.lon, self.site.lat, azimuth_deg, length_m * (1 - fraction if towards_site else fraction)
        )
        return np.array([grid.to_pixels(lon, lat) for grid in rasters]).transpose(2, 3, 0, 1, 4, 5)


def tile_geodesics(site: Site, tile: Grid) -> Geodesics:
    """Return the geodesics to a tile's pixels: fitted if that is accurate enough, and otherwise exact."""
    fan = Fan(site, tile)
    if fan.geodesic_error_m() <= WORST_ERROR_M:
        return fan.geodesics()
    azimuth_deg, back_deg, length_m = bearings(site, *tile.centres())
    return Geodesics(length_m, azimuth_deg, back_deg, *travel(site.lon, site.lat, azimuth_deg, length_m / 2))


@entry_point
def _to_angles(parts: Floats, fields: Floats) -> None:
    """Convert `Fan._smooth_parts` to the fields of `Geodesics`, in loops that are short enough to be vectorised."""
    count = parts.shape[1]
    for angle, (sine, cosine) in enumerate(((0, 1), (2, 3), (5, 4))):
        for i in range(count):
            fields[angle + 1, i] = math.degrees(atan2(parts[sine, i], parts[cosine, i]))
    for i in range(count):
        fields[0, i] = math.sqrt(parts[0, i] ** 2 + parts[1, i] ** 2)
    for i in range(count):
        fields[4, i] = math.degrees(atan2(parts[6, i], math.sqrt(parts[4, i] ** 2 + parts[5, i] ** 2)))


def _each_axis(matrix: np.ndarray, values: Floats) -> Floats:
    """Apply a matrix along v, u and t: the first two axes and the last."""
    values = np.einsum("av,v...->a...", matrix, values)
    return np.einsum("bu,au...->ab...", matrix, values) @ matrix.T
