"""The edge of a map, and warnings about a service that runs past it, where nothing is counted."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from geoprop.engine.layers import NO_CATEGORY
from geoprop.engine.mapping import Mapped
from geoprop.errors import listed
from geoprop.models.path import OUTSIDE_AREA
from geoprop.runtime import journal
from geoprop.runtime.notices import Notice
from geoprop.service.zonal_stats import BLOCK_PIXELS
from geoprop.terrain.rasters.mosaic import Mask
from geoprop.terrain.rasters.storage import release

ENLARGE_THE_MAP = "Give a larger `radius_km` or `bounds`."
MAP_EDGE_CAVEAT = "The map's edge cuts off part of the result. Only what lies on the map is counted."


@dataclass(frozen=True)
class MapEdge:
    """The outermost pixels of the area that is mapped."""

    pixels: tuple[NDArray[np.intp], NDArray[np.intp]]  # rows and columns
    on_land: Mask

    @classmethod
    def of(cls, mapped: Mapped) -> "MapEdge":
        whole = mapped.canvas.grid.box
        outermost_pixels = []
        for block in whole.blocks(BLOCK_PIXELS):
            wider = block.grown(1).overlap(whole)
            inside = mapped.cause[wider.slices] != OUTSIDE_AREA
            if wider == block.grown(1) and inside.all():
                continue
            around = np.pad(inside, 1)
            enclosed = around[:-2, 1:-1] & around[2:, 1:-1] & around[1:-1, :-2] & around[1:-1, 2:]
            outermost = (inside & ~enclosed)[block.within(wider).slices]
            outermost_pixels.append(np.argwhere(outermost) + np.array([block.row, block.column]))
            release(mapped.cause)
        rows, columns = np.concatenate(outermost_pixels).T
        return cls((rows, columns), ~mapped.sea[rows, columns])

    def warn_of_servers(self, best_server: NDArray[np.uint16], names: list[str]) -> None:
        """Warn if any server's service reaches the edge. The layer numbers the `names` from 1."""
        numbers = best_server[self.pixels]
        served = (numbers > 0) & (numbers != NO_CATEGORY)
        ashore = served & self.on_land
        serving = set(numbers[ashore if ashore.any() else served].tolist())
        self.warn_of_service(served, sorted(names[number - 1] for number in serving))

    def warn_of_service(self, served: Mask, names: list[str]) -> None:
        """Warn if the named stations serve land on the edge. `served` has a value for each pixel of the edge."""
        if (served & self.on_land).any():
            journal.warn(
                Notice(
                    "service-at-map-edge",
                    f"The service of {listed(names)} runs off the map, along {_share(served)} of its edge. The totals "
                    "and their percentages are for the map alone.",
                    remedy=ENLARGE_THE_MAP,
                    values={"stations": names, "edge_pct": round(100 * float(served.mean()), 1)},
                    caveat=MAP_EDGE_CAVEAT,
                )
            )
        elif served.any():
            journal.remark(f"The service of {listed(names)} runs off the map, but only over the sea.")


def _share(part: Mask) -> str:
    share_pct = 100 * part.mean()
    return f"{share_pct:.0f} %" if share_pct >= 1 else "under 1 %"
