"""The ratio of interference to noise, from each listed station and from each pixel."""

import math
from collections import Counter
from dataclasses import dataclass, replace

from geoprop.engine.curves.assumptions import Basis, check_curve_assumptions, point_region
from geoprop.engine.link import Decibels, Link
from geoprop.engine.mapping import Mapped, Tile, open_mapper
from geoprop.engine.model_warnings import warn_of_flags
from geoprop.engine.scene import Scene, TraceLog
from geoprop.engine.single import Predicted, cut_for, predict_along
from geoprop.errors import InputError, listed
from geoprop.radio.power import DIPOLE_GAIN_DBI
from geoprop.radio.protection import Band, may_spill, overlap_mhz
from geoprop.radio.station import Station
from geoprop.runtime import journal, progress
from geoprop.service.edges import ENLARGE_THE_MAP, MapEdge
from geoprop.service.zonal_stats import ZonalStats, reaching
from geoprop.studies.common.setup.station_checks import WIDTH_ADVICE
from geoprop.studies.protect.setup import Newcomer, ProtectInputs, Victim
from geoprop.terrain.earth.grid import Grid
from geoprop.terrain.rasters.mosaic import Mask

NEGLIGIBLE_DB = 10.0  # below the criterion


@dataclass(frozen=True)
class Arrival:
    station: Station
    link: Link
    path: Predicted
    to_noise_db: float


@dataclass(frozen=True)
class Zone:
    """The tally's condition is "exclusion_zone"."""

    newcomer: Station
    mapped: Mapped
    stats: ZonalStats


def find_arrivals(question: ProtectInputs) -> list[Arrival]:
    """From the strongest down."""
    victim = question.victim
    terrain = question.landscape.terrain
    arrivals = []
    for station in progress.track(question.stations, "Stations", len(question.stations)):
        try:
            link = question.propagation.link(station, victim.receiver.antenna)
            cut = cut_for(link, terrain, victim.site)
            path = predict_along(link, terrain, cut, link.site, victim.site)
        except InputError as error:
            raise InputError(f"Station {station.name!r}: {error}") from None
        journal.warn(*cut.warnings)
        ratio_db = _to_noise_db(victim, station, path.basic_loss_db, path.tx_pattern_db + path.rx_pattern_db)
        arrivals.append(Arrival(station, link, path, ratio_db))
    _question_bands(victim, arrivals)
    warn_of_flags(Counter(arrival.path.warnings for arrival in arrivals), "stations")
    return sorted(arrivals, key=lambda arrival: -arrival.to_noise_db)


def question_paths(question: ProtectInputs, arrivals: list[Arrival]) -> list[Basis]:
    """Of each station, if any is on the curves."""
    links = [arrival.link for arrival in arrivals]
    return check_curve_assumptions(links, question.landscape.terrain, point_region(question.victim.site))


def exclusion_zone(question: ProtectInputs, newcomer: Newcomer) -> Zone:
    victim = question.victim
    link = replace(question.propagation.link(newcomer.station, victim.receiver.antenna), site_receives=True)
    with open_mapper(newcomer.canvas, [link]) as mapper:
        mapped = mapper.run(_Job(victim, link, newcomer.station), "Exclusion zone")
    ratio_db = mapped.layers["interference_to_noise"]
    stats = newcomer.counter.count(mapped, {"exclusion_zone": reaching(ratio_db, victim.limit_db)})
    if (ratio_db[MapEdge.of(mapped).pixels] >= victim.limit_db).any():
        journal.warn(f"The exclusion zone reaches the edge of the map, and so goes on beyond it. {ENLARGE_THE_MAP}")
    return Zone(newcomer.station, mapped, stats)


def in_band_share(victim: Victim, station: Station) -> float:
    """Of its power, spread evenly over its width. With no width known, its centre decides for all of it."""
    offset_mhz = station.frequency_mhz - victim.frequency_mhz
    if not station.bandwidth_mhz:
        return float(abs(offset_mhz) <= victim.bandwidth_mhz / 2)
    return max(overlap_mhz(offset_mhz, victim.bandwidth_mhz, station.bandwidth_mhz), 0) / station.bandwidth_mhz


def _question_bands(victim: Victim, arrivals: list[Arrival]) -> None:
    """Warn where a station's width, or the rejection of its power outside the band, is a guess that matters."""
    shares = [in_band_share(victim, arrival.station) for arrival in arrivals]
    band = Band(victim.frequency_mhz, victim.bandwidth_mhz)
    if names := [arrival.station.name for arrival in arrivals if may_spill(band, Band.of(arrival.station))]:
        journal.warn(
            f"No width is known for {listed(names)}, so each counts as wholly inside or outside the receiver's band, "
            f"by its centre; a wide one may lie partly inside. {WIDTH_ADVICE}"
        )
    if victim.off_tune_rejection_db:
        return
    outside = [
        arrival.station.name
        for arrival, share in zip(arrivals, shares, strict=True)
        if share < 0.9 and arrival.to_noise_db > victim.limit_db - NEGLIGIBLE_DB
    ]
    if outside:
        journal.warn(
            f"The power of {listed(outside)} outside the receiver's band counts in full, which overstates the "
            "interference. Give `off_tune_rejection_db`."
        )


def _to_noise_db(victim: Victim, station: Station, basic_loss_db: Decibels, patterns_db: Decibels) -> Decibels:
    """`patterns_db` is both antennas' gain along the path, against their peaks."""
    inside = in_band_share(victim, station)
    rejection_db = -10 * math.log10(inside + (1 - inside) * 10 ** (-min(victim.off_tune_rejection_db, 1000) / 10))
    gains_db = patterns_db + victim.receiver.antenna.peak_gain_dbi
    losses_db = basic_loss_db + victim.receiver.feeder_loss_db + rejection_db
    return station.erp_dbkw + 30 + DIPOLE_GAIN_DBI + gains_db - losses_db - victim.noise_dbw


@dataclass(frozen=True)
class _Job:
    victim: Victim
    link: Link
    newcomer: Station

    def __call__(self, scene: Scene, tile: Grid, wanted: Mask, trace_log: TraceLog) -> Tile:
        traced = scene.trace(self.link, tile, wanted, trace_log)
        patterns_db = traced.tx_pattern_db + traced.rx_pattern_db
        ratio_db = _to_noise_db(self.victim, self.newcomer, traced.basic_loss_db, patterns_db)
        allowed_dbw = self.newcomer.erp_dbkw + 30 + self.victim.limit_db - ratio_db
        layers = {"interference_to_noise": ratio_db, "max_erp": allowed_dbw, "basic_loss": traced.basic_loss_db}
        return Tile(traced.cause, layers)
