"""Which stations each of the FCC's rules protects, and whether by a spacing or by contours."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from geoprop.models.fcc import rules, spacings
from geoprop.models.fcc.prediction import LEAST_HAAT_M, MOST_HAAT_M
from geoprop.radio.station import SkippedStation, Station
from geoprop.readers.registers.fcc_query import ALLOTMENT, APPLICATION, LICENCE, Record
from geoprop.service.radials import DEGREES, stronger_polarization_dbkw
from geoprop.studies.coordinate.compute.overlap import (
    COMMERCIAL_RULE,
    INTERFERING,
    LOW_POWER_RULE,
    NON_COMMERCIAL_RULE,
    PROTECTED,
    TRANSLATOR_RULE,
    Contour,
    reach_bound_km,
)
from geoprop.studies.coordinate.compute.spacing import SpacingTest, Untested
from geoprop.studies.coordinate.settings import FccFmSettings

NO_CLASS = "a class is missing"
FOREIGN = "foreign spacings are not applied"
SKIPPED = "its row was skipped"
_LISTED_WITHIN_KM = 100.0  # A spacing that is met by more than this is not listed.
_BORDER_ZONE_KM = 320.0  # 73.207(b) and 73.807(g)
_LONGEST_INTERMEDIATE_KM = 48.5  # the longest spacing at the intermediate frequency, in any table
_LOWEST_GROUND_M = -86.0  # in the United States
_INTERMEDIATE_FROM_DBKW = -10.0  # A translator under 100 W needs no spacing at that frequency. 74.1204(g).
_EXEMPT_TRANSLATOR_DBKW = 10 * math.log10(0.099)


class PlannedPair(NamedTuple):
    """A pair of contours to test, chosen before the other station's heights are known."""

    proposed_contour: Contour
    other: Station
    other_contour: Contour
    rule: str
    at_full_facilities: bool
    allows_showing: bool


@dataclass
class Protection:
    """The tests that a proposed station must pass on one frequency."""

    station: Station
    frequency_mhz: float
    rule: str
    spacings: list[SpacingTest] = field(default_factory=list)
    pairs: list[PlannedPair] = field(default_factory=list)
    untested: list[Untested] = field(default_factory=list)
    unprotected: list[Station] = field(default_factory=list)  # on a near channel, but without protection by the rule
    without_class: list[Station] = field(default_factory=list)

    def distance_km(self, other: Station) -> float:
        return spacings.distance_km((self.station.lat, self.station.lon), (other.lat, other.lon))

    def leave_untested(self, other: Station, reason: str) -> None:
        untested = Untested(other.name, reason, other.frequency_mhz, self.distance_km(other))
        if untested not in self.untested:
            self.untested.append(untested)


