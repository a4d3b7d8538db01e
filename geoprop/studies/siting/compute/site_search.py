"""The search for sites from which a transmitter would reach what is not served yet.

The unserved pixels are sampled, and the model is run backwards from each sample to a coarse grid of possible sites.
Users see the sites that it finds as "Lookout 1", "Lookout 2" and so on.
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
from geoprop.studies.siting.compute.feeds import FeedRequirement
from geoprop.studies.siting.compute.gains import existing_service, held_field_count
from geoprop.studies.siting.compute.goal import Target
from geoprop.studies.siting.compute.network import Network
from geoprop.terrain.earth.geodesy import Region, Site
from geoprop.terrain.earth.grid import Grid
from geoprop.terrain.rasters.mosaic import Mask

SITES_A_SIDE = 100
SAMPLES_A_SITE = 8
MOST_SAMPLES = 500
SOFTNESS_DB = 1.5  # A sample stands for pixels whose fields differ, so its threshold is blurred.
# A sample that an earlier site reaches keeps this share of its weight, so that there are rivals to choose among.
REACHED_WEIGHT_SHARE = 0.35
MIN_SAMPLES_REACHED = 0.05  # A site that reaches less is not proposed.


class SiteGrid(NamedTuple):
    """The coarse grid of places where a site may stand."""

    grid: Grid
    allowed: Mask
    tops: Places  # the highest allowed ground in each cell, by row and column


@dataclass(frozen=True)
class SiteSearchInputs:
    """What the site search needs, and the number of sites that it is to find."""

    plan: Plan  # It holds only the existing stations.
    network: Network
    target: Target
    template: Station  # a new station, at any place on the map
    site_grid: SiteGrid
    feed: FeedRequirement | None
    count: int


@dataclass(frozen=True)
class _UnservedJob:
    """The job that maps the target's unserved weight, and the field that a new site needs there."""

    network: Network
    target: Target
    template: Station

    def __call__(self, scene: Scene, tile: Grid, requested: Mask, trace_log: TraceLog) -> Tile:
        fields = TileFields(scene, tile, requested, trace_log, remembers=self.network.on_air is not None)
        services, served, weights = existing_service(self.network, self.target, fields)
        needed_dbuvm = np.full(tile.shape, self.network.rules.criteria.min_field_dbuvm(self.template.frequency_mhz))
        for _, verdict in services:
            if verdict and self.template.sfn and verdict.signal.members[0].station.sfn == self.template.sfn:
                # The new site must also overcome the interference to the network that it joins.
                needed_dbuvm = np.fmax(needed_dbuvm, verdict.usable_dbuvm)
        return Tile(fields.cause, {"unserved": weights[self.target.measure] * ~served, "needed": needed_dbuvm})


class _UnservedSamples(NamedTuple):
    places: Places
    weights: Floats
    needed_dbuvm: Floats


class _TemplateTransmitter(NamedTuple):
    link: Link
    erp_dbkw: float

    def reach(self, basic_loss_db: np.ndarray, tx_pattern_db: np.ndarray, needed_dbuvm: Floats | float) -> np.ndarray:
        """Return how well each path serves, from 0 for no service to 1."""
        margin_db = self.link.field_dbuvm(basic_loss_db, tx_pattern_db, self.erp_dbkw) - needed_dbuvm
        return np.nan_to_num(expit(margin_db / SOFTNESS_DB))


def search_sites(inputs: SiteSearchInputs) -> list[Site]:
    """Find the sites that reach most of what is unserved, the best first.

    There are fewer than were asked for if little is unserved, or if little can be reached.
    """
    plan = inputs.plan
    template = inputs.template
    link = replace(plan.rules.source(template, EVERYWHERE, UNLIMITED, 0).link, mirror=None)  # the median field
    transmitter = _TemplateTransmitter(link, template.erp_dbkw)
    site_grid = inputs.site_grid
    centres = Places(*site_grid.grid.centres())
    # The study of the candidates gives the same warnings later.
    with journal.recording(), open_mapper(plan.canvas, [link], _region(plan, link)) as mapper:
        allowed = site_grid.allowed.copy()
        if inputs.feed and allowed.any():
            feeds = inputs.feed.at(mapper, centres.part(allowed), template.height_m)
            allowed[site_grid.allowed] = feeds.margin_db >= inputs.feed.least_margin_db
        samples = _sample_unserved(mapper, inputs)
        if not (len(samples.places) and allowed.any()):
            return []
        sample_points = list(zip(_sites(samples.places), samples.needed_dbuvm.tolist(), strict=True))
        reached_by_sample = mapper.runner.map(_reach_from_all, (transmitter, site_grid.grid, allowed), sample_points)
        reached = np.array(list(progress.track(reached_by_sample, "Seeking sites", len(sample_points))))
        picks = _pick(reached, samples.weights, np.argwhere(allowed), inputs.count)
        cells = [pick for pick, _ in picks]
        sites = _sites(centres.part(allowed).part(np.array(cells, int)))
        tops = _sites(site_grid.tops.part(allowed).part(np.array(cells, int)))
        from_tops = list(mapper.runner.map(_reach_from_one, (transmitter, site_grid.grid, samples), tops))
        if inputs.feed and tops:
            feeds = inputs.feed.of(mapper, [replace(template, lat=lat, lon=lon) for lat, lon in tops])
            from_tops = list(np.array(from_tops) * (feeds.margin_db >= inputs.feed.least_margin_db)[:, None])
    # Each site is its cell's highest ground, if that reaches more than the cell's centre.
    return [
        top if remaining @ from_top > remaining @ reached[:, cell] else site
        for (cell, remaining), site, top, from_top in zip(picks, sites, tops, from_tops, strict=True)
    ]


