"""Computing the ratio of interference to noise (I/N) at a receiver, from each listed station and from each pixel."""

import math
from collections import Counter
from dataclasses import dataclass, replace

from geoprop.engine.curves.assumptions import Basis, check_curve_assumptions, point_region
from geoprop.engine.link import Decibels, Link
from geoprop.engine.mapping import Canvas, Landscape, Mapped, Tile, open_mapper
from geoprop.engine.model_warnings import warn_of_flags
from geoprop.engine.scene import Scene, TraceLog
from geoprop.engine.single import Predicted, cut_for, predict_along
from geoprop.errors import InputError, listed
from geoprop.radio.power import DIPOLE_GAIN_DBI
from geoprop.radio.protection import Band, may_spill, overlap_mhz
from geoprop.radio.station import Station
from geoprop.runtime import journal, progress
from geoprop.runtime.notices import Notice
from geoprop.service.edges import ENLARGE_THE_MAP, MapEdge
from geoprop.service.levels import ReceivingSystem
from geoprop.service.propagation import Propagation
from geoprop.service.wanted_signal import WIDTH_ADVICE
from geoprop.service.zonal_stats import ZonalCounter, ZonalStats, reaching
from geoprop.terrain.earth.geodesy import Site
from geoprop.terrain.earth.grid import Grid
from geoprop.terrain.rasters.mosaic import Mask

NEGLIGIBLE_DB = 10.0  # Interference this far below the criterion is not worth a warning.


@dataclass(frozen=True)
class ProtectedReceiver:
    """The receiver to protect, which is the victim of the interference, and its criterion."""

    name: str
    site: Site
    receiver: ReceivingSystem
    frequency_mhz: float
    bandwidth_mhz: float
    noise_dbw: float
    off_tune_rejection_db: float
    limit_db: float  # The greatest I/N allowed.


@dataclass(frozen=True)
class NewTransmitter:
    """A transmitter that is tried at every pixel of a map."""

    station: Station
    canvas: Canvas
    counter: ZonalCounter


@dataclass(frozen=True)
class ProtectInputs:
    """The receiver, and the listed stations or the new transmitter that may interfere with it."""

    victim: ProtectedReceiver
    propagation: Propagation
    landscape: Landscape
    stations: list[Station]
    new_transmitter: NewTransmitter | None


@dataclass(frozen=True)
class Contribution:
    """One station's interference at the receiver, with the path that it takes."""

    station: Station
    link: Link
    path: Predicted
    interference_to_noise_db: float


@dataclass(frozen=True)
class ExclusionZone:
    """The map of I/N from a new transmitter.

    Its statistics count the pixels at or over the limit as "exclusion_zone".
    """

    new_transmitter: Station
    mapped: Mapped
    stats: ZonalStats


def find_contributions(inputs: ProtectInputs) -> list[Contribution]:
    """Return the interference from each listed station, the strongest first."""
    victim = inputs.victim
    terrain = inputs.landscape.terrain
    contributions = []
    for station in progress.track(inputs.stations, "Stations", len(inputs.stations)):
        try:
            link = inputs.propagation.link(station, victim.receiver.antenna)
            cut = cut_for(link, terrain, victim.site)
            path = predict_along(link, terrain, cut, link.site, victim.site)
        except InputError as error:
            raise InputError(f"Station {station.name!r}: {error}") from None
        journal.warn(*cut.warnings)
        ratio_db = _interference_to_noise_db(
            victim, station, path.basic_loss_db, path.tx_pattern_db + path.rx_pattern_db
        )
        contributions.append(Contribution(station, link, path, ratio_db))
    _check_bands(victim, contributions)
    warn_of_flags(Counter(contribution.path.warnings for contribution in contributions), "stations")
    return sorted(contributions, key=lambda contribution: -contribution.interference_to_noise_db)


def check_curve_paths(inputs: ProtectInputs, contributions: list[Contribution]) -> list[Basis]:
    """Warn of what the P.1546 curves assume, and return each station's basis if any station takes them."""
    links = [contribution.link for contribution in contributions]
    return check_curve_assumptions(links, inputs.landscape.terrain, point_region(inputs.victim.site))


