"""The set-up of the FCC's overlap tests: which stations each rule protects, with which facilities and contours."""

import math
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from geoprop.engine.curves.assumptions import MOST_NAMES
from geoprop.errors import InputError, listed
from geoprop.models.fcc import rules
from geoprop.models.fcc.prediction import MOST_HAAT_M
from geoprop.radio.antenna import Antenna
from geoprop.radio.station import Station
from geoprop.runtime import journal
from geoprop.runtime.compiled import Floats
from geoprop.runtime.notices import Notice
from geoprop.service.propagation import site_of
from geoprop.service.radials import DEGREES, ground_along, stronger_polarization_dbkw, towards
from geoprop.studies.common.settings.reception import InterfererSettings, ServiceSettings
from geoprop.studies.common.setup.checks import given, warn_of_idle
from geoprop.studies.common.setup.station_checks import warn_of_halved_power
from geoprop.studies.coordinate.compute.land_sea import LandSeaRaster
from geoprop.studies.coordinate.compute.overlap import (
    COMMERCIAL_RULE,
    INTERFERING,
    NON_COMMERCIAL_RULE,
    PROTECTED,
    TRANSLATOR_RULE,
    Application,
    Contour,
    ContourPair,
    Facility,
)
from geoprop.studies.coordinate.settings import CoordinateSettings, GenevaSettings
from geoprop.studies.coordinate.setup.lists import StationLists, read_lists, station_named
from geoprop.studies.coordinate.setup.terrain import measure_heights, open_dem, open_land_sea
from geoprop.terrain.earth.geodesy import Site, bearings
from geoprop.terrain.plane import Plane
from geoprop.terrain.reading.window import Window
from geoprop.terrain.sources.dataset import Terrain

_UNPROTECTED_CLASSES = {
    COMMERCIAL_RULE: (rules.TRANSLATOR, rules.LOW_POWER, rules.SECONDARY),
    NON_COMMERCIAL_RULE: (rules.TRANSLATOR, rules.LOW_POWER),
    TRANSLATOR_RULE: (),
}
_GENEVA_SETTINGS = [*GenevaSettings.model_fields, *ServiceSettings.model_fields, *InterfererSettings.model_fields]


class _PlannedPair(NamedTuple):
    """A pair of contours to test, chosen before the other station's heights are known."""

    proposed_contour: Contour
    other: Station
    other_contour: Contour
    at_full_facilities: bool


def set_up_fcc(settings: CoordinateSettings) -> list[Application]:
    """Read and check the inputs of the FCC's overlap tests, and return an application for each proposed station."""
    idle = given(settings, [name for name in _GENEVA_SETTINGS if name != "reach_km"])
    warn_of_idle(idle, "it is for `procedure` ge84 and ge06")
    warn_of_idle(given(settings, ["step_m"]), "the FCC fixes the points of a radial")
    lists = read_lists(settings, "us")
    rule_of = {station: _rule(settings, station) for station in lists.proposed}
    contour_protected = [
        station_named(name, lists.unchanged, "`contour_protected`") for name in settings.contour_protected or ()
    ]
    if COMMERCIAL_RULE not in rule_of.values():
        warn_of_idle(
            given(settings, ["contour_protected"]), f"only {COMMERCIAL_RULE} gives stations their full facilities"
        )
    pairs_of = {
        station: _planned_pairs(settings, lists, station, rule, contour_protected) for station, rule in rule_of.items()
    }
    used = list(dict.fromkeys([*lists.proposed, *(pair.other for pairs in pairs_of.values() for pair in pairs)]))
    without_heights = [station for station in used if not station.effective_heights_m]
    terrain = open_dem(settings, [*lists.proposed, *without_heights])
    facilities = _facilities(terrain, used)
    warn_of_halved_power(used)
    for station in lists.proposed:
        _warn_if_above_class_limit(facilities[station])
    land_sea = None
    if TRANSLATOR_RULE in rule_of.values():
        plane = Plane(site_of(lists.proposed[0]))
        spread_km = replace(lists, proposed=lists.proposed[:1]).distances_km(lists.proposed).max()
        land_sea = LandSeaRaster(
            open_land_sea(settings, terrain, plane.centre), plane, spread_km + INTERFERING.farthest_km
        )
    elif not terrain:
        sea_settings = ("sea_mask", "land_mask", "mask_values", "all_land", "missing_as_sea")
        warn_of_idle(given(settings, sea_settings), f"only {TRANSLATOR_RULE} excuses overlap over water")

    def contour_pair(pair: _PlannedPair) -> ContourPair:
        other = facilities[pair.other]
        return ContourPair(
            pair.proposed_contour, _at_full_facilities(other) if pair.at_full_facilities else other, pair.other_contour
        )

    return [
        Application(
            facility=facilities[station],
            rule=rule,
            protected_dbuvm=_protected_dbuvm(settings, station, rule),
            pairs=[contour_pair(pair) for pair in pairs_of[station]],
            land_sea=land_sea if rule == TRANSLATOR_RULE else None,
            is_change=station in lists.replaced,
        )
        for station, rule in rule_of.items()
    ]


