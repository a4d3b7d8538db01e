"""Lookouts, as candidate sites: places from which a transmitter would reach what is not served yet.

The unserved are sampled, and the model is run backwards from each sample to a coarse grid of possible sites.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from geoprop.engine.link import Link
from geoprop.engine.mapping import Mapper, Tile, open_mapper
from geoprop.engine.places import Places, PlaceScene
from geoprop.engine.scene import Scene, TraceLog
from geoprop.models.p1546.terrain import TX_REACH_KM
from geoprop.radio.station import Station
from geoprop.runtime import journal, progress
from geoprop.runtime.compiled import Floats
from geoprop.service.fields import TileFields, UnstoredScene
from geoprop.service.plan import Plan, paths_region
from geoprop.service.reach import EVERYWHERE, UNLIMITED
from geoprop.studies.siting.compute.additions import Network
from geoprop.studies.siting.compute.feeds import Feeding
from geoprop.studies.siting.compute.survey import held_signals, standing_over
from geoprop.studies.siting.compute.target import Target
from geoprop.terrain.earth.geodesy import Region, Site
from geoprop.terrain.earth.grid import Grid
from geoprop.terrain.rasters.mosaic import Mask

SITES_A_SIDE = 100
SAMPLES_A_SITE = 8
MOST_SAMPLES = 500
SOFTNESS_DB = 1.5  # a sample stands for pixels whose fields differ, so its threshold is blurred
SECOND_WORTH = 0.35  # of a sample that an earlier lookout reaches: there should be rivals to choose among
LEAST_WORTH = 0.05  # of one sample


class Ground(NamedTuple):
    """Where sites may stand."""

    grid: Grid
    allowed: Mask
    tops: Places  # the highest allowed ground in each cell, by row and column


@dataclass(frozen=True)
class Prospect:
    plan: Plan  # of the existing stations
    network: Network
    target: Target
    typical: Station  # as a new one would be, anywhere on the map
    ground: Ground
    feeding: Feeding | None
    count: int


@dataclass(frozen=True)
class _UnservedJob:
    network: Network
    target: Target
    typical: Station

    def __call__(self, scene: Scene, tile: Grid, wanted: Mask, trace_log: TraceLog) -> Tile:
        fields = TileFields(scene, tile, wanted, trace_log, remembers=self.network.on_air is not None)
        standings, served, weights = standing_over(self.network, self.target, fields)
        needed_dbuvm = np.full(tile.shape, self.network.rules.criteria.min_field_dbuvm(self.typical.frequency_mhz))
        for _, verdict in standings:
            if verdict and self.typical.sfn and verdict.signal.members[0].station.sfn == self.typical.sfn:
                needed_dbuvm = np.fmax(needed_dbuvm, verdict.usable_dbuvm)  # it must beat what jams its network
        return Tile(fields.cause, {"unserved": weights[self.target.measure] * ~served, "needed": needed_dbuvm})


class _Samples(NamedTuple):
    places: Places
    weights: Floats
    needed_dbuvm: Floats


class _Transmitter(NamedTuple):
    link: Link
    erp_dbkw: float

    def reach(self, basic_loss_db: np.ndarray, tx_pattern_db: np.ndarray, needed_dbuvm: Floats | float) -> np.ndarray:
        """From 0, for no service, to 1."""
        margin_db = self.link.field_dbuvm(basic_loss_db, tx_pattern_db, self.erp_dbkw) - needed_dbuvm
        return np.nan_to_num(expit(margin_db / SOFTNESS_DB))


def find_lookouts(prospect: Prospect) -> list[Site]:
    """The best first. There are fewer than were asked for if little is unserved, or can be reached."""
    plan = prospect.plan
    typical = prospect.typical
    link = replace(plan.rules.source(typical, EVERYWHERE, UNLIMITED, 0).link, mirror=None)  # the median
    transmitter = _Transmitter(link, typical.erp_dbkw)
    ground = prospect.ground
    centres = Places(*ground.grid.centres())
    with journal.recording(), open_mapper(plan.canvas, [link], _region(plan, link)) as mapper:  # all is said later
        allowed = ground.allowed.copy()
        if prospect.feeding and allowed.any():
            feeds = prospect.feeding.at(mapper, centres.part(allowed), typical.height_m)
            allowed[ground.allowed] = feeds.margin_db >= prospect.feeding.least_margin_db
        samples = _sample_unserved(mapper, prospect)
        if not (len(samples.places) and allowed.any()):
            return []
        each = list(zip(_sites(samples.places), samples.needed_dbuvm.tolist(), strict=True))
        found = mapper.runner.map(_reach_from_all, (transmitter, ground.grid, allowed), each)
        reached = np.array(list(progress.track(found, "Seeking sites", len(each))))
        picks = _pick(reached, samples.weights, np.argwhere(allowed), prospect.count)
        cells = [pick for pick, _ in picks]
        sites = _sites(centres.part(allowed).part(np.array(cells, int)))
        tops = _sites(ground.tops.part(allowed).part(np.array(cells, int)))
        from_tops = list(mapper.runner.map(_reach_from_one, (transmitter, ground.grid, samples), tops))
        if prospect.feeding and tops:
            feeds = prospect.feeding.of(mapper, [replace(typical, lat=lat, lon=lon) for lat, lon in tops])
            from_tops = list(np.array(from_tops) * (feeds.margin_db >= prospect.feeding.least_margin_db)[:, None])
    return [
        top if worth @ from_top > worth @ reached[:, cell] else site
        for (cell, worth), site, top, from_top in zip(picks, sites, tops, from_tops, strict=True)
    ]


def _region(plan: Plan, link: Link) -> Region:
    """On the curves, a site's effective heights need the terrain around it."""
    region = paths_region(plan.canvas, [it for it, source in plan.sources.items() if source.link.model.follows_terrain])
    return region if link.model.follows_terrain else region.widened(1000 * TX_REACH_KM)


