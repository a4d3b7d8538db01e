"""The effective height on each radial, and the distance at which the curves fall to each level."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from geoprop.engine.area import Circle, lay_grid
from geoprop.engine.curves.waters import waters_of
from geoprop.engine.layers import Backdrop
from geoprop.models import p1546
from geoprop.models.p1546.terrain import TX_REACH_KM
from geoprop.models.profile import SEA
from geoprop.radio.antenna import relative_gain_db
from geoprop.radio.station import Station
from geoprop.runtime import journal
from geoprop.runtime.compiled import Floats
from geoprop.runtime.notices import Notice
from geoprop.service.propagation import site_of
from geoprop.service.radials import mean_grounds_m, points_km, towards
from geoprop.studies.heights.compute.fcc import FccRadials, fcc_radials
from geoprop.studies.heights.compute.inputs import FccContouring, HeightsInputs, P1546Contouring
from geoprop.terrain.earth.geodesy import Site, travel
from geoprop.terrain.reading.land_and_sea import WET, Uncovered, report_uncovered
from geoprop.terrain.reading.window import Window, read_window
from geoprop.terrain.sources.dataset import Terrain

_DISTANCES_KM = np.geomspace(0.01, 1000, 101)
_MAP_PIXELS = 800
_POINTS_PER_RADIAL = 100
_HEIGHT_TOLERANCE_M = 10.0
# A radial's surface is an array of three rows: distances in km, 1 for sea or 0 for land, and the bits of
# `terrain.reading.land_and_sea`.
_ALL_LAND = np.array([[0.0, 1000], [0, 0], [0, 0]])
_ALL_SEA = np.array([[0.0, 1000], [1, 1], [WET, WET]])


@dataclass(frozen=True)
class Radials:
    """The antenna's effective height at each azimuth."""

    azimuth_deg: Floats
    effective_height_m: Floats


@dataclass(frozen=True)
class Contours:
    """The distances to the contours, and a backdrop on which to draw them."""

    contouring: P1546Contouring | FccContouring
    distance_km: Floats  # by radial and level
    backdrop: Backdrop
    fcc: FccRadials | None = None  # None for contours of P.1546


def effective_heights(inputs: HeightsInputs) -> Radials:
    """Find the antenna's height over the mean ground from 3 to 15 km on each radial (P.1546 Annex 5 §3)."""
    site = site_of(inputs.station)
    window = read_window(inputs.landscape.terrain, Circle(site, TX_REACH_KM).outline(), False)
    azimuth_deg = np.arange(0, 360 - 1e-9, inputs.azimuth_step_deg)
    ground_m = mean_grounds_m(window, site, azimuth_deg, inputs.landscape.step_m)
    journal.warn(*window.findings.warnings())
    radials = Radials(azimuth_deg, inputs.ground_m + inputs.station.height_m - ground_m)
    _warn_if_notified_heights_differ(inputs.station, radials)
    return radials


def _warn_if_notified_heights_differ(station: Station, radials: Radials) -> None:
    if not station.effective_heights_m:
        return
    notified_m = towards(station.effective_heights_m, radials.azimuth_deg)
    worst = np.abs(notified_m - radials.effective_height_m).argmax()
    azimuth_deg = float(radials.azimuth_deg[worst])
    dem_m = float(radials.effective_height_m[worst])
    listed_m = float(notified_m[worst])
    if abs(listed_m - dem_m) > _HEIGHT_TOLERANCE_M:
        journal.warn(
            Notice(
                "notified-heights-differ",
                f"These heights and contours are the DEM's, and differ from the list's: {dem_m:.0f} m at "
                f"{azimuth_deg:g}°, not {listed_m:.0f} m. Coordination, and `model` p1546-curves in the other "
                "studies, take the list's.",
                values={
                    "azimuth_deg": azimuth_deg,
                    "dem_height_m": round(dem_m, 1),
                    "listed_height_m": round(listed_m, 1),
                },
            )
        )


def find_contours(inputs: HeightsInputs, contouring: P1546Contouring | FccContouring, radials: Radials) -> Contours:
    """Find the distance to each level on each radial, from the curves of P.1546 or of the FCC."""
    if isinstance(contouring, FccContouring):
        fcc = fcc_radials(inputs, contouring, radials.azimuth_deg)
        return Contours(contouring, fcc.distance_km, _backdrop(inputs, fcc.distance_km), fcc)
    station = inputs.station
    site = site_of(station)
    terrain = inputs.landscape.terrain
    step_m = inputs.landscape.step_m
    surfaces = [_ALL_LAND] * radials.azimuth_deg.size
    if contouring.sea_paths:
        farthest_km = _reaches_km(station, contouring, radials, [_ALL_SEA] * len(surfaces)).max()
        window = read_window(terrain, Circle(site, farthest_km).outline(), False)
        surfaces = [_surface(terrain, window, site, azimuth, farthest_km, step_m) for azimuth in radials.azimuth_deg]
    distance_km = _reaches_km(station, contouring, radials, surfaces)
    if contouring.sea_paths:
        _report_uncovered(inputs, surfaces, distance_km.max(axis=1))
    elif not terrain.sources.all_land:
        _warn_if_contours_cross_sea(inputs, radials, distance_km.max(axis=1))
    if (distance_km >= _DISTANCES_KM[-1]).any():
        journal.warn(
            Notice(
                "contour-beyond-curves",
                "Some contours lie beyond P.1546's 1000 km, and were drawn there.",
                values={"limit_km": float(_DISTANCES_KM[-1])},
            )
        )
    return Contours(contouring, distance_km, _backdrop(inputs, distance_km))


