"""The set-up of an examination under GE84 or GE06."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import shapely

from geoprop.errors import InputError, listed
from geoprop.radio.station import SkippedStation, Station
from geoprop.readers.agreed_points import AgreedPoint, read_agreed_points
from geoprop.readers.feature_names import country_field, given_field
from geoprop.readers.sheets.sheet import is_blank
from geoprop.runtime import journal
from geoprop.runtime.notices import MOST_NAMES, Notice
from geoprop.service.propagation import site_of
from geoprop.service.radials import TENS_DEG, mean_grounds_m
from geoprop.service.skipped_victims import skipped_victims_notice
from geoprop.service.wanted_signal import by_network
from geoprop.studies.common.setup.checks import given, warn_of_idle
from geoprop.studies.common.setup.station_checks import warn_of_unknown_widths
from geoprop.studies.common.setup.terrain import step_at
from geoprop.studies.coordinate.compute.coordination_area import Country, ProposedNetwork, country_at
from geoprop.studies.coordinate.compute.curves import FARTHEST_KM, P1546Curves
from geoprop.studies.coordinate.compute.examination import (
    GenevaInputs,
    ProposedAssignment,
    ProtectedAssignment,
    TestPoints,
    site_test_point,
)
from geoprop.studies.coordinate.compute.field_bounds import FieldBounds
from geoprop.studies.coordinate.compute.ge84_distances import HIGHEST_ERP_DBW, DistanceRule, only_reduces_erp
from geoprop.studies.coordinate.compute.land_sea import LandSeaRaster, LandSeaSource
from geoprop.studies.coordinate.compute.radials import PlanePoints
from geoprop.studies.coordinate.compute.restriction import with_reduced_erp
from geoprop.studies.coordinate.compute.usable_field import WantedStation
from geoprop.studies.coordinate.settings import CoordinateSettings, FccFmSettings
from geoprop.studies.coordinate.setup.criteria import (
    ServiceCriteria,
    is_in_band,
    set_up_service_criteria,
    trigger_dbuvm,
)
from geoprop.studies.coordinate.setup.lists import StationLists, read_lists, station_named
from geoprop.studies.coordinate.setup.terrain import measure_heights, open_dem, open_land_sea
from geoprop.terrain.earth.geodesy import bearings
from geoprop.terrain.plane import Plane
from geoprop.terrain.sources.dataset import Terrain
from geoprop.terrain.vectors.polygons import PolygonFile

GE84_MOST_INTERFERERS = 20
_WIDEST_OFFSET_MHZ = {"ge84": 1.0, "ge06": 17.0}  # No protection ratio applies at a wider offset.
_MAX_SERVICE_RADIUS_KM = 300.0  # No station's service area reaches farther.
_PROTECTION_SETTINGS = ("test_points", "at_sites", "allowed_rise_db", "accepted_field_dbuvm")


def set_up_geneva(settings: CoordinateSettings) -> GenevaInputs:
    """Read and check the inputs of an examination under GE84 or GE06."""
    _check_settings(settings)
    lists = read_lists(settings, "europe")
    services = set_up_service_criteria(settings, lists.proposed)
    plane = Plane(site_of(lists.proposed[0]))
    interferers_of = _find_interferers(settings, lists, services, plane)
    interferers = [other for others in interferers_of.values() for other in others]
    networks = _networks(lists)
    members = [member for network in networks.values() for member in network]
    used = list(dict.fromkeys([*interferers_of, *members, *interferers]))
    without_heights = [station for station in used if not station.effective_heights_m]
    terrain = open_dem(settings, [*lists.proposed, *without_heights])
    notified = _as_notified(settings, terrain, used, lists.proposed)
    proposed_networks = [
        ProposedNetwork(name, [notified[member] for member in network], _trigger(settings, lists, network, notified))
        for name, network in networks.items()
    ]

    rules = [network.trigger for network in proposed_networks if isinstance(network.trigger, DistanceRule)]
    coordination_km = max([FARTHEST_KM, *(rule.farthest_km(settings.all_land) for rule in rules)])
    radius_km = max(
        _farthest_km(plane, members) + coordination_km,
        _farthest_km(plane, used) + _MAX_SERVICE_RADIUS_KM,
    )
    land_sea = LandSeaRaster(open_land_sea(settings, terrain, plane.centre), plane, radius_km)
    curves = P1546Curves(land_sea, settings.warm_sea)
    bounds = FieldBounds(curves)
    as_wanted = {station: _wanted_station(settings, services, notified[station], bounds) for station in interferers_of}
    protected = [station for station in interferers_of if station not in lists.proposed]
    agreed = _agreed_test_points(settings, lists, protected, plane)

    def interferers_among(station: Station, group: Sequence[Station]) -> list[Station]:
        return [notified[other] for other in interferers_of[station] if other in group]

    def protected_assignment(station: Station) -> ProtectedAssignment:
        wanted = as_wanted[station].without_discrimination() if settings.at_sites else as_wanted[station]
        changing = [*lists.proposed, *lists.replaced.values()]
        accepted_dbuvm = settings.accepted_field_dbuvm
        return ProtectedAssignment(
            wanted=wanted,
            unchanged=[notified[other] for other in interferers_of[station] if other not in changing],
            replaced=interferers_among(station, list(lists.replaced.values())),
            proposed=interferers_among(station, lists.proposed),
            allowed_rise_db=services.allowed_rise_db(station),
            accepted_dbuvm=wanted.min_field_dbuvm if accepted_dbuvm is None else accepted_dbuvm,
            test_points=site_test_point(curves, station) if settings.at_sites else agreed.get(station),
        )

    return GenevaInputs(
        procedure=settings.procedure,
        curves=curves,
        proposed=[
            ProposedAssignment(as_wanted[station], [notified[other] for other in interferers_of[station]])
            for station in lists.proposed
        ],
        changed=[notified[station] for station in lists.replaced],
        networks=proposed_networks,
        protected=[protected_assignment(station) for station in protected],
        countries=_read_countries(settings, plane, radius_km, lists.proposed),
        border_limit_dbuvm=settings.border_limit_dbuvm,
        aeronautical_km=settings.aeronautical_km if settings.procedure == "ge84" else None,
        itu_particulars=lists.itu_particulars,
        unassessed=_skipped_victims(settings, lists),
    )


def _skipped_victims(settings: CoordinateSettings, lists: StationLists) -> list[str]:
    """Name the plan's skipped stations whose frequency and position do not rule out harm, and warn of them."""

    def could_harm(station: Station, other: SkippedStation) -> bool:
        if other.frequency_mhz is not None:
            offset_mhz = abs(other.frequency_mhz - station.frequency_mhz)
            if offset_mhz > _WIDEST_OFFSET_MHZ[settings.procedure]:
                return False
        if other.position is None:
            return True
        lat, lon = other.position
        return bool(bearings(site_of(station), lon, lat)[2] <= 1000 * FARTHEST_KM)

    changed = {station.name for station in lists.proposed}
    skipped = [other for other in lists.plan_listing.skipped if other.name not in changed]
    names = [other.name for other in skipped if any(could_harm(station, other) for station in lists.proposed)]
    if names:
        journal.warn(skipped_victims_notice(names))
    return names


