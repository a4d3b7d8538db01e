"""The set-up of the FCC's tests: an application for each proposed station, or for each channel of one station."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from geoprop.errors import InputError, listed
from geoprop.models.fcc import rules, spacings
from geoprop.radio.station import Station
from geoprop.readers.registers.fcc_query import QUERY, Record, record_of
from geoprop.runtime import journal
from geoprop.runtime.notices import MOST_NAMES, Notice
from geoprop.service.propagation import site_of
from geoprop.studies.common.settings.frequencies import frequencies_in
from geoprop.studies.common.settings.reception import InterfererSettings, ServiceSettings
from geoprop.studies.common.setup.checks import given, warn_of_idle
from geoprop.studies.common.setup.station_checks import warn_of_halved_power
from geoprop.studies.coordinate.compute.land_sea import LandSeaRaster
from geoprop.studies.coordinate.compute.overlap import (
    COMMERCIAL_RULE,
    INTERFERING,
    LOW_POWER_RULE,
    NON_COMMERCIAL_RULE,
    PROTECTED,
    TRANSLATOR_RULE,
    Application,
    Contour,
    ContourPair,
    Facility,
)
from geoprop.studies.coordinate.compute.spacing import SpacingTest
from geoprop.studies.coordinate.settings import CoordinateSettings, GenevaSettings
from geoprop.studies.coordinate.setup.fcc_facilities import at_full_facilities, facilities_of, warn_if_above_class_limit
from geoprop.studies.coordinate.setup.fcc_list_checks import mark_sites_outside_list, refuse_replaced_primaries
from geoprop.studies.coordinate.setup.fcc_protection import Neighbours, Protection, protected_dbuvm
from geoprop.studies.coordinate.setup.lists import StationLists, read_lists, station_named
from geoprop.studies.coordinate.setup.terrain import open_dem, open_land_sea
from geoprop.terrain.plane import Plane
from geoprop.terrain.sources.dataset import Terrain

NO_HEIGHTS = "its HAAT is unknown"
BEYOND_REACH = "it is beyond reach_km"
_GENEVA_SETTINGS = [*GenevaSettings.model_fields, *ServiceSettings.model_fields, *InterfererSettings.model_fields]


def set_up_fcc(settings: CoordinateSettings) -> list[Application]:
    """Read and check the inputs, and return an application for each proposed station or each of `frequencies_mhz`."""
    idle = given(settings, [name for name in _GENEVA_SETTINGS if name != "reach_km"])
    warn_of_idle(idle, "it is for `procedure` ge84 and ge06")
    warn_of_idle(given(settings, ["step_m"]), "the FCC fixes the points of a radial")
    lists = read_lists(settings, "us")
    refuse_replaced_primaries(lists)
    protections = _protections(settings, lists)
    mark_sites_outside_list(lists, protections)
    _leave_out_beyond_reach(settings, lists, protections)
    _warn_of_missing_classes(settings, protections)
    _warn_of_islands(lists.proposed)
    used = list(dict.fromkeys([*lists.proposed, *(other for it in protections for other in _needing_heights(it))]))
    terrain = open_dem(settings, [*lists.proposed, *(station for station in used if not station.effective_heights_m)])
    # Spacings need no heights. Without any other station, the proposal's own contour is all that there is to find.
    drawn = {protection.station for protection in protections if protection.pairs or not settings.stations}
    facilities = facilities_of(terrain, used, need_heights=drawn)
    raised = {pair.other for protection in protections for pair in protection.pairs if pair.at_full_facilities}
    full_facilities = {station: at_full_facilities(facilities[station]) for station in raised}
    warn_of_halved_power(used)
    for station in lists.proposed:
        warn_if_above_class_limit(facilities[station])
    land_sea = _land_sea(settings, terrain, lists, protections)
    return [
        _application(settings, protection, facilities, full_facilities, land_sea, protection.station in lists.replaced)
        for protection in protections
    ]


def _protections(settings: CoordinateSettings, lists: StationLists) -> list[Protection]:
    """List the tests of each proposed station on each of its frequencies."""
    contour_protected = [
        station_named(name, lists.unchanged, "`contour_protected`") for name in settings.contour_protected or ()
    ]
    listing = lists.plan_listing
    records = (
        dict(zip(listing.stations, map(record_of, listing.rows), strict=True)) if listing.format == QUERY.name else {}
    )
    protections = []
    for station in lists.proposed:
        own = [station, *_own_records(station, lists, records)]
        others = {
            other: records.get(other, Record())
            for other in [*lists.unchanged, *lists.proposed]
            if _is_fm(other.frequency_mhz) and other not in own
        }
        neighbours = Neighbours(settings, others, {*contour_protected, *lists.proposed}, listing.skipped)
        for frequency_mhz in _frequencies_mhz(settings, lists, station):
            protections.append(neighbours.protection(station, frequency_mhz, _rule(settings, station, frequency_mhz)))
    if not any(COMMERCIAL_RULE in (it.rule, *(pair.rule for pair in it.pairs)) for it in protections):
        warn_of_idle(
            given(settings, ["contour_protected"]), f"only {COMMERCIAL_RULE} gives stations their full facilities"
        )
    if not settings.frequencies_mhz:
        for protection in protections:
            if names := [station.name for station in protection.unprotected]:
                journal.remark(f"These nearby stations are not protected under {protection.rule}: {listed(names)}.")
    return protections


def _own_records(station: Station, lists: StationLists, records: Mapping[Station, Record]) -> list[Station]:
    """Return the other rows of the station that a proposal changes, such as its permit. It need not protect itself."""
    facility_ids = {
        record.facility_id
        for other, record in records.items()
        if other is lists.replaced.get(station) or (record.call_sign or "").casefold() == station.name.casefold()
    }
    own = [
        other
        for other, record in records.items()
        if record.facility_id and record.facility_id in facility_ids and other is not lists.replaced.get(station)
    ]
    if own:
        journal.remark(f"These rows are {station.name}'s own, and were not tested: {listed([it.name for it in own])}.")
    return own


def _frequencies_mhz(settings: CoordinateSettings, lists: StationLists, station: Station) -> list[float]:
    """Return the frequencies on which to examine a proposed station."""
    if settings.frequencies_mhz:
        if len(lists.proposed) > 1:
            raise InputError(
                f"`frequencies_mhz` ranks channels for one station, but `proposed` has {len(lists.proposed)}."
            )
        frequencies_mhz = frequencies_in(settings.frequencies_mhz)
        if wrong := [f"{mhz:g}" for mhz in frequencies_mhz if not (_is_fm(mhz) and _is_channel(mhz))]:
            raise InputError(
                f"`frequencies_mhz` has {listed(wrong)} MHz, but the FCC's FM channels are the odd tenths from 87.9 to "
                "107.9. For the usual 100 channels, give 88.1:107.9:0.2."
            )
        return frequencies_mhz
    if not _is_fm(station.frequency_mhz):
        raise InputError(
            f"Station {station.name!r} is at {station.frequency_mhz:g} MHz, but `procedure` fcc-fm is for FM, from "
            "87.9 to 107.9 MHz. The study 'heights' draws the FCC's contours for television."
        )
    if not _is_channel(station.frequency_mhz):
        journal.warn(
            Notice(
                "frequency-between-fcc-channels",
                f"Station {station.name!r} is at {station.frequency_mhz:g} MHz, between two of the FCC's channels. "
                "The stricter ratio was taken.",
                values={"station": station.name, "frequency_mhz": station.frequency_mhz},
            )
        )
    return [station.frequency_mhz]


def _is_fm(frequency_mhz: float) -> bool:
    return rules.FM_BAND_MHZ[0] <= frequency_mhz <= rules.FM_BAND_MHZ[1]


def _is_channel(frequency_mhz: float) -> bool:
    return round(10 * frequency_mhz, 3) % 2 == 1


def _rule(settings: CoordinateSettings, station: Station, frequency_mhz: float) -> str:
    """Return the section of 47 CFR under which a proposed station is examined."""
    if settings.fcc_rule:
        return settings.fcc_rule
    if station.fcc_class == rules.LOW_POWER:
        return LOW_POWER_RULE
    if station.fcc_class == rules.TRANSLATOR:
        return TRANSLATOR_RULE
    is_non_commercial = station.fcc_class == rules.SECONDARY or frequency_mhz < rules.RESERVED_BELOW_MHZ
    return NON_COMMERCIAL_RULE if is_non_commercial else COMMERCIAL_RULE


def _leave_out_beyond_reach(
    settings: CoordinateSettings, lists: StationLists, protections: Sequence[Protection]
) -> None:
    """Draw no contours for the stations beyond `reach_km`. They may matter, so they count as untested."""
    others = dict.fromkeys(pair.other for protection in protections for pair in protection.pairs)
    near = set(lists.within(settings.reach_km, list(others)))
    for protection in protections:
        for pair in protection.pairs:
            if pair.other not in near:
                protection.leave_untested(pair.other, BEYOND_REACH)
        protection.pairs = [pair for pair in protection.pairs if pair.other in near]


def _needing_heights(protection: Protection) -> list[Station]:
    """Return the other stations whose contours or fields are needed."""
    by_spacing = [
        test.other
        for test in protection.spacings
        if _may_be_waived(test) or (test.other.fcc_class == rules.TRANSLATOR and not test.is_met)
    ]
    return [*(pair.other for pair in protection.pairs), *by_spacing]


def _may_be_waived(test: SpacingTest) -> bool:
    """Return whether a low-power station is short-spaced at 400 kHz, which 73.807(e) waives on a showing."""
    return test.section == spacings.LOW_POWER_SPACING and test.channels_apart == 2 and not test.is_met


def _application(
    settings: CoordinateSettings,
    protection: Protection,
    facilities: Mapping[Station, Facility],
    full_facilities: Mapping[Station, Facility],
    land_sea: LandSeaRaster | None,
    is_change: bool,
) -> Application:
    """Complete the planned tests with the stations' heights. A test that lacks them leaves its station untested."""
    pairs = []
    for pair in protection.pairs:
        other = (full_facilities if pair.at_full_facilities else facilities)[pair.other]
        if other.has_heights:
            pairs.append(ContourPair(pair.proposed_contour, other, pair.other_contour, pair.rule, pair.allows_showing))
        else:
            protection.leave_untested(pair.other, NO_HEIGHTS)
    spacing_tests = []
    waivers = {}
    for planned in protection.spacings:
        is_by_contour = planned.other.fcc_class == rules.TRANSLATOR and not planned.is_met
        test = _translator_spacing(planned, facilities[planned.other]) if is_by_contour else planned
        if test is None:
            protection.leave_untested(planned.other, NO_HEIGHTS)
            continue
        spacing_tests.append(test)
        if _may_be_waived(test) and facilities[test.other].has_heights:
            level_dbuvm = protected_dbuvm(settings, test.other.fcc_class, test.other.frequency_mhz, protection.rule)
            waivers[test] = facilities[test.other], Contour(PROTECTED, level_dbuvm)
    station = protection.station
    return Application(
        facility=facilities[station],
        frequency_mhz=protection.frequency_mhz,
        rule=protection.rule,
        protected_dbuvm=protected_dbuvm(settings, station.fcc_class, protection.frequency_mhz, protection.rule),
        pairs=pairs,
        land_sea=land_sea if _excuses_water(protection) else None,
        is_change=is_change,
        spacings=spacing_tests,
        untested=protection.untested,
        waivers=waivers,
    )


