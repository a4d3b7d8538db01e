"""The FCC's tests of FM contours for overlap (47 CFR 73.215, 73.509 and 74.1204), and the power that they allow."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import shapely

from geoprop.models.fcc.prediction import CurveFamily
from geoprop.models.fcc.rules import CARDINALS_DEG, station_haat_m
from geoprop.radio.station import Station
from geoprop.runtime import progress
from geoprop.runtime.compiled import Floats
from geoprop.service.propagation import site_of
from geoprop.service.radials import DEGREES, TENS_DEG, stronger_polarization_dbkw, towards
from geoprop.studies.coordinate.compute.restriction import Cuts, Permit, with_cuts
from geoprop.studies.coordinate.compute.surface import CELL_KM, Surface
from geoprop.terrain.plane import Plane, offsets_km

PROTECTED = CurveFamily("low_vhf", 50)
INTERFERING = CurveFamily("low_vhf", 10)
_MOST_PASSES = 12
_FIRST_DEEPENING_DB = 0.01
_RADIAL_NAMES = [f"{azimuth_deg:03.0f}°" for azimuth_deg in DEGREES]


class Contour(NamedTuple):
    curve: CurveFamily
    level_dbuvm: float


@dataclass(frozen=True, eq=False)
class Facility:
    """A station as a rule takes it."""

    station: Station
    haat_m: Floats  # at every degree
    basis: str  # of its power and heights, in words

    @property
    def erp_dbkw(self) -> Floats:
        return stronger_polarization_dbkw(self.station, DEGREES)

    @property
    def station_haat_m(self) -> float:
        return station_haat_m(towards(self.haat_m, CARDINALS_DEG))

    def reach_km(self, contour: Contour) -> Floats:
        found_km = contour.curve.distances_km(self.haat_m, contour.level_dbuvm - self.erp_dbkw)
        return np.minimum(found_km, contour.curve.farthest_km)


class Pairing(NamedTuple):
    """A contour of the newcomer's, and one of another station's that it must not meet."""

    own: Contour
    other: Facility
    others: Contour

    @property
    def is_caused(self) -> bool:
        return self.own.curve == INTERFERING


@dataclass(frozen=True)
class Application:
    facility: Facility
    rule: str
    protected_dbuvm: float
    pairings: Sequence[Pairing]
    surface: Surface | None  # if overlap over water is allowed
    is_change: bool

    @property
    def plane(self) -> Plane:
        return Plane(site_of(self.facility.station))


@dataclass(frozen=True)
class Clearance:
    pairing: Pairing
    own: shapely.Polygon  # on the newcomer's plane
    others: shapely.Polygon
    overlap: shapely.Geometry
    is_prohibited: bool
    allowed_dbkw: Floats  # at every degree; infinite where the radial misses the other's area


@dataclass(frozen=True)
class Ruling:
    application: Application
    service_area: shapely.Polygon
    clearances: list[Clearance]
    permit: Permit

    def allowed_dbkw(self, is_caused: bool) -> Floats:
        """At every degree: by the overlap that it may cause to any station, or that it may receive from any."""
        limits = [it.allowed_dbkw for it in self.clearances if it.pairing.is_caused == is_caused]
        return np.min([np.full(DEGREES.size, np.inf), *limits], axis=0)


def rule_on(application: Application) -> Ruling:
    facility = application.facility
    plane = application.plane
    own = _own_shapes(application, facility)
    clearances = []
    for pairing in progress.track(application.pairings, "Drawing contours", len(application.pairings)):
        others = plane.contour(site_of(pairing.other.station), pairing.other.reach_km(pairing.others))
        overlap = own[pairing.own].intersection(others)
        is_prohibited = bool(_forbidden_km(application, overlap).size)
        nearest_km = _nearest_km(application, others)
        within = nearest_km <= pairing.own.curve.farthest_km
        field_dbuvm = pairing.own.curve.fields_dbuvm(facility.haat_m, np.where(within, nearest_km, 1.0))
        allowed_dbkw = np.where(within, pairing.own.level_dbuvm - field_dbuvm, np.inf)
        clearances.append(Clearance(pairing, own[pairing.own], others, overlap, is_prohibited, allowed_dbkw))
    service_area = plane.contour(plane.centre, facility.reach_km(Contour(PROTECTED, application.protected_dbuvm)))
    return Ruling(application, service_area, clearances, _permit(application, clearances))


def _own_shapes(application: Application, facility: Facility) -> dict[Contour, shapely.Polygon]:
    plane = application.plane
    contours = {pairing.own for pairing in application.pairings}
    return {contour: plane.contour(plane.centre, facility.reach_km(contour)) for contour in contours}


def _permit(application: Application, clearances: list[Clearance]) -> Permit:
    """A corner of an area may reach in between two radials, so the cuts deepen until the contours are clear."""
    facility = application.facility
    station = facility.station
    cuts = Cuts()
    for clearance in clearances:
        if clearance.is_prohibited:
            name = clearance.pairing.other.station.name
            cuts.call_for(DEGREES, facility.erp_dbkw - clearance.allowed_dbkw, name, _RADIAL_NAMES)
    proposed_dbkw = stronger_polarization_dbkw(station, TENS_DEG)
    if np.isinf(cuts.depth_db).any():
        return Permit(station, proposed_dbkw, cuts, None, False)
    for attempt in range(_MOST_PASSES):
        permitted = with_cuts(station, DEGREES, cuts.depth_db)
        own = _own_shapes(application, replace(facility, station=permitted))
        remaining = [(it, _forbidden_km(application, own[it.pairing.own].intersection(it.others))) for it in clearances]
        is_clear = not any(points_km.size for _, points_km in remaining)
        if is_clear or attempt == _MOST_PASSES - 1:
            break
        for clearance, points_km in remaining:
            _deepen(cuts, clearance, points_km, _FIRST_DEEPENING_DB * 2**attempt)
    return Permit(station, proposed_dbkw, cuts, permitted, is_clear)


def _deepen(cuts: Cuts, clearance: Clearance, points_km: Floats, by_db: float) -> None:
    tens = np.degrees(np.arctan2(*points_km.T)) / 10
    radials = np.unique(np.r_[np.floor(tens), np.ceil(tens)].astype(int) % TENS_DEG.size)
    names = [_RADIAL_NAMES[10 * radial] for radial in radials]
    cuts.call_for(TENS_DEG[radials], cuts.depth_db[radials] + by_db, clearance.pairing.other.station.name, names)


def _forbidden_km(application: Application, overlap: shapely.Geometry) -> Floats:
    """Points of an overlap, as rows of east and north; only those on land if water is excused."""
    if application.surface is None or overlap.is_empty:
        return shapely.get_coordinates(overlap)
    west, south, east, north = overlap.bounds
    lattice = np.reshape(np.meshgrid(np.arange(west, east, CELL_KM), np.arange(south, north, CELL_KM)), (2, -1))
    inside_km = lattice.T[shapely.contains_xy(overlap, *lattice)]
    points_km = np.vstack([shapely.get_coordinates(shapely.segmentize(overlap, CELL_KM)), inside_km])
    return points_km[_on_land(application, *points_km.T)]


def _nearest_km(application: Application, area: shapely.Polygon) -> Floats:
    """At every degree: to the first point of the area that counts, or infinity."""
    ends_km = np.transpose(offsets_km(DEGREES, INTERFERING.farthest_km))
    rays = shapely.linestrings(np.stack([np.zeros_like(ends_km), ends_km], axis=1))
    shapely.prepare(area)
    nearest_km = np.full(DEGREES.size, np.inf)
    for radial in np.flatnonzero(shapely.intersects(area, rays)):
        crossing = shapely.segmentize(area.intersection(rays[radial]), CELL_KM)
        points_km = shapely.get_coordinates(crossing)
        nearest_km[radial] = np.hypot(*points_km[_on_land(application, *points_km.T)].T).min(initial=np.inf)
    return nearest_km


def _on_land(application: Application, east_km: Floats, north_km: Floats) -> np.ndarray:
    surface = application.surface
    if surface is None:
        return np.ones(east_km.size, bool)
    return ~surface.is_sea(*surface.plane.to_km(*application.plane.to_lonlat(east_km, north_km)))
