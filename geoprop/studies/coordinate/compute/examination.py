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
from geoprop.studies.coordinate.compute.audience import NEAREST_EDGE_KM, Audience
from geoprop.studies.coordinate.compute.consultation import (
    Consultation,
    Country,
    Network,
    border_points,
    consult,
    home_of,
    rare_field_dbuvm,
)
from geoprop.studies.coordinate.compute.curves import Curves, Points
from geoprop.studies.coordinate.compute.restriction import Cuts, Permit, with_cuts
from geoprop.terrain.earth.geodesy import Site, bearings

UNSEEN_RISE_DB = 0.005  # what is still allowed where the allowance is spent: it does not show at two decimals
_ROUNDING_DB = 1e-4
_INWARD_STEPS = 400
_SAME_SITE_M = 100.0


class Places(NamedTuple):
    """A station's test points."""

    names: list[str]
    points: Points
    reference_dbuvm: Floats  # NaN where the rise counts from the plan as it stands


@dataclass(frozen=True)
class Protected:
    """A station of the plan, and those that it may hear."""

    audience: Audience
    staying: Sequence[Station]
    leaving: Sequence[Station]  # the old values of stations that change
    arriving: Sequence[Station]
    allowed_rise_db: float
    accepted_dbuvm: float  # up to this usable field, no rise counts
    places: Places | None  # None if they are to be found


class Newcomer(NamedTuple):
    audience: Audience
    interferers: Sequence[Station]


@dataclass(frozen=True)
class Proposal:
    procedure: str
    curves: Curves
    newcomers: Sequence[Newcomer]
    changed: Sequence[Station]  # those of the newcomers that take an old station's place
    networks: Sequence[Network]
    protected: Sequence[Protected]
    countries: Sequence[Country]
    border_limit_dbuvm: float | None


@dataclass(frozen=True)
class Finding:
    """At each test point of a protected station."""

    protected: Protected
    places: Places
    wanted_dbuvm: Floats
    staying_dbuvm: Floats  # nuisance fields, by station and point; -inf if too weak to be summed
    arriving_dbuvm: Floats
    before_dbuvm: Floats  # usable fields
    after_dbuvm: Floats
    permitted_dbuvm: Floats  # after, with the permitted e.r.p.

    @property
    def reference_dbuvm(self) -> Floats:
        return np.where(np.isnan(self.places.reference_dbuvm), self.before_dbuvm, self.places.reference_dbuvm)

    @property
    def allowance_dbuvm(self) -> Floats:
        return np.maximum(self.reference_dbuvm + self.protected.allowed_rise_db, self.protected.accepted_dbuvm)

    @property
    def limit_dbuvm(self) -> Floats:
        return np.maximum(self.allowance_dbuvm, self.before_dbuvm + UNSEEN_RISE_DB)

    @property
    def objects(self) -> np.ndarray:
        return self.after_dbuvm > self.limit_dbuvm


@dataclass(frozen=True)
class OwnService:
    station: Station
    site_dbuvm: float  # the usable field there, without discrimination
    edge_km: Floats  # every 10°
    usable_dbuvm: Floats
    strongest: list[Station | None]  # interferer


class BorderField(NamedTuple):
    network: Network
    country: Country
    points: Points
    field_dbuvm: Floats


@dataclass(frozen=True)
class Examination:
    consultations: list[Consultation]
    borders: list[BorderField]
    findings: list[Finding]
    services: list[OwnService]
    permits: list[Permit]


def examine(proposal: Proposal) -> Examination:
    curves = proposal.curves
    consultations = [consult(curves, network, proposal.countries) for network in proposal.networks]
    borders = [border for consultation in consultations for border in _border_fields(proposal, consultation)]
    tracked = progress.track(proposal.protected, "Examining stations", len(proposal.protected))
    findings = [_find(protected, proposal.countries) for protected in tracked]
    cuts = {newcomer.audience.station: Cuts() for newcomer in proposal.newcomers}
    for finding in findings:
        _cut_for_station(finding, cuts)
    for border in borders if proposal.border_limit_dbuvm is not None else ():
        _cut_for_border(proposal, border, cuts)
    permitted = {station: with_cuts(station, TENS_DEG, own.depth_db) for station, own in cuts.items()}
    findings = [_second_pass(finding, permitted) for finding in findings]
    is_checked = _passes(proposal, findings, borders, permitted)
    permits = [
        Permit(station, main_lobe_dbkw(station, TENS_DEG), own, permitted[station], is_checked)
        for station, own in cuts.items()
    ]
    return Examination(consultations, borders, findings, list(map(_own_service, proposal.newcomers)), permits)


def site_places(curves: Curves, station: Station) -> Places:
    return Places(
        ["site"], Points.at(curves.plane, np.array([station.lon]), np.array([station.lat])), np.full(1, np.nan)
    )


def _find(protected: Protected, countries: Sequence[Country]) -> Finding:
    audience = protected.audience
    places = protected.places or _edge_places(protected, countries)
    wanted, staying = audience.counted_signals(places.points, protected.staying)
    leaving = audience.signals(places.points, protected.leaving).nuisances_dbuvm
    arriving = audience.signals(places.points, protected.arriving).nuisances_dbuvm
    before, after = (audience.summation.usable_dbuvm(np.vstack([staying, own])) for own in (leaving, arriving))
    return Finding(protected, places, wanted, staying, arriving, before, after, after)


