"""Predicting one link to one place, with all the intermediate values of the model."""

import math
from dataclasses import dataclass

import numpy as np

from geoprop.engine.curves import heights
from geoprop.engine.curves.assumptions import point_region
from geoprop.engine.curves.waters import waters_of
from geoprop.engine.features import Features, blank_features, describe_path
from geoprop.engine.link import Link, aim, surroundings
from geoprop.errors import InputError
from geoprop.models.p1546.prediction import from_curves
from geoprop.models.p1546.settings import Settings
from geoprop.models.path import ENVIRONMENTS, Conditions, make_path, warnings_of
from geoprop.models.profile import INLAND, SEA, ZONES, Profile
from geoprop.models.registry import Prediction
from geoprop.models.zones import measure_sections
from geoprop.radio.antenna import relative_gain_db
from geoprop.runtime.compiled import Codes, Floats
from geoprop.terrain.earth.geodesy import Site, bearings, travel
from geoprop.terrain.profiles import Cut, cut_profile, path_points
from geoprop.terrain.reading.land_and_sea import WET
from geoprop.terrain.reading.window import read_window
from geoprop.terrain.sampling.points import NO_COVER
from geoprop.terrain.sources.dataset import Terrain
from geoprop.terrain.sources.land_cover import CoverClass


@dataclass(frozen=True)
class Bearing:
    """Where a path lies: its centre, and its azimuth at each end. A profile from a file may not give the azimuths."""

    centre: Site
    tx_azimuth_deg: float = 0.0
    rx_azimuth_deg: float = 180.0

    @classmethod
    def between(cls, tx: Site, rx: Site) -> "Bearing":
        azimuth_deg, back_deg, length_m = bearings(tx, rx.lon, rx.lat)
        lon, lat = travel(tx.lon, tx.lat, azimuth_deg, length_m / 2)
        return cls(Site(float(lat), float(lon)), float(azimuth_deg) % 360, float(back_deg) % 360)


@dataclass(frozen=True)
class Predicted:
    """The prediction for one path, with its profile and the aiming of its antennas."""

    profile: Profile
    bearing: Bearing
    conditions: Conditions
    result: Prediction  # the model's own
    basic_loss_db: float  # after any calibration
    tx_elevation_deg: float
    rx_elevation_deg: float
    tx_pattern_db: float
    rx_pattern_db: float

    @property
    def warnings(self) -> int:
        """The sum of Longley-Rice's flags; 0 from other models."""
        return warnings_of(self.result)


def cut_for(link: Link, terrain: Terrain, rx: Site) -> Cut:
    """Cut what the link's model needs of the path from its site. The curves need only land and sea, at height 0."""
    if link.model.follows_terrain:
        return cut_profile(terrain, link.site, rx, link.step_m, link.model.clear_air)
    distance_km, lon, lat = path_points(link.site, rx, link.step_m)
    zone = np.array(ZONES)[_zones(terrain, lon, lat)]
    cover: list[CoverClass | None] = [None] * (lon.size - 1)
    cover.append(None if zone[-1] == "sea" else _cover_at(terrain, rx))
    return Cut(Profile(distance_km, np.zeros(lon.size), zone), lon, lat, cover, [])


def predict_along(link: Link, terrain: Terrain, cut: Cut, tx: Site, rx: Site) -> Predicted:
    """Predict along a cut of the terrain. Refuse a path that lacks land cover where the model needs it."""
    if terrain.cover:
        needed = slice(None) if link.model.path_clutter else slice(-1, None)
        bare = np.array([cover_class is None for cover_class in cut.cover]) & (cut.profile.zone != "sea")
        if bare[needed].any():
            index = np.flatnonzero(bare)[-1]
            raise InputError(
                f"`land_cover` has no class at {Site(cut.lat[index], cut.lon[index])}, on the path from {tx} to {rx}."
            )
    if not link.model.follows_terrain:
        return _by_curves(link, terrain, cut, Bearing.between(tx, rx))
    return predict_over(link, cut.profile, Bearing.between(tx, rx), cut.cover[-1])


