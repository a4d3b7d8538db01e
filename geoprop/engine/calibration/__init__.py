"""Corrections fitted to measurements, and what they are told of the paths that they correct."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from geoprop.compiled import Floats
from geoprop.engine.calibration.kriging import Kriging
from geoprop.engine.calibration.scope import Scope
from geoprop.engine.calibration.trend import Trend
from geoprop.engine.features import Features
from geoprop.terrain.earth.geodesy import Site

NEWEST_FORMAT = 2  # of calibration.toml; a line alone is written as 1
KNOWN_RATIO = 1.2  # of the longest path measured
LINE_KEYS = ("offset_db", "slope_db_per_decade", "nearest_km", "farthest_km")


class Described(NamedTuple):
    """Paths from one site: a tile's, those to some places, or one. The arrays share their shape."""

    site: Site
    site_receives: bool
    frequency_mhz: float
    length_km: Floats
    azimuth_deg: Floats  # at the site; NaN where a path has no place
    features: Features  # with one more axis, which is empty unless the calibration `needs_features`


@dataclass(frozen=True, eq=False)
class TerrainFit:
    trend: Trend | None  # None where the line was no worse, and stands in for it
    kriging: Kriging
    error_db: float  # the RMS to expect out of the kriging's range
    scope: Scope

    def expected_error_db(self, site: Site, frequency_mhz: float, length_km: Floats, azimuth_deg: Floats) -> Floats:
        """NaN well beyond the distances measured, where nothing is known of it."""
        unexplained = self.kriging.along(site, frequency_mhz, length_km, azimuth_deg).unexplained
        return np.where(length_km <= self.known_km, self.error_db * np.sqrt(unexplained), np.nan)

    @property
    def known_km(self) -> float:
        return KNOWN_RATIO * self.scope.farthest_km


class Calibration(NamedTuple):
    """It adds offset + slope log10(d / 1 km) to the field, unless a fit to the terrain takes that line's place."""

    offset_db: float
    slope_db_per_decade: float
    nearest_km: float  # outside the distances measured, the correction keeps its last value
    farthest_km: float
    terrain: TerrainFit | None = None
    is_proven: bool = True  # it helped on ground that was left out of its fit

    def __str__(self) -> str:
        if not (self.terrain and self.terrain.trend):
            return f"the field is changed by {self.offset_db:+.2f} {self.slope_db_per_decade:+.2f} log10(d / 1 km) dB"
        words = "the field is changed by a fit to each path's terrain"
        if kriging := self.terrain.kriging:
            words += f", and by the residuals of a measured transmitter within {kriging.range_km:g} km of its points"
        return words

    @property
    def line(self) -> dict[str, float]:
        return {name: getattr(self, name) for name in LINE_KEYS}

    @property
    def needs_features(self) -> bool:
        return bool(self.terrain and self.terrain.trend)

    def correction_db(self, distance_km: Floats | float) -> Floats:
        """Of the line."""
        return self.offset_db + self.slope_db_per_decade * np.log10(
            np.clip(distance_km, self.nearest_km, self.farthest_km)
        )

    def gain_db(self, paths: Described) -> Floats:
        """What it adds to the field of each path."""
        if not (self.terrain and self.terrain.trend):
            return self.correction_db(paths.length_km)
        gain_db = self.terrain.trend.gain_db(paths.length_km, paths.frequency_mhz, paths.features)
        if not paths.site_receives:
            kriged = self.terrain.kriging.along(paths.site, paths.frequency_mhz, paths.length_km, paths.azimuth_deg)
            gain_db += kriged.gain_db
        return gain_db