def _region(plan: Plan, link: Link) -> Region:
    """Return the region whose terrain is needed. On the curves, effective heights need the terrain around a site."""
    region = paths_region(
        plan.canvas, [station for station, source in plan.sources.items() if source.link.model.follows_terrain]
    )
    return region if link.model.follows_terrain else region.widened(1000 * TX_REACH_KM)


def _sites(places: Places) -> list[Site]:
    return [
        Site(round(lat, 6), round(lon, 6)) for lat, lon in zip(places.lat.tolist(), places.lon.tolist(), strict=True)
    ]


def _sample_unserved(mapper: Mapper, inputs: SiteSearchInputs) -> _UnservedSamples:
    """Sample the unserved pixels at equal steps of their running total of weight.

    Each draw stands for the same amount. A pixel may be drawn several times, and that number is its weight.
    """
    rows, columns, weights, needed_dbuvm = [], [], [], []
    job = _UnservedJob(inputs.network, inputs.target, inputs.template)
    for box, tile in mapper.tiles(job, "Existing service", held_field_count(inputs.network)):
        row, column = np.nonzero(tile.layers["unserved"])
        rows.append(row + box.row)
        columns.append(column + box.column)
        weights.append(tile.layers["unserved"][row, column])
        needed_dbuvm.append(tile.layers["needed"][row, column])
    running = np.cumsum(np.concatenate(weights))
    if not running.size:
        return _UnservedSamples(Places(running, running), running, running)
    count = min(SAMPLES_A_SITE * inputs.count, MOST_SAMPLES)
    drawn, times = np.unique(
        np.searchsorted(running, (np.arange(count) + 0.5) / count * running[-1]), return_counts=True
    )
    lon, lat = mapper.canvas.grid.to_lonlat(np.concatenate(columns)[drawn], np.concatenate(rows)[drawn])
    return _UnservedSamples(Places(lon, lat), times.astype(float), np.concatenate(needed_dbuvm)[drawn])


def _reach_from_all(
    scene: Scene, shared: tuple[_TemplateTransmitter, Grid, Mask], sample: tuple[Site, float]
) -> np.ndarray:
    """Return how well each allowed cell serves one sample."""
    transmitter, grid, allowed = shared
    site, needed_dbuvm = sample
    link = replace(transmitter.link, site=site, site_receives=True)
    traced = UnstoredScene(scene).trace(link, grid, allowed, TraceLog())
    return transmitter.reach(traced.basic_loss_db[allowed], traced.tx_pattern_db[allowed], needed_dbuvm)


def _reach_from_one(
    scene: Scene, shared: tuple[_TemplateTransmitter, Grid, _UnservedSamples], site: Site
) -> np.ndarray:
    """Return how well one site serves each sample."""
    transmitter, grid, samples = shared
    link = replace(transmitter.link, site=site)
    traced = PlaceScene(scene, samples.places).trace(link, grid, np.ones(len(samples.places), bool), TraceLog())
    return transmitter.reach(traced.basic_loss_db, traced.tx_pattern_db, samples.needed_dbuvm)


def _pick(reached: np.ndarray, weights: Floats, cells: np.ndarray, count: int) -> list[tuple[int, Floats]]:
    """Pick cells greedily, so that no two touch.

    Return each cell's index, with the weights that the samples still had when it was picked.
    """
    picks: list[tuple[int, Floats]] = []
    free = np.ones(len(cells), bool)
    remaining = weights
    while len(picks) < count:
        scores = np.einsum("s,sc->c", remaining.astype(reached.dtype), reached) * free
        best = int(scores.argmax())
        if not free[best] or weights @ reached[:, best] < MIN_SAMPLES_REACHED:
            break
        picks.append((best, remaining))
        free &= np.abs(cells - cells[best]).max(axis=1) > 1
        remaining = remaining * (1 - (1 - REACHED_WEIGHT_SHARE) * reached[:, best])
    return picks