def _translator_spacing(test: SpacingTest, translator: Facility) -> SpacingTest | None:
    """Return the spacing of 73.807(c) for the longest radius of a translator's contour.

    If its heights are unknown, only the failure of the shortest spacing is certain. Otherwise the result is None.
    """
    contour = Contour(PROTECTED, rules.USUAL_PROTECTED_DBUVM)
    row = spacings.translator_row(translator.reach_km(contour).max() if translator.has_heights else 0)
    required_km = spacings.required_km(test.section, rules.LOW_POWER, row, test.channels_apart)
    test = test._replace(required_km=required_km or 0)
    return test if translator.has_heights or not test.is_met else None


def _excuses_water(protection: Protection) -> bool:
    return protection.rule in (TRANSLATOR_RULE, NON_COMMERCIAL_RULE)


def _land_sea(
    settings: CoordinateSettings, terrain: Terrain | None, lists: StationLists, protections: Sequence[Protection]
) -> LandSeaRaster | None:
    """Open the land and sea, if a rule excuses overlap over water."""
    if not any(map(_excuses_water, protections)):
        if not terrain:
            sea_settings = ("sea_mask", "land_mask", "mask_values", "all_land", "missing_as_sea")
            warn_of_idle(
                given(settings, sea_settings),
                f"only {NON_COMMERCIAL_RULE} and {TRANSLATOR_RULE} excuse overlap over water",
            )
        return None
    plane = Plane(site_of(lists.proposed[0]))
    spread_km = replace(lists, proposed=lists.proposed[:1]).distances_km(lists.proposed).max()
    return LandSeaRaster(open_land_sea(settings, terrain, plane.centre), plane, spread_km + INTERFERING.farthest_km)


