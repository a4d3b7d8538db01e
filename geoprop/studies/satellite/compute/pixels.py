"""Each pixel's view of a satellite, its fades and its link margin."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from geoprop.engine.horizon import distance_to_clear_m, find_horizon, lowest_searched_deg
from geoprop.engine.mapping import Tile
from geoprop.engine.scene import Scene, TraceLog
from geoprop.models import climate_maps
from geoprop.models import geostationary as geo
from geoprop.models.path import NO_TERRAIN, OUTSIDE_AREA, VALID
from geoprop.runtime.compiled import Floats
from geoprop.terrain.earth.geodesy import travel
from geoprop.terrain.earth.grid import Grid
from geoprop.terrain.rasters.mosaic import Mask
from geoprop.terrain.reading.gaps import Gaps
from geoprop.terrain.reading.window import Window

IN_SIGHT, SHADOWED, BELOW_HORIZON = range(3)
ATTENUATION_CAUSES = ("rain", "cloud", "gas", "scintillation")


@dataclass(frozen=True)
class Downlink:
    """The satellite's signal, and the dish and receiver at each pixel."""

    satellite_lon: float
    frequency_mhz: float
    polarization: str
    dish_m: float
    dish_efficiency: float
    rx_height_m: float
    system_temperature_k: float
    bandwidth_mhz: float
    required_cn_db: float
    annual_pct: float | None  # None if no attenuation is to be mapped.
    eirp_dbw: float | None  # None if no link margin is to be mapped.


class _Dishes(NamedTuple):
    """The position and the look angles of the dish at each pixel of a tile."""

    lon: Floats
    lat: Floats
    height_km: Floats
    azimuth_deg: Floats
    elevation_deg: Floats
    apparent_deg: Floats  # The elevation with refraction.


