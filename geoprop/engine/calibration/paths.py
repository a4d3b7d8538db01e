"""What a calibration is told about the paths that it corrects."""

import math
from typing import NamedTuple

from geoprop.engine.features import Features, blank_features
from geoprop.runtime.compiled import Floats
from geoprop.terrain.earth.geodesy import Site


class Described(NamedTuple):
    """Paths that share one end, the site. The arrays have the same shape."""

    site: Site
    site_receives: bool
    frequency_mhz: float
    length_km: Floats
    azimuth_deg: Floats  # at the site; NaN where a path has no position
    features: Features = blank_features((0,))  # with one more axis; used only if the calibration `needs_features`
    tx_height_m: float = math.nan  # NaN if it is not known
    rx_height_m: float = math.nan
