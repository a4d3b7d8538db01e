"""One wanted signal, from one transmitter or a single-frequency network, as a receiver gets it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from geoprop.engine.tracks import Geodesics
from geoprop.errors import InputError
from geoprop.radio import protection
from geoprop.radio.protection import Band, Ratios
from geoprop.radio.sfn import METRES_PER_US, Arrivals, Timing
from geoprop.radio.station import Station
from geoprop.radio.summation import Reception, schwartz_yeh, to_db, to_power
from geoprop.runtime.compiled import Floats
from geoprop.service.criteria import NOISE_KEYS, Criteria
from geoprop.service.fields import FieldKey, Fields, Source, Time
from geoprop.terrain.rasters.mosaic import Mask

# The remedy of a warning that a station's bandwidth is unknown.
WIDTH_ADVICE = "Give their bandwidth_mhz, system or channel in the list."
_FEW_PLACES = 1024
_INTERFERENCE_KEYS = (
    *("interferer_time_pct", "summation", "rx_antenna"),
    *("location_pct", "location_sigma_db", "building_entry_sigma_db"),
)


class MemberFields(NamedTuple):
    """The fields of those members of a wanted signal that reach some places, before any antenna receives them."""

    indices: list[int]  # of these members among all, in the order of their names
    dbuvm: Floats  # by member and place

    @property
    def strongest(self) -> np.ndarray:
        """The row of the strongest member at each place."""
        if len(self.indices) == 1:
            return np.zeros(self.dbuvm.shape[1:], int)
        return np.asarray(self.dbuvm.argmax(axis=0))


class WantedField(NamedTuple):
    """What a wanted signal delivers at each place, to an antenna that is aimed at one of its members."""

    useful_dbuvm: Floats
    sigma_db: Floats | None  # the useful field's deviation over locations, if it differs from that of one station
    strongest_dbuvm: Floats  # the field of the strongest member, wherever the antenna points
    aimed_at: np.ndarray  # the index of the member at which the antenna points
    aim_deg: Floats  # the antenna's azimuth
    late_dbuvm: Floats  # the members' power outside the guard interval, at the tropospheric percentage of time
    server_count: np.ndarray  # how many members reach the minimum field by themselves
    useful_shares: Floats | None = None  # by row of the MemberFields and place, if they were asked for

    @property
    def serving(self) -> np.ndarray:
        """The index of the member that is credited with the service, which is the one that the antenna points at."""
        return self.aimed_at


class Interferer(NamedTuple):
    """A station that can interfere with a wanted signal, and the protection ratios against it."""

    source: Source
    ratios: Ratios

    @property
    def field_keys(self) -> list[FieldKey]:
        """The fields that its nuisance field depends on."""
        times = [Time.TROPOSPHERIC] if self.ratios.steady_db is None else [Time.TROPOSPHERIC, Time.STEADY]
        return [(self.source, time) for time in times]


@dataclass(frozen=True)
class WantedSignal:
    """The transmitters of one signal on one frequency. A lone transmitter has no `timing`."""

    name: str
    members: Sequence[Source]
    criteria: Criteria
    timing: Timing | None
    sums_log_normally: bool

    @property
    def frequency_mhz(self) -> float:
        return self.members[0].station.frequency_mhz

    @property
    def label(self) -> str | None:
        """The multiplex that it carries, according to the station list."""
        return self.members[0].station.multiplex

    @cached_property
    def reception(self) -> Reception:
        return self.criteria.reception(self.frequency_mhz)

    @property
    def co_channel_db(self) -> float:
        """The protection ratio against tropospheric interference on its own frequency."""
        return protection.co_channel_ratios(self.criteria.service, self.frequency_mhz).tropospheric_db

    def exposed_to(self, source: Source) -> Interferer | None:
        """Return a source as an interferer, or None if its band is too far off to matter."""
        ratios = self.criteria.ratios(self._widest_member, source.station)
        return Interferer(source, ratios) if ratios else None

    def interferers_among(self, sources: Iterable[Source]) -> list[Interferer]:
        """Select the sources that can interfere with this signal, in their order."""
        candidates = [source for source in sources if source.can_interfere]
        members = [member.station for member in self.members]
        interfering = find_interferers(self.criteria, members, [source.station for source in candidates])
        return [Interferer(candidates[index], ratios) for index, ratios in interfering.items()]

    @property
    def field_keys(self) -> list[FieldKey]:
        """The fields that receiving this signal may ask for."""
        times = [Time.WANTED, Time.TROPOSPHERIC] if self.timing else [Time.WANTED]
        return [(member, time) for time in times for member in self.members]

    def members_in_reach(self, fields: Fields) -> list[int]:
        """Return the indices of the members that reach the places, in the order of their names."""
        return [index for index in by_name(self.members) if fields.reaches(self.members[index])]

    def member_fields(self, fields: Fields) -> MemberFields:
        """Return the fields of the members in reach, or that of the first member if none is."""
        indices = self.members_in_reach(fields) or [0]
        return MemberFields(indices, np.array([fields.of(self.members[index]) for index in indices]))

    def receive(
        self, fields: Fields, arriving: MemberFields, aim: np.ndarray, among_others: bool, with_shares: bool
    ) -> WantedField:
        """Return what an antenna receives if it points, at each place, at the member in row `aim` of `arriving`.

        `Exposure.receive` chooses the aim, and describes the two options.
        """
        strongest_dbuvm = arriving.dbuvm.max(axis=0)
        wanted = WantedField(
            useful_dbuvm=strongest_dbuvm,
            sigma_db=None,
            strongest_dbuvm=strongest_dbuvm,
            aimed_at=np.take(arriving.indices, aim),
            aim_deg=np.zeros(aim.shape),
            late_dbuvm=np.full(aim.shape, -np.inf),
            server_count=(arriving.dbuvm >= self.reception.min_field_dbuvm).sum(axis=0, dtype=np.uint16),
            useful_shares=np.ones(arriving.dbuvm.shape) if with_shares else None,
        )
        if self.timing is None and not (self._is_directional and among_others):
            return wanted
        members = [self.members[index] for index in arriving.indices]
        paths = [fields.geodesics(member) for member in members]
        azimuth_deg = np.array([path.pixel_azimuth_deg for path in paths])
        wanted = wanted._replace(aim_deg=np.take_along_axis(azimuth_deg, aim[None], 0)[0])
        return self._combine(fields, wanted, members, paths, arriving.dbuvm) if self.timing else wanted

    def against_noise_dbuvm(self, wanted: WantedField) -> Floats:
        """Return the field of one transmitter that would serve as many locations, if there were no interference."""
        if wanted.sigma_db is None:
            return wanted.useful_dbuvm
        return wanted.useful_dbuvm + self.reception.statistical_gain_db(wanted.sigma_db)

    def margin_alone_db(self, wanted: WantedField) -> Floats:
        """Return the margin against noise and its own late signals, with no other station on the air."""
        if self.timing is None:
            return wanted.useful_dbuvm - self.reception.min_field_dbuvm
        nuisances = np.array([self.own_nuisance_dbuvm(wanted)])
        return wanted.useful_dbuvm - self.reception.usable_dbuvm(nuisances, wanted.sigma_db)

    def own_nuisance_dbuvm(self, wanted: WantedField) -> Floats:
        """Return the nuisance field of its own late signals. A lone transmitter has none, and needs no ratio."""
        return wanted.late_dbuvm + self.co_channel_db if self.timing else wanted.late_dbuvm

    def nuisance_dbuvm(self, fields: Fields, wanted: WantedField, interferer: Interferer) -> Floats:
        """Return an interferer's field, plus the protection ratio, less the antenna's discrimination."""
        return self.discriminated_dbuvm(fields, wanted, interferer.source, _unrejected_dbuvm(fields, interferer))

    def discriminated_dbuvm(self, fields: Fields, wanted: WantedField, source: Source, field_dbuvm: Floats) -> Floats:
        """Return a field from a source, less the discrimination of the antenna that receives `wanted`."""
        if not self._is_directional:
            return field_dbuvm
        return field_dbuvm - self._rejection_db(wanted, source.station, fields.geodesics(source))

    def nuisances_dbuvm(self, fields: Fields, wanted: WantedField, interferers: Sequence[Interferer]) -> list[Floats]:
        """Return `nuisance_dbuvm` for each interferer. At few places it is quicker to take all azimuths together."""
        if not (self._is_directional and interferers) or wanted.aim_deg.size > _FEW_PLACES:
            return [self.nuisance_dbuvm(fields, wanted, interferer) for interferer in interferers]
        paths = [fields.geodesics(interferer.source) for interferer in interferers]
        directivities_db = self._directivity_db(wanted, np.array([path.pixel_azimuth_deg for path in paths]))
        return [
            _unrejected_dbuvm(fields, interferer)
            - self._with_polarization_db(wanted, interferer.source.station, path, directivity_db)
            for interferer, path, directivity_db in zip(interferers, paths, directivities_db, strict=True)
        ]

    def criteria_read(self, interferers: Sequence[Interferer] = ()) -> set[str]:
        """Return the keys of the criteria that its service depends on, among these interferers."""
        keys = {*NOISE_KEYS, *(interferer.ratios.key for interferer in interferers)}
        others = [interferer.source for interferer in interferers]
        if interferers:
            keys.add("channel_width_mhz")
        if "protection_table" in keys:
            keys.add("protection_ratio_db")
        if self.timing:
            keys |= {"protection_ratio_db", "useful_symbol_us", "guard_interval_us", "equalizer_share"}
            others += self.members
        if others:
            keys.update(_INTERFERENCE_KEYS)
        if self._is_directional and any(self._crossed(other.station).any() for other in others):
            keys.add("polarization_discrimination_db")
        return keys

    def _combine(
        self, fields: Fields, aimed: WantedField, members: list[Source], paths: list[Geodesics], members_dbuvm: Floats
    ) -> WantedField:
        """Add up the members' signals, which the receiver's window divides into useful and late power."""
        assert self.timing
        pairs = list(zip(members, paths, strict=True))
        rejection_db = np.array([self._rejection_db(aimed, member.station, path) for member, path in pairs])
        time_us = np.array([path.length_m / METRES_PER_US + member.station.delay_us for member, path in pairs])
        useful = to_power(members_dbuvm - rejection_db)
        if not self.timing.loses_nothing(time_us, useful):
            tropospheric = to_power(
                np.array([fields.of(member, Time.TROPOSPHERIC) for member in members]) - rejection_db
            )
            nuisance = tropospheric * to_power(self.co_channel_db + self.reception.allowance_db)
            noise = float(to_power(self.reception.min_field_dbuvm))
            shares = self.timing.shares(Arrivals(time_us, useful, nuisance), noise)
            useful *= shares
            if aimed.useful_shares is not None:
                aimed = aimed._replace(useful_shares=shares)
            aimed = aimed._replace(late_dbuvm=to_db((tropospheric * (1 - shares)).sum(axis=0)))
        if not self.sums_log_normally:
            return aimed._replace(useful_dbuvm=to_db(useful.sum(axis=0)))
        median_dbuvm, sigma_db = schwartz_yeh(to_db(useful), self.reception.sigma_db)
        return aimed._replace(
            useful_dbuvm=median_dbuvm, sigma_db=np.where(sigma_db > 0, sigma_db, self.reception.sigma_db)
        )

    @cached_property
    def _widest_member(self) -> Station:
        return widest(member.station for member in self.members)

    @property
    def _is_directional(self) -> bool:
        return self.criteria.rx_antenna != "omni"

    def _crossed(self, other: Station) -> Mask:
        """Mark the members whose polarisation is crossed with that of another station."""
        if other.polarization not in self._crossings:
            crossed = [protection.is_crossed(member.station, other) for member in self.members]
            self._crossings[other.polarization] = np.array(crossed)
        return self._crossings[other.polarization]

    @cached_property
    def _crossings(self) -> dict[str | None, Mask]:
        return {}

    @cached_property
    def _crossed_db(self) -> float | None:
        return self.criteria.service.at("polarization_discrimination_db", self.frequency_mhz)

    def _rejection_db(self, wanted: WantedField, other: Station, path: Geodesics) -> Floats:
        return self._with_polarization_db(wanted, other, path, self._directivity_db(wanted, path.pixel_azimuth_deg))

    def _directivity_db(self, wanted: WantedField, azimuth_deg: Floats) -> Floats:
        return protection.directivity_db(self.criteria.rx_antenna, self.frequency_mhz, azimuth_deg - wanted.aim_deg)

    def _with_polarization_db(
        self, wanted: WantedField, other: Station, path: Geodesics, directivity_db: Floats
    ) -> Floats:
        """Return the antenna's discrimination against a station, given its directivity towards that station.

        Crossed polarisation replaces the directivity. A mixed signal counts as two, of which one is crossed.
        """
        crossed_db = self._crossed_db
        if not (other.polarization and self._is_directional and crossed_db):
            return directivity_db
        crossed = self._crossed(other)
        if not crossed.any():
            return directivity_db
        crossed_share = crossed[wanted.aimed_at].astype(float)
        if other.polarization == "mixed":
            vertical_share = other.vertical_share_towards(path.site_azimuth_deg % 360)
            is_vertical = np.array([member.station.polarization == "vertical" for member in self.members])
            crossed_share *= np.where(is_vertical[wanted.aimed_at], 1 - vertical_share, vertical_share)
        return -to_db((1 - crossed_share) * to_power(-directivity_db) + crossed_share * to_power(-crossed_db))


def _unrejected_dbuvm(fields: Fields, interferer: Interferer) -> Floats:
    """Return the nuisance field for an antenna that discriminates against nothing."""
    source, ratios = interferer
    nuisance = fields.of(source, Time.TROPOSPHERIC) + ratios.tropospheric_db
    if ratios.steady_db is None:
        return nuisance
    return np.maximum(nuisance, fields.of(source, Time.STEADY) + ratios.steady_db)


def wanted_band(criteria: Criteria, members: Iterable[Station]) -> Band:
    """Return the band that a network occupies."""
    return protection.wanted_band(criteria.service, widest(members))


def ratios_between(criteria: Criteria, members: Iterable[Station], other: Station) -> Ratios | None:
    """Return a network's protection ratios against a station, or None if their bands are too far apart."""
    return criteria.ratios(widest(members), other)