def _check_settings(settings: CoordinateSettings) -> None:
    """Refuse settings that cannot work together, and warn of those that have no effect."""
    warn_of_idle(given(settings, FccFmSettings.model_fields), "it is for `procedure` fcc-fm")
    if settings.procedure != "ge84":
        warn_of_idle(given(settings, ["aeronautical_km", "super_refractivity"]), "it is for `procedure` ge84")
    elif settings.trigger_dbuvm is not None:
        warn_of_idle(given(settings, ["super_refractivity"]), "`trigger_dbuvm` replaces the tables of distances")
    elif settings.all_land:
        warn_of_idle(given(settings, ["super_refractivity"]), "`all_land` leaves no sea")
    if not settings.borders:
        if settings.border_limit_dbuvm is not None:
            raise InputError("`border_limit_dbuvm` needs `borders`; give those too.")
        warn_of_idle(given(settings, ["country_field", "aeronautical_km"]), "no `borders` were given")
    if settings.all_land:
        warn_of_idle(given(settings, ["warm_sea"]), "`all_land` leaves no sea")
    if settings.procedure == "ge06":
        journal.remark("The rules of GE06 rest on a secondary source, and were not checked against its text.")
    if settings.at_sites:
        journal.remark("Each station was tested only at its own site, which is a screening.")


def _wanted_station(
    settings: CoordinateSettings, services: ServiceCriteria, station: Station, bounds: FieldBounds
) -> WantedStation:
    most_interferers = settings.most_interferers or (GE84_MOST_INTERFERERS if settings.procedure == "ge84" else None)
    return WantedStation(station, services.of(station), bounds, most_interferers)


