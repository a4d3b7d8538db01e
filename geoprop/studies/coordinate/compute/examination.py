"""The examination of GE84 and GE06: usable fields at test points, before and after, and the power that they allow."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import shapely

from geoprop.radio.station import Station
from geoprop.runtime import progress
from geoprop.runtime.compiled import Floats
from geoprop.service.propagation import site_of
from geoprop.service.radials import TENS_DEG, main_lobe_dbkw
from geoprop.studies.coordinate.compute.coordination_area import (
    CoordinationArea,
    Country,
    ProposedNetwork,
    border_points,
    country_at,
    find_coordination_area,
    tropospheric_field_dbuvm,
)
from geoprop.studies.coordinate.compute.curves import P1546Curves
from geoprop.studies.coordinate.compute.radials import PlanePoints
from geoprop.studies.coordinate.compute.restriction import ErpReductions, ErpRestriction, with_reduced_erp
from geoprop.studies.coordinate.compute.usable_field import NEAREST_EDGE_KM, WantedStation
from geoprop.terrain.earth.geodesy import Site, bearings

# This rise is allowed even where the allowance is used up, because it does not show at two decimals.
UNSEEN_RISE_DB = 0.005
_ROUNDING_DB = 1e-4
_INWARD_STEPS = 400
_SAME_SITE_M = 100.0


class TestPoints(NamedTuple):
    """The test points of one station."""

    names: list[str]
    points: PlanePoints
    reference_dbuvm: Floats  # the recorded usable field, or NaN to count the rise from the present plan


@dataclass(frozen=True)
class ProtectedAssignment:
    """A station of the plan that the proposal may affect, with the stations that may interfere with it."""

    wanted: WantedStation
    unchanged: Sequence[Station]
    replaced: Sequence[Station]  # the old values of the stations that change
    proposed: Sequence[Station]
    allowed_rise_db: float
    accepted_dbuvm: float  # Up to this usable field, any rise is accepted.
    test_points: TestPoints | None  # None to put them on the edge of the service area


class ProposedAssignment(NamedTuple):
    """A new or changed station, with the stations that may interfere with it."""

    wanted: WantedStation
    interferers: Sequence[Station]


@dataclass(frozen=True)
class GenevaInputs:
    """The checked inputs of an examination under GE84 or GE06."""

    procedure: str
    curves: P1546Curves
    proposed: Sequence[ProposedAssignment]
    changed: Sequence[Station]  # the proposed stations that replace a station of the plan
    networks: Sequence[ProposedNetwork]
    protected: Sequence[ProtectedAssignment]
    countries: Sequence[Country]
    border_limit_dbuvm: float | None
    aeronautical_km: float | None  # None under GE06
    itu_particulars: Sequence[Mapping[str, str]]  # the further items of each proposed station's ITU notice
    unassessed: Sequence[str] = ()  # the stations that might object, but whose rows were skipped

    @property
    def uses_distance_tables(self) -> bool:
        """Whether GE84's tables of distances decide who must agree, and not a trigger field."""
        return self.networks[0].trigger_dbuvm is None


@dataclass(frozen=True)
class UsableFields:
    """The fields at each test point of a protected station, before and after the change."""

    protected: ProtectedAssignment
    test_points: TestPoints
    wanted_dbuvm: Floats
    unchanged_dbuvm: Floats  # nuisance fields, by station and point; -inf if too weak to be summed
    proposed_dbuvm: Floats  # nuisance fields, by station and point
    before_dbuvm: Floats  # the usable field before the change
    after_dbuvm: Floats  # the usable field with the proposed e.r.p.
    permitted_dbuvm: Floats  # the usable field with the permitted e.r.p.

    @property
    def reference_dbuvm(self) -> Floats:
        """The usable field from which the rise is counted."""
        return np.where(np.isnan(self.test_points.reference_dbuvm), self.before_dbuvm, self.test_points.reference_dbuvm)

    @property
    def allowance_dbuvm(self) -> Floats:
        """The highest usable field that is normally accepted (GE84 4.3.7.1)."""
        return np.maximum(self.reference_dbuvm + self.protected.allowed_rise_db, self.protected.accepted_dbuvm)

    @property
    def limit_dbuvm(self) -> Floats:
        """The allowance, or just above the present usable field where that already exceeds it."""
        return np.maximum(self.allowance_dbuvm, self.before_dbuvm + UNSEEN_RISE_DB)

    @property
    def objects(self) -> np.ndarray:
        """Whether each test point is over its limit, and so gives a reason to object."""
        return self.after_dbuvm > self.limit_dbuvm


@dataclass(frozen=True)
class ProposedService:
    """The service that a proposed station itself would have among its interferers."""

    station: Station
    site_dbuvm: float  # the usable field at the site, without antenna discrimination
    edge_km: Floats  # at every 10°
    usable_dbuvm: Floats  # at the edge
    strongest_interferers: list[Station | None]  # at the edge


