"""The FCC's tests of FM contours for overlap (47 CFR 73.215, 73.509 and 74.1204), and the power that they allow."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np
import shapely

from geoprop.models.fcc.prediction import MOST_HAAT_M, CurveFamily
from geoprop.models.fcc.rules import CARDINALS_DEG, station_haat_m
from geoprop.radio.station import Station
from geoprop.runtime import progress
from geoprop.runtime.compiled import Floats
from geoprop.service.propagation import site_of
from geoprop.service.radials import DEGREES, TENS_DEG, stronger_polarization_dbkw, towards
from geoprop.studies.coordinate.compute.land_sea import CELL_KM, LandSeaRaster
from geoprop.studies.coordinate.compute.restriction import ErpReductions, ErpRestriction, with_reduced_erp
from geoprop.studies.coordinate.compute.spacing import Conflict, SpacingTest, Untested
from geoprop.terrain.plane import Plane, offsets_km

COMMERCIAL_RULE = "73.215"
NON_COMMERCIAL_RULE = "73.509"
LOW_POWER_RULE = "73.807"
TRANSLATOR_RULE = "74.1204"
PROTECTED = CurveFamily("low_vhf", 50)
INTERFERING = CurveFamily("low_vhf", 10)
_MOST_PASSES = 12
_FIRST_INCREASE_DB = 0.01
_RADIAL_NAMES = [f"{azimuth_deg:03.0f}°" for azimuth_deg in DEGREES]


class Contour(NamedTuple):
    """The definition of a contour: a family of the FCC's curves, and a level."""

    curve: CurveFamily
    level_dbuvm: float


@dataclass(frozen=True, eq=False)
class Facility:
    """A station with the power and the heights above average terrain (HAAT) that a rule gives it."""

    station: Station
    haat_m: Floats  # at every degree; NaN if they are unknown
    basis: str  # where its power and heights come from, in words
    _reaches_km: dict[Contour, Floats] = field(default_factory=dict, init=False, repr=False)

    @property
    def has_heights(self) -> bool:
        return not np.isnan(self.haat_m[0])

    @cached_property
    def erp_dbkw(self) -> Floats:
        """The e.r.p. of the stronger polarisation, at every degree."""
        return stronger_polarization_dbkw(self.station, DEGREES)

    @property
    def station_haat_m(self) -> float:
        return station_haat_m(towards(self.haat_m, CARDINALS_DEG)) if self.has_heights else np.nan

    def reach_km(self, contour: Contour) -> Floats:
        """Return the distance to a contour at every degree, limited to the range of its curves."""
        if contour not in self._reaches_km:
            is_circle = not (np.ptp(self.haat_m) or np.ptp(self.erp_dbkw))
            radials = slice(1 if is_circle else None)
            distance_km = contour.curve.distances_km(self.haat_m[radials], contour.level_dbuvm - self.erp_dbkw[radials])
            self._reaches_km[contour] = np.resize(np.minimum(distance_km, contour.curve.farthest_km), DEGREES.size)
        return self._reaches_km[contour]

    def area(self, contour: Contour, plane: Plane) -> shapely.Polygon:
        """Return the area within a contour. It is empty if the heights are unknown."""
        return plane.contour(site_of(self.station), self.reach_km(contour)) if self.has_heights else shapely.Polygon()


class ContourPair(NamedTuple):
    """A contour of the proposed station, and the contour of another station that it must not overlap."""

    proposed_contour: Contour
    other: Facility
    other_contour: Contour
    rule: str
    allows_showing: bool  # whether a showing of no actual interference is the usual remedy for an overlap

    @property
    def is_allowed_over_water(self) -> bool:
        """Whether the rule excuses overlap over water, as 73.509(e) and 74.1204(d) do."""
        return self.rule != COMMERCIAL_RULE

    @property
    def is_caused(self) -> bool:
        """Whether the proposed station would cause this overlap, rather than receive it."""
        return self.proposed_contour.curve == INTERFERING


@dataclass(frozen=True)
class Application:
    """A proposed facility, the rule that applies to it, and the spacings and pairs of contours to test."""

    facility: Facility
    frequency_mhz: float  # The applications for several channels share one facility, and so its contours.
    rule: str
    protected_dbuvm: float
    pairs: Sequence[ContourPair]
    land_sea: LandSeaRaster | None  # None unless overlap over water is allowed
    is_change: bool
    spacings: Sequence[SpacingTest]
    untested: Sequence[Untested]
    # For each short spacing that a showing may excuse, the other station's facility and protected contour.
    waivers: Mapping[SpacingTest, tuple[Facility, Contour]]

    @property
    def plane(self) -> Plane:
        return Plane(site_of(self.facility.station))

    @property
    def spacing_conflicts(self) -> list[Conflict]:
        return [Conflict(test.other.name, test in self.waivers) for test in self.spacings if test.is_prohibited]

    def tuned(self) -> "Application":
        """Return the application with its station moved to the frequency that is applied for."""
        station = replace(self.facility.station, frequency_mhz=self.frequency_mhz)
        return replace(self, facility=replace(self.facility, station=station))


