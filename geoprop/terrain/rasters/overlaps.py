"""Files of equal rank that cover the same ground. If they disagree, the first is never taken in silence."""

from dataclasses import dataclass, field

import numpy as np
import scipy
from numpy.typing import NDArray

from geoprop.errors import InputError
from geoprop.terrain.rasters.files import RasterFile

SHARED_EDGE_CELLS = 2  # tiles often repeat their neighbours' outermost cells
MOST_NOTES = 3
_RANKED_SETTINGS = ("dem", "land_cover")  # these may be repeated


def remedy(setting: str) -> str:
    other = "name the files one by one, in order of priority" if setting in _RANKED_SETTINGS else "merge them into one"
    return f"Take the wrong one out of the folder, or {other}."


def _shown(file: RasterFile) -> str:
    in_archive = file.name.startswith(("/vsizip/", "/vsitar/"))
    return f"{file.name.partition('}/')[2]} in {file.source}" if in_archive else str(file.source)


@dataclass
class Overlaps:
    """Values that differ by more than `same_within` are noted; by more than `wrong_beyond`, widely, refused."""

    setting: str
    same_within: float = 0.0
    wrong_beyond: float = 0.0
    wrong_share: float = 0.0
    notes: list[str] = field(default_factory=list)

    def compare(self, first: RasterFile, second: RasterFile, values: NDArray, others: NDArray) -> None:
        differences = np.abs(values - others)
        differences[differences <= 1e-5 * np.abs(values)] = 0
        # Neighbouring countries share the cells along their border, and nothing else.
        differences = differences[
            scipy.ndimage.binary_erosion(np.isfinite(differences), np.ones((3, 3)), border_value=1)
        ]
        if not differences.size:
            return
        both = f"In `{self.setting}`, {_shown(first)} and {_shown(second)} cover the same ground with different values"
        if np.mean(differences > self.wrong_beyond) > self.wrong_share:
            raise InputError(f"{both}. {remedy(self.setting)}")
        if np.mean(differences > self.same_within) > 0.01:
            self._note(f"{both}; the first was used. {remedy(self.setting)}")

    def on_other_grids(self, used: RasterFile, other: RasterFile) -> None:
        self._note(
            f"In `{self.setting}`, {_shown(used)} and {_shown(other)} cover the same ground on different grids; the "
            f"first, which is no coarser, was used. If that is not meant: {remedy(self.setting).lower()}"
        )

    def _note(self, line: str) -> None:
        if line not in self.notes and len(self.notes) < MOST_NOTES:
            self.notes.append(line)
