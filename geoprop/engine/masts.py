"""Predicting the links of one mast over terrain, by the loops of `engine.pixels`.

The links share each profile, and those at one antenna height share its analysis.
"""

import math
import threading
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from geoprop.engine.features import blank_features
from geoprop.engine.following import make_path_group
from geoprop.engine.link import Link
from geoprop.engine.pixels import (
    ANALYSIS_ROW,
    AnalysisRequest,
    Pixels,
    TilePaths,
    aim_pixels,
    analyse_pixels,
    predict_pixels,
)
from geoprop.engine.records import BATCH, analysis_size
from geoprop.engine.traces import Trace
from geoprop.engine.tracks import Geodesics
from geoprop.models.path import VALID
from geoprop.radio.antenna import needs_elevation
from geoprop.runtime.compiled import Floats, aligned
from geoprop.terrain.earth.geodesy import interval_count
from geoprop.terrain.reading.window import Window

PATHS_A_PASS = 110 * BATCH  # This makes few calls, and the batches still fit in the processor's cache.
LONG_PATH_POINTS = 1500
LONG_PATHS_TOGETHER = 12

_thread_memory = threading.local()


class FittedPaths(NamedTuple):
    """The paths between a site and rows of pixels, or a column of places."""

    geodesics: Geodesics
    tracks: Floats  # as in `TilePaths`


def by_mast(links: Iterable[Link]) -> list[list[Link]]:
    """Group the links that have the same profiles."""
    groups: dict[str, list[Link]] = {}
    for link in dict.fromkeys(links):
        groups.setdefault(link.profile_key, []).append(link)
    return list(groups.values())


def end_azimuths_deg(link: Link, geodesics: Geodesics) -> tuple[Floats, Floats]:
    """Return the azimuths at the transmitter and at the receiver, each towards the other."""
    if link.site_receives:
        return geodesics.pixel_azimuth_deg, geodesics.site_azimuth_deg
    return geodesics.site_azimuth_deg, geodesics.pixel_azimuth_deg


def fill_over_terrain(window: Window, links: Sequence[Link], fitted: FittedPaths, traces: Sequence[Trace]) -> None:
    """Fill in each link's trace, where its cause is VALID. The links are one group of `by_mast`."""
    first = links[0]
    geodesics = fitted.geodesics
    flat = [trace.shaped(-1) for trace in traces]
    requested = np.flatnonzero(np.any([trace.traced.cause == VALID for trace in flat], axis=0))
    if not requested.size:
        return
    with_elevations = any(
        needs_elevation(link.ends.tx_antenna) or needs_elevation(link.ends.rx_antenna) for link in links
    )
    by_pixel = geodesics.centre_lat, *first.refractivity.at(geodesics.centre_lon, geodesics.centre_lat)
    ends_km = math.inf if with_elevations else first.model.ends_km
    paths = TilePaths(first.step_m, ends_km, fitted.tracks, geodesics.length_m.ravel(), *map(np.ravel, by_pixel))
    points = interval_count(paths.length_m[requested].max(), first.step_m) + 1
    are_long = points > LONG_PATH_POINTS and math.isinf(ends_km)
    group = make_path_group(window.rasters, points, fitted.tracks.shape[-1], LONG_PATHS_TOGETHER if are_long else 1)
    if are_long:
        requested = _by_azimuth(requested, geodesics)

    heights_m = sorted({link.settings.tx_height_m for link in links})
    features = blank_features((len(heights_m), paths.length_m.size), any(trace.features.size for trace in flat))
    batches = _batches(len(heights_m), ANALYSIS_ROW + analysis_size(first.settings))
    longest_wavelength_m = 301 / min(link.frequency_mhz for link in links)  # The models round the speed of light.
    request = AnalysisRequest(
        np.array(heights_m), longest_wavelength_m, first.model.path_clutter, with_elevations, batches, features
    )
    tx_azimuth_deg, rx_azimuth_deg = map(np.ravel, end_azimuths_deg(first, geodesics))
    cause = np.full(paths.length_m.size, VALID, np.uint8)
    for start in range(0, requested.size, PATHS_A_PASS):
        pixels = requested[start : start + PATHS_A_PASS]
        kept = analyse_pixels(
            first.settings.profile_settings, first.ends, window.rasters, paths, group, pixels, request, cause
        )
        pixels = pixels[:kept]
        for link, trace in zip(links, flat, strict=True):
            height = heights_m.index(link.settings.tx_height_m)
            if trace.features.size:
                trace.features[pixels] = features[height, pixels]
            aim_pixels(link.ends, tx_azimuth_deg, rx_azimuth_deg, pixels, batches[height], trace.traced)
            predict_pixels(link.settings, pixels, batches[height], trace.traced, trace.warnings, trace.features)
    if (cause != VALID).any():
        for trace in flat:
            np.copyto(trace.traced.cause, cause, where=trace.traced.cause == VALID)


def _by_azimuth(pixels: Pixels, geodesics: Geodesics) -> Pixels:
    """Sort pixels by azimuth, so that a long path crosses cells that the processor still holds from the last."""
    return pixels[np.argsort(geodesics.site_azimuth_deg.ravel()[pixels])]


def _batches(heights: int, rows: int) -> Floats:
    """Return the batches for one pass. Each thread reuses its memory, which is slow to get afresh from the system."""
    shape = (heights, PATHS_A_PASS // BATCH, rows * BATCH)
    if not hasattr(_thread_memory, "values") or _thread_memory.values.size < math.prod(shape):
        _thread_memory.values = aligned((math.prod(shape),))
    return _thread_memory.values[: math.prod(shape)].reshape(shape)
