"""Multiplexes among their interferers, over one tile: which of them serves each pixel, and what stops the others."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from geoprop.runtime.compiled import Floats
from geoprop.service.fields import Fields, Signal
from geoprop.service.wanted_signal import Interferer, Wanted, WantedSignal, by_name
from geoprop.terrain.rasters.mosaic import Mask

SERVED, TOO_WEAK, JAMMED, SELF_INTERFERED = range(4)


@dataclass(frozen=True)
class Verdict:
    """Of one multiplex, for an antenna that is aimed at it."""

    multiplex: WantedSignal
    own: Wanted
    near: list[Interferer]  # those that reach the tile
    nuisances: Floats  # theirs, and last that of the multiplex's own late signals
    usable_dbuvm: Floats

    def at(self, places: Mask) -> "Verdict":
        if places.all():
            return self
        own = Wanted._make(None if values is None else values[places] for values in self.own)
        return Verdict(self.multiplex, own, self.near, self.nuisances[:, places], self.usable_dbuvm[places])

    @property
    def margin_db(self) -> Floats:
        """It serves from 0 dB. -inf where it is absent."""
        return self.own.useful_dbuvm - self.usable_dbuvm

    @property
    def beats_noise(self) -> Mask:
        return self.multiplex.against_noise_dbuvm(self.own) >= self.multiplex.reception.min_field_dbuvm

    @property
    def outcome(self) -> np.ndarray:
        """SERVED, or why not. It is JAMMED only where it would serve with no other station on the air."""
        reasons = {
            SERVED: self.margin_db >= 0,
            JAMMED: self.multiplex.margin_db(self.own) >= 0,
            SELF_INTERFERED: self.beats_noise | (self.own.servers > 0),
        }
        return np.select(list(reasons.values()), list(reasons), TOO_WEAK)


class Exposure(NamedTuple):
    """A multiplex, and the stations that can interfere with it."""

    multiplex: WantedSignal
    interferers: Sequence[Interferer]

    def reaches(self, fields: Fields) -> bool:
        return any(map(fields.reaches, self.multiplex.members))

    @property
    def signals(self) -> list[Signal]:
        """All that `judge` may ask for."""
        return [*self.multiplex.signals, *(signal for interferer in self.interferers for signal in interferer.signals)]

    def judge(self, fields: Fields) -> Verdict:
        multiplex = self.multiplex
        own = multiplex.receive(fields)
        order = by_name([interferer.source for interferer in self.interferers])
        near = [self.interferers[index] for index in order if fields.reaches(self.interferers[index].source)]
        nuisances = multiplex.with_own(own, multiplex.nuisances_dbuvm(fields, own, near))
        return Verdict(multiplex, own, near, nuisances, multiplex.reception.usable_dbuvm(nuisances, own.sigma_db))


def signals_of(exposures: Iterable[Exposure]) -> list[Signal]:
    """Each once."""
    signals = (signal for exposure in exposures for signal in exposure.signals)
    return list({link: (source, link) for source, link in signals if link}.values())


def best_outcome(outcomes: Sequence[np.ndarray]) -> np.ndarray:
    """Of several multiplexes that carry one programme: that of the one which comes nearest to serving."""
    stacked = np.array(outcomes)
    nearest_first = (SERVED, JAMMED, SELF_INTERFERED)
    return np.select([(stacked == outcome).any(axis=0) for outcome in nearest_first], nearest_first, TOO_WEAK)