@dataclass(frozen=True)
class Neighbours:
    """The stations that a proposal may have to protect."""

    settings: FccFmSettings
    records: Mapping[Station, Record]
    as_they_are: Collection[Station]  # those that 73.215 does not raise to the full facilities of their class
    skipped: Sequence[SkippedStation]

    def protection(self, station: Station, frequency_mhz: float, rule: str) -> Protection:
        """List the tests of a proposed station on a frequency."""
        protection = Protection(station, frequency_mhz, rule)
        for other, record in self.records.items():
            channels = spacings.channels_apart(frequency_mhz, other.frequency_mhz)
            if self._are_related(channels):
                self._protect(protection, other, record, channels)
        for skipped in self.skipped:
            self._add_skipped(protection, skipped)
        return protection

    @property
    def _ratios_db(self) -> Sequence[float]:
        return self.settings.overlap_ratios_db or rules.OVERLAP_RATIOS_DB

    def _are_related(self, channels: int) -> bool:
        return channels < max(len(self._ratios_db), 4) or channels in spacings.INTERMEDIATE_FREQUENCY_CHANNELS

    def _add_skipped(self, protection: Protection, skipped: SkippedStation) -> None:
        """Leave a skipped station untested, unless what can be read of its row shows that it cannot matter."""
        farthest_km = INTERFERING.farthest_km
        if skipped.frequency_mhz is not None:
            channels = spacings.channels_apart(protection.frequency_mhz, skipped.frequency_mhz)
            if not self._are_related(channels):
                return
            if channels in spacings.INTERMEDIATE_FREQUENCY_CHANNELS:
                farthest_km = _LONGEST_INTERMEDIATE_KM
        site = protection.station.lat, protection.station.lon
        distance_km = spacings.distance_km(site, skipped.position) if skipped.position else None
        if distance_km is None or distance_km <= farthest_km:
            protection.untested.append(Untested(skipped.name, SKIPPED, skipped.frequency_mhz, distance_km))

    def _protect(self, protection: Protection, other: Station, record: Record, channels: int) -> None:
        is_intermediate = channels in spacings.INTERMEDIATE_FREQUENCY_CHANNELS
        rule = _rule_between(protection, other)
        if not _is_protected(protection.station, rule, other, record, channels):
            if not is_intermediate and protection.distance_km(other) < _LISTED_WITHIN_KM:
                protection.unprotected.append(other)
            return
        section, own_class = _spacing_table(protection.station, rule, is_intermediate)
        if section and record.is_foreign:
            if protection.distance_km(other) < (_LONGEST_INTERMEDIATE_KM if is_intermediate else _BORDER_ZONE_KM):
                protection.leave_untested(other, FOREIGN)
        elif section and _add_spacings(protection, section, own_class, other, channels):
            return
        if rule != LOW_POWER_RULE and channels < len(self._ratios_db):
            self._add_pairs(protection, rule, other, record, channels)

    def _add_pairs(self, protection: Protection, rule: str, other: Station, record: Record, channels: int) -> None:
        """Add the pairs of contours that the rule tests, if they could overlap on some terrain."""
        station = protection.station
        ratio_db = self._ratios_db[channels]
        own_dbuvm = protected_dbuvm(self.settings, station.fcc_class, protection.frequency_mhz, rule)
        other_dbuvm = protected_dbuvm(self.settings, other.fcc_class, other.frequency_mhz, rule)
        contours = [(Contour(INTERFERING, other_dbuvm - ratio_db), Contour(PROTECTED, other_dbuvm))]
        if rule != TRANSLATOR_RULE and station.fcc_class != rules.SECONDARY:
            contours.append((Contour(PROTECTED, own_dbuvm), Contour(INTERFERING, own_dbuvm - ratio_db)))
        if rule == COMMERCIAL_RULE:
            at_full_facilities = other.fcc_class in rules.FULL_FACILITIES and other not in self.as_they_are
        else:  # See the note to 74.1204(a)(4).
            at_full_facilities = other.fcc_class == rules.LOW_POWER and record.standing != LICENCE
        allows_showing = rule == TRANSLATOR_RULE and channels >= 2
        pairs = [PlannedPair(own, other, its, rule, at_full_facilities, allows_showing) for own, its in contours]
        if any(_may_overlap(protection, pair) for pair in pairs):
            protection.pairs += pairs
            if other.fcc_class is None and rule != NON_COMMERCIAL_RULE:
                protection.without_class.append(other)


def protected_dbuvm(settings: FccFmSettings, fcc_class: str | None, frequency_mhz: float, rule: str) -> float:
    """Return the level of a station's protected contour under a rule."""
    if settings.protected_dbuvm is not None:
        return settings.protected_dbuvm
    return rules.protected_dbuvm(None if rule == NON_COMMERCIAL_RULE else fcc_class, frequency_mhz)


def full_facilities(station: Station) -> rules.Facilities:
    """Return the greatest power of a station's class, and its reference height."""
    if station.fcc_class == rules.LOW_POWER:
        return rules.Facilities(erp_kw=0.1, haat_m=30)
    return rules.FULL_FACILITIES[station.fcc_class or ""]


def _rule_between(protection: Protection, other: Station) -> str:
    """Return the rule for one pair. A station in the reserved band treats the others as a commercial one does."""
    crosses_band_edge = protection.frequency_mhz < rules.RESERVED_BELOW_MHZ <= other.frequency_mhz
    if protection.rule == NON_COMMERCIAL_RULE and crosses_band_edge and protection.station.fcc_class != rules.SECONDARY:
        return COMMERCIAL_RULE  # 73.507
    return protection.rule


