"""The main map of a plan: what is served, by how much, and why the rest is not."""

from collections.abc import Callable, Collection
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from geoprop.engine.layers import NO_CATEGORY
from geoprop.engine.mapping import Mapped
from geoprop.export import styles
from geoprop.export.contours import BLOCK_PIXELS
from geoprop.export.product import Raster, Vector
from geoprop.export.styles import Entry, Style
from geoprop.models.path import VALID
from geoprop.service.exposure import JAMMED, SELF_INTERFERED, SERVED, TOO_WEAK
from geoprop.service.point_query import NO_RESULT
from geoprop.terrain.rasters.storage import allocate, release

SERVICE = "service"
LEAST_SERVED = 4  # the values below are the causes' own
LEFT_TO_OTHERS = 8  # on the map of one member of a network
_STEPS_DB = (3, 10, 20)
# Lightness alone tells the three apart: served is dark, interference light, and no signal bare.
_SERVED = [
    Entry(LEAST_SERVED + 3, "#10285a", "Served, margin ≥ 20 dB"),
    Entry(LEAST_SERVED + 2, "#1b5591", "Served, 10 to 20 dB"),
    Entry(LEAST_SERVED + 1, "#2c82ab", "Served, 3 to 10 dB"),
    Entry(LEAST_SERVED, "#47a3ad", "Served, 0 to 3 dB"),
]
_UNSERVED = [
    Entry(JAMMED, "#fdb962", "Jammed by other stations", hatch="/"),
    Entry(SELF_INTERFERED, "#f2e04e", "Self-interference", hatch="\\"),
    Entry(LEFT_TO_OTHERS, "#c9c3dc", "Another station of its network is stronger"),
    Entry(TOO_WEAK, None, "No signal, or too weak"),
]

Outcome = Callable[[tuple[slice, slice]], NDArray]  # SERVED, or why not, in a block of the map


def service_raster(mapped: Mapped, outcome: Outcome, causes: Collection[int]) -> Raster:
    """`causes` are those that the study can find."""
    grid = mapped.canvas.grid
    margin_db = mapped.layers["margin"]
    values = allocate(grid.shape, np.uint16, 2 * grid.box.size <= mapped.canvas.resources.memory_mb * 1e6 / 100)
    for block in grid.box.blocks(BLOCK_PIXELS):
        here = block.slices
        found = outcome(here).astype(np.uint16)
        served = found == SERVED
        found[served] = LEAST_SERVED + np.digitize(margin_db[here][served], _STEPS_DB)
        found[mapped.cause[here] != VALID] = NO_CATEGORY
        values[here] = found
        release(values, mapped.cause, *mapped.layers.values())
    entries = _SERVED + [entry for entry in _UNSERVED if entry.value in causes]
    style = Style(entries, categorical=True, opacity=0.85, outlined=tuple(entry.value for entry in _SERVED))
    return Raster(SERVICE, "Service and its causes", "", values, style)


def as_outline(served: Vector) -> Vector:
    """The polygons that are served, as a line around the main map's colours."""
    return replace(served, entries=[Entry(None, None, served.title, edge=styles.OUTLINE)], field=None, shown=True)


STATES = {
    SERVED: Entry("served", styles.BLUE, "Served"),
    TOO_WEAK: Entry("too_weak", styles.DISTINCT[9], "Too weak"),
    JAMMED: Entry("jammed", styles.RED, "Jammed by other stations"),
    SELF_INTERFERED: Entry("self_interfered", styles.DISTINCT[6], "Self-interference"),  # yellow, as on maps
    NO_RESULT: Entry("no_result", styles.GREY, "No result"),
}