def map_exclusion_zone(inputs: ProtectInputs, new_transmitter: NewTransmitter) -> ExclusionZone:
    """Map the I/N that the new transmitter would cause from each pixel, and count where it breaks the limit."""
    victim = inputs.victim
    link = replace(inputs.propagation.link(new_transmitter.station, victim.receiver.antenna), site_receives=True)
    with open_mapper(new_transmitter.canvas, [link]) as mapper:
        mapped = mapper.run(_ExclusionZoneJob(victim, link, new_transmitter.station), "Exclusion zone")
    ratio_db = mapped.layers["interference_to_noise"]
    stats = new_transmitter.counter.count(mapped, {"exclusion_zone": reaching(ratio_db, victim.limit_db)})
    if (ratio_db[MapEdge.of(mapped).pixels] >= victim.limit_db).any():
        journal.warn(
            Notice(
                "exclusion-zone-at-map-edge",
                "The exclusion zone reaches the edge of the map, and so goes on beyond it.",
                remedy=ENLARGE_THE_MAP,
            )
        )
    return ExclusionZone(new_transmitter.station, mapped, stats)


def in_band_share(victim: ProtectedReceiver, station: Station) -> float:
    """Return the share of a station's power that falls in the receiver's band, from 0 to 1.

    The power is spread evenly over the station's width. If no width is known, its centre frequency decides for all of
    it.
    """
    offset_mhz = station.frequency_mhz - victim.frequency_mhz
    if not station.bandwidth_mhz:
        return float(abs(offset_mhz) <= victim.bandwidth_mhz / 2)
    return max(overlap_mhz(offset_mhz, victim.bandwidth_mhz, station.bandwidth_mhz), 0) / station.bandwidth_mhz


def _check_bands(victim: ProtectedReceiver, contributions: list[Contribution]) -> None:
    """Warn where a station's width, or the rejection of its power outside the band, is a guess that matters."""
    shares = [in_band_share(victim, contribution.station) for contribution in contributions]
    band = Band(victim.frequency_mhz, victim.bandwidth_mhz)
    if names := [
        contribution.station.name for contribution in contributions if may_spill(band, Band.of(contribution.station))
    ]:
        journal.warn(
            Notice(
                "bandwidth-unknown",
                f"No width is known for {listed(names)}, so each counts as wholly inside or outside the receiver's "
                "band, by its centre; a wide one may lie partly inside.",
                remedy=WIDTH_ADVICE,
                values={"stations": names[:8], "station_count": len(names), "frequency_mhz": victim.frequency_mhz},
            )
        )
    if victim.off_tune_rejection_db:
        return
    outside = [
        contribution.station.name
        for contribution, share in zip(contributions, shares, strict=True)
        if share < 0.9 and contribution.interference_to_noise_db > victim.limit_db - NEGLIGIBLE_DB
    ]
    if outside:
        journal.warn(
            Notice(
                "off-tune-rejection-unknown",
                f"The power of {listed(outside)} outside the receiver's band counts in full, which overstates the "
                "interference.",
                remedy="Give `off_tune_rejection_db`.",
                values={"stations": outside[:8], "station_count": len(outside)},
            )
        )


def _interference_to_noise_db(
    victim: ProtectedReceiver, station: Station, basic_loss_db: Decibels, patterns_db: Decibels
) -> Decibels:
    """Return a station's I/N. `patterns_db` is both antennas' gain along the path, relative to their peaks."""
    inside = in_band_share(victim, station)
    rejection_db = -10 * math.log10(inside + (1 - inside) * 10 ** (-min(victim.off_tune_rejection_db, 1000) / 10))
    gains_db = patterns_db + victim.receiver.antenna.peak_gain_dbi
    losses_db = basic_loss_db + victim.receiver.feeder_loss_db + rejection_db
    return station.erp_dbkw + 30 + DIPOLE_GAIN_DBI + gains_db - losses_db - victim.noise_dbw


@dataclass(frozen=True)
class _ExclusionZoneJob:
    """The job that computes the I/N from each pixel of one tile, and the greatest e.r.p. allowed there."""

    victim: ProtectedReceiver
    link: Link
    new_transmitter: Station

    def __call__(self, scene: Scene, tile: Grid, requested: Mask, trace_log: TraceLog) -> Tile:
        traced = scene.trace(self.link, tile, requested, trace_log)
        patterns_db = traced.tx_pattern_db + traced.rx_pattern_db
        ratio_db = _interference_to_noise_db(self.victim, self.new_transmitter, traced.basic_loss_db, patterns_db)
        allowed_dbw = self.new_transmitter.erp_dbkw + 30 + self.victim.limit_db - ratio_db
        layers = {"interference_to_noise": ratio_db, "max_erp": allowed_dbw, "basic_loss": traced.basic_loss_db}
        return Tile(traced.cause, layers)
