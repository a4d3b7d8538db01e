"""Corrections fitted to measurements, and what they are told of the paths that they correct."""

from typing import NamedTuple

import numpy as np

from geoprop.compiled import Floats
from geoprop.engine.features import Features
from geoprop.terrain.earth.geodesy import Site


class Described(NamedTuple):
    """Paths from one site: a tile's, those to some places, or one. The arrays share their shape."""

    site: Site
    site_receives: bool
    frequency_mhz: float
    length_km: Floats
    azimuth_deg: Floats  # at the site; NaN where a path has no place
    features: Features  # with one more axis, which is empty unless the calibration `needs_features`


class Calibration(NamedTuple):
    """It adds offset + slope log10(d / 1 km) to the field."""

    offset_db: float
    slope_db_per_decade: float
    nearest_km: float  # outside the distances measured, the correction keeps its last value
    farthest_km: float

    def __str__(self) -> str:
        return f"the field is changed by {self.offset_db:+.2f} {self.slope_db_per_decade:+.2f} log10(d / 1 km) dB"

    @property
    def needs_features(self) -> bool:
        return False

    def correction_db(self, distance_km: Floats | float) -> Floats:
        return self.offset_db + self.slope_db_per_decade * np.log10(
            np.clip(distance_km, self.nearest_km, self.farthest_km)
        )

    def gain_db(self, paths: Described) -> Floats:
        """What it adds to the field of each path."""
        return self.correction_db(paths.length_km)
