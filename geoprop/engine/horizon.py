"""Finding the horizon from each pixel in one direction."""

import math
from typing import NamedTuple

import numpy as np

from geoprop.runtime.compiled import Floats, entry_point
from geoprop.terrain.earth.geodesy import travel
from geoprop.terrain.reading.window import Window
from geoprop.terrain.sampling.points import Buffers, Rasters, make_buffers, sample_ground

EFFECTIVE_RADIUS_M = 8.5e6
MOST_CLEARANCE_DEG = 10.0
_FRACTIONS = np.linspace(0, 1, 4)
_FIT = np.linalg.inv(np.vander(_FRACTIONS, increasing=True))


class Horizon(NamedTuple):
    """The elevation angle of each pixel's horizon."""

    angle_deg: Floats  # -90 where the search is shorter than one step
    gap_m: Floats  # the distance to the first point without terrain, or infinity


def distance_to_clear_m(rise_m: Floats | float, elevation_deg: Floats) -> Floats:
    """Return the distance at which a ray has climbed `rise_m` over the curved Earth.

    Beyond that distance, no lower terrain can block the ray.
    """
    slope = np.tan(np.radians(np.clip(elevation_deg, -1, 89.9)))
    return EFFECTIVE_RADIUS_M * (np.sqrt(slope**2 + 2 * np.maximum(rise_m, 0) / EFFECTIVE_RADIUS_M) - slope)


def lowest_searched_deg(apparent_deg: Floats) -> Floats:
    """Return the lowest horizon worth finding. A lower one leaves ample clearance, and would be costly to find."""
    return np.maximum(apparent_deg - MOST_CLEARANCE_DEG, apparent_deg / 2)


def find_horizon(
    window: Window, lon: Floats, lat: Floats, antenna_m: Floats, azimuth_deg: Floats, reach_m: Floats, step_m: float
) -> Horizon:
    """Find the horizon from each antenna along its azimuth, out to `reach_m`.

    The terrain is sampled every `step_m` along each geodesic, which is followed as a cubic in each raster's pixels.
    """
    counts = (reach_m // step_m).astype(np.int64)
    along = travel(lon[:, None], lat[:, None], azimuth_deg[:, None], (counts * step_m)[:, None] * _FRACTIONS)
    positions = np.array([grid.to_pixels(*along) for grid in window.grids])
    tracks = np.nan_to_num(positions, nan=-1, posinf=-1, neginf=-1) @ _FIT.T
    slopes, gap_m = np.full(lon.size, -np.inf), np.full(lon.size, np.inf)
    _walk(
        window.rasters,
        make_buffers(window.rasters, int(counts.max(initial=1))),
        tracks,
        counts,
        antenna_m,
        step_m,
        slopes,
        gap_m,
    )
    return Horizon(np.degrees(np.arctan(slopes)), gap_m)


@entry_point
def _walk(
    rasters: Rasters,
    buffers: Buffers,
    tracks: Floats,
    counts: np.ndarray,
    antenna_m: Floats,
    step_m: float,
    slopes: Floats,
    gap_m: Floats,
) -> None:
    """Fill in each pixel's steepest slope to the ground, and its distance to the first point without terrain."""
    for pixel in range(counts.size):
        count = counts[pixel]
        for raster in range(len(tracks)):
            across, down = tracks[raster, 0, pixel], tracks[raster, 1, pixel]
            for i in range(count):
                t = (i + 1) / count
                buffers.columns[raster, i] = ((across[3] * t + across[2]) * t + across[1]) * t + across[0]
                buffers.rows[raster, i] = ((down[3] * t + down[2]) * t + down[1]) * t + down[0]
        sample_ground(rasters, buffers, count, False)
        for i in range(count):
            distance_m = (i + 1) * step_m
            if math.isnan(buffers.height_m[i]):
                gap_m[pixel] = min(gap_m[pixel], distance_m)
            else:
                slopes[pixel] = max(
                    slopes[pixel],
                    (buffers.height_m[i] - antenna_m[pixel]) / distance_m - distance_m / (2 * EFFECTIVE_RADIUS_M),
                )