@dataclass(frozen=True)
class OverlapResult:
    """The result of the test of one pair of contours."""

    pair: ContourPair
    proposed_area: shapely.Polygon  # All shapes are on the plane around the proposed site.
    other_area: shapely.Polygon
    overlap: shapely.Geometry
    is_prohibited: bool
    allowed_dbkw: Floats  # at every degree; infinite where the radial misses the other's area


@dataclass(frozen=True)
class OverlapStudy:
    """The results of all the tests of one application, and the e.r.p. that they permit."""

    application: Application
    service_area: shapely.Polygon
    results: list[OverlapResult]
    restriction: ErpRestriction
    restriction_with_showings: ErpRestriction  # if every showing of no actual interference is accepted

    def allowed_dbkw(self, is_caused: bool) -> Floats:
        """Return the highest e.r.p. at every degree that causes no overlap, or else that receives none."""
        limits_dbkw = [result.allowed_dbkw for result in self.results if result.pair.is_caused == is_caused]
        return np.min([np.full(DEGREES.size, np.inf), *limits_dbkw], axis=0)


def reach_bound_km(contour: Contour, erp_dbkw: float, haat_m: float) -> float:
    """Return a distance that a contour cannot exceed. The inputs are rounded outwards, so that most are found again."""
    rounded_haat_m = min(50 * math.ceil(max(haat_m, 1) / 50), MOST_HAAT_M)
    return _farthest_km(contour.curve, math.floor(contour.level_dbuvm - erp_dbkw), rounded_haat_m)


@cache
def _farthest_km(curve: CurveFamily, level_dbuvm: int, haat_m: float) -> float:
    """Return the longest distance to a level, for 1 kW.

    Where the curves step to free space, a low antenna reaches up to 5.3 km, which may be farther than a high one does.
    """
    (distance_km,) = curve.distances_km(np.array([haat_m]), np.array([float(level_dbuvm)]))
    free_space_km = 10 ** ((107 - level_dbuvm) / 20)
    return min(max(distance_km, min(free_space_km, 5.5)), curve.farthest_km)


def study_overlaps(application: Application) -> OverlapStudy:
    """Test each pair of contours of an application, and find the e.r.p. that the contours and spacings permit."""
    facility = application.facility
    plane = application.plane
    proposed_areas = _proposed_areas(application, facility)
    results = []
    for pair in progress.track(application.pairs, "Drawing contours", len(application.pairs)):
        other_area = pair.other.area(pair.other_contour, plane)
        overlap = proposed_areas[pair.proposed_contour].intersection(other_area)
        is_prohibited = overlap_is_prohibited(application, pair, overlap)
        nearest_km = _nearest_km(application, pair, other_area)
        is_in_range = nearest_km <= pair.proposed_contour.curve.farthest_km
        field_dbuvm = pair.proposed_contour.curve.fields_dbuvm(facility.haat_m, np.where(is_in_range, nearest_km, 1.0))
        allowed_dbkw = np.where(is_in_range, pair.proposed_contour.level_dbuvm - field_dbuvm, np.inf)
        results.append(
            OverlapResult(pair, proposed_areas[pair.proposed_contour], other_area, overlap, is_prohibited, allowed_dbkw)
        )
    service_area = facility.area(Contour(PROTECTED, application.protected_dbuvm), plane)
    restriction = with_showings = _restriction(application, results, application.spacings)
    if application.waivers or any(result.is_prohibited and result.pair.allows_showing for result in results):
        with_showings = _restriction(
            application,
            [result for result in results if not result.pair.allows_showing],
            [spacing for spacing in application.spacings if spacing not in application.waivers],
        )
    return OverlapStudy(application, service_area, results, restriction, with_showings)


def overlap_is_prohibited(application: Application, pair: ContourPair, overlap: shapely.Geometry) -> bool:
    """Return whether the overlap of a pair of contours has any point that the rule does not excuse."""
    if overlap.is_empty:
        return False
    has_prohibited_corner = _is_counted(application, pair, *shapely.get_coordinates(overlap).T).any()
    return bool(has_prohibited_corner or _prohibited_points_km(application, pair, overlap).size)


def _proposed_areas(application: Application, facility: Facility) -> dict[Contour, shapely.Polygon]:
    plane = application.plane
    contours = {pair.proposed_contour for pair in application.pairs}
    return {contour: facility.area(contour, plane) for contour in contours}


