"""Computing a job's tiles over a grid, and accounting for every pixel without a result."""

import math
import weakref
from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from geoprop.engine import store
from geoprop.engine.area import Area, tiles_of
from geoprop.engine.curves.assumptions import Basis, check_curve_assumptions
from geoprop.engine.layers import BACKDROP_PIXELS, NO_CATEGORY, Backdrop
from geoprop.engine.link import Link
from geoprop.engine.model_warnings import ModelWarnings
from geoprop.engine.runners import Runner, available_threads, open_runner
from geoprop.engine.scene import Scene, TraceLog
from geoprop.errors import InputError, counted
from geoprop.models.p1546.terrain import TX_REACH_KM
from geoprop.models.path import CAUSES, CAUSES_WITH_REMEDY, NO_TERRAIN, OUTSIDE_AREA, VALID
from geoprop.models.profile import SEA
from geoprop.runtime import journal, progress
from geoprop.runtime.compiled import Codes, Floats
from geoprop.runtime.notices import Notice
from geoprop.terrain.earth.geodesy import Region
from geoprop.terrain.earth.grid import Box, Grid
from geoprop.terrain.rasters.mosaic import Mask
from geoprop.terrain.rasters.storage import allocate, release
from geoprop.terrain.reading.findings import Findings
from geoprop.terrain.reading.gaps import GAP_REMEDY, Gaps
from geoprop.terrain.reading.window import plan_window
from geoprop.terrain.sources.dataset import Terrain

MOST_SAMPLES = 2e13  # about a day's work for one core

Totals = dict[Hashable, Floats]


@dataclass(frozen=True)
class Resources:
    """The threads, workers and memory that a map may use. They never change its values."""

    threads: int | None
    workers: int | None
    scheduler: str | None
    memory_mb: float
    use_store: bool


@dataclass(frozen=True)
class Landscape:
    """Terrain as a study uses it."""

    terrain: Terrain
    step_m: float  # between the points of a profile


@dataclass(frozen=True)
class Canvas:
    """What is to be mapped: the area, its grid and its terrain, with the resources for the work."""

    area: Area
    grid: Grid
    resolution_m: float
    crs_name: str
    landscape: Landscape | None
    resources: Resources


@dataclass(frozen=True)
class Tile:
    """A job's result for one tile."""

    cause: Codes
    layers: dict[str, NDArray]
    totals: Totals = field(default_factory=dict)  # summed over all tiles
    sea: Mask | None = None  # added by the mapper, if the terrain has any sea
    warnings: NDArray[np.uint16] | None = None  # added by the mapper, if a model has warning flags


class Job(Protocol):
    """The computation of one tile of a study, at its `requested` pixels. It may be sent to a Dask worker."""

    def __call__(self, scene: Scene, tile: Grid, requested: Mask, trace_log: TraceLog) -> Tile: ...


@dataclass(frozen=True)
class Mapped:
    """A job's layers over the whole grid. Pixels with a cause are no-data in all of them."""

    canvas: Canvas
    layers: dict[str, NDArray]
    cause: Codes
    sea: Mask
    totals: Totals
    pixel_counts: Counter[int]  # by cause
    trace_log: TraceLog
    findings: Findings
    backdrop: Backdrop | None
    model_warnings: ModelWarnings | None = None
    bases: Sequence[Basis] = ()  # of every station, if any is on the curves

    def gap_counts(self) -> dict[int, int]:
        """Return the number of pixels in the area without a result, by cause."""
        return {cause: self.pixel_counts[cause] for cause in CAUSES if self.pixel_counts[cause]}


