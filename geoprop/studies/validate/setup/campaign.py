"""The set-up of a log of measurements over a DEM: its points, and the signal that was measured at each."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import cache, partial

import numpy as np

from geoprop.engine.curves.assumptions import point_region
from geoprop.engine.mapping import Landscape, Resources
from geoprop.engine.places import Places
from geoprop.errors import InputError, listed
from geoprop.models.p1546.terrain import TX_REACH_KM
from geoprop.models.ranges import CURVES
from geoprop.radio.station import Station
from geoprop.readers.logs import Log, LogLayout, read_logs
from geoprop.runtime import journal
from geoprop.runtime.compiled import Floats
from geoprop.runtime.notices import Notice
from geoprop.service.propagation import Propagation, site_of
from geoprop.studies.common.setup.antennas import set_up_receiver
from geoprop.studies.common.setup.checks import given, require, warn_of_idle
from geoprop.studies.common.setup.placing import place_stations
from geoprop.studies.common.setup.sites import end_height_m, warn_of_assumed_sea_level
from geoprop.studies.common.setup.terrain import open_landscape
from geoprop.studies.validate.compute.inputs import (
    Campaign,
    MeasuredSignal,
    has_position_fix,
    joined_regions,
    region_of_signals,
)
from geoprop.studies.validate.compute.measured_fields import FIELD, LOSS, POWER, Indices
from geoprop.studies.validate.settings import ValidateSettings
from geoprop.studies.validate.setup.measurement_transmitters import UNKNOWN, Members, find_networks
from geoprop.terrain.rasters.mosaic import Mask
from geoprop.terrain.sources.dataset import Terrain

MOST_POINTS = 200_000
MOST_EXPORTED = 20_000
# The keys of the summary's count of rows: all of them, and then those that are left out for each reason.
ROW_COUNTS = (
    *("total", "not_chosen", "bad", "no_fix", "no_value", "sentinel", "implausible"),
    *("no_transmitter", "transmitter_off_terrain"),
)
_QUANTITIES = {"field_dbuvm": FIELD, "power_dbm": POWER, "basic_loss_db": LOSS}


def set_up_campaign(settings: ValidateSettings, files: Sequence[str], propagations: Sequence[Propagation]) -> Campaign:
    """Read the logs, find each point's transmitter, and open the terrain that their paths cross."""
    require(settings.changed(stations=None), "dem")  # The points need it, even if listed stations do not.
    log = _read_log(settings, files)
    networks, network = find_networks(settings, log)
    _check_summed_signals(settings, log, networks, network)
    log, network = _drop_points(log, network, network == UNKNOWN, "no_transmitter")
    landscape = _open_landscape(settings, log, networks, network, propagations)
    networks = _place_on_terrain(settings, landscape.terrain, networks)
    is_off = np.array([not members for members in networks])
    log, network = _drop_points(log, network, is_off[network], "transmitter_off_terrain")
    receiver_at = cache(partial(set_up_receiver, settings))
    signals = [
        MeasuredSignal(members, receiver_at(_rx_polarization(settings, members[0]), members[0].frequency_mhz))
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


def _read_log(settings: ValidateSettings, files: Sequence[str]) -> Log:
    columns = settings.column or ()
    log = read_logs(
        files, LogLayout(settings.encoding, settings.sheet, columns, settings.where or (), settings.skip_bad_rows)
    )
    limit = MOST_EXPORTED if settings.export_sg3 else MOST_POINTS
    if len(log) > limit:
        raise InputError(
            f"There are {len(log):,} measurements, and the limit is {limit:,}; average them over 100 m or so first."
        )
    if (log.quantity != "power_dbm").all() and settings.noise_floor_dbm is None:
        power_settings = given(settings, ("rx_pattern", "rx_azimuth_deg", "rx_tilt_deg", "rx_feeder_loss_db"))
        warn_of_idle(power_settings, "the measurements are not of received power")
    return log


def _places(log: Log) -> Places:
    return Places(log.numbers["lon"], log.numbers["lat"])


def _drop_points(log: Log, network: Indices, dropped: Mask, reason: str) -> tuple[Log, Indices]:
    """Drop points, and count them under `reason`. A point without a fix or a value was counted already."""
    counted = dropped & has_position_fix(_places(log)) & ~np.isnan(log.numbers["value"])
    log = replace(log, rows=log.rows + Counter({reason: int(counted.sum())}))
    return log.part(~dropped), network[~dropped]


def _check_summed_signals(settings: ValidateSettings, log: Log, networks: Sequence[Members], network: Indices) -> None:
    """Refuse, or warn of, what has no meaning for the sum of a single-frequency network's signals."""
    summed = [number for number, members in enumerate(networks) if len(members) > 1]
    if not summed:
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
            Notice(
                "rx-pattern-aimed-at-each-member",
                f"`rx_pattern` was aimed at each member of {name}, which overstates their sum",
                remedy="Give `rx_azimuth_deg`.",
                values={"sfn": networks[summed[0]][0].sfn},
            )
        )


def _open_landscape(
    settings: ValidateSettings,
    log: Log,
    networks: Sequence[Members],
    network: Indices,
    propagations: Sequence[Propagation],
) -> Landscape:
    """Open the terrain of all paths. Its defaults are those at the site with the most points."""
    has_fix = has_position_fix(_places(log))
    region = region_of_signals(networks, network[has_fix], _places(log).part(has_fix))
    if CURVES in settings.model:
        sites = {site_of(station) for members in networks for station in members}
        region = joined_regions([region, *(point_region(site).widened(1000 * TX_REACH_KM) for site in sorted(sites))])
    busiest = networks[int(np.bincount(network).argmax())][0]
    with_coast = any(propagation.model.clear_air for propagation in propagations)
    return open_landscape(settings, site_of(busiest), region, with_coast)


def _place_on_terrain(settings: ValidateSettings, terrain: Terrain, networks: Sequence[Members]) -> list[Members]:
    """Place the stations on the terrain, and leave out those outside it. A network may be left empty."""
    stations = [station for members in networks for station in members]
    kept = [station for station in stations if terrain.may_cover(site_of(station))]
    if not settings.stations and (len(stations) == 1 or not kept):
        end_height_m(terrain, site_of(stations[0]), "`tx`" if settings.tx else "The log's transmitter")
    placed = {station: station for station in kept}
    if settings.stations:
        placed = dict(zip(kept, place_stations(terrain, kept or stations), strict=True))
        warn_of_assumed_sea_level(terrain, kept)
    outside = list(dict.fromkeys(station.name for station in stations if station not in placed))
    if outside:
        journal.warn(
            Notice(
                "measured-transmitters-outside-dem",
                "These transmitters are outside the DEM, so their points were left out, or their share of a network's "
                f"sum: {listed([repr(name) for name in outside])}.",
                remedy="Add terrain for them.",
                values={"station_count": len(outside), "stations": outside[:8]},
            )
        )
    return [tuple(placed[station] for station in members if station in placed) for members in networks]


def _refuse_out_of_range(propagation: Propagation, stations: Sequence[Station], rx_height_m: Floats) -> None:
    """Refuse the study only if the model takes no link at all. A few rows beyond its range are counted later."""
    first_error = None
    for height_m in np.unique(np.quantile(rx_height_m, [0, 0.5, 1], method="nearest")).tolist():
        for station in stations:
            try:
                replace(propagation, rx_height_m=height_m).link(station)
                return
            except InputError as error:
                first_error = first_error or error
    assert first_error
    raise first_error
