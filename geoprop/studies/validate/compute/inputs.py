"""The frozen inputs of `validate`: the measurements, the models, and what is to be fitted."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from geoprop.engine.curves.assumptions import point_region
from geoprop.engine.mapping import Landscape, Resources
from geoprop.engine.places import Places
from geoprop.radio.antenna import Antenna
from geoprop.radio.station import Station
from geoprop.readers.sg3 import Sg3Case, Sg3File
from geoprop.runtime.compiled import Codes, Floats
from geoprop.service.levels import ReceivingSystem, field_plus_loss_db
from geoprop.service.propagation import Propagation, site_of
from geoprop.studies.validate.compute.measured_fields import Indices, groups_of, region_of_paths
from geoprop.terrain.earth.geodesy import Region, Site
from geoprop.terrain.rasters.mosaic import Mask


@dataclass(frozen=True)
class MeasuredSignal:
    """The transmitters that a meter takes as one signal, and the system that received them."""

    members: Sequence[Station]  # Only a single-frequency network has more than one.
    receiver: ReceivingSystem

    @property
    def power_per_field_db(self) -> float:
        return self.receiver.power_per_field_db(self.members[0].frequency_mhz)


@dataclass(frozen=True)
class Campaign:
    """A log of measurements over a DEM. Every array has a value for each point."""

    names: NDArray[np.object_]
    places: Places
    values: Floats  # NaN where nothing was measured.
    quantity: Codes  # What each value is: FIELD, POWER or LOSS.
    rx_height_m: Floats
    signal: Indices  # Each point's index in `signals`.
    signals: Sequence[MeasuredSignal]
    stations: Sequence[Station]  # The members of all signals.
    rows: Mapping[str, int]  # The number of rows in the log, and of those left out for each reason.
    states_power: bool  # Whether the log states its transmitters' power.
    landscape: Landscape
    resources: Resources
    export_sg3: bool

    @property
    def has_fix(self) -> Mask:
        return has_position_fix(self.places)

    def region(self, which: Mask) -> Region:
        """Return the region that holds every site, and the paths to the chosen points."""
        return region_of_signals(
            [signal.members for signal in self.signals], self.signal[which], self.places.part(which)
        )


@dataclass(frozen=True)
class Sg3Path:
    """One measurement of an SG3 file. What the file states has replaced the settings."""

    name: str
    file: Sg3File
    case: Sg3Case
    station: Station
    rx_antenna: Antenna
    propagations: list[Propagation]  # One for each model.
    conventions: Mapping[str, str]  # For each model, the model by whose SG3 examples the profile is read.

    @property
    def measured_dbuvm(self) -> float:
        if self.case.field_dbuvm is not None:
            return self.case.field_dbuvm
        loss_db = self.case.basic_loss_db or math.nan
        return field_plus_loss_db(self.case.frequency_mhz, self.station.erp_dbkw) - loss_db


@dataclass(frozen=True)
class FitInputs:
    """How the points are to be grouped, and which calibration is to be fitted."""

    with_terrain: bool
    block_km: float | None  # None takes it from the extent of the data.
    average_m: float | None


@dataclass(frozen=True)
class ValidateInputs:
    """The measurements, and the conditions of each model by its name."""

    measurements: Campaign | list[Sg3Path]
    propagations: dict[str, Propagation]
    noise_floor_dbuvm: float | None
    noise_floor_dbm: float | None
    fitting: FitInputs


def has_position_fix(places: Places) -> Mask:
    """Return False for each place at 0° N, 0° E, which a receiver logs when it has no position."""
    return np.asarray((places.lon != 0) | (places.lat != 0))


def region_of_signals(networks: Sequence[Sequence[Station]], signal: Indices, places: Places) -> Region:
    """Return the region that holds every site, and the paths from each place to its signal's members."""
    points_by_site: dict[Site, list[Indices]] = {site_of(station): [] for members in networks for station in members}
    for points in groups_of(signal):
        for station in networks[signal[points[0]]]:
            points_by_site[site_of(station)].append(points)
    return joined_regions(
        region_of_paths(site, places.part(np.concatenate(points))) if points else point_region(site)
        for site, points in points_by_site.items()
    )


def joined_regions(regions: Iterable[Region]) -> Region:
    lon, lat = zip(*((region.lon, region.lat) for region in regions), strict=True)
    return Region(np.concatenate(lon), np.concatenate(lat))
