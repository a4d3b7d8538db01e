"""Tracing the links of one mast to every pixel of one tile."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from geoprop.engine.link import Link
from geoprop.engine.masts import FittedPaths
from geoprop.engine.traces import Trace, Traced
from geoprop.engine.tracks import TARGET_ERROR_M, WORST_ERROR_M, Fan, Geodesics
from geoprop.errors import InputError
from geoprop.models.path import NO_TERRAIN, OUTSIDE_AREA
from geoprop.terrain.earth.geodesy import bearings, interval_count, travel
from geoprop.terrain.earth.grid import Grid
from geoprop.terrain.rasters.mosaic import Mask
from geoprop.terrain.reading.gaps import Gaps
from geoprop.terrain.reading.window import Window

SMALLEST_SPLIT_PIXELS = 4


Fill = Callable[[Sequence[Link], FittedPaths, Sequence[Trace]], None]


def trace_tile(
    links: Sequence[Link], rasters: list[Grid], tile: Grid, requested: Sequence[Mask], fill: Fill
) -> list[Trace]:
    """Return each link's trace: the results at its `requested` pixels within its reach, and a cause elsewhere.

    The paths are fitted in the rasters' pixels. A tile that is too large for a close fit is split.
    """
    traces = [Trace.blank(mask, link.needs_features) for link, mask in zip(links, requested, strict=True)]
    if not any(mask.any() for mask in requested):
        return traces
    site = links[0].site
    fan = Fan(site, tile)
    tracks, error_m = fan.tracks(rasters, links[0].site_receives)
    error_m = max(error_m, fan.geodesic_error_m())
    if error_m > 10 * TARGET_ERROR_M and max(tile.shape) > SMALLEST_SPLIT_PIXELS:
        for part in tile.box.blocks(math.ceil(max(tile.shape) / 2)):
            of_part = trace_tile(links, rasters, tile.part(part), [mask[part.slices] for mask in requested], fill)
            for trace, part_trace in zip(traces, of_part, strict=True):
                for layer, part_layer in zip(trace.layers, part_trace.layers, strict=True):
                    layer[part.slices] = part_layer
        return traces
    if not error_m <= WORST_ERROR_M:
        raise InputError(
            f"Paths from {site} cross a pole or an edge of a raster's coordinate system, where they cannot be "
            "placed exactly. Reproject the raster to a system that suits the area, such as UTM or polar stereographic."
        )
    geodesics = fan.geodesics()
    longest_m = geodesics.length_m.max()
    for link, trace in zip(links, traces, strict=True):
        if longest_m > 1000 * link.reach_km:
            trace.traced.cause[geodesics.length_m > 1000 * link.reach_km] = OUTSIDE_AREA
    fill(links, FittedPaths(geodesics, fan.by_row(tracks)), traces)
    for link, trace in zip(links, traces, strict=True):
        calibrate(link, geodesics, trace)
    return traces


def calibrate(link: Link, geodesics: Geodesics, trace: Trace) -> None:
    """Apply the link's calibration, if it has one, to the losses of its trace."""
    if link.calibration:
        gain_db = link.calibration_gain_db(geodesics.length_m / 1000, geodesics.site_azimuth_deg, trace.features)
        trace.traced.basic_loss_db[:] -= gain_db


def find_gaps(link: Link, window: Window, tile: Grid, traced: Traced) -> Gaps:
    """Find where a tile's paths lacked terrain, by looking at their own pixels and along a few of the paths."""
    lacking = traced.cause == NO_TERRAIN
    if not lacking.any():
        return Gaps()
    rows, columns = np.nonzero(lacking)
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
