"""A network on the air, and whom it would serve with one more transmitter."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from geoprop.service.exposure import Exposure, Verdict, field_keys_of, serves_alone
from geoprop.service.fields import Source, TileFields
from geoprop.service.plan import Rules
from geoprop.service.wanted_signal import Interferer, WantedSignal
from geoprop.terrain.rasters.mosaic import Mask


class Standing(NamedTuple):
    """Of one multiplex over a tile."""

    served: Mask
    verdict: Verdict | None  # if interference counts


class Trial(NamedTuple):
    """A new transmitter in a network."""

    source: Source
    own: Exposure  # it alone, or the single-frequency network that it joins
    others: list[tuple[int, Interferer | None]]  # each other multiplex's index, and the newcomer as its interferer

    def served(self, fields: TileFields, standings: Sequence[Standing]) -> Mask:
        """By the whole network. `standings` are those without the newcomer."""
        served = _standing(self.own, fields, bool(self.own.interferers)).served
        for index, interferer in self.others:
            still, verdict = standings[index]
            if interferer and verdict and (still & ~served).any() and fields.reaches(self.source):
                still = verdict.margin_adding_db(fields, [interferer]) >= 0
            served = served | still
        return served


@dataclass(frozen=True)
class Network:
    """Any of its multiplexes will do for a receiver."""

    rules: Rules
    wanted_signals: Sequence[WantedSignal]
    on_air: Sequence[Source] | None  # all that may interfere, its own too; None if interference does not count

    @cached_property
    def exposures(self) -> list[Exposure]:
        return [self._exposure(signal) for signal in self.wanted_signals]

    def adding(self, sources: Iterable[Source]) -> "Network":
        """Those that join no network come first, in their order."""
        network = self
        for source in reversed(list(sources)):
            joined, own = network._joining(source)
            others = [signal for index, signal in enumerate(network.wanted_signals) if index != joined]
            on_air = None if network.on_air is None else [*network.on_air, source]
            network = replace(network, wanted_signals=[own, *others], on_air=on_air)
        return network

    def trial(self, source: Source) -> Trial:
        joined, own = self._joining(source)
        others = [
            (index, None if self.on_air is None else signal.exposed_to(source))
            for index, signal in enumerate(self.wanted_signals)
            if index != joined
        ]
        return Trial(source, self._exposure(own), others)

    def standings(self, fields: TileFields) -> list[Standing]:
        fields.gather(field_keys_of(exposure for exposure in self.exposures if exposure.reaches(fields)))
        return [_standing(exposure, fields, self.on_air is not None) for exposure in self.exposures]

    def _joining(self, source: Source) -> tuple[int | None, WantedSignal]:
        """The index of the multiplex that it joins, if any, and the one that it is then part of."""
        station = source.station
        for index, signal in enumerate(self.wanted_signals):
            if station.sfn and any(member.station.sfn == station.sfn for member in signal.members):
                return index, self.rules.wanted_signal(signal.name, [source, *signal.members])
        return None, self.rules.wanted_signal(station.sfn or station.name, [source])

    def _exposure(self, signal: WantedSignal) -> Exposure:
        return Exposure.among(signal, self.on_air or ())


def _standing(exposure: Exposure, fields: TileFields, counts_interference: bool) -> Standing:
    if not exposure.reaches(fields):
        return Standing(np.zeros(fields.wanted.shape, bool), None)
    if not counts_interference:
        return Standing(serves_alone(exposure.signal, fields), None)
    verdict = exposure.judge(fields)
    return Standing(verdict.margin_db >= 0, verdict)
