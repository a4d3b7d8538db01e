"""The set-up of a log of measurements over a DEM: its points, and the signal that was measured at each."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial

import numpy as np
from numpy.typing import NDArray

from geoprop.engine.curves.assumptions import point_region
from geoprop.engine.mapping import Landscape, Resources
from geoprop.engine.places import Places
from geoprop.errors import InputError, listed
from geoprop.models.p1546.terrain import TX_REACH_KM
from geoprop.models.ranges import CURVES
from geoprop.radio.station import Station
from geoprop.readers.logs import Log, LogLayout, read_logs
from geoprop.runtime import journal
from geoprop.runtime.compiled import Codes, Floats
from geoprop.service.levels import ReceivingSystem
from geoprop.service.propagation import Propagation, site_of
from geoprop.studies.common.setup.antennas import set_up_receiver
from geoprop.studies.common.setup.checks import given, require, warn_of_idle
from geoprop.studies.common.setup.placing import place_stations
from geoprop.studies.common.setup.sites import end_height_m, warn_of_assumed_sea_level
from geoprop.studies.common.setup.terrain import open_landscape
from geoprop.studies.validate.compute.measured_fields import FIELD, LOSS, POWER, Indices, groups_of, region_of_paths
from geoprop.studies.validate.settings import ValidateSettings
from geoprop.studies.validate.setup.measurement_transmitters import UNKNOWN, Network, find_networks
from geoprop.terrain.earth.geodesy import Region, Site
from geoprop.terrain.rasters.mosaic import Mask
from geoprop.terrain.sources.dataset import Terrain

MOST_POINTS = 200_000
MOST_EXPORTED = 20_000
# All the rows, and then those that take no part, by reason.
ROW_COUNTS = (
    *("total", "not_chosen", "bad", "no_fix", "no_value", "sentinel", "implausible"),
    *("no_transmitter", "transmitter_off_terrain"),
)
_QUANTITIES = {"field_dbuvm": FIELD, "power_dbm": POWER, "basic_loss_db": LOSS}


@dataclass(frozen=True)
class Signal:
    """What a meter takes as one."""

    members: Sequence[Station]  # one, but in a single-frequency network
    receiver: ReceivingSystem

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
    rows: Mapping[str, int]  # by ROW_COUNTS
    states_power: bool  # the log does, for its transmitters
    landscape: Landscape
    resources: Resources
    export_sg3: bool

    @property
    def has_fix(self) -> Mask:
        return _has_fix(self.places)

    def region(self, which: Mask) -> Region:
        """Of every site, and the paths to some of the points."""
        return _region([signal.members for signal in self.signals], self.signal[which], self.places.part(which))


def set_up_campaign(settings: ValidateSettings, files: Sequence[str], propagations: Sequence[Propagation]) -> Campaign:
    require(settings.changed(stations=None), "dem")  # the points need it, even if listed stations do not
    log = _read(settings, files)
    networks, network = find_networks(settings, log)
    _question_networks(settings, log, networks, network)
    log, network = _without(log, network, network == UNKNOWN, "no_transmitter")
    landscape = _open_landscape(settings, log, networks, network, propagations)
    networks = _stand(settings, landscape.terrain, networks)
    is_off = np.array([not members for members in networks])
    log, network = _without(log, network, is_off[network], "transmitter_off_terrain")
    receiver_at = cache(partial(set_up_receiver, settings))
    signals = [
        Signal(members, receiver_at(_rx_polarization(settings, members[0]), members[0].frequency_mhz))
        for members in networks
        if members
    ]
    stations = [station for members in networks for station in members]
    rx_height_m = np.nan_to_num(log.column("rx_height_m"), nan=propagations[0].rx_height_m)
    for propagation in propagations:
        _refuse_out_of_range(propagation, stations, rx_height_m)
    return Campaign(
        names=log.names,
        places=_places(log),
        values=log.numbers["value"],
        quantity=np.array([_QUANTITIES[name] for name in log.quantity.tolist()], np.uint8),
        rx_height_m=rx_height_m,
        signal=(np.cumsum(~is_off) - 1)[network],
        signals=signals,
        stations=stations,
        rows={reason: log.rows[reason] for reason in ROW_COUNTS},
        states_power="erp_dbkw" in log.numbers,
        landscape=landscape,
        resources=Resources(settings.threads, settings.workers, settings.scheduler, settings.memory_mb, False),
        export_sg3=settings.export_sg3,
    )


def _rx_polarization(settings: ValidateSettings, station: Station) -> str:
    """Return the polarisation of the receiving pattern: the row's own, unless the transmitter is from a list."""
    return settings.polarization if settings.stations else station.polarization or settings.polarization


