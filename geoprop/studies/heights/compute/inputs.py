"""The checked inputs of `heights`."""

from collections.abc import Sequence
from dataclasses import dataclass

import shapely

from geoprop.engine.mapping import Landscape
from geoprop.models.fcc import rules
from geoprop.models.fcc.prediction import CurveFamily
from geoprop.models.fcc.television import TvClass
from geoprop.radio.station import Station
from geoprop.runtime.compiled import Floats


@dataclass(frozen=True)
class CurveConditions:
    """The keyword arguments of `p1546.predict_without_terrain` that are the same on all radials."""

    time_pct: float
    location_pct: float
    rx_height_m: float
    warm_sea: bool
    rx_clutter_height_m: float | None
    tx_clutter_height_m: float | None
    gradients_n_km: Sequence[float] | None


@dataclass(frozen=True)
class P1546Contouring:
    """The levels and conditions of contours from the P.1546 curves."""

    levels_dbuvm: Sequence[float]
    conditions: CurveConditions
    environment: str  # the receiver's surroundings on land
    sea_paths: bool


@dataclass(frozen=True)
class FccContouring:
    """The levels and rules of contours from the FCC's curves."""

    levels_dbuvm: Sequence[float]
    curve: CurveFamily
    is_fm: bool
    every_radial: bool  # whether each radial has its own HAAT, rather than one interpolated between eight
    us_land: shapely.Geometry | None  # on the plane around the site
    levels_of: TvClass | None = None  # the class of television whose protected contour this is, if it is one

    @property
    def stretch_km(self) -> Floats:
        """The distances along a radial at which the terrain is averaged."""
        return rules.FM_STRETCH_KM if self.is_fm else rules.TV_STRETCH_KM


@dataclass(frozen=True)
class HeightsInputs:
    """A station on its terrain, and the contours to draw, if any."""

    station: Station  # Its frequency and power are NaN if there are no contours.
    is_named: bool
    ground_m: float
    landscape: Landscape
    azimuth_step_deg: float
    contouring: P1546Contouring | FccContouring | None
