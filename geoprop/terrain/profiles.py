"""Cut a geodesic profile from the terrain."""

from dataclasses import dataclass

import numpy as np

from geoprop.errors import InputError
from geoprop.models.profile import SEA, ZONES, Profile
from geoprop.runtime.compiled import Codes, Floats
from geoprop.runtime.notices import Notice
from geoprop.terrain.earth.geodesy import Region, Site, bearings, interval_count, travel
from geoprop.terrain.reading.findings import Findings
from geoprop.terrain.reading.gaps import Gaps
from geoprop.terrain.reading.window import Samples, Window, read_window
from geoprop.terrain.sampling.points import NO_COVER
from geoprop.terrain.sources.dataset import Terrain
from geoprop.terrain.sources.land_cover import CoverClass

CELLS_PER_WINDOW = 4000  # A long path is read in sections, since one box around a diagonal is mostly unused.


@dataclass(frozen=True)
class Cut:
    """A terrain profile, with the position and land cover of each point, and the warnings from reading it."""

    profile: Profile
    lon: Floats
    lat: Floats
    cover: list[CoverClass | None]  # one for each point; None at sea, or where land cover is missing
    warnings: list[Notice]


def path_points(start: Site, end: Site, step_m: float) -> tuple[Floats, Floats, Floats]:
    """Return the distances in km, the longitudes and the latitudes of evenly spaced points on a geodesic."""
    azimuth, _, length_m = bearings(start, end.lon, end.lat)
    if length_m < 1e-3:
        raise InputError(f"Both ends of the path are at {start}; give two different places.")
    distance_m = np.linspace(0, length_m, interval_count(float(length_m), step_m) + 1)
    return distance_m / 1000, *travel(start.lon, start.lat, azimuth, distance_m)


def cut_profile(
    terrain: Terrain, start: Site, end: Site, step_m: float, with_coast: bool, window: Window | None = None
) -> Cut:
    """Return the profile between two sites. The terrain is read as needed, unless `window` holds the path."""
    distance_km, lon, lat = path_points(start, end, step_m)
    parts: list[Samples] = []
    findings: list[Findings] = []
    points_per_window = lon.size if window else max(int(CELLS_PER_WINDOW * terrain.cell_size_m(start) / step_m), 2)
    for first in range(0, lon.size, points_per_window):
        span = slice(first, first + points_per_window)
        source = window or read_window(terrain, Region(lon[span], lat[span]), with_coast)
        parts.append(source.sample(lon[span], lat[span]))
        findings.append(source.findings)
    height_m, zone, cover_class = (np.concatenate(column) for column in zip(*parts, strict=True))
    if gaps := Gaps.among(lon, lat, zone):
        raise InputError(f"The path from {start} to {end} lacks terrain. {gaps}")
    cover = _cover(terrain, cover_class, zone)
    clutter_m = [point_cover.height_m if point_cover else 0 for point_cover in cover]
    profile = Profile(distance_km, height_m, np.array(ZONES)[zone], clutter_m)
    warnings = dict.fromkeys(notice for part in findings for notice in part.warnings())
    return Cut(profile, lon, lat, cover, list(warnings))


def _cover(terrain: Terrain, cover_class: Codes, zone: Codes) -> list[CoverClass | None]:
    classes = terrain.cover.classes if terrain.cover else []
    return [None if number == NO_COVER else classes[number] for number in np.where(zone == SEA, NO_COVER, cover_class)]