def _backdrop(inputs: HeightsInputs, distance_km: Floats) -> Backdrop:
    """Return the terrain on a grid that holds all the contours."""
    site = site_of(inputs.station)
    radius_km = max(1.08 * distance_km.max(), TX_REACH_KM)
    grid = lay_grid(Circle(site, radius_km), 2000 * radius_km / _MAP_PIXELS, None)
    window = read_window(inputs.landscape.terrain, Circle(site, min(1.5 * radius_km, 150)).outline(), False)
    return Backdrop.of(window, grid)


def _surface(
    terrain: Terrain, window: Window, site: Site, azimuth_deg: float, length_km: float, step_m: float
) -> Floats:
    """Return the land and sea along one radial, in the form of `_ALL_LAND`."""
    distance_km = points_km(length_km, step_m)
    lon, lat = travel(site.lon, site.lat, azimuth_deg, 1000 * distance_km)
    zone = window.sample(lon, lat).zone
    kinds = np.where(zone == SEA, WET, 0)
    if (missing := zone > SEA).any():
        kinds[missing] = waters_of(terrain).at(lon[missing], lat[missing])
    return np.array([distance_km, kinds & WET, kinds])


def _warn_if_contours_cross_sea(inputs: HeightsInputs, radials: Radials, reaches_km: Floats) -> None:
    """Warn if contours that were computed over land cross 1 km or more of sea."""
    site = site_of(inputs.station)
    along_m = 1000 * reaches_km[:, None] * (np.arange(_POINTS_PER_RADIAL) + 0.5) / _POINTS_PER_RADIAL
    places = travel(site.lon, site.lat, radials.azimuth_deg[:, None], along_m)
    wet = waters_of(inputs.landscape.terrain).at(*places) & WET
    sea_km = float((wet.mean(axis=1) * reaches_km).max())
    if sea_km >= 1:
        journal.warn(
            Notice(
                "sea-taken-as-land",
                f"The contours take every path as land, but up to {sea_km:.0f} km of a radial is sea, over which "
                "fields reach farther.",
                remedy="Give `sea_paths` to follow it, or `all_land`.",
                values={"sea_km": round(sea_km, 1)},
                caveat="Sea was counted as land. Over the sea, the real contours lie farther out.",
            )
        )


def _report_uncovered(inputs: HeightsInputs, surfaces: Sequence[Floats], reaches_km: Floats) -> None:
    """Report the parts of the radials, inside the contours, that no mask or DEM covers."""
    uncovered = Uncovered()
    for (distance_km, _, kinds), reach_km in zip(surfaces, reaches_km, strict=True):
        within = kinds[distance_km <= reach_km].astype(np.uint8)
        uncovered = uncovered.with_paths_of(Uncovered.along(within[None], reach_km))
    name = inputs.station.name if inputs.is_named else "the radials"
    report_uncovered({name: uncovered}, inputs.landscape.terrain.sources.missing_as_sea)


def _reaches_km(station: Station, contouring: P1546Contouring, radials: Radials, surfaces: Sequence[Floats]) -> Floats:
    """Return the distance to each contour, by radial and level."""
    return np.array(
        [
            [_reach_km(station, contouring, level_dbuvm, *radial) for level_dbuvm in contouring.levels_dbuvm]
            for radial in zip(radials.azimuth_deg, radials.effective_height_m, surfaces, strict=True)
        ]
    )


def _reach_km(
    station: Station,
    contouring: P1546Contouring,
    level_dbuvm: float,
    azimuth_deg: float,
    effective_m: float,
    surface: Floats,
) -> float:
    """Find the greatest distance on one radial at which the field reaches a level."""
    level_for_1_kw_dbuvm = level_dbuvm - station.erp_dbkw - relative_gain_db(station.antenna, azimuth_deg, 0.0)

    def excess_db(distance_km: float) -> float:
        sea = np.interp(np.linspace(0, distance_km, 1000), *surface[:2])
        prediction = p1546.predict_without_terrain(
            distance_km=distance_km,
            frequency_mhz=station.frequency_mhz,
            tx_height_m=station.height_m,
            effective_height_m=max(effective_m, 1) if sea.min() == 1 else effective_m,
            sea_fraction=sea.mean(),
            environment="sea" if sea[-1] > 0.5 else contouring.environment,
            **vars(contouring.conditions),
        )
        return prediction.field_strength_dbuvm - level_for_1_kw_dbuvm

    # The field can dip and recover where h1 grows from 3 to 15 km or where the sea begins. The outermost crossing
    # counts.
    last = _DISTANCES_KM.size - 1
    last_reached = next((index for index in range(last, -1, -1) if excess_db(_DISTANCES_KM[index]) >= 0), None)
    if last_reached is None:
        return float(_DISTANCES_KM[0])
    if last_reached == last:
        return float(_DISTANCES_KM[last])
    return float(brentq(excess_db, _DISTANCES_KM[last_reached], _DISTANCES_KM[last_reached + 1], xtol=1e-5))