def _warn_of_missing_classes(settings: CoordinateSettings, protections: Sequence[Protection]) -> None:
    for rule in dict.fromkeys(protection.rule for protection in protections):
        names = list(
            dict.fromkeys(station.name for it in protections if it.rule == rule for station in it.without_class)
        )
        if not names:
            continue
        level_dbuvm = settings.protected_dbuvm or rules.USUAL_PROTECTED_DBUVM
        journal.warn(
            Notice(
                "fcc-class-missing",
                f"These stations state no class: {listed(names)}. Their spacings could not be tested, and their "
                f"contours are at {level_dbuvm:g} dB(µV/m) and their own facilities, which may be less than "
                f"{rule} asks.",
                remedy="Give their fcc_class in the list.",
                values={
                    "level_dbuvm": level_dbuvm,
                    "rule": rule,
                    "stations": names[:MOST_NAMES],
                    "station_count": len(names),
                },
            )
        )


def _warn_of_islands(proposed: Sequence[Station]) -> None:
    """Warn of sites in Puerto Rico and the Virgin Islands, whose rules differ."""
    if names := [station.name for station in proposed if 17.5 < station.lat < 18.7 and -68 < station.lon < -64.5]:
        journal.warn(
            Notice(
                "fcc-island-rules-not-applied",
                "Puerto Rico and the Virgin Islands have their own levels, facilities and low-power spacings, but "
                f"those of the mainland were used for {listed(names)}.",
                remedy="Check the result against 73.215(a)(4) and 73.807(b).",
                values={"stations": names[:MOST_NAMES], "station_count": len(names)},
                caveat="The rules for Puerto Rico and the Virgin Islands were not applied.",
            )
        )
