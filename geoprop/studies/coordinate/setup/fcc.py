"""The set-up of the FCC's tests: which stations count under each rule, with which facilities and contours."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from geoprop.errors import InputError, listed
from geoprop.models.fcc import rules
from geoprop.models.fcc.prediction import MOST_HAAT_M
from geoprop.radio.antenna import Antenna
from geoprop.radio.station import Station
from geoprop.runtime import journal
from geoprop.runtime.compiled import Floats
from geoprop.service.propagation import site_of
from geoprop.service.radials import DEGREES, ground_along, stronger_polarization_dbkw, towards
from geoprop.studies.common.settings.reception import InterfererSettings, ServiceSettings
from geoprop.studies.common.setup.checks import given, warn_of_idle
from geoprop.studies.coordinate.compute.overlap import INTERFERING, PROTECTED, Application, Contour, Facility, Pairing
from geoprop.studies.coordinate.compute.surface import Surface
from geoprop.studies.coordinate.settings import CoordinateSettings, Geneva
from geoprop.studies.coordinate.setup.ground import open_coast, open_ground, survey
from geoprop.studies.coordinate.setup.lists import Lists, named, read_lists
from geoprop.studies.heights.setup import question_mixed
from geoprop.terrain.earth.geodesy import Site, bearings
from geoprop.terrain.plane import Plane
from geoprop.terrain.reading.window import Window
from geoprop.terrain.sources.dataset import Terrain

COMMERCIAL = "73.215"
NON_COMMERCIAL = "73.509"
TRANSLATOR = "74.1204"
_UNPROTECTED = {
    COMMERCIAL: (rules.TRANSLATOR, rules.LOW_POWER, rules.SECONDARY),
    NON_COMMERCIAL: (rules.TRANSLATOR, rules.LOW_POWER),
    TRANSLATOR: (),
}
_OF_GENEVA = [*Geneva.model_fields, *ServiceSettings.model_fields, *InterfererSettings.model_fields]


@dataclass(frozen=True)
class FccInputs:
    applications: Sequence[Application]


class _Test(NamedTuple):
    """A pairing, before the other station has its heights."""

    own: Contour
    other: Station
    others: Contour
    at_full_facilities: bool


def set_up_fcc(settings: CoordinateSettings) -> FccInputs:
    idle = given(settings, [name for name in _OF_GENEVA if name != "reach_km"])
    warn_of_idle(idle, "it is for `procedure` ge84 and ge06")
    warn_of_idle(given(settings, ["step_m"]), "the FCC fixes the points of a radial")
    lists = read_lists(settings, "us")
    rule_of = {station: _rule(settings, station) for station in lists.proposed}
    as_they_are = [named(name, lists.staying, "`contour_protected`") for name in settings.contour_protected or ()]
    if COMMERCIAL not in rule_of.values():
        warn_of_idle(given(settings, ["contour_protected"]), f"only {COMMERCIAL} gives stations their full facilities")
    tests = {station: _tests(settings, lists, station, rule, as_they_are) for station, rule in rule_of.items()}
    used = list(dict.fromkeys([*lists.proposed, *(test.other for own in tests.values() for test in own)]))
    terrain = open_ground(settings, [*lists.proposed, *(it for it in used if not it.effective_heights_m)])
    facilities = _facilities(terrain, used)
    question_mixed(used)
    for station in lists.proposed:
        _question_facilities(facilities[station])
    surface = None
    if TRANSLATOR in rule_of.values():
        plane = Plane(site_of(lists.proposed[0]))
        spread_km = replace(lists, proposed=lists.proposed[:1]).distances_km(lists.proposed).max()
        surface = Surface(open_coast(settings, terrain, plane.centre), plane, spread_km + INTERFERING.farthest_km)
    elif not terrain:
        of_the_sea = ("sea_mask", "land_mask", "mask_values", "all_land", "missing_as_sea")
        warn_of_idle(given(settings, of_the_sea), f"only {TRANSLATOR} excuses overlap over water")

    def pairing(test: _Test) -> Pairing:
        other = facilities[test.other]
        return Pairing(test.own, _at_full_facilities(other) if test.at_full_facilities else other, test.others)

    applications = [
        Application(
            facility=facilities[station],
            rule=rule,
            protected_dbuvm=_protected_dbuvm(settings, station, rule),
            pairings=[pairing(test) for test in tests[station]],
            surface=surface if rule == TRANSLATOR else None,
            is_change=station in lists.replaced,
        )
        for station, rule in rule_of.items()
    ]
    return FccInputs(applications)


def _rule(settings: CoordinateSettings, station: Station) -> str:
    if not _is_fm(station):
        raise InputError(
            f"Station {station.name!r} is at {station.frequency_mhz:g} MHz, but `procedure` fcc-fm is for FM, from "
            "87.9 to 107.9 MHz. The study 'heights' draws the FCC's contours for television."
        )
    if round(10 * station.frequency_mhz, 3) % 2 != 1:
        journal.warn(
            f"Station {station.name!r} is at {station.frequency_mhz:g} MHz, between two of the FCC's channels. The "
            "stricter ratio was taken."
        )
    if settings.fcc_rule:
        return settings.fcc_rule
    if station.fcc_class == rules.LOW_POWER:
        raise InputError(
            f"Station {station.name!r} is low-power FM, which 73.807 judges by distances, not contours. To test its "
            "contours all the same, give `fcc_rule`."
        )
    if station.fcc_class == rules.TRANSLATOR:
        return TRANSLATOR
    is_non_commercial = station.fcc_class == rules.SECONDARY or station.frequency_mhz < rules.RESERVED_BELOW_MHZ
    return NON_COMMERCIAL if is_non_commercial else COMMERCIAL


def _is_fm(station: Station) -> bool:
    return rules.FM_BAND_MHZ[0] <= station.frequency_mhz <= rules.FM_BAND_MHZ[1]


def _protected_dbuvm(settings: CoordinateSettings, station: Station, rule: str) -> float:
    if settings.protected_dbuvm is not None:
        return settings.protected_dbuvm
    return rules.protected_dbuvm(None if rule == NON_COMMERCIAL else station.fcc_class, station.frequency_mhz)


def _tests(
    settings: CoordinateSettings, lists: Lists, station: Station, rule: str, as_they_are: Collection[Station]
) -> list[_Test]:
    """Those that could fail, whatever the terrain."""
    ratios_db = settings.overlap_ratios_db or rules.OVERLAP_RATIOS_DB
    tests = []
    secondary = []
    for other in filter(_is_fm, [*lists.staying, *lists.proposed]):
        channels = math.floor(abs(other.frequency_mhz - station.frequency_mhz) / rules.FM_CHANNEL_MHZ + 1e-6)
        if other is station or channels >= len(ratios_db):
            continue
        if other.fcc_class in _UNPROTECTED[rule]:
            secondary.append(other.name)
        elif other.fcc_class != rules.LOW_POWER or channels < 2:
            ratio_db = ratios_db[channels]
            own_dbuvm, others_dbuvm = (_protected_dbuvm(settings, it, rule) for it in (station, other))
            contours = [(Contour(INTERFERING, others_dbuvm - ratio_db), Contour(PROTECTED, others_dbuvm))]
            if rule != TRANSLATOR:
                contours.append((Contour(PROTECTED, own_dbuvm), Contour(INTERFERING, own_dbuvm - ratio_db)))
            is_raised = rule == COMMERCIAL and other not in as_they_are and other not in lists.proposed
            is_full = is_raised and other.fcc_class in rules.FULL_FACILITIES
            both = [_Test(own, other, others, is_full) for own, others in contours]
            tests += both if any(_may_overlap(station, test) for test in both) else []
    if secondary:
        journal.remark(f"These secondary stations are not protected under {rule}: {listed(secondary)}.")
    near = lists.within(settings.reach_km, list(dict.fromkeys(test.other for test in tests)))
    _question_classes(settings, rule, [*([station] if rule == COMMERCIAL else []), *near])
    return [test for test in tests if test.other in near]


def _may_overlap(station: Station, test: _Test) -> bool:
    other = test.other
    others_dbkw = other.erp_dbkw
    if test.at_full_facilities:
        others_dbkw = 10 * math.log10(rules.FULL_FACILITIES[other.fcc_class or ""].erp_kw)
    reach_km = 0.0
    for (curve, level_dbuvm), erp_dbkw in ((test.own, station.erp_dbkw), (test.others, others_dbkw)):
        (most_km,) = curve.distances_km(np.array([MOST_HAAT_M]), np.array([level_dbuvm - erp_dbkw]))
        reach_km += min(most_km, curve.farthest_km)
    return float(bearings(site_of(station), other.lon, other.lat)[2]) / 1000 <= reach_km


def _question_classes(settings: CoordinateSettings, rule: str, stations: Sequence[Station]) -> None:
    names = [station.name for station in stations if station.fcc_class is None]
    if names and rule != NON_COMMERCIAL:
        level_dbuvm = settings.protected_dbuvm or rules.USUAL_PROTECTED_DBUVM
        journal.warn(
            f"These stations state no class, and were protected to {level_dbuvm:g} dB(µV/m) at their own facilities, "
            f"which may be less than {rule} asks: {listed(names)}. Give their fcc_class in the list."
        )


def _question_facilities(facility: Facility) -> None:
    """Free of overlap is not yet within its class."""
    station = facility.station
    erp_kw = 10 ** (float(stronger_polarization_dbkw(station, DEGREES).max()) / 10)
    most_kw = rules.most_erp_kw(station.fcc_class, facility.station_haat_m)
    if erp_kw > most_kw * (1 + 1e-6):
        journal.warn(
            f"{station.name!r} has {erp_kw:.3g} kW at a HAAT of {facility.station_haat_m:.0f} m, where class "
            f"{station.fcc_class} may have about {most_kw:.2g} kW. The permitted e.r.p. is that of the overlap tests "
            "alone; lower the power, or change the class."
        )


def _facilities(terrain: Terrain | None, stations: Sequence[Station]) -> dict[Station, Facility]:
    """The heights are a station's notified ones, or else the DEM's, or else its listed HAAT all round."""

    def mean_grounds_m(window: Window, site: Site) -> Floats:
        return ground_along(window, site, DEGREES, rules.FM_STRETCH_KM).height_m.mean(axis=1)

    found = survey(terrain, [station for station in stations if not station.effective_heights_m], mean_grounds_m)
    found.refuse([station for station in found.failures if station.haat_m is None], "haat_m or effective_heights_m")
    if found.failures:
        journal.warn(
            f"These stations have their listed HAAT on every radial, which is right only on flat ground: "
            f"{listed([station.name for station in found.failures])}. A filing needs each radial's own, from a `dem`. "
            f"{next(iter(found.failures.values())) if terrain else ''}".strip()
        )
    facilities = {}
    for station in stations:
        if station.effective_heights_m:
            facilities[station] = Facility(station, towards(station.effective_heights_m, DEGREES), "listed radials")
        elif station in found.heights_m:
            facilities[station] = Facility(station, found.heights_m[station], "terrain")
        else:
            facilities[station] = Facility(station, np.full(DEGREES.size, station.haat_m), "listed HAAT")
    return facilities


def _at_full_facilities(facility: Facility) -> Facility:
    """73.215(b)(2): its class's power all round, with the radials' heights shifted to the class's mean."""
    station = facility.station
    erp_kw, haat_m = rules.FULL_FACILITIES[station.fcc_class or ""]
    full = replace(station, erp_dbkw=10 * math.log10(erp_kw), antenna=Antenna(), polarization=None, polarized_cuts=None)
    return Facility(full, facility.haat_m + haat_m - facility.station_haat_m, f"full class, {facility.basis}")