class BorderField(NamedTuple):
    """A proposed network's field at 1 % of time along the border of another country."""

    network: ProposedNetwork
    country: Country
    points: PlanePoints
    field_dbuvm: Floats


@dataclass(frozen=True)
class Examination:
    """The results of an examination under GE84 or GE06."""

    coordination_areas: list[CoordinationArea]
    borders: list[BorderField]
    usable_fields: list[UsableFields]
    services: list[ProposedService]
    restrictions: list[ErpRestriction]

    @property
    def enters_unnamed_land(self) -> bool:
        """Whether any coordination contour enters land that is in none of the given countries."""
        return any(area.enters_unnamed_land for area in self.coordination_areas)


def examine(inputs: GenevaInputs) -> Examination:
    """Find who must agree to a proposal, who may object to it, and the e.r.p. that would draw no objection."""
    areas = [find_coordination_area(inputs.curves, network, inputs.countries) for network in inputs.networks]
    borders = [border for area in areas for border in _border_fields(inputs, area)]
    tracked = progress.track(inputs.protected, "Examining stations", len(inputs.protected))
    usable_fields = [_usable_fields(protected, inputs.countries) for protected in tracked]

    reductions = {proposed.wanted.station: ErpReductions() for proposed in inputs.proposed}
    for usable in usable_fields:
        _reduce_for_station(usable, reductions)
    if inputs.border_limit_dbuvm is not None:
        for border in borders:
            _reduce_for_border(inputs.curves, border, inputs.border_limit_dbuvm, reductions)

    permitted = {
        station: with_reduced_erp(station, TENS_DEG, reductions[station].reduction_db) for station in reductions
    }
    usable_fields = [_second_pass(usable, permitted) for usable in usable_fields]
    passes = _is_within_limits(inputs, usable_fields, borders, permitted)
    restrictions = [
        ErpRestriction(station, main_lobe_dbkw(station, TENS_DEG), reductions[station], permitted[station], passes)
        for station in reductions
    ]
    services = [_proposed_service(proposed) for proposed in inputs.proposed]
    return Examination(areas, borders, usable_fields, services, restrictions)


def site_test_point(curves: P1546Curves, station: Station) -> TestPoints:
    """Return a station's own site as its only test point."""
    point = PlanePoints.at(curves.plane, np.array([station.lon]), np.array([station.lat]))
    return TestPoints(["site"], point, np.full(1, np.nan))


def _usable_fields(protected: ProtectedAssignment, countries: Sequence[Country]) -> UsableFields:
    """Find the usable fields before and after. `permitted_dbuvm` equals the latter until the second pass."""
    wanted = protected.wanted
    test_points = protected.test_points or _edge_test_points(protected, countries)
    wanted_dbuvm, unchanged_dbuvm = wanted.summed_fields(test_points.points, protected.unchanged)
    replaced_dbuvm = wanted.point_fields(test_points.points, protected.replaced).nuisances_dbuvm
    proposed_dbuvm = wanted.point_fields(test_points.points, protected.proposed).nuisances_dbuvm
    before_dbuvm = wanted.summation.usable_dbuvm(np.vstack([unchanged_dbuvm, replaced_dbuvm]))
    after_dbuvm = wanted.summation.usable_dbuvm(np.vstack([unchanged_dbuvm, proposed_dbuvm]))
    return UsableFields(
        protected, test_points, wanted_dbuvm, unchanged_dbuvm, proposed_dbuvm, before_dbuvm, after_dbuvm, after_dbuvm
    )


def _edge_test_points(protected: ProtectedAssignment, countries: Sequence[Country]) -> TestPoints:
    """Place a test point at every 10° on the edge of a station's service area before the change.

    A point that is abroad or at sea moves in along its radial, to the last land in the station's own country.
    """
    wanted = protected.wanted
    plane = wanted.curves.plane
    site = site_of(wanted.station)
    distance_km = wanted.edge_km([*protected.unchanged, *protected.replaced])
    home = country_at(countries, plane.point(site))

    def is_at_home(points: PlanePoints) -> np.ndarray:
        on_land = ~wanted.curves.land_sea.is_sea(points.east_km, points.north_km)
        return on_land & shapely.intersects_xy(home.shape, points.east_km, points.north_km) if home else on_land

    for radial in np.flatnonzero(~is_at_home(PlanePoints.along(plane, site, TENS_DEG, distance_km))):
        inward_km = np.linspace(distance_km[radial], NEAREST_EDGE_KM, _INWARD_STEPS)
        at_home = is_at_home(PlanePoints.along(plane, site, TENS_DEG[radial], inward_km))
        distance_km[radial] = inward_km[at_home].max(initial=NEAREST_EDGE_KM)
    names = [f"{azimuth_deg:03.0f}°" for azimuth_deg in TENS_DEG]
    return TestPoints(names, PlanePoints.along(plane, site, TENS_DEG, distance_km), np.full(TENS_DEG.size, np.nan))


