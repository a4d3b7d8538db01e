"""Upper bounds on stations' fields, by which most pairs of stations in a large plan need no prediction."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from geoprop.radio.station import Station
from geoprop.runtime.compiled import Floats
from geoprop.studies.coordinate.compute.curves import FARTHEST_KM, Curves
from geoprop.terrain.earth.geodesy import earth_centred_m

_TABLE_KM = np.geomspace(1, FARTHEST_KM, 200)
_BETWEEN_ROWS_DB = 0.5  # in case a curve rises between two of the table's distances


@dataclass(frozen=True)
class Ceilings:
    """Holds a table of `Curves.most_dbuvm` by distance for each station that it is asked about."""

    curves: Curves
    _tables: dict[tuple[Station, float, float], Floats] = field(default_factory=dict)

    def at_least_dbuvm(self, stations: Sequence[Station], distance_km: Floats, time_pct: float, rx_m: float) -> Floats:
        """Return levels that are no lower than the stations' ceilings. `distance_km` has a row for each station."""
        tables = np.array([self._table(station, time_pct, rx_m) for station in stations])
        beyond = np.maximum.accumulate(tables[:, ::-1], axis=1)[:, ::-1]
        nearer = np.searchsorted(_TABLE_KM, distance_km, "right") - 1
        return np.where(nearer < 0, np.inf, np.take_along_axis(beyond, nearer, 1) + _BETWEEN_ROWS_DB)

    def at_most_dbuvm(self, stations: Sequence[Station], distance_km: Floats, time_pct: float, rx_m: float) -> Floats:
        """Return levels that are no higher than the stations' ceilings, at one distance from each."""
        farther = np.searchsorted(_TABLE_KM, distance_km)
        levels = [
            self._table(station, time_pct, rx_m)[row] if row < _TABLE_KM.size else -np.inf
            for station, row in zip(stations, farther.tolist(), strict=True)
        ]
        return np.array(levels) - _BETWEEN_ROWS_DB

    def _table(self, station: Station, time_pct: float, rx_m: float) -> Floats:
        if (key := (station, time_pct, rx_m)) not in self._tables:
            self._tables[key] = self.curves.most_dbuvm(station, _TABLE_KM, time_pct, rx_m)
        return self._tables[key]


def chords_km(stations: Sequence[Station], lon: Floats, lat: Floats) -> Floats:
    """Return the straight distance from each station to each point, which no path is shorter than."""
    sites_m = earth_centred_m(*np.array([(station.lon, station.lat) for station in stations]).T)
    return np.asarray(np.linalg.norm(sites_m[:, None] - earth_centred_m(lon, lat), axis=-1) / 1000)
