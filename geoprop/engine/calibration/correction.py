"""A calibration, and what it adds to the field of a path."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from geoprop.engine.calibration.kriging import Kriging
from geoprop.engine.calibration.scope import Scope
from geoprop.engine.calibration.sites import SitePaths
from geoprop.engine.calibration.support import SHORT_KM, Support
from geoprop.engine.calibration.trend import Trend
from geoprop.runtime.compiled import Floats

LINE_KEYS = ("offset_db", "slope_db_per_decade", "nearest_km", "farthest_km")


@dataclass(frozen=True, eq=False)
class TerrainFit:
    """The part of a calibration that depends on each path's terrain and position."""

    trend: Trend | None  # None if the line fitted as well, and is used instead
    kriging: Kriging
    error_db: float  # the RMS error on held-out squares, before kriging lowers it
    scope: Scope


class Calibration(NamedTuple):
    """A correction of the predicted field that was fitted to measurements.

    It adds offset + slope log10(d / 1 km) to the field, unless a fit to the terrain takes that line's place.
    """

    offset_db: float
    slope_db_per_decade: float
    nearest_km: float  # Outside the distances measured, the line keeps its last value.
    farthest_km: float
    terrain: TerrainFit | None = None
    is_proven: bool = True  # whether it helped on ground that was left out of its fit
    support: Support | None = None  # Without it, as in formats 1 and 2, the correction never fades.

    def __str__(self) -> str:
        if self.terrain and self.terrain.trend:
            words = "the field is changed by a fit to each path's terrain"
        else:
            words = f"the field is changed by {self.offset_db:+.2f} {self.slope_db_per_decade:+.2f} log10(d / 1 km) dB"
        if self.terrain and (kriging := self.terrain.kriging):
            words += f", and by the residuals of a measured transmitter within {kriging.range_km:g} km of its points"
        return words

    @property
    def line(self) -> dict[str, float]:
        """The parameters of the line, by the names that a calibration file gives them."""
        return {name: getattr(self, name) for name in LINE_KEYS}

    @property
    def needs_features(self) -> bool:
        return bool(self.terrain and self.terrain.trend)

    @property
    def scope(self) -> Scope | None:
        """The conditions that were measured. A file of format 1 does not record them."""
        holder = self.support or self.terrain
        return holder.scope if holder else None

    @property
    def shortest_km(self) -> float:
        """The length of the shortest path that the measurements say anything about."""
        return min(self.nearest_km, SHORT_KM)

    def correction_db(self, distance_km: Floats | float) -> Floats:
        """Return the line's value, without any fading."""
        return self.offset_db + self.slope_db_per_decade * np.log10(
            np.clip(distance_km, self.nearest_km, self.farthest_km)
        )

    def gain_db(self, paths: SitePaths) -> Floats:
        """Return what the calibration adds to the field of each path."""
        if self.terrain and self.terrain.trend:
            remoteness = self.support.remoteness(paths) if self.support else 0.0
            gain_db = self.terrain.trend.gain_db(paths.length_km, paths.frequency_mhz, paths.features, remoteness)
            if not paths.site_receives:
                kriged = self.terrain.kriging.along(paths.site, paths.frequency_mhz, paths.length_km, paths.azimuth_deg)
                gain_db += kriged.gain_db
        else:
            gain_db = self.correction_db(paths.length_km)
        return gain_db * self.support.share_kept(paths, self.shortest_km) if self.support else gain_db