class Mapper:
    """Runs jobs over one canvas, with one terrain window."""

    def __init__(
        self, canvas: Canvas, scene: Scene, runner: Runner, links: Sequence[Link] = (), others: Sequence[Link] = ()
    ) -> None:
        self.canvas = canvas
        self.scene = scene
        self.runner = runner
        self.trace_log = TraceLog()
        self._findings, self._backdrop = next(
            runner.map(_open_terrain, [*links, *others], [canvas.grid.coarsened(BACKDROP_PIXELS)])
        )
        self._has_warnings = any(link.model.warns for link in links)
        self.bases = check_curve_assumptions(links, scene.terrain, canvas.area.outline()) if scene.terrain else []

    def tiles(self, job: Job, label: str, signals: int = 1, held: int = 0) -> Iterator[tuple[Box, Tile]]:
        """Run a job, and yield each tile with its box.

        `label` names the step in the progress display. `signals` and `held` are as for `tiles_of`.
        """
        boxes = tiles_of(self.canvas.grid, signals, held)
        at_once = self._tiles_at_once(max(box.size for box in boxes), signals, held)
        results = self.runner.map(_run_job, (job, self.canvas.area, self.canvas.grid, at_once), boxes)
        for box, (tile, trace_log) in zip(boxes, progress.track(results, label, len(boxes)), strict=True):
            self.trace_log.add(trace_log)
            yield box, tile

    def run(self, job: Job, label: str, signals: int = 1, held: int = 0) -> Mapped:
        """Run a job, join its tiles into layers, and warn of pixels without a result.

        The arguments are as for `tiles`.
        """
        layers: dict[str, NDArray] = {}
        totals: Totals = {}
        counts = np.zeros(256, np.int64)
        warnings = self._allocate_warnings()
        for box, tile in self.tiles(job, label, signals, held):
            if not layers:
                cause, sea, layers = self._allocate(tile)
            for name, values in tile.layers.items():
                no_data = NO_CATEGORY if values.dtype == np.uint16 else np.nan
                layers[name][box.slices] = np.where(tile.cause == VALID, values, no_data)
            cause[box.slices] = tile.cause
            sea[box.slices] = False if tile.sea is None else tile.sea
            counts += np.bincount(tile.cause.ravel(), minlength=counts.size)
            add_totals(totals, tile.totals)
            if warnings:
                warnings.add(box, tile.warnings, tile.cause == VALID)
            release(cause, sea, *layers.values())
        pixel_counts = Counter(dict(enumerate(counts.tolist())))
        mapped = Mapped(
            self.canvas,
            layers,
            cause,
            sea,
            totals,
            pixel_counts,
            self.trace_log,
            self._findings,
            self._backdrop,
            warnings,
            self.bases,
        )
        _check_results(mapped)
        return mapped

    def forget_with(self, mapped: Mapped, links: Sequence[Link]) -> None:
        """Delete these links' stored tiles once the map is released. Until then, a killed run can resume from them."""
        weakref.finalize(mapped.cause, store.discard, [self.scene.link_key(link) for link in links])

    def _tiles_at_once(self, pixels: int, signals: int, held: int) -> int:
        """Return how many tiles one process can compute at once within half of its memory.

        Each field that is held may bring its geodesics.
        """
        resources = self.canvas.resources
        tile_mb = pixels * (80 * max(signals, 1) + 4 * held + 24 * min(held, 256)) / 1e6
        at_once = max(int(resources.memory_mb / 2 / tile_mb), 1)
        threads = resources.threads or available_threads()
        if at_once < threads and resources.workers is None and resources.scheduler is None:
            progress.reporter.announce(
                f"Using {at_once} of {threads} threads, to stay within {resources.memory_mb:,.0f} MB; all would need "
                f"a memory budget of {math.ceil(2 * threads * tile_mb):,} MB."
            )
        return at_once

    def _allocate_warnings(self) -> ModelWarnings | None:
        if not self._has_warnings:
            return None
        grid = self.canvas.grid
        in_memory = 2 * grid.box.size <= self.canvas.resources.memory_mb * 1e6 / 32
        return ModelWarnings(allocate(grid.shape, np.uint16, in_memory))

    def _allocate(self, like: Tile) -> tuple[Codes, Mask, dict[str, NDArray]]:
        grid = self.canvas.grid
        pixel_bytes = 2 + sum(values.itemsize for values in like.layers.values())
        in_memory = grid.box.size * pixel_bytes <= self.canvas.resources.memory_mb * 1e6 / 8
        layers = {name: allocate(grid.shape, values.dtype, in_memory) for name, values in like.layers.items()}
        return allocate(grid.shape, np.uint8, in_memory), allocate(grid.shape, np.bool_, in_memory), layers


@contextmanager
def open_mapper(
    canvas: Canvas, links: Sequence[Link], region: Region | None = None, others: Sequence[Link] = ()
) -> Iterator[Mapper]:
    """Open a mapper for the duration of the block.

    Its terrain window holds `region` if that is given, and otherwise the grid and the paths of every link that follows
    the terrain. `others` are more links from the same stations, whose stored tiles are to be kept too.
    """
    _check_work(canvas.grid, [link for link in links if link.model.follows_terrain])
    region = region or _region(canvas.grid, links)
    terrain = canvas.landscape.terrain if canvas.landscape else None
    if terrain:
        plan_window(terrain, region)
    resources = canvas.resources
    with_coast = any(link.model.clear_air for link in links)
    scene = Scene(terrain, region, with_coast, resources.memory_mb, resources.use_store)
    with open_runner(scene, resources.threads, resources.workers, resources.scheduler) as runner:
        yield Mapper(canvas, scene, runner, links, others)


