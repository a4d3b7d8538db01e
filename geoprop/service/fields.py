"""The fields of stations: how they are asked for, and how they are traced over a tile."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from functools import cached_property
from typing import NamedTuple, Protocol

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
from geoprop.terrain.reading.window import Samples, Window

MOST_HELD_PATHS = 2**22  # 24 bytes each


class Time(StrEnum):
    """The percentages of time for which a station's field is predicted."""

    WANTED = "wanted"  # that of a wanted signal: `time_pct`
    STEADY = "steady"  # that of steady interference: 50 %
    TROPOSPHERIC = "tropospheric"  # that of tropospheric interference: `interferer_time_pct`


@dataclass(frozen=True)
class Source:
    """A station, with the links by which its field is traced and the distance to which that field counts.

    A station that can interfere has a link for each Time, and any other has one for Time.WANTED alone. There are no
    links if its fields are not traced, but come from another kind of Fields.
    """

    station: Station
    links: Mapping[Time, Link] = field(hash=False)
    reach: Reach

    @property
    def link(self) -> Link:
        """The link for the wanted signal's percentage of time."""
        return self.links[Time.WANTED]

    @property
    def can_interfere(self) -> bool:
        return Time.TROPOSPHERIC in self.links

    def link_at(self, time: Time) -> Link:
        """Return the link for a time. The only link of a station that cannot interfere stands for all times."""
        return self.links.get(time) or self.link


FieldKey = tuple[Source, Time]  # It identifies one field.


class Fields(Protocol):
    """The fields of stations at some places. This is all that is needed to judge a wanted signal there."""

    def of(self, source: Source, time: Time = Time.WANTED) -> Floats:
        """Return a station's field in dB(µV/m), or -inf beyond its reach. The array must not be changed."""

    def reaches(self, source: Source) -> bool:
        """Return False only if all the places are beyond the station's reach."""

    def geodesics(self, source: Source) -> Geodesics:
        """Return the lengths and azimuths of the paths from a station. Their centres may be missing."""


class _TracedField(NamedTuple):
    field_dbuvm: Singles
    cause: Codes | None  # None if every pixel within reach has a result


