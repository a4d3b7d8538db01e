"""Longley-Rice's warnings, over a map or many paths. A warned pixel keeps its value."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from geoprop.engine.layers import NO_CATEGORY
from geoprop.models.itm.flags import FLAGS, OF_SETTINGS, raised
from geoprop.runtime import journal
from geoprop.terrain.earth.grid import Box
from geoprop.terrain.rasters.mosaic import Mask
from geoprop.terrain.rasters.storage import release

MOST_NAMED = 3


@dataclass(frozen=True)
class ModelWarnings:
    layer: NDArray[np.uint16]  # the flags that any path to a pixel raised
    counts: Counter[int] = field(default_factory=Counter)  # of the pixels with a result, by their value

    def add(self, box: Box, warnings: NDArray[np.uint16] | None, valid: Mask) -> None:
        values = np.where(valid, 0 if warnings is None else warnings, NO_CATEGORY)
        self.layer[box.slices] = values
        found, counts = np.unique(values[valid], return_counts=True)
        self.counts.update(dict(zip(found.tolist(), counts.tolist(), strict=True)))
        release(self.layer)

    def warn(self) -> None:
        warn_of_flags(self.counts, "pixels", " The layer model_warnings shows where.")


def count_with(counts: Counter[int], flags: int) -> int:
    """How many have any of these flags."""
    return sum(count for value, count in counts.items() if value & flags)


def warn_of_flags(counts: Counter[int], things: str, advice: str = "") -> None:
    """One line for each flag that the settings raise, and one for all that depend on the path."""
    _warn_of_settings(counts)
    by_flag = Counter({flag: count_with(counts, flag) for flag in FLAGS if not flag & OF_SETTINGS})
    if warned := count_with(counts, ~OF_SETTINGS):
        commonest = [FLAGS[flag].words for flag, _ in (+by_flag).most_common(MOST_NAMED)]
        journal.warn(
            f"Longley-Rice is outside its range for {100 * warned / counts.total():.3g} % of the {things}, most often "
            f"because {', or '.join(commonest)}. Those values are extrapolated, and were kept.{advice}"
        )


def warn_of_path_flags(warnings: int) -> None:
    _warn_of_settings([warnings])
    if found := raised(warnings & ~OF_SETTINGS):
        journal.warn(
            f"Longley-Rice is outside its range on this path: {'; '.join(flag.words for flag in found)}. The loss is "
            "extrapolated."
        )


def _warn_of_settings(values: Iterable[int]) -> None:
    for value in values:
        for flag in raised(value & OF_SETTINGS):
            journal.warn(f"Longley-Rice is near the limit of its range: {flag.words}.")
