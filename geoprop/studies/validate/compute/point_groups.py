"""The measured points, grouped: into blocks to hold out, squares to average over, and by what was heard."""

from dataclasses import dataclass

import numpy as np

from geoprop.engine.calibration.scope import Scope, Span
from geoprop.engine.calibration.sites import on_plane_km
from geoprop.engine.features import Features
from geoprop.runtime import journal
from geoprop.runtime.compiled import Floats
from geoprop.service.expected_error import clutter_name
from geoprop.service.propagation import Propagation, site_of
from geoprop.studies.common.setup.checks import warn_of_idle
from geoprop.studies.validate.compute.fitting.observations import Emitter, Groups, Indices, Observations
from geoprop.studies.validate.compute.measured_fields import groups_of
from geoprop.studies.validate.compute.predictions import NOISE, USED, Comparison
from geoprop.studies.validate.setup import ValidateInputs
from geoprop.studies.validate.setup.campaign import Campaign
from geoprop.studies.validate.setup.fitting import FitPlan
from geoprop.terrain.earth.geodesy import Site, bearings
from geoprop.terrain.rasters.mosaic import Mask


@dataclass(frozen=True)
class Survey:
    """Every array has a value for each point."""

    comparison: Comparison
    block: Indices
    block_km: float | None  # None where each SG3 file is a block
    square: Indices  # without averaging, each point has its own
    average_m: float | None
    emitter: Indices
    emitters: list[Emitter]
    east_km: Floats  # of its emitter
    north_km: Floats
    rx_height_m: Floats

    def squares(self, which: Mask) -> Groups:
        return Groups.by(self.square[which])

    def observations(self, plain_dbuvm: Floats, features: Features, which: Mask) -> Observations:
        """One for each of `squares(which)`. The points are among those USED or at the NOISE floor."""
        comparison = self.comparison
        points = Observations(
            gain_db=np.maximum(comparison.measured_dbuvm, comparison.floor_dbuvm) - plain_dbuvm,
            floor_db=comparison.floor_dbuvm - plain_dbuvm,
            censored=comparison.status == NOISE,
            distance_km=comparison.distance_km,
            frequency_mhz=comparison.frequency_mhz,
            east_km=self.east_km,
            north_km=self.north_km,
            features=features,
            emitter=self.emitter,
            block=self.block,
            emitters=self.emitters,
        ).part(which)
        return points.averaged(self.squares(which)) if self.average_m else points

    def scope(self, propagation: Propagation, which: Mask) -> Scope:
        comparison = self.comparison
        stations = [comparison.transmitters[index] for index in np.unique(comparison.transmitter[which])]
        sites = [site_of(station) for station in stations if not np.isnan(station.lat)]
        return Scope(
            sites=tuple(dict.fromkeys(sites)),
            farthest_km=float(comparison.distance_km[which].max()),
            frequency_mhz=_span(comparison.frequency_mhz[which]),
            tx_height_m=_span(np.nan_to_num([station.height_m for station in stations])),
            rx_height_m=_span(self.rx_height_m[which]),
            step_m=propagation.step_m,
            clutter=clutter_name(propagation) if propagation.step_m else "",
        )


def lay_out(comparison: Comparison, question: ValidateInputs, plan: FitPlan) -> Survey:
    if isinstance(question.measurements, Campaign):
        rx_height_m = question.measurements.rx_height_m
    else:
        rx_height_m = np.array([path.case.rx_height_m for path in question.measurements])
    emitter, emitters = _emitters(comparison)
    square = np.arange(emitter.size)
    places_km = _places_km(comparison)
    if places_km is None:
        files = [name.rpartition(" ")[0] for name in comparison.names]
        block = np.unique(files, return_inverse=True)[1]
        block_km = average_m = None
        warn_of_idle(["average_m"] if plan.average_m else [], "some SG3 files give no positions")
    else:
        average_m = plan.average_m
        extent_km = places_km[:, comparison.status == USED].max()
        block_km = plan.block_km or max(float(f"{extent_km / 4.9:.2g}"), 0.1, (average_m or 0) / 1000)
        block = _blocks(places_km, block_km)
        if average_m:
            column, row = places_km // (average_m / 1000)
            square = Groups.by(emitter, comparison.time_pct, rx_height_m, column, row).of_point
            journal.remark(f"The statistics and the fit are of the errors' means over squares of {average_m:g} m.")
    east_km, north_km = _about_emitters_km(comparison, emitter, emitters)
    return Survey(comparison, block, block_km, square, average_m, emitter, emitters, east_km, north_km, rx_height_m)


def _span(values: Floats) -> Span:
    return Span(float(values.min()), float(values.max()))


def _places_km(comparison: Comparison) -> Floats | None:
    """East and north of the corner of the points used; None if some of those have no position."""
    used = comparison.status == USED
    if np.isnan(comparison.lat[used]).any():
        return None
    first = Site(comparison.lat[used][0], comparison.lon[used][0])
    azimuth_deg, _, length_m = bearings(first, np.nan_to_num(comparison.lon), np.nan_to_num(comparison.lat))
    places_km = np.array(on_plane_km(length_m / 1000, azimuth_deg))
    return np.asarray(places_km - places_km[:, used].min(axis=1, keepdims=True))


def _blocks(places_km: Floats, block_km: float) -> Indices:
    """Numbered in the order of their names, which decides the folds and so the held-out figures."""
    corners = places_km // block_km
    blocks = Groups.by(*corners)
    names = [f"{column:g} {row:g}" for column, row in corners[:, blocks.first].T.tolist()]
    return np.unique(names, return_inverse=True)[1][blocks.of_point]


def _emitters(comparison: Comparison) -> tuple[Indices, list[Emitter]]:
    """Transmitters that share a site and a frequency are one."""
    numbers: dict[Emitter, int] = {}
    heard = [Emitter(site_of(station), station.frequency_mhz) for station in comparison.transmitters]
    of_transmitter = np.array([numbers.setdefault(emitter, len(numbers)) for emitter in heard])
    return of_transmitter[comparison.transmitter], list(numbers)


def _about_emitters_km(comparison: Comparison, emitter: Indices, emitters: list[Emitter]) -> tuple[Floats, Floats]:
    east_km, north_km = np.empty((2, emitter.size))
    for own in groups_of(emitter):
        azimuth_deg, _, length_m = bearings(emitters[emitter[own[0]]].site, comparison.lon[own], comparison.lat[own])
        east_km[own], north_km[own] = on_plane_km(length_m / 1000, azimuth_deg)
    return east_km, north_km
