"""Links to scattered places, by the same compiled loop as a map's pixels.

That loop takes a tile's tracks as cubics in its rows and columns. A cubic passes through any four values, so any
sixteen paths can stand as a tile of four by four.
"""

import math
from dataclasses import dataclass

import numpy as np

from geoprop.compiled import Floats
from geoprop.engine.curves.tracing import fill_from_curves
from geoprop.engine.curves.waters import waters_of
from geoprop.engine.following import make_workspace
from geoprop.engine.link import Link
from geoprop.engine.pixels import Paths, Trace, Traced, trace_pixels
from geoprop.engine.scene import Ledger, Scene
from geoprop.engine.tracing import Fitted
from geoprop.engine.tracks import MOST_PIECES, TARGET_ERROR_M, WORST_ERROR_M, Geodesics
from geoprop.errors import InputError
from geoprop.models.path import NO_TERRAIN, VALID
from geoprop.radio.antenna import needs_elevation
from geoprop.terrain.earth.geodesy import Site, bearings, interval_count, travel
from geoprop.terrain.earth.grid import Grid
from geoprop.terrain.rasters.mosaic import Mask
from geoprop.terrain.reading.gaps import Gaps

SIDE = 4
MOST_FOLLOWED = 6  # of the paths that lack terrain, to say where
_NODES = np.polynomial.chebyshev.chebpts1(4)
_CHECKS = np.linspace(-1, 1, 5)
_ALONG = np.linalg.inv(np.vander(_NODES, increasing=True))
_ACROSS = np.linalg.inv(np.vander(np.linspace(-1, 1, SIDE), increasing=True))


@dataclass(frozen=True)
class Places:
    lon: Floats
    lat: Floats

    def __len__(self) -> int:
        return self.lon.size

    def part(self, which: np.ndarray) -> "Places":
        return Places(self.lon[which], self.lat[which])


class PlaceScene(Scene):
    """Traces to places instead of a tile's pixels, for one task. Every array has a value for each place."""

    def __init__(self, scene: Scene, places: Places) -> None:
        super().__init__(scene.terrain, scene.region, scene.with_coast, scene.memory_mb, use_store=False)
        self._window = scene.window
        self.places = places
        self._geodesics: dict[Site, Geodesics] = {}
        self._tracks: dict[tuple[Site, bool], Floats] = {}

    def geodesics(self, site: Site) -> Geodesics:
        if site not in self._geodesics:
            azimuth_deg, back_deg, length_m = bearings(site, self.places.lon, self.places.lat)
            middle = travel(site.lon, site.lat, azimuth_deg, length_m / 2)
            self._geodesics[site] = Geodesics(length_m, azimuth_deg, back_deg, *middle)
        return self._geodesics[site]

    def describe(self, link: Link, wanted: Mask, ledger: Ledger) -> Trace:
        """With each path's features and warnings, and before any calibration: see `Link.calibration_gain_db`."""
        return self._uncalibrated(link, wanted, ledger, with_features=True)

    def _trace(self, link: Link, tile: Grid, wanted: Mask, ledger: Ledger) -> Traced:
        trace = self._uncalibrated(link, wanted, ledger, link.needs_features)
        if link.calibration:
            geodesics = self.geodesics(link.site)
            gain_db = link.calibration_gain_db(geodesics.length_m / 1000, geodesics.site_azimuth_deg, trace.features)
            trace.traced.basic_loss_db[:] -= gain_db
        return trace.traced

    def _uncalibrated(self, link: Link, wanted: Mask, ledger: Ledger, with_features: bool) -> Trace:
        geodesics = self.geodesics(link.site)
        trace = Trace.blank(np.zeros(wanted.shape, bool), with_features)
        traced = trace.traced
        asked = np.flatnonzero(wanted & (geodesics.length_m <= 1000 * link.reach_km))
        if not asked.size:
            return trace
        squares = np.pad(asked, (0, -asked.size % SIDE**2), "edge").reshape(-1, SIDE, SIDE)
        if link.model.follows_terrain:
            of_squares = self._over_terrain(link, squares, with_features)
            trace.features[squares] = of_squares.features
        else:
            of_squares = self._by_curves(link, squares)
        for whole, found in zip(trace.layers, of_squares.layers, strict=True):
            whole[squares] = found.reshape(squares.shape)
        if link.model.warns:
            ledger.warned.update(trace.warnings[traced.cause == VALID].tolist())
        for place in np.flatnonzero(traced.cause == NO_TERRAIN)[:MOST_FOLLOWED]:
            ledger.gaps.add(self._gaps(link, geodesics.site_azimuth_deg[place], geodesics.length_m[place]))
        self.window.trim()
        return trace

    def _tracks_of(self, link: Link, squares: np.ndarray, rasters: list[Grid]) -> Floats:
        """`squares` holds the places' indices, by square, row and column."""
        if (key := (link.site, link.model.follows_terrain)) not in self._tracks:
            self._tracks[key] = _fit_tracks(link.site, self.geodesics(link.site), rasters)
        tracks = np.einsum("uc,vr,srck->suvk", _ACROSS, _ACROSS, self._tracks[key][squares], optimize=True)
        return np.ascontiguousarray(tracks)

    def _by_curves(self, link: Link, squares: np.ndarray) -> Trace:
        assert self.terrain
        stacked = squares.reshape(-1, SIDE)
        geodesics = Geodesics(*(values[stacked] for values in vars(self.geodesics(link.site)).values()))
        fitted = Fitted(geodesics, self._tracks_of(link, squares, [waters_of(self.terrain).lattice]))
        trace = Trace.blank(np.ones(stacked.shape, bool))
        fill_from_curves(link, self.terrain, self.window, fitted, trace)
        return trace

    def _over_terrain(self, link: Link, squares: np.ndarray, with_features: bool) -> Trace:
        geodesics = self.geodesics(link.site)
        rasters = self.window.rasters
        tracks = self._tracks_of(link, squares, self.window.grids)
        by_place = (
            geodesics.length_m,
            geodesics.site_azimuth_deg,
            geodesics.pixel_azimuth_deg,
            geodesics.centre_lat,
            *link.refractivity.at(geodesics.centre_lon, geodesics.centre_lat),
        )
        by_square = np.stack([values[squares] for values in by_place], axis=1)
        looks_up = any(map(needs_elevation, (link.ends.tx_antenna, link.ends.rx_antenna)))
        ends_km = math.inf if looks_up else link.model.ends_km
        longest_m = geodesics.length_m[squares].max()
        work = make_workspace(rasters, interval_count(longest_m, link.step_m) + 1, tracks.shape[-1])
        trace = Trace.blank(np.ones(squares.shape, bool), with_features)
        for index, values in enumerate(by_square):
            paths = Paths(link.step_m, ends_km, tracks[index], *values)
            square = Traced(*(np.asarray(layer)[index] for layer in trace.traced))
            work = work._replace(warnings=trace.warnings[index], features=trace.features[index])
            trace_pixels(link.settings, link.ends, link.model.path_clutter, rasters, paths, work, square)
        return trace

    def _gaps(self, link: Link, azimuth_deg: float, length_m: float) -> Gaps:
        along_m = np.linspace(0, length_m, interval_count(length_m, link.step_m) + 1)
        lon, lat = travel(link.site.lon, link.site.lat, azimuth_deg, along_m)
        return Gaps.among(lon, lat, self.window.sample(lon, lat).zone)


