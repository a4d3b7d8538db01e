"""The usable field strength of a wanted station among its interferers, and the edge of its service area."""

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
from geoprop.studies.coordinate.compute.curves import FARTHEST_KM, CurveFields, P1546Curves, curve_source
from geoprop.studies.coordinate.compute.field_bounds import FieldBounds, chords_km
from geoprop.studies.coordinate.compute.radials import PlanePoints, crossing_km, shortened_scan_km
from geoprop.terrain.earth.geodesy import bearings

NEAREST_EDGE_KM = 1.0
# A nuisance field this far below the minimum field adds less than 0.01 dB to the usable field, in any summation.
NEGLIGIBLE_DB = 40.0
_SCAN_KM = np.geomspace(NEAREST_EDGE_KM, FARTHEST_KM, 37)
_FEW_INTERFERERS = 3
# A log-normal sum varies less as fields are added, so more interferers can give a slightly lower usable field.
_SUMMATION_SLACK_DB = 3.0


class PointFields(NamedTuple):
    """The wanted field and the nuisance fields at some points."""

    wanted_dbuvm: Floats
    nuisances_dbuvm: Floats  # by interferer and point


@dataclass(frozen=True)
class NuisanceSummation:
    """The rule by which the strongest nuisance fields are summed to a usable field."""

    reception: Reception
    most_interferers: int | None

    def usable_dbuvm(self, nuisances_dbuvm: Floats) -> Floats:
        """Return the usable field at each point, from the nuisance fields by interferer and point.

        Simplified multiplication leaves the minimum field to a separate test, so it gives -inf with no interferer.
        """
        reception = self.reception
        if reception.method == "simplified-multiplication":
            reception = replace(reception, min_field_dbuvm=-math.inf)
        padded_dbuvm = np.vstack([nuisances_dbuvm, np.full((1, nuisances_dbuvm.shape[1]), -np.inf)])
        return reception.usable_dbuvm(-np.sort(-padded_dbuvm, axis=0)[: self.most_interferers])

    def max_nuisance_dbuvm(self, existing_dbuvm: Floats, proposed_dbuvm: Floats, limit_dbuvm: Floats) -> Floats:
        """Find the highest nuisance field that each proposed station may have at each point, by bisection.

        With all the proposed stations held to that level, the usable field stays within the limit.
        """
        high_dbuvm = np.minimum(proposed_dbuvm.max(axis=0), 300)
        low_dbuvm = np.full(high_dbuvm.shape, -200.0)
        for _ in range(24):
            middle_dbuvm = (low_dbuvm + high_dbuvm) / 2
            fits = (
                self.usable_dbuvm(np.vstack([existing_dbuvm, np.minimum(proposed_dbuvm, middle_dbuvm)])) <= limit_dbuvm
            )
            low_dbuvm = np.where(fits, middle_dbuvm, low_dbuvm)
            high_dbuvm = np.where(fits, high_dbuvm, middle_dbuvm)
        return low_dbuvm