def _rule(settings: CoordinateSettings, station: Station) -> str:
    """Return the section of 47 CFR under which a proposed station is examined."""
    if not _is_fm(station):
        raise InputError(
            f"Station {station.name!r} is at {station.frequency_mhz:g} MHz, but `procedure` fcc-fm is for FM, from "
            "87.9 to 107.9 MHz. The study 'heights' draws the FCC's contours for television."
        )
    if round(10 * station.frequency_mhz, 3) % 2 != 1:
        journal.warn(
            Notice(
                "frequency-between-fcc-channels",
                f"Station {station.name!r} is at {station.frequency_mhz:g} MHz, between two of the FCC's channels. "
                "The stricter ratio was taken.",
                values={"station": station.name, "frequency_mhz": station.frequency_mhz},
            )
        )
    if settings.fcc_rule:
        return settings.fcc_rule
    if station.fcc_class == rules.LOW_POWER:
        raise InputError(
            f"Station {station.name!r} is low-power FM, which 73.807 judges by distances, not contours. To test its "
            "contours all the same, give `fcc_rule`."
        )
    if station.fcc_class == rules.TRANSLATOR:
        return TRANSLATOR_RULE
    is_non_commercial = station.fcc_class == rules.SECONDARY or station.frequency_mhz < rules.RESERVED_BELOW_MHZ
    return NON_COMMERCIAL_RULE if is_non_commercial else COMMERCIAL_RULE


def _is_fm(station: Station) -> bool:
    return rules.FM_BAND_MHZ[0] <= station.frequency_mhz <= rules.FM_BAND_MHZ[1]


def _protected_dbuvm(settings: CoordinateSettings, station: Station, rule: str) -> float:
    """Return the level of a station's protected contour under a rule."""
    if settings.protected_dbuvm is not None:
        return settings.protected_dbuvm
    return rules.protected_dbuvm(None if rule == NON_COMMERCIAL_RULE else station.fcc_class, station.frequency_mhz)


def _planned_pairs(
    settings: CoordinateSettings,
    lists: StationLists,
    station: Station,
    rule: str,
    contour_protected: Collection[Station],
) -> list[_PlannedPair]:
    """List the pairs of contours that the rule tests and that could overlap on some terrain."""
    ratios_db = settings.overlap_ratios_db or rules.OVERLAP_RATIOS_DB
    pairs = []
    secondary = []
    for other in filter(_is_fm, [*lists.unchanged, *lists.proposed]):
        channels_apart = math.floor(abs(other.frequency_mhz - station.frequency_mhz) / rules.FM_CHANNEL_MHZ + 1e-6)
        if other is station or channels_apart >= len(ratios_db):
            continue
        if other.fcc_class in _UNPROTECTED_CLASSES[rule]:
            secondary.append(other.name)
        elif other.fcc_class != rules.LOW_POWER or channels_apart < 2:
            ratio_db = ratios_db[channels_apart]
            proposed_dbuvm = _protected_dbuvm(settings, station, rule)
            other_dbuvm = _protected_dbuvm(settings, other, rule)
            contours = [(Contour(INTERFERING, other_dbuvm - ratio_db), Contour(PROTECTED, other_dbuvm))]
            if rule != TRANSLATOR_RULE:
                contours.append((Contour(PROTECTED, proposed_dbuvm), Contour(INTERFERING, proposed_dbuvm - ratio_db)))
            takes_class_maximum = (
                rule == COMMERCIAL_RULE and other not in contour_protected and other not in lists.proposed
            )
            at_full_facilities = takes_class_maximum and other.fcc_class in rules.FULL_FACILITIES
            both_ways = [
                _PlannedPair(proposed_contour, other, other_contour, at_full_facilities)
                for proposed_contour, other_contour in contours
            ]
            if any(_may_overlap(station, pair) for pair in both_ways):
                pairs += both_ways
    if secondary:
        journal.remark(f"These secondary stations are not protected under {rule}: {listed(secondary)}.")
    near = lists.within(settings.reach_km, list(dict.fromkeys(pair.other for pair in pairs)))
    protected = [station, *near] if rule == COMMERCIAL_RULE else near
    _warn_of_missing_classes(settings, rule, protected)
    return [pair for pair in pairs if pair.other in near]


