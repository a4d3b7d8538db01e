"""Judging a changed plan over a sample, by the arithmetic of the ordinary study."""

from collections.abc import Collection, Hashable, Iterable, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from geoprop.radio.station import Station
from geoprop.radio.summation import power_sum
from geoprop.radio.what_if import Flags, Ints
from geoprop.service.exposure import Exposure, Verdict
from geoprop.service.fields import Source
from geoprop.service.plan import Networks, Rules
from geoprop.service.wanted_signal import WantedSignal
from geoprop.studies.optimize.compute.sample import Sample, SampledFields

LOG_NORMAL_GAIN_DB = 20.0  # more than a log-normal sum gains over the sum of powers
MOST_REMEMBERED_BYTES = 50_000_000


class Tuning(NamedTuple):
    """What a search may change of a station."""

    frequency_mhz: float
    erp_dbkw: float
    delay_us: float

    @classmethod
    def of(cls, station: Station) -> "Tuning":
        return cls(station.frequency_mhz, station.erp_dbkw, station.delay_us)

    def applied_to(self, station: Station) -> Station:
        return replace(station, frequency_mhz=self.frequency_mhz, erp_dbkw=self.erp_dbkw, delay_us=self.delay_us)


Tunings = Mapping[str, Tuning]  # by the stations' names; the rest stay as they were sampled


class Found(NamedTuple):
    """A search's answer. Amounts are the sample's, in people or km²."""

    tunings: Tunings
    served: float
    bound: float | None  # no plan within the limits serves more
    is_bound_proven: bool  # or else it is an estimate from some of the pixels
    is_exhaustive: bool = False  # every plan within the limits was judged


class Trial:
    """Each wanted network is judged only at the places where it could beat the noise, at its sampled power."""

    def __init__(self, sample: Sample, rules: Rules, wanted: Networks, frequencies_mhz: Collection[float] = ()) -> None:
        """`frequencies_mhz` are those that the networks may move to."""
        self.sample = sample
        self.rules = rules
        self.wanted = wanted
        self._frequencies_mhz = frequencies_mhz
        near = {name: [m for m in members if m.name in sample.sources] for name, members in sorted(wanted.items())}
        self.networks = {name: sorted(members, key=lambda m: m.name) for name, members in near.items() if members}
        least_dbuvm = min(map(rules.criteria.min_field_dbuvm, frequencies_mhz), default=None)
        self.fields = {name: SampledFields(sample, self._places(name, least_dbuvm)) for name in self.networks}
        self._sources: dict[tuple[str, Tuning], Source] = {}
        self._served: dict[Hashable, Flags] = {}

    def thinned(self, count: int, generator: np.random.Generator) -> "Trial":
        sample = self.sample.thinned(count, generator)
        return self if sample is self.sample else Trial(sample, self.rules, self.wanted, self._frequencies_mhz)

    def source(self, name: str, tunings: Tunings) -> Source:
        sampled = self.sample.sources[name]
        if name not in tunings:
            return sampled
        if (key := (name, tunings[name])) not in self._sources:
            self._sources[key] = replace(sampled, station=tunings[name].applied_to(sampled.station))
        return self._sources[key]

    def wanted_signal(self, network: str, tunings: Tunings) -> WantedSignal:
        return self.rules.wanted_signal(
            network, [self.source(member.name, tunings) for member in self.networks[network]]
        )

    def exposure(self, network: str, tunings: Tunings, among: Iterable[str] | None = None) -> Exposure:
        """Against the stations named, or all others."""
        names = self.sample.sources if among is None else among
        return Exposure.among(self.wanted_signal(network, tunings), (self.source(name, tunings) for name in names))

    def judge(self, exposure: Exposure) -> Verdict:
        return exposure.judge(self.fields[exposure.signal.name])

    def served(self, tunings: Tunings) -> int:
        """The weight that any of the networks serves."""
        return self.weight_served_by(self.exposure(network, tunings) for network in self.networks)

    def weight_served_by(self, exposures: Iterable[Exposure]) -> int:
        served = np.zeros(self.sample.weights.size, bool)
        for exposure in exposures:
            served[self.fields[exposure.signal.name].places[self.serves(exposure)]] = True
        return int(self.sample.weights[served].sum())

    def serves(self, exposure: Exposure) -> Flags:
        """At its own places. Most changes leave most networks as they were, so answers are remembered."""
        signal, interferers = exposure
        sources = [*signal.members, *(interferer.source for interferer in interferers)]
        key = (signal.name, signal.timing, *(source.station for source in sources))
        if key not in self._served:
            if len(self._served) * self.sample.weights.size > MOST_REMEMBERED_BYTES:
                self._served.clear()
            self._served[key] = self.judge(exposure).margin_db >= 0
        return self._served[key]

    def _places(self, network: str, least_dbuvm: float | None) -> Ints:
        members = self.networks[network]
        if least_dbuvm is None:
            least_dbuvm = self.rules.criteria.min_field_dbuvm(members[0].frequency_mhz)
        if len(members) > 1 and self.rules.sfn_summation == "log-normal":
            least_dbuvm -= LOG_NORMAL_GAIN_DB
        fields = [self.sample.traces[self.sample.sources[member.name].link].dbuvm.max(axis=0) for member in members]
        most_dbuvm = np.where(self.sample.weights > 0, power_sum(np.array(fields)), -np.inf)
        places = np.flatnonzero(most_dbuvm >= least_dbuvm - 0.01)
        return places if places.size else np.array([most_dbuvm.argmax()])  # the arithmetic takes no empty map


def rows_by_place(places: Iterable[Ints], count: int) -> tuple[Ints, Ints]:
    """For the networks' places laid end to end: the order that sorts them by place, and where each place begins."""
    joined = np.concatenate(list(places))
    order = np.argsort(joined, kind="stable")
    return order, np.searchsorted(joined[order], np.arange(count + 1))