def _reduce_for_station(usable: UsableFields, reductions: Mapping[Station, ErpReductions]) -> None:
    """Add the reductions that one protected station requires. A nuisance field follows the e.r.p. dB for dB."""
    if not usable.objects.any():
        return
    wanted = usable.protected.wanted
    max_dbuvm = wanted.summation.max_nuisance_dbuvm(usable.unchanged_dbuvm, usable.proposed_dbuvm, usable.limit_dbuvm)
    for station, nuisance_dbuvm in zip(usable.protected.proposed, usable.proposed_dbuvm, strict=True):
        reduction_db = np.where(usable.objects, nuisance_dbuvm - np.where(usable.objects, max_dbuvm, 0), 0)
        _reduce_towards(reductions[station], station, usable.test_points, reduction_db, wanted.station.name)


def _border_fields(inputs: GenevaInputs, coordination_area: CoordinationArea) -> list[BorderField]:
    """Predict the field at the border of each country that must agree, or of all if borders have a limit."""
    network = coordination_area.network
    borders = []
    for neighbour in coordination_area.neighbours:
        if neighbour.must_agree or (inputs.border_limit_dbuvm is not None and not neighbour.is_home_country):
            points = border_points(inputs.curves, neighbour.country, network.members)
            field_dbuvm = tropospheric_field_dbuvm(inputs.curves, network.members, points)
            borders.append(BorderField(network, neighbour.country, points, field_dbuvm))
    return borders


def _reduce_for_border(
    curves: P1546Curves, border: BorderField, limit_dbuvm: float, reductions: Mapping[Station, ErpReductions]
) -> None:
    """Add the reductions that the limit at a border requires.

    The limit applies to the sum of the network's proposed transmitters, which are all reduced by the same amount.
    """
    proposed = [member for member in border.network.members if member in reductions]
    points = border.points
    reduction_db = tropospheric_field_dbuvm(curves, proposed, points) - limit_dbuvm
    names = [str(Site(round(lat, 4), round(lon, 4))) for lat, lon in zip(points.lat, points.lon, strict=True)]
    test_points = TestPoints(names, points, np.full(reduction_db.size, np.nan))
    for station in proposed:
        _reduce_towards(reductions[station], station, test_points, reduction_db, f"Border of {border.country.name}")


def _reduce_towards(
    reductions: ErpReductions, station: Station, test_points: TestPoints, reduction_db: Floats, protected: str
) -> None:
    """Add each point's reduction at its azimuth. A point at the station's own site reduces all azimuths."""
    azimuth_deg, _, length_m = bearings(site_of(station), test_points.points.lon, test_points.points.lat)
    reductions.require(azimuth_deg % 360, reduction_db, protected, test_points.names)
    for index in np.flatnonzero(length_m < _SAME_SITE_M).tolist():
        all_round_db = np.full(TENS_DEG.size, reduction_db[index])
        reductions.require(TENS_DEG, all_round_db, protected, [test_points.names[index]] * TENS_DEG.size)


def _second_pass(usable: UsableFields, permitted: Mapping[Station, Station]) -> UsableFields:
    """Add the usable fields that result if the proposed stations have their permitted e.r.p."""
    wanted = usable.protected.wanted
    stations = [permitted[station] for station in usable.protected.proposed]
    nuisances_dbuvm = wanted.point_fields(usable.test_points.points, stations).nuisances_dbuvm
    permitted_dbuvm = wanted.summation.usable_dbuvm(np.vstack([usable.unchanged_dbuvm, nuisances_dbuvm]))
    return replace(usable, permitted_dbuvm=permitted_dbuvm)


def _is_within_limits(
    inputs: GenevaInputs,
    usable_fields: list[UsableFields],
    borders: list[BorderField],
    permitted: Mapping[Station, Station],
) -> bool:
    """Return whether the permitted stations keep to the limits at all test points and borders."""
    if any((usable.permitted_dbuvm > usable.limit_dbuvm + _ROUNDING_DB).any() for usable in usable_fields):
        return False
    if inputs.border_limit_dbuvm is None:
        return True
    fields_dbuvm = (
        tropospheric_field_dbuvm(
            inputs.curves, [permitted[member] for member in network.members if member in permitted], points
        )
        for network, _, points, _ in borders
    )
    return all(field_dbuvm.max() <= inputs.border_limit_dbuvm + _ROUNDING_DB for field_dbuvm in fields_dbuvm)


def _proposed_service(proposed: ProposedAssignment) -> ProposedService:
    wanted, others = proposed
    station = wanted.station
    edge_km = wanted.edge_km(others)
    at_edge = wanted.point_fields(PlanePoints.along(wanted.curves.plane, site_of(station), TENS_DEG, edge_km), others)
    at_site = wanted.without_discrimination().point_fields(site_test_point(wanted.curves, station).points, others)
    strongest = [others[column.argmax()] if np.isfinite(column).any() else None for column in at_edge.nuisances_dbuvm.T]
    site_dbuvm = float(wanted.required_dbuvm(at_site)[0])
    return ProposedService(station, site_dbuvm, edge_km, wanted.required_dbuvm(at_edge), strongest)
