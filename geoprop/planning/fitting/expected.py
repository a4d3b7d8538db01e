"""The error to expect of a calibrated field, over a map and at places."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from geoprop.compiled import Floats
from geoprop.engine.area import tiles_of
from geoprop.engine.calibration import TerrainFit
from geoprop.engine.mapping import Mapped
from geoprop.engine.tracks import tile_geodesics
from geoprop.models.path import VALID
from geoprop.planning.places import Places
from geoprop.planning.propagation import site_of
from geoprop.radio.station import Station
from geoprop.terrain.earth.geodesy import bearings
from geoprop.terrain.rasters.storage import allocate, release


def error_layer(
    fit: TerrainFit, mapped: Mapped, stations: Sequence[Station], numbers: NDArray[np.uint16] | None = None
) -> NDArray[np.float32]:
    """Of one station; or of the one that `numbers` gives each pixel, from 1. With none, it is that of any station."""
    grid = mapped.canvas.grid
    in_memory = 4 * grid.box.size <= mapped.canvas.resources.memory_mb * 1e6 / 32
    layer = allocate(grid.shape, np.float32, in_memory)
    surfaces = [fit.kriging.surface_of(site_of(station), station.frequency_mhz) for station in stations]
    reaches_km = {index: fit.kriging.reach_km(surface) for index, surface in enumerate(surfaces) if surface}
    for box in tiles_of(grid, 1):
        tile = grid.part(box)
        valid = mapped.cause[box.slices] == VALID
        error_db = np.where(valid, fit.error_db, np.nan)
        for index, reach_km in reaches_km.items():
            site = site_of(stations[index])
            own = valid if numbers is None else valid & (numbers[box.slices] == index + 1)
            if own.any() and tile.span_from_m(site)[0] <= 1000 * reach_km:
                paths = tile_geodesics(site, tile)
                error_db[own] = fit.expected_error_db(
                    site, stations[index].frequency_mhz, paths.length_m[own] / 1000, paths.site_azimuth_deg[own]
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
