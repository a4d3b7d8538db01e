"""Tracing links to scattered places, by the same compiled loops as a map's pixels. Each place is a row of one pixel."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from geoprop.engine.link import Link
from geoprop.engine.masts import FittedPaths
from geoprop.engine.scene import Scene, TraceLog
from geoprop.engine.traces import Trace, Traced
from geoprop.engine.tracing import calibrate
from geoprop.engine.tracks import MOST_PIECES, TARGET_ERROR_M, WORST_ERROR_M, Geodesics
from geoprop.errors import InputError
from geoprop.models.path import NO_TERRAIN, VALID
from geoprop.runtime.compiled import Floats
from geoprop.terrain.earth.geodesy import Site, bearings, interval_count, travel
from geoprop.terrain.earth.grid import Grid
from geoprop.terrain.rasters.mosaic import Mask
from geoprop.terrain.reading.gaps import Gaps

MOST_FOLLOWED = 6  # This many of the paths that lack terrain are followed, to say where.
_NODES = np.polynomial.chebyshev.chebpts1(4)
_CHECKS = np.linspace(-1, 1, 5)
_ALONG = np.linalg.inv(np.vander(_NODES, increasing=True))


@dataclass(frozen=True)
class Places:
    """Scattered points, in degrees."""

    lon: Floats
    lat: Floats

    def __len__(self) -> int:
        return self.lon.size

    def part(self, which: np.ndarray) -> "Places":
        return Places(self.lon[which], self.lat[which])


class PlaceScene(Scene):
    """A scene for one task, which traces to places instead of a tile's pixels. Arrays have a value for each place."""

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

    def describe(self, link: Link, requested: Mask, trace_log: TraceLog) -> Trace:
        """Trace a link with each path's features and warnings, before any calibration.

        `Link.calibration_gain_db` gives what a calibration would add.
        """
        return self._uncalibrated({link: requested}, trace_log, with_features=True)[link]

    def _trace_mast(self, requested: Mapping[Link, Mask], tile: Grid, trace_log: TraceLog) -> dict[Link, Traced]:
        traces = self._uncalibrated(requested, trace_log, with_features=False)
        for link, trace in traces.items():
            calibrate(link, self.geodesics(link.site), trace)
        return {link: trace.traced for link, trace in traces.items()}

    def _uncalibrated(
        self, requested: Mapping[Link, Mask], trace_log: TraceLog, with_features: bool
    ) -> dict[Link, Trace]:
        links = list(requested)
        geodesics = self.geodesics(links[0].site)
        traces = {
            link: Trace.blank(mask & (geodesics.length_m <= 1000 * link.reach_km), with_features or link.needs_features)
            for link, mask in requested.items()
        }
        if not any((trace.traced.cause == VALID).any() for trace in traces.values()):
            return traces
        rasters, fill = self.filler(links[0])
        column = Geodesics(*(values[:, None] for values in vars(geodesics).values()))
        fitted = FittedPaths(column, self._tracks_of(links[0], rasters))
        fill(links, fitted, [trace.shaped(-1, 1) for trace in traces.values()])
        for link, trace in traces.items():
            if link.model.warns:
                trace_log.warned.update(trace.warnings[trace.traced.cause == VALID].tolist())
            for place in np.flatnonzero(trace.traced.cause == NO_TERRAIN)[:MOST_FOLLOWED]:
                trace_log.gaps.add(self._gaps(link, geodesics.site_azimuth_deg[place], geodesics.length_m[place]))
        self.window.trim()
        return traces

    def _tracks_of(self, link: Link, rasters: list[Grid]) -> Floats:
        """Return the tracks in the form of a tile's rows. They are constant along a row, which has one pixel."""
        if (key := (link.site, link.model.follows_terrain)) not in self._tracks:
            constant = _fit_tracks(link.site, self.geodesics(link.site), rasters)
            self._tracks[key] = np.pad(constant[:, None], [(0, 0), (0, 3), (0, 0)])
        return self._tracks[key]

    def _gaps(self, link: Link, azimuth_deg: float, length_m: float) -> Gaps:
        along_m = np.linspace(0, length_m, interval_count(length_m, link.step_m) + 1)
        lon, lat = travel(link.site.lon, link.site.lat, azimuth_deg, along_m)
        return Gaps.among(lon, lat, self.window.sample(lon, lat).zone)


def _fit_tracks(site: Site, geodesics: Geodesics, rasters: list[Grid]) -> Floats:
    """Fit each place's track, and return its coefficients by raster, axis, piece and power of t, flattened."""

    def positions(places: np.ndarray, points: Floats, pieces: int) -> Floats:
        fraction = (np.arange(pieces)[:, None] + (points + 1) / 2) / pieces
        along_m = geodesics.length_m[places, None, None] * fraction
        lon, lat = travel(site.lon, site.lat, geodesics.site_azimuth_deg[places, None, None], along_m)
        in_rasters = np.array([grid.to_pixels(lon, lat) for grid in rasters]).transpose(2, 0, 1, 3, 4)
        return np.nan_to_num(in_rasters, nan=-1, posinf=-1, neginf=-1)

    # A fit errs most on the longest path in some direction.
    sector = np.floor(geodesics.site_azimuth_deg / 15)
    order = np.lexsort((-geodesics.length_m, sector))
    longest = order[np.unique(sector[order], return_index=True)[1]]
    cell_m = np.array([grid.cell_size_m(site) for grid in rasters])[:, :, None, None]
    at_checks = np.vander(_CHECKS, 4, increasing=True) @ _ALONG
    errors_m: dict[int, float] = {}
    pieces = 1
    while pieces <= MOST_PIECES and min(errors_m.values(), default=math.inf) > TARGET_ERROR_M:
        error_cells = positions(longest, _NODES, pieces) @ at_checks.T - positions(longest, _CHECKS, pieces)
        errors_m[pieces] = float(np.abs(error_cells * cell_m).max())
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
