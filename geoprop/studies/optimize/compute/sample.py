"""A weighted sample of a map's pixels, with every station's field at each. A sampled pixel is called a place."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from geoprop.engine.link import Link
from geoprop.engine.mapping import Tile
from geoprop.engine.scene import Scene, TraceLog
from geoprop.engine.tracks import Geodesics
from geoprop.models.path import VALID
from geoprop.radio.what_if import Ints, Singles
from geoprop.runtime.compiled import Floats
from geoprop.service.fields import Fields, Source, TileFields, Time, UnstoredScene
from geoprop.service.frequency_interpolation import position_among
from geoprop.service.plan import Plan
from geoprop.service.zonal_stats import BLOCK_PIXELS, Condition, area_and_people
from geoprop.terrain.earth.grid import Grid
from geoprop.terrain.rasters.mosaic import Mask
from geoprop.terrain.sources.population import Population

MOST_VALUES = 40_000_000  # the values that are held for all the places, at 4 bytes each
TOTAL_WEIGHT = 2**40  # Weights are integers, so that no sum depends on the machine.
_STRIDES = np.ldexp(np.arange(8, 16), np.arange(-60, 40)[:, None]).ravel()  # eight strides per doubling


class LinkSample(NamedTuple):
    """One link's field at the sampled places, at each of the frequencies that were traced."""

    frequencies_mhz: list[float]
    erp_dbkw: float
    dbuvm: Singles


@dataclass(frozen=True)
class PixelSample:
    """The sampled places, with their weights and the fields and paths of every station."""

    sources: Mapping[str, Source]  # by name; each at the first of its frequencies
    traces: Mapping[Link, LinkSample]
    paths: Mapping[str, Singles]  # by name: the length, and the azimuths at the site and at the place
    weights: Ints
    unit: float  # the people, or km², that a weight of 1 stands for
    is_every_pixel: bool  # whether the sample has every pixel that counts

    def thinned(self, count: int, generator: np.random.Generator) -> "PixelSample":
        """Return a sample of about `count` places at most."""
        if self.weights.size <= count:
            return self
        kept, weights = thin(self.weights, count, generator)
        traces = {link: trace._replace(dbuvm=trace.dbuvm[:, kept]) for link, trace in self.traces.items()}
        paths = {name: values[:, kept] for name, values in self.paths.items()}
        return replace(self, traces=traces, paths=paths, weights=weights, is_every_pixel=False)


class SampledFields(Fields):
    """The fields at some of a sample's places. A station's power, frequency or delay may differ from the traced one."""

    def __init__(self, sample: PixelSample, places: Ints) -> None:
        self.sample = sample
        self.places = places

    def of(self, source: Source, time: Time = Time.WANTED) -> Floats:
        trace = self.sample.traces[source.link_at(time)]
        lower, blend = position_among(trace.frequencies_mhz, source.station.frequency_mhz)
        field = trace.dbuvm[lower, self.places].astype(float)
        if blend:
            field = (1 - blend) * field + blend * trace.dbuvm[lower + 1, self.places].astype(float)
        return field + (source.station.erp_dbkw - trace.erp_dbkw)

    def at_traced_frequencies(self, source: Source, time: Time) -> Floats:
        """Return a station's field at the power that was traced, by traced frequency and place."""
        return self.sample.traces[source.link_at(time)].dbuvm[:, self.places].astype(float)

    def reaches(self, source: Source) -> bool:
        return True

    def geodesics(self, source: Source) -> Geodesics:
        length_m, at_site_deg, at_place_deg = self.sample.paths[source.station.name][:, self.places].astype(float)
        return Geodesics(length_m, at_site_deg, at_place_deg, np.empty(0), np.empty(0))


def draw(weights: Floats, stride: float, offset: float) -> tuple[Ints, Floats]:
    """Draw one place in every `stride` of weight. Return the indices drawn, and the weights that they stand for.

    A place that is heavier than the stride stands for itself.
    """
    if not stride:
        kept = np.flatnonzero(weights > 0)
    else:
        passed = np.floor(offset + np.minimum(weights / stride, 1).cumsum())
        kept = np.flatnonzero(np.diff(passed, prepend=0) > 0)
    return kept, np.maximum(weights[kept], stride)


def thin(weights: Ints, count: int, generator: np.random.Generator) -> tuple[Ints, Ints]:
    """Draw about `count` places at most. Return their indices and their new weights."""
    kept, stands_for = draw(weights.astype(float), _stride([weights], count), generator.random())
    return kept, stands_for.round().astype(np.int64)