def _find_interferers(
    settings: CoordinateSettings, lists: StationLists, services: ServiceCriteria, plane: Plane
) -> dict[Station, list[Station]]:
    """Find the possible interferers of each proposed station, and then of each station that the proposal may affect.

    The choice rests on upper bounds and comes before any terrain is read, so a station that cannot matter needs no
    terrain.
    """
    worst_case = LandSeaSource() if settings.all_land else LandSeaSource(unknown_is_sea=True)
    bounds = FieldBounds(P1546Curves(LandSeaRaster(worst_case, plane, 0.0), settings.warm_sea))
    widest_mhz = _WIDEST_OFFSET_MHZ[settings.procedure]

    def near_in_frequency(station: Station, others: Sequence[Station]) -> list[Station]:
        return [other for other in others if abs(other.frequency_mhz - station.frequency_mhz) <= widest_mhz]

    def interferers_among(station: Station, others: Sequence[Station]) -> list[Station]:
        if not (near := near_in_frequency(station, others)):
            return []
        wanted = _wanted_station(settings, services, station, bounds)
        warn_of_unknown_widths(wanted.criteria, [station], near)
        return wanted.possible_interferers(near)

    in_band = [station for station in lists.unchanged if is_in_band(settings.procedure, station)]
    affected = [station for station in in_band if interferers_among(station, lists.proposed)]
    protected = lists.within(settings.reach_km, affected)
    after = [*lists.unchanged, *lists.proposed]
    interferers_of = {station: interferers_among(station, after) for station in lists.proposed}
    interferers_of |= {station: interferers_among(station, [*after, *lists.replaced.values()]) for station in protected}
    interferers = list(dict.fromkeys(other for others in interferers_of.values() for other in others))
    kept = {*lists.within(settings.reach_km, interferers), *lists.replaced.values()}
    services.warn_of_assumed_systems(list(interferers_of))
    relevant = {*interferers, *affected}
    if left_out := [station.name for station in lists.unchanged if station not in relevant]:
        journal.remark(f"Too far off, in frequency or distance, to matter: {listed(left_out)}.")
    if not protected:
        warn_of_idle(given(settings, _PROTECTION_SETTINGS), "the proposal can harm no station")
    return {station: [other for other in others if other in kept] for station, others in interferers_of.items()}


def _networks(lists: StationLists) -> dict[str, list[Station]]:
    """Group each proposed station with the rest of its single-frequency network."""
    names = {station.sfn for station in lists.proposed if station.sfn}
    return by_network([*lists.proposed, *(station for station in lists.unchanged if station.sfn in names)])


def _trigger(
    settings: CoordinateSettings, lists: StationLists, network: Sequence[Station], notified: Mapping[Station, Station]
) -> float | DistanceRule:
    """Return what decides who must agree to a network: GE84's tables of distances, or a field in dB(µV/m)."""
    if settings.procedure != "ge84" or settings.trigger_dbuvm is not None:
        return trigger_dbuvm(settings, network[0])
    proposed = [station for station in network if station in lists.proposed]
    changed = [station for station in proposed if station in lists.replaced]
    exempt = [station for station in changed if only_reduces_erp(lists.replaced[station], station)]
    if exempt:
        names = listed([station.name for station in exempt])
        journal.remark(f"The change of {names} only reduces the e.r.p., so it needs no agreement (GE84 4.2.4).")
    if too_strong := [station.name for station in proposed if station.erp_dbkw + 30 > HIGHEST_ERP_DBW]:
        journal.warn(
            Notice(
                "erp-beyond-distance-tables",
                f"GE84's tables of distances end at {HIGHEST_ERP_DBW:g} dBW, and were extrapolated for "
                f"{listed(too_strong)}.",
                remedy="Check the e.r.p. and its unit.",
                values={"stations": too_strong[:MOST_NAMES], "station_count": len(too_strong)},
            )
        )
    sea_table = "warm_sea" if settings.warm_sea else "cold_sea"
    return DistanceRule(
        [notified[station] for station in proposed],
        "super_refractivity" if settings.super_refractivity else sea_table,
        [notified[station] for station in exempt],
    )


def _farthest_km(plane: Plane, stations: Sequence[Station]) -> float:
    """Return the distance of the farthest station from the plane's centre. Refuse stations that are too far apart."""
    farthest_m = max(float(bearings(plane.centre, station.lon, station.lat)[2]) for station in stations)
    if farthest_m > 4000 * FARTHEST_KM:
        raise InputError("The `proposed` stations lie thousands of kilometres apart; examine each region on its own.")
    return farthest_m / 1000