def find_interferers(criteria: Criteria, members: Sequence[Station], stations: Iterable[Station]) -> dict[int, Ratios]:
    """Find the stations that can interfere with a network, and return the protection ratios by their indices.

    The network's own members are left out, and so are stations whose bands are too far from its own.
    """
    wanted = widest(members)
    names = {member.name for member in members}  # Names are much quicker to compare than stations.
    interfering = {}
    for index, station in enumerate(stations):
        if station.name in names and station in members:
            continue
        if ratios := criteria.ratios(wanted, station):
            interfering[index] = ratios
    return interfering


def widest(members: Iterable[Station]) -> Station:
    """Return the member with the widest band, which stands for its network."""
    return max(members, key=lambda member: member.bandwidth_mhz or 0)


def by_name(sources: Sequence[Source]) -> list[int]:
    """Return the sources' indices in the order of their names, so that ties do not depend on the list's order."""
    return sorted(range(len(sources)), key=lambda index: sources[index].station.name)


def by_network(stations: Iterable[Station]) -> dict[str, list[Station]]:
    """Group stations by the name of their single-frequency network. Any other station goes by its own name.

    On one frequency, a network's name is the same in any letter case.
    """
    stations = list(stations)
    spellings: dict[tuple[str, float], str] = {}
    for name, frequency_mhz in sorted((station.sfn, station.frequency_mhz) for station in stations if station.sfn):
        spellings.setdefault((name.casefold(), frequency_mhz), name)
    groups: dict[tuple[bool, str], list[Station]] = {}
    for station in stations:
        name = spellings[station.sfn.casefold(), station.frequency_mhz] if station.sfn else station.name
        groups.setdefault((bool(station.sfn), name), []).append(station)
    named = {}
    for (is_network, name), members in groups.items():
        if len(frequencies := sorted({member.frequency_mhz for member in members})) > 1:
            raise InputError(
                f"The single-frequency network {name!r} has stations on {frequencies[0]:g} and {frequencies[1]:g} "
                "MHz; name each frequency's network apart."
            )
        named[f"{name} (network)" if is_network and (False, name) in groups else name] = members
    return named