class TileFields(Fields):
    """Fields that are traced over a tile. Where any station has no result, `cause` keeps the reason.

    With `remembers`, each traced field is held, for jobs that ask for it several times. The `optional` stations do not
    change `cause`. Where one of them has no result, its field is -inf and the pixel is marked in `lacks_optional`.
    """

    def __init__(
        self,
        scene: Scene,
        tile: Grid,
        requested: Mask,
        trace_log: TraceLog,
        remembers: bool = False,
        optional: Collection[Station] = (),
    ) -> None:
        self.scene = scene
        self.tile = tile
        self.requested = requested
        self.trace_log = trace_log
        self.cause = np.where(requested, np.uint8(VALID), np.uint8(OUTSIDE_AREA))
        self.lacks_optional = np.zeros(requested.shape, bool)
        self._optional = optional
        self._remembers = remembers
        self._remembered: dict[Link, Singles] = {}
        self._gathered: dict[Link, _TracedField] = {}
        self._spans_m: dict[Site, tuple[float, float]] = {}
        self._geodesics: dict[Site, Geodesics] = {}
        self._masks: dict[tuple[Site, Reach], Mask] = {}

    def gather(self, keys: Iterable[FieldKey]) -> None:
        """Trace these fields now, so that those of one mast share their profiles. Each is held until asked for."""
        sources: dict[Link, Source] = {}
        for source, time in keys:
            link = source.link_at(time)
            if self.reaches(source) and link not in self._gathered and link not in self._remembered:
                sources[link] = source
        requested = {link: self._within_reach(source) for link, source in sources.items()}
        for link, traced in self.scene.trace_all(requested, self.tile, self.trace_log):
            field_dbuvm = link.field_dbuvm(traced.basic_loss_db, traced.tx_pattern_db, sources[link].station.erp_dbkw)
            field_dbuvm[traced.cause != VALID] = -np.inf
            has_gaps = traced.cause.max() > OUTSIDE_AREA
            self._gathered[link] = _TracedField(field_dbuvm, traced.cause if has_gaps else None)

    def of(self, source: Source, time: Time = Time.WANTED) -> Floats:
        return self.held(source, time).astype(float)

    def held(self, source: Source, time: Time = Time.WANTED) -> Singles:
        """Return a field in single precision, as it is held. The array must not be changed."""
        if not self._remembers:
            return self._trace(source, time)
        link = source.link_at(time)
        if link not in self._remembered:
            self._remembered[link] = self._trace(source, time)
        return self._remembered[link]

    def forget(self, source: Source) -> None:
        """Free the memory of a station's remembered fields and paths."""
        for link in source.links.values():
            self._remembered.pop(link, None)
        self._geodesics.pop(source.link.site, None)

    def _trace(self, source: Source, time: Time) -> Singles:
        if not self.reaches(source):
            return np.full(self.requested.shape, -np.inf, np.float32)
        self.gather([(source, time)])
        field_dbuvm, cause = self._gathered.pop(source.link_at(time))
        if cause is not None:
            new_gaps = (self.cause == VALID) & (cause > OUTSIDE_AREA)
            if source.station in self._optional:
                self.lacks_optional |= new_gaps
            else:
                np.copyto(self.cause, cause, where=new_gaps)
        return field_dbuvm

    def reaches(self, source: Source) -> bool:
        return self._has_pixels and self._span_m(source)[0] <= 1000 * source.link.reach_km

    def geodesics(self, source: Source) -> Geodesics:
        """Return the paths from a station, without their centres. Those of the last few sites are kept."""
        site = source.link.site
        if site not in self._geodesics:
            if len(self._geodesics) * self.requested.size >= MOST_HELD_PATHS:
                del self._geodesics[next(iter(self._geodesics))]
            self._geodesics[site] = tile_geodesics(site, self.tile).at_ends(np.copy)
        return self._geodesics[site]

    @cached_property
    def ground(self) -> Samples:
        return self.scene.window.sample_grid(self.tile)

    @cached_property
    def _has_pixels(self) -> bool:
        return bool(self.requested.any())

    def _span_m(self, source: Source) -> tuple[float, float]:
        if (site := source.link.site) not in self._spans_m:
            self._spans_m[site] = self.tile.span_from_m(site)
        return self._spans_m[site]

    def _within_reach(self, source: Source) -> Mask:
        """Mark the requested pixels that are within a station's reach.

        Each pixel's own height decides, so that its result does not depend on the rest of the map.
        """
        if not self.reaches(source) or self._span_m(source)[1] <= 1000 * source.reach.least_km:
            return self.requested
        if (key := (source.link.site, source.reach)) not in self._masks:
            reach_km = source.reach.to_ground_km(np.nan_to_num(self.ground.height_m))
            self._masks[key] = self.requested & (self.geodesics(source).length_m <= 1000 * reach_km)
        return self._masks[key]


class PickedFields(Fields):
    """The fields at some pixels of a tile, in one row. The pixels are ascending indices of the flattened tile."""

    def __init__(self, tile_fields: TileFields, pixels: Pixels) -> None:
        self.tile_fields = tile_fields
        is_a_run = pixels.size > 0 and pixels[-1] - pixels[0] == pixels.size - 1
        self._pixels = slice(pixels[0], pixels[-1] + 1) if is_a_run else pixels

    def of(self, source: Source, time: Time = Time.WANTED) -> Floats:
        return self.tile_fields.held(source, time).ravel()[self._pixels].astype(float)

    def reaches(self, source: Source) -> bool:
        return self.tile_fields.reaches(source)

    def geodesics(self, source: Source) -> Geodesics:
        return self.tile_fields.geodesics(source).at_ends(lambda values: values.ravel()[self._pixels])


class UnstoredScene(Scene):
    """A scene's terrain without the tile store, for tracing samples that no later run would find there."""

    def __init__(self, scene: Scene) -> None:
        super().__init__(scene.terrain, scene.region, scene.with_coast, scene.memory_mb, use_store=False)
        self._scene = scene

    @property
    def window(self) -> Window:
        return self._scene.window
