"""The measured points, grouped into blocks to hold out, into squares to average over, and by emitter."""

from dataclasses import dataclass

import numpy as np

from geoprop.engine.calibration.scope import Scope, Span
from geoprop.engine.calibration.sites import on_plane_km
from geoprop.engine.features import Features
from geoprop.runtime import journal
from geoprop.runtime.compiled import Floats
from geoprop.service.expected_error import clutter_name
from geoprop.service.propagation import Propagation, site_of
from geoprop.studies.validate.compute.comparison import NOISE_FLOOR, USED, Comparison
from geoprop.studies.validate.compute.fitting.observations import Emitter, Groups, Observations
from geoprop.studies.validate.compute.inputs import Campaign, ValidateInputs
from geoprop.studies.validate.compute.measured_fields import Indices, groups_of
from geoprop.terrain.earth.geodesy import Site, bearings
from geoprop.terrain.rasters.mosaic import Mask


@dataclass(frozen=True)
class GroupedPoints:
    """The block, square and emitter of each point. Every array has a value for each point."""

    comparison: Comparison
    block: Indices
    block_km: float | None  # None if each SG3 file is a block.
    square: Indices  # Without averaging, each point is a square of its own.
    average_m: float | None
    emitter: Indices
    emitters: list[Emitter]
    east_km: Floats  # The offsets are from the site of the point's emitter.
    north_km: Floats
    rx_height_m: Floats

    def squares(self, which: Mask) -> Groups:
        """Group the chosen points by their squares."""
        return Groups.by(self.square[which])

    def observations(self, plain_dbuvm: Floats, features: Features, which: Mask) -> Observations:
        """Return an observation for each of `squares(which)`. The points must be USED or at the NOISE_FLOOR."""
        comparison = self.comparison
        points = Observations(
            gain_db=np.maximum(comparison.measured_dbuvm, comparison.floor_dbuvm) - plain_dbuvm,
            floor_db=comparison.floor_dbuvm - plain_dbuvm,
            censored=comparison.status == NOISE_FLOOR,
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
        """Return the conditions under which the chosen points were measured."""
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


def group_points(comparison: Comparison, inputs: ValidateInputs) -> GroupedPoints:
    """Assign each point its block, its square and its emitter."""
    if isinstance(inputs.measurements, Campaign):
        rx_height_m = inputs.measurements.rx_height_m
    else:
        rx_height_m = np.array([path.case.rx_height_m for path in inputs.measurements])
    emitter, emitters = _emitters(comparison)
    square = np.arange(emitter.size)
    places_km = _places_km(comparison)
    if places_km is None:
        files = [name.rpartition(" ")[0] for name in comparison.names]
        block = np.unique(files, return_inverse=True)[1]
        block_km = average_m = None
    else:
        average_m = inputs.fitting.average_m
        extent_km = places_km[:, comparison.status == USED].max()
        block_km = inputs.fitting.block_km or max(float(f"{extent_km / 4.9:.2g}"), 0.1, (average_m or 0) / 1000)
        block = _blocks(places_km, block_km)
        if average_m:
            column, row = places_km // (average_m / 1000)
            square = Groups.by(emitter, comparison.time_pct, rx_height_m, column, row).of_point
            journal.remark(f"The statistics and the fit are of the errors' means over squares of {average_m:g} m.")
    east_km, north_km = _offsets_from_emitters_km(comparison, emitter, emitters)
    return GroupedPoints(
        comparison, block, block_km, square, average_m, emitter, emitters, east_km, north_km, rx_height_m
    )


def _span(values: Floats) -> Span:
    return Span(float(values.min()), float(values.max()))


def _places_km(comparison: Comparison) -> Floats | None:
    """Return each point's distance east and north of the corner of the points used, or None if any has no position."""
    used = comparison.status == USED
    if np.isnan(comparison.lat[used]).any():
        return None
    first = Site(comparison.lat[used][0], comparison.lon[used][0])
    azimuth_deg, _, length_m = bearings(first, np.nan_to_num(comparison.lon), np.nan_to_num(comparison.lat))
    places_km = np.array(on_plane_km(length_m / 1000, azimuth_deg))
    return np.asarray(places_km - places_km[:, used].min(axis=1, keepdims=True))


def _blocks(places_km: Floats, block_km: float) -> Indices:
    """Number the blocks in the order of their names, which decides the folds and so the held-out figures."""
    corners = places_km // block_km
    blocks = Groups.by(*corners)
    names = [f"{column:g} {row:g}" for column, row in corners[:, blocks.first].T.tolist()]
    return np.unique(names, return_inverse=True)[1][blocks.of_point]


def _emitters(comparison: Comparison) -> tuple[Indices, list[Emitter]]:
    """Return each point's index among the emitters, and the emitters."""
    numbers: dict[Emitter, int] = {}
    each_emitter = [Emitter(site_of(station), station.frequency_mhz) for station in comparison.transmitters]
    of_transmitter = np.array([numbers.setdefault(emitter, len(numbers)) for emitter in each_emitter])
    return of_transmitter[comparison.transmitter], list(numbers)


def _offsets_from_emitters_km(
    comparison: Comparison, emitter: Indices, emitters: list[Emitter]
) -> tuple[Floats, Floats]:
    east_km, north_km = np.empty((2, emitter.size))
    for own in groups_of(emitter):
        azimuth_deg, _, length_m = bearings(emitters[emitter[own[0]]].site, comparison.lon[own], comparison.lat[own])
        east_km[own], north_km[own] = on_plane_km(length_m / 1000, azimuth_deg)
    return east_km, north_km