def _as_notified(
    settings: CoordinateSettings, terrain: Terrain | None, stations: Sequence[Station], proposed: Sequence[Station]
) -> dict[Station, Station]:
    """Return each station as an ITU notice states it, with 36 values of its pattern and 36 effective heights.

    Heights that the station does not state come from the DEM, in whole metres.
    """
    without_heights = [station for station in stations if not station.effective_heights_m]
    without_mast = [station for station in proposed if station.effective_heights_m and math.isnan(station.height_m)]
    step_m = step_at(settings, terrain, site_of(proposed[0])) if terrain else math.nan
    measured = measure_heights(
        terrain, without_heights + without_mast, lambda window, site: mean_grounds_m(window, site, TENS_DEG, step_m)
    )
    measured.refuse_missing(
        [station for station in without_heights if station in measured.failures], "effective_heights_m"
    )
    if terrain and not without_heights:
        warn_of_idle(given(settings, ["step_m"]), "every station has its own effective heights")
    if terrain and len(without_heights) < len(stations):
        with_heights = [station.name for station in stations if station.effective_heights_m]
        journal.remark(
            f"These stations' notified effective heights were used, and not the DEM's: {listed(with_heights)}."
        )
    notified = {}
    for station in stations:
        complete = station
        if placed := measured.placed.get(station):
            is_stated = station.site_altitude_m is not None and not station.stands_on_dem
            complete = replace(
                station,
                height_m=round(placed.height_m, 1) if math.isnan(station.height_m) else station.height_m,
                site_altitude_m=station.site_altitude_m if is_stated else round(placed.site_altitude_m or 0.0),
                effective_heights_m=station.effective_heights_m or tuple(measured.heights_m[station].round().tolist()),
            )
        notified[station] = with_reduced_erp(complete, TENS_DEG)
    return notified


def _agreed_test_points(
    settings: CoordinateSettings, lists: StationLists, protected: Sequence[Station], plane: Plane
) -> dict[Station, TestPoints]:
    """Read `test_points`, and group the points by protected station."""
    if not (settings.test_points and protected):
        return {}
    points = read_agreed_points(settings.test_points, settings.encoding)
    names = dict.fromkeys(point.station for point in points)
    if None in names and len(protected) > 1:
        raise InputError(
            f"{settings.test_points} needs a column station, to say whose each point is: "
            f"{listed([station.name for station in protected])}."
        )
    known = [*lists.unchanged, *lists.proposed]
    owners = {name: station_named(name, known, "`test_points`") if name else protected[0] for name in names}
    by_station: dict[Station, list[AgreedPoint]] = defaultdict(list)
    for point in points:
        by_station[owners[point.station]].append(point)
    if idle := [station.name for station in by_station if station not in protected]:
        journal.remark(f"The proposal cannot harm these stations, so their test points were not used: {listed(idle)}.")
    if without_points := [station.name for station in protected if station not in by_station]:
        journal.remark(f"`test_points` has none for these stations, so theirs were found: {listed(without_points)}.")
    return {
        station: _test_points(station, station_points, plane)
        for station, station_points in by_station.items()
        if station in protected
    }


def _test_points(station: Station, points: Sequence[AgreedPoint], plane: Plane) -> TestPoints:
    """Return a station's agreed points as test points. Refuse a point that is beyond any service area."""
    lon, lat, reference_dbuvm = np.array(
        [(point.lon, point.lat, point.reference_dbuvm) for point in points], dtype=float
    ).T
    away_km = bearings(site_of(station), lon, lat)[2] / 1000
    if away_km.max() > _MAX_SERVICE_RADIUS_KM:
        raise InputError(
            f"The test point {points[int(away_km.argmax())].name!r} lies {away_km.max():,.0f} km from its station "
            f"{station.name!r}, beyond any service area. Check its position, latitude first."
        )
    return TestPoints([point.name for point in points], PlanePoints.at(plane, lon, lat), reference_dbuvm)


def _read_countries(
    settings: CoordinateSettings, plane: Plane, radius_km: float, proposed: Sequence[Station]
) -> list[Country]:
    """Read the countries of `borders` within a radius, and join the polygons that share a name."""
    if not settings.borders:
        return []
    parts = defaultdict(list)
    file = PolygonFile.open(settings.borders, "borders")
    field_name = settings.country_field
    field = given_field(file.layer, field_name, "country_field") if field_name else country_field(file.layer)
    for shape, attributes in plane.read(file, radius_km, (field,) if field else ()):
        if not field or is_blank(attributes[field]):
            raise InputError(f"A polygon of `borders` {settings.borders} has no name; give `country_field`.")
        parts[str(attributes[field])].append(shape)
    if not parts:
        raise InputError(f"No polygon of `borders` {settings.borders} lies within {radius_km:,.0f} km of the proposal.")
    countries = [Country(name, shapely.union_all(shapes)) for name, shapes in parts.items()]
    if outside := [station.name for station in proposed if not country_at(countries, plane.point(site_of(station)))]:
        journal.warn(
            Notice(
                "site-outside-borders",
                f"No country of `borders` holds {listed(outside)}, so all of them count as others.",
                remedy="If one is its own, and its coast is drawn coarsely, widen that polygon to take in the site.",
                values={"stations": outside[:MOST_NAMES], "station_count": len(outside)},
            )
        )
    return countries
