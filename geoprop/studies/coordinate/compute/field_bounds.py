"""Upper bounds on stations' fields. With them, most pairs of stations in a large plan need no prediction."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from geoprop.radio.station import Station
from geoprop.runtime.compiled import Floats
from geoprop.studies.coordinate.compute.curves import FARTHEST_KM, P1546Curves
from geoprop.terrain.earth.geodesy import earth_centred_m

_TABLE_KM = np.geomspace(1, FARTHEST_KM, 200)
_BETWEEN_ROWS_DB = 0.5  # A curve may rise a little between two of the table's distances.


@dataclass(frozen=True)
class FieldBounds:
    """A cache of `P1546Curves.upper_bound_dbuvm`, as a table by distance for each station."""

    curves: P1546Curves
    _tables: dict[tuple[Station, float, float], Floats] = field(default_factory=dict)

    def at_least_dbuvm(
        self, stations: Sequence[Station], distance_km: Floats, time_pct: float, rx_height_m: float
    ) -> Floats:
        """Return levels that are no lower than the upper bounds. `distance_km` has a row for each station."""
        tables = np.array([self._table(station, time_pct, rx_height_m) for station in stations])
        highest_beyond_dbuvm = np.maximum.accumulate(tables[:, ::-1], axis=1)[:, ::-1]
        nearer_row = np.searchsorted(_TABLE_KM, distance_km, "right") - 1
        return np.where(
            nearer_row < 0, np.inf, np.take_along_axis(highest_beyond_dbuvm, nearer_row, 1) + _BETWEEN_ROWS_DB
        )

    def at_most_dbuvm(
        self, stations: Sequence[Station], distance_km: Floats, time_pct: float, rx_height_m: float
    ) -> Floats:
        """Return levels that are no higher than the upper bounds, at one distance from each station."""
        farther_rows = np.searchsorted(_TABLE_KM, distance_km)
        levels_dbuvm = [
            self._table(station, time_pct, rx_height_m)[row] if row < _TABLE_KM.size else -np.inf
            for station, row in zip(stations, farther_rows.tolist(), strict=True)
        ]
        return np.array(levels_dbuvm) - _BETWEEN_ROWS_DB

    def _table(self, station: Station, time_pct: float, rx_height_m: float) -> Floats:
        key = (station, time_pct, rx_height_m)
        if key not in self._tables:
            self._tables[key] = self.curves.upper_bound_dbuvm(station, _TABLE_KM, time_pct, rx_height_m)
        return self._tables[key]


def chords_km(stations: Sequence[Station], lon: Floats, lat: Floats) -> Floats:
    """Return the straight distance from each station to each point. No path is shorter than this."""
    sites_m = earth_centred_m(*np.array([(station.lon, station.lat) for station in stations]).T)
    return np.asarray(np.linalg.norm(sites_m[:, None] - earth_centred_m(lon, lat), axis=-1) / 1000)
