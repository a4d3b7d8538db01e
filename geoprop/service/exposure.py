"""The judgement of a wanted signal among its interferers: where it serves, and why it fails elsewhere."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from geoprop.runtime.compiled import Floats
from geoprop.service.fields import FieldKey, Fields, Source
from geoprop.service.wanted_signal import Interferer, WantedField, WantedSignal, by_name
from geoprop.terrain.rasters.mosaic import Mask

SERVED, TOO_WEAK, JAMMED, SELF_INTERFERED = range(4)


@dataclass(frozen=True)
class Verdict:
    """How one wanted signal fares at each place, against noise and its interferers."""

    signal: WantedSignal
    wanted: WantedField
    interferers: list[Interferer]  # those that reach the places, in the order of their names
    nuisances: Floats  # in dB(µV/m): a row for each interferer, and a last row for the signal's own late power
    usable_dbuvm: Floats

    def at(self, places: Mask) -> "Verdict":
        """Return the verdict at some of its places."""
        if places.all():
            return self
        wanted = WantedField._make(None if values is None else values[..., places] for values in self.wanted)
        return Verdict(self.signal, wanted, self.interferers, self.nuisances[:, places], self.usable_dbuvm[places])

    def margin_with_db(self, nuisances: Floats, places: np.ndarray | slice = slice(None)) -> Floats:
        """Return the margin at some places against other nuisance fields, which are given for those places alone.

        The antenna keeps its aim.
        """
        sigma_db = None if self.wanted.sigma_db is None else self.wanted.sigma_db[places]
        return self.wanted.useful_dbuvm[places] - self.signal.reception.usable_dbuvm(nuisances, sigma_db)

    def margin_adding_db(
        self, fields: Fields, added: Iterable[Interferer], places: np.ndarray | slice = slice(None)
    ) -> Floats:
        """Return the margin at some places once more interferers are on the air. The antenna keeps its aim."""
        nuisances = self.nuisances[:, places]
        added_dbuvm = [self.signal.nuisance_dbuvm(fields, self.wanted, interferer)[places] for interferer in added]
        return self.margin_with_db(np.array([*nuisances[:-1], *added_dbuvm, nuisances[-1]]), places)

    @property
    def margin_db(self) -> Floats:
        """The useful field over the usable field. The signal serves from 0 dB; where it is absent, this is -inf."""
        return self.wanted.useful_dbuvm - self.usable_dbuvm

    @property
    def beats_noise(self) -> Mask:
        return self.signal.against_noise_dbuvm(self.wanted) >= self.signal.reception.min_field_dbuvm

    @property
    def outcome(self) -> np.ndarray:
        """SERVED, or the reason why not. JAMMED means that it would serve with no other station on the air."""
        reasons = {
            SERVED: self.margin_db >= 0,
            JAMMED: self.signal.margin_alone_db(self.wanted) >= 0,
            SELF_INTERFERED: self.beats_noise | (self.wanted.server_count > 0),
        }
        return np.select(list(reasons.values()), list(reasons), TOO_WEAK)


class Exposure(NamedTuple):
    """A wanted signal, and the stations that can interfere with it."""

    signal: WantedSignal
    interferers: Sequence[Interferer] = ()

    @classmethod
    def among(cls, signal: WantedSignal, sources: Iterable[Source]) -> "Exposure":
        """Expose a signal to those of the sources that can interfere with it."""
        return cls(signal, signal.interferers_among(sources))

    def reaches(self, fields: Fields) -> bool:
        return any(map(fields.reaches, self.signal.members))

    @property
    def field_keys(self) -> list[FieldKey]:
        """The fields that `judge` may ask for."""
        return [*self.signal.field_keys, *(key for interferer in self.interferers for key in interferer.field_keys)]

    def receive(self, fields: Fields, among_others: bool = True, with_shares: bool = False) -> WantedField:
        """Aim the receiving antenna at each place, and return what it gets of the wanted signal.

        This is the only place where the aim is chosen. The antenna points at the strongest member.

        Unless the signal is to be judged `among_others`, the azimuth of a lone transmitter does not matter and is not
        computed. `with_shares` keeps the useful share of each member's power.
        """
        arriving = self.signal.member_fields(fields)
        return self.signal.receive(fields, arriving, arriving.strongest, among_others, with_shares)

    def judge(self, fields: Fields, with_shares: bool = False) -> Verdict:
        """Receive the wanted signal, and find the usable field that it must reach among its interferers."""
        signal = self.signal
        wanted = self.receive(fields, with_shares=with_shares)
        order = by_name([interferer.source for interferer in self.interferers])
        near = [self.interferers[index] for index in order if fields.reaches(self.interferers[index].source)]
        nuisances = np.array([*signal.nuisances_dbuvm(fields, wanted, near), signal.own_nuisance_dbuvm(wanted)])
        return Verdict(signal, wanted, near, nuisances, signal.reception.usable_dbuvm(nuisances, wanted.sigma_db))


def serves_alone(signal: WantedSignal, fields: Fields) -> Mask:
    """Mark the places that a signal serves with no other station on the air."""
    if signal.timing is None:  # With nothing to reject, it does not matter where the antenna points.
        return fields.of(signal.members[0]) >= signal.reception.min_field_dbuvm
    return signal.margin_alone_db(Exposure(signal).receive(fields)) >= 0


def field_keys_of(exposures: Iterable[Exposure]) -> list[FieldKey]:
    """List the fields that judging these exposures may ask for, with each link once."""
    keys = (key for exposure in exposures for key in exposure.field_keys)
    return list({source.link_at(time): (source, time) for source, time in keys}.values())


def best_outcome(outcomes: Sequence[np.ndarray]) -> np.ndarray:
    """Return, at each place, the outcome that comes nearest to serving, for signals that carry one programme."""
    stacked = np.array(outcomes)
    nearest_first = (SERVED, JAMMED, SELF_INTERFERED)
    return np.select([(stacked == outcome).any(axis=0) for outcome in nearest_first], nearest_first, TOO_WEAK)