def _fit_tracks(site: Site, geodesics: Geodesics, rasters: list[Grid]) -> Floats:
    """For each place: coefficients by raster, axis, piece and power of t, flattened."""

    def positions(places: np.ndarray, points: Floats, pieces: int) -> Floats:
        fraction = (np.arange(pieces)[:, None] + (points + 1) / 2) / pieces
        along_m = geodesics.length_m[places, None, None] * fraction
        lon, lat = travel(site.lon, site.lat, geodesics.site_azimuth_deg[places, None, None], along_m)
        found = np.array([grid.to_pixels(lon, lat) for grid in rasters]).transpose(2, 0, 1, 3, 4)
        return np.nan_to_num(found, nan=-1, posinf=-1, neginf=-1)

    # A fit errs most on the longest path in some direction.
    sector = np.floor(geodesics.site_azimuth_deg / 15)
    order = np.lexsort((-geodesics.length_m, sector))
    longest = order[np.unique(sector[order], return_index=True)[1]]
    cell_m = np.array([grid.cell_size_m(site) for grid in rasters])[:, :, None, None]
    at_checks = np.vander(_CHECKS, 4, increasing=True) @ _ALONG
    errors_m: dict[int, float] = {}
    pieces = 1
    while pieces <= MOST_PIECES and min(errors_m.values(), default=math.inf) > TARGET_ERROR_M:
        off = positions(longest, _NODES, pieces) @ at_checks.T - positions(longest, _CHECKS, pieces)
        errors_m[pieces] = float(np.abs(off * cell_m).max())
        pieces *= 2
    least_m = min(errors_m.values())
    if least_m > WORST_ERROR_M:
        raise InputError(
            f"Paths from {site} cannot be placed exactly in a raster's coordinate system, as near a pole. Reproject "
            "the raster to one that suits the area."
        )
    enough = next(count for count, error_m in errors_m.items() if error_m <= 2 * least_m)
    count = geodesics.length_m.size
    return (positions(np.arange(count), _NODES, enough) @ _ALONG.T).reshape(count, -1)
