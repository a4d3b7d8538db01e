"""The classes and colours that show what is served, by what margin, and why the rest is not served."""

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

SERVICE = "service"  # The name of the raster.
_LOWEST_MARGIN = 4  # The class of the lowest margin. Smaller values are the codes of service.exposure.
LEFT_TO_OTHERS = 8  # On the map of one member of a network, this marks where another member is stronger.
_MARGIN_STEPS_DB = (3, 10, 20)
# The classes can be told apart by lightness alone: service is dark, interference is light, and no signal is clear.
_SERVED = [
    Entry(_LOWEST_MARGIN + 3, "#10285a", "Served, margin ≥ 20 dB"),
    Entry(_LOWEST_MARGIN + 2, "#1b5591", "Served, 10 to 20 dB"),
    Entry(_LOWEST_MARGIN + 1, "#2c82ab", "Served, 3 to 10 dB"),
    Entry(_LOWEST_MARGIN, "#47a3ad", "Served, 0 to 3 dB"),
]
_UNSERVED = [
    Entry(JAMMED, "#fdb962", "Jammed by other stations", hatch="/"),
    Entry(SELF_INTERFERED, "#f2e04e", "Self-interference", hatch="\\"),
    Entry(LEFT_TO_OTHERS, "#c9c3dc", "Another station of its network is stronger"),
    Entry(TOO_WEAK, None, "No signal, or too weak"),
]

# The name, colour and label of each state of a single place.
STATES = {
    SERVED: Entry("served", styles.BLUE, "Served"),
    TOO_WEAK: Entry("too_weak", styles.DISTINCT[9], "Too weak"),
    JAMMED: Entry("jammed", styles.RED, "Jammed by other stations"),
    SELF_INTERFERED: Entry("self_interfered", styles.DISTINCT[6], "Self-interference"),  # Yellow, as on maps.
    NO_RESULT: Entry("no_result", styles.GREY, "No result"),
}

BlockOutcomes = Callable[[tuple[slice, slice]], NDArray]  # Gives SERVED, or why not, in a block of pixels.


def service_raster(mapped: Mapped, outcome: BlockOutcomes, causes: Collection[int]) -> Raster:
    """Return a plan's main raster, which grades served pixels by margin and gives the cause at all others.

    `causes` are the causes that the study can find. The legend lists only those.
    """
    grid = mapped.canvas.grid
    margin_db = mapped.layers["margin"]
    is_small = 2 * grid.box.size <= mapped.canvas.resources.memory_mb * 1e6 / 100  # At most 1 % of the memory.
    values = allocate(grid.shape, np.uint16, is_small)
    for block in grid.box.blocks(BLOCK_PIXELS):
        slices = block.slices
        classes = outcome(slices).astype(np.uint16)
        served = classes == SERVED
        classes[served] = _LOWEST_MARGIN + np.digitize(margin_db[slices][served], _MARGIN_STEPS_DB)
        classes[mapped.cause[slices] != VALID] = NO_CATEGORY
        values[slices] = classes
        release(values, mapped.cause, *mapped.layers.values())
    entries = _SERVED + [entry for entry in _UNSERVED if entry.value in causes]
    style = Style(entries, categorical=True, opacity=0.85, outlined=tuple(entry.value for entry in _SERVED))
    return Raster(SERVICE, "Service and its causes", "", values, style)


def as_outline(served: Vector) -> Vector:
    """Restyle the polygons of the served area as a line around the main raster's colours."""
    return replace(served, entries=[Entry(None, None, served.title, edge=styles.OUTLINE)], field=None, shown=True)
