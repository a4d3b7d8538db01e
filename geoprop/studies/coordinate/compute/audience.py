"""One station's listeners or viewers: the field that they need among interferers, and where their area ends."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from geoprop.radio.station import Station
from geoprop.radio.summation import Reception
from geoprop.runtime.compiled import Floats
from geoprop.service.criteria import Criteria
from geoprop.service.exposure import Exposure
from geoprop.service.propagation import site_of
from geoprop.service.radials import TENS_DEG
from geoprop.service.wanted_signal import Interferer, WantedSignal, ratios_between
from geoprop.studies.coordinate.compute.ceilings import Ceilings, chords_km
from geoprop.studies.coordinate.compute.crossings import as_far_as, crossing_km
from geoprop.studies.coordinate.compute.curves import FARTHEST_KM, CurveFields, Curves, Points, curve_source
from geoprop.terrain.earth.geodesy import bearings

NEAREST_EDGE_KM = 1.0
# Under the minimum field by this much, a nuisance adds less than 0.01 dB to the usable field, however it is summed.
NEGLIGIBLE_DB = 40.0
_SCAN_KM = np.geomspace(NEAREST_EDGE_KM, FARTHEST_KM, 37)
_FEW_INTERFERERS = 3
_SUMMATION_SLACK_DB = 3.0  # a log-normal sum grows steadier with more fields, and so may ask for a little less


class Signals(NamedTuple):
    wanted_dbuvm: Floats
    nuisances_dbuvm: Floats  # by interferer and point


@dataclass(frozen=True)
class Summation:
    reception: Reception
    most_interferers: int | None

    def usable_dbuvm(self, nuisances: Floats) -> Floats:
        """Simplified multiplication leaves the minimum field to be tested apart, so it is -inf with no interferer."""
        reception = self.reception
        if reception.method == "simplified-multiplication":
            reception = replace(reception, min_field_dbuvm=-math.inf)
        with_none = np.vstack([nuisances, np.full((1, nuisances.shape[1]), -np.inf)])
        return reception.usable_dbuvm(-np.sort(-with_none, axis=0)[: self.most_interferers])

    def most_nuisance_dbuvm(self, others: Floats, newcomers: Floats, limit_dbuvm: Floats) -> Floats:
        """At each point, the level to hold each newcomer's nuisance field to, for a usable field within the limit."""
        high = np.minimum(newcomers.max(axis=0), 300)
        low = np.full(high.shape, -200.0)
        for _ in range(24):
            middle = (low + high) / 2
            fits = self.usable_dbuvm(np.vstack([others, np.minimum(newcomers, middle)])) <= limit_dbuvm
            low = np.where(fits, middle, low)
            high = np.where(fits, high, middle)
        return low


