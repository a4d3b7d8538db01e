"""One link to every pixel of one tile."""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from geoprop.compiled import Floats
from geoprop.engine.following import make_workspace
from geoprop.engine.link import Link
from geoprop.engine.pixels import Paths, Trace, Traced, trace_pixels
from geoprop.engine.tracks import TARGET_ERROR_M, WORST_ERROR_M, Fan, Geodesics
from geoprop.errors import InputError
from geoprop.models.path import NO_TERRAIN, OUTSIDE_AREA
from geoprop.radio.antenna import needs_elevation
from geoprop.terrain.earth.geodesy import bearings, interval_count, travel
from geoprop.terrain.earth.grid import Grid
from geoprop.terrain.rasters.mosaic import Mask
from geoprop.terrain.reading.gaps import Gaps
from geoprop.terrain.reading.window import Window

SMALLEST_SPLIT_PIXELS = 4


class Fitted(NamedTuple):
    """The paths between a site and the pixels of a tile."""

    geodesics: Geodesics
    tracks: Floats  # as in `Paths`, for each of one or more equal bands of rows


def trace_tile(link: Link, window: Window, tile: Grid, wanted: Mask) -> Trace:
    """Losses and pattern gains for the `wanted` pixels within the link's reach; NaN, with a cause, for all others."""
    return trace_fitted(link, window.grids, tile, wanted, partial(_over_terrain, link, window))


def trace_fitted(
    link: Link, rasters: list[Grid], tile: Grid, wanted: Mask, fill: Callable[[Fitted, Trace], None]
) -> Trace:
    """Fit the paths in the rasters' pixels, splitting the tile where it is too large for that, and `fill` each part."""
    trace = Trace.blank(wanted, link.needs_features)
    if not wanted.any():
        return trace
    fan = Fan(link.site, tile)
    tracks, error_m = fan.tracks(rasters, link.site_receives)
    error_m = max(error_m, fan.geodesic_error_m())
    if error_m > 10 * TARGET_ERROR_M and max(tile.shape) > SMALLEST_SPLIT_PIXELS:
        for part in tile.box.blocks(math.ceil(max(tile.shape) / 2)):
            of_part = trace_fitted(link, rasters, tile.part(part), wanted[part.slices], fill)
            for whole, found in zip(trace.layers, of_part.layers, strict=True):
                whole[part.slices] = found
        return trace
    if not error_m <= WORST_ERROR_M:
        raise InputError(
            f"Paths from {link.site} cross a pole or an edge of a raster's coordinate system, where they cannot be "
            "placed exactly. Reproject the raster to a system that suits the area, such as UTM or polar stereographic."
        )
    geodesics = fan.geodesics()
    trace.traced.cause[geodesics.length_m > 1000 * link.reach_km] = OUTSIDE_AREA
    fill(Fitted(geodesics, tracks.reshape(1, 4, 4, -1).swapaxes(1, 2).copy()), trace)
    if link.calibration:
        gain_db = link.calibration_gain_db(geodesics.length_m / 1000, geodesics.site_azimuth_deg, trace.features)
        trace.traced.basic_loss_db[:] -= gain_db
    return trace


def end_azimuths_deg(link: Link, geodesics: Geodesics) -> tuple[Floats, Floats]:
    """At the transmitter and at the receiver, each towards the other."""
    if link.site_receives:
        return geodesics.pixel_azimuth_deg, geodesics.site_azimuth_deg
    return geodesics.site_azimuth_deg, geodesics.pixel_azimuth_deg


def _over_terrain(link: Link, window: Window, fitted: Fitted, trace: Trace) -> None:
    geodesics = fitted.geodesics
    paths = Paths(
        link.step_m,
        math.inf if any(map(needs_elevation, (link.ends.tx_antenna, link.ends.rx_antenna))) else link.model.ends_km,
        fitted.tracks[0],
        geodesics.length_m,
        *end_azimuths_deg(link, geodesics),
        geodesics.centre_lat,
        *link.refractivity.at(geodesics.centre_lon, geodesics.centre_lat),
    )
    points, terms = interval_count(geodesics.length_m.max(), link.step_m) + 1, paths.tracks.shape[2]
    work = make_workspace(window.rasters, points, terms)._replace(warnings=trace.warnings, features=trace.features)
    trace_pixels(link.settings, link.ends, link.model.path_clutter, window.rasters, paths, work, trace.traced)


def find_gaps(link: Link, window: Window, tile: Grid, traced: Traced) -> Gaps:
    """Where a tile's paths lacked terrain: at their own pixels, and along a few of them."""
    rows, columns = np.nonzero(traced.cause == NO_TERRAIN)
    if not rows.size:
        return Gaps()
    lon, lat = tile.to_lonlat(columns, rows)
    some = np.unique(np.linspace(0, rows.size - 1, 6).astype(int))
    lons, lats = [lon], [lat]
    for azimuth_deg, _, length_m in zip(*bearings(link.site, lon[some], lat[some]), strict=True):
        along = travel(
            link.site.lon,
            link.site.lat,
            azimuth_deg,
            np.linspace(0, length_m, interval_count(length_m, link.step_m) + 1),
        )
        lons.append(along[0])
        lats.append(along[1])
    lon, lat = np.concatenate(lons), np.concatenate(lats)
    return Gaps.among(lon, lat, window.sample(lon, lat).zone)
