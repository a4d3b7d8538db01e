"""One wanted signal, from one transmitter or a single-frequency network: what helps a receiver, and what harms it."""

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
from geoprop.service.fields import FieldKey, Fields, Source
from geoprop.terrain.rasters.mosaic import Mask

_FEW_PLACES = 1024
_AGAINST_OTHERS = (
    *("interferer_time_pct", "summation", "rx_antenna"),
    *("location_pct", "location_sigma_db", "building_entry_sigma_db"),
)


class WantedField(NamedTuple):
    """What a multiplex gives each pixel."""

    useful_dbuvm: Floats
    sigma_db: Floats | None  # of that over locations, if it is not the usual
    strongest_dbuvm: Floats
    strongest: np.ndarray  # an index of the members
    late_dbuvm: Floats  # the members' power outside the guard interval, at the interferers' percentage of time
    aim_deg: Floats  # of the receiving antenna: at the strongest
    servers: np.ndarray  # how many members reach the minimum field by themselves


class Interferer(NamedTuple):
    source: Source
    ratios: Ratios

    @property
    def signals(self) -> list[FieldKey]:
        steady = None if self.ratios.steady_db is None else self.source.steady
        return [(self.source, self.source.rare), (self.source, steady)]


@dataclass(frozen=True)
class WantedSignal:
    """Transmitters of one signal on one frequency. A single one needs no `timing`."""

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
        """Of the multiplex that the list says it carries."""
        return self.members[0].station.multiplex

    @cached_property
    def reception(self) -> Reception:
        return self.criteria.reception(self.frequency_mhz)

    @property
    def co_channel_db(self) -> float:
        """The protection ratio against tropospheric interference on its own frequency."""
        return protection.co_channel_ratios(self.criteria.service, self.frequency_mhz).tropospheric_db

    def exposed_to(self, source: Source) -> Interferer | None:
        """None if its band is too far off to matter."""
        ratios = self.criteria.ratios(self._widest_member, source.station)
        return Interferer(source, ratios) if ratios else None

    @property
    def signals(self) -> list[FieldKey]:
        """Those that `receive` may ask for."""
        usual: list[FieldKey] = [(member, member.usual) for member in self.members]
        return usual + [(member, member.rare) for member in self.members if self.timing]

    def receive(self, fields: Fields, among_others: bool = True) -> WantedField:
        """Unless it is `among_others`, it does not matter where the antenna for a lone transmitter points."""
        near = [index for index in by_name(self.members) if fields.reaches(self.members[index])] or [0]
        members = [self.members[index] for index in near]
        usual = np.array([fields.of(member) for member in members])
        best = usual.max(axis=0)
        strongest = usual.argmax(axis=0) if len(near) > 1 else np.zeros(best.shape, int)
        servers = (usual >= self.reception.min_field_dbuvm).sum(axis=0, dtype=np.uint16)
        nothing = np.full(best.shape, -np.inf)
        unaimed = WantedField(best, None, best, np.take(near, strongest), nothing, np.zeros(best.shape), servers)
        if self.timing is None and not (self._is_directional and among_others):
            return unaimed
        paths = [fields.geodesics(member) for member in members]
        azimuth_deg = np.array([path.pixel_azimuth_deg for path in paths])
        aimed = unaimed._replace(aim_deg=np.take_along_axis(azimuth_deg, strongest[None], 0)[0])
        return self._combine(fields, aimed, members, paths, usual) if self.timing else aimed

    def serves(self, fields: Fields) -> Mask:
        if self.timing is None:  # with nothing to reject, it does not matter where the antenna points
            return fields.of(self.members[0]) >= self.reception.min_field_dbuvm
        return self.margin_db(self.receive(fields)) >= 0

    def against_noise_dbuvm(self, wanted: WantedField) -> Floats:
        """The field of one transmitter that would serve as many locations, were there no interference."""
        if wanted.sigma_db is None:
            return wanted.useful_dbuvm
        return wanted.useful_dbuvm + self.reception.statistical_gain_db(wanted.sigma_db)

    def margin_db(self, wanted: WantedField, nuisances: Sequence[Floats] = ()) -> Floats:
        """Against noise, itself and these nuisance fields. It serves from 0 dB."""
        if self.timing is None and not nuisances:
            return wanted.useful_dbuvm - self.reception.min_field_dbuvm
        return wanted.useful_dbuvm - self.reception.usable_dbuvm(self.with_own(wanted, nuisances), wanted.sigma_db)

    def with_own(self, wanted: WantedField, nuisances: Sequence[Floats]) -> Floats:
        """Others' nuisance fields, and last that of its own late signals."""
        return np.array([*nuisances, wanted.late_dbuvm + self.co_channel_db])

    def nuisance_dbuvm(self, fields: Fields, wanted: WantedField, interferer: Interferer) -> Floats:
        nuisance = _unrejected_dbuvm(fields, interferer)
        if not self._is_directional:
            return nuisance
        return nuisance - self._rejection_db(wanted, interferer.source.station, fields.geodesics(interferer.source))

    def nuisances_dbuvm(self, fields: Fields, wanted: WantedField, interferers: Sequence[Interferer]) -> list[Floats]:
        """Return `nuisance_dbuvm` for each interferer. At few places it is quicker to take all azimuths together."""
        if not (self._is_directional and interferers) or wanted.aim_deg.size > _FEW_PLACES:
            return [self.nuisance_dbuvm(fields, wanted, interferer) for interferer in interferers]
        paths = [fields.geodesics(interferer.source) for interferer in interferers]
        directivities_db = self._directivity_db(wanted, np.array([path.pixel_azimuth_deg for path in paths]))
        return [
            _unrejected_dbuvm(fields, it) - self._with_polarization_db(wanted, it.source.station, path, alike_db)
            for it, path, alike_db in zip(interferers, paths, directivities_db, strict=True)
        ]

    def criteria_read(self, interferers: Sequence[Interferer] = ()) -> set[str]:
        """The keys of those that its service depends on, against these."""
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
            keys.update(_AGAINST_OTHERS)
        if self._is_directional and any(self._crossed(other.station).any() for other in others):
            keys.add("polarization_discrimination_db")
        return keys

    def _combine(
        self, fields: Fields, aimed: WantedField, members: list[Source], paths: list[Geodesics], usual_dbuvm: Floats
    ) -> WantedField:
        """The members' signals, as the receiver's window parts them into useful and late."""
        assert self.timing
        pairs = list(zip(members, paths, strict=True))
        rejection_db = np.array([self._rejection_db(aimed, member.station, path) for member, path in pairs])
        time_us = np.array([path.length_m / METRES_PER_US + member.station.delay_us for member, path in pairs])
        useful = to_power(usual_dbuvm - rejection_db)
        if not self.timing.loses_nothing(time_us, useful):
            rare = to_power(np.array([fields.of(member, member.rare) for member in members]) - rejection_db)
            nuisance = rare * to_power(self.co_channel_db + self.reception.allowance_db)
            noise = float(to_power(self.reception.min_field_dbuvm))
            shares = self.timing.shares(Arrivals(time_us, useful, nuisance), noise)
            useful *= shares
            aimed = aimed._replace(late_dbuvm=to_db((rare * (1 - shares)).sum(axis=0)))
        if not self.sums_log_normally:
            return aimed._replace(useful_dbuvm=to_db(useful.sum(axis=0)))
        median_dbuvm, sigma_db = schwartz_yeh(to_db(useful), self.reception.sigma_db)
        return aimed._replace(
            useful_dbuvm=median_dbuvm, sigma_db=np.where(sigma_db > 0, sigma_db, self.reception.sigma_db)
        )

    @cached_property
    def _widest_member(self) -> Station:
        return _widest(member.station for member in self.members)

    @property
    def _is_directional(self) -> bool:
        return self.criteria.rx_antenna != "omni"

    def _crossed(self, other: Station) -> Mask:
        """For an antenna aimed at each member."""
        if other.polarization not in self._crossings:
            found = [protection.is_crossed(member.station, other) for member in self.members]
            self._crossings[other.polarization] = np.array(found)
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

    def _with_polarization_db(self, wanted: WantedField, other: Station, path: Geodesics, alike_db: Floats) -> Floats:
        """Crossed polarisation replaces the antenna's directivity. A mixed signal is two, of which one is crossed."""
        crossed_db = self._crossed_db
        if not (other.polarization and self._is_directional and crossed_db and (crossed := self._crossed(other)).any()):
            return alike_db
        crossed_share = crossed[wanted.strongest].astype(float)
        if other.polarization == "mixed":
            vertical_share = other.vertical_share_towards(path.site_azimuth_deg % 360)
            is_vertical = np.array([member.station.polarization == "vertical" for member in self.members])
            crossed_share *= np.where(is_vertical[wanted.strongest], 1 - vertical_share, vertical_share)
        return -to_db((1 - crossed_share) * to_power(-alike_db) + crossed_share * to_power(-crossed_db))


def _unrejected_dbuvm(fields: Fields, interferer: Interferer) -> Floats:
    """Return the nuisance field for an antenna that discriminates against nothing."""
    source, ratios = interferer
    nuisance = fields.of(source, source.rare) + ratios.tropospheric_db
    if ratios.steady_db is None:
        return nuisance
    return np.maximum(nuisance, fields.of(source, source.steady) + ratios.steady_db)


def wanted_band(criteria: Criteria, members: Iterable[Station]) -> Band:
    return protection.wanted_band(criteria.service, _widest(members))


def ratios_between(criteria: Criteria, members: Iterable[Station], other: Station) -> Ratios | None:
    return criteria.ratios(_widest(members), other)


def _widest(members: Iterable[Station]) -> Station:
    return max(members, key=lambda member: member.bandwidth_mhz or 0)


def by_name(sources: Sequence[Source]) -> list[int]:
    """Their indices in an order that the list's rows cannot change, so that ties always fall the same way."""
    return sorted(range(len(sources)), key=lambda index: sources[index].station.name)


def by_network(stations: Iterable[Station]) -> dict[str, list[Station]]:
    """Each single-frequency network by its name, and each other station by its own.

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
