"""Two maps on one grid: their difference, and what is gained and lost between them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import rasterio
from numpy.typing import NDArray
from rasterio.errors import RasterioError
from rasterio.windows import Window

from geoprop.engine.layers import NO_CATEGORY, or_no_data
from geoprop.engine.mapping import Canvas, Mapped, Tile, open_mapper
from geoprop.engine.scene import Scene, TraceLog
from geoprop.errors import InputError
from geoprop.models.path import OUTSIDE_AREA, VALID
from geoprop.results.stored import Criterion
from geoprop.service.zonal_stats import Condition, ZonalCounter, ZonalStats
from geoprop.terrain.earth.grid import Grid
from geoprop.terrain.rasters.mosaic import Mask

NEITHER, KEPT, GAINED, LOST = range(4)  # the layer "change"
NOTABLE_CHANGE = 1.0  # in the layer's unit


@dataclass(frozen=True)
class Side:
    """One result's rasters, whose pixels line up with those of the comparison."""

    file: str
    zero: float  # taken from its values, to make a margin of a field
    extent_file: str  # has a value wherever the result has one, even with no signal there
    criterion: Criterion | None


@dataclass(frozen=True)
class ComparisonPlan:
    before: Side
    after: Side
    levels: Sequence[float]  # more to count by, of the layer itself
    canvas: Canvas
    counter: ZonalCounter


@dataclass(frozen=True)
class Comparison:
    """The tally has "higher" and "lower"; with criteria also "before", "after", "gained" and "lost"."""

    mapped: Mapped
    stats: ZonalStats
    by_level: dict[float, ZonalStats]  # of those last four


def compare_maps(plan: ComparisonPlan) -> Comparison:
    with open_mapper(plan.canvas, [], plan.canvas.grid.outline()) as mapper:
        mapped = mapper.run(_Job(plan.before, plan.after, plan.levels), "Comparing")
    layers = mapped.layers
    conditions = _service_conditions(layers["change"]) if "change" in layers else {}
    conditions["higher"] = lambda here: layers["difference"][here] >= NOTABLE_CHANGE
    conditions["lower"] = lambda here: layers["difference"][here] <= -NOTABLE_CHANGE
    in_all = replace(plan.counter, regions=[])
    by_level = {level: in_all.count(mapped, _service_conditions(layers[str(level)])) for level in plan.levels}
    return Comparison(mapped, plan.counter.count(mapped, conditions), by_level)


def _service_conditions(change: NDArray) -> dict[str, Condition]:
    def among(*codes: int) -> Condition:
        return lambda here: np.isin(change[here], codes)

    return {"before": among(KEPT, LOST), "after": among(KEPT, GAINED), "gained": among(GAINED), "lost": among(LOST)}


@dataclass(frozen=True)
class _Job:
    before: Side
    after: Side
    levels: Sequence[float]

    def __call__(self, scene: Scene, tile: Grid, wanted: Mask, trace_log: TraceLog) -> Tile:
        before, after = (_read(side.file, tile) for side in (self.before, self.after))
        valid = ~np.isnan(_read(self.before.extent_file, tile) + _read(self.after.extent_file, tile))
        layers: dict[str, NDArray] = {"difference": or_no_data((after - self.after.zero) - (before - self.before.zero))}
        if self.before.criterion and self.after.criterion:
            layers["change"] = _change(_meets(self.before.criterion, tile), _meets(self.after.criterion, tile))
        layers |= {str(level): _change(before >= level, after >= level) for level in self.levels}
        return Tile(np.where(valid, np.uint8(VALID), np.uint8(OUTSIDE_AREA)), layers)


def _meets(criterion: Criterion, tile: Grid) -> Mask:
    values = _read(criterion.file, tile)
    return values <= criterion.level if criterion.is_ceiling else values >= criterion.level


def _change(before: Mask, after: Mask) -> NDArray[np.uint16]:
    return np.select([before & after, after, before], [KEPT, GAINED, LOST], NEITHER).astype(np.uint16)


def _read(file: str, tile: Grid) -> NDArray[np.float32]:
    """NaN for no data. They stay float32, so that a level falls as it did in the result itself."""
    try:
        with rasterio.open(file) as dataset:
            column, row = ~dataset.transform @ (tile.transform.c, tile.transform.f)
            values = dataset.read(1, window=Window(round(column), round(row), tile.width, tile.height))
    except RasterioError as error:
        raise InputError(f"{file} is damaged ({error}). Repeat its study with 'geoprop run'.") from None
    if values.dtype == np.uint16:
        return np.where(values == NO_CATEGORY, np.nan, values).astype(np.float32)
    return values.astype(np.float32)
