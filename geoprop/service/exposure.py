"""Multiplexes among their interferers, over one tile: which of them serves each pixel, and what stops the others."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from geoprop.runtime.compiled import Floats
from geoprop.service.fields import FieldKey, Fields
from geoprop.service.wanted_signal import Interferer, WantedField, WantedSignal, by_name
from geoprop.terrain.rasters.mosaic import Mask

SERVED, TOO_WEAK, JAMMED, SELF_INTERFERED = range(4)


@dataclass(frozen=True)
class Verdict:
    """Of one multiplex, for an antenna that is aimed at it."""

    signal: WantedSignal
    own: WantedField
    near: list[Interferer]  # those that reach the tile
    nuisances: Floats  # theirs, and last that of the multiplex's own late signals
    usable_dbuvm: Floats

    def at(self, places: Mask) -> "Verdict":
        if places.all():
            return self
        own = WantedField._make(None if values is None else values[places] for values in self.own)
        return Verdict(self.signal, own, self.near, self.nuisances[:, places], self.usable_dbuvm[places])

    @property
    def margin_db(self) -> Floats:
        """It serves from 0 dB. -inf where it is absent."""
        return self.own.useful_dbuvm - self.usable_dbuvm

    @property
    def beats_noise(self) -> Mask:
        return self.signal.against_noise_dbuvm(self.own) >= self.signal.reception.min_field_dbuvm

    @property
    def outcome(self) -> np.ndarray:
        """SERVED, or why not. It is JAMMED only where it would serve with no other station on the air."""
        reasons = {
            SERVED: self.margin_db >= 0,
            JAMMED: self.signal.margin_db(self.own) >= 0,
            SELF_INTERFERED: self.beats_noise | (self.own.servers > 0),
        }
        return np.select(list(reasons.values()), list(reasons), TOO_WEAK)


class Exposure(NamedTuple):
    """A multiplex, and the stations that can interfere with it."""

    signal: WantedSignal
    interferers: Sequence[Interferer]

    def reaches(self, fields: Fields) -> bool:
        return any(map(fields.reaches, self.signal.members))

    @property
    def signals(self) -> list[FieldKey]:
        """All that `judge` may ask for."""
        return [
            *self.signal.field_keys,
            *(signal for interferer in self.interferers for signal in interferer.field_keys),
        ]

    def judge(self, fields: Fields) -> Verdict:
        signal = self.signal
        own = signal.receive(fields)
        order = by_name([interferer.source for interferer in self.interferers])
        near = [self.interferers[index] for index in order if fields.reaches(self.interferers[index].source)]
        nuisances = signal.with_own(own, signal.nuisances_dbuvm(fields, own, near))
        return Verdict(signal, own, near, nuisances, signal.reception.usable_dbuvm(nuisances, own.sigma_db))


def field_keys_of(exposures: Iterable[Exposure]) -> list[FieldKey]:
    """Each once."""
    signals = (signal for exposure in exposures for signal in exposure.field_keys)
    return list({link: (source, link) for source, link in signals if link}.values())


def best_outcome(outcomes: Sequence[np.ndarray]) -> np.ndarray:
    """Of several multiplexes that carry one programme: that of the one which comes nearest to serving."""
    stacked = np.array(outcomes)
    nearest_first = (SERVED, JAMMED, SELF_INTERFERED)
    return np.select([(stacked == outcome).any(axis=0) for outcome in nearest_first], nearest_first, TOO_WEAK)