def _stride(parts: Iterable[Floats | Ints], count: int) -> float:
    """Return the shortest stride that draws at most `count` of these weights, or 0 if all of them can be kept."""
    counts = np.zeros(_STRIDES.size)
    sums = np.zeros(_STRIDES.size)
    for part in parts:
        weights = np.asarray(part[part > 0], float)
        bins = np.searchsorted(_STRIDES[:-1], weights)
        counts += np.bincount(bins, minlength=_STRIDES.size)
        sums += np.bincount(bins, weights, _STRIDES.size)
    if counts.sum() <= count:
        return 0.0
    drawn = sums.cumsum() / _STRIDES + (counts.sum() - counts.cumsum())
    return float(_STRIDES[np.argmax(drawn <= count)])


def _weights(grid: Grid, population: Population | None) -> Floats:
    return np.nan_to_num(area_and_people(grid, population))[1 if population else 0]


def take_sample(plan: Plan, valid: Condition, total: float, most_places: int, seed: int) -> PixelSample:
    """Sample the `valid` pixels, whose people or area add up to `total`, and trace every station there.

    A station may be in the plan several times, by ascending frequency.
    """
    by_name: dict[str, list[Source]] = {}
    for source in plan.sources.values():
        by_name.setdefault(source.station.name, []).append(source)
    values = sum(len(_distinct_times(source)) for source in plan.sources.values()) + 3 * len(by_name)
    count = max(min(most_places, MOST_VALUES // values), 1)
    grid = plan.canvas.grid
    blocks = grid.box.blocks(BLOCK_PIXELS)
    stride = _stride((_weights(grid.part(box), plan.counter.population) * valid(box.slices) for box in blocks), count)
    job = _SamplingJob(list(by_name.values()), plan.counter.population, stride, seed)
    with plan.open() as mapper:
        parts = [tile.layers for _, tile in mapper.tiles(job, "Sampling") if tile.layers]

    def joined(key: str) -> np.ndarray:
        return np.concatenate([part.pop(key) for part in parts], axis=-1)

    traces = {}
    for name, sources in by_name.items():
        frequencies_mhz = [source.station.frequency_mhz for source in sources]
        for index, time in enumerate(_distinct_times(sources[0])):
            traces[sources[0].links[time]] = LinkSample(
                frequencies_mhz, sources[0].station.erp_dbkw, joined(f"{index} {name}")
            )
    paths = {name: joined(f"path {name}") for name in by_name}
    unit = total / TOTAL_WEIGHT
    weights = np.ceil(joined("weight") / unit).astype(np.int64)
    return PixelSample(
        {name: sources[0] for name, sources in by_name.items()}, traces, paths, weights, unit, not stride
    )


def _distinct_times(source: Source) -> list[Time]:
    """Return one time for each of a source's links, since two times may share a link."""
    return list({link: time for time, link in source.links.items()}.values())


@dataclass(frozen=True)
class _SamplingJob:
    """The job that draws a tile's places and traces them. Its layers hold only those places, on their last axis."""

    stations: Sequence[Sequence[Source]]
    population: Population | None
    stride: float
    seed: int

    def __call__(self, scene: Scene, tile: Grid, requested: Mask, trace_log: TraceLog) -> Tile:
        weights = _weights(tile, self.population) * requested
        corner = [abs(round(tile.transform.c / tile.transform.a)), abs(round(tile.transform.f / tile.transform.e))]
        kept, stands_for = draw(weights.ravel(), self.stride, np.random.default_rng([self.seed, *corner]).random())
        if self.stride:
            scene = UnstoredScene(scene)
            requested = np.isin(np.arange(requested.size), kept).reshape(requested.shape)
        fields = TileFields(scene, tile, requested, trace_log)
        if not kept.size:
            return Tile(fields.cause, {})
        layers: dict[str, np.ndarray] = {}
        for sources in self.stations:
            name = sources[0].station.name
            fields.gather((source, time) for source in sources for time in _distinct_times(source))
            traced = [[fields.of(source, time).ravel()[kept] for time in _distinct_times(source)] for source in sources]
            for index, by_frequency in enumerate(zip(*traced, strict=True)):
                layers[f"{index} {name}"] = np.array(by_frequency, np.float32)
            path = fields.geodesics(sources[0])
            parts = (path.length_m, path.site_azimuth_deg, path.pixel_azimuth_deg)
            layers[f"path {name}"] = np.array([part.ravel()[kept] for part in parts], np.float32)
        layers["weight"] = stands_for * (fields.cause.ravel()[kept] == VALID)
        return Tile(fields.cause, layers)