def add_totals(totals: Totals, more: Totals) -> None:
    for key, value in more.items():
        totals[key] = totals.get(key, 0) + value


def _region(grid: Grid, links: Sequence[Link]) -> Region:
    """Return the region whose terrain these links need on this grid."""
    outline = grid.outline()
    sites = {link.site for link in links if link.model.follows_terrain or link.site_receives}
    region = Region.of_paths(list(sites), outline.lon, outline.lat)
    if any(link.site_receives and not link.model.follows_terrain for link in links):
        return region.widened(1000 * TX_REACH_KM)  # Each pixel needs its effective height.
    return region


def _check_work(grid: Grid, links: Sequence[Link]) -> None:
    """Refuse a map that would take days, which is nearly always a slip of a unit."""
    most_points = max(
        (min(grid.span_from_m(link.site)[1], 1000 * link.reach_km) / link.step_m for link in links), default=0
    )
    if (samples := grid.box.size * most_points / 2) > MOST_SAMPLES:
        raise InputError(
            f"A map of {grid.width:,} × {grid.height:,} pixels at this `step_m` needs {samples:.0e} terrain samples "
            f"for one station, and the limit is {MOST_SAMPLES:.0e}. Give a larger `resolution_m` or `step_m`, or a "
            "smaller area."
        )


def _check_results(mapped: Mapped) -> None:
    """Warn of pixels without a result and of faults in the terrain. Refuse a map that has no result at all."""
    asked = mapped.pixel_counts.total() - mapped.pixel_counts[OUTSIDE_AREA]
    if not asked:
        raise InputError(
            f"No pixel of {mapped.canvas.resolution_m:g} m has its centre in the area; give a smaller `resolution_m`."
        )
    gaps = mapped.trace_log.gaps
    notices = [_gap_notice(cause, count, 100 * count / asked, gaps) for cause, count in mapped.gap_counts().items()]
    if not mapped.pixel_counts[VALID]:
        raise InputError(" ".join(["Nothing could be mapped.", *(notice.message for notice in notices)]))
    journal.warn(*notices, *mapped.findings.warnings())
    if mapped.model_warnings:
        mapped.model_warnings.warn()


def _gap_notice(cause: int, count: int, share_pct: float, gaps: Gaps) -> Notice:
    """Return the warning about the pixels that have no result for one cause."""
    key, words = CAUSES[cause]
    values: dict[str, object] = {"cause": key, "pixels": count, "share_pct": share_pct}
    reason = f"{words}."
    remedy = ""
    if cause == NO_TERRAIN:
        reason = f"{words}. {gaps.description}".rstrip()
        remedy = GAP_REMEDY
        values |= gaps.notice_values
    elif cause in CAUSES_WITH_REMEDY:
        reason, remedy = CAUSES_WITH_REMEDY[cause]
    text = f"{counted(count, 'pixel')} ({share_pct:.3g} %) without a result: {reason}"
    return Notice("pixels-without-result", text, remedy=remedy, values=values)


def _open_terrain(scene: Scene, links: Sequence[Link], grid: Grid) -> tuple[Findings, Backdrop | None]:
    """Prune the tile store, read the terrain window, and return its findings and the map's backdrop."""
    if not scene.terrain:
        return Findings("none"), None
    store.prune({scene.link_key(part) for link in links for part in (link, link.mirror) if part})
    return scene.window.findings, Backdrop.of(scene.window, grid)


def _run_job(scene: Scene, shared: tuple[Job, Area, Grid, int], box: Box) -> tuple[Tile, TraceLog]:
    job, area, grid, at_once = shared
    tile = grid.part(box)
    trace_log = TraceLog(shape=tile.shape)
    requested = area.contains(tile)
    with scene.turns(at_once):
        result = job(scene, tile, requested, trace_log)
    if scene.terrain and scene.window.findings.sea_km2 and requested.any():
        result = replace(result, sea=scene.window.sample_grid(tile).zone == SEA)
    return replace(result, warnings=trace_log.warnings), trace_log
