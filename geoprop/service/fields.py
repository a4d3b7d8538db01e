"""Stations' fields over one tile."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from geoprop.engine.link import Link
from geoprop.engine.pixels import Pixels
from geoprop.engine.scene import Scene, TraceLog
from geoprop.engine.tracks import Geodesics, tile_geodesics
from geoprop.models.path import OUTSIDE_AREA, VALID
from geoprop.radio.station import Station
from geoprop.runtime.compiled import Codes, Floats, Singles
from geoprop.service.reach import Reach
from geoprop.terrain.earth.geodesy import Site
from geoprop.terrain.earth.grid import Grid
from geoprop.terrain.rasters.mosaic import Mask
from geoprop.terrain.reading.window import Samples

MOST_HELD_PATHS = 2**22  # 24 bytes each


@dataclass(frozen=True)
class Source:
    """A station that reaches the map."""

    station: Station
    usual: Link  # at the wanted signal's percentage of time
    steady: Link | None  # at 50 %, if it may interfere
    rare: Link | None  # at the interferers', likewise
    reach: Reach


FieldKey = tuple[Source, Link | None]  # one of a source's links, if it has that one


class _Found(NamedTuple):
    field_dbuvm: Singles
    cause: Codes | None  # if any pixel within reach lacks a result


class Fields:
    """Traces stations over a tile. A pixel for which any of them has no result keeps that `cause`."""

    def __init__(self, scene: Scene, tile: Grid, wanted: Mask, trace_log: TraceLog, remembers: bool = False) -> None:
        """One that `remembers` holds each field that it has traced, for jobs that ask for one several times."""
        self.scene = scene
        self.tile = tile
        self.wanted = wanted
        self.trace_log = trace_log
        self.cause = np.where(wanted, np.uint8(VALID), np.uint8(OUTSIDE_AREA))
        self._known: dict[Link, Singles] | None = {} if remembers else None
        self._gathered: dict[Link, _Found] = {}
        self._spans_m: dict[Site, tuple[float, float]] = {}
        self._geodesics: dict[Site, Geodesics] = {}
        self._masks: dict[tuple[Site, Reach], Mask] = {}

    def gather(self, signals: Iterable[FieldKey]) -> None:
        """Trace these now, so that those of one mast share their profiles. Each is held until `of` asks for it."""
        sources = {
            link: source
            for source, link in signals
            if link and self.reaches(source) and link not in self._gathered and link not in (self._known or ())
        }
        wanted = {link: self._within_reach(source) for link, source in sources.items()}
        for link, traced in self.scene.trace_all(wanted, self.tile, self.trace_log):
            field = link.field_dbuvm(traced.basic_loss_db, traced.tx_pattern_db, sources[link].station.erp_dbkw)
            field[traced.cause != VALID] = -np.inf
            self._gathered[link] = _Found(field, traced.cause if traced.cause.max() > OUTSIDE_AREA else None)

    def of(self, source: Source, link: Link | None = None) -> Floats:
        """In dB(µV/m), by its usual link or another of its own; -inf beyond the station's reach."""
        return self.held(source, link).astype(float)

    def held(self, source: Source, link: Link | None = None) -> Singles:
        """The same in single precision, as it is held: not to be changed."""
        link = link or source.usual
        if self._known is None:
            return self._trace(source, link)
        if link not in self._known:
            self._known[link] = self._trace(source, link)
        return self._known[link]

    def _trace(self, source: Source, link: Link) -> Singles:
        if not self.reaches(source):
            return np.full(self.wanted.shape, -np.inf, np.float32)
        self.gather([(source, link)])
        field, cause = self._gathered.pop(link)
        if cause is not None:
            np.copyto(self.cause, cause, where=(self.cause == VALID) & (cause > OUTSIDE_AREA))
        return field

    def reaches(self, source: Source) -> bool:
        return self._has_pixels and self._span_m(source)[0] <= 1000 * source.usual.reach_km

    def geodesics(self, source: Source) -> Geodesics:
        """Without their centres. Those of the last few sites are kept."""
        site = source.usual.site
        if site not in self._geodesics:
            if len(self._geodesics) * self.wanted.size >= MOST_HELD_PATHS:
                del self._geodesics[next(iter(self._geodesics))]
            self._geodesics[site] = tile_geodesics(site, self.tile).at_ends(np.copy)
        return self._geodesics[site]

    @cached_property
    def ground(self) -> Samples:
        return self.scene.window.sample_grid(self.tile)

    @cached_property
    def _has_pixels(self) -> bool:
        return bool(self.wanted.any())

    def _span_m(self, source: Source) -> tuple[float, float]:
        if (site := source.usual.site) not in self._spans_m:
            self._spans_m[site] = self.tile.span_from_m(site)
        return self._spans_m[site]

    def _within_reach(self, source: Source) -> Mask:
        """Each pixel's own height decides, so that its result does not depend on the rest of the map."""
        if not self.reaches(source) or self._span_m(source)[1] <= 1000 * source.reach.least_km:
            return self.wanted
        if (key := (source.usual.site, source.reach)) not in self._masks:
            reach_km = source.reach.to_ground_km(np.nan_to_num(self.ground.height_m))
            self._masks[key] = self.wanted & (self.geodesics(source).length_m <= 1000 * reach_km)
        return self._masks[key]


class PickedFields(Fields):
    """Some of another's pixels, in one row."""

    def __init__(self, whole: Fields, pixels: Pixels) -> None:
        self._whole = whole
        is_a_run = pixels[-1] - pixels[0] == pixels.size - 1
        self._pixels = slice(pixels[0], pixels[-1] + 1) if is_a_run else pixels

    def held(self, source: Source, link: Link | None = None) -> Singles:
        return self._whole.held(source, link).ravel()[self._pixels]

    def reaches(self, source: Source) -> bool:
        return self._whole.reaches(source)

    def geodesics(self, source: Source) -> Geodesics:
        return self._whole.geodesics(source).at_ends(lambda values: values.ravel()[self._pixels])
