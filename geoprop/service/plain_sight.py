"""Warnings of places where P.1546 takes a mast's own mountain for an obstacle.

Its clearance angle looks 16 km towards the transmitter, so a receiver that looks up at a high site loses up to 30 dB
with nothing in the way. The area is estimated from a sample of the map's pixels.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from geoprop.engine.area import Area, Circle
from geoprop.engine.horizon import EFFECTIVE_RADIUS_M
from geoprop.engine.link import Link
from geoprop.engine.mapping import Mapper
from geoprop.engine.scene import Scene
from geoprop.engine.single import Predicted
from geoprop.errors import listed
from geoprop.models import p1546
from geoprop.models.p1546.corrections import clearance_correction_db
from geoprop.models.p1546.settings import Settings
from geoprop.models.p1546.terrain import RX_REACH_KM
from geoprop.runtime import journal
from geoprop.runtime.compiled import Floats
from geoprop.runtime.notices import Notice
from geoprop.terrain.earth.geodesy import bearings, travel, unwrap
from geoprop.terrain.earth.grid import Grid
from geoprop.terrain.reading.window import Window

NOTABLE_DB = 10.0
LEAST_SLOPE = 0.028  # This is 1.6°. At no frequency does a smaller angle take NOTABLE_DB.
FARTHEST_KM = 40.0
PIXELS_A_SIDE = 48
MOST_PATHS = 150


class ClearanceLoss(NamedTuple):
    """The area in plain sight of a station that loses over NOTABLE_DB, and the greatest loss there."""

    area_km2: float
    most_db: float


class PixelsInSight(NamedTuple):
    """A sample of the pixels that look up at an antenna and see it."""

    angles_deg: Floats  # their clearance angles
    each_km2: float  # the area that each stands for


def warn_of_clearance_on_map(mapper: Mapper, links: Mapping[str, Link]) -> None:
    """Warn if pixels in plain sight of a station lose much to the clearance angle. `links` are by station name."""
    links = {name: link for name, link in links.items() if link.model_name == "p1546"}
    antennas = {_antenna_key(link): link for link in links.values()}
    seen = mapper.runner.map(_pixels_in_sight, (mapper.canvas.area, mapper.canvas.grid), antennas.values())
    sights = dict(zip(antennas, seen, strict=True))
    losses = {name: _clearance_loss(sights[_antenna_key(link)], link) for name, link in links.items()}
    notable = {name: loss for name, loss in losses.items() if loss}
    if not notable:
        return
    worst_first = sorted(notable, key=lambda name: (-notable[name].area_km2, name))
    areas_km2 = [float(f"{notable[name].area_km2:.1g}") for name in worst_first]
    places = [f"{name} (about {area_km2:,g} km²)" for name, area_km2 in zip(worst_first, areas_km2, strict=True)]
    most_db = max(loss.most_db for loss in notable.values())
    values = {"stations": worst_first, "areas_km2": areas_km2, "most_loss_db": round(most_db)}
    _warn(f"{NOTABLE_DB:g} to {most_db:.0f} dB", f"pixels in plain sight of {listed(places, 5)}", values)


def warn_of_clearance_on_path(link: Link, predicted: Predicted) -> None:
    """Warn if a receiver in plain sight of the site loses much to the clearance angle."""
    if not isinstance(predicted.result, p1546.Result) or -predicted.result.clearance_correction_db <= NOTABLE_DB:
        return
    profile = predicted.profile
    if _is_in_sight(link, 1000 * profile.distance_km[None], profile.height_m[None]).all():
        loss_db = -predicted.result.clearance_correction_db
        _warn(f"{loss_db:.0f} dB", "a receiver in plain sight of the site", {"most_loss_db": round(loss_db)})


def _warn(loss: str, receivers: str, values: Mapping[str, object]) -> None:
    journal.warn(
        Notice(
            "clearance-angle-in-plain-sight",
            f"P.1546's clearance angle takes {loss} from {receivers}, since it counts the site's own hill as an "
            "obstacle. The field there is too low",
            remedy="Compare with `model` p1812.",
            values=values,
            caveat=f"In some places with a clear view of a high transmitter, the model predicts {loss} too little "
            "signal. Both service and interference may be greater there than these figures say.",
        )
    )


def _antenna_key(link: Link) -> tuple[str, float]:
    return link.profile_key, link.ends.tx_height_m


def _clearance_loss(sight: PixelsInSight | None, link: Link) -> ClearanceLoss | None:
    if sight is None:
        return None
    assert isinstance(link.settings, Settings)
    constants = link.settings.constants
    losses_db = [-clearance_correction_db(constants, angle_deg) for angle_deg in sight.angles_deg.tolist()]
    notable_db = [loss_db for loss_db in losses_db if loss_db > NOTABLE_DB]
    return ClearanceLoss(sight.each_km2 * len(notable_db), max(notable_db)) if notable_db else None


def _pixels_in_sight(scene: Scene, shared: tuple[Area, Grid], link: Link) -> PixelsInSight | None:
    window = scene.window
    site = link.site
    antenna_m = float(window.sample(np.array([site.lon]), np.array([site.lat])).height_m[0]) + link.ends.tx_height_m
    lon, lat, each_km2 = _lattice(*shared, Circle(site, min(max(antenna_m, 100) / LEAST_SLOPE / 1000, FARTHEST_KM)))
    if not lon.size:
        return None
    azimuth_deg, _, length_m = bearings(site, lon, lat)
    rise_m = antenna_m - window.sample(lon, lat).height_m - link.ends.rx_height_m
    looking_up = np.flatnonzero((rise_m > LEAST_SLOPE * length_m) & (length_m > link.step_m))
    if not looking_up.size:
        return None
    tried = looking_up[:: math.ceil(looking_up.size / MOST_PATHS)]
    angles_deg = _angles_in_sight_deg(window, link, azimuth_deg[tried], length_m[tried])
    return PixelsInSight(angles_deg, each_km2 * looking_up.size / tried.size)


def _lattice(area: Area, grid: Grid, around: Circle) -> tuple[Floats, Floats, float]:
    """Return the longitudes and latitudes of some mapped pixels near a site, and the km² that each stands for."""
    if grid.span_from_m(around.centre)[0] > 1000 * around.radius_km:
        return np.empty(0), np.empty(0), 0.0
    box = grid.box_of(around.outline()).overlap(grid.box)
    if not box.size:
        return np.empty(0), np.empty(0), 0.0
    coarse = grid.part(box).coarsened(PIXELS_A_SIDE)
    inside = area.contains(coarse)
    lon, lat = coarse.centres()
    return lon[inside], lat[inside], math.prod(coarse.cell_size_m(around.centre)) / 1e6


def _angles_in_sight_deg(window: Window, link: Link, azimuth_deg: Floats, length_m: Floats) -> Floats:
    """Return the receiver's clearance angle on those of the paths that no ground blocks."""
    fraction = np.linspace(0, 1, math.ceil(length_m.max() / link.step_m) + 2)
    along_m = length_m[:, None] * fraction
    # On paths this short, a parabola through the ends and the middle is within centimetres of the geodesic.
    knots = np.array([0, 0.5, 1])
    lon, lat = travel(link.site.lon, link.site.lat, azimuth_deg[:, None], length_m[:, None] * knots)
    weights = np.linalg.solve(np.vander(knots).T, np.vander(fraction, 3).T)
    ground_m = window.sample(unwrap(lon, link.site.lon) @ weights, lat @ weights).height_m
    back_m = (length_m[:, None] - along_m)[:, :-1]
    slopes = (ground_m[:, :-1] - ground_m[:, -1:] - link.ends.rx_height_m) / back_m
    steepest = slopes.max(axis=1, where=back_m <= 1000 * RX_REACH_KM, initial=0)
    return np.degrees(np.arctan(steepest[_is_in_sight(link, along_m, ground_m)]))


def _is_in_sight(link: Link, along_m: Floats, ground_m: Floats) -> np.ndarray:
    """Mark the profiles, one to a row, in which the ground stays below the direct ray."""
    length_m = along_m[:, -1:]
    tx_m = ground_m[:, :1] + link.ends.tx_height_m
    rx_m = ground_m[:, -1:] + link.ends.rx_height_m
    ray_m = tx_m + (rx_m - tx_m) * along_m / length_m - along_m * (length_m - along_m) / (2 * EFFECTIVE_RADIUS_M)
    return np.max(ground_m - ray_m, axis=1) < 0