def _may_overlap(station: Station, pair: _PlannedPair) -> bool:
    """Return whether two contours could meet if both stations had the greatest HAAT of the curves."""
    other = pair.other
    other_dbkw = other.erp_dbkw
    if pair.at_full_facilities:
        other_dbkw = 10 * math.log10(rules.FULL_FACILITIES[other.fcc_class or ""].erp_kw)
    reach_km = 0.0
    for (curve, level_dbuvm), erp_dbkw in ((pair.proposed_contour, station.erp_dbkw), (pair.other_contour, other_dbkw)):
        (most_km,) = curve.distances_km(np.array([MOST_HAAT_M]), np.array([level_dbuvm - erp_dbkw]))
        reach_km += min(most_km, curve.farthest_km)
    return float(bearings(site_of(station), other.lon, other.lat)[2]) / 1000 <= reach_km


def _warn_of_missing_classes(settings: CoordinateSettings, rule: str, stations: Sequence[Station]) -> None:
    names = [station.name for station in stations if station.fcc_class is None]
    if names and rule != NON_COMMERCIAL_RULE:
        level_dbuvm = settings.protected_dbuvm or rules.USUAL_PROTECTED_DBUVM
        journal.warn(
            Notice(
                "fcc-class-missing",
                f"These stations state no class, and were protected to {level_dbuvm:g} dB(µV/m) at their own "
                f"facilities, which may be less than {rule} asks: {listed(names)}.",
                remedy="Give their fcc_class in the list.",
                values={
                    "level_dbuvm": level_dbuvm,
                    "rule": rule,
                    "stations": names[:MOST_NAMES],
                    "station_count": len(names),
                },
            )
        )


def _warn_if_above_class_limit(facility: Facility) -> None:
    """Warn if a station has more power than its class allows. The overlap tests do not check that."""
    station = facility.station
    erp_kw = 10 ** (float(stronger_polarization_dbkw(station, DEGREES).max()) / 10)
    most_kw = rules.most_erp_kw(station.fcc_class, facility.station_haat_m)
    if erp_kw > most_kw * (1 + 1e-6):
        journal.warn(
            Notice(
                "erp-above-class-limit",
                f"{station.name!r} has {erp_kw:.3g} kW at a HAAT of {facility.station_haat_m:.0f} m, where class "
                f"{station.fcc_class} may have about {most_kw:.2g} kW. The permitted e.r.p. is that of the overlap "
                "tests alone",
                remedy="Lower the power, or change the class.",
                values={
                    "station": station.name,
                    "erp_kw": round(erp_kw, 4),
                    "haat_m": round(float(facility.station_haat_m), 1),
                    "fcc_class": station.fcc_class,
                    "max_erp_kw": round(float(most_kw), 4),
                },
            )
        )


def _facilities(terrain: Terrain | None, stations: Sequence[Station]) -> dict[Station, Facility]:
    """Give each station its heights: those that it lists by radial, or the DEM's, or its listed HAAT all round."""

    def mean_grounds_m(window: Window, site: Site) -> Floats:
        return ground_along(window, site, DEGREES, rules.FM_STRETCH_KM).height_m.mean(axis=1)

    measured = measure_heights(
        terrain, [station for station in stations if not station.effective_heights_m], mean_grounds_m
    )
    measured.refuse_missing(
        [station for station in measured.failures if station.haat_m is None], "haat_m or effective_heights_m"
    )
    if measured.failures:
        names = [station.name for station in measured.failures]
        first_cause = f" {next(iter(measured.failures.values()))}".rstrip() if terrain else ""
        journal.warn(
            Notice(
                "haat-same-on-all-radials",
                "These stations have their listed HAAT on every radial, which is right only on flat ground: "
                f"{listed(names)}. A filing needs each radial's own, from a `dem`.{first_cause}",
                values={"stations": names[:MOST_NAMES], "station_count": len(names)},
            )
        )
    facilities = {}
    for station in stations:
        if station.effective_heights_m:
            facilities[station] = Facility(station, towards(station.effective_heights_m, DEGREES), "listed radials")
        elif station in measured.heights_m:
            facilities[station] = Facility(station, measured.heights_m[station], "terrain")
        else:
            facilities[station] = Facility(station, np.full(DEGREES.size, station.haat_m), "listed HAAT")
    return facilities


def _at_full_facilities(facility: Facility) -> Facility:
    """Return a station at the maximum facilities of its class, as in 73.215(b)(2).

    It has the class's power in all directions. The heights of its radials are shifted so that their mean is the class's
    reference HAAT.
    """
    station = facility.station
    erp_kw, haat_m = rules.FULL_FACILITIES[station.fcc_class or ""]
    full = replace(station, erp_dbkw=10 * math.log10(erp_kw), antenna=Antenna(), polarization=None, polarized_cuts=None)
    return Facility(full, facility.haat_m + haat_m - facility.station_haat_m, f"full class, {facility.basis}")