def _is_protected(station: Station, rule: str, other: Station, record: Record, channels: int) -> bool:
    if rule == LOW_POWER_RULE:
        return True
    if rule == COMMERCIAL_RULE:
        return other.fcc_class not in (rules.TRANSLATOR, rules.LOW_POWER, rules.SECONDARY)
    if other.fcc_class == rules.LOW_POWER:
        return channels < 2 and (rule == TRANSLATOR_RULE or station.fcc_class == rules.SECONDARY)
    if record.standing in (APPLICATION, ALLOTMENT):
        return False
    return other.fcc_class != rules.TRANSLATOR or rule == TRANSLATOR_RULE or station.fcc_class == rules.SECONDARY


def _spacing_table(station: Station, rule: str, is_intermediate: bool) -> tuple[str | None, str | None]:
    """Return the section whose spacings apply, if any, and the class that the proposed station has in its table."""
    if rule == LOW_POWER_RULE:
        return spacings.LOW_POWER_SPACING, rules.LOW_POWER
    if rule == TRANSLATOR_RULE:
        peak_dbkw = stronger_polarization_dbkw(station, DEGREES).max() if is_intermediate else -math.inf
        return (spacings.FULL_SPACING, "A") if peak_dbkw > _INTERMEDIATE_FROM_DBKW - 1e-9 else (None, None)
    if rule == COMMERCIAL_RULE or is_intermediate:
        return spacings.FULL_SPACING, station.fcc_class
    return None, None


def _add_spacings(protection: Protection, section: str, own_class: str | None, other: Station, channels: int) -> bool:
    """Add the spacings to another station, and return whether they settle the matter without contours.

    A missing class counts as C, which needs the longest spacings. A translator counts as the largest of 73.807(c),
    until its contour is known.
    """
    other_class = spacings.TRANSLATOR_ROWS[-1] if other.fcc_class == rules.TRANSLATOR else other.fcc_class
    classes = own_class or "C", other_class or "C"
    required_km = spacings.required_km(section, *classes, channels)
    if required_km is None:
        return False
    test = SpacingTest(other, section, channels, protection.distance_km(other), required_km)
    if not (own_class and other_class):
        if not test.is_met:
            protection.leave_untested(other, NO_CLASS)
            protection.without_class += [it for it in (protection.station, other) if it.fcc_class is None]
        return test.is_met
    if protection.rule == TRANSLATOR_RULE:
        test = test._replace(exempt_dbkw=_EXEMPT_TRANSLATOR_DBKW)
    least_km = spacings.required_km(spacings.SHORT_SPACING, *classes, channels)
    if least_km and not test.is_met:
        protection.spacings.append(test._replace(contours_decide=True))
        protection.spacings.append(test._replace(section=spacings.SHORT_SPACING, required_km=least_km))
        return False
    if test.clearance_km <= _LISTED_WITHIN_KM:
        protection.spacings.append(test)
    return True


def _may_overlap(protection: Protection, pair: PlannedPair) -> bool:
    """Return whether two contours could meet if both stations had the greatest heights that they can have."""
    station = protection.station
    other = pair.other
    if pair.at_full_facilities:
        other_km = reach_bound_km(pair.other_contour, 10 * math.log10(full_facilities(other).erp_kw), MOST_HAAT_M)
    else:
        other_km = reach_bound_km(pair.other_contour, other.erp_dbkw, _haat_bound_m(other))
    own_km = reach_bound_km(pair.proposed_contour, station.erp_dbkw, _haat_bound_m(station))
    return protection.distance_km(other) <= own_km + other_km


def _haat_bound_m(station: Station) -> float:
    """Return a height that no radial exceeds. An antenna's altitude gives one, even if its HAAT is unknown."""
    altitude_m = station.antenna_altitude_m
    if not altitude_m or station.effective_heights_m:
        return MOST_HAAT_M
    return max(altitude_m - _LOWEST_GROUND_M, station.haat_m or 0, LEAST_HAAT_M)
