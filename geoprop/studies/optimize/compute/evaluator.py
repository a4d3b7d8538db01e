"""Judging a changed plan at the sampled places, by the same arithmetic as the study `interference`."""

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
from geoprop.studies.optimize.compute.sample import PixelSample, SampledFields

LOG_NORMAL_GAIN_DB = 20.0  # A log-normal sum never exceeds the sum of powers by this much.
MOST_REMEMBERED_BYTES = 50_000_000


class Tuning(NamedTuple):
    """The values of a station that a search may change."""

    frequency_mhz: float
    erp_dbkw: float
    delay_us: float

    @classmethod
    def of(cls, station: Station) -> "Tuning":
        return cls(station.frequency_mhz, station.erp_dbkw, station.delay_us)

    def applied_to(self, station: Station) -> Station:
        return replace(station, frequency_mhz=self.frequency_mhz, erp_dbkw=self.erp_dbkw, delay_us=self.delay_us)


Tunings = Mapping[str, Tuning]  # The keys are stations' names. Other stations stay as they were sampled.


class SearchResult(NamedTuple):
    """The plan that a search found. Its amounts are people or km², as estimated from the sample."""

    tunings: Tunings
    served: float
    bound: float | None  # no plan within the limits serves more
    is_bound_proven: bool  # If not, it is an estimate from some of the pixels.
    is_exhaustive: bool = False  # every plan within the limits was judged


class PlanEvaluator:
    """The judge of how much a plan serves at the sampled places.

    Each wanted network is judged only where it could beat the noise at its sampled power. `frequencies_mhz` are the
    frequencies to which the networks may move.
    """

    def __init__(
        self, sample: PixelSample, rules: Rules, wanted: Networks, frequencies_mhz: Collection[float] = ()
    ) -> None:
        self.sample = sample
        self.rules = rules
        self.wanted = wanted
        self._frequencies_mhz = frequencies_mhz
        near = {
            name: [member for member in members if member.name in sample.sources]
            for name, members in sorted(wanted.items())
        }
        self.networks = {
            name: sorted(members, key=lambda member: member.name) for name, members in near.items() if members
        }
        least_dbuvm = min(map(rules.criteria.min_field_dbuvm, frequencies_mhz), default=None)
        self.fields = {name: SampledFields(sample, self._places(name, least_dbuvm)) for name in self.networks}
        self._sources: dict[tuple[str, Tuning], Source] = {}
        self._served: dict[Hashable, Flags] = {}

    def thinned(self, count: int, generator: np.random.Generator) -> "PlanEvaluator":
        """Return an evaluator over about `count` places at most."""
        sample = self.sample.thinned(count, generator)
        return self if sample is self.sample else PlanEvaluator(sample, self.rules, self.wanted, self._frequencies_mhz)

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

    def exposure(self, network: str, tunings: Tunings, interferer_names: Iterable[str] | None = None) -> Exposure:
        """Return a network's exposure to the stations that are named, or by default to all the others."""
        names = self.sample.sources if interferer_names is None else interferer_names
        return Exposure.among(self.wanted_signal(network, tunings), (self.source(name, tunings) for name in names))

    def judge(self, exposure: Exposure) -> Verdict:
        return exposure.judge(self.fields[exposure.signal.name])

    def served(self, tunings: Tunings) -> int:
        """Return the weight of the places that any of the networks serves."""
        return self.weight_served_by(self.exposure(network, tunings) for network in self.networks)

    def weight_served_by(self, exposures: Iterable[Exposure]) -> int:
        served = np.zeros(self.sample.weights.size, bool)
        for exposure in exposures:
            served[self.fields[exposure.signal.name].places[self.serves(exposure)]] = True
        return int(self.sample.weights[served].sum())

    def serves(self, exposure: Exposure) -> Flags:
        """Mark which of a network's own places it serves.

        Most changes leave most networks as they were, so the answers are cached.
        """
        signal, interferers = exposure
        sources = [*signal.members, *(interferer.source for interferer in interferers)]
        key = (signal.name, signal.timing, *(source.station for source in sources))
        if key not in self._served:
            if len(self._served) * self.sample.weights.size > MOST_REMEMBERED_BYTES:
                self._served.clear()
            self._served[key] = self.judge(exposure).margin_db >= 0
        return self._served[key]

    def _places(self, network: str, least_dbuvm: float | None) -> Ints:
        """Return the indices of the places where a network could reach the minimum field."""
        members = self.networks[network]
        if least_dbuvm is None:
            least_dbuvm = self.rules.criteria.min_field_dbuvm(members[0].frequency_mhz)
        if len(members) > 1 and self.rules.sfn_summation == "log-normal":
            least_dbuvm -= LOG_NORMAL_GAIN_DB
        fields = [self.sample.traces[self.sample.sources[member.name].link].dbuvm.max(axis=0) for member in members]
        most_dbuvm = np.where(self.sample.weights > 0, power_sum(np.array(fields)), -np.inf)
        places = np.flatnonzero(most_dbuvm >= least_dbuvm - 0.01)
        return places if places.size else np.array([most_dbuvm.argmax()])  # The arithmetic needs at least one place.


def rows_by_place(places: Iterable[Ints], count: int) -> tuple[Ints, Ints]:
    """Sort the networks' concatenated places. Return the order of the rows, and the first row of each place."""
    joined = np.concatenate(list(places))
    order = np.argsort(joined, kind="stable")
    return order, np.searchsorted(joined[order], np.arange(count + 1))