def _read(settings: ValidateSettings, files: Sequence[str]) -> Log:
    columns = settings.column or ()
    log = read_logs(
        files, LogLayout(settings.encoding, settings.sheet, columns, settings.where or (), settings.skip_bad_rows)
    )
    if len(log) > (limit := MOST_EXPORTED if settings.export_sg3 else MOST_POINTS):
        raise InputError(
            f"There are {len(log):,} measurements, and the limit is {limit:,}; average them over 100 m or so first."
        )
    if (log.quantity != "power_dbm").all() and settings.noise_floor_dbm is None:
        of_power = given(settings, ("rx_pattern", "rx_azimuth_deg", "rx_tilt_deg", "rx_feeder_loss_db"))
        warn_of_idle(of_power, "the measurements are not of received power")
    return log


def _places(log: Log) -> Places:
    return Places(log.numbers["lon"], log.numbers["lat"])


def _has_fix(places: Places) -> Mask:
    return np.asarray((places.lon != 0) | (places.lat != 0))


def _without(log: Log, network: Indices, dropped: Mask, reason: str) -> tuple[Log, Indices]:
    """A point that lacks a fix or a value has been counted already."""
    counted = dropped & _has_fix(_places(log)) & ~np.isnan(log.numbers["value"])
    log = replace(log, rows=log.rows + Counter({reason: int(counted.sum())}))
    return log.part(~dropped), network[~dropped]


def _question_networks(settings: ValidateSettings, log: Log, networks: Sequence[Network], network: Indices) -> None:
    """What cannot be said of a sum of signals."""
    if not (summed := [number for number, members in enumerate(networks) if len(members) > 1]):
        return
    name = f"the single-frequency network {networks[summed[0]][0].sfn!r}"
    remedy = "If one member was measured alone, empty its sfn in `stations`."
    quantities = set(log.quantity[np.isin(network, summed)])
    if "basic_loss_db" in quantities:
        raise InputError(f"A basic loss is of one path, and {name} has several; give fields or powers. {remedy}")
    if settings.export_sg3:
        raise InputError(f"`export_sg3` writes one path for each measurement, and {name} has several. {remedy}")
    if "power_dbm" in quantities and settings.rx_pattern and settings.rx_azimuth_deg is None:
        journal.warn(
            f"`rx_pattern` was aimed at each member of {name}, which overstates their sum; give `rx_azimuth_deg`."
        )


def _open_landscape(
    settings: ValidateSettings,
    log: Log,
    networks: Sequence[Network],
    network: Indices,
    propagations: Sequence[Propagation],
) -> Landscape:
    has_fix = _has_fix(_places(log))
    region = _region(networks, network[has_fix], _places(log).part(has_fix))
    if CURVES in settings.model:
        sites = {site_of(station) for members in networks for station in members}
        region = _joined([region, *(point_region(site).widened(1000 * TX_REACH_KM) for site in sorted(sites))])
    busiest = networks[int(np.bincount(network).argmax())][0]
    with_coast = any(propagation.model.clear_air for propagation in propagations)
    return open_landscape(settings, site_of(busiest), region, with_coast)


def _stand(settings: ValidateSettings, terrain: Terrain, networks: Sequence[Network]) -> list[Network]:
    """Without the stations that are off the terrain, so that a network may be left empty."""
    stations = [station for members in networks for station in members]
    kept = [station for station in stations if terrain.may_cover(site_of(station))]
    if not settings.stations and (len(stations) == 1 or not kept):
        end_height_m(terrain, site_of(stations[0]), "`tx`" if settings.tx else "The log's transmitter")
    standing = dict(zip(kept, place_stations(terrain, kept or stations) if settings.stations else kept, strict=True))
    if settings.stations:
        warn_of_assumed_sea_level(terrain, kept)
    if off := list(dict.fromkeys(repr(station.name) for station in stations if station not in standing)):
        journal.warn(
            f"These transmitters are outside the DEM, so their points were left out, or their share of a network's "
            f"sum: {listed(off)}. Add terrain for them."
        )
    return [tuple(standing[station] for station in members if station in standing) for members in networks]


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


def _region(networks: Sequence[Sequence[Station]], signal: Indices, places: Places) -> Region:
    served: dict[Site, list[Indices]] = {site_of(station): [] for members in networks for station in members}
    for points in groups_of(signal):
        for station in networks[signal[points[0]]]:
            served[site_of(station)].append(points)
    return _joined(
        region_of_paths(site, places.part(np.concatenate(points))) if points else point_region(site)
        for site, points in served.items()
    )


def _joined(regions: Iterable[Region]) -> Region:
    lon, lat = zip(*((region.lon, region.lat) for region in regions), strict=True)
    return Region(np.concatenate(lon), np.concatenate(lat))
