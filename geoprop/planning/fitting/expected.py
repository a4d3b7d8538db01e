"""The error to expect of a calibrated field, over a map and at places."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from geoprop.compiled import Floats
from geoprop.engine.area import tiles_of
from geoprop.engine.calibration import TerrainFit
from geoprop.engine.mapping import Mapped
from geoprop.engine.places import Places
from geoprop.engine.tracks import tile_geodesics
from geoprop.models.path import VALID
from geoprop.planning.propagation import site_of
from geoprop.radio.station import Station
from geoprop.terrain.earth.geodesy import bearings
from geoprop.terrain.rasters.storage import allocate, release


def error_layer(
    fit: TerrainFit, mapped: Mapped, stations: Sequence[Station], numbers: NDArray[np.uint16] | None = None
) -> NDArray[np.float32]:
    """Of one station; or of the one that `numbers` gives each pixel, from 1. With none, it is that of any station.

    No data where the path is too long for the error to be known.
    """
    grid = mapped.canvas.grid
    in_memory = 4 * grid.box.size <= mapped.canvas.resources.memory_mb * 1e6 / 32
    layer = allocate(grid.shape, np.float32, in_memory)
    for box in tiles_of(grid, 1):
        tile = grid.part(box)
        valid = mapped.cause[box.slices] == VALID
        error_db = np.full(tile.shape, np.nan)
        unserved = valid & (False if numbers is None else numbers[box.slices] == 0)
        for number, station in enumerate(stations, start=1):
            site = site_of(station)
            own = valid if numbers is None else valid & (numbers[box.slices] == number)
            if (own | unserved).any() and tile.span_from_m(site)[0] <= 1000 * fit.known_km:
                paths = tile_geodesics(site, tile)
                length_km = paths.length_m / 1000
                error_db[unserved & (length_km <= fit.known_km)] = fit.error_db
                error_db[own] = fit.expected_error_db(
                    site, station.frequency_mhz, length_km[own], paths.site_azimuth_deg[own]
                )
        layer[box.slices] = error_db
        release(layer)
    return layer


def errors_at(fit: TerrainFit, stations: Sequence[Station], which: np.ndarray, places: Places) -> Floats:
    """Of the station with each place's index; NaN where that is -1."""
    error_db = np.full(len(places), np.nan)
    for index in np.unique(which[which >= 0]):
        own = which == index
        site = site_of(stations[index])
        azimuth_deg, _, length_m = bearings(site, places.lon[own], places.lat[own])
        error_db[own] = fit.expected_error_db(site, stations[index].frequency_mhz, length_m / 1000, azimuth_deg)
    return error_db
