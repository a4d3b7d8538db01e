"""A network on the air, and where it would serve with one more transmitter."""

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


class SignalService(NamedTuple):
    """Where one wanted signal serves in a tile."""

    served: Mask
    verdict: Verdict | None  # None if interference does not count, or if the signal does not reach the tile


class Addition(NamedTuple):
    """A new transmitter, prepared for judging the network that would include it."""

    source: Source
    own: Exposure  # the transmitter alone, or the single-frequency network that it joins
    # The index of each other wanted signal, with the new transmitter as its interferer if it is one.
    others: list[tuple[int, Interferer | None]]

    def served(self, fields: TileFields, services: Sequence[SignalService]) -> Mask:
        """Mark the pixels that the whole network serves. `services` are those without the new transmitter."""
        served = _signal_service(self.own, fields, bool(self.own.interferers)).served
        for index, interferer in self.others:
            still_served, verdict = services[index]
            if interferer and verdict and (still_served & ~served).any() and fields.reaches(self.source):
                still_served = verdict.margin_adding_db(fields, [interferer]) >= 0
            served = served | still_served
        return served


@dataclass(frozen=True)
class Network:
    """The wanted signals that serve an area. A pixel is served if any one of them serves it."""

    rules: Rules
    wanted_signals: Sequence[WantedSignal]
    on_air: Sequence[Source] | None  # all possible interferers, its own too; None if interference is ignored

    @cached_property
    def exposures(self) -> list[Exposure]:
        return [self._exposure(signal) for signal in self.wanted_signals]

    def adding(self, sources: Iterable[Source]) -> "Network":
        """Return the network with more transmitters. Those that join no SFN come first, in their order."""
        network = self
        for source in reversed(list(sources)):
            joined, own = network._joining(source)
            others = [signal for index, signal in enumerate(network.wanted_signals) if index != joined]
            on_air = None if network.on_air is None else [*network.on_air, source]
            network = replace(network, wanted_signals=[own, *others], on_air=on_air)
        return network

    def addition(self, source: Source) -> Addition:
        joined, own = self._joining(source)
        others = [
            (index, None if self.on_air is None else signal.exposed_to(source))
            for index, signal in enumerate(self.wanted_signals)
            if index != joined
        ]
        return Addition(source, self._exposure(own), others)

    def services(self, fields: TileFields) -> list[SignalService]:
        """Return where each wanted signal serves in a tile."""
        fields.gather(field_keys_of(exposure for exposure in self.exposures if exposure.reaches(fields)))
        return [_signal_service(exposure, fields, self.on_air is not None) for exposure in self.exposures]

    def _joining(self, source: Source) -> tuple[int | None, WantedSignal]:
        """Return the index of the wanted signal that a source joins, if any, and the signal that includes it."""
        station = source.station
        for index, signal in enumerate(self.wanted_signals):
            if station.sfn and any(member.station.sfn == station.sfn for member in signal.members):
                return index, self.rules.wanted_signal(signal.name, [source, *signal.members])
        return None, self.rules.wanted_signal(station.sfn or station.name, [source])

    def _exposure(self, signal: WantedSignal) -> Exposure:
        return Exposure.among(signal, self.on_air or ())


def _signal_service(exposure: Exposure, fields: TileFields, counts_interference: bool) -> SignalService:
    if not exposure.reaches(fields):
        return SignalService(np.zeros(fields.requested.shape, bool), None)
    if not counts_interference:
        return SignalService(serves_alone(exposure.signal, fields), None)
    verdict = exposure.judge(fields)
    return SignalService(verdict.margin_db >= 0, verdict)
