"""People in the cells of a grid that lists only some of its cells."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from geoprop.runtime.compiled import Floats
from geoprop.terrain.earth.grid import Box
from geoprop.terrain.sources.population import CellPopulation


@dataclass(frozen=True)
class SparseCells(CellPopulation):
    """Within `cells`, which is the extent of the list, a cell that is not listed is empty."""

    numbers: NDArray[np.int64]  # of the listed cells, counted row by row, ascending
    people: Floats  # in each of them; NaN where the count is withheld

    def values(self, box: Box) -> Floats:
        values = np.full((box.height, box.width), np.nan)
        shared = box.overlap(self.cells.box)
        if not shared.size:
            return values
        values[shared.within(box).slices] = 0
        for row in range(shared.row, shared.row + shared.height):
            first = row * self.cells.width + shared.column
            listed = slice(*np.searchsorted(self.numbers, (first, first + shared.width)))
            values[row - box.row, self.numbers[listed] - first + shared.column - box.column] = self.people[listed]
        return values
