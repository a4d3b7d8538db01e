"""How far from a station its field can still matter."""

import math
from bisect import bisect_left

from geoprop.models.p1546 import predict_without_terrain
from geoprop.models.ranges import RANGES
from geoprop.radio.station import Station

RULE = (
    "A station is computed out to the greater of two distances: the radio horizon to the map's highest ground, and "
    "where the "
    "P.1546 curve for warm sea (for land, if there is no sea) falls to {floor}; but not beyond where free space "
    "plus 10 dB does."
)
ABOVE_FREE_SPACE_DB = 10.0  # ducts can do better than free space
_DISTANCES_KM = range(10, 1001, 10)


def reach_km(
    station: Station,
    floor_dbuvm: float,
    *,
    model: str,
    time_pct: float,
    altitude_m: float,
    receiver_m: float,
    all_land: bool,
) -> float:
    """By RULE. `altitude_m` is the transmitting antenna's, and `receiver_m` the highest receiving one's."""
    floor_1_kw = floor_dbuvm - station.erp_dbkw
    limit_km = min(10 ** ((106.9 + ABOVE_FREE_SPACE_DB - floor_1_kw) / 20), RANGES[model].distance_km[1] - 0.001)
    if time_pct < 1:  # the curves say nothing of such rare ducts
        return limit_km

    def is_below_floor(distance_km: float) -> bool:
        curve = predict_without_terrain(
            distance_km=distance_km,
            effective_height_m=min(max(altitude_m, 10), 3000),
            frequency_mhz=min(max(station.frequency_mhz, 30), 4000),
            time_pct=time_pct,
            sea_fraction=0 if all_land else 1,
            warm_sea=True,
        )
        return curve.field_strength_dbuvm < floor_1_kw

    found = bisect_left(_DISTANCES_KM, True, key=is_below_floor)
    curve_km = _DISTANCES_KM[found] if found < len(_DISTANCES_KM) else math.inf
    horizon_km = 4.12 * (math.sqrt(max(altitude_m, 0)) + math.sqrt(max(receiver_m, 0)))
    return min(max(curve_km, math.ceil(horizon_km)), limit_km)
