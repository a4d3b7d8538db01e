"""A network on the air, and whom it would serve with one more transmitter."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from geoprop.service.exposure import Exposure, Verdict, signals_of
from geoprop.service.fields import Fields, Source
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

    def served(self, fields: Fields, standings: Sequence[Standing]) -> Mask:
        """By the whole network. `standings` are those without the newcomer."""
        served = _standing(self.own, fields, bool(self.own.interferers)).served
        for index, interferer in self.others:
            still, verdict = standings[index]
            if interferer and verdict and (still & ~served).any() and fields.reaches(self.source):
                nuisance_dbuvm = verdict.multiplex.nuisance_dbuvm(fields, verdict.own, interferer)
                still = verdict.multiplex.margin_db(verdict.own, [*verdict.nuisances[:-1], nuisance_dbuvm]) >= 0
            served = served | still
        return served


@dataclass(frozen=True)
class Network:
    """Any of its multiplexes will do for a receiver."""

    rules: Rules
    multiplexes: Sequence[WantedSignal]
    on_air: Sequence[Source] | None  # all that may interfere, its own too; None if interference does not count

    @cached_property
    def exposures(self) -> list[Exposure]:
        return [self._exposure(multiplex) for multiplex in self.multiplexes]

    def adding(self, sources: Iterable[Source]) -> "Network":
        """Those that join no network come first, in their order."""
        network = self
        for source in reversed(list(sources)):
            joined, own = network._joining(source)
            others = [multiplex for index, multiplex in enumerate(network.multiplexes) if index != joined]
            on_air = None if network.on_air is None else [*network.on_air, source]
            network = replace(network, multiplexes=[own, *others], on_air=on_air)
        return network

    def trial(self, source: Source) -> Trial:
        joined, own = self._joining(source)
        others = [
            (index, None if self.on_air is None else multiplex.exposed_to(source))
            for index, multiplex in enumerate(self.multiplexes)
            if index != joined
        ]
        return Trial(source, self._exposure(own), others)

    def standings(self, fields: Fields) -> list[Standing]:
        fields.gather(signals_of(exposure for exposure in self.exposures if exposure.reaches(fields)))
        return [_standing(exposure, fields, self.on_air is not None) for exposure in self.exposures]

    def _joining(self, source: Source) -> tuple[int | None, WantedSignal]:
        """The index of the multiplex that it joins, if any, and the one that it is then part of."""
        station = source.station
        for index, multiplex in enumerate(self.multiplexes):
            if station.sfn and any(member.station.sfn == station.sfn for member in multiplex.members):
                return index, self.rules.multiplex(multiplex.name, [source, *multiplex.members])
        return None, self.rules.multiplex(station.sfn or station.name, [source])

    def _exposure(self, multiplex: WantedSignal) -> Exposure:
        own = {member.station for member in multiplex.members}
        others = [source for source in self.on_air or () if source.rare and source.station not in own]
        return Exposure(multiplex, list(filter(None, map(multiplex.exposed_to, others))))


def _standing(exposure: Exposure, fields: Fields, counts_interference: bool) -> Standing:
    if not exposure.reaches(fields):
        return Standing(np.zeros(fields.wanted.shape, bool), None)
    if not counts_interference:
        return Standing(exposure.multiplex.serves(fields), None)
    verdict = exposure.judge(fields)
    return Standing(verdict.margin_db >= 0, verdict)