def _edge_places(protected: Protected, countries: Sequence[Country]) -> Places:
    """On the edge of its service before the change. One abroad or at sea moves in to the last land at home."""
    audience = protected.audience
    plane = audience.curves.plane
    site = site_of(audience.station)
    distance_km = audience.edge_km([*protected.staying, *protected.leaving])
    home = home_of(countries, plane.point(site))

    def is_at_home(points: Points) -> np.ndarray:
        on_land = ~audience.curves.surface.is_sea(points.east_km, points.north_km)
        return on_land & shapely.intersects_xy(home.shape, points.east_km, points.north_km) if home else on_land

    for radial in np.flatnonzero(~is_at_home(Points.along(plane, site, TENS_DEG, distance_km))):
        inward_km = np.linspace(distance_km[radial], NEAREST_EDGE_KM, _INWARD_STEPS)
        at_home = is_at_home(Points.along(plane, site, TENS_DEG[radial], inward_km))
        distance_km[radial] = inward_km[at_home].max(initial=NEAREST_EDGE_KM)
    names = [f"{azimuth_deg:03.0f}°" for azimuth_deg in TENS_DEG]
    return Places(names, Points.along(plane, site, TENS_DEG, distance_km), np.full(TENS_DEG.size, np.nan))


def _cut_for_station(finding: Finding, cuts: Mapping[Station, Cuts]) -> None:
    """A nuisance field follows the e.r.p. decibel for decibel."""
    if not finding.objects.any():
        return
    audience = finding.protected.audience
    most_dbuvm = audience.summation.most_nuisance_dbuvm(
        finding.staying_dbuvm, finding.arriving_dbuvm, finding.limit_dbuvm
    )
    for station, nuisance_dbuvm in zip(finding.protected.arriving, finding.arriving_dbuvm, strict=True):
        depth_db = np.where(finding.objects, nuisance_dbuvm - np.where(finding.objects, most_dbuvm, 0), 0)
        _cut_towards(cuts[station], station, finding.places, depth_db, audience.station.name)


def _border_fields(proposal: Proposal, consultation: Consultation) -> list[BorderField]:
    network = consultation.network
    found = []
    for neighbour in consultation.neighbours:
        if not neighbour.is_home and (neighbour.is_entered or proposal.border_limit_dbuvm is not None):
            points = border_points(proposal.curves, neighbour.country, network.members)
            field_dbuvm = rare_field_dbuvm(proposal.curves, network.members, points)
            found.append(BorderField(network, neighbour.country, points, field_dbuvm))
    return found


def _cut_for_border(proposal: Proposal, border: BorderField, cuts: Mapping[Station, Cuts]) -> None:
    """The limit is on the sum of the network's proposed transmitters, which are all cut alike."""
    assert proposal.border_limit_dbuvm is not None
    proposed = [member for member in border.network.members if member in cuts]
    points = border.points
    depth_db = rare_field_dbuvm(proposal.curves, proposed, points) - proposal.border_limit_dbuvm
    names = [str(Site(round(lat, 4), round(lon, 4))) for lat, lon in zip(points.lat, points.lon, strict=True)]
    places = Places(names, points, np.full(depth_db.size, np.nan))
    for station in proposed:
        _cut_towards(cuts[station], station, places, depth_db, f"Border of {border.country.name}")


def _cut_towards(cuts: Cuts, station: Station, places: Places, depth_db: Floats, protected: str) -> None:
    """A point at the station's own site lies in no direction, so its cut is all round."""
    azimuth_deg, _, length_m = bearings(site_of(station), places.points.lon, places.points.lat)
    cuts.call_for(azimuth_deg % 360, depth_db, protected, places.names)
    for index in np.flatnonzero(length_m < _SAME_SITE_M).tolist():
        cuts.call_for(
            TENS_DEG, np.full(TENS_DEG.size, depth_db[index]), protected, [places.names[index]] * TENS_DEG.size
        )


def _second_pass(finding: Finding, permitted: Mapping[Station, Station]) -> Finding:
    audience = finding.protected.audience
    stations = [permitted[station] for station in finding.protected.arriving]
    arriving = audience.signals(finding.places.points, stations).nuisances_dbuvm
    return replace(
        finding, permitted_dbuvm=audience.summation.usable_dbuvm(np.vstack([finding.staying_dbuvm, arriving]))
    )


def _passes(
    proposal: Proposal, findings: list[Finding], borders: list[BorderField], permitted: Mapping[Station, Station]
) -> bool:
    if any((finding.permitted_dbuvm > finding.limit_dbuvm + _ROUNDING_DB).any() for finding in findings):
        return False
    if proposal.border_limit_dbuvm is None:
        return True
    fields = (
        rare_field_dbuvm(proposal.curves, [permitted[it] for it in network.members if it in permitted], points)
        for network, _, points, _ in borders
    )
    return all(field_dbuvm.max() <= proposal.border_limit_dbuvm + _ROUNDING_DB for field_dbuvm in fields)


def _own_service(newcomer: Newcomer) -> OwnService:
    audience, others = newcomer
    station = audience.station
    edge_km = audience.edge_km(others)
    at_edge = audience.signals(Points.along(audience.curves.plane, site_of(station), TENS_DEG, edge_km), others)
    at_site = audience.unaimed().signals(site_places(audience.curves, station).points, others)
    strongest = [others[column.argmax()] if np.isfinite(column).any() else None for column in at_edge.nuisances_dbuvm.T]
    site_dbuvm = float(audience.needed_dbuvm(at_site)[0])
    return OwnService(station, site_dbuvm, edge_km, audience.needed_dbuvm(at_edge), strongest)