@dataclass(frozen=True)
class Audience:
    """Their antennas are aimed at the station. The other transmitters of its network neither help nor harm."""

    station: Station
    criteria: Criteria
    ceilings: Ceilings
    most_interferers: int | None

    @property
    def curves(self) -> Curves:
        return self.ceilings.curves

    @cached_property
    def signal(self) -> WantedSignal:
        return WantedSignal(self.station.name, [curve_source(self.station)], self.criteria, None, False)

    @property
    def summation(self) -> Summation:
        return Summation(self.signal.reception, self.most_interferers)

    @property
    def min_field_dbuvm(self) -> float:
        return self.signal.reception.min_field_dbuvm

    def unaimed(self) -> "Audience":
        """For the station's own site, from which it lies in no direction."""
        return replace(self, criteria=replace(self.criteria, rx_antenna="omni"))

    def may_hear(self, others: Sequence[Station]) -> list[Station]:
        """Select those whose nuisance field could matter anywhere in their area. No station needs its heights yet."""
        station = self.station
        network = station.sfn and (station.sfn, station.frequency_mhz)
        ratios_db = {
            other: max(ratios.tropospheric_db, -math.inf if ratios.steady_db is None else ratios.steady_db)
            for other in others
            if other is not station and (other.sfn, other.frequency_mhz) != network
            if (ratios := ratios_between(self.criteria, [station], other))
        }
        if not (near := list(ratios_db)):
            return []
        lon, lat = np.array([(other.lon, other.lat) for other in near]).T
        nearest_km = np.maximum(bearings(site_of(station), lon, lat)[2] / 1000 - self._scan_km[-1], 0.0)
        conditions = self.criteria.interferer_time_pct, self.criteria.rx_height_m
        floor_dbuvm = self.min_field_dbuvm - NEGLIGIBLE_DB - self.signal.reception.allowance_db
        tabled_dbuvm = self.ceilings.at_most_dbuvm(near, nearest_km, *conditions)

        def matters(index: int, other: Station) -> bool:
            if tabled_dbuvm[index] + ratios_db[other] > floor_dbuvm:
                return True
            (field_dbuvm,) = self.curves.most_dbuvm(other, nearest_km[index : index + 1], *conditions)
            return bool(field_dbuvm + ratios_db[other] > floor_dbuvm)

        return [other for index, other in enumerate(near) if matters(index, other)]

    def exposed_to(self, others: Sequence[Station]) -> list[Interferer]:
        """`others` are stations that they may hear."""
        found = [self.signal.exposed_to(curve_source(other)) for other in others]
        return [interferer for interferer in found if interferer]

    def signals(self, points: Points, others: Sequence[Station]) -> Signals:
        fields = CurveFields(self.curves, points, self.criteria)
        wanted = Exposure(self.signal).receive(fields)
        nuisances = [self.signal.nuisance_dbuvm(fields, wanted, other) for other in self.exposed_to(others)]
        return Signals(wanted.useful_dbuvm, np.reshape(nuisances, (len(others), points.lon.size)))

    def counted_signals(self, points: Points, others: Sequence[Station]) -> Signals:
        """Return `signals`, but with -inf for interferers that cannot be among the strongest that are summed."""
        most = self.most_interferers
        if not most or len(others) <= most:
            return self.signals(points, others)
        fields = CurveFields(self.curves, points, self.criteria)
        wanted = Exposure(self.signal).receive(fields)
        ceilings_dbuvm = self._nuisance_ceilings_dbuvm(points, others)
        nuisances = np.full(ceilings_dbuvm.shape, -np.inf)
        strongest = np.full((most, points.lon.size), -np.inf)  # so far, in no order
        weakest = strongest.min(axis=0)
        for index in np.argsort(-ceilings_dbuvm.max(axis=1)).tolist():
            if (ceilings_dbuvm[index] > weakest).any():
                (interferer,) = self.exposed_to([others[index]])
                nuisances[index] = self.signal.nuisance_dbuvm(fields, wanted, interferer)
                strongest[strongest.argmin(axis=0), np.arange(weakest.size)] = np.maximum(nuisances[index], weakest)
                weakest = strongest.min(axis=0)
        return Signals(wanted.useful_dbuvm, nuisances)

    def _nuisance_ceilings_dbuvm(self, points: Points, others: Sequence[Station]) -> Floats:
        """By interferer and point."""
        found = [ratios_between(self.criteria, [self.station], other) for other in others]
        ratios_db = np.array([(ratios.tropospheric_db, ratios.steady_db) for ratios in found if ratios], float)
        distance_km = chords_km(others, points.lon, points.lat)
        rare_dbuvm, steady_dbuvm = (
            self.ceilings.at_least_dbuvm(others, distance_km, time_pct, self.criteria.rx_height_m)
            for time_pct in (self.criteria.interferer_time_pct, 50.0)
        )
        return np.asarray(np.fmax(rare_dbuvm + ratios_db[:, :1], steady_dbuvm + ratios_db[:, 1:]))

    def needed_dbuvm(self, signals: Signals) -> Floats:
        return np.maximum(self.summation.usable_dbuvm(signals.nuisances_dbuvm), self.min_field_dbuvm)

    def edge_km(self, others: Sequence[Station]) -> Floats:
        """Every 10°: where the wanted field first falls to the usable field, from 1 km out."""

        def margin_db(among: Sequence[Station], distance_km: Floats, azimuth_deg: Floats) -> Floats:
            points = Points.along(self.curves.plane, site_of(self.station), azimuth_deg, distance_km)
            signals = self.counted_signals(points, among)
            return signals.wanted_dbuvm - self.needed_dbuvm(signals)

        scan_km = self._scan_km
        if len(others) > 2 * _FEW_INTERFERERS:  # the service ends no farther out than it would among a few of them
            edge = Points.along(self.curves.plane, site_of(self.station), TENS_DEG, np.array(NEAREST_EDGE_KM))
            order = np.argsort(-self._nuisance_ceilings_dbuvm(edge, others).min(axis=1))
            few = [others[index] for index in order[:_FEW_INTERFERERS]]
            may_serve = margin_db(few, scan_km, TENS_DEG[:, None]).reshape(TENS_DEG.size, -1) >= -_SUMMATION_SLACK_DB
            scan_km = as_far_as(scan_km, np.logical_and.accumulate(may_serve, axis=1).any(axis=0))
        return crossing_km(partial(margin_db, others), scan_km, outermost=False)

    @cached_property
    def _scan_km(self) -> Floats:
        most_dbuvm = self.curves.most_dbuvm(self.station, _SCAN_KM, self.criteria.time_pct, self.criteria.rx_height_m)
        return as_far_as(_SCAN_KM, most_dbuvm >= self.min_field_dbuvm)
