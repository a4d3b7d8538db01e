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
from geoprop.results.stored import Criterion, StoredLayer, StoredResult
from geoprop.service.zonal_stats import Condition, ZonalCounter, ZonalStats
from geoprop.terrain.earth.grid import Grid
from geoprop.terrain.rasters.mosaic import Mask

NEITHER, KEPT, GAINED, LOST = range(4)  # The codes of the layer "change".
NOTABLE_CHANGE = 1.0  # The least change that counts as higher or lower, in the layer's unit.


@dataclass(frozen=True)
class ComparedLayer:
    """One result's rasters, whose pixels line up with those of the comparison."""

    file: str
    threshold: float  # This is subtracted from its values, to turn a field into a margin.
    extent_file: str  # It has a value wherever the result was computed, even where there is no signal.
    criterion: Criterion | None


@dataclass(frozen=True)
class ComparisonPlan:
    """The rasters to subtract, the grid that they share, and what to count on it."""

    before: ComparedLayer
    after: ComparedLayer
    levels: Sequence[float]  # Further levels of the layer, at which gains and losses are counted.
    canvas: Canvas
    counter: ZonalCounter


@dataclass(frozen=True)
class CompareInputs:
    """The plan of a comparison, and the two results that it is made from."""

    plan: ComparisonPlan
    before: StoredResult
    after: StoredResult
    layer: StoredLayer  # The layer that is subtracted. It is the margin if the results' layers differ.
    has_sea_mask: bool
    changes: dict[str, tuple[object, object]]  # The settings that differ, with their values before and after.


@dataclass(frozen=True)
class MapComparison:
    """The maps of the change, and the areas and people in each condition.

    The conditions are "higher" and "lower". With criteria of service they include "before", "after", "gained" and
    "lost".
    """

    mapped: Mapped
    stats: ZonalStats
    by_level: dict[float, ZonalStats]  # The four conditions of service, at each further level.


def compare_maps(plan: ComparisonPlan) -> MapComparison:
    """Map the difference of two results, and count the area and people gained and lost."""
    with open_mapper(plan.canvas, [], plan.canvas.grid.outline()) as mapper:
        mapped = mapper.run(_DifferenceJob(plan.before, plan.after, plan.levels), "Comparing")
    layers = mapped.layers
    conditions = _service_conditions(layers["change"]) if "change" in layers else {}
    conditions["higher"] = lambda here: layers["difference"][here] >= NOTABLE_CHANGE
    conditions["lower"] = lambda here: layers["difference"][here] <= -NOTABLE_CHANGE
    without_regions = replace(plan.counter, regions=[])
    by_level = {level: without_regions.count(mapped, _service_conditions(layers[str(level)])) for level in plan.levels}
    return MapComparison(mapped, plan.counter.count(mapped, conditions), by_level)


def _service_conditions(change: NDArray) -> dict[str, Condition]:
    def among(*codes: int) -> Condition:
        return lambda here: np.isin(change[here], codes)

    return {"before": among(KEPT, LOST), "after": among(KEPT, GAINED), "gained": among(GAINED), "lost": among(LOST)}


@dataclass(frozen=True)
class _DifferenceJob:
    """Computes one tile of the difference, and of the change in service at each level."""

    before: ComparedLayer
    after: ComparedLayer
    levels: Sequence[float]

    def __call__(self, scene: Scene, tile: Grid, requested: Mask, trace_log: TraceLog) -> Tile:
        before, after = (_read(side.file, tile) for side in (self.before, self.after))
        valid = ~np.isnan(_read(self.before.extent_file, tile) + _read(self.after.extent_file, tile))
        layers: dict[str, NDArray] = {
            "difference": or_no_data((after - self.after.threshold) - (before - self.before.threshold))
        }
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
    """Read a tile of a raster, with NaN for no data.

    The values stay float32, so that each lies on the same side of a level as it did in the result itself.
    """
    try:
        with rasterio.open(file) as dataset:
            column, row = ~dataset.transform @ (tile.transform.c, tile.transform.f)
            values = dataset.read(1, window=Window(round(column), round(row), tile.width, tile.height))
    except RasterioError as error:
        raise InputError(f"{file} is damaged ({error}). Repeat its study with 'geoprop run'.") from None
    if values.dtype == np.uint16:
        return np.where(values == NO_CATEGORY, np.nan, values).astype(np.float32)
    return values.astype(np.float32)
