"""The set-up of an examination under GE84 or GE06."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import shapely

from geoprop.errors import InputError, listed
from geoprop.radio.station import Station
from geoprop.readers.agreed_points import AgreedPoint, read_agreed_points
from geoprop.readers.feature_names import country_field, given_field
from geoprop.readers.sheets.sheet import is_blank
from geoprop.runtime import journal
from geoprop.service.propagation import site_of
from geoprop.service.radials import TENS_DEG, mean_grounds_m
from geoprop.service.wanted_signal import by_network
from geoprop.studies.common.setup.checks import given, warn_of_idle
from geoprop.studies.common.setup.station_checks import warn_of_unknown_widths
from geoprop.studies.common.setup.terrain import step_at
from geoprop.studies.coordinate.compute.audience import Audience
from geoprop.studies.coordinate.compute.ceilings import Ceilings
from geoprop.studies.coordinate.compute.consultation import Country, Network, home_of
from geoprop.studies.coordinate.compute.curves import FARTHEST_KM, Curves, Points
from geoprop.studies.coordinate.compute.examination import Newcomer, Places, Proposal, Protected, site_places
from geoprop.studies.coordinate.compute.restriction import with_cuts
from geoprop.studies.coordinate.compute.surface import Coast, Surface
from geoprop.studies.coordinate.settings import CoordinateSettings, FccFm
from geoprop.studies.coordinate.setup.ground import open_coast, open_ground, survey
from geoprop.studies.coordinate.setup.lists import Lists, named, read_lists
from geoprop.studies.coordinate.setup.services import Services, is_in_band, open_services, trigger_dbuvm
from geoprop.terrain.earth.geodesy import bearings
from geoprop.terrain.plane import Plane
from geoprop.terrain.sources.dataset import Terrain
from geoprop.terrain.vectors.polygons import PolygonFile

GE84_MOST_INTERFERERS = 20
_WIDEST_OFFSET_MHZ = {"ge84": 1.0, "ge06": 17.0}  # no protection ratio reaches farther
_SERVICE_KM = 300.0  # room on the plane for a station's service area
_OF_PROTECTION = ("test_points", "at_sites", "allowed_rise_db", "accepted_field_dbuvm")


@dataclass(frozen=True)
class GenevaInputs:
    proposal: Proposal
    particulars: Sequence[Mapping[str, str]]  # of each newcomer's notice
    aeronautical_km: float | None


def set_up_geneva(settings: CoordinateSettings) -> GenevaInputs:
    _question_settings(settings)
    lists = read_lists(settings, "europe")
    services = open_services(settings, lists.proposed)
    plane = Plane(site_of(lists.proposed[0]))
    heard = _who_hears_whom(settings, lists, services, plane)
    networks = _networks(lists)
    members = [member for own in networks.values() for member in own]
    used = list(dict.fromkeys([*heard, *members, *(other for others in heard.values() for other in others)]))
    terrain = open_ground(settings, [*lists.proposed, *(it for it in used if not it.effective_heights_m)])
    notified = _as_notified(settings, terrain, used, lists.proposed)

    radius_km = max(
        _farthest_km(plane, members) + FARTHEST_KM,
        _farthest_km(plane, used) + _SERVICE_KM,
    )
    curves = Curves(Surface(open_coast(settings, terrain, plane.centre), plane, radius_km), settings.warm_sea)
    ceilings = Ceilings(curves)
    audiences = {station: _audience(settings, services, notified[station], ceilings) for station in heard}
    protected = [station for station in heard if station not in lists.proposed]
    agreed = _agreed_places(settings, lists, protected, plane)

    def among(station: Station, group: Sequence[Station]) -> list[Station]:
        return [notified[other] for other in heard[station] if other in group]

    def protection(station: Station) -> Protected:
        audience = audiences[station].unaimed() if settings.at_sites else audiences[station]
        changing = [*lists.proposed, *lists.replaced.values()]
        accepted_dbuvm = settings.accepted_field_dbuvm
        return Protected(
            audience=audience,
            staying=[notified[other] for other in heard[station] if other not in changing],
            leaving=among(station, list(lists.replaced.values())),
            arriving=among(station, lists.proposed),
            allowed_rise_db=services.allowed_rise_db(station),
            accepted_dbuvm=audience.min_field_dbuvm if accepted_dbuvm is None else accepted_dbuvm,
            places=site_places(curves, station) if settings.at_sites else agreed.get(station),
        )

    proposal = Proposal(
        procedure=settings.procedure,
        curves=curves,
        newcomers=[Newcomer(audiences[it], [notified[other] for other in heard[it]]) for it in lists.proposed],
        changed=[notified[station] for station in lists.replaced],
        networks=[
            Network(name, [notified[member] for member in own], trigger_dbuvm(settings, own[0]))
            for name, own in networks.items()
        ],
        protected=[protection(station) for station in protected],
        countries=_read_countries(settings, plane, radius_km, lists.proposed),
        border_limit_dbuvm=settings.border_limit_dbuvm,
    )
    aeronautical_km = settings.aeronautical_km if settings.procedure == "ge84" else None
    return GenevaInputs(proposal, lists.particulars, aeronautical_km)


def _question_settings(settings: CoordinateSettings) -> None:
    warn_of_idle(given(settings, FccFm.model_fields), "it is for `procedure` fcc-fm")
    if settings.procedure != "ge84":
        warn_of_idle(given(settings, ["aeronautical_km"]), "it is for `procedure` ge84")
    if not settings.borders:
        if settings.border_limit_dbuvm is not None:
            raise InputError("`border_limit_dbuvm` needs `borders`; give those too.")
        warn_of_idle(given(settings, ["country_field", "aeronautical_km"]), "no `borders` were given")
    if settings.all_land:
        warn_of_idle(given(settings, ["warm_sea"]), "`all_land` leaves no sea")
    if settings.at_sites:
        journal.remark("Each station was tested only at its own site, which is a screening.")


def _audience(settings: CoordinateSettings, services: Services, station: Station, ceilings: Ceilings) -> Audience:
    most_interferers = settings.most_interferers or (GE84_MOST_INTERFERERS if settings.procedure == "ge84" else None)
    return Audience(station, services.of(station), ceilings, most_interferers)


def _who_hears_whom(
    settings: CoordinateSettings, lists: Lists, services: Services, plane: Plane
) -> dict[Station, list[Station]]:
    """For each proposed station, and then each that one of them may harm: the stations that may interfere with it.

    It is decided on bounds, before any terrain is read, so that a station which cannot matter needs none.
    """
    coast = Coast() if settings.all_land else Coast(unknown_is_sea=True)
    bounds = Ceilings(Curves(Surface(coast, plane, 0.0), settings.warm_sea))
    widest_mhz = _WIDEST_OFFSET_MHZ[settings.procedure]

    def beside(station: Station, others: Sequence[Station]) -> list[Station]:
        return [other for other in others if abs(other.frequency_mhz - station.frequency_mhz) <= widest_mhz]

    def heard_by(station: Station, others: Sequence[Station]) -> list[Station]:
        if not (near := beside(station, others)):
            return []
        audience = _audience(settings, services, station, bounds)
        warn_of_unknown_widths(audience.criteria, [station], near)
        return audience.may_hear(near)

    in_band = [station for station in lists.staying if is_in_band(settings.procedure, station)]
    harmed = [station for station in in_band if heard_by(station, lists.proposed)]
    protected = lists.within(settings.reach_km, harmed)
    after = [*lists.staying, *lists.proposed]
    heard = {station: heard_by(station, after) for station in lists.proposed}
    heard |= {station: heard_by(station, [*after, *lists.replaced.values()]) for station in protected}
    interferers = list(dict.fromkeys(other for others in heard.values() for other in others))
    kept = {*lists.within(settings.reach_km, interferers), *lists.replaced.values()}
    services.question(list(heard))
    relevant = {*interferers, *harmed}
    if left_out := [station.name for station in lists.staying if station not in relevant]:
        journal.remark(f"Too far off, in frequency or distance, to matter: {listed(left_out)}.")
    if not protected:
        warn_of_idle(given(settings, _OF_PROTECTION), "the proposal can harm no station")
    return {station: [other for other in others if other in kept] for station, others in heard.items()}


def _networks(lists: Lists) -> dict[str, list[Station]]:
    """Each proposed station, with the rest of its single-frequency network."""
    names = {station.sfn for station in lists.proposed if station.sfn}
    return by_network([*lists.proposed, *(station for station in lists.staying if station.sfn in names)])


def _farthest_km(plane: Plane, stations: Sequence[Station]) -> float:
    farthest_m = max(float(bearings(plane.centre, station.lon, station.lat)[2]) for station in stations)
    if farthest_m > 4000 * FARTHEST_KM:
        raise InputError("The `proposed` stations lie thousands of kilometres apart; examine each region on its own.")
    return farthest_m / 1000


def _as_notified(
    settings: CoordinateSettings, terrain: Terrain | None, stations: Sequence[Station], proposed: Sequence[Station]
) -> dict[Station, Station]:
    """Each as a notice has it: 36 values of its pattern, and 36 effective heights, its own or in whole metres."""
    lacking = [station for station in stations if not station.effective_heights_m]
    unplaced = [station for station in proposed if station.effective_heights_m and math.isnan(station.height_m)]
    step_m = step_at(settings, terrain, site_of(proposed[0])) if terrain else math.nan
    found = survey(terrain, lacking + unplaced, lambda window, site: mean_grounds_m(window, site, TENS_DEG, step_m))
    found.refuse([station for station in lacking if station in found.failures], "effective_heights_m")
    if terrain and not lacking:
        warn_of_idle(given(settings, ["step_m"]), "every station has its own effective heights")
    if terrain and len(lacking) < len(stations):
        own = [station.name for station in stations if station.effective_heights_m]
        journal.remark(f"These stations' notified effective heights were used, and not the DEM's: {listed(own)}.")
    notified = {}
    for station in stations:
        complete = station
        if placed := found.placed.get(station):
            is_stated = station.site_altitude_m is not None and not station.stands_on_dem
            complete = replace(
                station,
                height_m=round(placed.height_m, 1) if math.isnan(station.height_m) else station.height_m,
                site_altitude_m=station.site_altitude_m if is_stated else round(placed.site_altitude_m or 0.0),
                effective_heights_m=station.effective_heights_m or tuple(found.heights_m[station].round().tolist()),
            )
        notified[station] = with_cuts(complete, TENS_DEG)
    return notified


def _agreed_places(
    settings: CoordinateSettings, lists: Lists, protected: Sequence[Station], plane: Plane
) -> dict[Station, Places]:
    if not (settings.test_points and protected):
        return {}
    points = read_agreed_points(settings.test_points, settings.encoding)
    names = dict.fromkeys(point.station for point in points)
    if None in names and len(protected) > 1:
        raise InputError(
            f"{settings.test_points} needs a column station, to say whose each point is: "
            f"{listed([station.name for station in protected])}."
        )
    known = [*lists.staying, *lists.proposed]
    owners = {name: named(name, known, "`test_points`") if name else protected[0] for name in names}
    by_station: dict[Station, list[AgreedPoint]] = defaultdict(list)
    for point in points:
        by_station[owners[point.station]].append(point)
    if idle := [station.name for station in by_station if station not in protected]:
        journal.remark(f"The proposal cannot harm these stations, so their test points were not used: {listed(idle)}.")
    if lacking := [station.name for station in protected if station not in by_station]:
        journal.remark(f"`test_points` has none for these stations, so theirs were found: {listed(lacking)}.")
    return {station: _places(station, own, plane) for station, own in by_station.items() if station in protected}


def _places(station: Station, points: Sequence[AgreedPoint], plane: Plane) -> Places:
    lon, lat, reference = np.array([(it.lon, it.lat, it.reference_dbuvm) for it in points], dtype=float).T
    away_km = bearings(site_of(station), lon, lat)[2] / 1000
    if away_km.max() > _SERVICE_KM:
        raise InputError(
            f"The test point {points[int(away_km.argmax())].name!r} lies {away_km.max():,.0f} km from its station "
            f"{station.name!r}, beyond any service area. Check its position, latitude first."
        )
    return Places([point.name for point in points], Points.at(plane, lon, lat), reference)


def _read_countries(
    settings: CoordinateSettings, plane: Plane, radius_km: float, proposed: Sequence[Station]
) -> list[Country]:
    if not settings.borders:
        return []
    parts = defaultdict(list)
    file = PolygonFile.open(settings.borders, "borders")
    named = settings.country_field
    field = given_field(file.layer, named, "country_field") if named else country_field(file.layer)
    for shape, attributes in plane.read(file, radius_km, (field,) if field else ()):
        if not field or is_blank(attributes[field]):
            raise InputError(f"A polygon of `borders` {settings.borders} has no name; give `country_field`.")
        parts[str(attributes[field])].append(shape)
    if not parts:
        raise InputError(f"No polygon of `borders` {settings.borders} lies within {radius_km:,.0f} km of the proposal.")
    countries = [Country(name, shapely.union_all(shapes)) for name, shapes in parts.items()]
    if abroad := [it.name for it in proposed if not home_of(countries, plane.point(site_of(it)))]:
        journal.warn(
            f"No country of `borders` holds {listed(abroad)}, so all of them count as others. If one is its own, and "
            "its coast is drawn coarsely, widen that polygon to take in the site."
        )
    return countries