def _sites(places: Places) -> list[Site]:
    return [
        Site(round(lat, 6), round(lon, 6)) for lat, lon in zip(places.lat.tolist(), places.lon.tolist(), strict=True)
    ]


def _sample_unserved(mapper: Mapper, prospect: Prospect) -> _Samples:
    """At equal steps of their running total, so that each sample stands for as much. One may be drawn again."""
    rows, columns, weights, needed_dbuvm = [], [], [], []
    job = _UnservedJob(prospect.network, prospect.target, prospect.typical)
    for box, tile in mapper.tiles(job, "Existing service", held_signals(prospect.network)):
        row, column = np.nonzero(tile.layers["unserved"])
        rows.append(row + box.row)
        columns.append(column + box.column)
        weights.append(tile.layers["unserved"][row, column])
        needed_dbuvm.append(tile.layers["needed"][row, column])
    running = np.cumsum(np.concatenate(weights))
    if not running.size:
        return _Samples(Places(running, running), running, running)
    count = min(SAMPLES_A_SITE * prospect.count, MOST_SAMPLES)
    drawn, times = np.unique(
        np.searchsorted(running, (np.arange(count) + 0.5) / count * running[-1]), return_counts=True
    )
    lon, lat = mapper.canvas.grid.to_lonlat(np.concatenate(columns)[drawn], np.concatenate(rows)[drawn])
    return _Samples(Places(lon, lat), times.astype(float), np.concatenate(needed_dbuvm)[drawn])


def _reach_from_all(scene: Scene, shared: tuple[_Transmitter, Grid, Mask], sample: tuple[Site, float]) -> np.ndarray:
    transmitter, grid, allowed = shared
    site, needed_dbuvm = sample
    link = replace(transmitter.link, site=site, site_receives=True)
    traced = UnstoredScene(scene).trace(link, grid, allowed, TraceLog())
    return transmitter.reach(traced.basic_loss_db[allowed], traced.tx_pattern_db[allowed], needed_dbuvm)


def _reach_from_one(scene: Scene, shared: tuple[_Transmitter, Grid, _Samples], site: Site) -> np.ndarray:
    transmitter, grid, samples = shared
    link = replace(transmitter.link, site=site)
    traced = PlaceScene(scene, samples.places).trace(link, grid, np.ones(len(samples.places), bool), TraceLog())
    return transmitter.reach(traced.basic_loss_db, traced.tx_pattern_db, samples.needed_dbuvm)


def _pick(reached: np.ndarray, weights: Floats, cells: np.ndarray, count: int) -> list[tuple[int, Floats]]:
    """Each cell's index, with what the samples were worth when it was picked. No two cells touch."""
    picks: list[tuple[int, Floats]] = []
    free = np.ones(len(cells), bool)
    worth = weights
    while len(picks) < count:
        scores = np.einsum("s,sc->c", worth.astype(reached.dtype), reached) * free
        best = int(scores.argmax())
        if not free[best] or weights @ reached[:, best] < LEAST_WORTH:
            break
        picks.append((best, worth))
        free &= np.abs(cells - cells[best]).max(axis=1) > 1
        worth = worth * (1 - (1 - SECOND_WORTH) * reached[:, best])
    return picks
