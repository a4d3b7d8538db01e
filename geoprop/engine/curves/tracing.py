"""Tracing the links of one mast to every pixel of one tile, by the curves."""

from collections.abc import Sequence
from types import EllipsisType

import numpy as np

from geoprop.engine.curves import heights
from geoprop.engine.curves.pixels import Crossings, CurvePaths, cross_waters, read_curves
from geoprop.engine.curves.waters import waters_of
from geoprop.engine.link import Link
from geoprop.engine.masts import FittedPaths, end_azimuths_deg
from geoprop.engine.traces import Trace
from geoprop.engine.tracks import Geodesics
from geoprop.models.p1546.settings import Settings
from geoprop.models.path import NO_LAND_COVER, VALID
from geoprop.runtime.compiled import Codes, Floats
from geoprop.terrain.earth.geodesy import Region, travel
from geoprop.terrain.rasters.mosaic import Mask
from geoprop.terrain.reading.window import Window
from geoprop.terrain.sampling.points import NO_COVER
from geoprop.terrain.sources.dataset import Terrain


def fill_from_curves(
    terrain: Terrain, window: Window, links: Sequence[Link], fitted: FittedPaths, traces: Sequence[Trace]
) -> None:
    """Fill the traces of the links of one mast. The tracks are in the cells of the lattice of `waters_of(terrain)`.

    The window needs to hold only the pixels, and 15 km around them if they transmit.
    """
    requested = np.logical_or.reduce([trace.traced.cause == VALID for trace in traces])
    crossings = _crossings(links[0], terrain, fitted, requested)
    for link, trace in zip(links, traces, strict=True):
        _fill(link, terrain, window, fitted, crossings, trace)


def _fill(
    link: Link, terrain: Terrain, window: Window, fitted: FittedPaths, crossings: Crossings, trace: Trace
) -> None:
    traced = trace.traced
    environment = np.full(traced.cause.shape, -1)
    cover_height_m = np.zeros(traced.cause.shape)
    if terrain.cover:
        cover = _receivers_cover(link, window, fitted.geodesics)
        traced.cause[(traced.cause == VALID) & (cover == NO_COVER) & ~crossings.ends_at_sea] = NO_LAND_COVER
        environment[:] = window.rasters.class_environment[cover]
        cover_height_m[:] = window.rasters.class_height_m[cover]
    paths = CurvePaths(
        fitted.geodesics.length_m,
        _effective_heights_m(link, terrain, window, fitted, traced.cause == VALID),
        crossings,
        environment,
        cover_height_m,
        *end_azimuths_deg(link, fitted.geodesics),
    )
    assert isinstance(link.settings, Settings)
    read_curves(link.settings, link.ends, paths, traced)


def _crossings(link: Link, terrain: Terrain, fitted: FittedPaths, requested: Mask) -> Crossings:
    """Measure the sea on each requested path, reading blocks of land and sea until no path lacks one."""
    crossings = Crossings(np.zeros(requested.shape), np.zeros(requested.shape, bool))
    if terrain.sources.all_land:
        return crossings
    waters = waters_of(terrain)
    geodesics = fitted.geodesics
    region = Region.of_paths([link.site], *_far_ends(link, geodesics, _outermost(geodesics)))
    track = np.empty(fitted.tracks.shape[-1])
    while True:
        land_sea = waters.blocks_in(region)
        cross_waters(land_sea, fitted.tracks, geodesics.length_m, link.step_m, requested, track, crossings)
        if not waters.read_needed(land_sea):
            return crossings


def _outermost(geodesics: Geodesics) -> Mask:
    """Mark the longest path in each degree of azimuth."""
    sector = geodesics.site_azimuth_deg.astype(int) % 360
    longest_m = np.zeros(360)
    np.maximum.at(longest_m, sector.ravel(), geodesics.length_m.ravel())
    return geodesics.length_m == longest_m[sector]


def _far_ends(link: Link, geodesics: Geodesics, chosen: Mask | EllipsisType = ...) -> tuple[Floats, Floats]:
    return travel(link.site.lon, link.site.lat, geodesics.site_azimuth_deg[chosen], geodesics.length_m[chosen])


def _receivers_cover(link: Link, window: Window, geodesics: Geodesics) -> Codes:
    if link.site_receives:
        return window.sample(np.array([link.site.lon]), np.array([link.site.lat])).cover_class
    return window.sample(*_far_ends(link, geodesics)).cover_class


def _effective_heights_m(link: Link, terrain: Terrain, window: Window, fitted: FittedPaths, requested: Mask) -> Floats:
    if not link.site_receives:
        return heights.towards_m(link, terrain, fitted.geodesics.site_azimuth_deg)
    lon, lat = _far_ends(link, fitted.geodesics, requested)
    heights_m = np.full(requested.shape, np.nan)
    azimuth_deg = fitted.geodesics.pixel_azimuth_deg
    heights_m[requested] = heights.of_places_m(link, window, lon, lat, azimuth_deg[requested])
    return heights_m
