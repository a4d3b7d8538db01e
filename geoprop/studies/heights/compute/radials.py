"""Along each radial: the effective height, and how far the curves reach each level."""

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
from geoprop.service.propagation import site_of
from geoprop.service.radials import mean_grounds_m, points_km, towards
from geoprop.studies.heights.compute.fcc import AverageTerrain, over_average_terrain
from geoprop.studies.heights.setup import Contouring, FccContouring, HeightsInputs
from geoprop.terrain.earth.geodesy import Site, travel
from geoprop.terrain.reading.land_and_sea import WET, Uncovered, report_uncovered
from geoprop.terrain.reading.window import Window, read_window
from geoprop.terrain.sources.dataset import Terrain

_DISTANCES_KM = np.geomspace(0.01, 1000, 101)
_MAP_PIXELS = 800
_POINTS_A_RADIAL = 100
_SURPRISING_HEIGHT_M = 10.0
# A radial's surface is three rows: distances in km, 1 for sea or 0 for land, and the kinds of `land_and_sea`.
_ALL_LAND = np.array([[0.0, 1000], [0, 0], [0, 0]])
_ALL_SEA = np.array([[0.0, 1000], [1, 1], [WET, WET]])


@dataclass(frozen=True)
class Radials:
    azimuth_deg: Floats
    effective_height_m: Floats


@dataclass(frozen=True)
class Contours:
    contouring: Contouring | FccContouring
    distance_km: Floats  # by radial and level
    backdrop: Backdrop
    average_terrain: AverageTerrain | None = None  # the FCC's


def effective_heights(question: HeightsInputs) -> Radials:
    site = site_of(question.station)
    window = read_window(question.landscape.terrain, Circle(site, TX_REACH_KM).outline(), False)
    azimuth_deg = np.arange(0, 360 - 1e-9, question.azimuth_step_deg)
    ground_m = mean_grounds_m(window, site, azimuth_deg, question.landscape.step_m)
    journal.warn(*window.findings.warnings())
    radials = Radials(azimuth_deg, question.ground_m + question.station.height_m - ground_m)
    _question_notified(question.station, radials)
    return radials


def _question_notified(station: Station, radials: Radials) -> None:
    if not station.effective_heights_m:
        return
    notified_m = towards(station.effective_heights_m, radials.azimuth_deg)
    worst = np.abs(notified_m - radials.effective_height_m).argmax()
    if abs(notified_m[worst] - radials.effective_height_m[worst]) > _SURPRISING_HEIGHT_M:
        journal.warn(
            f"These heights and contours are the DEM's, and differ from the list's: "
            f"{radials.effective_height_m[worst]:.0f} m at {radials.azimuth_deg[worst]:g}°, not "
            f"{notified_m[worst]:.0f} m. Coordination, and `model` p1546-curves in the other studies, take the list's."
        )


def find_contours(question: HeightsInputs, contouring: Contouring | FccContouring, radials: Radials) -> Contours:
    if isinstance(contouring, FccContouring):
        average = over_average_terrain(question, contouring, radials.azimuth_deg)
        return Contours(contouring, average.distance_km, _backdrop(question, average.distance_km), average)
    station = question.station
    site = site_of(station)
    terrain = question.landscape.terrain
    step_m = question.landscape.step_m
    surfaces = [_ALL_LAND] * radials.azimuth_deg.size
    if contouring.sea_paths:
        farthest_km = _reaches_km(station, contouring, radials, [_ALL_SEA] * len(surfaces)).max()
        window = read_window(terrain, Circle(site, farthest_km).outline(), False)
        surfaces = [_surface(terrain, window, site, azimuth, farthest_km, step_m) for azimuth in radials.azimuth_deg]
    distance_km = _reaches_km(station, contouring, radials, surfaces)
    if contouring.sea_paths:
        _tell_uncovered(question, surfaces, distance_km.max(axis=1))
    elif not terrain.sources.all_land:
        _question_sea(question, radials, distance_km.max(axis=1))
    if (distance_km >= _DISTANCES_KM[-1]).any():
        journal.warn("Some contours lie beyond P.1546's 1000 km, and were drawn there.")
    return Contours(contouring, distance_km, _backdrop(question, distance_km))