@dataclass(frozen=True)
class WantedStation:
    """A station whose reception is examined, with the criteria of its service.

    The receiving antennas are aimed at it. The other transmitters of its network neither help nor interfere.
    """

    station: Station
    criteria: Criteria
    bounds: FieldBounds
    most_interferers: int | None

    @property
    def curves(self) -> P1546Curves:
        return self.bounds.curves

    @cached_property
    def signal(self) -> WantedSignal:
        return WantedSignal(self.station.name, [curve_source(self.station)], self.criteria, None, False)

    @property
    def summation(self) -> NuisanceSummation:
        return NuisanceSummation(self.signal.reception, self.most_interferers)

    @property
    def min_field_dbuvm(self) -> float:
        return self.signal.reception.min_field_dbuvm

    def without_discrimination(self) -> "WantedStation":
        """Return a copy with omnidirectional receiving antennas. At its own site, the station lies in no direction."""
        return replace(self, criteria=replace(self.criteria, rx_antenna="omni"))

    def possible_interferers(self, others: Sequence[Station]) -> list[Station]:
        """Select the stations whose nuisance field could matter anywhere in the service area.

        The choice rests on upper bounds, so no station needs its effective heights yet.
        """
        ratios_db = self._highest_ratios_db(others)
        candidates = list(ratios_db)
        if not candidates:
            return []
        lon, lat = np.array([(other.lon, other.lat) for other in candidates]).T
        nearest_km = np.maximum(bearings(site_of(self.station), lon, lat)[2] / 1000 - self._scan_km[-1], 0.0)
        conditions = self.criteria.interferer_time_pct, self.criteria.rx_height_m
        floor_dbuvm = self.min_field_dbuvm - NEGLIGIBLE_DB - self.signal.reception.allowance_db
        tabulated_dbuvm = self.bounds.at_most_dbuvm(candidates, nearest_km, *conditions)

        def matters(index: int, other: Station) -> bool:
            if tabulated_dbuvm[index] + ratios_db[other] > floor_dbuvm:
                return True
            (field_dbuvm,) = self.curves.upper_bound_dbuvm(other, nearest_km[index : index + 1], *conditions)
            return bool(field_dbuvm + ratios_db[other] > floor_dbuvm)

        return [other for index, other in enumerate(candidates) if matters(index, other)]

    def _highest_ratios_db(self, others: Sequence[Station]) -> dict[Station, float]:
        """Return the higher protection ratio against each station that has one and is outside this one's network."""
        station = self.station
        ratios_db = {}
        for other in others:
            is_same_network = station.sfn and (other.sfn, other.frequency_mhz) == (station.sfn, station.frequency_mhz)
            if other is station or is_same_network:
                continue
            if ratios := ratios_between(self.criteria, [station], other):
                steady_db = -math.inf if ratios.steady_db is None else ratios.steady_db
                ratios_db[other] = max(ratios.tropospheric_db, steady_db)
        return ratios_db

    def exposed_to(self, others: Sequence[Station]) -> list[Interferer]:
        """Return the stations as interferers with their protection ratios. They come from `possible_interferers`."""
        interferers = [self.signal.exposed_to(curve_source(other)) for other in others]
        return [interferer for interferer in interferers if interferer]

    def point_fields(self, points: PlanePoints, others: Sequence[Station]) -> PointFields:
        """Predict the wanted field, and the nuisance field of each of the other stations."""
        fields = CurveFields(self.curves, points, self.criteria)
        wanted = Exposure(self.signal).receive(fields)
        nuisances_dbuvm = [self.signal.nuisance_dbuvm(fields, wanted, other) for other in self.exposed_to(others)]
        return PointFields(wanted.useful_dbuvm, np.reshape(nuisances_dbuvm, (len(others), points.lon.size)))

    def summed_fields(self, points: PlanePoints, others: Sequence[Station]) -> PointFields:
        """Return `point_fields`, but with -inf for interferers that cannot be among the strongest that are summed."""
        count = self.most_interferers
        if not count or len(others) <= count:
            return self.point_fields(points, others)
        fields = CurveFields(self.curves, points, self.criteria)
        wanted = Exposure(self.signal).receive(fields)
        bounds_dbuvm = self._nuisance_bounds_dbuvm(points, others)
        nuisances_dbuvm = np.full(bounds_dbuvm.shape, -np.inf)
        strongest_dbuvm = np.full(
            (count, points.lon.size), -np.inf
        )  # the strongest nuisance fields so far, in no order
        weakest_dbuvm = strongest_dbuvm.min(axis=0)
        for index in np.argsort(-bounds_dbuvm.max(axis=1)).tolist():
            if (bounds_dbuvm[index] > weakest_dbuvm).any():
                (interferer,) = self.exposed_to([others[index]])
                nuisances_dbuvm[index] = self.signal.nuisance_dbuvm(fields, wanted, interferer)
                strongest_dbuvm[strongest_dbuvm.argmin(axis=0), np.arange(weakest_dbuvm.size)] = np.maximum(
                    nuisances_dbuvm[index], weakest_dbuvm
                )
                weakest_dbuvm = strongest_dbuvm.min(axis=0)
        return PointFields(wanted.useful_dbuvm, nuisances_dbuvm)

    def _nuisance_bounds_dbuvm(self, points: PlanePoints, others: Sequence[Station]) -> Floats:
        """Return upper bounds on the nuisance fields, by interferer and point."""
        all_ratios = [ratios_between(self.criteria, [self.station], other) for other in others]
        ratios_db = np.array([(ratios.tropospheric_db, ratios.steady_db) for ratios in all_ratios if ratios], float)
        distance_km = chords_km(others, points.lon, points.lat)
        tropospheric_dbuvm, steady_dbuvm = (
            self.bounds.at_least_dbuvm(others, distance_km, time_pct, self.criteria.rx_height_m)
            for time_pct in (self.criteria.interferer_time_pct, 50.0)
        )
        return np.asarray(np.fmax(tropospheric_dbuvm + ratios_db[:, :1], steady_dbuvm + ratios_db[:, 1:]))

    def required_dbuvm(self, fields: PointFields) -> Floats:
        """Return the field that reception requires: the usable field, or the minimum field if that is higher."""
        return np.maximum(self.summation.usable_dbuvm(fields.nuisances_dbuvm), self.min_field_dbuvm)

    def edge_km(self, others: Sequence[Station]) -> Floats:
        """Find the distance, at every 10°, where the wanted field first falls to the required field beyond 1 km."""

        def margin_db(interferers: Sequence[Station], distance_km: Floats, azimuth_deg: Floats) -> Floats:
            points = PlanePoints.along(self.curves.plane, site_of(self.station), azimuth_deg, distance_km)
            fields = self.summed_fields(points, interferers)
            return fields.wanted_dbuvm - self.required_dbuvm(fields)

        scan_km = self._scan_km
        if len(others) > 2 * _FEW_INTERFERERS:
            # The service ends no farther out than it would with only the strongest few, so they shorten the scan.
            innermost = PlanePoints.along(self.curves.plane, site_of(self.station), TENS_DEG, np.array(NEAREST_EDGE_KM))
            order = np.argsort(-self._nuisance_bounds_dbuvm(innermost, others).min(axis=1))
            strongest = [others[index] for index in order[:_FEW_INTERFERERS]]
            may_serve = (
                margin_db(strongest, scan_km, TENS_DEG[:, None]).reshape(TENS_DEG.size, -1) >= -_SUMMATION_SLACK_DB
            )
            is_inside = np.logical_and.accumulate(may_serve, axis=1)
            scan_km = shortened_scan_km(scan_km, np.asarray(is_inside.any(axis=0)))
        return crossing_km(partial(margin_db, others), scan_km, outermost=False)

    @cached_property
    def _scan_km(self) -> Floats:
        """The distances at which to look for the edge of the service. They end where it cannot reach the minimum."""
        upper_bound_dbuvm = self.curves.upper_bound_dbuvm(
            self.station, _SCAN_KM, self.criteria.time_pct, self.criteria.rx_height_m
        )
        return shortened_scan_km(_SCAN_KM, upper_bound_dbuvm >= self.min_field_dbuvm)
