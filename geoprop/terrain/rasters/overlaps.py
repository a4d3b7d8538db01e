"""Check files of equal priority that cover the same ground. If they disagree, the user is always told."""

from dataclasses import dataclass, field

import numpy as np
import scipy
from numpy.typing import NDArray

from geoprop.errors import InputError
from geoprop.runtime.notices import Notice
from geoprop.terrain.rasters.files import RasterFile

SHARED_EDGE_CELLS = 2  # Tiles often repeat their neighbours' outermost cells.
MOST_NOTICES = 3
_RANKED_SETTINGS = ("dem", "land_cover")  # These settings take several sources, in order of priority.


def _remedy(setting: str) -> str:
    other = "name the files one by one, in order of priority" if setting in _RANKED_SETTINGS else "merge them into one"
    return f"Take the wrong one out of the folder, or {other}."


def _label(file: RasterFile) -> str:
    in_archive = file.name.startswith(("/vsizip/", "/vsitar/"))
    return f"{file.name.partition('}/')[2]} in {file.source}" if in_archive else str(file.source)


@dataclass
class Overlaps:
    """Compares overlapping files, and collects the warnings about them.

    Values that differ by more than `same_within` give a warning. The files are refused if more than `wrong_share` of
    them differ by more than `wrong_beyond`.
    """

    setting: str
    same_within: float = 0.0
    wrong_beyond: float = 0.0
    wrong_share: float = 0.0
    notices: list[Notice] = field(default_factory=list)

    def compare(self, first: RasterFile, second: RasterFile, values: NDArray, others: NDArray) -> None:
        """Compare the values that two files have for the same cells."""
        differences = np.abs(values - others)
        differences[differences <= 1e-5 * np.abs(values)] = 0
        # Neighbouring countries share the cells along their border, and nothing else.
        differences = differences[
            scipy.ndimage.binary_erosion(np.isfinite(differences), np.ones((3, 3)), border_value=1)
        ]
        if not differences.size:
            return
        both = f"In `{self.setting}`, {_label(first)} and {_label(second)} cover the same ground with different values"
        if np.mean(differences > self.wrong_beyond) > self.wrong_share:
            raise InputError(f"{both}. {_remedy(self.setting)}")
        if np.mean(differences > self.same_within) > 0.01:
            self._record(
                Notice(
                    "overlapping-rasters-differ",
                    f"{both}; the first was used.",
                    remedy=_remedy(self.setting),
                    values=self._values(first, second),
                )
            )

    def record_different_grids(self, used: RasterFile, other: RasterFile) -> None:
        """Record that two files overlap, but cannot be compared because their cells do not line up."""
        self._record(
            Notice(
                "overlapping-rasters-on-different-grids",
                f"In `{self.setting}`, {_label(used)} and {_label(other)} cover the same ground on different grids; "
                "the first, which is no coarser, was used.",
                remedy=f"If that is not meant: {_remedy(self.setting).lower()}",
                values=self._values(used, other),
            )
        )

    def _values(self, used: RasterFile, other: RasterFile) -> dict[str, str]:
        return {"setting": self.setting, "file": _label(used), "other_file": _label(other)}

    def _record(self, notice: Notice) -> None:
        if notice not in self.notices and len(self.notices) < MOST_NOTICES:
            self.notices.append(notice)
