"""The distance from a station within which its field can still matter."""

import math
from bisect import bisect_left
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from geoprop.engine.mapping import Canvas
from geoprop.errors import InputError
from geoprop.models.p1546 import predict_without_terrain
from geoprop.models.path import Conditions, make_path
from geoprop.models.profile import Profile
from geoprop.models.ranges import RANGES
from geoprop.models.stages import run_model
from geoprop.radio.station import Station
from geoprop.runtime.compiled import Floats
from geoprop.service.propagation import Propagation, site_of
from geoprop.terrain.earth.geodesy import bearings

SERVER_FLOOR_DB = 10.0  # below the minimum field
NUISANCE_FLOOR_DB = 20.0  # A nuisance field this far below the minimum raises the usable field by 0.04 dB.
ABOVE_FREE_SPACE_DB = 10.0  # Ducts can do better than free space.
_DISTANCES_KM = range(10, 1001, 10)
_ITM_DISTANCES_KM = range(10, 2001, 10)
_SMOOTH_POINTS = 101


class Floor(NamedTuple):
    """The field below which a station stops mattering."""

    dbuvm: float
    interferes: bool


EVERYWHERE = Floor(-math.inf, False)


@dataclass(frozen=True)
class Reach:
    """How far a station is counted: to its radio horizon, but within a least and a greatest distance."""

    least_km: float
    most_km: float
    altitude_m: float = 0.0  # of its antenna
    rx_height_m: float = 0.0

    def to_ground_km(self, ground_m: Floats | float) -> Floats:
        """Return the reach to receivers on ground of this height."""
        heights = math.sqrt(max(self.altitude_m, 0)) + np.sqrt(np.maximum(ground_m + self.rx_height_m, 0))
        return np.clip(np.ceil(4.12 * heights), self.least_km, self.most_km)


UNLIMITED = Reach(math.inf, math.inf)


@dataclass(frozen=True)
class ReachRule:
    """The rule that sets a station's reach, unless the user gave a distance.

    The reach is the radio horizon, or the distance at which the P.1546 curve falls to the floor if that is greater.
    Longley-Rice's troposcatter can outlast the curve, so for that model its own field over a smooth Earth counts too.
    """

    model_name: str
    time_pct: float
    interferer_time_pct: float
    all_land: bool
    rx_height_m: float
    given_km: float | None
    propagation: Propagation | None = None  # for each station's model, and the settings of Longley-Rice

    def reach(self, station: Station, floor: Floor, ground_m: float) -> Reach:
        """Return a station's reach: the user's distance if there is one, and otherwise that of the rule."""
        if math.isinf(floor.dbuvm):
            return UNLIMITED
        if not self.given_km:
            return self.needed(station, floor, ground_m)
        return Reach(self.given_km, self.given_km)

    def needed(self, station: Station, floor: Floor, ground_m: float) -> Reach:
        """Return the reach by the rule, whatever distance the user gave."""
        time_pct = min(self.time_pct, self.interferer_time_pct if floor.interferes else 50, 50)
        floor_1_kw_dbuvm = floor.dbuvm - station.erp_dbkw
        free_space_km = 10 ** ((106.9 + ABOVE_FREE_SPACE_DB - floor_1_kw_dbuvm) / 20)
        model_name = self._model_of(station)
        limit_km = min(free_space_km, RANGES[model_name].distance_km[1] - 0.001)
        if time_pct < 1:  # The curves say nothing of such rare ducts.
            return Reach(limit_km, limit_km)
        altitude_m = station.altitude_over(ground_m)
        if station.effective_heights_m:  # Its ground may be unknown.
            altitude_m = float(np.nanmax([altitude_m, *station.effective_heights_m]))
        curve_km = self._curve_km(station.frequency_mhz, altitude_m, time_pct, floor_1_kw_dbuvm)
        if model_name == "itm" and self.propagation:
            curve_km = max(curve_km, _itm_km(self.propagation, station, altitude_m, time_pct, floor_1_kw_dbuvm))
        return Reach(min(curve_km, limit_km), limit_km, altitude_m, self.rx_height_m)

    def _model_of(self, station: Station) -> str:
        return self.propagation.of(station).model_name if self.propagation else self.model_name

    def _curve_km(self, frequency_mhz: float, altitude_m: float, time_pct: float, floor_1_kw_dbuvm: float) -> float:
        def is_below_floor(distance_km: float) -> bool:
            curve = predict_without_terrain(
                distance_km=distance_km,
                effective_height_m=min(max(altitude_m, 10), 3000),
                frequency_mhz=min(max(frequency_mhz, 30), 4000),
                time_pct=time_pct,
                sea_fraction=0 if self.all_land else 1,
                warm_sea=True,
            )
            return curve.field_strength_dbuvm < floor_1_kw_dbuvm

        index = bisect_left(_DISTANCES_KM, True, key=is_below_floor)
        return _DISTANCES_KM[index] if index < len(_DISTANCES_KM) else math.inf


def _itm_km(
    propagation: Propagation, station: Station, altitude_m: float, time_pct: float, floor_1_kw_dbuvm: float
) -> float:
    """Find where Longley-Rice falls to the floor over a smooth Earth, with the antenna at its altitude."""
    raised = replace(station, height_m=min(max(altitude_m, 10), 3000))
    try:
        link = replace(propagation, time_pct=time_pct, location_pct=50).link(raised)
    except InputError:  # If the curve lets the station reach the map, it is refused later, by name.
        return 0.0

    def is_below_floor(distance_km: float) -> bool:
        path = make_path(Profile(np.linspace(0, distance_km, _SMOOTH_POINTS), np.zeros(_SMOOTH_POINTS)), Conditions())
        return bool(link.field_dbuvm(run_model(link.settings, path).basic_loss_db, 0.0, 0.0) < floor_1_kw_dbuvm)

    index = bisect_left(_ITM_DISTANCES_KM, True, key=is_below_floor)
    return _ITM_DISTANCES_KM[index] if index < len(_ITM_DISTANCES_KM) else math.inf


def distance_km(station: Station, canvas: Canvas) -> float:
    """Return the distance from a station to the map, or a little less."""
    grid = canvas.grid
    column, row = grid.to_pixels(station.lon, station.lat)
    if 0 <= column < grid.width and 0 <= row < grid.height:
        return 0.0
    edge = grid.outline(65)
    nearest_m = float(bearings(site_of(station), edge.lon, edge.lat)[2].min())
    between_points_m = max(grid.shape) * canvas.resolution_m / 64
    return max(nearest_m - between_points_m / 2, 1.0) / 1000


def farthest_km(station: Station, canvas: Canvas) -> float:
    """Return the distance from a station to the farthest part of the area that is mapped."""
    edge = canvas.area.outline()
    return float(bearings(site_of(station), edge.lon, edge.lat)[2].max()) / 1000
