"""What a worker needs to trace any of a study's links: the terrain to read, and the links themselves."""

import threading
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from geoprop.engine import store
from geoprop.engine.curves.tracing import fill_from_curves
from geoprop.engine.curves.waters import waters_of
from geoprop.engine.digests import digest
from geoprop.engine.link import Link
from geoprop.engine.masts import by_mast, fill_over_terrain
from geoprop.engine.traces import Trace, Traced
from geoprop.engine.tracing import Fill, find_gaps, trace_tile
from geoprop.models.path import VALID
from geoprop.runtime.fingerprints import prediction_digest
from geoprop.terrain.earth.geodesy import Region
from geoprop.terrain.earth.grid import Grid
from geoprop.terrain.rasters.mosaic import Mask
from geoprop.terrain.reading.gaps import Gaps
from geoprop.terrain.reading.window import Window, read_window
from geoprop.terrain.sources.dataset import Terrain


@dataclass
class TraceLog:
    """What happened while tracing one tile, or all of them: missing terrain, reuse of the store and model warnings."""

    gaps: Gaps = field(default_factory=Gaps)
    traces: Counter[str] = field(default_factory=Counter)  # how many were "computed" and "reused"
    warned: Counter[int] = field(default_factory=Counter)  # paths to single places, by the sum of their flags
    shape: tuple[int, int] | None = None  # the tile's shape, if the log is of one tile
    warnings: NDArray[np.uint16] | None = None  # the flags of all paths to each of its pixels, if a model has any

    def note_warnings(self, warnings: NDArray[np.uint16]) -> None:
        """Add one link's flags to those of the tile's pixels."""
        if warnings.shape == self.shape:
            self.warnings = warnings if self.warnings is None else self.warnings | warnings

    def add(self, other: "TraceLog") -> None:
        self.gaps.add(other.gaps)
        self.traces += other.traces
        self.warned += other.warned


class Scene:
    """The terrain and the tile store, through which a study's links are traced.

    A scene is sent to a worker without its terrain window, which each process reads for itself, once.
    """

    def __init__(
        self, terrain: Terrain | None, region: Region, with_coast: bool, memory_mb: float, use_store: bool
    ) -> None:
        self.terrain, self.region, self.with_coast, self.memory_mb = terrain, region, with_coast, memory_mb
        self._key = digest(prediction_digest(), terrain.fingerprint(), with_coast) if use_store and terrain else None
        self._window: Window | None = None
        self._link_keys: dict[Link, str] = {}
        self._turns: dict[int, threading.Semaphore] = {}
        self._lock = threading.Lock()

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_window": None, "_link_keys": {}, "_turns": {}, "_lock": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state, _lock=threading.Lock())

    @property
    def window(self) -> Window:
        with self._lock:
            if self._window is None:
                assert self.terrain
                self._window = read_window(self.terrain, self.region, self.with_coast, self.memory_mb)
            return self._window

    def turns(self, at_once: int) -> threading.Semaphore:
        """Return the semaphore that lets only `at_once` tasks run in this process, to limit its memory."""
        return self._turns.setdefault(at_once, threading.Semaphore(at_once))

    def link_key(self, link: Link) -> str:
        """Return the name of a link's folder in the tile store."""
        if link not in self._link_keys:
            self._link_keys[link] = digest(self._key, link)
        return self._link_keys[link]

    def trace(self, link: Link, tile: Grid, requested: Mask, trace_log: TraceLog) -> Traced:
        """Trace one link to the `requested` pixels of a tile."""
        return dict(self.trace_all({link: requested}, tile, trace_log))[link]

    def trace_all(
        self, requested: Mapping[Link, Mask], tile: Grid, trace_log: TraceLog
    ) -> Iterator[tuple[Link, Traced]]:
        """Trace each link to its own requested pixels, mast by mast. A link's result does not depend on the others."""
        for links in by_mast(requested):
            with_mirrors = {part: requested[link] for link in links for part in (link, link.mirror) if part}
            traced = self._trace_mast(with_mirrors, tile, trace_log)
            for link in links:
                yield link, _mirrored(traced[link], traced[link.mirror]) if link.mirror else traced[link]

    def filler(self, link: Link) -> tuple[list[Grid], Fill]:
        """Return the rasters in whose pixels a link's paths are to be fitted, and the function that predicts them."""
        if link.model.follows_terrain:
            return self.window.grids, partial(fill_over_terrain, self.window)
        assert self.terrain
        return [waters_of(self.terrain).lattice], partial(fill_from_curves, self.terrain, self.window)

    def _trace_mast(self, requested: Mapping[Link, Mask], tile: Grid, trace_log: TraceLog) -> dict[Link, Traced]:
        """Load the traces of one mast's links from the store, and compute and store those that it lacks."""
        nearest_m = tile.span_from_m(next(iter(requested)).site)[0]
        near = [link for link, mask in requested.items() if nearest_m <= 1000 * link.reach_km and mask.any()]
        keys = {link: (self.link_key(link), _tile_key(tile, requested[link])) for link in near if self._key}
        traces = {link: trace for link, key in keys.items() if (trace := store.load(*key, tile.shape))}
        missing = [link for link in near if link not in traces]
        trace_log.traces += Counter(reused=len(traces), computed=len(missing))
        if missing:
            rasters, fill = self.filler(missing[0])
            computed = trace_tile(missing, rasters, tile, [requested[link] for link in missing], fill)
            for link, trace in zip(missing, computed, strict=True):
                traces[link] = trace
                if keys:
                    store.save(*keys[link], trace)
        for link in near:
            trace_log.gaps.add(find_gaps(link, self.window, tile, traces[link].traced))
            if link.model.warns:
                trace_log.note_warnings(traces[link].warnings)
        if missing:
            self.window.trim()
        return {link: (traces.get(link) or Trace.blank(np.zeros(tile.shape, bool))).traced for link in requested}


def _tile_key(tile: Grid, requested: Mask) -> str:
    # The rounding lets a tile be found again when the grid around it has grown.
    place = ",".join(f"{value:.12g}" for value in tile.transform[:6])
    return digest(f"{tile.crs.srs};{place};{requested.shape}", np.packbits(requested))


def _mirrored(median: Traced, enhanced: Traced) -> Traced:
    """Return the trace for more than 50 % of time, from those of a link and its `mirror`."""
    cause = np.where(median.cause == VALID, enhanced.cause, median.cause)
    return median._replace(cause=cause, basic_loss_db=2 * median.basic_loss_db - enhanced.basic_loss_db)
