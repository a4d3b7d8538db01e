"""An overlay as it was read. It lies apart from its reader, which a study without one need not load."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from pyproj import CRS


class Overlay(NamedTuple):
    """One layer of a file."""

    path: str
    title: str
    crs: CRS
    shapes: NDArray[np.object_]
    names: NDArray[np.object_]