def _backdrop(question: HeightsInputs, distance_km: Floats) -> Backdrop:
    site = site_of(question.station)
    radius_km = max(1.08 * distance_km.max(), TX_REACH_KM)
    grid = lay_grid(Circle(site, radius_km), 2000 * radius_km / _MAP_PIXELS, None)
    window = read_window(question.landscape.terrain, Circle(site, min(1.5 * radius_km, 150)).outline(), False)
    return Backdrop.of(window, grid)


def _surface(
    terrain: Terrain, window: Window, site: Site, azimuth_deg: float, length_km: float, step_m: float
) -> Floats:
    distance_km = points_km(length_km, step_m)
    lon, lat = travel(site.lon, site.lat, azimuth_deg, 1000 * distance_km)
    zone = window.sample(lon, lat).zone
    kinds = np.where(zone == SEA, WET, 0)
    if (missing := zone > SEA).any():
        kinds[missing] = waters_of(terrain).at(lon[missing], lat[missing])
    return np.array([distance_km, kinds & WET, kinds])


def _question_sea(question: HeightsInputs, radials: Radials, reaches_km: Floats) -> None:
    """Warn if contours that take all as land cross the sea."""
    site = site_of(question.station)
    along_m = 1000 * reaches_km[:, None] * (np.arange(_POINTS_A_RADIAL) + 0.5) / _POINTS_A_RADIAL
    places = travel(site.lon, site.lat, radials.azimuth_deg[:, None], along_m)
    wet = waters_of(question.landscape.terrain).at(*places) & WET
    if (sea_km := (wet.mean(axis=1) * reaches_km).max()) >= 1:
        journal.warn(
            f"The contours take every path as land, but up to {sea_km:.0f} km of a radial is sea, over which fields "
            "reach farther. Give `sea_paths` to follow it, or `all_land`."
        )


def _tell_uncovered(question: HeightsInputs, surfaces: Sequence[Floats], reaches_km: Floats) -> None:
    uncovered = Uncovered()
    for (distance_km, _, kinds), reach_km in zip(surfaces, reaches_km, strict=True):
        within = kinds[distance_km <= reach_km].astype(np.uint8)
        uncovered = uncovered.with_paths_of(Uncovered.along(within[None], reach_km))
    name = question.station.name if question.is_named else "the radials"
    report_uncovered({name: uncovered}, question.landscape.terrain.sources.missing_as_sea)


def _reaches_km(station: Station, contouring: Contouring, radials: Radials, surfaces: Sequence[Floats]) -> Floats:
    return np.array(
        [
            [_reach_km(station, contouring, level, *radial) for level in contouring.levels_dbuvm]
            for radial in zip(radials.azimuth_deg, radials.effective_height_m, surfaces, strict=True)
        ]
    )


def _reach_km(
    station: Station, contouring: Contouring, level: float, azimuth_deg: float, effective_m: float, surface: Floats
) -> float:
    needed = level - station.erp_dbkw - relative_gain_db(station.antenna, azimuth_deg, 0.0)

    def excess_db(distance_km: float) -> float:
        sea = np.interp(np.linspace(0, distance_km, 1000), *surface[:2])
        found = p1546.predict_without_terrain(
            distance_km=distance_km,
            frequency_mhz=station.frequency_mhz,
            tx_height_m=station.height_m,
            effective_height_m=max(effective_m, 1) if sea.min() == 1 else effective_m,
            sea_fraction=sea.mean(),
            environment="sea" if sea[-1] > 0.5 else contouring.environment,
            **vars(contouring.conditions),
        )
        return found.field_strength_dbuvm - needed

    # The field can dip and recover, as h1 grows from 3 to 15 km or the sea begins; the outermost crossing counts.
    last = _DISTANCES_KM.size - 1
    within = next((index for index in range(last, -1, -1) if excess_db(_DISTANCES_KM[index]) >= 0), None)
    if within is None or within == last:
        return float(_DISTANCES_KM[within or 0])
    return float(brentq(excess_db, _DISTANCES_KM[within], _DISTANCES_KM[within + 1], xtol=1e-5))
