"""The set-up of a log of measurements over a DEM: its points, and the signal that was measured at each."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from geoprop import journal
from geoprop.compiled import Codes, Floats
from geoprop.engine.curves.assumptions import spot
from geoprop.engine.mapping import Landscape, Resources
from geoprop.errors import InputError
from geoprop.models.p1546.terrain import TX_REACH_KM
from geoprop.models.ranges import CURVES
from geoprop.planning.campaign import FIELD, LOSS, POWER, Indices, groups_of, region_of_paths
from geoprop.planning.levels import Receiver
from geoprop.planning.places import Places
from geoprop.planning.propagation import Propagation, site_of
from geoprop.radio.power import POWER_KEYS
from geoprop.radio.station import Station
from geoprop.readers.measurements import read_log
from geoprop.settings.validate import ValidateSettings
from geoprop.setup.antennas import set_up_receiver
from geoprop.setup.checks import given, need, warn_of_idle
from geoprop.setup.sites import end_height_m
from geoprop.setup.terrain import open_landscape
from geoprop.setup.transmitter import set_up_transmitter
from geoprop.terrain.earth.geodesy import Region, Site
from geoprop.terrain.rasters.mosaic import Mask

MOST_POINTS = 200_000
MOST_EXPORTED = 20_000
_QUANTITIES = {"field_dbuvm": FIELD, "power_dbm": POWER, "basic_loss_db": LOSS}


@dataclass(frozen=True)
class Signal:
    """What a meter takes as one."""

    members: Sequence[Station]  # one, but in a single-frequency network
    receiver: Receiver

    @property
    def power_per_field_db(self) -> float:
        return self.receiver.power_per_field_db(self.members[0].frequency_mhz)


@dataclass(frozen=True)
class Campaign:
    """Every array has a value for each point."""

    names: NDArray[np.object_]
    places: Places
    values: Floats  # NaN where there is none
    quantity: Codes  # that each value is
    rx_height_m: Floats
    signal: Indices  # of `signals`
    signals: Sequence[Signal]
    stations: Sequence[Station]  # the members of all signals
    rows: Mapping[str, int]  # how many the logs have in all, and how many lack a fix or a value, by reason
    landscape: Landscape
    resources: Resources
    export_sg3: bool

    def region(self, which: Mask) -> Region:
        """Of every site, and the paths to some of the points."""
        return _region(self.signals, self.signal[which], self.places.part(which))


def set_up_campaign(settings: ValidateSettings, files: Sequence[str], propagations: Sequence[Propagation]) -> Campaign:
    need(settings, "dem", "tx", "tx_height_m", "frequency_mhz")
    logs = [read_log(file, settings.encoding) for file in files]
    places = Places(np.concatenate([log.lon for log in logs]), np.concatenate([log.lat for log in logs]))
    if len(places) > (limit := MOST_EXPORTED if settings.export_sg3 else MOST_POINTS):
        raise InputError(
            f"There are {len(places):,} measurements, and the limit is {limit:,}; average them over 100 m or so first."
        )
    quantity = np.concatenate([np.full(log.values.size, _QUANTITIES[log.quantity], np.uint8) for log in logs])
    if (quantity != LOSS).any() and not given(settings, POWER_KEYS):
        journal.warn("No power was given, so 1 kW e.r.p. was assumed; any difference shows as the mean error.")
    if (quantity != POWER).all() and settings.noise_floor_dbm is None:
        of_power = given(settings, ("rx_pattern", "rx_azimuth_deg", "rx_tilt_deg", "rx_feeder_loss_db"))
        warn_of_idle(of_power, "the measurements are not of received power")
    station = set_up_transmitter(settings, settings.polarization)
    signals = [Signal([station], set_up_receiver(settings, settings.polarization, station.frequency_mhz))]
    signal = np.zeros(len(places), np.intp)
    rx_height_m = np.nan_to_num(np.concatenate([log.rx_height_m for log in logs]), nan=propagations[0].rx_height_m)
    for propagation in propagations:
        _refuse_out_of_range(propagation, [station], rx_height_m)
    has_fix = (places.lon != 0) | (places.lat != 0)
    region = _region(signals, signal[has_fix], places.part(has_fix))
    if CURVES in settings.model:
        region = _joined([region, spot(site_of(station)).widened(1000 * TX_REACH_KM)])
    with_coast = any(propagation.model.clear_air for propagation in propagations)
    landscape = open_landscape(settings, site_of(station), region, with_coast)
    end_height_m(landscape.terrain, site_of(station), "`tx`")
    return Campaign(
        names=np.concatenate([log.names for log in logs]),
        places=places,
        values=np.concatenate([log.values for log in logs]),
        quantity=quantity,
        rx_height_m=rx_height_m,
        signal=signal,
        signals=signals,
        stations=[station],
        rows=dict(sum((log.rows for log in logs), Counter[str]())),
        landscape=landscape,
        resources=Resources(settings.threads, settings.workers, settings.scheduler, settings.memory_mb, False),
        export_sg3=settings.export_sg3,
    )


def _refuse_out_of_range(propagation: Propagation, stations: Sequence[Station], rx_height_m: Floats) -> None:
    """Only if the model takes no link at all; a few rows beyond its range are counted."""
    first = None
    for height_m in np.unique(np.quantile(rx_height_m, [0, 0.5, 1], method="nearest")).tolist():
        for station in stations:
            try:
                replace(propagation, rx_height_m=height_m).link(station)
                return
            except InputError as error:
                first = first or error
    assert first
    raise first


def _region(signals: Sequence[Signal], signal: Indices, places: Places) -> Region:
    served: dict[Site, list[Indices]] = {site_of(station): [] for own in signals for station in own.members}
    for points in groups_of(signal):
        for station in signals[signal[points[0]]].members:
            served[site_of(station)].append(points)
    return _joined(
        region_of_paths(site, places.part(np.concatenate(points))) if points else spot(site)
        for site, points in served.items()
    )


def _joined(regions: Iterable[Region]) -> Region:
    lon, lat = zip(*((region.lon, region.lat) for region in regions), strict=True)
    return Region(np.concatenate(lon), np.concatenate(lat))
