"""The test of whether terrain or clutter blocks a path's direct ray. It is the same for every model."""

from typing import NamedTuple

import numpy as np

from geoprop.models.profile import Profile


class Obstacle(NamedTuple):
    """The point of a profile that rises highest above the direct ray."""

    distance_km: float  # from the transmitter
    above_ray_m: float
    is_clutter: bool  # the ray clears the bare terrain everywhere


def find_obstacle(profile: Profile, heights_m: tuple[float, float], radius_km: float) -> Obstacle | None:
    """Return the highest obstacle of terrain, or else of clutter, or None if the ray clears both.

    `heights_m` are those of the two antennas above the ground, and `radius_km` is the effective Earth radius.
    """
    distance_km = profile.distance_km[1:-1]
    ray_m = np.interp(distance_km, [0, profile.length_km], profile.height_m[[0, -1]] + heights_m)
    bulge_m = 500 * distance_km * (profile.length_km - distance_km) / radius_km
    terrain_m = profile.height_m[1:-1] + bulge_m - ray_m
    for above_ray_m, is_clutter in ((terrain_m, False), (terrain_m + profile.clutter_height_m[1:-1], True)):
        if (above_ray_m > 0).any():
            highest = above_ray_m.argmax()
            return Obstacle(float(distance_km[highest]), float(above_ray_m[highest]), is_clutter)
    return None