def predict_over(
    link: Link, profile: Profile, bearing: Bearing, rx_cover: CoverClass | None = None, from_file: bool = False
) -> Predicted:
    """Predict over a profile. If it is `from_file`, the link's environment holds even where the last point is sea."""
    ends = link.ends
    if ends.land_clutter_m and link.model.path_clutter and not profile.clutter_height_m.any():
        profile = Profile(
            profile.distance_km, profile.height_m, profile.zone, ends.land_clutter_m * (profile.zone != "sea")
        )
    delta_n, n0 = (float(value) for value in link.refractivity.at(bearing.centre.lon, bearing.centre.lat))
    conditions = Conditions(
        float(bearing.centre.lat),
        delta_n,
        n0,
        0.0,
        *surroundings(ends, profile.zone[-1] == "sea" and not from_file, *_cover_values(rx_cover)),
    )
    path = make_path(profile, conditions)
    if link.model.follows_terrain:
        aimed = aim(ends, path, bearing.tx_azimuth_deg, bearing.rx_azimuth_deg)
    else:
        aimed = _aim_level(link, bearing)
    tx_pattern_db, rx_pattern_db = aimed[2:]
    gain_dbi = ends.tx_antenna.peak_gain_dbi + ends.rx_antenna.peak_gain_dbi + tx_pattern_db + rx_pattern_db
    conditions = conditions._replace(gain_dbi=gain_dbi)
    result = link.model.result_for(link.settings, path._replace(conditions=conditions))
    site_azimuth_deg = bearing.rx_azimuth_deg if link.site_receives else bearing.tx_azimuth_deg
    gain_db = _calibration_gain_db(link, profile, conditions, math.nan if from_file else site_azimuth_deg)
    return Predicted(profile, bearing, conditions, result, result.basic_loss_db - gain_db, *aimed)


def _by_curves(link: Link, terrain: Terrain, cut: Cut, bearing: Bearing) -> Predicted:
    """Predict by the curves, with the land and sea that a map would take, however the path was cut."""
    effective_m = float(heights.towards_m(link, terrain, bearing.tx_azimuth_deg))
    if math.isnan(effective_m) and cut.profile.length_km > heights.NEAREST_KM:
        raise InputError(f"The DEM has no ground from 3 to 15 km around {link.site} for the effective height.")
    zone = _zones(terrain, cut.lon, cut.lat)
    sea_fraction = measure_sections(cut.profile.distance_km, zone).sea_fraction
    environment, clutter_m = surroundings(link.ends, zone[-1] == SEA, *_cover_values(cut.cover[-1]))
    conditions = Conditions(bearing.centre.lat, environment=environment, rx_clutter_height_m=clutter_m)
    assert isinstance(link.settings, Settings)
    result = from_curves(link.settings, cut.profile.length_km, sea_fraction, effective_m, conditions)
    loss_db = result.basic_loss_db - _calibration_gain_db(link, cut.profile, conditions, bearing.tx_azimuth_deg)
    return Predicted(cut.profile, bearing, conditions, result, loss_db, *_aim_level(link, bearing))


def _aim_level(link: Link, bearing: Bearing) -> tuple[float, float, float, float]:
    """Return the values of `aim` for a path that is horizontal at both ends."""
    tx_db = relative_gain_db(link.ends.tx_antenna, bearing.tx_azimuth_deg, 0.0)
    rx_db = relative_gain_db(link.ends.rx_antenna, bearing.rx_azimuth_deg, 0.0)
    return 0.0, 0.0, float(tx_db), float(rx_db)


def features_of(link: Link, profile: Profile, conditions: Conditions) -> Features:
    """Return the features of a path that the model has a result for. The curves have none, and give zeros."""
    row = blank_features(())
    if link.model.follows_terrain:
        describe_path(link.settings, make_path(profile, conditions), link.ends.tx_height_m, link.ends.rx_height_m, row)
    return row


def _calibration_gain_db(link: Link, profile: Profile, conditions: Conditions, azimuth_deg: float) -> float:
    features = features_of(link, profile, conditions) if link.needs_features else blank_features((), requested=False)
    return float(link.calibration_gain_db(np.array([profile.length_km]), np.array([azimuth_deg]), features[None])[0])


def _zones(terrain: Terrain, lon: Floats, lat: Floats) -> Codes:
    return np.where(waters_of(terrain).at(lon, lat) & WET, SEA, INLAND).astype(np.uint8)


def _cover_values(cover: CoverClass | None) -> tuple[int, float]:
    """Return a land-cover class's environment and height, as `surroundings` takes them."""
    return (ENVIRONMENTS.index(cover.environment), cover.height_m) if cover else (-1, math.nan)


def _cover_at(terrain: Terrain, site: Site) -> CoverClass | None:
    if not terrain.cover:
        return None
    here = point_region(site)
    cover_class = read_window(terrain, here, with_coast=False).sample(here.lon, here.lat).cover_class[0]
    return None if cover_class == NO_COVER else terrain.cover.classes[cover_class]
