"""Derive the sea from a DEM's heights and its no-data."""

import numpy as np
import scipy
from numpy.typing import NDArray

from geoprop.terrain.rasters.mosaic import Mask, Values
from geoprop.terrain.sources.heights import EIGHT_NEIGHBOURS

LARGE_KM2 = 1.0
# A body of water this long counts as large too. Blocks are read with a halo as wide, so that the answer for a
# cell does not depend on which window it was read in.
HALO_CELLS = 128


def derive_sea(low: Mask, inside: Mask, cell_km2: float) -> Mask:
    """Return the `low` cells that form a large body of water, or one that reaches the DEM's edge."""
    if not low.any():
        return low
    labels, count = scipy.ndimage.label(low, EIGHT_NEIGHBOURS)
    is_sea = np.bincount(labels.ravel()) * cell_km2 >= LARGE_KM2
    spans = [
        max(rows.stop - rows.start, columns.stop - columns.start)
        for rows, columns in scipy.ndimage.find_objects(labels, count)
    ]
    is_sea[1:] |= np.array(spans) > HALO_CELLS
    if not inside.all():
        is_sea[labels[low & touching(~inside)]] = True
    is_sea[0] = False
    return is_sea[labels]


def holes_that_are_sea(height_m: Values, holes: Mask, outside: Mask, sea_level_m: float, cell_km2: float) -> Mask:
    """Return the holes that are sea, in a DEM that marks the sea as no-data.

    Such a hole has a low shore all round it, whereas a real void is surrounded by hills or by sea.
    """
    labels, count = scipy.ndimage.label(holes, EIGHT_NEIGHBOURS)
    at_edge = np.zeros(count + 1, bool)
    at_edge[labels[touching(outside)]] = True
    rim = touching(holes) & ~np.isnan(height_m)
    owner = scipy.ndimage.maximum_filter(labels, 3)[rim]
    rise_m = height_m[rim] - sea_level_m

    def share(chosen: Mask) -> NDArray[np.float64]:
        return np.bincount(owner, chosen, count + 1) / np.maximum(np.bincount(owner, minlength=count + 1), 1)

    shore = (share(rise_m <= 15) > 0.5) & (share(rise_m <= 50) > 0.9) & (share(rise_m <= 0) < 0.5)
    lagoon = (np.bincount(labels.ravel()) * cell_km2 >= LARGE_KM2) & (share(rise_m <= 3) > 0.5)
    is_sea = shore & (at_edge | lagoon)
    is_sea[0] = False
    return is_sea[labels]


def touching(mask: Mask) -> Mask:
    """Return the cells of a mask together with their eight neighbours."""
    tall = mask.copy()
    tall[1:] |= mask[:-1]
    tall[:-1] |= mask[1:]
    grown = tall.copy()
    grown[:, 1:] |= tall[:, :-1]
    grown[:, :-1] |= tall[:, 1:]
    return grown