@dataclass(frozen=True)
class SatelliteJob:
    """Computes one tile of the satellite's layers.

    Its total "pixels" has three counts: the pixels that have the satellite above the horizon, those that have it too
    low for P.618, and those that have it too high for P.618's cross-polar discrimination.
    """

    downlink: Downlink
    step_m: float

    def __call__(self, scene: Scene, tile: Grid, requested: Mask, trace_log: TraceLog) -> Tile:
        downlink = self.downlink
        lon, lat = (values[requested] for values in tile.centres())
        ground_m = self._ground_m(scene, lon, lat, trace_log)
        known = np.isfinite(ground_m)
        height_km = (np.nan_to_num(ground_m) + downlink.rx_height_m) / 1000
        look = geo.look_angles(lon, lat, height_km, downlink.satellite_lon)
        apparent_deg = geo.apparent_elevation_deg(look.elevation_deg, height_km)
        dishes = _Dishes(lon, lat, height_km, look.azimuth_deg, look.elevation_deg, apparent_deg)
        layers = {
            "elevation": look.elevation_deg,
            "azimuth": look.azimuth_deg,
            "shadow": np.where(apparent_deg > 0, IN_SIGHT, BELOW_HORIZON),
        }
        if scene.terrain:
            layers["clearance"], unknown = self._clearance_deg(scene.window, dishes, known, trace_log)
            layers["shadow"][layers["clearance"] < 0] = SHADOWED
            known &= ~unknown
        if downlink.annual_pct:
            in_range = known & (look.elevation_deg >= climate_maps.LEAST_ELEVATION_DEG)
            layers |= self._troposphere(dishes, in_range, downlink.annual_pct)
        if downlink.eirp_dbw is not None:
            fading_db = layers["attenuation"] + layers["gt_loss"] if downlink.annual_pct else 0.0
            margin_db = self._vacuum_margin_db(look.range_km, downlink.eirp_dbw) - fading_db
            layers["link_margin"] = np.where(layers["shadow"] == IN_SIGHT, margin_db, np.nan)
        return _as_tile(requested, known, layers, look.elevation_deg[known & (apparent_deg > 0)])

    def _ground_m(self, scene: Scene, lon: Floats, lat: Floats, trace_log: TraceLog) -> Floats:
        """Return the ground's height from the DEM, or else from P.1511 if the attenuation needs it, or else 0."""
        if scene.terrain:
            ground = scene.window.sample(lon, lat)
            trace_log.gaps.add(Gaps.among(lon, lat, ground.zone))
            return ground.height_m
        if self.downlink.annual_pct and lon.size:
            return 1000 * climate_maps.topography_km(lat, lon)
        return np.zeros(lon.size)

    def _clearance_deg(self, window: Window, dishes: _Dishes, known: Mask, trace_log: TraceLog) -> tuple[Floats, Mask]:
        """Return the satellite's angle above the terrain, and where missing terrain could hide it."""
        lon, lat, height_km, azimuth_deg, _, apparent_deg = dishes
        antenna_m = 1000 * height_km
        lowest_deg = lowest_searched_deg(apparent_deg)
        rise_m = window.highest_m - antenna_m
        above_horizon = known & (apparent_deg > 0)
        reach_m = distance_to_clear_m(rise_m, lowest_deg) * above_horizon
        horizon = find_horizon(window, lon, lat, antenna_m, azimuth_deg, reach_m, self.step_m)
        clearance_deg = np.where(above_horizon, apparent_deg - np.maximum(horizon.angle_deg, lowest_deg), np.nan)
        unknown = (clearance_deg >= 0) & (horizon.gap_m <= distance_to_clear_m(rise_m, apparent_deg))
        gap_lon, gap_lat = travel(lon[unknown], lat[unknown], azimuth_deg[unknown], horizon.gap_m[unknown])
        trace_log.gaps.add(Gaps.among(gap_lon, gap_lat, window.sample(gap_lon, gap_lat).zone))
        could_be_less = horizon.gap_m <= distance_to_clear_m(rise_m, apparent_deg - clearance_deg)
        window.trim()
        return np.where(could_be_less & (clearance_deg >= 0), np.nan, clearance_deg), unknown

    def _troposphere(self, dishes: _Dishes, valid: Mask, annual_pct: float) -> dict[str, Floats]:
        """Return the layers of attenuation, G/T loss and cross-polar discrimination, with NaN outside `valid`."""
        downlink = self.downlink
        frequency_ghz = downlink.frequency_mhz / 1000
        names = ["attenuation", "gt_loss", *(f"{part}_attenuation" for part in ATTENUATION_CAUSES)]
        if frequency_ghz >= climate_maps.XPD_LEAST_GHZ and annual_pct <= climate_maps.XPD_MOST_PCT:
            names.append("xpd")
        layers = {name: np.full(valid.size, np.nan) for name in names}
        if not valid.any():
            return layers
        lon, lat, height_km, _, elevation_deg, _ = (values[valid] for values in dishes)
        tilt_deg = geo.polarization_tilt_deg(lon, lat, downlink.satellite_lon, downlink.polarization)
        paths = climate_maps.SlantPaths(lat, lon, height_km, elevation_deg, tilt_deg, frequency_ghz, annual_pct)
        parts = paths.attenuations_db(downlink.dish_m, downlink.dish_efficiency)
        for part, values in parts.items():
            layers[f"{part}_attenuation".removeprefix("total_")][valid] = values
        absorbed_db = parts["gas"] + parts["cloud"] + parts["rain"]
        layers["gt_loss"][valid] = geo.g_over_t_loss_db(absorbed_db, parts["gas"], downlink.system_temperature_k)
        if "xpd" in layers:
            layers["xpd"][valid] = paths.xpd_db(parts["rain"])
        return layers

    def _vacuum_margin_db(self, range_km: Floats, eirp_dbw: float) -> Floats:
        """Return the link margin with free-space loss alone."""
        downlink = self.downlink
        frequency_ghz = downlink.frequency_mhz / 1000
        gain_dbi = geo.dish_gain_dbi(downlink.dish_m, downlink.dish_efficiency, frequency_ghz)
        carrier_dbw = eirp_dbw + gain_dbi - geo.free_space_loss_db(frequency_ghz, range_km)
        noise_dbw = geo.BOLTZMANN_DB + 10 * math.log10(downlink.system_temperature_k * downlink.bandwidth_mhz * 1e6)
        return carrier_dbw - noise_dbw - downlink.required_cn_db


def _as_tile(requested: Mask, known: Mask, layers: dict[str, NDArray], visible_deg: Floats) -> Tile:
    """Make a tile from layers that have values only for the `wanted` pixels."""
    cause = np.full(requested.shape, OUTSIDE_AREA, np.uint8)
    cause[requested] = np.where(known, VALID, NO_TERRAIN)
    tile_layers = {name: np.zeros(requested.shape, np.uint16 if name == "shadow" else np.float32) for name in layers}
    for name, values in layers.items():
        tile_layers[name][requested] = values
    low = visible_deg < climate_maps.LEAST_ELEVATION_DEG
    high = visible_deg > climate_maps.XPD_MOST_ELEVATION_DEG
    return Tile(cause, tile_layers, {"pixels": np.array([visible_deg.size, low.sum(), high.sum()])})