def _restriction(
    application: Application, results: list[OverlapResult], spacings: Sequence[SpacingTest]
) -> ErpRestriction:
    """Find the reductions of e.r.p. that avoid all prohibited overlap and short spacings.

    A corner of another station's area may lie between two radials, so the reductions grow until no overlap is left.
    """
    facility = application.facility
    station = facility.station
    reductions = ErpReductions()
    for spacing in spacings:
        if spacing.is_prohibited:
            excess_db = facility.erp_dbkw - spacing.exempt_dbkw
            reductions.require(DEGREES, excess_db, spacing.other.name, [spacing.section] * DEGREES.size)
    for result in results:
        if result.is_prohibited:
            name = result.pair.other.station.name
            reductions.require(DEGREES, facility.erp_dbkw - result.allowed_dbkw, name, _RADIAL_NAMES)
    proposed_dbkw = stronger_polarization_dbkw(station, TENS_DEG)
    if np.isinf(reductions.reduction_db).any():
        return ErpRestriction(station, proposed_dbkw, reductions, None, False)
    for attempt in range(_MOST_PASSES):
        permitted = with_reduced_erp(station, DEGREES, reductions.reduction_db)
        proposed_areas = _proposed_areas(application, replace(facility, station=permitted))
        remaining = [
            (
                result,
                _prohibited_points_km(
                    application,
                    result.pair,
                    proposed_areas[result.pair.proposed_contour].intersection(result.other_area),
                ),
            )
            for result in results
        ]
        is_clear = not any(points_km.size for _, points_km in remaining)
        if is_clear or attempt == _MOST_PASSES - 1:
            break
        for result, points_km in remaining:
            _increase_reductions(reductions, result, points_km, _FIRST_INCREASE_DB * 2**attempt)
    return ErpRestriction(station, proposed_dbkw, reductions, permitted, is_clear)


def _increase_reductions(
    reductions: ErpReductions, result: OverlapResult, points_km: Floats, increase_db: float
) -> None:
    """Increase the reductions at the azimuths on both sides of each point that still overlaps."""
    tens = np.degrees(np.arctan2(*points_km.T)) / 10
    radials = np.unique(np.r_[np.floor(tens), np.ceil(tens)].astype(int) % TENS_DEG.size)
    names = [_RADIAL_NAMES[10 * radial] for radial in radials]
    reductions.require(
        TENS_DEG[radials], reductions.reduction_db[radials] + increase_db, result.pair.other.station.name, names
    )


def _prohibited_points_km(application: Application, pair: ContourPair, overlap: shapely.Geometry) -> Floats:
    """Return points of an overlap as rows of east and north. Points on water are left out if that is allowed."""
    if application.land_sea is None or not pair.is_allowed_over_water or overlap.is_empty:
        return shapely.get_coordinates(overlap)
    west, south, east, north = overlap.bounds
    lattice = np.reshape(np.meshgrid(np.arange(west, east, CELL_KM), np.arange(south, north, CELL_KM)), (2, -1))
    inside_km = lattice.T[shapely.contains_xy(overlap, *lattice)]
    points_km = np.vstack([shapely.get_coordinates(shapely.segmentize(overlap, CELL_KM)), inside_km])
    return points_km[_is_counted(application, pair, *points_km.T)]


def _nearest_km(application: Application, pair: ContourPair, area: shapely.Polygon) -> Floats:
    """Return the distance at every degree to the first point of an area that counts, or infinity if there is none."""
    ends_km = np.transpose(offsets_km(DEGREES, INTERFERING.farthest_km))
    rays = shapely.linestrings(np.stack([np.zeros_like(ends_km), ends_km], axis=1))
    shapely.prepare(area)
    nearest_km = np.full(DEGREES.size, np.inf)
    for radial in np.flatnonzero(shapely.intersects(area, rays)):
        crossing = shapely.segmentize(area.intersection(rays[radial]), CELL_KM)
        points_km = shapely.get_coordinates(crossing)
        nearest_km[radial] = np.hypot(*points_km[_is_counted(application, pair, *points_km.T)].T).min(initial=np.inf)
    return nearest_km


def _is_counted(application: Application, pair: ContourPair, east_km: Floats, north_km: Floats) -> np.ndarray:
    """Return whether overlap counts at each point. It counts everywhere, or only on land if water is allowed."""
    land_sea = application.land_sea
    if land_sea is None or not pair.is_allowed_over_water:
        return np.ones(east_km.size, bool)
    return ~land_sea.is_sea(*land_sea.plane.to_km(*application.plane.to_lonlat(east_km, north_km)))
