"""Reporting Longley-Rice's warning flags, for a map, many paths or one. A flagged pixel keeps its value."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from geoprop.engine.layers import NO_CATEGORY
from geoprop.models.itm.flags import FLAGS, OF_SETTINGS, raised
from geoprop.runtime import journal
from geoprop.runtime.notices import Notice
from geoprop.terrain.earth.grid import Box
from geoprop.terrain.rasters.mosaic import Mask
from geoprop.terrain.rasters.storage import release

MOST_NAMED = 3


@dataclass(frozen=True)
class ModelWarnings:
    """A map's layer of warning flags, and their counts."""

    layer: NDArray[np.uint16]  # the flags that any path to a pixel raised
    counts: Counter[int] = field(default_factory=Counter)  # the pixels with a result, by their sum of flags

    def add(self, box: Box, warnings: NDArray[np.uint16] | None, valid: Mask) -> None:
        """Add the flags of one tile."""
        values = np.where(valid, 0 if warnings is None else warnings, NO_CATEGORY)
        self.layer[box.slices] = values
        sums, counts = np.unique(values[valid], return_counts=True)
        self.counts.update(dict(zip(sums.tolist(), counts.tolist(), strict=True)))
        release(self.layer)

    def warn(self) -> None:
        warn_of_flags(self.counts, "pixels", "The layer model_warnings shows where.")


def count_with(counts: Counter[int], flags: int) -> int:
    """Return how many paths have any of these flags."""
    return sum(count for value, count in counts.items() if value & flags)


def warn_of_flags(counts: Counter[int], things: str, where: str = "") -> None:
    """Warn once of each flag that the settings raise, and once of all those that depend on the path.

    `counts` gives the number of `things`, such as "pixels", with each sum of flags. `where` is a sentence to add.
    """
    _warn_of_settings(counts)
    by_flag = Counter({flag: count_with(counts, flag) for flag in FLAGS if not flag & OF_SETTINGS})
    if warned := count_with(counts, ~OF_SETTINGS):
        commonest = [FLAGS[flag] for flag, _ in (+by_flag).most_common(MOST_NAMED)]
        share_pct = 100 * warned / counts.total()
        text = (
            f"Longley-Rice is outside its range for {share_pct:.3g} % of the {things}, most often because "
            f"{', or '.join(flag.words for flag in commonest)}. Those values are extrapolated, and were kept. {where}"
        )
        values = {"share_pct": float(share_pct), "counted": things, "flags": [flag.name for flag in commonest]}
        journal.warn(Notice("itm-out-of-range", text.rstrip(), values=values))


def warn_of_path_flags(warnings: int) -> None:
    """Warn of the flags of one path."""
    _warn_of_settings([warnings])
    if flags := raised(warnings & ~OF_SETTINGS):
        reasons = "; ".join(flag.words for flag in flags)
        text = f"Longley-Rice is outside its range on this path: {reasons}. The loss is extrapolated."
        journal.warn(Notice("itm-out-of-range", text, values={"flags": [flag.name for flag in flags]}))


def _warn_of_settings(flag_sums: Iterable[int]) -> None:
    for flag_sum in flag_sums:
        for flag in raised(flag_sum & OF_SETTINGS):
            text = f"Longley-Rice is near the limit of its range: {flag.words}."
            journal.warn(Notice("itm-near-limit", text, values={"flags": [flag.name]}))
