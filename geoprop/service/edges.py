"""Where a service or a zone meets the edge of its map, beyond which nothing is counted."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from geoprop.engine.layers import NO_CATEGORY
from geoprop.engine.mapping import Mapped
from geoprop.errors import listed
from geoprop.models.path import OUTSIDE_AREA
from geoprop.runtime import journal
from geoprop.service.zonal_stats import BLOCK_PIXELS
from geoprop.terrain.rasters.mosaic import Mask
from geoprop.terrain.rasters.storage import release

ENLARGE_THE_MAP = "Give a larger `radius_km` or `bounds`."


@dataclass(frozen=True)
class MapEdge:
    """The outermost pixels of the area mapped."""

    pixels: tuple[NDArray[np.intp], NDArray[np.intp]]  # rows and columns
    on_land: Mask

    @classmethod
    def of(cls, mapped: Mapped) -> "MapEdge":
        whole = mapped.canvas.grid.box
        found = []
        for block in whole.blocks(BLOCK_PIXELS):
            wider = block.grown(1).overlap(whole)
            inside = mapped.cause[wider.slices] != OUTSIDE_AREA
            if wider == block.grown(1) and inside.all():
                continue
            around = np.pad(inside, 1)
            enclosed = around[:-2, 1:-1] & around[2:, 1:-1] & around[1:-1, :-2] & around[1:-1, 2:]
            outermost = (inside & ~enclosed)[block.within(wider).slices]
            found.append(np.argwhere(outermost) + np.array([block.row, block.column]))
            release(mapped.cause)
        rows, columns = np.concatenate(found).T
        return cls((rows, columns), ~mapped.sea[rows, columns])

    def warn_of_servers(self, best_server: NDArray[np.uint16], names: list[str]) -> None:
        """The layer has each pixel's server, numbered from 1 as the `names` are."""
        numbers = best_server[self.pixels]
        served = (numbers > 0) & (numbers != NO_CATEGORY)
        ashore = served & self.on_land
        serving = set(numbers[ashore if ashore.any() else served].tolist())
        self.warn_of_service(served, sorted(names[number - 1] for number in serving))

    def warn_of_service(self, served: Mask, names: list[str]) -> None:
        """`served` says which of its pixels are, and `names` by whom."""
        if (served & self.on_land).any():
            journal.warn(
                f"The service of {listed(names)} runs off the map, along {_share(served)} of its edge. The totals and "
                f"their percentages are for the map alone. {ENLARGE_THE_MAP}"
            )
        elif served.any():
            journal.remark(f"The service of {listed(names)} runs off the map, but only over the sea.")


def _share(part: Mask) -> str:
    share_pct = 100 * part.mean()
    return f"{share_pct:.0f} %" if share_pct >= 1 else "under 1 %"
